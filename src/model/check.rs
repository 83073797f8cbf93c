//! The second route: all the equations of a system, solved directly at a point modulo a prime.
//!
//! It shares no code with the minors or with the paper's formulas. A wrong formula of degree `n`
//! passes with a probability of about `n/2^61`.

use std::collections::BTreeMap;

use super::tree::Structure;
use super::{ModelError, Ratio, Result, Signal, StateSpace, System};
use crate::algebra::{Echelon, Expr, Field, Point, Poly, Prime, RatFn, Row, Symbol};

/// Points at which a denominator happens to vanish are passed over.
const POINTS: u64 = 4;

impl System {
    /// The equations of every leaf, and one for every input that is linked to other signals:
    /// the descriptor form of the whole system. They come in the order of the tree.
    pub(super) fn equations<E>(
        &self,
        entry: impl Fn(&Poly) -> Option<E>,
        gain: impl Fn(&RatFn) -> Option<E>,
    ) -> Option<Vec<Equation<E>>> {
        let mut equations = Vec::new();
        for (offset, node) in self.nodes().into_iter().rev() {
            match &node.0.structure {
                Structure::Leaf(leaf) => {
                    for row in &leaf.equations {
                        let terms = row.iter().map(|(&index, poly)| {
                            Some((Signal { leaf: offset, index }, entry(poly)?))
                        });
                        equations.push(Equation {
                            leaf: offset,
                            input: None,
                            terms: terms.collect::<Option<_>>()?,
                        });
                    }
                }
                Structure::Network { links, .. } => {
                    let mut sums: BTreeMap<Signal, Vec<(Signal, E)>> = BTreeMap::new();
                    for link in links {
                        sums.entry(link.to.shifted(offset))
                            .or_default()
                            .push((link.from.shifted(offset), gain(&link.gain)?));
                    }
                    for (input, mut terms) in sums {
                        terms.push((input, gain(&RatFn::integer(-1))?));
                        equations.push(Equation { leaf: input.leaf, input: Some(input), terms });
                    }
                }
                _ => {}
            }
        }
        Some(equations)
    }

    /// The equations solved, when 1 is added to the input `drive`. The constant's column is `None`.
    fn echelon_at(
        &self,
        point: &Point,
        drive: Option<Signal>,
    ) -> Option<Echelon<Option<Signal>, u64>> {
        let prime = point.prime;
        let mut equations = self.equations(|poly| Some(poly.at(point)), |gain| gain.at(point))?;
        let external = |&input: &Signal| Equation {
            leaf: 0,
            input: Some(input),
            terms: vec![(input, prime.neg(1))],
        };
        equations.splice(0..0, self.inputs().iter().map(external));
        let row = |equation: Equation<u64>| {
            let driven = (drive.is_some() && equation.input == drive).then_some((None, 1));
            sum_row(
                prime,
                equation
                    .terms
                    .into_iter()
                    .map(|(signal, value)| (Some(signal), value))
                    .chain(driven),
            )
        };
        Echelon::new(&prime, equations.into_iter().map(row), |column| column.map(|_| 0)).ok()
    }

    /// Every signal's value.
    fn solve_at(&self, point: &Point, drive: Signal) -> Option<impl Fn(Signal) -> u64> {
        let echelon =
            self.echelon_at(point, Some(drive)).filter(|echelon| echelon.rest.is_empty())?;
        Some(move |signal| echelon.solved[&Some(signal)].get(&None).copied().unwrap_or(0))
    }

    pub(super) fn check_ratio(&self, ratio: &Ratio, formula: &Expr) -> Result<()> {
        self.check_value(formula, |point| {
            let solutions = ratio.drives.iter().map(|&drive| self.solve_at(point, drive));
            let (solutions, prime) = (solutions.collect::<Option<Vec<_>>>()?, point.prime);
            // The unknowns are the sizes of the drives, and the constant's column is `None`.
            let row = |signal| (0..).map(Some).zip(solutions.iter().map(move |own| own(signal)));
            let unit = sum_row(prime, row(ratio.denominator).chain([(None, prime.neg(1))]));
            let rows = ratio.nulls.iter().map(|&null| sum_row(prime, row(null))).chain([unit]);
            let sizes =
                Echelon::new(&prime, rows, |column: &Option<usize>| column.map(|_| 0)).ok()?;
            let value = sizes.reduce(&prime, sum_row(prime, row(ratio.numerator))).ok()?;
            sizes.rest.is_empty().then(|| value.get(&None).copied().unwrap_or(0))
        })
    }

    /// Checks what a linked input comes to when 1 is added to it.
    pub(super) fn check_injection(&self, input: Signal, formula: &Expr) -> Result<()> {
        self.check_value(formula, |point| Some(self.solve_at(point, input)?(input)))
    }

