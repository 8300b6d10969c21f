//! Proofs as Coq text, with the lemmas that they need. A term that a proof repeats gets a name.

use super::tuples;
use crate::coq::formula::implies;
use crate::coq::print::{Scope, applied, level};
use crate::coq::proof::{Name, Proof, Word};
use crate::coq::step::Lemma;
use crate::coq::theory::{Theorem, Theory};
use oblige_ir::horn::Variable;
use oblige_ir::term::{Term, TermKind};
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

/// After so many characters a line ends at the next `let`.
const WIDTH: usize = 100;

/// About how many characters it takes to give a term a name, and to use that.
const NAMING: usize = 16;
const USE: usize = 4;

/// Prints the proofs of one file.
pub(super) struct Printer<'t> {
    theory: &'t Theory<'t>,
    /// The positions of the lemmas that have been written.
    schemas: HashMap<Term, usize>,
    shared: HashMap<usize, usize>,
    theorems: HashMap<usize, usize>,
    /// Each comes after those that it uses.
    pub lemmas: Vec<Written>,
}

/// A text, and the positions of the lemmas that it uses.
#[derive(Default)]
pub(super) struct Written {
    pub text: String,
    pub uses: BTreeSet<usize>,
}

/// The text of one proof.
struct Writer<'w, 't> {
    printer: &'w mut Printer<'t>,
    scope: Scope<'w>,
    /// The variables in scope.
    bound: HashSet<usize>,
    /// The numbers that hypotheses have in the text.
    numbers: HashMap<Name, usize>,
    terms: usize,
    text: String,
    uses: BTreeSet<usize>,
    line: usize,
}

impl<'t> Printer<'t> {
    pub fn new(theory: &'t Theory<'t>) -> Printer<'t> {
        Printer {
            theory,
            schemas: HashMap::new(),
            shared: HashMap::new(),
            theorems: HashMap::new(),
            lemmas: Vec::new(),
        }
    }

    /// The name of one of the hypotheses that a proof is given.
    pub fn hypothesis(name: Name) -> String {
        format!("h'{name}")
    }

    /// A proof in the scope of some variables, which are the first of `vars`, and of so many hypotheses.
    pub fn proof(&mut self, proof: &Proof, scope: &Scope, vars: &[Variable], hypotheses: usize) -> Written {
        let (theory, own): (&Theory, usize) = (self.theory, scope.names.len());
        let names: Vec<String> =
            scope.names.iter().cloned().chain((0..vars.len() - own).map(|at| format!("w'{at}"))).collect();
        let scope: Scope = Scope { vocabulary: &theory.vocabulary, vars, names, shared: Some(HashMap::new()) };
        let numbers: HashMap<Name, usize> = (0..hypotheses).map(|name| (name, name)).collect();
        let mut writer: Writer = Writer {
            printer: self,
            scope,
            bound: (0..own).collect(),
            numbers,
            terms: 0,
            text: String::new(),
            uses: BTreeSet::new(),
            line: 0,
        };
        writer.scoped(&proof.clone().bare());
        Written { text: writer.text, uses: writer.uses }
    }

    /// Writes a lemma, and gives its position.
    fn declare(&mut self, scope: &Scope, statement: &Term, Written { text, uses }: Written) -> usize {
        let (name, binders): (String, String) = (lemma_name(self.lemmas.len()), scope.all_binders());
        let text: String =
            format!("Local Lemma {name}{binders} : {}.\nProof. {text}. Qed.\n", scope.term(statement, level::ANY));
        self.lemmas.push(Written { text, uses });
        self.lemmas.len() - 1
    }

    fn schema(&mut self, statement: &Term, tactic: &str) -> usize {
        if !self.schemas.contains_key(statement) {
            let mut vars: BTreeMap<usize, Variable> = BTreeMap::new();
            statement.walk(&mut |term| {
                if let TermKind::Var(var) = term.kind() {
                    vars.insert(*var, Variable { name: "x".into(), ty: term.ty().clone() });
                }
            });
            let vars: Vec<Variable> = vars.into_values().collect();
            let script: Written = Written { text: tactic.into(), ..Written::default() };
            let position: usize =
                self.declare(&self.theory.vocabulary.parameters(&vars).for_proofs(), statement, script);
            self.schemas.insert(statement.clone(), position);
        }
        self.schemas[statement]
    }

    fn lemma(&mut self, index: usize) -> usize {
        if !self.shared.contains_key(&index) {
            let lemma: &Lemma = &self.theory.shared[index];
            let scope: Scope = self.theory.vocabulary.parameters(&lemma.vars[..lemma.arity]).for_proofs();
            let pattern = |at: usize| lemma.rewrites.get(at).map_or(Printer::hypothesis(at), |arrow| arrow.to_string());
            let patterns: Vec<String> = (0..lemma.premises.len()).map(pattern).collect();
            let script: Written = self.proof(&lemma.proof, &scope, &lemma.vars, patterns.len()).after_intros(&patterns);
            let position: usize = self.declare(&scope, &lemma.statement(), script);
            self.shared.insert(index, position);
        }
        self.shared[&index]
    }
}

