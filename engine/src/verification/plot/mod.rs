//! A loop's invariant projected on each pair of its integers, with the states that runs have reached.

mod cases;

use cases::{Reader, constrained};
use oblige_analysis::numeric::{Constraint, ConstraintKind, Dim, Int, Linear, Numeric};
use oblige_ir::evaluate;
use oblige_ir::front_end::FrontEnd;
use oblige_ir::horn::{Fact, System, Variable};
use oblige_ir::op::Op;
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::TypeKind;
use oblige_ir::value::Value;
use oblige_report::Plot;
use serde::Serialize;
use std::collections::BTreeSet;

/// How many integers of a loop are looked at, and how many of those are offered as axes.
const MOST_CANDIDATES: usize = 64;
const MOST_AXES: usize = 12;

/// What the page's script draws. Integers are decimal strings, since they may have any size.
#[derive(Serialize)]
struct Drawing<'a> {
    axes: &'a [String],
    first: (usize, usize),
    /// `regions[y][x]`, for `x < y`, is the projection on these two axes: a union of polygons.
    regions: Vec<Vec<Vec<Polygon>>>,
    /// A value on each axis, or none where the state has another constructor.
    states: BTreeSet<Vec<Option<String>>>,
}

/// Each `[a, b, c]` says that `a * x + b * y + c >= 0`.
type Polygon = Vec<[String; 3]>;

struct Axis {
    term: Term,
    /// In each state.
    values: Vec<Option<Int>>,
}

/// The plot of a fact about a loop, with these tuples of its relation. There is none without two integers.
pub(super) fn plot(front: &dyn FrontEnd, fact: &Fact, tuples: &[Vec<Value>]) -> Option<Plot> {
    let system: &System = front.system();
    let params: &[Variable] = &system.relations[fact.relation].params;
    let axes: Vec<Axis> = axes(system, fact, tuples);
    if axes.len() < 2 {
        return None;
    }
    let mut reader: Reader = Reader::new(&system.definitions);
    let dims: Vec<Dim> = axes.iter().map(|axis| reader.dimension(&axis.term)).collect();
    let guards: Vec<Vec<Constraint>> = axes.iter().map(|axis| guards(&axis.term, &mut reader)).collect();
    let cases: Vec<Numeric> = reader.cases(&fact.formula);
    let region = |x: usize, y: usize| {
        projection(constrained(cases.clone(), &[&guards[x][..], &guards[y][..]].concat()), dims[x], dims[y])
    };
    let regions: Vec<Vec<Vec<Polygon>>> = (0..axes.len()).map(|y| (0..y).map(|x| region(x, y)).collect()).collect();
    let state = |at: usize| axes.iter().map(|axis| axis.values[at].as_ref().map(Int::to_string)).collect();
    let states: BTreeSet<Vec<Option<String>>> = (0..tuples.len()).map(state).collect();
    let axes: Vec<String> = axes.iter().map(|axis| front.formula(&axis.term, params)).collect();
    let first: (usize, usize) = most_telling(&regions);
    let mut data: String = serde_json::to_string(&Drawing { axes: &axes, first, regions, states }).ok()?;
    data.shrink_to_fit();
    Some(Plot { axes, first, data, is_exact: reader.is_exact })
}

/// The loop's integers. Those of which the invariant speaks come first, and among them those that change most often.
fn axes(system: &System, fact: &Fact, tuples: &[Vec<Value>]) -> Vec<Axis> {
    let mut mentioned: Vec<Term> = Vec::new();
    let mut all: Vec<Term> = Vec::new();
    system.generic_atom(fact.relation).args.iter().for_each(|variable| integers(variable, &mut all));
    fact.formula.walk(&mut |part| mentioned.extend(all.iter().find(|term| *term == part).cloned()));
    let axis = |term: Term| {
        let value = |tuple: &Vec<Value>| match evaluate::term(&term, tuple, &system.definitions) {
            Some(Value::Int(n)) => Some(n),
            _ => None,
        };
        Axis { values: tuples.iter().map(value).collect(), term }
    };
    let mut axes: Vec<Axis> = all.into_iter().map(axis).collect();
    axes.sort_by_cached_key(|axis| {
        (!mentioned.contains(&axis.term), axis.values.windows(2).filter(|pair| pair[0] == pair[1]).count())
    });
    axes.truncate(MOST_AXES);
    axes
}

/// The integers inside a term, and the lengths of its arrays.
fn integers(term: &Term, found: &mut Vec<Term>) {
    let members = term.ty().members_as_written().into_iter().map(|(index, _)| index);
    match term.ty().kind() {
        _ if found.len() >= MOST_CANDIDATES => {}
        TypeKind::Int => found.push(term.clone()),
        TypeKind::Array(_) => found.push(term.length()),
        TypeKind::Record(_) => members.for_each(|index| integers(&term.field(index), found)),
        TypeKind::Sum(_) => members.for_each(|index| integers(&term.payload(index), found)),
        TypeKind::Bool | TypeKind::String | TypeKind::Map(..) => {}
    }
}

/// The constructors under which a path exists.
fn guards(mut path: &Term, reader: &mut Reader) -> Vec<Constraint> {
    let mut guards: Vec<Constraint> = Vec::new();
    while let TermKind::Apply(op, whole) = path.kind() {
        path = &whole[0];
        if let Op::Payload(constructor) = op {
            guards.push(Constraint::zero(Linear::dim(reader.dimension(path)) - Linear::constant(*constructor)));
        }
    }
    guards
}

/// The shadows of the cases, without those that lie inside another.
fn projection(cases: Vec<Numeric>, x: Dim, y: Dim) -> Vec<Polygon> {
    let mut shadows: Vec<Numeric> = Vec::new();
    for mut case in cases {
        case.forget(|dim| dim != x && dim != y);
        if !case.is_bottom() && !shadows.iter().any(|shadow| shadow.includes(&case)) {
            shadows.retain(|shadow| !case.includes(shadow));
            shadows.push(case);
        }
    }
    let half_planes = |constraint: Constraint| match constraint.kind {
        ConstraintKind::NonNegative => vec![constraint.expr],
        ConstraintKind::Zero => vec![-&constraint.expr, constraint.expr],
        ConstraintKind::NonZero | ConstraintKind::Multiple(_) => Vec::new(),
    };
    let row = |expr: Linear| [&expr.coefficient(x), &expr.coefficient(y), expr.offset()].map(Int::to_string);
    shadows.iter().map(|shadow| shadow.constraints().into_iter().flat_map(half_planes).map(row).collect()).collect()
}

/// The earliest pair that the invariant relates, preferably with several cases.
fn most_telling(regions: &[Vec<Vec<Polygon>>]) -> (usize, usize) {
    let pairs = (0..regions.len()).flat_map(|y| (0..y).map(move |x| (x, y)));
    let dullness = |&(x, y): &(usize, usize)| {
        let is_related: bool = regions[y][x].iter().flatten().any(|[a, b, _]| a != "0" && b != "0");
        (!is_related, x, regions[y][x].len() < 2)
    };
    pairs.min_by_key(dullness).unwrap_or((0, 1))
}
