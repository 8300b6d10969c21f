//! The program: its types, constants, predicates and relations.

use super::Document;
use crate::coq::clause::{Clause, Premise};
use crate::coq::formula::{Meaning, Predicate, same_parts};
use crate::coq::print::{Scope, applied, level};
use crate::coq::vocabulary::{Alias, Datatype};
use oblige_ir::builtin;
use oblige_ir::front_end::Declared;
use oblige_ir::horn::{Atom, RelationKind, Variable};
use oblige_ir::symbol::Symbol;
use oblige_ir::term::Term;
use oblige_ir::types::TypeKind;

/// What stands between the premises of a constructor.
pub(super) const BREAK: &str = "\n      ";

/// Tells Coq how to decide a predicate of so many arguments.
fn hint(predicate: &str, arity: usize) -> String {
    let args = |prefix: &'static str| (0..arity).map(move |at| format!("{prefix}x'{at}"));
    let (pattern, decision) = (applied(predicate, args("?")), applied(&format!("{predicate}'dec"), args("")));
    format!("#[global] Hint Extern 0 (Dec.Decision ({pattern})) => exact ({decision}) : typeclass_instances.\n")
}

impl<'a> Document<'a> {
    pub(super) fn program(&mut self) {
        self.out.heading("Program");
        for datatype in &self.vocabulary.datatypes {
            let is_record = matches!(datatype.ty.kind(), TypeKind::Record(_));
            let text: String = if is_record { self.record(datatype) } else { self.sum(datatype) };
            self.out.paragraph(&(self.comment(Declared::Type, &datatype.stem) + &text));
            self.out.paragraph(&self.equality(datatype));
        }
        self.out.paragraph(&self.tactic());
        for Alias { name, ty, projections } in &self.vocabulary.aliases {
            let projection = |(at, name)| {
                format!("\nNotation {name} := {} (only parsing).", self.vocabulary.datatype(ty).members[at])
            };
            let projections: String = projections.iter().enumerate().map(projection).collect();
            self.out.paragraph(&format!(
                "Notation {name} := {} (only parsing).{projections}",
                self.vocabulary.type_argument(ty)
            ));
        }
        for (constant, name) in self.theory.input.front.constants().iter().zip(&self.labels.constants) {
            if constant.ty.is_int() || constant.ty.is_bool() {
                let value = self.vocabulary.value(&constant.value, &constant.ty, level::ANY);
                let comment: String = self.comment(Declared::Constant, &constant.name);
                self.out.paragraph(&format!(
                    "{comment}Definition {name} : {} := {value}.",
                    self.vocabulary.ty(&constant.ty)
                ));
            }
        }
        let builtins = builtin::all().filter(|(index, _)| !self.vocabulary.predicates[*index].is_empty());
        let (definitions, system) = (self.theory.definitions, self.system);
        let own =
            definitions.order.iter().filter(|at| !matches!(definitions.symbol(**at), Some(Symbol::Conclusion(_))));
        for (index, definition) in builtins.chain(own.map(|at| (*at, &system.definitions[*at]))) {
            let text: String = match self.theory.predicates[index].body() {
                None => self.recursive(index),
                Some(body) if body.is_proposition() => self.definition(index) + &self.decision(index),
                Some(_) => self.definition(index),
            };
            self.out.paragraph(&(self.comment(Declared::Callable, &definition.name) + &text));
        }
        for group in &self.theory.clauses.groups {
            let relations: Vec<String> = group.iter().map(|relation| self.relation(*relation)).collect();
            let notes: String = group.iter().map(|relation| self.note(*relation)).collect();
            self.out.about(
                self.system.relations[group[0]].span,
                &format!("{notes}Inductive {}.", relations.join("\nwith ")),
            );
        }
    }

    /// The tactic that takes apart what has just been built, in the goal and the hypotheses.
    fn tactic(&self) -> String {
        let functions = self.vocabulary.datatypes.iter().flat_map(|it| match it.ty.kind() {
            TypeKind::Record(_) => {
                Vec::from_iter(it.members.iter().chain(it.replaced.iter().map(|at| &it.accessors[*at])))
            }
            _ => {
                let payloads = it.accessors.iter().zip(it.ty.members()).filter(|(_, member)| !member.ty.is_unit());
                it.testers.iter().chain(payloads.map(|(accessor, _)| accessor)).collect()
            }
        });
        let functions: Vec<&str> = functions.map(String::as_str).collect();
        let compute: String =
            if functions.is_empty() { String::new() } else { format!("cbn [{}] in *; ", functions.join(" ")) };
        format!("Ltac oblige_simpl := repeat progress ({compute}autorewrite with oblige in * ).")
    }

