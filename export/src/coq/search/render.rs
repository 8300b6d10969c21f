//! The part of a search that led to its contradiction, as a proof term.
//!
//! The term names each proposition `p'n` once. Then it derives literals one after another: `h'n` proves `p'n`, and
//! `n'n` its negation. A learnt nogood is a local function `c'n`.

use super::arithmetic::is_ring;
use super::sat::{Literal, Origin};
use super::{Reason, Search, Sequent, Shape, Word};
use crate::coq::formula::{any, implies, map_operands, not};
use crate::coq::print::{Scope, applied, level};
use crate::coq::vocabulary::Vocabulary;
use oblige_ir::horn::Variable;
use oblige_ir::op::Op;
use oblige_ir::term::{Term, TermKind};
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};

/// The name of the hypothesis that the goal is false.
pub(super) const DENIAL: &str = "N'0";

/// A proof, but for the names of variables and lemmas.
pub(in crate::coq) struct Refutation {
    /// The sequent's variables, then the witnesses.
    vars: Vec<Variable>,
    goal: Term,
    lines: Vec<Vec<Word>>,
    /// The predicates that it mentions.
    pub predicates: BTreeSet<usize>,
    /// Whether it needs the module `Lang`.
    pub uses_languages: bool,
}

/// The small lemmas that proofs share.
#[derive(Default)]
pub(in crate::coq) struct Lemmas {
    names: HashMap<Term, String>,
    /// Those that are yet to be written.
    pub pending: String,
}

impl Lemmas {
    fn name(&mut self, statement: &Term, tactic: &str, vocabulary: &Vocabulary) -> String {
        if let Some(name) = self.names.get(statement) {
            return name.clone();
        }
        let mut vars: BTreeMap<usize, Variable> = BTreeMap::new();
        statement.walk(&mut |term| {
            if let TermKind::Var(var) = term.kind() {
                vars.insert(*var, Variable { name: "x".into(), ty: term.ty().clone() });
            }
        });
        let vars: Vec<Variable> = vars.into_values().collect();
        let (scope, name) = (vocabulary.parameters(&vars), format!("fact'{}", self.names.len() + 1));
        let forall = scope.forall(&(0..vars.len()).collect::<Vec<usize>>(), " ");
        self.pending +=
            &format!("Local Lemma {name} : {forall}{}.\nProof. {tactic}. Qed.\n", scope.term(statement, level::ANY));
        self.names.insert(statement.clone(), name.clone());
        name
    }
}

fn hypothesis(literal: Literal) -> String {
    format!("{}'{}", if literal.holds { "h" } else { "n" }, literal.node)
}

fn binder(literal: Literal) -> String {
    format!("({} : {}p'{})", hypothesis(literal), if literal.holds { "" } else { "~ " }, literal.node)
}

/// An atom with a variable for each term that its theory does not look into. Those terms are added to the list.
pub(super) fn generalised(term: &Term, atoms: &mut Vec<Term>) -> Term {
    match term.kind() {
        TermKind::Int(_) | TermKind::String(_) => term.clone(),
        TermKind::Apply(op, _) if is_ring(op) || matches!(op, Op::Compare(_) | Op::Matches(_) | Op::Concat) => {
            map_operands(term, |operand| generalised(operand, atoms))
        }
        _ => {
            let known = atoms.iter().position(|atom| atom == term);
            atoms.extend(known.is_none().then(|| term.clone()));
            Term::var(known.unwrap_or(atoms.len() - 1), term.ty().clone())
        }
    }
}

/// Writes the lines of a proof, each after those that it needs.
struct Writer<'s> {
    search: &'s Search<'s>,
    lines: Vec<Vec<Word>>,
    /// The parentheses that the outermost lines have left open.
    depth: usize,
    derived: HashSet<Literal>,
    defined: HashSet<usize>,
    mentioned: BTreeSet<usize>,
    uses_languages: bool,
}

