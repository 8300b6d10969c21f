//! Faults planted in numeric domains.

use super::{first_failure, pool};
use oblige::fuzz::{Fault, Subject};
use oblige_analysis::numeric::{Arithmetic, Constraint, ConstraintKind, Dim, Domain, Int, Interval, Linear, Numeric};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Bug {
    None,
    StrictBound,
    TighteningDirection,
    WrapAround,
    NegatedMinimum,
    FarBound,
    TruncatingDivision,
    NegativeRemainder,
    DivisorNeverZero,
    StaleAssignment,
    ForwardForBackward,
    DroppedEquality,
    JoinKeepsEqualities,
    JoinGivesUp,
    DisjointMeet,
    UncheckedThresholds,
    NoWidening,
    NarrowingGrows,
    ProjectionKeepsOne,
    RenamingForgets,
    SplitGroups,
    OpenBounds,
}

/// A domain that is right but for its bug.
#[derive(Clone, Debug, PartialEq)]
struct Planted(Numeric, Bug);

fn planted(domain: &str, bug: Bug) -> Subject {
    Subject::new(domain, Numeric::new(Planted(Numeric::named(domain).unwrap(), bug)))
}

impl Domain for Planted {
    fn top(&self) -> Self {
        Planted(self.0.top(), self.1)
    }

    fn is_bottom(&self) -> bool {
        self.0.is_bottom()
    }

    fn assume(&mut self, constraint: &Constraint) {
        let (expr, offset) = (&constraint.expr, constraint.expr.offset());
        let is_bound = constraint.kind == ConstraintKind::NonNegative;
        let slip: Int = match self.1 {
            Bug::StrictBound if is_bound => Int::NEG_ONE,
            // `2x + y >= 1` is halved, and rounded inwards.
            Bug::TighteningDirection if is_bound && expr.terms().iter().any(|(_, k)| *k == 2.into()) => {
                -(offset & Int::ONE)
            }
            Bug::WrapAround => i128::try_from(offset).map_or(-offset, |_| Int::ZERO),
            Bug::NegatedMinimum if *offset == -Int::from(i64::MIN) => -2 * offset,
            _ => Int::ZERO,
        };
        self.0.assume(&constraint.with_expr(expr.shifted(slip)));
    }

    fn assign(&mut self, dim: Dim, expr: &Linear) {
        match self.1 {
            Bug::StaleAssignment => self.0.assume(&Constraint::zero(Linear::dim(dim) - expr)),
            _ => self.0.assign(dim, expr),
        }
    }

    fn backward_assign(&mut self, dim: Dim, expr: &Linear) {
        if self.1 == Bug::ForwardForBackward { self.0.assign(dim, expr) } else { self.0.backward_assign(dim, expr) }
    }

    fn assume_result(&mut self, result: Dim, op: Arithmetic, left: &Linear, right: &Linear) {
        let is_negative = self.0.entails(&Constraint::non_negative(-left));
        match (self.1, op) {
            (Bug::TruncatingDivision, Arithmetic::Div) if is_negative => {
                self.0.assume_result(result, op, &-left, &-right)
            }
            (Bug::NegativeRemainder, Arithmetic::Rem) if is_negative => {
                self.0.assume(&Constraint::non_negative(-Linear::dim(result)))
            }
            (Bug::DivisorNeverZero, Arithmetic::Div) => self.0.assume(&Constraint::non_zero(right.clone())),
            _ => self.0.assume_result(result, op, left, right),
        }
    }

    fn forget(&mut self, doomed: &dyn Fn(Dim) -> bool) {
        self.0.forget(|dim| doomed(dim) && (self.1, dim) != (Bug::ProjectionKeepsOne, 5));
    }

    fn rename(&mut self, rename: &dyn Fn(Dim) -> Dim) {
        self.0.forget(|dim| self.1 == Bug::RenamingForgets && rename(dim) >= 64);
        self.0.rename(rename);
    }

    fn join(&self, other: &Self) -> Self {
        let mut join = self.0.join(&other.0);
        match self.1 {
            Bug::JoinKeepsEqualities => {
                self.constraints().iter().filter(|it| it.kind == ConstraintKind::Zero).for_each(|it| join.assume(it))
            }
            Bug::JoinGivesUp => join = join.top(),
            Bug::FarBound if self.bounds(&Linear::dim(0)).high.is_none() => {
                join.assume(&Constraint::non_negative(Linear::constant(Int::ONE << 200) - Linear::dim(0)))
            }
            _ => {}
        }
        Planted(join, self.1)
    }

