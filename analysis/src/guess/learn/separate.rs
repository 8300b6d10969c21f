//! Picks from a cube a few clues that no concrete run makes true together, although by chance many would.

use super::cube::{Clue, Cube, Source};
use crate::guess::place::Place;
use crate::guess::points::{Bits, Points, Runs};
use crate::guess::shape::reads_cells;
use oblige_ir::term::Term;
use std::collections::HashSet;
use std::rc::Rc;

/// How many clues are picked at most, and how many of them may merely happen to be true.
const MOST_CLUES: usize = 6;
const MOST_ACCIDENTS: usize = 3;

/// How many partial choices of each size are followed, and how many whole ones are looked at.
const BEAM: usize = 40;
const MOST_CHOICES: usize = 16;

/// How often points are added that tell against a choice.
const MOST_CORRECTIONS: usize = 12;

/// A chain of lemmas that only moves an index on is cut here.
const MOST_NOVELTY: usize = 8;

/// A clue that no run makes true counts as if it had this share of the points.
const LEAST_SHARE: Log = -390;

/// What it costs to leave out nothing, one thing or more that the target says of cells.
const STRAYING: [Log; 3] = [0, 100, 150];

/// The points of evidence that it takes to do so, and for each clue after the first that merely happens to be true.
const LEAST_EVIDENCE: usize = 3;

/// A natural logarithm, in hundredths.
pub(super) type Log = i32;

/// That of a count, to which a half is added so that none is 0. It is linear between powers of two.
pub(super) const fn log(count: usize) -> Log {
    let halves: u64 = 2 * count as u64 + 1;
    let (whole, fraction): (u64, u64) = (halves.ilog2() as u64, ((halves << 8) >> halves.ilog2()) - 256);
    (((whole << 8) + fraction) * 693 / 2_560) as Log - 69
}

/// Clues that exclude each other, the conclusion last.
pub(super) struct Separation {
    pub cube: Cube,
    /// How many points would by chance have made all true.
    pub evidence: Log,
}

/// A clue as the search sees it.
struct Column<'c> {
    clue: &'c Clue,
    bits: Rc<Bits>,
    /// The share of the points at which it holds.
    share: Log,
    /// What it counts against a choice.
    cost: Log,
}

/// Some columns, and the points at which all hold.
#[derive(Clone)]
struct Choice {
    columns: Vec<usize>,
    rest: Bits,
    /// Lower the fewer points are left for its cost and its shares.
    rank: Log,
}

/// Whether a clue is the target's own word on some cell.
fn is_central(clue: &Clue) -> bool {
    clue.source == Source::Target && reads_cells(&clue.formula)
}

/// The size of its largest index that is fixed, and that the code does not use.
fn novelty(place: &Place, clue: &Clue) -> usize {
    let mut largest: usize = 0;
    clue.formula.walk(&mut |part| {
        let index = part.as_access().map(|it| it.1).filter(|it| place.is_novel(it));
        largest = largest.max(index.map_or(0, Term::size));
    });
    largest
}

fn cost(place: &Place, clue: &Clue) -> Log {
    let (base, per_node): (usize, usize) = match clue.source {
        Source::Target => (10, 1),
        Source::Path => (35, 1),
        Source::Place if reads_cells(&clue.formula) => (60, 3),
        Source::Place => (45, 3),
        Source::State => (100, 3),
    };
    let quantifier: usize = if clue.formula.has_quantifier() { 20 } else { 0 };
    (base + per_node * clue.formula.size() + 4 * novelty(place, clue) + quantifier) as Log
}

