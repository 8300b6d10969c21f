//! Inclusion, join and widening of single cases.

use super::case::Class;
use super::{Atom, Case, Constructors, Leaf, member_of};
use crate::numeric::{Constraint, Linear, Numeric, Tristate};
use crate::strings::Language;
use oblige_ir::types::{Type, TypeKind};
use std::collections::{BTreeMap, HashMap};

/// What a case knows of the structure of a value. Places of one type with the same shape hold equal values.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Shape {
    /// Whatever is at this representative leaf.
    Unknown(Leaf),
    Word(String),
    Record(Vec<Shape>),
    Variant(usize, Box<Shape>),
}

impl Shape {
    /// Whether this is the shape of exactly one value.
    pub(crate) fn is_constant(&self) -> bool {
        match self {
            Shape::Unknown(_) => false,
            Shape::Word(_) => true,
            Shape::Record(fields) => fields.iter().all(Shape::is_constant),
            Shape::Variant(_, payload) => payload.is_constant(),
        }
    }
}

impl Case {
    pub(crate) fn shape(&self, leaf: Leaf, ty: &Type) -> Shape {
        let member = |index: usize| self.shape(member_of(leaf, ty, index), &ty.members()[index].ty);
        match (ty.kind(), self.constructor(leaf)) {
            (TypeKind::Record(fields), _) => Shape::Record((0..fields.len()).map(member).collect()),
            (TypeKind::Sum(_), Some(known)) => Shape::Variant(known, Box::new(member(known))),
            (TypeKind::Bool, Some(known)) => Shape::Variant(known, Box::new(Shape::Record(Vec::new()))),
            _ => self.word(leaf).map_or_else(|| Shape::Unknown(self.representative(leaf)), Shape::Word),
        }
    }

    /// A quick test that implies equality.
    pub(super) fn same(&self, other: &Case) -> bool {
        self.tags == other.tags && self.same_but_for_constructors(other)
    }

    fn same_but_for_constructors(&self, other: &Case) -> bool {
        (&self.classes, &self.languages, &self.disequalities, &self.bits)
            == (&other.classes, &other.languages, &other.disequalities, &other.bits)
            && self.numeric.same(&other.numeric)
    }

    pub(crate) fn includes(&self, other: &Case) -> bool {
        let equal_there = |class: &Class| {
            class.members[1..].iter().all(|&member| other.proves_equal(class.members[0], member, &class.ty))
        };
        self.tags.iter().all(|(leaf, allowed)| other.tags.get(leaf).is_some_and(|theirs| allowed.includes(theirs)))
            && self.classes.iter().all(equal_there)
            && self
                .languages
                .iter()
                .all(|(leaf, mine)| other.languages.get(leaf).is_some_and(|theirs| mine.includes(theirs)))
            && self.disequalities.iter().all(|pair| other.proves_different(*pair))
            && self.bits.iter().all(|(leaf, bits)| other.has_bits(*leaf, bits))
            && (self.numeric.is_top() || self.includes_numbers(other))
    }

    /// Where the other case equates more integers, asking it for each constraint is far cheaper than spelling them out.
    fn includes_numbers(&self, other: &Case) -> bool {
        if self.numeric.groups().iter().flatten().all(|&leaf| other.representative(leaf) == leaf) {
            self.numeric.includes(&other.numeric)
        } else {
            self.numeric.constraints().iter().all(|constraint| other.entails(constraint))
        }
    }

    /// The numeric value, saying also what it knows of the leaves that are representatives in `target` but not here.
    fn numeric_for(&self, target: &Case) -> Numeric {
        let mut numeric: Numeric = self.numeric.clone();
        for class in self.classes.iter().filter(|class| class.ty.is_int()) {
            for &member in class.members[1..].iter().filter(|&&member| target.representative(member) == member) {
                numeric.assign(member, &Linear::dim(class.members[0]));
            }
        }
        numeric
    }

    pub(crate) fn join(&self, other: &Case) -> Case {
        let mut joined: Case = self.common_structure(other);
        joined.numeric = self.numeric_for(&joined).join(&other.numeric_for(&joined));
        joined.combine_bits([self, other], Tristate::join);
        joined
    }

