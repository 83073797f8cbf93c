//! Solves the circuit behind one gate at an instant. Its capacitors are open and its inductors shorts.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use num_rational::BigRational;
use num_traits::One;

use super::region::Cone;
use crate::algebra::{Echelon, Numbers};
use crate::netlist::circuit::{Circuit, Device, ElementKind, Node, Switch};
use crate::netlist::formula::Probe;
use crate::netlist::junction::Junction;
use crate::netlist::nodal::{Nodal, less, rational, single, variable};
use crate::numeric::switched::{Form, Term};
use crate::numeric::to_f64;

/// The conductance from each node to ground, as in SPICE.
const LEAK: f64 = 1e-12;
/// What a driver's diodes and transistors have while they conduct, unless their models say.
const DROP: f64 = 0.65;
const RESISTANCE: f64 = 1.0;
pub const GATE_THRESHOLD: f64 = 2.0;
const MOST_ROUNDS: usize = 100;

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Position {
    #[default]
    Open,
    Closed,
    /// A bipolar transistor that amplifies, or a diode in breakdown.
    Active,
}

/// The input that injects a current into the gate. Other inputs have the number of their variable.
const INJECTED: usize = usize::MAX;

/// What one instant hands to the next, which gives the drivers their hysteresis.
#[derive(Clone, Default)]
pub struct State {
    positions: BTreeMap<usize, Position>,
    inputs: BTreeMap<usize, f64>,
    solution: Rc<Solution>,
}

/// Each variable in terms of the inputs.
type Solution = BTreeMap<usize, Vec<(Term, f64)>>;

pub struct Network<'a> {
    circuit: &'a Circuit,
    cone: &'a Cone,
    gate: [Node; 2],
    known: RefCell<BTreeMap<BTreeMap<usize, Position>, Rc<Solution>>>,
}

impl State {
    fn value(&self, variable: usize) -> f64 {
        let term = |(term, weight): &(Term, f64)| match term {
            Term::Input(input) => weight * self.inputs.get(input).unwrap_or(&0.0),
            Term::One => *weight,
            _ => 0.0,
        };
        self.solution.get(&variable).map_or(0.0, |row| row.iter().map(term).sum())
    }

    pub fn between(&self, [a, b]: [Node; 2]) -> f64 {
        self.value(a) - self.value(b)
    }

    /// By how much the voltage between two nodes moves with an input.
    fn response(&self, nodes: [Node; 2], input: usize) -> f64 {
        let [a, b] = nodes.map(|node| {
            let mut row = self.solution.get(&node).into_iter().flatten();
            row.find(|entry| entry.0 == Term::Input(input)).map_or(0.0, |entry| entry.1)
        });
        a - b
    }
}

fn sign(switch: &Switch) -> f64 {
    if switch.inverted == Some(true) { -1.0 } else { 1.0 }
}

impl<'a> Network<'a> {
    pub fn new(circuit: &'a Circuit, cone: &'a Cone, gate: [Node; 2]) -> Self {
        Self { circuit, cone, gate, known: RefCell::default() }
    }

    pub fn control(&self, state: &State) -> f64 {
        state.between(self.gate)
    }

    /// The resistance that the gate sees.
    pub fn resistance(&self, state: &State) -> f64 {
        state.response(self.gate, INJECTED).abs()
    }

    /// The resistance that a capacitor sees.
    pub fn resistance_at(&self, state: &State, index: usize) -> f64 {
        state.response(self.circuit.elements[index].nodes, Nodal(self.circuit).current(index)).abs()
    }

