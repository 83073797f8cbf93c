//! What the field's habits of naming say about a symbol or a signal. A name is read here, once.

use crate::algebra::{PLAIN_RANK, Symbol};

/// The symbol with this name in ASCII.
///
/// Ranks follow the order in which engineers write a product, `K*n*D*V*I*R*r*L*C*T`. `D`, with or
/// without a subscript, is a duty cycle, and so below 1.
pub fn named_symbol(name: &str) -> Symbol {
    let mut letters = name.bytes();
    let rank = match (name, letters.next()) {
        ("s", _) => return Symbol::s(),
        ("pi", _) => return Symbol::pi(),
        (_, Some(b'K' | b'k')) => PLAIN_RANK - 1,
        (_, first) => (PLAIN_RANK + 1..)
            .zip(*b"DVIRrLCT")
            .find_map(|(rank, letter)| (Some(letter) == first).then_some(rank))
            .unwrap_or(PLAIN_RANK),
    };
    let subscripted = letters.next().is_none_or(|next| next == b'_' || next.is_ascii_digit());
    Symbol::parameter(name, rank, name.starts_with('D') && subscripted)
}

/// Whether it is a parasitic resistance such as `r_L`, and so small beside its neighbours.
pub fn is_parasitic(symbol: &Symbol) -> bool {
    symbol.name().starts_with('r')
}

/// A parameter's default symbol: `L_f` from `L`, and `r_Lf` from `r_L`.
pub fn tagged(name: &str, tag: &str) -> Symbol {
    let gap = if tag.is_empty() || name.contains('_') { "" } else { "_" };
    named_symbol(&format!("{name}{gap}{tag}"))
}

/// What a parameter usually is, by its name.
pub struct Habit {
    pub quantity: &'static str,
    pub unit: &'static str,
}

/// What follows the letter in the names that schematics give to parts, as in `Rload`.
const ROLES: [&str; 22] = [
    "in", "out", "load", "ref", "bus", "dc", "esr", "dcr", "ds", "on", "sw", "fb", "cs", "sense",
    "snub", "damp", "mag", "leak", "lk", "pri", "sec", "bulk",
];

/// Whether the word is read whole, and not as a letter with a subscript.
pub fn is_acronym(word: &str) -> bool {
    word == "CTR"
}

/// The letter of `R_1`, `R1`, `Ro` and `Rload`, and else the first word.
fn stem(name: &str) -> &str {
    let word = name.split(|x: char| x == '_' || x.is_ascii_digit()).next().unwrap_or(name);
    match word.split_at_checked(1) {
        Some((letter, rest))
            if ROLES.contains(&&*rest.to_ascii_lowercase())
                || rest.len() == 1 && (letter == "r") == rest.starts_with(char::is_uppercase) =>
        {
            letter
        }
        _ => word,
    }
}

impl Habit {
    pub fn of(name: &str) -> Option<Self> {
        let (quantity, unit) =
            match (stem(name), name.trim_end_matches(|x: char| x.is_ascii_digit())) {
                (_, "T_s" | "Ts" | "T_sw" | "Tsw") => ("switching period", "s"),
                (_, "f_s" | "fs" | "f_sw" | "fsw") => ("switching frequency", "Hz"),
                _ if name.starts_with("T_on") || name == "Ton" => ("on-time", "s"),
                _ if name.starts_with("m_a") => ("ramp slope", "A/s"),
                ("CTR", _) => ("current transfer ratio", ""),
                ("P", _) => ("power", "W"),
                ("f", _) => ("frequency", "Hz"),
                ("L", _) => ("inductance", "H"),
                ("C", _) => ("capacitance", "F"),
                ("R" | "r", _) => ("resistance", "Ω"),
                ("V", _) => ("voltage", "V"),
                ("I", _) => ("current", "A"),
                ("T", _) => ("time constant", "s"),
                ("D", _) => ("duty cycle", ""),
                ("K" | "k", _) => ("gain", ""),
                _ => return None,
            };
        Some(Self { quantity, unit })
    }
}

/// What a signal measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quantity {
    /// In volts.
    Voltage,
    /// In amperes.
    Current,
    /// A duty cycle, a control signal, or whatever its name does not tell.
    Other,
}

impl Quantity {
    /// That of a signal which a block declares: `v_C` is a voltage, and `i_L` a current.
    pub(crate) fn declared_as(name: &str) -> Self {
        match name.split('_').next() {
            Some("v") => Self::Voltage,
            Some("i") => Self::Current,
            _ => Self::Other,
        }
    }

    /// `V`, `A` or nothing.
    pub fn unit(self) -> &'static str {
        match self {
            Self::Voltage => "V",
            Self::Current => "A",
            Self::Other => "",
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_from_schematics_have_units_and_other_words_none() {
        let unit = |name| Habit::of(name).map(|own| own.unit);
        let names = ["Rload", "RLOAD", "Co", "Lp2", "Vf_D1", "rL", "f_s", "fsw", "P", "CTR"];
        assert_eq!(names.map(unit), ["Ω", "Ω", "F", "H", "V", "Ω", "Hz", "Hz", "W", ""].map(Some));
        assert_eq!(["Lambda", "Ratio", "RC", "rho", "Cost", "n"].map(unit), [None; 6]);
    }
}
