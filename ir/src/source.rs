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
    /// The files whose texts follow the first, each with the offset at which it starts a line.
    imported: Vec<(usize, Source)>,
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
        Source { name: name.into(), text, line_starts, characters_before, imported: Vec::new() }
    }

    /// One text for a file and those that it imports, so that a span tells its file. Lines count from 1 in each.
    #[doc(hidden)]
    pub fn joined(&self, others: Vec<Source>) -> Source {
        let (mut text, mut imported): (String, Vec<(usize, Source)>) = (self.text.clone(), Vec::new());
        for other in others {
            text.push('\n');
            text += &other.text;
            imported.push((text.len() - other.text.len(), other));
        }
        Source { imported, ..Source::new(&self.name, text) }
    }

    /// The name of each file, with the part of the text that is its own.
    #[doc(hidden)]
    pub fn files(&self) -> Vec<(&str, Range<usize>)> {
        let end: usize = self.imported.first().map_or(self.text.len(), |(start, _)| start - 1);
        let others = self.imported.iter().map(|(start, file)| (file.name(), *start..start + file.text.len()));
        [(self.name(), 0..end)].into_iter().chain(others).collect()
    }

    /// The imported file in which an offset lies, and the offset at which that starts.
    #[doc(hidden)]
    pub fn import_at(&self, offset: usize) -> Option<(usize, &Source)> {
        let after: usize = self.imported.partition_point(|(start, _)| *start <= offset);
        self.imported[..after].last().map(|(start, file)| (*start, file))
    }

    /// The name of the file in which an offset lies.
    #[doc(hidden)]
    pub fn name_at(&self, offset: usize) -> &str {
        self.import_at(offset).map_or(self, |(_, file)| file).name()
    }

    /// The same, if that file is an imported one.
    #[doc(hidden)]
    pub fn imported_name_at(&self, offset: usize) -> Option<String> {
        self.import_at(offset).map(|(_, file)| file.name.clone())
    }

    /// The line of an offset in the whole text, from 1. Unlike that in its own file, it tells all lines apart.
    #[doc(hidden)]
    pub fn joined_line(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= offset)
    }

    /// `line 7`, with the file if that is an imported one.
    #[doc(hidden)]
    pub fn line_at(&self, offset: usize) -> String {
        let file: String = self.import_at(offset).map_or(String::new(), |(_, file)| format!(" of {}", file.name));
        format!("line {}{file}", self.position(offset).0)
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
        if let Some((start, file)) = self.import_at(offset) {
            return file.position(offset - start);
        }
        let offset = offset.min(self.text.len());
        let line: usize = self.joined_line(offset);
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
        Ok(self.joined_line(offset) - 1)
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

/// The files of a source for codespan-reporting. Each is known by the offset at which it starts, and has its own offsets.
#[doc(hidden)]
pub struct Parts<'a>(pub &'a Source);

impl<'a> Parts<'a> {
    /// The start of the file in which an offset lies.
    pub fn start(&self, offset: usize) -> usize {
        self.0.import_at(offset).map_or(0, |(start, _)| start)
    }

    fn file(&self, start: usize) -> &'a Source {
        self.0.import_at(start).map_or(self.0, |(_, file)| file)
    }
}

impl<'a> Files<'a> for Parts<'_> {
    type FileId = usize;
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, start: usize) -> Result<&'a str, Error> {
        Ok(&self.file(start).name)
    }

    fn source(&'a self, start: usize) -> Result<&'a str, Error> {
        Ok(&self.file(start).text)
    }

    fn line_index(&'a self, start: usize, offset: usize) -> Result<usize, Error> {
        self.file(start).line_index((), offset)
    }

    fn column_number(&'a self, start: usize, line: usize, offset: usize) -> Result<usize, Error> {
        self.file(start).column_number((), line, offset)
    }

    fn line_range(&'a self, start: usize, line: usize) -> Result<Range<usize>, Error> {
        self.file(start).line_range((), line)
    }
}
