//! Modulators that set the duty cycle by comparing a signal of the stage with a command.

mod direction;
mod law;

use std::sync::Arc;

use super::comparator::Comparator;
use super::linearise::{at_rest, equation, has_constant_term, is_affine};
use super::signals::as_signal;
use super::tree::Leaf;
use super::{
    Control, Defaults, ErrorKind, Instance, LargeSignal, ModelError, Result, Scheme, Signal,
    Signals, System, signal_symbol, tagged,
};
use crate::algebra::{Expr, RatFn, Row, Symbol};
use law::Law;

pub struct Modulator<'a> {
    pub scheme: Scheme,
    /// A linear combination of the symbols of [`System::sensible`]. By default it is `i_L`.
    pub sensed: Option<Expr>,
    /// The control signal for one ampere, or for one volt.
    pub gain: Expr,
    /// The period or the on-time. By default it is the stage's own period, or else `T_s` or `T_on`.
    pub time: Option<Expr>,
    /// The compensating ramp in A/s, if the scheme has one. By default it is `m_a`.
    pub ramp: Option<Expr>,
    /// For those defaults. By default it is that of the stage.
    pub tag: Option<&'a str>,
    pub instance: Instance,
    /// A symbol's number in the design point, for a direction that the symbols leave open.
    pub design: &'a dyn Fn(&Symbol) -> Option<Expr>,
}

impl Modulator<'_> {
    /// The time and the ramp, and those of their symbols that are defaults.
    fn parameters(&self, stage: &System) -> Result<([RatFn; 2], Vec<Symbol>)> {
        let (leaf, large, _) = stage.modulated(self.scheme)?;
        let mut defaults = Vec::new();
        let mut default = |name| {
            defaults.push(tagged(name, self.tag.unwrap_or(&leaf.tag)));
            RatFn::symbol(&defaults[defaults.len() - 1])
        };
        let time = self.time.as_ref().map(Expr::to_ratfn).transpose()?;
        let time = match self.scheme {
            Scheme::OnTime => time,
            _ => leaf.agreed_period(large, time)?,
        };
        let time = time.unwrap_or_else(|| default(self.scheme.time()));
        let ramp = match &self.ramp {
            _ if !self.scheme.has_ramp() => RatFn::zero(),
            Some(ramp) => ramp.to_ratfn()?,
            None => default("m_a"),
        };
        Ok(([time, ramp], defaults))
    }

    /// The symbols that it takes by default, around this stage.
    pub fn default_symbols(&self, stage: &System) -> Result<Vec<Symbol>> {
        Ok(self.parameters(stage)?.1)
    }

    fn sensed(&self, stage: &System) -> Result<RatFn> {
        let states = stage.sensible(self.scheme)?;
        let default = Expr::symbol(&signal_symbol("i_L"));
        let sensed = self.sensed.as_ref().unwrap_or(&default).to_ratfn()?;
        let names = sensed.symbols().filter_map(as_signal).map(|signal| signal.0.to_owned());
        if let Some(name) = names.into_iter().find(|name| !states.contains(name)) {
            // A winding's current is no slip of the fingers, so the nearest name would mislead.
            let (leaf, large, _) = stage.modulated(self.scheme)?;
            let error = match large.circuit().currents()[..] {
                [current] if leaf.signals.index(&name).is_some() => {
                    let names = current.symbols().filter_map(as_signal).map(|signal| signal.0);
                    let help = format!(
                        "sense the current that the switch ramps, `{}`",
                        names.collect::<Vec<_>>().join("` and `")
                    );
                    ModelError::new(
                        ErrorKind::UnknownName,
                        format!("there is no state `{name}`"),
                        help,
                    )
                }
                _ => ModelError::Unknown { what: "state", name, known: states },
            };
            return Err(error.in_argument("sense"));
        }
        if !is_affine(&sensed) || has_constant_term(&sensed) || sensed.symbols().any(Symbol::has_s)
        {
            let help = format!("the states are {}", states.join(", "));
            let error =
                ModelError::invalid("`sense` is a state, or a weighted sum of states", help);
            return Err(error.in_argument("sense"));
        }
        Ok(sensed)
    }

    /// What it compares in this stage, in the direction in which that rises while the switch is on.
    fn comparator(&self, stage: &System) -> Result<Comparator> {
        let (leaf, large, control) = stage.modulated(self.scheme)?;
        let ([time, ramp], _) = self.parameters(stage)?;
        let (sensed, gain) = (self.sensed(stage)?, self.gain.to_ratfn()?);
        if gain.is_zero() {
            let error = ModelError::invalid("`gain` is zero", "leave it out for a gain of 1");
            return Err(error.in_argument("gain"));
        }
        let kind = Control::of(self.scheme, leaf, large, &sensed)?;
        let mut own = Comparator { kind, control: control.index, sensed, gain, time, ramp };
        let ramped = Law::new(large, &own, false).ramped()?;
        if !direction::rises(large, &ramped, self.design)? {
            own.sensed = own.sensed.neg();
        }
        Ok(own)
    }
}

