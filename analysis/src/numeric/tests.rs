//! The domains against enumeration of points, near 0 and near the limits of machine words.

use dashu_base::{DivEuclid, RemEuclid};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{Arithmetic, Constraint, Dim, Int, Interval, Linear, Numeric};

const DIMS: Dim = 4;
const RADIUS: i32 = 2;
const DOMAINS: &[&str] = &[
    "zone",
    "octagon",
    "hexagon",
    "strict-hexagon",
    "tvpi",
    "sign",
    "constant",
    "interval",
    "congruence",
    "affine-congruence",
    "pentagon",
    "polyhedra",
    "interval,congruence",
    "polyhedra",
    "polyhedra,affine-congruence",
];

type Point = Vec<Int>;
/// Coefficients, offset and kind.
type Shape = (Vec<i32>, i32, u8);

fn x(dim: Dim) -> Linear {
    Linear::dim(dim)
}

fn between(low: i32, expr: &Linear, high: i32) -> Vec<Constraint> {
    Interval { low: Some(low.into()), high: Some(high.into()) }.constraints(expr)
}

fn polyhedron(constraints: &[Constraint]) -> Numeric {
    let mut value = Numeric::polyhedra();
    value.assume_all(constraints);
    value
}

fn contains_all<'a>(value: &Numeric, points: impl IntoIterator<Item = &'a Point>) -> bool {
    let constraints = value.constraints();
    points.into_iter().all(|point| constraints.iter().all(|c| c.holds(|dim| point[dim as usize].clone())))
}

/// A small grid of points around `centre`, on which all constraints are drawn.
#[derive(Debug, Clone)]
struct Grid {
    centre: Int,
    domain: Numeric,
}

impl Grid {
    fn expr(&self, (coefficients, offset, _): &Shape) -> Linear {
        let terms = (0..).zip(coefficients).map(|(dim, k)| x(dim).shifted(-&self.centre).scaled(&Int::from(*k)));
        terms.fold(Linear::constant(*offset), |sum, term| sum + term)
    }

    fn constraint(&self, shape: &Shape) -> Constraint {
        let expr = self.expr(shape);
        match shape.2 {
            0 => Constraint::zero(expr),
            1 => Constraint::non_zero(expr),
            2 => Constraint::multiple(expr, 3),
            _ => Constraint::non_negative(expr.shifted(1)),
        }
    }

    /// A value and the points of the grid that it must hold. The first `bounded` dimensions stay on the grid.
    fn value(&self, (shapes, bounded): &(Vec<Shape>, Dim)) -> (Numeric, Vec<Point>) {
        let mut constraints: Vec<Constraint> = shapes.iter().map(|shape| self.constraint(shape)).collect();
        constraints.extend((0..*bounded).flat_map(|dim| between(-RADIUS, &x(dim).shifted(-&self.centre), RADIUS)));
        let mut value = self.domain.clone();
        let (singly, together) = constraints.split_at(shapes.len() / 2);
        value.assume_all(together);
        singly.iter().for_each(|constraint| value.assume(constraint));
        let side = 2 * RADIUS + 1;
        let point = |n: i32| (0..DIMS).map(|dim| &self.centre + (n / side.pow(dim) % side - RADIUS)).collect();
        let inside = |point: &Point| constraints.iter().all(|c| c.holds(|dim| point[dim as usize].clone()));
        (value, (0..side.pow(DIMS)).map(point).filter(inside).collect())
    }
}

fn grid() -> impl Strategy<Value = Grid> {
    (prop::sample::select(vec![0, 0, 0, 31, 63, 127]), -1..=1, prop::sample::select(DOMAINS)).prop_map(
        |(bits, sign, domain)| Grid { centre: (Int::ONE << bits) * sign, domain: Numeric::named(domain).unwrap() },
    )
}

fn shape() -> impl Strategy<Value = Shape> {
    (vec(prop_oneof![Just(0), -3..=3], DIMS as usize), -3..=3, 0..9u8)
}

fn shapes() -> impl Strategy<Value = (Vec<Shape>, Dim)> {
    (vec(shape(), 0..5), 0..=DIMS)
}

