//! The elements that triggers find in a model.

use super::snapshot::{Element, Snapshot};
use oblige_ir::term::Term;
use oblige_ir::triggers::{INNER, Source, Trigger, has_variable};
use oblige_ir::value::Value;

/// An element that a trigger has found.
pub(super) struct Match<'t> {
    pub value: Value,
    pub generation: usize,
    pub cost: usize,
    trigger: &'t Trigger,
    source: &'t Term,
}

impl Match<'_> {
    /// The element, in the scope outside the quantifier.
    pub fn term(&self) -> Term {
        self.trigger.element_for(self.source)
    }
}

/// What some triggers find in a model, given the values of the outer quantified variables. The cheapest come first.
pub(super) fn matches<'t>(triggers: &'t [Trigger], model: &'t Snapshot, bound: &mut Vec<Value>) -> Vec<Match<'t>> {
    let mut found: Vec<Match> = Vec::new();
    for trigger in triggers {
        // The variable has no value yet, so nothing that mentions it is evaluated.
        bound.push(Value::simplest(trigger.element.ty()));
        let fixed = |term: &Term| if has_variable(term) { None } else { model.value(term, bound) };
        let reads = |container: &'t Term| {
            let family: Option<usize> = fixed(container).map(|container| model.family(&container));
            let is_free: bool = has_variable(container) || container.mentions(INNER);
            model
                .reads
                .iter()
                .filter(move |it| Some(it.family) == family || (is_free && it.container == *container.ty()))
        };
        let sources: Vec<&Element> = match &trigger.source {
            Source::Indices(container) => reads(container).map(|read| &read.index).collect(),
            Source::Cells(container) => reads(container).filter_map(|read| read.cell.as_ref()).collect(),
            Source::Dividends(divisor) => {
                let divisor: Option<Value> = fixed(divisor);
                model.dividends.iter().filter(|(by, _)| Some(by) == divisor.as_ref()).map(|(_, it)| it).collect()
            }
            Source::Any(ty) => {
                let indices = model.reads.iter().map(|read| &read.index).filter(|_| trigger.cost == 0);
                model.witnesses.iter().chain(indices).filter(|element| element.term.ty() == ty).collect()
            }
            Source::Integers => model.integers.iter().collect(),
            Source::Nothing => {
                let at = |value| Match { value, generation: 0, cost: trigger.cost, trigger, source: &trigger.element };
                found.extend(fixed(&trigger.element).map(at));
                Vec::new()
            }
        };
        bound.pop();
        for Element { term, value, generation } in sources {
            bound.push(value.clone());
            let (generation, cost): (usize, usize) = (*generation, generation + trigger.cost);
            found.extend(model.value(&trigger.element, bound).map(|value| Match {
                value,
                generation,
                cost,
                trigger,
                source: term,
            }));
            bound.pop();
        }
    }
    found.sort_by_key(|it| it.cost);
    found
}
