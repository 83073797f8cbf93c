//! Open and closed control loops.

use super::linearise::{has_constant_term, is_affine};
use super::network::Network;
use super::signals::as_signal;
use super::tree::Leaf;
use super::wiring::{Link, LoopWiring, Weighted, Wiring};
use super::{ModelError, Ports, Result, Signal, System};
use crate::algebra::{Expr, RatFn};

pub struct Feedback {
    pub controller: System,
    pub sensor: Option<System>,
    /// Signals of the plant. With none, it is the output.
    pub sensed: Option<Vec<Weighted>>,
    /// Signals of the plant that are added to the controller's output.
    pub feedforward: Vec<Weighted>,
    /// Which of the plant's controls the controller drives, from 1. With none, the only one.
    pub controls: Vec<usize>,
    pub closed: bool,
    /// The steady value of the reference.
    pub set_point: Option<Expr>,
    /// Follow the paper, which drops the plant's feedthrough.
    pub neglect: bool,
}

impl Network {
    /// Adds a part with one input and one output, and gives those.
    fn add_gain(&mut self, part: System) -> [Signal; 2] {
        let ports = self.add(part);
        [ports.inputs()[0], ports.outputs()[0]]
    }

    fn add_wire(&mut self) -> [Signal; 2] {
        self.add_gain(System::leaf(Leaf::wire()))
    }

    /// Adds a sum of signals to an input. The weights that hold `s` share one leaf, so that a pole
    /// which they have in common is one mode.
    fn add_sum(&mut self, name: &str, terms: &[Weighted], to: Signal) -> Result<()> {
        let (mut row, mut filtered) = (Vec::new(), Vec::new());
        for term in terms {
            let weight = term.weight.to_ratfn()?;
            match term.weight.has_s() {
                true => {
                    row.push((filtered.len(), weight.neg()));
                    filtered.push(term.signal);
                }
                false => self.link(term.signal, to, weight),
            }
        }
        if !filtered.is_empty() {
            row.push((filtered.len(), RatFn::one()));
            let own = self.add_leaf(Leaf::junction(name, filtered.len(), vec![row])?);
            self.links.push(Link::new(own[filtered.len()], to, 1));
            self.links
                .extend(filtered.into_iter().zip(own).map(|(from, to)| Link::new(from, to, 1)));
        }
        Ok(())
    }
}

impl System {
    /// The terms of a formula that is linear in signals, whose symbols have their paths as names.
    pub fn weighted_signals(&self, sum: &Expr) -> Result<Vec<Weighted>> {
        let whole = sum.to_ratfn()?;
        if !is_affine(&whole) || has_constant_term(&whole) {
            let message = "expected a sum of signals, each with a factor";
            let help =
                format!("such as `v_out - R_d*i_out`; the signals include {}", self.some_signals());
            return Err(ModelError::invalid(message, help));
        }
        let mut terms: Vec<Weighted> = Vec::new();
        for symbol in sum.symbols() {
            let Some((path, _)) = as_signal(&symbol) else { continue };
            let (signal, weight) = (self.signal(path)?, Expr::from(whole.derivative(&symbol)?));
            match terms.iter_mut().find(|term| term.signal == signal) {
                Some(term) => term.weight = &term.weight + &weight,
                None => terms.push(Weighted { signal, weight }),
            }
        }
        terms.retain(|term| !term.weight.is_zero());
        // Outputs come first, as in `v_out - R_d*i_out`.
        terms.sort_by_key(|term| (self.inputs().contains(&term.signal), term.signal));
        Ok(terms)
    }

    fn driven_controls(&self, numbers: &[usize]) -> Result<Vec<Signal>> {
        let mut controls = Vec::new();
        for number in numbers.iter().copied().map(Some).chain(numbers.is_empty().then_some(None)) {
            let control = self.controls()[self.control_index(number, "ctl = ")?];
            if controls.contains(&control) {
                return Err(ModelError::invalid("a control is listed twice", "").in_argument("ctl"));
            }
            controls.push(control);
        }
        Ok(controls)
    }

    fn validate(&self, feedback: &Feedback) -> Result<()> {
        let mut defaults = self.defaults().clone();
        for part in [&feedback.controller].into_iter().chain(&feedback.sensor) {
            if part.is_two_port() {
                let help =
                    "a controller or a sensor has one input and one output; the plant comes first";
                return Err(ModelError::invalid(
                    "expected a controller, but this is a two-port",
                    help,
                ));
            }
            defaults.require_apart(part.defaults())?;
            defaults = defaults.union(part.defaults());
        }
        let fault = match &feedback.set_point {
            Some(_) if !feedback.closed => "an open loop has no reference",
            Some(value) if value.has_s() => "a reference is a constant, and cannot hold `s`",
            _ => return Ok(()),
        };
        Err(ModelError::invalid(fault, "").in_argument("reference"))
    }

