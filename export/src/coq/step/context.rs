//! The premises of a clause, taken apart into single hypotheses.

use crate::coq::facts::{FactId, Knowledge, Level};
use crate::coq::formula::{Meaning, Predicate, Table, all, test};
use crate::coq::normal::Normaliser;
use crate::coq::proof::{Mentions, Name, Proof, Supply};
use oblige_ir::op::Op;
use oblige_ir::term::Term;
use std::collections::HashMap;

/// How many cases of joins, loops and calls one clause may open at its start. The search opens the rest as it goes.
const MOST_OPENED: usize = 64;

#[derive(Clone)]
pub(super) struct Hypothesis {
    /// In normal form.
    pub formula: Term,
    pub name: Name,
    pub level: Level,
    /// The facts that it comes from.
    facts: Vec<FactId>,
    /// Whether others say all that it does.
    is_whole: bool,
}

/// How some hypotheses get their names.
enum Binding {
    Split(Name, Option<usize>, Vec<(usize, Name)>),
    /// From cases: the witnesses, and what holds of them.
    Open(Name, std::ops::Range<usize>, Name),
    Let(Name, Term, Proof),
}

#[derive(Default)]
pub(super) struct Context {
    hypotheses: Vec<Hypothesis>,
    by_formula: HashMap<Term, Vec<usize>>,
    /// Those that hold under any goal, and those that need it to be denied.
    bindings: [Vec<Binding>; 2],
    opened: usize,
}

/// What it takes to look into a hypothesis.
pub(super) struct Tools<'t> {
    pub predicates: &'t Table<Predicate>,
    pub knowledge: &'t [Knowledge],
    pub normaliser: &'t mut Normaliser,
    pub supply: &'t mut Supply,
}

impl Hypothesis {
    pub fn given(formula: Term, name: Name) -> Hypothesis {
        Hypothesis { formula, name, level: Level::Plain, facts: Vec::new(), is_whole: false }
    }

    fn is_usable(&self, level: Level, knowledge: &[Knowledge]) -> bool {
        self.level <= level && self.facts.iter().all(|(relation, fact)| !knowledge[*relation].facts[*fact].is_lost)
    }
}

impl Context {
    /// Adds a hypothesis and its parts.
    pub fn add(&mut self, mut hypothesis: Hypothesis, tools: &mut Tools) {
        hypothesis.formula = tools.normaliser.normal(&hypothesis.formula, tools.predicates);
        let mut parts: Vec<Hypothesis> = Vec::new();
        let part = |formula: Term, name: Name| Hypothesis { formula, name, ..hypothesis.clone() };
        let bindings: &mut Vec<Binding> = &mut self.bindings[usize::from(self.opened > 0)];
        match hypothesis.formula.application() {
            Some((Op::And, [])) => return,
            Some((Op::And, [first, rest @ ..])) => {
                parts.extend([first.clone(), all(rest.iter().cloned())].map(|it| part(it, tools.supply.name())));
                bindings.push(Binding::Split(hypothesis.name, None, vec![(0, parts[0].name), (1, parts[1].name)]));
            }
            Some((Op::Predicate(index), args)) => match &tools.predicates[*index].meaning {
                Meaning::Body(body) => parts.push(part(body.substitute(args), hypothesis.name)),
                Meaning::Facts(relation) => {
                    let mut names: Vec<(usize, Name)> = Vec::new();
                    for (at, known) in tools.knowledge[*relation].usable(Level::Calls) {
                        let mut own: Hypothesis = part(known.formula.substitute(args), tools.supply.name());
                        own.level = own.level.max(known.level);
                        own.facts.push((*relation, at));
                        names.push((at, own.name));
                        parts.push(own);
                    }
                    bindings.push(Binding::Split(hypothesis.name, Some(*relation), names));
                    return parts.into_iter().for_each(|part| self.add(part, tools));
                }
                Meaning::Witnessed { .. } | Meaning::Opaque => {}
            },
            _ => {}
        }
        hypothesis.is_whole = !parts.is_empty();
        self.push(hypothesis);
        parts.into_iter().for_each(|part| self.add(part, tools));
    }

