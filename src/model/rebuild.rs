//! Substitution and limits in a whole system.
//!
//! They act on the equations of each leaf. Every minor is multilinear in those equations, so the
//! result is the true limit whenever it is well-posed.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::linearise::equation;
use super::signals::Interface;
use super::tree::{Leaf, Solved, Structure};
use super::wiring::{Link, Wiring};
use super::{Defaults, LargeSignal, ModelError, Result, Rewrite, Signal, System, signal_symbol};
use crate::algebra::{Budget, Expr, Poly, RatFn, Row, Symbol, Target, Work, deep};

impl Leaf {
    /// The DC equations of a linear two-port, if a limit has taken them from its `new` equations:
    /// an infinite capacitor is a short circuit at every frequency, but still blocks DC.
    fn dc_equations_under(
        &self,
        rewrite: &Rewrite,
        new: &[Row<usize, Poly>],
    ) -> Result<Option<LargeSignal>> {
        let is_infinite = matches!(rewrite, Rewrite::Limit(_, Target::Infinity));
        let has_delay = || self.equations.iter().flat_map(Row::values).any(Poly::has_delay);
        if !is_infinite || self.large.is_some() || !self.signals.is_two_port() || has_delay() {
            return Ok(None);
        }
        let origin = Rewrite::Values(BTreeMap::from([(Symbol::s(), Expr::zero())]));
        let (mut formulas, mut differs) = (Vec::new(), false);
        for (old, new) in self.equations.iter().zip(new) {
            let row = rewrite.apply_to_row(&origin.apply_to_row(old)?)?;
            differs |= !row.keys().eq(origin.apply_to_row(new)?.keys());
            let mut terms = row.iter().map(|(&index, weight)| {
                RatFn::from(weight * &Poly::symbol(&signal_symbol(&self.signals.names[index])))
            });
            formulas.push(terms.try_fold(RatFn::zero(), |sum, term| sum.add(&term))?);
        }
        Ok(differs.then(|| LargeSignal::at_rest(formulas, self.signals.clone())))
    }

    /// The same equation, with no root in the factor of the derivative or the signal that it gives.
    /// A factor such as `D + sqrt(K)` would otherwise hide in every coefficient of a transfer function.
    fn with_rational_pivot(&self, row: Row<usize, Poly>) -> Result<Row<usize, Poly>> {
        let signals = &self.signals;
        let is_given =
            |column: &usize| *column >= signals.inputs && !signals.states.contains(column);
        let pivot = row.iter().find(|own| own.1.has_s()).or(row.iter().find(|own| is_given(own.0)));
        let pivot = pivot.and_then(|own| own.1.coefficients(&Symbol::s()).pop());
        let Some(pivot) = pivot.filter(Poly::has_functions) else { return Ok(row) };
        let budget = Budget::new(Work::Equation);
        let divided = |(&column, entry): (&usize, &Poly)| {
            Ok((column, RatFn::new(entry, &pivot)?.reduce_roots(&budget)?))
        };
        equation(row.iter().map(divided).collect::<Result<Vec<_>>>()?)
    }

    pub(super) fn rewritten(&self, rewrite: &Arc<Rewrite>, defaults: Defaults) -> Result<System> {
        let row = |row| match (&**rewrite, &self.large) {
            (Rewrite::Settle(_), Some(large)) if large.is_full_order() => {
                self.with_rational_pivot(rewrite.apply_to_row(row)?)
            }
            _ => rewrite.apply_to_row(row),
        };
        let equations: Vec<_> = self.equations.iter().map(row).collect::<Result<_>>()?;
        let kept = self.dc_equations_under(rewrite, &equations)?;
        let large = self.large.as_ref().or(kept.as_ref()).map(|large| large.then(rewrite));
        let (block, tag) = (self.block.clone(), self.tag.clone());
        let system = System::leaf(Leaf {
            block,
            tag,
            signals: self.signals.clone(),
            equations,
            large: large.clone(),
            defaults: defaults.clone(),
            caveats: self.caveats.clone(),
            written: self
                .written
                .as_ref()
                .and_then(|own| own.rewritten(Rewrite::clone(rewrite)).ok()),
        });
        if self.signals.interface == Interface::Junction || !system.characteristic()?.is_zero() {
            return Ok(system);
        }
        // A state may grow without bound while the ports stay finite, as in `type2(T_p = 0)`.
        let before = System::leaf(self.clone());
        let row = |&output| {
            before
                .inputs()
                .iter()
                .map(|&input| Ok(rewrite.apply(before.transfer(output, input)?.value())?))
                .collect()
        };
        match before.outputs().iter().map(row).collect::<Result<Vec<Vec<Expr>>>>() {
            Ok(matrix) => {
                let leaf = Leaf::from_transfer_matrix(&self.block, self.signals.outer(), &matrix)?;
                Ok(System::leaf(Leaf { tag: self.tag.clone(), large, defaults, ..leaf }))
            }
            Err(_) if self.signals.is_two_port() => Ok(system),
            Err(error) => Err(error),
        }
    }
}

