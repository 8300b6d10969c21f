//! What loops and calls leave unchanged stays known, and nothing else does.

use crate::harness::check;

/// With the weakest domain, and without unfolding calls, only the frames can prove these.
const BARE: &[&str] = &["--domain", "sign", "--summaries-only"];

const STATE: &str = "type cell = { id: int; hits: int }
type state = { cells: cell[]; keys: int[]; clock: int }
predicate odd(state s) = |s.keys| > 2 && exists k in 0..|s.keys| : s.keys[k] * s.keys[k] = 49
predicate unique(state s) = forall p in 0..|s.cells| : forall q in 0..p : s.cells[p].id != s.cells[q].id
";

#[test]
fn nested_loops_keep_the_fields_that_they_do_not_write() {
    let program = "def f(state s, int i, int n) : state = {
      requires odd(s) && unique(s) && 0 <= i < |s.cells|
      ensures odd(result) && unique(result)
      ensures result.cells[i].hits = s.cells[i].hits //~ refuted
      ensures result.clock = s.clock //~ refuted
      while n > 0 do
        int m = n
        while m > 0 do
          cell c = s.cells[i]
          c.hits = c.hits + 1
          s.cells[i] = c
          m = m - 1
        end
        if n = 2 then s.clock = n  break end
        n = n - 1
      end
      return s
    }";
    check(&format!("{STATE}{program}"), BARE);
}

#[test]
fn calls_keep_them_too_also_through_recursion_and_variants() {
    let program = "type outcome = [ Failed | Done of state ]
    def tick(state s, int n) : outcome = {
      if n < 0 then return Failed elif n = 0 then return Done s end
      s.clock = s.clock + n
      return tick(s, n - 1)
    }
    def f(state s, int n) : state = {
      requires odd(s)
      ensures odd(result)
      ensures result.clock = s.clock //~ refuted
      while n > 0 do
        match tick(s, n) with | Done next -> s = next | Failed -> skip end
        n = n - 1
      end
      return s
    }";
    check(&format!("{STATE}{program}"), BARE);
}

#[test]
fn what_is_moved_or_swapped_is_not_kept() {
    let program = "def swap(state s, int n) : state = {
      requires |s.cells| = 2
      ensures result.cells[0].id = s.cells[0].id //~ refuted
      ensures |result.cells| = 2
      while n > 0 do s.cells[0] = s.cells[1]  n = n - 1 end
      return s
    }
    def rotate(int a, int b, int n) : int = {
      ensures result = a //~ refuted
      while n > 0 do int t = a  a = b  b = t  n = n - 1 end
      return a
    }
    def inner(int n) : int = {
      int x = 0
      while n > 0 do
        int m = n
        while m > 0 do
          check(x = 0) //~ refuted
          m = m - 1
        end
        x = 1
        n = n - 1
      end
      return x
    }";
    check(&format!("{STATE}{program}"), BARE);
}
