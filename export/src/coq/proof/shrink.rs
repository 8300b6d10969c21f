//! Makes a proof shorter, and leaves in it only the formulas that Coq needs.
//!
//! What is used once goes to where it is used. The pass is that of Peyton Jones and Marlow, *Secrets of the Glasgow Haskell
//! Compiler inliner*.

use super::{Name, Proof};
use oblige_ir::term::Term;
use std::collections::{BTreeMap, HashMap};

/// A function that is used several times goes to each place if it has no binder inside, and at most this size.
const LARGEST_COPY: usize = 7;

struct Shrinker {
    uses: HashMap<Name, usize>,
    /// What stands for a name, with its formula.
    values: HashMap<Name, (Proof, Option<Term>)>,
    /// For each hypothesis that has been split further out, the names of its parts.
    splits: HashMap<Name, BTreeMap<usize, Name>>,
}

fn uses(proof: &Proof) -> HashMap<Name, usize> {
    let mut uses: HashMap<Name, usize> = HashMap::new();
    proof.walk(&mut |part| {
        if let Proof::Name(name) = part {
            *uses.entry(*name).or_default() += 1;
        }
    });
    uses
}

impl Proof {
    /// The second pass takes what merged splits have left with one use.
    pub fn shrunk(self) -> Proof {
        (0..2).fold(self, |proof, _| {
            Shrinker { uses: uses(&proof), values: HashMap::new(), splits: HashMap::new() }.shrink(proof)
        })
    }

    /// From this proof of `False`, in which a name denies a goal, a proof of the goal.
    pub fn by_contradiction(self, denial: Name) -> Proof {
        let direct: Proof = self.clone().without_denial(denial);
        match uses(&direct).contains_key(&denial) {
            true => Proof::rule("not'e", [Proof::Refute(denial, self.into())]),
            false => direct,
        }
    }

    /// Where the last step is to contradict the denial, the goal has been proved.
    fn without_denial(self, denial: Name) -> Proof {
        let last = |body: Box<Proof>| Box::new(body.without_denial(denial));
        match self {
            Proof::Apply(head, mut args) if matches!(*head, Proof::Name(name) if name == denial) => args.swap_remove(0),
            Proof::Let(name, formula, value, body) => Proof::Let(name, formula, value, last(body)),
            Proof::Split { subject, relation, parts, body } => {
                Proof::Split { subject, relation, parts, body: last(body) }
            }
            Proof::Cases(subject, sides) => Proof::Cases(
                subject,
                sides.into_iter().map(|(name, side)| (name, side.without_denial(denial))).collect(),
            ),
            other => other.absurd(),
        }
    }

    /// Whether Coq can tell what it proves.
    fn is_evident(&self) -> bool {
        match self {
            Proof::Build(..) | Proof::Absurd(_) | Proof::Fix(..) | Proof::Refute(..) | Proof::Assume(_, None, _) => {
                false
            }
            Proof::Assume(_, _, body) | Proof::Let(.., body) | Proof::Split { body, .. } => body.is_evident(),
            _ => true,
        }
    }

    fn is_worth_copying(&self) -> bool {
        let Proof::Assume(name, _, body) = self else { return false };
        let (mut is_flat, mut size): (bool, usize) = (true, 0);
        body.walk(&mut |part| {
            is_flat &= matches!(part, Proof::Name(_) | Proof::Apply(..) | Proof::Build(..));
            size += 1;
        });
        is_flat && size <= LARGEST_COPY && uses(body).get(name) == Some(&1)
    }

    /// The other name, if this only applies that to the given one.
    fn only_hands_on(&self, name: Name) -> Option<Name> {
        let Proof::Apply(head, args) = self else { return None };
        let (Proof::Name(head), [Proof::Name(arg)]) = (&**head, &args[..]) else { return None };
        (*arg == name && *head != name).then_some(*head)
    }

    /// Drops the formulas that Coq can work out. No pass may follow.
    pub fn bare(self) -> Proof {
        self.bared(true)
    }

    fn bared(self, is_expected: bool) -> Proof {
        let same = |body: Box<Proof>| Box::new(body.bared(is_expected));
        let each = |args: Vec<Proof>| args.into_iter().map(|arg| arg.bared(true)).collect();
        match self {
            Proof::Name(_) | Proof::Lemma(_) | Proof::Term(_) => self,
            Proof::Apply(head, args) => Proof::Apply(head.bared(false).into(), each(args)),
            Proof::Build(words, args) => Proof::Build(words, each(args)),
            Proof::Assume(name, _, body) if is_expected && body.only_hands_on(name).is_some() => {
                body.only_hands_on(name).map_or(*body, Proof::Name)
            }
            Proof::Assume(name, formula, body) => {
                let is_told: bool = is_expected || !matches!(*body, Proof::Assume(_, Some(_), _));
                Proof::Assume(name, formula.filter(|_| !is_expected), body.bared(is_told).into())
            }
            Proof::Refute(name, body) => Proof::Refute(name, same(body)),
            Proof::Fix(vars, body) => Proof::Fix(vars, same(body)),
            Proof::Let(name, formula, value, body) => {
                let formula: Option<Term> = formula.filter(|_| !value.is_evident());
                let value: Proof = value.bared(formula.is_some());
                Proof::Let(name, formula, value.into(), same(body))
            }
            Proof::Split { subject, relation, parts, body } => {
                Proof::Split { subject: subject.bared(false).into(), relation, parts, body: same(body) }
            }
            Proof::Cases(subject, sides) => Proof::Cases(
                subject.bared(false).into(),
                sides.into_iter().map(|(name, side)| (name, side.bared(is_expected))).collect(),
            ),
            Proof::Absurd(proof) => Proof::Absurd(proof.bared(false).into()),
            Proof::Typed(proof, formula) => Proof::Typed(proof.bared(true).into(), formula),
        }
    }
}

