//! A case as a list of single facts, which can be denied one by one. That gives the difference of two cases.

use super::{Case, Constructors, Disequality, Leaf};
use crate::numeric::{Constraint, Tristate};
use crate::strings::Language;
use oblige_ir::types::{Type, TypeKind};

/// A difference is not followed past this many parts.
const MOST_PARTS: usize = 48;

/// One fact of a case.
#[derive(Clone, Debug)]
pub(crate) enum Atom {
    Constructor(Leaf, Constructors),
    Equal([Leaf; 2], Type),
    Different(Disequality),
    Member(Leaf, Language),
    Numeric(Constraint),
    Bits(Leaf, Tristate),
}

impl Atom {
    pub(crate) fn leaves(&self) -> Vec<Leaf> {
        match self {
            Atom::Constructor(leaf, _) | Atom::Member(leaf, _) | Atom::Bits(leaf, _) => vec![*leaf],
            Atom::Equal(leaves, _) | Atom::Different(Disequality { leaves, .. }) => leaves.to_vec(),
            Atom::Numeric(constraint) => constraint.expr.dims().collect(),
        }
    }

    /// Atoms of which one holds exactly where this one fails, if there are such.
    fn denials(&self) -> Option<Vec<Atom>> {
        Some(match self {
            Atom::Constructor(leaf, allowed) => vec![Atom::Constructor(*leaf, allowed.complement())],
            Atom::Equal(leaves, ty) if matches!(ty.kind(), TypeKind::String) => {
                vec![Atom::Different(Disequality { leaves: *leaves, of_integers: false })]
            }
            Atom::Equal(..) | Atom::Bits(..) => return None,
            Atom::Different(pair) => vec![Atom::Equal(pair.leaves, pair.ty())],
            Atom::Member(leaf, language) => vec![Atom::Member(*leaf, language.complement())],
            Atom::Numeric(constraint) => constraint.complement()?.into_iter().map(Atom::Numeric).collect(),
        })
    }
}

impl Case {
    /// Constructors come first, each before those in its payload.
    pub(crate) fn atoms(&self) -> Vec<Atom> {
        let mut atoms: Vec<Atom> =
            self.tags.iter().map(|(&leaf, allowed)| Atom::Constructor(leaf, allowed.clone())).collect();
        for class in self.classes.iter().filter(|class| !class.ty.is_int()) {
            atoms.extend(
                class.members[1..].iter().map(|&member| Atom::Equal([class.members[0], member], class.ty.clone())),
            );
        }
        atoms.extend(self.disequalities.iter().copied().map(Atom::Different));
        atoms.extend(self.languages.iter().map(|(&leaf, language)| Atom::Member(leaf, language.clone())));
        atoms.extend(self.constraints().into_iter().map(Atom::Numeric));
        atoms.extend(self.bits.iter().map(|(&leaf, bits)| Atom::Bits(leaf, bits.clone())));
        atoms
    }

    pub(crate) fn assuming<'a>(&self, atoms: impl IntoIterator<Item = &'a Atom>) -> Case {
        let mut case: Case = self.clone();
        for atom in atoms {
            match atom {
                Atom::Constructor(leaf, allowed) => case.restrict(*leaf, allowed),
                Atom::Equal([a, b], ty) => case.unify(*a, *b, ty),
                Atom::Different(pair) => case.assume_different(*pair),
                Atom::Member(leaf, language) => case.confine(*leaf, language),
                Atom::Numeric(constraint) => case.assume(constraint),
                Atom::Bits(leaf, bits) => case.assume_bits(*leaf, bits),
            }
        }
        case
    }

    pub(crate) fn proves(&self, atom: &Atom) -> bool {
        match atom {
            Atom::Constructor(leaf, allowed) => self.tags.get(leaf).is_some_and(|known| allowed.includes(known)),
            Atom::Equal([a, b], ty) => self.proves_equal(*a, *b, ty),
            Atom::Different(pair) => self.proves_different(*pair),
            Atom::Member(leaf, language) => language.includes(&self.language(*leaf)),
            Atom::Numeric(constraint) => self.entails(constraint),
            Atom::Bits(leaf, bits) => self.has_bits(*leaf, bits),
        }
    }

    /// Cases that hold every state of this one in which some of the atoms fail.
    pub(super) fn minus(&self, atoms: &[Atom]) -> Vec<Case> {
        let mut inside: Case = self.clone();
        let mut outside: Vec<Case> = Vec::new();
        for atom in atoms {
            if !inside.proves(atom) {
                let Some(denials) = atom.denials() else { return vec![self.clone()] };
                outside.extend(denials.iter().map(|denial| inside.assuming([denial])).filter(|part| !part.is_bottom()));
                inside = inside.assuming([atom]);
                if inside.is_bottom() {
                    return vec![self.clone()];
                }
            }
        }
        outside
    }

    /// Whether every state of this case is seen to satisfy all the atoms of one of the lists.
    pub(crate) fn is_covered_by(&self, lists: &[Vec<Atom>]) -> bool {
        let is_left =
            |part: &Case| !part.is_bottom() && !lists.iter().any(|atoms| atoms.iter().all(|it| part.proves(it)));
        let mut parts: Vec<Case> = Vec::from_iter(is_left(self).then(|| self.clone()));
        for atoms in lists {
            if parts.len() <= MOST_PARTS {
                parts = parts.iter().flat_map(|part| part.minus(atoms)).filter(is_left).collect();
            }
        }
        parts.is_empty()
    }
}
