//! A printed fact parses back, and means the same.

use super::Fault;
use super::runs::{Runs, describe};
use oblige_frontend::Compiled;
use oblige_frontend::certificate::Certificate;
use oblige_ir::evaluate;
use oblige_ir::horn::{Fact, System};
use oblige_ir::value::Value;

/// Compares a fact with its text on the tuples that runs reached, and on mixtures of them, of which it is often false.
/// A certificate has no place for a fact about a point, so such a fact passes.
pub(super) fn check(compiled: &Compiled, system: &System, fact: &Fact, runs: &Runs) -> Result<(), Fault> {
    let printed: Vec<Fact> = Certificate::from_facts(std::slice::from_ref(fact), |_| 1, &compiled.source, system)
        .bind(&compiled.source, &compiled.program, system)
        .map_err(|errors| Fault::Misprinted(format!("that does not compile: {}", errors[0])))?;
    let Some(printed) = printed.iter().find(|it| it.relation == fact.relation) else { return Ok(()) };
    let reached: Vec<&Vec<Value>> = runs.tuples.get(&fact.relation).into_iter().flatten().collect();
    for (at, (&tuple, other)) in reached.iter().zip(reached.iter().rev()).enumerate() {
        let mut mixed: Vec<Value> = tuple.clone();
        if let Some(column) = at.checked_rem(tuple.len()) {
            mixed[column] = other[column].clone();
        }
        for tuple in [tuple, &mixed] {
            let value = |fact: &Fact| evaluate::term(&fact.formula, tuple, &system.definitions);
            if value(fact).zip(value(printed)).is_some_and(|(meant, read)| meant != read) {
                return Err(Fault::Misprinted(describe(system, fact, tuple)));
            }
        }
    }
    Ok(())
}
