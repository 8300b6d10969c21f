//! Asks the theory of bit-vectors about a model whose operations on bits are wrong.
//!
//! The comparisons that hold in the model are put to the solver alone, with their unknown parts as signed words, and at a width
//! at which nothing overflows. If they contradict each other, then so they do of all integers of that size, and that is a
//! lemma. Whether the unknowns have that size is left to the query.

use super::applications::is_on_words;
use super::ground::Builder;
use super::snapshot::Snapshot;
use crate::solver::{Answer, Budget, Script, Session, Start};
use dashu_base::{BitTest, RemEuclid};
use oblige_ir::Int;
use oblige_ir::bits::{exponent, power};
use oblige_ir::minimal::minimal;
use oblige_ir::op::{Cmp, Op};
use oblige_ir::symbol::{Primitive, Symbol};
use oblige_ir::term::Term;
use std::collections::{BTreeMap, HashMap, HashSet};

/// The numbers of bits that the unknowns may have, apart from the sign.
const SIZES: [usize; 6] = [8, 16, 32, 64, 128, 256];

/// The most bits of any value on the way, and the most comparisons.
const WIDEST: usize = 1_100;
const MOST_LITERALS: usize = 300;

/// What the theory says.
pub(super) enum Finding {
    Lemma(Term),
    /// The comparisons can hold together.
    Possible,
    Nothing,
}

/// The operands of an integer that is translated. Anything else is an unknown.
fn operands(term: &Term) -> Option<&[Term]> {
    let (op, operands): (&Op, &[Term]) = term.application()?;
    let is_translated: bool = match op {
        Op::Neg | Op::Add | Op::Sub | Op::Compare(_) => true,
        Op::Mul => operands.iter().any(|it| it.as_int().is_some()),
        Op::Div | Op::Rem => operands[1].as_int().and_then(exponent).is_some(),
        _ => op.primitive().is_some_and(Primitive::is_on_bits),
    };
    is_translated.then_some(operands)
}

fn walk(term: &Term, visit: &mut impl FnMut(&Term)) {
    visit(term);
    operands(term).into_iter().flatten().for_each(|operand| walk(operand, visit));
}

fn unknowns<'t>(terms: impl IntoIterator<Item = &'t Term>) -> Vec<Term> {
    let (mut found, mut seen): (Vec<Term>, HashSet<Term>) = Default::default();
    let mut visit = |part: &Term| {
        found.extend(
            (operands(part).is_none() && part.as_int().is_none() && seen.insert(part.clone())).then(|| part.clone()),
        )
    };
    terms.into_iter().for_each(|term| walk(term, &mut visit));
    found
}

/// The counts of the shifts in some terms.
fn counts(terms: &[Term]) -> Vec<Term> {
    let mut found: Vec<Term> = Vec::new();
    let mut visit = |part: &Term| {
        if let Some((Primitive::ShiftLeft | Primitive::ShiftRight, [_, count])) = part.primitive() {
            found.extend((!found.contains(count)).then(|| count.clone()));
        }
    };
    terms.iter().for_each(|term| walk(term, &mut visit));
    found
}

