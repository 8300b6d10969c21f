//! The way back from [`TheoryPrinter`](super::TheoryPrinter): what Z3 prints over the same sorts, as terms.

use super::names::Sorts;
use crate::sexpr::Sexpr;
use oblige_ir::op::{Cmp, Op};
use oblige_ir::term::Term;
use oblige_ir::types::{Type, TypeKind};
use std::collections::HashMap;

/// A term is refused if it has more nodes than this once every `let` is written out.
const LARGEST_TERM: usize = 50_000;

/// A term, and how many nodes it has.
type Sized = (Term, usize);

/// Reads quantifier-free terms. Each is well typed if the text is well sorted.
pub struct TheoryReader {
    /// The constructors and selectors, each with the type of its result.
    functions: HashMap<String, (Op, Type)>,
    /// What each name means, innermost last. A definition that could not be read spoils only the terms that use it.
    scope: HashMap<String, Vec<Option<Sized>>>,
}

impl TheoryReader {
    pub(super) fn new(sorts: &Sorts) -> TheoryReader {
        let mut functions: HashMap<String, (Op, Type)> = HashMap::new();
        for ty in sorts.declared() {
            let is_sum = matches!(ty.kind(), TypeKind::Sum(_));
            for (index, member) in ty.members().iter().enumerate() {
                let select = if is_sum { Op::Payload(index) } else { Op::Field(index) };
                functions.insert(sorts.selector(ty, index), (select, member.ty.clone()));
                functions.insert(sorts.constructor(ty, index), (Op::Construct(index), ty.clone()));
            }
            functions.insert(sorts.symbol("new", ty), (Op::Record, ty.clone()));
            functions.insert(sorts.symbol("size", ty), (Op::Length, Type::int()));
        }
        TheoryReader { functions, scope: HashMap::new() }
    }

    /// Gives a name a meaning from now on.
    pub fn bind(&mut self, name: &str, term: Term) {
        self.scope.entry(name.into()).or_default().push(Some((term, 1)));
    }

    /// The term, unless some part has no counterpart.
    pub fn term(&mut self, text: &Sexpr) -> Option<Term> {
        self.sized(text).map(|(term, _)| term)
    }

    /// Those conjuncts of a formula that can be read.
    pub fn conjuncts(&mut self, text: &Sexpr) -> Vec<Term> {
        match text.list().unwrap_or_default() {
            [head, bindings, body] if head.symbol() == Some("let") => self.within(bindings, |it| it.conjuncts(body)),
            [head, operands @ ..] if head.symbol() == Some("and") => {
                operands.iter().flat_map(|operand| self.conjuncts(operand)).collect()
            }
            _ => self.term(text).map_or(Vec::new(), |formula| formula.conjuncts().to_vec()),
        }
    }

    /// Does something in the scope of a `let`'s bindings.
    pub fn within<T>(&mut self, bindings: &Sexpr, body: impl FnOnce(&mut TheoryReader) -> T) -> T {
        let pairs = bindings.list().unwrap_or_default().iter().filter_map(|pair| match pair.list()? {
            [name, value] => Some((name.symbol()?, self.sized(value))),
            _ => None,
        });
        let pairs: Vec<(&str, Option<Sized>)> = pairs.collect();
        pairs.iter().for_each(|(name, value)| self.scope.entry((*name).into()).or_default().push(value.clone()));
        let result = body(self);
        pairs.iter().for_each(|(name, _)| _ = self.scope.get_mut(*name).and_then(Vec::pop));
        result
    }

    fn sized(&mut self, text: &Sexpr) -> Option<Sized> {
        if let Some(number) = text.integer() {
            return Some((Term::int(number), 1));
        } else if let Some(meaning) = text.symbol().and_then(|name| self.scope.get(name)?.last()) {
            return meaning.clone();
        }
        let (head, operands) = text.list().map_or(Some((text, &[][..])), <[Sexpr]>::split_first)?;
        match (head.symbol(), operands) {
            (Some("let"), [bindings, body]) => return self.within(bindings, |it| it.sized(body)),
            (Some("!"), [annotated, ..]) => return self.sized(annotated),
            (Some("select"), [cells, index]) => {
                let [_, array] = cells.list().filter(|it| it[..].first().is_some_and(is_cells))? else { return None };
                let (array, index) = (self.sized(array)?, self.sized(index)?);
                return Some((array.0.select(&index.0), 1 + array.1 + index.1));
            }
            _ => {}
        }
        let (operands, sizes): (Vec<Term>, Vec<usize>) =
            operands.iter().map(|it| self.sized(it)).collect::<Option<_>>()?;
        let size: usize = 1 + sizes.iter().sum::<usize>();
        Some((self.apply(head, operands).filter(|_| size <= LARGEST_TERM)?, size))
    }

    fn apply(&self, head: &Sexpr, operands: Vec<Term>) -> Option<Term> {
        if let Some([_, is, constructor]) = head.list() {
            let constructor = constructor.list().and_then(<[Sexpr]>::first).unwrap_or(constructor);
            let (Op::Construct(index), _) = self.functions.get(constructor.symbol()?)? else { return None };
            return operands.first().filter(|_| is.symbol() == Some("is")).map(|sum| sum.is(*index));
        }
        let fold = |op: Op| operands.iter().cloned().reduce(|left, right| Term::arithmetic(op.clone(), left, right));
        let compare = |cmp: Cmp| Term::compare(cmp, operands[0].clone(), operands[1].clone());
        Some(match (head.symbol()?, &operands[..]) {
            (truth @ ("true" | "false"), []) => Term::bool(truth == "true"),
            ("not", [operand]) => operand.negated(),
            ("and", _) => Term::and(operands),
            ("or", _) => Term::or(operands),
            ("=>", [premise, conclusion]) => premise.clone().implies(conclusion.clone()),
            ("ite", [_, then, _]) => Term::apply(Op::Ite, operands.clone(), then.ty().clone()),
            ("=", [_, _]) => compare(Cmp::Eq),
            ("distinct" | "xor", [_, _]) => compare(Cmp::Ne),
            ("<", [_, _]) => compare(Cmp::Lt),
            ("<=", [_, _]) => compare(Cmp::Le),
            (">", [_, _]) => compare(Cmp::Gt),
            (">=", [_, _]) => compare(Cmp::Ge),
            ("-", [_]) => Term::apply(Op::Neg, operands, Type::int()),
            ("-", _) => fold(Op::Sub)?,
            ("+", _) => fold(Op::Add)?,
            ("*", _) => fold(Op::Mul)?,
            ("div", _) => fold(Op::Div)?,
            ("mod", _) => fold(Op::Rem)?,
            (name, _) => match self.functions.get(name)? {
                (op @ Op::Construct(_), sum) if operands.is_empty() => {
                    Term::apply(op.clone(), vec![Term::apply(Op::Record, operands, Type::unit())], sum.clone())
                }
                (op, ty) => Term::apply(op.clone(), operands, ty.clone()),
            },
        })
    }
}

fn is_cells(function: &Sexpr) -> bool {
    function.symbol().is_some_and(|name| name.starts_with("cells."))
}
