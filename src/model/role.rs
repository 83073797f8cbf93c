//! What a formula is to the systems that it comes from, read from how it was made.

use super::units::Dimension;
use super::{Cut, Formula, Function, Operand, Origin, Quantity, System, Transfer, Units};
use crate::algebra::Expr;

/// What a formula is to the systems that it comes from.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// The gain of a control loop.
    LoopGain,
    /// `Z_out` of a source times `Y_in` of a load.
    MinorLoopGain {
        /// The name of the source.
        source: String,
        /// The name of the load.
        load: String,
    },
    /// Any other transfer function of a system, or an impedance or an admittance.
    Response,
    /// A formula that may be a loop gain, for all that is known of it.
    Plain,
}

impl Formula {
    /// The transfer function that it is, under any names and substitutions.
    pub fn as_transfer(&self) -> Option<&Transfer> {
        match self.transfer_factors()?[..] {
            [(only, 1)] => Some(only),
            _ => None,
        }
    }

    /// The transfer functions, each with an exponent of 1 or -1, if it is a product of one or two.
    fn transfer_factors(&self) -> Option<Vec<(&Transfer, i32)>> {
        let (mut pending, mut factors) = (vec![(self, 1)], Vec::new());
        while let Some((part, sign)) = pending.pop().filter(|_| factors.len() < 3) {
            match part.origin() {
                Origin::Transfer(transfer) => factors.push((transfer, sign)),
                Origin::Named(_, inner) | Origin::Rewritten(inner, _) => {
                    pending.push((inner, sign))
                }
                _ if *part.value() == Expr::one() => {}
                Origin::Power(base, exponent @ (1 | -1)) => pending.push((base, sign * exponent)),
                Origin::Product(all) => {
                    pending.extend(all.iter().rev().map(|x| (&x.formula, sign * x.exponent())))
                }
                _ => return None,
            }
        }
        (factors.len() < 3).then_some(factors)
    }

    /// What is left without its names, its numeric factors and its zero terms.
    fn unscaled(&self) -> &Self {
        let mut core = self;
        loop {
            let left: Vec<&Operand> = match core.origin() {
                Origin::Named(_, inner) | Origin::Rewritten(inner, _) => {
                    core = inner;
                    continue;
                }
                Origin::Sum(all) => all.iter().filter(|x| !x.formula.value().is_zero()).collect(),
                Origin::Product(all) => {
                    all.iter().filter(|x| x.formula.value().as_constant().is_none()).collect()
                }
                _ => return core,
            };
            let [only] = left[..] else { return core };
            core = &only.formula;
        }
    }

    /// The transfer function that it is a multiple of, by a number and with no substitution.
    pub fn scaled_transfer(&self) -> Option<(&Self, &Transfer)> {
        let is_rewritten = |own: &&Self| matches!(own.origin(), Origin::Rewritten(..));
        match self.unscaled().origin() {
            Origin::Transfer(own) if !self.parts().iter().any(is_rewritten) => {
                Some((self.unscaled(), own))
            }
            _ => None,
        }
    }

    /// Whether all its transfer functions are those of the system's parts.
    pub fn lies_in(&self, system: &System) -> bool {
        self.parts().into_iter().filter_map(Formula::system).all(|own| system.holds(own))
    }

    pub fn role(&self) -> Role {
        if let Origin::Cut(Cut { source, load, .. }) = self.origin() {
            return Role::MinorLoopGain { source: source.clone(), load: load.clone() };
        }
        let factors = self.transfer_factors().unwrap_or_default();
        let system_of = |wanted: &[(Function, i32)]| {
            let is_it = |(own, sign): &&(&Transfer, i32)| {
                own.function.is_some_and(|function| wanted.contains(&(function, *sign)))
            };
            factors.iter().find(is_it).map(|factor| factor.0.system.clone())
        };
        let source = system_of(&[(Function::Zout, 1)]);
        let load = system_of(&[(Function::Yin, 1), (Function::Zin, -1)]);
        if let Some((source, load)) = source.zip(load).filter(|(source, load)| !source.is(load)) {
            return Role::MinorLoopGain { source: source.title(), load: load.title() };
        }
        let Some(Transfer { system, ratio, function }) = self.as_transfer() else {
            let is_ratio = matches!(self.dimension(), Dimension::Unknown | Dimension::Ohms(0));
            let core = self.unscaled();
            let is_response = core.as_transfer().is_some() && core.role() == Role::Response;
            return if is_ratio && !is_response { Role::Plain } else { Role::Response };
        };
        match function.map(|function| function.split().0) {
            Some(Function::Tloop) => Role::LoopGain,
            _ if system.is_open_error(ratio.denominator) => Role::Plain,
            _ if system.is_two_port() => Role::Response,
            _ => Role::Plain,
        }
    }

    pub fn units(&self) -> Units {
        let (output, input) = match (self.as_transfer(), self.dimension()) {
            (Some(transfer), _) => return transfer.units(),
            (None, Dimension::Ohms(1)) => (Quantity::Voltage, Quantity::Current),
            (None, Dimension::Ohms(-1)) => (Quantity::Current, Quantity::Voltage),
            _ => (Quantity::Other, Quantity::Other),
        };
        Units { output, input }
    }
}
