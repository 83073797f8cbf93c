//! Delays, as symbols `exp(-s*T)`.
//!
//! A delay is split over the terms of its time, and those whose times are rational multiples of each
//! other become powers of one. The rest are independent of each other and of `s`, unless their times
//! are divided by a sum: `a/(a + b)` and `b/(a + b)` add up to 1. Such an identity goes unseen.

use std::collections::{BTreeMap, HashMap};

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive};

use super::{Asymptote, Atom, Expr, Target};
use crate::algebra::{
    AlgebraError, Budget, Point, Poly, RatFn, Result, Symbol, SymbolKind, Work, require_at_most,
};

/// Times such as 1 and 1.0001 stay apart, as their common base would give too high a degree.
const MOST_MULTIPLE: i32 = 64;
const MOST_TIMES: usize = 64;
const SERIES_LENGTHS: [i32; 6] = [1, 2, 3, 5, 9, 17];

impl Symbol {
    /// The `s*T` of `exp(-s*T)`.
    pub fn lag(&self) -> Option<&Expr> {
        if let SymbolKind::Delay(lag) = self.kind() { Some(lag) } else { None }
    }

    /// A power of a delay as one symbol. It is not independent of its base, so it serves for
    /// writing only.
    pub fn delay_power(&self, exponent: i64) -> Option<Symbol> {
        Some(Symbol::delay(self.lag()? * &Expr::integer(exponent)))
    }

    /// The Padé approximant of a delay, with this degree on both sides.
    pub fn pade(&self, order: i32) -> Result<Expr> {
        let lag = self.lag().expect("a delay");
        let side = |x: Expr| {
            let mut terms = vec![Expr::one()];
            for k in 0..order {
                let step = BigRational::new((order - k).into(), ((2 * order - k) * (k + 1)).into());
                terms.push(&(&terms[k as usize] * &x) * &step.into());
            }
            Expr::sum(terms)
        };
        side(-lag.clone()).div(&side(lag.clone()))
    }
}

impl Poly {
    pub fn has_delay(&self) -> bool {
        self.symbols().iter().any(|symbol| symbol.lag().is_some())
    }

    /// Each distinct `s*T` with the coefficient of its `exp(-s*T)`. Zero has none, however its
    /// delays depend on each other.
    pub fn by_lag(&self) -> Result<Vec<(Expr, Poly)>> {
        let (mut places, mut groups) = (HashMap::new(), Vec::<(Expr, Poly)>::new());
        for (powers, coefficient) in self.collect(|symbol| symbol.lag().is_some()) {
            let lags = powers.iter().filter_map(|(x, e)| Some(x.lag()? * &Expr::integer(*e)));
            let lag = Expr::sum(lags);
            let key = lag.canonical(&Budget::new(Work::Product))?;
            let place = *places.entry(key).or_insert(groups.len());
            match groups.get_mut(place) {
                Some(group) => group.1 = &group.1 + &coefficient,
                None => groups.push((lag, coefficient)),
            }
        }
        groups.retain(|group| !group.1.is_zero());
        Ok(groups)
    }
}

/// What makes the delays of these formulas powers of common bases, and whether any stay apart.
fn common_bases<'a>(formulas: impl Iterator<Item = &'a Expr>) -> (BTreeMap<Symbol, Expr>, bool) {
    let mut groups: BTreeMap<u128, BTreeMap<Symbol, Expr>> = BTreeMap::new();
    for delay in formulas.flat_map(Expr::delays) {
        let lag = delay.lag().expect("a delay").clone();
        groups.entry(lag.shape()).or_default().insert(delay, lag);
    }
    let (mut values, mut apart) = (BTreeMap::new(), false);
    for group in groups.into_values().filter(|group| group.len() > 1) {
        let sizes = || group.values().map(Expr::coeff);
        let coeff = BigRational::new(
            sizes().fold(BigInt::ZERO, |all, size| all.gcd(size.numer())),
            sizes().fold(BigInt::from(1), |all, size| all.lcm(size.denom())),
        );
        let multiple =
            |size: &BigRational| (size / &coeff).to_i32().filter(|&n| n <= MOST_MULTIPLE);
        let Some(multiples) = sizes().map(multiple).collect::<Option<Vec<_>>>() else {
            apart = true;
            continue;
        };
        let factors = group.values().next().expect("two delays").factors.clone();
        let base = Atom::symbol(&Symbol::delay(Expr { coeff, factors }));
        let power = |multiple| Expr { factors: vec![(base.clone(), multiple)], ..Expr::one() };
        values.extend(group.into_keys().zip(multiples.into_iter().map(power)));
    }
    (values, apart)
}

impl Expr {
    /// The exponential of `s` times a time.
    pub fn exp(&self) -> Result<Expr> {
        let budget = Budget::new(Work::Factoring);
        let time = (-self.div(&Expr::s())?).canonical(&budget)?.reduce_roots(&budget)?;
        let varies = |x: &Symbol| x.is_s() || matches!(x.kind(), SymbolKind::Varying { .. });
        if time.symbols().any(|symbol| symbol.depends_on(varies)) {
            return Err(AlgebraError::NotADelay);
        }
        require_at_most("the number of terms in a delay", time.num().len(), MOST_TIMES)?;
        (0..time.num().len()).try_fold(Expr::one(), |product, index| {
            let term = RatFn::new(&time.num().filter(|own| own == index), time.den())?;
            let Expr { coeff, factors } = &Expr::s() * &term.into();
            let delay = Expr::symbol(&Symbol::delay(Expr { coeff: coeff.abs(), factors }));
            Ok(&product * &delay.pow(if coeff.is_negative() { -1 } else { 1 })?)
        })
    }