    fn push(&mut self, hypothesis: Hypothesis) {
        self.by_formula.entry(hypothesis.formula.clone()).or_default().push(self.hypotheses.len());
        self.hypotheses.push(hypothesis);
    }

    /// Adds a hypothesis that has this proof, and that is not to be looked into.
    pub fn grant(&mut self, formula: Term, name: Name, proof: Proof) {
        self.bindings[0].push(Binding::Let(name, formula.clone(), proof));
        self.push(Hypothesis { is_whole: true, ..Hypothesis::given(formula, name) });
    }

    /// The same for one that searches may look into.
    pub fn assume(&mut self, formula: Term, name: Name, proof: Proof, tools: &mut Tools) {
        self.bindings[0].push(Binding::Let(name, formula.clone(), proof));
        self.add(Hypothesis::given(formula, name), tools);
    }

    /// Looks into the cases that are known outright, up to a level.
    pub fn open(&mut self, level: Level, tools: &mut Tools) {
        let mut next: usize = 0;
        while let Some(hypothesis) = self.hypotheses.get(next).filter(|_| self.opened < MOST_OPENED) {
            next += 1;
            let Some((Op::Predicate(index), args)) = hypothesis.formula.application() else { continue };
            let Meaning::Witnessed { body, .. } = tools.predicates[*index].meaning else { continue };
            if hypothesis.is_whole || !hypothesis.is_usable(level, tools.knowledge) {
                continue;
            }
            let (vars, witnesses) =
                tools.supply.fresh(tools.predicates[body].params[args.len()..].iter().map(|it| &it.ty));
            let formula: Term = test(Op::Predicate(body), [args, &witnesses].concat());
            let inside: Hypothesis = Hypothesis { formula, name: tools.supply.name(), ..hypothesis.clone() };
            self.bindings[1].push(Binding::Open(hypothesis.name, vars, inside.name));
            (self.hypotheses[next - 1].is_whole, self.opened) = (true, self.opened + 1);
            self.add(inside, tools);
        }
    }

    /// The cheapest hypothesis that says this.
    pub fn find(&self, formula: &Term, level: Level, knowledge: &[Knowledge]) -> Option<&Hypothesis> {
        let alike = self.by_formula.get(formula)?.iter().map(|at| &self.hypotheses[*at]);
        alike.filter(|it| it.is_usable(level, knowledge)).min_by_key(|it| (it.level, it.facts.len()))
    }

    /// Hypotheses that together say all that is known at a level, each once. `is_kept` may ask for others too.
    pub fn leaves(&self, level: Level, knowledge: &[Knowledge], is_kept: impl Fn(&Term) -> bool) -> Vec<Hypothesis> {
        let is_best =
            |it: &&Hypothesis| self.find(&it.formula, level, knowledge).is_some_and(|best| std::ptr::eq(best, *it));
        self.hypotheses.iter().filter(|it| !it.is_whole || is_kept(&it.formula)).filter(is_best).cloned().collect()
    }

    /// Names the hypotheses that a proof uses: those that hold under any goal, or else the others. Says if there are any.
    pub fn bound(&self, mut proof: Proof, are_opened: bool) -> (Proof, bool) {
        let (mut used, mut is_changed): (Mentions, bool) = (proof.mentions(), false);
        for binding in self.bindings[usize::from(are_opened)].iter().rev() {
            proof = match binding {
                Binding::Split(whole, relation, parts) if parts.iter().any(|(_, name)| used.names.contains(name)) => {
                    let parts = parts.iter().filter(|(_, name)| used.names.contains(name)).copied().collect();
                    used.names.insert(*whole);
                    Proof::split(Proof::Name(*whole), *relation, parts, proof)
                }
                Binding::Open(cases, vars, inside)
                    if used.names.contains(inside) || vars.clone().any(|var| used.vars.contains(&var)) =>
                {
                    used.names.insert(*cases);
                    Proof::Name(*cases).on([Proof::Fix(vars.clone(), Proof::Refute(*inside, proof.into()).into())])
                }
                Binding::Let(name, formula, value) if used.names.contains(name) => {
                    used.add(value);
                    proof.given(*name, Some(formula), value.clone())
                }
                _ => continue,
            };
            is_changed = true;
        }
        (proof, is_changed)
    }
}
