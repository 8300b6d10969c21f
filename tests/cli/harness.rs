//! Running the binary on files in a scratch folder.

use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;
use tempfile::TempDir;

pub const OBLIGE: &str = env!("CARGO_BIN_EXE_oblige");

/// A small program with a contract and a loop, at line 5.
pub const COUNT: &str = "def count(int n) : int = {
  requires n >= 0
  ensures result = n
  int i = 0
  while i < n do i = i + 1 end
  return i
}";

#[derive(Debug)]
pub struct Output {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Output {
    pub fn of(command: &mut Command) -> Output {
        let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Output {
            status: output.status.code().unwrap_or(-1),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }

    /// The report on the first file.
    pub fn file(&self) -> Value {
        self.json()["files"][0].take()
    }

    pub fn verdicts(&self) -> Vec<String> {
        list(&self.file()["obligations"]).iter().map(|it| it["verdict"].as_str().unwrap().to_string()).collect()
    }

    #[track_caller]
    pub fn expect(self, status: i32, needle: &str) -> Output {
        assert!(self.status == status && (self.stdout.contains(needle) || self.stderr.contains(needle)), "{self:#?}");
        self
    }
}

pub struct Folder(TempDir);

impl Folder {
    /// A folder that holds the program `a.obl`.
    pub fn with(program: impl AsRef<[u8]>) -> Folder {
        let folder = Folder(TempDir::new().unwrap());
        folder.write("a.obl", program);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    /// Writes a shell script that can be run.
    pub fn script(&self, name: &str, body: &str) {
        // A child of another test's thread could inherit the open file, which would make it too busy to run.
        self.write("script.txt", format!("#!/bin/sh\n{body}\n"));
        self.shell(&format!("cp script.txt {name} && chmod +x {name}")).expect(0, "");
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).env("XDG_CACHE_HOME", self.path("cache"));
        command
    }

    pub fn oblige(&self, args: &[&str]) -> Output {
        Output::of(self.command(OBLIGE).args(args))
    }

    /// Runs a command line, with `oblige` on the path.
    pub fn shell(&self, line: &str) -> Output {
        let path = format!("{}:{}", Path::new(OBLIGE).parent().unwrap().display(), std::env::var("PATH").unwrap());
        Output::of(self.command("sh").args(["-c", line]).env("PATH", path))
    }

    pub fn verify(&self, flags: &[&str]) -> Output {
        self.oblige(&[&["verify", "a.obl", "--format", "json"], flags].concat())
    }
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap_or_else(|| panic!("not a list: {value}"))
}

/// A file of the repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The text of a file of `tests/faults`.
pub fn fault(name: &str) -> String {
    std::fs::read_to_string(repository("tests/faults").join(name)).unwrap()
}

/// The names and texts of the programs in a folder of the repository.
pub fn programs(folder: &str) -> Vec<(String, String)> {
    let paths = std::fs::read_dir(repository(folder)).unwrap().map(|entry| entry.unwrap().path());
    let mut programs: Vec<_> = paths
        .filter(|path| path.extension().is_some_and(|extension| extension == "obl"))
        .map(|path| (path.file_name().unwrap().to_string_lossy().into_owned(), std::fs::read_to_string(&path).unwrap()))
        .collect();
    assert!(!programs.is_empty(), "no programs in {folder}");
    programs.sort();
    programs
}

/// The flags that a program asks for with `//@`.
pub fn flags(program: &str) -> Vec<&str> {
    program.lines().filter_map(|line| line.strip_prefix("//@")).flat_map(str::split_whitespace).collect()
}

/// Verifies a program and compares the result with its marks: `//~ refuted`, `//~ unknown`, `//~ unproved` for either, and `//~ WARNING`.
/// Every other obligation must be proved, and each counterexample must replay.
#[track_caller]
pub fn check(program: &str, more_flags: &[&str]) {
    let folder = Folder::with(program);
    let output = folder.verify(&[&flags(program), more_flags].concat());
    let file = output.file();
    let mut marks: Vec<(u64, &str)> = (1..)
        .zip(program.lines())
        .flat_map(|(number, line)| line.split("//~ ").skip(1).map(move |mark| (number, mark.trim())))
        .collect();
    let verdicts = list(&file["obligations"]).iter().map(|it| (it, "verdict"));
    let mut seen: Vec<(u64, &str)> = verdicts
        .chain(list(&file["diagnostics"]).iter().map(|it| (it, "code")))
        .map(|(it, key)| (it["line"].as_u64().unwrap(), it[key].as_str().unwrap()))
        .collect();
    for (line, mark) in marks.iter_mut().filter(|(_, mark)| *mark == "unproved") {
        *mark = if seen.contains(&(*line, "refuted")) { "refuted" } else { "unknown" };
    }
    for found in [&mut marks, &mut seen] {
        found.retain(|(_, mark)| *mark != "proved");
        found.sort_unstable();
        found.dedup();
    }
    assert_eq!(seen, marks, "{program}\n{}", output.stdout);
    assert_eq!(file["certificate"], "accepted", "{program}");
    let has = |wanted: &str| marks.iter().any(|(_, mark)| *mark == wanted);
    assert_eq!(output.status, if has("refuted") { 1 } else { 3 * i32::from(has("unknown")) }, "{program}");
    for obligation in list(&file["obligations"]).iter().filter(|it| it["verdict"] == "refuted") {
        let replay = obligation["counterexample"]["replay"].as_str().unwrap();
        let run = folder.shell(&format!("{replay} --format json")).expect(1, "violations").json();
        let is_same = |it: &Value| ["kind", "line", "column"].iter().all(|key| it[key] == obligation[key]);
        assert!(list(&run["violations"]).iter().any(is_same), "{replay}: {run}");
    }
}
