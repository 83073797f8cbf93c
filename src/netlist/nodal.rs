//! The circuit as nodal equations in numbers, for the solvers that find what it does.
//!
//! The variables are the potential of each node, and for each element its current and what it
//! stores: a capacitor's voltage, or the magnetising current at the first winding of a core.

use num_rational::BigRational;
use num_traits::{One, Zero};

use super::circuit::{Circuit, Control, Device, Element, ElementKind, Node, Switch};
use super::magnetics::Magnetics;
use super::number::Number;
use super::tree::Forest;
use crate::algebra::{self, Field};
use crate::lang::Result;
use crate::numeric::switched::{Form, Term};

/// To seven digits, which keeps exact elimination quick.
pub fn rational(value: f64) -> BigRational {
    Number::rounded(value, 7).unwrap_or_default().value
}

pub fn variable(index: usize) -> Form {
    Form::from([(Term::Value(index), BigRational::one())])
}

/// `form - weight*other`.
pub fn less(mut form: Form, weight: &BigRational, other: impl Into<Form>) -> Form {
    for (term, own) in other.into() {
        *form.entry(term).or_default() -= own * weight;
    }
    form.retain(|_, own| !own.is_zero());
    form
}

pub fn single(term: Term) -> Form {
    Form::from([(term, BigRational::one())])
}

/// Floating-point numbers, with the largest entry of a row as its pivot.
pub struct Floats;

impl Field for Floats {
    type Element = f64;
    fn is_zero(&self, a: &f64) -> bool {
        *a == 0.0
    }
    fn add(&self, a: &f64, b: &f64) -> algebra::Result<f64> {
        Ok(a + b)
    }
    fn mul(&self, a: &f64, b: &f64) -> algebra::Result<f64> {
        Ok(a * b)
    }
    fn minus_inverse(&self, a: &f64) -> algebra::Result<f64> {
        Ok(-a.recip())
    }
    fn cost(&self, a: &f64) -> usize {
        (2000.0 - a.abs().log2()) as usize
    }
}

/// A resistance of the order of the circuit's own, by which "small" and "large" are measured.
pub fn impedance(circuit: &Circuit) -> f64 {
    let largest = |indices: Vec<usize>| {
        indices.iter().map(|&index| circuit.elements[index].value.float()).fold(0.0, f64::max)
    };
    let [inductance, capacitance] =
        [Element::is_inductor, Element::is_capacitor].map(|kind| largest(circuit.all(kind)));
    let natural = (inductance / capacitance).sqrt();
    if natural.is_normal() { 10f64.powf(natural.log10().round()).clamp(0.01, 1e3) } else { 1.0 }
}

impl Switch {
    /// The drop and the resistance of its tangent while it conducts.
    pub fn tangent(&self) -> [f64; 2] {
        let [drop, resistance] =
            [&self.drop, &self.resistance].map(|own| own.as_ref().map_or(0.0, Number::float));
        match self.device {
            Device::Junction(own) if drop > own.slope() * own.current => {
                [drop - own.slope() * own.current, resistance + own.slope()]
            }
            _ => [drop, resistance],
        }
    }
}

#[derive(Clone, Copy)]
pub struct Nodal<'a>(pub &'a Circuit);

