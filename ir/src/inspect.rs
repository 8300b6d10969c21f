//! Questions about terms, and ways to build them, that our crates share.

use crate::Int;
use crate::horn::{Step, System};
use crate::op::{Cmp, Op};
use crate::term::{Term, TermKind};
use crate::types::{Type, TypeKind};
use std::collections::BTreeSet;

#[doc(hidden)]
impl Term {
    /// `Var(0)`, `Var(1)` and so on, with these types.
    pub fn numbered<'a>(types: impl IntoIterator<Item = &'a Type>) -> Vec<Term> {
        types.into_iter().enumerate().map(|(index, ty)| Term::var(index, ty.clone())).collect()
    }

    pub fn ite(condition: Term, then: Term, otherwise: Term) -> Term {
        let ty: Type = then.ty().clone();
        Term::apply(Op::Ite, vec![condition, then, otherwise], ty)
    }

    pub fn at_most(&self, other: &Term) -> Term {
        Term::compare(Cmp::Le, self.clone(), other.clone())
    }

    /// The formula, or its negation.
    pub fn signed(&self, holds: bool) -> Term {
        if holds { self.clone() } else { self.negated() }
    }

    /// The operation and the operands, if it has them.
    pub fn application(&self) -> Option<(&Op, &[Term])> {
        if let TermKind::Apply(op, operands) = self.kind() { Some((op, operands)) } else { None }
    }

    /// The container and the index or key, if it reads or changes one cell.
    pub fn as_access(&self) -> Option<(&Term, &Term)> {
        match self.application()? {
            (Op::Select | Op::Contains | Op::Store | Op::Remove, [container, index, ..]) => Some((container, index)),
            _ => None,
        }
    }

    /// Whether it is a comparison, a test, a connective, a predicate's call or a quantifier.
    pub fn is_proposition(&self) -> bool {
        match self.kind() {
            TermKind::Apply(op, _) => op.is_proposition() && self.ty().is_bool(),
            kind => matches!(kind, TermKind::Quantified { .. }),
        }
    }

    /// The operands, or those of the range and then the body.
    pub fn parts(&self) -> Vec<&Term> {
        match self.kind() {
            TermKind::Apply(_, operands) => operands.iter().collect(),
            TermKind::Quantified { range, body, .. } => range.operands().into_iter().chain([body]).collect(),
            _ => Vec::new(),
        }
    }

    /// The same outermost layer over other operands, or over another range and body.
    pub fn map_parts(&self, mut change: impl FnMut(&Term) -> Term) -> Term {
        match self.kind() {
            TermKind::Apply(op, operands) => {
                Term::apply(op.clone(), operands.iter().map(change).collect(), self.ty().clone())
            }
            TermKind::Quantified { quantifier, name, range, body } => {
                Term::quantified(*quantifier, name.clone(), range.map(&mut change), change(body))
            }
            _ => self.clone(),
        }
    }

    /// The same term with something else for each outermost part for which `new` has it. Neither has a free `Bound`.
    pub fn replaced(&self, new: &dyn Fn(&Term) -> Option<Term>) -> Term {
        new(self).unwrap_or_else(|| self.map_parts(|part| part.replaced(new)))
    }

    /// Whether some subterm passes a test.
    pub fn any(&self, mut test: impl FnMut(&Term) -> bool) -> bool {
        let mut found: bool = false;
        self.walk(&mut |part| found = found || test(part));
        found
    }

    /// The number of its nodes.
    pub fn size(&self) -> usize {
        let mut size: usize = 0;
        self.walk(&mut |_| size += 1);
        size
    }

    pub fn mentions(&self, var: usize) -> bool {
        self.any(|part| *part.kind() == TermKind::Var(var))
    }

    /// Whether it mentions only the first so many variables.
    pub fn is_over(&self, variables: usize) -> bool {
        !self.any(|part| matches!(part.kind(), TermKind::Var(var) if *var >= variables))
    }

    /// The first so many of a value, the fields of a record, and theirs.
    pub fn with_fields(&self, most: usize) -> Vec<Term> {
        let (mut found, mut pending): (Vec<Term>, Vec<Term>) = (Vec::new(), vec![self.clone()]);
        while let Some(part) = pending.pop().filter(|_| found.len() < most) {
            if let TypeKind::Record(fields) = part.ty().kind() {
                pending.extend((0..fields.len()).rev().map(|at| part.field(at)));
            }
            found.push(part);
        }
        found
    }

    pub fn is_constant(&self) -> bool {
        !self.any(|part| matches!(part.kind(), TermKind::Var(_)))
    }

    /// Whether it mentions no quantified variable.
    pub fn is_closed(&self) -> bool {
        !self.any(|part| matches!(part.kind(), TermKind::Bound(_)))
    }

    /// Whether it mentions the variable of a quantifier outside it.
    pub fn is_open(&self) -> bool {
        fn escapes(term: &Term, depth: usize) -> bool {
            match term.kind() {
                TermKind::Bound(index) => *index >= depth,
                TermKind::Quantified { range, body, .. } => {
                    range.operands().into_iter().any(|it| escapes(it, depth)) || escapes(body, depth + 1)
                }
                _ => term.parts().into_iter().any(|it| escapes(it, depth)),
            }
        }
        escapes(self, 0)
    }

    pub fn as_int(&self) -> Option<&Int> {
        if let TermKind::Int(value) = self.kind() { Some(value) } else { None }
    }

    pub fn plus(&self, other: &Term) -> Term {
        Term::arithmetic(Op::Add, self.clone(), other.clone())
    }

    pub fn minus(&self, other: &Term) -> Term {
        Term::arithmetic(Op::Sub, self.clone(), other.clone())
    }

    pub fn times(&self, other: &Term) -> Term {
        Term::arithmetic(Op::Mul, self.clone(), other.clone())
    }

    pub fn below(&self, other: &Term) -> Term {
        Term::compare(Cmp::Lt, self.clone(), other.clone())
    }

    pub fn equals(&self, other: &Term) -> Term {
        Term::equal(self.clone(), other.clone())
    }

    pub fn has_quantifier(&self) -> bool {
        self.any(|part| matches!(part.kind(), TermKind::Quantified { .. }))
    }
}

