//! Programs as text, taken through the front end and the prover.

use oblige_certify::solver::{Answer, Budget, Pool, Solver, Start};
use oblige_certify::{Counterexample, Options, Outcome, Prover, Verdict};
use oblige_frontend::certificate::Certificate;
use oblige_frontend::interpret::{self, Replay};
use oblige_frontend::program::Program;
use oblige_frontend::{compile, lower};
use oblige_ir::horn::{Fact, System};
use oblige_ir::source::Source;
use std::sync::LazyLock;

static POOL: LazyLock<Pool> = LazyLock::new(|| Pool::new([crate::built_in()]));
static OTHERS: LazyLock<[Pool; 2]> = LazyLock::new(|| ["z3", "cvc5"].map(|name| Pool::new([Solver::external(name)])));

pub struct Fixture {
    pub source: Source,
    pub program: Program,
    pub system: System,
}

impl Fixture {
    pub fn new(text: &str) -> Fixture {
        let source = Source::new("test.obl", text);
        let program = compile(&source).unwrap();
        Fixture { system: lower::lower(&program, &lower::Options::default()), source, program }
    }

    pub fn prover(&self) -> Prover<'_> {
        Prover::new(&self.system, &POOL)
    }

    /// Facts for one function: its summary, and invariants by line.
    pub fn facts(&self, name: &str, summary: &str, loops: &[(usize, &str)]) -> Vec<Fact> {
        let loops: Vec<_> =
            loops.iter().map(|(line, text)| serde_json::json!({"line": line, "invariant": text})).collect();
        let json = serde_json::json!({"version": 1, "functions": [{"name": name, "summary": summary, "loops": loops}]});
        serde_json::from_value::<Certificate>(json).unwrap().bind(&self.source, &self.program, &self.system).unwrap()
    }

    pub fn prove(&self, prover: &Prover, certificate: &[Fact], options: &Options) -> Vec<Outcome> {
        self.system.components().iter().map(|component| prover.prove(component, certificate, &[], options)).collect()
    }

    pub fn run(&self, item: usize, counterexample: Option<&Counterexample>) -> interpret::Run {
        let (inputs, choices) = counterexample.map_or((&[][..], &[][..]), |found| (&found.inputs, &found.choices));
        interpret::run(&self.program, item, inputs, &mut Replay::new(choices), interpret::Budget::of_steps(100_000))
    }

    /// A counterexample that the interpreter confirms.
    pub fn refute(&self, prover: &Prover, obligation: usize) -> Option<Counterexample> {
        let target = &self.system.obligations[obligation];
        prover.counterexample(obligation, &Options::default(), |found| {
            self.run(target.item, Some(found)).violations.iter().any(|violation| violation.at == target.at)
        })
    }
}

/// Checks that exactly the lines that end in `// refuted` or `// open` have an obligation that is not proved, that the
/// former have a counterexample, and that other solvers read each condition and do not contradict its proof.
pub fn check(text: &str) {
    let (fixture, options) = (Fixture::new(text), Options::default());
    let prover = fixture.prover();
    let mut found: Vec<(usize, &str)> = Vec::new();
    for (obligation, verdict) in
        fixture.prove(&prover, &[], &options).into_iter().flat_map(|outcome| outcome.obligations)
    {
        if let Verdict::Open(_) = verdict {
            let (line, _) = fixture.source.position(fixture.system.obligations[obligation].at.start);
            found.push((line, if fixture.refute(&prover, obligation).is_some() { "refuted" } else { "open" }));
        }
    }
    found.sort_unstable();
    let marked = text.lines().zip(1..).filter_map(|(line, number)| Some((number, line.rsplit_once("// ")?.1)));
    assert_eq!(found, marked.collect::<Vec<_>>());
    let conditions =
        fixture.system.components().into_iter().flat_map(|component| prover.conditions(&component, &options));
    for condition in conditions.filter(|condition| condition.method.is_some()) {
        for pool in OTHERS.iter() {
            let answer = pool.session().check(&condition.script, Start::Incremental, Budget::default().share(20));
            assert_ne!(answer, Answer::Sat, "{}", condition.script);
            assert_eq!(pool.statistics().failure, None, "{}", condition.script);
        }
    }
    assert_eq!(POOL.statistics().failure, None);
}
