//! `oblige certify` on certificates written by a person.

use crate::harness::{COUNT, Folder, Output};
use serde_json::json;

fn certify(certificate: &str, format: &str) -> Output {
    let folder = Folder::with(COUNT);
    folder.write("c.json", certificate);
    folder.oblige(&["certify", "a.obl", "c.json", "--format", format])
}

fn claiming(name: &str, summary: &str, line: u32, invariant: &str) -> String {
    let loops = json!([{ "line": line, "column": 3, "invariant": invariant }]);
    json!({ "version": 1, "functions": [{ "name": name, "summary": summary, "cases": 1, "loops": loops }] }).to_string()
}

#[test]
fn a_right_certificate_is_accepted() {
    let certificate = claiming("count", "result = n && n >= 0", 5, "0 <= i <= n && n = old(n)");
    certify(&certificate, "text").expect(0, "certificate accepted; 1 of 1 obligations proved");
}

#[test]
fn a_wrong_certificate_is_rejected_with_its_condition_and_a_state() {
    for (summary, invariant, condition) in
        [("true", "i >= 1", "initiation"), ("true", "i <= 7", "preservation"), ("result > n", "0 <= i <= n", "summary")]
    {
        certify(&claiming("count", summary, 5, invariant), "text").expect(1, &format!("the {condition} condition"));
    }
    let file = certify(&claiming("count", "true", 5, "i <= 7"), "json").file();
    assert_eq!(file["certificate"], "rejected");
    assert_eq!((&file["rejections"][0]["from"]["i"], &file["rejections"][0]["state"]["i"]), (&json!("7"), &json!("8")));
}

#[test]
fn a_false_certificate_proves_nothing() {
    assert_eq!(certify(&claiming("count", "false", 5, "false"), "json").verdicts(), ["unknown"]);
}

#[test]
fn a_malformed_or_foreign_certificate_is_bad_input() {
    certify("{ \"version\": 1,\n \"functions\": [oops", "text").expect(2, "c.json:2:16");
    certify("", "text").expect(2, "not a certificate");
    certify(r#"{ "version": 99, "functions": [] }"#, "text").expect(2, "version 99");
    certify(&claiming("other", "true", 5, "true"), "text").expect(2, "for another program");
    certify(&claiming("count", "true", 9, "true"), "text").expect(2, "for another program");
    certify(&claiming("count", "reslt = n", 5, "true"), "text").expect(2, "did you mean `result`");
    assert_eq!(certify("[", "json").file()["diagnostics"][0]["severity"], "error");
}
