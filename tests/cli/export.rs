//! `export smtlib` and `export horn` against the real solvers, and how exports treat files.

use crate::harness::{COUNT, Folder, Output, flags, list, programs};
use serde_json::Value;
use std::collections::BTreeMap;

fn contents(folder: &Folder, name: &str) -> BTreeMap<String, String> {
    let paths = std::fs::read_dir(folder.path(name)).unwrap().map(|entry| entry.unwrap());
    paths
        .filter(|entry| entry.path().is_file())
        .map(|entry| (entry.file_name().into_string().unwrap(), std::fs::read_to_string(entry.path()).unwrap()))
        .collect()
}

/// Z3's answer on the Horn clauses of `a.obl`.
fn horn_answer(folder: &Folder) -> String {
    folder.oblige(&["export", "horn", "a.obl", "-o", "a.smt2"]).expect(0, "");
    let answer = Output::of(folder.command("z3").args(["-T:2", "a.smt2"])).stdout;
    assert!(!answer.contains("(error"), "{answer}");
    answer.trim().into()
}

#[test]
fn both_solvers_read_every_condition_and_refute_no_proved_one() {
    let containers = "def f(map<string, int[]> m, string s) : int = {
        requires forall k in m : |m[k]| > 0
        ensures matches(s + \"é\", \".+\")
        if s in m then return m[s][0] end
        return 0 }";
    let core = programs("tests/programs/core").into_iter().map(|(_, program)| program);
    for program in core.chain([containers.into()]) {
        let folder = Folder::with(&program);
        folder.oblige(&[&["export", "smtlib", "a.obl", "-o", "out"], &flags(&program)[..]].concat()).expect(0, "wrote");
        let files = contents(&folder, "out");
        let index: Value = serde_json::from_str(&files["index.json"]).unwrap();
        let conditions = list(&index["conditions"]);
        assert_eq!(conditions.len() + 1, files.len());
        let texts: Vec<&str> = conditions.iter().map(|it| files[it["file"].as_str().unwrap()].as_str()).collect();
        folder.write("all.smt2", texts.join("(reset)\n"));
        for solver in ["z3 -t:2000", "cvc5 --strings-exp --tlimit-per=500"] {
            let answers = folder.shell(&format!("{solver} all.smt2")).expect(0, "").stdout;
            assert_eq!(answers.lines().count(), conditions.len(), "{answers}");
            for ((answer, condition), text) in answers.lines().zip(conditions).zip(&texts) {
                assert!(text.contains(&format!("; a.obl:{}:{}: ", condition["line"], condition["column"])));
                let may_give_up = solver.starts_with("cvc5") && answer == "unknown";
                assert!(
                    answer == "unsat" || may_give_up || condition["proved"] == false,
                    "{solver}: {answer} on {text}"
                );
            }
        }
    }
}

#[test]
fn solvers_cross_check_each_other() {
    let folder = Folder::with(COUNT);
    folder.verify(&["--solver", "z3", "--solver", "cvc5"]).expect(0, "proved");
    folder.script("liar", "z3 -in | sed -u s/^unsat/sat/");
    assert_eq!(folder.verify(&["--solver", "z3", "--solver", "./liar"]).expect(4, "disagree").verdicts(), ["unknown"]);
}

#[test]
fn z3_on_the_horn_clauses_never_contradicts_verify() {
    let mut decided = 0;
    for (name, program) in [programs("tests/programs/core"), programs("tests/programs/maps")].concat() {
        let answer = horn_answer(&Folder::with(&program));
        assert_ne!(answer, if program.contains("//~ refuted") { "sat" } else { "unsat" }, "{name}");
        decided += usize::from(answer.ends_with("sat"));
    }
    assert!(decided >= 5, "{decided}");
}