    fn check_value(&self, formula: &Expr, direct: impl Fn(&Point) -> Option<u64>) -> Result<()> {
        let agrees = (0..POINTS).find_map(|round| {
            let point = Point::new(formula.id() as u64 ^ round);
            Some(direct(&point)? == formula.at(&point)?)
        });
        if agrees == Some(true) {
            Ok(())
        } else {
            Err(ModelError::CheckFailed("a transfer function"))
        }
    }

    /// The characteristic polynomial, with each set of modes between copies once.
    pub fn checked_characteristic(&self) -> Result<Expr> {
        self.hidden_modes()?.iter().try_fold(self.checked_determinant()?, |all, own| {
            // With one copy in all, the part that stands for the others brings a set too many.
            let is_extra = own.times.as_constant().is_some_and(num_traits::Signed::is_negative);
            Ok(&all * &own.polynomial.pow(if is_extra { -1 } else { 1 })?)
        })
    }

    /// `Δ`, checked against the determinant of all the equations.
    pub fn checked_determinant(&self) -> Result<Expr> {
        let polynomial = self.clone().well_posed()?.characteristic()?;
        let point = polynomial.own_point();
        let determinant = self
            .echelon_at(&point, None)
            .map(|echelon| if echelon.rest.is_empty() { echelon.pivots } else { vec![0] });
        let size = determinant
            .map(|pivots| pivots.into_iter().fold(1, |all, pivot| point.prime.mul(all, pivot)));
        match size.is_some_and(|size| {
            [Some(size), Some(point.prime.neg(size))].contains(&polynomial.at(&point))
        }) {
            true => Ok(polynomial),
            false => Err(ModelError::CheckFailed("a characteristic polynomial")),
        }
    }

    /// Compares `C*(s*I - A)^-1*B + D` with the direct solution.
    pub(super) fn check_matrices(&self, matrices: &StateSpace) -> Result<()> {
        let agrees = (0..POINTS).find_map(|round| {
            let point = Point::new(round);
            let (prime, states) = (point.prime, matrices.states.len());
            let row = |left: &[RatFn], right: &[RatFn]| {
                let entries =
                    left.iter().chain(right).enumerate().filter(|entry| !entry.1.is_zero());
                entries
                    .map(|(column, entry)| Some((column, entry.at(&point)?)))
                    .collect::<Option<Vec<_>>>()
            };
            let minus_s = prime.neg(point.value(&Symbol::s()));
            let dynamics = (0..states).map(|i| {
                Some(sum_row(
                    prime,
                    row(&matrices.a[i], &matrices.b[i])?.into_iter().chain([(i, minus_s)]),
                ))
            });
            let dynamics: Vec<_> = dynamics.collect::<Option<_>>()?;
            let echelon =
                Echelon::new(&prime, dynamics, |&column| (column < states).then_some(0)).ok()?;
            let mut agrees = true;
            for (j, &input) in self.inputs().iter().enumerate() {
                let signals = self.solve_at(&point, input)?;
                for (i, &output) in self.outputs().iter().enumerate() {
                    let gains = echelon
                        .reduce(&prime, sum_row(prime, row(&matrices.c[i], &matrices.d[i])?))
                        .ok()?;
                    agrees &= gains.get(&(states + j)).copied().unwrap_or(0) == signals(output);
                }
            }
            Some(agrees)
        });
        if agrees == Some(true) {
            Ok(())
        } else {
            Err(ModelError::CheckFailed("a set of matrices"))
        }
    }
}

/// `terms = 0`, where a signal may stand twice.
pub(super) struct Equation<E> {
    pub leaf: usize,
    /// The input that this equation defines, if it comes from links.
    pub input: Option<Signal>,
    pub terms: Vec<(Signal, E)>,
}

fn sum_row<K: Ord>(prime: Prime, terms: impl IntoIterator<Item = (K, u64)>) -> Row<K, u64> {
    let mut row = Row::new();
    for (column, value) in terms {
        row.entry(column).and_modify(|sum| *sum = prime.add(*sum, value)).or_insert(value);
    }
    row.retain(|_, value| !prime.is_zero(value));
    row
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::named_symbol;

    #[test]
    fn a_wrong_formula_or_matrix_is_caught() {
        let gain = Expr::one().div(&(&Expr::s() + &Expr::symbol(&named_symbol("a")))).unwrap();
        let system = System::controller("lag", &gain.clone().into()).unwrap();
        let input = system.inputs()[0];
        let ratio = &Ratio::of(system.output(), input);
        assert!(system.check_ratio(ratio, &gain).is_ok());
        assert!(system.check_ratio(ratio, &-gain).is_err());

        let mut matrices = system.matrices().unwrap();
        matrices.a[0][0] = matrices.a[0][0].neg();
        assert!(system.check_matrices(&matrices).is_err());
    }
}
