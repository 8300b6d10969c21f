//! A script, and the means to strengthen it against its own models.
//!
//! At first a query says nothing of what its universal formulas imply, and little of remainders by a variable. Each model
//! shows which consequences are missing; they are added, and the solver is asked again.

use super::ground::Builder;
use super::snapshot::Snapshot;
use super::words::{self, Finding};
use super::{instances, remainders, symbols};
use crate::solver::{Budget, Script, Session};
use oblige_ir::Int;
use oblige_ir::laws::{Depth, Scene};
use oblige_ir::op::{Op, Quantifier};
use oblige_ir::term::Term;
use oblige_ir::types::Type;
use std::collections::{HashMap, HashSet};

/// How many lemmas one model may bring.
const MAX_PER_ROUND: usize = 200;

/// From how many lemmas on it is better begun again for the goals that are left.
const MANY_LEMMAS: usize = 700;

/// What becomes of universal formulas.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Expansion {
    /// The instances that models call for. `unsat` is sound; a model may be spurious.
    Instances,
    /// Every instance, for containers and ranges of at most this size. Models are real; `unsat` proves nothing.
    Finite(usize),
}

/// A finished script, and what is needed to read its models.
#[derive(Clone)]
pub(crate) struct Query<'a> {
    pub script: Script,
    /// Whether each model describes real values.
    pub is_exact: bool,
    pub(super) builder: Builder<'a>,
    /// For each map type, the keys at which a model is read.
    pub(super) keys: HashMap<Type, Vec<Term>>,
    /// The flags of which one is asserted, if the goal is only that.
    aim: Vec<Term>,
    /// How many models were put right about remainders by numbers.
    corrections: usize,
    triggers: instances::Known,
}

impl<'a> Builder<'a> {
    pub fn finish(mut self, expansion: Expansion) -> Query<'a> {
        let keys: Option<HashMap<Type, Vec<Term>>> = match expansion {
            Expansion::Finite(size) => self.enumerate(size).inspect(|_| self.define_remainders()),
            Expansion::Instances => {
                self.unfold_calls();
                self.seed();
                self.unfold_calls();
                self.is_complete().then(HashMap::new)
            }
        };
        Query {
            script: Script { prefix: self.prefix.clone(), goal: self.printer.take() },
            is_exact: keys.is_some() && !self.is_cut && self.symbols.calls.iter().all(super::finite::is_defined),
            builder: self,
            keys: keys.unwrap_or_default(),
            aim: Vec::new(),
            corrections: 0,
            triggers: HashMap::new(),
        }
    }

    /// Whether there is nothing to instantiate or to bound, so that every expansion gives the same query.
    pub fn is_finite(&self) -> bool {
        self.universals.is_empty() && self.containers.is_empty() && self.symbols.is_empty()
    }

    fn is_complete(&self) -> bool {
        self.is_finite() && self.remainders.is_empty()
    }
}

impl<'a> Query<'a> {
    /// Whether it is likely to need a fresh solver.
    pub fn is_hard(&self) -> bool {
        self.builder.is_hard
    }

    /// Whether it is quicker in a fresh solver.
    pub fn is_wide(&self) -> bool {
        self.builder.is_wide
    }

    /// Whether its lemmas have made it slow.
    pub fn is_swollen(&self) -> bool {
        self.builder.lemmas.len() > MANY_LEMMAS
    }

    /// Whether a model could show that something is missing.
    pub fn is_open(&self) -> bool {
        !self.is_exact
            && (self.builder.universals.len() + self.builder.remainders.len() > 0 || !self.builder.symbols.is_empty())
    }

    /// Moves the goal into the prefix, where it stays loaded from one [`Query::aim`] to the next.
    pub fn seal(&mut self) {
        self.script.prefix = format!("{}{}", self.script.prefix, std::mem::take(&mut self.script.goal)).into();
    }

    /// Replaces the goal by the assertion that one of these flags is true.
    pub fn aim(&mut self, flags: &[Term]) {
        self.builder.printer.assert(&Term::or(flags.iter().cloned()));
        (self.script.goal, self.aim) = (self.builder.printer.take(), flags.to_vec());
    }

