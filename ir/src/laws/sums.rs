//! The laws of sums and counts: empty and short ranges, splits, equal summands, one changed element, and bounds.
//!
//! Compare Leino and Monahan, *Reasoning about Comprehensions with First-Order SMT Solvers*. A premise about all elements
//! leaves the prover with one element at which it fails, and so with an ordinary question about cells.

use super::{Law, Scene, all, every, given, not, within};
use crate::Int;
use crate::guards::{stripped, without_zero};
use crate::linear::Linear;
use crate::op::{Op, Range};
use crate::sum::Sum;
use crate::symbol::Primitive;
use crate::term::Term;
use crate::types::Type;

/// A sum over so many numbers is spelt out.
const SHORT_RANGE: usize = 8;

/// At how many indices two sums are tried for differing there alone.
const MOST_CHANGES: usize = 3;

/// The lemma about a range of integers, or that about the keys of a map.
fn named(sum: Sum, between: &'static str, keys: &'static str) -> &'static str {
    if matches!(sum.range, Range::Between(..)) { between } else { keys }
}

fn law<'t>(lemma: &'static str, sums: &[Sum<'t>], more: &[&'t Term], formula: Term) -> Law {
    let own = sums.iter().flat_map(|sum| sum.range.operands().into_iter().chain([sum.binder]));
    Law::new(lemma, own.chain(more.iter().copied()), formula)
}

pub(super) fn at_once(sum: Sum) -> Vec<Law> {
    let (zero, mut laws): (Term, Vec<Law>) = (Term::int(0), Vec::new());
    let is_count: bool = sum.counted().is_some() || *sum.summand == Term::int(1);
    laws.extend(is_count.then(|| at_least(sum, &zero)));
    if let Range::Between(low, high) = sum.range {
        laws.push(law("Sum.empty", &[sum], &[], given([high.at_most(low)], sum.whole.equals(&zero))));
        laws.extend(is_count.then(|| at_most(sum, &Term::int(1))));
        let length: Option<Int> = Linear::of(high).plus(low, &Int::NEG_ONE).as_constant();
        laws.extend(length.filter(|it| (Int::ONE..=SHORT_RANGE.into()).contains(it)).map(|_| last(sum, low, high)));
    }
    laws
}

/// How many elements a range has, unless it ends before it starts.
fn size(sum: Sum) -> Term {
    match sum.range {
        Range::Between(low, high) => high.minus(low),
        Range::Keys(map) => map.key_count(),
    }
}

fn bounded(sum: Sum, bound: &Term, is_upper: bool) -> Law {
    let compare = |value: &Term, bound: &Term| if is_upper { value.at_most(bound) } else { bound.at_most(value) };
    let each: Term = every(sum.range, |k| compare(&sum.at(k), bound));
    if *bound == Term::int(0) {
        let lemma = if is_upper {
            named(sum, "Sum.nonpositive", "Sum.keys_nonpositive")
        } else {
            named(sum, "Sum.nonnegative", "Sum.keys_nonnegative")
        };
        return law(lemma, &[sum], &[], given([each], compare(sum.whole, bound)));
    }
    let total: Term = given([each], compare(sum.whole, &bound.times(&size(sum))));
    let lemma = if is_upper {
        named(sum, "Sum.at_most", "Sum.keys_at_most")
    } else {
        named(sum, "Sum.at_least", "Sum.keys_at_least")
    };
    match sum.range {
        Range::Between(low, high) => law(lemma, &[sum], &[bound], given([low.at_most(high)], total)),
        Range::Keys(_) => law(lemma, &[sum], &[bound], total),
    }
}

fn at_most(sum: Sum, bound: &Term) -> Law {
    bounded(sum, bound, true)
}

fn at_least(sum: Sum, bound: &Term) -> Law {
    bounded(sum, bound, false)
}

/// The last element, apart from the others.
fn last(sum: Sum, low: &Term, high: &Term) -> Law {
    let end: Term = Linear::of(high).plus(&Term::int(1), &Int::NEG_ONE).written();
    let parts: Term = sum.over(Range::Between(low.clone(), end.clone())).plus(&sum.at(&end));
    law(
        "Sum.last",
        &[sum],
        &[&end],
        given([high.equals(&end.plus(&Term::int(1))), low.below(high)], sum.whole.equals(&parts)),
    )
}

