//! Takes quantifiers out of formulas, and notes which axioms and instances the rest will need.
//!
//! A quantified formula is replaced by a flag. Read each flag as the truth of its formula, and each witness as an
//! element that falsifies it if there is one: then everything asserted here is true of any real counterexample.

use super::applications::Symbols;
use super::print::Printer;
use super::{Vars, axioms, division};
use crate::trust::Trust;
use oblige_ir::linear::Linear;
use oblige_ir::op::{Cmp, Op, Quantifier, Range};
use oblige_ir::regex::Regex;
use oblige_ir::symbol::Symbol;
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::Type;
use std::collections::{HashMap, HashSet, VecDeque};
use std::rc::Rc;
use std::sync::Arc;

/// How many predicate calls one query may replace by their bodies. Further calls are left unconstrained.
const MAX_INLINED: usize = 5_000;

/// An argument with more nodes than this gets a name before a predicate's body, or the axioms of a
/// container, repeat it.
const LARGEST_ARGUMENT: usize = 64;

/// How many calls are unfolded in a universal formula before it has instances.
const MAX_UNFOLDED: usize = 64;

/// How many nodes the instances of a query may have in all.
const MAX_WORK: usize = 1_000_000;

/// From how many fields on a record counts as wide.
const WIDE_RECORD: usize = 16;

/// Whether an assertion may need a formula to be true, and whether it may need it to be false.
#[derive(Clone, Copy)]
struct Polarity(bool, bool);

impl Polarity {
    const POSITIVE: Polarity = Polarity(true, false);
    const BOTH: Polarity = Polarity(true, true);

    fn flipped(self) -> Polarity {
        Polarity(self.1, self.0)
    }
}

/// Where the guard holds, the body holds of every element of the range.
#[derive(Clone)]
pub(super) struct Universal {
    pub guard: Term,
    pub range: Range<Term>,
    pub body: Term,
    /// The same as one formula, with its predicates unfolded and its negations pushed inwards.
    pub unfolded: Term,
    /// The parts of it that do not depend on the element.
    pub anchors: Vec<Term>,
    /// How many instances led to it.
    pub generation: usize,
}

impl Universal {
    pub fn instance(&self, element: &Term) -> Term {
        Term::and([self.guard.clone(), self.range.contains(element)]).implies(self.body.instantiate(element))
    }
}

/// A query under construction. Clone it to try several goals after the same hypotheses.
#[derive(Clone)]
pub(crate) struct Builder<'a> {
    pub vars: Vars,
    pub(super) trust: &'a Trust<'a>,
    pub(super) symbols: Symbols,
    pub(super) printer: Printer<'a>,
    pub(super) prefix: Arc<str>,
    pub(super) universals: Vec<Universal>,
    /// What has been asserted, without its quantifiers.
    pub(super) asserted: Vec<Term>,
    /// For each flag of [`Builder::watch`], what it stands for.
    pub(super) watched: HashMap<Term, Term>,
    /// The instances and other lemmas that have been added.
    pub(super) lemmas: HashSet<Term>,
    /// The terms whose values only the solver knows, each after its operands; and some first of them in print.
    pub(super) opaque: Vec<Term>,
    pub(super) opaque_texts: Vec<Rc<str>>,
    /// For each of those, how many instances led to it.
    generations: HashMap<Term, usize>,
    /// That number for what is being asserted.
    pub(super) generation: usize,
    /// The remainders by a variable that the solver does not know to be remainders.
    pub(super) remainders: Vec<Term>,
    /// The terms that denote arrays or maps.
    pub(super) containers: Vec<Term>,
    /// The terms that ask whether a map has a key.
    pub(super) lookups: Vec<Term>,
    pub(super) witnesses: Vec<Term>,
    /// Whether non-linear arithmetic or strings occur, which Z3 handles badly between `push` and `pop`.
    pub(super) is_hard: bool,
    /// Whether a wide record is updated. Z3 substitutes such copies away only outside `push` and `pop`; inside, it
    /// equates their fields over and over.
    pub(super) is_wide: bool,
    /// Whether a budget left something out.
    pub(super) is_cut: bool,
    /// The flag of each formula taken out, and the ways in which it has been tied to the formula.
    flags: HashMap<Term, (Term, Polarity)>,
    /// The terms that have been noted.
    noted: HashSet<Term>,
    /// The witnesses that all goals share, by their position in a goal.
    shared: HashMap<(usize, Type), Term>,
    /// The variables that stand for large terms.
    names: HashMap<Term, Term>,
    plain: HashMap<usize, bool>,
    inlined: usize,
    /// How many nodes have been grounded.
    pub(super) work: usize,
    pub(super) pending: VecDeque<Term>,
}

