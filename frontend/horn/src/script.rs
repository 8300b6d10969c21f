//! The commands of a script.

use super::elaborate::{Elaborator, Mentions};
use super::labels::Labels;
use super::question::{Caveat, Question};
use super::shape::{self, STATEMENTS};
use super::signature::{Function, Signature, list, pairs, symbol};
use super::{Dialect, Problem, Result, clause, malformed, print, restate, schedule, text, unsupported};
use oblige_certify::sexpr::Sexpr;
use oblige_ir::horn::{Item, Obligation, ObligationKind, Relation, RelationKind, System, Variable};
use oblige_ir::source::Source;
use oblige_ir::span::Span;
use oblige_ir::term::Term;
use oblige_ir::types::Type;

const UNSUPPORTED: &str = "push pop reset reset-assertions check-sat-assuming declare-sort define-fun-rec \
    define-funs-rec declare-codatatypes declare-heap";

pub(crate) fn read(source: &Source) -> Result<Problem> {
    let forms: Vec<Sexpr> = text::forms(source.text())?;
    let mut problem = Problem {
        source: source.clone(),
        system: System::default(),
        signature: Signature::default(),
        origins: Vec::new(),
        violations: Vec::new(),
        sorts: String::new(),
        functions: String::new(),
        question: Question::default(),
    };
    let mut labels: Labels = Labels::default();
    for form in &forms {
        let Some([head, rest @ ..]) = form.list() else { return Err(malformed(form.span, "expected a command")) };
        let command: &str = symbol(head)?;
        if command == "exit" {
            shape::names(rest)?;
            break;
        }
        if let Some((term, params)) = term_of(command, rest) {
            let is_declared = |name: &str| problem.signature.functions.contains_key(name);
            for (label, term) in labels.first_uses(term, params, &is_declared)? {
                problem.define(label, &[], None, term)?;
            }
        }
        problem.command(command, rest, form.span)?;
    }
    problem.question.close()?;
    let system: &mut System = &mut problem.system;
    system.items.push(Item {
        name: "clauses".into(),
        span: Span::default(),
        params: Vec::new(),
        summary: None,
        relations: 0..system.relations.len(),
        rules: 0..system.rules.len(),
        obligations: 0..system.obligations.len(),
    });
    Ok(problem)
}

/// The term that a command holds, and the parameters that it may use.
fn term_of<'f>(command: &str, parts: &'f [Sexpr]) -> Option<(&'f Sexpr, &'f [Sexpr])> {
    match (command, parts) {
        ("assert" | "rule" | "query", [term, ..]) | ("define-const", [_, _, term]) => Some((term, &[])),
        ("define-fun", [_, params, _, term]) => Some((term, params.list()?)),
        _ => None,
    }
}

/// The commands that state clauses.
#[derive(Clone, Copy, PartialEq)]
enum Statement {
    Assert,
    Rule,
    Query,
}

