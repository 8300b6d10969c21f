//! The Coq development.
use oblige_certify::{solver::Pool, *};
use oblige_frontend::{horn::System, program::Program, source::Source, span::Span};
pub struct Input<'a> {
    pub module: &'a str,
    pub source: &'a Source,
    pub program: &'a Program,
    pub system: &'a System,
    pub prover: &'a Prover<'a>,
    pub pool: &'a Pool,
    pub options: &'a Options,
    pub proved: &'a [Option<Method>],
    pub refuted: &'a [bool],
}
#[derive(Default)]
pub struct Development {
    pub text: String,
    pub stubs: String,
    pub left_out: Vec<(usize, String)>,
    pub origins: Vec<(usize, Span)>,
}
pub fn development(_: &Input) -> Development {
    Default::default()
}
pub fn module_name(s: &str) -> String {
    s.to_uppercase()
}
