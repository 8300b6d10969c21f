//! Bad input gets a located message and status 2.

use crate::harness::{Folder, list};

#[test]
fn a_missing_file_is_named() {
    let folder = Folder::with("");
    for command in
        [&["verify", "b.obl"][..], &["infer", "b.obl"], &["certify", "a.obl", "b.obl"], &["run", "b.obl", "f"]]
    {
        folder.oblige(command).expect(2, "cannot read `b.obl`");
    }
}

#[test]
fn errors_are_located_in_text_and_json() {
    for (program, line, message) in [
        ("def f() : int = {\n  return 1 +\n}", 3, "expected"),
        ("def f(int total) : int = {\n  return totl\n}", 2, "did you mean `total`"),
        ("type a = int\ntype t = { next: t }", 2, "recursive"),
    ] {
        let folder = Folder::with(program);
        folder.oblige(&["verify", "a.obl"]).expect(2, message).expect(2, &format!("a.obl:{line}:"));
        let file = folder.verify(&[]).expect(2, "").file();
        assert_eq!(
            (&file["diagnostics"][0]["severity"], &file["diagnostics"][0]["line"]),
            (&"error".into(), &line.into())
        );
    }
}

#[test]
fn one_bad_file_does_not_hide_the_others() {
    let folder = Folder::with("def f() : int = { ensures result = 1  return 1 }");
    let report = folder.oblige(&["verify", "missing.obl", "a.obl", "--format", "json"]).expect(2, "").json();
    assert_eq!(list(&report["files"])[1]["obligations"][0]["verdict"], "proved");
}

#[test]
fn bad_flags_are_refused() {
    let folder = Folder::with("");
    folder.verify(&["--domain", "boxes"]).expect(2, "polyhedra");
    folder.verify(&["--timeout=-1"]).expect(2, "seconds");
    folder.verify(&["--solver", "no-such-solver"]).expect(2, "cannot find the solver");
}

#[test]
fn encodings_and_line_ends_change_nothing() {
    let text = "// é\ndef f(int n) : int = {\n  (* é *) check(n > 0)\n  return n\n}";
    let expected = Folder::with(text).verify(&[]).expect(1, "\"column\": 11").stdout;
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect::<Vec<u8>>();
    for bytes in [
        text.replace('\n', "\r\n").into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        format!("\u{feff}{text}").into_bytes(),
        utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        text.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        text.chars().map(|c| c as u8).collect(),
    ] {
        assert_eq!(Folder::with(bytes).verify(&[]).stdout, expected);
    }
}

#[test]
fn a_byte_of_an_unknown_code_page_is_refused_in_a_string() {
    Folder::with(b"const s = \"caf\xe9\"")
        .oblige(&["verify", "a.obl"])
        .expect(2, "a.obl:1:15")
        .expect(2, "0xE9 is not UTF-8");
}
