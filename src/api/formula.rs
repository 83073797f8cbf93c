//! One exact formula, for programs, and what can be put in place of its symbols.

use std::collections::BTreeMap;

use num_rational::BigRational;

use super::{Error, Result, Role, Units};
use crate::algebra::{Comparison, Expr, Symbol, Target, Work};
use crate::forms::checked_canonical;
use crate::lang::{Program, ascii_name, identifier};
use crate::model::{self, Rewrite, named_symbol};
use crate::numeric::{NumericError, Substitution, to_f64};

/// An exact function of `s` and of symbols. Cloning is cheap, and `==` is mathematical equality.
///
/// Operators and conversions never panic. One that fails, as a division by zero does, gives a formula
/// that holds the error, as a float holds NaN. Whatever is made from it holds the same, it equals
/// nothing, and each method that returns a [`Result`] reports it.
///
/// ```
/// use twoport::{ErrorKind, Formula};
///
/// let (s, tau) = (Formula::s(), Formula::from("R*C"));
/// let lag = 1 / (1 + &s * &tau);
/// assert_eq!(lag.to_string(), "1/(1 + s*R*C)");
/// assert_eq!((1 - &lag).substitute("C", "T/R")?, "s*T/(1 + s*T)".parse::<Formula>()?);
/// assert_eq!((&lag / (&s - &s)).checked().unwrap_err().kind(), ErrorKind::Undefined);
/// # Ok::<(), twoport::Error>(())
/// ```
#[derive(Clone)]
pub struct Formula {
    pub(super) name: String,
    pub(super) inner: Result<model::Formula>,
}

/// What a symbol can be set to. Any number, formula or text of a formula converts to one.
#[derive(Clone, Debug)]
pub enum Value {
    /// Substituted exactly.
    Finite(Formula),
    /// The limit as the symbol grows.
    Infinite,
}

impl<T: Into<Formula>> From<T> for Value {
    fn from(formula: T) -> Self {
        Self::Finite(formula.into())
    }
}

/// As `values { }` reads it, so with units and `inf`.
impl std::str::FromStr for Value {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Ok(Self::of(Program::value(text)?))
    }
}

impl Value {
    pub(super) fn of(target: Target) -> Self {
        match target {
            Target::Value(value) => Self::Finite(Formula::unnamed(Ok(value.into()))),
            Target::Infinity => Self::Infinite,
        }
    }

    pub(super) fn target(&self) -> Result<Target> {
        match self {
            Self::Finite(formula) => Ok(Target::Value(formula.expr()?.clone())),
            Self::Infinite => Ok(Target::Infinity),
        }
    }
}

/// The symbol with a name from the caller.
pub(super) fn symbol(name: &str) -> Result<Symbol> {
    Ok(named_symbol(&identifier(name, false)?))
}

/// A substitution, or for an infinite value a limit.
pub(super) fn rewrite(name: &str, value: Value) -> Result<Rewrite> {
    Ok(match value.target()? {
        Target::Value(value) => Rewrite::Values(BTreeMap::from([(symbol(name)?, value)])),
        Target::Infinity => Rewrite::Limit(symbol(name)?, Target::Infinity),
    })
}

impl Formula {
    pub(super) fn new(name: impl Into<String>, inner: model::Formula) -> Self {
        Self { name: name.into(), inner: Ok(inner) }
    }

    pub(super) fn unnamed(inner: Result<model::Formula>) -> Self {
        Self { name: "H".into(), inner }
    }

    pub(super) fn inner(&self) -> Result<&model::Formula> {
        self.inner.as_ref().map_err(Error::clone)
    }

    pub(super) fn expr(&self) -> Result<&Expr> {
        self.inner().map(model::Formula::value)
    }

    pub(super) fn entry(&self) -> Result<(String, model::Formula)> {
        Ok((self.name.clone(), self.inner()?.clone()))
    }

    fn then(
        &self,
        change: impl FnOnce(&model::Formula) -> model::Result<model::Formula>,
    ) -> Result<Self> {
        Ok(Self::unnamed(Ok(change(self.inner()?)?)))
    }

    /// The Laplace variable.
    pub fn s() -> Self {
        Self::unnamed(Ok(Expr::s().into()))
    }

    /// A symbol, such as `R_load` or `ω_0`. `s` and `pi` have their usual meaning.
    pub fn symbol(name: &str) -> Self {
        Self::unnamed(symbol(name).map(|symbol| Expr::symbol(&symbol).into()))
    }

    /// The formula itself, or the error that it holds.
    pub fn checked(self) -> Result<Self> {
        self.inner()?;
        Ok(self)
    }

