//! From the bytes of a file, however it was saved, to text.

/// A byte that is not UTF-8 becomes the private-use character this far above it.
const UNDECODED: u32 = 0x10_fe00;

/// The text of a file in UTF-8, UTF-16 or UTF-32, without its byte order mark and with `\n` for every line end.
///
/// No code page is guessed. A byte that is not UTF-8 becomes a character of its own, which is harmless in a comment
/// and which a reader can refuse elsewhere: see [`undecoded_byte`].
pub fn decode(bytes: &[u8]) -> String {
    let text: String = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=0x7f, 0, 0, 0, ..] => wide(bytes, |unit| u32::from_le_bytes(*unit)),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=0x7f, ..] => wide(bytes, |unit| u32::from_be_bytes(*unit)),
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => utf16(bytes, u16::from_be_bytes),
        _ => {
            let undecoded = |byte: &u8| char::from_u32(UNDECODED + u32::from(*byte));
            bytes
                .utf8_chunks()
                .flat_map(|chunk| chunk.valid().chars().chain(chunk.invalid().iter().filter_map(undecoded)))
                .collect()
        }
    };
    text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n")
}

/// The byte that this character stands for, if it is one that [`decode`] could not read.
pub fn undecoded_byte(character: char) -> Option<u8> {
    u8::try_from(u32::from(character).checked_sub(UNDECODED)?).ok()
}

/// Whether a character only separates tokens: ASCII white space, or one of the non-breaking, narrow, wide and invisible
/// spaces that come with pasted text.
pub fn is_space(character: char) -> bool {
    character.is_ascii_whitespace()
        || matches!(
            character,
            '\u{a0}' | '\u{2000}'..='\u{200b}' | '\u{202f}' | '\u{205f}' | '\u{2060}' | '\u{3000}' | '\u{feff}'
        )
}

/// What stands for a broken unit of UTF-16 or UTF-32.
const BROKEN: char = '\u{10feff}';

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let (units, rest) = bytes.as_chunks();
    let characters = char::decode_utf16(units.iter().copied().map(unit)).map(|decoded| decoded.unwrap_or(BROKEN));
    characters.chain(rest.first().map(|_| BROKEN)).collect()
}

fn wide(bytes: &[u8], unit: fn(&[u8; 4]) -> u32) -> String {
    let (units, rest) = bytes.as_chunks();
    units
        .iter()
        .map(|bytes| char::from_u32(unit(bytes)).unwrap_or(BROKEN))
        .chain(rest.first().map(|_| BROKEN))
        .collect()
}