impl Nodal<'_> {
    pub fn variables(self) -> usize {
        self.0.nodes.len() + 2 * self.0.elements.len()
    }

    pub fn current(self, element: usize) -> usize {
        self.0.nodes.len() + 2 * element
    }

    pub fn stored(self, element: usize) -> usize {
        self.current(element) + 1
    }

    pub fn between(self, [a, b]: [Node; 2]) -> Form {
        less(variable(a), &BigRational::one(), variable(b))
    }

    pub fn voltage(self, element: usize) -> Form {
        self.between(self.0.elements[element].nodes)
    }

    /// The sum of the currents that leave a node through these elements.
    pub fn leaving(self, node: Node, elements: &[usize]) -> Form {
        let mut sum = Form::new();
        for &index in elements {
            let [from, to] = self.0.elements[index].nodes.map(|own| i32::from(own == node));
            let weight = BigRational::from_integer((to - from).into());
            sum = less(sum, &weight, variable(self.current(index)));
        }
        sum
    }

    /// The law of a branch with that drop and that resistance.
    pub fn branch(self, index: usize, [drop, resistance]: [f64; 2]) -> Form {
        let resistive =
            less(self.voltage(index), &rational(resistance), variable(self.current(index)));
        less(resistive, &rational(drop), single(Term::One))
    }

    /// The law of a source that gives `weight*form`.
    pub fn source(self, index: usize, is_voltage: bool, weight: &BigRational, form: Form) -> Form {
        let own = if is_voltage { self.voltage(index) } else { variable(self.current(index)) };
        less(own, weight, form)
    }

    /// The law of an element that stores nothing and does not switch.
    pub fn law(self, index: usize) -> Result<Option<Form>> {
        let element = &self.0.elements[index];
        let (value, one) = (&element.value.value, single(Term::One));
        Ok(Some(match &element.kind {
            ElementKind::Resistor => self.source(index, true, value, variable(self.current(index))),
            ElementKind::Short => self.voltage(index),
            ElementKind::Input => self.source(index, true, value, one),
            ElementKind::Output => variable(self.current(index)),
            ElementKind::Source { is_voltage, .. } => self.source(index, *is_voltage, value, one),
            ElementKind::Controlled { is_voltage, control } => {
                let sensed = match control {
                    Control::Voltage(nodes) => self.between(*nodes),
                    Control::Current(name) => variable(self.current(self.0.sensed(element, name)?)),
                };
                self.source(index, *is_voltage, value, sensed)
            }
            _ => return Ok(None),
        }))
    }

    /// All equations but those of the switches. Each capacitor has `series` in series, and each
    /// inductor the conductance `shunt` across it, so that no states need depend on each other.
    pub fn equations(self, magnetics: &Magnetics, series: f64, shunt: f64) -> Result<Vec<Form>> {
        let (circuit, incidence) = (self.0, self.0.incidence());
        let forest = Forest::new(circuit, 0..circuit.elements.len());
        let kirchhoff = |node: Node| match forest.is_root(node) {
            true => variable(node),
            false => self.leaving(node, &incidence[node]),
        };
        let mut rows: Vec<Form> = (0..circuit.nodes.len()).map(kirchhoff).collect();
        let one = BigRational::one();
        for (index, element) in circuit.elements.iter().enumerate() {
            let (value, stored) = (&element.value.value, variable(self.stored(index)));
            let (current, slope) =
                (variable(self.current(index)), single(Term::Slope(self.stored(index))));
            let shunted = |current| less(current, &rational(shunt), self.voltage(index));
            rows.extend(match (&element.kind, magnetics.core_of(index)) {
                (ElementKind::Capacitor, _) => vec![
                    less(self.branch(index, [0.0, series]), &one, stored),
                    less(current, value, slope),
                ],
                (_, Some((core, 0))) => {
                    let mut total = Form::new();
                    for (place, winding) in core.windings.iter().enumerate() {
                        let ratio = -rational(core.ratio(circuit, place));
                        total = less(total, &ratio, variable(self.current(winding.0)));
                    }
                    vec![
                        less(shunted(total), &one, stored),
                        less(self.voltage(index), value, slope),
                    ]
                }
                (_, Some((core, place))) => {
                    let (ratio, first) = (rational(core.ratio(circuit, place)), core.windings[0].0);
                    vec![stored, less(self.voltage(index), &ratio, self.voltage(first))]
                }
                (ElementKind::Inductor, _) => {
                    let mut law = less(self.voltage(index), value, slope);
                    for (mutual, other) in magnetics.partners(index) {
                        let slope = single(Term::Slope(self.stored(other)));
                        law = less(law, &rational(mutual.value(circuit)), slope);
                    }
                    vec![less(shunted(current), &one, stored), law]
                }
                _ => [stored].into_iter().chain(self.law(index)?).collect(),
            });
        }
        Ok(rows)
    }
}
