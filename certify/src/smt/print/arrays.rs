//! Arrays and maps in SMT-LIB's theory of arrays, for Horn solvers, which take no uninterpreted functions.
//!
//! An array is a size and its cells, and has length 0 if that size is negative. A map takes each key to an entry that
//! may be absent. `=` on arrays also sees the cells past the length, so it can pass values on but not compare them.
//!
//! A *masked* array also has a filler, and says which cells have been written since it was made. It needs no constant
//! array of the filler.

use super::Printer;
use oblige_ir::op::Op;
use oblige_ir::term::Term;
use oblige_ir::types::{Type, TypeKind};
use oblige_ir::value::Value;

/// An operation on containers; nothing for any other.
pub(super) fn operation(
    printer: &mut Printer,
    op: &Op,
    operands: &[String],
    subject: &Type,
    result: &Type,
) -> Option<String> {
    let ty: &Type = if matches!(op, Op::NewArray | Op::NewMap) { result } else { subject };
    let (sort, cell) = (printer.sort(ty), printer.sort(ty.cell()?));
    let [array, size, cells, absent, present] =
        ["array", "size", "cells", "absent", "present"].map(|name| printer.sorts.symbol(name, ty));
    let [written, filler] = ["written", "filler"].map(|name| printer.sorts.symbol(name, ty));
    let is_masked: bool = printer.sorts.masked.contains(ty);
    Some(match (op, operands, matches!(ty.kind(), TypeKind::Array(_))) {
        (Op::NewArray, [length, filler], _) if is_masked => {
            // A blank array is filled with a blank, which written twice would double with each dimension.
            let blank: String = blank(printer, ty.cell()?);
            let filler: &str = if *filler == blank { "b" } else { filler };
            let parts: String = format!("((as const (Array Int {cell})) b) ((as const (Array Int Bool)) false)");
            format!("(let ((b {blank})) ({array} {length} {parts} {filler}))")
        }
        (Op::Select, [a, index], _) if is_masked => {
            format!("(let ((a {a}) (i {index})) (ite (select ({written} a) i) (select ({cells} a) i) ({filler} a)))")
        }
        (Op::Store, [a, index, new], _) if is_masked => {
            let parts: String =
                format!("({size} a) (store ({cells} a) i {new}) (store ({written} a) i true) ({filler} a)");
            format!("(let ((a {a}) (i {index})) ({array} {parts}))")
        }
        (Op::NewArray, [length, filler], _) => format!("({array} {length} ((as const (Array Int {cell})) {filler}))"),
        (Op::Length, [a], _) => format!("(let ((n ({size} {a}))) (ite (< n 0) 0 n))"),
        (Op::Select, [a, index], true) => format!("(select ({cells} {a}) {index})"),
        (Op::Store, [a, index, new], true) => {
            format!("(let ((a {a})) ({array} ({size} a) (store ({cells} a) {index} {new})))")
        }
        (Op::NewMap, ..) => format!("((as const {sort}) {absent})"),
        (Op::Contains, [map, key], _) => format!("(distinct (select {map} {key}) {absent})"),
        (Op::Store, [map, key, new], _) => format!("(store {map} {key} ({present} {new}))"),
        (Op::Remove, [map, key], _) => format!("(store {map} {key} {absent})"),
        _ => return None,
    })
}

/// Some value of a type, written out.
fn blank(printer: &mut Printer, ty: &Type) -> String {
    if !printer.blanks.contains_key(ty) {
        let text: String = printer.print_shared(&Term::from_value(&Value::simplest(ty), ty), &[], &mut Vec::new());
        printer.blanks.insert(ty.clone(), text);
    }
    printer.blanks[ty].clone()
}
