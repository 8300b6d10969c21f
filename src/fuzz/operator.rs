//! What can be fuzzed, by name.

use std::fmt;

/// One operator or group of laws of a numeric domain, one operator of its lifting, or whole programs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(transparent)]
pub struct Operator {
    name: &'static str,
    #[serde(skip)]
    pub(super) layer: Layer,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Layer {
    Numeric(Basic),
    Lifted(Lifted),
    Program,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Basic {
    Assign,
    Guard,
    Nonlinear,
    Backward,
    Join,
    Meet,
    Widen,
    Narrow,
    Inclusion,
    Project,
    Rename,
    Compose,
    Reduce,
    Query,
    Describe,
    Laws,
    Chain,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Lifted {
    Assign,
    Guard,
    Join,
    Meet,
    Project,
    Rename,
    Compose,
    Widen,
    Arrays(OnArrays),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum OnArrays {
    Create,
    Read,
    Update,
    Quantify,
    Join,
    Widen,
    Compose,
}

impl Operator {
    /// Every operator, in the order of a report.
    pub const ALL: &[Operator] = &[
        Operator::numeric("assign", Basic::Assign),
        Operator::numeric("guard", Basic::Guard),
        Operator::numeric("nonlinear", Basic::Nonlinear),
        Operator::numeric("backward", Basic::Backward),
        Operator::numeric("join", Basic::Join),
        Operator::numeric("meet", Basic::Meet),
        Operator::numeric("widen", Basic::Widen),
        Operator::numeric("narrow", Basic::Narrow),
        Operator::numeric("inclusion", Basic::Inclusion),
        Operator::numeric("project", Basic::Project),
        Operator::numeric("rename", Basic::Rename),
        Operator::numeric("compose", Basic::Compose),
        Operator::numeric("reduce", Basic::Reduce),
        Operator::numeric("query", Basic::Query),
        Operator::numeric("describe", Basic::Describe),
        Operator::numeric("laws", Basic::Laws),
        Operator::numeric("chain", Basic::Chain),
        Operator::lifted("lifted-assign", Lifted::Assign),
        Operator::lifted("lifted-guard", Lifted::Guard),
        Operator::lifted("lifted-join", Lifted::Join),
        Operator::lifted("lifted-meet", Lifted::Meet),
        Operator::lifted("lifted-project", Lifted::Project),
        Operator::lifted("lifted-rename", Lifted::Rename),
        Operator::lifted("lifted-compose", Lifted::Compose),
        Operator::lifted("lifted-widen", Lifted::Widen),
        Operator::lifted("array-create", Lifted::Arrays(OnArrays::Create)),
        Operator::lifted("array-read", Lifted::Arrays(OnArrays::Read)),
        Operator::lifted("array-update", Lifted::Arrays(OnArrays::Update)),
        Operator::lifted("array-quantify", Lifted::Arrays(OnArrays::Quantify)),
        Operator::lifted("array-join", Lifted::Arrays(OnArrays::Join)),
        Operator::lifted("array-widen", Lifted::Arrays(OnArrays::Widen)),
        Operator::lifted("array-compose", Lifted::Arrays(OnArrays::Compose)),
        Operator { name: "program", layer: Layer::Program },
    ];

    const fn numeric(name: &'static str, operator: Basic) -> Operator {
        Operator { name, layer: Layer::Numeric(operator) }
    }

    const fn lifted(name: &'static str, operator: Lifted) -> Operator {
        Operator { name, layer: Layer::Lifted(operator) }
    }

    /// Whether its cases are whole programs.
    pub fn is_program(self) -> bool {
        self.layer == Layer::Program
    }
}

impl fmt::Display for Operator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name)
    }
}

/// A name that none of [`Operator::ALL`] has.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the operators are {}", Operator::ALL.iter().map(|it| it.name).collect::<Vec<_>>().join(", "))]
#[non_exhaustive]
pub struct UnknownOperator;

impl std::str::FromStr for Operator {
    type Err = UnknownOperator;

    fn from_str(name: &str) -> Result<Operator, UnknownOperator> {
        Operator::ALL.iter().copied().find(|operator| operator.name == name).ok_or(UnknownOperator)
    }
}
