//! The printer for Horn solvers: the same as for conditions, with containers in SMT-LIB's theory of arrays.

use super::names::sanitise;
use super::print::Printer;
use super::read::TheoryReader;
use oblige_ir::term::Term;
use oblige_ir::types::Type;
use std::collections::HashSet;

/// Prints terms without predicate calls and reads of maps, in the theories of integers, datatypes, arrays and strings.
pub struct TheoryPrinter(Printer<'static>);

impl Default for TheoryPrinter {
    fn default() -> TheoryPrinter {
        let mut printer = Printer::new(&[]);
        printer.sorts.use_theory = true;
        TheoryPrinter(printer)
    }
}

impl TheoryPrinter {
    /// A printer for which the arrays of these types are masked. Its reader cannot read those.
    #[doc(hidden)]
    pub fn with_masks(arrays: HashSet<Type>) -> TheoryPrinter {
        let mut printer: TheoryPrinter = TheoryPrinter::default();
        printer.0.sorts.masked = arrays;
        printer
    }

    /// A symbol made of a name and a number. It is not reserved, and differs for different numbers.
    pub fn symbol(name: &str, number: usize) -> String {
        format!("{}!{number}", sanitise(&name.replace('.', "_")))
    }

    /// The sort of a type.
    pub fn sort(&mut self, ty: &Type) -> String {
        self.0.sort(ty)
    }

    /// A term whose variables have these symbols.
    pub fn term(&mut self, term: &Term, symbols: &[String]) -> String {
        self.0.print_shared(term, symbols, &mut Vec::new())
    }

    /// A reader for terms over the sorts printed so far.
    pub fn reader(&self) -> TheoryReader {
        TheoryReader::new(&self.0.sorts)
    }

    /// The datatypes that the sorts and terms printed so far need.
    pub fn declarations(&mut self) -> String {
        self.0.take()
    }
}
