//! SPICE numbers, with their scale factors.

use num_rational::BigRational;
use num_traits::ToPrimitive;
use pest::iterators::Pairs;

use super::cards::Rule;
use crate::lang::{Diagnostic, Result, decimal};
use crate::model::ErrorKind;

const MOST_BITS: u64 = 20_000;

#[derive(Clone, Debug, Default)]
pub struct Number {
    pub value: BigRational,
    pub rounded: bool,
    /// A spelling that may not mean what its author thought, such as `1M`.
    pub doubtful: Option<(String, &'static str)>,
}

pub fn over_limit(message: String) -> Diagnostic {
    Diagnostic::new(message).kind(ErrorKind::Limit)
}

impl Number {
    pub fn exact(value: impl Into<BigRational>) -> Self {
        Self { value: value.into(), ..Self::default() }
    }

    pub fn float(&self) -> f64 {
        self.value.to_f64().unwrap_or(f64::NAN)
    }

    /// A value that was worked out from others, and inherits what is said of them.
    pub fn derived(value: BigRational, from: &[&Number]) -> Result<Self> {
        if value.numer().bits().max(value.denom().bits()) > MOST_BITS {
            return Err(over_limit(format!(
                "a number is longer than the limit of {MOST_BITS} bits"
            )));
        }
        Ok(Self {
            value,
            rounded: from.iter().any(|number| number.rounded),
            doubtful: from.iter().find_map(|number| number.doubtful.clone()),
        })
    }

    /// To that many significant digits.
    pub fn rounded(value: f64, digits: usize) -> Result<Self> {
        if !value.is_finite() {
            return Err(Diagnostic::new("an expression has no finite real value"));
        }
        let size = decimal(&format!("{:.*e}", digits - 1, value.abs()), 0)?;
        Ok(Self {
            value: if value < 0.0 { -size } else { size },
            rounded: value.fract() != 0.0,
            doubtful: None,
        })
    }
}

pub fn number(text: &str, parts: Pairs<Rule>) -> Result<Number> {
    let part =
        |rule| parts.clone().find(|part| part.as_rule() == rule).map_or("", |part| part.as_str());
    let (mut digits, scale, fraction) =
        (part(Rule::digits).to_owned(), part(Rule::scale), part(Rule::fraction));
    if !fraction.is_empty() {
        digits += &format!(".{fraction}");
    }
    let powers = [
        ("t", 12),
        ("g", 9),
        ("meg", 6),
        ("k", 3),
        ("r", 0),
        ("", 0),
        ("m", -3),
        ("mil", -7),
        ("n", -9),
        ("p", -12),
        ("f", -15),
    ];
    let power =
        powers.iter().find(|entry| entry.0.eq_ignore_ascii_case(scale)).map_or(-6, |entry| entry.1);
    let value = decimal(&digits, power)?
        * BigRational::from_integer(if power == -7 { 254 } else { 1 }.into());
    let doubt = match scale {
        "M" => Some("M is milli in SPICE; mega is Meg"),
        "F" if !text.ends_with("FF") => Some("F is femto in SPICE, and not farad"),
        _ => None,
    };
    let doubtful = doubt.map(|doubt| (text.into(), doubt));
    Ok(Number { doubtful, ..Number::derived(value, &[])? })
}
