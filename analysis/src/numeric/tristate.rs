//! The known zeros and ones of an integer in two's complement, after Vishwanathan and others, *Sound, Precise, and Fast
//! Abstract Interpretation with Tristate Numbers*. Here a number has no width: its highest bit repeats for ever.

use super::{Congruence, Int, Interval};
use dashu_base::BitTest;

/// A factor with more ones than this is too costly to multiply by.
const MOST_ADDENDS: usize = 16;

/// A set of integers that is never empty. No bit is in both parts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Tristate {
    ones: Int,
    unknown: Int,
}

/// All bits up to the highest of a number, or all of them if it is negative.
fn up_to_highest(number: &Int) -> Int {
    if *number < Int::ZERO { Int::NEG_ONE } else { (Int::ONE << number.bit_len()) - 1 }
}

impl Tristate {
    pub(crate) const TOP: Tristate = Tristate { ones: Int::ZERO, unknown: Int::NEG_ONE };

    /// The integers that agree with a member on all but some bits.
    pub(crate) fn new(member: &Int, unknown: Int) -> Tristate {
        Tristate { ones: member & !&unknown, unknown }
    }

    pub(crate) fn constant(value: &Int) -> Tristate {
        Tristate::new(value, Int::ZERO)
    }

    /// The high bits that the ends of a range share.
    pub(crate) fn of_range(range: &Interval) -> Tristate {
        let (Some(low), Some(high)) = (&range.low, &range.high) else { return Tristate::TOP };
        Tristate::new(low, up_to_highest(&(low ^ high)))
    }

    /// The low bits that a modulus fixes.
    pub(crate) fn of_class(class: &Congruence) -> Tristate {
        Tristate::new(class.residue(), class.modulus().trailing_zeros().map_or(Int::ZERO, |zeros| -(Int::ONE << zeros)))
    }

    pub(crate) fn ones(&self) -> &Int {
        &self.ones
    }

    /// The bits that are known.
    pub(crate) fn mask(&self) -> Int {
        !&self.unknown
    }

    pub(crate) fn hull(&self) -> Interval {
        if self.unknown < Int::ZERO {
            return Interval::TOP;
        }
        Interval { low: Some(self.ones.clone()), high: Some(&self.ones | &self.unknown) }
    }

    pub(crate) fn congruence(&self) -> Congruence {
        Congruence::new(self.ones.clone(), &self.unknown & -&self.unknown)
    }

    pub(crate) fn includes(&self, other: &Tristate) -> bool {
        self.join(other) == *self
    }

    pub(crate) fn join(&self, other: &Tristate) -> Tristate {
        Tristate::new(&self.ones, &self.unknown | &other.unknown | (&self.ones ^ &other.ones))
    }

    /// None if they contradict each other.
    pub(crate) fn meet(&self, other: &Tristate) -> Option<Tristate> {
        let agree: bool = ((&self.ones ^ &other.ones) & self.mask() & other.mask()).is_zero();
        agree.then(|| Tristate::new(&(&self.ones | &other.ones), &self.unknown & &other.unknown))
    }

    /// Once the highest unknown bit has risen, all above it go too. Below it there are only finitely many.
    pub(crate) fn widen(&self, next: &Tristate) -> Tristate {
        let (joined, above): (Tristate, Int) = (self.join(next), !up_to_highest(&self.unknown));
        let has_risen: bool = !self.unknown.is_zero() && !(&joined.unknown & &above).is_zero();
        if has_risen { Tristate::new(&joined.ones, joined.unknown | above) } else { joined }
    }

    pub(crate) fn and(&self, other: &Tristate) -> Tristate {
        let ones: Int = &self.ones & &other.ones;
        Tristate { unknown: (&self.ones | &self.unknown) & (&other.ones | &other.unknown) & !&ones, ones }
    }

    pub(crate) fn or(&self, other: &Tristate) -> Tristate {
        let ones: Int = &self.ones | &other.ones;
        Tristate { unknown: (&self.unknown | &other.unknown) & !&ones, ones }
    }

    pub(crate) fn xor(&self, other: &Tristate) -> Tristate {
        Tristate::new(&(&self.ones ^ &other.ones), &self.unknown | &other.unknown)
    }

