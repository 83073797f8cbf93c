//! Builds a polynomial from terms in any order.

use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::Zero;

use super::layout::compare;
use super::{Coeffs, Layout, Poly, Terms};
use crate::algebra::Symbol;

#[derive(Clone, Debug, Default)]
pub struct PolyBuilder {
    /// A symbol's index and an exponent.
    powers: Vec<(u32, u32)>,
    /// Where each term ends in `powers`.
    ends: Vec<usize>,
    coeffs: Vec<BigInt>,
}

impl PolyBuilder {
    /// Adds a term. Symbols are indices into the list given to [`Self::finish`], and may repeat.
    pub fn push(&mut self, coeff: BigInt, powers: impl IntoIterator<Item = (usize, u32)>) {
        self.powers.extend(powers.into_iter().map(|(index, e)| (index as u32, e)));
        self.ends.push(self.powers.len());
        self.coeffs.push(coeff);
    }

    fn term(&self, index: usize) -> &[(u32, u32)] {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.powers[start..self.ends[index]]
    }

    /// `symbols` may be in any order, and may repeat.
    pub fn finish(mut self, symbols: &[Symbol]) -> Poly {
        let mut sorted = symbols.to_vec();
        sorted.sort();
        sorted.dedup();
        let place: Vec<usize> = symbols.iter().map(|x| sorted.partition_point(|y| y < x)).collect();
        let count = self.ends.len();

        let (mut bounds, mut sums) = (vec![1; sorted.len()], vec![0; sorted.len()]);
        for term in (0..count).map(|index| self.term(index)) {
            for &(symbol, exponent) in term {
                let symbol = place[symbol as usize];
                sums[symbol] += u64::from(exponent);
                bounds[symbol] |= sums[symbol];
            }
            term.iter().for_each(|&(symbol, _)| sums[place[symbol as usize]] = 0);
        }
        let layout = Layout::new(sorted.into_iter().zip(bounds));
        let words = layout.words;
        let mut unsorted = vec![0; count * words];
        for (index, key) in unsorted.chunks_exact_mut(words).enumerate() {
            for &(symbol, exponent) in self.term(index) {
                layout.slots[place[symbol as usize]].add(key, u64::from(exponent));
            }
        }

        let key = |index: usize| &unsorted[index * words..][..words];
        let mut order: Vec<usize> = (0..count).collect();
        match words {
            1 => order.sort_unstable_by_key(|&index| unsorted[index]),
            _ => order.sort_unstable_by(|&a, &b| compare(key(a), key(b))),
        }
        let (mut keys, mut coeffs) = (Vec::with_capacity(count * words), Vec::with_capacity(count));
        for like in order.chunk_by(|&a, &b| key(a) == key(b)) {
            let mut sum = std::mem::take(&mut self.coeffs[like[0]]);
            like[1..].iter().for_each(|&index| sum += &self.coeffs[index]);
            if !sum.is_zero() {
                keys.extend_from_slice(key(like[0]));
                coeffs.push(sum);
            }
        }
        Poly::tight(Arc::new(layout), Terms { keys, coeffs: Coeffs::new(coeffs) })
    }
}

impl Poly {
    /// Replaces each symbol by another; several may fall together.
    pub fn rename(&self, new_name: impl Fn(&Symbol) -> Symbol) -> Poly {
        let symbols: Vec<Symbol> = self.symbols().iter().map(new_name).collect();
        if symbols.is_sorted_by(|a, b| a < b) {
            let layout = Layout { symbols, slots: self.layout.slots.clone(), ..*self.layout };
            return Poly { layout: Arc::new(layout), terms: self.terms.clone() };
        }
        let mut builder = PolyBuilder::default();
        (0..self.len()).for_each(|term| builder.push(self.coeff(term), self.powers(term)));
        builder.finish(&symbols)
    }

    /// The polynomial in one symbol with the given coefficients, lowest first.
    pub fn univariate(symbol: &Symbol, coeffs: impl IntoIterator<Item = BigInt>) -> Poly {
        let mut builder = PolyBuilder::default();
        (0..).zip(coeffs).for_each(|(power, coeff)| builder.push(coeff, [(0, power)]));
        builder.finish(std::slice::from_ref(symbol))
    }

    /// The coefficients, lowest first, of a polynomial in at most one symbol.
    pub fn dense(&self) -> Vec<BigInt> {
        debug_assert!(self.symbols().len() <= 1);
        let mut dense = Vec::new();
        for term in 0..self.len() {
            dense.resize(self.powers(term).map(|p| p.1 as usize).sum(), BigInt::zero());
            dense.push(self.coeff(term));
        }
        dense
    }
}
