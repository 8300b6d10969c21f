//! `verify --format html`, as headless Chromium shows it.

use crate::harness::{COUNT, Folder, Output, list};
use serde_json::{Value, json};
use std::os::unix::fs::MetadataExt;

const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
    --disable-component-update --disable-sync --allow-file-access-from-files --user-data-dir=profile --dump-dom";

/// Verifies files, loads the page as it is, and returns what a script makes of it. `probe.js` has the script's helpers.
fn browse(folder: &Folder, arguments: &[&str], status: i32, script: &str) -> Value {
    let page = folder.oblige(&[&["verify", "--format", "html"], arguments].concat()).expect(status, "</html>");
    folder.write("page.html", page.stdout);
    folder.write("probe.js", format!("{}\nconst probe = () => {{ {script} }};", include_str!("html/probe.js")));
    folder.write("probe.html", "<meta charset=utf-8><script src=probe.js></script><iframe src=page.html></iframe>");
    let found = folder.shell("command -v chromium || command -v chromium-browser || command -v google-chrome");
    assert_eq!(found.status, 0, "there is no Chromium on the path; run `scripts/setup test`");
    let is_root: bool = folder.path("page.html").metadata().unwrap().uid() == 0;
    let mut browser = folder.command(found.stdout.trim());
    browser.args(FLAGS.split(' ')).args(is_root.then_some("--no-sandbox")).arg(folder.path("probe.html"));
    let dump = Output::of(&mut browser).expect(0, "<output>").stdout;
    let answer: &str = dump.split("<output>").nth(1).unwrap().split("</output>").next().unwrap();
    serde_json::from_str(answer).unwrap_or_else(|error| panic!("{error}: {dump}"))
}

#[test]
fn verdicts_traces_and_cases_stand_at_their_lines() {
    let program = "type option = [ None | Some of int ]
def get(option o) : int = {
  match o with
  | Some n -> return n
  | None -> return 0
  end
}
def late(int[] a) : int = {
  requires |a| = 2 && a[0] = 0 && a[1] = 0
  int i = get(Some 0)
  a[1] = 7
  while i < 500 do i = i + 1 end
  check(i = 500)
  return a[i]
}
def square(int n) : int = {
  int i = 0  int s = 0  while i < n do s = s + 2 * i + 1; i = i + 1 end
  check(s = i * i)
  return s
}";
    let seen = browse(
        &Folder::with(program),
        &["a.obl", "--domain", "polyhedra"],
        1,
        "return {
            margins: all('.margin > span').map((it) => `${it.closest('.line').id} ${it.className}`),
            cases: all('tr:has(td)', find('.cases')).map(cells),
            trace: all('.trace tr:has(td)').map(cells),
            unknown: texts('.card.unknown dt'),
            invariant: [find('.card.invariant').previousElementSibling.id, texts('.card.invariant .shared li')],
            broken: all('a').filter((it) => !find(it.getAttribute('href'))).length,
        }",
    );
    assert_eq!(seen["margins"], json!(["f0-L11 proved", "f0-L13 proved", "f0-L14 refuted", "f0-L18 unknown"]));
    let mut cases: Vec<&[Value]> = list(&seen["cases"]).iter().map(|row| &list(row)[1..]).collect();
    cases.sort_by_key(|row| row[0].to_string());
    assert_eq!(json!(cases), json!([["o is None", "result = 0"], ["o is Some", "result = o@Some"]]));
    let trace = list(&seen["trace"]);
    let start = json!([
        ["8", "def late", "a = [0, 0]"],
        ["10", "int i = get(Some 0)", "i = 0"],
        ["2", "def get", "o = Some 0"],
        ["3", "match o with", "n = 0"],
        ["4", "return n", "result = 0"],
        ["11", "a[1] = 7", "a[1] = 7"],
        ["12", "while i < 500", ""],
        ["12", "i = i + 1", "i = 1"],
    ]);
    assert_eq!(trace[..8], *list(&start));
    assert!(trace.contains(&json!(["975 steps left out"])) && trace.contains(&json!(["12", "i = i + 1", "i = 500"])));
    assert_eq!(trace.last(), Some(&json!(["14", "a[i]", "this index is out of bounds"])));
    assert_eq!(seen["unknown"], json!(["reason", "known here", "help"]));
    assert!(seen["invariant"][0] == "f0-L12" && seen["invariant"][1].to_string().contains("i <= 500"), "{seen}");
    assert_eq!(seen["broken"], 0);
}

