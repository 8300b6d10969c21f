//! Lemmas that the proofs of several clauses share. Each has a variable for every part of the state that it speaks of.

use super::context::Hypothesis;
use crate::coq::facts::{Knowledge, Level};
use crate::coq::formula::{implies, is_path};
use crate::coq::normal::Normaliser;
use crate::coq::proof::{Mentions, Name, Proof, Supply, Word};
use crate::coq::search::{Effort, Means, Sequent};
use oblige_ir::horn::Variable;
use oblige_ir::op::{Cmp, Op};
use oblige_ir::term::{Term, TermKind};
use std::collections::HashMap;

/// The most nodes that a term may have and still be put for a variable that equals it.
const LARGEST_REWRITTEN: usize = 16;

/// How many hypotheses are tried for the premises of the lemmas for one goal.
const MOST_TRIES: usize = 2_000;

/// A lemma may have a proof of so many times the size of one without it.
const MOST_GROWTH: usize = 3;

pub(in crate::coq) struct Lemma {
    /// The first so many are those of the statement.
    pub vars: Vec<Variable>,
    pub arity: usize,
    pub premises: Vec<Term>,
    /// For each of the first premises, which are equations, the way in which it is rewritten with.
    pub rewrites: Vec<&'static str>,
    pub proof: Proof,
    pub mentions: Mentions,
    goal: Term,
    level: Level,
}

#[derive(Default)]
pub(in crate::coq) struct Shared {
    lemmas: Vec<Lemma>,
    by_goal: HashMap<Term, Vec<usize>>,
}

impl std::ops::Index<usize> for Shared {
    type Output = Lemma;

    fn index(&self, index: usize) -> &Lemma {
        &self.lemmas[index]
    }
}

impl Lemma {
    pub fn statement(&self) -> Term {
        self.premises.iter().rfold(self.goal.clone(), |rest, premise| implies(premise.clone(), rest))
    }
}

/// A formula without its paths.
fn shape(formula: &Term) -> Term {
    formula.replaced(&|part| is_path(part).then(|| Term::var(0, part.ty().clone())))
}

/// Extends the values of a pattern's variables so that it is a term. The two have the same shape.
fn fit(pattern: &Term, term: &Term, values: &mut [Option<Term>]) -> bool {
    match (pattern.kind(), term.kind()) {
        (TermKind::Var(var), _) => {
            pattern.ty() == term.ty() && values[*var].get_or_insert_with(|| term.clone()) == term
        }
        (TermKind::Apply(op, patterns), TermKind::Apply(other, terms)) => {
            op == other && patterns.iter().zip(terms).all(|(pattern, term)| fit(pattern, term, values))
        }
        (TermKind::Quantified { range, body, .. }, TermKind::Quantified { range: other, body: rest, .. }) => {
            let ends = range.operands().into_iter().zip(other.operands());
            ends.chain([(body, rest)]).all(|(pattern, term)| fit(pattern, term, values))
        }
        _ => pattern == term,
    }
}

/// The paths in some formulas that are not part of another one there.
fn roots<'t>(formulas: impl Iterator<Item = &'t Term>) -> Vec<Term> {
    fn add(term: &Term, found: &mut Vec<Term>) {
        match is_path(term) {
            true => found.extend((!found.contains(term)).then(|| term.clone())),
            false => term.parts().into_iter().for_each(|part| add(part, found)),
        }
    }
    let mut found: Vec<Term> = Vec::new();
    formulas.for_each(|formula| add(formula, &mut found));
    let is_root = |path: &&Term| !path.any(|whole| whole != *path && found.contains(whole));
    found.iter().filter(is_root).cloned().collect()
}

