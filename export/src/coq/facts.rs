//! The facts that a proof may assume of each relation, and which of them the file states for their own sake.

use super::Verified;
use super::definitions::Definitions;
use super::formula::{proposition, test};
use dashu_base::Abs;
use oblige_certify::{Established, Origin, Unfolding};
use oblige_ir::Int;
use oblige_ir::frame::Frame;
use oblige_ir::horn::{RelationKind, System};
use oblige_ir::linear::Linear;
use oblige_ir::op::{Cmp, Op};
use oblige_ir::term::Term;

/// An inequality among three terms with a larger factor than this is stated only if a proof needs it.
const LARGEST_FACTOR: u32 = 1 << 20;

/// A relation, and a position among its facts.
pub(super) type FactId = (usize, usize);

/// How far afield a proof goes. What it uses there has to be proved too, so it goes no further than it must.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    /// Facts that are stated anyway, or are cheap.
    Plain,
    Facts,
    /// Frames, and the code before a join or a loop.
    Joins,
    /// The code of callees.
    Calls,
}

/// Why a fact may be in the file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// It is part of the summary or the invariant.
    Stated,
    /// It is an `ensures`.
    Promised,
    /// It is part of the invariant if some proof needs it.
    Spare,
    /// Only proofs speak of it.
    Hidden,
}

pub(super) struct Known {
    pub formula: Term,
    pub role: Role,
    pub level: Level,
    /// How far the certifier went to prove it.
    pub reach: Level,
    /// Whether the search for its proof has failed.
    pub is_lost: bool,
    /// Whether the file proves it.
    pub is_needed: bool,
}

/// What is said of one relation.
pub(super) struct Knowledge {
    pub facts: Vec<Known>,
    /// Those of the facts that make its summary or invariant, as far as they are needed.
    pub shown: Vec<usize>,
    /// The predicate for those, and the one for all that are needed.
    pub post: usize,
    pub invariant: usize,
}

impl From<Unfolding> for Level {
    fn from(unfolding: Unfolding) -> Level {
        match unfolding {
            Unfolding::Facts => Level::Facts,
            Unfolding::Joins => Level::Joins,
            Unfolding::Calls => Level::Calls,
        }
    }
}

impl Known {
    pub fn hidden(formula: Term, level: Level) -> Known {
        Known { formula, role: Role::Hidden, level, reach: Level::Joins, is_lost: false, is_needed: false }
    }

    pub fn is_wanted(&self) -> bool {
        matches!(self.role, Role::Stated | Role::Promised)
    }
}

impl Knowledge {
    /// The `requires` comes first, so that a proof takes it rather than one of its consequences.
    pub fn new(
        input: &Verified,
        relation: usize,
        definitions: &Definitions,
        frame: Option<&Frame>,
        [post, invariant]: [usize; 2],
    ) -> Knowledge {
        let system: &System = input.front.system();
        let (mut established, kind) = (input.prover.established(relation), system.relations[relation].kind);
        established.retain(|known| definitions.obstacle(&known.fact.formula).is_none());
        let required: Term = system.required_at(relation);
        let (names, folded): (Vec<Term>, Vec<bool>) = folding(input, relation, &required, &established);
        let mut knowledge: Knowledge = Knowledge { facts: Vec::new(), shown: Vec::new(), post, invariant };
        required.conjuncts().iter().for_each(|part| _ = knowledge.add(Known::hidden(proposition(part), Level::Plain)));
        for (known, is_folded) in established.iter().zip(folded) {
            let is_quantified: bool = system.quantifies(&known.fact.formula);
            let is_noise: bool = known.fact.formula.any(is_noise);
            let role: Role = match (kind, known.origin) {
                (RelationKind::Summary, Origin::Contract) => Role::Promised,
                (_, Origin::Contract) => Role::Stated,
                _ if is_folded => Role::Hidden,
                (RelationKind::Join, _) => Role::Spare,
                _ if is_noise => Role::Spare,
                (RelationKind::Summary, Origin::Certificate) => Role::Stated,
                _ if is_quantified => Role::Spare,
                _ => Role::Stated,
            };
            let level: Level = if (is_quantified || is_noise) && matches!(role, Role::Spare | Role::Hidden) {
                Level::Facts
            } else {
                Level::Plain
            };
            let reach: Level = known.methods.iter().map(|method| method.unfolding).max().unwrap_or_default().into();
            let at: usize =
                knowledge.add(Known { role, reach, ..Known::hidden(proposition(&known.fact.formula), level) });
            knowledge.shown.extend(matches!(role, Role::Stated | Role::Spare).then_some(at));
        }
        for name in names {
            let at: usize =
                knowledge.add(Known { role: Role::Stated, ..Known::hidden(proposition(&name), Level::Plain) });
            knowledge.shown.extend((!knowledge.shown.contains(&at)).then_some(at));
        }
        if let Some(Frame::Summary(formula)) = frame {
            formula
                .conjuncts()
                .iter()
                .for_each(|part| _ = knowledge.add(Known::hidden(proposition(part), Level::Joins)));
        }
        knowledge
    }

