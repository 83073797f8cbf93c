//! How the steps that switches make spread through the circuit, as a series in `1/s`.
//!
//! Each equation of a switched block is split in two. The terms that all intervals share stay in a
//! linear network with the other blocks. The rest, at the operating point, is a source that drives
//! it. Controls are held, as a loop only sets the duty cycle. The term in `1/s^n` of a response
//! integrates the source n times, and so is of order n in the period.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::stage::Stage;
use super::wave::Wave;
use crate::algebra::{Field, Poly, RatFn, Rationals, Row, Symbol, checkpoint, deep};
use crate::model::signals::{Interface, as_signal};
use crate::model::steady::{ClosedForm, DcLinks};
use crate::model::tree::Leaf;
use crate::model::{ModelError, Quantity, Result, Signal, System, signal_symbol};

pub enum Source {
    Switched {
        /// Its place among the stages.
        stage: usize,
        /// With a mean of zero.
        wave: Wave,
        /// Whether it has terms in the ripple of other signals, which are of higher order.
        is_partial: bool,
        /// The inputs whose jumps it leaves out, as the averaged model does, each with its factors.
        inputs: Vec<(Signal, Vec<RatFn>)>,
    },
    /// With the reason.
    Unknown(String),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Column {
    Signal(Signal),
    Source(usize),
}

/// A sum that is zero, by the power of `1/s` and the column.
type Equation = Row<(i32, Column), RatFn>;

pub struct Network {
    pub sources: Vec<Source>,
    /// Each signal as a sum in which the terms of power 0 are of signals that were solved later.
    solved: BTreeMap<Signal, (usize, Equation)>,
    /// The lowest power that any response can have. Below 0, a source is differentiated.
    pub lowest: i32,
    known: RefCell<HashMap<(Signal, i32), Row<usize, RatFn>>>,
    links: DcLinks,
}

impl Network {
    pub fn new(system: &System, stages: &[Stage], point: &ClosedForm) -> Result<Self> {
        let mut network = Self {
            sources: Vec::new(),
            solved: BTreeMap::new(),
            lowest: 0,
            known: RefCell::default(),
            links: DcLinks::of(system),
        };
        let (leaves, names) = (system.leaves(), system.leaf_names());
        let is_member =
            |&place: &usize| leaves[place].signals.is_two_port() && !network.links.is_copy(place);
        let mut pending = Vec::from_iter((0..leaves.len()).filter(is_member));
        let mut seen = BTreeSet::from_iter(pending.iter().copied());
        let (mut equations, has_others) = (Vec::new(), !system.originals().is_empty());
        while let Some(place) = pending.pop() {
            let leaf = leaves[place];
            let inputs = if leaf.signals.is_two_port() { 2 } else { leaf.signals.inputs };
            for input in (0..inputs).map(|index| Signal { leaf: place, index }) {
                let mut sum = Equation::from([((0, Column::Signal(input)), RatFn::integer(-1))]);
                for link in network.links.sums.get(&input).into_iter().flatten() {
                    let from = network.links.original(link.from);
                    pending.extend(seen.insert(from.leaf).then_some(from.leaf));
                    let term = Equation::from([((0, Column::Signal(from)), link.gain.clone())]);
                    Rationals.add_row(&mut sum, &term, &RatFn::one())?;
                }
                equations.push(sum);
            }
            let unknown = match leaf.signals.interface {
                _ if !leaf.signals.controls().is_empty() => {
                    Some(format!("`{}` is an averaged model, with no intervals", names[place]))
                }
                _ if leaf.equations.iter().flat_map(Row::values).any(Poly::has_delay) => {
                    Some(format!("`{}` has a delay", names[place]))
                }
                Interface::Junction if has_others => {
                    Some("the first of the copies differs from the others".into())
                }
                _ => None,
            };
            equations.extend(match stages.iter().position(|stage| stage.place == place) {
                Some(number) => network.switched(number, &stages[number])?,
                None => network.linear(place, leaf, unknown, point)?,
            });
        }
        let spans =
            equations.iter().filter_map(|own| Some(own.keys().last()?.0 - own.keys().next()?.0));
        let most_steps = spans.sum::<i32>() + 1;
        equations.into_iter().try_for_each(|own| network.solve(own, most_steps))?;
        Ok(network)
    }

    fn source(&mut self, source: Source) -> (i32, Column) {
        self.sources.push(source);
        (0, Column::Source(self.sources.len() - 1))
    }

    fn linear(
        &mut self,
        place: usize,
        leaf: &Leaf,
        unknown: Option<String>,
        point: &ClosedForm,
    ) -> Result<Vec<Equation>> {
        let is_control =
            |index| leaf.signals.is_two_port() && (2..leaf.signals.inputs).contains(&index);
        let mut equations = Vec::new();
        for row in &leaf.equations {
            let mut equation = Equation::new();
            for (&index, entry) in row.iter().filter(|entry| !is_control(*entry.0)) {
                let column = Column::Signal(Signal { leaf: place, index });
                for (power, part) in (0..).zip(entry.coefficients(&Symbol::s())) {
                    let part = point.settle(&part.into())?;
                    equation.extend((!part.is_zero()).then_some(((-power, column), part)));
                }
            }
            if let Some(why) = &unknown {
                equation.insert(self.source(Source::Unknown(why.clone())), RatFn::one());
            }
            equations.push(equation);
        }
        Ok(equations)
    }

