//! The symbols that a value may be given for, where no file lists them.

use std::collections::BTreeSet;

use super::{DcProblem, Formula, SOURCE, System, named_symbol};
use crate::algebra::{RatFn, Symbol};

impl System {
    /// Those of the small-signal equations, and those that say something of the operating point.
    pub fn settable_symbols(&self) -> BTreeSet<Symbol> {
        let mut symbols = self.symbols();
        for leaf in self.leaves() {
            let Some(large) = &leaf.large else { continue };
            symbols.extend(large.names.iter().cloned().chain([named_symbol(SOURCE)]));
        }
        symbols.extend(self.period_symbols().into_iter().flatten());
        if let Some(problem) = DcProblem::of(self) {
            let own = problem.equations.iter().flat_map(RatFn::symbols);
            symbols.extend(
                own.filter(|x| !problem.unknowns.contains(x)).flat_map(Symbol::constituents),
            );
            symbols.extend(problem.named);
        }
        symbols
    }
}

impl Formula {
    /// Its own, and those of the systems that it comes from.
    pub fn settable_symbols(&self) -> BTreeSet<Symbol> {
        let systems = self.parts().into_iter().filter_map(Formula::source);
        systems.flat_map(System::settable_symbols).chain(self.value().symbols()).collect()
    }
}
