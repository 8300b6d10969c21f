//! What each kind of finding means, and what to do about it.

use super::Verdict;
use oblige_ir::horn::ObligationKind;

/// A kind of finding in three sentences.
pub(crate) struct Rule {
    pub(crate) title: String,
    pub(crate) description: String,
    pub(crate) help: String,
}

/// By the code of an error or a warning: its title, its description and its help.
const DIAGNOSTICS: [(&str, [&str; 3]); 16] = [
    (
        "assert-assumes",
        [
            "An `assert` proves nothing",
            "An `assert` discards the runs in which it is false, as `assume` does.",
            "Write `check` to claim something, or `assume` to discard runs.",
        ],
    ),
    (
        "budget",
        [
            "The analysis ran out of budget",
            "It fell back to intervals for this function, so the summary is weaker.",
            "Split the function into smaller ones.",
        ],
    ),
    (
        "duplicate",
        [
            "A name is declared twice",
            "A name may stand for one thing only, and no variable may hide another.",
            "Rename one of the two.",
        ],
    ),
    (
        "encoding",
        [
            "A string is not valid text",
            "A string literal holds a byte that is not UTF-8, and no code page is guessed.",
            "Save the file as UTF-8.",
        ],
    ),
    (
        "internal",
        [
            "Oblige caught itself being wrong",
            "Its certificate was rejected, two solvers disagree, or a run violates what was proved.",
            "Trust no `proved` of this run. A second `--solver` may tell what is at fault.",
        ],
    ),
    (
        "io",
        [
            "A file cannot be read",
            "The system refused to open or to read the file.",
            "Check its path and its permissions.",
        ],
    ),
    (
        "limit",
        [
            "The input is too large",
            "The file or some part of it is past one of the limits on size and nesting.",
            "Split what the message names into smaller parts.",
        ],
    ),
    (
        "misplaced",
        [
            "A construct is not allowed here",
            "Some constructs belong only in formulas, in code or in loops.",
            "Move it to where the message says that it may stand.",
        ],
    ),
    (
        "missing-return",
        [
            "A path does not return",
            "Every path through a `def` must end in a `return`.",
            "Add a `return` to the path that lacks one.",
        ],
    ),
    (
        "not-exhaustive",
        [
            "A `match` lacks an arm",
            "A `match` must have an arm for every constructor of its subject.",
            "Add the missing arms, or one for `_`.",
        ],
    ),
    (
        "recursive",
        [
            "A definition depends on itself",
            "Types, constants, predicates and imports may not be recursive.",
            "Break the cycle that the message shows.",
        ],
    ),
    (
        "syntax",
        [
            "A syntax error",
            "The text does not follow the grammar, so the file was not verified.",
            "Write what the message says is expected.",
        ],
    ),
    (
        "timeout",
        [
            "The time limit was reached",
            "It passed before the program was read, so the file was not verified.",
            "Allow more time with `--timeout`.",
        ],
    ),
    (
        "type",
        [
            "A type error",
            "A value does not have the type that its place needs, so the file was not verified.",
            "Change the value, or the declared type.",
        ],
    ),
    (
        "unknown-name",
        [
            "A name is not declared",
            "Nothing of this name is visible here, so the file was not verified.",
            "Declare it, or correct its spelling.",
        ],
    ),
    (
        "vacuous",
        [
            "A claim says nothing",
            "No run returns from this function, meets this lemma's hypotheses or reaches this `check`.",
            "Look for a `requires`, an assumption or a loop that rules out every run.",
        ],
    ),
];

impl Rule {
    /// For the code of an error or a warning.
    pub(crate) fn of_diagnostic(code: &str, level: &str) -> Rule {
        let known: Option<[&str; 3]> = DIAGNOSTICS.iter().find(|(known, _)| *known == code).map(|(_, texts)| *texts);
        let title: String = format!("The {level} `{code}`");
        let general: [&str; 3] =
            [&title, "The input has a fault, which each result names.", "Change what the result names."];
        let [title, description, help] = known.unwrap_or(general).map(String::from);
        Rule { title, description, help }
    }

    /// For an obligation that is not proved.
    pub(crate) fn of_obligation(kind: ObligationKind, verdict: Verdict) -> Rule {
        let failure: &str = kind.failure();
        let [title, description, help] = match verdict {
            Verdict::Refuted => [
                format!("In some run, {failure}"),
                format!("The interpreter saw a run in which {failure}. It starts from inputs that meet the `requires`."),
                format!("Replay the run with the `oblige run` line of the result. {}", remedy(kind)),
            ],
            _ => [
                format!("It is not ruled out that {failure}"),
                format!("Neither a proof nor a run was found, so there may be a run in which {failure}."),
                "Compare the claim with what the result says was known there. An `invariant` on a loop or an `ensures` on \
                 a callee can state what is missing."
                    .into(),
            ],
        };
        Rule { title, description, help }
    }
}

fn remedy(kind: ObligationKind) -> &'static str {
    match kind {
        ObligationKind::Ensures | ObligationKind::Check | ObligationKind::Invariant | ObligationKind::Lemma => {
            "Then correct the code or the claim, or rule out such inputs with a `requires`."
        }
        ObligationKind::Termination | ObligationKind::Decreases => {
            "Then make the recursion reach a base case, or correct its `decreases`."
        }
        _ => "Then test the condition before this place, or rule out such inputs with a `requires`.",
    }
}
