//! The invariants that the weakly relational domains are known for.

use crate::harness::check;

#[test]
fn octagons_keep_a_random_walk_within_its_length() {
    check(
        "//@ --domain octagon
        def walk(int length) : int = {
          requires length >= 0
          ensures -length <= result <= length
          int place = 0
          int step = 1
          while step <= length do
            check(1 - step <= place <= step - 1)
            branch place = place + 1 or place = place - 1 end
            step = step + 1
          end
          return place
        }",
        &[],
    );
}

#[test]
fn shapes_with_offsets_carry_a_bound_across_a_copy() {
    let program = "def follow(int n) : int = {
          requires n >= 0
          ensures result = n
          int ahead = 0
          int copy = 0
          while ahead < n do
            ahead = ahead + 1
            copy = ahead
          end
          return copy
        }";
    for domain in ["zone", "octagon", "tvpi"] {
        check(program, &["--domain", domain]);
    }
}
