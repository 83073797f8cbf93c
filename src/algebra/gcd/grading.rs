//! The substitution `x_i -> x_i*t^w_i`, with weights that leave one term alone at the top.
//!
//! Every factor of the polynomial then has a single top term too. So a factor's monic image in
//! `t` fixes it up to a monomial, and neither leading coefficients nor contents need solving for.
//! The idea is that of Huang and Gao's and of Huang and Monagan's sparse GCDs.

use crate::algebra::{Poly, Random};

pub struct Grading {
    pub weights: Vec<i64>,
    /// The number of the term with the highest power of `t`.
    pub top: usize,
}

impl Grading {
    /// Random weights, from a range that grows until they isolate a term.
    pub fn spreading(poly: &Poly, random: &mut Random) -> Self {
        let attempt = |round: u64| {
            let weights = poly.symbols().iter().map(|_| 1 + random.below(2 + round / 2) as i64);
            Self::isolating(poly, weights.collect())
        };
        (0..).find_map(attempt).expect("large random weights isolate a term")
    }

    /// The weights of lowest degree among single symbols and a few random choices.
    pub fn narrow(poly: &Poly, random: &mut Random) -> Self {
        let count = poly.symbols().len();
        let axis = |k: usize| (0..count).map(|i| i64::from(i == k / 2) * [1, -1][k % 2]).collect();
        let axes = (0..2 * count).filter_map(|k| Self::isolating(poly, axis(k)));
        let choices = axes.chain((0..4).map(|_| Self::spreading(poly, random)));
        choices.min_by_key(|grading| grading.degree(poly)).expect("four random choices")
    }

    fn isolating(poly: &Poly, weights: Vec<i64>) -> Option<Self> {
        let mut grading = Self { weights, top: 0 };
        let levels = grading.levels(poly);
        grading.top = (0..levels.len()).max_by_key(|&term| levels[term])?;
        let at_top = levels.iter().filter(|&&level| level == levels[grading.top]).count();
        (at_top == 1).then_some(grading)
    }

    /// The power of `t` in each term, less the lowest. `poly` has the symbols of the grading.
    pub fn levels(&self, poly: &Poly) -> Vec<usize> {
        let level = |term| poly.powers(term).map(|(i, e)| self.weights[i] * i64::from(e)).sum();
        let levels: Vec<i64> = (0..poly.len()).map(level).collect();
        let lowest = levels.iter().min().copied().unwrap_or(0);
        levels.iter().map(|level| (level - lowest) as usize).collect()
    }

    pub fn degree(&self, poly: &Poly) -> usize {
        self.levels(poly).into_iter().max().unwrap_or(0)
    }
}
