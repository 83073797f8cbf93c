//! The natural frequencies of a system, and whether they decay.

use num_complex::Complex64;
use num_traits::ToPrimitive;

use super::delayed::Delayed;
use super::{NumericError, Response, Result, Stability};
use crate::algebra::{Expr, Symbol};
use crate::model::{HiddenModes, System};

const MOST_COPIES: i32 = 10_000;

/// Whether every root decays. One on the imaginary axis never dies away, so it does not.
pub fn all_decay(roots: &[Complex64]) -> bool {
    roots.iter().all(|root| root.re < 0.0)
}

/// The factors of the characteristic function, each with the number of times that it occurs.
fn characteristic_factors(system: &System) -> Result<Vec<(Expr, usize)>> {
    let (mut whole, mut between) = (system.checked_determinant()?, Vec::new());
    for HiddenModes { polynomial, times } in system.hidden_modes()? {
        let count =
            times.as_constant().filter(|count| count.is_integer()).and_then(ToPrimitive::to_i32);
        match count {
            // With one copy in all, the part that stands for the others brings a set too many.
            Some(count @ ..0) => whole = &whole * &polynomial.pow(count)?,
            Some(count @ ..=MOST_COPIES) => between.push((polynomial, count as usize)),
            _ => {
                let message =
                    format!("the number of copies must be a whole number from 1 to {MOST_COPIES}");
                return Err(NumericError::invalid(message, ""));
            }
        }
    }
    Ok([vec![(whole, 1)], between].concat())
}

/// Every natural frequency of a system with numbers in place, whether or not a function shows it.
pub fn modes(system: &System) -> Result<Vec<Complex64>> {
    let mut modes = Vec::new();
    for (polynomial, times) in characteristic_factors(system)? {
        polynomial.require_rational("finite list of modes")?;
        let numbers = super::substitution::rational(&polynomial)?;
        modes.extend(Response::new(&numbers.split().numerator)?.roots()?.zeros.repeat(times));
    }
    modes.sort_by(|a, b| a.norm().total_cmp(&b.norm()));
    Ok(modes)
}

/// Where the modes of a system with numbers in place lie, if it has a delay.
pub fn counted_modes(system: &System) -> Result<Option<Stability>> {
    if !system.has_delay() {
        return Ok(None);
    }
    let (factors, removable) = (characteristic_factors(system)?, system.removable_order()? as i32);
    let mut all = Stability::Stable;
    for (polynomial, times) in &factors {
        if let Some(symbol) = polynomial.symbols().into_iter().find(Symbol::is_free) {
            return Err(NumericError::Missing(vec![symbol]));
        }
        let numbers = super::substitution::rational(polynomial)?.reduce_delays()?;
        let reciprocal = Delayed::new(numbers.lowest_terms()?.0.pow(-1)?)?;
        let mut own = reciprocal.stability(removable)?;
        // Nothing says how the factors of equal copies share the roots that are no modes.
        if factors.len() > 1 && removable > 0 && reciprocal.at_low_frequency().0 < 0 {
            own = own.and(Stability::Undecided);
        }
        all = std::iter::repeat_n(own, *times).fold(all, Stability::and);
    }
    Ok(Some(all))
}
