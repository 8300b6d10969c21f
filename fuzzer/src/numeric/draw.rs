//! Random cases. Random constraints would mostly contradict each other, so states come first and constraints are drawn
//! around them, often with a state on the border.

use super::DIMS;
use super::case::{Call, Case, Operation, Path, Recipe, State, value};
use crate::operator::Basic;
use crate::tape::{Draw, Tape, when};
use oblige_analysis::numeric::{Arithmetic, Congruence, Constraint, ConstraintKind, Dim, Int, Linear};

const SMALL: [i32; 16] = [0, 1, -1, 2, -2, 3, -3, 4, 5, -5, 6, -7, 8, 12, -13, 100];
const FACTORS: [i32; 8] = [1, -1, 2, -2, 3, -3, 4, -6];
const WORD_BITS: [usize; 8] = [63, 127, 63, 64, 62, 128, 31, 32];
const PARTNERS: [&str; 5] = ["interval", "congruence", "affine-congruence", "octagon", "polyhedra"];
/// How deeply the recipe of an operand nests.
const DEPTH: u32 = 2;

pub(crate) fn draw(tape: &mut Tape, operator: Basic) -> Case {
    // Budgets may cost a large value any precision, and the laws are about precision.
    let is_mild: bool = operator == Basic::Laws;
    let is_hard: bool = !is_mild && tape.chance(25);
    let width: usize = 1 + tape.weighted(&[2, 5, 5, 2, 1, 2][..if is_mild { 3 } else { DIMS as usize }]);
    let mut drawer: Drawer =
        Drawer { tape, width: if operator == Basic::Compose { DIMS as usize } else { width }, is_hard };
    let states: Vec<State> = drawer.states();
    drawer.case(operator, states)
}

struct Drawer<'t> {
    tape: &'t mut Tape,
    /// How many dimensions are in use.
    width: usize,
    /// Whether numbers may be at the edges of machine words.
    is_hard: bool,
}

impl Draw for Drawer<'_> {
    fn tape(&mut self) -> &mut Tape {
        self.tape
    }
}

