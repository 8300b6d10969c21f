//! A call of an operator, in a form that suits every domain, and its text.

use oblige_analysis::numeric::{Arithmetic, Constraint, ConstraintKind, Dim, Int, Linear, Numeric};
use std::fmt::{self, Display};

/// A value for each dimension.
pub(super) type State = Vec<Int>;

#[derive(Clone, Debug)]
pub(crate) struct Case {
    /// The first operand, `a`.
    pub(super) operand: Recipe,
    pub(super) call: Call,
    /// The operands were drawn around these.
    pub(super) states: Vec<State>,
}

/// How to make a value. Constraints are not normalised until the domain gets them, which tests the normal form too.
#[derive(Clone, Debug)]
pub(super) enum Recipe {
    Top,
    Guard(Box<Recipe>, Vec<Constraint>),
    Assign(Box<Recipe>, Dim, Linear),
    Project(Box<Recipe>, Dim),
    Join(Box<[Recipe; 2]>),
    Meet(Box<[Recipe; 2]>),
    Widen(Box<[Recipe; 2]>),
}

#[derive(Clone, Debug)]
pub(super) enum Call {
    Assign(Dim, Linear),
    Guard(Vec<Constraint>),
    Nonlinear(Operation),
    Backward(Dim, Linear),
    Join(Recipe),
    Meet(Recipe),
    Widen(Recipe, Vec<Constraint>),
    Narrow(Recipe),
    Inclusion(Recipe),
    Project(Vec<Dim>),
    /// The new name of each dimension.
    Rename(Vec<Dim>),
    /// Both operands relate the inputs `x0`, `x1` to the outputs `x2`, `x3`.
    Compose(Recipe),
    /// With a value of the named domain.
    Reduce(&'static str, Recipe),
    Query(Constraint),
    Describe,
    Laws(Recipe),
    /// A loop that starts from the operand and takes any path in each turn; the thresholds.
    Chain(Vec<Path>, Vec<Constraint>),
}

/// `result = left op right`, where a divisor of 0 allows any result.
#[derive(Clone, Debug)]
pub(super) struct Operation {
    pub(super) result: Dim,
    pub(super) op: Arithmetic,
    pub(super) left: Linear,
    pub(super) right: Linear,
}

/// A guard, then assignments in turn.
#[derive(Clone, Debug)]
pub(super) struct Path {
    pub(super) guard: Vec<Constraint>,
    pub(super) assignments: Vec<(Dim, Linear)>,
}

impl Recipe {
    pub(super) fn build(&self, top: &Numeric) -> Numeric {
        match self {
            Recipe::Top => top.clone(),
            Recipe::Guard(base, constraints) => guarded(&base.build(top), constraints),
            Recipe::Assign(base, dim, expr) => changed(&base.build(top), |value| value.assign(*dim, expr)),
            Recipe::Project(base, dim) => changed(&base.build(top), |value| value.forget(|other| other == *dim)),
            Recipe::Join(both) => both[0].build(top).join(&both[1].build(top)),
            Recipe::Meet(both) => both[0].build(top).meet(&both[1].build(top)),
            Recipe::Widen(both) => both[0].build(top).widen(&both[1].build(top), &[]),
        }
    }
}

impl Operation {
    /// The result in a state, unless the divisor is 0. This shares no code with the domains.
    pub(super) fn evaluate(&self, state: &State) -> Option<Int> {
        let (left, right) = (value(&self.left, state), value(&self.right, state));
        if self.op == Arithmetic::Mul {
            return Some(left * right);
        }
        let size: Int = Some((-&right).max(right.clone())).filter(|size| !size.is_zero())?;
        let remainder: Int = (&left % &size + &size) % &size;
        Some(if self.op == Arithmetic::Rem { remainder } else { (left - remainder) / right })
    }
}

pub(super) fn value(expr: &Linear, state: &State) -> Int {
    expr.evaluate(|dim| state[dim as usize].clone())
}

pub(super) fn changed(value: &Numeric, change: impl FnOnce(&mut Numeric)) -> Numeric {
    let mut value: Numeric = value.clone();
    change(&mut value);
    value
}

pub(super) fn normalised(constraints: &[Constraint]) -> Vec<Constraint> {
    constraints.iter().map(|constraint| constraint.with_expr(constraint.expr.clone())).collect()
}

pub(super) fn guarded(value: &Numeric, constraints: &[Constraint]) -> Numeric {
    changed(value, |value| value.assume_all(&normalised(constraints)))
}

fn sum(expr: &Linear) -> String {
    let term = |(dim, factor): &(Dim, Int)| match i8::try_from(factor) {
        Ok(1) => format!("x{dim}"),
        Ok(-1) => format!("-x{dim}"),
        _ => format!("{factor}*x{dim}"),
    };
    let offset = (!expr.offset().is_zero() || expr.terms().is_empty()).then(|| expr.offset().to_string());
    expr.terms().iter().map(term).chain(offset).collect::<Vec<String>>().join(" + ").replace("+ -", "- ")
}

pub(super) fn conjunction(constraints: &[Constraint]) -> String {
    let text = |Constraint { expr, kind }: &Constraint| match kind {
        ConstraintKind::NonNegative => format!("{} >= 0", sum(expr)),
        ConstraintKind::Zero => format!("{} = 0", sum(expr)),
        ConstraintKind::NonZero => format!("{} != 0", sum(expr)),
        ConstraintKind::Multiple(modulus) => format!("({}) % {modulus} = 0", sum(expr)),
    };
    constraints.iter().map(text).reduce(|all, next| format!("{all} && {next}")).unwrap_or_else(|| "true".into())
}

impl Display for Recipe {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Recipe::Top => write!(f, "top"),
            Recipe::Guard(base, constraints) => write!(f, "{base}.assume({})", conjunction(constraints)),
            Recipe::Assign(base, dim, expr) => write!(f, "{base}.assign(x{dim}, {})", sum(expr)),
            Recipe::Project(base, dim) => write!(f, "{base}.forget(x{dim})"),
            Recipe::Join(both) => write!(f, "{}.join({})", both[0], both[1]),
            Recipe::Meet(both) => write!(f, "{}.meet({})", both[0], both[1]),
            Recipe::Widen(both) => write!(f, "{}.widen({})", both[0], both[1]),
        }
    }
}