#[test]
fn horn_clauses_keep_the_meaning_of_containers_and_calls_in_branches() {
    let twice = "def twice(int n) : int = { assume(n > 0)  return 2 * n }";
    let many: String = (0..60).map(|k| format!("n = n + 1  check(n > old(n) + {k})\n")).collect();
    for (body, answer) in [
        ("check(new_array(int, 0, 1) = new_array(int, 0, 2))", "sat"),
        ("check(new_array(int, 1, 1) = new_array(int, 1, 2))", "unsat"),
        ("check(|a| >= 0)", "sat"),
        ("check(exists k in 0..2 : k = 2)", "unsat"),
        ("check(exists k in 0..2 : k = 1)", "sat"),
        ("if n > 0 then n = twice(n) end  check(n > 1)", "unsat"),
        ("if n > 0 then n = twice(n) end  check(n != 1)", "sat"),
        (&many, "sat"),
        (&format!("{many} check(n = old(n) + 61)"), "unsat"),
    ] {
        let folder = Folder::with(format!("{twice}\ndef f(int n, int[] a) : int = {{ {body}  return 0 }}"));
        assert_eq!(horn_answer(&folder), answer, "{body}");
    }
}

#[test]
fn both_exports_keep_the_meaning_of_maps_and_strings() {
    for (claim, holds) in [
        ("m[s -> 1][s] = 1 && !(s in remove(m, s))", true),
        ("s in remove(m[s -> 1], \"a\")", false),
        ("forall k in new_map(string, int)[\"a\" -> 1] : k = \"b\"", false),
        ("matches(s, \"row(_x)*\") ==> matches(s + \"_x\", \"row(_x)+\")", true),
        ("matches(s, \"row(_x)*\") ==> matches(s, \"row(_x)+\")", false),
        ("s = \"😀\" || s = \"\u{10FFFF}\" ==> matches(s, \".\")", true),
        ("s = \"\u{10FFFF}\" ==> matches(s, \"..\")", false),
    ] {
        let folder =
            Folder::with(format!("def f(map<string, int> m, string s) : int = {{ check({claim})  return 0 }}"));
        assert_eq!(horn_answer(&folder), if holds { "sat" } else { "unsat" }, "{claim}");
        folder.oblige(&["export", "smtlib", "a.obl", "-o", "out"]).expect(0, "wrote");
        for solver in ["z3 -t:2000", "cvc5 --strings-exp --tlimit-per=1000"] {
            let answer = folder.shell(&format!("{solver} out/f.*.check.smt2")).expect(0, "").stdout;
            assert_eq!(answer.trim() == "unsat", holds, "{solver}: {answer} on {claim}");
        }
    }
}

#[test]
fn exports_are_deterministic_and_remove_only_their_own_stale_files() {
    let folder = Folder::with(COUNT);
    let export = |target: &str| {
        folder.oblige(&["export", "smtlib", "a.obl", "-o", target]).expect(0, "");
        contents(&folder, target)
    };
    let first = export("out");
    assert_eq!(first, export("again"));
    let generated = first.keys().next().unwrap();
    folder.write("out/copy.smt2", &first[generated]);
    folder.write(&format!("out/{generated}"), "; mine now");
    folder.write("a.obl", COUNT.replace("count", "other"));
    let kept: Vec<String> = export("out").into_keys().filter(|name| !name.starts_with("other.")).collect();
    assert_eq!(kept, ["copy.smt2", generated, "index.json"]);
}

#[test]
fn a_failed_export_leaves_earlier_files_whole() {
    let folder = Folder::with(COUNT);
    for kind in ["smtlib", "coq"] {
        folder.write("a.obl", COUNT);
        folder.oblige(&["export", kind, "a.obl", "-o", kind]).expect(0, "");
        let before = contents(&folder, kind);
        folder.write("a.obl", COUNT.replace("n >= 0", "n >= 1"));
        folder
            .shell(&format!("trap '' XFSZ; ulimit -f 1; oblige export {kind} a.obl -o {kind}"))
            .expect(2, "cannot write");
        assert_eq!(contents(&folder, kind), before);
        folder.oblige(&["export", kind, "a.obl", "-o", "a.obl/out"]).expect(2, "cannot write");
    }
    folder.oblige(&["export", "horn", "a.obl", "-o", "/dev/full"]).expect(2, "No space left");
    folder.oblige(&["export", "horn", "a.obl", "-o", "./a.obl"]).expect(2, "the program itself");
}

