//! The averaged law of each modulator.
//!
//! Each has a command that holds the duty cycle at DC: the sensed signal at the instant of
//! switching, with any ramp. Its small-signal law is that command linearised, together with the
//! dynamics that sampling gives the duty cycle.

use crate::algebra::{Expr, RatFn, Row, Symbol};
use crate::model::averaged::Slopes;
use crate::model::comparator::Comparator;
use crate::model::linearise::{at_rest, linearise, substituted, with_solution};
use crate::model::signals::slope_symbol;
use crate::model::tree::Leaf;
use crate::model::{Control, LargeSignal, ModelError, Result, Scheme, is_signal, signal_symbol};

impl Control {
    pub(super) fn of(
        scheme: Scheme,
        leaf: &Leaf,
        large: &LargeSignal,
        sensed: &RatFn,
    ) -> Result<Self> {
        if large.is_discontinuous() && scheme != Scheme::Peak {
            return Err(ModelError::invalid(
                format!(
                    "`{}` has no model in discontinuous conduction, which `{}` is in",
                    scheme.name(),
                    leaf.name()
                ),
                "leave out `dcm`, or use `peak_current`",
            ));
        }
        let is_smooth = || slope_difference(large, sensed, true).map(|slopes| slopes.is_zero());
        match scheme {
            Scheme::OnTime if sensed.contains(&signal_symbol("v_out")) || is_smooth()? => {
                Ok(Self::Ripple)
            }
            _ if is_smooth()? => Err(ModelError::invalid(
                "the sensed signal has the same slope in both intervals",
                "sense an inductor current that the switch ramps",
            )),
            Scheme::Peak if large.is_discontinuous() => Ok(Self::PeakDiscontinuous),
            Scheme::Peak => Ok(Self::Peak),
            Scheme::Valley => Ok(Self::Valley),
            Scheme::OnTime => Ok(Self::OnTime),
        }
    }
}

/// The slope of a sum of states while the switch is on, less that while it is off.
pub(super) fn slope_difference(
    large: &LargeSignal,
    sensed: &RatFn,
    settled: bool,
) -> Result<RatFn> {
    let (mut difference, on) = (RatFn::zero(), Slopes::on(&large.averaged.slopes));
    for state in sensed.num().symbols().iter().filter(|symbol| is_signal(symbol)) {
        for (index, interval) in large.averaged.slopes.iter().enumerate() {
            let slope = large.resolve(&interval.values[&slope_symbol(state)], settled)?;
            let slope = slope.mul(&sensed.derivative(state)?)?;
            difference =
                if index == on { difference.add(&slope)? } else { difference.sub(&slope)? };
        }
    }
    Ok(difference)
}

pub(super) struct Law<'a> {
    large: &'a LargeSignal,
    comparator: &'a Comparator,
    /// Whether formulas have the solution of the steady state in them.
    settled: bool,
}

/// A sensed voltage: that of a capacitor which one switched inductor feeds, and a part in
/// proportion to the inductor's current.
struct Filter {
    /// The inductor's current as the slope that it gives the sensed voltage: `i_L/C`.
    charging: RatFn,
    /// `r_C*C`.
    lead: RatFn,
}

fn fraction(numerator: i32, denominator: i32) -> Expr {
    num_rational::BigRational::new(numerator.into(), denominator.into()).into()
}

impl<'a> Law<'a> {
    pub fn new(large: &'a LargeSignal, comparator: &'a Comparator, settled: bool) -> Self {
        Self { large, comparator, settled }
    }

    fn duty(&self) -> Symbol {
        signal_symbol(&self.large.signals.names[self.comparator.control])
    }

    fn filter(&self) -> Result<Filter> {
        let refusal = || {
            let message = "on-time control of a voltage is modelled for buck stages alone, in \
                           which one inductor feeds one output capacitor throughout the period";
            ModelError::invalid(message, "sense an inductor current").in_argument("sense")
        };
        let intervals = self.large.intervals(self.settled)?;
        let [first, second] =
            [0, 1].map(|index| with_solution(&self.comparator.sensed, &intervals[index].values));
        let (voltage, states) = (first?, Vec::from_iter(self.large.signals.state_symbols()));
        let rate = |index: usize, state: &Symbol| &intervals[index].values[&slope_symbol(state)];
        let is_smooth = |state: &&Symbol| rate(0, state) == rate(1, state);
        let mut held = states.iter().filter(|state| voltage.contains(state));
        let capacitor = held.find(is_smooth).ok_or_else(refusal)?;
        let charge = rate(0, capacitor);
        let others = states
            .iter()
            .filter(|&x| x != capacitor && (voltage.contains(x) || charge.contains(x)));
        let [inductor] = Vec::from_iter(others)[..] else { return Err(refusal()) };
        let factor = voltage.derivative(capacitor)?.mul(&charge.derivative(inductor)?)?;
        if voltage != second?
            || is_smooth(&inductor)
            || factor.is_zero()
            || factor.symbols().any(is_signal)
        {
            return Err(refusal());
        }
        let lead = voltage.derivative(inductor)?.div(&factor)?;
        Ok(Filter { charging: factor.mul(&RatFn::symbol(inductor))?, lead })
    }