#[test]
fn a_plot_shows_the_projection_on_the_chosen_variables() {
    let folder = Folder::with(COUNT);
    folder.write(
        "far.obl",
        "def far() : int = {
          int i = 0
          int x = 1000000000000000000000000000000
          while i < 10 do i = i + 1; x = x + 2 end
          return x
        }",
    );
    folder.write("scheduler.obl", include_str!("../../examples/scheduler.obl"));
    let seen = browse(
        &folder,
        &["a.obl", "far.obl", "scheduler.obl"],
        0,
        "const [count, far, scheduler] = all('.plot');
        return {
            count: view(count, 'n', 'i'),
            swapped: view(count, 'i'),
            far: view(far, 'i', 'x'),
            cases: view(scheduler, 'old(t).state@Running.budget', 'elapsed'),
            guarded: view(scheduler, 't.state@Running.budget', 'old(t).state@Running.budget'),
            strays: all('.plot').flatMap(everyView).filter((it) => it.outside > 0 || !it.dots !== !it.legend.length),
        }",
    );
    assert_eq!(seen["count"]["legend"], json!([["i <= n && i >= 0", "unbounded"]]));
    assert_eq!((&seen["count"]["axes"], &seen["swapped"]["axes"]), (&json!(["n", "i"]), &json!(["i", "n"])));
    for (view, n, i) in [("count", 0, 1), ("swapped", 1, 0)] {
        let grid: &[Value] = list(&seen[view]["grid"]);
        let holds = |at: &Value| (0..=at[n].as_i64().unwrap()).contains(&at[i].as_i64().unwrap());
        assert!(grid.len() >= 9 && grid.iter().all(|at| at[2] == holds(at)), "{grid:?}");
    }
    let line = "2 * i + 1000000000000000000000000000000";
    assert!(seen["far"]["legend"][0][0].as_str().unwrap().contains(line), "{seen}");
    assert_eq!((list(&seen["far"]["legend"][0]).len(), &seen["far"]["dots"]), (1, &json!(11)), "{seen}");
    assert_eq!(seen["far"]["axes"][1], "x − 1000000000000000000000000000000");
    assert_eq!(list(&seen["cases"]["legend"]).len(), 2, "{seen}");
    assert_eq!(list(&seen["guarded"]["legend"]).len(), 1, "{seen}");
    assert_eq!(seen["strays"], json!([]));
}

#[test]
fn users_text_stays_text_and_the_policy_lets_nothing_else_run() {
    let text = "</script></style><!-- <img src=x onerror='document.title=1'> &amp; é𝒳";
    let program = format!(
        "// {text}\ndef f(string s) : int = {{\n\tint i = 0\n  while i < 1 do s = \"{text}\"; i = i + 1 end\n  \
         check(s != \"{text}\")\n  return i\n}}"
    );
    let (name, broken) = ("<b id='x'>\"&.obl", format!("def <i> \"{text}\" (* <script>"));
    let folder = Folder::with(&broken);
    folder.write(name, &program);
    let seen = browse(
        &folder,
        &[name, "a.obl", "<u>missing.obl"],
        2,
        "const script = page().createElement('script');
        const elements = all('script, style, img, u, #x, [src], [onerror]').map((it) => it.localName);
        script.textContent = 'document.title = 1';
        page().body.append(script);
        return {
            elements,
            title: page().title,
            names: texts('h1'),
            sources: ['#f0', '#f1'].map((file) => texts(`${file} .line > code`).join('\\n')),
            state: texts('dd .bindings li'),
            errors: ['#f1', '#f2'].map((file) => all(`${file} .card.error`).length > 0),
            display: page().defaultView.getComputedStyle(find('.line')).display,
        }",
    );
    let expected = json!({
        "elements": ["style", "script"],
        "title": "3 files · Oblige",
        "names": [name, "a.obl", "<u>missing.obl"],
        "sources": [program, broken],
        "state": [format!("s = \"{text}\""), "i = 1"],
        "errors": [true, true],
        "display": "grid",
    });
    assert_eq!(seen, expected);
}

#[test]
fn many_loops_share_the_dots_of_a_few() {
    let page = |loops: usize| {
        let function = |k| format!("def f{k}(int n) : int = {{ int i = 0  while i < n do i = i + 1 end  return i }}\n");
        let output =
            Folder::with((0..loops).map(function).collect::<String>()).shell("oblige verify --format html a.obl");
        let page = output.expect(0, "</html>").stdout;
        let dots: Vec<usize> =
            page.split("\"states\":").skip(1).map(|it| it[..it.find('}').unwrap()].matches("],[").count()).collect();
        assert!(dots.len() == loops && !dots.contains(&0), "{dots:?}");
        dots.iter().sum::<usize>()
    };
    let (few, many) = (page(32), page(256));
    assert!(many < 2 * few, "{few} dots, then {many}");
}

#[test]
fn a_long_formula_is_not_made_longer_by_colours() {
    let name = "n".repeat(2_000);
    let folder = Folder::with(format!(
        "def f(int {name}) : int = {{ requires {name} > 0  ensures result = {name}
           int i = 0  while i < {name} do i = i + 1 end  return i }}"
    ));
    let page = folder.shell("oblige verify --format html --domain interval a.obl").expect(3, "known here").stdout;
    let shown = page.split("known here</dt>").nth(1).unwrap().split("</dd>").next().unwrap();
    assert!(shown.len() > 2_000 && !shown.contains("<span"), "{shown}");
}
