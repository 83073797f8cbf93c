//! The GCD of integers, by Lehmer's algorithm (Knuth, volume 2, section 4.5.2, algorithm L). The
//! binary one of `num-integer` takes a pass over both numbers for every bit.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};

/// The matrix of as many of Euclid's steps as the leading words decide. `a` is at least `b`.
fn leading_steps(a: &BigInt, b: &BigInt) -> [[i64; 2]; 2] {
    let shift = a.bits().saturating_sub(62);
    let [mut x, mut y] = [a, b].map(|own| (own >> shift).to_i64().expect("62 bits"));
    let (mut upper, mut lower) = ([1, 0], [0, 1]);
    while lower.iter().all(|own| y + own != 0) {
        let [quotient, other] = [0, 1].map(|side| (x + upper[side]) / (y + lower[side]));
        if quotient != other {
            break;
        }
        (upper, lower) = (lower, [0, 1].map(|side| upper[side] - quotient * lower[side]));
        (x, y) = (y, x - quotient * y);
    }
    [upper, lower]
}

pub fn integer_gcd(a: &BigInt, b: &BigInt) -> BigInt {
    let (mut a, mut b) = (a.abs(), b.abs());
    loop {
        if let (Some(a), Some(b)) = (a.to_u64(), b.to_u64()) {
            return a.gcd(&b).into();
        }
        if b.is_zero() {
            return a;
        }
        match (a >= b && b.bits() > 64).then(|| leading_steps(&a, &b)) {
            Some(rows) if rows[0][1] != 0 => [a, b] = rows.map(|[p, q]| &a * p + &b * q),
            _ => {
                a %= &b;
                std::mem::swap(&mut a, &mut b);
            }
        }
    }
}