    pub fn has_delay(&self) -> bool {
        self.factors.iter().any(|(atom, _)| atom.has_delay())
    }

    pub fn delays(&self) -> Vec<Symbol> {
        let all = if self.has_delay() { self.indeterminates() } else { Default::default() };
        all.into_iter().filter(|symbol| symbol.lag().is_some()).collect()
    }

    /// Fails if it has a delay. `what` exists only for a function that is rational in `s`.
    pub fn require_rational(&self, what: &'static str) -> Result<()> {
        if self.has_delay() { Err(AlgebraError::Delayed(what)) } else { Ok(()) }
    }

    /// The same value, with its delays on common bases. It is zero if they make it vanish, and an
    /// error if they make its denominator vanish.
    pub fn reduce_delays(self) -> Result<Expr> {
        let (values, apart) = common_bases([&self].into_iter());
        let reduced = if values.is_empty() { self } else { self.substitute_as_is(&values)? };
        let mut sums = if apart { reduced.factors.clone() } else { Vec::new() };
        sums.sort_by_key(|factor| factor.1);
        for (atom, exponent) in sums.into_iter().filter(|factor| factor.0.has_delay()) {
            // One point nearly always shows that it does not vanish, with no expansion.
            let sum = Expr::from(atom);
            if sum.at(&sum.point_with_delays()).is_none_or(|value| value == 0)
                && sum.expand(&Budget::new(Work::Product))?.numerator.by_lag()?.is_empty()
            {
                return Expr::zero().pow(exponent);
            }
        }
        Ok(reduced)
    }

    /// A point at which delays obey the laws of exponents: each is a power of a value for its unit.
    fn point_with_delays(&self) -> Point {
        let (point, delays) = (self.own_point(), self.delays());
        let lags = || delays.iter().filter_map(Symbol::lag);
        let scale = lags().fold(BigInt::from(1), |all, lag| all.lcm(lag.coeff.denom()));
        let value = |lag: &Expr| {
            let base = point.value(&Symbol::auxiliary(&lag.shape().to_string()));
            let digits = (&lag.coeff * &scale).to_integer().to_u32_digits().1;
            digits.iter().rev().fold(1, |all, &digit| {
                point.prime.mul(point.prime.pow(all, 1 << 32), point.prime.pow(base, digit.into()))
            })
        };
        let values: Vec<_> = delays.iter().cloned().zip(lags().map(value)).collect();
        point.with(values)
    }

    /// The values, and with them those of the delays, all on common bases. So a denominator that
    /// vanishes does so in the same step as its numerator.
    pub(super) fn values_with_delays(
        &self,
        values: &BTreeMap<Symbol, Expr>,
    ) -> Result<BTreeMap<Symbol, Expr>> {
        let mut all = BTreeMap::new();
        for symbol in self.indeterminates() {
            let own = symbol.lag().map(|_| Expr::symbol(&symbol));
            all.extend(symbol.substituted(values)?.or(own).map(|value| (symbol, value)));
        }
        let bases = common_bases(all.values()).0;
        all.into_iter().map(|(x, value)| Ok((x, value.substitute_as_is(&bases)?))).collect()
    }

    /// Each delay becomes its Taylor polynomial, and a remainder with an unknown factor. A leading
    /// term that holds no such factor is exact, and otherwise more terms are taken.
    pub(super) fn asymptote_of_delays(
        &self,
        delays: &[Symbol],
        symbol: &Symbol,
        at_infinity: bool,
    ) -> Result<Asymptote> {
        let target = if at_infinity { Target::Infinity } else { Target::Value(Expr::zero()) };
        let remainder = |delay: &Symbol| Symbol::auxiliary(&format!("rest of {delay}"));
        let series = |delay: &Symbol, length: i32| {
            let lag = delay.lag().expect("a delay");
            let end = lag.limit(symbol, &target).map_err(|error| match error {
                AlgebraError::InfiniteLimit => AlgebraError::Delayed("limit where `s*T` grows"),
                other => other,
            })?;
            let (small, mut sum) = (&end - lag, Expr::symbol(&remainder(delay)));
            for k in (1..=length).rev() {
                sum = &Expr::one() + &(&sum * &small).div(&Expr::integer(k))?;
            }
            Ok((delay.clone(), &(-end).exp()? * &sum))
        };
        let sides = self.split().try_map(|side| {
            for length in SERIES_LENGTHS {
                let values = delays.iter().map(|x| series(x, length)).collect::<Result<_>>()?;
                let whole = side.substitute(&values)?;
                if whole.is_zero() {
                    return Err(AlgebraError::DivisionByZero);
                }
                let found = whole.asymptote(symbol, at_infinity)?;
                let symbols = found.leading.symbols();
                if delays.iter().all(|delay| !symbols.contains(&remainder(delay))) {
                    return Ok(found);
                }
            }
            Err(AlgebraError::Limit { what: "the length of a series", limit: 16 })
        })?;
        let (above, below) = (sides.numerator, sides.denominator);
        let leading = above.leading.div(&below.leading)?.reduce_roots()?;
        Ok(Asymptote { order: above.order - below.order, leading })
    }
}