    /// The law of a switch, and that of its base if it has one. The base current is `stored`.
    fn switch_laws(&self, index: usize, switch: &Switch, position: Position) -> [Form; 2] {
        let nodal = Nodal(self.circuit);
        let (current, base) = (variable(nodal.current(index)), variable(nodal.stored(index)));
        let resistance = switch.resistance.as_ref().map_or(RESISTANCE, |own| own.float());
        match (switch.device, switch.gate, position) {
            (_, _, Position::Open) => [current, base],
            (Device::Bipolar { gains, .. }, Some(gate), _) => {
                let junction = less(nodal.between(gate), &rational(RESISTANCE), base.clone());
                let law = match position {
                    Position::Closed => nodal.branch(index, [0.0, resistance]),
                    _ => less(current, &rational(gains.map_or(100.0, |own| own[0])), base),
                };
                [law, less(junction, &rational(DROP * sign(switch)), single(Term::One))]
            }
            (_, None, Position::Closed) => {
                [nodal.branch(index, [drop_of(switch), resistance]), base]
            }
            (_, None, _) => {
                [nodal.branch(index, [-switch.breakdown.unwrap_or(0.0), resistance]), base]
            }
            _ => [nodal.branch(index, [0.0, resistance]), base],
        }
    }

    fn solve(&self, positions: &BTreeMap<usize, Position>) -> Option<Solution> {
        let (nodal, one) = (Nodal(self.circuit), BigRational::one());
        let members = Vec::from_iter(self.cone.elements.iter().copied());
        let input = |index: usize| single(Term::Input(index));
        let mut rows: Vec<Form> =
            self.cone.bounds.iter().map(|&node| less(variable(node), &one, input(node))).collect();
        for &node in &self.cone.nodes {
            let mut sum = less(nodal.leaving(node, &members), &rational(-LEAK), variable(node));
            let mut inject = |nodes: [Node; 2], weight: f64, form: Form| {
                let share = f64::from(nodes[0] == node) - f64::from(nodes[1] == node);
                if share != 0.0 {
                    sum = less(std::mem::take(&mut sum), &rational(share * weight), form);
                }
            };
            inject(self.gate, 1.0, input(INJECTED));
            for &index in &members {
                if let Some(gate) = self.circuit.elements[index].switch().and_then(|own| own.gate) {
                    inject(gate, -1.0, variable(nodal.stored(index)));
                }
            }
            rows.push(sum);
        }
        for &index in &members {
            let given =
                |is_voltage| nodal.source(index, is_voltage, &one, input(nodal.current(index)));
            match &self.circuit.elements[index].kind {
                ElementKind::Source { is_voltage, .. }
                | ElementKind::Behavioural { is_voltage, .. } => rows.push(given(*is_voltage)),
                ElementKind::Capacitor => rows.push(given(false)),
                ElementKind::Inductor => rows.push(nodal.voltage(index)),
                ElementKind::Switch(switch) => {
                    let position = positions.get(&index).copied().unwrap_or_default();
                    rows.extend(self.switch_laws(index, switch, position));
                }
                _ => rows.extend(nodal.law(index).ok()?),
            }
        }
        let is_unknown = |term: &Term| matches!(term, Term::Value(_)).then_some(0);
        let echelon = Echelon::new(&Numbers, rows, is_unknown).ok()?;
        let entry = |(term, row): (Term, Form)| {
            let Term::Value(variable) = term else { return None };
            Some((variable, row.iter().map(|(term, weight)| (*term, to_f64(weight))).collect()))
        };
        let is_sound = echelon.rest.iter().all(|rest| rest.1.is_empty());
        is_sound.then(|| echelon.solved.into_iter().filter_map(entry).collect())
    }

