//! Random strings that match a regular expression, or nearly do. Chance alone would almost never give one.

use oblige_ir::regex::Regex;
use rand::Rng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

/// No repetition is begun once a string has this many characters.
const LONGEST: usize = 64;

/// A string that matches, as far as there is one. One in four then loses or doubles a character.
pub(super) fn near_match(regex: &Regex, rng: &mut ChaCha8Rng) -> String {
    let mut characters: Vec<char> = Vec::new();
    extend(&mut characters, regex, rng);
    if !characters.is_empty() && rng.random_ratio(1, 4) {
        let at: usize = rng.random_range(0..characters.len() as u64) as usize;
        if rng.random() { _ = characters.remove(at) } else { characters.insert(at, characters[at]) }
    }
    characters.into_iter().collect()
}

fn extend(characters: &mut Vec<char>, regex: &Regex, rng: &mut ChaCha8Rng) {
    match regex {
        Regex::Class(ranges) => characters.extend(ranges.choose(rng).map(|&range| member(range, rng))),
        Regex::Sequence(parts) => parts.iter().for_each(|part| extend(characters, part, rng)),
        Regex::Either(parts) => parts.choose(rng).into_iter().for_each(|part| extend(characters, part, rng)),
        Regex::Star(part) => {
            // A turn that adds nothing ends it, or nested stars could take exponential time.
            let mut before: Option<usize> = None;
            while characters.len() < LONGEST && before != Some(characters.len()) && rng.random_ratio(3, 5) {
                before = Some(characters.len());
                extend(characters, part, rng);
            }
        }
    }
}

/// A character of a range, often at one of its ends. It is printable ASCII if the range has any.
fn member((low, high): (char, char), rng: &mut ChaCha8Rng) -> char {
    let (low, high) = Some((low.max(' '), high.min('~'))).filter(|(low, high)| low <= high).unwrap_or((low, high));
    match rng.random_range(0..3u8) {
        0 => low,
        1 => high,
        _ => rng.random_range(low..=high),
    }
}
