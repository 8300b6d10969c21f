//! `oblige run`.

use crate::harness::Folder;

const PROGRAM: &str = r#"type shape = [ Dot | Box of { w: int; h: int } ]
def area(shape s, int scale) : int = {
  requires scale != 0
  match s with | Dot -> return 0 | Box b -> return b.w * b.h / scale end
}
def pick() : { n: int; s: string } = {
  int n = any
  string s = any
  branch skip or n = -n end
  check(n != 5)
  return { n = n; s = s }
}
def spin() : int = { while true do skip end  return 0 }"#;

#[test]
fn values_are_read_and_printed_in_source_syntax() {
    let output = Folder::with(PROGRAM).oblige(&["run", "a.obl", "area", "Box { h = 7; w = 1 }", "-2"]).expect(0, "");
    assert_eq!(output.stdout, "-3\n");
}

#[test]
fn choices_come_as_a_list_or_as_json() {
    let folder = Folder::with(PROGRAM);
    for choices in [r#"-4, "a,b", 1"#, r#"["-4", "\"a,b\"", 1]"#] {
        folder.oblige(&["run", "a.obl", "pick", "--choices", choices]).expect(0, r#"{ n = 4; s = "a,b" }"#);
    }
    folder.oblige(&["run", "a.obl", "pick", "--choices", "5"]).expect(1, "a.obl:10:3");
    folder.oblige(&["run", "a.obl", "pick", "--choices", "true"]).expect(2, "choice 1");
}

#[test]
fn a_run_that_does_not_return_says_why() {
    let folder = Folder::with(PROGRAM);
    folder.oblige(&["run", "a.obl", "area", "Dot", "0"]).expect(0, "a `requires` is false");
    folder.oblige(&["run", "a.obl", "spin", "--steps", "1000"]).expect(3, "budget");
}

#[test]
fn wrong_arguments_are_bad_usage() {
    let folder = Folder::with(PROGRAM);
    folder.oblige(&["run", "a.obl", "aera"]).expect(2, "did you mean `area`");
    folder.oblige(&["run", "a.obl", "area", "Dot"]).expect(2, "takes 2 values");
    folder.oblige(&["run", "a.obl", "area", "3", "3"]).expect(2, "`shape s`");
}
