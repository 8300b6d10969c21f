//! Finds an invariant of one loop in each numeric domain, or in those named on the command line.
//!
//! ```text
//! i = 0; j = 1
//! while i < 10 do i = i + 1; j = j + 2 end
//! ```

use oblige_analysis::numeric::{Constraint, Dim, Linear, Numeric, UnknownDomain};

const I: Dim = 0;
const J: Dim = 1;

fn invariant(mut entry: Numeric) -> Numeric {
    entry.assign(I, &Linear::constant(0));
    entry.assign(J, &Linear::constant(1));
    let go_round = |head: &Numeric| {
        let mut state = head.clone();
        state.assume(&Constraint::non_negative(Linear::constant(9) - Linear::dim(I)));
        state.assign(I, &Linear::dim(I).shifted(1));
        state.assign(J, &Linear::dim(J).shifted(2));
        entry.join(&state)
    };
    let mut head = go_round(&entry);
    loop {
        let next = go_round(&head);
        if head.includes(&next) {
            return head.narrow(&next);
        }
        head = head.widen(&next, &[]);
    }
}

fn main() -> Result<(), UnknownDomain> {
    let mut names: Vec<String> = std::env::args().skip(1).collect();
    if names.is_empty() {
        names.extend(Numeric::NAMES.iter().chain(&["interval,congruence"]).map(ToString::to_string));
    }
    for name in names {
        let facts: Vec<String> = invariant(Numeric::named(&name)?).constraints().iter().map(show).collect();
        println!("{name:20} {}", facts.join(", "));
    }
    Ok(())
}

fn show(constraint: &Constraint) -> String {
    use oblige_analysis::numeric::ConstraintKind::{Multiple, NonNegative, NonZero, Zero};
    let term = |(dim, k): &(Dim, _)| format!("{k:+}{} ", if *dim == I { "i" } else { "j" });
    let sum = format!("{}{:+}", constraint.expr.terms().iter().map(term).collect::<String>(), constraint.expr.offset());
    match &constraint.kind {
        NonNegative => format!("{sum} >= 0"),
        Zero => format!("{sum} = 0"),
        NonZero => format!("{sum} != 0"),
        Multiple(modulus) => format!("{sum} = 0 mod {modulus}"),
    }
}
