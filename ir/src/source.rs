//! A named text, and the lines and columns of its offsets.

use codespan_reporting::files::{Error, Files};
use std::ops::Range;

/// Characters are counted ahead of time once in this many bytes.
const STRIDE: usize = 64;

/// A program's text, indexed for finding positions in logarithmic time.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    text: String,
    line_starts: Vec<usize>,
    /// How many characters begin before each multiple of [`STRIDE`].
    characters_before: Vec<usize>,
}

/// How many characters begin in these bytes of UTF-8.
fn characters(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&byte| !(0x80..0xc0).contains(byte)).count()
}

impl Source {
    /// Indexes a text. A leading byte order mark is dropped.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Source {
        let mut text: String = text.into();
        if text.starts_with('\u{feff}') {
            text.remove(0);
        }
        let line_starts = std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        let mut characters_before = vec![0];
        for (index, stretch) in text.as_bytes().chunks(STRIDE).enumerate() {
            characters_before.push(characters_before[index] + characters(stretch));
        }
        Source { name: name.into(), text, line_starts, characters_before }
    }

    /// The name to show in messages, usually a path.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The text that spans refer to.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The line and the column of a byte offset. Both count from 1, and columns count characters.
    pub fn position(&self, offset: usize) -> (usize, usize) {
        let offset = offset.min(self.text.len());
        let line = self.line_starts.partition_point(|&start| start <= offset);
        let before = |end: usize| {
            self.characters_before[end / STRIDE] + characters(&self.text.as_bytes()[end - end % STRIDE..end])
        };
        (line, before(offset) - before(self.line_starts[line - 1]) + 1)
    }

    /// The byte offset of a line and a column, if the text has that position.
    pub fn offset(&self, line: usize, column: usize) -> Option<usize> {
        let start = *self.line_starts.get(line.checked_sub(1)?)?;
        let end = self.line_starts.get(line).map_or(self.text.len(), |next| next - 1);
        let boundaries = self.text[start..end].char_indices().map(|(at, _)| start + at);
        boundaries.chain([end]).nth(column.checked_sub(1)?)
    }

    /// The file as codespan-reporting wants it.
    pub fn to_codespan(&self) -> codespan_reporting::files::SimpleFile<&str, &str> {
        codespan_reporting::files::SimpleFile::new(&self.name, &self.text)
    }
}

/// Unlike [`Source::to_codespan`], this does not index the text anew.
impl<'a> Files<'a> for Source {
    type FileId = ();
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, (): ()) -> Result<&'a str, Error> {
        Ok(&self.name)
    }

    fn source(&'a self, (): ()) -> Result<&'a str, Error> {
        Ok(&self.text)
    }

    fn line_index(&'a self, (): (), offset: usize) -> Result<usize, Error> {
        Ok(self.position(offset).0 - 1)
    }

    fn column_number(&'a self, (): (), _: usize, offset: usize) -> Result<usize, Error> {
        Ok(self.position(offset).1)
    }

    fn line_range(&'a self, (): (), line: usize) -> Result<Range<usize>, Error> {
        let too_large = || Error::LineTooLarge { given: line, max: self.line_starts.len() - 1 };
        let start: usize = *self.line_starts.get(line).ok_or_else(too_large)?;
        Ok(start..self.line_starts.get(line + 1).copied().unwrap_or(self.text.len()))
    }
}
