//! The few things among many that a failure rests on. After Junker, *QuickXplain: Preferred Explanations and Relaxations for
//! Over-Constrained Problems*.

/// A minimal part of the candidates that fails, given that all of them do. Earlier ones are preferred.
pub fn minimal<T: Clone>(candidates: &[T], fails: &mut dyn FnMut(&[T]) -> bool) -> Vec<T> {
    beside(&[], candidates, fails)
}

fn beside<T: Clone>(background: &[T], candidates: &[T], fails: &mut dyn FnMut(&[T]) -> bool) -> Vec<T> {
    if candidates.len() <= 1 {
        return candidates.to_vec();
    }
    let (first, second): (&[T], &[T]) = candidates.split_at(candidates.len() / 2);
    let mut needed = |kept: &[T], others: &[T]| {
        let background: Vec<T> = [background, kept].concat();
        if !kept.is_empty() && fails(&background) { Vec::new() } else { beside(&background, others, fails) }
    };
    let late: Vec<T> = needed(first, second);
    [needed(&late, first), late].concat()
}