    fn switched(&mut self, number: usize, stage: &Stage) -> Result<Vec<Equation>> {
        let term = |symbol: &Symbol| {
            let (name, order) = as_signal(symbol).expect("a signal");
            let index = stage.signals().index(name).expect("a declared signal");
            (-(order as i32), Signal { leaf: stage.place, index })
        };
        let key = |symbol: &Symbol| (term(symbol).0, Column::Signal(term(symbol).1));
        let mut equations = Vec::new();
        for unknown in stage.spans[0].values.keys() {
            let state = signal_symbol(unknown.name());
            let is_moved = stage.moved.contains_key(&state);
            let subject = if is_moved { &state } else { unknown };
            let mut equation = Equation::from([(key(subject), RatFn::integer(-1))]);
            let wave = stage.wave_of(subject)?.centred()?.each(|own| stage.at(own))?;
            let factors = if is_moved { BTreeMap::new() } else { stage.factors(unknown)? };
            // The small jumps at the ports would spoil the balance of volt-seconds.
            let is_ramped = *unknown != state
                && Quantity::declared_as(state.name()) == Quantity::Current
                && !wave.is_zero();
            let (mut is_partial, mut inputs) = (false, Vec::new());
            for (x, factors) in factors.into_iter().filter(|own| !own.1.iter().all(RatFn::is_zero))
            {
                let is_input = term(&x).1.index < stage.signals().inputs;
                let is_shared = factors.iter().all(|own| *own == factors[0]);
                if is_shared && !stage.moved.contains_key(&x) && !(is_input && is_ramped) {
                    equation.insert(key(&x), factors[0].clone());
                } else if term(&x).0 < 0 {
                    let why = format!("a switch changes the factor of `der({})`", x.name());
                    equation.insert(self.source(Source::Unknown(why)), RatFn::one());
                } else {
                    is_partial = true;
                    inputs.extend(is_input.then(|| (term(&x).1, factors)));
                }
            }
            if is_partial || !wave.is_zero() {
                let source = Source::Switched { stage: number, wave, is_partial, inputs };
                equation.insert(self.source(source), RatFn::one());
            }
            equations.push(equation);
        }
        Ok(equations)
    }

    /// Solves it for a signal of its lowest power. Where those all cancel, as when capacitors are in
    /// parallel, it goes on with the next power.
    fn solve(&mut self, mut equation: Equation, most_steps: i32) -> Result<()> {
        let signals = |equation: &Equation| -> Vec<(i32, Signal)> {
            let signal = |&(power, column): &(i32, Column)| match column {
                Column::Signal(signal) => Some((power, signal)),
                Column::Source(_) => None,
            };
            equation.keys().filter_map(signal).collect()
        };
        for _ in 0..=most_steps {
            checkpoint()?;
            let Some(&(lowest, _)) = signals(&equation).first() else { break };
            equation = equation.into_iter().map(|((k, x), own)| ((k - lowest, x), own)).collect();
            let leading = |equation: &Equation| {
                signals(equation).into_iter().take_while(|own| own.0 == 0).map(|own| own.1)
            };
            while let Some((signal, (_, value))) = leading(&equation)
                .filter_map(|own| self.solved.get_key_value(&own))
                .min_by_key(|own| own.1.0)
            {
                Rationals.eliminate(&mut equation, &(0, Column::Signal(*signal)), value)?;
            }
            let key = |signal: Signal| (0, Column::Signal(signal));
            if let Some(pivot) = leading(&equation).min_by_key(|&own| equation[&key(own)].terms()) {
                let factor = equation.remove(&key(pivot)).expect("a term").neg().recip()?;
                let mut value = Equation::new();
                Rationals.add_row(&mut value, &equation, &factor)?;
                self.lowest = value.keys().next().map_or(self.lowest, |own| own.0.min(self.lowest));
                self.solved.insert(pivot, (self.solved.len(), value));
                return Ok(());
            }
        }
        Err(ModelError::invalid(
            "the circuit does not determine its signals between the edges of the switches",
            "look for a capacitor that a switch shorts, or an inductor that one interrupts",
        ))
    }

    /// The signal that stands for this one, if it is part of the power circuit.
    pub fn signal(&self, signal: Signal) -> Option<Signal> {
        Some(self.links.original(signal)).filter(|own| self.solved.contains_key(own))
    }

    fn value(&self, signal: Signal) -> Result<&Equation> {
        let unknown = || ModelError::invalid("it depends on a signal that has no waveform", "");
        self.solved.get(&signal).map(|own| &own.1).ok_or_else(unknown)
    }

    /// Whether any source has a way to it.
    pub fn is_driven(&self, signal: Signal) -> Result<bool> {
        let (mut pending, mut seen) = (vec![signal], BTreeSet::new());
        while let Some(signal) = pending.pop() {
            for (_, column) in self.value(signal)?.keys() {
                match *column {
                    Column::Source(_) => return Ok(true),
                    Column::Signal(own) => pending.extend(seen.insert(own).then_some(own)),
                }
            }
        }
        Ok(false)
    }

    /// The coefficient of `1/s^order` in its response to each source.
    pub fn response(&self, signal: Signal, order: i32) -> Result<Row<usize, RatFn>> {
        if let Some(known) = self.known.borrow().get(&(signal, order)) {
            return Ok(known.clone());
        }
        let mut sum = Row::new();
        for (&(power, column), factor) in self.value(signal)? {
            let part = match column {
                Column::Source(source) if power == order => Row::from([(source, RatFn::one())]),
                Column::Signal(own) if order - power >= self.lowest => {
                    deep(|| self.response(own, order - power))?
                }
                _ => continue,
            };
            Rationals.add_row(&mut sum, &part, factor)?;
        }
        self.known.borrow_mut().insert((signal, order), sum.clone());
        Ok(sum)
    }
}
