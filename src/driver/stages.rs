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
    let mut patient: Options = first.clone();
    (patient.cases, patient.disjuncts, patient.delay) = (128, 12, 3);
    if matches!(settings.domain, Domain::Auto) {
        patient.domain = Numeric::named("polyhedra,affine-congruence").expect("these are domains");
    }
    let mut finest: Options = first.clone();
    finest.split_equalities = true;
    vec![first, patient, finest]
}