fn split(sum: Sum, low: &Term, middle: &Term, high: &Term) -> Law {
    let [first, second] =
        [(low, middle), (middle, high)].map(|(from, to)| sum.over(Range::Between(from.clone(), to.clone())));
    law(
        "Sum.split",
        &[sum],
        &[middle],
        given([low.at_most(middle), middle.at_most(high)], sum.whole.equals(&first.plus(&second))),
    )
}

/// That two ranges have the same elements, perhaps but for one.
fn same_range(one: Sum, other: Sum, but: Option<&Term>) -> Option<Term> {
    let is_in = |own: Sum, other: Sum| {
        every(own.range, |k| {
            but.map_or(within(other.range, k), |it| given([not(k.equals(it))], within(other.range, k)))
        })
    };
    match (one.range, other.range) {
        (Range::Between(a, b), Range::Between(c, d)) => Some(all([a.equals(c), b.equals(d)])),
        (Range::Keys(a), Range::Keys(b)) if a.ty().key() == b.ty().key() => {
            Some(all([is_in(one, other), is_in(other, one)]))
        }
        _ => None,
    }
}

/// What holds of two summands at each element holds of the sums: they are equal, or ordered.
fn alike(one: Sum, other: Sum, lemma: &'static str, compare: fn(&Term, &Term) -> Term) -> Option<Law> {
    let premises = [same_range(one, other, None)?, every(one.range, |k| compare(&one.at(k), &other.at(k)))];
    Some(law(lemma, &[one, other], &[], given(premises, compare(one.whole, other.whole))))
}

/// Two sums that differ at one element.
fn change(one: Sum, other: Sum, element: &Term) -> Option<Law> {
    let elsewhere: Term = every(one.range, |k| given([not(k.equals(element))], one.at(k).equals(&other.at(k))));
    let rest = |sum: Sum| {
        sum.whole.minus(&Term::apply(
            Op::Ite,
            vec![within(sum.range, element), sum.at(element), Term::int(0)],
            Type::int(),
        ))
    };
    let formula: Term = given([same_range(one, other, Some(element))?, elsewhere], rest(one).equals(&rest(other)));
    Some(law(named(one, "Sum.change", "Sum.keys_change"), &[one, other], &[element], formula))
}

/// Whether two summands differ only in the parts that do not depend on the element, and in their guards.
fn is_similar(one: Sum, other: Sum) -> bool {
    fn matches(one: &Term, other: &Term) -> bool {
        match (one.is_open(), other.is_open()) {
            (true, true) => {
                let (own, others) = (one.parts(), other.parts());
                one.application().map(|it| it.0) == other.application().map(|it| it.0)
                    && own.len() == others.len()
                    && own.into_iter().zip(others).all(|(one, other)| matches(one, other))
            }
            (is_open, is_other_open) => is_open == is_other_open && one.ty() == other.ty(),
        }
    }
    let bare = |sum: Sum| sum.counted().map_or_else(|| without_zero(sum.summand).clone(), stripped);
    matches(&bare(one), &bare(other))
}

pub(super) fn wanted(scene: &Scene, sum: Sum) -> Vec<Law> {
    let Some(value) = scene.model.integer(sum.whole) else { return Vec::new() };
    let length: Option<Int> = scene.model.integer(&size(sum));
    let mut laws: Vec<Law> = Vec::new();
    if let (Range::Between(low, high), Some(length)) = (sum.range, &length) {
        if *length <= Int::ZERO {
            return laws;
        } else if *length == Int::ONE {
            let is_single: Term = high.equals(&low.plus(&Term::int(1)));
            laws.push(law("Sum.single", &[sum], &[], given([is_single], sum.whole.equals(&sum.at(low)))));
        } else {
            laws.push(last(sum, low, high).costing(if *length < Int::from(4) { 2 } else { 3 }).breeding());
        }
    }
    laws.extend(through_updates(scene, sum));
    for other in scene.terms.iter().filter_map(Term::as_sum).filter(|other| other.whole != sum.whole) {
        laws.extend(beside(scene, sum, &value, other));
    }
    laws.extend(bounds(scene, sum, &value, length));
    laws
}

