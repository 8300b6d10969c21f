//! The analyses to try, cheapest first.

use super::{Domain, Settings};
use oblige_analysis::Options;
use oblige_analysis::numeric::Numeric;

/// The first analysis runs on everything. Each later one runs only where something is open, and may assume the
/// contracts proved so far.
pub(crate) fn stages(settings: &Settings) -> Vec<Options> {
    let first: Options = Options::new(match &settings.domain {
        Domain::Auto => Numeric::polyhedra(),
        Domain::Exactly(domain) => domain.clone(),
    });
    let variant = |change: fn(&mut Options)| {
        let mut options: Options = first.clone();
        if matches!(settings.domain, Domain::Auto) {
            options.domain = Numeric::named("polyhedra,affine-congruence").expect("these are domains");
        }
        change(&mut options);
        options
    };
    let mut stages: Vec<Options> = vec![first.clone(), variant(|it| (it.cases, it.disjuncts, it.delay) = (128, 12, 3))];
    if matches!(settings.domain, Domain::Auto) {
        stages.push(variant(|it| (it.cases, it.disjuncts, it.tests) = (64, 12, 6)));
    }
    stages.push(variant(|it| (it.split_equalities, it.split_sites) = (true, true)));
    stages
}

/// What takes the place of a first analysis that runs out of budget, unless the user chose the domain.
pub(super) fn fallback(settings: &Settings, first: &Options) -> Option<Options> {
    let mut cheap: Options = first.clone();
    (cheap.domain, cheap.cases, cheap.disjuncts, cheap.delay, cheap.contents) = (Numeric::intervals(), 4, 1, 0, false);
    matches!(settings.domain, Domain::Auto).then_some(cheap)
}
