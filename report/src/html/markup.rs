//! Writing HTML. Markup comes only from string literals; every other string is escaped.

use std::io::{self, Write};

/// How many bytes are gathered before they are passed on.
const BUFFER: usize = 1 << 16;

/// A page being written. It can be many times as long as its source, so it is never held whole.
pub(super) struct Markup<'a> {
    pending: String,
    sink: &'a mut dyn Write,
    written: io::Result<()>,
}

impl<'a> Markup<'a> {
    pub(super) fn new(sink: &'a mut dyn Write) -> Markup<'a> {
        Markup { pending: String::new(), sink, written: Ok(()) }
    }

    pub(super) fn finish(mut self) -> io::Result<()> {
        self.pass_on();
        self.written
    }

    fn pass_on(&mut self) {
        if self.written.is_ok() {
            self.written = self.sink.write_all(self.pending.as_bytes());
        }
        self.pending.clear();
    }

    pub(super) fn literal(&mut self, markup: &'static str) {
        self.pending.push_str(markup);
    }

    /// Writes text. Characters that would hide or reorder their neighbours are replaced by visible ones.
    pub(super) fn text(&mut self, text: &str) {
        for character in text.chars() {
            match character {
                '&' => self.literal("&amp;"),
                '<' => self.literal("&lt;"),
                '>' => self.literal("&gt;"),
                '\'' => self.literal("&#39;"),
                '\n' | '\t' => self.pending.push(character),
                '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => self.pending.push(char::REPLACEMENT_CHARACTER),
                _ if character.is_control() => self.pending.push(char::REPLACEMENT_CHARACTER),
                _ => self.pending.push(character),
            }
        }
    }

    /// Writes a start tag, from a name with its classes as in `div.card.wide`. Attributes stand in single quotes, which
    /// keeps JSON short.
    pub(super) fn open(&mut self, tag: &'static str, attributes: &[(&'static str, &str)]) {
        let (name, classes) = tag.split_once('.').unwrap_or((tag, ""));
        if self.pending.len() > BUFFER {
            self.pass_on();
        }
        let classes: String = classes.replace('.', " ");
        self.pending.extend(["<", name]);
        for (attribute, value) in attributes.iter().chain((!classes.is_empty()).then_some(&("class", &*classes))) {
            self.pending.extend([" ", attribute, "='"]);
            self.text(value);
            self.pending.push('\'');
        }
        self.pending.push('>');
    }

    /// Writes an element with attributes.
    pub(super) fn with(
        &mut self,
        tag: &'static str,
        attributes: &[(&'static str, &str)],
        body: impl FnOnce(&mut Self),
    ) {
        self.open(tag, attributes);
        body(self);
        self.pending.extend(["</", tag.split('.').next().unwrap_or(tag), ">"]);
    }

    pub(super) fn element(&mut self, tag: &'static str, body: impl FnOnce(&mut Self)) {
        self.with(tag, &[], body);
    }

    /// Writes an element that holds only text.
    pub(super) fn leaf(&mut self, tag: &'static str, text: &str) {
        self.element(tag, |out| out.text(text));
    }

    /// Writes a message in which backquotes mark code.
    pub(super) fn prose(&mut self, text: &str) {
        if text.matches('`').count() % 2 == 1 {
            return self.text(text);
        }
        for (index, piece) in text.split('`').enumerate() {
            if index % 2 == 1 { self.leaf("code", piece) } else { self.text(piece) }
        }
    }
}