fn at(expr: &Linear, point: &Point) -> Int {
    expr.evaluate(|dim| point[dim as usize].clone())
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn lattice_operations_keep_their_points(grid in grid(), a in shapes(), b in shapes(), threshold in shape()) {
        let ((a, in_a), (b, in_b)) = (grid.value(&a), grid.value(&b));
        prop_assert!(contains_all(&a, &in_a));
        prop_assert!(contains_all(&a.meet(&b), in_a.iter().filter(|point| in_b.contains(point))));
        for upper in [a.join(&b), a.widen(&b, &[grid.constraint(&threshold)])] {
            prop_assert!(contains_all(&upper, in_a.iter().chain(&in_b)));
        }
        prop_assert!(!a.includes(&b) || contains_all(&a, &in_b));
    }

    #[test]
    fn queries_agree_with_points(grid in grid(), a in shapes(), query in shape()) {
        let (a, points) = grid.value(&a);
        let (expr, constraint) = (grid.expr(&query), grid.constraint(&query));
        let (range, entailed, complement) = (a.bounds(&expr), a.entails(&constraint), constraint.complement().unwrap());
        for point in &points {
            let holds = |c: &Constraint| c.holds(|dim| point[dim as usize].clone());
            let value = at(&expr, point);
            let expected = match query.2 {
                0 => value.is_zero(),
                1 => !value.is_zero(),
                2 => (&value % 3) == 0,
                _ => value >= Int::NEG_ONE,
            };
            prop_assert!(range.contains(&value));
            prop_assert_eq!(holds(&constraint), expected);
            prop_assert_eq!(complement.iter().any(holds), !expected);
            prop_assert!(expected || !entailed);
        }
    }

    #[test]
    fn transformers_keep_their_points(grid in grid(), a in shapes(), expr in shape(), dim in 0..DIMS, mask in 0..16u32) {
        let (mut a, mut points) = grid.value(&a);
        let expr = grid.expr(&expr).shifted(grid.centre.clone());
        a.assign(dim, &expr);
        points.iter_mut().for_each(|point| point[dim as usize] = at(&expr, point));
        prop_assert!(contains_all(&a, &points));
        a.rename(|dim| (dim + 1) % DIMS);
        points.iter_mut().for_each(|point| point.rotate_right(1));
        prop_assert!(contains_all(&a, &points));
        let doomed = |dim: Dim| mask >> dim & 1 == 1;
        a.forget(doomed);
        prop_assert!(contains_all(&a, &points));
        prop_assert!(!a.groups().concat().into_iter().any(doomed));
        let range = a.bounds(&expr);
        prop_assert!(points.iter().all(|point| range.contains(&at(&expr, point))));
    }

    #[test]
    fn arithmetic_keeps_its_points(grid in grid(), a in shapes(), left in shape(), right in shape(), shift in -9..9) {
        let (a, points) = grid.value(&a);
        let (left, right) = (grid.expr(&left), grid.expr(&right).shifted(shift * shift * shift / 16));
        let rights = [right, left.shifted(shift), (-&left).shifted(shift), Linear::constant(shift)];
        for (right, op) in rights.iter().flat_map(|r| [Arithmetic::Mul, Arithmetic::Div, Arithmetic::Rem].map(|op| (r, op))) {
            let mut after = a.clone();
            after.assume_result(DIMS, op, &left, right);
            let extended = |point: &Point| {
                let result = match (op, at(&left, point), at(right, point)) {
                    (Arithmetic::Mul, a, b) => a * b,
                    (_, _, b) if b.is_zero() => Int::from(1234),
                    (Arithmetic::Div, a, b) => a.div_euclid(b),
                    (Arithmetic::Rem, a, b) => a.rem_euclid(b).into(),
                };
                [point.clone(), vec![result]].concat()
            };
            prop_assert!(contains_all(&after, &points.iter().map(extended).collect::<Vec<_>>()), "{op:?} {right:?}");
        }
    }

    /// Hulls of integer points have integer vertices, so that bounds are exact and the form is canonical.
    #[test]
    fn hulls_of_points_are_exact(grid in grid(), points in vec(vec(-2..=2, 4), 1..8), query in shape(), scale in 0..3usize) {
        let coordinate = |n: &i32| &grid.centre + (Int::from(*n) << (31 * scale));
        let points: Vec<Point> = points.iter().map(|point| point.iter().map(coordinate).collect()).collect();
        let hull = |points: &[Point], dims: Dim| {
            let single = |point: &Point| {
                polyhedron(&(0..dims).zip(point).map(|(dim, n)| Constraint::zero(x(dim).shifted(-n))).collect::<Vec<_>>())
            };
            points.iter().map(single).reduce(|a, b| a.join(&b)).unwrap()
        };
        let mut all = hull(&points, DIMS);
        let expr = grid.expr(&query);
        let values = || points.iter().map(|point| at(&expr, point));
        prop_assert_eq!(all.bounds(&expr), Interval { low: values().min(), high: values().max() });
        prop_assert!(all.same(&hull(&points.iter().rev().cloned().collect::<Vec<_>>(), DIMS)));
        prop_assert!(all.same(&polyhedron(&all.constraints())));
        let mut image = all.clone();
        image.assign(0, &expr);
        let images: Vec<Point> = points.iter().map(|point| [&[at(&expr, point)], &point[1..]].concat()).collect();
        prop_assert!(image.same(&hull(&images, DIMS)));
        all.forget(|dim| dim == DIMS - 1);
        prop_assert!(all.same(&hull(&points, DIMS - 1)));
    }

    #[test]
    fn widening_chains_end(grid in grid(), start in shapes(), steps in vec(shape(), 4), thresholds in vec(shape(), 3)) {
        let thresholds: Vec<Constraint> = thresholds.iter().map(|shape| grid.constraint(shape)).collect();
        let mut head = grid.value(&start).0;
        let stable = (0..40).any(|_| {
            let mut next = head.clone();
            (0..DIMS).zip(&steps).for_each(|(dim, step)| next.assign(dim, &(x(dim) + grid.expr(step))));
            let stable = head.includes(&next);
            head = head.widen(&next, &thresholds);
            stable
        });
        prop_assert!(stable);
    }
}