    fn meet(&self, other: &Self) -> Self {
        let mut meet = self.0.meet(&other.0);
        if self.1 == Bug::DisjointMeet && !self.includes(other) && !other.includes(self) {
            meet.assume(&Constraint::trivial(false));
        }
        Planted(meet, self.1)
    }

    fn widen(&self, next: &Self, thresholds: &[Constraint]) -> Self {
        let mut widened =
            if self.1 == Bug::NoWidening { self.0.join(&next.0) } else { self.0.widen(&next.0, thresholds) };
        widened.assume_all(if self.1 == Bug::UncheckedThresholds { thresholds } else { &[] });
        Planted(widened, self.1)
    }

    fn narrow(&self, next: &Self) -> Self {
        Planted(if self.1 == Bug::NarrowingGrows { next.0.clone() } else { self.0.narrow(&next.0) }, self.1)
    }

    fn includes(&self, other: &Self) -> bool {
        let is_dropped = |it: &Constraint| self.1 == Bug::DroppedEquality && it.kind == ConstraintKind::Zero;
        self.constraints().iter().all(|it| is_dropped(it) || other.0.entails(it))
    }

    fn bounds(&self, expr: &Linear) -> Interval {
        let range = self.0.bounds(expr);
        Interval { high: range.high.map(|high| high - u8::from(self.1 == Bug::OpenBounds)), ..range }
    }

    fn constraints(&self) -> Vec<Constraint> {
        self.0.constraints()
    }

    fn groups(&self) -> Vec<Vec<Dim>> {
        let mut groups = self.0.groups();
        if self.1 == Bug::SplitGroups {
            groups = groups.concat().into_iter().map(|dim| vec![dim]).collect();
            groups.sort();
        }
        groups
    }
}

#[test]
fn each_planted_fault_is_caught_and_shrunk() {
    let faults = [
        (Bug::StrictBound, "interval", "guard"),
        (Bug::TighteningDirection, "tvpi", "guard"),
        (Bug::WrapAround, "interval", "guard"),
        (Bug::NegatedMinimum, "interval", "guard"),
        (Bug::TruncatingDivision, "interval", "nonlinear"),
        (Bug::NegativeRemainder, "interval", "nonlinear"),
        (Bug::DivisorNeverZero, "sign", "nonlinear"),
        (Bug::StaleAssignment, "zone", "assign"),
        (Bug::ForwardForBackward, "octagon", "backward"),
        (Bug::DroppedEquality, "polyhedra", "inclusion"),
        (Bug::JoinKeepsEqualities, "polyhedra", "join"),
        (Bug::JoinGivesUp, "interval", "laws"),
        (Bug::DisjointMeet, "interval", "meet"),
        (Bug::UncheckedThresholds, "interval", "widen"),
        (Bug::NoWidening, "interval", "chain"),
        (Bug::NarrowingGrows, "interval", "narrow"),
        (Bug::ProjectionKeepsOne, "interval", "project"),
        (Bug::ProjectionKeepsOne, "zone", "compose"),
        (Bug::RenamingForgets, "interval", "rename"),
        (Bug::SplitGroups, "zone", "describe"),
        (Bug::OpenBounds, "interval", "query"),
        (Bug::StrictBound, "interval", "reduce"),
    ];
    for (bug, domain, operator) in faults {
        let failure = first_failure(&planted(domain, bug), operator, 0, 3_000, None);
        let finding = failure.unwrap_or_else(|| panic!("{bug:?} is missed")).finding;
        assert!(finding.case.len() < 300 && !matches!(finding.fault, Fault::Panic(_)), "{bug:?}: {finding}");
        let control = first_failure(&planted(domain, Bug::None), operator, 0, 50, None);
        assert!(control.is_none(), "{control:?}");
    }
}

#[test]
fn the_solver_finds_what_no_nearby_state_shows() {
    let subject = planted("interval", Bug::FarBound);
    assert!(first_failure(&subject, "join", 0, 100, None).is_none());
    assert!(first_failure(&subject, "join", 0, 100, Some(&pool())).is_some());
}

#[test]
fn the_seed_of_a_failure_replays_it() {
    let subject = planted("interval", Bug::NegativeRemainder);
    let failure = first_failure(&subject, "nonlinear", 7, 1_000, None).unwrap();
    let replayed = first_failure(&subject, "nonlinear", failure.seed, 1, None).unwrap();
    assert_ne!(failure.seed, 7);
    assert_eq!(replayed.finding.to_string(), failure.finding.to_string());
}

#[test]
fn whole_programs_show_a_fault_of_their_domain() {
    let finding = first_failure(&planted("interval", Bug::StrictBound), "program", 0, 100, None).unwrap().finding;
    assert!(matches!(finding.fault, Fault::FalseFact(_)) && finding.case.lines().count() < 12, "{finding}");
}