impl System {
    pub fn rewritten(&self, rewrite: Rewrite) -> Result<System> {
        let redo = |origin: &System| match rewrite {
            Rewrite::Settle(_) => Ok(origin.clone()),
            _ => origin.rewritten(rewrite.clone()),
        };
        let shared = Arc::new(rewrite.clone());
        // The solution of a steady state is undone when the chain grows, and its symbols return.
        let replaces = |x: &Symbol| !matches!(rewrite, Rewrite::Settle(_)) && rewrite.touches(x);
        let mut leaf = |leaf: &Leaf| leaf.rewritten(&shared, leaf.defaults.without(replaces));
        self.rebuilt(&mut leaf, Some(&shared), &redo).map_err(ModelError::in_substitution)
    }

    /// With another leaf in one place, which keeps the numbers of the old one's signals.
    pub(super) fn with_leaf(
        &self,
        place: usize,
        new: &Leaf,
        redo: &dyn Fn(&System) -> Result<System>,
    ) -> Result<System> {
        let mut numbers = 0..;
        let mut pick = |old: &Leaf| {
            Ok(System::leaf(if numbers.next() == Some(place) { new } else { old }.clone()))
        };
        self.rebuilt(&mut pick, None, redo)
    }

    /// The same tree on other leaves, which keep the numbers of their signals. `redo` makes the
    /// same change to the system that a steady state was solved from.
    pub(super) fn rebuilt(
        &self,
        new_leaf: &mut impl FnMut(&Leaf) -> Result<System>,
        rewrite: Option<&Rewrite>,
        redo: &dyn Fn(&System) -> Result<System>,
    ) -> Result<System> {
        let mut rebuilt = |part: &System| deep(|| part.rebuilt(new_leaf, rewrite, redo));
        Ok(match &self.0.structure {
            Structure::Leaf(leaf) => new_leaf(leaf)?,
            Structure::Named(name, inner) => rebuilt(inner)?.named(name),
            Structure::Settled(solved, inner) => {
                // A value with no finite limit has nothing to show.
                let apply = |value: &Expr| {
                    rewrite.map_or(Some(value.clone()), |rewrite| rewrite.apply(value).ok())
                };
                let values = solved
                    .values
                    .iter()
                    .filter_map(|(name, value)| Some((name.clone(), apply(value)?)));
                let (values, origin) = (values.collect(), redo(&solved.origin)?);
                let solved = Solved { values, origin, ..(**solved).clone() };
                self.with_structure(Structure::Settled(Box::new(solved), rebuilt(inner)?))
            }
            Structure::Network { wiring, parts, links } => {
                let parts: Vec<System> = parts.iter().map(rebuilt).collect::<Result<_>>()?;
                let link = |link: &Link| match rewrite {
                    Some(rewrite) if link.gain.symbols().any(|symbol| rewrite.touches(symbol)) => {
                        Ok(Link { gain: rewrite.apply_to_gain(&link.gain)?, ..*link })
                    }
                    _ => Ok(link.clone()),
                };
                let links = links.iter().map(link).collect::<Result<_>>()?;
                let wiring =
                    rewrite.map_or_else(|| Ok(wiring.clone()), |own| wiring.rewritten(own))?;
                let system = self.with_structure(Structure::Network { wiring, parts, links });
                let read = self
                    .as_loop()
                    .into_iter()
                    .flat_map(|own| own.sensed.iter().chain(&own.feedforward));
                let is_gone = |x: &Signal| x.index >= system.leaves()[x.leaf].signals.names.len();
                if let Some(gone) = read.map(|term| term.signal).find(is_gone) {
                    let message = format!(
                        "the sensed signal `{}` has no finite value",
                        self.signal_name(gone)
                    );
                    return Err(ModelError::invalid(
                        message,
                        "substitute in a transfer function instead",
                    ));
                }
                match system.network() {
                    Some((Wiring::Copies(own), _)) if own.is_rest => system,
                    _ => system.well_posed()?,
                }
            }
        })
    }
}