impl Problem {
    fn command(&mut self, command: &str, parts: &[Sexpr], span: Span) -> Result<()> {
        let is_among = |names: &str| names.split(' ').any(|name| name == command);
        match (command, parts) {
            ("assert", [formula]) => self.state(formula, Statement::Assert, span),
            ("rule", [formula, name @ ..]) => {
                shape::rule_name(name).and_then(|()| self.state(formula, Statement::Rule, span))
            }
            ("query", _) if self.dialect() != Dialect::Query && !self.system.obligations.is_empty() => {
                Err(unsupported(self.system.obligations[0].span, "a clause without a head, beside a `query`"))
            }
            ("query", [formula, options @ ..]) => {
                shape::attributes(options).and_then(|()| self.state(formula, Statement::Query, span))
            }
            ("check-sat", [assumption, ..]) | ("check-sat-using", [_, assumption, ..])
                if !assumption.symbol().is_some_and(|word| word.starts_with(':')) =>
            {
                Err(unsupported(assumption.span, format!("an assumption of `{command}`")))
            }
            ("check-sat" | "check-sat-using", _) => {
                parts.iter().try_for_each(shape::no_command)?;
                self.question.check_sat(span);
                Ok(())
            }
            ("declare-rel", [name, sorts, kinds @ ..]) => {
                shape::names(kinds)?;
                self.signature.for_rules.insert(self.system.relations.len());
                self.declare_relation(name, list(sorts)?)
            }
            ("declare-fun", [name, sorts, result]) => self.declare_function(name, list(sorts)?, result),
            ("declare-const", [name, sort]) => self.declare_function(name, &[], sort),
            ("declare-var", [name, sort]) => self.declare_variable(name, sort, Function::Variable),
            ("define-fun", [name, params, sort, body]) => self.define(name, list(params)?, Some(sort), body),
            ("define-const", [name, sort, body]) => self.define(name, &[], Some(sort), body),
            ("define-sort", [name, params, sort]) => {
                if !list(params)?.is_empty() {
                    return Err(unsupported(params.span, "a sort with parameters"));
                }
                self.signature.declare_sort(name, self.signature.sort(sort)?)?;
                let [name, sort] = [symbol(name)?, symbol(sort)?].map(restate::sort);
                self.sorts += &format!("(define-sort {name} () {sort})\n");
                Ok(())
            }
            ("declare-datatype", [name, body]) => self.declare_datatypes(vec![(name, constructors(body)?)]),
            ("declare-datatypes", [names, bodies]) => self.declare_datatypes(datatypes(names, list(bodies)?)?),
            _ if shape::is_ignored(command, parts, span)? => Ok(()),
            _ if is_among(UNSUPPORTED) => Err(unsupported(span, format!("the command `{command}`"))),
            _ if is_among(STATEMENTS) => Err(shape::wrong_parts(command, span)),
            _ => Err(malformed(span, format!("there is no command `{command}`"))),
        }
    }

    fn declare_datatypes(&mut self, datatypes: Vec<(&Sexpr, &[Sexpr])>) -> Result<()> {
        if !datatypes.is_empty() {
            self.sorts += &restate::datatypes(&datatypes);
        }
        self.signature.declare_datatypes(datatypes)
    }

    fn declare_function(&mut self, name: &Sexpr, sorts: &[Sexpr], result: &Sexpr) -> Result<()> {
        match (self.signature.sort(result)?.is_bool(), sorts) {
            (true, _) => self.declare_relation(name, sorts),
            (false, []) => self.declare_variable(name, result, Function::Constant),
            (false, _) => Err(unsupported(name.span, format!("the uninterpreted function `{}`", symbol(name)?))),
        }
    }

    fn declare_variable(&mut self, name: &Sexpr, sort: &Sexpr, kind: fn(Type) -> Function) -> Result<()> {
        self.signature.declare(symbol(name)?, name.span, kind(self.signature.sort(sort)?))?;
        let (name, sort): (String, String) = (restate::alias(symbol(name)?), restate::sort(symbol(sort)?));
        self.functions += &format!("(declare-const {name} {sort})\n");
        Ok(())
    }

    fn declare_relation(&mut self, name: &Sexpr, sorts: &[Sexpr]) -> Result<()> {
        let types: Vec<Type> = sorts.iter().map(|sort| self.signature.sort(sort)).collect::<Result<_>>()?;
        let params =
            types.iter().enumerate().map(|(at, ty)| Variable { name: format!("x{at}").into(), ty: ty.clone() });
        let (params, span, name) = (params.collect(), name.span, symbol(name)?);
        let index: usize = self.system.relations.len();
        self.system.relations.push(Relation { name: name.into(), kind: RelationKind::Join, item: 0, span, params });
        self.signature.declare(name, span, Function::Relation(index, types))
    }

    /// Declares a macro. That of a label has no sort written.
    fn define(&mut self, name: &Sexpr, params: &[Sexpr], sort: Option<&Sexpr>, body: &Sexpr) -> Result<()> {
        let variables: Vec<(String, Type)> = self.signature.sorted_variables(params)?;
        let mut elaborator: Elaborator = Elaborator::new(&self.signature);
        let bindings = variables.iter().map(|(name, ty)| (name.clone(), elaborator.fresh(name, ty))).collect();
        let written: Option<Type> = sort.map(|sort| self.signature.sort(sort)).transpose()?;
        let term: Term = elaborator.within(bindings, body)?;
        written.iter().try_for_each(|ty| elaborator.expect(&term, ty, body.span))?;
        let result: &str = self.signature.sort_name(term.ty()).unwrap_or_default();
        self.functions += &self.signature.restate_definition(symbol(name)?, params, result, body);
        self.signature.declare(symbol(name)?, name.span, Function::Macro(variables, body.clone()))
    }

