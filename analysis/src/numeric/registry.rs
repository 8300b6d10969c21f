//! The domains by name.

use super::{Numeric, Product};

macro_rules! domains {
    ($($name:literal => $domain:ty,)*) => {
        impl Numeric {
            /// The names that [`Numeric::named`] knows.
            pub const NAMES: &[&str] = &[$($name),*];
        }

        fn top(name: &str) -> Result<Numeric, UnknownDomain> {
            match name {
                $($name => Ok(Numeric::new(<$domain>::default())),)*
                _ => Err(UnknownDomain { name: name.into() }),
            }
        }
    };
}

domains! {
    "sign" => super::Signs,
    "constant" => super::Constants,
    "interval" => super::Intervals,
    "congruence" => super::Congruences,
    "affine-congruence" => super::AffineCongruences,
    "pentagon" => super::Pentagons,
    "zone" => super::Zones,
    "octagon" => super::Octagons,
    "hexagon" => super::Hexagons,
    "strict-hexagon" => super::StrictHexagons,
    "tvpi" => super::Tvpi,
    "polyhedra" => super::Polyhedra,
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