/// The comparisons of integers that hold in a model. Last come equations between what has the same value, which stand for all
/// that the other theories know.
fn literals(builder: &Builder, model: &Snapshot) -> Vec<Term> {
    let (mut found, mut stored, mut pending): (Vec<Term>, Vec<Term>, Vec<Term>) =
        (Vec::new(), Vec::new(), model.in_order.clone());
    let mut next: usize = 0;
    while let Some(term) = pending.get(next).cloned().filter(|_| next < 20 * MOST_LITERALS) {
        next += 1;
        match (term.application(), term.call()) {
            (Some((Op::Compare(_), [left, _])), _) if left.ty().is_int() => {
                found.extend(model.value(&term, &[]).map(|_| term.signed(model.holds(&term))))
            }
            (_, Some((symbol @ (Symbol::Predicate(_) | Symbol::Builtin(_)), args))) => {
                let Some(body) = builder.trust.body(symbol).map(|body| body.substitute(args)) else { continue };
                found.extend(term.ty().is_int().then(|| term.equals(&body)));
                body.walk(&mut |part| pending.extend((!model.is_relevant(part)).then(|| part.clone())));
            }
            (Some((Op::Ite, [test, then, otherwise])), _) if term.ty().is_int() => {
                found.push(term.equals(if model.holds(test) { then } else { otherwise }))
            }
            (Some((_, parts)), _) if operands(&term).is_none() => {
                stored.extend(parts.iter().filter(|it| it.ty().is_int() && it.as_int().is_none()).cloned())
            }
            _ => {}
        }
    }
    let mut classes: BTreeMap<Int, Vec<Term>> = BTreeMap::new();
    for term in unknowns(&found).into_iter().chain(stored) {
        let Some(class) = model.integer(&term, &[]).map(|value| classes.entry(value).or_default()) else { continue };
        if !class.contains(&term) {
            let is_compound = |it: &Term| it.application().is_some();
            found.extend(
                class
                    .iter()
                    .filter(|other| is_compound(other) || is_compound(&term))
                    .take(4)
                    .map(|other| other.equals(&term)),
            );
            class.push(term);
        }
    }
    found
}

/// Those that have to do with the operations on bits, also through each other.
fn connected(mut literals: Vec<Term>) -> Vec<Term> {
    let parts: Vec<Vec<Term>> = literals.iter().map(|literal| unknowns([literal])).collect();
    let mut is_kept: Vec<bool> = literals.iter().map(|literal| literal.any(is_on_words)).collect();
    loop {
        let met: HashSet<&Term> = parts.iter().zip(&is_kept).filter(|it| *it.1).flat_map(|it| it.0).collect();
        let new: Vec<usize> =
            (0..parts.len()).filter(|at| !is_kept[*at] && parts[*at].iter().any(|it| met.contains(it))).collect();
        if new.is_empty() {
            let mut kept = is_kept.into_iter();
            literals.retain(|_| kept.next() == Some(true));
            return literals;
        }
        new.into_iter().for_each(|at| is_kept[at] = true);
    }
}

/// Writes integers as bit-vectors. Each unknown has `size` bits and a sign, and each count is at most `size`.
struct Translator {
    size: usize,
    width: usize,
    names: HashMap<Term, usize>,
}

impl Translator {
    /// How many bits hold every value of a term and of its parts, with the sign.
    fn bits(&self, term: &Term) -> usize {
        let Some((op, operands)) = term.application().zip(operands(term)).map(|((op, _), operands)| (op, operands))
        else {
            return term.as_int().map_or(self.size, BitTest::bit_len) + 1;
        };
        let each = operands.iter().map(|operand| self.bits(operand));
        match op {
            Op::Mul => each.sum(),
            _ if op.primitive() == Some(Primitive::ShiftLeft) => each.max().unwrap_or(0) + self.size,
            _ => each.max().unwrap_or(0) + operands.len(),
        }
    }

    fn number(&self, value: &Int) -> String {
        format!("(_ bv{} {})", value.rem_euclid(Int::ONE << self.width), self.width)
    }

