//! The field of integers modulo a 62-bit prime.

use num_bigint::{BigInt, Sign};

use super::Random;

/// A prime `c*2^40 + 1` between 2^61 and 2^62. Residues are plain numbers below it.
///
/// The power of two makes discrete logarithms cheap, which sparse interpolation needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Prime {
    p: u64,
    /// `2^125/p`, for Barrett reduction.
    reciprocal: u64,
    non_residue: u64,
}

impl Prime {
    pub const TWO_ADICITY: u32 = 40;
    pub const FIXED: Prime = Prime::candidate(3_141_607, 3);

    const fn candidate(c: u64, non_residue: u64) -> Self {
        let p = (c << Self::TWO_ADICITY) + 1;
        Self { p, reciprocal: ((1 << 125) / p as u128) as u64, non_residue }
    }

    pub fn random(random: &mut Random) -> Self {
        Self::with_non_residue(random, 3)
    }

    /// By Proth's theorem, `a^((p - 1)/2) = -1` proves that `p` is prime.
    pub(super) fn with_non_residue(random: &mut Random, a: u64) -> Self {
        loop {
            let prime = Self::candidate((1 << 21) + random.below(1 << 21), a);
            let has_small_factor = prime.p.is_multiple_of(3) || prime.p.is_multiple_of(5);
            if !has_small_factor && prime.pow(a, prime.p / 2) == prime.p - 1 {
                return prime;
            }
        }
    }

    /// One of the square roots, if there are any (Tonelli and Shanks).
    pub fn sqrt(self, square: u64) -> Option<u64> {
        let adicity = (self.p - 1).trailing_zeros();
        let odd = self.p >> adicity;
        // `root^2 = square*rest` throughout, and each step halves the order of `rest`.
        let (mut root, mut rest) = (self.pow(square, odd.div_ceil(2)), self.pow(square, odd));
        let mut unit = self.pow(self.non_residue, odd);
        for order in (1..adicity).rev() {
            let next = self.mul(unit, unit);
            if self.pow(rest, 1 << (order - 1)) != 1 {
                (root, rest) = (self.mul(root, unit), self.mul(rest, next));
            }
            unit = next;
        }
        (self.mul(root, root) == square).then_some(root)
    }

    pub fn modulus(self) -> u64 {
        self.p
    }

    /// A random nonzero residue.
    pub fn unit(self, random: &mut Random) -> u64 {
        1 + random.below(self.p - 1)
    }

    #[inline]
    pub fn add(self, a: u64, b: u64) -> u64 {
        (a + b).min((a + b).wrapping_sub(self.p))
    }

    #[inline]
    pub fn sub(self, a: u64, b: u64) -> u64 {
        self.add(a, self.p - b)
    }

    pub fn neg(self, a: u64) -> u64 {
        self.sub(0, a)
    }

    #[inline]
    pub fn mul(self, a: u64, b: u64) -> u64 {
        self.reduce_wide(u128::from(a) * u128::from(b))
    }

    /// `x` must be below 2^124.
    #[inline]
    pub fn reduce_wide(self, x: u128) -> u64 {
        let quotient = ((u128::from((x >> 61) as u64) * u128::from(self.reciprocal)) >> 64) as u64;
        let rest = (x as u64).wrapping_sub(quotient.wrapping_mul(self.p));
        let rest = rest.min(rest.wrapping_sub(self.p));
        rest.min(rest.wrapping_sub(self.p))
    }

    #[inline]
    pub fn reduce_word(self, x: i64) -> u64 {
        let size = x.unsigned_abs();
        let size = if size < self.p { size } else { size % self.p };
        if x < 0 { self.neg(size) } else { size }
    }

    pub fn reduce(self, x: &BigInt) -> u64 {
        let step =
            |rest: u64, digit: u32| self.reduce_wide(u128::from(rest) << 32 | u128::from(digit));
        let size = x.iter_u32_digits().rev().fold(0, step);
        if x.sign() == Sign::Minus { self.neg(size) } else { size }
    }

    pub fn pow(self, mut base: u64, mut exponent: u64) -> u64 {
        let mut power = if exponent % 2 == 1 { base } else { 1 };
        while exponent > 1 {
            (base, exponent) = (self.mul(base, base), exponent / 2);
            if exponent % 2 == 1 {
                power = self.mul(power, base);
            }
        }
        power
    }

    /// The inverse of a nonzero residue.
    pub fn inv(self, a: u64) -> u64 {
        if a == 1 || a == self.p - 1 { a } else { self.pow(a, self.p - 2) }
    }

    pub fn div(self, a: u64, b: u64) -> Option<u64> {
        (b != 0).then(|| self.mul(a, self.inv(b)))
    }

    /// An element of order `2^bits`.
    pub fn root_of_unity(self, bits: u32) -> u64 {
        self.pow(self.non_residue, self.p >> bits)
    }

    /// The logarithm of `x` to the base [`Self::root_of_unity`], whose inverse is given, found a
    /// bit at a time (Pohlig and Hellman, 1978).
    pub fn log(self, mut x: u64, mut inverse_root: u64, bits: u32) -> Option<u64> {
        let mut log = 0;
        for bit in 0..bits {
            if self.pow(x, 1 << (bits - 1 - bit)) != 1 {
                log |= 1 << bit;
                x = self.mul(x, inverse_root);
            }
            inverse_root = self.mul(inverse_root, inverse_root);
        }
        (x == 1).then_some(log)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fixed_prime_passes_proths_test() {
        let prime = Prime::FIXED;
        assert_eq!(prime.pow(prime.non_residue, prime.p / 2), prime.p - 1);
    }

    #[test]
    fn barrett_reduction_agrees_with_division() {
        let mut random = Random::new(1);
        for _ in 0..200 {
            let prime = Prime::random(&mut random);
            for a in [0, 1, prime.p - 1, prime.unit(&mut random)] {
                for b in [prime.p - 1, prime.unit(&mut random)] {
                    let plain = u128::from(a) * u128::from(b) % u128::from(prime.p);
                    assert_eq!(u128::from(prime.mul(a, b)), plain);
                }
            }
        }
    }
}