    /// Widens, keeping the thresholds that hold of both. With any thresholds, stable bounds are kept as well, which
    /// a relational widening loses when they are only implied.
    pub(super) fn widen(&self, next: &Case, thresholds: Option<&[Constraint]>) -> Case {
        let mut widened: Case = self.common_structure(next);
        let (old, new) = (self.numeric_for(&widened), next.numeric_for(&widened));
        let mut kept: Vec<Constraint> = Vec::new();
        if let Some(thresholds) = thresholds {
            let mut mentioned: Vec<Leaf> = old.groups().concat();
            mentioned.sort_unstable();
            let relevant =
                |c: &Constraint| c.expr.terms().iter().all(|(leaf, _)| mentioned.binary_search(leaf).is_ok());
            kept.extend(thresholds.iter().map(|threshold| widened.canonical_constraint(threshold)).filter(relevant));
            for value in mentioned.iter().map(|&leaf| Linear::dim(leaf)) {
                let bounds = old.bounds(&value);
                kept.extend(bounds.low.map(|low| Constraint::non_negative(&value - &Linear::constant(low))));
                kept.extend(bounds.high.map(|high| Constraint::non_negative(&Linear::constant(high) - &value)));
            }
        }
        widened.languages = self.combined_languages(next, |old, new| old.widen(new, thresholds.is_some()));
        widened.numeric = old.widen(&new, &kept);
        widened.combine_bits([self, next], Tristate::widen);
        widened
    }

    /// All but the numeric facts that hold in both cases.
    fn common_structure(&self, other: &Case) -> Case {
        let mut common: Case = Case::top(&self.numeric);
        for (&leaf, allowed) in &self.tags {
            let either: Option<Constructors> = other.tags.get(&leaf).map(|theirs| allowed.union(theirs));
            common.tags.extend(either.filter(|set| !set.is_full() || set.len() == 1).map(|set| (leaf, set)));
        }
        common.languages = self.combined_languages(other, Language::union);
        let string: Option<Type> = (!self.languages.is_empty()).then(Type::string);
        let mut places: BTreeMap<Leaf, &Type> = BTreeMap::new();
        places.extend(self.languages.keys().filter_map(|&leaf| Some((leaf, string.as_ref()?))));
        places.extend(self.classes.iter().flat_map(|class| class.members.iter().map(|&leaf| (leaf, &class.ty))));
        places.extend(self.tags.iter().filter(|(_, set)| set.len() == 1).map(|(&leaf, set)| (leaf, set.ty())));
        let mut index_of: HashMap<(&Type, Shape, Shape), usize> = HashMap::new();
        let mut classes: Vec<Class> = Vec::new();
        for (leaf, ty) in
            places.into_iter().filter(|(leaf, _)| common.constructor(*leaf).is_none() && common.word(*leaf).is_none())
        {
            let index: usize =
                *index_of.entry((ty, self.shape(leaf, ty), other.shape(leaf, ty))).or_insert(classes.len());
            if index == classes.len() {
                classes.push(Class { ty: ty.clone(), members: Vec::new() });
            }
            classes[index].members.push(leaf);
        }
        classes.retain(|class| class.members.len() > 1);
        common.classes = classes;
        let in_both = self.disequalities_also_in(other).into_iter().chain(other.disequalities_also_in(self));
        common.disequalities = common.canonical_disequalities(in_both);
        common
    }

    /// The join, if the two cases differ only in the constructors of one value.
    pub(super) fn union_of_constructors(&self, other: &Case) -> Option<Case> {
        let differing = self.tags.iter().zip(&other.tags).filter(|(mine, theirs)| mine != theirs);
        let alike: bool =
            self.tags.keys().eq(other.tags.keys()) && differing.count() == 1 && self.same_but_for_constructors(other);
        alike.then(|| Case { numeric: self.numeric.clone(), ..self.common_structure(other) })
    }

    /// The join, if it holds no state beyond those of the two cases.
    pub(super) fn convex_union(&self, other: &Case) -> Option<Case> {
        let structural = |case: &Case| {
            case.classes.iter().filter(|class| !class.ty.is_int() && !is_of_strings(class)).cloned().collect::<Vec<_>>()
        };
        if self.tags != other.tags || structural(self) != structural(other) {
            return None;
        }
        let hull: Case = self.join(other);
        let theirs: Vec<Atom> = other.atoms();
        let is_exact: bool = hull.minus(&self.atoms()).iter().all(|rest| theirs.iter().all(|atom| rest.proves(atom)));
        is_exact.then_some(hull)
    }
}

fn is_of_strings(class: &Class) -> bool {
    matches!(class.ty.kind(), TypeKind::String)
}
