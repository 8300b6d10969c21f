use super::Language;
use oblige_ir::regex::Regex;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

fn language(text: &str) -> Language {
    Language::of(&Regex::parse(text).unwrap()).unwrap()
}

fn has(language: &Language, word: &str) -> bool {
    language.0.accepts(word.chars().fold(0, |state, letter| language.0.next(state, letter)))
}

/// Every word of up to four letters, of which one lies beyond the surrogates.
fn short_words() -> Vec<String> {
    let longer = |words: &Vec<String>| {
        Some(words.iter().flat_map(|it| ['a', 'b', '\u{e000}'].map(|c| format!("{it}{c}"))).collect())
    };
    std::iter::successors(Some(vec![String::new()]), longer).take(5).flatten().collect()
}

fn expressions() -> impl Strategy<Value = String> {
    let atom = proptest::sample::select(&["a", "b", "", ".", "[^a]", "[a-\u{d7ff}]", "ab"][..]).prop_map(String::from);
    atom.prop_recursive(3, 12, 2, |inner| {
        (inner.clone(), inner, 0..5).prop_map(|(a, b, form)| match form {
            0 | 1 => format!("{a}{b}"),
            2 => format!("({a}|{b})"),
            3 => format!("({a})*{b}"),
            _ => format!("({a})+"),
        })
    })
}

proptest! {
    #![proptest_config(Config { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn operations_agree_with_matching(a in expressions(), b in expressions()) {
        let (x, y, regex) = (language(&a), language(&b), Regex::parse(&a).unwrap());
        let (union, intersection, complement) = (x.union(&y), x.intersection(&y), x.complement());
        for word in short_words() {
            prop_assert_eq!(has(&x, &word), regex.matches(&word));
            prop_assert_eq!(has(&complement, &word), !has(&x, &word));
            prop_assert_eq!(has(&intersection, &word), has(&x, &word) && has(&y, &word));
        }
        prop_assert_eq!(&union, &language(&format!("{a}|{b}")));
        prop_assert_eq!(x.concatenation(&y), language(&format!("({a})({b})")));
        prop_assert_eq!((x.includes(&y), x.overlaps(&y)), (union == x, !intersection.is_empty()));
        prop_assert!(x.widen(&y, true).includes(&union) && x.widen(&y, false).includes(&union));
        for exact in [x, complement, intersection] {
            prop_assert!(exact.expression().is_none_or(|regex| language(&regex.to_string()) == exact));
            let listed = |words: Vec<String>| short_words().iter().all(|word| has(&exact, word) == words.contains(word));
            prop_assert!(exact.words(4).is_none_or(listed));
        }
    }

    #[test]
    fn widening_ends(start in expressions(), before in expressions(), after in expressions()) {
        let turn = |it: &Language| language(&before).concatenation(it).concatenation(&language(&after));
        let mut chain = std::iter::successors(Some(language(&start)), |it| Some(it.widen(&turn(it), false)));
        prop_assert!(chain.by_ref().take(20).any(|it| it.includes(&turn(&it))));
    }
}

#[test]
fn widening_finds_what_a_loop_appends() {
    for (old, new, widened) in [
        ("p|pq", "pq|pqq", "pq*"),
        ("/dev|/dev/\\.\\.", "/dev(/\\.\\.)(/\\.\\.)?", "/dev(/\\.\\.)*"),
        ("ab", "abab", "(ab)+"),
    ] {
        assert_eq!(language(old).widen(&language(new), true).expression().unwrap().to_string(), widened);
    }
}

#[test]
fn an_automaton_that_would_be_too_large_is_not_built() {
    assert_eq!(Language::of(&Regex::parse(".*a..........").unwrap()), None);
}
