//! The items of a program.

use super::{Draw, Mode, Scope, Signature, Variable, Writer, section};
use oblige_ir::types::Type;

/// How deeply blocks nest.
const DEPTH: u32 = 2;

impl Writer<'_> {
    pub(super) fn items(&mut self) -> Vec<String> {
        let mut items: Vec<String> = self.many(3, 80, Self::type_item);
        items.extend(self.features.maps_and_strings.then(|| self.alphabet()));
        items.extend(self.many(2, 25, Self::constant));
        if self.features.specifications {
            items.extend(self.group(Self::function_and_lemma));
        }
        items.extend(self.many(2, 30, Self::predicate));
        // Signatures come first, so that a function can call a later one.
        self.group(|w| w.signature(false));
        self.many(2, 55, |w| w.signature(false));
        items.extend((0..self.functions.len()).map(|index| self.group(|w| w.function(index, 5, DEPTH))));
        let mut lemmas = 0..;
        items.extend(self.many(2, 45, |w| w.lemma(lemmas.next().unwrap_or_default())));
        items
    }

    pub(super) fn few_items(&mut self) -> Vec<String> {
        let mut items: Vec<String> = self.many(2, 55, Self::type_item);
        items.extend(self.features.maps_and_strings.then(|| self.alphabet()));
        if self.features.specifications {
            items.extend(self.group(Self::function_and_lemma));
        }
        let has_maps: bool = self.features.maps_and_strings;
        self.group(|w| w.signature(has_maps));
        self.many(1, 25, |w| w.signature(has_maps));
        items.extend((0..self.functions.len()).map(|index| self.group(|w| w.function(index, 3, 1))));
        items.extend(self.many(1, 15, |w| w.lemma(0)));
        items
    }

    fn constant(&mut self) -> String {
        self.scope = Scope { mode: Mode::Total, ..Scope::default() };
        // Nothing would say which sum a constant's constructor belongs to.
        let ty: Type = self.tape.pick(&[Type::int(), Type::int(), Type::bool()]);
        let (name, value) = (format!("c{}", self.constants.len()), self.expr(&ty, 1));
        self.constants.push(Variable { name: name.clone(), ty, is_writable: false });
        format!("const {name} = {value}")
    }

    fn predicate(&mut self) -> String {
        let (name, params) = (format!("q{}", self.predicates.len()), self.many(2, 85, Self::ty));
        let text: String = format!("predicate {name}({}) = {}", self.enter(0, &params), self.formula(2));
        self.predicates.push(Signature { name, params, result: Type::bool() });
        text
    }

    /// The first parameter is an integer, on which recursion counts down. Results often have a parameter's type.
    /// A short program `has_maps` or strings among its parameters, or it would seldom come to use them.
    fn signature(&mut self, has_maps: bool) {
        let mut params: Vec<Type> = vec![Type::int()];
        if has_maps {
            params.extend(self.maps_or_strings());
        }
        params.extend(self.many(4 - params.len(), 70, Self::ty));
        let result: Type = self.one_of(&[(2, &|w| w.tape.pick(&params)), (1, &Self::ty)]);
        self.functions.push(Signature { name: format!("f{}", self.functions.len()), params, result });
    }

    /// Starts the scope of an item, and gives its list of parameters.
    pub(super) fn enter(&mut self, function: usize, params: &[Type]) -> String {
        self.scope = Scope { function, ..Scope::default() };
        let param = |ty: &Type| format!("{} {}", self.spell(ty), self.declare("p", ty, true));
        params.iter().map(param).collect::<Vec<String>>().join(", ")
    }

    fn requires(&mut self) -> Vec<String> {
        self.many(2, 30, |w| format!("requires {}", w.assumption(Mode::Formula)))
    }

    fn function(&mut self, index: usize, statements: usize, depth: u32) -> String {
        let Signature { name, params, result } = self.functions[index].clone();
        let heading: String = format!("def {name}({}) : {} = {{", self.enter(index, &params), self.spell(&result));
        let mut lines: Vec<String> = self.requires();
        lines.extend(self.many(2, 40, |w| format!("ensures {}", w.claim_about("result", &result))));
        lines.extend(self.many(2, 50, Self::declaration));
        lines.extend(self.many(statements, 82, |w| w.statement(depth)));
        lines.push(self.group(Self::returning));
        section(&heading, &lines) + "\n}"
    }

    fn lemma(&mut self, number: usize) -> String {
        let callee: Signature = self.tape.pick(&self.functions);
        let heading: String = format!("lemma l{number}({})", self.enter(0, &callee.params));
        let params: Vec<String> = self.scope.variables.iter().map(|param| param.name.clone()).collect();
        let mut lines: Vec<String> = self.requires();
        let mut last: (String, Type) = (self.declare("r", &callee.result, false), callee.result);
        lines.push(format!("let {} = {}({})", last.0, callee.name, params.join(", ")));
        lines.extend(self.many(2, 35, |w| {
            let callee: Signature = w.tape.pick(&w.functions);
            let call: String = w.with_guard(Mode::Total, |w| w.call(&callee, 1)).0;
            last = (w.declare("r", &callee.result, false), callee.result);
            format!("let {} = {call}", last.0)
        }));
        lines.extend(self.many(1, 20, |w| format!("requires {}", w.formula(1))));
        lines.push(format!("ensures {}", self.claim_about(&last.0, &last.1)));
        section(&heading, &lines)
    }
}