impl Writer<'_> {
    /// A nogood applied to the proofs of its literals.
    fn application(&mut self, index: usize) -> Vec<Word> {
        let nogood = &self.search.sat.nogoods[index];
        self.mentioned.extend(nogood.literals.iter().map(|literal| literal.node));
        let hypotheses = nogood.literals.iter().map(|literal| Word::Text(hypothesis(*literal)));
        let head: Vec<Word> = match &nogood.origin {
            Origin::Learnt(..) => vec![Word::Text(format!("c'{index}"))],
            Origin::Given(Reason::Rule(name, nodes)) => {
                [Word::Text(format!("Rule.{name}"))].into_iter().chain(nodes.iter().copied().map(Word::Node)).collect()
            }
            Origin::Given(Reason::Fact(proof)) => {
                return hypotheses
                    .chain([Word::Text("(".into())])
                    .chain(proof.clone())
                    .chain([Word::Text(")".into())])
                    .collect();
            }
            Origin::Given(Reason::Languages(proof)) => {
                self.uses_languages = true;
                proof.clone()
            }
            Origin::Given(Reason::Arithmetic) => {
                let mut atoms: Vec<Term> = Vec::new();
                let premise = |literal: &Literal| {
                    let comparison = generalised(&self.search.nodes[literal.node].term, &mut atoms);
                    if literal.holds { comparison } else { not(comparison) }
                };
                let premises: Vec<Term> = nogood.literals.iter().map(premise).collect();
                let statement = premises.into_iter().rfold(any([]), |rest, premise| implies(premise, rest));
                [Word::Lemma(statement, "lia".into())].into_iter().chain(atoms.into_iter().map(Word::Term)).collect()
            }
        };
        head.into_iter().chain(hypotheses).collect()
    }

    fn line(&mut self, before: String, words: Vec<Word>, after: String) {
        self.lines.push([Word::Text(before)].into_iter().chain(words).chain([Word::Text(after)]).collect());
    }

    /// Derives a literal from the nogood with its opposite. Returns how many parentheses that leaves open.
    fn derive(&mut self, literal: Literal, nogood: usize) -> usize {
        self.mentioned.insert(literal.node);
        if let Origin::Given(Reason::Fact(proof)) = &self.search.sat.nogoods[nogood].origin {
            self.line(format!("let {} : p'{} :=", hypothesis(literal), literal.node), proof.clone(), "in".into());
            return 0;
        }
        let application = self.application(nogood);
        if literal.holds {
            self.line(format!("(fun {} =>", binder(!literal)), application, format!(") (fun {} =>", binder(literal)));
        } else {
            self.line(format!("let {} := fun {} =>", hypothesis(literal), binder(!literal)), application, "in".into());
        }
        usize::from(literal.holds)
    }

    /// Brings into scope a nogood, and those of its literals that are not local.
    fn prepare(&mut self, index: usize, is_local: &dyn Fn(usize) -> bool) {
        let nogoods = &self.search.sat.nogoods;
        for &literal in nogoods[index].literals.iter().filter(|literal| !is_local(literal.node)) {
            if self.derived.insert(literal) {
                let reason = self.search.sat.reason(literal.node).expect("what holds outright has a reason");
                self.prepare(reason, &|node| node == literal.node);
                self.depth += self.derive(literal, reason);
            }
        }
        let Origin::Learnt(steps, conflict) = &nogoods[index].origin else { return };
        if self.defined.insert(index) {
            let literals = &nogoods[index].literals;
            let local: HashSet<usize> =
                literals.iter().chain(steps.iter().map(|step| &step.0)).map(|it| it.node).collect();
            for used in steps.iter().map(|step| &step.1).chain([conflict]) {
                self.prepare(*used, &|node| local.contains(&node));
            }
            self.line(
                applied(&format!("let c'{index} := fun"), literals.iter().copied().map(binder)),
                vec![],
                "=>".into(),
            );
            let depth: usize = steps.iter().map(|(literal, nogood)| self.derive(*literal, *nogood)).sum();
            let application = self.application(*conflict);
            self.line(String::new(), application, ")".repeat(depth) + " in");
        }
    }
}

