//! One case: the reduced product of constructor constraints, structural equalities, languages and a numeric domain.

use super::{Constructors, Disequality, Leaf, length_of, member_of};
use crate::numeric::{Arithmetic, Constraint, ConstraintKind, Interval, Linear, Numeric, Tristate};
use crate::strings::Language;
use oblige_ir::Int;
use oblige_ir::types::{Type, TypeKind};
use std::collections::{BTreeMap, BTreeSet};

/// A conjunction of facts about leaves.
///
/// What keeps it reduced:
/// - A leaf inside a payload is mentioned only where the constructor above it is known.
/// - Equal records, and equal sums of known constructor, are stored as the equalities of their parts. That closes the
///   equalities under congruence.
/// - Members of a class have the same constructor constraint, or the same language.
/// - Of a class of integers the numeric value mentions only the least leaf, so even a non-relational domain knows
///   of each member what it knows of any.
#[derive(Clone, Debug)]
pub(crate) struct Case {
    /// Never empty; never full, but for a type with one constructor.
    pub(super) tags: BTreeMap<Leaf, Constructors>,
    /// Sorted by least member.
    pub(super) classes: Vec<Class>,
    /// Never empty, never everything.
    pub(super) languages: BTreeMap<Leaf, Language>,
    /// Sorted.
    pub(super) disequalities: Vec<Disequality>,
    pub(super) numeric: Numeric,
    /// Of the least leaves of integers, if the numeric domain asks for them.
    pub(super) bits: BTreeMap<Leaf, Tristate>,
}

/// Two or more places that hold equal values.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Class {
    pub(crate) ty: Type,
    /// Sorted.
    pub(crate) members: Vec<Leaf>,
}

impl Case {
    pub(crate) fn top(numeric: &Numeric) -> Case {
        Case {
            tags: BTreeMap::new(),
            classes: Vec::new(),
            languages: BTreeMap::new(),
            disequalities: Vec::new(),
            numeric: numeric.top(),
            bits: BTreeMap::new(),
        }
    }

    pub(crate) fn is_bottom(&self) -> bool {
        self.numeric.is_bottom()
    }

    pub(crate) fn is_top(&self) -> bool {
        self.tags.is_empty()
            && self.classes.is_empty()
            && self.languages.is_empty()
            && self.disequalities.is_empty()
            && self.bits.is_empty()
            && self.numeric.is_top()
    }

    pub(crate) fn tags(&self) -> &BTreeMap<Leaf, Constructors> {
        &self.tags
    }

    pub(super) fn become_bottom(&mut self) {
        self.numeric.assume(&Constraint::non_negative(Linear::constant(-1)));
    }

    fn class_of(&self, leaf: Leaf) -> Option<usize> {
        self.classes.iter().position(|class| class.members.binary_search(&leaf).is_ok())
    }

    /// The least leaf known to be equal to this one.
    pub(crate) fn representative(&self, leaf: Leaf) -> Leaf {
        self.class_of(leaf).map_or(leaf, |class| self.classes[class].members[0])
    }

    /// The leaves known to be equal to this one, itself included.
    pub(crate) fn equals(&self, leaf: Leaf) -> Vec<Leaf> {
        self.class_of(leaf).map_or_else(|| vec![leaf], |class| self.classes[class].members.clone())
    }

    /// The representative integers that the numeric value mentions, in the groups that it relates.
    pub(crate) fn numeric_groups(&self) -> Vec<Vec<Leaf>> {
        self.numeric.groups()
    }

    pub(super) fn canonical(&self, linear: &Linear) -> Linear {
        linear.renamed(|leaf| self.representative(leaf))
    }

    pub(super) fn canonical_constraint(&self, constraint: &Constraint) -> Constraint {
        constraint.renamed(|leaf| self.representative(leaf))
    }

    pub(crate) fn constructor(&self, leaf: Leaf) -> Option<usize> {
        self.tags.get(&leaf)?.single()
    }

    pub(crate) fn entails(&self, constraint: &Constraint) -> bool {
        self.numeric.entails(&self.canonical_constraint(constraint))
    }

