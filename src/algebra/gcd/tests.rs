use proptest::prelude::*;

use crate::algebra::testing::{random_poly, seeded, symbols};
use crate::algebra::{Poly, Random, gcd};

/// `a` and `a*c + 1` are coprime whatever `c` is, so the planted factor is the whole GCD.
fn assert_finds_planted(g: &Poly, a: &Poly, c: &Poly) {
    let b = &(a * c) + &Poly::one();
    let [found, a_rest, b_rest] = gcd(&(g * a), &(g * &b)).unwrap();
    let sign = Poly::constant(if g.is_negative() { -1 } else { 1 });
    assert_eq!([found, a_rest, b_rest], [g, a, &b].map(|p| p * &sign));
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn planted_factors_are_found(
        seed: u64,
        n in 1usize..9,
        degree in 1u32..5,
        terms in (1usize..12, 1usize..8),
        bits in prop::sample::select(vec![1, 8, 45, 200]),
    ) {
        let random = &mut Random::new(seed);
        let g = random_poly(random, n, degree, terms.0, bits);
        let [a, c] = [n, 1 + n / 2].map(|n| random_poly(random, n, degree, terms.1, bits));
        assert_finds_planted(&g, &a, &c);
    }
}

#[test]
fn either_the_factor_or_the_cofactors_may_be_large() {
    let random = &mut Random::new(3);
    for (symbols, g_terms, a_terms) in [(24, 1500, 3), (24, 4, 800), (12, 60, 60), (150, 12, 6)] {
        let [g, a, c] =
            [g_terms, a_terms, 2].map(|terms| random_poly(random, symbols, 1, terms, 4));
        assert_finds_planted(&g, &a, &c);
    }
}

#[test]
fn a_factor_that_vanishes_modulo_the_fixed_prime_is_found() {
    let [s, x] = [0, 1].map(|i| Poly::symbol(&symbols(2)[i]));
    let hidden = &(&s * &x).scale(&crate::algebra::Prime::FIXED.modulus().into()) + &Poly::one();
    assert_finds_planted(&hidden, &(&s + &x), &x);
}

#[test]
fn zero_is_the_identity() {
    let a = -&random_poly(&mut Random::new(4), 3, 2, 4, 3).split_content().2;
    assert_eq!(gcd(&a, &Poly::zero()).unwrap(), [-&a, Poly::constant(-1), Poly::zero()]);
}

#[test]
fn integers_of_any_length_have_the_gcd_of_the_binary_algorithm() {
    use num_bigint::BigInt;
    let mut random = crate::algebra::Random::new(1);
    let mut number = |words: u64| {
        let words = random.below(words + 1);
        (0..words).fold(BigInt::from(0), |all, _| (all << 31) + random.below(1 << 31))
    };
    for _ in 0..2000 {
        let (common, a, b) = (number(4) + 1, number(12), number(12));
        // Neighbours agree in their leading words, and so decide no step there.
        for (a, b) in [(&a * &common, -&b * &common), (&a + 1, a.clone()), (a.clone(), a)] {
            assert_eq!(super::integer_gcd(&a, &b), num_integer::Integer::gcd(&a, &b), "{a}, {b}");
        }
    }
}
