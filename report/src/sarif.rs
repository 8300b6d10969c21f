//! Reports in SARIF 2.1.0, the OASIS format that code review tools read.

use super::rules::Rule;
use super::{Annotated, CertificateStatus, Message, ObligationReport, Verdict, assignments};
use oblige_ir::diagnostic::Severity;
use oblige_ir::run::{Step, Trace};
use oblige_ir::source::Source;
use oblige_ir::span::Span;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};
use std::path::Path;

const SCHEMA: &str = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

/// All but the slash and the unreserved characters of RFC 3986.
const ENCODED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// A log with one result for each obligation that is not proved, and for each error and warning. Paths under `root` are
/// written relative to it.
pub fn sarif(files: &[Annotated], root: &Path) -> Value {
    let mut log: Log = Log::default();
    let mut notifications: Vec<Value> = Vec::new();
    for file in files {
        let artifact: Artifact = Artifact { source: &file.source, root };
        for (index, obligation) in file.report.obligations.iter().enumerate() {
            let flow = file.traces.get(&index).map(|trace| code_flow(file, &artifact, obligation, trace));
            log.obligation(&artifact, obligation, flow);
            notifications.extend(obligation.decision.notes.iter().map(|note| artifact.note(obligation.span, note)));
        }
        let assumed = file.report.assumed.iter();
        notifications.extend(assumed.map(|it| artifact.note(it.span, &format!("assumed: {}", it.text))));
        file.report.diagnostics.iter().for_each(|message| log.diagnostic(&artifact, message));
        if file.report.certificate != CertificateStatus::Accepted && !file.report.has_errors() {
            let text: String = format!("{}: the certificate is {}", file.report.path, file.report.certificate.word());
            notifications.push(json!({ "level": "warning", "message": message(&text) }));
        }
    }
    let count = |verdict: Verdict| files.iter().map(|file| file.report.count(verdict)).sum::<usize>();
    let is_successful: bool = !files.iter().any(|file| file.report.has_errors());
    let mut whole: Value = json!({
        "$schema": SCHEMA,
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": { "name": "Oblige", "version": env!("CARGO_PKG_VERSION"), "rules": log.rules } },
            "invocations": [{ "executionSuccessful": is_successful, "toolExecutionNotifications": notifications }],
            "columnKind": "unicodeCodePoints",
            "results": [],
            "properties": {
                "proved": count(Verdict::Proved),
                "refuted": count(Verdict::Refuted),
                "unknown": count(Verdict::Unknown),
            },
        }],
    });
    // The macro would copy them.
    whole["runs"][0]["results"] = log.results.into();
    whole
}

#[derive(Default)]
struct Log {
    rules: Vec<Value>,
    results: Vec<Value>,
}

impl Log {
    /// Adds a result, and its rule if that is new.
    fn add(&mut self, id: &str, rule: &Rule, level: &str, lines: &[String], location: Value) -> &mut Value {
        let index: usize = self.rules.iter().position(|known| known["id"] == id).unwrap_or(self.rules.len());
        if index == self.rules.len() {
            self.rules.push(json!({
                "id": id,
                "shortDescription": message(&rule.title),
                "fullDescription": message(&rule.description),
                "help": { "text": rule.help, "markdown": rule.help },
                "defaultConfiguration": { "level": level },
            }));
        }
        let (message, at) = (message(&lines.join("\n")), self.results.len());
        self.results.push(json!({ "ruleId": id, "ruleIndex": index, "level": level, "message": message }));
        self.results[at]["locations"] = vec![location].into();
        &mut self.results[at]
    }

    fn obligation(&mut self, artifact: &Artifact, obligation: &ObligationReport, flow: Option<Value>) {
        let verdict: Verdict = obligation.decision.verdict;
        let level: &str = match verdict {
            Verdict::Proved => return,
            Verdict::Refuted => "error",
            Verdict::Unknown => "warning",
        };
        let id: String = format!("{}-{}", verdict.word(), obligation.kind_word());
        let lines: Vec<String> = [vec![obligation.headline()], obligation.decision.explanation()].concat();
        let mut location: Value = artifact.location(obligation.span);
        location["logicalLocations"] = json!([{ "name": obligation.item, "kind": "function" }]);
        let result: &mut Value = self.add(&id, &Rule::of_obligation(obligation.kind, verdict), level, &lines, location);
        if let Some(flow) = flow {
            result["codeFlows"] = json!([flow]);
        }
    }

    fn diagnostic(&mut self, artifact: &Artifact, found: &Message) {
        let level: &str = if found.severity == Severity::Error { "error" } else { "warning" };
        let help = found.help.iter().map(|help| format!("help: {help}"));
        let lines: Vec<String> = std::iter::once(found.message.clone()).chain(help).collect();
        let related = found.diagnostic.labels.iter().enumerate().map(|(id, (span, text))| {
            let mut location: Value = artifact.remark(*span, text);
            location["id"] = id.into();
            location
        });
        let rule: Rule = Rule::of_diagnostic(found.code, level);
        self.add(found.code, &rule, level, &lines, artifact.location(found.diagnostic.span))["relatedLocations"] =
            related.collect();
    }
}

struct Artifact<'a> {
    source: &'a Source,
    root: &'a Path,
}

impl Artifact<'_> {
    fn location(&self, span: Span) -> Value {
        let (start, end) = (self.source.position(span.start), self.source.position(span.end));
        let region = json!({ "startLine": start.0, "startColumn": start.1, "endLine": end.0, "endColumn": end.1 });
        let uri: String = uri(Path::new(self.source.name_at(span.start)), self.root);
        json!({ "physicalLocation": { "artifactLocation": { "uri": uri }, "region": region } })
    }

    fn note(&self, span: Span, text: &str) -> Value {
        json!({ "level": "note", "message": message(text), "locations": [self.location(span)] })
    }

    fn remark(&self, span: Span, text: &str) -> Value {
        let mut location: Value = self.location(span);
        location["message"] = message(text);
        location
    }
}

fn code_flow(file: &Annotated, artifact: &Artifact, obligation: &ObligationReport, trace: &Trace) -> Value {
    let with = |text: String, bindings: &[(String, String)]| match bindings {
        [] => text,
        _ => format!("{text}  // {}", assignments(bindings)),
    };
    let step = |step: &Step| {
        let gap: String = if step.skipped > 0 { format!("({} steps later) ", step.skipped) } else { String::new() };
        let text: String = with(gap + &file.excerpt(step.span), &step.effects);
        json!({ "location": artifact.remark(step.span, &text), "nestingLevel": step.depth })
    };
    let failure: Value = artifact.remark(obligation.span, &with(obligation.kind.failure().into(), &trace.state));
    let last: Value = json!({ "location": failure, "nestingLevel": 0, "importance": "essential" });
    json!({ "threadFlows": [{ "locations": trace.steps.iter().map(step).chain([last]).collect::<Value>() }] })
}

/// In a message single braces would be placeholders, and `[text](target)` a link.
fn message(text: &str) -> Value {
    let text: String = text.replace('{', "{{").replace('}', "}}");
    let is_link: bool = text.contains("](");
    json!({ "text": if is_link { text.replace('\\', r"\\").replace('[', r"\[").replace(']', r"\]") } else { text } })
}

fn uri(path: &Path, root: &Path) -> String {
    let path: &Path = path.strip_prefix(root).or_else(|_| path.strip_prefix(".")).unwrap_or(path);
    let scheme: &str = if path.is_absolute() { "file://" } else { "" };
    format!("{scheme}{}", utf8_percent_encode(&path.to_string_lossy(), ENCODED))
}
