//! One case as a short list of facts.

use super::{arithmetic, strings};
use crate::numeric::{Constraint, ConstraintKind, Linear, Numeric, Tristate};
use crate::strings::Language;
use crate::structure::{Case, Constructors, Disequality, Leaf, Leaves, Paths, Shape, State, width};
use oblige_ir::op::Cmp;
use oblige_ir::symbol::Primitive;
use oblige_ir::term::Term;
use oblige_ir::types::Type;
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// Past this many related constraints, looking for redundant ones costs more than reading them.
const MOST_CONSTRAINTS_TO_THIN: usize = 40;

/// A conjunction, in the order in which it is read: constructors, equal and different values, strings, arithmetic.
#[derive(Default)]
pub(super) struct Clause {
    tags: Vec<(Leaf, Constructors)>,
    /// A later place and an earlier one. Neither is an integer.
    equal: Vec<(Leaf, Leaf)>,
    different: Vec<Disequality>,
    languages: Vec<(Leaf, Language)>,
    numeric: Vec<Constraint>,
    bits: Vec<(Leaf, Tristate)>,
}

impl Clause {
    /// Equalities are stated of the largest values that they hold of, and nothing else is said of the later value.
    pub(super) fn new(paths: &Paths, case: &Case) -> Clause {
        let mut case: Case = case.clone();
        case.share_equalities();
        let mentioned: BTreeSet<Leaf> = case.links().into_iter().flatten().collect();
        let values: BTreeMap<Leaf, Term> = mentioned.iter().flat_map(|&leaf| paths.descent(leaf)).collect();
        let mut first_with: HashMap<(Type, Shape), Leaf> = HashMap::new();
        let mut equal: Vec<(Leaf, Leaf)> = Vec::new();
        let mut copies: Vec<std::ops::Range<Leaf>> = Vec::new();
        for (&leaf, ty) in values.iter().map(|(leaf, term)| (leaf, term.ty())).filter(|(_, ty)| !ty.is_int()) {
            let shape: Shape = case.shape(leaf, ty);
            if shape.is_constant() || copies.last().is_some_and(|copy| copy.contains(&leaf)) {
                continue;
            }
            let first: Leaf = *first_with.entry((ty.clone(), shape)).or_insert(leaf);
            if first != leaf {
                equal.push((leaf, first));
                copies.push(leaf..leaf + width(ty));
            }
        }
        // What is known of a copy moves to the original, should the case not say it there already.
        for &(copy, original) in &equal {
            case.unify(copy, original, values[&copy].ty());
        }
        case.forget(&|leaf| copies.iter().any(|copy| copy.contains(&leaf)));
        let tags = case.tags().iter().filter(|(_, allowed)| !allowed.is_full());
        Clause {
            tags: tags.map(|(&leaf, allowed)| (leaf, allowed.clone())).collect(),
            equal,
            different: case.disequalities().to_vec(),
            languages: case.languages().iter().map(|(&leaf, language)| (leaf, language.clone())).collect(),
            numeric: arithmetic::solved(paths, case.constraints()),
            bits: case.known_bits().clone().into_iter().collect(),
        }
    }

    pub(super) fn extend(&mut self, other: Clause) {
        self.tags.extend(other.tags);
        self.equal.extend(other.equal);
        self.different.extend(other.different);
        self.languages.extend(other.languages);
        self.numeric.extend(other.numeric);
        self.bits.extend(other.bits);
    }

    /// Takes out of the clauses of some cases the facts that hold in all of them.
    pub(super) fn hoist(paths: &Paths, clauses: &mut [Clause], cases: &[Case]) -> Clause {
        let mut shared: Clause = Clause::default();
        let everywhere = |pair: &&(Leaf, Leaf)| clauses.iter().all(|clause| clause.equal.contains(pair));
        shared.equal = clauses[0].equal.iter().filter(everywhere).copied().collect();
        for constraint in clauses.iter().flat_map(|clause| &clause.numeric) {
            if !shared.numeric.contains(constraint) && cases.iter().all(|case| case.entails(constraint)) {
                shared.numeric.push(constraint.clone());
            }
        }
        shared.drop_implied(paths, &[]);
        for clause in clauses {
            clause.equal.retain(|pair| !shared.equal.contains(pair));
            clause.drop_implied(paths, &shared.numeric);
        }
        shared
    }

    /// Drops the constraints that follow from the others, from `context`, and from lengths not being negative.
    pub(super) fn drop_implied(&mut self, paths: &Paths, context: &[Constraint]) {
        self.numeric.retain(|constraint| !context.contains(constraint));
        let mut longest_first: Vec<Constraint> = self.numeric.clone();
        longest_first.sort_by_key(|c| (c.kind == ConstraintKind::Zero, std::cmp::Reverse(c.expr.terms().len())));
        for candidate in longest_first {
            let Some(at) = self.numeric.iter().position(|constraint| *constraint == candidate) else { continue };
            self.numeric.remove(at);
            if !follows(paths, &candidate, self.numeric.iter().chain(context).collect()) {
                self.numeric.insert(at, candidate);
            }
        }
    }