#[test]
fn integers_are_tightened() {
    let even = Constraint::zero(x(0) - x(1).scaled(&2.into()));
    assert!(polyhedron(&[even.clone(), Constraint::zero(x(0).shifted(-1))]).is_bottom());
    assert!(polyhedron(std::slice::from_ref(&even)).entails(&Constraint::non_zero(x(0).shifted(-1))));
    assert_eq!(polyhedron(&[even, Constraint::non_negative(x(0).shifted(-1))]).bounds(&x(0)), Interval::at_least(2));
    let shaved = polyhedron(&[Constraint::non_zero(x(0) - x(1)), Constraint::non_negative(x(0) - x(1))]);
    assert_eq!(shaved.bounds(&(x(0) - x(1))), Interval::at_least(1));
}

#[test]
fn sixty_pairs_of_counters_stay_apart_and_exact() {
    let mut head = polyhedron(&(0..120).map(|dim| Constraint::zero(x(dim))).collect::<Vec<_>>());
    let thresholds: Vec<Constraint> = (0..60).flat_map(|pair| between(0, &x(2 * pair), 10)).collect();
    for _ in 0..3 {
        let mut state = head.clone();
        for pair in 0..60 {
            let mut taken = state.clone();
            taken.assume(&Constraint::non_negative(Linear::constant(9) - x(2 * pair)));
            taken.assign(2 * pair, &x(2 * pair).shifted(1));
            taken.assign(2 * pair + 1, &x(2 * pair + 1).shifted(pair + 2));
            state = state.join(&taken);
        }
        head = head.widen(&state, &thresholds);
    }
    assert_eq!(head.groups(), (0..60).map(|pair| vec![2 * pair, 2 * pair + 1]).collect::<Vec<_>>());
    assert_eq!(head.bounds(&x(119)), Interval { low: Some(0.into()), high: Some(610.into()) });
}

#[test]
fn a_large_box_loses_only_precision() {
    let cube = |low| (0..40).flat_map(|dim| between(low, &x(dim), low + 3)).collect::<Vec<_>>();
    let mut tied = polyhedron(&cube(0));
    tied.assume(&Constraint::non_negative((0..40).fold(Linear::constant(2), |rest, dim| rest - x(dim))));
    assert_eq!(tied.bounds(&x(7)).high, Some(2.into()));

    let with_pair = |low: i32| polyhedron(&[cube(low), between(low, &x(50), low), between(low, &x(51), low)].concat());
    let joined = with_pair(0).join(&with_pair(1));
    assert!(joined.includes(&with_pair(0)) && joined.includes(&with_pair(1)));
    assert!(joined.entails(&Constraint::zero(x(50) - x(51))));
    assert_eq!(joined.bounds(&x(7)).high, Some(4.into()));
}

