//! Values that meet a query, small ones first.

use super::decide::{Decider, Patience};
use super::{Options, Prover};
use crate::smt::{Builder, Expansion, Model, Query, Snapshot, Vars};
use crate::solver::{Answer, Start};
use oblige_ir::term::Term;
use oblige_ir::value::Value;

/// The sizes of container among which real models are sought, and the magnitudes preferred for inputs.
pub(super) const SIZES: [usize; 4] = [2, 8, 40, 300];
const MAGNITUDES: [usize; 2] = [8, 1_000];
/// Inputs of larger types are not asked to be small.
const MAX_SMALL_TYPE: usize = 200;

/// How small the integers of a partial model are asked to be, and how often.
const SMALL: usize = 6;
const SHRINKINGS: usize = 12;

impl Prover<'_> {
    /// Values for an item's parameters that meet a formula over them, or nearly do.
    #[doc(hidden)]
    pub fn inputs(&self, item: usize, formula: &Term, options: &Options) -> Vec<Vec<Value>> {
        let (system, mut vars, mut decider) = (self.graph.system, Vars::default(), Decider::new(self, options));
        let params: Vec<Term> = system.items[item].params.iter().map(|it| vars.fresh(&it.name, &it.ty)).collect();
        let builder: Builder = Builder::new(&self.graph.trust, vars, std::slice::from_ref(formula));
        let mut found: Vec<Vec<Value>> = Vec::new();
        let mut keep = |model: &mut Model| {
            found.extend(model.values(&params));
            None::<()>
        };
        decider.real_model(&builder, &params, &SIZES[..2], &mut keep);
        decider.filled_model(builder.finish(Expansion::Instances), &mut keep);
        found
    }
}

impl<'a> Decider<'a> {
    /// A model that lacks no likely instance, with as many small integers as a few more questions give.
    pub fn partial_model<'q>(&mut self, mut query: Query<'q>) -> Option<(Query<'q>, Snapshot<'q>)> {
        let mut model: Snapshot = self.saturated(&mut query)?;
        let (mut hopeless, mut at_once): (Vec<Term>, usize) = (Vec::new(), usize::MAX);
        for _ in 0..SHRINKINGS {
            let bounds = query.excesses(&model, SMALL).into_iter().filter(|bound| !hopeless.contains(bound));
            let bounds: Vec<Term> = bounds.take(at_once).collect();
            if bounds.is_empty() {
                break;
            }
            let mut smaller: Query = query.and(Term::and(bounds.clone()));
            match self.saturated(&mut smaller) {
                Some(better) => (query, model, at_once) = (smaller, better, usize::MAX),
                None if bounds.len() == 1 => (_, at_once) = (hopeless.extend(bounds), 2),
                None => at_once = bounds.len().min(4) / 2,
            }
        }
        Some((query, model))
    }

    fn saturated<'q>(&mut self, query: &mut Query<'q>) -> Option<Snapshot<'q>> {
        let budget = self.options.budget.share(4);
        let answer: Answer =
            self.settle(query, Patience::LITTLE, |it, query| it.session.check(&query.script, Start::Fresh, budget));
        (answer == Answer::Sat).then(|| query.snapshot(&mut self.session, budget))?
    }

    /// Offers such a model with its other cells filled in, in each of two ways. It need not be real.
    pub fn filled_model<T>(&mut self, query: Query, read: &mut dyn FnMut(&mut Model) -> Option<T>) -> Option<T> {
        let (mut query, model) = self.partial_model(query)?;
        let mut filled = |repeats: bool| {
            read(&mut Model::new(&mut query, &mut self.session, self.options.budget).filled(&model, repeats))
        };
        filled(false).or_else(|| filled(true))
    }

    /// Reads a model of real values, with small containers and, if possible, small inputs.
    pub fn real_model<T>(
        &mut self,
        builder: &Builder,
        inputs: &[Term],
        sizes: &[usize],
        read: &mut dyn FnMut(&mut Model) -> Option<T>,
    ) -> Option<T> {
        let budget = self.options.budget.share(2);
        for size in sizes.iter().copied().take(if builder.is_finite() { 1 } else { sizes.len() }) {
            let mut query = builder.clone().finish(Expansion::Finite(size));
            if !query.is_exact {
                return None;
            }
            // A fresh solver's model does not depend on which queries this worker happened to get before.
            match self.session.check(&query.script, Start::Fresh, budget) {
                Answer::Unsat => continue,
                Answer::Unknown(_) => return None,
                Answer::Sat => {}
            }
            for magnitude in MAGNITUDES.into_iter().filter(|_| !inputs.is_empty()) {
                let mut small = builder.clone();
                let inputs = inputs.iter().filter(|input| input.ty().size() <= MAX_SMALL_TYPE);
                inputs.for_each(|input| small.assert_small(input, magnitude));
                let mut small = small.finish(Expansion::Finite(size));
                if small.is_exact && self.session.check(&small.script, Start::Fresh, budget.share(4)) == Answer::Sat {
                    return read(&mut Model::new(&mut small, &mut self.session, budget));
                }
            }
            let again = inputs.is_empty() || self.session.check(&query.script, Start::Fresh, budget) == Answer::Sat;
            return again.then(|| read(&mut Model::new(&mut query, &mut self.session, budget))).flatten();
        }
        None
    }
}
