//! Shapes from what the file says elsewhere: a function's `requires` and the predicates, said of the values that change.

use super::place::Place;
use super::shape::Shape;
use oblige_ir::horn::{Definition, Step};
use oblige_ir::term::Term;

/// In how many ways one predicate is applied.
const MOST_APPLICATIONS: usize = 6;

/// What was required of the parameters may still hold of what has become of them.
pub(super) fn required(place: &Place) -> Vec<Shape> {
    let item = &place.system.items[place.relation.item];
    let Some(Step::Assume(required)) =
        place.system.rules[item.rules.clone()].first().and_then(|rule| rule.steps.first())
    else {
        return Vec::new();
    };
    let now = item.params.iter().map(|param| place.named(&param.name).filter(|now| *now.ty() == param.ty));
    let Some(now) = now.collect::<Option<Vec<Term>>>() else { return Vec::new() };
    let mut last: usize = 0;
    required.variables(&mut |var| last = last.max(var + 1));
    if last > now.len() { Vec::new() } else { about_changes(place, &required.substitute(&now)) }
}

/// Each predicate may hold of the values that have its types.
pub(super) fn predicates(place: &Place) -> Vec<Shape> {
    let applied = |definition: &Definition| {
        let mut applications: Vec<Vec<Term>> = vec![Vec::new()];
        for param in &definition.params {
            let fitting = if param.ty.is_int() { &place.marks } else { &place.changing };
            let fitting = fitting.iter().filter(|part| *part.ty() == param.ty);
            let longer = applications
                .iter()
                .flat_map(|args| fitting.clone().map(move |arg| [args, std::slice::from_ref(arg)].concat()));
            applications = longer.take(MOST_APPLICATIONS).collect();
        }
        Vec::from_iter(applications.iter().flat_map(|args| about_changes(place, &definition.body.substitute(args))))
    };
    place
        .system
        .definitions
        .iter()
        .filter(|it| it.body.ty().is_bool() && it.body.has_quantifier())
        .flat_map(applied)
        .collect()
}

/// The frame keeps the rest.
fn about_changes(place: &Place, formula: &Term) -> Vec<Shape> {
    let mut shapes: Vec<Shape> = Shape::all_of(place.system, formula);
    shapes.retain(|shape| shape.terms().any(|term| place.changes(term)));
    shapes
}