impl Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list = |dims: &[Dim]| dims.iter().map(|dim| format!("x{dim}")).collect::<Vec<String>>().join(", ");
        writeln!(f, "a = {}", self.operand)?;
        match &self.call {
            Call::Assign(dim, expr) => write!(f, "a.assign(x{dim}, {})", sum(expr)),
            Call::Guard(constraints) => write!(f, "a.assume({})", conjunction(constraints)),
            Call::Nonlinear(Operation { result, op, left, right }) => {
                write!(f, "a.assume_result(x{result}, {op:?}, {}, {})", sum(left), sum(right))
            }
            Call::Backward(dim, expr) => write!(f, "a.backward_assign(x{dim}, {})", sum(expr)),
            Call::Join(b) => write!(f, "b = {b}\na.join(b)"),
            Call::Meet(b) => write!(f, "b = {b}\na.meet(b)"),
            Call::Widen(b, thresholds) => write!(f, "b = {b}\na.widen(b, {})", conjunction(thresholds)),
            Call::Narrow(b) => write!(f, "b = {b}\na.narrow(b)"),
            Call::Inclusion(b) => {
                write!(f, "b = {b}\nincludes, each way, between a and each of b, a.meet(b), a.join(b)")
            }
            Call::Project(dims) => write!(f, "a.forget({})", list(dims)),
            Call::Rename(names) => write!(f, "a.rename(x0, x1, ... to {})", list(names)),
            Call::Compose(b) => write!(f, "b = {b}\na then b, each from x0, x1 to x2, x3, by way of x4, x5"),
            Call::Reduce(domain, b) => write!(f, "b = {b}, in {domain}\nProduct::new(a, [b])"),
            Call::Query(it) => write!(f, "a.entails({}), and its bounds", conjunction(std::slice::from_ref(it))),
            Call::Describe => write!(f, "a.constraints(), a.groups()"),
            Call::Laws(b) => write!(f, "b = {b}"),
            Call::Chain(paths, thresholds) => {
                write!(f, "loop from a, with thresholds {}", conjunction(thresholds))?;
                paths.iter().try_for_each(|Path { guard, assignments }| {
                    write!(f, "\n| {} ->", conjunction(guard))?;
                    assignments.iter().try_for_each(|(dim, expr)| write!(f, " x{dim} = {};", sum(expr)))
                })
            }
        }
    }
}
