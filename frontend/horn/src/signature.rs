//! The sorts and functions that a script has declared.
//!
//! A datatype with one constructor, which has fields, is a record. Any other is a sum whose payloads are records. Members
//! have the names of the selectors and constructors.

use super::text::negative_digits;
use super::{Result, beyond_limit, malformed, unsupported};
use oblige_certify::sexpr::{Sexpr, SexprKind};
use oblige_ir::span::Span;
use oblige_ir::types::Type;
use oblige_ir::{Name, limits};
use std::collections::{BTreeSet, HashMap};

/// The sorts of the standard theories that are not supported.
const FOREIGN_SORTS: &str = "Real Array BitVec String RegLan Seq Set List FloatingPoint RoundingMode Float16 Float32 \
    Float64 Float128";

/// The functions of the supported theories, with Z3's other names for some.
const BUILT_IN: &str = "true false not and or => implies xor iff = distinct < <= > >= ite if - + * div mod abs";

/// What the symbols of a script mean.
#[derive(Default)]
pub(crate) struct Signature {
    /// The built-in symbols in the bodies of macros. A body is read again at each use, so they must keep their meaning.
    reserved: BTreeSet<String>,
    sorts: HashMap<String, Type>,
    pub(crate) functions: HashMap<String, Function>,
    /// The relations that come from `declare-rel`.
    pub(crate) for_rules: BTreeSet<usize>,
    /// For the type of each datatype, the name of its sort.
    sort_names: HashMap<Type, String>,
    /// For each datatype that is a record, the name of its constructor.
    pub(crate) records: HashMap<Type, String>,
}

/// A declared or defined symbol.
pub(crate) enum Function {
    /// A relation's index, and the types of its parameters.
    Relation(usize, Vec<Type>),
    /// A datatype, and the index of the constructor if it is a sum.
    Constructor(Type, Option<usize>),
    /// A datatype, the index of the constructor if it is a sum, and that of the field.
    Selector(Type, Option<usize>, usize),
    Macro(Vec<(String, Type)>, Sexpr),
    /// From `declare-var`: quantified in each clause.
    Variable(Type),
    /// From `declare-const`: the same in all clauses.
    Constant(Type),
}

pub(crate) fn symbol(form: &Sexpr) -> Result<&str> {
    let is_literal = |text: &str| text.starts_with(|c: char| c.is_ascii_digit() || c == '#' || c == ':');
    let name = form.symbol().filter(|text| matches!(form.kind, SexprKind::Quoted(_)) || !is_literal(text));
    name.filter(|_| negative_digits(form).is_none()).ok_or_else(|| malformed(form.span, "expected a symbol"))
}

pub(crate) fn list(form: &Sexpr) -> Result<&[Sexpr]> {
    form.list().ok_or_else(|| malformed(form.span, "expected a list in parentheses"))
}

/// The names and the second items of a list such as `((x Int) (y Bool))`.
pub(crate) fn pairs(forms: &[Sexpr]) -> Result<Vec<(&str, &Sexpr)>> {
    let pairs = forms.iter().map(|form| match form.list() {
        Some([name, second]) => Ok((symbol(name)?, second)),
        _ => Err(malformed(form.span, "expected a name and one more item, in parentheses")),
    });
    pairs.collect()
}

impl Function {
    /// Whether the two belong to different datatypes, so that a solver could tell them apart if they had one name.
    fn is_overloaded_by(&self, other: &Function) -> bool {
        match (self, other) {
            (Function::Constructor(one, _), Function::Constructor(other, _))
            | (Function::Selector(one, ..), Function::Selector(other, ..)) => one != other,
            _ => false,
        }
    }

    fn arity(&self) -> usize {
        match self {
            Function::Relation(_, types) => types.len(),
            Function::Constructor(ty, index) => index.map_or(ty, |index| &ty.members()[index].ty).members().len(),
            Function::Selector(..) => 1,
            Function::Macro(params, _) => params.len(),
            Function::Variable(_) | Function::Constant(_) => 0,
        }
    }
}

impl Signature {
    /// What the script has declared a name to mean. With another number of arguments, a built-in one keeps its meaning.
    pub(crate) fn function(&self, name: &str, arguments: usize) -> Option<&Function> {
        let is_built_in = || BUILT_IN.split(' ').any(|known| known == name);
        self.functions.get(name).filter(|function| function.arity() == arguments || !is_built_in())
    }

    pub(crate) fn declare(&mut self, name: &str, span: Span, function: Function) -> Result<()> {
        if let Function::Macro(_, body) = &function {
            self.reserve(body);
        }
        if self.reserved.contains(name) {
            return Err(unsupported(span, format!("a new meaning for `{name}`, which a `define-fun` has used")));
        }
        if let Function::Relation(_, types) = &function
            && let Some(Function::Constructor(ty, _)) = name.strip_prefix("is-").and_then(|it| self.functions.get(it))
            && matches!(types.as_slice(), [only] if only == ty)
        {
            return Err(malformed(span, format!("`{name}` is already declared, as the tester of a constructor")));
        }
        match self.functions.get(name) {
            Some(earlier) if earlier.is_overloaded_by(&function) => {
                Err(unsupported(span, format!("the overloading of `{name}`")))
            }
            Some(_) => Err(malformed(span, format!("`{name}` is already declared, and cannot be overloaded"))),
            None => {
                self.functions.insert(name.into(), function);
                Ok(())
            }
        }
    }

