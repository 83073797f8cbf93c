//! One exact formula, for programs.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use num_rational::BigRational;

use super::selection::Selection;
use super::{Derivation, Error, Model, Response, Result, Role, Units, Value, Values};
use crate::algebra::{Comparison, Expr, Symbol, Target, Work};
use crate::emit::text;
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

    /// With numbers in place. The operating point is that of the system which it comes from; for
    /// that of a larger one, see [`System::response`](super::System::response).
    pub fn at(&self, values: &Values) -> Result<Response> {
        Response::of(&Selection::around(None, vec![self.entry()?]), values)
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

    fn text(&self) -> Result<String> {
        let sheet = Derivation::of([self])?.readable_sheet()?;
        if sheet.definitions.is_empty() {
            return Ok(text::line(&sheet.functions[0].tree()));
        }
        let mut bytes = Vec::new();
        text::sheet(&mut bytes, &sheet)?;
        Ok(String::from_utf8_lossy(&bytes).trim_end().into())
    }
}

impl PartialEq for Formula {
    fn eq(&self, other: &Self) -> bool {
        let both = self.inner.as_ref().ok().zip(other.inner.as_ref().ok());
        both.is_some_and(|(own, other)| own.value().compare(other.value()) != Comparison::Different)
    }
}

/// Model language that reads back: one expression, or for a large formula definitions and then it.
impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.text().unwrap_or_else(|error| format!("<{}>", error.message())))
    }
}

impl fmt::Debug for Formula {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let brief = match self.expr() {
            Ok(value) => super::difference::brief(value).unwrap_or_else(|| "...".into()),
            Err(error) => format!("<{}>", error.message()),
        };
        write!(f, "{} = {brief}", self.name)
    }
}

/// An expression of the model language, or definitions, of which the last formula counts.
impl FromStr for Formula {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let error = match Program::expression(text) {
            Ok(formula) => return Ok(Self::unnamed(Ok(formula))),
            Err(error) => Error::from(error),
        };
        let starts_with_definition = text.split_once('=').is_some_and(|(left, _)| {
            identifier(left.lines().last().unwrap_or_default().trim(), false).is_ok()
        });
        if !starts_with_definition {
            return Err(error);
        }
        let last = Model::parse(text)?.program.formulas()?.pop();
        last.map(|(name, formula)| Self::new(name, formula)).ok_or(error)
    }
}