#[test]
fn arithmetic_stays_relational() {
    let after = |known: &[Constraint], op, left: Linear, right: Linear| {
        let mut value = polyhedron(known);
        value.assume_result(9, op, &left, &right);
        value
    };
    assert!(after(&[], Arithmetic::Mul, x(0), x(0)).entails(&Constraint::non_negative(x(9) - x(0))));
    let half = after(&[], Arithmetic::Div, x(0), Linear::constant(2));
    assert_eq!(half.bounds(&(x(0) - x(9) - x(9))), Interval { low: Some(0.into()), high: Some(1.into()) });
    let positive = [Constraint::non_negative(x(0)), Constraint::non_negative(x(1).shifted(-1))];
    assert!(after(&positive, Arithmetic::Div, x(0), x(1)).entails(&Constraint::non_negative(x(0) - x(9))));
    let rest = after(&positive, Arithmetic::Rem, x(0), x(1));
    assert!(rest.entails(&Constraint::non_negative(x(0) - x(9))));
    assert!(rest.entails(&Constraint::non_negative((x(1) - x(9)).shifted(-1))));
    assert!(after(&[], Arithmetic::Rem, x(0), x(1)).is_top());
}

fn value_of(names: &str, constraints: &[Constraint]) -> Numeric {
    let mut value = Numeric::named(names).unwrap();
    value.assume_all(constraints);
    value
}

fn times(factor: i32, dim: Dim) -> Linear {
    x(dim).scaled(&factor.into())
}

#[test]
fn a_join_finds_congruences_between_dimensions() {
    let side = |parity: i32, c: i32| {
        let known = [Constraint::multiple(x(0).shifted(parity), 2), Constraint::zero(x(1).shifted(-c))];
        value_of("polyhedra,affine-congruence", &known)
    };
    let joined = side(0, 5).join(&side(1, 7));
    let mut expected = between(5, &x(1), 7);
    expected.push(Constraint::multiple(x(1).shifted(-5) - times(2, 0), 4));
    assert_eq!(joined.constraints(), expected);
    assert_eq!(joined.groups(), [[0, 1]]);
}

#[test]
fn a_double_stays_even_and_that_is_said_once() {
    for names in ["affine-congruence", "polyhedra,affine-congruence", "polyhedra,congruence"] {
        let double = [Constraint::zero(x(0) - times(2, 1))];
        let mut value = value_of(names, &double);
        assert_eq!(value.constraints(), double, "{names}");
        value.forget(|dim| dim == 1);
        assert_eq!(value.constraints(), [Constraint::multiple(x(0), 2)], "{names}");
    }
}

#[test]
fn bounds_move_inwards_to_the_congruence() {
    for (names, expr) in [("interval,congruence", x(0)), ("polyhedra,affine-congruence", x(0) - x(1))] {
        let within = |low, high| {
            value_of(names, &[between(low, &expr, high), vec![Constraint::multiple(expr.shifted(-1), 4)]].concat())
        };
        assert!(within(2, 4).is_bottom());
        assert_eq!(within(2, 8).constraints(), between(5, &expr, 5));
        assert_eq!(within(-6, 8).bounds(&expr), Interval { low: Some((-3).into()), high: Some(5.into()) });
    }
}

#[test]
fn a_test_of_a_result_reaches_the_operands() {
    let mut value = value_of("interval", &[between(2, &x(1), 3), between(10, &x(2), 12)].concat());
    value.assume_result(2, Arithmetic::Mul, &x(0).shifted(1), &x(1));
    assert_eq!(value.bounds(&x(0)), Interval { low: Some(3.into()), high: Some(5.into()) });
    let mut value = value_of("sign", &[Constraint::non_zero(x(2))]);
    value.assume_result(2, Arithmetic::Mul, &x(0), &x(1));
    assert!(value.entails(&Constraint::non_zero(x(0))));
}

#[test]
fn backward_assignment_undoes_an_increment_and_narrowing_restores_a_bound() {
    for names in ["interval", "pentagon", "polyhedra", "interval,congruence"] {
        let mut value = value_of(names, &between(1, &x(0), 9));
        value.backward_assign(0, &x(0).shifted(1));
        assert_eq!(value.constraints(), between(0, &x(0), 8), "{names}");
        let narrowed = value_of(names, &[Constraint::non_negative(x(0).shifted(1))]).narrow(&value);
        assert_eq!(narrowed.constraints(), between(-1, &x(0), 8), "{names}");
    }
}
