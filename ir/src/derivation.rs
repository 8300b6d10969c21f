//! Rules run on concrete values, and derivations made of such runs.
//!
//! Evaluation fails where it would need a division by zero or a selector of another constructor, so a derivation holds
//! whatever those mean.

use crate::evaluate;
use crate::horn::{Atom, Choice, Definition, Fact, Rule, Step, System};
use crate::term::{Term, TermKind};
use crate::value::Value;

/// Decides what a rule leaves open.
pub trait Guide {
    /// Whether a claim is the head of a query, which is derived if the claim is false. Otherwise claims are passed by.
    const CLAIMS_ARE_QUERIES: bool;

    /// A derived tuple for the next premise, given the variables' values so far.
    fn premise(&mut self, atom: &Atom, values: &[Value]) -> Option<&[Value]>;

    /// A value for the next arbitrary variable, if it is not to keep the one that it has.
    fn arbitrary(&mut self) -> Option<Value>;

    /// The arm to try when so many have failed.
    fn arm(&mut self, choice: &Choice, failed: usize) -> Option<usize>;
}

/// What a run of a rule derives.
pub struct Head {
    /// None for a query.
    pub relation: Option<usize>,
    pub tuple: Box<[Value]>,
}

/// Runs a rule, from these values of its variables.
pub fn run(system: &System, rule: usize, values: &mut [Value], guide: &mut impl Guide) -> Option<Head> {
    let Rule { vars, from, steps, .. } = &system.rules[rule];
    let mut run: Run<_> = Run { definitions: &system.definitions, values, is_set: vec![false; vars.len()], guide };
    from.iter().try_for_each(|atom| run.premise(atom))?;
    run.steps(steps)?
}

struct Run<'r, G> {
    definitions: &'r [Definition],
    values: &'r mut [Value],
    /// By variable: whether a step has given it its value. An arm that fails may spoil this, so it must fail before any
    /// premise.
    is_set: Vec<bool>,
    guide: &'r mut G,
}

impl<G: Guide> Run<'_, G> {
    fn value(&self, term: &Term) -> Option<Value> {
        evaluate::term(term, self.values, self.definitions)
    }

    fn premise(&mut self, atom: &Atom) -> Option<()> {
        for (arg, value) in atom.args.iter().zip(self.guide.premise(atom, self.values)?) {
            match arg.kind() {
                TermKind::Var(var) if !self.is_set[*var] => {
                    (self.values[*var], self.is_set[*var]) = (value.clone(), true);
                }
                _ => (evaluate::term(arg, self.values, self.definitions)? == *value).then_some(())?,
            }
        }
        Some(())
    }

    /// Runs some steps, up to what they derive if they do. Fails if the run stops.
    fn steps(&mut self, steps: &[Step]) -> Option<Option<Head>> {
        for step in steps {
            match step {
                Step::Let(var, term) => (self.values[*var], self.is_set[*var]) = (self.value(term)?, true),
                Step::Any(var) => {
                    if let Some(value) = self.guide.arbitrary() {
                        self.values[*var] = value;
                    }
                    self.is_set[*var] = true;
                }
                Step::Assume(test) => (self.value(test)? == Value::Bool(true)).then_some(())?,
                Step::Call(atom) => self.premise(atom)?,
                Step::Claim(_, claim) if G::CLAIMS_ARE_QUERIES => {
                    let query: Head = Head { relation: None, tuple: Box::default() };
                    return (self.value(claim)? == Value::Bool(false)).then_some(Some(query));
                }
                Step::Claim(..) => {}
                Step::Derive(atom) => {
                    let tuple = atom.args.iter().map(|arg| self.value(arg)).collect::<Option<_>>()?;
                    return Some(Some(Head { relation: Some(atom.relation), tuple }));
                }
                Step::Choice(choice) => {
                    let attempt = |failed: usize| {
                        let arm: usize = self.guide.arm(choice, failed)?;
                        self.steps(choice.arms.get(arm)?)
                    };
                    if let Some(head) = (0..choice.arms.len()).find_map(attempt)? {
                        return Some(Some(head));
                    }
                }
            }
        }
        Some(None)
    }
}

/// A path that a solver proposes through a rule, and through those before it. Nothing says that its values fit it.
pub struct Route {
    pub rule: usize,
    /// For the rule's variables.
    pub values: Vec<Value>,
    /// The arm of each choice on the way.
    pub arms: Vec<usize>,
    /// For the premises that were unfolded, in order: the relation, and the way to its tuple.
    pub premises: Vec<(usize, Route)>,
}