/// The best separation that `admits` accepts. That also gets its cube with the variables that it does not need.
///
/// One that `is_cautious` keeps what the target says of cells.
pub(super) fn separate(
    runs: &mut Runs,
    cube: &Cube,
    is_cautious: bool,
    admits: &mut dyn FnMut(&mut Runs, &Separation, &Cube) -> bool,
) -> Option<Separation> {
    'again: for _ in 0..MOST_CORRECTIONS {
        for found in runs.with_points(&cube.ranges, |runs, points| choices(runs, points, cube, is_cautious)) {
            if runs.finds(&cube.ranges, &found.cube.formulas()) {
                continue 'again;
            }
            let (whole, found) = (found.cube.clone(), Separation { cube: found.cube.reduced(), ..found });
            let is_changed: bool = found.cube.ranges != cube.ranges;
            if admits(runs, &found, &whole) && !(is_changed && runs.finds(&found.cube.ranges, &found.cube.formulas())) {
                return Some(found);
            }
        }
        break;
    }
    None
}

/// The best first.
fn choices(runs: &Runs, points: &mut Points, cube: &Cube, is_cautious: bool) -> Vec<Separation> {
    let (every, total): (Bits, Log) = (points.every(), log(points.len()));
    let mut columns: Vec<Column> = Vec::new();
    for clue in cube.clues.iter().filter(|clue| novelty(&runs.place, clue) <= MOST_NOVELTY) {
        let bits: Rc<Bits> = runs.truth(points, &clue.formula);
        let share: Log = log(bits.count() as usize) - total;
        columns.push(Column { clue, bits, share, cost: cost(&runs.place, clue) });
    }
    columns.sort_by_key(|column| column.cost);
    let mut seen: HashSet<Rc<Bits>> = HashSet::from([every.clone().into()]);
    columns.retain(|column| column.bits.first().is_none() || seen.insert(column.bits.clone()));
    let table: Table = Table { columns, every };
    let central: Vec<usize> = table.essential(table.all(is_central), &[]);
    let mut found: Vec<(Log, Vec<usize>, Log)> = Vec::new();
    for kept in [Some(&central[..]), (!is_cautious && !central.is_empty()).then_some(&[])].into_iter().flatten() {
        for chosen in table.search(kept) {
            let chosen: Vec<usize> = table.essential(chosen, kept);
            let dropped: usize = central.iter().filter(|at| !chosen.contains(at)).count();
            let (chosen, evidence): (Vec<usize>, Log) = table.concluded(chosen, &mut |it| runs.truth(points, it));
            let cost: Log = chosen.iter().map(|at| table.columns[*at].cost).sum::<Log>() + STRAYING[dropped.min(2)];
            let accidents: usize = chosen.iter().filter(|at| !table.columns[**at].clue.source.is_reason()).count();
            let doubts: usize = accidents.saturating_sub(1) + dropped.min(2);
            let is_credible: bool = doubts == 0 || evidence >= log(LEAST_EVIDENCE * doubts);
            if is_credible && found.iter().all(|it| it.1 != chosen) {
                found.push((cost - evidence, chosen, evidence));
            }
        }
    }
    found.sort_by_key(|it| it.0);
    let separation = |(_, chosen, evidence): (Log, Vec<usize>, Log)| Separation {
        cube: cube.with(chosen.iter().map(|at| table.columns[*at].clue.clone())),
        evidence,
    };
    found.into_iter().take(MOST_CHOICES).map(separation).collect()
}

/// The clues, the cheapest first, with the points.
struct Table<'c> {
    columns: Vec<Column<'c>>,
    every: Bits,
}

