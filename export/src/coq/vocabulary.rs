//! The Coq name of everything that a system declares.
//!
//! Names are given in a fixed order: functions, shortest first; lemmas; predicates; types; constructors; projections;
//! and then what the export makes up.

use super::formula::Table;
use super::names::{Names, SCHEMES};
use oblige_ir::builtin;
use oblige_ir::horn::{ObligationKind, RelationKind, Step, System};
use oblige_ir::op::Op;
use oblige_ir::symbol::Symbol;
use oblige_ir::term::{Term, TermKind};
use oblige_ir::types::{Type, TypeKind};
use std::collections::{BTreeSet, HashMap};

/// A record or a sum.
pub(super) struct Datatype {
    /// As first written, which fixes the order of its members.
    pub ty: Type,
    pub name: String,
    /// What its members' names start with.
    pub stem: String,
    /// A record's constructor.
    pub builder: String,
    /// By member: the projection, or the constructor.
    pub members: Vec<String>,
    /// By member: the function that replaces the field, or that takes the payload.
    pub accessors: Vec<String>,
    /// By constructor.
    pub testers: Vec<String>,
    /// The fields that the program replaces.
    pub replaced: BTreeSet<usize>,
}

/// Another name that the source gives a type.
pub(super) struct Alias {
    pub name: String,
    pub ty: Type,
    /// By field.
    pub projections: Vec<String>,
}

pub(super) struct Vocabulary {
    pub names: Names,
    /// Each after those that it contains.
    pub datatypes: Vec<Datatype>,
    positions: HashMap<Type, usize>,
    pub aliases: Vec<Alias>,
    /// The user's, and then those of [`super::theory::Theory`].
    pub predicates: Table<String>,
    pub relations: Vec<String>,
    /// By item; empty for a function.
    pub lemmas: Vec<String>,
    /// By obligation: its item, its kind and its number among those, as in `f_check2`.
    pub obligations: Vec<String>,
    /// The types of arrays and maps.
    pub containers: Vec<Type>,
    pub has_strings: bool,
}

/// The word for a kind of obligation.
pub(super) fn keyword(kind: ObligationKind) -> String {
    if kind == ObligationKind::Lemma { "ensures".into() } else { format!("{kind:?}").to_lowercase() }
}

/// Every term of a system and of its facts.
fn terms<'t>(system: &'t System, facts: impl Iterator<Item = &'t Term>) -> Vec<&'t Term> {
    let mut terms: Vec<&Term> = facts.chain(system.definitions.iter().map(|definition| &definition.body)).collect();
    terms.extend(system.obligations.iter().flat_map(|it| &it.contract).map(|fact| &fact.formula));
    for rule in &system.rules {
        terms.extend(rule.from.iter().flat_map(|atom| &atom.args));
        Step::walk(&rule.steps, &mut |step| terms.extend(step.terms()));
    }
    terms
}

