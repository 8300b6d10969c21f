//! Takes a goal apart as far as that needs no choice, and has the search refute the denial of what is left.

use super::{Effort, Means, refute};
use crate::coq::formula::{Meaning, Predicate, Table, instance, not};
use crate::coq::normal::Normaliser;
use crate::coq::proof::{Name, Proof, Supply};
use oblige_ir::op::{Op, Quantifier};
use oblige_ir::term::{Term, TermKind};

/// What a goal is to be proved from.
pub(in crate::coq) struct Sequent<'s> {
    pub supply: &'s mut Supply,
    pub normaliser: &'s mut Normaliser,
    pub hypotheses: Vec<(Name, Term)>,
    pub effort: &'s Effort,
}

/// From a proof of `False`, in which a name denies a goal, a proof of the goal. Cases cannot be decided, but they are a
/// negation already.
pub(in crate::coq) fn by_contradiction(
    refutation: Proof,
    denial: Name,
    goal: &Term,
    predicates: &Table<Predicate>,
    supply: &mut Supply,
) -> Proof {
    if !matches!(predicates.meaning(goal), Some(Meaning::Witnessed { .. })) {
        return refutation.shrunk().by_contradiction(denial);
    }
    let (none, some): (Name, Name) = (supply.name(), supply.name());
    let denied: Proof = Proof::Name(some).on([Proof::Name(none)]).assuming(some, goal);
    Proof::Refute(none, refutation.given(denial, None, denied).shrunk().into())
}

impl Sequent<'_> {
    pub fn prove(mut self, goal: &Term, means: &mut Means) -> Option<Proof> {
        let first_witness: usize = self.supply.vars.len();
        for hypothesis in &mut self.hypotheses {
            hypothesis.1 = self.normaliser.normal(&hypothesis.1, means.predicates);
        }
        self.goal(goal, first_witness, means)
    }

    fn goal(&mut self, goal: &Term, first_witness: usize, means: &mut Means) -> Option<Proof> {
        let (predicates, goal): (&Table<Predicate>, Term) =
            (means.predicates, self.normaliser.normal(goal, means.predicates));
        if let Some((name, _)) = self.hypotheses.iter().find(|(_, formula)| *formula == goal) {
            return Some(Proof::Name(*name));
        }
        match goal.kind() {
            TermKind::Quantified { quantifier: Quantifier::Forall, range, .. } => {
                let (vars, witness) = self.supply.fresh([&range.element_type()]);
                Some(Proof::Fix(vars, self.goal(&instance(&goal, &witness[0]), first_witness, means)?.into()))
            }
            TermKind::Apply(Op::Implies, sides) => {
                let (name, proof) = self.with(&sides[0], |it| it.goal(&sides[1], first_witness, means))?;
                Some(proof.assuming(name, &sides[0]))
            }
            TermKind::Apply(Op::Not, denied) => {
                let (name, proof) = self.with(&denied[0], |it| refute(it, first_witness, means))?;
                Some(Proof::Refute(name, proof.into()))
            }
            TermKind::Apply(Op::And, parts) if parts.is_empty() || predicates.quantifies(&goal) => parts
                .iter()
                .map(|part| self.goal(part, first_witness, means))
                .collect::<Option<Vec<Proof>>>()
                .map(Proof::all),
            TermKind::Apply(Op::Predicate(index), args)
                if predicates.quantifies(&goal) && predicates.meaning(&goal).is_some() =>
            {
                self.goal(&predicates[*index].body()?.substitute(args), first_witness, means)
            }
            _ => {
                let (denial, refutation) = self.with(&not(goal.clone()), |it| refute(it, first_witness, means))?;
                Some(by_contradiction(refutation, denial, &goal, predicates, self.supply))
            }
        }
    }

    /// A proof with one more hypothesis, and the name of that.
    fn with(&mut self, formula: &Term, prove: impl FnOnce(&mut Self) -> Option<Proof>) -> Option<(Name, Proof)> {
        let name: Name = self.supply.name();
        self.hypotheses.insert(0, (name, formula.clone()));
        let proof: Option<Proof> = prove(self);
        self.hypotheses.remove(0);
        Some((name, proof?))
    }
}