    pub(crate) fn bounds(&self, linear: &Linear) -> Interval {
        self.numeric.bounds(&self.canonical(linear))
    }

    /// The integer leaves that are mentioned, sorted.
    pub(crate) fn integers(&self) -> Vec<Leaf> {
        let classes =
            self.classes.iter().filter(|class| class.ty.is_int()).flat_map(|class| class.members.iter().copied());
        let leaves: BTreeSet<Leaf> =
            self.numeric.groups().into_iter().flatten().chain(classes).chain(self.bits.keys().copied()).collect();
        leaves.into_iter().collect()
    }

    pub(crate) fn assume(&mut self, constraint: &Constraint) {
        let constraint: Constraint = self.canonical_constraint(constraint);
        match equated(&constraint) {
            Some((a, b)) => self.unify(a, b, &Type::int()),
            None => self.numeric.assume(&constraint),
        }
        self.reduce_disequalities();
    }

    /// Gives a value to a leaf that nothing mentions yet.
    pub(crate) fn define(&mut self, leaf: Leaf, value: &Linear) {
        let value: Linear = self.canonical(value);
        match value.as_dim() {
            Some(other) => self.unify(leaf, other, &Type::int()),
            None => self.numeric.assign(leaf, &value),
        }
        if self.numeric.wants_bits() {
            self.assume_bits(leaf, &self.bits_of(&value));
        }
    }

    /// Assumes `result = left op right`.
    pub(crate) fn assume_result(&mut self, result: Leaf, op: Arithmetic, left: &Linear, right: &Linear) {
        let (result, left, right) = (self.representative(result), self.canonical(left), self.canonical(right));
        self.numeric.assume_result(result, op, &left, &right);
        self.bits_of_result(op, &left, &right).iter().for_each(|bits| self.assume_bits(result, bits));
    }

    /// Assumes that the value at `leaf` has one of these constructors.
    pub(crate) fn restrict(&mut self, leaf: Leaf, allowed: &Constructors) {
        let allowed: Constructors =
            self.tags.get(&leaf).map_or_else(|| allowed.clone(), |old| old.intersection(allowed));
        if allowed.is_empty() {
            return self.become_bottom();
        }
        let Some(class) = self.class_of(leaf) else {
            self.tags.insert(leaf, allowed);
            return;
        };
        for &member in &self.classes[class].members {
            self.tags.insert(member, allowed.clone());
        }
        if let Some(constructor) = allowed.single() {
            let Class { ty, members } = self.classes.remove(class);
            for &member in &members[1..] {
                self.unify_payloads(members[0], member, &ty, constructor);
            }
        }
    }

    /// Assumes that two places hold equal values.
    pub(crate) fn unify(&mut self, a: Leaf, b: Leaf, ty: &Type) {
        let (a, b) = (self.representative(a), self.representative(b));
        if a == b || self.is_bottom() {
            return;
        }
        match ty.kind() {
            TypeKind::Int => {
                self.merge_dimensions(a.min(b), a.max(b));
                self.merge_classes(a, b, ty);
                self.bits.remove(&a.max(b)).iter().for_each(|bits| self.assume_bits(a, bits));
                self.reduce_disequalities();
            }
            TypeKind::String => {
                let language: Language = self.language(a).intersection(&self.language(b));
                self.merge_classes(a, b, ty);
                [a, b].iter().for_each(|leaf| _ = self.languages.remove(leaf));
                self.confine(a, &language);
            }
            TypeKind::Record(fields) => {
                for (index, field) in fields.iter().enumerate() {
                    self.unify(member_of(a, ty, index), member_of(b, ty, index), &field.ty);
                }
            }
            TypeKind::Bool | TypeKind::Sum(_) => {
                let known: Vec<Constructors> = [a, b].iter().filter_map(|leaf| self.tags.get(leaf).cloned()).collect();
                self.merge_classes(a, b, ty);
                if let Some(allowed) = known.into_iter().reduce(|first, second| first.intersection(&second)) {
                    self.restrict(a, &allowed);
                }
            }
            TypeKind::Array(_) => {
                self.merge_classes(a, b, ty);
                self.unify(length_of(a), length_of(b), &Type::int());
            }
            TypeKind::Map(..) => self.merge_classes(a, b, ty),
        }
    }

