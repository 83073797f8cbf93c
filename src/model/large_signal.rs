//! What a nonlinear instance keeps of its averaged equations, for the steady state and modulators.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::averaged::{Averaged, Slopes};
use super::comparator::Comparator;
use super::idle::Stop;
use super::linearise::steady_values;
use super::{Condition, Conduction, Control, Result, Rewrite, Signals, tagged};
use crate::algebra::{Expr, RatFn, Symbol};

/// The symbol for a signal's steady value.
#[derive(Clone, Debug)]
pub struct PointSymbol {
    pub signal: String,
    pub symbol: Symbol,
    /// Whether the small-signal equations hold it.
    pub used: bool,
}

/// The formulas are those of the definition. An instance's arguments and later substitutions are
/// applied on demand, as most commands never ask.
#[derive(Clone, Debug)]
pub struct LargeSignal {
    pub(super) averaged: Arc<Averaged>,
    pub(super) signals: Arc<Signals>,
    /// Here `used` also holds for a symbol that the user passed.
    pub(super) point: Vec<PointSymbol>,
    /// The default name of each symbol of `point` in this instance.
    pub(super) names: Vec<Symbol>,
    rewrites: Vec<Arc<Rewrite>>,
    modulation: Option<Modulation>,
    /// Whether its equations hold at DC only.
    pub(super) is_at_rest: bool,
}

/// In the signals of the block.
#[derive(Clone, Debug)]
struct Modulation {
    comparator: Comparator,
    /// The modulator's steady input.
    command: RatFn,
    /// The sensed current's slope while the switch is on, less that while it is off.
    slopes: RatFn,
    /// How many rewrites came before the modulator.
    first: usize,
}

impl LargeSignal {
    pub(super) fn new(averaged: Averaged, signals: Arc<Signals>, point: Vec<PointSymbol>) -> Self {
        Self {
            averaged: Arc::new(averaged),
            signals,
            point,
            names: Vec::new(),
            rewrites: Vec::new(),
            modulation: None,
            is_at_rest: false,
        }
    }

    /// Equations that hold at DC only.
    pub(super) fn at_rest(equations: Vec<RatFn>, signals: Arc<Signals>) -> Self {
        let averaged =
            Averaged { written: vec![equations.clone()], equations, ..Averaged::default() };
        Self { is_at_rest: true, ..Self::new(averaged, signals, Vec::new()) }
    }

    pub(super) fn name_point(&mut self, tag: &str, is_passed: impl Fn(&Symbol) -> bool) {
        self.names = self.point.iter().map(|point| tagged(point.symbol.name(), tag)).collect();
        self.point.iter_mut().for_each(|point| point.used |= is_passed(&point.symbol));
    }

    pub(super) fn then(&self, rewrite: &Arc<Rewrite>) -> Self {
        let mut next = self.clone();
        next.rewrites.push(rewrite.clone());
        next
    }

    /// A formula of the definition as it stands in this instance, with or without the solution
    /// of the steady state.
    pub(super) fn resolve(&self, formula: &RatFn, settled: bool) -> Result<RatFn> {
        self.resolve_from(0, formula, settled)
    }

    pub(super) fn resolve_all(&self, formulas: &[RatFn]) -> Result<Vec<RatFn>> {
        formulas.iter().map(|own| self.resolve(own, false)).collect()
    }

    fn resolve_conditions(&self, all: &[Condition], settled: bool) -> Result<Vec<Condition>> {
        let value = |own: &Condition| self.resolve(&own.value, settled);
        all.iter().map(|own| Ok(Condition { value: value(own)?, ..own.clone() })).collect()
    }

    pub(super) fn modulated(&self, comparator: Comparator, command: RatFn, slopes: RatFn) -> Self {
        let first = self.rewrites.len();
        Self { modulation: Some(Modulation { comparator, command, slopes, first }), ..self.clone() }
    }

    /// The same instance with other equations, which are resolved already. `added` has the symbol for
    /// the steady value of each new signal, and its name.
    pub(super) fn extended(&self, averaged: Averaged, added: &[(Symbol, String)]) -> Result<Self> {
        let (mut signals, mut point) = (Signals::clone(&self.signals), self.point.clone());
        let (mut names, mut values) = (self.names.clone(), self.point_values(false)?);
        for (symbol, signal) in added {
            signals.add(signal);
            point.push(PointSymbol { signal: signal.clone(), symbol: symbol.clone(), used: false });
            names.push(symbol.clone());
            values.push(Expr::symbol(symbol));
        }
        // Symbols that the equations cannot hold, so that the one rewrite leaves those alone.
        for own in &mut point {
            own.symbol = Symbol::auxiliary(&format!("steady {}", own.signal));
        }
        let values = point.iter().map(|own| own.symbol.clone()).zip(values).collect();
        let rewrites = vec![Arc::new(Rewrite::Values(values))];
        Ok(Self { names, rewrites, ..Self::new(averaged, Arc::new(signals), point) })
    }