impl Refutation {
    pub(super) fn new(search: Search, sequent: &Sequent, conflict: usize) -> Refutation {
        let (lines, derived, defined, mentioned) = Default::default();
        let mut writer =
            Writer { search: &search, lines, depth: 0, derived, defined, mentioned, uses_languages: false };
        writer.prepare(conflict, &|_| false);
        let application = writer.application(conflict);
        let Writer { lines: steps, depth, mut mentioned, uses_languages, .. } = writer;
        let words = || steps.iter().flatten().chain(&application);
        mentioned.extend(words().filter_map(|word| if let Word::Node(node) = word { Some(*node) } else { None }));

        let definitions = mentioned.iter().map(|&node| {
            let mut line = vec![Word::Text(format!("let p'{node} :="))];
            spell(&search, node, &mentioned, &mut line);
            line.push(Word::Text("in".into()));
            line
        });
        let mut lines: VecDeque<Vec<Word>> = definitions.chain(steps).chain([application]).collect();
        let mut usage = Usage::default();
        lines.iter().flatten().for_each(|word| usage.note(word));
        let mut closing = ")".repeat(depth);
        for (index, opening) in search.openings.iter().enumerate().rev() {
            if usage.openings.contains(&index) || opening.vars.clone().any(|var| usage.vars.contains(&var)) {
                opening.lemma.iter().for_each(|word| usage.note(word));
                usage.predicates.extend(opening.predicate);
                let binders = applied("(fun", opening.vars.clone().map(|var| format!("w'{var}")));
                lines.push_front([&opening.lemma[..], &[Word::Text(format!("{binders} W'{index} =>"))]].concat());
                closing.push(')');
            }
        }
        lines.back_mut().expect("a proof has a last line").push(Word::Text(closing));
        Refutation {
            vars: search.vars,
            goal: sequent.goal.clone(),
            lines: lines.into(),
            predicates: usage.predicates,
            uses_languages,
        }
    }

    /// The proof term, in the scope of the sequent's variables and hypotheses.
    pub fn text(&self, scope: &Scope, lemmas: &mut Lemmas) -> String {
        let witnesses = (scope.names.len()..self.vars.len()).map(|var| format!("w'{var}"));
        let scope = Scope {
            vars: &self.vars,
            names: scope.names.iter().cloned().chain(witnesses).collect(),
            is_proof: true,
            ..*scope
        };
        let mut text = format!("Rule.contradiction {} (fun {DENIAL} =>", scope.term(&self.goal, level::ARGUMENT));
        for line in &self.lines {
            text += "\n   ";
            for word in line {
                let word: String = match word {
                    Word::Text(text) => text.clone(),
                    Word::Node(node) => format!("p'{node}"),
                    Word::Term(term) => scope.term(term, level::ARGUMENT),
                    Word::Abstraction(term) => scope.abstraction(term),
                    Word::Lemma(statement, tactic) => lemmas.name(statement, tactic, scope.vocabulary),
                    Word::Opened(opening) => format!("W'{opening}"),
                };
                if !(word.is_empty() || word.starts_with(')') || text.ends_with('(')) {
                    text.push(' ');
                }
                text += &word;
            }
        }
        text + ")"
    }
}

/// What some words refer to.
#[derive(Default)]
struct Usage {
    vars: HashSet<usize>,
    openings: HashSet<usize>,
    predicates: BTreeSet<usize>,
}

impl Usage {
    fn note(&mut self, word: &Word) {
        match word {
            Word::Term(term) | Word::Abstraction(term) => term.walk(&mut |part| match part.kind() {
                TermKind::Var(var) => self.vars.extend([*var]),
                TermKind::Apply(Op::Predicate(index), _) => self.predicates.extend([*index]),
                _ => {}
            }),
            Word::Opened(opening) => self.openings.extend([*opening]),
            _ => {}
        }
    }
}

/// Writes a node's proposition, with names for those of its parts that have one.
fn spell(search: &Search, node: usize, named: &BTreeSet<usize>, words: &mut Vec<Word>) {
    let (left, symbol, right) = match search.nodes[node].shape {
        Shape::Atom | Shape::Constant => return words.push(Word::Term(search.nodes[node].term.clone())),
        Shape::Not(operand) => (None, "~", operand),
        Shape::And(left, right) => (Some(left), "/\\", right),
        Shape::Or(left, right) => (Some(left), "\\/", right),
        Shape::Implies(left, right) => (Some(left), "->", right),
        Shape::Iff(left, right) => (Some(left), "<->", right),
    };
    let operand = |node: usize, words: &mut Vec<Word>| {
        if named.contains(&node) { words.push(Word::Node(node)) } else { spell(search, node, named, words) }
    };
    words.push(Word::Text("(".into()));
    left.into_iter().for_each(|left| operand(left, words));
    words.push(Word::Text(symbol.into()));
    operand(right, words);
    words.push(Word::Text(")".into()));
}
