//! The domains by name.

use super::{Numeric, Product};

macro_rules! domains {
    ($($name:literal => $top:expr,)*) => {
        impl Numeric {
            /// The names that [`Numeric::named`] knows.
            pub const NAMES: &[&str] = &[$($name),*];
        }

        fn top(name: &str) -> Result<Numeric, UnknownDomain> {
            match name {
                $($name => Ok($top),)*
                _ => Err(UnknownDomain { name: name.into() }),
            }
        }
    };
}

domains! {
    "sign" => Numeric::new(super::Signs::default()),
    "constant" => Numeric::new(super::Constants::default()),
    "interval" => Numeric::new(super::Intervals::default()),
    "congruence" => Numeric::new(super::Congruences::default()),
    "bits" => super::bits::top(),
    "affine-congruence" => Numeric::new(super::AffineCongruences::default()),
    "pentagon" => Numeric::new(super::Pentagons::default()),
    "zone" => Numeric::new(super::Zones::default()),
    "octagon" => Numeric::new(super::Octagons::default()),
    "hexagon" => Numeric::new(super::Hexagons::default()),
    "strict-hexagon" => Numeric::new(super::StrictHexagons::default()),
    "tvpi" => Numeric::new(super::Tvpi::default()),
    "polyhedra" => Numeric::new(super::Polyhedra::default()),
}

/// A name that is not among [`Numeric::NAMES`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("no domain is called `{name}`; the domains are {}", Numeric::NAMES.join(", "))]
#[non_exhaustive]
pub struct UnknownDomain {
    /// The name that was asked for.
    pub name: String,
}

impl Numeric {
    /// The top of the domain with this name, or of the reduced [`Product`] of a comma-separated list.
    pub fn named(names: &str) -> Result<Self, UnknownDomain> {
        let mut parts: Vec<Self> = Vec::new();
        for name in names.split(',') {
            let part = top(name.trim())?;
            if !parts.contains(&part) {
                parts.push(part);
            }
        }
        let first = parts.remove(0);
        Ok(if parts.is_empty() { first } else { Self::new(Product::new(first, parts)) })
    }
}
