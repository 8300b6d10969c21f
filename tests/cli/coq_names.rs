//! No name of a file, an item or a variable captures one of the library or of Coq.

use crate::harness::{Folder, fault};
use std::collections::{BTreeMap, BTreeSet};

/// It makes the export use every module of the library. Its last lemma becomes a stub.
const EVERYTHING: &str = r#"
    type cell = [ Free | Used of { count: int; tag: string } ]
    predicate small(int[] a) = forall k in 0..|a| : a[k] < 9
    def work(map<string, cell> m, int[] a, string s, int n, bool b) : int = {
      requires small(a) && |a| > 1 && n > 0 && matches(s, "Map.has|a+") && s in m
      ensures result < 9 && matches(s + "b", ".*b") && n * n >= 0
      a[0] = n % 9
      bool c = b = (n > 3)
      m = remove(m[s + "x" -> Free], s)
      check(!(s in m) && m[s + "x"] is Free && small(new_array(int, n, 1)) && (c || !c))
      check(exists k in 0..|a| : a[k] = n % 9)
      return a[0]
    }
    lemma wrong(map<int, int> m, int[] a, string s) requires |a| > 0 && 1 in m  ensures m[1] / 2 * a[0] * a[0] != 1234567 * 7654321 * 2 || s + s = s"#;

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_ascii_alphanumeric() && !"_'.".contains(c)).map(|word| word.trim_end_matches('.'))
}

/// Exports and compiles a program. Gives the text, and what each name in it and in the stubs resolved to.
fn elaborated(stem: &str, program: &str) -> (String, Vec<String>) {
    let folder = Folder::with("");
    folder.write(&format!("{stem}.obl"), program);
    folder
        .oblige(&["export", "coq", &format!("{stem}.obl"), "-o", ".", "--stubs", "--domain", "sign"])
        .expect(0, "wrote");
    let module = folder.shell("tail -n 1 _CoqProject").stdout.trim().trim_end_matches(".v").to_string();
    let compile = "for f in $(ls *.v | awk '{ print length, $0 }' | sort -n | cut -d' ' -f2); do coqc -q -Q . Oblige $f || exit; cat ${f%.v}.glob; done";
    // A reference is `Rplace library module name kind`.
    let resolved = folder.shell(compile).expect(0, "").stdout;
    let references = resolved.lines().filter(|line| line.starts_with('R')).map(|line| line.split_once(' ').unwrap().1);
    let references = references.map(|it| it.replacen(&format!("Oblige.{module}"), "Oblige.M", 1)).collect();
    (std::fs::read_to_string(folder.path(&format!("{module}.v"))).unwrap(), references)
}

/// Declarations that give the user's things each of these names, and that use none of them.
fn declarations(names: &BTreeSet<&str>) -> String {
    let is_legal = |name: &&&str| {
        let attempt = format!("predicate {name}() = true");
        oblige_frontend::compile(&oblige_ir::source::Source::new("", attempt)).is_ok()
    };
    let constructors: String =
        names.iter().filter(|it| it.starts_with(char::is_uppercase)).map(|it| format!("| {it} ")).collect();
    let predicates: String = names.iter().filter(is_legal).map(|name| format!("predicate {name}() = true\n")).collect();
    format!("type many = [ | Some_ {constructors}]\n{predicates}")
}

#[test]
fn every_name_of_the_library_can_be_a_stem_and_an_item() {
    let (text, _) = elaborated("neutral", EVERYTHING);
    let mut members: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
    for (module, member) in words(&text).filter_map(|word| word.split_once('.')) {
        members.entry(module).or_default().extend((!member.contains(['.', '\''])).then_some(member));
    }
    let needed = ["Array", "Bool", "Dec", "Int", "Lang", "List", "Logic", "Map", "Rule", "Str", "String", "Z"];
    assert!(needed.iter().all(|module| members.contains_key(module)), "{:?}", members.keys());
    let all: BTreeSet<&str> = members.values().flatten().chain(members.keys()).copied().collect();
    let program = format!("{}{EVERYTHING}", declarations(&all));
    let (_, expected) = elaborated("neutral", &program);
    let after_library = &text[text.find("(** * Program *)").unwrap()..];
    // Before the program there is no name to capture, so the modules that only the library mentions share one run.
    let used = members.keys().filter(|module| words(after_library).any(|word| word.starts_with(&format!("{module}."))));
    for module in used.chain(&["List", "Oblige", "Coq"]) {
        let (text, references) = elaborated(&module.to_lowercase(), &program);
        let difference = references.iter().zip(&expected).find(|(one, other)| one != other);
        assert!(difference.is_none() && references.len() == expected.len(), "{module}: {difference:?}");
        assert!(!text.contains("gave up"), "{module}");
    }
}

#[test]
fn the_theorems_of_map_and_array_are_about_their_programs() {
    let folder = Folder::with("");
    for (stem, client) in [
        ("map", "Check lookup_path1 : forall m k, Map.Map.has m k -> lookup m k (Map.Map.get m k)."),
        ("array", "Check get_summary : forall (a : list Z) i r, get a i r -> get_post a i r."),
    ] {
        folder.write(&format!("{stem}.obl"), fault(&format!("{stem}.obl")));
        folder.shell(&format!("oblige export coq {stem}.obl -o out --check")).expect(0, "coqc accepted");
        let module = if stem == "map" { "Map" } else { "Array" };
        folder.write("Client.v", format!("From Oblige Require Import {module}. {client}"));
        folder.shell("coqc -Q out Oblige Client.v").expect(0, "");
    }
}

/// Horn clauses may use any word, so they reach the names that the language reserves for itself.
#[test]
fn every_word_of_coq_can_be_a_relation_and_a_variable() {
    let folder = Folder::with("");
    let grammar = "From Coq Require Import ZArith Lia List String. Import ListNotations. Print Grammar constr. Print Grammar tactic.";
    folder.write("Grammar.v", grammar);
    let grammar = folder.shell("coqc -q Grammar.v").expect(0, "").stdout;
    let is_word = |token: &&str| {
        token.starts_with(char::is_alphabetic) && token.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
    };
    let mut all: BTreeSet<&str> = grammar.split('"').filter(is_word).collect();
    all.extend(["of", "is", "S", "O", "I", "nil", "pair", "Some", "Lemma", "Proof", "Qed", "Local", "Axiom", "Eval"]);
    all.retain(|word| {
        !["true", "false", "not", "and", "or", "abs", "mod", "if", "iff", "forall", "exists", "let"].contains(word)
    });
    assert!(all.len() > 200 && all.contains("until"), "{all:?}");
    let relation = |word: &&str| format!("(declare-fun |{word}| (Int) Bool) (assert (|{word}| 0))\n");
    let variable = |word: &&str| format!("(assert (forall ((|{word}| Int)) (=> (p |{word}|) (p (+ |{word}| 1)))))\n");
    let query = "(assert (not (p (- 1))))";
    for clauses in [all.iter().map(relation).collect::<String>(), all.iter().map(variable).collect()] {
        folder.write("a.smt2", format!("(declare-fun p (Int) Bool) (assert (p 0)) {clauses} {query}"));
        let output = folder.shell("oblige export coq a.smt2 -o out --check --no-spacer").expect(0, "coqc accepted");
        assert!(!output.stdout.contains("left out"), "{output:?}");
        let text = std::fs::read_to_string(folder.path("out/A.v")).unwrap();
        assert!(["of'", "is'"].iter().all(|name| words(&text).any(|word| word == *name)));
    }
}
