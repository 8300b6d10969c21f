//! Pure functions and used lemmas: what they define, and the steps for a call or a `use`.

use super::builder::{Builder, Cursor};
use super::{entry, typed};
use crate::program::{Body, Clause, Expr, Item, LemmaStep, Program, descent_at};
use oblige_ir::horn::Definition;
use oblige_ir::span::Span;
use oblige_ir::symbol::{Primitive, Role, Symbol};
use oblige_ir::term::Term;
use oblige_ir::types::Type;

/// Those that follow the predicates, given what each item requires.
pub(super) fn definitions(program: &Program, preconditions: &[Term]) -> Vec<Definition> {
    let mut definitions: Vec<Definition> = Vec::new();
    for (&index, specification) in &program.specifications {
        let (item, required): (&Item, &Term) = (&program.items[index], &preconditions[index]);
        let mut bodies: Vec<(Role, Term)> = match (&item.body, item.returned()) {
            (Body::Lemma(steps), _) => (0..).map(Role::Conclusion).zip(conclusions(program, item, steps)).collect(),
            (_, body) => {
                let (returns, value) =
                    entry(&item.params).code(program, required, body.expect("a function is one `return`"));
                vec![(Role::Value, value), (Role::Domain, Term::and([required.clone(), returns]))]
            }
        };
        bodies.extend((0..).map(Role::Measure).zip(entry(&item.params).terms(program, &specification.measure).1));
        let define =
            |(role, body): (Role, Term)| Definition { name: role.name(&item.name), params: item.params.clone(), body };
        definitions.extend(bodies.into_iter().map(define));
    }
    definitions
}

/// Each `ensures` of a lemma, under all that comes before it.
fn conclusions(program: &Program, lemma: &Item, steps: &[LemmaStep]) -> Vec<Term> {
    let (environment, mut given, mut found) = (entry(&lemma.params), vec![typed(&lemma.params)], Vec::new());
    for step in steps {
        if let LemmaStep::Requires(clause) = step {
            given.push(environment.formula(program, &clause.formula));
        } else if let Some(clause) = step.conclusion() {
            found.push(Term::and(given.clone()).implies(environment.formula(program, &clause.formula)));
        }
    }
    found
}

impl Builder<'_> {
    /// That a call or a `use` which leads back to this item makes progress.
    pub(super) fn descent(&self, cursor: &Cursor, callee: usize, args: &[Term]) -> Term {
        let (program, params): (&Program, &[Term]) = (self.program, &cursor.environment.olds);
        let measure = |item: usize, args: &[Term]| {
            let (defined, parts) =
                entry(&program.items[item].params).terms(program, &program.specifications[&item].measure);
            (defined.substitute(args), Vec::from_iter(parts.iter().map(|part| part.substitute(args))))
        };
        let ((was_defined, before), (is_defined, after)) = (measure(self.index, params), measure(callee, args));
        if before.is_empty() {
            let name: Term = Term::string(program.items[callee].name.clone());
            return Symbol::Primitive(Primitive::Descent).apply([&[name], params, args].concat(), Type::bool());
        }
        let falls = before.iter().zip(&after).rfold(Term::bool(false), |later, (old, new)| {
            Term::or([Term::and([Term::int(0).at_most(old), new.below(old)]), Term::and([new.equals(old), later])])
        });
        Term::and([was_defined, is_defined, falls])
    }

    /// The claims of a `use`, and the conclusions that it brings.
    pub(super) fn apply_lemma(&mut self, cursor: &Cursor, clause: &Clause, lemma: usize, args: &[Expr]) {
        let (at, (mut applies, args)): (Span, _) = (clause.keyword, cursor.environment.terms(self.program, args));
        let is_allowed: Term = Term::and([applies.clone(), self.preconditions[lemma].substitute(&args)]);
        if self.program.is_cyclic(self.index, lemma) {
            applies = is_allowed;
            self.claim(cursor, descent_at(at), applies.clone().implies(self.descent(cursor, lemma, &args)));
        } else {
            self.claim(cursor, at, is_allowed);
        }
        let Body::Lemma(steps) = &self.program.items[lemma].body else { unreachable!("only a lemma is used") };
        let first: usize = self.program.specifications[&lemma].position;
        let positions = (first..).zip(steps.iter().filter_map(LemmaStep::conclusion));
        let conclusions = positions.map(|(position, _)| Symbol::Conclusion(position).apply(args.clone(), Type::bool()));
        self.assume(cursor, applies.implies(Term::and(conclusions)));
    }
}
