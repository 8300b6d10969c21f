//! The Coq development, checked by the real `coqc`.

use crate::harness::{Folder, Output, fault, flags, programs, repository};
use oblige::fuzz::{self, Features};

const COQC: &str = "cd out && timeout 400 coqc -q -Q . Oblige";

/// An export of `a.obl`, which is the module `A`.
struct Export {
    folder: Folder,
    text: String,
    /// What the command printed.
    report: String,
}

impl Export {
    #[track_caller]
    fn of(program: &str) -> Export {
        let folder = Folder::with(program);
        let report = folder
            .oblige(&[&["export", "coq", "a.obl", "-o", "out", "--stubs"], &flags(program)[..]].concat())
            .expect(0, "")
            .stdout;
        let text = std::fs::read_to_string(folder.path("out/A.v")).unwrap();
        Export { folder, text, report }
    }

    /// The names that follow a keyword at the start of a line.
    fn declared(&self, keyword: &str) -> Vec<&str> {
        self.text.lines().filter_map(|line| line.strip_prefix(keyword)?.split_whitespace().next()).collect()
    }

    fn compile(&self, name: &str, text: &str) -> Output {
        self.folder.write(&format!("out/{name}.v"), text);
        self.folder.shell(&format!("{COQC} {name}.v"))
    }

    /// Audits the module, and sees that nothing proved is missing.
    fn check(&self) -> Result<(), String> {
        self.audit()?;
        self.avoids(&["gave up", "no Coq proof"])
    }

    fn avoids(&self, flaws: &[&str]) -> Result<(), String> {
        flaws.iter().find(|flaw| self.text.contains(**flaw)).map_or(Ok(()), |flaw| Err(format!("it says `{flaw}`")))
    }

    /// Compiles the module, and sees that its theorems and examples rest on nothing.
    fn audit(&self) -> Result<(), String> {
        let theorems = [self.declared("Theorem "), self.declared("Example ")].concat();
        let all: String = theorems.iter().map(|name| format!("pose proof {name}. ")).collect();
        let audit = format!("Lemma all'0 : True. Proof. {all}exact Logic.I. Qed.\nPrint Assumptions all'0.\n");
        let output = self.compile("A", &(self.text.clone() + &audit));
        if output.status != 0 || !output.stderr.is_empty() || output.stdout.trim() != "Closed under the global context"
        {
            return Err(format!("{output:#?}"));
        }
        self.avoids(&["Admitted", "admit", "Axiom", "Parameter", "Abort"])
    }

    #[track_caller]
    fn checked(program: &str) -> Export {
        let export = Export::of(program);
        export.check().unwrap_or_else(|error| panic!("{program}\n{error}"));
        export
    }
}

#[test]
fn every_summary_and_proved_lemma_of_the_core_programs_and_examples_is_closed() {
    for (name, program) in [programs("tests/programs/core"), programs("examples")].concat() {
        let export = Export::checked(&program);
        let count = |start: &str| program.lines().filter(|line| line.starts_with(start)).count();
        let ending = |keyword: &str, end: &str| export.declared(keyword).iter().filter(|it| it.ends_with(end)).count();
        let vacuous = program.lines().filter(|line| line.starts_with("def ") && line.contains("//~ vacuous")).count();
        assert_eq!(ending("Theorem ", "_summary"), count("def "), "{name}");
        assert_eq!(ending("Example ", "_example1"), count("def ") - vacuous, "{name}");
        assert_eq!(
            export.text.contains("Left out"),
            program.contains("//~ refuted") || program.contains("//~ unknown")
        );
        for lemma in program.split("\nlemma ").skip(1).filter(|_| !export.text.contains("Left out")) {
            assert!(export.declared("Theorem ").contains(&lemma.split('(').next().unwrap()), "{name}: {lemma}");
        }
    }
}

#[test]
fn words_sums_and_functions_are_closed() {
    for name in [
        "words/align",
        "words/identities",
        "words/ring",
        "specs/count_filter",
        "specs/gcd",
        "specs/sequences",
        "specs/sort",
        "specs/token",
    ] {
        Export::checked(&std::fs::read_to_string(repository(&format!("tests/programs/{name}.obl"))).unwrap());
    }
}

#[test]
fn a_used_lemma_is_proved_by_induction_and_is_no_premise() {
    let export = Export::checked(
        "function even(int n) : bool = if n <= 0 then true else !even(n - 1) end
         lemma doubled(int n)  requires n >= 0  use doubled(n - 1)  ensures even(2 * n)
         def twice(int n) : int = { requires n >= 0  ensures even(result)  use doubled(n)  return n + n }",
    );
    let client = "From Oblige Require Import A.\nOpen Scope Z_scope.\n\
                  Check doubled : forall n, n >= 0 -> even_domain (2 * n) /\\ even_value (2 * n) = true.\n\
                  Check eq_refl : even_value 3 = false.\nCheck even_value_equation.";
    export.compile("Client", client).expect(0, "");
}