    /// The name under which it was asked for, or else `H`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The same formula under a name, which output uses for it.
    pub fn named(&self, name: &str) -> Result<Self> {
        let name = identifier(name, false)?;
        Ok(Self::new(&name, self.inner()?.named(&name)))
    }

    /// Its symbols, without `s` and `pi`.
    pub fn symbols(&self) -> Result<Vec<String>> {
        let symbols = self.expr()?.symbols();
        Ok(symbols.iter().filter(|symbol| symbol.is_free()).map(Symbol::to_string).collect())
    }

    /// Its value, if it holds no symbol but `pi`.
    pub fn to_f64(&self) -> Result<f64> {
        let value = self.expr()?.lowest_terms()?.0;
        let missing =
            || NumericError::Missing(value.symbols().into_iter().filter(|x| !x.is_pi()).collect());
        Ok(to_f64(&Substitution::default().number(&value).ok_or_else(missing)?))
    }

    /// What it is to the systems that it comes from.
    pub fn role(&self) -> Result<Role> {
        Ok(self.inner()?.role())
    }

    /// What its output and its input measure, as far as its systems tell.
    pub fn units(&self) -> Result<Units> {
        Ok(self.inner()?.units())
    }

    /// An integer power.
    pub fn pow(&self, exponent: i32) -> Result<Self> {
        self.then(|own| own.pow(exponent))
    }

    /// The positive root of a formula that is free of `s`.
    pub fn sqrt(&self) -> Result<Self> {
        self.then(model::Formula::sqrt)
    }

    /// The exponential of `s` times a time: `(-s*T).exp()` is an exact delay.
    pub fn exp(&self) -> Result<Self> {
        self.then(model::Formula::exp)
    }

    /// With each delay replaced by its Padé approximant, of an order from 1 to 20.
    pub fn pade(&self, order: u8) -> Result<Self> {
        self.then(|own| own.pade(order.into()))
    }

    /// Two impedances in parallel.
    pub fn parallel(&self, other: impl Into<Formula>) -> Result<Self> {
        let other = other.into().inner?;
        self.then(|own| model::Formula::parallel(vec![own.clone(), other]))
    }

    /// With a value in place of a symbol. The name stays.
    pub fn substitute(&self, name: &str, value: impl Into<Value>) -> Result<Self> {
        Ok(Self::new(&self.name, self.inner()?.rewritten(rewrite(name, value.into())?)?))
    }

    /// The limit as a symbol tends to a value.
    pub fn limit(&self, name: &str, value: impl Into<Value>) -> Result<Self> {
        let limit = Rewrite::Limit(symbol(name)?, value.into().target()?);
        Ok(Self::new(&self.name, self.inner()?.rewritten(limit)?))
    }

    /// The value at `s = 0`.
    pub fn dc_gain(&self) -> Result<Self> {
        self.then(model::Formula::dc_gain)
    }

    /// `(x/f)*df/dx`, with all other symbols fixed.
    pub fn sensitivity(&self, name: &str) -> Result<Self> {
        let symbol = symbol(name)?;
        self.then(|own| own.sensitivity(&symbol))
    }

    /// The degrees in `s` of numerator and denominator, in lowest terms. It works at any size.
    pub fn order(&self) -> Result<[usize; 2]> {
        self.expr()?.require_rational("order")?;
        let order = self.expr()?.order()?;
        Ok([order.numerator, order.denominator])
    }

    /// The numbers of terms in the expanded numerator and denominator, in lowest terms.
    pub fn terms(&self) -> Result<[usize; 2]> {
        let canonical = checked_canonical(self.expr()?, Work::Expansion)?;
        Ok([canonical.num().len(), canonical.den().len()])
    }

    /// The exact value when every symbol has one, `s` and `pi` included.
    pub fn evaluate<'a>(
        &self,
        point: impl IntoIterator<Item = (&'a str, BigRational)>,
    ) -> Result<BigRational> {
        let entry =
            |(name, value): (&str, BigRational)| (named_symbol(&ascii_name(name)), value.into());
        let value =
            self.expr()?.substitute(&point.into_iter().map(entry).collect())?.reduce_roots()?;
        let missing = || NumericError::Missing(value.indeterminates().into_iter().collect());
        Ok(value.as_constant().cloned().ok_or_else(missing)?)
    }
}

impl PartialEq for Formula {
    fn eq(&self, other: &Self) -> bool {
        let both = self.inner.as_ref().ok().zip(other.inner.as_ref().ok());
        both.is_some_and(|(own, other)| own.value().compare(other.value()) != Comparison::Different)
    }
}
