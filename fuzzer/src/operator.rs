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
    Program { has_maps: bool },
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
    Contents(Contents),
}

/// What the analysis follows only with [`oblige_analysis::Options::contents`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Contents {
    Arrays(OnTables),
    Maps(OnTables),
    Strings(OnStrings),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum OnStrings {
    Guard,
    Concat,
    Join,
    Widen,
    Compose,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum OnTables {
    Create,
    Read,
    Update,
    Remove,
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
        Operator::contents("array-create", Contents::Arrays(OnTables::Create)),
        Operator::contents("array-read", Contents::Arrays(OnTables::Read)),
        Operator::contents("array-update", Contents::Arrays(OnTables::Update)),
        Operator::contents("array-quantify", Contents::Arrays(OnTables::Quantify)),
        Operator::contents("array-join", Contents::Arrays(OnTables::Join)),
        Operator::contents("array-widen", Contents::Arrays(OnTables::Widen)),
        Operator::contents("array-compose", Contents::Arrays(OnTables::Compose)),
        Operator::contents("map-create", Contents::Maps(OnTables::Create)),
        Operator::contents("map-read", Contents::Maps(OnTables::Read)),
        Operator::contents("map-update", Contents::Maps(OnTables::Update)),
        Operator::contents("map-remove", Contents::Maps(OnTables::Remove)),
        Operator::contents("map-quantify", Contents::Maps(OnTables::Quantify)),
        Operator::contents("map-join", Contents::Maps(OnTables::Join)),
        Operator::contents("map-widen", Contents::Maps(OnTables::Widen)),
        Operator::contents("map-compose", Contents::Maps(OnTables::Compose)),
        Operator::contents("string-guard", Contents::Strings(OnStrings::Guard)),
        Operator::contents("string-concat", Contents::Strings(OnStrings::Concat)),
        Operator::contents("string-join", Contents::Strings(OnStrings::Join)),
        Operator::contents("string-widen", Contents::Strings(OnStrings::Widen)),
        Operator::contents("string-compose", Contents::Strings(OnStrings::Compose)),
        Operator { name: "program", layer: Layer::Program { has_maps: false } },
        Operator { name: "map-program", layer: Layer::Program { has_maps: true } },
    ];

    const fn numeric(name: &'static str, operator: Basic) -> Operator {
        Operator { name, layer: Layer::Numeric(operator) }
    }

    const fn lifted(name: &'static str, operator: Lifted) -> Operator {
        Operator { name, layer: Layer::Lifted(operator) }
    }

    const fn contents(name: &'static str, operator: Contents) -> Operator {
        Operator::lifted(name, Lifted::Contents(operator))
    }

    /// Whether its cases are whole programs.
    pub fn is_program(self) -> bool {
        matches!(self.layer, Layer::Program { .. })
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
