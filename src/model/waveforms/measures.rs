//! Ripple, stress and RMS value of any signal of the power circuit.

use std::collections::BTreeMap;

use super::compare::Comparer;
use super::network::{Network, Source};
use super::stage::Stage;
use super::wave::Wave;
use crate::algebra::{Budget, Expr, RatFn, Work, factor};
use crate::model::steady::ClosedForm;
use crate::model::{ErrorKind, ModelError, Premise, Result, Signal, is_parasitic, signal_symbol};

const HIGHEST_ORDER: i32 = 4;
/// A term that is left out gets a note from this share of the result on.
const NOTABLE: f64 = 0.1;
const USE_ANALYSIS: &str = "an analysis gives it as a number, from the switched circuit";

pub struct Waveforms<'a> {
    pub stages: &'a [Stage<'a>],
    pub network: Network,
    pub point: &'a ClosedForm,
    pub comparer: &'a Comparer<'a>,
}

impl Waveforms<'_> {
    /// The term of one order in a signal, from each stage, in units of that stage's period.
    fn parts(&self, signal: Signal, order: i32) -> Result<BTreeMap<usize, Wave>> {
        let mut parts: BTreeMap<usize, Wave> = BTreeMap::new();
        for (source, gain) in self.network.response(signal, order)? {
            let (stage, wave) = match &self.network.sources[source] {
                Source::Switched { stage, wave, .. } => (*stage, wave),
                Source::Unknown(why) => return Err(ModelError::invalid(why, "")),
            };
            let scaled = wave.each(|own| Ok(own.mul(&gain)?))?;
            let sum = parts
                .remove(&stage)
                .map_or(Ok(scaled.clone()), |own| own.plus(&scaled, self.comparer))?;
            parts.insert(stage, sum.each(|own| self.point.settle(own))?);
        }
        parts.retain(|_, wave| !wave.is_zero());
        if order < 0 && !parts.is_empty() {
            return Err(ModelError::invalid(
                "it has impulses, as a switch cuts the current of an inductor or steps the voltage of a capacitor",
                "put a capacitor across a port whose current is pulsed",
            ));
        }
        for wave in parts.values_mut() {
            *wave = (0..order).try_fold(wave.clone(), |own, _| own.integral())?;
        }
        Ok(parts)
    }

    /// Their sum, and its period.
    fn term(&self, signal: Signal, order: i32) -> Result<Option<(Wave, &RatFn)>> {
        let mut sum: Option<(Wave, &Stage)> = None;
        for (number, wave) in self.parts(signal, order)? {
            let stage = &self.stages[number];
            if !stage.moved.is_empty() && wave.0.iter().any(|own| own.coefficients.len() > 1) {
                self.comparer.note("the current that stops counts as a triangle");
            }
            sum = Some(match sum {
                None => (wave, stage),
                Some((_, first))
                    if first.period != stage.period || !first.is_clocked || !stage.is_clocked =>
                {
                    return Err(ModelError::invalid(
                        "it depends on two converters that do not turn on at one clock",
                        format!("give both the same period, such as `T_s`; or else {USE_ANALYSIS}"),
                    ));
                }
                Some((sum, first)) => {
                    self.comparer.note("the converters turn on at one clock");
                    (sum.plus(&wave, self.comparer)?, first)
                }
            });
        }
        let sum = sum.filter(|own| !own.0.is_zero());
        if sum.is_some() {
            self.note_jumps(signal, order)?;
        }
        Ok(sum.map(|(wave, stage)| (wave, &stage.period)))
    }

    /// About how large a term is at the design point, from peak to peak.
    fn size(&self, signal: Signal, order: i32) -> Option<f64> {
        let size = |(stage, wave): (usize, Wave)| {
            let scale =
                if order == 0 { 1.0 } else { self.comparer.number(&self.stages[stage].period)? };
            Some(wave.span(|own| self.comparer.number(own))? * scale.powi(order))
        };
        self.parts(signal, order).ok()?.into_iter().map(size).sum()
    }

    /// Says so if the jumps at a port that a term leaves out are not small.
    fn note_jumps(&self, signal: Signal, order: i32) -> Result<()> {
        let number = |own: &RatFn| self.comparer.number(own);
        for source in self.network.response(signal, order)?.into_keys() {
            let Source::Switched { wave, inputs, .. } = &self.network.sources[source] else {
                continue;
            };
            for (input, factors) in inputs {
                let most = factors.iter().filter_map(number).fold(0.0, |a: f64, b| a.max(b.abs()));
                let sizes = self.size(*input, 0).zip(wave.span(number));
                if sizes.is_some_and(|(jump, own)| most * jump > NOTABLE * own) {
                    self.comparer.note(
                        "a port jumps by much, and counts with its mean as in the averaged model",
                    );
                }
            }
        }
        Ok(())
    }

    fn own(&self, signal: Signal) -> Result<Signal> {
        let signal = self.network.signal(signal).ok_or_else(|| {
            ModelError::invalid(
                "it is no voltage or current of the power circuit",
                "take a port, or a signal of a converter or a filter",
            )
        })?;
        (self.network.lowest..0).try_for_each(|order| self.parts(signal, order).map(drop))?;
        Ok(signal)
    }

    pub fn ripple(&self, signal: Signal) -> Result<Expr> {
        let signal = self.own(signal)?;
        if !self.network.is_driven(signal)? {
            return Ok(Expr::zero());
        }
        for order in 0..=HIGHEST_ORDER {
            if let Some((wave, period)) = self.term(signal, order)? {
                let peaks = wave.peaks(self.comparer)?;
                let span =
                    tidy(self.comparer.greatest(&peaks)?.sub(&self.comparer.least(&peaks)?)?)?;
                self.comparer.assume(Premise::Leading(span.clone()));
                let sizes = self.size(signal, order).zip(self.size(signal, order + 1));
                if let Some((own, next)) = sizes.filter(|(own, next)| *next > 2.5 * NOTABLE * own) {
                    let share = if next < own {
                        format!("{:.0}% of", 100.0 * next / own)
                    } else {
                        "above".into()
                    };
                    self.comparer.note(format!(
                        "at the design point, the next order in the period is {share} this one"
                    ));
                } else if needs_losses(&span) {
                    self.comparer.note(
                        "this order comes from losses, and the next outweighs it if they are small",
                    );
                }
                return Ok(&span * &Expr::from(period.clone()).pow(order)?);
            }
            let is_partial = |&own: &usize| {
                matches!(self.network.sources[own], Source::Switched { is_partial: true, .. })
            };
            if self.network.response(signal, order)?.keys().any(is_partial) {
                return Err(ModelError::invalid(
                    "its leading term cancels, as it does with no load or between phases",
                    USE_ANALYSIS,
                ));
            }
        }
        let message = format!("it is of an order above {HIGHEST_ORDER} in the period");
        Err(ModelError::invalid(message, USE_ANALYSIS))
    }

    /// The signal without its ripple.
    fn levels(&self, signal: Signal) -> Result<Wave> {
        let signal = self.own(signal)?;
        let mean = match self.stages.iter().find(|stage| stage.place == signal.leaf) {
            Some(stage) => {
                stage.wave_of(&signal_symbol(&stage.signals().names[signal.index]))?.mean()?
            }
            None => {
                let message = "its steady value has no closed form";
                let error = || ModelError::new(ErrorKind::OperatingPoint, message, USE_ANALYSIS);
                self.point.value(signal).ok_or_else(error)?.to_ratfn()?
            }
        };
        let wave = self.term(signal, 0)?.map_or_else(Wave::zero, |own| own.0);
        let levels = wave.raised(&mean)?.each(|own| self.point.settle(own))?;
        let values = levels.0.iter().flat_map(|piece| &piece.coefficients);
        let largest =
            values.filter_map(|own| self.comparer.number(own)).map(f64::abs).reduce(f64::max);
        if levels.is_zero() && self.network.is_driven(signal)? {
            self.comparer.note("it is all ripple, which is left out");
        } else if largest
            .zip(self.size(signal, 1))
            .is_some_and(|(own, ripple)| ripple > 5.0 * NOTABLE * own)
        {
            self.comparer.note(
                "at the design point, the ripple that is left out adds over a quarter to the peak",
            );
        }
        Ok(levels)
    }

    pub fn stress(&self, signal: Signal) -> Result<Expr> {
        let peaks = self.levels(signal)?.peaks(self.comparer)?;
        let both = Vec::from_iter(peaks.iter().flat_map(|own| [own.clone(), own.neg()]));
        tidy(self.comparer.greatest(&both)?)
    }

    /// The squares come out from under the root, each with the sign that it has here.
    pub fn rms(&self, signal: Signal) -> Result<Expr> {
        let levels = self.levels(signal)?;
        let mut sizes = levels.0.iter().flat_map(|piece| &piece.coefficients);
        let Some(unit) = sizes.find(|own| !own.is_zero()) else { return Ok(Expr::zero()) };
        let square = self.point.settle(&levels.each(|own| Ok(own.div(unit)?))?.mean_square()?)?;
        let mut outside = Expr::one();
        for (side, sign) in [(square.num(), 1), (square.den(), -1)] {
            for (factor, times) in factor(side)?.1 {
                outside = &outside * &Expr::from(factor).pow(sign * (times / 2) as i32)?;
            }
        }
        let root = Expr::from(square).div(&outside.pow(2)?)?.sqrt()?;
        let outside = unit.mul(&outside.to_ratfn()?)?;
        Ok(&tidy(self.comparer.magnitude(&outside)?)? * &root)
    }
}

/// Whether it is zero without the parasitic resistances.
fn needs_losses(formula: &Expr) -> bool {
    let zeros = formula.symbols().into_iter().filter(is_parasitic).map(|own| (own, Expr::zero()));
    formula.substitute(&zeros.collect()).is_ok_and(|own| own.is_zero())
}

/// With the squares of its roots taken, if that makes it shorter.
pub fn tidy(formula: RatFn) -> Result<Expr> {
    let reduced = formula.clone().reduce_roots(&Budget::new(Work::Equation))?;
    Ok(if reduced.terms() <= formula.terms() { reduced } else { formula }.into())
}