    fn reserve(&mut self, body: &Sexpr) {
        let is_constant = |name: &&str| ["true", "false", "and", "or"].contains(name);
        let applied: Option<&str> = body.list().and_then(|items| items.first()?.symbol());
        let name: Option<&str> = applied.or(body.symbol().filter(is_constant));
        self.reserved.extend(name.filter(|name| !self.functions.contains_key(*name)).map(String::from));
        match body.list() {
            // What a binder binds is no use of that name.
            Some([_, bindings, inner]) if matches!(applied, Some("let" | "forall" | "exists")) => {
                let values = bindings.list().into_iter().flatten().filter_map(|binding| binding.list()?.last());
                values.chain([inner]).for_each(|form| self.reserve(form));
            }
            items => items.into_iter().flatten().for_each(|form| self.reserve(form)),
        }
    }

    pub(crate) fn declare_sort(&mut self, name: &Sexpr, ty: Type) -> Result<()> {
        let text: &str = symbol(name)?;
        if matches!(text, "Int" | "Bool") || self.sorts.insert(text.into(), ty).is_some() {
            return Err(malformed(name.span, format!("the sort `{text}` is already declared")));
        }
        Ok(())
    }

    pub(crate) fn sort(&self, form: &Sexpr) -> Result<Type> {
        let head: &Sexpr = match form.list() {
            Some([underscore, head, ..]) if underscore.symbol() == Some("_") => head,
            Some([head, ..]) => head,
            _ => form,
        };
        match (symbol(head)?, form.symbol().and_then(|name| self.sorts.get(name))) {
            (_, Some(ty)) => Ok(ty.clone()),
            ("Int", _) if head == form => Ok(Type::int()),
            ("Bool", _) if head == form => Ok(Type::bool()),
            (name, _) if FOREIGN_SORTS.split(' ').any(|sort| sort == name) => {
                Err(unsupported(form.span, format!("the sort `{name}`")))
            }
            (name, _) => Err(malformed(form.span, format!("there is no such sort `{name}`"))),
        }
    }

    pub(crate) fn sort_name(&self, ty: &Type) -> Option<&str> {
        let built_in = if ty.is_int() { Some("Int") } else { ty.is_bool().then_some("Bool") };
        built_in.or_else(|| self.sort_names.get(ty).map(String::as_str))
    }

    pub(crate) fn sorted_variables(&self, forms: &[Sexpr]) -> Result<Vec<(String, Type)>> {
        pairs(forms)?.into_iter().map(|(name, sort)| Ok((name.into(), self.sort(sort)?))).collect()
    }

    /// Declares datatypes, given as names with constructors. They may mention each other, but not in a cycle.
    pub(crate) fn declare_datatypes(&mut self, mut pending: Vec<(&Sexpr, &[Sexpr])>) -> Result<()> {
        while let Some((first, _)) = pending.first() {
            let is_ready = |(_, constructors): &(&Sexpr, &[Sexpr])| {
                let fields = constructors.iter().filter_map(Sexpr::list).flatten().filter_map(Sexpr::list);
                let mut sorts = fields.filter_map(|field| field.get(1)?.symbol());
                !sorts.any(|sort| pending.iter().any(|(name, _)| name.symbol() == Some(sort)))
            };
            let Some(ready) = pending.iter().position(is_ready) else {
                return Err(unsupported(first.span, format!("the recursive datatype `{}`", symbol(first)?)));
            };
            let (name, constructors) = pending.remove(ready);
            self.declare_datatype(name, constructors)?;
        }
        Ok(())
    }

    fn declare_datatype(&mut self, name: &Sexpr, forms: &[Sexpr]) -> Result<()> {
        let mut constructors: Vec<(Name, Type)> = Vec::new();
        for form in forms {
            let (head, fields) = form.list().and_then(<[Sexpr]>::split_first).unwrap_or((form, &[]));
            let fields = pairs(fields)?.into_iter().map(|(name, sort)| Ok((name.into(), self.sort(sort)?)));
            constructors.push((symbol(head)?.into(), Type::record(fields.collect::<Result<Vec<_>>>()?)));
        }
        let (ty, is_sum) = match constructors.as_slice() {
            [] => return Err(malformed(name.span, "a datatype needs a constructor")),
            [(constructor, fields)] if !fields.is_unit() => {
                self.records.insert(fields.clone(), constructor.to_string());
                (fields.clone(), false)
            }
            _ => (Type::sum(constructors.clone()), true),
        };
        if ty.size() > limits::TYPE_SIZE {
            return Err(beyond_limit(
                name.span,
                format!("this datatype has more than {} parts when written out", limits::TYPE_SIZE),
            ));
        }
        if self.sort_names.contains_key(&ty) && !self.sorts.contains_key(symbol(name)?) {
            return Err(unsupported(name.span, "the overloading of another datatype's names"));
        }
        for ((constructor, fields), form) in constructors.iter().zip(forms) {
            let index: Option<usize> = ty.member(constructor).filter(|_| is_sum);
            self.declare(constructor, form.span, Function::Constructor(ty.clone(), index))?;
            for (field, selector) in fields.members().iter().enumerate() {
                self.declare(&selector.name, form.span, Function::Selector(ty.clone(), index, field))?;
            }
        }
        self.sort_names.insert(ty.clone(), symbol(name)?.into());
        self.declare_sort(name, ty)
    }
}
