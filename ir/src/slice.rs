//! One item as a system of its own.

use crate::horn::{Atom, Choice, Fact, Item, Obligation, Relation, RelationKind, Rule, Step, System};
use crate::term::Term;

/// An item with some of its obligations. Each call is replaced by the facts of its callee, and each rule assumes the
/// facts of the cut point where it starts. If those facts are true, every run of the item is a derivation here.
#[derive(Clone, Debug)]
pub struct Slice {
    /// It has one item. Its last relation, which no rule mentions, has the item's parameters.
    pub system: System,
}

impl Slice {
    /// The obligations must be the item's, in order.
    pub fn new(system: &System, item: usize, obligations: &[usize], facts: &dyn Fn(usize) -> Term) -> Slice {
        let original: &Item = &system.items[item];
        let first: usize = original.relations.start;
        let mut relations: Vec<Relation> =
            system.relations[original.relations.clone()].iter().map(|it| Relation { item: 0, ..it.clone() }).collect();
        let (name, span, params) = (format!("{}.entry", original.name).into(), original.span, original.params.clone());
        relations.push(Relation { name, kind: RelationKind::Join, item: 0, span, params });
        let local = |atom: &Atom| Atom { relation: atom.relation - first, args: atom.args.clone() };
        let assumed = |atom: &Atom| Step::Assume(facts(atom.relation).substitute(&atom.args));
        let change = |step: &Step| match step {
            Step::Call(atom) => vec![assumed(atom)],
            Step::Derive(atom) => vec![Step::Derive(local(atom))],
            Step::Claim(index, formula) => {
                obligations.binary_search(index).map(|kept| Step::Claim(kept, formula.clone())).into_iter().collect()
            }
            _ => vec![step.clone()],
        };
        let rule = |rule: &Rule| Rule {
            item: 0,
            vars: rule.vars.clone(),
            from: rule.from.as_ref().map(local),
            steps: rule.from.iter().map(assumed).chain(Step::rewrite(&rule.steps, &change)).collect(),
        };
        let rules: Vec<Rule> = system.rules[original.rules.clone()].iter().map(rule).collect();
        let obligation = |&index: &usize| {
            let obligation: Obligation = system.obligations[index].clone();
            let contract = obligation.contract.clone().map(|fact| Fact { relation: fact.relation - first, ..fact });
            Obligation { item: 0, contract, ..obligation }
        };
        let item: Item = Item {
            summary: original.summary.map(|summary| summary - first),
            relations: 0..relations.len(),
            rules: 0..rules.len(),
            obligations: 0..obligations.len(),
            ..original.clone()
        };
        let (definitions, type_names) = (system.definitions.clone(), system.type_names.clone());
        let obligations: Vec<Obligation> = obligations.iter().map(obligation).collect();
        Slice { system: System { items: vec![item], relations, rules, definitions, obligations, type_names } }
    }

    /// The relation that has the item's parameters, applied to them as the entry rule names them.
    pub fn entry(&self) -> Atom {
        let relation: usize = self.system.relations.len() - 1;
        self.system.generic_atom(relation)
    }

    /// The runs from the inputs that satisfy a formula.
    pub fn requiring(&self, formula: &Term) -> System {
        let mut system: System = self.system.clone();
        system.rules[0].steps.insert(0, Step::Assume(formula.clone()));
        system
    }
}

impl Step {
    /// These steps with each but the choices replaced by what `change` makes of it, at any depth.
    pub fn rewrite(steps: &[Step], change: &impl Fn(&Step) -> Vec<Step>) -> Vec<Step> {
        let rewritten = |step: &Step| match step {
            Step::Choice(Choice { arms, free }) => {
                vec![Step::Choice(Choice {
                    arms: arms.iter().map(|arm| Step::rewrite(arm, change)).collect(),
                    free: *free,
                })]
            }
            _ => change(step),
        };
        steps.iter().flat_map(rewritten).collect()
    }
}