    /// Gives the position. A fact that comes twice has the greater of its roles.
    pub fn add(&mut self, fact: Known) -> usize {
        let Some(at) = self.position(&fact.formula) else {
            self.facts.push(fact);
            return self.facts.len() - 1;
        };
        let known: &mut Known = &mut self.facts[at];
        known.level = known.level.min(fact.level);
        if !known.is_wanted() && fact.role != Role::Hidden {
            known.role = fact.role;
        }
        at
    }

    /// That a tuple has all the facts that are needed.
    pub fn of(&self, args: &[Term]) -> Term {
        test(Op::Predicate(self.invariant), args.to_vec())
    }

    pub fn position(&self, formula: &Term) -> Option<usize> {
        self.facts.iter().position(|known| known.formula == *formula)
    }

    /// Those that a proof may assume.
    pub fn usable(&self, level: Level) -> impl Iterator<Item = (usize, &Known)> {
        self.facts.iter().enumerate().filter(move |(_, known)| !known.is_lost && known.level <= level)
    }

    pub fn needed(&self) -> Vec<usize> {
        (0..self.facts.len()).filter(|at| self.facts[*at].is_needed).collect()
    }

    /// How many facts its summary or invariant lacks for want of a proof.
    pub fn dropped(&self) -> usize {
        self.facts.iter().filter(|known| known.is_wanted() && known.is_lost).count()
    }
}

/// Whether this is an inequality that only a convex hull would think of.
fn is_noise(formula: &Term) -> bool {
    let Some((Op::Compare(Cmp::Lt | Cmp::Le | Cmp::Gt | Cmp::Ge), [left, right])) = formula.application() else {
        return false;
    };
    let terms: Vec<(Term, Int)> = Linear::of(left).plus(right, &Int::NEG_ONE).multiples;
    terms.len() > 2 && terms.iter().any(|(_, factor)| factor.abs() > Int::from(LARGEST_FACTOR))
}

/// For a summary: the calls of predicates in its contract, and for each fact whether it only spells one of them out.
fn folding(input: &Verified, relation: usize, required: &Term, established: &[Established]) -> (Vec<Term>, Vec<bool>) {
    let (system, mut folded): (&System, Vec<bool>) = (input.front.system(), vec![false; established.len()]);
    let formulas = |keep: &dyn Fn(&Established) -> bool| {
        Vec::from_iter(established.iter().filter(|it| keep(it)).map(|it| it.fact.formula.clone()))
    };
    let contract: Term = Term::and([required.clone()].into_iter().chain(formulas(&|it| it.origin == Origin::Contract)));
    let is_name = |part: &&Term| matches!(part.application(), Some((Op::Predicate(_), _))) && system.quantifies(part);
    let names: Vec<Term> = contract.conjuncts().iter().filter(is_name).cloned().collect();
    let is_candidate = |it: &Established| it.origin != Origin::Contract && system.quantifies(&it.fact.formula);
    if !names.is_empty() && system.relations[relation].kind == RelationKind::Summary {
        let plain: Vec<Term> = formulas(&|it| it.origin == Origin::Certificate && !is_candidate(it));
        let (params, hypotheses) = (&system.relations[relation].params, [&names[..], &plain].concat());
        let mut follow = input.prover.follow(params, &hypotheses, &formulas(&is_candidate), input.options).into_iter();
        folded = established.iter().map(|it| is_candidate(it) && follow.next() == Some(true)).collect();
    }
    (if folded.contains(&true) { names } else { Vec::new() }, folded)
}
