//! What the heading of a column says about it.

use super::unit::Quantity::{self, *};
use super::unit::{RADIANS_PER_SECOND, Unit};

/// The first that matches decides, as in `Gain: Phase`. `Decibels` stands for any magnitude.
const WORDS: [(Quantity, &str); 8] = [
    (Phase, "phase phas pha ph cph phi angle ang arg theta vp ip fase phasengang winkel"),
    (Real, "real re vr realteil resistance"),
    (Imaginary, "imaginary imag im vi imaginärteil reactance"),
    (Time, "time zeit temps tiempo tempo"),
    (Decibels, "response"),
    (Frequency, "frequency frequencies freq frq frequenz fréquence frequence frecuencia omega"),
    (Decibels, "magnitude mag gain amplitude ampl amp modulus impedance betrag verstärkung"),
    (Index, "index idx point points sample samples sequence n no nr number row"),
];

/// SPICE's functions of a node or a branch.
const PROBES: [&str; 10] = ["v", "i", "vdb", "idb", "vp", "ip", "vm", "vr", "vi", "vph"];

/// SPICE's functions of a vector.
const FUNCTIONS: [&str; 10] =
    ["db", "mag", "abs", "ph", "cph", "phase", "re", "real", "im", "imag"];

/// The symbols of a real and an imaginary part, which say so only as a pair.
const PARTS: [[&str; 2]; 7] = [
    ["r", "x"],
    ["rs", "xs"],
    ["g", "b"],
    ["z'", "z''"],
    ["y'", "y''"],
    ["zre", "zim"],
    ["zreal", "zimag"],
];

const MINUS: [char; 3] = ['-', '−', '–'];

#[derive(Clone, Default)]
pub struct Heading {
    pub name: String,
    pub quantity: Option<Quantity>,
    /// If the file states it.
    pub unit: Option<Unit>,
    /// The words that are left to tell one channel from another.
    pub channel: Vec<String>,
}

pub fn words(text: &str) -> impl Iterator<Item = &str> {
    let parts = text.split(|c: char| !c.is_alphanumeric() && !"°˚".contains(c));
    parts.filter(|word| !word.is_empty())
}

fn named(word: &str) -> Option<usize> {
    let word = word.to_lowercase();
    WORDS.iter().position(|entry| entry.1.split(' ').any(|known| known == word))
}

/// Parts a quantity from a unit that is joined to it, as in `FreqHz`.
fn parted(word: &str) -> Vec<&str> {
    let mut cuts = word.char_indices().skip(3).take(10).map(|(at, _)| word.split_at(at));
    let joined = |cut: &(&str, &str)| {
        cut.1.len() > 1 && named(cut.0).is_some() && Unit::parse(cut.1).is_some()
    };
    cuts.find(joined).map_or_else(|| vec![word], |cut| vec![cut.0, cut.1])
}

/// The unit of a text that holds nothing else, such as `(ms)` or `in V`.
pub fn bare_unit(text: &str) -> Option<Unit> {
    let inner = text.trim_matches(['(', ')', '[', ']', ' ']);
    Unit::parse(inner.strip_prefix("in ").unwrap_or(inner))
        .filter(|_| !text.eq_ignore_ascii_case("a"))
}

/// Without the names of nodes, which would mislead in `V(phase)` or `V(s)`.
fn without_nodes(name: &str) -> String {
    let (mut kept, mut probed) = (String::new(), false);
    for part in name.split_inclusive('(') {
        let (inside, after) = part.split_once(')').unwrap_or((part, ""));
        let is_unit =
            inside.len() > 1 && Unit::parse(inside).is_some_and(|unit| !unit.quantity.is_axis());
        kept += if probed && !is_unit { after } else { part };
        probed = words(part).last().is_some_and(|word| PROBES.contains(&&*word.to_lowercase()))
            && !part.ends_with(" (");
    }
    kept
}

impl Heading {
    pub fn new(name: &str) -> Self {
        let name: String = name.trim().chars().take(200).collect();
        let text = without_nodes(&name).replace("rad/sec", "radps");
        let text = text.replace("rad/s", "radps").replace("rad_s", "radps");
        let all: Vec<&str> = words(&text).flat_map(parted).collect();
        let first = all.first().map(|word| word.to_lowercase()).unwrap_or_default();
        let is = |list: &[&str]| all.iter().any(|word| list.contains(&&*word.to_lowercase()));

        // One letter is a unit only where it stands apart: `Channel A` is not in amperes.
        let bracketed =
            text.rsplit(['(', '[']).filter_map(|part| Some(part.split_once([')', ']'])?.0));
        let last = [" in ", "/"].into_iter().filter_map(|mark| Some(text.rsplit_once(mark)?.1));
        let apart = bracketed
            .chain(last)
            .filter_map(|part| Unit::parse(&part.replace(' ', "")))
            .chain(bare_unit(&name));
        let inline =
            all.iter().rev().filter(|word| word.len() > 1).filter_map(|word| Unit::parse(word));
        let units: Vec<Unit> = apart.chain(inline).collect();

        let symbol = all.len() == 1 + usize::from(!units.is_empty());
        let quantity = match all.iter().filter_map(|word| named(word)).min() {
            Some(index) => Some(WORDS[index].0),
            None if symbol && first == "f" => Some(Frequency),
            None if symbol && first == "t" => Some(Time),
            None if is(&["φ", "ϕ", "θ", "vph"]) || name.contains('∠') => Some(Phase),
            None => None,
        };
        let fits = |unit: &&Unit| match quantity {
            Some(Decibels) => matches!(unit.quantity, Decibels | Linear),
            Some(Index) | None => true,
            Some(quantity) => quantity.is_measured_in(**unit),
        };
        // A unit in brackets outweighs a word, as in `Phase node (V)` or `Frequency response (dB)`.
        let stated = units.iter().find(fits).or(units.first()).copied();
        let unit = match stated {
            _ if name == "ω" || name == "w" => Some(RADIANS_PER_SECOND),
            Some(_) => stated,
            None if is(&["omega"]) || (quantity == Some(Frequency) && is(&["angular"])) => {
                Some(RADIANS_PER_SECOND)
            }
            None if is(&["vdb", "idb", "logmag"]) => Some(Decibels.plain()),
            None if is(&["vm", "abs", "linmag"]) || text.starts_with("mag(") => {
                Some(Linear.plain())
            }
            None => None,
        };
        let quantity = match (quantity, unit) {
            (Some(quantity), Some(unit)) if quantity.is_measured_in(unit) => Some(quantity),
            (_, Some(unit)) => Some(unit.quantity),
            (_, None) => quantity,
        };
        let unit = unit.zip(quantity).map(|(unit, quantity)| Unit { quantity, ..unit });
        let is_letter = symbol && ["f", "t"].contains(&&first[..]);
        Self { channel: if is_letter { Vec::new() } else { channel(&name) }, name, quantity, unit }
    }