    /// Adds the clauses which say that a formula always holds or, if it is a query, never.
    fn state(&mut self, form: &Sexpr, statement: Statement, span: Span) -> Result<()> {
        let is_query: bool = statement == Statement::Query;
        if is_query { self.question.query(span) } else { self.question.clause(span, statement == Statement::Assert) }?;
        // A query may name a relation without its arguments.
        let spelt_out: Option<Sexpr> = self.with_arguments(form).filter(|_| is_query);
        let form: &Sexpr = spelt_out.as_ref().unwrap_or(form);
        let mut elaborator: Elaborator = Elaborator::new(&self.signature);
        let formula: Term = elaborator.formula(form)?;
        let Mentions { constant, variable, function } = elaborator.mentions;
        self.question.caveats.extend(constant.map(|(_, name)| (span, Caveat::Constant(name))));
        match (statement, variable, function) {
            (Statement::Assert, Some((at, name)), _) => self.question.variable_in_assert(span, at, &name),
            (Statement::Rule | Statement::Query, _, Some((at, name))) => self.question.function_in_rule(at, name),
            _ => {}
        }
        for clause in clause::excluding(&formula, is_query, &elaborator.vars, span)? {
            let obligation: usize = self.system.obligations.len();
            if is_query && clause.head.is_some() {
                return Err(unsupported(span, "a negated relation in a `query`"));
            } else if clause.head.is_none() {
                let kind = ObligationKind::Check;
                self.system.obligations.push(Obligation { item: 0, kind, at: span, span, contract: None });
            }
            self.system.rules.push(schedule::rule(clause, obligation));
            self.origins.push(span);
        }
        let text: String = self.signature.restate(form, []);
        self.violations.push(if is_query { text } else { format!("(not {text})") });
        Ok(())
    }

    /// For the name of a relation, which Z3 also takes with its signature, the formula that it holds of some values.
    fn with_arguments(&self, form: &Sexpr) -> Option<Sexpr> {
        let is_bool = |sort: &Sexpr| sort.symbol() == Some("Bool") && !self.signature.functions.contains_key("Bool");
        let name: &Sexpr = match form.list() {
            Some([name, sorts, result]) if sorts.list().is_some() && is_bool(result) => name,
            _ => form,
        };
        let Function::Relation(_, types) = self.signature.functions.get(name.symbol()?)? else { return None };
        let args: Vec<String> = (0..types.len()).map(|at| self.signature.variable(at)).collect();
        let atom: String = print::application(&print::symbol(name.symbol()?), &args);
        let formula: String = format!("(exists {} {atom})", self.signature.binders(types.iter()));
        if types.is_empty() { Some(name.clone()) } else { text::form_at(&formula, name.span) }
    }
}

/// The constructors of a datatype. RustHorn writes them after an empty list of parameters.
fn constructors(body: &Sexpr) -> Result<&[Sexpr]> {
    match list(body)? {
        [par, params, inner] if text::is_keyword(par, "par") && list(params)?.is_empty() => list(inner),
        [par, params, ..] if text::is_keyword(par, "par") => {
            Err(unsupported(params.span, "a datatype with parameters"))
        }
        constructors => Ok(constructors),
    }
}

/// The names and constructors in a `declare-datatypes`, in the syntax of SMT-LIB 2.6 or in Z3's older one.
fn datatypes<'f>(names: &'f Sexpr, bodies: &'f [Sexpr]) -> Result<Vec<(&'f Sexpr, &'f [Sexpr])>> {
    let declared: &[Sexpr] = list(names)?;
    if declared.is_empty() {
        let named = |body: &'f Sexpr| list(body)?.split_first().ok_or_else(|| malformed(body.span, "expected a name"));
        return bodies.iter().map(named).collect();
    }
    if declared[0].symbol().is_some() || pairs(declared)?.iter().any(|(_, arity)| arity.symbol() != Some("0")) {
        return Err(unsupported(names.span, "a datatype with parameters"));
    } else if declared.len() != bodies.len() {
        return Err(malformed(names.span, "each of these sorts needs one list of constructors"));
    }
    declared.iter().zip(bodies).map(|(name, body)| Ok((&list(name)?[0], constructors(body)?))).collect()
}
