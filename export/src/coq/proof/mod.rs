//! Proof terms. They say which rule comes where, and leave it to Coq to work out the formulas.

mod shrink;

use super::facts::FactId;
use oblige_ir::horn::Variable;
use oblige_ir::term::Term;
use oblige_ir::types::Type;
use std::borrow::Cow;
use std::collections::{BTreeSet, HashSet};

/// A hypothesis. No two binders of one proof have the same.
pub(super) type Name = usize;

/// A word in the use of a lemma.
#[derive(Clone)]
pub(super) enum Word {
    Text(String),
    Term(Term),
    /// The body of a quantified formula, as a function.
    Abstraction(Term),
    /// The summand of this sum, as a function.
    Summand(Term),
    /// One of [`super::theory::Theory::theorems`].
    Theorem(usize),
    /// A lemma about a formula's variables, and the tactic that proves it.
    Schema(Term, Cow<'static, str>),
    /// One of [`super::step::Shared`].
    Shared(usize),
    /// The lemma that gives the witnesses of this predicate before it is known to hold.
    Opener(usize),
}

#[derive(Clone)]
pub(super) enum Proof {
    Name(Name),
    Lemma(Vec<Word>),
    /// As an argument.
    Term(Term),
    Apply(Box<Proof>, Vec<Proof>),
    /// A rule that has to be told what it proves.
    Build(Vec<Word>, Vec<Proof>),
    /// A function of a hypothesis, whose formula is printed only where Coq could not tell.
    Assume(Name, Option<Term>, Box<Proof>),
    /// The same where Coq can tell, and the result is `False`.
    Refute(Name, Box<Proof>),
    /// A function of some variables.
    Fix(std::ops::Range<usize>, Box<Proof>),
    Let(Name, Option<Term>, Box<Proof>, Box<Proof>),
    /// Names some parts of a conjunction, or some facts of a relation, by their positions.
    Split {
        subject: Box<Proof>,
        relation: Option<usize>,
        parts: Vec<(usize, Name)>,
        body: Box<Proof>,
    },
    /// A disjunction, and for each side its name and a proof.
    Cases(Box<Proof>, Vec<(Name, Proof)>),
    /// Anything, from `False`.
    Absurd(Box<Proof>),
    Typed(Box<Proof>, Term),
}

/// The variables of a proof, and its next name.
#[derive(Clone)]
pub(super) struct Supply {
    pub vars: Vec<Variable>,
    pub names: Name,
}

/// What a proof refers to.
#[derive(Default)]
pub(super) struct Mentions {
    pub names: HashSet<Name>,
    pub vars: HashSet<usize>,
    pub facts: BTreeSet<FactId>,
    pub predicates: BTreeSet<usize>,
    pub shared: BTreeSet<usize>,
}

impl Supply {
    pub fn name(&mut self) -> Name {
        self.names += 1;
        self.names - 1
    }

    /// New variables of these types.
    pub fn fresh<'t>(&mut self, types: impl IntoIterator<Item = &'t Type>) -> (std::ops::Range<usize>, Vec<Term>) {
        let first: usize = self.vars.len();
        self.vars.extend(types.into_iter().map(|ty| Variable { name: "w".into(), ty: ty.clone() }));
        let range: std::ops::Range<usize> = first..self.vars.len();
        (range.clone(), range.map(|var| Term::var(var, self.vars[var].ty.clone())).collect())
    }
}

/// A lemma applied to terms.
pub(super) fn by<'t>(lemma: &str, args: impl IntoIterator<Item = &'t Term>) -> Vec<Word> {
    [Word::Text(lemma.into())].into_iter().chain(args.into_iter().cloned().map(Word::Term)).collect()
}

impl Proof {
    pub fn on(self, args: impl IntoIterator<Item = Proof>) -> Proof {
        Proof::Apply(self.into(), args.into_iter().collect())
    }

    pub fn at(self, terms: &[Term]) -> Proof {
        self.on(terms.iter().cloned().map(Proof::Term))
    }

    pub fn rule(name: &str, args: impl IntoIterator<Item = Proof>) -> Proof {
        Proof::Build(by(name, []), args.into_iter().collect())
    }

    pub fn assuming(self, name: Name, formula: &Term) -> Proof {
        Proof::Assume(name, Some(formula.clone()), self.into())
    }

    /// This proof, where a name stands for another.
    pub fn given(self, name: Name, formula: Option<&Term>, value: Proof) -> Proof {
        Proof::Let(name, formula.cloned(), value.into(), self.into())
    }