/// If an equation gives a variable a value: the variable, the value, and the way to rewrite with it.
fn definition(formula: &Term) -> Option<(Term, Term, &'static str)> {
    let (Op::Compare(Cmp::Eq), [left, right]) = formula.application()? else { return None };
    [(left, right, "->"), (right, left, "<-")].into_iter().find_map(|(variable, value, arrow)| {
        let is_variable: bool = matches!(variable.kind(), TermKind::Var(var) if !value.mentions(*var));
        (is_variable && value.is_within(LARGEST_REWRITTEN)).then(|| (variable.clone(), value.clone(), arrow))
    })
}

fn application(lemma: usize, values: impl IntoIterator<Item = Term>, names: impl IntoIterator<Item = Name>) -> Proof {
    let words = [Word::Shared(lemma)].into_iter().chain(values.into_iter().map(Word::Term));
    Proof::Lemma(words.collect()).on(names.into_iter().map(Proof::Name))
}

/// The search for hypotheses that are instances of a lemma's premises.
struct Matching<'m> {
    by_shape: HashMap<Term, Vec<&'m Hypothesis>>,
    tries: usize,
}

impl Matching<'_> {
    /// Gives the values of the variables, and the hypotheses.
    fn complete(&mut self, premises: &[Term], values: Vec<Option<Term>>) -> Option<(Vec<Option<Term>>, Vec<Name>)> {
        let Some((last, earlier)) = premises.split_last() else { return Some((values, Vec::new())) };
        for hypothesis in self.by_shape.get(&shape(last))?.clone() {
            self.tries = self.tries.checked_sub(1)?;
            let mut values: Vec<Option<Term>> = values.clone();
            if fit(last, &hypothesis.formula, &mut values)
                && let Some((values, mut names)) = self.complete(earlier, values)
            {
                names.push(hypothesis.name);
                return Some((values, names));
            }
        }
        None
    }
}

impl Shared {
    /// A proof of a goal by one of the lemmas.
    pub(super) fn instance(
        &self,
        goal: &Term,
        hypotheses: &[Hypothesis],
        level: Level,
        knowledge: &[Knowledge],
    ) -> Option<Proof> {
        let candidates: &[usize] = self.by_goal.get(&shape(goal))?;
        let mut matching: Matching = Matching { by_shape: HashMap::new(), tries: MOST_TRIES };
        hypotheses.iter().for_each(|it| matching.by_shape.entry(shape(&it.formula)).or_default().push(it));
        candidates.iter().rev().find_map(|&index| {
            let lemma: &Lemma = &self.lemmas[index];
            let is_lost: bool =
                lemma.mentions.facts.iter().any(|(relation, at)| knowledge[*relation].facts[*at].is_lost);
            let mut values: Vec<Option<Term>> = vec![None; lemma.arity];
            if is_lost || lemma.level > level || !fit(&lemma.goal, goal, &mut values) {
                return None;
            }
            let (values, names): (Vec<Option<Term>>, Vec<Name>) = matching.complete(&lemma.premises, values)?;
            Some(application(index, values.into_iter().flatten(), names))
        })
    }

    /// Makes a lemma of a goal and the hypotheses that gave it a proof of some size, and applies it.
    pub(super) fn add(
        &mut self,
        goal: &Term,
        hypotheses: &[Hypothesis],
        effort: &Effort,
        size: usize,
        means: &mut Means,
    ) -> Option<Proof> {
        let mut draft: Draft = Draft::new(goal, hypotheses, &effort.hints);
        draft.rewrite();
        let vars: Vec<Variable> =
            draft.paths.iter().map(|path| Variable { name: "x".into(), ty: path.ty().clone() }).collect();
        let mut supply: Supply = Supply { vars, names: draft.premises.len() };
        let proof: Proof =
            draft.prove(&mut supply, effort, means).filter(|proof| proof.size() <= MOST_GROWTH * size)?;
        let mut mentions: Mentions = proof.mentions();
        let fewer: Vec<Hypothesis> = hypotheses.iter().filter(|it| draft.needs(it.name, &mentions)).cloned().collect();
        if fewer.len() < hypotheses.len()
            && let Some(proof) = self.add(goal, &fewer, effort, size, means)
        {
            return Some(proof);
        }
        let Draft { paths, premises, rewrites, stated: goal, .. } = draft;
        let (names, premises): (Vec<Name>, Vec<Term>) = premises.into_iter().map(|it| (it.name, it.stated)).unzip();
        premises.iter().chain([&goal]).for_each(|formula| mentions.add_predicates(formula));
        let is_local: bool =
            mentions.facts.is_empty() && mentions.predicates.iter().all(|it| means.predicates[*it].body().is_some());
        let level: Level = if is_local { Level::Plain } else { effort.level };
        self.by_goal.entry(shape(&goal)).or_default().push(self.lemmas.len());
        self.lemmas.push(Lemma {
            vars: supply.vars,
            arity: paths.len(),
            premises,
            rewrites,
            proof,
            mentions,
            goal,
            level,
        });
        Some(application(self.lemmas.len() - 1, paths, names))
    }
}