impl Table<'_> {
    fn all(&self, is_wanted: impl Fn(&Clue) -> bool) -> Vec<usize> {
        (0..self.columns.len()).filter(|at| is_wanted(self.columns[*at].clue)).collect()
    }

    /// The points at which some columns hold, but for one of them.
    fn meet(&self, chosen: &[usize], but: Option<usize>) -> Bits {
        let others = chosen.iter().filter(|at| Some(**at) != but);
        others.fold(self.every.clone(), |rest, at| rest.and(&self.columns[*at].bits))
    }

    /// Leaves out the columns that exclude nothing more, the costliest first.
    fn essential(&self, mut chosen: Vec<usize>, kept: &[usize]) -> Vec<usize> {
        chosen.sort_unstable();
        let together: Bits = self.meet(&chosen, None);
        for spare in chosen.clone().into_iter().rev().filter(|at| !kept.contains(at)) {
            if self.meet(&chosen, Some(spare)) == together {
                chosen.retain(|at| *at != spare);
            }
        }
        chosen
    }

    /// Puts the conclusion last: the rarest clue, of the target if it has any. Gives the evidence too.
    fn concluded(&self, mut chosen: Vec<usize>, truth: &mut dyn FnMut(&Term) -> Rc<Bits>) -> (Vec<usize>, Log) {
        let standing = |at: &usize| {
            (!reads_cells(&self.columns[*at].clue.formula), self.columns[*at].clue.source != Source::Target)
        };
        let last: Option<usize> = chosen.iter().copied().min_by_key(|at| (standing(at), self.columns[*at].share));
        chosen.sort_by_key(|at| (Some(*at) == last, !standing(at).0));
        // Where the conclusion is undefined, it tells nothing.
        let denied: Rc<Bits> = truth(&last.map_or(Term::bool(true), |last| self.columns[last].clue.formula.negated()));
        let support: Log = log(self.meet(&chosen, last).common(&denied) as usize);
        (chosen, support + last.map_or(0, |last| self.columns[last].share.max(LEAST_SHARE)))
    }

    /// A beam search for sets of columns that include some, and have no point in common.
    fn search(&self, kept: &[usize]) -> Vec<Vec<usize>> {
        let mut beam: Vec<Choice> = vec![Choice { columns: kept.to_vec(), rest: self.meet(kept, None), rank: 0 }];
        if beam[0].rest.first().is_none() {
            return vec![kept.to_vec()];
        }
        let mut whole: Vec<(Log, Vec<usize>)> = Vec::new();
        for _ in 0..MOST_CLUES {
            let mut longer: Vec<(Log, usize, usize)> = Vec::new();
            for (index, choice) in beam.iter().enumerate() {
                let accidents = choice.columns.iter().filter(|at| !self.columns[**at].clue.source.is_reason());
                // The first clue is one of the failure's own.
                let may_stray: bool = accidents.count() < MOST_ACCIDENTS && !choice.columns.is_empty();
                let before: u32 = choice.rest.count();
                for (at, column) in
                    self.columns.iter().enumerate().filter(|(_, it)| may_stray || it.clue.source.is_reason())
                {
                    let left: u32 = choice.rest.common(&column.bits);
                    let surprise: Log = column.share + log(before as usize) - log(left as usize);
                    match (left, choice.rank + column.cost - surprise) {
                        (0, rank) => whole.push((rank, [&choice.columns[..], &[at]].concat())),
                        (_, rank) => longer.extend((left < before).then_some((rank, index, at))),
                    }
                }
            }
            longer.sort_by_key(|it| it.0);
            let mut seen: HashSet<Bits> = HashSet::new();
            let extended = longer.into_iter().map(|(rank, index, at)| Choice {
                columns: [&beam[index].columns[..], &[at]].concat(),
                rest: beam[index].rest.and(&self.columns[at].bits),
                rank,
            });
            beam = extended.filter(|choice| seen.insert(choice.rest.clone())).take(BEAM).collect();
        }
        whole.sort_by_key(|it| it.0);
        let own = Some(self.all(|clue| clue.source.is_reason())).filter(|own| self.meet(own, None).first().is_none());
        whole.into_iter().take(10 * MOST_CHOICES).map(|(_, chosen)| chosen).chain(own).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::log;

    #[test]
    fn the_logarithm_is_monotone_and_close() {
        for count in 0..20_000 {
            assert!(log(count) <= log(count + 1));
            assert!((f64::from(log(count)) - 100.0 * (count as f64 + 0.5).ln()).abs() < 11.0, "{count}");
        }
    }
}
