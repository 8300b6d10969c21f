//! Rules in the fragment that Horn solvers read: no claims, quantifiers, predicates or comparisons of containers.
//!
//! Nothing is approximated. A failed claim derives one relation without parameters. A bounded `forall` becomes a
//! relation that goes through its range, and an `exists` becomes a variable. Horn clauses cannot say that a recursion ends, so
//! a claim of that is taken to hold.

use oblige_ir::Name;
use oblige_ir::extensionality::same_cells;
use oblige_ir::horn::{Atom, Choice, Fact, Rule, Step, System, Variable};
use oblige_ir::laws::by_counts;
use oblige_ir::op::{Cmp, Op, Quantifier, Range};
use oblige_ir::symbol::{Primitive, Symbol};
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::{Type, TypeKind};
use std::collections::{BTreeSet, HashMap};

/// A predicate whose body has at most this many nodes, and is plain, is replaced by it.
const LARGEST_INLINED: usize = 200;

/// Rules over the system's relations and some more.
pub(super) struct Plain<'a> {
    pub(super) system: &'a System,
    /// The name and parameter types of each relation, the system's first.
    pub(super) relations: Vec<(Name, Vec<Type>)>,
    pub(super) rules: Vec<Rule>,
    /// The relation that is derivable exactly when an obligation is violated.
    pub(super) failure: usize,
    /// The obligations whose claims count, unless all do.
    pub(super) claims: Option<BTreeSet<usize>>,
    /// What is assumed wherever one of the system's relations is read.
    known: Vec<Vec<Term>>,
    /// The relation of the arguments for which a predicate has a truth value.
    predicates: HashMap<(usize, bool), usize>,
    /// The relation between the arguments and the result of a symbol.
    pub(super) graphs: HashMap<usize, usize>,
}

/// A rule being written.
pub(super) struct Draft {
    pub vars: Vec<Variable>,
    pub steps: Vec<Step>,
}

impl Draft {
    pub fn over(types: &[Type]) -> (Draft, Vec<Term>) {
        let mut draft: Draft = Draft { vars: Vec::new(), steps: Vec::new() };
        let vars: Vec<Term> = types.iter().map(|ty| draft.fresh("x", ty)).collect();
        (draft, vars)
    }

    pub fn fresh(&mut self, name: &str, ty: &Type) -> Term {
        self.vars.push(Variable { name: name.into(), ty: ty.clone() });
        Term::var(self.vars.len() - 1, ty.clone())
    }

    pub fn named(&mut self, value: Term) -> Term {
        let name: Term = self.fresh("value", value.ty());
        self.steps.push(Step::Let(self.vars.len() - 1, value));
        name
    }

    /// Adds a choice between the steps that `arm` writes for each case.
    pub fn choose<T>(&mut self, cases: impl IntoIterator<Item = T>, mut arm: impl FnMut(&mut Draft, T)) {
        let before: Vec<Step> = std::mem::take(&mut self.steps);
        let mut arms: Vec<Vec<Step>> = Vec::new();
        for case in cases {
            arm(self, case);
            arms.push(std::mem::take(&mut self.steps));
        }
        self.steps = before;
        self.steps.push(Step::Choice(Choice { arms, free: false }));
    }
}

