//! Polyhedra that write down what the analysis asks of them.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::Path;

use oblige_analysis::numeric::{Constraint, ConstraintKind, Dim, Domain, Interval, Linear, Numeric, Polyhedra};
use oblige_analysis::{Options, infer};
use oblige_frontend::lower::{self, lower};
use oblige_ir::source::Source;

use crate::Outcome;
use crate::trace::Operation;

thread_local! {
    /// By kind of operation.
    static TRACES: RefCell<BTreeMap<&'static str, String>> = RefCell::default();
}

#[derive(Clone, Debug, Default, PartialEq)]
struct Recorded(Polyhedra);

impl Recorded {
    fn note(&self, kind: &'static str, right: &Self, dims: Vec<Dim>, extra: &[Constraint]) {
        // Other libraries have no disequations or congruences in their polyhedra.
        let convex = |c: &&Constraint| matches!(c.kind, ConstraintKind::Zero | ConstraintKind::NonNegative);
        let extra = extra.iter().filter(convex).cloned().collect();
        let operation = Operation { kind: kind.into(), dims, left: self.0.clone(), right: right.0.clone(), extra };
        TRACES.with_borrow_mut(|traces| traces.entry(kind).or_default().push_str(&operation.line()));
    }
}

impl Domain for Recorded {
    fn top(&self) -> Self {
        Self::default()
    }
    fn is_bottom(&self) -> bool {
        self.0.is_bottom()
    }
    fn is_top(&self) -> bool {
        self.0.is_top()
    }
    fn assume(&mut self, constraint: &Constraint) {
        self.assume_all(std::slice::from_ref(constraint));
    }
    fn assume_all(&mut self, constraints: &[Constraint]) {
        self.note("assume", &self.top(), Vec::new(), constraints);
        self.0.assume_all(constraints);
    }
    fn assign(&mut self, dim: Dim, expr: &Linear) {
        self.note("assign", &self.top(), vec![dim], &[Constraint { expr: expr.clone(), kind: ConstraintKind::Zero }]);
        self.0.assign(dim, expr);
    }
    fn forget(&mut self, doomed: &dyn Fn(Dim) -> bool) {
        let dims: Vec<Dim> = self.groups().into_iter().flatten().filter(|dim| doomed(*dim)).collect();
        if !dims.is_empty() {
            self.note("project", &self.top(), dims, &[]);
        }
        self.0.forget(doomed);
    }
    fn rename(&mut self, rename: &dyn Fn(Dim) -> Dim) {
        self.0.rename(rename);
    }
    fn meet(&self, other: &Self) -> Self {
        self.note("meet", other, Vec::new(), &[]);
        Self(self.0.meet(&other.0))
    }
    fn join(&self, other: &Self) -> Self {
        self.note("hull", other, Vec::new(), &[]);
        Self(self.0.join(&other.0))
    }
    fn widen(&self, next: &Self, thresholds: &[Constraint]) -> Self {
        self.note("widen", next, Vec::new(), thresholds);
        Self(self.0.widen(&next.0, thresholds))
    }
    fn includes(&self, other: &Self) -> bool {
        self.0.includes(&other.0)
    }
    fn bounds(&self, expr: &Linear) -> Interval {
        self.0.bounds(expr)
    }
    fn constraints(&self) -> Vec<Constraint> {
        self.0.constraints()
    }
    fn groups(&self) -> Vec<Vec<Dim>> {
        self.0.groups()
    }
}

/// Analyses each program, callees first, as the first stage of a verification does.
pub fn record(folder: &Path, programs: &[&str]) -> Outcome {
    let options = Options::new(Numeric::new(Recorded::default()));
    for path in programs {
        let source = Source::new(*path, std::fs::read_to_string(path)?);
        let program = oblige_frontend::compile(&source).map_err(|_| format!("{path} does not compile"))?;
        let system = lower(&program, &lower::Options::default());
        let mut known = Vec::new();
        for items in system.components() {
            known.extend(infer(&system, &items, &known, &options).invariants.into_iter().map(|found| found.fact));
        }
    }
    Ok(TRACES.take().into_iter().try_for_each(|(kind, trace)| std::fs::write(folder.join(kind), trace))?)
}
