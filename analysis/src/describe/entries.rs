//! What maps hold, as `forall`s over their keys, and which keys they certainly have.

use super::arithmetic::sum;
use super::clause::has_constructor;
use super::{disjunction, primes};
use crate::containers::{Container, Entries, at_least, below, fused, tightest};
use crate::numeric::Linear;
use crate::strings::Language;
use crate::structure::{Case, INDEX, Leaf, Leaves, Paths, State, cell_of, presence_of};
use oblige_ir::op::{Cmp, Op, Quantifier, Range};
use oblige_ir::regex::Regex;
use oblige_ir::term::{Term, TermKind};

/// At most this many literal keys are said to be present, for each set of absent ones.
const MOST_LITERALS: usize = 16;

/// Keys that a map may be sure to have.
#[derive(Clone, PartialEq)]
enum Gap {
    Between(Linear, Linear),
    At(Leaf),
    Word(String),
}

/// The formulas for one table, each after `weaken` has made what it can of the alternatives for a map's keys.
pub(super) fn formulas(
    paths: &Paths,
    scalars: &State,
    entries: &Entries,
    weaken: fn(Vec<State>) -> Vec<State>,
) -> Vec<Term> {
    let paths: &Paths = &paths.with_keys(entries.maps[0].ty.key());
    let mut all: Vec<Term> = Vec::new();
    let everywhere: &State = scalars;
    for (at, map) in entries.maps.iter().enumerate() {
        let guards = paths.guards(map.place);
        let existing = |state: &State| state.with(|it| guards.iter().for_each(|(leaf, only)| it.restrict(*leaf, only)));
        let (scalars, pieces): (State, Vec<State>) = (existing(scalars), entries.pieces.iter().map(existing).collect());
        if scalars.is_bottom() {
            continue;
        }
        let mut found: Vec<Term> = present_keys(paths, &scalars, map, &pieces, &entries.cells);
        let context: State = scalars.with(|it| map.assume_presence(it, true));
        let alternatives: Vec<State> = weaken(fused(with_entry(paths, &entries.maps, at, &pieces), &entries.cells));
        let bodies: Vec<Term> = primes::alternatives(paths, &alternatives, &context);
        let term: Term = paths.term(map.place);
        for body in disjunction::factored(bodies).conjuncts() {
            found.push(for_each_key(&term, body));
        }
        let unsure = guards.iter().filter(|(leaf, only)| everywhere.constructor(*leaf) != only.single());
        let exists: Term = Term::and(unsure.map(|(leaf, only)| has_constructor(&paths.term(*leaf), only)));
        all.extend(found.into_iter().map(|fact| exists.clone().implies(fact)));
    }
    let mut thinned: Vec<Term> = Vec::new();
    for fact in all.iter().map(|fact| given(fact, &all)) {
        thinned.extend((!thinned.contains(&fact)).then_some(fact));
    }
    thinned
}

/// An implication, without what is among some facts already.
fn given(fact: &Term, known: &[Term]) -> Term {
    let TermKind::Apply(Op::Implies, sides) = fact.kind() else { return fact.clone() };
    let unknown = |side: &Term| Term::and(side.conjuncts().iter().filter(|it| !known.contains(it)).cloned());
    unknown(&sides[0]).implies(unknown(&sides[1]))
}

/// What the pieces say where one of the maps has an entry. They mention another map's value only beside its entry, and
/// where an earlier map has one too they say just that, since its own formula has the rest.
fn with_entry(paths: &Paths, maps: &[Container], at: usize, pieces: &[State]) -> Vec<State> {
    let mut parts: Vec<State> =
        pieces.iter().map(|piece| piece.with(|it| maps[at].assume_presence(it, true))).collect();
    let mut said: Vec<State> = Vec::new();
    for (index, other) in maps.iter().enumerate().filter(|(index, _)| *index != at) {
        let cell: std::ops::Range<Leaf> = other.cell();
        for mut part in std::mem::take(&mut parts) {
            if part.mentions(|leaf| cell.contains(&leaf)) {
                let mut bare: State = part.blank();
                for (leaf, only) in paths.guards(other.place) {
                    parts.push(
                        part.with(|it| it.restrict(leaf, &only.complement()))
                            .with(|it| it.forget(|leaf| cell.contains(&leaf))),
                    );
                    [&mut part, &mut bare].into_iter().for_each(|state| state.restrict(leaf, &only));
                }
                let value = cell_of(other.place)..cell.end;
                parts.push(
                    part.with(|it| other.assume_presence(it, false)).with(|it| it.forget(|leaf| value.contains(&leaf))),
                );
                [&mut part, &mut bare].into_iter().for_each(|state| other.assume_presence(state, true));
                if index < at && !part.is_bottom() {
                    said.push(bare);
                    continue;
                }
            }
            parts.push(part);
        }
        parts.retain(|part| !part.is_bottom());
    }

    [said, parts].concat()
}

/// A body that is about one key needs no quantifier.
fn for_each_key(map: &Term, body: &Term) -> Term {
    if let TermKind::Apply(Op::Implies, sides) = body.kind()
        && let TermKind::Apply(Op::Compare(Cmp::Eq), equal) = sides[0].kind()
        && *equal[0].kind() == TermKind::Bound(0)
        && equal[1].is_closed()
    {
        return map.has_key(&equal[1]).implies(sides[1].instantiate(&equal[1]));
    }
    Term::quantified(Quantifier::Forall, "k".into(), Range::Keys(map.clone()), body.clone())
}

