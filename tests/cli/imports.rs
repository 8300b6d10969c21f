//! Programs of several files, and contracts that are assumed.

use crate::harness::{Folder, check, list, repository};

const LIBRARY: &str = "// A library.\ndef copy(int n) : int = {\n  ensures result >= 0\n  return n\n}\n";
const MAIN: &str = "import \"lib/b.obl\"\ndef again(int n) : int = {\n  ensures result <= n\n  return copy(n)\n}\n";
const EXTERN: &str =
    "extern def read() : int = {\n  ensures result > 0\n}\ndef f() : int = { ensures result > 1  return read() + 1 }\n";

fn with_library(text: &str) -> Folder {
    let folder = Folder::with(MAIN);
    std::fs::create_dir(folder.path("lib")).unwrap();
    folder.write("lib/b.obl", text);
    folder
}

#[test]
fn the_sample_programs_get_their_verdicts() {
    check(&std::fs::read_to_string(repository("tests/programs/modules/device.obl")).unwrap(), &[]);
    let mailbox = repository("tests/programs/modules/post/mailbox.obl");
    let output = Folder::with("").oblige(&["verify", mailbox.to_str().unwrap()]);
    output.expect(1, "4 proved, 1 refuted");
}

#[test]
fn every_format_names_the_file_and_the_line_of_an_imported_obligation() {
    let folder = with_library(LIBRARY);
    let file = folder.verify(&[]).file();
    let [own, imported] = list(&file["obligations"]) else { panic!("{file}") };
    assert!(own.get("file").is_none() && own["verdict"] == "proved", "{own}");
    assert!(imported["file"] == "lib/b.obl" && imported["line"] == 3 && imported["verdict"] == "refuted", "{imported}");
    folder.oblige(&["verify", "a.obl"]).expect(1, "lib/b.obl:3:3");
    folder.oblige(&["verify", "a.obl", "--format", "html"]).expect(1, "line 3 of lib/b.obl");
    let log = folder.oblige(&["verify", "a.obl", "--format", "sarif"]).json();
    let place = &log["runs"][0]["results"][0]["locations"][0]["physicalLocation"];
    assert!(place["artifactLocation"]["uri"] == "lib/b.obl" && place["region"]["startLine"] == 3, "{place}");
    folder.oblige(&["export", "coq", "a.obl", "-o", "out"]).expect(0, "copy, line 3 of lib/b.obl");
    folder.oblige(&["export", "horn", "a.obl", "-o", "lib/b.obl"]).expect(2, "is the program itself");
}

#[test]
fn a_bad_import_is_a_located_error() {
    Folder::with(MAIN).oblige(&["verify", "a.obl"]).expect(2, "cannot read `lib/b.obl`").expect(2, "a.obl:1:");
    for (library, message, place) in [
        ("\nimport \"../a.obl\"", "imports go round", "lib/b.obl:2:"),
        ("\nimport \".\"", "not a regular file", "lib/b.obl:2:"),
        ("\n\ndef copy(int n) : int = { return m }", "`m`", "lib/b.obl:3:34"),
        (&format!("{LIBRARY}def again() : int = {{ return 0 }}"), "again", "lib/b.obl:6:"),
    ] {
        with_library(library).oblige(&["verify", "a.obl"]).expect(2, message).expect(2, place);
    }
}

#[test]
fn an_edit_to_an_imported_file_is_not_hidden_by_the_cache() {
    let folder = with_library(LIBRARY);
    assert_eq!(folder.verify(&[]).verdicts(), ["proved", "refuted"]);
    folder.write("lib/b.obl", LIBRARY.replace("return n", "return abs(n)"));
    assert_eq!(folder.verify(&[]).verdicts(), ["refuted", "proved"]);
}

#[test]
fn every_report_lists_the_assumed_contracts() {
    let folder = Folder::with(EXTERN);
    let file = folder.verify(&[]).file();
    assert_eq!(file["assumed"][0]["item"], "read");
    assert!(file["assumed"][0]["text"].as_str().unwrap().ends_with("read() : int = { ensures result > 0 }"), "{file}");
    for (format, words) in [("text", "assumed  line 1: "), ("html", "Assumed, at line 1: "), ("sarif", "assumed: ")] {
        folder.oblige(&["verify", "a.obl", "--format", format]).expect(0, words);
    }
}
