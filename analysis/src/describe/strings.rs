//! A regular language as the shortest test that says it.

use crate::strings::Language;
use oblige_ir::op::Op;
use oblige_ir::regex::Regex;
use oblige_ir::term::Term;
use oblige_ir::types::Type;

/// Up to this many strings are listed.
const MOST_WORDS: usize = 4;

/// That a string is in a language. It is `true` if there is no readable way to say so.
pub(super) fn membership(string: &Term, language: &Language) -> Term {
    let listed =
        |words: Vec<String>| Term::or(words.into_iter().map(|it| Term::equal(string.clone(), Term::string(it.into()))));
    let matches = |regex: Regex| Term::apply(Op::Matches(regex.into()), vec![string.clone()], Type::bool());
    let others: Language = language.complement();
    match (language.words(MOST_WORDS), others.words(MOST_WORDS)) {
        (Some(words), _) => listed(words),
        (_, Some(words)) => listed(words).opposite(),
        _ => match (language.expression(), others.expression()) {
            (Some(these), Some(those)) if these.size() <= those.size() + 2 => matches(these),
            (_, Some(those)) => matches(those).negated(),
            (these, None) => these.map_or(Term::bool(true), matches),
        },
    }
}
