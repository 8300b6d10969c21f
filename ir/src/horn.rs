//! The lowered form: constrained Horn clauses, with clauses that share a prefix folded into one rule.
//!
//! Each function has one relation between its arguments and its result, and one for each cut point in its body. The
//! least relations closed under the rules hold exactly the states that runs reach. A certificate interprets the
//! relations by formulas.

use crate::Name;
use crate::span::Span;
use crate::term::Term;
use crate::types::Type;

/// A program as Horn clauses. Everything refers to everything else by its index here.
#[derive(Clone, Debug, Default)]
pub struct System {
    /// The functions and lemmas, in source order.
    pub items: Vec<Item>,
    /// Those of all items, each item's together.
    pub relations: Vec<Relation>,
    /// Those of all items, each item's together.
    pub rules: Vec<Rule>,
    /// The user's predicates, of which each refers only to earlier ones; then what pure functions and lemmas define.
    pub definitions: Vec<Definition>,
    /// Those of all items, each item's together and in source order.
    pub obligations: Vec<Obligation>,
    /// The user's type declarations, in source order.
    pub type_names: Vec<(Name, Type)>,
}

/// A function or a lemma, with the parts of the system that it owns.
#[derive(Clone, Debug)]
pub struct Item {
    /// As in the source.
    pub name: Name,
    /// The keyword and the name.
    pub span: Span,
    /// Its inputs.
    pub params: Vec<Variable>,
    /// The relation between arguments and result. A lemma has none.
    pub summary: Option<usize>,
    /// The summary first, then the cut points in source order.
    pub relations: std::ops::Range<usize>,
    /// The entry rule first. Its first variables are the item's parameters.
    pub rules: std::ops::Range<usize>,
    /// In source order.
    pub obligations: std::ops::Range<usize>,
}

/// A typed variable. The name is for people and need not be unique.
#[derive(Clone, Debug)]
pub struct Variable {
    /// As in the source, where it has one.
    pub name: Name,
    /// The type of its values.
    pub ty: Type,
}

/// An unknown of the Horn clauses.
#[derive(Clone, Debug)]
pub struct Relation {
    /// Unique in the system, and unchanged by edits to other items.
    pub name: Name,
    /// What it describes.
    pub kind: RelationKind,
    /// The item that owns it.
    pub item: usize,
    /// The `def`, the `while`, or the statement before which the cut lies.
    pub span: Span,
    /// Each named as a formula at that place would spell it: `x`, `old(x)` or `result`. At a cut point these are the
    /// entry values of the parameters that the function assigns, then every variable in scope.
    pub params: Vec<Variable>,
}

/// What a relation describes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RelationKind {
    /// The arguments, then a result that some run returns for them.
    Summary,
    /// The states in which a loop's condition is about to be tested.
    Loop,
    /// The states between two statements, where a long run of branches is cut.
    Join,
    /// The states before a statement, asked for only to be shown. No rule reads it.
    Point,
}

/// A named term over its parameters.
#[derive(Clone, Debug)]
pub struct Definition {
    /// The predicate's name.
    pub name: Name,
    /// The variables of the body, in order.
    pub params: Vec<Variable>,
    /// A total term. That of a predicate is a formula.
    pub body: Term,
}

/// A relation applied to terms.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Atom {
    /// Its index in [`System::relations`].
    pub relation: usize,
    /// One for each parameter of the relation.
    pub args: Vec<Term>,
}

/// Loop-free code from an entry or a cut point to the next cut points.
///
/// Variables are universally quantified, and defined at most once on each path. One that no step defines is
/// arbitrary. Each `Derive` and each `Claim` is the head of one Horn clause, whose body is `from` and the steps that
/// lead there.
#[derive(Clone, Debug)]
pub struct Rule {
    /// The item that owns it.
    pub item: usize,
    /// What `Var` refers to in its terms.
    pub vars: Vec<Variable>,
    /// The cut point where the code starts; none at an entry.
    pub from: Option<Atom>,
    /// The code, in the order in which it runs.
    pub steps: Vec<Step>,
}

/// One step of a rule. A path that reaches the end of its rule derives nothing.
#[derive(Clone, Debug)]
pub enum Step {
    /// Names a value.
    Let(usize, Term),
    /// An arbitrary value, which a replay takes from the run's choices.
    Any(usize),
    /// Ends the paths on which the formula is false.
    Assume(Term),
    /// Goes on with the values that are in a relation. For a function, the last argument is a new variable.
    Call(Atom),
    /// The obligation of this index requires the formula to hold here. The path goes on either way. An obligation
    /// has at most one such step.
    Claim(usize, Term),
    /// Takes any one arm, then goes on after the step. A variable that an arm defines is used later only if every
    /// arm that can reach its own end defines it.
    Choice(Choice),
    /// Puts values into a relation, and ends the path. Always the last step of its list.
    Derive(Atom),
}

/// Alternative lists of steps.
#[derive(Clone, Debug)]
pub struct Choice {
    /// The alternatives. They need not exclude each other.
    pub arms: Vec<Vec<Step>>,
    /// Whether this is a `branch`, whose arm a replay takes from the run's choices.
    pub free: bool,
}

