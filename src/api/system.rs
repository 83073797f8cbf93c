//! Two-ports and controllers, for programs.

use num_complex::Complex64;

use super::formula::{rewrite, symbol};
use super::presentation::Presentation;
use super::{Error, Formula, Function, Matrices, Result, Value, Values};
use crate::algebra::{Expr, Symbol};
use crate::lang::{ascii_name, identifier};
use crate::model::{self, Feedback, Joint, Joints, Signal, signal_symbol};
use crate::numeric::{all_decay, counted_modes, modes};

/// A two-port with any number of controls, or a controller with one input and one output.
/// Cloning is cheap, and a clone is the same instance.
///
/// ```
/// use twoport::{Block, Function, Loop, Values};
///
/// let load = Block::named("resistor")?.instance().build()?;
/// let plant = Block::named("buck")?.instance().set("r_L", 0).set("r_C", 0).build()?.then(&load)?;
/// let closed = plant.close_loop(&Block::named("type1")?.instance().build()?, Loop::default())?;
///
/// let gain = closed.function(Function::Tloop)?;
/// assert_eq!(closed.function(Function::Zout)?, plant.function(Function::Zout)? / (1 + &gain));
///
/// let values = Values::new().with("L", 10e-6).with("C", 100e-6).with("R", 1).with("V_in", 12);
/// let margins = gain.at(&values.with("K_i", 100))?.margins()?;
/// assert_eq!(margins.gain_crossovers[0].hertz.round(), 191.0);
/// # Ok::<(), twoport::Error>(())
/// ```
#[derive(Clone)]
pub struct System(pub(super) model::System);

/// How a controller is attached. By default it senses `v_out` and drives the only control.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Loop {
    sensed: Vec<(Formula, String)>,
    feedforward: Vec<(Formula, String)>,
    sensor: Option<System>,
    controls: Vec<usize>,
    reference: Option<Formula>,
    neglect: bool,
}

impl Loop {
    /// Adds a signal, such as `i_in` or `stage.i_L`, to what is fed back.
    pub fn sense(self, signal: &str) -> Self {
        self.sense_times(1, signal)
    }

    /// The same with a factor, which may hold `s`.
    pub fn sense_times(mut self, factor: impl Into<Formula>, signal: &str) -> Self {
        self.sensed.push((factor.into(), signal.into()));
        self
    }

    /// Adds a signal times a factor to the controller's output.
    pub fn feedforward(mut self, factor: impl Into<Formula>, signal: &str) -> Self {
        self.feedforward.push((factor.into(), signal.into()));
        self
    }

    /// The steady value of the reference, with which the loop's DC law joins the steady state.
    pub fn reference(self, value: impl Into<Formula>) -> Self {
        Self { reference: Some(value.into()), ..self }
    }

    /// Gain or dynamics in the feedback path.
    pub fn sensor(self, sensor: &System) -> Self {
        Self { sensor: Some(sensor.clone()), ..self }
    }

    /// Adds a control for it to drive, counted from 1 at the source. The reference replaces the first.
    pub fn control(mut self, number: usize) -> Self {
        self.controls.push(number);
        self
    }

    /// Drops the plant's feedthrough, as the source paper does.
    pub fn neglect_feedthrough(self) -> Self {
        Self { neglect: true, ..self }
    }
}

impl System {
    /// The controller with this transfer function, proper or not.
    pub fn controller(gain: impl Into<Formula>) -> Result<Self> {
        Ok(Self(model::System::controller("gain", gain.into().inner()?)?))
    }

    /// From A, B, C and D, each as its rows. A two-port has the inputs `v_in`, `i_out` and then any
    /// controls, and the outputs `i_in` and `v_out`. One input and one output make a controller.
    pub fn state_space(
        states: &[&str],
        a: &[Vec<Formula>],
        b: &[Vec<Formula>],
        c: &[Vec<Formula>],
        d: &[Vec<Formula>],
    ) -> Result<Self> {
        let states = states.iter().map(|name| Ok(identifier(name, false)?));
        let matrix = |rows: &[Vec<Formula>]| -> Result<Vec<Vec<Expr>>> {
            rows.iter().map(|row| row.iter().map(|entry| entry.expr().cloned()).collect()).collect()
        };
        let given = [matrix(a)?, matrix(b)?, matrix(c)?, matrix(d)?];
        Ok(Self(model::System::from_matrices(Some(states.collect::<Result<_>>()?), given)?))
    }

