//! From an asserted formula to Horn clauses: its negation is split into cases, as far as relations and quantifiers
//! require and no further.

use super::{Result, unsupported};
use oblige_ir::horn::{Atom, Variable};
use oblige_ir::op::{Cmp, Op, Quantifier};
use oblige_ir::simplify;
use oblige_ir::span::Span;
use oblige_ir::term::{Term, TermKind};
use std::collections::HashMap;

/// The most literals in all the clauses of one formula.
const MAX_LITERALS: usize = 200_000;

/// The most nodes in a term that is repeated rather than named.
const SMALL: usize = 7;

/// A clause, with no term that is both large and repeated.
pub(crate) struct Clause {
    pub(crate) vars: Vec<Variable>,
    pub(crate) body: Vec<Atom>,
    pub(crate) constraints: Vec<Term>,
    /// None in a query.
    pub(crate) head: Option<Atom>,
}

/// A conjunction of atoms and constraints, each with the truth value that it has.
type Case = Vec<(Term, bool)>;

/// The clauses which together say that a formula never has this truth value.
pub(crate) fn excluding(formula: &Term, value: bool, vars: &[Variable], span: Span) -> Result<Vec<Clause>> {
    let mut splitter = Splitter { span, constraints: HashMap::new(), fuel: MAX_LITERALS };
    let cases: Vec<Case> = splitter.cases(formula, value)?;
    cases.into_iter().map(|case| clause(case, vars, span)).collect()
}

struct Splitter {
    span: Span,
    constraints: HashMap<Term, bool>,
    fuel: usize,
}

impl Splitter {
    /// Whether a term has no relation and no quantifier.
    fn is_constraint(&mut self, term: &Term) -> bool {
        if let Some(known) = self.constraints.get(term) {
            return *known;
        }
        let is_constraint: bool = match term.kind() {
            TermKind::Apply(Op::Predicate(_), _) | TermKind::Quantified { .. } => false,
            TermKind::Apply(_, operands) => operands.iter().all(|operand| self.is_constraint(operand)),
            _ => true,
        };
        self.constraints.insert(term.clone(), is_constraint);
        is_constraint
    }

    fn spend(&mut self, literals: usize) -> Result<()> {
        let left: Option<usize> = self.fuel.checked_sub(literals);
        left.map(|left| self.fuel = left).ok_or_else(|| unsupported(self.span, "a formula with so many cases"))
    }

    /// The cases in which a formula has a truth value.
    fn cases(&mut self, term: &Term, value: bool) -> Result<Vec<Case>> {
        self.spend(1)?;
        if self.is_constraint(term) {
            return Ok(if term.as_bool() == Some(!value) { Vec::new() } else { vec![vec![(term.clone(), value)]] });
        }
        let alternatives: Vec<Vec<(&Term, bool)>> = match term.kind() {
            TermKind::Quantified { quantifier, body, .. } if (*quantifier == Quantifier::Exists) == value => {
                return self.cases(body, value);
            }
            TermKind::Quantified { .. } => return Err(unsupported(self.span, "quantifier alternation")),
            TermKind::Apply(Op::Predicate(_), args) if args.iter().all(|arg| self.is_constraint(arg)) => {
                return Ok(vec![vec![(term.clone(), value)]]);
            }
            TermKind::Apply(Op::Not, operands) => return self.cases(&operands[0], !value),
            TermKind::Apply(op @ (Op::And | Op::Or), operands) => {
                let parts = operands.iter().map(|operand| (operand, value));
                if (*op == Op::And) == value { vec![parts.collect()] } else { parts.map(|it| vec![it]).collect() }
            }
            TermKind::Apply(Op::Ite, parts) => {
                vec![vec![(&parts[0], true), (&parts[1], value)], vec![(&parts[0], false), (&parts[2], value)]]
            }
            TermKind::Apply(Op::Compare(cmp), sides) if sides[0].ty().is_bool() => {
                let agree: bool = (*cmp == Cmp::Eq) == value;
                [true, false].map(|left| vec![(&sides[0], left), (&sides[1], left == agree)]).into()
            }
            _ => return Err(unsupported(self.span, "a relation or a quantifier inside a term")),
        };
        let cases = alternatives.iter().map(|parts| self.product(parts)).collect::<Result<Vec<_>>>()?;
        Ok(cases.concat())
    }