/// Something to be proved about every run of an item.
#[derive(Clone, Debug)]
pub struct Obligation {
    /// The item whose runs it is about.
    pub item: usize,
    /// What it claims.
    pub kind: ObligationKind,
    /// The keyword, operator or call. With the kind, it identifies the obligation.
    pub at: Span,
    /// The whole clause or expression.
    pub span: Span,
    /// For `ensures` and `invariant`: what the user says of a relation. Other kinds have a [`Step::Claim`], unless
    /// they lie in code that follows a `return`, `break` or `continue` on every path.
    pub contract: Option<Fact>,
}

/// The statement that every tuple of a relation satisfies a formula over its parameters.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Fact {
    /// Its index in [`System::relations`].
    pub relation: usize,
    /// In it, `Var(i)` is the relation's parameter `i`.
    pub formula: Term,
}

/// The kinds of obligation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ObligationKind {
    /// A function's `ensures` is true at each return.
    Ensures,
    /// A `check` is true whenever it is reached.
    Check,
    /// An `invariant` is true before each test of its loop's condition.
    Invariant,
    /// The callee's `requires` is true at a call.
    Requires,
    /// An index is in bounds.
    Index,
    /// A key that is read is in its map.
    Key,
    /// The length of a new array is not negative.
    Size,
    /// A divisor is not 0.
    Divisor,
    /// `e@A` is applied to an `A`.
    Constructor,
    /// A lemma's `ensures` follows from what precedes it.
    Lemma,
    /// An integer is in the range of the type that it is given.
    Range,
    /// The count of a shift is not negative.
    Shift,
    /// A recursive call or `use` is not repeated forever.
    Termination,
    /// The written measure falls at a recursive call or `use`.
    Decreases,
}

impl Step {
    /// Calls `visit` on each of these steps and on those nested in them, in order.
    pub fn walk<'a>(steps: &'a [Step], visit: &mut impl FnMut(&'a Step)) {
        for step in steps {
            visit(step);
            if let Step::Choice(choice) = step {
                choice.arms.iter().for_each(|arm| Step::walk(arm, visit));
            }
        }
    }

    /// The terms that stand directly in this step.
    pub fn terms(&self) -> &[Term] {
        match self {
            Step::Let(_, term) | Step::Assume(term) | Step::Claim(_, term) => std::slice::from_ref(term),
            Step::Call(atom) | Step::Derive(atom) => &atom.args,
            Step::Any(_) | Step::Choice(_) => &[],
        }
    }
}

impl Rule {
    /// The atoms that the rule reads: `from`, then the calls.
    pub fn premises(&self) -> Vec<&Atom> {
        let mut atoms: Vec<&Atom> = self.from.iter().collect();
        Step::walk(&self.steps, &mut |step| {
            if let Step::Call(atom) = step {
                atoms.push(atom);
            }
        });
        atoms
    }

    /// The atoms that the rule derives, in order.
    pub fn conclusions(&self) -> Vec<&Atom> {
        let mut atoms: Vec<&Atom> = Vec::new();
        Step::walk(&self.steps, &mut |step| {
            if let Step::Derive(atom) = step {
                atoms.push(atom);
            }
        });
        atoms
    }
}

impl System {
    /// A relation applied to its own parameters.
    pub fn generic_atom(&self, relation: usize) -> Atom {
        let params = self.relations[relation].params.iter().enumerate();
        Atom { relation, args: params.map(|(index, param)| Term::var(index, param.ty.clone())).collect() }
    }

    /// The items in groups that call each other, callees first.
    pub fn components(&self) -> Vec<Vec<usize>> {
        let mut calls = petgraph::graph::DiGraph::<(), (), usize>::default();
        let nodes: Vec<_> = self.items.iter().map(|_| calls.add_node(())).collect();
        for rule in &self.rules {
            for atom in rule.premises() {
                calls.add_edge(nodes[rule.item], nodes[self.relations[atom.relation].item], ());
            }
        }
        for (item, needed) in self.needs().into_iter().enumerate() {
            needed.into_iter().for_each(|other| _ = calls.add_edge(nodes[item], nodes[other], ()));
        }
        let mut groups: Vec<Vec<usize>> = petgraph::algo::tarjan_scc(&calls)
            .into_iter()
            .map(|group| group.into_iter().map(|node| node.index()).collect())
            .collect();
        groups.iter_mut().for_each(|group| group.sort_unstable());
        groups
    }
}

impl ObligationKind {
    /// Whether it claims that a recursive call makes progress.
    #[doc(hidden)]
    pub fn is_descent(self) -> bool {
        matches!(self, ObligationKind::Termination | ObligationKind::Decreases)
    }

    /// What a run that violates an obligation of this kind shows.
    pub fn failure(self) -> &'static str {
        match self {
            ObligationKind::Ensures => "this `ensures` is false at a return",
            ObligationKind::Check => "this `check` is false",
            ObligationKind::Invariant => "this `invariant` is false at the loop's head",
            ObligationKind::Requires => "the callee's `requires` is false at this call",
            ObligationKind::Index => "this index is out of bounds",
            ObligationKind::Key => "this key is not in the map",
            ObligationKind::Size => "this length is negative",
            ObligationKind::Divisor => "this divisor is 0",
            ObligationKind::Constructor => "this value has another constructor",
            ObligationKind::Lemma => "this conclusion is false",
            ObligationKind::Range => "this value is out of range",
            ObligationKind::Shift => "this count is negative",
            ObligationKind::Termination => "this repeats a call that is still open",
            ObligationKind::Decreases => "the measure does not fall here",
        }
    }
}
