//! The units of a transfer function.

use super::Quantity;

/// What the output and the input of a transfer function measure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Units {
    /// The signal in the numerator.
    pub output: Quantity,
    /// The signal in the denominator.
    pub input: Quantity,
}

impl Units {
    /// `Ω` for an impedance, `S` for an admittance, and otherwise nothing.
    pub fn of_ratio(self) -> &'static str {
        match Dimension::from(self) {
            Dimension::Ohms(1) => "Ω",
            Dimension::Ohms(-1) => "S",
            _ => "",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Dimension {
    /// Symbols carry no units.
    Unknown,
    /// A power of the ohm.
    Ohms(i32),
    /// A sum of terms that differ in theirs.
    Mixed,
}

impl From<Units> for Dimension {
    fn from(units: Units) -> Self {
        match (units.output, units.input) {
            (Quantity::Other, _) | (_, Quantity::Other) => Self::Unknown,
            (Quantity::Voltage, Quantity::Current) => Self::Ohms(1),
            (Quantity::Current, Quantity::Voltage) => Self::Ohms(-1),
            _ => Self::Ohms(0),
        }
    }
}