#[doc(hidden)]
impl System {
    /// Whether a formula has a quantifier, also in the definitions that it calls.
    pub fn quantifies(&self, formula: &Term) -> bool {
        let mut found: bool = false;
        self.walk_unfolded(vec![formula], &mut |part| found |= matches!(part.kind(), TermKind::Quantified { .. }));
        found
    }

    /// What an item requires of its parameters.
    pub fn required(&self, item: usize) -> Term {
        match self.rules[self.items[item].rules.clone()].first().and_then(|rule| rule.steps.first()) {
            Some(Step::Assume(formula)) if formula.is_over(self.items[item].params.len()) => formula.clone(),
            _ => Term::bool(true),
        }
    }

    /// What the `requires` says of the entry values among a relation's parameters.
    pub fn required_at(&self, relation: usize) -> Term {
        let (item, params) = (self.relations[relation].item, &self.relations[relation].params);
        let named = |name: &str| params.iter().position(|param| *param.name == *name);
        let on_entry = self.items[item].params.iter().map(|it| {
            let at: usize = named(&format!("old({})", it.name)).or(named(&it.name))?;
            (params[at].ty == it.ty).then(|| Term::var(at, it.ty.clone()))
        });
        on_entry.collect::<Option<Vec<Term>>>().map_or(Term::bool(true), |it| self.required(item).substitute(&it))
    }

    /// The first so many lists of arguments for a definition, from the values that `fitting` offers for each type.
    pub fn applications(&self, index: usize, fitting: &dyn Fn(&Type) -> Vec<Term>, most: usize) -> Vec<Vec<Term>> {
        let mut lists: Vec<Vec<Term>> = vec![Vec::new()];
        for param in &self.definitions[index].params {
            let values: Vec<Term> = fitting(&param.ty).into_iter().filter(|value| *value.ty() == param.ty).collect();
            let longer =
                lists.iter().flat_map(|args| values.iter().map(move |it| [args, std::slice::from_ref(it)].concat()));
            lists = longer.take(most).collect();
        }
        lists
    }

    /// Whether an item has to do with arrays or maps, or with what else is known only by instances: sums and recursive functions.
    pub fn has_cells(&self, item: usize) -> bool {
        self.rules[self.items[item].rules.clone()].iter().flat_map(|rule| &rule.vars).any(|var| var.ty.has_container())
            || self.applies(self.terms_of(item), crate::needs::is_inductive)
    }

    /// Calls `visit` on the parts of some terms, and once on those of each definition that they call.
    pub(crate) fn walk_unfolded<'a>(&'a self, mut terms: Vec<&'a Term>, visit: &mut dyn FnMut(&Term)) {
        let mut called: BTreeSet<usize> = BTreeSet::new();
        while let Some(term) = terms.pop() {
            term.walk(&mut |part| {
                visit(part);
                if let Some((Op::Predicate(index), _)) = part.application() {
                    terms.extend(self.body(*index).filter(|_| called.insert(*index)));
                }
            });
        }
    }

    /// Zero and the integers that some rules mention, also in the definitions that they call, in order.
    pub fn constants(&self, rules: std::ops::Range<usize>) -> Vec<Int> {
        let (mut constants, mut terms): (BTreeSet<Int>, Vec<&Term>) = ([Int::ZERO].into(), Vec::new());
        self.rules[rules].iter().for_each(|rule| Step::walk(&rule.steps, &mut |step| terms.extend(step.terms())));
        self.walk_unfolded(terms, &mut |part| {
            if let TermKind::Int(constant) = part.kind() {
                constants.insert(constant.clone());
            }
        });
        constants.into_iter().collect()
    }
}
