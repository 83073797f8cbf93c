//! A compiled transfer function: a product of polynomials in `s` and the delays.

use std::collections::BTreeMap;
use std::ops::Range;

use num_complex::Complex64;

use super::follow::bounded;
use super::number::{Bounded, Double, UNIT};
use super::tape::{Lowering, Machine, Tape, Terms};
use crate::algebra::{Expr, Register, Symbol};
use crate::numeric::Result;

/// A result whose error may be larger than this share of it is worked out again, more precisely.
pub const MOST_ERROR: f64 = 2e-10;
/// Only a floor on each product keeps it from underflow that a later factor would hide.
pub const LEAST_PRODUCT: f64 = 1e-280;

/// A polynomial in `s`, times powers of the delays.
struct Part {
    delays: Vec<u32>,
    /// The outputs that are its coefficients, lowest first.
    coeffs: Range<usize>,
}

struct Factor {
    parts: Vec<Part>,
    exponent: i32,
}

pub struct Function {
    tape: Tape,
    /// The first outputs are the times of the delays.
    delays: usize,
    factors: Vec<Factor>,
    /// A power of `s` that multiplies them.
    pub power: i32,
}

impl Function {
    pub fn new(formula: &Expr, inputs: &[Symbol], table: &BTreeMap<Symbol, Expr>) -> Result<Self> {
        let delays = formula.delays();
        let variables = [&[Symbol::s()], &delays[..]].concat();
        let (mut lowering, mut outputs) = (Lowering::new(inputs, table, &variables), Vec::new());
        for lag in delays.iter().filter_map(Symbol::lag) {
            outputs.push(lowering.scalar(&lag.div(&Expr::s())?)?);
        }
        let (mut gain, mut polynomials) = (Expr::from(formula.coeff().clone()), Vec::new());
        for (atom, exponent) in formula.factors() {
            match atom.has_s() {
                true => polynomials.push((lowering.atom(atom)?, *exponent)),
                false => gain = &gain * &Expr::from(atom.clone()).pow(*exponent)?,
            }
        }
        polynomials.push((Terms::from([(vec![0; variables.len()], lowering.scalar(&gain)?)]), 1));

        let (zero, mut factors, mut power) = (lowering.scalar(&Expr::zero())?, Vec::new(), 0);
        for (terms, exponent) in polynomials {
            let lowest = terms.keys().map(|own| own[0]).min().unwrap_or(0);
            power += lowest as i32 * exponent;
            let mut dense: BTreeMap<Vec<u32>, Vec<Register>> = BTreeMap::new();
            for (exponents, register) in terms {
                let coeffs = dense.entry(exponents[1..].into()).or_default();
                coeffs.resize((exponents[0] - lowest) as usize, zero);
                coeffs.push(register);
            }
            let part = |(delays, coeffs): (Vec<u32>, Vec<Register>)| {
                outputs.extend(&coeffs);
                Part { delays, coeffs: outputs.len() - coeffs.len()..outputs.len() }
            };
            factors.push(Factor { parts: dense.into_iter().map(part).collect(), exponent });
        }
        Ok(Self { tape: lowering.finish(&outputs), delays: delays.len(), factors, power })
    }

    pub fn has_delay(&self) -> bool {
        self.delays > 0
    }

    pub fn evaluator(&self) -> Evaluator<'_> {
        let (machine, precise) = (self.tape.machine(), self.tape.machine());
        Evaluator {
            function: self,
            machine,
            precise,
            inputs: Vec::new(),
            is_precise: false,
            shifts: Vec::new(),
            delays: Vec::new(),
        }
    }
}

/// The function at one design after another.
pub struct Evaluator<'a> {
    pub function: &'a Function,
    machine: Machine<'a, Bounded>,
    precise: Machine<'a, Double>,
    inputs: Vec<Bounded>,
    /// Whether `precise` has run on these inputs.
    is_precise: bool,
    /// For each input in turn, how far its rounding may move each output.
    shifts: Vec<f64>,
    /// Each delay's value, and its relative error.
    delays: Vec<(Complex64, f64)>,
}

/// Within a factor of √2 of the magnitude, with no root to take.
fn size(value: Complex64) -> f64 {
    value.re.abs().max(value.im.abs())
}

/// Scaled, so that the square of `below` cannot overflow. It is NaN if `below` is not finite.
#[inline(always)]
pub fn quotient(above: Complex64, below: Complex64) -> Complex64 {
    let scale = 1.0 / below.l1_norm();
    above * scale / (below * scale)
}

/// The value of a polynomial, lowest coefficient first, and a bound on its error. `radius` is `|s|`.
pub fn horner(
    coeffs: impl DoubleEndedIterator<Item = Bounded>,
    s: Complex64,
    radius: f64,
) -> (Complex64, f64) {
    coeffs.rev().fold((Complex64::default(), 0.0), |(sum, error), coeff| {
        let next = sum * s + coeff.value;
        (next, (error + 4.0 * UNIT * sum.l1_norm()) * radius + coeff.error + UNIT * next.re.abs())
    })
}

