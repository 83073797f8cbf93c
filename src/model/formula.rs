//! A formula: its value, and how it was made.
//!
//! Sums in the value clear their denominators, so `Z/(1 + T)` is gone from it at once. The origin
//! keeps that shape, and the system behind each transfer function.

use std::collections::HashSet;
use std::sync::Arc;

use super::tree::FormulaNode;
use super::units::Dimension;
use super::{
    Cut, Defaults, ErrorKind, Formula, ModelError, Operand, Origin, Premise, Result, Rewrite,
    System, Transfer, Units,
};
use crate::algebra::{AlgebraError, Asymptote, Comparison, Expr, Symbol, Target};

impl Origin {
    fn operands(&self) -> Vec<&Formula> {
        match self {
            Self::Given | Self::Transfer(_) | Self::Cut(_) | Self::Steady(..) => Vec::new(),
            Self::Named(_, inner) | Self::Power(inner, _) | Self::Rewritten(inner, _) => {
                vec![inner]
            }
            Self::Sum(all) | Self::Product(all) => all.iter().map(|one| &one.formula).collect(),
            Self::Parallel(all) | Self::Derived(all) => all.iter().collect(),
        }
    }
}

impl From<Expr> for Formula {
    fn from(value: Expr) -> Self {
        Self::of(value, Origin::Given, Defaults::default())
    }
}

impl Formula {
    pub(super) fn of(value: Expr, origin: Origin, defaults: Defaults) -> Self {
        let (dimension, mut premises) = (Dimension::of(&value, &origin), Vec::new());
        for premise in origin.operands().into_iter().flat_map(Self::premises) {
            let own = match &origin {
                Origin::Rewritten(_, rewrite) => premise.rewritten(rewrite),
                _ => Some(premise.clone()),
            };
            premises.extend(own.filter(|own| !premises.contains(own)));
        }
        let mut roots = Vec::new();
        for root in origin.operands().into_iter().flat_map(Self::roots) {
            let own = match &origin {
                Origin::Rewritten(_, rewrite) => rewrite.apply(root).ok(),
                _ => Some(root.clone()),
            };
            roots.extend(own.filter(|own| !roots.contains(own)));
        }
        Self(Arc::new(FormulaNode { value, origin, defaults, dimension, premises, roots }))
    }

    pub(super) fn steady(
        value: Expr,
        system: &System,
        premises: Vec<Premise>,
        notes: Vec<String>,
    ) -> Result<Self> {
        let (value, origin) = (value.within_limits()?, Origin::Steady(system.clone(), notes));
        let (defaults, dimension) = (Defaults::default(), Dimension::Unknown);
        Ok(Self(Arc::new(FormulaNode {
            value: value.reduce_roots()?,
            origin,
            defaults,
            dimension,
            premises,
            roots: Vec::new(),
        })))
    }

    pub fn premises(&self) -> &[Premise] {
        &self.0.premises
    }

    /// Each square root in it, as simplified with the symbols under it taken as positive.
    pub fn roots(&self) -> &[Expr] {
        &self.0.roots
    }

    /// The system whose operating point this very formula has.
    pub fn source(&self) -> Option<&System> {
        if let Origin::Steady(system, _) = self.origin() { Some(system) } else { self.system() }
    }

    fn new(value: Expr, origin: Origin) -> Result<Self> {
        let mut defaults = Defaults::default();
        origin.operands().into_iter().try_for_each(|part| defaults.share(part.defaults()))?;
        Ok(Self::of(value.within_limits()?.reduce_roots()?, origin, defaults))
    }

    /// The system of which this very formula is a function.
    pub fn system(&self) -> Option<&System> {
        match self.origin() {
            Origin::Transfer(Transfer { system, .. }) | Origin::Cut(Cut { system, .. }) => {
                Some(system)
            }
            _ => None,
        }
    }

    pub fn value(&self) -> &Expr {
        &self.0.value
    }

    pub fn origin(&self) -> &Origin {
        &self.0.origin
    }

    pub fn defaults(&self) -> &Defaults {
        &self.0.defaults
    }

    pub(super) fn dimension(&self) -> Dimension {
        self.0.dimension
    }

    /// The same for all clones, and for no other formula while one of them lives.
    pub fn identity(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }

    pub fn named(&self, name: &str) -> Self {
        self.value().label(|| name.into());
        let origin = Origin::Named(name.into(), self.clone());
        Self::of(self.value().clone(), origin, self.defaults().clone())
    }

    pub fn derived(value: Expr, from: Vec<Formula>) -> Result<Self> {
        Self::new(value, Origin::Derived(from))
    }

    pub fn sum(terms: Vec<Operand>) -> Result<Self> {
        Self::new(Expr::sum(terms.iter().map(Operand::as_term)), Origin::Sum(terms))
    }

    pub fn product(factors: Vec<Operand>) -> Result<Self> {
        let value = factors.iter().try_fold(Expr::one(), |all, Operand { inverted, formula }| {
            match inverted {
                true => all.div(formula.value()),
                false => Ok(&all * formula.value()),
            }?
            .within_limits()
        });
        Self::new(value?, Origin::Product(factors))
    }

    pub fn pow(&self, exponent: i32) -> Result<Self> {
        Self::new(self.value().pow(exponent)?, Origin::Power(self.clone(), exponent))
    }

    pub fn parallel(branches: Vec<Formula>) -> Result<Self> {
        let values: Vec<Expr> = branches.iter().map(|branch| branch.value().clone()).collect();
        let value = Expr::parallel(&values).map_err(|error| match error {
            AlgebraError::DivisionByZero => {
                let help = "the admittances add up to zero";
                ModelError::new(ErrorKind::Undefined, error.to_string(), help)
            }
            other => other.into(),
        });
        Self::new(value?, Origin::Parallel(branches))
    }