impl<'a> Plain<'a> {
    pub(super) fn new(system: &'a System) -> Plain<'a> {
        let types = |params: &[Variable]| params.iter().map(|param| param.ty.clone()).collect();
        let relations =
            system.relations.iter().map(|relation| (relation.name.clone(), types(&relation.params))).collect();
        let mut plain: Plain = Plain {
            system,
            relations,
            rules: Vec::new(),
            failure: 0,
            claims: None,
            known: vec![Vec::new(); system.relations.len()],
            predicates: HashMap::new(),
            graphs: HashMap::new(),
        };
        plain.failure = plain.relation("violation".into(), Vec::new());
        plain
    }

    pub(super) fn relation(&mut self, name: Name, types: Vec<Type>) -> usize {
        self.relations.push((name, types));
        self.relations.len() - 1
    }

    /// Strengthens the rules added from now on with a true fact, unless it would be a burden to a Horn solver.
    pub(super) fn know(&mut self, fact: &Fact) {
        let is_light = |it: &&Term| size_if_plain(it).is_some_and(|size| size <= LARGEST_INLINED) && is_linear(it);
        self.known[fact.relation].extend(fact.formula.conjuncts().iter().filter(is_light).cloned());
    }

    pub(super) fn add_rule(&mut self, rule: &Rule) {
        let mut draft: Draft = Draft { vars: rule.vars.clone(), steps: Vec::new() };
        let from: Vec<Step> = rule.from.iter().cloned().map(Step::Call).collect();
        self.steps(&mut draft, &from);
        self.steps(&mut draft, &rule.steps);
        self.finish(draft, None);
    }

    pub(super) fn add_contract(&mut self, contract: &Fact) {
        let mut draft: Draft =
            Draft { vars: self.system.relations[contract.relation].params.clone(), steps: Vec::new() };
        self.steps(&mut draft, &[Step::Call(self.system.generic_atom(contract.relation))]);
        self.assume(&mut draft, &contract.formula, false);
        self.finish(draft, Some(Atom { relation: self.failure, args: Vec::new() }));
    }

    pub(super) fn finish(&mut self, mut draft: Draft, head: Option<Atom>) {
        draft.steps.extend(head.map(Step::Derive));
        self.rules.push(Rule { item: 0, vars: draft.vars, from: None, steps: draft.steps });
    }

    fn steps(&mut self, draft: &mut Draft, steps: &[Step]) {
        for step in steps {
            match step {
                Step::Let(var, value) => {
                    let value: Term = self.value(draft, value);
                    draft.steps.push(Step::Let(*var, value));
                }
                Step::Any(_) => {}
                Step::Assume(formula) => self.assume(draft, formula, true),
                Step::Call(atom) | Step::Derive(atom) => {
                    let atom = Atom {
                        relation: atom.relation,
                        args: atom.args.iter().map(|arg| self.value(draft, arg)).collect(),
                    };
                    if let Step::Call(_) = step {
                        let known = self.known[atom.relation].iter().map(|it| Step::Assume(it.substitute(&atom.args)));
                        draft.steps.extend([Step::Call(atom.clone())].into_iter().chain(known));
                    } else {
                        draft.steps.push(Step::Derive(atom));
                    }
                }
                Step::Claim(obligation, _) if self.claims.as_ref().is_some_and(|it| !it.contains(obligation)) => {}
                Step::Claim(_, formula) => draft.choose([true, false], |draft, fails| {
                    if fails {
                        self.assume(draft, formula, false);
                        draft.steps.push(Step::Derive(Atom { relation: self.failure, args: Vec::new() }));
                    }
                }),
                Step::Choice(choice) => draft.choose(&choice.arms, |draft, arm| self.steps(draft, arm)),
            }
        }
    }

    /// A plain term of the same value, with a variable for each formula in it that is not plain.
    pub(super) fn value(&mut self, draft: &mut Draft, term: &Term) -> Term {
        match term.kind() {
            TermKind::Apply(Op::Predicate(_), _) if !term.is_proposition() => self.computed(draft, term),
            // An arm that is not taken may have a recursive call.
            TermKind::Apply(Op::Ite, parts) if self.system.applies(vec![term], Symbol::is_recursive) => {
                let result: Term = draft.fresh("value", term.ty());
                draft.choose([1, 2], |draft, arm| {
                    self.assume(draft, &parts[0], arm == 1);
                    let value: Term = self.value(draft, &parts[arm]);
                    draft.steps.push(Step::Assume(result.equals(&value)));
                });
                result
            }
            _ if is_special(term) => {
                let truth: Term = draft.fresh("holds", &Type::bool());
                draft.choose([true, false], |draft, holds| {
                    draft.steps.push(Step::Assume(truth.signed(holds)));
                    self.assume(draft, term, holds);
                });
                truth
            }
            TermKind::Apply(op, operands) => Term::apply(
                op.clone(),
                operands.iter().map(|operand| self.value(draft, operand)).collect(),
                term.ty().clone(),
            ),
            _ => term.clone(),
        }
    }

    pub(super) fn assume(&mut self, draft: &mut Draft, formula: &Term, holds: bool) {
        match formula.kind() {
            _ if size_if_plain(formula).is_some() => draft.steps.push(Step::Assume(formula.signed(holds))),
            TermKind::Apply(Op::Not, operands) => self.assume(draft, &operands[0], !holds),
            TermKind::Apply(Op::Implies, operands) => {
                self.assume(draft, &Term::or([operands[0].negated(), operands[1].clone()]), holds);
            }
            TermKind::Apply(op @ (Op::And | Op::Or), operands) if (*op == Op::And) == holds => {
                operands.iter().for_each(|operand| self.assume(draft, operand, holds));
            }
            TermKind::Apply(Op::And | Op::Or, operands) => {
                draft.choose(operands, |draft, arm| self.assume(draft, arm, holds))
            }
            TermKind::Apply(Op::Compare(cmp), sides) if is_special(formula) => {
                let (left, right) = (self.value(draft, &sides[0]), self.value(draft, &sides[1]));
                self.assume(draft, &same_parts(&left, &right), holds == (*cmp == Cmp::Eq));
            }
            TermKind::Apply(Op::Predicate(index), args) if formula.is_proposition() => {
                let body: &Term = match (Symbol::of(*index), Symbol::of(*index).definition(&self.system.definitions)) {
                    (Symbol::Primitive(Primitive::Permutation), _) => {
                        return self.assume(draft, &Term::and(by_counts(&args[0], &args[1])), holds);
                    }
                    (Symbol::Conclusion(_), _) | (_, None) => return self.assume(draft, &Term::bool(true), holds),
                    (_, Some(definition)) => &definition.body,
                };
                let args: Vec<Term> = args.iter().map(|arg| self.value(draft, arg)).collect();
                draft.steps.push(match size_if_plain(body) {
                    Some(size) if size <= LARGEST_INLINED => Step::Assume(body.substitute(&args).signed(holds)),
                    _ => Step::Call(Atom { relation: self.predicate(*index, holds), args }),
                });
            }
            TermKind::Quantified { quantifier, name, range, body } => {
                let range: Range<Term> = range.map(|bound| self.value(draft, bound));
                if (*quantifier == Quantifier::Forall) == holds {
                    return self.for_all(draft, &range, &body.signed(holds));
                }
                let witness: Term = draft.fresh(name, &range.element_type());
                draft.steps.push(Step::Assume(range.contains(&witness)));
                self.assume(draft, &body.instantiate(&witness), holds);
            }
            _ => {
                let plain: Term = self.value(draft, formula);
                draft.steps.push(Step::Assume(plain.signed(holds)));
            }
        }
    }

    fn predicate(&mut self, index: usize, holds: bool) -> usize {
        if let Some(&relation) = self.predicates.get(&(index, holds)) {
            return relation;
        }
        let definition = Symbol::of(index).definition(&self.system.definitions).expect("it is no primitive");
        let types: Vec<Type> = definition.params.iter().map(|param| param.ty.clone()).collect();
        let (mut draft, args) = Draft::over(&types);
        let relation: usize = self.relation(format!("{}.{holds}", definition.name).into(), types);
        self.predicates.insert((index, holds), relation);
        self.assume(&mut draft, &definition.body, holds);
        self.finish(draft, Some(Atom { relation, args }));
        relation
    }

    /// The relation has the elements covered so far, the range's own operand, and the body's variables. An interval is
    /// covered downwards from its end, and a map's keys by copying its entries one by one.
    fn for_all(&mut self, outer: &mut Draft, range: &Range<Term>, body: &Term) {
        let mut free: BTreeSet<usize> = BTreeSet::new();
        body.variables(&mut |var| _ = free.insert(var));
        let mut args: Vec<Term> = match range {
            Range::Between(low, high) => vec![low.clone(), high.clone()],
            Range::Keys(map) => vec![map.clone(), map.clone()],
        };
        args.extend(free.iter().map(|&var| Term::var(var, outer.vars[var].ty.clone())));
        let types: Vec<Type> = args.iter().map(|arg| arg.ty().clone()).collect();
        let relation: usize = self.relation("forall".into(), types.clone());
        let ((mut base, params), (mut step, _)) = (Draft::over(&types), Draft::over(&types));
        let covering = |covered: Term| Atom { relation, args: [&[covered], &params[1..]].concat() };
        let (covered, whole) = (&params[0], &params[1]);
        let element: Term = step.fresh("k", &range.element_type());
        let (is_empty, is_next, extended) = cover(range, covered, whole, &element);
        base.steps.push(Step::Assume(is_empty));
        self.finish(base, Some(covering(covered.clone())));
        step.steps.extend([Step::Call(covering(covered.clone())), Step::Assume(is_next)]);
        let mut renamed: Vec<Term> = vec![Term::bool(false); outer.vars.len()];
        free.iter().zip(&params[2..]).for_each(|(&var, param)| renamed[var] = param.clone());
        self.assume(&mut step, &body.substitute(&renamed).instantiate(&element), true);
        self.finish(step, Some(covering(extended)));
        outer.steps.push(Step::Call(Atom { relation, args }));
    }
}

/// For a relation that goes through a range: when nothing is covered, when an element may come next, and what is covered then.
pub(super) fn cover(range: &Range<Term>, covered: &Term, whole: &Term, element: &Term) -> (Term, Term, Term) {
    match range {
        Range::Between(..) => (
            Term::compare(Cmp::Ge, covered.clone(), whole.clone()),
            Term::equal(element.clone(), Term::arithmetic(Op::Sub, covered.clone(), Term::int(1))),
            element.clone(),
        ),
        Range::Keys(_) => (
            Term::equal(covered.clone(), Term::apply(Op::NewMap, Vec::new(), whole.ty().clone())),
            whole.has_key(element),
            Term::apply(Op::Store, vec![covered.clone(), element.clone(), whole.select(element)], whole.ty().clone()),
        ),
    }
}

/// Whether the outermost layer of a term is outside the fragment.
fn is_special(term: &Term) -> bool {
    match term.kind() {
        TermKind::Quantified { .. } | TermKind::Apply(Op::Predicate(_), _) => true,
        TermKind::Apply(Op::Compare(_), sides) => sides[0].ty().has_container(),
        _ => false,
    }
}

fn size_if_plain(term: &Term) -> Option<usize> {
    let mut size: Option<usize> = Some(0);
    term.walk(&mut |part| size = size.filter(|_| !is_special(part)).map(|size| size + 1));
    size
}

fn is_linear(term: &Term) -> bool {
    let is_number = |term: &Term| matches!(term.kind(), TermKind::Int(_));
    match term.kind() {
        TermKind::Apply(Op::Mul, factors) if !factors.iter().any(is_number) => false,
        TermKind::Apply(Op::Div | Op::Rem, operands) if !is_number(&operands[1]) => false,
        TermKind::Apply(_, operands) => operands.iter().all(is_linear),
        _ => true,
    }
}

/// That two values are equal, said of their parts.
fn same_parts(left: &Term, right: &Term) -> Term {
    let members = 0..left.ty().members().len();
    match left.ty().kind() {
        TypeKind::Array(_) | TypeKind::Map(..) => Term::and(same_cells(left, right)),
        TypeKind::Sum(_) => Term::or(
            members.map(|at| Term::and([left.is(at), right.is(at), Term::equal(left.payload(at), right.payload(at))])),
        ),
        _ => Term::and(members.map(|at| Term::equal(left.field(at), right.field(at)))),
    }
}
