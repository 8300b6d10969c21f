//! A program and its obligations as constrained Horn clauses, in the format of CHC-COMP.

mod clauses;
mod graphs;
mod plain;
mod portable;
mod problem;
mod total;

pub use problem::Problem;

use crate::files::MARK;
use clauses::Body;
use oblige_certify::TheoryPrinter;
use oblige_ir::horn::{Atom, ObligationKind, System, Variable};
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::Type;
use plain::Plain;
use std::collections::BTreeSet;

/// What [`script`] cannot say of this program, if anything.
#[doc(hidden)]
pub fn omission(system: &System) -> Option<&'static str> {
    let has_recursion: bool = system.obligations.iter().any(|it| it.kind == ObligationKind::Termination);
    has_recursion
        .then_some("not exact: Horn clauses cannot say that a recursion ends, so `termination` is taken to hold")
}

/// A script that is satisfiable exactly when every obligation holds, but for `termination`. It is made from the program alone.
pub fn script(system: &System) -> String {
    let mut plain: Plain = Plain::new(system);
    system.rules.iter().for_each(|rule| plain.add_rule(rule));
    system
        .obligations
        .iter()
        .flat_map(|obligation| &obligation.contract)
        .for_each(|contract| plain.add_contract(contract));
    portable::assume_real_strings(&mut plain.rules);
    let mut printer: TheoryPrinter = TheoryPrinter::with_masks(portable::filled_with_variables(&plain.rules));
    format!(
        "; {MARK}: `sat` means that every obligation holds.\n{}{}(check-sat)\n(exit)\n",
        omission(system).map_or(String::new(), |it| format!("; {it}\n")),
        commands(plain, &mut printer)
    )
}

fn commands(mut plain: Plain, printer: &mut TheoryPrinter) -> String {
    let mut assertions: String = String::new();
    for mut rule in std::mem::take(&mut plain.rules) {
        total::make_total(&mut rule);
        for (body, head) in clauses::clauses(&mut plain, &rule) {
            assertions += &assertion(&plain, printer, &rule.vars, body, Some(head));
        }
    }
    let mut query: Body = Body::default();
    query.atoms.push(Atom { relation: plain.failure, args: Vec::new() });
    assertions += &assertion(&plain, printer, &[], query, None);
    let declare = |(index, (name, types)): (usize, &(oblige_ir::Name, Vec<Type>))| {
        let sorts: Vec<String> = types.iter().map(|ty| printer.sort(ty)).collect();
        format!("(declare-fun {} ({}) Bool)\n", relation_symbol(name, index), sorts.join(" "))
    };
    let relations: String = plain.relations.iter().enumerate().map(declare).collect();
    let commands: String = format!("{}{relations}{assertions}", printer.declarations());
    // In the logic HORN, Z3 4.8 skips each clause that has a string, and answers for the rest.
    let has_strings: bool = commands.contains('"') || commands.split([' ', '(', ')']).any(|symbol| symbol == "String");
    format!("(set-logic {})\n{commands}", if has_strings { "ALL" } else { "HORN" })
}

/// Unlike a variable's symbol, it starts with `%`.
fn relation_symbol(name: &str, index: usize) -> String {
    format!("%{}", TheoryPrinter::symbol(name, index))
}

/// One clause. The format wants variables as arguments, distinct ones in the head, and at least one bound variable.
fn assertion(
    plain: &Plain,
    printer: &mut TheoryPrinter,
    vars: &[Variable],
    mut body: Body,
    head: Option<Atom>,
) -> String {
    let mut vars: Vec<Variable> = vars.to_vec();
    let has_head: bool = head.is_some();
    body.atoms.extend(head);
    for atom in &mut body.atoms {
        let mut seen: BTreeSet<usize> = BTreeSet::new();
        for arg in atom.args.iter_mut().filter(|arg| !matches!(arg.kind(), TermKind::Var(var) if seen.insert(*var))) {
            let named: Term = Term::var(vars.len(), arg.ty().clone());
            vars.push(Variable { name: "arg".into(), ty: arg.ty().clone() });
            body.constraints.push(Term::equal(named.clone(), std::mem::replace(arg, named)));
        }
    }
    let mut symbols: Vec<String> = vec![String::new(); vars.len()];
    let mut bound: Vec<String> = Vec::new();
    for var in body.variables() {
        symbols[var] = TheoryPrinter::symbol(&vars[var].name, var);
        bound.push(format!("({} {})", symbols[var], printer.sort(&vars[var].ty)));
    }
    let mut atom = |atom: &Atom| {
        let symbol: String = relation_symbol(&plain.relations[atom.relation].0, atom.relation);
        let args: String = atom.args.iter().map(|arg| format!(" {}", printer.term(arg, &symbols))).collect();
        if args.is_empty() { symbol } else { format!("({symbol}{args})") }
    };
    let mut parts: Vec<String> = body.atoms.iter().map(&mut atom).collect();
    let head: String = parts.pop_if(|_| has_head).unwrap_or_else(|| "false".into());
    parts.extend(Term::and(body.constraints).conjuncts().iter().map(|constraint| printer.term(constraint, &symbols)));
    parts.resize(parts.len().max(2), "true".into());
    let bound: String = if bound.is_empty() { "(unused Bool)".into() } else { bound.join(" ") };
    format!("(assert (forall ({bound})\n  (=> (and {})\n      {head})))\n", parts.join("\n           "))
}
