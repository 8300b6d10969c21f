//! Functions, sums and operations on bits as relations between their arguments and their results.

use super::plain::{Draft, Plain};
use oblige_ir::horn::{Atom, Step};
use oblige_ir::op::{Op, Range};
use oblige_ir::sum::Sum;
use oblige_ir::symbol::{Function, Primitive, Symbol};
use oblige_ir::term::Term;
use oblige_ir::types::Type;
use oblige_ir::value::Value;
use oblige_ir::{bits, laws};
use std::collections::BTreeSet;

/// Adds a premise whose last argument is new, and gives that.
fn result_of(draft: &mut Draft, relation: usize, args: &[Term], ty: &Type) -> Term {
    let result: Term = draft.fresh("result", ty);
    draft.steps.push(Step::Call(Atom { relation, args: [args, std::slice::from_ref(&result)].concat() }));
    result
}

impl Plain<'_> {
    /// A plain term for the call of a symbol that is no formula.
    pub(super) fn computed(&mut self, draft: &mut Draft, call: &Term) -> Term {
        let Some((symbol, operands)) = call.call() else { return call.clone() };
        if let Some(sum) = call.as_sum() {
            return self.sum(draft, sum);
        }
        let name = |operand: &Term| match self.value(draft, operand) {
            number if number.as_int().is_some() && matches!(symbol, Symbol::Primitive(_)) => number,
            value => draft.named(value),
        };
        let args: Vec<Term> = operands.iter().map(name).collect();
        let call: Term = symbol.apply(args.clone(), call.ty().clone());
        match symbol {
            Symbol::Value(function) => result_of(draft, self.function(function), &args, call.ty()),
            Symbol::Primitive(op @ (Primitive::ShiftLeft | Primitive::ShiftRight)) => {
                let scale: Term = result_of(draft, self.powers(), &args[1..], call.ty());
                Term::arithmetic(if op == Primitive::ShiftLeft { Op::Mul } else { Op::Div }, args[0].clone(), scale)
            }
            Symbol::Primitive(op) if op.is_on_bits() => bits::linearised(&call).unwrap_or_else(|| {
                bits::through_and(op, &args[0], &args[1], &result_of(draft, self.conjunctions(), &args, call.ty()))
            }),
            // The laws of a joined array or a slice say all that it is.
            Symbol::Primitive(_) => {
                let built: Term = draft.fresh("built", call.ty());
                for law in laws::at_once(&call) {
                    self.assume(draft, &law.formula.replaced(&|part| (*part == call).then(|| built.clone())), true);
                }
                built
            }
            _ => self.value(draft, &self.system.unfolded(&call).expect("it is built in")),
        }
    }

    /// The relation of a symbol. If it is new, each case gives a result for the arguments, under what it adds to the rule.
    fn graph(&mut self, symbol: Symbol, name: &str, types: Vec<Type>, cases: &[&Case]) -> usize {
        if let Some(relation) = self.graphs.get(&symbol.index()) {
            return *relation;
        }
        let relation: usize = self.relation(name.into(), types.clone());
        self.graphs.insert(symbol.index(), relation);
        for case in cases {
            let (mut draft, mut args) = Draft::over(&types[..types.len() - 1]);
            args.push(case(self, &mut draft, relation, &args));
            self.finish(draft, Some(Atom { relation, args }));
        }
        relation
    }

    /// Outside its domain a recursive function gets some value, so that a formula can be false there.
    fn function(&mut self, function: Function) -> usize {
        let definition = &self.system.definitions[function.position];
        let types: Vec<Type> =
            definition.params.iter().map(|it| &it.ty).chain([definition.body.ty()]).cloned().collect();
        let case = |is_inside: bool| {
            let (body, ty): (Term, Type) = (definition.body.clone(), definition.body.ty().clone());
            move |plain: &mut Plain, draft: &mut Draft, _: usize, args: &[Term]| {
                if function.is_recursive {
                    plain.assume(draft, &Symbol::Domain(function).apply(args.to_vec(), Type::bool()), is_inside);
                }
                if is_inside { plain.value(draft, &body) } else { Term::from_value(&Value::simplest(&ty), &ty) }
            }
        };
        let cases: [&Case; 2] = [&case(true), &case(false)];
        self.graph(Symbol::Value(function), &definition.name, types, &cases[..1 + usize::from(function.is_recursive)])
    }

    fn powers(&mut self) -> usize {
        let first = |_: &mut Plain, draft: &mut Draft, _: usize, args: &[Term]| {
            draft.steps.push(Step::Assume(args[0].at_most(&Term::int(0))));
            Term::int(1)
        };
        let next = |_: &mut Plain, draft: &mut Draft, relation: usize, args: &[Term]| {
            draft.steps.push(Step::Assume(Term::int(0).below(&args[0])));
            Term::int(2).times(&result_of(draft, relation, &[args[0].minus(&Term::int(1))], &Type::int()))
        };
        self.graph(Symbol::Primitive(Primitive::ShiftLeft), "power_of_two", vec![Type::int(); 2], &[&first, &next])
    }

    /// `&`, bit by bit until only the sign of the first operand is left.
    fn conjunctions(&mut self) -> usize {
        let is_sign = |word: &Term| Term::and([Term::int(-1).at_most(word), word.at_most(&Term::int(0))]);
        let signs = move |_: &mut Plain, draft: &mut Draft, _: usize, args: &[Term]| {
            draft.steps.push(Step::Assume(is_sign(&args[0])));
            Term::ite(args[0].equals(&Term::int(0)), Term::int(0), args[1].clone())
        };
        let digits = move |_: &mut Plain, draft: &mut Draft, relation: usize, args: &[Term]| {
            let by_two =
                |op: Op| Vec::from_iter(args.iter().map(|arg| Term::arithmetic(op.clone(), arg.clone(), Term::int(2))));
            draft.steps.push(Step::Assume(is_sign(&args[0]).negated()));
            let lowest: Term =
                Term::ite(by_two(Op::Rem)[0].equals(&Term::int(0)), Term::int(0), by_two(Op::Rem)[1].clone());
            Term::int(2).times(&result_of(draft, relation, &by_two(Op::Div), &Type::int())).plus(&lowest)
        };
        self.graph(Symbol::Primitive(Primitive::BitAnd), "bit_and", vec![Type::int(); 3], &[&signs, &digits])
    }

    /// The relation has the elements covered so far, the range's own operand, the summand's variables, and the sum so far.
    fn sum(&mut self, outer: &mut Draft, sum: Sum) -> Term {
        let range: Range<Term> = sum.range.map(|end| self.value(outer, end));
        let mut free: BTreeSet<usize> = BTreeSet::new();
        sum.summand.variables(&mut |var| _ = free.insert(var));
        let ends: Vec<&Term> = range.operands();
        let args = [ends[0], ends[ends.len() - 1]].into_iter().cloned();
        let args: Vec<Term> = args.chain(free.iter().map(|&var| Term::var(var, outer.vars[var].ty.clone()))).collect();
        let types: Vec<Type> = args.iter().map(|arg| arg.ty().clone()).collect();
        let relation: usize = self.relation("sum".into(), [&types[..], &[Type::int()]].concat());
        let ((mut base, params), (mut step, _)) = (Draft::over(&types), Draft::over(&types));
        let covering =
            |covered: Term, total: Term| Atom { relation, args: [&[covered], &params[1..], &[total]].concat() };
        let element: Term = step.fresh("k", &range.element_type());
        let (is_empty, is_next, extended) = super::plain::cover(&range, &params[0], &params[1], &element);
        base.steps.push(Step::Assume(is_empty));
        self.finish(base, Some(covering(params[0].clone(), Term::int(0))));
        let so_far: Term = result_of(&mut step, relation, &params, &Type::int());
        let is_new: Term = match range {
            Range::Between(..) => element.below(&params[1]),
            Range::Keys(_) => params[0].has_key(&element).negated(),
        };
        step.steps.extend([is_next, is_new].map(Step::Assume));
        let mut renamed: Vec<Term> = vec![Term::bool(false); outer.vars.len()];
        free.iter().zip(&params[2..]).for_each(|(&var, param)| renamed[var] = param.clone());
        let summand: Term = self.value(&mut step, &sum.summand.substitute(&renamed).instantiate(&element));
        self.finish(step, Some(covering(extended, so_far.plus(&summand))));
        result_of(outer, relation, &args, &Type::int())
    }
}

type Case<'c> = dyn Fn(&mut Plain, &mut Draft, usize, &[Term]) -> Term + 'c;
