//! Factors in one variable: split modulo a prime, lift, and recombine (Zassenhaus, 1969).

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};

use crate::algebra::modular::trimmed;
use crate::algebra::{Poly, Prime, Random, Result, Symbol, require_at_most};

const MOST_DEGREE: usize = 500;
const MOST_SUBSETS: u64 = 300_000;

pub fn image(prime: Prime, poly: &[BigInt]) -> Vec<u64> {
    trimmed(poly.iter().map(|coeff| prime.reduce(coeff)).collect())
}

pub fn limit_degree(degree: usize) -> Result<()> {
    require_at_most("the degree in a factorisation", degree, MOST_DEGREE)
}

/// The irreducible factors, up to integers, of a square-free polynomial with a constant term.
pub fn factor(poly: &[BigInt]) -> Result<Vec<Vec<BigInt>>> {
    limit_degree(poly.len() - 1)?;
    let random = &mut Random::new(2);
    let mut splits = Vec::new();
    // A factor's degree is a sum of modular degrees for every prime, which often leaves none.
    let mut possible = vec![true; poly.len()];
    while splits.len() < 4 {
        let prime = Prime::random(random);
        let image = prime.monic(&image(prime, poly));
        if image.len() < poly.len() || !prime.is_square_free(&image) {
            continue;
        }
        let factors = prime.irreducible_factors(&image, random);
        let mut sums = vec![false; poly.len()];
        sums[0] = true;
        for degree in factors.iter().map(|factor| factor.len() - 1) {
            (degree..sums.len()).rev().for_each(|sum| sums[sum] |= sums[sum - degree]);
        }
        possible.iter_mut().zip(sums).for_each(|(possible, sum)| *possible &= sum);
        if !possible[1..poly.len() - 1].contains(&true) {
            return Ok(vec![poly.to_vec()]);
        }
        splits.push((prime, factors));
    }
    let (prime, factors) =
        splits.into_iter().min_by_key(|split| split.1.len()).expect("four splits");
    let (modulus, lifted) = lift(poly, prime, &factors);
    recombine(poly, &modulus, lifted)
}

/// The product, with coefficients of least magnitude modulo `modulus`.
fn product<'a>(
    lead: &BigInt,
    factors: impl Iterator<Item = &'a [BigInt]>,
    modulus: &BigInt,
) -> Vec<BigInt> {
    let half = modulus / 2;
    factors.fold(vec![lead.clone()], |so_far, factor| {
        let mut next = vec![BigInt::zero(); so_far.len() + factor.len() - 1];
        for (i, a) in so_far.iter().enumerate() {
            factor.iter().zip(&mut next[i..]).for_each(|(b, sum)| *sum += a * b);
        }
        next.into_iter()
            .map(|coeff: BigInt| (coeff + &half as &BigInt).mod_floor(modulus) - &half)
            .collect()
    })
}

/// Hensel lifting, a digit at a time, until the modulus passes Mignotte's bound.
fn lift(poly: &[BigInt], prime: Prime, factors: &[Vec<u64>]) -> (BigInt, Vec<Vec<BigInt>>) {
    let (whole, lead) = (image(prime, poly), &poly[poly.len() - 1]);
    let inverse =
        |f: &Vec<u64>| prime.poly_inv_mod(&prime.poly_div(&whole, f).0, f).expect("square-free");
    let inverses: Vec<Vec<u64>> = factors.iter().map(inverse).collect();
    let mut lifted: Vec<Vec<BigInt>> =
        factors.iter().map(|f| f.iter().map(|&c| c.into()).collect()).collect();
    let bits =
        poly.iter().map(BigInt::bits).max().unwrap_or(0) + lead.bits() + poly.len() as u64 + 16;
    let mut modulus = BigInt::from(prime.modulus());
    while modulus.bits() <= bits {
        let next = &modulus * prime.modulus();
        let so_far = product(lead, lifted.iter().map(Vec::as_slice), &next);
        let error: Vec<BigInt> = poly.iter().zip(so_far).map(|(a, b)| (a - b) / &modulus).collect();
        let error = image(prime, &error);
        for ((lifted, factor), inverse) in lifted.iter_mut().zip(factors).zip(&inverses) {
            let digits = prime.poly_mul_mod(&error, inverse, factor);
            lifted.iter_mut().zip(digits).for_each(|(coeff, digit)| *coeff += &modulus * digit);
        }
        modulus = next;
    }
    (modulus, lifted)
}

fn recombine(
    poly: &[BigInt],
    modulus: &BigInt,
    mut lifted: Vec<Vec<BigInt>>,
) -> Result<Vec<Vec<BigInt>>> {
    let t = Symbol::auxiliary("t");
    let mut rest = Poly::univariate(&t, poly.iter().cloned());
    let (mut found, mut tried) = (Vec::new(), 0);
    let mut subset = vec![0];
    while 2 * subset.len() <= lifted.len() {
        crate::algebra::checkpoint()?;
        tried += 1;
        require_at_most("the number of trial factors", tried, MOST_SUBSETS)?;
        let lead = rest.coeff(rest.len() - 1);
        let constant = product(&lead, subset.iter().map(|&i| &lifted[i][..1]), modulus).remove(0);
        if !constant.is_zero() && (&lead * rest.coeff(0)).is_multiple_of(&constant) {
            let trial = product(&lead, subset.iter().map(|&i| &lifted[i][..]), modulus);
            let trial = Poly::univariate(&t, trial).split_content().2;
            if let Some(quotient) = rest.div_exact(&trial) {
                found.push(trial.dense());
                rest = quotient;
                subset.iter().rev().for_each(|&i| drop(lifted.remove(i)));
                subset = (0..subset.len()).collect();
                continue;
            }
        }
        subset = next_subset(subset, lifted.len());
    }
    debug_assert!(!rest.is_constant() || rest.coeff(0).magnitude().is_one());
    found.push(rest.dense());
    Ok(found)
}

/// The next subset of `0..count` by size, and then in lexicographic order.
fn next_subset(mut subset: Vec<usize>, count: usize) -> Vec<usize> {
    let size = subset.len();
    let Some(place) = (0..size).rfind(|&place| subset[place] + size - place < count) else {
        return (0..=size).collect();
    };
    let first = subset[place] + 1;
    subset.truncate(place);
    subset.extend(first..first + size - place);
    subset
}