    pub fn split(subject: Proof, relation: Option<usize>, parts: Vec<(usize, Name)>, body: Proof) -> Proof {
        Proof::Split { subject: subject.into(), relation, parts, body: body.into() }
    }

    /// From proofs of the parts of a conjunction.
    pub fn all(parts: impl IntoIterator<Item = Proof, IntoIter: DoubleEndedIterator>) -> Proof {
        let both = |rest: Proof, part: Proof| Proof::rule("and'i", [part, rest]);
        parts.into_iter().rev().reduce(both).unwrap_or(Proof::Lemma(by("Logic.I", [])))
    }

    /// From a proof of one of so many parts of a disjunction.
    pub fn among(self, at: usize, count: usize) -> Proof {
        let own: Proof = if at + 1 < count { Proof::rule("or'l", [self]) } else { self };
        (0..at).fold(own, |proof, _| Proof::rule("or'r", [proof]))
    }

    /// Anything, from this proof of `False`.
    pub fn absurd(self) -> Proof {
        Proof::Absurd(self.into())
    }

    fn parts(&self) -> Vec<&Proof> {
        match self {
            Proof::Name(_) | Proof::Lemma(_) | Proof::Term(_) => Vec::new(),
            Proof::Apply(head, args) => [&**head].into_iter().chain(args).collect(),
            Proof::Build(_, args) => args.iter().collect(),
            Proof::Assume(_, _, body)
            | Proof::Refute(_, body)
            | Proof::Fix(_, body)
            | Proof::Absurd(body)
            | Proof::Typed(body, _) => {
                vec![body]
            }
            Proof::Let(_, _, first, body) | Proof::Split { subject: first, body, .. } => vec![first, body],
            Proof::Cases(subject, sides) => [&**subject].into_iter().chain(sides.iter().map(|it| &it.1)).collect(),
        }
    }

    pub fn walk<'p>(&'p self, visit: &mut impl FnMut(&'p Proof)) {
        visit(self);
        self.parts().into_iter().for_each(|part| part.walk(visit));
    }

    pub fn size(&self) -> usize {
        let mut size: usize = 0;
        self.walk(&mut |_| size += 1);
        size
    }

    /// Under a binder, terms may get names.
    pub fn may_have_let(&self) -> bool {
        matches!(self, Proof::Let(..) | Proof::Refute(..) | Proof::Fix(..))
            || self.parts().into_iter().any(Proof::may_have_let)
    }

    fn words(&self) -> &[Word] {
        if let Proof::Lemma(words) | Proof::Build(words, _) = self { words } else { &[] }
    }

    /// The terms that its outermost layer prints.
    pub fn terms(&self) -> Vec<&Term> {
        let formula: Option<&Term> = match self {
            Proof::Term(term) | Proof::Typed(_, term) => Some(term),
            Proof::Assume(_, formula, _) | Proof::Let(_, formula, ..) => formula.as_ref(),
            _ => None,
        };
        let words = self.words().iter().filter_map(|word| match word {
            Word::Term(term) | Word::Abstraction(term) | Word::Summand(term) => Some(term),
            _ => None,
        });
        words.chain(formula).collect()
    }

    pub fn mentions(&self) -> Mentions {
        let mut mentions: Mentions = Mentions::default();
        mentions.add(self);
        mentions
    }
}

impl Mentions {
    pub fn add(&mut self, proof: &Proof) {
        proof.walk(&mut |part| {
            match part {
                Proof::Name(name) => _ = self.names.insert(*name),
                Proof::Split { relation: Some(relation), parts, .. } => {
                    self.facts.extend(parts.iter().map(|(fact, _)| (*relation, *fact)));
                }
                _ => {}
            }
            for word in part.words() {
                match word {
                    Word::Shared(lemma) => _ = self.shared.insert(*lemma),
                    Word::Opener(predicate) => _ = self.predicates.insert(*predicate),
                    Word::Schema(statement, _) => self.add_predicates(statement),
                    _ => {}
                }
            }
            for term in part.terms() {
                term.variables(&mut |var| _ = self.vars.insert(var));
                self.add_predicates(term);
            }
        });
    }

    pub fn add_predicates(&mut self, term: &Term) {
        term.walk(&mut |part| {
            if let Some((oblige_ir::op::Op::Predicate(index), _)) = part.application() {
                self.predicates.insert(*index);
            }
        });
    }
}