#[test]
fn functions_that_call_each_other_are_left_out_and_the_rest_compiles() {
    let export = Export::of(
        "function even(int n) : bool = if n <= 0 then true else odd(n - 1) end
         function odd(int n) : bool = if n <= 0 then false else even(n - 1) end",
    );
    export.audit().unwrap();
    assert!(export.report.contains("functions that call each other"), "{}", export.report);
}

#[test]
fn ranges_without_zero_and_tests_of_large_terms_are_closed() {
    Export::checked("def f(int<5..9>[] a, map<int, int<5..9>> m) : int<5..9>[] = { return a }");
    Export::checked(
        "type o = [ P of int | N ]
         function make(int n) : o = if n > 0 then P n else N end
         def f() : bool = { return (match make(4294967295) with | P v -> v | N -> 4294967295 end) - (-256) != 4294967551 }",
    );
}

#[test]
fn what_rests_on_an_endless_function_is_not_stated() {
    let export = Export::of(
        "function bad(int n) : int = bad(n) + 1\ndef f(int n) : int = { ensures result = n  int m = bad(n)  return n }",
    );
    export.audit().unwrap();
    assert!(
        !export.text.contains("bad_value") && export.report.contains("obligations are not all proved"),
        "{}",
        export.report
    );
}

#[test]
fn the_recursive_programs_are_closed() {
    for (name, program) in programs("tests/programs/recursion") {
        let export = Export::checked(&format!("//@ --no-spacer\n{program}"));
        assert_eq!(export.text.contains("Left out"), program.contains("//~ refuted"), "{name}");
    }
}

/// Nothing but what is refuted or unknown is left out of any of these programs.
fn assert_whole(programs: Vec<(String, String)>) {
    for (name, program) in programs {
        let export = Export::checked(&program);
        assert!(!export.report.contains("it is proved"), "{name}: {}", export.report);
    }
}

#[test]
fn the_models_are_whole() {
    assert_whole(programs("tests/programs/models"));
}

#[test]
fn the_programs_with_written_invariants_are_whole() {
    assert_whole(programs("tests/programs/hinted"));
}

#[test]
fn remainders_by_a_variable_and_products_are_proved() {
    let mut hard = programs("tests/programs/own");
    hard.retain(|(name, _)| ["halves.obl", "rotation.obl"].contains(&name.as_str()));
    hard.push(("substring.obl".into(), fault("substring.obl")));
    assert_eq!(hard.len(), 3);
    assert_whole(hard);
}

#[test]
fn the_microkernel_is_under_a_megabyte_and_the_same_every_time() {
    let program = std::fs::read_to_string(repository("examples/microkernel.obl")).unwrap();
    let [first, second] = [Export::of(&program).text, Export::of(&format!("{program}\n//@ --jobs 1")).text];
    assert!(first.len() < 1_000_000, "{}", first.len());
    assert!(first == second);
}

#[test]
fn a_premise_stands_once_and_a_predicate_by_its_name() {
    let export = Export::checked(
        "predicate small(int[] a) = forall k in 0..|a| : a[k] < 9
        def twice(int[] a, int i) : int = {
          requires small(a) && 0 <= i < |a|
          ensures result < 18
          return a[i] + a[i]
        }",
    );
    let relation = export.text.split("Inductive twice ").nth(1).unwrap().split(".\n").next().unwrap();
    assert_eq!(relation.matches("0 <= i").count(), 1, "{relation}");
    assert!(relation.contains("small a") && !relation.contains("forall k"), "{relation}");
}

const DOUBLE: &str = "type box = { side: int; lid: [ Open | Shut of int ] }
    def double(box b) : int = {
      requires b.side >= 0
      ensures result >= b.side
      int total = 0  int i = 0
      while i < b.side do total = total + 2  i = i + 1 end
      return total
    }
    def exact_only(int n) : int = { requires 7 * n = 86419753  return n }
    lemma even(box b) let d = double(b) ensures d % 2 = 0
    lemma half_true(box b) let d = double(b) ensures d >= 0 ensures d > 0";

#[test]
fn a_client_uses_the_names_of_the_interface() {
    let export = Export::checked(DOUBLE);
    let client = "From Oblige Require Import A.
        Goal forall b r, double b r -> r <> 7 /\\ r >= box_side b.
        Proof. intros b r run. pose proof (double_ensures b r run). apply double_summary in run.
          unfold double_post in run. lia. Qed.
        Check even : forall b d, double b d -> Int.rem d 2 = 0.
        Check half_true_partial : forall b d, double b d -> d >= 0.
        Fail Check half_true.
        Check exact_only_example1 : exact_only 12345679 12345679.
        Check {| box_side := 1; box_lid := Shut 2 |}.";
    export.compile("Client", client).expect(0, "");
}

#[test]
fn strict_does_not_mind_what_is_refuted() {
    Folder::with(DOUBLE).oblige(&["export", "coq", "a.obl", "-o", "out", "--strict"]).expect(0, "it is refuted");
}