/// Relates a sum over an array or a map that has just been built to those over its parts.
fn through_updates(scene: &Scene, sum: Sum) -> Vec<Law> {
    let mut laws: Vec<Law> = Vec::new();
    for container in sum.parameters().into_iter().filter(|it| it.ty().cell().is_some()) {
        for built in scene.terms.iter().filter(|it| !it.parts().is_empty() && scene.are_equal(it, &container)) {
            match (built.application(), built.primitive(), sum.range) {
                (Some((Op::Store | Op::Remove, [old, index, ..])), ..) if *index.ty() == sum.range.element_type() => {
                    let earlier = |term: &Term| {
                        term.replaced(&|part| match part {
                            _ if *part == container => Some(old.clone()),
                            _ => (!part.is_open() && !part.is_proposition()).then(|| part.clone()),
                        })
                    };
                    let range: Range<Term> =
                        if let Range::Keys(map) = sum.range { Range::Keys(earlier(map)) } else { sum.range.clone() };
                    let before: Term = Term::sum(sum.name.clone(), range, earlier(sum.summand));
                    laws.extend(
                        before.as_sum().filter(|_| before != *sum.whole).and_then(|before| change(sum, before, index)),
                    );
                }
                (_, Some((Primitive::Append, [first, _])), Range::Between(low, high)) => {
                    let is_inside: Term = all([low.below(&first.length()), first.length().below(high)]);
                    laws.extend(
                        (scene.model.truth(&is_inside) == Some(true)).then(|| split(sum, low, &first.length(), high)),
                    );
                }
                _ => {}
            }
        }
    }
    laws
}

/// Relates a sum to another.
fn beside(scene: &Scene, sum: Sum, value: &Int, other: Sum) -> Vec<Law> {
    let (mut laws, is_similar): (Vec<Law>, bool) = (Vec::new(), is_similar(sum, other));
    let (own, others): (Vec<Term>, Vec<Term>) = (sum.parameters(), other.parameters());
    let is_twin: bool =
        is_similar && own.len() == others.len() && own.iter().zip(&others).all(|(a, b)| scene.are_equal(a, b));
    let cost: usize = 2 - usize::from(is_similar) - usize::from(is_twin);
    let is_greater: bool = scene.model.integer(other.whole).is_some_and(|it| *value > it);
    if let (Range::Between(low, high), Range::Between(from, to)) = (sum.range, other.range) {
        let [Some(a), Some(b), Some(c), Some(d)] = [low, high, from, to].map(|end| scene.model.integer(end)) else {
            return laws;
        };
        if c >= d {
            return laws;
        } else if (&a, &b) != (&c, &d) {
            let middle: Option<&Term> =
                [(to, &d), (from, &c)].into_iter().find(|(_, at)| a < **at && **at < b).map(|it| it.0);
            let apart: usize = usize::from(a != c && b != d);
            laws.extend(
                middle.filter(|_| is_similar).map(|middle| split(sum, low, middle, high).costing(cost + apart)),
            );
            laws.extend(
                (is_greater && b - a == d - c).then(|| moved(sum, other, [low, high, from, to]).costing(cost.max(1))),
            );
            return laws;
        }
    }
    if is_greater {
        laws.extend(
            alike(sum, other, named(sum, "Sum.equal", "Sum.keys_equal"), Term::equals).map(|it| it.costing(cost)),
        );
        let ordered = || alike(sum, other, named(sum, "Sum.ordered", "Sum.keys_ordered"), Term::at_most);
        laws.extend((!is_twin).then(ordered).flatten().map(|it| it.costing(2)));
    }
    if is_similar && !is_twin && own.iter().all(|it| it.ty().cell().is_none()) {
        let updates = scene.terms.iter().filter(|it| matches!(it.application(), Some((Op::Store | Op::Remove, _))));
        let indices =
            updates.filter_map(Term::as_access).map(|it| it.1).filter(|it| *it.ty() == sum.range.element_type());
        laws.extend(indices.take(MOST_CHANGES).filter_map(|index| change(sum, other, index)).map(|it| it.costing(1)));
    }
    if let (Some(same), Some(_), Some(_), false) =
        (same_range(sum, other, None), sum.counted(), other.counted(), is_similar)
    {
        let each: Term = every(sum.range, |k| sum.at(k).plus(&other.at(k)).equals(&Term::int(1)));
        let premises = [same, Term::int(0).at_most(&size(sum)), each];
        let formula: Term = given(premises, sum.whole.plus(other.whole).equals(&size(sum)));
        laws.push(law(named(sum, "Sum.shared", "Sum.keys_shared"), &[sum, other], &[], formula).costing(2));
    }
    laws
}

