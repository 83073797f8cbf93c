//! Quantities and their units, as headings, cells and layouts spell them.

use std::f64::consts::{PI, TAU};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    Frequency,
    Time,
    Decibels,
    /// A magnitude that is not in decibels, or the value of a step response.
    Linear,
    Phase,
    Real,
    Imaginary,
    /// The number of the row.
    Index,
}

use Quantity::*;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit {
    pub quantity: Quantity,
    /// The factor to hertz, seconds, degrees, or the unit with no prefix.
    pub scale: f64,
}

pub const RADIANS: Unit = Unit { quantity: Phase, scale: 180.0 / PI };
pub const RADIANS_PER_SECOND: Unit = Unit { quantity: Frequency, scale: 1.0 / TAU };

/// Milliohms or megohms. The first is taken, as the impedances of converters are small.
pub const CAPITAL_OHMS: &str = "MOHM";

impl Quantity {
    pub fn plain(self) -> Unit {
        Unit { quantity: self, scale: 1.0 }
    }

    pub fn is_axis(self) -> bool {
        matches!(self, Frequency | Time)
    }

    pub fn is_measured_in(self, unit: Unit) -> bool {
        self == unit.quantity || (matches!(self, Real | Imaginary) && unit.quantity == Linear)
    }
}

pub fn prefix(text: &str) -> Option<f64> {
    Some(match text {
        "p" => 1e-12,
        "n" => 1e-9,
        "u" | "\u{b5}" | "\u{3bc}" => 1e-6,
        "m" | "milli" => 1e-3,
        "micro" => 1e-6,
        "nano" => 1e-9,
        "k" | "K" | "kilo" => 1e3,
        "M" | "Meg" | "meg" | "MEG" | "mega" => 1e6,
        "G" => 1e9,
        _ => return None,
    })
}

/// The units that take a prefix, in lower case.
fn base(text: &str) -> Option<Unit> {
    Some(match text {
        "hz" | "hertz" => Frequency.plain(),
        "rad/s" | "rad/sec" | "radps" | "radians/s" => RADIANS_PER_SECOND,
        "s" | "sec" | "secs" | "second" | "seconds" => Time.plain(),
        "rad" | "rads" | "radian" | "radians" => RADIANS,
        "v" | "volt" | "volts" | "vpp" | "vrms" | "a" | "ampere" | "amperes" | "amps" | "ohm"
        | "ohms" | "ω" => Linear.plain(),
        _ => return None,
    })
}

impl Unit {
    pub fn parse(text: &str) -> Option<Self> {
        let lower = text.to_lowercase();
        match &lower[..] {
            "db" | "dbv" | "dbm" | "dbohm" | "dbω" | "dbs" | "decibel" | "decibels" => {
                return Some(Decibels.plain());
            }
            // The last two are a degree sign that was decoded wrongly.
            "deg" | "degs" | "degree" | "degrees" | "grad" | "°" | "º" | "˚" | "â°"
            | "\u{fffd}" => return Some(Phase.plain()),
            "lin" | "linear" | "v/v" | "v/a" | "a/v" | "a/a" => return Some(Linear.plain()),
            _ => {}
        }
        if let Some((above, below)) = text.split_once('/').filter(|parts| !parts.1.contains('/')) {
            let level = |text| Self::parse(text).filter(|unit| unit.quantity == Linear);
            if let Some((above, below)) = level(above).zip(level(below)) {
                return Some(Self { scale: above.scale / below.scale, ..above });
            }
        }
        base(&lower).or_else(|| {
            lower.char_indices().skip(1).take(5).find_map(|(at, _)| {
                let (start, unit) = (&lower[..at], base(&lower[at..])?);
                // Case is often lost, and megaseconds and megavolts are not measured.
                let mega = match unit.quantity {
                    _ if unit == RADIANS_PER_SECOND => text.starts_with('M'),
                    Frequency => !text.starts_with("mH"),
                    _ if text.starts_with(CAPITAL_OHMS) => false,
                    _ => text.starts_with('M') && lower[at..].starts_with(['o', 'ω']),
                };
                let factor = prefix(match start {
                    "m" if mega => "M",
                    "g" if unit.quantity == Frequency => "G",
                    // `V_pv` is not in picovolts.
                    "p" if unit.quantity != Time => return None,
                    other => other,
                })?;
                Some(Self { scale: unit.scale * factor, ..unit })
            })
        })
    }

    /// For messages.
    pub fn describe(self) -> String {
        let scaled = |name: &str| {
            let mut letters = ["p", "n", "u", "m", "k", "M", "G"].into_iter();
            match letters.find(|letter| prefix(letter) == Some(self.scale)) {
                _ if self.scale == 1.0 => name.into(),
                Some(letter) if self.quantity == Frequency => format!("{letter}Hz"),
                Some(letter) if self.quantity == Time => format!("{letter}s"),
                _ => format!("{name} times {}", self.scale),
            }
        };
        match self.quantity {
            _ if self.scale < 0.0 => {
                format!("{}, negated", Self { scale: -self.scale, ..self }.describe())
            }
            Frequency if self == RADIANS_PER_SECOND => "rad/s".into(),
            Phase if self == RADIANS => "radians".into(),
            Frequency => scaled("Hz"),
            Time => scaled("seconds"),
            Phase => scaled("degrees"),
            Decibels => "dB".into(),
            Linear | Index => scaled("a linear value"),
            Real => scaled("the real part"),
            Imaginary => scaled("the imaginary part"),
        }
    }
}
