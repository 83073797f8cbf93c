//! From a system and its values to a piecewise-linear circuit.
//!
//! The averaged operating point gives the constant inputs and the first guess.

use std::collections::BTreeMap;

use num_rational::BigRational;
use num_traits::{One, Zero};

use super::point::{Dynamic, Point, seconds};
use super::{Circuit, Clock, End, Form, Guess, Hold, Position, Switch, Term, unsolved};
use crate::algebra::{Echelon, Field, Numbers, Poly, RatFn};
use crate::model::{self, Behaviour, Period, PositionRole, Signal, Switching};
use crate::numeric::{NumericError, Result, to_f64};

/// A switched block, as the circuit's switch of the same number.
pub(super) struct Stage {
    pub name: String,
    pub member: usize,
    pub positions: Vec<Expected>,
    /// The name of a current whose mean flows against its diode, which is then taken as a switch.
    pub reversed: Option<String>,
}

/// What the averaged model takes a position to be.
pub(super) struct Expected {
    pub role: PositionRole,
    pub share: f64,
    /// What must stay positive in it, each with its name.
    pub conditions: Vec<(String, Form)>,
}

pub(super) struct Assembled {
    pub circuit: Circuit,
    pub guess: Guess,
    pub stages: Vec<Stage>,
    /// The variable of each member's first signal.
    pub starts: Vec<usize>,
    /// The variables that only hold the place of a signal of the averaged model.
    pub absent: Vec<usize>,
}

struct Assembler<'a> {
    point: Point<'a>,
    circuit: Circuit,
}

/// The first `given` inputs are the system's own, and the rest are zero.
pub(super) fn assemble(point: Point, given: usize) -> Result<Assembled> {
    let variables = point.starts[point.layout.members.len()];
    Assembler { point, circuit: Circuit { variables, ..Circuit::default() } }.finish(given)
}

