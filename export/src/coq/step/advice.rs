//! What the certifier can tell of a goal that a quick search has not proved.

use super::context::Hypothesis;
use crate::coq::facts::Level;
use crate::coq::formula::{Meaning, equal};
use crate::coq::normal::Normaliser;
use crate::coq::proof::Supply;
use crate::coq::search::{Effort, Means};
use oblige_certify::{Advice, Options};
use oblige_ir::op::Op;
use oblige_ir::term::Term;

/// How many cases the certifier gets to see into.
const MOST_UNFOLDED: usize = 200;

/// Says a formula without the export's own predicates.
struct Translator<'t, 'a> {
    means: &'t Means<'t, 'a>,
    supply: Supply,
    level: Level,
    unfolded: usize,
}

/// The hypotheses that the certifier needs for a goal, and an effort that tries its instances first.
pub(super) fn ask(
    hypotheses: &[Hypothesis],
    goal: &Term,
    level: Level,
    supply: &Supply,
    normaliser: &Normaliser,
    means: &Means,
) -> Option<(Vec<Hypothesis>, Effort)> {
    if means.predicates.meaning(goal).is_some_and(|meaning| !matches!(meaning, Meaning::Body(_))) {
        return None;
    }
    let mut translator: Translator = Translator { means, supply: supply.clone(), level, unfolded: 0 };
    let formulas: Vec<Term> = hypotheses.iter().map(|it| translator.plain(&it.formula)).collect();
    let values: Term = Term::and(normaliser.names().map(|(name, value)| translator.plain(&equal(name, value))));
    let goal: Term = values.implies(translator.plain(goal));
    let mut options: Options = *means.input.options;
    options.budget = means.budget;
    let Advice { needed, mut elements } =
        means.input.prover.advice(&translator.supply.vars, &formulas, &goal, &options)?;
    elements.retain(|element| element.is_over(supply.vars.len()));
    let elements: Vec<Term> = elements.iter().map(crate::coq::formula::value).collect();
    Some((needed.into_iter().map(|at| hypotheses[at].clone()).collect(), Effort::patient(level, elements)))
}

impl Translator<'_, '_> {
    /// Cases stand only where they are assumed, so new variables can be their witnesses.
    fn plain(&mut self, formula: &Term) -> Term {
        let (means, definitions): (&Means, usize) = (self.means, self.means.input.front.system().definitions.len());
        match formula.application() {
            Some((Op::And, parts)) => Term::and(parts.iter().map(|part| self.plain(part))),
            Some((Op::Or, parts)) => Term::or(parts.iter().map(|part| self.plain(part))),
            Some((Op::Predicate(index), args)) if (definitions..means.predicates.own.len()).contains(index) => {
                self.plain_call(&means.predicates[*index].meaning, args)
            }
            _ => formula.map_parts(|part| self.plain(part)),
        }
    }

    fn plain_call(&mut self, meaning: &Meaning, args: &[Term]) -> Term {
        let Means { predicates, knowledge, .. } = *self.means;
        match meaning {
            Meaning::Body(body) => self.plain(&body.substitute(args)),
            Meaning::Facts(relation) => Term::and(
                knowledge[*relation].usable(self.level).map(|(_, it)| self.plain(&it.formula.substitute(args))),
            ),
            Meaning::Opaque => unreachable!("the export's own predicates have a meaning"),
            Meaning::Witnessed { .. } if self.unfolded == MOST_UNFOLDED => Term::bool(true),
            Meaning::Witnessed { body, .. } => {
                self.unfolded += 1;
                let (_, witnesses) = self.supply.fresh(predicates[*body].params[args.len()..].iter().map(|it| &it.ty));
                self.plain_call(&predicates[*body].meaning, &[args, &witnesses].concat())
            }
        }
    }
}
