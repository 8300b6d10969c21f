use super::{Container, Memory, at_least, below};
use crate::numeric::{Constraint, Linear, Numeric};
use crate::structure::{Limits, Paths, cell_of, length_of};
use oblige_ir::horn::Variable;
use oblige_ir::types::Type;

/// An array whose cells are positive, cut by the three integers before it in the given order. The scalars know
/// nothing of that order: only the segments do.
fn chain(order: [u32; 3], paths: &Paths) -> Memory {
    let array = Container { place: 3, ty: Type::array(Type::int()) };
    let mut memory = Memory::top(&Limits::new(&Numeric::polyhedra(), 32, 4));
    memory.scalars.assume(&Constraint::non_negative(array.length()));
    let mut table = memory.take_table(std::slice::from_ref(&array));
    let ends: Vec<Linear> = order.into_iter().chain([length_of(3)]).map(Linear::dim).collect();
    let mut ordered = memory.scalars.blank();
    ends.windows(2).for_each(|pair| ordered.assume(&Constraint::non_negative(&pair[1] - &pair[0])));
    let positive = ordered.assuming(&Constraint::non_negative(Linear::dim(cell_of(3))));
    let starts = std::iter::once(Linear::default()).chain(ends.clone());
    table.pieces =
        starts.zip(&ends).map(|(low, high)| positive.assuming(&at_least(&low)).assuming(&below(high))).collect();
    table.pieces.push(ordered.blank().assuming(&at_least(&array.length())));
    table.bounds = ends[..3].to_vec();
    memory.put_table(table);
    assert!(memory.includes(&memory, paths));
    memory
}

/// Section 9.4.2 of Bautista's thesis: dropping the bounds that two chains disagree on makes them look the same.
#[test]
fn inclusion_respects_the_order_of_bounds() {
    let types = [Type::int(), Type::int(), Type::int(), Type::array(Type::int())];
    let params = types.map(|ty| Variable { name: "x".into(), ty });
    let paths = Paths::new(&params);
    let (rising, falling) = (chain([0, 1, 2], &paths), chain([2, 1, 0], &paths));
    assert!(!falling.includes(&rising, &paths) && !rising.includes(&falling, &paths));
    let mut joined = rising.join(&falling);
    std::sync::Arc::make_mut(&mut joined.tables[0]).bounds = (0..3).map(Linear::dim).collect();
    assert!(joined.includes(&rising, &paths) && joined.includes(&falling, &paths));
}

#[test]
fn joins_do_not_repeat_bounds() {
    let params =
        [Type::int(), Type::int(), Type::int(), Type::array(Type::int())].map(|ty| Variable { name: "x".into(), ty });
    let paths = Paths::new(&params);
    assert_eq!(chain([0, 1, 2], &paths).join(&chain([2, 1, 0], &paths)).tables[0].bounds.len(), 3);
}
