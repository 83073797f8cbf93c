//! The rows of the steady-state table.

use super::measures::Waveforms;
use super::stage::Stage;
use super::{Design, Measure};
use crate::algebra::{Expr, RatFn, Symbol};
use crate::model::signals::slope_symbol;
use crate::model::{
    ErrorKind, Formula, ModelError, Quantity, Result, Signal, System, is_signal, signal_symbol,
};

/// Beyond this many states in all, those of filters and loads are left out.
const MOST_STATES: usize = 16;

pub struct TableRow {
    pub measure: Measure,
    /// A signal, by its shortest name, or a parameter.
    pub subject: String,
    pub signal: Option<Signal>,
    /// The error says why there is no formula.
    pub formula: Result<Formula>,
}

impl Stage<'_> {
    /// Whether it is what a store of energy takes in: the slope of a state times a factor.
    fn charges(&self, signal: &Symbol) -> bool {
        let is_multiple = |state: Symbol| {
            let slope = slope_symbol(&state);
            let pairs = self.spans.iter().map(|own| (&own.values[signal], &own.values[&slope]));
            let ratio = pairs.clone().find_map(|(own, slope)| own.div(slope).ok());
            ratio.is_some_and(|ratio| {
                !ratio.symbols().any(is_signal)
                    && pairs
                        .into_iter()
                        .all(|(own, slope)| ratio.mul(slope).is_ok_and(|x| x == *own))
            })
        };
        self.signals().state_symbols().any(is_multiple)
    }

    /// Whether it is that of a switch: no term of it is there in all intervals.
    fn is_chopped(&self, signal: &Symbol) -> Result<bool> {
        let is_shared = |own: &Vec<RatFn>| own.iter().all(|x| *x == own[0]);
        let factors = self.factors(signal)?;
        Ok(!factors.is_empty() && !factors.values().any(is_shared))
    }

    /// What to give of each of its inner signals that is no state.
    fn measures(&self) -> Result<Vec<(Measure, usize)>> {
        let (signals, mut stores, mut switches) = (self.signals(), Vec::new(), Vec::new());
        for index in signals.inputs + signals.outputs..signals.names.len() {
            let (name, symbol) = (&signals.names[index], signal_symbol(&signals.names[index]));
            if !self.spans[0].values.contains_key(&symbol) {
                continue;
            }
            let is_voltage = Quantity::declared_as(name) == Quantity::Voltage;
            match (self.charges(&symbol), is_voltage) {
                (true, true) => stores.push((Measure::Stress, index)),
                (true, false) if self.wave_of(&symbol)?.is_zero() => {
                    stores.push((Measure::Ripple, index))
                }
                (true, false) => stores.push((Measure::Rms, index)),
                _ if signals.observed.contains(&index) || self.is_chopped(&symbol)? => {
                    switches.push((Measure::Stress, index));
                    switches.extend((!is_voltage).then_some((Measure::Rms, index)));
                }
                _ => {}
            }
        }
        Ok([stores, switches].concat())
    }
}

impl Waveforms<'_> {
    fn rows(&self, system: &System) -> Result<Vec<(Measure, Signal)>> {
        let mut rows = Vec::new();
        for (place, leaf) in system.leaves().into_iter().enumerate() {
            let stage = self.stages.iter().find(|stage| stage.place == place);
            let is_passive = leaf.signals.is_two_port() && leaf.signals.controls().is_empty();
            if stage.is_none() && (!is_passive || system.states() > MOST_STATES) {
                continue;
            }
            let signals = stage.map_or(&*leaf.signals, Stage::signals);
            let of_state = |&index: &usize| match Quantity::declared_as(&signals.names[index]) {
                Quantity::Current => [(Measure::Ripple, index), (Measure::Rms, index)],
                _ => [(Measure::Ripple, index), (Measure::Stress, index)],
            };
            let others = stage.map(Stage::measures).transpose()?.unwrap_or_default();
            let own = signals.states.iter().flat_map(of_state).chain(others);
            let own = own.map(|(measure, index)| (measure, Signal { leaf: place, index }));
            rows.extend(own.filter(|own| self.network.signal(own.1) == Some(own.1)));
        }
        Ok(rows)
    }
}

impl System {
    /// The states, what charges them and the switches, block by block; and then the boundaries.
    pub fn steady_table(&self, design: &Design) -> Result<Vec<TableRow>> {
        let mut rows = self.with_waveforms(design, |waveforms| {
            let wanted = waveforms.rows(self)?;
            let paths = Vec::from_iter(wanted.iter().map(|own| self.inner_name(own.1)));
            let split = |path: &str| path.rsplit_once('.').map(|(a, b)| [a, b].map(String::from));
            let parts = Vec::from_iter(paths.iter().filter_map(|path| split(path)));
            let is_one_block = parts.iter().all(|own| own[0] == parts[0][0]);
            let row = |((measure, signal), path): ((Measure, Signal), &String)| {
                let subject =
                    split(path).filter(|_| is_one_block).map_or(path.clone(), |[_, own]| own);
                let formula = self.measured(waveforms, measure, signal);
                TableRow { measure, subject, signal: Some(signal), formula }
            };
            Ok(Vec::from_iter(wanted.into_iter().zip(&paths).map(row)))
        })?;
        rows.retain(|row| !row.formula.as_ref().is_ok_and(|own| own.value() == &Expr::zero()));
        let boundary = |subject: String, formula| TableRow {
            measure: Measure::Boundary,
            subject,
            signal: None,
            formula,
        };
        match self.boundary_parameters(design) {
            Ok(all) => {
                rows.extend(all.iter().map(|x| boundary(x.to_string(), self.boundary(x, design))))
            }
            Err(error) => rows.push(boundary("conduction".into(), Err(error))),
        }
        let is_fatal =
            |own: &&ModelError| matches!(own.kind(), ErrorKind::Cancelled | ErrorKind::Internal);
        match rows.iter().filter_map(|row| row.formula.as_ref().err()).find(is_fatal) {
            Some(error) => Err(error.clone()),
            None => Ok(rows),
        }
    }
}