    /// A carry is unknown where the sums with the fewest and with the most ones differ.
    pub(crate) fn plus(&self, other: &Tristate) -> Tristate {
        let fewest: Int = &self.ones + &other.ones;
        let carries: Int = (&fewest + &self.unknown + &other.unknown) ^ &fewest;
        Tristate::new(&fewest, carries | &self.unknown | &other.unknown)
    }

    pub(crate) fn shifted_right(&self, places: usize) -> Tristate {
        Tristate { ones: &self.ones >> places, unknown: &self.unknown >> places }
    }

    pub(crate) fn scaled(&self, factor: &Int) -> Tristate {
        if *factor < Int::ZERO {
            let inverted: Tristate = self.scaled(&-factor).xor(&Tristate::constant(&Int::NEG_ONE));
            return inverted.plus(&Tristate::constant(&Int::ONE));
        }
        let places: Vec<usize> = (0..factor.bit_len()).filter(|at| factor.bit(*at)).take(MOST_ADDENDS + 1).collect();
        if places.len() > MOST_ADDENDS {
            return Tristate::TOP;
        }
        let addends = places.into_iter().map(|at| Tristate { ones: &self.ones << at, unknown: &self.unknown << at });
        addends.fold(Tristate::constant(&Int::ZERO), |sum, addend| sum.plus(&addend))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Those with any three low bits and any sign, each with its members near 0.
    fn all() -> Vec<(Tristate, Vec<Int>)> {
        let pairs = (-8..8).flat_map(|ones: i32| (-8..8).map(move |unknown: i32| (ones, unknown)));
        let members = |ones: i32, unknown: i32| (-20..20).filter(|it| it & !unknown == ones).map(Int::from).collect();
        let each = |(ones, unknown): (i32, i32)| (Tristate::new(&ones.into(), unknown.into()), members(ones, unknown));
        pairs.filter(|(ones, unknown)| ones & unknown == 0).map(each).collect()
    }

    fn has(set: &Tristate, member: Int) -> bool {
        member & set.mask() == *set.ones()
    }

    #[test]
    fn every_operation_keeps_every_result() {
        for (a, members) in all() {
            for (b, others) in all() {
                let (and, or, xor, sum, met) = (a.and(&b), a.or(&b), a.xor(&b), a.plus(&b), a.meet(&b));
                for (x, y) in members.iter().flat_map(|x| others.iter().map(move |y| (x, y))) {
                    assert!(has(&and, x & y) && has(&or, x | y) && has(&xor, x ^ y) && has(&sum, x + y), "{a:?} {b:?}");
                    assert!(x != y || met.as_ref().is_some_and(|met| has(met, x.clone())), "{a:?} {b:?}");
                }
                assert_eq!(a.includes(&b), others.iter().all(|y| members.contains(y)), "{a:?} {b:?}");
                assert!([a.join(&b), a.widen(&b)].iter().all(|it| it.includes(&a) && it.includes(&b)));
            }
            for x in &members {
                assert!(a.hull().contains(x) && a.congruence().contains(x), "{a:?}");
                assert!(
                    (-7..8).all(|k| has(&a.scaled(&k.into()), x * k))
                        && (0..5).all(|n| has(&a.shifted_right(n), x >> n))
                );
            }
        }
    }

    #[test]
    fn ranges_and_classes_keep_their_members() {
        for (a, b, x) in (-9..9).flat_map(|a| (-9..9).flat_map(move |b| (-20..20).map(move |x: i32| (a, b, x)))) {
            let (range, class) = (Interval { low: Some(a.into()), high: Some(b.into()) }, Congruence::new(a, b));
            assert!(!range.contains(&x.into()) || has(&Tristate::of_range(&range), x.into()), "{range:?}");
            assert!(!class.contains(&x.into()) || has(&Tristate::of_class(&class), x.into()), "{class:?}");
        }
    }

    #[test]
    fn widening_a_counter_ends_at_once() {
        let widened =
            (1..100).map(|n| Tristate::constant(&(4 * n).into())).scan(Tristate::constant(&Int::ZERO), |old, new| {
                *old = old.widen(&new);
                Some(old.clone())
            });
        assert!(widened.skip(1).all(|it| it == Tristate::new(&Int::ZERO, (-4).into())));
    }
}