impl Drawer<'_> {
    fn case(&mut self, operator: Basic, mut states: Vec<State>) -> Case {
        let call: Call = match operator {
            Basic::Assign => Call::Assign(self.dim(), self.expr()),
            Basic::Guard => Call::Guard(self.constraints(&states[..1], 2)),
            Basic::Nonlinear => Call::Nonlinear(self.operation(&mut states)),
            Basic::Backward => {
                let (dim, expr) = (self.dim(), self.expr());
                let after: Vec<State> = states.iter().map(|state| with(state, dim, value(&expr, state))).collect();
                return Case { operand: self.operand(&after, DEPTH), call: Call::Backward(dim, expr), states };
            }
            Basic::Compose => {
                self.width = 4;
                let mut relation = |dims: [usize; 4]| {
                    let pairs: Vec<State> =
                        states.iter().map(|state| dims.map(|dim| state[dim].clone()).into()).collect();
                    self.operand(&pairs, 1)
                };
                return Case { operand: relation([0, 1, 4, 5]), call: Call::Compose(relation([4, 5, 2, 3])), states };
            }
            Basic::Project => Call::Project([self.dim()].into_iter().chain(self.many(2, 25, Self::dim)).collect()),
            Basic::Rename => {
                let mut unused: Vec<Dim> = (0..DIMS).chain([64, 1_000, Dim::MAX]).collect();
                Call::Rename((0..self.width).map(|_| unused.remove(self.tape.below(unused.len()))).collect())
            }
            Basic::Query => Call::Query(self.constraint(&states)),
            Basic::Describe => Call::Describe,
            Basic::Chain => {
                let paths: Vec<Path> =
                    [self.path(&states)].into_iter().chain(self.many(2, 35, |d| d.path(&states))).collect();
                Call::Chain(paths, self.many(3, 40, |d| d.constraint(&states)))
            }
            _ => return self.binary(operator, states),
        };
        Case { operand: self.operand(&states, DEPTH), call, states }
    }

    /// The operands are unrelated, or the second is a small change to the first, as in a loop.
    fn binary(&mut self, operator: Basic, states: Vec<State>) -> Case {
        let is_apart: bool = matches!(operator, Basic::Join | Basic::Widen | Basic::Laws);
        let (left, right) = if is_apart { halves(&states) } else { (&states[..], &states[..1]) };
        let operand: Recipe = self.operand(left, DEPTH);
        let b: Recipe = self.one_of(&[
            (3, &|d| d.operand(right, DEPTH)),
            (1, &|d| Recipe::Guard(operand.clone().into(), d.constraints(right, 1))),
            (1, &|d| {
                let (dim, expr) = d.step();
                Recipe::Assign(operand.clone().into(), dim, expr)
            }),
        ]);
        let call: Call = match operator {
            Basic::Join => Call::Join(b),
            Basic::Meet => Call::Meet(b),
            Basic::Widen => Call::Widen(b, self.many(3, 50, |d| d.constraint(&states[..1]))),
            Basic::Narrow => Call::Narrow(b),
            Basic::Inclusion => Call::Inclusion(b),
            Basic::Reduce => Call::Reduce(self.tape.pick(&PARTNERS), b),
            _ => Call::Laws(b),
        };
        Case { operand, call, states }
    }

    /// A value that nearly always holds these states.
    fn operand(&mut self, states: &[State], depth: u32) -> Recipe {
        let (left, right) = halves(states);
        let inner = |d: &mut Self, states: &[State]| d.operand(states, depth - 1);
        self.one_of(&[
            (12, &|d| Recipe::Guard(Recipe::Top.into(), d.constraints(states, 2 + d.width))),
            (8, &|d| d.enclosure(states)),
            (6, &|d| {
                let boxes = states.chunks(1).map(|state| d.enclosure(state));
                boxes.reduce(|all, next| Recipe::Join([all, next].into())).expect("a state")
            }),
            (when(depth > 0, 6), &|d| Recipe::Guard(inner(d, states).into(), d.constraints(states, 1))),
            (when(depth > 0, 4), &|d| Recipe::Join([inner(d, left), inner(d, right)].into())),
            (when(depth > 0, 2), &|d| Recipe::Meet([inner(d, states), inner(d, states)].into())),
            (when(depth > 0, 3), &|d| Recipe::Widen([inner(d, left), inner(d, states)].into())),
            (when(depth > 0, 1), &|d| Recipe::Project(inner(d, states).into(), d.dim())),
            (when(depth > 0, 2), &|d| {
                let (dim, expr) = d.step();
                let undo = |state: &State| with(state, dim, 2 * &state[dim as usize] - value(&expr, state));
                Recipe::Assign(inner(d, &states.iter().map(undo).collect::<Vec<State>>()).into(), dim, expr)
            }),
            // Often empty, and sometimes only over the integers.
            (1, &|d| {
                let elsewhere: Vec<State> = d.states();
                let both = [d.constraints(states, 3), d.constraints(&elsewhere, 3)];
                Recipe::Guard(Recipe::Top.into(), both.concat())
            }),
        ])
    }

    /// A box around the states.
    fn enclosure(&mut self, states: &[State]) -> Recipe {
        let is_tight: bool = self.tape.chance(50);
        let sides = (0..self.width as Dim).flat_map(|dim| [Linear::dim(dim), -Linear::dim(dim)]);
        let bound = |side: Linear| {
            self.group(|d| {
                let slack: Int = if is_tight { Int::ZERO } else { d.slack() };
                d.tape.chance(92).then(|| half_space(side, states, slack))
            })
        };
        Recipe::Guard(Recipe::Top.into(), sides.filter_map(bound).collect())
    }

    fn constraints(&mut self, states: &[State], more: usize) -> Vec<Constraint> {
        [self.constraint(states)].into_iter().chain(self.many(more, 65, |d| d.constraint(states))).collect()
    }

    /// A constraint that the states satisfy.
    fn constraint(&mut self, states: &[State]) -> Constraint {
        let form: Linear = self.form();
        let values: Vec<Int> = states.iter().map(|state| value(&form, state)).collect();
        let class = values.iter().fold(Congruence::constant(values[0].clone()), |class, value| {
            class.join(&Congruence::constant(value.clone()))
        });
        let through = |value: &Int, kind: ConstraintKind| Constraint { expr: form.shifted(-value), kind };
        self.one_of(&[
            (10, &|d| half_space(form.clone(), states, d.slack())),
            (when(class.modulus().is_zero(), 5), &|_| through(&values[0], ConstraintKind::Zero)),
            (when(!class.modulus().is_one(), 4), &|d| {
                let modulus: Int = if class.modulus().is_zero() { d.slack() + 2 } else { class.modulus().clone() };
                through(&values[0], ConstraintKind::Multiple(modulus))
            }),
            (2, &|d| {
                let mut missed: Int = if d.tape.chance(50) { &values[0] - 1 } else { Int::ZERO };
                while values.contains(&missed) {
                    missed += 1;
                }
                through(&missed, ConstraintKind::NonZero)
            }),
        ])
    }

    /// A sum without an offset, most often of a shape that a weakly relational domain keeps.
    fn form(&mut self) -> Linear {
        let unit = |d: &mut Self| Linear::dim(d.dim()).scaled(&d.tape.pick(&[1, -1]).into());
        let term = |d: &mut Self| Linear::dim(d.dim()).scaled(&d.number(&FACTORS, 1));
        self.one_of(&[
            (5, &unit),
            (1, &term),
            (2, &|d| Linear::dim(d.dim()) - Linear::dim(d.dim())),
            (2, &|d| unit(d) + unit(d)),
            (3, &|d| term(d) + term(d)),
            (2, &|d| d.many(5, 75, term).into_iter().fold(term(d), |sum, next| sum + next)),
        ])
    }

    fn expr(&mut self) -> Linear {
        let form: Linear = self.one_of(&[(1, &|_| Linear::default()), (6, &Self::form)]);
        form.shifted(self.one_of(&[(1, &|_| Int::ZERO), (2, &|d| d.number(&SMALL, 4))]))
    }

    /// An assignment that adds to a dimension something that does not depend on it.
    fn step(&mut self) -> (Dim, Linear) {
        let dim: Dim = self.dim();
        let amount: Linear = self.one_of(&[(3, &|d| Linear::constant(d.number(&FACTORS, 1))), (1, &Self::expr)]);
        (dim, Linear::dim(dim) + amount.substituted(dim, &Linear::default()))
    }

    fn path(&mut self, states: &[State]) -> Path {
        let guard: Vec<Constraint> = self.many(2, 40, |d| d.constraint(&states[..1]));
        let mut assignments: Vec<(Dim, Linear)> = vec![self.step()];
        assignments.extend(self.many(2, 50, |d| d.one_of(&[(2, &Self::step), (1, &|d| (d.dim(), d.expr()))])));
        Path { guard, assignments }
    }

    /// Makes the states satisfy the operation, if its result is not among its operands.
    fn operation(&mut self, states: &mut [State]) -> Operation {
        let op: Arithmetic = self.tape.pick(&[Arithmetic::Mul, Arithmetic::Div, Arithmetic::Rem]);
        let side = |d: &mut Self, constants: u32| {
            d.one_of(&[
                (4, &|d| Linear::dim(d.dim())),
                (constants, &|d| Linear::constant(d.number(&[-1, 2, -2, 3, -1, 0, 1, -5], 2))),
                (2, &Self::expr),
            ])
        };
        let (left, right) = (side(self, 1), side(self, 4));
        let result: Dim =
            if self.width == DIMS as usize || self.tape.chance(10) { self.dim() } else { self.width as Dim };
        let operation: Operation = Operation { result, op, left, right };
        for state in states {
            state[result as usize] = operation.evaluate(state).unwrap_or_default();
        }
        // Something may be known of the result already.
        if self.tape.chance(35) {
            self.width = self.width.max(result as usize + 1);
        }
        operation
    }

    /// One to four states. Later ones often differ from the first by little, or in few dimensions.
    fn states(&mut self) -> Vec<State> {
        let coordinate = |d: &mut Self, dim: usize| if dim < d.width { d.number(&SMALL, 5) } else { Int::ZERO };
        let first: State = self.group(|d| (0..DIMS as usize).map(|dim| coordinate(d, dim)).collect());
        let others: Vec<State> = self.many(3, 60, |d| {
            let moved = |(dim, old): (usize, &Int)| {
                d.one_of(&[(2, &|_| old.clone()), (2, &|d| old + coordinate(d, dim)), (1, &|d| coordinate(d, dim))])
            };
            first.iter().enumerate().map(moved).collect()
        });
        [first].into_iter().chain(others).collect()
    }

    fn dim(&mut self) -> Dim {
        self.tape.below(self.width) as Dim
    }

    fn slack(&mut self) -> Int {
        let slack: Int = self.number(&[0, 0, 0, 0, 1, 1, 2, 5], 1);
        (-&slack).max(slack)
    }

    /// One of the small numbers or, with a weight against 8, one at the edge of a machine word.
    fn number(&mut self, small: &[i32], hard: u32) -> Int {
        if self.tape.weighted(&[8, when(self.is_hard, hard)]) == 0 {
            return self.tape.pick(small).into();
        }
        let size: Int = (Int::ONE << self.tape.pick(&WORD_BITS)) + self.tape.pick(&[0, -1, 0, 1]);
        if self.tape.chance(50) { -size } else { size }
    }
}

/// The lower bound of `form` on the states, less the slack.
fn half_space(form: Linear, states: &[State], slack: Int) -> Constraint {
    let least: Int = states.iter().map(|state| value(&form, state)).min().expect("a state");
    Constraint { expr: form.shifted(slack - least), kind: ConstraintKind::NonNegative }
}

/// Two parts that cover the states. Neither is empty.
fn halves(states: &[State]) -> (&[State], &[State]) {
    (&states[..states.len().div_ceil(2)], &states[states.len() / 2..])
}

fn with(state: &State, dim: Dim, value: Int) -> State {
    let mut state: State = state.clone();
    state[dim as usize] = value;
    state
}