    fn record(&self, record: &Datatype) -> String {
        let Datatype { name, builder, members, accessors, .. } = record;
        let fields = record.ty.members_as_written();
        let declared =
            fields.iter().map(|(at, field)| format!("\n  {} : {}", members[*at], self.vocabulary.ty(&field.ty)));
        let mut text =
            format!("Record {name} : Type := {builder} {{{}\n}}.\n", declared.collect::<Vec<String>>().join(";"));
        for &replaced in &record.replaced {
            let part =
                |(at, _): &(usize, _)| if *at == replaced { "x'1".into() } else { format!("({} x'0)", members[*at]) };
            let (ty, body) =
                (self.vocabulary.ty(&record.ty.members()[replaced].ty), applied(builder, fields.iter().map(part)));
            text += &format!("Definition {} (x'0 : {name}) (x'1 : {ty}) : {name} :=\n  {body}.\n", accessors[replaced]);
        }
        text
    }

    fn sum(&self, sum: &Datatype) -> String {
        let Datatype { name, members, accessors, testers, .. } = sum;
        let (mut declaration, mut functions) = (format!("Inductive {name} : Type :="), String::new());
        for (at, member) in sum.ty.members_as_written() {
            let (constructor, tester, payload) = (&members[at], &testers[at], self.vocabulary.ty(&member.ty));
            let function = |function: &str, ty: &str, pattern: &str, value: &str, otherwise: &str| {
                let others = if members.len() > 1 { format!(" | _ => {otherwise}") } else { String::new() };
                let arms = format!("{constructor}{pattern} => {value}{others}");
                format!("Definition {function} (x'0 : {name}) : {ty} := match x'0 with {arms} end.\n")
            };
            if member.ty.is_unit() {
                declaration += &format!("\n  | {constructor}");
                functions += &function(tester, "Prop", "", "True", "False");
            } else {
                declaration += &format!("\n  | {constructor} (_ : {payload})");
                functions += &function(tester, "Prop", " _", "True", "False");
                functions += &function(&accessors[at], &payload, " x'1", "x'1", &self.vocabulary.simplest(&member.ty));
            }
        }
        for (at, member) in sum.ty.members_as_written() {
            let (tester, constructor) = (&testers[at], &members[at]);
            let payload: String = if member.ty.is_unit() { String::new() } else { format!(" ({} x'0)", accessors[at]) };
            functions += &format!(
                "Lemma {tester}'is x'0 : {tester} x'0 -> x'0 = {constructor}{payload}.\nProof. Rule.built x'0. Qed.\n"
            );
        }
        format!("{declaration}.\n{functions}")
    }

    /// What proofs need of a datatype: a value, when two are equal, and how to decide that and its tests.
    fn equality(&self, datatype: &Datatype) -> String {
        let Datatype { name, ty, testers, .. } = datatype;
        let vars = ["x", "y"].map(|name| Variable { name: name.into(), ty: ty.clone() });
        let (scope, sides) = (self.vocabulary.parameters(&vars), Term::numbered([ty, ty]));
        let parts = scope.layout(&same_parts(&sides[0], &sides[1]), level::OR, 2);
        let mut text =
            format!("#[global] Instance {name}'default : Dec.Default {name} := {}.\n", self.vocabulary.simplest(ty));
        for tester in testers {
            text += &format!("Definition {tester}'dec x'0 : Dec.Decision ({tester} x'0).\n");
            text += &format!("Proof. destruct x'0; cbn; exact _. Defined.\n{}", hint(tester, 1));
        }
        let (forall, [x, y]) = (scope.forall(&[0, 1], " "), [&scope.names[0], &scope.names[1]]);
        text += &format!("Lemma {name}'equal : {forall}{x} = {y} <->\n  {parts}.\nProof. Rule.parts. Qed.\n");
        text + &format!(
            "#[global] Instance {name}'eq : Dec.Eq {name} := fun {x} {y} => Dec.via ({name}'equal {x} {y}) _."
        )
    }

