//! Sets the lowering against the interpreter, by running the Horn rules on the same inputs and choices.

use crate::{compile, examples, on_large_stack};
use oblige_frontend::interpret::{self, Budget, Oracle, Outcome, Replay};
use oblige_frontend::lower::{Options, lower};
use oblige_frontend::testing::Generator;
use oblige_ir::evaluate;
use oblige_ir::horn::ObligationKind;
use oblige_ir::horn::{Atom, Step, System};
use oblige_ir::span::Span;
use oblige_ir::symbol::Symbol;
use oblige_ir::term::Term;
use oblige_ir::value::Value;
use std::collections::BTreeSet;

const TANGLED: &str = "
type t = [ A of { flag: bool; n: int } | B | C of int[] ]
def half(int n) : int = { requires n >= 0 return n / 2 }
def f(int n, t x, int[][] a, map<int, t> m) : int = {
  ensures x@A.flag = (n > 1) || exists k in m : m[k]@A.n > result
  bool b = n < 0 || half(n - 1) > 1 && 0 < n < half(n) + 3 || (|a| > 0 ==> a[0][0] > 0)
  if b then while n > 0 invariant n != 3 || old(n) = 3 do
      int k = any
      if k = 1 then break elif k = 2 then n = n - 2 continue elif k = 3 then return k end
      n = n - 1
    end
  elif n = 1 then a[n][n - 1] = 4 / (|a| - 1) else m[n] = x end
  match x with A p -> while true do if p.flag then break end p.flag = true end | C c -> n = c[0] | _ -> end
  branch n = x@A.n or skip end
  if n > 0 then n = n - 1 end if n > 0 then n = n - 1 end if n > 0 then n = n - 1 end if n > 0 then n = n - 1 end
  check(m[n] is B)
  return n
  while n > 0 invariant false do n = 1 / 0 end
}";

struct Horn<'a> {
    system: &'a System,
    oracle: Replay<'a>,
    violated: BTreeSet<Span>,
    /// Whether a recursive function was too costly to compute, or never ended.
    is_exhausted: std::cell::Cell<bool>,
}

/// A derived tuple, or `None` for a path that ends.
type End = Option<(usize, Vec<Value>)>;

impl Horn<'_> {
    fn holds(&self, formula: &Term, vars: &[Value]) -> bool {
        let value = self.value(formula, vars);
        assert!(value.is_some() || self.is_exhausted.get(), "a formula is total");
        value == Some(Value::Bool(true))
    }

    fn value(&self, term: &Term, vars: &[Value]) -> Option<Value> {
        let value = evaluate::term(term, vars, &self.system.definitions);
        if value.is_none() && self.system.applies(vec![term], Symbol::is_recursive) {
            self.is_exhausted.set(true);
        }
        value
    }

    fn values(&self, terms: &[Term], vars: &[Value]) -> Vec<Value> {
        let value = |term| self.value(term, vars).unwrap_or(Value::simplest(term.ty()));
        terms.iter().map(value).collect()
    }

    fn item(&mut self, index: usize, mut tuple: Vec<Value>) -> Option<Value> {
        let (system, item) = (self.system, &self.system.items[index]);
        let mut from: Option<usize> = None;
        while from.is_none() || from != item.summary {
            let rule = system.rules[item.rules.clone()].iter().find(|r| r.from.as_ref().map(|a| a.relation) == from)?;
            tuple.extend(rule.vars[tuple.len()..].iter().map(|var| Value::simplest(&var.ty)));
            let relation;
            (relation, tuple) = self.steps(&rule.steps, &mut tuple, &rule.vars).err()??;
            from = Some(relation);
            for obligation in &system.obligations {
                if obligation
                    .contract
                    .as_ref()
                    .is_some_and(|c| c.relation == relation && !self.holds(&c.formula, &tuple))
                {
                    self.violated.insert(obligation.at);
                }
            }
        }
        tuple.pop()
    }

    fn steps(&mut self, steps: &[Step], vars: &mut [Value], declared: &[oblige_ir::horn::Variable]) -> Result<(), End> {
        for step in steps {
            match step {
                Step::Let(var, _) => vars[*var] = self.values(step.terms(), vars).remove(0),
                Step::Any(var) => vars[*var] = self.oracle.value(&declared[*var].ty).unwrap(),
                Step::Assume(formula) if !self.holds(formula, vars) => return Err(None),
                // No single state decides it.
                Step::Claim(index, _) if self.system.obligations[*index].kind == ObligationKind::Termination => {}
                Step::Claim(index, formula) if !self.holds(formula, vars) => {
                    self.violated.insert(self.system.obligations[*index].at);
                }
                Step::Assume(_) | Step::Claim(..) => {}
                Step::Call(Atom { relation, args }) => {
                    let (result, args) = args.split_last().unwrap();
                    let oblige_ir::term::TermKind::Var(var) = result.kind() else { panic!("not a variable") };
                    vars[*var] =
                        self.item(self.system.relations[*relation].item, self.values(args, vars)).ok_or(None)?;
                }
                Step::Choice(choice) if choice.free => {
                    let arm = self.oracle.arm(choice.arms.len()).unwrap();
                    self.steps(&choice.arms[arm], vars, declared)?;
                }
                Step::Choice(choice) => {
                    let open: Vec<_> = choice.arms.iter().filter(|arm| self.holds(&arm[0].terms()[0], vars)).collect();
                    assert_eq!(open.len(), 1);
                    self.steps(open[0], vars, declared)?;
                }
                Step::Derive(atom) => return Err(Some((atom.relation, self.values(&atom.args, vars)))),
            }
        }
        Ok(())
    }
}

