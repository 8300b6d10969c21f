//! Three printings of a program's Horn rules: a Coq development, SMT-LIB conditions and CHC-COMP clauses.

pub mod coq;
pub mod files;
pub mod horn;
pub mod project;
pub mod smtlib;
