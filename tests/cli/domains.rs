//! What each numeric domain proves, and what it cannot.

use crate::harness::{Folder, check, flags, programs};

/// The claim of `program` is proved with the domain `strong`, and unknown with each of `weak`.
#[track_caller]
fn separates(program: &str, strong: &str, weak: &[&str]) {
    let folder = Folder::with(program);
    folder.verify(&["--domain", strong]).expect(0, "proved");
    for domain in weak {
        folder.verify(&["--domain", domain]).expect(3, "unknown");
    }
}

#[track_caller]
fn infers(program: &str, domain: &str, fact: &str) {
    Folder::with(program).oblige(&["infer", "a.obl", "--domain", domain]).expect(0, fact);
}

#[test]
fn each_program_needs_its_domain() {
    for (name, program) in programs("tests/programs/domains") {
        let weaker = match flags(&program)[1] {
            "sign" => "constant",
            "constant" | "interval" => "sign",
            "congruence" | "interval,congruence" | "pentagon" | "zone" => "interval",
            "octagon" | "hexagon" | "strict-hexagon" => "zone",
            "tvpi" | "polyhedra" => "octagon",
            other => panic!("{name}: no domain is listed as weaker than {other}"),
        };
        check(&program, &[]);
        Folder::with(&program).verify(&["--domain", weaker]).expect(3, "unknown");
    }
}

#[test]
fn an_unknown_name_is_answered_with_the_known_ones() {
    for names in ["octagons", "interval,", "auto,sign"] {
        Folder::with("").verify(&["--domain", names]).expect(2, "the domains are sign, constant, interval");
    }
}

#[test]
fn a_countdown_stops_at_zero() {
    let program = "def drain() : int = { int fuel = 55  while fuel != 0 do fuel = fuel - 1 end  return fuel }";
    infers(program, "interval", "0 <= fuel <= 55");
    infers(program, "sign", "fuel >= 0");
}

#[test]
fn a_counter_is_bounded_by_its_test() {
    let program = "def fill() : int = { int at = 0  while at < 64 do at = at + 1 end  return at }";
    infers(program, "interval", "0 <= at <= 64");
    infers(program, "interval", "result = 64");
}

#[test]
fn a_threshold_bounds_a_counter_that_wraps() {
    let program = "def hours(int n) : int = { int hour = 0
        while n > 0 do branch hour = hour + 1  if hour > 23 then hour = 0 end or skip end  n = n - 1 end
        return hour }";
    infers(program, "interval", "0 <= hour <= 23");
}

#[test]
fn a_constant_need_not_be_written_in_the_program() {
    let program = "def dip(int n) : int = { requires n > 0  int level = 20  int seen = 14
        while n > 0 do level = level - 6  seen = level  level = level + 6  n = n - 1 end  return seen + level }";
    infers(program, "constant", "result = 34");
}

#[test]
fn the_reduced_product_beats_both_parts() {
    let program = "def last() : int = { ensures result = 301
        int odd = 1  while odd <= 300 do odd = odd + 2 end  return odd }";
    separates(program, "interval,congruence", &["interval", "congruence"]);
}

#[test]
fn subtracting_keeps_a_strict_upper_bound() {
    let program = "def back(int at, int size, int n) : int = { requires at < size  ensures result < size
        while n > 0 do int step = any  if step >= 0 then at = at - step end  n = n - 1 end  return at }";
    separates(program, "pentagon", &["interval"]);
}

#[test]
fn two_counters_keep_the_same_parity() {
    let program = "def race(int n) : int = { ensures result % 2 = 0  int x = 0  int y = 0
        while n > 0 do branch x = x + 1  y = y + 3 or x = x + 2 or y = y + 2 end  n = n - 1 end  return x - y }";
    separates(program, "polyhedra,affine-congruence", &["polyhedra,congruence"]);
}

#[test]
fn a_variable_first_set_in_the_loop_is_exact_after_it() {
    let program = "def last() : int = { ensures result = 24  int k = 0  int triple
        while k <= 8 do triple = 3 * k  k = k + 1 end  check(k = 9)  return triple }";
    separates(program, "polyhedra", &["interval"]);
}
