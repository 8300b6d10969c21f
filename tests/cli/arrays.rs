//! What is inferred of the contents of arrays. No program here has a written invariant.

use crate::harness::check;

/// Lemmas see only the summaries of the functions that they call.
#[track_caller]
fn check_summaries(program: &str) {
    check(program, &["--summaries-only"]);
}

/// The fact of figure 6.7 of Fulara's thesis on hexagons and containers.
#[test]
fn a_filled_prefix_is_bounded_by_the_counter() {
    check_summaries(
        "def log_alarms(int ticks) : int = {
           requires ticks >= 0
           int[] log = any
           assume(|log| = ticks)
           int now = 0
           int used = 0
           while now < ticks do
             now = now + 1
             branch
               log[used] = now
               used = used + 1
             or skip end
           end
           check(forall k in 0..used : log[k] <= now)
           check(forall k in 0..used : log[k] < now) //~ refuted
           return used
         }",
    );
}

/// The fact of figure 6.8 of the same: the cursors stop on a cell of which nothing is known.
#[test]
fn a_partition_with_three_branches_separates_the_cells() {
    check_summaries(
        "def separate(int[] loads, int limit) : int[] = {
           int light = 0
           int heavy = |loads| - 1
           while light < heavy do
             if loads[light] <= limit then light = light + 1
             else
               if loads[heavy] >= limit then heavy = heavy - 1
               else
                 int small = loads[heavy]
                 int large = loads[light]
                 loads[heavy] = large
                 loads[light] = small
               end
             end
           end
           check(forall k in 0..light : loads[k] <= limit)
           check(forall k in light + 1..|loads| : loads[k] >= limit)
           check(forall k in light..|loads| : loads[k] >= limit) //~ refuted
           return loads
         }",
    );
}

/// The fact of figure 6.9 of the same.
#[test]
fn cells_follow_the_parity_of_their_index() {
    check_summaries(
        "//@ --domain polyhedra,affine-congruence
         def stripes(int width) : int[] = {
           requires width >= 0
           int[] row = new_array(int, width, 7)
           int at = 0
           while at < width do
             if at % 2 = 0 then row[at] = 0 else row[at] = 1 end
             at = at + 1
           end
           check(forall k in 0..width : k % 2 = 0 ==> row[k] = 0)
           check(forall k in 0..width : k % 2 = 1 ==> row[k] = 1)
           return row
         }",
    );
}

#[test]
fn an_array_in_a_variant_keeps_its_contents() {
    check_summaries(
        "type buffer = [ Missing | Ready of int[] ]
         def ramp(int size) : buffer = {
           if size < 0 then return Missing end
           int[] cells = new_array(int, size, 0)
           int i = 0
           while i < size do
             cells[i] = i + 1
             i = i + 1
           end
           return Ready cells
         }
         lemma rises(int size)
           let b = ramp(size)
           ensures b is Ready ==> (forall k in 0..size : b@Ready[k] = k + 1)",
    );
}

#[test]
fn rows_have_their_lengths() {
    check_summaries(
        "def triangle(int size) : int[][] = {
           requires size >= 0
           int[][] rows = new_array(int[], size, new_array(int, 0, 0))
           int i = 0
           while i < size do
             rows[i] = new_array(int, i + 1, 0)
             i = i + 1
           end
           return rows
         }
         lemma has_a_diagonal(int size)
           requires size >= 0
           let rows = triangle(size)
           ensures forall k in 0..size : |rows[k]| = k + 1",
    );
}

#[test]
fn cells_outside_a_range_are_unchanged() {
    check_summaries(
        "def wipe(int[] page, int from, int to) : int[] = {
           requires 0 <= from <= to <= |page|
           int i = from
           while i < to do
             page[i] = 0
             i = i + 1
           end
           return page
         }
         lemma wipes_only_the_range(int[] page, int from, int to)
           requires 0 <= from <= to <= |page|
           let after = wipe(page, from, to)
           ensures forall k in from..to : after[k] = 0
           ensures forall k in 0..|page| : k < from || k >= to ==> after[k] = page[k]",
    );
}

#[test]
fn a_copy_equals_its_source() {
    check_summaries(
        "def copy(int[] source, int[] target) : int[] = {
           requires |source| = |target|
           int i = |source|
           while i > 0 do
             i = i - 1
             target[i] = source[i]
           end
           return target
         }
         lemma copies(int[] source, int[] target)
           requires |source| = |target|
           let after = copy(source, target)
           ensures after = source",
    );
}

#[test]
fn a_reversal_in_place_keeps_a_bound_on_the_cells() {
    check_summaries(
        "def reverse(int[] a, int most) : int[] = {
           requires forall k in 0..|a| : a[k] <= most
           ensures forall k in 0..|a| : result[k] <= most
           int low = 0
           int high = |a| - 1
           while low < high do
             a = a[low -> a[high]][high -> a[low]]
             low = low + 1
             high = high - 1
           end
           return a
         }",
    );
}
