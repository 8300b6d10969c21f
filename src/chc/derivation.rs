//! Derivations. A tuple enters the ledger only as the evaluated result of a rule on tuples that are already there.
//!
//! Evaluation fails where it would need a division by zero or a selector of another constructor, so a derivation holds
//! whatever those mean.

use super::{Problem, print};
use oblige_certify::Derivation;
use oblige_ir::evaluate;
use oblige_ir::horn::{Atom, Rule, Step, System};
use oblige_ir::term::{Term, TermKind};
use oblige_ir::value::Value;

/// How many steps are shown at each end of a long derivation.
const SHOWN: usize = 100;

/// One use of a clause in a derivation.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Inference {
    /// Its number, from 1.
    pub step: usize,
    /// The line on which the clause's command starts.
    pub line: usize,
    /// The numbers of the steps that give the clause's body.
    pub premises: Vec<usize>,
    /// A relation applied to values, or `false`, in SMT-LIB.
    pub fact: String,
}

/// What a rule gave.
pub(super) struct Entry {
    rule: usize,
    premises: Box<[usize]>,
    /// None for the body of a query.
    pub(super) relation: Option<usize>,
    pub(super) tuple: Box<[Value]>,
}

/// Derived tuples, each after its premises.
pub(super) struct Ledger<'a> {
    system: &'a System,
    pub(super) entries: Vec<Entry>,
}

/// Given the number of a choice's arms, and how many have failed, says which to try.
pub(super) type Arms<'f> = &'f mut dyn FnMut(usize, usize) -> Option<usize>;

/// Where some steps lead.
enum End {
    Onwards,
    Head(Option<usize>, Box<[Value]>),
}

impl<'a> Ledger<'a> {
    pub(super) fn new(system: &'a System) -> Ledger<'a> {
        Ledger { system, entries: Vec::new() }
    }

    /// Runs a rule on entries, one for each of its premises. Its arbitrary variables keep the given values.
    pub(super) fn fire(&mut self, index: usize, premises: &[usize], values: &mut [Value], arms: Arms) -> Option<usize> {
        let rule: &Rule = &self.system.rules[index];
        let mut entries = premises.iter().map(|&premise| &self.entries[premise]);
        let mut run = Run { values, is_set: vec![false; rule.vars.len()], premises: &mut entries, arms };
        rule.from.iter().try_for_each(|atom| run.premise(atom))?;
        let End::Head(relation, tuple) = run.steps(&rule.steps)? else { return None };
        self.entries.push(Entry { rule: index, premises: premises.into(), relation, tuple });
        Some(self.entries.len() - 1)
    }

    /// Evaluates what a solver proposes.
    pub(super) fn replay(&mut self, derivation: &Derivation) -> Option<usize> {
        let premises: Vec<usize> = derivation.premises.iter().map(|it| self.replay(it)).collect::<Option<_>>()?;
        let mut arms = derivation.arms.iter().copied();
        self.fire(derivation.rule, &premises, &mut derivation.values.clone(), &mut |_, _| arms.next())
    }

    /// The rules that lead to an entry, each as often as it is used.
    pub(super) fn rules(&self, last: usize) -> impl Iterator<Item = usize> {
        support(last, |at| &self.entries[at].premises).into_iter().map(|at| self.entries[at].rule)
    }

    /// The steps that lead to an entry, without the middle ones if there are many.
    pub(super) fn derivation(&self, last: usize, problem: &Problem) -> Vec<Inference> {
        let used: Vec<usize> = support(last, |at| &self.entries[at].premises);
        let number = |at: &usize| used.partition_point(|other| other <= at);
        let shown = used.iter().enumerate().filter(|(step, _)| *step < SHOWN || step + SHOWN >= used.len());
        let inference = |(step, at): (usize, &usize)| {
            let entry: &Entry = &self.entries[*at];
            let line: usize = problem.source.position(problem.origins[entry.rule].start).0;
            let premises: Vec<usize> = entry.premises.iter().map(number).collect();
            Inference { step: step + 1, line, premises, fact: entry.text(problem) }
        };
        shown.map(inference).collect()
    }
}

/// The steps that one rests on, itself included, in order. Each step comes after its premises.
pub(super) fn support<'p>(last: usize, premises: impl Fn(usize) -> &'p [usize]) -> Vec<usize> {
    let mut is_used: Vec<bool> = vec![false; last + 1];
    is_used[last] = true;
    for at in (0..=last).rev() {
        if is_used[at] {
            premises(at).iter().for_each(|&premise| is_used[premise] = true);
        }
    }
    (0..=last).filter(|&at| is_used[at]).collect()
}

impl Entry {
    fn text(&self, problem: &Problem) -> String {
        let Some(relation) = self.relation.map(|at| &problem.system.relations[at]) else { return "false".into() };
        let args = self.tuple.iter().zip(&relation.params).map(|(value, param)| Term::from_value(value, &param.ty));
        let args: Vec<String> = args.filter_map(|arg| problem.signature.print(&arg)).collect();
        print::application(&print::symbol(&relation.name), &args)
    }
}

/// One evaluation of a rule.
struct Run<'r, 'e> {
    values: &'r mut [Value],
    /// By variable: whether a step has given it its value. Premises come before every choice, so arms may spoil this.
    is_set: Vec<bool>,
    premises: &'r mut dyn Iterator<Item = &'e Entry>,
    arms: Arms<'r>,
}

impl Run<'_, '_> {
    fn value(&self, term: &Term) -> Option<Value> {
        evaluate::term(term, self.values, &[])
    }

    fn premise(&mut self, atom: &Atom) -> Option<()> {
        let entry: &Entry = self.premises.next().filter(|entry| entry.relation == Some(atom.relation))?;
        for (arg, value) in atom.args.iter().zip(&entry.tuple) {
            match arg.kind() {
                TermKind::Var(var) if !self.is_set[*var] => {
                    (self.values[*var], self.is_set[*var]) = (value.clone(), true);
                }
                _ => (self.value(arg)? == *value).then_some(())?,
            }
        }
        Some(())
    }

    fn steps(&mut self, steps: &[Step]) -> Option<End> {
        for step in steps {
            match step {
                Step::Let(var, term) => (self.values[*var], self.is_set[*var]) = (self.value(term)?, true),
                Step::Any(var) => self.is_set[*var] = true,
                Step::Assume(test) => (self.value(test)? == Value::Bool(true)).then_some(())?,
                Step::Call(atom) => self.premise(atom)?,
                Step::Claim(_, claim) => {
                    return (self.value(claim)? == Value::Bool(false)).then(|| End::Head(None, Box::default()));
                }
                Step::Derive(atom) => {
                    let tuple = atom.args.iter().map(|arg| self.value(arg)).collect::<Option<_>>()?;
                    return Some(End::Head(Some(atom.relation), tuple));
                }
                Step::Choice(choice) => {
                    let count: usize = choice.arms.len();
                    let attempt =
                        |failed: usize| (self.arms)(count, failed).and_then(|arm| self.steps(&choice.arms[arm]));
                    if let head @ End::Head(..) = (0..count).find_map(attempt)? {
                        return Some(head);
                    }
                }
            }
        }
        Some(End::Onwards)
    }
}
