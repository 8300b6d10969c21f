//! The one lowering, from the typed program to Horn rules.
//!
//! No code is lowered twice, so the rules are linear in the size of the program and an obligation has at most one
//! claim. Control that comes together within a rule does so after a `Choice`; across rules, at a `Join` relation.
//!
//! A run stops where an integer is out of the range that it is given, so every value has its type. The rules assume that of
//! inputs and choices, and repeat it where a proof would have lost it: at cut points, after calls, and at reads of cells.

mod builder;
mod expr;
mod formula;
mod specifications;
mod stmt;

use crate::program::{Body, Function, Item, LemmaStep, Program};
use builder::{Builder, Cursor};
pub(crate) use formula::Environment;
use oblige_ir::horn::{self, Definition, Fact, Obligation, Relation, RelationKind, Step, System, Variable};
use oblige_ir::term::Term;

/// What to lower besides the program itself.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The statements that get a [`RelationKind::Point`].
    pub points: Points,
}

#[doc(inline)]
pub use oblige_ir::front_end::Points;

impl Options {
    /// The options that ask for these points.
    pub fn with_points(points: Points) -> Options {
        Options { points }
    }
}

/// Lowers a program. Items keep their indices, and obligations their order.
pub fn lower(program: &Program, options: &Options) -> System {
    let mut system = System { type_names: program.type_names.clone(), ..System::default() };
    for predicate in &program.predicates {
        let body = entry(&predicate.params).formula(program, &predicate.body);
        system.definitions.push(Definition { name: predicate.name.clone(), params: predicate.params.clone(), body });
    }
    let preconditions: Vec<Term> = program.items.iter().map(|item| precondition(program, item)).collect();
    system.definitions.extend(specifications::definitions(program, &preconditions));
    for (index, item) in program.items.iter().enumerate() {
        let (relations, rules, obligations) = (system.relations.len(), system.rules.len(), system.obligations.len());
        let sites = item.obligations.iter();
        let unclaimed =
            sites.map(|site| Obligation { item: index, kind: site.kind, at: site.at, span: site.span, contract: None });
        system.obligations.extend(unclaimed);
        let mut builder = Builder::new(index, program, &preconditions, options, &mut system);
        let cursor = builder.start_rule(item.params.clone(), None, entry(&item.params));
        match &item.body {
            Body::Function(function) => builder.function(function, cursor),
            Body::Lemma(steps) => builder.lemma(steps, cursor),
        }
        builder.finish();
        system.items.push(horn::Item {
            name: item.name.clone(),
            span: item.span,
            params: item.params.clone(),
            summary: item.function().map(|_| relations),
            relations: relations..system.relations.len(),
            rules: rules..system.rules.len(),
            obligations: obligations..system.obligations.len(),
        });
    }
    system.rules.iter_mut().for_each(|rule| link(&mut rule.steps, &system.items));
    system
}

fn entry(params: &[Variable]) -> Environment {
    Environment::numbered(params.iter().map(|param| &param.ty))
}

/// That some parameters are in their ranges.
fn typed(params: &[Variable]) -> Term {
    Term::and(params.iter().zip(entry(params).locals).map(|(param, value)| param.ty.holds_of(&value)))
}

/// All that a function, or a lemma that may be used, requires of its parameters.
fn precondition(program: &Program, item: &Item) -> Term {
    if matches!(&item.body, Body::Lemma(steps) if steps.iter().any(|step| matches!(step, LemmaStep::Let(..)))) {
        return Term::bool(true);
    }
    let environment = entry(&item.params);
    Term::and(item.requires().into_iter().map(|clause| environment.formula(program, &clause.formula)))
}

/// Calls are built with the index of the callee, whose summary may have no index yet. This puts that in its place.
fn link(steps: &mut [Step], items: &[horn::Item]) {
    for step in steps {
        match step {
            Step::Call(atom) => atom.relation = items[atom.relation].relations.start,
            Step::Choice(choice) => choice.arms.iter_mut().for_each(|arm| link(arm, items)),
            _ => {}
        }
    }
}

impl Builder<'_> {
    fn function(&mut self, function: &Function, cursor: Cursor) {
        let mut params = self.item.params.clone();
        params.push(Variable { name: "result".into(), ty: function.result.clone() });
        let environment = entry(&params);
        let (name, span) = (self.item.name.clone(), self.item.span);
        self.system.relations.push(Relation { name, kind: RelationKind::Summary, item: self.index, span, params });
        for clause in &function.ensures {
            self.contract(
                clause.keyword,
                Fact { relation: self.summary, formula: environment.formula(self.program, &clause.formula) },
            );
        }
        self.assume(&cursor, Term::and([typed(&self.item.params), self.preconditions[self.index].clone()]));
        let unfinished = self.block(&function.block, vec![cursor]);
        debug_assert!(unfinished.is_empty(), "every path returns");
    }

    fn lemma(&mut self, steps: &[LemmaStep], mut cursor: Cursor) {
        self.assume(&cursor, typed(&self.item.params));
        for step in steps {
            match step {
                LemmaStep::Requires(clause) => {
                    self.assume(&cursor, cursor.environment.formula(self.program, &clause.formula))
                }
                LemmaStep::Ensures(clause) => self.check(&cursor, clause),
                LemmaStep::Let(variable, call) => {
                    let result = self.named(&mut cursor, variable, Some(call));
                    cursor.environment.locals.push(result);
                }
            }
        }
    }
}
