//! The steady waveforms of a switched circuit in closed form, to leading order in the period:
//! ripple, stress, RMS values, and the boundary of continuous conduction.

mod boundary;
mod compare;
mod measures;
mod network;
mod stage;
mod table;
mod wave;

use indexmap::IndexSet;

use super::steady::ClosedForm;
use super::{Formula, ModelError, Result, Signal, System};
use crate::algebra::{Expr, Symbol};
use boundary::{Margin, first_zero};
use compare::{Caveats, Comparer};
use measures::{Waveforms, tidy};
use network::Network;
use stage::Stage;
pub use table::TableRow;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    Ripple,
    Stress,
    Rms,
    Boundary,
}

impl Measure {
    pub const ALL: [Self; 4] = [Self::Ripple, Self::Stress, Self::Rms, Self::Boundary];

    /// As the model language writes it.
    pub fn name(self) -> &'static str {
        ["ripple", "stress", "rms", "boundary"][self as usize]
    }
}

/// The design point, as far as there is one.
pub struct Design<'a> {
    /// A formula with its values in place, the operating point included. `None` if it is undefined.
    pub apply: &'a dyn Fn(&Expr) -> Option<Expr>,
    /// What a name stands for, if the user has given it a value or a definition.
    pub meaning: &'a dyn Fn(&Symbol) -> Option<Expr>,
}

impl System {
    /// Runs `work` on the switched blocks of `free`, which is this system with no steady state.
    fn with_stages<T>(
        &self,
        free: &System,
        design: &Design,
        work: impl FnOnce(&[Stage], &ClosedForm, &Comparer) -> Result<T>,
    ) -> Result<T> {
        if !self.is_switched() {
            return Err(ModelError::invalid(
                format!("`{}` has no block with intervals, and so no waveforms", self.title()),
                "use a switched block, such as `buck()`, or write one with `during`",
            ));
        }
        let is_set = |x: &Symbol| {
            let value = (design.apply)(&Expr::symbol(x));
            value.is_some_and(|own| own.as_constant().is_some() && !own.is_zero())
        };
        let (point, copies) = (ClosedForm::new(free, self, &is_set)?, free.originals());
        let mut stages = Vec::new();
        for (place, leaf) in free.leaves().into_iter().enumerate() {
            if let Some(large) = leaf.switched().filter(|_| !copies.contains_key(&place)) {
                stages.push(Stage::new(place, leaf, large, &point, design)?);
            }
        }
        work(&stages, &point, &Comparer::new(free, &point, design)?)
    }

    fn with_waveforms<T>(
        &self,
        design: &Design,
        work: impl FnOnce(&Waveforms) -> Result<T>,
    ) -> Result<T> {
        let free = self.unsettled()?;
        self.with_stages(&free, design, |stages, point, comparer| {
            work(&Waveforms {
                stages,
                network: Network::new(&free, stages, point)?,
                point,
                comparer,
            })
        })
    }

    fn measured(&self, waveforms: &Waveforms, measure: Measure, signal: Signal) -> Result<Formula> {
        let value = match measure {
            Measure::Ripple => waveforms.ripple(signal),
            Measure::Stress => waveforms.stress(signal),
            Measure::Rms => waveforms.rms(signal),
            Measure::Boundary => Err(ModelError::invalid("a boundary is that of a parameter", "")),
        };
        let Caveats { premises, notes } = waveforms.comparer.take_caveats();
        Formula::steady(value?, self, premises, notes)
    }

    /// The ripple, the stress or the RMS value of a signal.
    pub fn measure(&self, measure: Measure, signal: Signal, design: &Design) -> Result<Formula> {
        self.with_waveforms(design, |waveforms| {
            self.measured(waveforms, measure, signal).map_err(|error| match error {
                ModelError::Invalid { kind, message, help } => {
                    let (what, name) = (measure.name(), self.signal_name(signal));
                    ModelError::new(
                        kind,
                        format!("no formula for the {what} of `{name}`: {message}"),
                        help,
                    )
                }
                other => other,
            })
        })
    }

    /// Runs `work` on the margins of all diodes, with every block in continuous conduction.
    fn with_margins<T>(
        &self,
        design: &Design,
        work: impl FnOnce(&[Margin], &ClosedForm, &Comparer) -> Result<T>,
    ) -> Result<T> {
        let free = self.unsettled()?;
        let free =
            (0..free.0.leaves).try_fold(free, |own, place| own.in_continuous_conduction(place))?;
        self.with_stages(&free, design, |stages, point, comparer| {
            let margins = stages.iter().map(|stage| stage.margins(comparer));
            let margins = margins.collect::<Result<Vec<_>>>()?;
            work(&Vec::from_iter(margins.into_iter().flatten()), point, comparer)
        })
    }

    /// For each diode, its inductance or else the period.
    fn boundary_parameters(&self, design: &Design) -> Result<IndexSet<Symbol>> {
        self.with_margins(design, |margins, _, _| {
            Ok(margins.iter().filter(|own| own.is_current).filter_map(Margin::parameter).collect())
        })
    }

    /// The value of a parameter at which continuous conduction ends.
    pub fn boundary(&self, symbol: &Symbol, design: &Design) -> Result<Formula> {
        let title = self.title();
        self.with_margins(design, |margins, point, comparer| {
            if margins.is_empty() {
                return Err(ModelError::invalid(
                    format!("`{title}` has no diode whose current could stop"),
                    "a block names one with a line such as `continuous i_L`",
                ));
            }
            let mut own = Vec::from_iter(margins.iter().filter(|own| own.depends_on(symbol)));
            if own.iter().any(|own| own.is_current) {
                own.retain(|own| own.is_current);
            }
            if own.is_empty() {
                let given = Vec::from_iter(point.given.iter().flatten().map(Symbol::name));
                return Err(ModelError::invalid(
                    format!(
                        "the conduction mode of `{title}` does not depend on `{symbol}`, for \
                         given [{}]",
                        given.join(", ")
                    ),
                    "take an inductance, the load, the period or a given symbol",
                ));
            }
            if point.given.is_none() {
                comparer.note("the operating point is held, as it has no closed form");
                if own.iter().any(|own| own.parameter().as_ref() != Some(symbol)) {
                    return Err(ModelError::invalid(
                        format!(
                            "the operating point of `{title}` has no closed form in which to \
                             vary `{symbol}`"
                        ),
                        "take an inductance",
                    ));
                }
            }
            let value = first_zero(&own, symbol, comparer)?.ok_or_else(|| {
                ModelError::invalid(
                    format!("no value of `{symbol}` changes the conduction mode of `{title}`"),
                    "take the load or the period",
                )
            })?;
            let Caveats { premises, notes } = comparer.take_caveats();
            Formula::steady(tidy(value)?, self, premises, notes)
        })
    }
}