    pub fn sqrt(&self) -> Result<Self> {
        let mut root = Self::derived(self.value().sqrt()?, vec![self.clone()])?;
        let node = Arc::get_mut(&mut root.0).expect("a new formula has no clone");
        node.roots.push(node.value.clone());
        Ok(root)
    }

    pub fn rewritten(&self, rewrite: Rewrite) -> Result<Self> {
        let value = rewrite.checked(self.value()).map_err(ModelError::in_substitution)?;
        let defaults = self.defaults().without(|symbol| rewrite.touches(symbol));
        self.premises().iter().try_for_each(|own| own.check_after(&rewrite))?;
        Ok(Self::of(value, Origin::Rewritten(self.clone(), rewrite), defaults))
    }

    pub fn dc_gain(&self) -> Result<Self> {
        match self.value().limit(&Symbol::s(), &Target::Value(Expr::zero())) {
            Err(AlgebraError::InfiniteLimit) => Err(ModelError::new(
                ErrorKind::Undefined,
                "the DC gain is infinite",
                "there is a pole at s = 0; `lf_asymptote` gives the behaviour there",
            )),
            gain => self.analysed(gain?),
        }
    }

    /// The leading term for large `s`, or else for small.
    pub fn asymptote(&self, at_infinity: bool) -> Result<Self> {
        let Asymptote { order, leading } = self.value().asymptote(&Symbol::s(), at_infinity)?;
        self.analysed(&leading * &Expr::s().pow(order.to_integer() as i32)?)
    }

    /// The relative change for a relative change in a symbol.
    pub fn sensitivity(&self, symbol: &Symbol) -> Result<Self> {
        self.analysed(&self.value().derivative(symbol)?.div(self.value())? * &Expr::symbol(symbol))
    }

    /// A figure of this formula, which is no part of a system and so clashes with none.
    fn analysed(&self, value: Expr) -> Result<Self> {
        let origin = Origin::Derived(vec![self.clone()]);
        Ok(Self::of(value.within_limits()?.reduce_roots()?, origin, Defaults::default()))
    }

    /// This formula and all that it was made from, each once, from left to right.
    pub fn parts(&self) -> Vec<&Formula> {
        let (mut pending, mut seen, mut parts) = (vec![self], HashSet::new(), Vec::new());
        while let Some(part) = pending.pop() {
            if seen.insert(part.identity()) {
                parts.push(part);
                pending.extend(part.origin().operands().into_iter().rev());
            }
        }
        parts
    }

    /// A large sum is taken as zero when it is at random points. So equality is only proved once
    /// each such sum on the way to the two formulas is.
    pub fn compare(&self, other: &Formula) -> Comparison {
        let is_sampled = |part: &Formula| match part.origin() {
            _ if !part.value().is_zero() => false,
            Origin::Sum(terms) => terms.split_last().is_some_and(|(last, rest)| {
                let rest = Expr::sum(rest.iter().map(Operand::as_term));
                rest.compare(&-last.as_term()) != Comparison::Equal
            }),
            Origin::Rewritten(from, _) => !from.value().is_small(),
            Origin::Derived(from) => from.iter().any(|from| !from.value().is_small()),
            _ => false,
        };
        match self.value().compare(other.value()) {
            Comparison::Equal if [self, other].iter().flat_map(|x| x.parts()).any(is_sampled) => {
                Comparison::EqualAtRandomPoints
            }
            comparison => comparison,
        }
    }
}

impl Operand {
    pub(super) fn exponent(&self) -> i32 {
        if self.inverted { -1 } else { 1 }
    }

    fn as_term(&self) -> Expr {
        let value = self.formula.value().clone();
        if self.inverted { -value } else { value }
    }
}

impl Dimension {
    fn of(value: &Expr, origin: &Origin) -> Self {
        // A number that stands alone in a sum takes the units of the other terms.
        let of_term = |term: &Formula| {
            if term.value().as_constant().is_some() { Self::Unknown } else { term.dimension() }
        };
        let added = |all: Self, next: Self| match (all, next) {
            (Self::Unknown, other) | (other, Self::Unknown) => other,
            _ if all == next => all,
            _ => Self::Mixed,
        };
        let times = |all: Self, factor: &Formula, exponent: i32| match (all, factor.dimension()) {
            (Self::Mixed, _) | (_, Self::Mixed) => Self::Mixed,
            (Self::Ohms(a), Self::Ohms(b)) => {
                Self::Ohms(a.saturating_add(b.saturating_mul(exponent)))
            }
            _ => Self::Unknown,
        };
        match origin {
            Origin::Transfer(transfer) => transfer.units().into(),
            Origin::Named(_, inner) | Origin::Rewritten(inner, _) => inner.dimension(),
            _ if value.as_constant().is_some() => Self::Ohms(0),
            Origin::Sum(terms) => {
                terms.iter().map(|t| of_term(&t.formula)).fold(Self::Unknown, added)
            }
            Origin::Parallel(branches) => branches.iter().map(of_term).fold(Self::Unknown, added),
            Origin::Product(factors) => factors
                .iter()
                .fold(Self::Ohms(0), |all, factor| times(all, &factor.formula, factor.exponent())),
            Origin::Power(base, exponent) => times(Self::Ohms(0), base, *exponent),
            Origin::Cut(_) => Self::Ohms(0),
            Origin::Given | Origin::Derived(_) | Origin::Steady(..) => Self::Unknown,
        }
    }
}

impl Transfer {
    pub(super) fn units(&self) -> Units {
        let [output, input] =
            [self.ratio.numerator, self.ratio.denominator].map(|x| self.system.quantity(x));
        Units { output, input }
    }
}
