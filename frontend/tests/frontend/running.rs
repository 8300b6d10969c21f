//! The interpreter and the random search.

use crate::{compile, on_large_stack};
use oblige_frontend::interpret::{Budget, Outcome, Script, parse_value, run};
use oblige_frontend::testing;
use oblige_ir::print;

/// Runs a body with these choices, and compares the outcome followed by the kinds violated.
#[track_caller]
fn check(result: &str, body: &str, choices: &[&str], expected: &str) {
    let (_, program) = compile(&format!("type t = [ A of int | B ] def f() : {result}= {{ {body} }}"));
    let choices: Vec<String> = choices.iter().map(|choice| choice.to_string()).collect();
    let run = run(&program, 0, &[], &mut Script::new(&choices, &program), Budget::of_steps(1_000_000));
    let ty = &program.items[0].function().unwrap().result;
    let outcome = match &run.outcome {
        Outcome::Returned(value) => {
            let text = print::value(value, ty, &program.type_names);
            assert_eq!(&parse_value(&text, ty, &program).unwrap(), value);
            text
        }
        Outcome::Stopped(..) => "stopped".into(),
        Outcome::OutOfBudget => "out of budget".into(),
    };
    assert_eq!(
        run.violations.iter().fold(outcome, |text, violation| format!("{text}, {:?}", violation.kind)),
        expected
    );
}

#[test]
fn values() {
    check("{ q: int; r: int }", "return { r = -7 % -2; q = -7 / -2 }", &[], "{ q = 4; r = 1 }");
    check("t[]", "t[] a = new_array(t, 2, B) a[|a|-1] = A (-1) return a", &[], "new_array(t, 2, B)[1 -> A (-1)]");
    check("map<int, t>", "return remove(new_map(int, t)[1 -> B][2 -> B], 1)", &[], "new_map(int, t)[2 -> B]");
    check("bool", "int[] a\n int\n type return 0<|a|||B = A type", &[], "false");
    check("t", "t x branch skip or x = any end return x", &["B", "1", "A 3"], "A 3");
}

#[test]
fn undefined_operations() {
    check("int", "return 1 / 0", &[], "stopped, Divisor");
    check("int", "t x = B return x@A", &[], "stopped, Constructor");
    check("int", "t x = B branch return x@A end", &[], "stopped");
    check("int", "int[] a return { z = a[0]; b = 1 / 0 }.z", &[], "stopped, Index");
    check("bool", "t x = B check(!(x@A > 0)) check(x@A <= 0) return 1 < 0 < 1 / 0", &[], "false, Check");
}

#[test]
fn budgets() {
    on_large_stack(|| {
        check("int", "check(false) while true do skip end", &[], "out of budget, Check");
        check("int", "int x = 2 while true do x = x * x end", &[], "out of budget");
        check("int", "string s = \"a\" while true do s = s + s end", &[], "out of budget");
        check("int", "return |new_array(int, 99999999999999999999999, 0)|", &[], "out of budget");
        check("int", "check(forall k in 0..99999999999 : k >= 0) return 0", &[], "out of budget");
        check("int", "return f()", &[], "out of budget");
        let fill = "int[] a = new_array(int, 9999, 0) int i = 0 while i < |a| do a[i] = i i = i + 1 end return i";
        check("int", fill, &[], "9999");
    });
}

#[test]
fn search_gets_through_guarded_arms_and_shrinks() {
    let (_, program) = compile(
        "def f(int n, int[] a) : int = { ensures result < 9 || |a| < 2
           int i = 0
           while i < n do branch assume(false) or assume(false) or i = i + 1 end end
           return i }",
    );
    let findings = testing::search(&program, 0, &testing::Options::default());
    let (at, found) = findings.counterexamples.first_key_value().unwrap();
    let small = testing::shrink(&program, 0, *at, found);
    let inputs = small.inputs.iter().zip(&program.items[0].params).map(|(v, param)| print::value(v, &param.ty, &[]));
    assert_eq!(inputs.collect::<Vec<_>>(), ["9", "new_array(int, 2, 0)"]);
    assert_eq!(testing::confirm(&program, 0, &small)[0].at, *at);
    assert!(findings.returned() && findings.reached.contains(at));
}