#[test]
fn comments_come_along_whatever_they_hold() {
    let export = Export::checked(
        r#"// A heading, apart.

        // A "box *) with (* one side.
        type box = { side: int }
        /// The least.
        const box = 0
        // Not empty,
        // that is.
        predicate ok(box b) = b.side > 0
        // Its side.
        def side(box b) : int = { return b.side }
        // It is exact.
        lemma exact_side(box b) let s = side(b) ensures s = b.side"#,
    );
    for text in [
        "(** A ''box * ) with ( * one side. *)\nRecord box",
        "(** The least. *)\nDefinition box' ",
        "(** Not empty,\n    that is. *)\nDefinition ok",
        "(** Its side. *)\n(* side b",
        "(** It is exact. *)\nTheorem exact_side",
    ] {
        assert!(export.text.contains(text), "{text}\n{}", export.text);
    }
    assert!(!export.text.contains("A heading"));
}

#[test]
fn a_false_summary_or_a_changed_program_is_refused() {
    let export = Export::of(DOUBLE);
    let post = "Definition double_post (b : box) (result : Z) : Prop :=";
    for (old, new) in [(post, format!("{post} result = 7 /\\")), ("total + 2", "total + 3".into())] {
        assert!(export.text.contains(old), "{}", export.text);
        export.compile("A", &export.text.replacen(old, &new, 1)).expect(1, "Error");
    }
}

#[test]
fn what_is_not_proved_becomes_a_stub_that_compiles() {
    let export = Export::checked(
        "//@ --domain interval
        def count(int n) : int = {
          requires n >= 0
          ensures result = n
          int i = 0
          while i < n do i = i + 1 end
          check(i = n)
          return i
        }
        lemma same(int n) let m = count(n) ensures m = n",
    );
    let stubs = std::fs::read_to_string(export.folder.path("out/A_stubs.v")).unwrap();
    for name in ["count_ensures1", "count_check1", "same_ensures1"] {
        assert!(stubs.contains(&format!("Theorem {name} :")) && !export.text.contains(name), "{stubs}");
    }
    export.compile("A_stubs", &stubs).expect(0, "");
}

#[test]
fn containers_strings_recursion_and_unfolding_have_finished_proofs() {
    for (name, program) in programs("tests/coq") {
        assert!(!Export::checked(&program).text.contains("Left out"), "{name}");
    }
}

#[test]
fn the_programs_with_maps_are_closed_and_lack_only_what_is_refuted() {
    for (name, program) in programs("tests/programs/maps") {
        let report = Export::checked(&program).report;
        let left_out: Vec<&str> = report.lines().filter(|line| line.starts_with("left out")).collect();
        assert_eq!(left_out.len(), program.matches("//~ refuted").count(), "{name}: {report}");
        assert!(left_out.iter().all(|line| line.ends_with("it is refuted")), "{name}: {report}");
    }
}

/// In Coq the two strings may be the halves of one character, so there their concatenation need not have two.
#[test]
fn a_matches_fact_without_a_proof_is_left_out_with_what_needs_it() {
    let export = Export::of(
        r#"def pair(string s, string t, int n) : string = {
          requires matches(s, "[^a]") && matches(t, "[^a]")
          ensures matches(result, "[^a][^a]x*")
          ensures result != ""
          string u = s + t
          while n > 0 invariant matches(u, "[^a][^a]x*") invariant u != "" do u = u + "x"  n = n - 1 end
          return u
        }"#,
    );
    export.audit().unwrap();
    assert!(export.report.contains("left out: pair, line 3, ensures: it is proved, but"), "{}", export.report);
    assert!(export.report.contains("of the proved facts: the search for a Coq proof gave up"), "{}", export.report);
    assert!(!export.report.contains("line 4"), "{}", export.report);
    export.folder.oblige(&["export", "coq", "a.obl", "-o", "out", "--strict"]).expect(3, "wrote");
    assert!(export.text.contains("the `ensures` obligation at line 3") && export.text.contains("no Coq proof for"));
}

#[test]
fn an_example_does_not_compute_what_a_guard_rules_out() {
    let export = Export::checked(
        "def pick(int[] a, int i) : int = {
          requires i > 18446744073709551616 && (i < |a| ==> a[i] > 0) && exists k in 0..i : k = 3
          return 0
        }",
    );
    assert_eq!(export.declared("Example ")[0], "pick_example1");
}

/// `OBLIGE_COQ_SEEDS=0..200` asks for a longer run, and `OBLIGE_COQ_ALL` for the whole language.
#[test]
fn random_programs_export_and_compile() {
    let seeds = std::env::var("OBLIGE_COQ_SEEDS").unwrap_or("0..4".into());
    let (first, end) = seeds.split_once("..").unwrap();
    let features = if std::env::var_os("OBLIGE_COQ_ALL").is_some() { Features::all() } else { Features::default() };
    let failure = |seed: u64| {
        let program = fuzz::programs(features).text(seed);
        Export::of(&program).check().err().map(|error| format!("seed {seed}:\n{program}\n{error}"))
    };
    let failures: Vec<String> = (first.parse().unwrap()..end.parse().unwrap()).filter_map(failure).collect();
    assert!(failures.is_empty(), "{} fail:\n{}", failures.len(), failures.join("\n"));
}
