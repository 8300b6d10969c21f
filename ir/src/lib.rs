//! What every front end lowers to: types, values, terms and Horn rules, their evaluation, and places in a source.
//!
//! It knows no front end, no solver and no abstract domain.

#[doc(hidden)]
pub mod bits;
#[doc(hidden)]
pub mod builtin;
mod calls;
pub mod decode;
#[doc(hidden)]
pub mod derivation;
pub mod diagnostic;
#[doc(hidden)]
pub mod division;
pub mod evaluate;
#[doc(hidden)]
pub mod extensionality;
#[doc(hidden)]
pub mod frame;
#[doc(hidden)]
pub mod front_end;
#[doc(hidden)]
pub mod guards;
pub mod horn;
mod inspect;
#[doc(hidden)]
pub mod laws;
pub mod limits;
#[doc(hidden)]
pub mod linear;
#[doc(hidden)]
pub mod minimal;
#[doc(hidden)]
pub mod needs;
pub mod op;
pub mod print;
mod ranges;
pub mod regex;
#[doc(hidden)]
pub mod run;
#[doc(hidden)]
pub mod simplify;
pub mod slice;
pub mod source;
pub mod span;
#[doc(hidden)]
pub mod sum;
#[doc(hidden)]
pub mod symbol;
pub mod term;
#[doc(hidden)]
pub mod triggers;
pub mod types;
pub mod value;

/// An unbounded integer.
pub type Int = dashu_int::IBig;

/// An identifier, cheap to copy.
pub type Name = std::sync::Arc<str>;

/// Whether there is a deadline, and it is past.
#[doc(hidden)]
pub fn has_passed(deadline: Option<std::time::Instant>) -> bool {
    deadline.is_some_and(|deadline| deadline <= std::time::Instant::now())
}