    /// The same system under a name, by which its signals are reached, as in `stage.i_L`.
    pub fn named(&self, name: &str) -> Result<Self> {
        Ok(Self(self.0.named(&identifier(name, false)?)))
    }

    /// This one feeding `load`. Both are two-ports, or both are controllers.
    pub fn then(&self, load: &System) -> Result<Self> {
        Ok(Self(self.0.series(&load.0)?))
    }

    /// The control input becomes the reference.
    pub fn close_loop(&self, controller: &System, options: Loop) -> Result<Self> {
        self.with_loop(controller, options, true)
    }

    /// The control input becomes the error.
    pub fn open_loop(&self, controller: &System, options: Loop) -> Result<Self> {
        self.with_loop(controller, options, false)
    }

    fn with_loop(&self, controller: &System, options: Loop, closed: bool) -> Result<Self> {
        let sum = |terms: &[(Formula, String)]| {
            let term = |(factor, path): &(Formula, String)| {
                Ok(factor.expr()? * &Expr::symbol(&signal_symbol(&ascii_name(path))))
            };
            let terms = terms.iter().map(term).collect::<Result<Vec<_>>>()?;
            Ok::<_, Error>(self.0.weighted_signals(&Expr::sum(terms))?)
        };
        Ok(Self(self.0.with_loop(&Feedback {
            controller: controller.0.clone(),
            sensor: options.sensor.map(|sensor| sensor.0),
            sensed: (!options.sensed.is_empty()).then(|| sum(&options.sensed)).transpose()?,
            feedforward: sum(&options.feedforward)?,
            controls: options.controls,
            closed,
            set_point: options.reference.map(|value| value.expr().cloned()).transpose()?,
            neglect: options.neglect,
        })?))
    }

    /// Two or more two-ports, joined at their inputs and at their outputs.
    pub fn connect(parts: &[&System], input: Joint, output: Joint) -> Result<Self> {
        let parts: Vec<model::System> = parts.iter().map(|part| part.0.clone()).collect();
        Ok(Self(model::System::connect(&parts, Joints { input, output })?))
    }

    /// Equal copies under the same controls. Their number may be a symbol.
    pub fn copies(&self, count: impl Into<Formula>, input: Joint, output: Joint) -> Result<Self> {
        Ok(Self(self.0.copies(count.into().expr()?, Joints { input, output })?))
    }

    /// The system with its operating point written in these symbols, such as `V_in` and `D`.
    pub fn steady_state(&self, given: &[&str]) -> Result<Self> {
        let given: Vec<Symbol> = given.iter().map(|name| symbol(name)).collect::<Result<_>>()?;
        Ok(Self(self.0.steady_state(&given, &[])?))
    }

    /// What [`Self::steady_state`] solved for, and the conversion ratio `M`, each under its name.
    pub fn operating_point(&self) -> Vec<Formula> {
        let solved = self.0.operating_point().into_iter();
        solved.map(|(name, value)| Formula::new(name, value.into())).collect()
    }

    /// With a value in place of a symbol.
    pub fn substitute(&self, name: &str, value: impl Into<Value>) -> Result<Self> {
        if symbol(name)?.is_s() {
            let help = "replace it in a transfer function";
            return Err(Error::usage("`s` cannot be replaced in a system", help));
        }
        Ok(Self(self.0.rewritten(rewrite(name, value.into())?)?))
    }

    /// With each delay replaced by its Padé approximant, of an order from 1 to 20.
    pub fn pade(&self, order: u8) -> Result<Self> {
        Ok(Self(self.0.pade(order.into())?))
    }

    /// Its name, or else a few words for what it is made of.
    pub fn title(&self) -> String {
        self.0.title()
    }

