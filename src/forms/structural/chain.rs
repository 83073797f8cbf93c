//! A source that feeds a load, in terms of the minor-loop gain and Middlebrook's impedances.

use std::rc::Rc;

use super::parts::{Part, View, is_shunt};
use super::{Key, Label, Lines, Piece, unless_singular};
use crate::forms::verify_equal;
use crate::model::{Composition, Ratio, Signal};
use crate::numeric::Result;

impl Lines {
    pub(super) fn in_chain(
        &mut self,
        [source, load]: [&Rc<Part>; 2],
        signal: Signal,
        input: Signal,
    ) -> Result<Piece> {
        let start = source.system.leaf_count();
        let in_load = |signal: Signal| (signal.leaf >= start).then(|| signal.unshifted(start));
        let (Some(a), Some(b)) = (source.system.two_port(), load.system.two_port()) else {
            let Some(signal) = in_load(signal) else { return self.function(source, signal, input) };
            let first = self.function(source, source.system.output(), input)?;
            return Ok(first * &self.function(load, signal, load.system.inputs()[0])?);
        };
        let (a, b) = (a.output, (b.input, b.output));
        let impedance = self.function(source, a.voltage, a.current)?;
        let admittance = self.function(load, b.0.current, b.0.voltage)?;
        let gain = self.once(Key::MinorLoopGain(source.id(), load.id()), |lines| {
            let label = Label::new("T_m", load, "minor-loop gain at the input").bare();
            Ok(lines.define(label, &impedance * &admittance))
        })?;
        let shunted = in_load(signal) == Some(b.1.voltage) && is_shunt(&load.system);
        if shunted
            && in_load(input).is_some()
            && let Some(others) = self.admittances(source)?
        {
            return Ok(self.sum(others.into_iter().chain([admittance])).pow(-1)?);
        }
        let divisor = self.one_plus(gain);
        let Some(input) = in_load(input) else {
            let voltage = self.function(source, a.voltage, input)?.over(&divisor)?;
            return Ok(match in_load(signal) {
                Some(signal) => voltage * &self.function(load, signal, b.0.voltage)?,
                None if signal == a.voltage => voltage,
                None => {
                    let change = self.function(source, signal, a.current)? * &voltage * &admittance;
                    let alone = self.function(source, signal, input)?;
                    self.sum([alone, -change])
                }
            });
        };
        let current = self.function(load, b.0.current, input)?.over(&divisor)?;
        let Some(signal) = in_load(signal) else {
            return Ok(-self.function(source, signal, a.current)? * &current);
        };
        let alone = self.function(load, signal, input)?;
        if signal == b.0.current {
            return Ok(current);
        }
        if signal == b.1.voltage
            && !alone.is_zero()
            && let Some(nulled) = self.null_impedance(load, input)?
        {
            // They are equal for an impedance in series, which adds to that of the source.
            let above = match verify_equal(&alone.value, &nulled.value) {
                Ok(()) => self.sum([impedance, alone]),
                Err(_) => alone * &self.one_plus(impedance.over(&nulled)?),
            };
            return Ok(above.over(&divisor)?);
        }
        let change = self.function(load, signal, b.0.voltage)? * &impedance * &current;
        Ok(self.sum([alone, -change]))
    }

    /// `Z_N` for a control, and `Z_e` for the output current. None if it is zero or infinite, or has
    /// no short form.
    pub(super) fn null_impedance(
        &mut self,
        part: &Rc<Part>,
        input: Signal,
    ) -> Result<Option<Piece>> {
        let Some(ports) = part.system.two_port() else { return Ok(None) };
        match (&part.view, part.system.composition()) {
            (View::Loop { plant, .. }, Composition::Loop { wiring, .. }) => {
                // A nulled signal leaves its loop idle, and a free reference leaves the control free.
                let is_idle = wiring.feedforward.is_empty()
                    && (!wiring.closed
                        || wiring.sensed.iter().all(|x| x.signal == ports.output.voltage));
                match wiring.controls[..] {
                    [control] if input == wiring.reference => self.null_impedance(plant, control),
                    ref controls if is_idle && input != wiring.reference => {
                        let is_shared = controls.len() > 1 && controls.contains(&input);
                        if is_shared { Ok(None) } else { self.null_impedance(plant, input) }
                    }
                    _ => Ok(None),
                }
            }
            // A load draws nothing at no voltage.
            (View::Chain(source, load), _) if is_shunt(&load.system) => {
                let own = source.system.inputs();
                self.null_impedance(source, if own.contains(&input) { input } else { own[1] })
            }
            (View::Whole | View::Chain(..), _) => {
                let ratio = Ratio::null_impedance(ports, ports.output.voltage, input);
                let value = unless_singular(part.system.unchecked(&ratio).map_err(Into::into))?;
                let Some(value) = value.filter(|value| !value.is_zero()) else { return Ok(None) };
                let (key, label) = (
                    Key::NullImpedance(part.id(), input),
                    Label::of_null_impedance(part, input, ratio),
                );
                let View::Chain(source, load) = &part.view else {
                    return self.once(key, |lines| lines.whole(part, label, value)).map(Some);
                };
                // The source ends in the null impedance of the load.
                let start = source.system.leaf_count();
                let nulled = (input.leaf >= start)
                    .then(|| self.null_impedance(load, input.unshifted(start)));
                let Some(nulled) = nulled.transpose()?.flatten() else { return Ok(None) };
                let line = |lines: &mut Self| {
                    let series = [lines.entry(source, 1, 1)?, nulled];
                    let through = lines.entry(source, 0, 1)? * &lines.entry(source, 1, 0)?;
                    let terms = [lines.entry(source, 0, 0)?, -through.over(&lines.sum(series))?];
                    Ok(lines.define(label, lines.sum(terms).pow(-1)?))
                };
                self.once(key, line).map(Some)
            }
            _ => Ok(None),
        }
    }
}