    /// The position that a switch takes, given the one that it is in.
    fn next(&self, index: usize, switch: &Switch, state: &State) -> Position {
        let (nodal, now) =
            (Nodal(self.circuit), state.positions.get(&index).copied().unwrap_or_default());
        let voltage = sign(switch) * state.between(self.circuit.elements[index].nodes);
        let [current, base] =
            [nodal.current(index), nodal.stored(index)].map(|own| sign(switch) * state.value(own));
        let control = switch.gate.map(|gate| sign(switch) * state.between(gate));
        match (switch.device, control, now) {
            (Device::Bipolar { .. }, Some(control), Position::Open) if control > DROP + 1e-6 => {
                Position::Active
            }
            (Device::Bipolar { .. }, _, Position::Active) if base < 0.0 => Position::Open,
            (Device::Bipolar { .. }, _, Position::Active)
                if voltage < RESISTANCE * current - 1e-6 =>
            {
                Position::Closed
            }
            (Device::Bipolar { gains, .. }, _, Position::Closed)
                if base < 0.0 || current > gains.map_or(100.0, |own| own[0]) * base =>
            {
                Position::Active
            }
            (Device::Bipolar { .. }, ..) => now,
            (_, Some(control), _) => {
                let threshold = switch.threshold.map_or(GATE_THRESHOLD, |own| sign(switch) * own);
                let margin = if now == Position::Open { 1.0 } else { -1.0 } * switch.hysteresis;
                if control > threshold + margin { Position::Closed } else { Position::Open }
            }
            (_, None, Position::Open) if voltage > drop_of(switch) + 1e-6 => Position::Closed,
            (_, None, Position::Open)
                if switch.breakdown.is_some_and(|own| voltage < -own - 1e-6) =>
            {
                Position::Active
            }
            (_, None, Position::Closed) if current < 0.0 => Position::Open,
            (_, None, Position::Active) if current > 0.0 => Position::Open,
            _ => now,
        }
    }

    /// The state at `time`, coming from `before`. `source` gives the value of each independent
    /// source, and `potential` that of each bound. `None` if it does not settle.
    pub fn settle(
        &self,
        before: &State,
        time: f64,
        source: &dyn Fn(usize) -> f64,
        potential: &dyn Fn(Node) -> f64,
    ) -> Option<State> {
        let (nodal, mut state) = (Nodal(self.circuit), before.clone());
        let members = || self.cone.elements.iter().map(|&own| (own, &self.circuit.elements[own]));
        state.inputs.extend(self.cone.bounds.iter().map(|&node| (node, potential(node))));
        let sources = members().filter(|own| matches!(own.1.kind, ElementKind::Source { .. }));
        state.inputs.extend(sources.map(|(index, _)| (nodal.current(index), source(index))));
        for _ in 0..MOST_ROUNDS {
            let known = self.known.borrow().get(&state.positions).cloned();
            state.solution = known.or_else(|| {
                let solution = Rc::new(self.solve(&state.positions)?);
                self.known.borrow_mut().insert(state.positions.clone(), solution.clone());
                Some(solution)
            })?;
            let mut has_moved = false;
            for (index, element) in members() {
                let ElementKind::Behavioural { formula, .. } = &element.kind else { continue };
                let value = formula.value(&|probe| match probe {
                    Probe::Voltage(node) => state.value(*node),
                    Probe::Current(_) => f64::NAN,
                    Probe::Time => time,
                });
                let old = state
                    .inputs
                    .insert(nodal.current(index), if value.is_finite() { value } else { 0.0 });
                has_moved |= !old.is_some_and(|old| (old - value).abs() <= 1e-12 * value.abs());
            }
            if has_moved {
                continue;
            }
            let change = members().find_map(|(index, element)| {
                let next = self.next(index, element.switch()?, &state);
                (next != state.positions.get(&index).copied().unwrap_or_default())
                    .then_some((index, next))
            });
            match change {
                Some((index, next)) => state.positions.insert(index, next),
                None => return Some(state).filter(|state| self.control(state).is_finite()),
            };
        }
        None
    }
}

fn drop_of(diode: &Switch) -> f64 {
    match diode.device {
        // At a few milliamperes.
        Device::Junction(own) => Junction { current: 3e-3, ..own }.voltage(),
        _ if diode.missing_model.is_some() => DROP,
        _ => diode.drop.as_ref().map_or(0.0, |own| own.float()),
    }
}