#[test]
fn rules_and_interpreter_agree() {
    on_large_stack(|| {
        let (mut returned, mut violations) = (0, 0);
        for text in examples().into_iter().chain([TANGLED.to_string()]) {
            let (_, program) = compile(&text);
            let system = lower(&program, &Options::default());
            let mut random = Generator::new(&program, 1);
            for (index, item) in program.items.iter().enumerate() {
                for _ in 0..if text == TANGLED { 3_000 } else { 60 } {
                    random.restart(4);
                    let inputs: Vec<Value> = item.params.iter().map(|param| random.draw(&param.ty)).collect();
                    let run = interpret::run(&program, index, &inputs, &mut random, Budget::of_steps(3_000));
                    let expected = match run.outcome {
                        Outcome::OutOfBudget => continue,
                        _ if run.violations.iter().any(|it| it.kind == ObligationKind::Termination) => continue,
                        Outcome::Returned(value) => item.function().map(|_| value),
                        Outcome::Stopped(..) => None,
                    };
                    let mut horn = Horn {
                        system: &system,
                        oracle: Replay::new(&run.choices),
                        violated: BTreeSet::new(),
                        is_exhausted: false.into(),
                    };
                    let result = horn.item(index, inputs.clone());
                    if horn.is_exhausted.get() {
                        continue;
                    }
                    assert_eq!(result, expected, "{} on {inputs:?}", item.name);
                    // To its callers a pure function is a term, and its obligations are its own.
                    let is_seen = |at: &Span| {
                        let owner = system.obligations.iter().find(|it| it.at == *at).unwrap().item;
                        owner == index || !system.owners().contains(&Some(owner))
                    };
                    assert_eq!(
                        horn.violated.iter().copied().filter(is_seen).collect::<BTreeSet<_>>(),
                        run.violations.iter().map(|v| v.at).filter(is_seen).collect(),
                        "{} on {inputs:?}",
                        item.name
                    );
                    returned += usize::from(expected.is_some());
                    violations += horn.violated.len();
                }
            }
        }
        assert!(returned > 1_000 && violations > 1_000);
    });
}

#[test]
fn joins_lie_only_where_rules_meet_or_paths_multiply() {
    let (_, program) = compile(TANGLED);
    let system =
        lower(&program, &Options::with_points(oblige_frontend::lower::Points::Containing(vec![TANGLED.len() - 8])));
    let names: Vec<&str> = system.relations.iter().map(|relation| &*relation.name).collect();
    let cuts = ["half", "f", "f.loop1", "f.join1", "f.loop2", "f.join2", "f.join3", "f.loop3", "f.point1", "f.point2"];
    assert_eq!(names, cuts);
}