    /// Takes a capital `S` for siemens, unless the heading names a time.
    pub fn read_siemens(&mut self) {
        let Some((stem, rest)) = self.name.rsplit_once('S') else { return };
        let is_time = |word: &str| Heading::new(word).is(Time);
        if self.is(Time) && !rest.contains(char::is_alphanumeric) && !words(stem).any(is_time) {
            let Self { quantity, unit, .. } = Self::new(&format!("{stem}V{rest}"));
            (self.quantity, self.unit) = (quantity, unit);
        }
    }

    /// What stands in brackets where a unit would, if it is none that is known.
    pub fn unknown_unit(&self) -> Option<&str> {
        let (stem, inside) = self.name.strip_suffix([')', ']'])?.rsplit_once(['(', '['])?;
        let function = stem.rsplit(|c: char| !c.is_alphanumeric()).next()?;
        let is_node = PROBES.contains(&&*function.to_lowercase()) || FUNCTIONS.contains(&function);
        let is_known = Heading::new(&format!("({inside})")).unit.is_some()
            && (!inside.contains('/') || Unit::parse(&inside.replace(' ', "")).is_some());
        let is_open = self.unit.is_none() || inside.contains('/');
        // Instruments put the channels there too, as in `Mag [B/A]`.
        let is_label =
            ["", "z", "y", "value", "b/a", "a/b", "b-a", "a-b"].contains(&&*inside.to_lowercase());
        (is_open && !is_node && !is_known && !is_label).then_some(inside)
    }

    /// Whether the column holds minus its quantity, as `-Im(Z)` does.
    pub fn is_negated(&self) -> bool {
        self.name.strip_prefix(MINUS).is_some_and(|rest| !rest.starts_with(MINUS))
    }

    pub fn is(&self, quantity: Quantity) -> bool {
        self.quantity == Some(quantity)
    }

    pub fn is_axis(&self) -> bool {
        self.quantity.is_some_and(Quantity::is_axis)
    }
}

/// Marks the columns that are the two parts of an impedance or an admittance by their symbols.
pub fn read_parts(headings: &mut [Heading]) {
    let symbol = |own: &Heading| {
        let name = own.name.trim_start_matches(MINUS).trim_start().to_lowercase();
        let name = name.replace(['′', '’'], "'").replace(['″', '”', '"'], "''");
        name.split([' ', '(', '[', '/', '_']).next().unwrap_or_default().to_owned()
    };
    let symbols = Vec::from_iter(headings.iter().map(symbol));
    let is_open = |own: &Heading| own.quantity.is_none_or(|quantity| quantity == Linear);
    let find = |name: &str| symbols.iter().position(|own| own == name);
    // A lock-in amplifier has X and Y for the parts, and R and a phase for the polar form.
    let is_polar = |column: usize| {
        let name = headings[column].name.to_lowercase();
        let has_phase = headings.iter().any(|own| own.is(Phase));
        symbols[column].len() == 1
            && (has_phase || find("y").is_some())
            && !name.contains("ohm")
            && !name.contains('ω')
    };
    let pair = PARTS.iter().find_map(|[real, imaginary]| {
        let pair = [find(real)?, find(imaginary)?];
        pair.iter().all(|&own| is_open(&headings[own]) && !is_polar(own)).then_some(pair)
    });
    for (column, quantity) in pair.into_iter().flatten().zip([Real, Imaginary]) {
        let own = &mut headings[column];
        (own.quantity, own.channel) = (Some(quantity), Vec::new());
        own.unit = own.unit.map(|unit| Unit { quantity, ..unit });
    }
}

fn channel(name: &str) -> Vec<String> {
    let name = name.to_lowercase().replace(" in ", " ");
    let is_unit = |word: &str| word != "a" && Unit::parse(word).is_some();
    let own = |word: &&str| named(word).is_none() && !is_unit(word) && !PROBES.contains(word);
    words(&name).flat_map(parted).filter(own).map(String::from).collect()
}