    /// Whether it is a two-port, and not a controller.
    pub fn is_two_port(&self) -> bool {
        self.0.is_two_port()
    }

    /// The symbols in its small-signal equations.
    pub fn symbols(&self) -> Vec<String> {
        self.0.symbols().iter().filter(|symbol| symbol.is_free()).map(Symbol::to_string).collect()
    }

    /// Its block diagram, as SVG.
    #[cfg(feature = "plot")]
    pub fn diagram(&self) -> String {
        crate::emit::plot::svg(&crate::emit::report::diagram(&self.0.outline(), self.is_two_port()))
    }

    /// Whether every converter that the formula comes from is a part of it.
    pub fn holds(&self, formula: &Formula) -> bool {
        let systems =
            formula.inner.iter().flat_map(|own| own.parts()).filter_map(|own| own.source());
        systems.filter(|own| own.is_nonlinear()).all(|own| self.0.holds(own))
    }

    /// The number of its control inputs. A controller's input counts as one.
    pub fn controls(&self) -> usize {
        self.0.controls().len()
    }

    /// One of the named transfer functions.
    pub fn function(&self, function: Function) -> Result<Formula> {
        Ok(Formula::new(function.to_string(), self.0.function(function)?))
    }

    fn signal(&self, path: &str) -> Result<Signal> {
        Ok(self.0.signal(&ascii_name(path))?)
    }

    /// Any signal, such as `stage.v_C`, over an input: `v_in`, `i_out` or `ctl`.
    pub fn transfer(&self, signal: &str, input: &str) -> Result<Formula> {
        let formula = self.0.transfer(self.signal(signal)?, self.signal(input)?)?;
        Ok(Formula::new(ascii_name(&format!("{signal}/{input}")), formula))
    }

    /// One signal over another, while the inputs hold those in `null` at zero. That list has one
    /// fewer than the system has inputs.
    pub fn transfer_with_null(
        &self,
        numerator: &str,
        denominator: &str,
        null: &[&str],
    ) -> Result<Formula> {
        let nulls = null.iter().map(|path| self.signal(path)).collect::<Result<_>>()?;
        let ratio = self.0.nulled(self.signal(numerator)?, self.signal(denominator)?, nulls);
        Ok(Formula::unnamed(Ok(ratio?)))
    }

    /// The minor-loop gain between the input of a part and all the rest.
    pub fn minor_loop_at_input(&self, part: &System) -> Result<Formula> {
        Ok(Formula::new("T_minor", self.0.return_ratio(&part.0, true)?))
    }

    /// The minor-loop gain between the output of a part and all the rest.
    pub fn minor_loop_at_output(&self, part: &System) -> Result<Formula> {
        Ok(Formula::new("T_minor", self.0.return_ratio(&part.0, false)?))
    }

    /// A, B, C and D. It fails, with the reason, for a system that is improper.
    pub fn matrices(&self) -> Result<Matrices> {
        Matrices::of(&self.0, Presentation::default())
    }

    /// Every natural frequency in rad/s, whether or not a transfer function shows it.
    /// It fails if a delay makes them infinitely many.
    pub fn modes(&self, values: &Values) -> Result<Vec<Complex64>> {
        Ok(modes(&self.with_numbers(values)?)?)
    }

    fn with_numbers(&self, values: &Values) -> Result<model::System> {
        values.require_used([], Some(&self.0), None)?;
        let numbers = values.numbers(Some(&self.0), &self.0.checked_characteristic()?.symbols())?;
        Ok(numbers.apply_to_system(&self.0)?)
    }

    /// Whether every mode decays. It fails where a delay leaves that open.
    pub fn is_stable(&self, values: &Values) -> Result<bool> {
        let system = self.with_numbers(values)?;
        match counted_modes(&system)? {
            Some(counted) => Ok(counted.decided()?),
            None => Ok(all_decay(&modes(&system)?)),
        }
    }
}

impl std::fmt::Debug for System {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_tuple("System").field(&self.0.title()).finish()
    }
}
