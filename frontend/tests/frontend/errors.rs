//! Bad input gets located messages.

use crate::{compile, examples, on_large_stack};
use oblige_frontend::lower::{Options, lower};
use oblige_ir::source::Source;

/// Each error must contain the expected text, when shown as `line:column message (help)`.
#[track_caller]
fn check(text: &str, expected: &[&str]) {
    let source = Source::new("test.obl", text);
    let show = |error: &oblige_ir::diagnostic::Diagnostic| {
        let (line, column) = source.position(error.span.start);
        format!("{line}:{column} {error}")
    };
    let errors: Vec<String> = oblige_frontend::compile(&source).unwrap_err().iter().map(show).collect();
    assert!(errors.len() == expected.len() && errors.iter().zip(expected).all(|(e, x)| e.contains(x)), "{errors:#?}");
}

#[test]
fn syntax() {
    check("def f() : int = {\n if true then return 1\n}", &["3:1 expected `end`, found `}` (add `end`)"]);
    check("type t = [ on | Off ]", &["constructors begin with a capital"]);
    check("(* é *) const s = \"open", &["1:19 this string is not closed"]);
    check("(* a (* b *)", &["1:1 this comment is never closed"]);
    check("const c = 1 = 2 = 3", &["can be chained"]);
    check(
        "def f() : int = {\n int a = * 2\n while a > do a %= 1 end\n return a }\ntype t = 3",
        &["2:10", "3:12", "3:17", "5:10"],
    );
}

#[test]
fn a_habit_from_another_language_gets_one_error_with_our_spelling() {
    for (body, help) in [
        ("if (n > 0) {\n n = 1\n } else if n < 0 {\n n = 2\n } else {\n n = 3\n }", "`if c then ... elif c then"),
        ("if n > 0 then skip else { n = 1 } end", "`end` closes the block"),
        ("while n > 0\n{\n if n > 1 { n = 1 }\n}", "`while c do ... end`"),
        ("match n { A => 1, B => 2 }", "`match e with"),
        ("switch (n) { case 1: break; }", "`match e with"),
        ("for (int i = 0; i < n; i++) {\n n = 1\n }", "`for i in 0..n do"),
        ("for i in 0..n { n = 1 }", "`for i in 0..n do"),
        ("for i = 0 to n do\n n = 1\n end", "`for i in 0..n do"),
        ("loop { break }", "`while true do"),
        ("n /= 2", "`n = n / ...`"),
        ("n %= 2", "`n = n % ...`"),
        ("n++", "`n = n + 1`"),
        ("--n", "`n = n - 1`"),
        ("/* it's\n old */", "`(* ... *)`"),
        ("n = n > 0 ? 1 : 2", "`if c then a else b end`"),
        ("check(n > 1 => n > 0)", "`==>`"),
    ] {
        check(&format!("def f(int n) : int = {{\n{body}\nreturn n\n}}"), &[help]);
    }
    check("fn f(n: i32) -> i32 { n }", &["`def f(int n) : int"]);
    check("struct p { int x; };", &["`type point = {"]);
    compile("type for = int def f(int loop) : int = { for for = loop  for = 1  if true then {} u end return for }");
}

#[test]
fn names_and_types() {
    check("def f(int total) : bool = { int x = totl\n return x }", &["did you mean `total`?", "expected `bool`"]);
    check("type a = { b: b } type b = a[]", &["type `a` is recursive"]);
    check("predicate p(int x) = p(x)\nconst c = c + 1", &["predicate `p` is recursive", "constant `c` is recursive"]);
    check("type a = [A | B] type b = [A] const c = A", &["`A` could build `a` or `b`"]);
    check("def f([A | B] x) : int = { match x with A -> return 1 end }", &["does not cover `B`"]);
    check("def f(int x) : int = { if x > 0 then return 1 end }", &["without returning"]);
    check("def f(int x) : int = { int x return 1 }", &["already declared"]);
    check("def f(int x) : int = { ensures f(x) = old(x) break }", &["cannot call a `def`", "outside a loop"]);
    check("const c = 1 / 0", &["1:13 this has no value"]);
    check("predicate p(string s) = matches(s, \"(a\")", &["missing `)`"]);
}

#[test]
fn limits() {
    on_large_stack(|| {
        check(&format!("const c = {}1", "(".repeat(50_000)), &["nested more than 1000"]);
        check(&format!("def f() : int = {{ {}", "if true then ".repeat(5_000)), &["nested more than 1000"]);
        check(&format!("const c = 1{}", "+1".repeat(200_000)), &["operators in a row"]);
        let doubling: String = (1..40).map(|n| format!("type t{n} = {{ a: t{0}; b: t{0} }}\n", n - 1)).collect();
        check(&format!("type t0 = int\n{doubling}"), &["17:12 this type has more than 100000"]);
        check("const c = new_array(int, 1000000000000, 0)", &["too large"]);
        let (sum, arms) = (" + x".repeat(50_000), "elif x = 1 then x = 2 ".repeat(20_000));
        let (_, long) = compile(&format!("def f(int x) : int = {{ if x = 0 then skip {arms} end return x{sum} }}"));
        assert_eq!(lower(&long, &Options::default()).rules.len(), 2);
    });
}

#[test]
fn a_damaged_program_is_refused_with_a_message_or_lowers() {
    for text in examples() {
        for (at, _) in text.match_indices(' ').step_by(7) {
            let rest = text[at + 1..].split_once(' ').map_or("", |(_, rest)| rest);
            match oblige_frontend::compile(&Source::new("test.obl", format!("{} {rest}", &text[..at]))) {
                Ok(program) => assert_eq!(lower(&program, &Options::default()).items.len(), program.items.len()),
                Err(errors) => assert!(!errors.is_empty()),
            }
        }
    }
}
