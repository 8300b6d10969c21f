//! From an automaton back to a regular expression, by eliminating one state after another.

use super::Language;
use super::automaton::Letters;
use oblige_ir::regex::Regex;
use std::collections::BTreeMap;

/// Nobody reads an expression with more nodes than this.
const MOST_NODES: usize = 400;

const EMPTY: Regex = Regex::Sequence(Vec::new());

impl Language {
    /// An expression for exactly this language, unless it would be too long.
    pub(crate) fn expression(&self) -> Option<Regex> {
        self.eliminated().into_iter().chain(self.1.as_deref().cloned()).min_by_key(Regex::size)
    }

    /// The same language, known to be that of an expression.
    pub(super) fn written(self, regex: Option<Regex>) -> Language {
        Language(self.0, regex.filter(|regex| regex.size() <= MOST_NODES).map(Into::into))
    }

    /// An expression for a concatenation. Elimination would find a long one wherever the parts can overlap.
    pub(super) fn followed_by(&self, other: &Language) -> Option<Regex> {
        let [first, second] = [self, other]
            .map(|part| part.1.as_deref().cloned().or_else(|| part.is_everything().then(|| part.eliminated())?));
        Some(sequence([factors(&first?), factors(&second?)].concat()))
    }

    fn eliminated(&self) -> Option<Regex> {
        let (start, end) = (self.0.len(), self.0.len() + 1);
        let mut edges: BTreeMap<(usize, usize), Regex> = BTreeMap::from([((start, 0), EMPTY)]);
        for state in 0..self.0.len() {
            let mut classes: BTreeMap<usize, Vec<Letters>> = BTreeMap::new();
            self.0.edges(state).for_each(|(letters, to)| classes.entry(to).or_default().push(letters));
            edges.extend(classes.into_iter().map(|(to, letters)| ((state, to), Regex::Class(letters))));
            edges.extend(self.0.accepts(state).then_some(((state, end), EMPTY)));
        }
        let mut left: Vec<usize> = (0..self.0.len()).rev().collect();
        while let Some(at) = (0..left.len()).min_by_key(|&at| paths_through(&edges, left[at])) {
            eliminate(&mut edges, left.remove(at))?;
        }
        Some(edges.remove(&(start, end)).map_or(Regex::Class(Vec::new()), |regex| with_plus(&regex)))
    }
}

fn paths_through(edges: &BTreeMap<(usize, usize), Regex>, state: usize) -> usize {
    let others = || edges.keys().filter(|(from, to)| from != to);
    others().filter(|edge| edge.0 == state).count() * others().filter(|edge| edge.1 == state).count()
}

fn eliminate(edges: &mut BTreeMap<(usize, usize), Regex>, state: usize) -> Option<()> {
    let again: Regex = edges.remove(&(state, state)).map_or(EMPTY, |turn| Regex::Star(turn.into()));
    let entering: Vec<((usize, usize), Regex)> = edges.extract_if(.., |edge, _| edge.1 == state).collect();
    let leaving: Vec<((usize, usize), Regex)> = edges.extract_if(.., |edge, _| edge.0 == state).collect();
    for ((from, _), before) in &entering {
        for ((_, to), after) in &leaving {
            let through: Regex = sequence([before, &again, after].into_iter().flat_map(factors).cloned().collect());
            let joined: Regex = match edges.remove(&(*from, *to)) {
                Some(direct) => either(&direct, &through),
                None => through,
            };
            edges.insert((*from, *to), Some(joined).filter(|regex| regex.size() <= MOST_NODES)?);
        }
    }
    Some(())
}

fn factors(regex: &Regex) -> &[Regex] {
    match regex {
        Regex::Sequence(parts) => parts,
        _ => std::slice::from_ref(regex),
    }
}

fn sequence(mut parts: Vec<Regex>) -> Regex {
    if parts.len() == 1 { parts.remove(0) } else { Regex::Sequence(parts) }
}

/// The union, with a common beginning and a common end written once.
fn either(a: &Regex, b: &Regex) -> Regex {
    let (a, b): (&[Regex], &[Regex]) = (factors(a), factors(b));
    let head: usize = a.iter().zip(b).take_while(|(a, b)| a == b).count();
    let tail: usize = a[head..].iter().rev().zip(b[head..].iter().rev()).take_while(|(a, b)| a == b).count();
    let alternatives = |parts: &[Regex]| match sequence(parts[head..parts.len() - tail].to_vec()) {
        Regex::Either(several) => several,
        one => vec![one],
    };
    let mut middle: Vec<Regex> = [alternatives(a), alternatives(b)].concat();
    let is_plus = |regex: &Regex| matches!(factors(regex), [once @ .., Regex::Star(again)] if once == factors(again));
    let middle: Regex = match middle.iter().position(is_plus).filter(|_| middle.len() == 2 && middle.contains(&EMPTY)) {
        Some(at) => factors(&middle.swap_remove(at)).last().cloned().unwrap_or(EMPTY),
        None => Regex::Either(middle),
    };
    sequence([&a[..head], &[middle], &a[a.len() - tail..]].concat())
}

/// The same expression with what can be `x+` grouped as `xx*`, which prints so.
fn with_plus(regex: &Regex) -> Regex {
    match regex {
        Regex::Class(_) => regex.clone(),
        Regex::Star(inner) => Regex::Star(with_plus(inner).into()),
        Regex::Either(parts) => Regex::Either(parts.iter().map(with_plus).collect()),
        Regex::Sequence(parts) => {
            let mut parts: Vec<Regex> = parts.iter().map(with_plus).collect();
            while let Some((span, once)) = (0..parts.len()).find_map(|at| plus_around(&parts, at)) {
                parts.splice(span, [Regex::Sequence(vec![once.clone(), Regex::Star(once.into())])]);
            }
            sequence(parts)
        }
    }
}

/// If the part at this position is `(yx)*`, between `x` and `y`: where the three lie, and `xy`.
fn plus_around(parts: &[Regex], at: usize) -> Option<(std::ops::Range<usize>, Regex)> {
    let Regex::Star(again) = &parts[at] else { return None };
    let mut cuts = (0..=factors(again).len()).map(|cut| factors(again).split_at(cut));
    let (y, x) = cuts.find(|(y, x)| parts[..at].ends_with(x) && parts[at + 1..].starts_with(y))?;
    Some((at - x.len()..at + 1 + y.len(), sequence([x, y].concat())))
}