/// A lemma before its proof, with a variable for each of the paths.
struct Draft {
    paths: Vec<Term>,
    premises: Vec<Premise>,
    /// As in a [`Lemma`].
    rewrites: Vec<&'static str>,
    /// The goal, before the rewrites and after them.
    stated: Term,
    goal: Term,
    hints: Vec<Term>,
}

struct Premise {
    /// That of the hypothesis.
    name: Name,
    stated: Term,
    rewritten: Term,
}

impl Draft {
    fn new(goal: &Term, hypotheses: &[Hypothesis], hints: &[Term]) -> Draft {
        let paths: Vec<Term> = roots([goal].into_iter().chain(hypotheses.iter().map(|it| &it.formula)));
        let variable = |part: &Term| Some(Term::var(paths.iter().position(|path| path == part)?, part.ty().clone()));
        let premise = |it: &Hypothesis| {
            let stated: Term = it.formula.replaced(&variable);
            Premise { name: it.name, rewritten: stated.clone(), stated }
        };
        let is_over_paths = |hint: &&Term| hint.replaced(&|it| variable(it).map(|_| Term::int(0))).is_constant();
        let hints: Vec<Term> = hints.iter().filter(is_over_paths).map(|it| it.replaced(&variable)).collect();
        let (premises, goal): (Vec<Premise>, Term) =
            (hypotheses.iter().map(premise).collect(), goal.replaced(&variable));
        Draft { paths, premises, rewrites: Vec::new(), stated: goal.clone(), goal, hints }
    }

    /// Moves each premise that gives a variable a value to the front, and puts the value for the variable.
    fn rewrite(&mut self) {
        let Draft { premises, rewrites, goal, hints, .. } = self;
        while let Some((at, (old, new, arrow))) =
            (rewrites.len()..premises.len()).find_map(|at| Some((at, definition(&premises[at].rewritten)?)))
        {
            premises[rewrites.len()..=at].rotate_right(1);
            rewrites.push(arrow);
            for formula in premises.iter_mut().map(|it| &mut it.rewritten).chain([&mut *goal]).chain(&mut *hints) {
                *formula = formula.replaced(&|part| (*part == old).then(|| new.clone()));
            }
        }
    }

    /// The premises are named by their positions.
    fn prove(&self, supply: &mut Supply, effort: &Effort, means: &mut Means) -> Option<Proof> {
        let hypotheses: Vec<(Name, Term)> =
            self.premises.iter().map(|it| it.rewritten.clone()).enumerate().skip(self.rewrites.len()).collect();
        let effort: &Effort = &Effort { hints: self.hints.clone(), ..*effort };
        Sequent { supply, normaliser: &mut Normaliser::default(), hypotheses, effort }.prove(&self.goal, means)
    }

    /// Whether a proof that mentions these things needs the hypothesis of this name.
    fn needs(&self, name: Name, mentions: &Mentions) -> bool {
        let at: Option<usize> = self.premises.iter().position(|it| it.name == name);
        at.is_some_and(|at| at < self.rewrites.len() || mentions.names.contains(&at))
    }
}