    pub(super) fn without_diodes(&self) -> Self {
        Self { averaged: Arc::new(self.averaged.without_diodes()), ..self.clone() }
    }

    /// The block whose intervals are the switched circuit. It may have none.
    pub(super) fn circuit(&self) -> &Averaged {
        self.averaged.circuit.as_deref().unwrap_or(&self.averaged)
    }

    /// That block as it stands in this instance. Under a limit, the equations as written may have no
    /// finite form, and are then left out.
    pub(super) fn resolved(&self) -> Result<Averaged> {
        let circuit = self.circuit();
        let written =
            circuit.written.iter().map(|set| self.resolve_all(set)).collect::<Result<_>>();
        let currents = circuit
            .currents()
            .into_iter()
            .map(|own| self.resolve(own, false).map(Conduction::Continuous));
        Ok(Averaged {
            assumptions: self.resolve_conditions(&circuit.assumptions, false)?,
            written: written.unwrap_or_else(|_| vec![Vec::new()]),
            equations: self.resolve_all(&circuit.equations)?,
            slopes: self.intervals(false)?,
            conduction: currents.collect::<Result<_>>()?,
            period: self.period()?,
            circuit: None,
            peak: None,
        })
    }

    pub(super) fn period(&self) -> Result<Option<RatFn>> {
        self.averaged.period.as_ref().map(|own| self.resolve(own, false)).transpose()
    }

    pub(super) fn is_discontinuous(&self) -> bool {
        self.averaged.conduction.iter().any(|own| matches!(own, Conduction::Discontinuous(_)))
    }

    /// Whether `dcm` derived its equations.
    pub(super) fn is_full_order(&self) -> bool {
        self.averaged.peak.is_some()
    }

    /// That of the diode's interval, in discontinuous conduction.
    pub(super) fn second_length(&self) -> Result<Option<RatFn>> {
        let second = self.averaged.conduction.iter().find_map(|own| match own {
            Conduction::Discontinuous(second) => Some(self.resolve(second, false)),
            Conduction::Continuous(_) => None,
        });
        second.transpose()
    }

    /// The idle position, if the block has one diode and its intervals tell what follows its stop.
    pub(super) fn stop(&self, settled: bool) -> Result<Option<Stop>> {
        let [current] = self.circuit().currents()[..] else { return Ok(None) };
        let current = self.resolve(current, settled)?;
        Ok(Stop::new(&self.signals, &self.intervals(settled)?, &current)?.ok())
    }

    pub(super) fn control(&self) -> Option<Control> {
        self.modulation.as_ref().map(|own| own.comparator.kind)
    }

    /// The solved intervals as they stand in this instance.
    pub(super) fn intervals(&self, settled: bool) -> Result<Vec<Slopes>> {
        let resolve = |formula: &RatFn| self.resolve(formula, settled);
        let interval = |own: &Slopes| {
            let values = own.values.iter().map(|(x, value)| Ok((x.clone(), resolve(value)?)));
            Ok(Slopes {
                length: resolve(&own.length)?,
                values: values.collect::<Result<_>>()?,
                conditions: self.resolve_conditions(&own.conditions, settled)?,
            })
        };
        self.circuit().slopes.iter().map(interval).collect()
    }

    pub(super) fn comparator(&self) -> Result<Option<Comparator>> {
        let Some(Modulation { comparator, first, .. }) = &self.modulation else { return Ok(None) };
        let mut own = comparator.clone();
        for formula in [&mut own.sensed, &mut own.gain, &mut own.time, &mut own.ramp] {
            *formula = self.resolve_from(*first, formula, false)?;
        }
        Ok(Some(own))
    }

    pub(super) fn command(&self) -> Result<Option<RatFn>> {
        self.modulation
            .as_ref()
            .map(|own| self.resolve_from(own.first, &own.command, false))
            .transpose()
    }

    pub(super) fn sensed_slopes(&self) -> Result<Option<RatFn>> {
        self.modulation
            .as_ref()
            .map(|own| self.resolve_from(own.first, &own.slopes, true))
            .transpose()
    }

    fn resolve_from(&self, first: usize, formula: &RatFn, settled: bool) -> Result<RatFn> {
        let mut rewrites = self.rewrites[first..]
            .iter()
            .filter(|rewrite| settled || !matches!(***rewrite, Rewrite::Settle(_)));
        let expr =
            rewrites.try_fold(Expr::from(formula.clone()), |expr, rewrite| rewrite.apply(&expr))?;
        Ok(expr.to_ratfn()?)
    }

    /// What stands for each signal's steady value.
    pub(super) fn point_values(&self, settled: bool) -> Result<Vec<Expr>> {
        self.point
            .iter()
            .map(|point| Ok(self.resolve(&RatFn::symbol(&point.symbol), settled)?.into()))
            .collect()
    }

    /// Each signal's symbol with that.
    pub(super) fn steady(&self, settled: bool) -> Result<BTreeMap<Symbol, Expr>> {
        let signals = self.point.iter().map(|point| &point.signal[..]);
        Ok(steady_values(signals.zip(self.point_values(settled)?)))
    }
}
