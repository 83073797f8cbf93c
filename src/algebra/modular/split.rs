//! Roots and irreducible factors modulo a prime (Cantor and Zassenhaus, 1981).

use super::{Prime, Random, trimmed};

/// The map `a -> a^p` modulo a polynomial, as the images of the powers of `x`.
struct Frobenius(Vec<Vec<u64>>);

impl Frobenius {
    fn new(prime: Prime, modulus: &[u64]) -> Self {
        let x_to_p = prime.poly_pow_mod(&[0, 1], prime.modulus(), modulus);
        let next = |power: &Vec<u64>| Some(prime.poly_mul_mod(power, &x_to_p, modulus));
        Self(std::iter::successors(Some(vec![1]), next).take(modulus.len() - 1).collect())
    }

    fn apply(&self, prime: Prime, a: &[u64]) -> Vec<u64> {
        let mut image = vec![0; self.0.len()];
        a.iter().zip(&self.0).for_each(|(&coeff, row)| prime.add_scaled(&mut image, row, coeff));
        trimmed(image)
    }
}

impl Prime {
    /// The roots of a monic polynomial, if it has as many distinct ones as its degree.
    pub fn roots(self, poly: &[u64], random: &mut Random) -> Option<Vec<u64>> {
        if poly.len() > 2 && self.poly_pow_mod(&[0, 1], self.modulus(), poly) != [0, 1] {
            return None;
        }
        let factors = self.split(poly, 1, |_| vec![self.unit(random), 1]);
        Some(factors.iter().map(|factor| self.neg(factor[0])).collect())
    }

    /// The monic irreducible factors of a monic, square-free polynomial.
    pub fn irreducible_factors(self, poly: &[u64], random: &mut Random) -> Vec<Vec<u64>> {
        let frobenius = Frobenius::new(self, poly);
        let (mut rest, mut power, mut factors) = (poly.to_vec(), vec![0, 1], Vec::new());
        let mut degree = 1;
        while rest.len() > 2 * degree {
            power = frobenius.apply(self, &power);
            let same_degree = self.poly_gcd(&rest, &self.poly_add(&power, &[0, 1], self.neg(1)));
            rest = self.poly_div(&rest, &same_degree).0;
            // The norm of a random element lies in the prime field modulo each factor.
            factors.extend(self.split(&same_degree, degree, |part| {
                let mut conjugate: Vec<u64> = (1..part.len()).map(|_| self.unit(random)).collect();
                let mut norm = conjugate.clone();
                for _ in 1..degree {
                    conjugate = frobenius.apply(self, &conjugate);
                    norm = self.poly_mul_mod(&norm, &conjugate, part);
                }
                norm
            }));
            degree += 1;
        }
        factors.extend((rest.len() > 1).then_some(rest));
        factors
    }

    /// Splits a product of distinct irreducibles of one degree, by the factors modulo which a
    /// random `scalar` is a square.
    fn split(
        self,
        poly: &[u64],
        degree: usize,
        mut scalar: impl FnMut(&[u64]) -> Vec<u64>,
    ) -> Vec<Vec<u64>> {
        let (mut pending, mut factors) = (vec![poly.to_vec()], Vec::new());
        while let Some(part) = pending.pop() {
            if part.len() == degree + 1 {
                factors.push(part);
            } else if part.len() > 1 {
                let sign = self.poly_pow_mod(&scalar(&part), self.modulus() / 2, &part);
                let squares = self.poly_gcd(&part, &self.poly_add(&sign, &[1], self.neg(1)));
                pending.extend([self.poly_div(&part, &squares).0, squares]);
            }
        }
        factors
    }
}
