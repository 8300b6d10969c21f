//! Numeric abstract domains over unbounded integers.
//!
//! A value of a [`Domain`] stands for a set of valuations of integer [dimensions](Dim). Dimensions are sparse, and
//! unconstrained until mentioned. [`Numeric`] holds a value of any domain behind one type, and
//! [`Numeric::named`] makes one from its name.
//!
//! To write a domain, implement [`Value`] if it treats each dimension by itself, and [`Domain`] otherwise. [`Product`]
//! combines it with any other. `cargo run -p oblige-analysis --example loop` analyses a loop in each domain.
//!
//! ```
//! use oblige_analysis::numeric::{Constraint, Linear, Numeric};
//!
//! let (x, y) = (Linear::dim(0), Linear::dim(1));
//! let point = |n: i32| {
//!     let mut value = Numeric::polyhedra();
//!     value.assign(0, &Linear::constant(n));
//!     value.assign(1, &Linear::constant(2 * n));
//!     value
//! };
//! let ray = point(0).widen(&point(1), &[]);
//! assert!(ray.entails(&Constraint::zero(&x + &x - &y)));
//! assert_eq!(ray.bounds(&y).low, Some(0.into()));
//! ```

mod affine;
mod bits;
mod congruence;
mod constraint;
mod domain;
mod erased;
mod integer;
mod interval;
mod linear;
mod linearise;
mod nonrelational;
mod pairwise;
pub(crate) mod partition;
mod pentagons;
mod polyhedra;
mod product;
mod registry;
#[cfg(test)]
mod tests;
mod tristate;
pub(crate) mod work;

pub use affine::AffineCongruences;
pub use congruence::Congruence;
pub use constraint::{Constraint, ConstraintKind};
pub use domain::Domain;
pub use erased::Numeric;
pub use interval::Interval;
pub use linear::Linear;
pub use linearise::Arithmetic;
pub use nonrelational::{Congruences, Constant, Constants, Intervals, NonRelational, Sign, Signs, Value};
pub use oblige_ir::Int;
pub use pairwise::{Hexagons, Octagons, Pairwise, StrictHexagons, Tvpi, Zones};
pub use pentagons::Pentagons;
pub use polyhedra::Polyhedra;
pub use product::Product;
pub use registry::UnknownDomain;
pub(crate) use tristate::Tristate;

/// The name of an integer variable.
pub type Dim = u32;
