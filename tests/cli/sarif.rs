//! `verify --format sarif`.

use crate::harness::{COUNT, Folder, list};
use serde_json::{Value, json};

fn run(folder: &Folder, arguments: &[&str], status: i32) -> Value {
    let mut log = folder.oblige(&[&["verify", "--format", "sarif"], arguments].concat()).expect(status, "").json();
    assert_eq!((&log["version"], list(&log["runs"]).len()), (&json!("2.1.0"), 1));
    let run: Value = log["runs"][0].take();
    for result in list(&run["results"]) {
        let rule: &Value = &run["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize];
        assert_eq!((&rule["id"], &rule["defaultConfiguration"]["level"]), (&result["ruleId"], &result["level"]));
        // GitHub requires these three, and cuts a description at 1,024 characters.
        let texts = ["shortDescription", "fullDescription", "help"].map(|key| rule[key]["text"].as_str().unwrap());
        assert!(texts.iter().all(|text| (10..1024).contains(&text.len())) && texts[0] != texts[1], "{rule}");
    }
    run
}

fn place(result: &Value) -> &Value {
    &result["locations"][0]["physicalLocation"]
}

#[test]
fn a_proved_file_has_no_results() {
    let run = run(&Folder::with(COUNT), &["a.obl"], 0);
    assert_eq!((&run["results"], &run["properties"]["proved"]), (&json!([]), &json!(1)));
    assert_eq!(run["invocations"][0]["executionSuccessful"], true);
}

#[test]
fn a_refutation_has_its_region_in_characters_and_its_steps() {
    let folder = Folder::with("");
    folder.write("é #1:%.obl", "def f({ n: int } r) : int = {\n  r.n = r.n + 1\n  (* 𝒳 *) return 6 / r.n\n}");
    let absolute = folder.path("é #1:%.obl").canonicalize().unwrap();
    let run = run(&folder, &["./é #1:%.obl", absolute.to_str().unwrap()], 1);
    assert_eq!((&run["columnKind"], list(&run["results"]).len()), (&json!("unicodeCodePoints"), 2));
    for result in list(&run["results"]) {
        assert_eq!((&result["ruleId"], &result["level"]), (&json!("refuted-divisor"), &json!("error")));
        let region = json!({ "startLine": 3, "startColumn": 18, "endLine": 3, "endColumn": 25 });
        assert_eq!(
            *place(result),
            json!({ "artifactLocation": { "uri": "%C3%A9%20%231%3A%25.obl" }, "region": region })
        );
        let steps = list(&result["codeFlows"][0]["threadFlows"][0]["locations"]);
        assert_eq!(
            Vec::from_iter(steps.iter().map(|step| &step["location"]["message"]["text"])),
            [
                "def f  // r = {{ n = -1 }}",
                "r.n = r.n + 1  // r.n = 0",
                "return 6 / r.n",
                "this divisor is 0  // r = {{ n = 0 }}"
            ]
        );
    }
}

#[test]
fn unknowns_warnings_and_input_errors_are_results_too() {
    let folder = Folder::with(COUNT.replace("return i", "assert(n >= 0) return i"));
    folder.write("b.obl", "def f() : int = { return x }");
    let unknown = run(&folder, &["a.obl", "--domain", "sign"], 3);
    let bad = run(&folder, &["b.obl", "/no such/c.obl"], 2);
    let brief = |it: &Value| json!([it["ruleId"], it["level"], place(it)["artifactLocation"]["uri"]]);
    assert_eq!(
        Value::from_iter([&unknown, &bad].iter().flat_map(|run| list(&run["results"])).map(brief)),
        json!([
            ["unknown-ensures", "warning", "a.obl"],
            ["assert-assumes", "warning", "a.obl"],
            ["unknown-name", "error", "b.obl"],
            ["io", "error", "file:///no%20such/c.obl"],
        ])
    );
    assert_eq!(bad["invocations"][0]["executionSuccessful"], false);
}
