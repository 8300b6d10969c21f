//! Finds the `Let`s that can be asserted outright, which lets a solver substitute them away.

use oblige_ir::horn::{Rule, Step};
use oblige_ir::term::{Term, TermKind};

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Unseen,
    /// Defined by a `Let` on every path to here.
    InScope,
    /// Defined by a `Let` that some path to here avoids.
    OutOfScope,
    /// Used on a path that avoids its `Let`, or defined in another way too.
    Other,
}

/// For each variable, whether it has a single `Let` that precedes each use on every path. Such an equation restricts
/// no path, not even one that avoids it.
pub(super) fn abbreviations(rule: &Rule) -> Vec<bool> {
    let mut statuses = vec![Status::Unseen; rule.vars.len()];
    rule.from.iter().flat_map(|atom| &atom.args).for_each(|arg| mention(arg, &mut statuses));
    scan(&rule.steps, &mut statuses);
    statuses.into_iter().map(|status| status != Status::Other).collect()
}

fn mention(term: &Term, statuses: &mut [Status]) {
    term.walk(&mut |term| match term.kind() {
        TermKind::Var(var) if statuses[*var] != Status::InScope => statuses[*var] = Status::Other,
        _ => {}
    });
}

/// Returns the variables that these steps bring into scope.
fn scan(steps: &[Step], statuses: &mut [Status]) -> Vec<usize> {
    let rename = |statuses: &mut [Status], vars: &[usize], from: Status, to: Status| {
        for &var in vars {
            if statuses[var] == from {
                statuses[var] = to;
            }
        }
    };
    let mut defined: Vec<usize> = Vec::new();
    for step in steps {
        step.terms().iter().for_each(|term| mention(term, statuses));
        match step {
            Step::Let(var, _) if statuses[*var] == Status::Unseen => {
                statuses[*var] = Status::InScope;
                defined.push(*var);
            }
            Step::Let(var, _) | Step::Any(var) => statuses[*var] = Status::Other,
            Step::Choice(choice) => {
                let mut continuing: Vec<Vec<usize>> = Vec::new();
                for arm in &choice.arms {
                    let local = scan(arm, statuses);
                    rename(statuses, &local, Status::InScope, Status::OutOfScope);
                    if !matches!(arm.last(), Some(Step::Derive(_))) {
                        continuing.push(local);
                    }
                }
                if let [only] = continuing.as_slice() {
                    rename(statuses, only, Status::OutOfScope, Status::InScope);
                    defined.extend(only);
                }
            }
            _ => {}
        }
    }
    defined
}