    /// The control input becomes the reference if the loop is closed, and otherwise the error.
    pub fn with_loop(&self, feedback: &Feedback) -> Result<System> {
        self.validate(feedback)?;
        let controls = self.driven_controls(&feedback.controls)?;
        let output = || vec![Weighted { signal: self.output(), weight: Expr::one() }];
        let sensed = feedback.sensed.clone().unwrap_or_else(output);

        let mut network = Network::default();
        let mut ports = network.add(self.clone());
        let [error, command] = network.add_gain(feedback.controller.clone());
        let sensor = feedback.sensor.clone().unwrap_or_else(|| System::leaf(Leaf::wire()));
        let [sensor_in, measured] = network.add_gain(sensor);
        let [reference, reference_out] = network.add_wire();
        network
            .links
            .extend([Link::new(reference_out, error, 1), Link::new(command, controls[0], 1)]);
        network.add_sum("sense", &sensed, sensor_in)?;
        network.links.extend(feedback.closed.then(|| Link::new(measured, error, -1)));
        network.add_sum("feedforward", &feedback.feedforward, controls[0])?;
        network.links.extend(controls[1..].iter().map(|&other| Link::new(controls[0], other, 1)));

        let (exact, mut replaced) = (network.links.len(), vec![(controls[0], reference)]);
        if feedback.neglect {
            let plain = matches!(&sensed[..], [only] if only.weight == Expr::one());
            if !plain || controls.len() > 1 || !feedback.feedforward.is_empty() {
                return Err(ModelError::invalid(
                    "`feedthrough = neglect` is for one sensed signal and one control, with no feedforward",
                    "leave it out: the exact closure takes any loop",
                ));
            }
            let ends = [sensed[0].signal, controls[0], sensor_in, reference_out];
            replaced.extend(self.neglect_feedthrough(&mut network, &feedback.controller, ends)?);
        }
        if let Ports::TwoPort(own) = &mut ports {
            own.controls.retain(|control| !controls[1..].contains(control));
        }
        let new = |old| replaced.iter().find(|pair| pair.0 == old).map_or(old, |pair| pair.1);
        let wiring = Wiring::Loop(Box::new(LoopWiring {
            controls,
            closed: feedback.closed,
            sensed,
            feedforward: feedback.feedforward.clone(),
            reference,
            set_point: feedback.set_point.clone(),
            error,
            measured,
            corrections: feedback.neglect.then(|| network.links.len() - exact),
        }));
        network.finish(wiring, ports.map(new))
    }

    /// K feeds back C x alone, C_OL has nothing in the controller's columns, and D_OL keeps D_C times
    /// the plant's feedthrough. Wires add the differences from the true signals. Gives each output
    /// that changes, with the signal that replaces it.
    fn neglect_feedthrough(
        &self,
        network: &mut Network,
        controller: &System,
        [sensed, control, sensor_in, reference]: [Signal; 4],
    ) -> Result<Vec<(Signal, Signal)>> {
        let explain = |error| match error {
            ModelError::NoStateSpace(why) => ModelError::invalid(
                format!(
                    "`feedthrough = neglect` needs A, B, C and D of the plant and the controller, but {why}"
                ),
                "leave it out: the exact closure has no such need",
            ),
            other => other,
        };
        let rows = self.feedthrough(&[&[sensed], self.outputs()].concat()).map_err(explain)?;
        let direct =
            controller.feedthrough(controller.outputs()).map_err(explain)?.remove(0).remove(0);
        for (&input, gain) in self.inputs().iter().zip(&rows[0]) {
            network.link(input, sensor_in, gain.neg());
        }
        let column = self.inputs().iter().position(|&input| input == control).expect("an input");
        let mut replaced = Vec::new();
        for (&output, row) in
            self.outputs().iter().zip(&rows[1..]).filter(|x| !x.1[column].is_zero())
        {
            let [sum, corrected] = network.add_wire();
            network.link(output, sum, RatFn::one());
            network.link(control, sum, row[column].neg());
            network.link(reference, sum, row[column].mul(&direct)?);
            replaced.push((output, corrected));
        }
        Ok(replaced)
    }
}
