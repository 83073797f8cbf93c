//! Values and univariate images modulo a prime.

use super::{Coeffs, Poly};
use crate::algebra::modular::trimmed;
use crate::algebra::{Point, Prime, Symbol};

impl Poly {
    pub(in crate::algebra) fn coeff_mod(&self, term: usize, prime: Prime) -> u64 {
        match &self.terms.coeffs {
            Coeffs::Small(coeffs) => prime.reduce_word(coeffs[term]),
            Coeffs::Big(coeffs) => prime.reduce(&coeffs[term]),
        }
    }

    /// A function that gives the value of each term's monomial, for these values of the symbols.
    pub(in crate::algebra) fn monomials_at<'a>(
        &'a self,
        prime: Prime,
        values: &'a [u64],
    ) -> impl Fn(usize) -> u64 + 'a {
        let product = move |powers: &mut dyn Iterator<Item = (usize, u32)>| {
            powers.fold(1, |all, (i, e)| prime.mul(all, prime.pow(values[i], u64::from(e))))
        };
        // Tables pay once there are many more terms than entries.
        let bits = (self.len() / 16).max(1).ilog2().min(11);
        let tabled = bits > 1 && self.layout.slots.iter().all(|slot| slot.width <= 12);
        let chunks = if tabled { self.chunks(values.len(), bits) } else { Vec::new() };
        let tables: Vec<Vec<u64>> = (chunks.iter())
            .map(|chunk| (0..chunk.size()).map(|value| product(&mut chunk.powers(value))).collect())
            .collect();
        move |term| {
            let key = self.key(term);
            let entries = chunks.iter().zip(&tables).map(|(chunk, table)| table[chunk.read(key)]);
            entries
                .reduce(|a, b| prime.mul(a, b))
                .unwrap_or_else(|| product(&mut self.powers(term)))
        }
    }

    /// The value of each term, for these values of the symbols.
    pub(in crate::algebra) fn terms_at<'a>(
        &'a self,
        prime: Prime,
        values: &'a [u64],
    ) -> impl Iterator<Item = u64> + 'a {
        let monomial = self.monomials_at(prime, values);
        (0..self.len()).map(move |term| match self.coeff_mod(term, prime) {
            1 => monomial(term),
            coeff => prime.mul(coeff, monomial(term)),
        })
    }

    fn values_at(&self, point: &Point) -> Vec<u64> {
        self.symbols().iter().map(|symbol| point.value(symbol)).collect()
    }

    pub fn at(&self, point: &Point) -> u64 {
        let values = self.values_at(point);
        self.terms_at(point.prime, &values).fold(0, |sum, term| point.prime.add(sum, term))
    }

    /// For each of `symbols`, the polynomial in `t` that results when that symbol's value at the
    /// point is multiplied by `t`. One pass over the terms serves all of them.
    pub(in crate::algebra) fn images(&self, point: &Point, symbols: &[Symbol]) -> Vec<Vec<u64>> {
        let values = self.values_at(point);
        let terms: Vec<u64> = self.terms_at(point.prime, &values).collect();
        let image = |symbol: &Symbol| {
            let index = self.position(symbol);
            let mut sums = vec![0u128; self.degree(symbol) as usize + 1];
            for (term, &value) in terms.iter().enumerate() {
                sums[index.map_or(0, |index| self.exponent(term, index) as usize)] +=
                    u128::from(value);
            }
            trimmed(sums.into_iter().map(|sum| point.prime.reduce_wide(sum)).collect())
        };
        symbols.iter().map(image).collect()
    }
}
