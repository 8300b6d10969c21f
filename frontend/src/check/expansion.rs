//! A formula becomes one term, in which a `let` is spelt out and a conditional's test stands in its guards too. That can
//! double with each level, so it is measured first.

use super::{Checked, Checker};
use crate::program::{Expr, ExprKind};
use crate::sugar::Sugar;
use oblige_ir::diagnostic::Diagnostic;
use oblige_ir::limits;
use oblige_ir::op::Op;

/// About how many nodes the term for an expression has, and how many of those and of its guards are repetitions.
#[derive(Clone, Copy, Default)]
struct Size {
    nodes: usize,
    repeated: usize,
}

/// `named` has the nodes that each slot stands for beyond itself.
fn size(expr: &Expr, named: &mut Vec<usize>) -> Size {
    let bound: Option<usize> = match (&expr.kind, expr.sugar()) {
        (ExprKind::Local(slot), _) => return Size { nodes: named[*slot].saturating_add(1), repeated: named[*slot] },
        (ExprKind::Quantified(_, _, range, _), _) => Some(range.operands().len()),
        (_, Some((Sugar::Let, _))) => Some(1),
        _ => None,
    };
    let (mut total, mut first, outer): (Size, Size, usize) =
        (Size { nodes: 1, repeated: 0 }, Size::default(), named.len());
    for (at, part) in expr.parts().into_iter().enumerate() {
        if bound == Some(at) {
            named.push(if expr.sugar().is_some() { first.nodes - 1 } else { 0 });
        }
        let own: Size = size(part, named);
        first = if at == 0 { own } else { first };
        total = Size {
            nodes: total.nodes.saturating_add(own.nodes),
            repeated: total.repeated.saturating_add(own.repeated),
        };
    }
    named.truncate(outer);
    if let ExprKind::Apply(Op::Ite, _) = expr.kind {
        total = Size {
            nodes: total.nodes.saturating_add(first.nodes),
            repeated: total.repeated.saturating_add(first.nodes),
        };
    }
    total
}

impl Checker<'_> {
    pub(super) fn within_expansion(&mut self, expr: Expr) -> Checked<Expr> {
        if size(&expr, &mut vec![0; self.context.locals.len()]).repeated <= limits::EXPANSION {
            return Ok(expr);
        }
        let message =
            format!("spelt out, the `let`s and conditionals here repeat more than {} parts", limits::EXPANSION);
        self.fail(Diagnostic::error("limit", expr.span, message).with_help("move some of it into a `function`"))
    }
}