    pub(super) fn definition(&self, predicate: usize) -> String {
        let Predicate { params, meaning: Meaning::Body(body) } = &self.theory.predicates[predicate] else {
            return String::new();
        };
        let (scope, name) = (self.vocabulary.parameters(params), &self.vocabulary.predicates[predicate]);
        let ty = if body.is_proposition() { "Prop".into() } else { self.vocabulary.ty(body.ty()) };
        format!("Definition {name}{} : {ty} :=\n  {}.\n", scope.all_binders(), scope.layout(body, level::ANY, 2))
    }

    pub(super) fn decision(&self, predicate: usize) -> String {
        let scope = self.vocabulary.parameters(&self.theory.predicates[predicate].params);
        let name = &self.vocabulary.predicates[predicate];
        format!(
            "Definition {name}'dec{} : Dec.Decision ({}).\nProof. cbv beta delta [{name}]. exact _. Defined.\n{}",
            scope.all_binders(),
            applied(name, &scope.names),
            hint(name, scope.names.len())
        )
    }

    /// A comment that says what a relation holds.
    fn note(&self, index: usize) -> String {
        let relation = &self.system.relations[index];
        let meaning = match relation.kind {
            _ if self.theory.input.front.externs().contains(&relation.item) => {
                "the contract allows this result. That the function keeps to it is assumed, at"
            }
            RelationKind::Summary => "a run of the function returns this result, at",
            RelationKind::Loop => "a run is about to test the loop at",
            RelationKind::Join | RelationKind::Point => "a run reaches the statement at",
        };
        let atom = applied(&self.vocabulary.relations[index], &self.vocabulary.parameters(&relation.params).names);
        let comment: String = match relation.kind {
            RelationKind::Summary => self.comment(Declared::Callable, &self.system.items[relation.item].name),
            _ => String::new(),
        };
        format!("{comment}(* {atom}: {meaning} {}. *)\n", self.line(relation.span))
    }

    fn relation(&self, relation: usize) -> String {
        let name = &self.vocabulary.relations[relation];
        let types: String =
            self.system.relations[relation].params.iter().map(|it| self.vocabulary.ty(&it.ty) + " -> ").collect();
        let constructor = |(clause, label): (&Clause, &String)| {
            let scope = self.scope(clause);
            format!(
                "\n  | {label} : {}",
                self.clause(clause, &scope, &|atom| self.atom(atom, &scope), &scope.call(name, &clause.head), BREAK)
            )
        };
        let clauses = self.theory.clauses.deriving[relation].iter().zip(&self.labels.constructors[relation]);
        format!("{name} : {types}Prop :={}", clauses.map(constructor).collect::<String>())
    }

    pub(super) fn scope(&self, clause: &Clause) -> Scope<'a> {
        self.vocabulary.scope(&self.system.rules[clause.rule].vars, clause.variables())
    }

    pub(super) fn atom(&self, atom: &Atom, scope: &Scope) -> String {
        scope.call(&self.vocabulary.relations[atom.relation], &atom.args)
    }

    /// A clause's variables and premises, with a hypothesis for each atom, and then a conclusion.
    pub(super) fn clause(
        &self,
        clause: &Clause,
        scope: &Scope,
        atom: &dyn Fn(&Atom) -> String,
        conclusion: &str,
        separator: &str,
    ) -> String {
        let premises = clause.premises.iter().map(|premise| match premise {
            Premise::Derived(derived) => atom(derived) + " ->",
            _ => self.premise(premise, scope, separator.len() - 1),
        });
        scope.forall(&clause.free, separator)
            + &premises.map(|premise| premise + separator).collect::<String>()
            + conclusion
    }

    pub(super) fn premise(&self, premise: &Premise, scope: &Scope, indent: usize) -> String {
        match premise {
            Premise::Let(var, term) => format!("let {} := {} in", scope.names[*var], scope.term(term, level::ANY)),
            Premise::Holds(formula) => scope.layout(formula, level::OR, indent) + " ->",
            Premise::Derived(atom) => self.atom(atom, scope) + " ->",
        }
    }
}
