//! What a model may lack about products, which arithmetic takes for unknowns. Each method says whether it added anything.

use super::Search;
use super::arithmetic::Constraint;
use super::axioms::{division, schema};
use super::model::{Entry, Model};
use super::sat::Literal;
use crate::coq::formula::{all, compare, equal, implies, not};
use crate::coq::proof::by;
use dashu_base::{DivEuclid, DivRemEuclid, UnsignedAbs};
use oblige_certify::solver::{Budget, Session};
use oblige_ir::Int;
use oblige_ir::division::{MOST_RESIDUES, MOST_TURNS, is_large_divisor};
use oblige_ir::linear::Linear;
use oblige_ir::op::{Cmp, Op};
use oblige_ir::term::Term;
use oblige_ir::types::Type;

fn times(left: &Term, right: &Term) -> Term {
    Term::arithmetic(Op::Mul, left.clone(), right.clone())
}

impl Search<'_> {
    /// Says that the multiples of a divisor, in the divisions by it, are a whole number of times the divisor apart. These are
    /// the certifier's lemmas about remainders.
    pub(super) fn add_multiples(&mut self, model: &Model) -> bool {
        let mut divisions: Vec<(Term, Term, Literal)> = Vec::new();
        for Entry { view, host, .. } in &model.entries {
            if let Some((Op::Div | Op::Rem, [dividend, divisor])) = view.application()
                && !divisor.is_constant()
                && self.arithmetic.value(divisor) > Int::ZERO
            {
                let quotient: Term = Term::arithmetic(Op::Div, dividend.clone(), divisor.clone());
                divisions
                    .extend(divisions.iter().all(|it| it.1 != quotient).then(|| (divisor.clone(), quotient, *host)));
            }
        }
        let mut has_grown: bool = false;
        for (at, (divisor, quotient, host)) in divisions.iter().enumerate() {
            let mut differences: Vec<Term> = vec![quotient.clone()];
            for (other, second, _) in &divisions[..at] {
                if self.arithmetic.value(other) == self.arithmetic.value(divisor) {
                    has_grown |= self.add_factor(*host, divisor, other, second);
                    differences.push(Term::arithmetic(Op::Sub, quotient.clone(), second.clone()));
                }
            }
            has_grown |= differences.iter().any(|difference| self.add_multiple(*host, divisor, difference));
        }
        has_grown
    }

    /// Puts right the remainders by a large number: those of a dividend near zero without their quotients, or else all.
    pub(super) fn add_remainders(&mut self, model: &Model, only_near: bool) -> bool {
        let mut has_grown: bool = false;
        for Entry { view, host, .. } in &model.entries {
            let Some((Op::Rem, [dividend, divisor])) = view.application() else { continue };
            if !is_large_divisor(divisor) {
                continue;
            }
            let (turns, rest) = self.arithmetic.value(dividend).div_rem_euclid(self.arithmetic.value(divisor));
            if self.arithmetic.value(view) == rest.into() {
                continue;
            } else if !only_near {
                has_grown |= self.attach(*host, division(dividend, divisor));
            } else if (&turns).unsigned_abs() <= MOST_TURNS.into() {
                let turns: Term = Term::int(turns);
                let start: Term = times(divisor, &turns);
                let end: Term = Term::arithmetic(Op::Add, start.clone(), divisor.clone());
                let known: Term = equal(view, &Term::arithmetic(Op::Sub, dividend.clone(), start.clone()));
                let formula: Term =
                    implies(compare(Cmp::Le, &start, dividend), implies(compare(Cmp::Lt, dividend, &end), known));
                has_grown |= self.attach(*host, (formula, by("Int.turn", [dividend, divisor, &turns])));
            }
        }
        has_grown
    }

    /// For a division by a small number: makes each product in the dividend linear for each residue of a factor.
    pub(super) fn add_residues(&mut self, model: &Model) -> bool {
        let mut has_grown: bool = false;
        for Entry { view, host, .. } in &model.entries {
            let Some((Op::Div | Op::Rem, [dividend, divisor])) = view.application() else { continue };
            let count: Option<usize> = Linear::of(divisor).as_constant().and_then(|it| it.try_into().ok());
            let residues = 0..count.filter(|it| (2..=MOST_RESIDUES).contains(it)).unwrap_or(0);
            for (product, _) in Linear::of(dividend).multiples {
                let Some((Op::Mul, [left, right])) = product.application() else { continue };
                let [quotient, rest] = [Op::Div, Op::Rem].map(|op| Term::arithmetic(op, left.clone(), divisor.clone()));
                for residue in residues.clone().map(Term::int) {
                    let split: Term = Term::arithmetic(Op::Add, times(divisor, &quotient), residue.clone());
                    let formula: Term = implies(equal(&rest, &residue), equal(&product, &times(&split, right)));
                    let formula: Term = implies(not(equal(divisor, &Term::int(0))), formula);
                    has_grown |= self.attach(*host, (formula, by("Int.residue", [left, divisor, &residue, right])));
                }
            }
        }
        has_grown
    }

    /// Says that equal factors give equal products.
    fn add_factor(&mut self, host: Literal, one: &Term, other: &Term, factor: &Term) -> bool {
        let vars: Vec<Term> = Term::numbered([&Type::int(); 3]);
        let statement: Term =
            implies(equal(&vars[0], &vars[1]), equal(&times(&vars[0], &vars[2]), &times(&vars[1], &vars[2])));
        self.arithmetic.value(&times(one, factor)) != self.arithmetic.value(&times(other, factor))
            && self.attach(
                host,
                schema(statement, "intros; subst; reflexivity", &[one.clone(), other.clone(), factor.clone()]),
            )
    }

    /// Says on which side of some multiple of a positive factor a product lies, if the model has that wrong.
    fn add_multiple(&mut self, host: Literal, positive: &Term, factor: &Term) -> bool {
        let product: Term = times(positive, factor);
        let [size, count, value] = [positive, factor, &product].map(|term| self.arithmetic.value(term));
        let turns: Int = (&value).div_euclid(&size);
        let is_violated = |c: &Int| if count <= *c { value > &size * c } else { value < &size * (c + 1) };
        let near = [turns.clone(), turns - 1].map(|c| c.clamp(-Int::from(MOST_TURNS + 1), Int::from(MOST_TURNS)));
        let Some(c) = near.into_iter().find(is_violated).map(Term::int) else { return false };
        let (multiple, at_most) = (times(positive, &c), |low: &Term, high: &Term| compare(Cmp::Le, low, high));
        let next: Term = Term::arithmetic(Op::Add, multiple.clone(), positive.clone());
        let sides = [
            implies(at_most(factor, &c), at_most(&product, &multiple)),
            implies(compare(Cmp::Lt, &c, factor), at_most(&next, &product)),
        ];
        self.attach(
            host,
            (implies(at_most(&Term::int(0), positive), all(sides)), by("Int.multiples", [positive, factor, &c])),
        )
    }

    /// Where the constraints contradict each other only by the laws of multiplication, multiplies them.
    pub(super) fn add_products(&mut self, constraints: &[Constraint], session: &mut Session, budget: Budget) -> bool {
        let is_positive = |term: &Term| compare(Cmp::Le, &Term::int(0), term);
        for pairs in self.arithmetic.products(constraints, session, budget) {
            let mut has_grown = false;
            for (a, b) in pairs {
                let product = is_positive(&Term::arithmetic(Op::Mul, a.clone(), b.clone()));
                let formula = implies(is_positive(&a), implies(is_positive(&b), product));
                has_grown |= self.add_root((formula, by("Z.mul_nonneg_nonneg", [&a, &b])));
            }
            if has_grown {
                return true;
            }
        }
        false
    }
}
