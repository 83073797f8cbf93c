//! What a source does in time.

use std::f64::consts::TAU;

use num_rational::BigRational;
use num_traits::{Signed, Zero};

use super::formula::interpolate;
use super::number::Number;
use crate::numeric::to_f64;

#[derive(Clone)]
pub struct Waveform {
    /// Its keyword, in capitals.
    pub name: String,
    pub start: f64,
    /// The level that a pulse reaches from zero, which is what a supply is switched on to.
    pub reached: Option<Number>,
    /// A level other than its steady one at which it rests for a time, but for a start from zero.
    pub other: Option<f64>,
    pub cycle: Option<Cycle>,
}

/// The part of a waveform that repeats.
#[derive(Clone)]
pub struct Cycle {
    pub period: BigRational,
    delay: f64,
    shape: Shape,
}

#[derive(Clone)]
enum Shape {
    /// Times in the cycle, with their values.
    Lines(Vec<(f64, f64)>),
    Sine {
        offset: f64,
        amplitude: f64,
        phase: f64,
    },
}

impl Cycle {
    pub fn at(&self, time: f64) -> f64 {
        let period = to_f64(&self.period);
        let time = (time - self.delay).rem_euclid(period);
        match &self.shape {
            Shape::Lines(points) => {
                let before = points.partition_point(|point| point.0 <= time).saturating_sub(1);
                interpolate(points[before..].iter().copied(), time)
            }
            Shape::Sine { offset, amplitude, phase } => {
                offset + amplitude * (TAU * time / period + phase).sin()
            }
        }
    }

    /// The times at which it bends, in the first cycle.
    pub fn corners(&self) -> Vec<f64> {
        let Shape::Lines(points) = &self.shape else { return Vec::new() };
        let period = to_f64(&self.period);
        points.iter().map(|point| (point.0.min(period) + self.delay).rem_euclid(period)).collect()
    }

    /// Its lowest and its highest value.
    pub fn range(&self) -> [f64; 2] {
        match &self.shape {
            Shape::Lines(points) => {
                let values = || points.iter().map(|point| point.1);
                [values().fold(f64::INFINITY, f64::min), values().fold(f64::NEG_INFINITY, f64::max)]
            }
            Shape::Sine { offset, amplitude, .. } => {
                [offset - amplitude.abs(), offset + amplitude.abs()]
            }
        }
    }

    /// Whether it is a pulse of no width, such as a triangle.
    pub fn is_pointed(&self) -> bool {
        matches!(&self.shape, Shape::Lines(points) if matches!(points[..], [_, a, b, _] if a == b))
    }

    /// Whether it steps in no time, which each simulator replaces by an edge of its own.
    pub fn has_step(&self) -> bool {
        let is_step = |pair: &[(f64, f64)]| pair[0].0 == pair[1].0 && pair[0].1 != pair[1].1;
        matches!(&self.shape, Shape::Lines(points) if points.windows(2).any(is_step))
    }
}

impl Waveform {
    /// The waveform and its steady level. A `PWL` repeats from the time `repeat`.
    /// `None` if it has too few numbers.
    pub fn new(name: &str, numbers: &[Number], repeat: Option<Number>) -> Option<(Self, Number)> {
        let float = |index: usize| numbers.get(index).map_or(0.0, Number::float);
        let positive = |index: usize| numbers.get(index).filter(|own| own.value.is_positive());
        let first = numbers.get(usize::from(name == "pwl"))?;
        let mut own = Self {
            name: name.to_uppercase(),
            start: first.float(),
            reached: None,
            other: None,
            cycle: None,
        };
        let mut level = first;
        match name {
            "pulse" => {
                let [low, high, delay, rise, fall, width] = [0, 1, 2, 3, 4, 5].map(float);
                own.reached = numbers.get(1).filter(|_| first.value.is_zero()).cloned();
                let top = rise + width;
                let shape =
                    Shape::Lines(vec![(0.0, low), (rise, high), (top, high), (top + fall, low)]);
                own.cycle =
                    positive(6).map(|own| Cycle { period: own.value.clone(), delay, shape });
                // With no width it is a step.
                if own.cycle.is_none() && positive(5).is_none() {
                    level = numbers.get(1)?;
                }
            }
            "sin" | "sine" => {
                let shape = Shape::Sine {
                    offset: float(0),
                    amplitude: float(1),
                    phase: float(5).to_radians(),
                };
                let is_lasting = float(1) != 0.0 && float(4) == 0.0;
                let frequency = positive(2).filter(|_| is_lasting);
                own.cycle = frequency.map(|own| Cycle {
                    period: own.value.recip(),
                    delay: float(3),
                    shape,
                });
            }
            "exp" => own.reached = numbers.get(1).filter(|_| first.value.is_zero()).cloned(),
            "pwl" => {
                let points: Vec<&[Number]> = numbers.chunks_exact(2).collect();
                let last = points.last()?;
                level = &last[1];
                let highest = points.iter().map(|own| &own[1]).max_by_key(|own| own.value.abs());
                own.reached = highest.filter(|_| level.value.is_zero()).cloned();
                let rests = points.windows(2).filter(|pair| pair[0][1].value == pair[1][1].value);
                let rests = rests.map(|pair| pair[0][1].float()).chain([own.start]);
                own.other = match own.reached {
                    Some(_) => Some(0.0),
                    None => rests.filter(|&own| own != 0.0).find(|&own| own != level.float()),
                };
                own.cycle = repeat.filter(|from| from.value < last[0].value).map(|from| {
                    let point = |own: &&[Number]| (own[0].float() - from.float(), own[1].float());
                    let shape = Shape::Lines(points.iter().map(point).collect());
                    Cycle { period: &last[0].value - &from.value, delay: from.float(), shape }
                });
            }
            _ => {}
        }
        if ["pulse", "exp"].contains(&name) && own.start != 0.0 {
            own.other = [float(0), float(1)].into_iter().find(|&own| own != level.float());
        }
        own.cycle = own.cycle.filter(|cycle| cycle.range()[0] < cycle.range()[1]);
        Some((own, level.clone()))
    }
}
