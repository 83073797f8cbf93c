//! An operating point, followed from a design that was solved exactly to another.

use super::number::Bounded;
use super::point::{Check, Point};
use super::tape::Machine;

const MOST_STRIDES: usize = 400;
const MOST_ITERATIONS: usize = 12;
/// With a stride this short beside the rest of the way, the path has met a fold.
const SHORTEST_STRIDE: f64 = 1e-3;
/// A fold this near to the design is too close to call.
const NEAR_THE_END: f64 = 1e-7;
/// How many roundings a root is taken to be off.
const ROOT_ROUNDINGS: f64 = 4.0;

/// A design with its exact root.
pub struct Anchor {
    pub row: Vec<f64>,
    pub root: Vec<f64>,
    /// Whether the Jacobian's determinant is positive. Across a fold it has the other sign.
    side: bool,
    /// The size below which an unknown's error is judged absolutely.
    floor: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outcome {
    Found,
    /// The path ends, or its end is not physical.
    Impossible,
    /// Floating point cannot tell.
    Unsure,
}

pub struct Follower<'a> {
    point: &'a Point,
    equations: Machine<'a, f64>,
    checks: Machine<'a, Bounded>,
    /// The Jacobian, with the residuals as a last column.
    matrix: Vec<f64>,
    between: Vec<f64>,
    trial: Vec<f64>,
    pub root: Vec<f64>,
}

impl<'a> Follower<'a> {
    pub fn new(point: &'a Point) -> Self {
        let (equations, checks) = (point.equations.machine(), point.checked.machine());
        let size = point.unknowns.len();
        let [trial, root] = [vec![0.0; size], vec![0.0; size]];
        Self {
            point,
            equations,
            checks,
            matrix: vec![0.0; size * (size + 1)],
            between: Vec::new(),
            trial,
            root,
        }
    }

    /// `None` if the compiled equations are singular there, or do not have that root.
    pub fn anchor(&mut self, row: &[f64], root: Vec<f64>) -> Option<Anchor> {
        let floor = 1e-3 * root.iter().fold(1.0, |most: f64, own| most.max(own.abs()));
        (self.between, self.trial) = (row.into(), root.clone());
        let (size, side) = self.step(floor)?;
        (size < 1e-9).then(|| Anchor { row: row.into(), root, side, floor })
    }

    /// One step of Newton's method: its relative size, and whether the determinant was positive.
    fn step(&mut self, floor: f64) -> Option<(f64, bool)> {
        self.equations.run(self.between.iter().chain(&self.trial).copied());
        let (count, matrix) = (self.trial.len(), &mut self.matrix[..]);
        let width = count + 1;
        matrix.iter_mut().enumerate().for_each(|(index, own)| *own = self.equations.output(index));
        let mut positive = true;
        for column in 0..count {
            let size = |row: &usize| matrix[row * width + column].abs();
            let best = (column..count).max_by(|a, b| size(a).total_cmp(&size(b)))?;
            if best != column {
                (column..width).for_each(|k| matrix.swap(best * width + k, column * width + k));
            }
            let pivot = matrix[column * width + column];
            positive ^= (best != column) != (pivot < 0.0);
            for row in column + 1..count {
                let factor = matrix[row * width + column] / pivot;
                if factor != 0.0 {
                    (column + 1..width).for_each(|k| {
                        matrix[row * width + k] -= factor * matrix[column * width + k]
                    });
                }
            }
        }
        let mut size: f64 = 0.0;
        for row in (0..count).rev() {
            let known: f64 =
                (row + 1..count).map(|k| matrix[row * width + k] * matrix[k * width + count]).sum();
            let step = (matrix[row * width + count] - known) / matrix[row * width + row];
            if !step.is_finite() {
                return None;
            }
            matrix[row * width + count] = step;
            size = size.max(step.abs() / (self.trial[row].abs() + floor));
            self.trial[row] -= step;
        }
        Some((size, positive))
    }

    /// Moves the root to the design `between`. Steps that shrink fast stay on their branch.
    fn correct(&mut self, anchor: &Anchor) -> bool {
        self.trial.copy_from_slice(&self.root);
        let mut last = f64::INFINITY;
        for _ in 0..MOST_ITERATIONS {
            let Some((size, side)) = self.step(anchor.floor) else { break };
            let ratio = size / last;
            if side != anchor.side {
                break;
            }
            // With quadratic convergence, the next step would be this one times the ratio squared.
            if size < 1e-13 || last.is_finite() && size < 1e-7 && size * ratio * ratio < 1e-16 {
                self.root.copy_from_slice(&self.trial);
                return true;
            }
            if ratio > 1.0 / 3.0 {
                break;
            }
            last = size;
        }
        false
    }

    /// Leaves the design's root in `root`. A value that keeps its sign moves in its logarithm.
    pub fn follow(&mut self, anchor: &Anchor, row: &[f64]) -> Outcome {
        self.root.copy_from_slice(&anchor.root);
        let (mut done, mut stride) = (0.0_f64, 1.0);
        for _ in 0..MOST_STRIDES {
            let share = (done + stride).min(1.0);
            self.between.clear();
            self.between.extend_from_slice(row);
            for &column in self.point.columns.iter().filter(|_| share < 1.0) {
                let (from, to) = (anchor.row[column], row[column]);
                self.between[column] = match from * to > 0.0 {
                    true => from * (to / from).powf(share),
                    false => from + (to - from) * share,
                };
            }
            if self.root.is_empty() || self.correct(anchor) {
                if share == 1.0 {
                    return Outcome::Found;
                }
                (done, stride) = (share, 1.5 * stride);
            } else if 1.0 - done < NEAR_THE_END {
                break;
            } else if share - done < SHORTEST_STRIDE * (1.0 - done) {
                return Outcome::Impossible;
            } else {
                stride = (share - done) / 4.0;
            }
        }
        Outcome::Unsure
    }

    /// Whether the root is physical. `advise` hears the number of each check that calls for a warning.
    pub fn check(&mut self, row: &[f64], mut advise: impl FnMut(usize)) -> Outcome {
        self.checks.run(bounded(row, &self.root));
        let mut outcome = Outcome::Found;
        for (index, check) in self.point.checks.iter().enumerate() {
            let Bounded { value, error } = self.checks.output(index);
            let is_clear = value.abs() > 1e4 * error;
            match check {
                Check::Required | Check::Assumed if is_clear && value < 0.0 => {
                    return Outcome::Impossible;
                }
                Check::Balanced if is_clear => return Outcome::Impossible,
                Check::Required if !is_clear && error != 0.0 => outcome = Outcome::Unsure,
                Check::Balanced | Check::Assumed if !value.is_finite() => outcome = Outcome::Unsure,
                Check::Preferred if is_clear && value < 0.0 => outcome = Outcome::Unsure,
                Check::Nonzero if !is_clear => outcome = Outcome::Unsure,
                _ => {}
            }
        }
        let advised = self.point.checks.iter().enumerate().filter(|own| *own.1 == Check::Advised);
        for (index, _) in advised.filter(|_| outcome == Outcome::Found) {
            if self.checks.output(index).is_positive() == Some(false) {
                advise(index);
            }
        }
        outcome
    }
}

/// The inputs of a tape. A float stands for its shortest decimal, so it is off by one rounding.
pub fn bounded<'a>(row: &'a [f64], root: &'a [f64]) -> impl Iterator<Item = Bounded> + 'a {
    let root = root.iter().map(|&own| Bounded::rounded(own, ROOT_ROUNDINGS));
    row.iter().map(|&own| Bounded::rounded(own, 1.0)).chain(root)
}
