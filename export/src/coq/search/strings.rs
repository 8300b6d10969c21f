//! The theory of `matches`. What the atoms say of a string, of those equal to it and of its parts makes one language.
//! If that is empty, the atoms contradict each other, and the module `Lang` proves it.

use super::Axiom;
use super::Search;
use super::axioms::schema;
use super::language::{Finding, Language, MAX_STATES};
use super::render::generalised;
use super::sat::Literal;
use crate::coq::formula::{all, any, code, compare, equal, implies, not};
use crate::coq::proof::{Word, by};
use oblige_ir::op::{Cmp, Op};
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::{Type, TypeKind};

/// The most words that a language may have for each to be a case of its own.
const MAX_WORDS: usize = 8;
/// The most strings that one language may draw on.
const MAX_SOURCES: usize = 64;
/// Past this many strings, no more laws are stated: each regrouping brings new concatenations.
const MAX_REGROUPED: usize = 32;

/// An atom about strings, and its truth value.
type Constraint = (Literal, Term);

/// A language that has some string, and the proof of that.
struct Membership(Language, String);

fn is_string(term: &Term) -> bool {
    *term.ty().kind() == TypeKind::String
}

fn text(term: &Term) -> Option<&str> {
    if let TermKind::String(text) = term.kind() { Some(text) } else { None }
}

/// The string that an equation compares with this one, and whether it stands on the right.
fn opposite<'t>(atom: &'t Term, string: &Term) -> Option<(&'t Term, bool)> {
    let (Op::Compare(_), [left, right]) = atom.application()? else { return None };
    (left == string).then_some((right, true)).or((right == string).then_some((left, false)))
}

/// What the library says of a concatenation, or of an equation between two.
fn laws(term: &Term) -> Vec<Axiom> {
    let join = |s: &Term, t: &Term| Term::apply(Op::Concat, vec![s.clone(), t.clone()], s.ty().clone());
    let halves = |term: &Term| match term.application() {
        Some((Op::Concat, [s, t])) => Some([s.clone(), t.clone()]),
        _ => None,
    };
    if let Some((Op::Compare(_), [left, right])) = term.application()
        && let (Some([s, t]), Some([u, v])) = (halves(left), halves(right))
    {
        return vec![(
            implies(term.clone(), equal(&equal(&s, &u), &equal(&t, &v))),
            by("Str.cancel", [&s, &t, &u, &v]),
        )];
    }
    let Some([s, t]) = halves(term) else { return Vec::new() };
    let neutral = |empty: &Term, other: &Term| implies(equal(empty, &Term::string("".into())), equal(term, other));
    let sum = Term::apply(Op::Add, vec![code(&s), code(&t)], Type::int());
    let growth =
        [(Term::int(0), &s), (Term::int(0), &t), (sum, term)].map(|(low, it)| compare(Cmp::Le, &low, &code(it)));
    let regrouped = halves(&s).map(|[q, r]| (equal(term, &join(&q, &join(&r, &t))), by("Str.regroup", [&q, &r, &t])));
    [(all([neutral(&s, &t), neutral(&t, &s)]), by("Str.neutral", [&s, &t])), (all(growth), by("Str.growth", [&s, &t]))]
        .into_iter()
        .chain(regrouped)
        .collect()
}

/// Collects what some constraints say of strings. The proofs call the constraint at position `n` by the name `S'n`.
struct Collector<'c> {
    constraints: &'c [Constraint],
    /// The strings whose membership is being worked out, and those equal to them.
    open: Vec<Term>,
    sources: usize,
}

impl Collector<'_> {
    fn membership(constraints: &[Constraint], string: &Term) -> Membership {
        Collector { constraints, open: Vec::new(), sources: 0 }.part(string)
    }

    fn part(&mut self, string: &Term) -> Membership {
        let depth = self.open.len();
        let known = self.known(string);
        self.open.truncate(depth);
        known.unwrap_or(Membership(Language::anything(), "(Lang.anything _)".into()))
    }

    fn known(&mut self, string: &Term) -> Option<Membership> {
        if let Some(text) = text(string) {
            return Some(Membership(Language::word(text), "(Lang.itself _)".into()));
        } else if self.open.contains(string) || self.sources == MAX_SOURCES {
            return None;
        }
        self.open.push(string.clone());
        self.sources += 1;
        let mut found: Vec<Membership> = (0..self.constraints.len()).filter_map(|at| self.said(at, string)).collect();
        if let Some((Op::Concat, [left, right])) = string.application() {
            let (Membership(first, p), Membership(second, q)) = (self.part(left), self.part(right));
            if !second.is_too_large() {
                found.push(Membership(first.joined(second), format!("(Lang.appended {p} {q})")));
            }
        }
        found.into_iter().reduce(|a, b| Membership(a.0.both(b.0), format!("(Lang.both {} {})", a.1, b.1)))
    }

    /// What one constraint says of a string.
    fn said(&mut self, at: usize, string: &Term) -> Option<Membership> {
        let (literal, atom) = &self.constraints[at];
        if let (Op::Matches(expression), [subject]) = atom.application()? {
            return (subject == string).then(|| match literal.holds {
                true => Membership(Language::of(expression), format!("S'{at}")),
                false => Membership(Language::of(expression).complement(), format!("(Lang.outside S'{at})")),
            });
        }
        let (other, is_right) = opposite(atom, string)?;
        let oriented = |symmetry: &str| if is_right { format!("S'{at}") } else { format!("(Logic.{symmetry} S'{at})") };
        if literal.holds {
            let Membership(language, proof) = self.known(other)?;
            return Some(Membership(language, format!("(Lang.moved {} {proof})", oriented("eq_sym"))));
        }
        let proof = format!("(Lang.apart {} Logic.eq_refl)", oriented("not_eq_sym"));
        Some(Membership(Language::word(text(other)?).complement(), proof))
    }
}