impl Evaluator<'_> {
    pub fn load(&mut self, row: &[f64], root: &[f64]) {
        self.machine.run(bounded(row, root));
        self.inputs.clear();
        self.inputs.extend(bounded(row, root));
        self.is_precise = false;
    }

    /// Each factor's coefficients, lowest first, and its exponent. There must be no delay.
    pub fn factors(&self) -> impl Iterator<Item = (impl Iterator<Item = Bounded>, i32)> {
        self.function.factors.iter().map(|Factor { parts, exponent }| {
            let coeffs = parts.iter().flat_map(|part| part.coeffs.clone());
            (coeffs.map(|index| self.machine.output(index)), *exponent)
        })
    }

    fn factor(&self, factor: &Factor, s: Complex64, radius: f64) -> (Complex64, f64) {
        let (mut sum, mut total) = (Complex64::default(), 0.0);
        for part in &factor.parts {
            let coeffs = part.coeffs.clone().map(|index| self.machine.output(index));
            let (mut value, mut error) = horner(coeffs, s, radius);
            for (&(delay, off), &times) in
                self.delays.iter().zip(&part.delays).filter(|own| *own.1 > 0)
            {
                let power = delay.powu(times);
                error = (error + f64::from(times) * off * value.l1_norm()) * power.l1_norm();
                value *= power;
            }
            (sum, total) = (sum + value, total + error);
        }
        (sum, total)
    }

    /// False if it may divide by zero, or take a root that is not real.
    pub fn is_surely_defined(&self) -> bool {
        let mut outputs = (0..self.function.tape.width()).map(|index| self.machine.output(index));
        let mut divisors = self.factors().filter(|own| own.1 < 0);
        outputs.all(|own| (own.value + own.error).is_finite())
            && divisors.all(|(mut coeffs, _)| coeffs.any(|own| own.is_positive().is_some()))
    }

    /// Once with each input moved by its error, and last with none moved.
    fn run_precisely(&mut self) {
        let width = self.function.tape.width();
        let mut moved = Vec::with_capacity(self.inputs.len() * width);
        for place in 0..self.inputs.len() {
            self.precise.run(self.inputs.iter().enumerate().map(|(index, own)| {
                Double::from(own.value) + Double::from(if index == place { own.error } else { 0.0 })
            }));
            moved.extend((0..width).map(|index| self.precise.output(index)));
        }
        self.precise.run(self.inputs.iter().map(|own| own.value.into()));
        let shift = |(index, own): (usize, Double)| (own - self.precise.output(index % width)).high;
        self.shifts = moved.into_iter().enumerate().map(shift).collect();
    }

    /// A polynomial in pairs of doubles, for where its terms cancel. More digits do not help with
    /// the rounding of the inputs, so the error that this causes comes with it.
    fn precisely(&mut self, part: &Part, s: Complex64) -> (Complex64, f64) {
        if !std::mem::replace(&mut self.is_precise, true) {
            self.run_precisely();
        }
        let (x, y) = (Double::from(s.re), Double::from(s.im));
        let coeffs = part.coeffs.clone().rev().map(|index| self.precise.output(index));
        let [re, im] = coeffs.fold([Double::default(); 2], |[re, im], coeff| {
            [re * x - im * y + coeff, re * y + im * x]
        });
        let errors = self.shifts.chunks(self.function.tape.width()).map(|shifts| {
            let shifts = shifts[part.coeffs.clone()].iter().rev();
            shifts.fold(Complex64::default(), |sum, &own| sum * s + own).l1_norm()
        });
        (Complex64::new(re.high, im.high), errors.sum())
    }

    /// `None` unless the value is sure to [`MOST_ERROR`]. `radius` is `|s|`.
    pub fn at(&mut self, s: Complex64, radius: f64) -> Option<Complex64> {
        let function = self.function;
        self.delays.clear();
        for time in (0..function.delays).map(|index| self.machine.output(index)) {
            let error = radius * (time.error + 2.0 * UNIT * time.value.abs()) + 4.0 * UNIT;
            self.delays.push(((-s * time.value).exp(), error));
        }
        let (mut sides, mut total) = ([Complex64::new(1.0, 0.0); 2], 0.0);
        let mut is_zero = [false; 2];
        let mut multiply = |value: Complex64, exponent: i32| {
            let side = usize::from(exponent < 0);
            is_zero[side] |= size(value) == 0.0;
            (0..exponent.abs()).for_each(|_| sides[side] *= value);
            size(sides[side]) > LEAST_PRODUCT || is_zero[side]
        };
        let mut in_range = function.power == 0 || multiply(s, function.power);
        for factor in &function.factors {
            let (mut value, mut error) = self.factor(factor, s, radius);
            if error > MOST_ERROR / 4.0 * size(value) && !function.has_delay() {
                let (precise, of_inputs) = self.precisely(factor.parts.first()?, s);
                (value, error) = (precise, error * Double::GAIN + of_inputs);
            }
            if error != 0.0 {
                total += f64::from(factor.exponent.abs()) * error / size(value);
            }
            in_range &= multiply(value, factor.exponent);
        }
        let [above, below] = sides;
        match is_zero {
            _ if !(in_range && total <= MOST_ERROR && above.is_finite() && below.is_finite()) => {
                None
            }
            [true, true] => None,
            [false, true] => Some(f64::INFINITY.into()),
            _ => Some(quotient(above, below)).filter(|value| value.is_finite()),
        }
    }
}
