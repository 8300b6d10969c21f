//! Terms about strings.

use super::machine::Machine;
use super::symbolic::Symbolic;
use crate::containers::Memory;
use crate::strings::Language;
use crate::structure::Leaf;
use oblige_ir::regex::Regex;
use oblige_ir::term::Term;
use oblige_ir::types::Type;

impl Machine<'_> {
    pub(super) fn literal(&mut self, state: &mut Memory, text: &str) -> Symbolic {
        let leaf: Leaf = self.allocate(&Type::string());
        self.confine(state, leaf, &Regex::literal(text), true);
        Symbolic::At(leaf)
    }

    pub(super) fn concatenation(&mut self, state: &mut Memory, operands: &[Term]) -> Symbolic {
        let parts: [Leaf; 2] = [0, 1].map(|at| self.evaluate(state, &operands[at]).into_place());
        let leaf: Leaf = self.allocate(&Type::string());
        state.scalars.concatenate(leaf, parts);
        Symbolic::At(leaf)
    }

    pub(super) fn assume_match(&mut self, state: &mut Memory, string: &Term, regex: &Regex, holds: bool) {
        let leaf: Leaf = self.evaluate(state, string).into_place();
        self.confine(state, leaf, regex, holds);
    }

    fn confine(&self, state: &mut Memory, leaf: Leaf, regex: &Regex, holds: bool) {
        if let Some(language) = state.scalars.limits().contents.then(|| Language::of(regex)).flatten() {
            state.scalars.confine(leaf, &if holds { language } else { language.complement() });
        }
    }
}