impl Shrinker {
    fn shrink(&mut self, proof: Proof) -> Proof {
        match self.resolved(proof).0 {
            proof @ (Proof::Name(_) | Proof::Lemma(_) | Proof::Term(_)) => proof,
            Proof::Apply(head, args) => self.apply(*head, args),
            Proof::Build(words, args) => Proof::Build(words, self.each(args)),
            Proof::Assume(name, formula, body) => Proof::Assume(name, formula, self.shrink(*body).into()),
            Proof::Refute(name, body) => Proof::Refute(name, self.shrink(*body).into()),
            Proof::Fix(vars, body) => Proof::Fix(vars, self.shrink(*body).into()),
            Proof::Let(name, formula, value, body) => self.bind(name, formula, *value, *body),
            Proof::Split { subject, relation, parts, body } => self.split(*subject, relation, parts, *body),
            Proof::Cases(subject, sides) => Proof::Cases(
                self.evident(*subject).into(),
                sides.into_iter().map(|(name, side)| (name, self.shrink(side))).collect(),
            ),
            Proof::Absurd(proof) => Proof::Absurd(self.shrink(*proof).into()),
            Proof::Typed(proof, formula) => Proof::Typed(self.shrink(*proof).into(), formula),
        }
    }

    fn each(&mut self, proofs: Vec<Proof>) -> Vec<Proof> {
        proofs.into_iter().map(|proof| self.shrink(proof)).collect()
    }

    /// What stands for a name, with its formula.
    fn resolved(&mut self, mut proof: Proof) -> (Proof, Option<Term>) {
        let mut formula: Option<Term> = None;
        while let Proof::Name(name) = proof {
            let is_last: bool = self.uses.get(&name) == Some(&1);
            let Some((value, own)) =
                (if is_last { self.values.remove(&name) } else { self.values.get(&name).cloned() })
            else {
                break;
            };
            (proof, formula) = (value, own.or(formula));
        }
        (proof, formula)
    }

    /// For a place where nothing tells Coq what is proved.
    fn evident(&mut self, proof: Proof) -> Proof {
        let (proof, formula): (Proof, Option<Term>) = self.resolved(proof);
        match (self.shrink(proof), formula) {
            (proof, Some(formula)) if !proof.is_evident() => Proof::Typed(proof.into(), formula),
            (proof, _) => proof,
        }
    }

    fn apply(&mut self, head: Proof, mut args: Vec<Proof>) -> Proof {
        match self.resolved(head) {
            (head, _) if args.is_empty() => self.shrink(head),
            (Proof::Apply(head, first), _) => self.apply(*head, first.into_iter().chain(args).collect()),
            (Proof::Assume(name, formula, body), _) => {
                let value: Proof = args.remove(0);
                self.bind(name, formula, value, Proof::Apply(body, args))
            }
            (head, formula) => {
                let head: Proof = match (self.shrink(head), formula) {
                    (head, Some(formula)) if !head.is_evident() => Proof::Typed(head.into(), formula),
                    (head, _) => head,
                };
                Proof::Apply(head.into(), self.each(args))
            }
        }
    }

    fn bind(&mut self, name: Name, formula: Option<Term>, value: Proof, body: Proof) -> Proof {
        let (value, own): (Proof, Option<Term>) = self.resolved(value);
        let (formula, uses): (Option<Term>, usize) = (formula.or(own), self.uses.get(&name).copied().unwrap_or(0));
        let value: Proof = if uses > 1 { self.shrink(value) } else { value };
        if uses > 1 && !matches!(value, Proof::Name(_)) && !value.is_worth_copying() {
            return Proof::Let(name, formula, value.into(), self.shrink(body).into());
        }
        if let (Proof::Assume(parameter, ..), true) = (&value, uses > 1) {
            self.uses.insert(*parameter, 1);
        }
        self.values.insert(name, (value, formula));
        self.shrink(body)
    }

    fn split(&mut self, subject: Proof, relation: Option<usize>, mut parts: Vec<(usize, Name)>, body: Proof) -> Proof {
        parts.retain(|(_, name)| self.uses.contains_key(name));
        let subject: Proof = self.evident(subject);
        let Proof::Name(whole) = subject else { return Proof::split(subject, relation, parts, self.shrink(body)) };
        if let Some(known) = self.splits.get_mut(&whole) {
            for (position, name) in parts {
                let first: Name = *known.entry(position).or_insert(name);
                self.values.extend((first != name).then_some((name, (Proof::Name(first), None))));
            }
            return self.shrink(body);
        }
        self.splits.insert(whole, parts.into_iter().collect());
        let body: Proof = self.shrink(body);
        let parts: Vec<(usize, Name)> = self.splits.remove(&whole).into_iter().flatten().collect();
        if parts.is_empty() { body } else { Proof::split(subject, relation, parts, body) }
    }
}
