//! Backward analysis: the states from which a run can violate an obligation.
//!
//! Those states are the least solution of the rules turned round, so the forward analysis finds them too. The two
//! directions then take turns, each within what the other has left, after Cousot and Cousot, *Abstract interpretation
//! and application to logic programs*. Turning round a call gives the arguments and results that matter to the caller.

use crate::redundancy::beyond;
use crate::{Options, infer};
use oblige_ir::horn::{Atom, Choice, Fact, Item, Relation, RelationKind, Rule, Step, System};
use oblige_ir::op::Op;
use oblige_ir::slice::Slice;
use oblige_ir::term::{Term, TermKind};

const ROUNDS: usize = 3;

/// How many of the latest assignments and tests on a path are read again once its end is known.
const MOST_REREAD: usize = 12;

/// A condition on the inputs that every failing run meets.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Precondition {
    /// Over the item's parameters.
    pub failing: Term,
    /// Inductive for the runs from all other inputs, and enough to prove the obligations for those.
    pub facts: Vec<Fact>,
}

/// Conditions for the violation of any obligation of a slice, each at least as strong as the next.
pub fn preconditions(slice: &Slice, options: &Options) -> Vec<Precondition> {
    let entry: usize = slice.entry().relation;
    let mut turns: Turns = Turns::new(slice.system.clone(), Some(slice.entry()), &[], options);
    let mut found: Vec<Precondition> = Vec::new();
    for _ in 0..ROUNDS {
        let doomed: Vec<Term> = turns.backward();
        if !found.is_empty()
            && beyond(&slice.system, entry, &turns.kept[entry..], vec![doomed[entry].clone()]).is_empty()
        {
            break;
        }
        let safe: Vec<Term> = doomed.iter().map(Term::negated).collect();
        let facts = turns.facts.iter().cloned().chain(turns.within_kept(&safe)).filter(|fact| fact.relation != entry);
        found.insert(0, Precondition { failing: beyond_requires(slice, &doomed[entry]), facts: facts.collect() });
        turns.forward(doomed);
    }
    found
}

/// After each turn backward and forward again, guesses that say what holds of the states that could violate one of the
/// open obligations. The items must include those that they call, and `known` must be true.
pub fn refinements<'a>(
    system: &System,
    items: &[usize],
    open: &[usize],
    known: &[Fact],
    options: &'a Options,
) -> impl Iterator<Item = Vec<Fact>> + use<'a> {
    let is_kept = |step: &Step| !matches!(step, Step::Claim(obligation, _) if !open.contains(obligation));
    let rule = |rule: &Rule| {
        let steps: Vec<Step> =
            Step::rewrite(&rule.steps, &|step| is_kept(step).then(|| step.clone()).into_iter().collect());
        Rule { item: 0, steps, ..rule.clone() }
    };
    let rules: Vec<Rule> =
        items.iter().flat_map(|&item| &system.rules[system.items[item].rules.clone()]).map(rule).collect();
    let whole: System = System {
        items: vec![Item {
            relations: 0..system.relations.len(),
            rules: 0..rules.len(),
            obligations: 0..open.len(),
            ..system.items[0].clone()
        }],
        relations: system.relations.iter().map(|relation| Relation { item: 0, ..relation.clone() }).collect(),
        rules,
        obligations: open.iter().map(|&obligation| system.obligations[obligation].clone()).collect(),
        definitions: system.definitions.clone(),
        type_names: Vec::new(),
    };
    let mut turns: Turns = Turns::new(whole, None, known, options);
    (0..ROUNDS).map(move |_| {
        let doomed: Vec<Term> = turns.backward();
        turns.forward(doomed);
        turns.facts.clone()
    })
}

/// Forward and backward analyses of a system with one item, in turn.
struct Turns<'a> {
    /// Restricted to the states that are kept.
    system: System,
    /// The relation that stands for the inputs, if they are of interest.
    entry: Option<Atom>,
    options: &'a Options,
    known: Vec<Fact>,
    /// For each relation, the states that may still lead to a violation.
    kept: Vec<Term>,
    /// For each relation, what holds of the kept states that are reached.
    reached: Vec<Term>,
    /// What each forward analysis has found, as facts about all states.
    facts: Vec<Fact>,
}

