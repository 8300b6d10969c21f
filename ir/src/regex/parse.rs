//! Reading regular expressions.

use super::{EMPTY, Regex, RegexError, complement};
use crate::limits;
use std::sync::Arc;

type Parsed<T> = Result<T, RegexError>;

pub(super) fn regex(text: &str) -> Parsed<Regex> {
    let mut parser = Parser { text: text.chars().collect(), next: 0, size: 0 };
    let regex = parser.alternatives(0)?;
    if parser.eat(')') { parser.fail("`)` without `(`") } else { Ok(regex) }
}

struct Parser {
    text: Vec<char>,
    next: usize,
    /// The nodes built so far. `+` copies its operand, so this can grow much faster than the text.
    size: usize,
}

impl Parser {
    fn fail<T>(&self, problem: &'static str) -> Parsed<T> {
        Err(RegexError { problem, position: self.next })
    }

    fn peek(&self) -> Option<char> {
        self.text.get(self.next).copied()
    }

    fn bump(&mut self) -> Option<char> {
        self.peek().inspect(|_| self.next += 1)
    }

    fn eat(&mut self, c: char) -> bool {
        self.peek() == Some(c) && self.bump().is_some()
    }

    fn alternatives(&mut self, depth: usize) -> Parsed<Regex> {
        if depth > limits::NESTING {
            return self.fail("too deeply nested");
        }
        let mut alternatives = Vec::new();
        while alternatives.is_empty() || self.eat('|') {
            let mut parts = Vec::new();
            while !matches!(self.peek(), None | Some('|' | ')')) {
                parts.push(self.repetition(depth)?);
            }
            self.size += 1;
            alternatives.push(Regex::sequence(parts));
        }
        Ok(if alternatives.len() == 1 { alternatives.remove(0) } else { Regex::Either(alternatives) })
    }

    fn repetition(&mut self, depth: usize) -> Parsed<Regex> {
        let before = self.size;
        let mut regex = self.atom(depth)?;
        loop {
            self.size += 1;
            if self.size > limits::REGEX_SIZE {
                return self.fail("too large");
            } else if self.eat('*') {
                regex = Regex::Star(Arc::new(regex));
            } else if self.eat('+') {
                self.size += self.size - before;
                regex = Regex::Sequence(vec![regex.clone(), Regex::Star(Arc::new(regex))]);
            } else if self.eat('?') {
                regex = Regex::Either(vec![regex, EMPTY]);
            } else {
                return Ok(regex);
            }
        }
    }

    fn atom(&mut self, depth: usize) -> Parsed<Regex> {
        if self.eat('(') {
            let inner = self.alternatives(depth + 1)?;
            if self.eat(')') { Ok(inner) } else { self.fail("missing `)`") }
        } else if self.eat('[') {
            self.class()
        } else if self.eat('.') {
            Ok(Regex::Class(complement(&[])))
        } else if self.eat('*') || self.eat('+') || self.eat('?') {
            self.fail("nothing to repeat")
        } else {
            self.character().map(|c| Regex::Class(vec![(c, c)]))
        }
    }

    fn character(&mut self) -> Parsed<char> {
        match (self.eat('\\'), self.bump()) {
            (false, None) => self.fail("missing `]`"),
            (true, None) => self.fail("nothing after `\\`"),
            (true, Some('n')) => Ok('\n'),
            (true, Some(c)) if c.is_alphanumeric() => self.fail("unknown escape"),
            (_, Some(c)) => Ok(c),
        }
    }

    fn class(&mut self) -> Parsed<Regex> {
        let negated = self.eat('^');
        let mut written = Vec::new();
        while !self.eat(']') {
            let low = self.character()?;
            let high =
                if self.text.get(self.next + 1) != Some(&']') && self.eat('-') { self.character()? } else { low };
            if high < low {
                return self.fail("a range that runs backwards");
            }
            written.push((low, high));
        }
        written.sort_unstable();
        let mut ranges: Vec<(char, char)> = Vec::new();
        for (low, high) in written {
            match ranges.last_mut() {
                Some((_, end)) if (*end..low).nth(1).is_none() => *end = high.max(*end),
                _ => ranges.push((low, high)),
            }
        }
        Ok(Regex::Class(if negated { complement(&ranges) } else { ranges }))
    }
}
