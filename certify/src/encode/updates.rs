//! Joins runs of updates to a wide record. SMT-LIB has no update, so each would name every field.

use super::Encoding;
use crate::smt::Vars;
use oblige_ir::op::{Cmp, Op};
use oblige_ir::term::{Term, TermKind};
use std::collections::{HashMap, HashSet};

/// A record with fewer fields is left as the program has it.
const WIDE: usize = 8;

impl Encoding<'_, '_> {
    /// Names the new fields in place of the updated records, and builds only the records that are used whole. The
    /// first activation's sites stay valid, and nothing else does.
    pub fn join_updates(&mut self) {
        let mut joiner: Joiner =
            Joiner { vars: &mut self.vars, kept: Vec::new(), updated: Vec::new(), fields: HashMap::new() };
        self.hypotheses.iter().for_each(|hypothesis| joiner.add(hypothesis));
        for term in self.instances[0].sites.iter_mut().flat_map(|site| &mut site.terms) {
            *term = joiner.forwarded(term, &mut HashMap::new());
        }
        let Joiner { kept, updated, fields, .. } = joiner;
        if updated.is_empty() {
            return;
        }
        let sites = self.instances[0].sites.iter().flat_map(|site| site.terms.iter().chain([&site.reached]));
        let mut used: HashSet<usize> = HashSet::new();
        kept.iter().chain(sites).for_each(|term| term.variables(&mut |var| _ = used.insert(var)));
        self.hypotheses = kept;
        for (var, record) in updated.into_iter().rev() {
            if used.contains(&var) {
                let built: Term = Term::apply(Op::Record, fields[&record].clone(), record.ty().clone());
                built.variables(&mut |var| _ = used.insert(var));
                self.hypotheses.push(Term::equal(record, built));
            }
        }
    }
}

struct Joiner<'a> {
    vars: &'a mut Vars,
    kept: Vec<Term>,
    /// The variables whose equations were taken out, each after those that its fields mention.
    updated: Vec<(usize, Term)>,
    fields: HashMap<Term, Vec<Term>>,
}

impl Joiner<'_> {
    fn add(&mut self, hypothesis: &Term) {
        let hypothesis: Term = self.forwarded(hypothesis, &mut HashMap::new());
        if let TermKind::Apply(Op::Compare(Cmp::Eq), sides) = hypothesis.kind()
            && let (TermKind::Var(var), TermKind::Apply(Op::With(index), parts)) = (sides[0].kind(), sides[1].kind())
            && let TermKind::Var(_) | TermKind::Apply(Op::Field(_), _) = parts[0].kind()
            && let members = sides[0].ty().members()
            && members.len() >= WIDE
            && !self.fields.contains_key(&sides[0])
        {
            let field: Term = self.vars.fresh(&members[*index].name, parts[1].ty());
            self.add(&Term::equal(field.clone(), parts[1].clone()));
            let mut fields: Vec<Term> = (0..members.len()).map(|at| self.field(&parts[0], at)).collect();
            fields[*index] = field;
            self.fields.insert(sides[0].clone(), fields);
            self.updated.push((*var, sides[0].clone()));
        } else {
            self.kept.push(hypothesis);
        }
    }

    fn field(&self, record: &Term, index: usize) -> Term {
        self.fields.get(record).map_or_else(|| record.field(index), |fields| fields[index].clone())
    }

    /// A term that reads no field through an updated record.
    fn forwarded(&self, term: &Term, done: &mut HashMap<Term, Term>) -> Term {
        if let Some(known) = done.get(term).or(self.fields.is_empty().then_some(term)) {
            return known.clone();
        }
        let result: Term = match term.kind() {
            TermKind::Apply(Op::Field(index), record) => self.field(&self.forwarded(&record[0], done), *index),
            TermKind::Apply(op, operands) => {
                let operands: Vec<Term> = operands.iter().map(|operand| self.forwarded(operand, done)).collect();
                Term::apply(op.clone(), operands, term.ty().clone())
            }
            _ => term.clone(),
        };
        done.insert(term.clone(), result.clone());
        result
    }
}