#[test]
fn a_coq_export_keeps_the_users_files_and_lines() {
    let folder =
        Folder::with(format!("{COUNT}\nlemma hard(int x, int y) requires x > 0 && y > 0 ensures x * x != 2 * y * y"));
    let export = || folder.oblige(&["export", "coq", "a.obl", "-o", ".", "--stubs", "--timeout", "2"]);
    folder.write("A.v", "(* mine *)");
    export().expect(2, "not from an export");
    std::fs::remove_file(folder.path("A.v")).unwrap();
    folder.write("_CoqProject", "Mine.v");
    folder.write("A.vo", "stale");
    export().expect(0, "left out: hard, line 8").expect(0, "A_stubs.v, for you to prove");
    assert!(contents(&folder, ".")["A_stubs.v"].contains("hard"));
    folder.write("A_stubs.v", "(* my proof *)");
    export().expect(0, "kept");
    let files = contents(&folder, ".");
    assert_eq!((&*files["A_stubs.v"], &*files["_CoqProject"]), ("(* my proof *)", "Mine.v\n-Q . Oblige\nA.v\n"));
    assert!(!files.contains_key("A.vo"));
}

#[test]
fn check_runs_coqc_and_maps_a_failure_to_the_source() {
    let folder = Folder::with(format!("// first\n\n{COUNT}"));
    let check = "oblige export coq a.obl -o out --check";
    folder.shell(check).expect(0, "coqc accepted");
    folder.script("coqc", r#"echo "File \"./A.v\", line $(grep -n 'Theorem count_summary' A.v | cut -d: -f1), characters 0-1:" >&2; exit 1"#);
    folder.shell(&format!("PATH=$PWD:$PATH {check}")).expect(4, "a.obl:3:1");
    folder.shell("PATH=/nowhere $(command -v oblige) export coq a.obl -o out --check").expect(2, "apt install coq");
}

#[test]
fn a_dash_is_standard_output() {
    let folder = Folder::with(format!("{COUNT}\nlemma wrong(int n) ensures n > 0"));
    let export = |kind: &str, target: &str| folder.oblige(&["export", kind, "a.obl", "-o", target]).expect(0, "");
    for (kind, target, file) in [("horn", "a.smt2", "a.smt2"), ("coq", "out", "out/A.v")] {
        export(kind, target);
        assert_eq!(export(kind, "-").stdout, std::fs::read_to_string(folder.path(file)).unwrap());
    }
    assert!(export("coq", "-").stderr.contains("left out: wrong"));
    let answers = folder.shell("oblige export smtlib a.obl -o - | z3 -in").expect(0, "1 of the conditions").stdout;
    assert!(answers.starts_with("unsat\nunsat\n") && answers.ends_with("unsat\nsat\n"), "{answers}");
    folder.oblige(&["export", "coq", "a.obl", "-o", "-", "--check"]).expect(2, "need a folder");
    assert!(!folder.path("-").exists());
}

#[test]
fn ten_times_a_table_is_at_most_120_times_its_export() {
    let stores = |size: usize| (0..size).map(|k| format!("[{k} -> {k}]")).collect::<String>();
    let lines = |size: usize, line: fn(usize) -> String| (0..size).map(line).collect::<String>();
    let kinds: [&dyn Fn(usize) -> String; 4] = [
        &|n| format!("def f() : int[] = {{ ensures |result| = {n}  return new_array(int, {n}, 1){} }}", stores(n)),
        &|n| {
            let body = lines(n, |k| format!("a[{}] = a[{k}] + 1\n", k + 1));
            format!("def f(int[] a) : int = {{ requires |a| > {n}  {body}  return 0 }}")
        },
        &|n| {
            let body = lines(n, |k| format!("s = t[{k}]\n"));
            format!("const t = new_array(int, {n}, -1){}  def f(int s) : int = {{ {body}  return 0 }}", stores(n))
        },
        &|n| format!("lemma l(int[] a) requires |a| = {n}  ensures |a{}| = {n}", stores(n)),
    ];
    // The last has one claim whatever its size, so its scripts must be linear.
    for (program, most) in kinds.into_iter().zip([[120, 120, 40], [120, 120, 40], [120, 120, 40], [40, 120, 40]]) {
        let sizes = |size: usize| {
            let folder = Folder::with(program(size));
            ["smtlib", "coq", "horn"].map(|kind| {
                let output = folder.oblige(&["export", kind, "a.obl", "-o", "-", "--domain", "interval"]).expect(0, "");
                assert_eq!(output.stderr, "", "{}", program(size));
                output.stdout.len()
            })
        };
        let (small, large) = (sizes(6), sizes(60));
        assert!((0..3).all(|at| large[at] <= most[at] * small[at]), "{small:?} {large:?}\n{}", program(6));
    }
}

#[test]
fn a_condition_about_a_long_chain_of_stores_is_still_decided() {
    let body: String = (0..60).map(|k| format!("a[{k}] = {k}\n")).collect();
    let folder = Folder::with(format!(
        "def f(int[] a) : int[] = {{ requires |a| = 61  ensures result[0] = 0 && result[60] = a[60]  {body} return a }}"
    ));
    folder.oblige(&["export", "smtlib", "a.obl", "-o", "out"]).expect(0, "wrote");
    for solver in ["z3", "cvc5"] {
        assert_eq!(folder.shell(&format!("timeout 60 {solver} out/f.*.ensures.smt2")).stdout, "unsat\n");
    }
}

/// A record of so many integers, and one more such record within it, in which each is updated.
fn updates(width: usize, claim: &str) -> String {
    let fields: String = (0..width).map(|k| format!("a{k}: int; ")).collect();
    let body: String = (0..width).map(|k| format!("r.a{k} = r.a{k} + r.a0  r.inner.a{k} = r.a{k}\n")).collect();
    format!(
        "type s = {{ {fields} z: int }}  type t = {{ {fields} inner: s }}
        def f(t r, bool b) : t = {{ ensures {claim}  {body}  if b then r.a1 = 0 end  r.inner.z = r.inner.a2  return r }}"
    )
}

#[test]
fn a_condition_is_linear_in_the_updates_of_a_record() {
    let export = |width: usize, claim: &str| {
        let folder = Folder::with(updates(width, claim));
        folder.oblige(&["export", "smtlib", "a.obl", "-o", "out", "--domain", "interval"]).expect(0, "wrote");
        let answers = ["z3", "cvc5"].map(|solver| folder.shell(&format!("{solver} out/f.*.ensures.smt2")).stdout);
        (folder.shell("cat out/f.*.ensures.smt2").stdout.len(), answers)
    };
    let claim = "result.inner.z = r.a2 + 2 * r.a0 && result.inner.a1 = r.a1 + 2 * r.a0 && (b ==> result.a1 = 0)";
    let ((small, first), (large, second)) = (export(8, claim), export(80, claim));
    assert!(large <= 12 * small, "{small} {large}");
    assert_eq!([first, second].concat(), ["unsat\n"; 4]);
    assert_eq!(export(8, "result.inner.z = r.a2 + r.a0").1, ["sat\n"; 2]);
}

#[test]
fn a_condition_is_linear_in_arms_that_assign_different_variables() {
    let each = |count: usize, line: &dyn Fn(usize) -> String| (0..count).map(line).collect::<String>();
    let choices: [&dyn Fn(usize) -> String; 5] = [
        &|n| {
            format!(
                "while x > 0 do if c is C0 then skip {} end x = x - 1 end",
                each(n, &|k| format!("elif x = {k} + 1 then v{k} = {k} break "))
            )
        },
        &|n| each(n, &|k| format!("if x > {k} then v{k} = {} ", k.min(1))) + &"end ".repeat(n),
        &|n| format!("if x < 0 then return 0 {} end", each(n, &|k| format!("elif x = {k} then v{k} = {k} "))),
        &|n| format!("match c with {} end", each(n, &|k| format!("| C{k} -> v{k} = {k} "))),
        &|n| format!("branch skip {} end", each(n, &|k| format!("or v{k} = {k} "))),
    ];
    for choice in choices {
        let export = |n: usize, most: usize| {
            let (constructors, locals) = (each(n, &|k| format!("| C{k} ")), each(n, &|k| format!("int v{k} = 0 ")));
            let folder = Folder::with(format!(
                "type t = [ {} ]
                def f(int x, t c) : int = {{ ensures 0 <= result <= {most}  {locals} {} return 0 {} }}",
                &constructors[1..],
                choice(n),
                each(n, &|k| format!("+ v{k} "))
            ));
            folder.oblige(&["export", "smtlib", "a.obl", "-o", "out", "--domain", "constant"]);
            let answers = ["z3", "cvc5"].map(|solver| {
                let all = folder.shell(&format!("for f in out/f.*.ensures.smt2; do {solver} $f; done | sort -u"));
                all.stdout.lines().next().unwrap().to_string()
            });
            (folder.shell("cat out/f.*.ensures.smt2").stdout.len(), answers)
        };
        let ((small, first), (large, second)) = (export(36, 35), export(72, 71));
        assert!(10 * large <= 22 * small, "{small} {large}");
        assert_eq!([first, second].concat(), ["unsat"; 4]);
        assert_eq!(export(36, 34).1, ["sat"; 2]);
    }
}

#[test]
fn a_coq_export_says_when_it_replaces_that_of_another_file() {
    let folder = Folder::with("");
    let replaces = |file: &str| {
        folder.write(file, "lemma a(int x) ensures x = x");
        folder
            .oblige(&["export", "coq", file, "-o", "out", "--check"])
            .expect(0, "accepted")
            .stdout
            .contains("replaced")
    };
    assert_eq!(
        ["内核.obl", "内核.obl", "调度.obl", "*).obl", "(*.obl"].map(replaces),
        [false, false, true, false, true]
    );
}

#[test]
fn horn_clauses_do_not_double_with_each_dimension_of_an_array() {
    let size = |depth: usize| {
        let made = (0..depth).fold("x".to_string(), |cell, at| format!("new_array(int{}, 2, {cell})", "[]".repeat(at)));
        let folder = Folder::with(format!("def f(int x) : int = {{ ensures result = 2  return |{made}| }}"));
        folder.shell("oblige export horn a.obl -o a.smt2 && cvc5 --parse-only a.smt2").expect(0, "");
        folder.shell("cat a.smt2").stdout.len()
    };
    assert!(size(14) <= 8 * size(7));
}

#[test]
fn so_is_one_about_records_in_a_table_or_in_the_arms_of_an_if() {
    let lines: [fn(usize) -> String; 2] =
        [|k| format!("t[u].f{k} = v\n"), |k| format!("elif u = {k} then s.f{k} = v\n")];
    for (line, (before, after)) in lines.into_iter().zip([("", ""), ("if false then skip", "end")]) {
        let size = |width: usize| {
            let fields: String = (0..width).map(|k| format!("f{k}: int; ")).collect();
            let body: String = (0..width).map(line).collect();
            let folder = Folder::with(format!(
                "type r = {{ {fields} z: bool }}  def f(r[] t, r s, int u, int v) : int = {{ requires u = 0 && |t| = 1
                   {before} {body} {after}  check(t[u].f0 = v || s.f0 = v)  return 0 }}"
            ));
            folder.oblige(&["export", "smtlib", "a.obl", "-o", "out", "--domain", "interval"]).expect(0, "wrote");
            assert_eq!(folder.shell("z3 out/f.*.check.smt2").stdout, "unsat\n");
            folder.shell("cat out/f.*.check.smt2").stdout.len()
        };
        let (small, large) = (size(10), size(40));
        assert!(large <= 6 * small, "{small} {large}");
    }
}

#[test]
fn horn_clauses_are_linear_in_nested_choices_with_calls() {
    for open in ["if c > K then x = f(x)", "x = f(x) if c > K then", "if c < K then x = 2 else x = f(x)"] {
        let size = |depth: usize| {
            let way_in: String = (0..depth).map(|k| open.replace('K', &k.to_string()) + "\n").collect();
            let way_out = "end x = x + 1\n".repeat(depth);
            let folder = Folder::with(format!(
                "def f(int x) : int = {{ return x + 1 }}
                def g(int x, int c) : int = {{ {way_in} {way_out} check(x != 5) return x }}"
            ));
            let text = folder.oblige(&["export", "horn", "a.obl", "-o", "-"]).expect(0, "").stdout;
            folder.write("a.smt2", &text);
            assert_eq!(folder.shell("z3 -T:60 a.smt2").stdout, "unsat\n");
            text.len()
        };
        let (small, large) = (size(40), size(120));
        assert!(10 * large <= 35 * small, "{open}: {small} {large}");
    }
}
