//! Exact division, and the integer and monomial content.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::sync::Arc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};
use smallvec::SmallVec;

use super::{Coeffs, Layout, Poly, Terms};
use crate::algebra::Symbol;
use crate::algebra::gcd::integer_gcd;

/// A key with its most significant word first, so that the derived order is the term order.
type Key = SmallVec<[u64; 2]>;

impl Poly {
    /// The quotient, if `divisor` divides `self` over the integers.
    pub fn div_exact(&self, divisor: &Poly) -> Option<Poly> {
        if divisor.is_zero() {
            return None;
        }
        if self.is_zero() || divisor.is_one() {
            return Some(self.clone());
        }
        let degrees = self.degrees();
        let mut room = degrees.clone();
        for (symbol, degree) in divisor.symbols().iter().zip(divisor.degrees()) {
            let index = self.position(symbol)?;
            room[index] = room[index].checked_sub(degree)?;
        }
        // A spare top bit in each field shows a borrow, and so a negative exponent.
        let bounds = degrees.iter().map(|&degree| 2 * u64::from(degree));
        let layout = Layout::new(self.symbols().iter().cloned().zip(bounds));
        let (mut guards, mut highest) = (vec![0; layout.words], vec![0; layout.words]);
        for (slot, room) in layout.slots.iter().zip(room) {
            slot.add(&mut guards, 1 << (slot.width - 1));
            slot.add(&mut highest, u64::from(room));
        }
        let reversed = |key: &[u64]| key.iter().rev().copied().collect::<Key>();
        let (guards, highest) = (reversed(&guards), reversed(&highest));
        let minus = |a: &Key, b: &Key| -> Option<Key> {
            let difference = a.iter().zip(b).zip(&guards).map(|((a, b), g)| ((a | g) - b, g));
            difference.map(|(d, g)| (d & g == *g).then_some(d & !g)).collect()
        };
        let listed = |poly: &Poly| -> Vec<(Key, BigInt)> {
            let keys = poly.layout.repack(&poly.terms.keys, &layout);
            let keys = keys.chunks_exact(layout.words).map(reversed);
            keys.enumerate().map(|(term, key)| (key, poly.coeff(term))).collect()
        };

        let (dividend, mut tail) = (listed(self), listed(divisor));
        let lowest = minus(&dividend[0].0, &tail[0].0)?;
        let (lead_key, lead) = tail.pop()?;
        // Mignotte's bound: a longer coefficient proves that the division will fail.
        let total_degree: u64 = degrees.iter().map(|&degree| u64::from(degree)).sum();
        let most_bits = self.coeff_bits() + total_degree + 64;
        let mut remainder: BTreeMap<Key, BigInt> = dividend.into_iter().collect();
        let (mut keys, mut coeffs) = (Vec::new(), Vec::new());
        while let Some((key, coeff)) = remainder.pop_last() {
            let key = minus(&key, &lead_key).filter(|key| *key >= lowest)?;
            minus(&highest, &key)?;
            let (coeff, rest) = coeff.div_rem(&lead);
            if !rest.is_zero() || coeff.bits() > most_bits {
                return None;
            }
            for (tail_key, tail_coeff) in &tail {
                let product = &coeff * tail_coeff;
                match remainder.entry(key.iter().zip(tail_key).map(|(a, b)| a + b).collect()) {
                    Entry::Occupied(entry) if *entry.get() == product => drop(entry.remove()),
                    Entry::Occupied(mut entry) => *entry.get_mut() -= product,
                    Entry::Vacant(entry) => drop(entry.insert(-product)),
                }
            }
            keys.extend(key);
            coeffs.push(coeff);
        }
        keys.reverse();
        coeffs.reverse();
        Some(Poly::tight(Arc::new(layout), Terms { keys, coeffs: Coeffs::new(coeffs) }))
    }

    /// The GCD of the coefficients, with the sign of the lowest term.
    pub fn integer_content(&self) -> BigInt {
        let mut content = BigInt::zero();
        match &self.terms.coeffs {
            Coeffs::Small(coeffs) => {
                let mut small = 0;
                for coeff in coeffs {
                    small = coeff.gcd(&small);
                    if small == 1 {
                        break;
                    }
                }
                content += small;
            }
            Coeffs::Big(coeffs) => {
                for coeff in coeffs {
                    content = integer_gcd(coeff, &content);
                    if content.is_one() {
                        break;
                    }
                }
            }
        }
        if self.is_negative() { -content } else { content }
    }

    /// The highest power of each symbol that divides every term.
    pub fn monomial_content(&self) -> Vec<(Symbol, u32)> {
        if self.is_zero() {
            return Vec::new();
        }
        let mut lowest: Vec<(usize, u32)> = self.powers(0).collect();
        // A coarse pass usually shows that there is none, as neighbouring terms are much alike.
        for term in (1..self.len())
            .step_by(1 + self.len() / 61)
            .chain((1..self.len()).filter(|_| self.len() >= 61))
        {
            if lowest.is_empty() {
                break;
            }
            lowest.retain_mut(|(symbol, exponent)| {
                *exponent = self.exponent(term, *symbol).min(*exponent);
                *exponent > 0
            });
        }
        lowest.into_iter().map(|(index, e)| (self.symbols()[index].clone(), e)).collect()
    }

    /// Divides by a term that is known to divide every term.
    pub fn div_term(&self, coeff: &BigInt, powers: &[(Symbol, u32)]) -> Poly {
        let coeffs = match (&self.terms.coeffs, i64::try_from(coeff)) {
            (coeffs, Ok(1)) => coeffs.clone(),
            (Coeffs::Small(coeffs), Ok(by)) => {
                Coeffs::Small(coeffs.iter().map(|c| c / by).collect())
            }
            (coeffs, _) => Coeffs::new(coeffs.big().iter().map(|c| c / coeff).collect()),
        };
        let mut quotient = self.with_coeffs(coeffs);
        if powers.is_empty() {
            return quotient;
        }
        let shift = Poly::monomial(1, powers).terms_in(&self.layout).keys;
        for key in quotient.terms.keys.chunks_exact_mut(shift.len()) {
            key.iter_mut().zip(&shift).for_each(|(k, s)| *k -= s);
        }
        Poly::tight(quotient.layout, quotient.terms)
    }

    /// A nonzero polynomial as its integer content, its monomial content and what remains.
    pub fn split_content(&self) -> (BigInt, Vec<(Symbol, u32)>, Poly) {
        let (coeff, powers) = (self.integer_content(), self.monomial_content());
        let rest = self.div_term(&coeff, &powers);
        (coeff, powers, rest)
    }
}
