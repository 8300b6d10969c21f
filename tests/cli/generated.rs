//! Generated programs: concrete runs never contradict what Oblige says of them.

use crate::harness::{Folder, OBLIGE};
use oblige::driver::{Compiled, Settings};
use oblige::fuzz::{self, Fault, Features, Tally};
use oblige_certify::solver::{Pool, Solver};
use oblige_ir::horn::Fact;
use oblige_ir::source::Source;
use proptest::test_runner::{Config, RngSeed, TestCaseError, TestRunner};
use std::cell::RefCell;

fn settings(domain: &str) -> Settings {
    let mut settings = Settings::default();
    settings.domain = domain.parse().unwrap();
    settings
}

#[track_caller]
fn for_all(cases: u32, features: Features, check: impl Fn(&str) -> Result<Tally, Fault>) -> Tally {
    let config = Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() };
    let total = RefCell::new(Tally::default());
    let result = TestRunner::new(Config { max_shrink_iters: 2_000, ..config }).run(&fuzz::programs(features), |text| {
        *total.borrow_mut() += check(&text).map_err(|fault| TestCaseError::fail(fault.to_string()))?;
        Ok(())
    });
    result.unwrap_or_else(|error| panic!("{error}"));
    let total = total.into_inner();
    assert!(2 * total.returned > total.runs && total.confirmed > total.runs && total.unevaluated == 0, "{total:?}");
    total
}

#[test]
fn runs_satisfy_the_facts_certificates_are_accepted_and_nothing_violated_is_proved() {
    let pool = Pool::new([Solver::built_in(OBLIGE, ["serve-solver"])]);
    let total = for_all(12, Features::default(), |text| fuzz::check_program(text, &pool, &Settings::default()));
    assert!(total.proved >= 10 && total.refuted >= 10, "{total:?}");
}

#[test]
fn the_analysis_is_sound_on_the_whole_language() {
    for domain in ["interval", "polyhedra"] {
        for_all(30, Features::all(), |text| fuzz::check_analysis(text, &settings(domain)));
    }
}

#[test]
fn words_and_specifications_are_analysed_soundly() {
    let test = || {
        let mut features = Features::default();
        features.words = true;
        for_all(30, features, |text| fuzz::check_analysis(text, &settings("bits")));
        features.specifications = true;
        for seed in 0..20 {
            fuzz::check_seed(seed, features, |text| fuzz::check_analysis(text, &settings("bits")))
                .unwrap_or_else(|it| panic!("{it}"));
        }
    };
    std::thread::Builder::new().stack_size(oblige::STACK_SIZE).spawn(test).unwrap().join().unwrap();
}

#[test]
fn a_false_invariant_or_summary_is_noticed() {
    let text = "def f(int n) : int = { ensures result < 3  int i = 0
        while i < n invariant i < 3 do i = i + 1 end  return i }";
    let compiled = Compiled::new(&Source::new("a.obl", text)).unwrap();
    let facts: Vec<Fact> = compiled.system.obligations.iter().filter_map(|it| it.contract.clone()).collect();
    assert_eq!(facts.len(), 2);
    for fact in facts {
        let result = fuzz::check_facts(&compiled, &[fact]);
        assert!(matches!(result, Err(Fault::FalseFact(_))), "{result:?}");
    }
}

#[test]
fn a_solver_that_proves_everything_is_noticed() {
    let folder = Folder::with("");
    folder.script("liar", &format!("'{OBLIGE}' serve-solver | sed -u 's/^sat$/unsat/'"));
    let pool = Pool::new([Solver::external(folder.path("liar"))]);
    let result = fuzz::check_program("def f(int n) : int = { check(n > 0) return n }", &pool, &Settings::default());
    assert!(matches!(result, Err(Fault::Internal(_) | Fault::FalseProof(_))), "{result:?}");
}

#[test]
fn programs_shrink_to_a_few_lines() {
    let has_no_break = |text: &str| {
        assert!(Compiled::new(&Source::new("a.obl", text)).is_ok(), "{text}");
        if text.contains("break") { Err(Fault::Internal("break".into())) } else { Ok(Tally::default()) }
    };
    let finding = (0..50).find_map(|seed| fuzz::check_seed(seed, Features::all(), has_no_break).err()).unwrap();
    assert!(finding.case.contains("break") && finding.case.lines().count() <= 16, "{finding}");
}