impl Vocabulary {
    /// The facts may mention types that the system does not.
    pub fn new<'t>(system: &'t System, facts: impl Iterator<Item = &'t Term>) -> Vocabulary {
        let mut names = Names::new();
        let mut relations = vec![String::new(); system.relations.len()];
        let (mut functions, cuts): (Vec<usize>, Vec<usize>) =
            (0..relations.len()).partition(|at| system.relations[*at].kind == RelationKind::Summary);
        functions.sort_by_key(|at| system.relations[*at].name.len());
        let family = [&SCHEMES[..], &["_post", "_summary", "_ensures"]].concat();
        functions.into_iter().for_each(|at| relations[at] = names.claim(&system.relations[at].name, &family));
        let lemmas =
            system.items.iter().map(|item| item.summary.map_or_else(|| names.claim(&item.name, &[]), |_| "".into()));
        let lemmas: Vec<String> = lemmas.collect();
        let own = system
            .definitions
            .iter()
            .map(|it| names.claim(&it.name, if it.owner().is_some() { &["_equation"] } else { &[] }))
            .collect();
        let predicates =
            Table { own, builtins: builtin::all().map(|_| String::new()).collect(), primitive: String::new() };
        let mut vocabulary = Vocabulary {
            names,
            datatypes: Vec::new(),
            positions: HashMap::new(),
            aliases: Vec::new(),
            predicates,
            relations,
            lemmas,
            obligations: Vec::new(),
            containers: Vec::new(),
            has_strings: false,
        };
        let terms: Vec<&Term> = terms(system, facts);
        vocabulary.name_types(system, &terms);
        let family = [&SCHEMES[..], &["_inv", "_invariant"]].concat();
        for at in cuts {
            vocabulary.relations[at] = vocabulary.names.claim(&system.relations[at].name, &family);
        }
        let mut counts: HashMap<(usize, ObligationKind), usize> = HashMap::new();
        for obligation in &system.obligations {
            let count = counts.entry((obligation.item, obligation.kind)).or_default();
            *count += 1;
            let wanted = format!("{}_{}{count}", system.items[obligation.item].name, keyword(obligation.kind));
            let family = ["_fails", "_fails_ind", "_fails_rec", "_fails_rect", "_fails_sind"];
            vocabulary.obligations.push(vocabulary.names.claim(&wanted, &family));
        }
        vocabulary.name_builtins(&terms);
        vocabulary
    }

    /// Only those that are used get a name.
    fn name_builtins(&mut self, terms: &[&Term]) {
        for term in terms {
            term.walk(&mut |part| {
                if let Some((symbol @ Symbol::Builtin(position), _)) = part.call()
                    && let Some(definition) =
                        symbol.definition(&[]).filter(|_| self.predicates.builtins[position].is_empty())
                {
                    self.predicates.builtins[position] = self.names.claim(&definition.name, &[]);
                }
            });
        }
    }

    pub fn datatype(&self, ty: &Type) -> &Datatype {
        &self.datatypes[self.positions[ty]]
    }

    fn name_types(&mut self, system: &System, terms: &[&Term]) {
        let mut declared: HashMap<Type, (String, String, Type)> = HashMap::new();
        let mut aliases: Vec<(&str, String, &Type)> = Vec::new();
        for (stem, ty) in &system.type_names {
            let name = self.names.claim(stem, &SCHEMES);
            if ty.members().is_empty() || declared.contains_key(ty) {
                aliases.push((stem, name, ty));
            } else {
                declared.insert(ty.clone(), (stem.to_string(), name, ty.clone()));
            }
        }
        let variables = (system.relations.iter().flat_map(|relation| &relation.params))
            .chain(system.rules.iter().flat_map(|rule| &rule.vars))
            .chain(system.definitions.iter().flat_map(|definition| &definition.params));
        for ty in system.type_names.iter().map(|(_, ty)| ty).chain(variables.map(|variable| &variable.ty)) {
            self.meet(ty, "anonymous", &declared);
        }
        for term in terms {
            term.walk(&mut |part| {
                self.meet(part.ty(), "anonymous", &declared);
                if let TermKind::Apply(Op::With(field), _) = part.kind() {
                    self.datatypes[self.positions[part.ty()]].replaced.insert(*field);
                }
            });
        }
        self.name_members();
        for (stem, name, ty) in aliases {
            let fields = ty.members().iter().filter(|_| matches!(ty.kind(), TypeKind::Record(_)));
            let projections = fields.map(|field| self.names.claim(&format!("{stem}_{}", field.name), &[])).collect();
            self.aliases.push(Alias { name, ty: ty.clone(), projections });
        }
    }

    /// Lists the datatypes in a type. One that the source does not name is named after the place where it is first met.
    fn meet(&mut self, ty: &Type, place: &str, declared: &HashMap<Type, (String, String, Type)>) {
        match ty.kind() {
            TypeKind::String => self.has_strings = true,
            TypeKind::Array(cell) | TypeKind::Map(_, cell) => {
                [&ty.key(), cell].into_iter().for_each(|part| self.meet(part, place, declared));
                self.containers.extend((!self.containers.contains(ty)).then(|| ty.clone()));
            }
            _ if ty.members().is_empty() || self.positions.contains_key(ty) => {}
            kind => {
                let (stem, name, ty) = declared.get(ty).cloned().unwrap_or_else(|| {
                    let place =
                        if place == "anonymous" { format!("{place}{}", self.datatypes.len()) } else { place.into() };
                    (place.clone(), self.names.claim(&place, &SCHEMES), ty.clone())
                });
                let suffix = if matches!(kind, TypeKind::Record(_)) { "_t" } else { "" };
                for (_, member) in ty.members_as_written() {
                    self.meet(&member.ty, &format!("{stem}_{}{suffix}", member.name), declared);
                }
                self.positions.insert(ty.clone(), self.datatypes.len());
                let (builder, members, accessors, testers, replaced) = Default::default();
                self.datatypes.push(Datatype { ty, name, stem, builder, members, accessors, testers, replaced });
            }
        }
    }

    fn name_members(&mut self) {
        let mut each = |ty: &Type, prefix: String| -> Vec<String> {
            ty.members().iter().map(|member| self.names.claim(&format!("{prefix}{}", member.name), &[])).collect()
        };
        let (sums, mut records): (Vec<&mut Datatype>, Vec<&mut Datatype>) =
            self.datatypes.iter_mut().partition(|datatype| matches!(datatype.ty.kind(), TypeKind::Sum(_)));
        for record in &mut records {
            record.members = each(&record.ty, format!("{}_", record.stem));
        }
        for sum in sums {
            sum.members = each(&sum.ty, String::new());
            sum.testers = each(&sum.ty, format!("{}_is_", sum.stem));
            sum.accessors = each(&sum.ty, format!("{}_as_", sum.stem));
        }
        for record in &mut records {
            record.accessors = each(&record.ty, format!("{}_with_", record.stem));
        }
        for record in records {
            record.builder = self.names.claim(&format!("Build_{}", record.stem), &[]);
        }
    }
}
