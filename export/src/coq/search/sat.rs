//! Propositional search with learning, which remembers how it derived each thing.
//!
//! The method is that of Marques-Silva and Sakallah, "GRASP: A Search Algorithm for Propositional Satisfiability". It is
//! phrased with nogoods, sets of literals that cannot all hold, because in Coq a nogood is a function into `False`.

use std::collections::BTreeSet;

/// A proposition or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Literal {
    pub node: usize,
    pub holds: bool,
}

impl Literal {
    pub fn of(node: usize) -> Literal {
        Literal { node, holds: true }
    }
}

impl std::ops::Not for Literal {
    type Output = Literal;

    fn not(self) -> Literal {
        Literal { holds: !self.holds, ..self }
    }
}

pub(super) struct Nogood<R> {
    /// In the order in which its proof takes them.
    pub literals: Vec<Literal>,
    pub origin: Origin<R>,
}

pub(super) enum Origin<R> {
    Given(R),
    /// From its literals and those that hold outright, each of these follows by its nogood. Then the last nogood applies.
    Learnt(Vec<(Literal, usize)>, usize),
}

#[derive(Clone, Copy)]
struct Assignment {
    holds: bool,
    /// Zero if it rests on no decision, whenever it was made. Then it is never undone.
    level: usize,
    reason: Option<usize>,
}

#[derive(Default)]
struct Variable {
    assignment: Option<Assignment>,
    /// The nogoods with the negative literal, and those with the positive one.
    occurrences: [Vec<usize>; 2],
    /// The number of the last conflict in which it took part.
    activity: usize,
}

/// `R` is the reason for a given nogood.
pub(super) struct Sat<R> {
    pub nogoods: Vec<Nogood<R>>,
    pub conflicts: usize,
    variables: Vec<Variable>,
    trail: Vec<Literal>,
    /// Where each decision stands on the trail.
    decisions: Vec<usize>,
    propagated: usize,
    /// The nogoods that have not been looked at yet.
    fresh: Vec<usize>,
}

impl<R> Sat<R> {
    pub fn new() -> Sat<R> {
        let (nogoods, variables, trail, decisions, fresh) = Default::default();
        Sat { nogoods, conflicts: 0, variables, trail, decisions, propagated: 0, fresh }
    }

    pub fn add_variable(&mut self) {
        self.variables.push(Variable::default());
    }

    pub fn add(&mut self, literals: Vec<Literal>, reason: R) {
        self.push(Nogood { literals, origin: Origin::Given(reason) });
    }

    fn push(&mut self, nogood: Nogood<R>) {
        for literal in &nogood.literals {
            self.variables[literal.node].occurrences[usize::from(literal.holds)].push(self.nogoods.len());
        }
        self.fresh.push(self.nogoods.len());
        self.nogoods.push(nogood);
    }

    pub fn value(&self, literal: Literal) -> Option<bool> {
        self.variables[literal.node].assignment.map(|assignment| assignment.holds == literal.holds)
    }

    pub fn activity(&self, node: usize) -> usize {
        self.variables[node].activity
    }

    /// The nogood that forced a variable's value.
    pub fn reason(&self, node: usize) -> Option<usize> {
        self.variables[node].assignment?.reason
    }

    fn level(&self, node: usize) -> usize {
        self.variables[node].assignment.map_or(0, |assignment| assignment.level)
    }

    pub fn decide(&mut self, literal: Literal) {
        self.decisions.push(self.trail.len());
        self.assign(literal, self.decisions.len(), None);
    }

    fn assign(&mut self, literal: Literal, level: usize, reason: Option<usize>) {
        self.variables[literal.node].assignment = Some(Assignment { holds: literal.holds, level, reason });
        self.trail.push(literal);
    }

    /// Draws all consequences, learning and backtracking at each conflict. Fails with a nogood whose literals all hold
    /// outright.
    pub fn settle(&mut self) -> Result<(), usize> {
        while let Err(conflict) = self.propagate() {
            self.learn(conflict)?;
        }
        Ok(())
    }

    fn propagate(&mut self) -> Result<(), usize> {
        while let Some(&nogood) = self.fresh.last() {
            self.examine(nogood)?;
            self.fresh.pop();
        }
        while let Some(&Literal { node, holds }) = self.trail.get(self.propagated) {
            for at in 0..self.variables[node].occurrences[usize::from(holds)].len() {
                self.examine(self.variables[node].occurrences[usize::from(holds)][at])?;
            }
            self.propagated += 1;
        }
        Ok(())
    }

    fn examine(&mut self, nogood: usize) -> Result<(), usize> {
        let (mut open, mut is_outright) = (None, true);
        for &literal in &self.nogoods[nogood].literals {
            match self.value(literal) {
                Some(true) => is_outright &= self.level(literal.node) == 0,
                None if open.is_none_or(|other| other == literal) => open = Some(literal),
                _ => return Ok(()),
            }
        }
        self.assign(!open.ok_or(nogood)?, if is_outright { 0 } else { self.decisions.len() }, Some(nogood));
        Ok(())
    }

    /// Learns the nogood at the first unique implication point, and goes back to where it forces a literal.
    fn learn(&mut self, conflict: usize) -> Result<(), usize> {
        self.conflicts += 1;
        let levels = self.nogoods[conflict].literals.iter().map(|literal| self.level(literal.node));
        let level = levels.max().filter(|level| *level > 0).ok_or(conflict)?;
        let (mut earlier, mut current) = (BTreeSet::<Literal>::new(), BTreeSet::<Literal>::new());
        let (mut steps, mut nogood, mut position) = (Vec::<(Literal, usize)>::new(), conflict, self.trail.len());
        let point = loop {
            for &literal in &self.nogoods[nogood].literals {
                self.variables[literal.node].activity = self.conflicts;
                if self.value(literal) == Some(true) && self.level(literal.node) > 0 {
                    if self.level(literal.node) == level { &mut current } else { &mut earlier }.insert(literal);
                }
            }
            position = self.trail[..position].iter().rposition(|it| current.contains(it)).expect("it is on the trail");
            let literal = self.trail[position];
            current.remove(&literal);
            match self.reason(literal.node) {
                Some(reason) if !current.is_empty() => nogood = reason,
                _ => break literal,
            }
            steps.push((literal, nogood));
        };
        self.backtrack(earlier.iter().map(|literal| self.level(literal.node)).max().unwrap_or(0));
        if steps.is_empty() {
            self.fresh.push(conflict);
        } else {
            steps.reverse();
            let literals = earlier.into_iter().chain([point]).collect();
            self.push(Nogood { literals, origin: Origin::Learnt(steps, conflict) });
        }
        Ok(())
    }

    fn backtrack(&mut self, level: usize) {
        let start = self.decisions[level];
        self.decisions.truncate(level);
        self.propagated = self.propagated.min(start);
        for literal in self.trail.split_off(start) {
            match self.level(literal.node) {
                0 => self.trail.push(literal),
                // A nogood that came late may have forced it on grounds that still stand.
                _ => self.fresh.extend(self.variables[literal.node].assignment.take().and_then(|it| it.reason)),
            }
        }
    }
}
