//! Terms that apply a [symbol](crate::symbol), and the definitions behind them.

use crate::builtin;
use crate::horn::{Definition, System};
use crate::op::Op;
use crate::symbol::{FIRST_PRIVATE, Primitive, Symbol};
use crate::term::Term;
use crate::types::Type;

#[doc(hidden)]
impl Symbol {
    pub fn op(self) -> Op {
        Op::Predicate(self.index())
    }

    pub fn apply(self, operands: Vec<Term>, ty: Type) -> Term {
        Term::apply(self.op(), operands, ty)
    }

    /// Given a system's own definitions. Only a primitive has none.
    pub fn definition(self, own: &[Definition]) -> Option<&Definition> {
        match self {
            Symbol::Builtin(position) => Some(builtin::at(position)),
            _ => own.get(self.position()?),
        }
    }

    /// What a call may be replaced by, again and again: not so for a recursive function, or for a conclusion.
    pub fn body(self, own: &[Definition]) -> Option<&Term> {
        let unfolds: bool = !self.is_recursive() && !matches!(self, Symbol::Conclusion(_));
        self.definition(own).filter(|_| unfolds).map(|definition| &definition.body)
    }
}

#[doc(hidden)]
impl Primitive {
    pub fn op(self) -> Op {
        Symbol::Primitive(self).op()
    }

    /// For one whose result has the type of its first operand.
    pub fn of(self, operands: &[&Term]) -> Term {
        let ty: Type = if operands[0].ty().is_int() { Type::int() } else { operands[0].ty().clone() };
        Term::apply(self.op(), operands.iter().map(|it| (*it).clone()).collect(), ty)
    }
}

#[doc(hidden)]
impl Definition {
    /// The name of the function or lemma that it belongs to. A predicate has none.
    pub fn owner(&self) -> Option<&str> {
        Some(self.name.split_once('.')?.0)
    }

    /// The name by which the source calls it.
    pub fn written_name(&self) -> &str {
        self.owner().unwrap_or(&self.name)
    }
}

#[doc(hidden)]
impl Op {
    pub fn symbol(&self) -> Option<Symbol> {
        match self {
            Op::Predicate(index) if *index < FIRST_PRIVATE => Some(Symbol::of(*index)),
            _ => None,
        }
    }

    pub fn primitive(&self) -> Option<Primitive> {
        if let Symbol::Primitive(primitive) = self.symbol()? { Some(primitive) } else { None }
    }
}

#[doc(hidden)]
impl Term {
    /// The symbol that it applies, and the operands.
    pub fn call(&self) -> Option<(Symbol, &[Term])> {
        let (op, operands): (&Op, &[Term]) = self.application()?;
        Some((op.symbol()?, operands))
    }

    pub fn primitive(&self) -> Option<(Primitive, &[Term])> {
        let (op, operands): (&Op, &[Term]) = self.application()?;
        Some((op.primitive()?, operands))
    }
}

#[doc(hidden)]
impl System {
    /// See [`Symbol::body`].
    pub fn body(&self, index: usize) -> Option<&Term> {
        Symbol::of(index).body(&self.definitions)
    }

    /// A call with its definition in its place, if it may be.
    pub fn unfolded(&self, call: &Term) -> Option<Term> {
        let (symbol, args): (Symbol, &[Term]) = call.call()?;
        Some(symbol.body(&self.definitions)?.substitute(args))
    }

    /// The user's predicates, each with its index.
    pub fn predicates(&self) -> impl Iterator<Item = (usize, &Definition)> {
        self.definitions.iter().enumerate().filter(|(_, definition)| definition.owner().is_none())
    }
}
