//! Some obligations as a problem for a Horn solver, and its answers in the system's own terms.

use super::plain::Plain;
use super::{commands, relation_symbol};
use oblige_certify::sexpr::Sexpr;
use oblige_certify::{TheoryPrinter, TheoryReader, Tuple};
use oblige_ir::evaluate;
use oblige_ir::horn::{Fact, System};
use std::collections::{BTreeSet, HashMap};

/// Clauses that have a model exactly when some obligations hold.
pub struct Problem<'a> {
    system: &'a System,
    clauses: String,
    printer: TheoryPrinter,
    /// The system's relations, by symbol.
    relations: HashMap<String, usize>,
}

impl<'a> Problem<'a> {
    /// `items` must include those of the obligations, and all that they call. The `known` facts must be true: they are
    /// assumed of every premise, so a model need only add to them.
    pub fn new(system: &'a System, items: &[usize], obligations: &[usize], known: &[Fact]) -> Problem<'a> {
        let mut plain: Plain = Plain::new(system);
        plain.claims = Some(obligations.iter().copied().collect::<BTreeSet<usize>>());
        known.iter().for_each(|fact| plain.know(fact));
        let rules = items.iter().flat_map(|&item| &system.rules[system.items[item].rules.clone()]);
        rules.for_each(|rule| plain.add_rule(rule));
        obligations.iter().flat_map(|&at| &system.obligations[at].contract).for_each(|it| plain.add_contract(it));
        let mut printer: TheoryPrinter = TheoryPrinter::default();
        let symbols = system.relations.iter().enumerate().map(|(at, it)| (relation_symbol(&it.name, at), at));
        Problem { system, clauses: commands(plain, &mut printer), printer, relations: symbols.collect() }
    }

    /// The logic, the declarations and the assertions.
    pub fn clauses(&self) -> &str {
        &self.clauses
    }

    /// The conjuncts of a model that can be read.
    pub fn facts(&self, model: &Sexpr) -> Vec<Fact> {
        let mut reader: TheoryReader = self.printer.reader();
        let definition = |definition: &Sexpr| {
            let [_, name, params, _, body] = definition.list()? else { return None };
            let relation: usize = *self.relations.get(name.symbol()?)?;
            for (param, var) in params.list()?.iter().zip(self.system.generic_atom(relation).args) {
                reader.bind(param.list()?.first()?.symbol()?, var);
            }
            Some(reader.conjuncts(body).into_iter().map(move |formula| Fact { relation, formula }))
        };
        let mut facts: Vec<Fact> = model.list().unwrap_or_default().iter().filter_map(definition).flatten().collect();
        facts.sort_by_key(|fact| fact.relation);
        facts
    }

    /// The tuples that a proof by hyper-resolution derives, premises first.
    pub fn tuples(&self, proof: &Sexpr) -> Vec<Tuple> {
        let mut walk: Walk = Walk { problem: self, named: HashMap::new(), tuples: Vec::new() };
        walk.visit(proof, &mut self.printer.reader());
        walk.tuples
    }
}

struct Walk<'p> {
    problem: &'p Problem<'p>,
    /// The tuples that a `let` has named. Z3 never uses a name twice.
    named: HashMap<&'p str, Tuple>,
    tuples: Vec<Tuple>,
}

impl<'p> Walk<'p> {
    fn visit(&mut self, text: &'p Sexpr, reader: &mut TheoryReader) {
        let is = |word: &Sexpr, wanted: &str| word.symbol() == Some(wanted);
        match text.list().unwrap_or_default() {
            [head, ..] if is(head, "asserted") || is(head, "forall") => {}
            [head, bindings, body] if is(head, "let") => {
                for pair in bindings.list().unwrap_or_default() {
                    if let Some([name, value]) = pair.list() {
                        self.visit(value, reader);
                        self.named.extend(name.symbol().zip(self.tuple(value, reader)));
                    }
                }
                reader.within(bindings, |reader| self.visit(body, reader));
            }
            [head, premises @ .., conclusion]
                if head.list().is_some_and(|it| it.iter().any(|it| is(it, "hyper-res"))) =>
            {
                premises.iter().for_each(|premise| self.visit(premise, reader));
                self.tuples.extend(self.tuple(conclusion, reader));
            }
            parts => parts.iter().for_each(|part| self.visit(part, reader)),
        }
    }

    fn tuple(&self, atom: &Sexpr, reader: &mut TheoryReader) -> Option<Tuple> {
        let (head, args) = atom.list().map_or(Some((atom, &[][..])), <[Sexpr]>::split_first)?;
        let Some(&relation) = self.problem.relations.get(head.symbol()?) else {
            return self.named.get(atom.symbol()?).cloned();
        };
        let values = args.iter().map(|arg| evaluate::term(&reader.term(arg)?, &[], &[]));
        Some((relation, values.collect::<Option<_>>()?))
    }
}