impl<'a> Turns<'a> {
    fn new(system: System, entry: Option<Atom>, known: &[Fact], options: &'a Options) -> Turns<'a> {
        let kept: Vec<Term> = vec![Term::bool(true); system.relations.len()];
        let mut turns: Turns =
            Turns { system, entry, options, known: known.to_vec(), reached: Vec::new(), kept, facts: Vec::new() };
        turns.reached = turns.with_known(turns.kept.clone());
        turns
    }

    fn with_known(&self, mut formulas: Vec<Term>) -> Vec<Term> {
        for Fact { relation, formula } in &self.known {
            formulas[*relation] = Term::and([formulas[*relation].clone(), formula.clone()]);
        }
        formulas
    }

    fn solve(&self, system: &System, known: &[Fact]) -> Vec<Term> {
        infer(system, &[0], known, self.options).invariants.into_iter().map(|found| found.fact.formula).collect()
    }

    fn within_kept(&self, formulas: &[Term]) -> Vec<Fact> {
        let fact = |(relation, formula): (usize, &Term)| Fact {
            relation,
            formula: self.kept[relation].clone().implies(formula.clone()),
        };
        formulas.iter().enumerate().map(fact).collect()
    }

    /// For each relation, the reached states from which an obligation can be violated.
    fn backward(&self) -> Vec<Term> {
        let mut rules: Vec<Rule> = Vec::new();
        for rule in &self.system.rules {
            let path: Path = Path {
                starts: rule.from.iter().chain(self.entry.iter().filter(|_| rule.from.is_none())).cloned().collect(),
                reread: Vec::new(),
            };
            let steps = rule.from.iter().map(|atom| assumed(&self.reached, atom)).chain(self.turned(&rule.steps, path));
            rules.push(Rule { item: 0, vars: rule.vars.clone(), from: None, steps: steps.collect() });
        }
        for contract in self.system.obligations.iter().flat_map(|obligation| &obligation.contract) {
            let atom: Atom = self.system.generic_atom(contract.relation);
            let steps: Vec<Step> =
                vec![assumed(&self.reached, &atom), Step::Assume(contract.formula.negated()), Step::Derive(atom)];
            rules.push(Rule {
                item: 0,
                vars: self.system.relations[contract.relation].params.clone(),
                from: None,
                steps,
            });
        }
        let mut reversed: System = System { rules, obligations: Vec::new(), ..self.system.clone() };
        (reversed.items[0].rules, reversed.items[0].obligations) = (0..reversed.rules.len(), 0..0);
        // Every parameter of a point is kept, whether or not a rule reads it.
        reversed.relations.iter_mut().for_each(|relation| relation.kind = RelationKind::Point);
        self.solve(&reversed, &[])
    }

    /// The steps, deriving the premises of a path wherever a claim fails or a doomed tuple would be derived.
    fn turned(&self, steps: &[Step], mut path: Path) -> Vec<Step> {
        let mut turned: Vec<Step> = Vec::new();
        for step in steps {
            match step {
                Step::Derive(atom) => turned.extend(path.doomed_if(Step::Call(atom.clone()))),
                Step::Claim(_, formula) => {
                    turned.push(either(vec![path.doomed_if(Step::Assume(formula.negated())), Vec::new()]))
                }
                Step::Call(atom) => turned.push(assumed(&self.reached, atom)),
                Step::Choice(choice) => {
                    turned.push(either(choice.arms.iter().map(|arm| self.turned(arm, path.clone())).collect()))
                }
                _ => turned.push(step.clone()),
            }
            path.pass(step, self.entry.is_some());
        }
        turned
    }

    /// Keeps only the doomed states, and finds which of them are reached.
    fn forward(&mut self, doomed: Vec<Term>) {
        for rule in &mut self.system.rules {
            let guard = |step: &Step| match step {
                Step::Derive(atom) => vec![assumed(&doomed, atom), step.clone()],
                _ => vec![step.clone()],
            };
            let start = self.entry.iter().filter(|_| rule.from.is_none()).map(|entry| assumed(&doomed, entry));
            rule.steps = start.chain(Step::rewrite(&rule.steps, &guard)).collect();
        }
        let reached: Vec<Term> = self.solve(&self.system, &self.known);
        self.kept = self.kept.iter().zip(doomed).map(|(earlier, now)| Term::and([earlier.clone(), now])).collect();
        self.facts.extend(self.within_kept(&reached));
        self.reached = self.with_known(reached);
    }
}

/// What lies on the way to a step.
#[derive(Clone)]
struct Path {
    /// The premises that the step may rest on.
    starts: Vec<Atom>,
    /// Equations and tests. Read again from the end, they carry what is known back to the start in any domain.
    reread: Vec<Term>,
}

impl Path {
    fn pass(&mut self, step: &Step, rereads: bool) {
        match step {
            Step::Let(var, value) if rereads && value.ty().is_int() && matches!(value.kind(), TermKind::Apply(..)) => {
                self.reread.push(Term::equal(Term::var(*var, value.ty().clone()), value.clone()));
            }
            Step::Assume(test) if rereads && matches!(test.kind(), TermKind::Apply(Op::Compare(_), _)) => {
                self.reread.push(test.clone())
            }
            Step::Call(atom) => self.starts.push(atom.clone()),
            Step::Choice(choice) => {
                let goes_on = choice.arms.iter().filter(|arm| !matches!(arm.last(), Some(Step::Derive(_))));
                goes_on.flatten().for_each(|step| self.pass(step, false));
            }
            _ => {}
        }
    }

    fn doomed_if(&self, condition: Step) -> Vec<Step> {
        let reread = self.reread.iter().rev().take(MOST_REREAD).cloned().map(Step::Assume);
        let derived: Step = either(self.starts.iter().map(|atom| vec![Step::Derive(atom.clone())]).collect());
        std::iter::once(condition).chain(reread).chain([derived]).collect()
    }
}

fn either(arms: Vec<Vec<Step>>) -> Step {
    Step::Choice(Choice { arms, free: false })
}

fn assumed(formulas: &[Term], atom: &Atom) -> Step {
    Step::Assume(formulas[atom.relation].substitute(&atom.args))
}

/// The condition without the conjuncts that follow from what the item assumes of its inputs.
fn beyond_requires(slice: &Slice, condition: &Term) -> Term {
    let arity: usize = slice.entry().args.len();
    let mut given: Vec<Term> = Vec::new();
    for step in &slice.system.rules[0].steps {
        let Step::Assume(formula) = step else { break };
        let mut is_about_inputs: bool = true;
        formula.variables(&mut |var| is_about_inputs &= var < arity);
        given.extend(is_about_inputs.then(|| formula.clone()));
    }
    Term::and(beyond(&slice.system, slice.entry().relation, &given, condition.conjuncts().to_vec()))
}
