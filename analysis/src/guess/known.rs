//! Shapes from what the file says elsewhere: a function's `requires` and the predicates, said of the values that change.

use super::place::Place;
use super::shape::Shape;
use oblige_ir::horn::Definition;
use oblige_ir::term::Term;
use oblige_ir::types::Type;

/// In how many ways one predicate is applied.
const MOST_APPLICATIONS: usize = 6;

/// What was required of the parameters may still hold of what has become of them.
pub(super) fn required(place: &Place) -> Vec<Shape> {
    let item = &place.system.items[place.relation.item];
    let now = item.params.iter().map(|param| place.named(&param.name).filter(|now| *now.ty() == param.ty));
    let Some(now) = now.collect::<Option<Vec<Term>>>() else { return Vec::new() };
    about_changes(place, &place.system.required(place.relation.item).substitute(&now))
}

/// Each predicate may hold of the values that have its types.
pub(super) fn predicates(place: &Place) -> Vec<Shape> {
    let fitting = |ty: &Type| if ty.is_int() { place.marks.clone() } else { place.changing.clone() };
    let mut shapes: Vec<Shape> = Vec::new();
    for (index, Definition { body, .. }) in place.system.predicates() {
        if body.ty().is_bool() && body.has_quantifier() {
            let applications: Vec<Vec<Term>> = place.system.applications(index, &fitting, MOST_APPLICATIONS);
            shapes.extend(applications.iter().flat_map(|args| about_changes(place, &body.substitute(args))));
        }
    }
    shapes
}

/// The frame keeps the rest.
fn about_changes(place: &Place, formula: &Term) -> Vec<Shape> {
    let mut shapes: Vec<Shape> = Shape::all_of(place.system, formula);
    shapes.retain(|shape| shape.terms().any(|term| place.changes(term)));
    shapes
}