impl Printer<'_> {
    /// Writes one of the theory's theorems, and gives its position.
    pub fn theorem(&mut self, index: usize) -> usize {
        if !self.theorems.contains_key(&index) {
            let theorem: &Theorem = &self.theory.theorems[index];
            let (scope, hypotheses) =
                (self.theory.vocabulary.parameters(&theorem.params).for_proofs(), theorem.hypotheses());
            let names: Vec<String> = (0..hypotheses.len()).map(Printer::hypothesis).collect();
            let script: Written =
                self.proof(&theorem.proved.proof, &scope, &theorem.proved.vars, names.len()).after_intros(&names);
            let step: Term = hypotheses.into_iter().rfold(theorem.statement.clone(), |rest, it| implies(it, rest));
            let mut position: usize = self.declare(&scope, &step, script);
            if !names.is_empty() {
                let text: String = format!("exact ({})", tuples::induction(&scope, theorem, &lemma_name(position)));
                position = self.declare(&scope, &theorem.statement, Written { text, uses: [position].into() });
            }
            self.theorems.insert(index, position);
        }
        self.theorems[&index]
    }
}

impl Written {
    /// The script that proves a goal by this term, once its premises are introduced.
    pub fn after_intros(self, patterns: &[String]) -> Written {
        let intros: String = if patterns.is_empty() { String::new() } else { applied("intros", patterns) + ". " };
        Written { text: format!("{intros}exact ({})", self.text), ..self }
    }
}

pub(super) fn lemma_name(position: usize) -> String {
    format!("f'{}", position + 1)
}

/// Counts the parts of a term, and lists each after its own. Those within a repeated one count once.
fn count<'t>(term: &'t Term, counts: &mut HashMap<&'t Term, usize>, order: &mut Vec<&'t Term>) {
    if !matches!(term.kind(), TermKind::Apply(..) | TermKind::Quantified { .. }) {
        return;
    }
    let seen: &mut usize = counts.entry(term).or_default();
    *seen += 1;
    if *seen == 1 {
        // What binds the variable of a sum is no term.
        term.as_sum().map_or(term, |sum| sum.binder).parts().into_iter().for_each(|part| count(part, counts, order));
        order.push(term);
    }
}

impl Writer<'_, '_> {
    fn push(&mut self, text: &str) {
        self.text += text;
    }

    /// Ends a binder, and the line if that is long.
    fn end(&mut self, word: &str) {
        self.push(word);
        let is_long: bool = self.text.len() - self.line > WIDTH;
        self.push(if is_long { "\n " } else { " " });
        self.line = if is_long { self.text.len() } else { self.line };
    }

    fn name(&mut self, name: Name) -> String {
        let next: usize = self.numbers.len();
        Printer::hypothesis(*self.numbers.entry(name).or_insert(next))
    }

    /// A proof, after names for the terms that it repeats.
    fn scoped(&mut self, proof: &Proof) {
        let (mut counts, mut order): (HashMap<&Term, usize>, Vec<&Term>) = Default::default();
        proof.walk(&mut |part| part.terms().into_iter().for_each(|term| count(term, &mut counts, &mut order)));
        let mut named: Vec<&Term> = Vec::new();
        for term in order.into_iter().filter(|term| counts[term] > 1 && term.is_closed()) {
            if term.any(|part| matches!(part.kind(), TermKind::Var(var) if !self.bound.contains(var))) {
                continue;
            }
            let text: String = self.scope.term(term, level::ANY);
            if (counts[term] - 1) * (text.len() + "()".len()) > NAMING + USE * counts[term] {
                let name: String = format!("t'{}", self.terms);
                self.terms += 1;
                self.end(&format!("let {name} := {text} in"));
                self.scope.shared.get_or_insert_default().insert(term.clone(), name);
                named.push(term);
            }
        }
        self.proof(proof);
        self.terms -= named.len();
        named.into_iter().for_each(|term| _ = self.scope.shared.get_or_insert_default().remove(term));
    }

    fn words(&mut self, words: &[Word]) {
        for (at, word) in words.iter().enumerate() {
            let mut used = |lemma: usize| {
                self.uses.insert(lemma);
                lemma_name(lemma)
            };
            let text: String = match word {
                Word::Text(text) => text.clone(),
                Word::Term(term) => self.scope.term(term, level::ARGUMENT),
                Word::Abstraction(term) => self.scope.abstraction(term),
                Word::Summand(sum) => self.scope.summand(sum.as_sum().expect("it is a sum"), &mut Vec::new()),
                Word::Theorem(index) => used(self.printer.theorem(*index)),
                Word::Schema(statement, tactic) => used(self.printer.schema(statement, tactic)),
                Word::Shared(index) => used(self.printer.lemma(*index)),
                Word::Opener(predicate) => format!("{}'open", self.scope.vocabulary.predicates[*predicate]),
            };
            self.push(if at > 0 { " " } else { "" });
            self.push(&text);
        }
    }

