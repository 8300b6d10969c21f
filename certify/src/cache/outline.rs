//! The key of an item: all that its relations, rules and obligations say, and nothing of where they stand.

use super::{Archive, Key};
use oblige_ir::horn::{Atom, Choice, Item, ObligationKind, Rule, Step, System, Variable};
use oblige_ir::term::Term;
use serde::Serialize;

/// Each takes a known number of terms from the list beside the marks. Relations go by their names.
#[derive(Serialize)]
enum Mark<'a> {
    Variable(&'a str),
    Relation(&'a str, u8),
    Obligation(ObligationKind, Option<&'a str>),
    Rule,
    Atom(&'a str, usize),
    Let(usize),
    Any(usize),
    Assume,
    Call,
    Claim(usize),
    Derive,
    Choice { free: bool },
    Arm,
    End,
}

struct Outline<'a> {
    system: &'a System,
    item: &'a Item,
    marks: Vec<Mark<'a>>,
    terms: Vec<Term>,
}

pub(crate) fn outline(system: &System, item: usize) -> Key {
    let item: &Item = &system.items[item];
    let mut outline = Outline { system, item, marks: Vec::new(), terms: Vec::new() };
    outline.variables(&item.params);
    for relation in &system.relations[item.relations.clone()] {
        outline.marks.push(Mark::Relation(&relation.name, relation.kind as u8));
        outline.variables(&relation.params);
    }
    for obligation in &system.obligations[item.obligations.clone()] {
        let contract = obligation.contract.as_ref();
        outline
            .marks
            .push(Mark::Obligation(obligation.kind, contract.map(|fact| &*system.relations[fact.relation].name)));
        outline.terms.extend(contract.map(|fact| fact.formula.clone()));
    }
    for Rule { item: _, vars, from, steps } in &system.rules[item.rules.clone()] {
        outline.marks.push(Mark::Rule);
        outline.variables(vars);
        from.iter().for_each(|atom| outline.atom(atom));
        outline.steps(steps);
    }
    Key::of(&(&outline.marks, Archive::of(system, &outline.terms)))
}

impl<'a> Outline<'a> {
    fn variables(&mut self, variables: &'a [Variable]) {
        self.marks.extend(variables.iter().map(|variable| Mark::Variable(&variable.name)));
        self.terms.extend(variables.iter().enumerate().map(|(index, variable)| Term::var(index, variable.ty.clone())));
    }

    fn atom(&mut self, Atom { relation, args }: &Atom) {
        self.marks.push(Mark::Atom(&self.system.relations[*relation].name, args.len()));
        self.terms.extend_from_slice(args);
    }

    fn steps(&mut self, steps: &[Step]) {
        for step in steps {
            self.marks.push(match step {
                Step::Let(var, _) => Mark::Let(*var),
                Step::Any(var) => Mark::Any(*var),
                Step::Assume(_) => Mark::Assume,
                Step::Call(_) => Mark::Call,
                Step::Claim(obligation, _) => Mark::Claim(obligation - self.item.obligations.start),
                Step::Derive(_) => Mark::Derive,
                Step::Choice(Choice { free, .. }) => Mark::Choice { free: *free },
            });
            match step {
                Step::Call(atom) | Step::Derive(atom) => self.atom(atom),
                Step::Choice(choice) => {
                    for arm in &choice.arms {
                        self.marks.push(Mark::Arm);
                        self.steps(arm);
                    }
                    self.marks.push(Mark::End);
                }
                _ => self.terms.extend_from_slice(step.terms()),
            }
        }
    }
}