impl Search<'_> {
    /// The atoms about strings, and the strings in them that are not literals, parts first. There are none unless some
    /// atom has `matches` or `+`, since arithmetic decides equalities.
    fn strings(&self, atoms: &[Literal]) -> (Vec<Constraint>, Vec<Term>) {
        let is_about_strings = |(_, atom): &Constraint| match atom.application() {
            Some((Op::Matches(_) | Op::Compare(Cmp::Eq), [first, ..])) => is_string(first),
            _ => false,
        };
        let constraints = atoms.iter().map(|atom| (*atom, self.nodes[atom.node].term.clone()));
        let constraints: Vec<Constraint> = constraints.filter(is_about_strings).collect();
        let mut terms = self.subterms(constraints.iter().map(|(_, atom)| atom));
        let is_needed = !self.explorer.is_exhausted()
            && terms.iter().any(|it| matches!(it.application(), Some((Op::Matches(_) | Op::Concat, _))));
        terms.retain(|term| is_needed && is_string(term) && text(term).is_none());
        terms.sort_by_cached_key(|term| self.subterms([term]).len());
        (constraints, terms)
    }

    /// Atoms that leave some string no value, and the lemma that takes their proofs.
    pub(super) fn string_conflict(&mut self, atoms: &[Literal]) -> Option<(Vec<Literal>, Vec<Word>)> {
        let (mut core, strings) = self.strings(atoms);
        let mut is_void = |constraints: &[Constraint], string: &Term| {
            self.explorer.explore(&Collector::membership(constraints, string).0) == Finding::Void
        };
        let string = strings.iter().find(|string| is_void(&core, string))?;
        for at in (0..core.len()).rev() {
            let removed = core.remove(at);
            if !is_void(&core, string) {
                core.insert(at, removed);
            }
        }
        // Coq reads the string off a hypothesis.
        core.iter().find(|(_, atom)| atom.application().is_some_and(|(_, operands)| operands.contains(string)))?;
        let Membership(_, proof) = Collector::membership(&core, string);
        let mut leaves: Vec<Term> = Vec::new();
        let mut premise = |(literal, atom): &Constraint| {
            let atom = generalised(atom, &mut leaves);
            if literal.holds { atom } else { not(atom) }
        };
        let statement = core.iter().rfold(any([]), |rest, constraint| implies(premise(constraint), rest));
        let names: String = (0..core.len()).map(|at| format!(" S'{at}")).collect();
        let tactic = format!("intros{names}. refine (Lang.impossible {MAX_STATES} {proof} _). vm_compute. reflexivity");
        let lemma = [Word::Schema(statement, tactic.into())].into_iter().chain(leaves.into_iter().map(Word::Term));
        Some((core.into_iter().map(|(literal, _)| literal).collect(), lemma.collect()))
    }

    /// States the laws of the concatenations in use.
    pub(super) fn add_concatenations(&mut self, atoms: &[Literal]) -> bool {
        let (constraints, strings) = self.strings(atoms);
        let terms = constraints.iter().map(|(_, atom)| atom).chain(&strings);
        strings.len() <= MAX_REGROUPED && terms.flat_map(laws).filter(|law| self.add_root(law.clone())).count() > 0
    }

    /// Where a string has few possible values, asks of each whether it is that one, and the same of the strings that it
    /// differs from. Arithmetic and congruence then know what the language knew.
    pub(super) fn add_spellings(&mut self, atoms: &[Literal]) -> bool {
        let (constraints, strings) = self.strings(atoms);
        let mut has_grown = false;
        for string in &strings {
            let words = self.explorer.words(Collector::membership(&constraints, string).0, MAX_WORDS);
            let Some(word) = words.into_iter().flatten().next() else { continue };
            let differences = constraints.iter().filter(|(literal, _)| !literal.holds);
            let others = differences.filter_map(|(_, atom)| Some(opposite(atom, string)?.0));
            for subject in [string].into_iter().chain(others.filter(|other| text(other).is_none())) {
                let vars = Term::numbered([string.ty(); 2]);
                let same = equal(&vars[0], &vars[1]);
                let (cases, args) = (any([same.clone(), not(same)]), [subject.clone(), Term::string((*word).into())]);
                has_grown |= self.add_root(schema(cases, "refine (Rule.decided _)", &args));
            }
        }
        has_grown
    }
}