impl Route {
    /// The part of it in the earliest rule of its function.
    pub fn start(&self, system: &System) -> &Route {
        let from: Option<usize> = system.rules[self.rule].from.as_ref().map(|from| from.relation);
        self.premises.first().filter(|(relation, _)| Some(*relation) == from).map_or(self, |(_, it)| it.start(system))
    }

    /// Whether it goes back to the entry of its function.
    pub fn is_whole(&self, system: &System) -> bool {
        system.rules[self.start(system).rule].from.is_none()
    }

    /// The inputs of the run that it would be part of, as far as its first tuple tells.
    pub fn inputs(&self, system: &System) -> Option<Vec<Value>> {
        let Route { rule, values, .. } = self.start(system);
        let params = &system.items[system.rules[*rule].item].params;
        let Some(from) = &system.rules[*rule].from else { return Some(values.get(..params.len())?.to_vec()) };
        let named = |name: &str| system.relations[from.relation].params.iter().position(|it| *it.name == *name);
        let value = |name: &str| {
            evaluate::term(&from.args[named(&format!("old({name})")).or(named(name))?], values, &system.definitions)
        };
        params.iter().map(|param| value(&param.name)).collect()
    }
}

/// A formula that is to hold at the end of some rules.
#[derive(Clone, PartialEq)]
pub enum Target {
    /// Wherever its relation is derived.
    Fact(Fact),
    /// Where this obligation is claimed. The formula is over the variables of that rule.
    Claim(usize, Term),
}

impl Target {
    pub fn fact(&self) -> Option<&Fact> {
        if let Target::Fact(fact) = self { Some(fact) } else { None }
    }
}

/// A way in which a target can fail, for all that is known of the premises.
pub struct Breach {
    /// Its place among those that were asked about.
    pub target: usize,
    pub route: Route,
    /// The elements that the solver chose for quantifiers.
    pub witnesses: Vec<Value>,
}

/// Derived tuples. One enters only as the evaluated result of a rule on tuples that are already there.
pub struct Ledger<'a> {
    system: &'a System,
    pub entries: Vec<Entry>,
}

/// What a rule gave.
#[non_exhaustive]
pub struct Entry {
    pub rule: usize,
    pub premises: Box<[usize]>,
    /// None for the body of a query.
    pub relation: Option<usize>,
    pub tuple: Box<[Value]>,
}

/// Given the number of a choice's arms, and how many have failed, says which to try.
pub type Arms<'f> = &'f mut dyn FnMut(usize, usize) -> Option<usize>;

impl<'a> Ledger<'a> {
    pub fn new(system: &'a System) -> Ledger<'a> {
        Ledger { system, entries: Vec::new() }
    }

    /// Runs a rule on entries, one for each of its premises. Its arbitrary variables keep the given values.
    pub fn fire(&mut self, rule: usize, premises: &[usize], values: &mut [Value], arms: Arms) -> Option<usize> {
        let mut given: Given = Given { entries: &self.entries, premises: premises.iter(), arms };
        let Head { relation, tuple } = run(self.system, rule, values, &mut given)?;
        self.entries.push(Entry { rule, premises: premises.into(), relation, tuple });
        Some(self.entries.len() - 1)
    }

    /// The entries that one rests on, itself included, in order.
    pub fn support(&self, last: usize) -> Vec<usize> {
        support(last, |at| &self.entries[at].premises)
    }
}

struct Given<'g> {
    entries: &'g [Entry],
    premises: std::slice::Iter<'g, usize>,
    arms: Arms<'g>,
}

impl Guide for Given<'_> {
    const CLAIMS_ARE_QUERIES: bool = true;

    fn premise(&mut self, atom: &Atom, _: &[Value]) -> Option<&[Value]> {
        let entry: &Entry = &self.entries[*self.premises.next()?];
        (entry.relation == Some(atom.relation)).then_some(&entry.tuple)
    }

    fn arbitrary(&mut self) -> Option<Value> {
        None
    }

    fn arm(&mut self, choice: &Choice, failed: usize) -> Option<usize> {
        (self.arms)(choice.arms.len(), failed)
    }
}

/// The steps that one rests on, itself included, in order. Each step comes after its premises.
pub fn support<'p>(last: usize, premises: impl Fn(usize) -> &'p [usize]) -> Vec<usize> {
    let mut is_used: Vec<bool> = vec![false; last + 1];
    is_used[last] = true;
    for at in (0..=last).rev() {
        if is_used[at] {
            premises(at).iter().for_each(|&premise| is_used[premise] = true);
        }
    }
    (0..=last).filter(|&at| is_used[at]).collect()
}