    fn product(&mut self, parts: &[(&Term, bool)]) -> Result<Vec<Case>> {
        let mut product: Vec<Case> = vec![Vec::new()];
        for (part, value) in parts {
            let cases: Vec<Case> = self.cases(part, *value)?;
            if let [only] = cases.as_slice() {
                self.spend(product.len().saturating_sub(1) * only.len())?;
                product.iter_mut().for_each(|case| case.extend_from_slice(only));
                continue;
            }
            let mut longer: Vec<Case> = Vec::new();
            for (left, right) in product.iter().flat_map(|left| cases.iter().map(move |right| (left, right))) {
                self.spend(left.len() + right.len())?;
                longer.push([left.as_slice(), right].concat());
            }
            product = longer;
        }
        Ok(product)
    }
}

fn clause(case: Case, vars: &[Variable], span: Span) -> Result<Clause> {
    let clause = Clause { vars: vars.to_vec(), body: Vec::new(), constraints: Vec::new(), head: None };
    let mut namer = Namer { clause, uses: HashMap::new(), trees: HashMap::new() };
    case.iter().for_each(|(term, _)| namer.count(term));
    for (term, value) in case {
        let TermKind::Apply(Op::Predicate(relation), args) = term.kind() else {
            let constraint: Term = namer.tree(&term).0;
            namer.clause.constraints.push(simplify::equal(&Term::bool(value), &constraint));
            continue;
        };
        let atom = Atom { relation: *relation, args: args.iter().map(|arg| namer.tree(arg).0).collect() };
        if value {
            namer.clause.body.push(atom);
        } else if namer.clause.head.replace(atom).is_some() {
            return Err(unsupported(span, "a clause that is not Horn, with two heads or a negated relation,"));
        }
    }
    Ok(namer.clause)
}

/// Turns graphs of terms into trees, by giving names to what is shared.
struct Namer {
    clause: Clause,
    uses: HashMap<Term, usize>,
    trees: HashMap<Term, (Term, usize)>,
}

impl Namer {
    fn count(&mut self, term: &Term) {
        let TermKind::Apply(_, operands) = term.kind() else { return };
        let uses: &mut usize = self.uses.entry(term.clone()).or_default();
        *uses += 1;
        if *uses == 1 {
            operands.iter().for_each(|operand| self.count(operand));
        }
    }

    /// The tree for a term, and its size.
    fn tree(&mut self, term: &Term) -> (Term, usize) {
        let TermKind::Apply(op, operands) = term.kind() else { return (term.clone(), 1) };
        if let Some(known) = self.trees.get(term) {
            return known.clone();
        }
        let (operands, sizes): (Vec<Term>, Vec<usize>) = operands.iter().map(|operand| self.tree(operand)).unzip();
        let mut tree = (Term::apply(op.clone(), operands, term.ty().clone()), 1 + sizes.iter().sum::<usize>());
        // A record of variables stays, so that equations reach its fields.
        let is_plain: bool = *op == Op::Record && tree.1 <= term.ty().size();
        if self.uses[term] > 1 && tree.1 > SMALL && !is_plain {
            let name: Term = self.clause.fresh("shared", term.ty());
            self.clause.constraints.push(Term::equal(name.clone(), tree.0));
            tree = (name, 1);
        }
        self.trees.insert(term.clone(), tree.clone());
        tree
    }
}

impl Clause {
    pub(crate) fn fresh(&mut self, name: &str, ty: &oblige_ir::types::Type) -> Term {
        self.vars.push(Variable { name: name.into(), ty: ty.clone() });
        Term::var(self.vars.len() - 1, ty.clone())
    }
}
