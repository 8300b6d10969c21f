//! What each closure and hull must find.

use super::super::{Constraint, Domain, Int, Interval, Linear};
use super::{Hexagons, Octagons, StrictHexagons, Tvpi, Zones};

fn sum(coefficients: &[i32]) -> Linear {
    Linear::new((0..).zip(coefficients.iter().map(|k| Int::from(*k))), Int::ZERO)
}

fn at_most(coefficients: &[i32], bound: impl Into<Int>) -> Constraint {
    Constraint::non_negative(Linear::constant(bound) - sum(coefficients))
}

fn value<D: Domain + Default>(constraints: &[Constraint]) -> D {
    let mut value = D::default();
    constraints.iter().for_each(|constraint| value.assume(constraint));
    value
}

fn point<D: Domain + Default>(coordinates: &[i32]) -> D {
    let mut value = D::default();
    (0..).zip(coordinates).for_each(|(dim, n)| value.assign(dim, &Linear::constant(*n)));
    value
}

#[test]
fn octagons_are_tightened_to_integers() {
    let half = [at_most(&[1, -1], 0), at_most(&[-1, 1], 0), at_most(&[1, 1], 1)];
    let mut octagon: Octagons = value(&half);
    assert_eq!(octagon.bounds(&sum(&[1, 1])).high, Some(Int::ZERO));
    octagon.assume(&at_most(&[-1, -1], -1));
    assert!(octagon.is_bottom());
}

#[test]
fn paths_are_exact_beyond_words_and_left_out_of_the_description() {
    for bits in [3, 43, 44, 62, 63, 127] {
        let step = -(Int::ONE << bits);
        let chain = [at_most(&[1, -1], step.clone()), at_most(&[0, 1, -1], step.clone())];
        let (zone, octagon): (Zones, Octagons) = (value(&chain), value(&chain));
        let expected = Interval { low: None, high: Some(&step + &step) };
        assert_eq!([zone.bounds(&sum(&[1, 0, -1])), octagon.bounds(&sum(&[1, 0, -1]))], [expected.clone(), expected]);
        assert_eq!([zone.constraints(), octagon.constraints()], [chain.clone(), chain]);
    }
}

#[test]
fn a_join_relates_what_moves_together_and_nothing_else() {
    let zone = point::<Zones>(&[0, 5, 7]).join(&point(&[1, 6, 7]));
    assert!(zone.entails(&Constraint::zero(sum(&[1, -1]).shifted(5))));
    assert_eq!(zone.groups(), [vec![0, 1], vec![2]]);
    let triangle = point::<Tvpi>(&[0, 0]).join(&point(&[1, 2])).join(&point(&[1, 5]));
    assert!(triangle.entails(&at_most(&[2, -1], 0)) && triangle.entails(&at_most(&[-5, 1], 0)));
    let cone = point::<Hexagons>(&[3, 1]).join(&point(&[4, 8]));
    assert!(cone.entails(&at_most(&[1, -3], 0)) && cone.entails(&at_most(&[-2, 1], 0)));
}

/// With two dimensions at most 1 apart, closing each iterate would give back the bound that was just dropped.
#[test]
fn widening_does_not_start_from_a_closure() {
    let band = |x: i32, y: i32| -> Octagons {
        value(&[at_most(&[1, -1], 1), at_most(&[-1, 1], 1), at_most(&[1], x), at_most(&[0, 1], y)])
    };
    let head = (1..6).fold(band(0, 0), |head, n| head.widen(&band(n + n % 2 - 1, n - n % 2), &[]));
    assert_eq!(head.constraints().len(), 2);
    assert!(head.includes(&band(1000, 1000)));
}

#[test]
fn resultants_survive_projection() {
    let mut chain: Tvpi = value(&[at_most(&[2, -3], 1), at_most(&[0, 0, 1, -7], 0), at_most(&[0, 1, -5], 2)]);
    chain.forget(&|dim| dim == 1 || dim == 2);
    assert_eq!(chain.constraints(), [at_most(&[2, 0, 0, -105], 7)]);
}

#[test]
fn a_cycle_of_ratios_forces_a_sign_or_is_empty() {
    let mut shrinking: Hexagons = value(&[at_most(&[1, -2], 0), at_most(&[0, 3, -1], 0), at_most(&[-1, 0, 1], 0)]);
    assert_eq!(shrinking.bounds(&sum(&[1])).high, Some(Int::ZERO));
    shrinking.assume(&at_most(&[0, 0, -1], -1));
    assert!(shrinking.is_bottom());
    let strict = [at_most(&[1, -2], -1), at_most(&[0, 2, -3], 0), at_most(&[-1, 0, 3], 0)];
    assert!(value::<StrictHexagons>(&strict).is_bottom());
    assert!(!value::<Hexagons>(&strict).is_bottom());
}
