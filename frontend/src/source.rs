//! A named text, and the lines and columns of its offsets.

/// A program's text, indexed for finding positions in logarithmic time.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    text: String,
    line_starts: Vec<usize>,
    /// The offsets of the bytes that do not begin a character.
    continuations: Vec<usize>,
}

impl Source {
    /// Indexes a text. A leading byte order mark is dropped.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Source {
        let mut text: String = text.into();
        if text.starts_with('\u{feff}') {
            text.remove(0);
        }
        let line_starts = std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        let continuations = (0..text.len()).filter(|&at| !text.is_char_boundary(at)).collect();
        Source { name: name.into(), text, line_starts, continuations }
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
        let characters = |end: usize| end - self.continuations.partition_point(|&at| at < end);
        (line, characters(offset) - characters(self.line_starts[line - 1]) + 1)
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