/// The keys that no piece without an entry can hold, or can hold only under some condition.
fn present_keys(paths: &Paths, scalars: &State, map: &Container, pieces: &[State], cells: &Leaves) -> Vec<Term> {
    let absent = |piece: &State| {
        piece.with(|it| map.assume_presence(it, false)).with(|it| it.forget(|leaf| cells.contains(leaf)))
    };
    let absent: Vec<State> = fused(pieces.iter().map(absent).collect(), cells);
    let is_defined =
        |leaf: Leaf| paths.guards(leaf).iter().all(|(sum, only)| scalars.constructor(*sum) == only.single());
    let mut excuses: Vec<(Gap, State, State)> = Vec::new();
    for gap in gaps(&absent).into_iter().filter(|gap| gap.leaves().into_iter().all(is_defined)) {
        let context: State = gap.within(scalars, map);
        let excuse: State =
            absent.iter().fold(context.with(State::become_bottom), |all, piece| all.merge(&gap.within(piece, map)));
        excuses.extend((!excuse.includes(&context)).then_some((gap, excuse, context)));
    }
    excuses.sort_by_key(|(_, excuse, _)| !excuse.is_bottom());
    let mut sure: Vec<Gap> = Vec::new();
    let mut facts: Vec<Term> = Vec::new();
    for (gap, excuse, context) in excuses {
        if sure.iter().any(|other| other.makes_needless(&gap, scalars, !excuse.is_bottom())) {
            continue;
        }
        let fact: Term = Term::or(primes::alternatives(paths, std::slice::from_ref(&excuse), &context))
            .opposite()
            .implies(paths.term(presence_of(map.place)));
        facts.extend(fact.as_bool().is_none().then(|| gap.for_each(paths, fact)));
        if excuse.is_bottom() && gap.is_one_key() {
            let is_foreign = |leaf: Leaf| cells.contains(leaf) && !map.cell().contains(&leaf);
            let there = pieces.iter().map(|piece| gap.within(piece, map).with(|it| it.forget(is_foreign)));
            let value: State = there.fold(excuse.clone(), |all, piece| all.merge(&piece)).flattened();
            let said: Term =
                Term::or(primes::alternatives(paths, &[value], &context.with(|it| map.assume_presence(it, true))));
            facts
                .extend(said.conjuncts().iter().filter(|it| !it.is_closed()).map(|it| gap.for_each(paths, it.clone())));
        }
        sure.extend(excuse.is_bottom().then_some(gap));
    }
    facts
}

/// What lies between the keys of some pieces, or is left out of them.
fn gaps(pieces: &[State]) -> Vec<Gap> {
    let cases: Vec<Case> = pieces.iter().flat_map(State::cases_for_borders).collect();
    let ends = |upper: bool| Vec::from_iter(cases.iter().flat_map(|case| tightest(case, &Leaves::default(), upper)));
    let highs: Vec<Linear> = ends(false);
    let ranges =
        ends(true).into_iter().flat_map(|low| highs.iter().map(move |high| Gap::Between(low.clone(), high.clone())));
    let unequal =
        cases.iter().flat_map(Case::disequalities).filter(|it| it.leaves[1] == INDEX).map(|it| Gap::At(it.leaves[0]));
    let words = cases.iter().filter_map(|case| case.language(INDEX).complement().words(MOST_LITERALS)).flatten();
    let mut gaps: Vec<Gap> = Vec::new();
    for gap in ranges.chain(unequal).chain(words.map(Gap::Word)) {
        gaps.extend((!gaps.contains(&gap)).then_some(gap));
    }
    gaps
}

impl Gap {
    fn leaves(&self) -> Vec<Leaf> {
        match self {
            Gap::Between(low, high) => low.dims().chain(high.dims()).collect(),
            Gap::At(leaf) => vec![*leaf],
            Gap::Word(_) => Vec::new(),
        }
    }

    fn is_one_key(&self) -> bool {
        !matches!(self, Gap::Between(low, high) if high - low != Linear::constant(1))
    }

    /// That a formula holds of each of these keys.
    fn for_each(&self, paths: &Paths, body: Term) -> Term {
        match self {
            Gap::Between(low, _) if self.is_one_key() => body.instantiate(&sum(paths, low)),
            Gap::Between(low, high) => Term::quantified(
                Quantifier::Forall,
                "k".into(),
                Range::Between(sum(paths, low), sum(paths, high)),
                body,
            ),
            Gap::At(leaf) => body.instantiate(&paths.term(*leaf)),
            Gap::Word(word) => body.instantiate(&Term::string(word.as_str().into())),
        }
    }

    /// The part of a state for these keys. Of a single key it no longer speaks.
    fn within(&self, state: &State, map: &Container) -> State {
        let mut state: State = state.clone();
        match self {
            Gap::Between(low, high) => state = state.assuming(&at_least(low)).assuming(&below(high)),
            Gap::At(leaf) => state.unify(INDEX, *leaf, &map.ty.key()),
            Gap::Word(word) => {
                state.confine(INDEX, &Language::of(&Regex::literal(word)).unwrap_or_else(Language::everything))
            }
        }
        state.with(|it| it.forget(|leaf| leaf == INDEX && self.is_one_key()))
    }

    /// Whether another range lies within this one or, if its keys are not sure to be there, merely extends it.
    fn makes_needless(&self, other: &Gap, scalars: &State, is_unsure: bool) -> bool {
        let (Gap::Between(low, high), Gap::Between(from, to)) = (self, other) else { return false };
        let inside: State = scalars.assuming(&at_least(from)).assuming(&below(to));
        (is_unsure && (low == from || high == to)) || (inside.entails(&at_least(low)) && inside.entails(&below(high)))
    }
}
