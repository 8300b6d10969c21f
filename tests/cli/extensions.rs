//! Words, sums and pure functions, at their edges.

use crate::harness::{Folder, check};

#[test]
fn a_value_that_is_read_from_the_changed_array_is_counted_in_both() {
    check(
        "lemma swapped(int[] a, int i, int j)
           requires 0 <= i < |a| && 0 <= j < |a|
           ensures permutation(a[i -> a[j]][j -> a[i]], a)
           ensures permutation(a[i -> a[j]], a) //~ refuted",
        &[],
    );
}

#[test]
fn a_vast_shift_or_range_is_never_proved_wrongly_and_ends() {
    for claim in
        ["1 << 10000000000 < 0", "(sum k in 0..10000000000000 : k) < 0", "(count k in 0..(1 << 80) : k > n) < 0"]
    {
        let output =
            Folder::with(format!("lemma l(int n) ensures {claim}")).oblige(&["verify", "a.obl", "--timeout", "5"]);
        assert!([1, 2, 3].contains(&output.status), "{claim}: {output:?}");
    }
}

#[test]
fn a_horn_export_says_that_it_lacks_termination() {
    let folder = Folder::with("function down(int n) : int = if n <= 0 then 0 else down(n - 1) end");
    folder.oblige(&["export", "horn", "a.obl", "-o", "a.smt2"]).expect(0, "not exact");
    assert!(std::fs::read_to_string(folder.path("a.smt2")).unwrap().contains("; not exact"));
}