impl<'a> Assembler<'a> {
    fn finish(mut self, given: usize) -> Result<Assembled> {
        self.add_wires()?;
        let members = &self.point.layout.members;
        for (number, member) in members.iter().enumerate() {
            let rows = match &member.behaviour {
                Behaviour::Linear(rows) => {
                    let entries = |row: &'a BTreeMap<usize, Poly>| {
                        row.iter().map(|(&index, own)| (Some(index), own.clone().into()))
                    };
                    rows.iter()
                        .map(|row| self.point.dynamic(number, entries(row).collect()))
                        .collect()
                }
                Behaviour::LargeSignal(formulas) => formulas
                    .iter()
                    .map(|own| self.point.dynamic(number, self.point.linearised(number, own)?))
                    .collect(),
                Behaviour::Source => {
                    let own = [
                        (Some(self.point.starts[number]), BigRational::one()),
                        (None, -self.point.at_rest(number, 0)?),
                    ];
                    Ok(vec![own.map(|(key, weight)| (key, vec![weight])).into()])
                }
                Behaviour::Switched(_) => Ok(Vec::new()),
            };
            rows?.into_iter().for_each(|row| self.add_equation(number, row));
        }
        self.circuit.inputs = self.steady_inputs(given)?;
        let (mut stages, mut guess, mut absent) = (Vec::new(), Guess::default(), Vec::new());
        for (number, member) in members.iter().enumerate() {
            if let Behaviour::Switched(switching) = &member.behaviour {
                let (switch, stage) = self.switch(number, switching)?;
                guess.shares.push(stage.positions.iter().map(|own| own.share).collect());
                self.circuit.switches.push(switch);
                stages.push(stage);
                if let Some((index, _)) =
                    switching.absent.as_ref().and_then(|own| member.signal_of(own))
                {
                    let signal = Signal { leaf: number, index };
                    if self.point.layout.wires.iter().any(|wire| wire.from == signal) {
                        let name = &member.signals.names[index];
                        return Err(unsolved(format!(
                            "a loop senses `{name}`, which is no waveform"
                        )));
                    }
                    absent.push(self.point.variable(signal));
                }
            }
        }
        for &(input, member) in &self.point.layout.commands {
            let switch = stages.iter().position(|own| own.member == member).expect("a stage");
            let positions = &stages[switch].positions;
            let position =
                positions.iter().position(|own| own.role == PositionRole::On).expect("on");
            guess.holds.push(Hold { input, switch, position, share: positions[position].share });
        }
        guess.values = self.point.steady.iter().map(|(own, value)| (*own, to_f64(value))).collect();
        Ok(Assembled { circuit: self.circuit, guess, stages, starts: self.point.starts, absent })
    }

    /// Each input of a block is the sum of what is linked to it.
    fn add_wires(&mut self) -> Result<()> {
        let mut sums: BTreeMap<Signal, Form> = BTreeMap::new();
        for (leaf, member) in self.point.layout.members.iter().enumerate() {
            for signal in (0..member.signals.inputs).map(|index| Signal { leaf, index }) {
                sums.insert(
                    signal,
                    Form::from([(Term::Value(self.point.variable(signal)), -BigRational::one())]),
                );
            }
        }
        let mut add = |to: &Signal, term: Term, weight: &BigRational| {
            let sum = sums.get_mut(to).expect("an input");
            Numbers.add_row(sum, &Form::from([(term, BigRational::one())]), weight)
        };
        for wire in &self.point.layout.wires {
            let gain = self.point.constant(wire.from.leaf, &wire.gain)?;
            add(&wire.to, Term::Value(self.point.variable(wire.from)), &gain)?;
        }
        for (input, targets) in self.point.layout.inputs.iter().enumerate() {
            targets.iter().try_for_each(|to| add(to, Term::Input(input), &BigRational::one()))?;
        }
        self.circuit.equations.extend(sums.into_values());
        Ok(())
    }

    /// An equation that differentiates anything but a state, once, becomes a chain of further states
    /// in observer form. Those stay continuous where the signals jump.
    fn add_equation(&mut self, member: usize, row: Dynamic) {
        let states = &self.point.layout.members[member].signals.states;
        let is_state = |key: &Option<usize>| {
            key.is_some_and(|own| states.contains(&(own - self.point.starts[member])))
        };
        let is_plain =
            row.iter().all(|(key, powers)| powers.len() <= 1 + usize::from(is_state(key)));
        let longest = row.values().max_by_key(|powers| powers.len()).cloned().unwrap_or_default();
        let order = if is_plain { 0 } else { longest.len() - 1 };
        let mut chain = vec![Form::new(); order + 1];
        for (key, powers) in &row {
            for (power, weight) in powers.iter().enumerate().filter(|own| !own.1.is_zero()) {
                let term =
                    key.map_or(Term::One, if power > order { Term::Slope } else { Term::Value });
                chain[power.min(order)].insert(term, weight / &longest[longest.len() - 1]);
            }
        }
        for link in 1..=order {
            chain[link].insert(Term::Value(self.circuit.variables), -BigRational::one());
            chain[link - 1].insert(Term::Slope(self.circuit.variables), BigRational::one());
            self.circuit.variables += 1;
        }
        self.circuit.equations.extend(chain);
    }

    /// The inputs that hold the operating point. A loop's reference follows from its plant's signals,
    /// back through its sensor and its controller.
    fn steady_inputs(&mut self, given: usize) -> Result<Vec<f64>> {
        let one = BigRational::one;
        let known = self.point.steady.iter().map(|(own, value)| {
            Form::from([(Term::Value(*own), -one()), (Term::One, value.clone())])
        });
        let at_rest = self.circuit.equations.iter().cloned();
        let rows = known.chain(at_rest).map(|mut row| {
            row.retain(|term, weight| match term {
                Term::Slope(_) => false,
                Term::Input(input) => *input < given,
                Term::Value(_) | Term::One => !weight.is_zero(),
            });
            row
        });
        // Equations that add nothing are left over, and with them the rounding of irrational values.
        let solved = Echelon::new(&Numbers, rows, |term| (*term != Term::One).then_some(0))?.solved;
        let value = |term: Term| {
            let row = solved.get(&term).filter(|row| row.keys().all(|own| *own == Term::One))?;
            Some(row.get(&Term::One).cloned().unwrap_or_default())
        };
        self.point.steady = (0..self.circuit.variables)
            .filter_map(|own| Some((own, value(Term::Value(own))?)))
            .collect();
        let input = |(number, targets): (usize, &Vec<Signal>)| match value(Term::Input(number)) {
            Some(value) => Ok(to_f64(&value)),
            None if number >= given => Ok(0.0),
            None => self.point.at_rest(targets[0].leaf, targets[0].index).map(|own| to_f64(&own)),
        };
        self.point.layout.inputs.iter().enumerate().map(input).collect()
    }

    fn switch(&self, number: usize, switching: &Switching) -> Result<(Switch, Stage)> {
        let member = &self.point.layout.members[number];
        let constant =
            |formula: &RatFn| Ok::<_, NumericError>(to_f64(&self.point.constant(number, formula)?));
        let shares = switching.positions.iter().map(|own| constant(&own.share));
        let shares: Vec<f64> = shares.collect::<Result<_>>()?;
        let (clock, period) =
            match (&switching.period, seconds(&switching.period, self.point.values)) {
                (Period::Free, _) => {
                    let on = &switching.positions[0].ends[0];
                    let period = -constant(&on.level)? / constant(&on.per_second)? / shares[0];
                    (Clock::Free(period), period)
                }
                (_, Some(period)) => (Clock::Period(period), period),
                (_, None) => return Err(unsolved(format!("`{}` has no period", member.name))),
            };
        let sign =
            |formula: &RatFn| constant(formula).ok().filter(|own| *own != 0.0).map(f64::signum);
        let signed = |formula: &RatFn, sign: f64| {
            self.point.form(number, &if sign < 0.0 { formula.neg() } else { formula.clone() })
        };
        let diode = switching.diode.as_ref();
        let forward = diode.and_then(|own| sign(&own.rise).or(sign(&own.current))).unwrap_or(1.0);
        // With the power reversed, the current passes no diode in this place. It must still not stop.
        let reversed = diode.filter(|own| sign(&own.current) == Some(-forward));
        let (mut positions, mut expected) = (Vec::new(), Vec::new());
        for (position, share) in switching.positions.iter().zip(shares) {
            let end = |end: &model::End| {
                let ramp = constant(&end.per_period)? / period + constant(&end.per_second)?;
                let level = signed(&end.level, if end.of_diode { forward } else { 1.0 })?;
                Ok(End { level, ramp, next: end.next })
            };
            let ends = position.ends.iter().filter(|own| !own.of_diode || reversed.is_none());
            let equations = position.equations.iter().map(|own| self.point.form(number, own));
            positions.push(Position {
                equations: equations.collect::<Result<_>>()?,
                ends: ends.map(end).collect::<Result<_>>()?,
            });
            let stated = position.conditions.iter().map(|own| {
                let sign = if own.either_sign { sign(&own.value) } else { None };
                (&own.label, &own.value, sign.unwrap_or(1.0))
            });
            let conditions = stated.chain(reversed.map(|own| (&own.label, &own.current, -forward)));
            let conditions =
                conditions.map(|(label, value, sign)| Ok((label.clone(), signed(value, sign)?)));
            expected.push(Expected {
                role: position.role,
                share,
                conditions: conditions.collect::<Result<_>>()?,
            });
        }
        let reversed = reversed.map(|own| own.label.clone());
        let stage =
            Stage { name: member.name.clone(), member: number, positions: expected, reversed };
        Ok((Switch { clock, positions }, stage))
    }
}
