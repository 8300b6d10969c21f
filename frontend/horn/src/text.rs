//! From the text of a script to s-expressions that are within the limits and spelt in ASCII.

use super::{Result, beyond_limit, malformed};
use oblige_certify::sexpr::{self, ReadError, Sexpr, SexprKind};
use oblige_ir::limits;
use oblige_ir::span::Span;

pub(crate) fn forms(text: &str) -> Result<Vec<Sexpr>> {
    let mut forms: Vec<Sexpr> = sexpr::read(text).map_err(|error| match error {
        ReadError::TooDeep(at) => beyond_limit(Span::new(at, at + 1), error.to_string()),
        ReadError::Unclosed(at) | ReadError::Unopened(at) => malformed(Span::new(at, at + 1), error.to_string()),
        _ => malformed(Span::default(), error.to_string()),
    })?;
    forms.iter_mut().try_for_each(normalise).map(|()| forms)
}

/// The one s-expression of a text that Oblige has printed, with all of it said to stand at one place.
pub(crate) fn form_at(text: &str, span: Span) -> Option<Sexpr> {
    fn place(form: &mut Sexpr, span: Span) {
        form.span = span;
        if let SexprKind::List(items) = &mut form.kind {
            items.iter_mut().for_each(|item| place(item, span));
        }
    }
    let mut form: Sexpr = sexpr::read(text).ok()?.pop()?;
    place(&mut form, span);
    Some(form)
}

/// Whether a form is this reserved word. Between bars it would be an ordinary symbol.
pub(crate) fn is_keyword(form: &Sexpr, word: &str) -> bool {
    matches!(&form.kind, SexprKind::Atom(text) if text == word)
}

/// The digits of a negative numeral, which Z3 allows to be written as one token.
pub(crate) fn negative_digits(form: &Sexpr) -> Option<&str> {
    let SexprKind::Atom(text) = &form.kind else { return None };
    text.strip_prefix('-').filter(|digits| !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()))
}

fn normalise(form: &mut Sexpr) -> Result<()> {
    let is_long_numeral = |text: &str| {
        let digits: &str = text.trim_start_matches(['-', '+']);
        digits.len() > limits::DIGITS && digits.starts_with(|c: char| c.is_ascii_digit())
    };
    match &mut form.kind {
        SexprKind::List(items) => return items.iter_mut().try_for_each(normalise),
        SexprKind::Atom(text) | SexprKind::Quoted(text) if is_long_numeral(text) => {
            return Err(beyond_limit(form.span, format!("this numeral has more than {} digits", limits::DIGITS)));
        }
        SexprKind::Atom(text) => spelling(text).into_iter().for_each(|symbol| *text = symbol.into()),
        _ => {}
    }
    Ok(())
}

/// The symbol that a mathematical sign stands for. In SMT-LIB no such sign is a symbol unless it is between bars.
fn spelling(sign: &str) -> Option<&'static str> {
    Some(match sign {
        "≤" | "⩽" => "<=",
        "≥" | "⩾" => ">=",
        "≠" => "distinct",
        "∧" => "and",
        "∨" => "or",
        "¬" => "not",
        "→" | "⟶" | "⇒" | "⟹" => "=>",
        "−" => "-",
        "×" | "∗" => "*",
        "∀" => "forall",
        "∃" => "exists",
        _ => return None,
    })
}