impl System {
    /// The switched block whose duty cycle is a control input of the system, with that input.
    fn modulated(&self, scheme: Scheme) -> Result<(&Leaf, &LargeSignal, Signal)> {
        let (leaves, copied) = (self.leaves(), Vec::from_iter(self.originals().into_values()));
        let found = self.controls().iter().filter_map(|&control| {
            let (leaf, large) = (leaves[control.leaf], leaves[control.leaf].large.as_ref()?);
            let duty = RatFn::symbol(&signal_symbol(&leaf.signals.names[control.index]));
            let slopes = &large.averaged.slopes;
            let open = !copied.contains(&control.leaf)
                && leaf.signals.names.len() == large.signals.names.len();
            (open && slopes.len() == 2 && slopes.iter().any(|interval| interval.length == duty))
                .then_some((leaf, large, control))
        });
        let is_averaged = |leaf: &&Leaf| {
            leaf.large
                .as_ref()
                .is_some_and(|own| own.averaged.slopes.is_empty() && own.is_discontinuous())
        };
        match found.collect::<Vec<_>>()[..] {
            [only] => Ok(only),
            _ => Err(ModelError::invalid(
                format!(
                    "`{}` needs one switched block with an open duty-cycle input, and `{}` is not that",
                    scheme.name(),
                    self.title()
                ),
                match leaves.iter().any(is_averaged) {
                    true => "for discontinuous conduction, write `peak_current(dcm(buck()))`",
                    false => {
                        "pass a block with the intervals `during d` and `during 1 - d`, such as `buck()`"
                    }
                },
            )),
        }
    }

    /// What a modulator may sense in the block that it would wrap: the states, and for on-time
    /// control the output voltage.
    pub fn sensible(&self, scheme: Scheme) -> Result<Vec<String>> {
        let signals = &self.modulated(scheme)?.0.signals;
        let mut names = Vec::from_iter(signals.state_names().map(String::from));
        if scheme == Scheme::OnTime && !names.iter().any(|name| name == "v_out") {
            names.push("v_out".into());
        }
        Ok(names)
    }

    /// For each block under a modulator, its name and the sum of the sensed current's slopes. That was
    /// taken as positive when the direction of the current was chosen.
    pub fn sensed_slopes(&self) -> Result<Vec<(String, Expr)>> {
        let mut all = Vec::new();
        for leaf in self.leaves() {
            let Some(large) = &leaf.large else { continue };
            let Some(slopes) = large.sensed_slopes()? else { continue };
            all.push((leaf.name(), at_rest(&slopes, &large.steady(true)?)?.into()));
        }
        Ok(all)
    }

    /// The duty cycle becomes an inner signal, and the command takes its place as the control.
    pub fn under(&self, modulator: &Modulator) -> Result<System> {
        let (leaf, large, control) = self.modulated(modulator.scheme)?;
        let own = Defaults::of(&modulator.instance, modulator.default_symbols(self)?);
        self.defaults().require_apart(&own)?;
        let comparator = modulator.comparator(self)?;
        let mut signals = Signals::clone(&leaf.signals);
        let duty = signals.names.len();
        let name = std::mem::replace(&mut signals.names[control.index], "ctl".into());
        signals.names.push(if name == "ctl" { "d".into() } else { name });
        let is_state = !matches!(comparator.kind, Control::PeakDiscontinuous | Control::Ripple);
        signals.states.extend(is_state.then_some(duty));
        let moved = |column: usize| if column == control.index { duty } else { column };
        let mut equations: Vec<_> = leaf
            .equations
            .iter()
            .map(|row| row.iter().map(|(&c, e)| (moved(c), e.clone())).collect())
            .collect();
        let (settled, free) =
            (Law::new(large, &comparator, true), Law::new(large, &comparator, false));
        let row = settled.small_signal()?.into_iter();
        let mut row: Row<_, _> = row.map(|(column, entry)| (moved(column), entry)).collect();
        row.insert(control.index, comparator.gain.recip()?.neg());
        equations.push(equation(row)?);
        let (command, slopes) = (free.command()?.mul(&comparator.gain)?, settled.slopes()?);
        let large = Some(large.modulated(comparator.clone(), command, slopes));
        let (signals, defaults) = (Arc::new(signals), leaf.defaults.union(&own));
        let wrapped = Leaf { signals, equations, defaults, large, ..leaf.clone() };
        let redo = |origin: &System| match origin.modulated(modulator.scheme) {
            Ok(_) => origin.under(modulator),
            Err(_) => Ok(origin.clone()),
        };
        self.with_leaf(control.leaf, &wrapped, &redo)
    }
}