    /// Keeps the constructors, and the other facts that mention one of these leaves.
    pub(super) fn keep_about(&mut self, leaves: &Leaves) {
        self.equal.retain(|&(copy, original)| leaves.contains(copy) || leaves.contains(original));
        self.different.retain(|pair| pair.leaves.iter().any(|&leaf| leaves.contains(leaf)));
        self.languages.retain(|(leaf, _)| leaves.contains(*leaf));
        self.bits.retain(|(leaf, _)| leaves.contains(*leaf));
        self.numeric.retain(|constraint| constraint.expr.dims().any(|leaf| leaves.contains(leaf)));
    }

    /// Drops what is known from a state, or follows from it and the rest.
    pub(super) fn drop_known(&mut self, paths: &Paths, known: &State) {
        let always = |leaves: Leaves, holds: &dyn Fn(&Case) -> bool| known.cases_about(&leaves).iter().all(holds);
        self.tags.retain(|(leaf, allowed)| {
            !always(Leaves::of([*leaf]), &|case| case.tags().get(leaf).is_some_and(|tags| allowed.includes(tags)))
        });
        self.equal.retain(|&(a, b)| {
            let ty: Type = paths.term(a).ty().clone();
            !always(Leaves::values(&[a, b], &ty), &|case| case.proves_equal(a, b, &ty))
        });
        self.different.retain(|pair| !always(Leaves::of(pair.leaves), &|case| case.proves_different(*pair)));
        self.languages
            .retain(|(leaf, language)| !always(Leaves::of([*leaf]), &|case| language.includes(&case.language(*leaf))));
        self.bits.retain(|(leaf, bits)| !always(Leaves::of([*leaf]), &|case| case.has_bits(*leaf, bits)));
        self.numeric.retain(|constraint| !known.entails(constraint));
        let plain = known.flattened();
        let context: Vec<Constraint> =
            plain.disjunctions().into_iter().flat_map(|cases| cases[0].constraints()).collect();
        self.drop_implied(paths, &context);
    }

    pub(super) fn formula(&self, paths: &Paths) -> Term {
        let tags = self.tags.iter().map(|(leaf, allowed)| has_constructor(&paths.term(*leaf), allowed));
        let equal = self.equal.iter().map(|&(copy, original)| Term::equal(paths.term(copy), paths.term(original)));
        let different =
            self.different.iter().map(|it| Term::compare(Cmp::Ne, paths.term(it.leaves[1]), paths.term(it.leaves[0])));
        let languages = self.languages.iter().map(|(leaf, language)| strings::membership(&paths.term(*leaf), language));
        let bits = self.bits.iter().map(|(leaf, bits)| {
            Primitive::BitAnd.of(&[&paths.term(*leaf), &Term::int(bits.mask())]).equals(&Term::int(bits.ones().clone()))
        });
        let numbers = arithmetic::formulas(paths, &self.numeric).into_iter().chain(bits);
        Term::and(tags.chain(equal).chain(different).chain(languages).chain(numbers))
    }
}

fn follows(paths: &Paths, goal: &Constraint, mut others: Vec<&Constraint>) -> bool {
    let leaves_of =
        |constraint: &Constraint| constraint.expr.terms().iter().map(|(leaf, _)| *leaf).collect::<Vec<Leaf>>();
    let mut leaves: BTreeSet<Leaf> = leaves_of(goal).into_iter().collect();
    let mut related: Vec<Constraint> = Vec::new();
    while let Some(at) =
        others.iter().position(|other| other.expr.terms().iter().any(|(leaf, _)| leaves.contains(leaf)))
    {
        related.push(others.remove(at).clone());
        leaves.extend(related.last().into_iter().flat_map(leaves_of));
        if related.len() > MOST_CONSTRAINTS_TO_THIN {
            return false;
        }
    }
    related.extend(
        leaves.iter().filter(|&&leaf| paths.is_length(leaf)).map(|&l| Constraint::non_negative(Linear::dim(l))),
    );
    let mut known: Numeric = Numeric::polyhedra();
    known.assume_all(&related);
    known.entails(goal)
}

pub(super) fn has_constructor(value: &Term, allowed: &Constructors) -> Term {
    let excluded: Constructors = allowed.complement();
    if value.ty().is_bool() {
        if allowed.single() == Some(1) { value.clone() } else { value.negated() }
    } else if allowed.len() <= excluded.len() {
        Term::or(allowed.iter().map(|index| value.is(index)))
    } else {
        Term::and(excluded.iter().map(|index| value.is(index).negated()))
    }
}
