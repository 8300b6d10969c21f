//! The lifting of a numeric domain to algebraic types, after Bautista, *Static Analysis of Algebraic Data Types and
//! Arrays*, chapters 4 and 5.
//!
//! A value is laid out as consecutive [`Leaf`]s, one for each node of its expanded type, so a leaf stands for a path
//! such as `t.phase@Armed.left`. Three layers sit on that:
//!
//! - a [`Case`] is a conjunction: constructor constraints, structural equalities, languages of strings and numeric
//!   relations, reduced;
//! - a factor is a disjunction of cases;
//! - a [`State`] is a conjunction of factors over disjoint leaves, so independent case splits never multiply.

mod atom;
mod bits;
mod case;
mod case_lattice;
mod constructors;
mod disequality;
mod disequality_reduction;
mod factor;
mod layout;
mod meet;
mod paths;
mod state;
mod state_lattice;
mod strings;

pub(crate) use atom::Atom;
pub(crate) use case::Case;
pub(crate) use case_lattice::Shape;
pub(crate) use constructors::Constructors;
pub(crate) use disequality::Disequality;
pub(crate) use factor::{Limits, merge_pairs};
pub(crate) use layout::{INDEX, Leaf, Leaves, cell_of, length_of, member_of, presence_of, width};
pub(crate) use paths::Paths;
pub(crate) use state::State;
