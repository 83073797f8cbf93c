//! The steady states in a system, and what becomes of them when the chain grows.

use super::{DcProblem, SOURCE};
use crate::algebra::{Roots, Symbol, deep};
use crate::model::tree::{Solved, Structure};
use crate::model::{Result, System, named_symbol};

impl System {
    /// The outermost steady states in the tree.
    pub(in crate::model) fn solutions(&self) -> impl Iterator<Item = &Solved> {
        let nodes = self.nodes_where(|node| {
            node.0.settled && !matches!(node.0.structure, Structure::Settled(..))
        });
        nodes.into_iter().filter_map(|(_, node)| match &node.0.structure {
            Structure::Settled(solved, _) => Some(&**solved),
            _ => None,
        })
    }

    /// The given symbols of the steady state that solved for `symbol`, if one did.
    pub fn eliminated_in_favour_of(&self, symbol: &Symbol) -> Option<&[Symbol]> {
        let solves = |solved: &&Solved| solved.values.iter().any(|value| value.0 == symbol.name());
        self.solutions().find(solves).map(|solved| &solved.given[..])
    }

    /// The number of the first leaf of a system that it was built from.
    pub fn offset_of(&self, part: &System) -> Option<usize> {
        self.nodes().into_iter().find_map(|(offset, node)| match &node.0.structure {
            _ if node.is(part) => Some(offset),
            Structure::Settled(solved, _) => Some(offset + solved.origin.offset_of(part)?),
            _ => None,
        })
    }

    /// Whether it was built from `part`, which then shares its operating point.
    pub fn holds(&self, part: &System) -> bool {
        self.offset_of(part).is_some()
    }

    pub(in crate::model) fn unsettled(&self) -> Result<System> {
        deep(|| match &self.0.structure {
            Structure::Settled(solved, _) => Ok(solved.origin.clone()),
            Structure::Named(name, inner) if self.0.settled => Ok(inner.unsettled()?.named(name)),
            Structure::Network { wiring, parts, links } if self.0.settled => {
                let parts = parts.iter().map(System::unsettled).collect::<Result<_>>()?;
                let (wiring, links) = (wiring.clone(), links.clone());
                self.with_structure(Structure::Network { wiring, parts, links }).well_posed()
            }
            _ => Ok(self.clone()),
        })
    }

    /// The series connection, if it undoes a steady state: a load follows an output that was taken
    /// as open, or a block comes between a converter and its given source.
    ///
    /// The whole chain is solved again in the same symbols. Where they do not determine it, the
    /// operating point goes back to free symbols, which is right for any chain.
    pub(in crate::model) fn resettled_with(&self, load: &System) -> Result<Option<System>> {
        let source = named_symbol(SOURCE);
        let stale = [
            self.solutions().find(|solved| solved.open_output),
            load.solutions().find(|solved| solved.given.contains(&source)),
        ];
        // Behind a passive source the solution still holds, but `M` and `V_source` are new.
        let fed = || load.solutions().next().filter(|_| !self.is_nonlinear());
        let Some(solved) = stale[0].or(stale[1]).or_else(fed) else {
            return Ok(None);
        };
        let freed = |part: &System, stale: Option<_>| match stale {
            Some(_) => part.unsettled(),
            None => Ok(part.clone()),
        };
        let chain = freed(self, stale[0])?.joined(&freed(load, stale[1])?)?;
        Ok(Some(chain.settled_as(&[solved])))
    }

    /// What `join` makes of the parts. Their own steady states do not hold in it, so the whole is
    /// solved in the same symbols, or else has its operating point in free symbols.
    pub(in crate::model) fn resettled(
        parts: &[System],
        join: impl FnOnce(&[System]) -> Result<System>,
    ) -> Result<System> {
        let free = parts.iter().map(System::unsettled).collect::<Result<Vec<_>>>()?;
        Ok(join(&free)?.settled_as(&parts.iter().flat_map(System::solutions).collect::<Vec<_>>()))
    }

    /// Solved in the same symbols as `other`, if that is at a steady state and they determine it.
    pub(in crate::model) fn settled_like(self, other: &System) -> System {
        self.settled_as(&other.solutions().collect::<Vec<_>>())
    }

    fn settled_as(self, earlier: &[&Solved]) -> System {
        let has_root = earlier.iter().flat_map(|own| &own.values).any(|own| own.1.has_functions());
        let leaves = self.leaves();
        let mut larges = leaves.iter().filter_map(|leaf| leaf.large.as_ref());
        let has_root = has_root || larges.any(|own| own.is_full_order());
        let roots = if has_root { Roots::Quadratic } else { Roots::Rational };
        let problem = (!earlier.is_empty()).then(|| DcProblem::of(&self)).flatten();
        let solved = problem.and_then(|problem| {
            // A given symbol may have been replaced by a value since.
            let given =
                earlier.iter().flat_map(|own| &own.given).filter(|x| problem.named.contains(x));
            let also: Vec<Symbol> = earlier.iter().flat_map(|own| own.also.clone()).collect();
            self.unsettled().ok()?.settled(&given.cloned().collect::<Vec<_>>(), &also, roots).ok()
        });
        solved.unwrap_or(self)
    }

    /// The symbols that its steady state leaves free, as nothing decides how parts share.
    pub fn open_splits(&self) -> Vec<Symbol> {
        self.solutions().flat_map(|solved| solved.open_splits.clone()).collect()
    }
}