    /// The sum of states that the switch ramps up and down.
    pub fn ramped(&self) -> Result<RatFn> {
        match self.comparator.kind {
            Control::Ripple => Ok(self.filter()?.charging),
            _ => Ok(self.comparator.sensed.clone()),
        }
    }

    /// The sum of the magnitudes of its slopes.
    pub fn slopes(&self) -> Result<RatFn> {
        slope_difference(self.large, &self.ramped()?, self.settled)
    }

    /// The command that holds the duty cycle at DC, for a gain of 1.
    pub fn command(&self) -> Result<RatFn> {
        let Comparator { kind, sensed, time, ramp, .. } = self.comparator;
        let [mean, time, ramp, slopes] =
            [sensed, time, ramp, &self.slopes()?].map(|x| Expr::from(x.clone()));
        let on = Expr::symbol(&self.duty());
        let (off, half) = (&Expr::one() - &on, fraction(1, 2));
        let excursion = match kind {
            Control::Peak => {
                Expr::product([&on, &time, &(&Expr::product([&off, &slopes, &half]) + &ramp)])
            }
            Control::Valley => {
                -Expr::product([&off, &time, &(&Expr::product([&on, &slopes, &half]) + &ramp)])
            }
            Control::OnTime => -Expr::product([&off, &time, &slopes, &half]),
            Control::Ripple => {
                let skew = Expr::product([&(&off - &on), &time.div(&on)?, &fraction(1, 12)]);
                let lead = &Expr::from(self.filter()?.lead) * &half;
                -Expr::product([&off, &time, &slopes, &(&lead + &skew)])
            }
            Control::PeakDiscontinuous => {
                let peak = Expr::from(self.peak()?);
                return Ok((&peak + &Expr::product([&on, &time, &ramp])).to_ratfn()?);
            }
        };
        Ok((&mean + &excursion).to_ratfn()?)
    }

    /// In discontinuous conduction, the sensed current when that of the diode is at its peak.
    fn peak(&self) -> Result<RatFn> {
        let stop = self.large.stop(self.settled)?.expect("`dcm` found the idle position");
        let peak = self.large.averaged.peak.as_ref().expect("`dcm` derived the block");
        substituted(&self.comparator.sensed, &stop.states_at(&RatFn::symbol(peak))?)
    }

    /// All of the small-signal law but the command, by signal of the block.
    pub fn small_signal(&self) -> Result<Row<usize, RatFn>> {
        let (large, control) = (self.large, self.comparator.control);
        let steady = large.steady(self.settled)?;
        let mut row = linearise(&self.command()?, &large.signals, &steady)?;
        let total = Expr::from(at_rest(&self.slopes()?, &steady)?);
        let (time, s) = (Expr::from(self.comparator.time.clone()), Expr::s());
        let lag = |time: &Expr| time.div(&Expr::symbol(&Symbol::pi()))?.pow(2);
        let on_duty = match self.comparator.kind {
            Control::PeakDiscontinuous => return Ok(row),
            Control::Ripple => {
                // The pair of poles of the on-time, and that of the period.
                let (period, half) = (time.div(&steady[&self.duty()])?, &time * &fraction(1, 2));
                let damping = &Expr::from(self.filter()?.lead) - &half;
                let (fast, slow) = (lag(&time)?, lag(&period)?);
                let k_0 = Expr::sum([fast.clone(), slow.clone(), &damping * &half]);
                let k_1 = &(&slow * &half) + &(&fast * &damping);
                let k_2 = &fast * &slow;
                &total * &Expr::sum([k_0, &k_1 * &s, &k_2 * &s.pow(2)?])
            }
            _ => {
                let at_dc = row.get(&control).cloned().map_or_else(Expr::zero, Expr::from);
                &at_dc + &Expr::product([&total, &lag(&time)?, &s])
            }
        };
        row.insert(control, on_duty.to_ratfn()?);
        Ok(row)
    }
}