    fn term(&self, term: &Term) -> String {
        let Some((op, operands)) = term.application().zip(operands(term)).map(|((op, _), operands)| (op, operands))
        else {
            return term.as_int().map_or_else(|| format!("w{}", self.names[term]), |value| self.number(value));
        };
        let mut texts: Vec<String> = operands.iter().map(|operand| self.term(operand)).collect();
        let divisor: Option<&Int> = operands.get(1).and_then(Term::as_int);
        let function: &str = match (op, op.primitive(), divisor) {
            (Op::Div, _, Some(divisor)) => {
                texts[1] = self.number(&exponent(divisor).unwrap_or(0).into());
                "bvashr"
            }
            (Op::Rem, _, Some(divisor)) => {
                texts[1] = self.number(&(divisor - 1));
                "bvand"
            }
            (Op::Neg, ..) => "bvneg",
            (Op::Add, ..) => "bvadd",
            (Op::Sub, ..) => "bvsub",
            (Op::Mul, ..) => "bvmul",
            (Op::Compare(Cmp::Eq), ..) => "=",
            (Op::Compare(Cmp::Ne), ..) => "distinct",
            (Op::Compare(Cmp::Lt), ..) => "bvslt",
            (Op::Compare(Cmp::Le), ..) => "bvsle",
            (Op::Compare(Cmp::Gt), ..) => "bvsgt",
            (Op::Compare(Cmp::Ge), ..) => "bvsge",
            (_, Some(Primitive::BitAnd), _) => "bvand",
            (_, Some(Primitive::BitOr), _) => "bvor",
            (_, Some(Primitive::BitXor), _) => "bvxor",
            (_, Some(Primitive::ShiftLeft), _) => "bvshl",
            _ => "bvashr",
        };
        format!("({function} {})", texts.join(" "))
    }

    /// That the counts in some comparisons are small and not negative.
    fn small_counts(&self, literals: &[Term]) -> Vec<Term> {
        counts(literals)
            .iter()
            .flat_map(|count| [Term::int(0).at_most(count), count.at_most(&Term::int(self.size))])
            .collect()
    }

    fn script(&self, literals: &[Term]) -> Script {
        let (mut goal, own): (String, usize) = (String::new(), self.size + 1);
        for number in unknowns(literals).iter().map(|unknown| self.names[unknown]) {
            goal += &format!("(declare-const v{number} (_ BitVec {own}))\n");
            goal += &format!(
                "(define-fun w{number} () (_ BitVec {}) ((_ sign_extend {}) v{number}))\n",
                self.width,
                self.width - own
            );
        }
        goal.extend(
            literals
                .iter()
                .chain(&self.small_counts(literals))
                .map(|literal| format!("(assert {})\n", self.term(literal))),
        );
        Script { prefix: "".into(), goal }
    }
}

pub(super) fn consult(builder: &Builder, model: &Snapshot, session: &mut Session, budget: Budget) -> Finding {
    let literals: Vec<Term> = connected(literals(builder, model));
    let (parts, mut needed): (Vec<Term>, usize) = (unknowns(&literals), 0);
    let bits = |term: &Term| model.integer(term, &[]).map_or(0, |value| value.bit_len());
    for literal in &literals {
        walk(literal, &mut |part| needed = needed.max(part.as_int().map_or(0, |it| it.bit_len().saturating_sub(1))));
    }
    let places = counts(&literals)
        .into_iter()
        .map(|it| model.integer(&it, &[]).and_then(|it| it.try_into().ok()).unwrap_or(usize::MAX));
    let needed: usize = parts.iter().map(bits).chain(places).fold(needed, usize::max);
    let Some(size) = SIZES.into_iter().find(|size| *size >= needed) else { return Finding::Nothing };
    let mut translator: Translator = Translator { size, width: 0, names: parts.into_iter().zip(0..).collect() };
    translator.width = literals.iter().map(|literal| translator.bits(literal)).fold(size + 1, usize::max);
    if translator.width > WIDEST || literals.len() > MOST_LITERALS {
        return Finding::Nothing;
    }
    let mut check = |some: &[Term]| session.aside(&translator.script(some), Start::Fresh, budget.share(4));
    match check(&literals) {
        Answer::Sat => Finding::Possible,
        Answer::Unknown(_) => Finding::Nothing,
        Answer::Unsat => {
            let core: Vec<Term> = minimal(&literals, &mut |some| check(some) == Answer::Unsat);
            let (low, high): (Term, Term) = (Term::int(-(Int::ONE << size)), power(size));
            let fit = unknowns(&core).into_iter().flat_map(|unknown| [low.at_most(&unknown), unknown.below(&high)]);
            Finding::Lemma(Term::or(
                core.iter().cloned().chain(fit).chain(translator.small_counts(&core)).map(|it| it.negated()),
            ))
        }
    }
}