    /// Reads the model to which a session has just answered `sat`.
    pub fn snapshot(&mut self, session: &mut Session, budget: Budget) -> Option<Snapshot<'a>> {
        Snapshot::take(&mut self.builder, &self.aim, session, budget)
    }

    /// Adds what a model lacks, as far as it has at most this cost. Says whether there was anything.
    pub fn refine(&mut self, model: &Snapshot, most: usize, session: &mut Session, budget: Budget) -> bool {
        let mut instances: Vec<instances::Lemma> = instances::missing(&self.builder, model, &mut self.triggers);
        let is_near = |lemma: &instances::Lemma| lemma.cost <= 1 && !self.builder.lemmas.contains(&lemma.formula);
        instances.extend(symbols::missing(&self.builder, model, Depth::Words));
        if self.builder.symbols.has_words() && !instances.iter().any(is_near) && self.has_wrong_bits(model) {
            match words::consult(&self.builder, model, session, budget) {
                Finding::Lemma(formula) => instances.push(instances::Lemma { formula, cost: 0, generation: 0 }),
                Finding::Possible => return self.add(model, instances, most, false),
                Finding::Nothing => instances.extend(symbols::missing(&self.builder, model, Depth::Fields)),
            }
        }
        self.add(model, instances, most, true)
    }

    /// Whether an operation on bits has the wrong value in a model, or a remainder that stands for one.
    fn has_wrong_bits(&self, model: &Snapshot) -> bool {
        let scene: Scene = Scene { model, terms: &[] };
        model.in_order.iter().any(|term| scene.is_wrong(term))
    }

    /// Adds the cheapest of some lemmas, and of those about remainders if they are wanted.
    fn add(&mut self, model: &Snapshot, instances: Vec<instances::Lemma>, most: usize, with_remainders: bool) -> bool {
        let (mut lemmas, is_wrong): (Vec<instances::Lemma>, bool) = if with_remainders {
            remainders::wanted(&self.builder, model, self.corrections)
        } else {
            (Vec::new(), false)
        };
        // Remainders that pick no cell are often only passed along, and their lemmas are many: near instances come first.
        let is_near = |lemma: &instances::Lemma| lemma.cost <= 1 && !self.builder.lemmas.contains(&lemma.formula);
        if !remainders::pick_cells(&self.builder) && instances.iter().any(is_near) {
            lemmas.clear();
        }
        lemmas.extend(instances);
        lemmas.retain(|lemma| lemma.cost <= most && !self.builder.lemmas.contains(&lemma.formula));
        lemmas.sort_by_key(|lemma| lemma.cost);
        let cheap: usize = lemmas.first().map_or(0, |cheapest| cheapest.cost.max(1));
        let before: usize = self.builder.lemmas.len();
        self.corrections += usize::from(is_wrong && cheap >= remainders::FAR);
        for lemma in lemmas.into_iter().take_while(|lemma| lemma.cost <= cheap).take(MAX_PER_ROUND) {
            self.builder.assert_lemma(lemma.formula, lemma.generation);
        }
        // Beside products, or about divisibility, the solver's own reasoning is needed after all.
        if self.builder.lemmas.len() == before && (self.builder.is_hard || is_wrong) {
            self.builder.define_remainders();
        }
        self.builder.unfold_calls();
        self.extend()
    }

    /// The indices and keys at which it reads, each once.
    pub fn indices(&self) -> Vec<Term> {
        let mut seen: HashSet<&Term> = HashSet::new();
        let indices = self.builder.opaque.iter().filter_map(Term::as_access).map(|(_, index)| index);
        indices.filter(|index| seen.insert(index)).cloned().collect()
    }

    /// The lengths and integers that are beyond a bound in a model, each as the formula that it is not.
    pub fn excesses(&self, model: &Snapshot, bound: usize) -> Vec<Term> {
        let (least, most): (Term, Term) = (Term::int(-Int::from(bound)), Term::int(bound));
        let (lengths, others): (Vec<&Term>, Vec<&Term>) = (self.builder.opaque.iter())
            .filter(|term| term.ty().is_int() && model.is_relevant(term))
            .partition(|term| matches!(term.application(), Some((Op::Length, _))));
        let within =
            lengths.into_iter().chain(others).map(|term| Term::and([least.at_most(term), term.at_most(&most)]));
        within.filter(|formula| !model.holds(formula)).collect()
    }

    /// The same query with short arrays, if a model has a long one.
    pub fn with_lengths_within(&self, model: &Snapshot, bound: usize) -> Option<Query<'a>> {
        let lengths = self.builder.opaque.iter().filter(|term| matches!(term.application(), Some((Op::Length, _))));
        let short: Term = Term::and(lengths.map(|length| length.at_most(&Term::int(bound))));
        (!model.holds(&short)).then(|| self.and(short))
    }

    /// The same query, with a formula more.
    pub fn and(&self, formula: Term) -> Query<'a> {
        let mut query: Query = self.clone();
        query.builder.assert(formula);
        query.extend();
        query
    }

    /// Leaves the instances and the remainders to the solver.
    pub fn delegate(&mut self) {
        let builder: &mut Builder = &mut self.builder;
        builder.define_remainders();
        for universal in &builder.universals {
            let formula =
                Term::quantified(Quantifier::Forall, "k".into(), universal.range.clone(), universal.body.clone());
            builder.printer.assert(&universal.guard.clone().implies(formula));
        }
        if !builder.universals.is_empty() {
            builder.printer.assert_lengths();
        }
        self.extend();
    }

    /// Puts what has been asserted since into the script, where it stays loaded.
    fn extend(&mut self) -> bool {
        let more: String = self.builder.printer.take();
        if !more.is_empty() {
            let goal: String = if self.aim.is_empty() { std::mem::take(&mut self.script.goal) } else { String::new() };
            self.script.prefix = format!("{}{goal}{more}", self.script.prefix).into();
        }
        !more.is_empty()
    }
}