    fn arguments<'p>(&mut self, args: impl IntoIterator<Item = &'p Proof>) {
        for arg in args {
            self.push(" ");
            self.argument(arg);
        }
    }

    fn argument(&mut self, proof: &Proof) {
        let is_word: bool = match proof {
            Proof::Name(_) | Proof::Term(_) | Proof::Typed(..) | Proof::Cases(..) | Proof::Absurd(_) => true,
            Proof::Lemma(words) => {
                matches!(&words[..], [word] if !matches!(word, Word::Text(text) if text.contains(' ')))
            }
            Proof::Build(words, args) => words.len() + args.len() == 1,
            _ => false,
        };
        self.push(if is_word { "" } else { "(" });
        self.proof(proof);
        self.push(if is_word { "" } else { ")" });
    }

    fn binder(&mut self, name: Name, formula: Option<&Term>) -> String {
        let name: String = self.name(name);
        formula.map_or(name.clone(), |formula| format!("{name} : {}", self.scope.term(formula, level::ANY)))
    }

    fn proof(&mut self, proof: &Proof) {
        match proof {
            Proof::Name(name) => {
                let name: String = self.name(*name);
                self.push(&name);
            }
            Proof::Lemma(words) => self.words(words),
            Proof::Term(term) => self.push(&self.scope.term(term, level::ARGUMENT)),
            Proof::Apply(head, args) => {
                if matches!(**head, Proof::Lemma(_)) {
                    self.proof(head)
                } else {
                    self.argument(head)
                }
                self.arguments(args);
            }
            // As a term, such a rule unifies its arguments with holes, and that unfolds each `let` in them.
            Proof::Build(words, args) if args.iter().any(Proof::may_have_let) => {
                self.push("ltac:(refine (");
                self.words(words);
                self.push(&format!("{}); [", " _".repeat(args.len())));
                for (at, arg) in args.iter().enumerate() {
                    self.push(if at > 0 { " | exact " } else { "exact " });
                    self.argument(arg);
                }
                self.push("])");
            }
            Proof::Build(words, args) => {
                self.words(words);
                self.arguments(args);
            }
            Proof::Assume(name, formula, body) => {
                let binder: String = self.binder(*name, formula.as_ref());
                self.end(&format!("fun {binder} =>"));
                self.proof(body);
            }
            Proof::Absurd(proof) => {
                self.push("<{ ");
                self.proof(proof);
                self.push(" }>");
            }
            Proof::Fix(vars, body) => {
                if !vars.is_empty() {
                    self.end(&(applied("fun", &self.scope.names[vars.clone()]) + " =>"));
                }
                self.bound.extend(vars.clone());
                if matches!(**body, Proof::Refute(..)) {
                    self.proof(body)
                } else {
                    self.scoped(body)
                }
                vars.clone().for_each(|var| _ = self.bound.remove(&var));
            }
            Proof::Refute(name, body) => {
                let name: String = self.name(*name);
                self.end(&format!("fun {name} =>"));
                self.scoped(body);
            }
            Proof::Let(name, formula, value, body) => {
                let (mut binder, mut value): (String, &Proof) = (self.binder(*name, formula.as_ref()), value);
                while let Proof::Assume(name, Some(formula), body) = value {
                    let result: &str = if matches!(**body, Proof::Assume(_, Some(_), _)) { "" } else { " : False" };
                    binder += &format!(" ({}){result}", self.binder(*name, Some(formula)));
                    value = body;
                }
                self.push(&format!("let {binder} := "));
                self.proof(value);
                self.end(" in");
                self.proof(body);
            }
            Proof::Split { subject, relation, parts, body } => {
                let positions: Vec<usize> =
                    relation.map_or(vec![0, 1], |at| self.printer.theory.knowledge[at].needed());
                let name =
                    |position: usize| parts.iter().find(|(at, _)| *at == position).map(|(_, name)| self.name(*name));
                let names: Vec<String> =
                    positions.into_iter().map(name).map(|name| name.unwrap_or("_".into())).collect();
                self.push(&format!("let ({}) := ", names.join(",")));
                self.proof(subject);
                self.end(" in");
                self.proof(body);
            }
            Proof::Cases(subject, sides) => {
                self.push("<{ ");
                self.proof(subject);
                for (name, side) in sides {
                    let name: String = self.name(*name);
                    self.end(&format!(" | {name} =>"));
                    self.proof(side);
                }
                self.push(" }>");
            }
            Proof::Typed(proof, formula) => {
                self.push("(");
                self.argument(proof);
                self.push(&format!(" : {})", self.scope.term(formula, level::ANY)));
            }
        }
    }
}