    /// Like `unify`, but leaves the lengths of two arrays to the caller.
    pub(super) fn identify(&mut self, a: Leaf, b: Leaf, ty: &Type) {
        if !matches!(ty.kind(), TypeKind::Array(_)) {
            self.unify(a, b, ty);
        } else if self.representative(a) != self.representative(b) {
            self.merge_classes(a, b, ty);
        }
    }

    fn unify_payloads(&mut self, a: Leaf, b: Leaf, ty: &Type, constructor: usize) {
        if let Some(member) = ty.members().get(constructor) {
            self.unify(member_of(a, ty, constructor), member_of(b, ty, constructor), &member.ty);
        }
    }

    /// Moves what the numeric value knows of `dropped` to `kept`.
    fn merge_dimensions(&mut self, kept: Leaf, dropped: Leaf) {
        let groups: Vec<Vec<Leaf>> = self.numeric.groups();
        let mentions = |leaf: Leaf| groups.iter().any(|group| group.contains(&leaf));
        if mentions(dropped) && mentions(kept) {
            self.numeric.assume(&Constraint::zero(Linear::dim(kept) - Linear::dim(dropped)));
            self.numeric.forget(|leaf| leaf == dropped);
        } else if mentions(dropped) {
            self.numeric.rename(|leaf| if leaf == dropped { kept } else { leaf });
        }
    }

    fn merge_classes(&mut self, a: Leaf, b: Leaf, ty: &Type) {
        let mut members: Vec<Leaf> = Vec::new();
        for leaf in [a, b] {
            match self.class_of(leaf) {
                Some(class) => members.extend(self.classes.remove(class).members),
                None => members.push(leaf),
            }
        }
        members.sort_unstable();
        let at: usize = self.classes.partition_point(|class| class.members[0] < members[0]);
        self.classes.insert(at, Class { ty: ty.clone(), members });
    }

    /// Turns the equalities `x = y` that the numeric domain has found into structural ones.
    pub(crate) fn share_equalities(&mut self) {
        for (a, b) in self.numeric.constraints().iter().filter_map(equated) {
            self.unify(a, b, &Type::int());
        }
    }

    /// Whether two places are known to hold equal values.
    pub(crate) fn proves_equal(&self, a: Leaf, b: Leaf, ty: &Type) -> bool {
        let members_equal = |index: usize| {
            let member = ty.members().get(index);
            member.is_none_or(|member| self.proves_equal(member_of(a, ty, index), member_of(b, ty, index), &member.ty))
        };
        self.representative(a) == self.representative(b)
            || match ty.kind() {
                TypeKind::Int => self.entails(&Constraint::zero(Linear::dim(a) - Linear::dim(b))),
                TypeKind::Record(fields) => (0..fields.len()).all(members_equal),
                TypeKind::Bool | TypeKind::Sum(_) => {
                    self.constructor(a).is_some_and(|known| self.constructor(b) == Some(known) && members_equal(known))
                }
                TypeKind::String => self.word(a).is_some() && self.languages.get(&a) == self.languages.get(&b),
                TypeKind::Array(_) | TypeKind::Map(..) => false,
            }
    }

    /// Projects out the leaves for which `dead` is true.
    pub(crate) fn forget(&mut self, dead: &impl Fn(Leaf) -> bool) {
        self.tags.retain(|&leaf, _| !dead(leaf));
        self.languages.retain(|&leaf, _| !dead(leaf));
        let surviving = |pair: &Disequality| {
            let [a, b] = pair.leaves.map(|leaf| self.equals(leaf).into_iter().find(|&member| !dead(member)));
            Some(Disequality { leaves: [a?, b?], ..*pair })
        };
        let disequalities: Vec<Disequality> = self.disequalities.iter().filter_map(surviving).collect();
        let mut heirs: Vec<(Leaf, Leaf)> = Vec::new();
        for class in &mut self.classes {
            let least: Leaf = class.members[0];
            class.members.retain(|&leaf| !dead(leaf));
            match class.members.first() {
                Some(&heir) if heir != least && class.ty.is_int() => heirs.push((least, heir)),
                _ => {}
            }
        }
        self.classes.retain(|class| class.members.len() > 1);
        self.classes.sort_by_key(|class| class.members[0]);
        self.disequalities = self.canonical_disequalities(disequalities.into_iter());
        if !heirs.is_empty() {
            let heir = |leaf: Leaf| heirs.iter().find(|(old, _)| *old == leaf).map_or(leaf, |(_, heir)| *heir);
            self.numeric.rename(heir);
            self.bits = std::mem::take(&mut self.bits).into_iter().map(|(leaf, bits)| (heir(leaf), bits)).collect();
        }
        self.bits.retain(|&leaf, _| !dead(leaf));
        self.numeric.forget(dead);
    }