/// Two sums of the same summands at other indices.
fn moved(one: Sum, other: Sum, [low, high, from, to]: [&Term; 4]) -> Law {
    let each: Term = every(one.range, |k| one.at(k).equals(&other.at(&k.minus(low).plus(from))));
    law(
        "Sum.moved",
        &[one, other],
        &[],
        given([high.minus(low).equals(&to.minus(from)), each], one.whole.equals(other.whole)),
    )
}

/// The bounds on all summands, and on single ones, that would contradict a value.
fn bounds(scene: &Scene, sum: Sum, value: &Int, length: Option<Int>) -> Vec<Law> {
    let (zero, one, is_count): (Term, Term, bool) = (Term::int(0), Term::int(1), sum.counted().is_some());
    let mut laws: Vec<Law> = Vec::new();
    laws.extend((*value > Int::ZERO).then(|| at_most(sum, &zero).costing(1)));
    laws.extend((*value < Int::ZERO).then(|| at_least(sum, &zero).costing(1)));
    if let Some(length) = length {
        let numbers =
            scene.numbers().flat_map(|it| [it - 1, it.clone(), it + 1]).filter(|_| !is_count).chain([Int::ONE]);
        let factors =
            scene.terms.iter().filter(|it| matches!(it.application(), Some((Op::Mul, _)))).flat_map(|product| {
                let parts: Vec<&Term> = product.parts();
                let is_length = |at: usize| scene.model.integer(parts[at]).as_ref() == Some(&length);
                Vec::from_iter(
                    (0..2)
                        .filter(|at| is_length(1 - at))
                        .filter_map(|at| Some((scene.model.integer(parts[at])?, parts[at].clone(), 1))),
                )
            });
        let candidates: Vec<(Int, Term, usize)> =
            factors.chain(numbers.map(|it| (it.clone(), Term::int(it), 2 - usize::from(is_count)))).collect();
        for cost in [1, 2] {
            let some = || candidates.iter().filter(|it| it.2 == cost);
            let below = some().filter(|it| &it.0 * &length < *value).max_by_key(|it| &it.0);
            let above = some().filter(|it| &it.0 * &length > *value).min_by_key(|it| &it.0);
            laws.extend(
                [below.map(|it| at_most(sum, &it.1)), above.map(|it| at_least(sum, &it.1))]
                    .into_iter()
                    .flatten()
                    .map(|it| it.costing(cost)),
            );
        }
    }
    for (_, index) in scene.terms.iter().filter_map(Term::as_access).filter(|it| *it.1.ty() == sum.range.element_type())
    {
        let (is_in, summand): (Term, Term) = (within(sum.range, index), sum.at(index));
        if scene.model.truth(&is_in) != Some(true) {
            continue;
        } else if scene.model.integer(&summand).is_some_and(|it| it > *value) {
            let formula: Term =
                given([is_in.clone(), every(sum.range, |k| zero.at_most(&sum.at(k)))], summand.at_most(sum.whole));
            laws.push(law(named(sum, "Sum.element", "Sum.keys_element"), &[sum], &[index], formula).costing(1));
        }
        let leaves_room: Term = sum.whole.minus(&summand).below(&size(sum));
        if is_count && scene.model.truth(&leaves_room) == Some(false) {
            let formula: Term = given([is_in, every(sum.range, |k| sum.at(k).at_most(&one))], leaves_room);
            laws.push(law(named(sum, "Sum.others", "Sum.keys_others"), &[sum], &[index], formula).costing(1));
        }
    }
    laws
}