impl<'a> Builder<'a> {
    /// A query whose prefix asserts the hypotheses.
    pub fn new(trust: &'a Trust<'a>, vars: Vars, hypotheses: &[Term]) -> Builder<'a> {
        Builder::printing(Printer::new(trust.definitions), trust, vars, hypotheses)
    }

    /// The same, but an update does not name every field of its record.
    pub fn compact(trust: &'a Trust<'a>, vars: Vars, hypotheses: &[Term]) -> Builder<'a> {
        Builder::printing(Printer::with_updaters(trust.definitions), trust, vars, hypotheses)
    }

    fn printing(printer: Printer<'a>, trust: &'a Trust<'a>, vars: Vars, hypotheses: &[Term]) -> Builder<'a> {
        let mut builder = Builder {
            vars,
            trust,
            symbols: Symbols::default(),
            printer,
            prefix: "".into(),
            universals: Vec::new(),
            asserted: Vec::new(),
            watched: HashMap::new(),
            lemmas: HashSet::new(),
            opaque: Vec::new(),
            opaque_texts: Vec::new(),
            generations: HashMap::new(),
            generation: 0,
            remainders: Vec::new(),
            containers: Vec::new(),
            lookups: Vec::new(),
            witnesses: Vec::new(),
            is_hard: false,
            is_wide: false,
            is_cut: false,
            flags: HashMap::new(),
            noted: HashSet::new(),
            shared: HashMap::new(),
            names: HashMap::new(),
            plain: HashMap::new(),
            inlined: 0,
            work: 0,
            pending: VecDeque::new(),
        };
        builder.printer.hides_remainders = true;
        builder.printer.declare(&builder.vars.0);
        hypotheses.iter().for_each(|hypothesis| builder.assert(hypothesis.clone()));
        builder.prefix = builder.printer.take().into();
        builder
    }

    /// Asserts a closed formula, and the lemmas that it calls for.
    pub fn assert(&mut self, formula: Term) {
        self.pending.push_back(formula);
        self.assert_pending();
    }

    fn assert_pending(&mut self) {
        while let Some(formula) = self.pending.pop_front() {
            let formula = self.ground(&formula, Polarity::POSITIVE);
            self.printer.declare(&self.vars.0);
            if formula.as_bool() != Some(true) {
                self.printer.assert(&formula);
                self.asserted.push(formula);
            }
        }
        self.printer.assert_updates();
    }

    /// Asserts a formula that follows from the others. Past the budget it asserts nothing, which can only cost a proof.
    pub(super) fn assert_lemma(&mut self, formula: Term, generation: usize) {
        if self.work > MAX_WORK {
            self.is_cut = true;
        } else if self.lemmas.insert(formula.clone()) {
            self.generation = generation;
            self.assert(formula);
            self.generation = 0;
        }
    }

    pub(super) fn generation_of(&self, term: &Term) -> usize {
        self.generations.get(term).copied().unwrap_or(0)
    }

    /// Tells the solver what the remainders are.
    pub(super) fn define_remainders(&mut self) {
        self.is_hard |= self.remainders.iter().flat_map(division::hidden).any(|(_, divisor)| !divisor.is_constant());
        self.remainders.drain(..).for_each(|remainder| self.printer.define_remainder(&remainder));
    }

    /// For each formula, a flag that says whether it holds, fit to be asserted but not denied.
    pub fn watch(&mut self, formulas: Vec<Term>) -> Vec<Term> {
        let flags: Vec<Term> = formulas.iter().map(|_| self.vars.flag("fails")).collect();
        for (flag, formula) in flags.iter().zip(formulas) {
            let formula = self.ground(&formula, Polarity::POSITIVE);
            self.printer.declare(&self.vars.0);
            self.printer.assert(&Term::equal(flag.clone(), formula.clone()));
            self.note(flag, Polarity::POSITIVE);
            self.watched.insert(flag.clone(), formula);
        }
        self.assert_pending();
        flags
    }

    /// A formula that some values of new variables satisfy exactly when this one is false.
    ///
    /// All calls draw on the same variables, so that many goals need no more instances than one. Their results may
    /// therefore be joined only by disjunction.
    pub fn refutation(&mut self, formula: &Term) -> Term {
        self.refute(formula, &mut 0)
    }

    fn refute(&mut self, formula: &Term, used: &mut usize) -> Term {
        match formula.kind() {
            TermKind::Quantified { quantifier: Quantifier::Forall, name, range, body } => {
                let ty = range.element_type();
                let witness = self.shared.entry((*used, ty.clone())).or_insert_with(|| {
                    self.witnesses.push(self.vars.fresh(name, &ty));
                    self.witnesses[self.witnesses.len() - 1].clone()
                });
                let witness = witness.clone();
                *used += 1;
                Term::and([range.contains(&witness), self.refute(&body.instantiate(&witness), used)])
            }
            TermKind::Apply(Op::Implies, operands) => Term::and([operands[0].clone(), self.refute(&operands[1], used)]),
            TermKind::Apply(Op::Or, operands) => Term::and(operands.iter().map(|operand| self.refute(operand, used))),
            TermKind::Apply(Op::And, operands) => {
                let before = *used;
                Term::or(operands.iter().map(|operand| {
                    let mut own = before;
                    let refutation = self.refute(operand, &mut own);
                    *used = own.max(*used);
                    refutation
                }))
            }
            _ => formula.negated(),
        }
    }

    fn ground(&mut self, term: &Term, polarity: Polarity) -> Term {
        self.work += 1;
        let ground = match term.kind() {
            TermKind::Quantified { .. } => self.take_out(term, polarity),
            _ if term.as_sum().is_some() => self.name_sum(term),
            TermKind::Apply(Op::Predicate(index), _) if self.unfolds(*index).is_some() => self.take_out(term, polarity),
            TermKind::Apply(op, operands) => {
                let ground = operands.iter().enumerate().map(|(at, operand)| match (op, at) {
                    (Op::Not, _) | (Op::Implies, 0) => self.ground(operand, polarity.flipped()),
                    (Op::And | Op::Or | Op::Implies, _) => self.ground(operand, polarity),
                    (Op::Predicate(index), _) if Symbol::of(*index).is_recursive() && operand.ty().is_int() => {
                        Linear::of(&self.ground(operand, Polarity::BOTH)).term()
                    }
                    (Op::Select | Op::Store | Op::Remove | Op::Contains, 1) if operand.ty().is_int() => {
                        Linear::of(&self.ground(operand, Polarity::BOTH)).term()
                    }
                    (Op::Store | Op::Remove | Op::Select | Op::Contains, 0) => {
                        let container: Term = self.ground(operand, Polarity::BOTH);
                        self.abbreviated(&container)
                    }
                    _ => self.ground(operand, Polarity::BOTH),
                });
                let ground: Vec<Term> = ground.collect();
                if ground == *operands { term.clone() } else { Term::apply(op.clone(), ground, term.ty().clone()) }
            }
            _ => term.clone(),
        };
        self.note(&ground, polarity);
        ground
    }

    /// A closed term as the solver gets it.
    pub(super) fn grounded(&mut self, term: &Term) -> Term {
        let ground: Term = self.ground(term, Polarity::BOTH);
        // Nothing need assert it, but a model may be asked about it.
        self.printer.declare(&self.vars.0);
        drop(self.printer.term(&ground));
        ground
    }

    /// Records what a term without quantifiers calls for. Its operands have been noted.
    fn note(&mut self, term: &Term, polarity: Polarity) {
        if is_opaque(term) && !self.generations.contains_key(term) {
            self.generations.insert(term.clone(), self.generation);
            self.opaque.push(term.clone());
            if let Some((dividend, divisor)) = division::hidden(term) {
                self.remainders.push(term.clone());
                self.pending.push_back(division::bounds(term, dividend, divisor));
            } else if term.call().is_some() {
                self.meet(term);
            }
        }
        if term.ty().cell().is_some() && self.noted.insert(term.clone()) {
            self.containers.push(term.clone());
            self.printer
                .updates
                .extend(matches!(term.application(), Some((Op::Store | Op::Remove, _))).then(|| term.clone()));
            axioms::contents(term).into_iter().for_each(|axiom| self.add_axiom(axiom));
        }
        let TermKind::Apply(op, operands) = term.kind() else { return };
        self.is_hard |= is_hard(term);
        self.is_wide |= matches!(op, Op::With(_)) && term.ty().members().len() >= WIDE_RECORD;
        match (op, operands.as_slice()) {
            (Op::Length, _) if self.noted.insert(term.clone()) => self.pending.push_back(Term::int(0).at_most(term)),
            (Op::Div | Op::Rem, [dividend, divisor]) => {
                let lemmas: Vec<Term> = division::residues(dividend, divisor);
                self.pending.extend(lemmas.into_iter().filter(|lemma| self.noted.insert(lemma.clone())));
            }
            (Op::Contains, _) if self.noted.insert(term.clone()) => self.lookups.push(term.clone()),
            (Op::Compare(cmp), [left, right]) if left.ty().has_container() => {
                let may_differ = if *cmp == Cmp::Eq { polarity.1 } else { polarity.0 };
                if may_differ && self.noted.insert(Term::equal(left.clone(), right.clone())) {
                    self.pending.push_back(axioms::extensionality(left, right));
                }
            }
            (Op::Matches(expression), _) if expression.is_wide() => {
                let is_encoded = Term::apply(Op::Matches(Regex::anything().into()), operands.clone(), Type::bool());
                if self.noted.insert(is_encoded.clone()) {
                    self.pending.push_back(is_encoded);
                }
            }
            _ => {}
        }
    }

    pub(super) fn add_axiom(&mut self, axiom: Term) {
        match axiom.kind() {
            TermKind::Quantified { quantifier: Quantifier::Forall, range, body, .. } => {
                self.add_universal(Term::bool(true), range, body.clone());
            }
            _ => self.pending.push_back(axiom),
        }
    }

    fn add_universal(&mut self, guard: Term, range: &Range<Term>, body: Term) {
        let whole: Term = Term::quantified(Quantifier::Forall, "k".into(), range.clone(), body.clone());
        let unfolded: Term = self.unfolded(&whole, true, &mut { MAX_UNFOLDED });
        let mut anchors: Vec<Term> = Vec::new();
        unfolded.walk(&mut |part| {
            anchors.extend((is_opaque(part) && part.is_closed()).then(|| part.clone()));
        });
        let anchors: Vec<Term> = anchors.iter().map(|anchor| self.grounded(anchor)).collect();
        let (range, generation): (Range<Term>, usize) = (range.clone(), self.generation);
        self.universals.push(Universal { guard, range, body, unfolded, anchors, generation });
    }

    /// A formula or its negation, with the connectives and quantifiers of so many calls brought to the outside.
    fn unfolded(&mut self, formula: &Term, holds: bool, calls: &mut usize) -> Term {
        match formula.kind() {
            TermKind::Apply(Op::Predicate(index), args) if *calls > 0 && formula.is_within(LARGEST_ARGUMENT) => {
                let Some(body) = self.unfolds(*index) else { return formula.signed(holds) };
                *calls -= 1;
                self.unfolded(&body.substitute(args), holds, calls)
            }
            TermKind::Apply(Op::Not, operands) => self.unfolded(&operands[0], !holds, calls),
            TermKind::Apply(op @ (Op::And | Op::Or | Op::Implies), operands) => {
                let is_denied = |at: usize| *op == Op::Implies && at == 0;
                let parts =
                    operands.iter().enumerate().map(|(at, it)| self.unfolded(it, holds != is_denied(at), calls));
                if (*op == Op::And) == holds { Term::and(parts) } else { Term::or(parts) }
            }
            TermKind::Quantified { quantifier, name, range, body } => {
                let is_forall: bool = (*quantifier == Quantifier::Forall) == holds;
                let quantifier: Quantifier = if is_forall { Quantifier::Forall } else { Quantifier::Exists };
                Term::quantified(quantifier, name.clone(), range.clone(), self.unfolded(body, holds, calls))
            }
            _ => formula.signed(holds),
        }
    }

    /// The variable that stands for a quantified formula or a predicate call.
    fn take_out(&mut self, term: &Term, wanted: Polarity) -> Term {
        let term = &anonymous(term);
        let new = || (self.vars.fresh("holds", term.ty()), Polarity(false, false));
        let (flag, tied) = self.flags.entry(term.clone()).or_insert_with(new);
        let (flag, missing) = (flag.clone(), [(true, wanted.0 && !tied.0), (false, wanted.1 && !tied.1)]);
        *tied = Polarity(tied.0 || wanted.0, tied.1 || wanted.1);
        for (truth, _) in missing.into_iter().filter(|(_, missing)| *missing) {
            self.tie(&flag, term, truth);
        }
        flag
    }

    /// Says what follows when a flag has this truth value.
    fn tie(&mut self, flag: &Term, term: &Term, truth: bool) {
        let signed = |formula: &Term| if truth { formula.clone() } else { formula.negated() };
        match term.kind() {
            TermKind::Quantified { quantifier, range, body, .. } if (*quantifier == Quantifier::Forall) == truth => {
                self.add_universal(signed(flag), range, signed(body));
            }
            TermKind::Quantified { range, body, .. } => {
                let witness = self.vars.fresh("witness", &range.element_type());
                let example = Term::and([range.contains(&witness), signed(&body.instantiate(&witness))]);
                self.pending.push_back(signed(flag).implies(example));
                self.witnesses.push(witness);
            }
            TermKind::Apply(Op::Predicate(index), args) if self.inlined < MAX_INLINED => {
                self.inlined += 1;
                let args: Vec<Term> = args.iter().map(|arg| self.abbreviated(arg)).collect();
                let Some(body) = self.unfolds(*index).map(|body| body.substitute(&args)) else { return };
                self.pending.push_back(match body.ty().is_bool() {
                    true => signed(flag).implies(signed(&body)),
                    false => Term::equal(flag.clone(), body),
                });
            }
            _ => self.is_cut = true,
        }
    }

    /// A closed term, or a variable that equals it if it is large.
    fn abbreviated(&mut self, term: &Term) -> Term {
        if term.is_within(LARGEST_ARGUMENT) {
            return term.clone();
        } else if let Some(name) = self.names.get(term) {
            return name.clone();
        }
        let name: Term = self.vars.fresh("value", term.ty());
        self.pending.push_back(Term::equal(name.clone(), term.clone()));
        self.names.insert(term.clone(), name.clone());
        name
    }

    /// The body that takes the place of a call, unless the call stays.
    fn unfolds(&mut self, index: usize) -> Option<&'a Term> {
        self.trust.body(Symbol::of(index)).filter(|_| !self.is_plain(index))
    }

    /// Whether a predicate's body calls for nothing, so that it can stay a `define-fun`.
    fn is_plain(&mut self, predicate: usize) -> bool {
        if let Some(plain) = self.plain.get(&predicate) {
            return *plain;
        }
        let symbol: Symbol = Symbol::of(predicate);
        let Some(body) = self.trust.body(symbol).filter(|_| symbol.function().is_none()) else { return false };
        let mut plain = true;
        body.walk(&mut |term| {
            plain &= match term.kind() {
                TermKind::Quantified { .. } => false,
                TermKind::Apply(Op::Predicate(callee), _) => self.is_plain(*callee),
                _ => !term.ty().has_container() && !is_hard(term) && division::hidden(term).is_none(),
            }
        });
        self.plain.insert(predicate, plain);
        plain
    }
}

/// The same formula without the name of its variable, so that both spellings of it get one flag.
fn anonymous(term: &Term) -> Term {
    match term.kind() {
        TermKind::Quantified { quantifier, range, body, .. } => {
            Term::quantified(*quantifier, "k".into(), range.clone(), body.clone())
        }
        _ => term.clone(),
    }
}

fn is_hard(term: &Term) -> bool {
    let varies = |operand: &Term| !Linear::of(operand).multiples.is_empty();
    match term.kind() {
        TermKind::Apply(Op::Mul, operands) => operands.iter().all(varies),
        TermKind::Apply(Op::Div, operands) => varies(&operands[1]),
        TermKind::Apply(Op::Concat | Op::Matches(_), _) => true,
        _ => false,
    }
}

/// Whether the solver must be asked for the value of this term.
pub(super) fn is_opaque(term: &Term) -> bool {
    use Op::*;
    matches!(term.kind(), TermKind::Var(_))
        || matches!(term.application(), Some((Select | Contains | Length | Store | Remove | NewArray | NewMap, _)))
        || division::hidden(term).is_some()
        || term.call().is_some_and(|(symbol, _)| !matches!(symbol, Symbol::Predicate(_) | Symbol::Builtin(_)))
}