    /// The case about these sorted leaves alone.
    pub(super) fn projected(&self, leaves: &[Leaf]) -> Case {
        let mut case: Case = self.clone();
        case.forget(&|leaf| leaves.binary_search(&leaf).is_err());
        case
    }

    /// Moves every leaf. The map must keep their order.
    pub(super) fn moved(&self, to: &impl Fn(Leaf) -> Leaf) -> Case {
        let mut numeric: Numeric = self.numeric.clone();
        numeric.rename(to);
        let class =
            |class: &Class| Class { ty: class.ty.clone(), members: class.members.iter().map(|&m| to(m)).collect() };
        Case {
            tags: self.tags.iter().map(|(&leaf, allowed)| (to(leaf), allowed.clone())).collect(),
            classes: self.classes.iter().map(class).collect(),
            languages: self.languages.iter().map(|(&leaf, language)| (to(leaf), language.clone())).collect(),
            disequalities: self.disequalities.iter().map(|pair| pair.moved(to)).collect(),
            numeric,
            bits: self.bits.iter().map(|(&leaf, bits)| (to(leaf), bits.clone())).collect(),
        }
    }

    /// Adds the facts of a case about other leaves.
    pub(crate) fn conjoin(&mut self, other: &Case) {
        self.tags.extend(other.tags.iter().map(|(&leaf, allowed)| (leaf, allowed.clone())));
        self.languages.extend(other.languages.iter().map(|(&leaf, language)| (leaf, language.clone())));
        self.bits.extend(other.bits.clone());
        self.disequalities.extend(&other.disequalities);
        self.disequalities.sort_unstable();
        if !other.classes.is_empty() {
            self.classes.extend(other.classes.iter().cloned());
            self.classes.sort_by_key(|class| class.members[0]);
        }
        if self.numeric.is_top() {
            self.numeric = other.numeric.clone();
        } else if !other.numeric.is_top() {
            self.numeric = self.numeric.meet(&other.numeric);
        }
    }

    /// The leaves that are mentioned, in groups that some fact relates. Groups may overlap.
    pub(crate) fn links(&self) -> Vec<Vec<Leaf>> {
        let mut links: Vec<Vec<Leaf>> = self.numeric.groups();
        links.extend(self.classes.iter().map(|class| class.members.clone()));
        links.extend(self.tags.keys().chain(self.languages.keys()).chain(self.bits.keys()).map(|&leaf| vec![leaf]));
        links.extend(self.disequalities.iter().map(|pair| pair.leaves.to_vec()));
        links
    }

    /// Every numeric fact, with the equalities between integers spelled out.
    pub(crate) fn constraints(&self) -> Vec<Constraint> {
        let mut constraints: Vec<Constraint> = self.numeric.constraints();
        for class in self.classes.iter().filter(|class| class.ty.is_int()) {
            let least: Linear = Linear::dim(class.members[0]);
            constraints.extend(class.members[1..].iter().map(|&leaf| Constraint::zero(&Linear::dim(leaf) - &least)));
        }
        constraints
    }
}

/// The two leaves of a constraint `x = y`.
fn equated(constraint: &Constraint) -> Option<(Leaf, Leaf)> {
    match (&constraint.kind, constraint.expr.terms()) {
        (ConstraintKind::Zero, [(a, p), (b, q)]) if p + q == Int::ZERO && constraint.expr.offset().is_zero() => {
            Some((*a, *b))
        }
        _ => None,
    }
}
