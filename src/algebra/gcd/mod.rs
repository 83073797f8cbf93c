//! Greatest common divisors over the integers: cheap exits in order, then sparse interpolation.

mod grading;
mod integer;
mod sparse;
#[cfg(test)]
mod tests;

use num_bigint::BigInt;

use super::{Point, Poly, Result, Symbol, checkpoint, deep, require_at_most};
pub(super) use grading::Grading;
pub use integer::integer_gcd;

/// Euclid's algorithm on dense images is quadratic in the degree.
pub(super) const MOST_DEGREE: u64 = 30_000;

pub(super) fn limit_degree(degree: u64) -> Result<()> {
    require_at_most("the degree in a cancellation", degree, MOST_DEGREE)
}

/// The GCD `g`, with its lowest term positive, and the cofactors `a/g` and `b/g`.
pub fn gcd(a: &Poly, b: &Poly) -> Result<[Poly; 3]> {
    if a.is_one() || b.is_one() {
        return Ok([Poly::one(), a.clone(), b.clone()]);
    }
    checkpoint()?;
    if a.is_zero() || b.is_zero() {
        let common = if a.is_zero() { b } else { a };
        let sign = if common.is_negative() { -1 } else { 1 };
        let cofactor = |p: &Poly| Poly::constant(if p.is_zero() { 0 } else { sign });
        return Ok([common.scale(&sign.into()), cofactor(a), cofactor(b)]);
    }
    let ((a_coeff, a_powers, a_rest), (b_coeff, b_powers, b_rest)) =
        (a.split_content(), b.split_content());
    let coeff = integer_gcd(&a_coeff, &b_coeff);
    let shared = |(symbol, exponent): &(Symbol, u32)| {
        let other = b_powers.iter().find(|other| other.0 == *symbol)?;
        Some((symbol.clone(), other.1.min(*exponent)))
    };
    let powers: Vec<(Symbol, u32)> = a_powers.iter().filter_map(shared).collect();
    let Some([common, a_rest, b_rest]) = deep(|| primitive_gcd(&a_rest, &b_rest))? else {
        return Ok([
            Poly::monomial(coeff.clone(), &powers),
            a.div_term(&coeff, &powers),
            b.div_term(&coeff, &powers),
        ]);
    };
    let cofactor = |rest: Poly, own: BigInt, own_powers: &[(Symbol, u32)]| {
        &rest * &Poly::monomial(own, own_powers).div_term(&coeff, &powers)
    };
    let cofactors = (cofactor(a_rest, a_coeff, &a_powers), cofactor(b_rest, b_coeff, &b_powers));
    Ok([&common * &Poly::monomial(coeff, &powers), cofactors.0, cofactors.1])
}

/// The GCD of any number of polynomials. It is quickest with the shortest first, and stops at 1.
pub fn gcd_of_all(polys: impl IntoIterator<Item = Poly>) -> Result<Poly> {
    let mut common = Poly::zero();
    for poly in polys {
        [common, _, _] = gcd(&common, &poly)?;
        if common.is_one() {
            break;
        }
    }
    Ok(common)
}

/// For polynomials with no integer or monomial content. `None` if they are coprime.
fn primitive_gcd(a: &Poly, b: &Poly) -> Result<Option<[Poly; 3]>> {
    let shared: Vec<Symbol> = a.symbols().iter().filter(|x| b.contains(x)).cloned().collect();
    if shared.is_empty() {
        return Ok(None);
    }
    if a == b {
        return Ok(Some([a.clone(), Poly::one(), Poly::one()]));
    }
    let bounds = degree_bounds(a, b, &shared)?;
    if bounds.is_empty() {
        return Ok(None);
    }
    let may_divide =
        |p: &Poly| p.symbols().iter().cloned().zip(p.degrees()).eq(bounds.iter().cloned());
    if let Some(quotient) = may_divide(b).then(|| a.div_exact(b)).flatten() {
        return Ok(Some([b.clone(), quotient, Poly::one()]));
    }
    if let Some(quotient) = may_divide(a).then(|| b.div_exact(a)).flatten() {
        return Ok(Some([a.clone(), Poly::one(), quotient]));
    }
    if bounds.len() == a.symbols().len().max(b.symbols().len()) {
        return sparse::gcd(a, b).map(Some);
    }
    // The GCD is free of the other symbols, so it divides each of their coefficients.
    let absent = |symbol: &Symbol| bounds.binary_search_by(|b| b.0.cmp(symbol)).is_err();
    let mut parts: Vec<Poly> = [a, b].iter().flat_map(|p| p.collect(absent)).map(|c| c.1).collect();
    parts.sort_by_key(Poly::len);
    let common = gcd_of_all(parts)?;
    let cofactor = |p: &Poly| p.div_exact(&common).expect("a divisor of every coefficient");
    Ok(Some([common.clone(), cofactor(a), cofactor(b)]))
}

/// The symbols that the GCD may hold, each with an upper bound on its degree.
///
/// While the image of `a` keeps its degree, so does that of every factor of `a`. The degree of
/// the images' GCD is then a proven bound.
fn degree_bounds(a: &Poly, b: &Poly, shared: &[Symbol]) -> Result<Vec<(Symbol, u32)>> {
    let point = Point::PROBE;
    for symbol in shared {
        limit_degree(a.degree(symbol).max(b.degree(symbol)).into())?;
    }
    let images = a.images(&point, shared).into_iter().zip(b.images(&point, shared));
    let bound = |(symbol, (a_image, b_image)): (&Symbol, (Vec<u64>, Vec<u64>))| {
        let degree = if a_image.len() == a.degree(symbol) as usize + 1 {
            point.prime.poly_gcd(&a_image, &b_image).len() as u32 - 1
        } else {
            a.degree(symbol).min(b.degree(symbol))
        };
        (symbol.clone(), degree)
    };
    Ok(shared.iter().zip(images).map(bound).filter(|bound| bound.1 > 0).collect())
}
