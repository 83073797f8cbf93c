//! The closed loops that take no part in the steady state, as they have no set point.

use super::{DcLinks, DcProblem};
use crate::algebra::{Expr, Symbol};
use crate::model::wiring::Weighted;
use crate::model::{Function, System};

/// A closed loop with no set point, whose reference is an input of the whole system.
pub struct FreeLoop {
    pub gain: Function,
    /// What it senses, in the unknowns of the DC equations. The weights may hold `s`.
    pub sensed: Expr,
    /// The name of that, if it is one signal, and the symbol for its steady value if it has one.
    pub signal: Option<(String, Option<Symbol>)>,
    /// The operating-point symbols of its plant, but for those of the line and the load.
    pub symbols: Vec<Symbol>,
}

impl DcProblem {
    /// `system` is that of the problem.
    pub fn free_loops(&self, system: &System) -> Vec<FreeLoop> {
        let (links, leaves) = (DcLinks::of(system), system.leaves());
        let gains = system.for_each_control(Function::Tloop, Function::TloopAt);
        let free = |(offset, node): (usize, &System)| {
            let own = node.as_loop().filter(|own| own.closed && own.set_point.is_none())?;
            let reference = own.reference.shifted(offset);
            let control = system.controls().iter().position(|own| *own == reference)?;
            let term = |Weighted { signal, weight }: &Weighted| {
                let unknown = self.of_signal.get(&links.original(signal.shifted(offset)))?;
                Some(weight * &Expr::symbol(unknown))
            };
            let sensed = Expr::sum(own.sensed.iter().map(term).collect::<Option<Vec<_>>>()?);
            let plant = offset..offset + node.0.leaves;
            let stages = || self.stages.iter().filter(|stage| plant.contains(&stage.place));
            let outer = stages().flat_map(|stage| [stage.symbol("v_in"), stage.symbol("i_out")]);
            let outer = Vec::from_iter(outer.flatten());
            let symbols = stages().flat_map(|stage| stage.symbols()).filter(|x| !outer.contains(x));
            let signal = (own.sensed.len() == 1).then(|| {
                let signal = own.sensed[0].signal.shifted(offset);
                let name = &leaves[signal.leaf].signals.names[signal.index];
                (system.signal_name(signal), stages().rev().find_map(|stage| stage.symbol(name)))
            });
            Some(FreeLoop { gain: gains[control], sensed, signal, symbols: symbols.collect() })
        };
        system.nodes().into_iter().filter_map(free).collect()
    }
}
