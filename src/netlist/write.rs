//! The text of the model file.

use std::sync::Arc;

use num_rational::BigRational;
use num_traits::{Pow, Signed, Zero};

use super::Notes;
use super::circuit::{Circuit, Element, ElementKind};
use super::magnetics::Magnetics;
use super::number::Number;
use crate::algebra::Expr;
use crate::lang::{Diagnostic, Program, Result, Source};
use crate::model::named_symbol;
use crate::numeric::{Sources, Substitution, round};

const LINE: usize = 98;

pub struct File<'a> {
    source: &'a Arc<Source>,
    pub name: String,
    /// The block, from its first line to its last.
    block: String,
    parameters: usize,
    /// Each symbol with the text of its value, starting with the parameters.
    pub values: Vec<(String, String)>,
}

/// An exact value as the language writes it, with a prefix if there is a unit.
pub fn quantity(value: &BigRational, unit: &str) -> String {
    let ten = |power: i32| Pow::pow(BigRational::from_integer(10.into()), power);
    let prefixes = [
        (9, "G"),
        (6, "M"),
        (3, "k"),
        (0, ""),
        (-3, "m"),
        (-6, "u"),
        (-9, "n"),
        (-12, "p"),
        (-15, "f"),
    ];
    let fits = |entry: &&(i32, &str)| !unit.is_empty() && value.abs() >= ten(entry.0);
    let (power, prefix) = *prefixes.iter().find(fits).unwrap_or(&(0, ""));
    let scaled = value.abs() / ten(power);
    let Some(places) = (0..40).find(|&places| (&scaled * ten(places)).is_integer()) else {
        return value.to_string();
    };
    let digits =
        format!("{:0>width$}", (scaled * ten(places)).to_integer(), width = places as usize + 1);
    let (whole, fraction) = digits.split_at(digits.len() - places as usize);
    let (sign, point) =
        (if value.is_negative() { "-" } else { "" }, if places > 0 { "." } else { "" });
    format!("{sign}{whole}{point}{fraction} {prefix}{unit}").trim_end().into()
}

/// Words filled into lines, each of which after the first starts with `indent`.
pub fn filled(text: &str, indent: &str) -> String {
    let (mut lines, mut length) = (String::new(), 0);
    for word in text
        .split(|letter: char| letter == ' ' || letter.is_control())
        .filter(|word| !word.is_empty())
    {
        if length > 0 {
            lines += &if length + word.len() >= LINE { format!("\n{indent}") } else { " ".into() };
            length = if length + word.len() >= LINE { indent.len() } else { length + 1 };
        }
        (lines, length) = (lines + word, length + word.len());
    }
    lines + "\n"
}

/// Each parameter, with the text of its value.
fn parameters(
    circuit: &Circuit,
    magnetics: &Magnetics,
    ideal_cores: &[usize],
) -> Vec<(String, String)> {
    let written = |number: &Number, unit| {
        quantity(&number.value, unit) + if number.rounded { "  # rounded" } else { "" }
    };
    let mut all = Vec::new();
    for (index, element) in circuit.elements.iter().enumerate() {
        let mut own = |unit| all.push((element.symbol.clone(), written(&element.value, unit)));
        match (&element.kind, magnetics.core_of(index)) {
            (_, Some((core, place @ 1..))) => {
                let [own, first] = [index, core.windings[0].0]
                    .map(|winding| quantity(&circuit.elements[winding].value.value, "H"));
                all.extend(
                    core.windings[place]
                        .1
                        .clone()
                        .map(|ratio| (ratio, format!("sqrt({own}/({first}))"))),
                );
            }
            _ if ideal_cores.contains(&index) => {}
            (ElementKind::Resistor, _) => own("Ohm"),
            (ElementKind::Inductor, _) => own("H"),
            (ElementKind::Capacitor, _) => own("F"),
            (ElementKind::Controlled { .. }, _) => own(""),
            (ElementKind::Source { is_voltage, .. }, _) if !element.value.value.is_zero() => {
                own(if *is_voltage { "V" } else { "A" })
            }
            (ElementKind::Switch(switch), _) => {
                let off = switch.off_resistance.clone().filter(|_| switch.leaks);
                let parts = [
                    ("r", &switch.resistance, "Ohm"),
                    ("Vf", &switch.drop, "V"),
                    ("Roff", &off, "Ohm"),
                ];
                all.extend(parts.iter().filter_map(|(prefix, value, unit)| {
                    Some((format!("{prefix}_{}", element.symbol), written(value.as_ref()?, unit)))
                }));
            }
            _ => {}
        }
    }
    for mutual in &magnetics.mutuals {
        let [a, b] = mutual.between.map(|index| &circuit.elements[index].symbol);
        all.push((
            mutual.symbol.clone(),
            format!(
                "{}*sqrt({a}*{b})",
                quantity(&circuit.couplings[mutual.coupling].factor.value, "")
            ),
        ));
    }
    all
}

/// What is assumed about one element that stays.
fn remarks(element: &Element) -> impl Iterator<Item = String> {
    let name = &element.name;
    let source = match &element.kind {
        ElementKind::Source { is_voltage, waveform } => {
            let level = waveform.as_ref().map_or(String::new(), |waveform| {
                format!(" Its {} is taken as that steady level.", waveform.name)
            });
            Some(match (element.value.value.is_zero(), is_voltage) {
                (true, true) => format!("{name} is a short.{level}"),
                (true, false) => format!("{name} is open.{level}"),
                _ => format!("{name} is a constant source, with no small-signal part.{level}"),
            })
        }
        _ => None,
    };
    source.into_iter().chain(unused(element))
}

/// What an element's line says that the model does not use.
pub fn unused(element: &Element) -> Option<String> {
    (!element.ignored.is_empty())
        .then(|| format!("Not used, of {}: {}.", element.name, element.ignored.join(", ")))
}

fn magnetic_remarks(circuit: &Circuit, magnetics: &Magnetics) -> impl Iterator<Item = String> {
    let cores = magnetics.cores.iter().map(|core| {
        let first = &circuit.elements[core.windings[0].0].name;
        let ratio = |(winding, ratio, _): &(usize, Option<String>, bool)| {
            Some(format!(
                "{} is the turns of {} over those of {first}",
                ratio.as_ref()?,
                circuit.elements[*winding].name
            ))
        };
        format!(
            "{first} is the first winding of an ideal transformer, and its magnetising inductance: {}.",
            core.windings.iter().filter_map(ratio).collect::<Vec<_>>().join(", ")
        )
    });
    cores.chain(magnetics.mutuals.iter().map(|mutual| {
        let [a, b] = mutual.between.map(|index| &circuit.elements[index].name);
        format!("{} is the mutual inductance of {a} and {b}.", mutual.symbol)
    }))
}

/// Notes what the model assumes about the elements that stay.
pub fn describe(circuit: &Circuit, magnetics: &Magnetics, notes: &mut Notes) {
    circuit.remarks().for_each(|warning| notes.warn(warning));
    let all = circuit.elements.iter().flat_map(remarks).chain(magnetic_remarks(circuit, magnetics));
    all.for_each(|remark| notes.comment(remark));
}

fn system_name(
    source: &Source,
    chosen: Option<&str>,
    taken: impl Fn(&str) -> bool,
) -> Result<String> {
    let is_name = |name: &str| {
        name.starts_with(|c: char| c.is_ascii_alphabetic())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
    };
    let is_free = |name: &str| {
        is_name(name)
            && !taken(name)
            && !["s", "pi", "D", "T_s"].contains(&name)
            && !name.starts_with("V_")
            && !name.starts_with("I_")
    };
    let stem = source
        .path
        .as_ref()
        .and_then(|path| path.file_stem())
        .map(|stem| stem.to_string_lossy().replace(|c: char| !c.is_ascii_alphanumeric(), "_"));
    match chosen {
        Some(name) if is_free(name) => Ok(name.into()),
        Some(name) => Err(Diagnostic::new(format!("`{name}` cannot name the system"))
            .help("use letters, digits and `_`, and no name of a symbol")),
        None => Ok(stem.filter(|stem| is_free(stem)).unwrap_or_else(|| "system".into())),
    }
}

impl<'a> File<'a> {
    /// `body` is what stands inside the block.
    pub fn new(
        source: &'a Arc<Source>,
        name: Option<&str>,
        (circuit, magnetics): (&Circuit, &Magnetics),
        ideal_cores: &[usize],
        body: &str,
    ) -> Result<Self> {
        let values = parameters(circuit, magnetics, ideal_cores);
        let is_taken = |name: &str| {
            name == "dcm" || name.starts_with("D_") || values.iter().any(|value| value.0 == name)
        };
        let name = system_name(source, name, is_taken)?;
        let symbols: Vec<&str> = values.iter().map(|value| &value.0[..]).collect();
        let header = filled(&format!("block {name}_circuit({}) {{", symbols.join(", ")), "    ");
        Ok(Self {
            source,
            name,
            parameters: values.len(),
            block: format!("{header}{body}}}\n"),
            values,
        })
    }

    /// The instance with numbers for its parameters, which loads quickly at any size.
    pub fn numeric_instance(&self) -> Result<String> {
        let values: String =
            self.values.iter().map(|(symbol, value)| format!("{symbol} = {value}\n")).collect();
        let program = Program::load(&Source::new("<imported>", &format!("values {{\n{values}}}")))?;
        let sources =
            Sources { values: Some(&program.values), settings: &Default::default(), keep: &[] };
        let known = Substitution::new(&sources, None, &Default::default())
            .map_err(|error| Diagnostic::new(error.to_string()))?;
        let number = |(symbol, _): &(String, String)| {
            round(&known.number(&Expr::symbol(&named_symbol(symbol))).unwrap_or_default(), 9)
                .to_string()
        };
        let numbers: Vec<String> = self.values[..self.parameters].iter().map(number).collect();
        Ok(format!("{}_circuit({})", self.name, numbers.join(", ")))
    }

    /// Puts them at the end of the block.
    pub fn add_caveats(&mut self, caveats: &[String]) {
        self.block.truncate(self.block.len() - "}\n".len());
        for caveat in caveats {
            let lines = filled(&caveat.replace('"', "'"), "");
            let lines = Vec::from_iter(lines.lines().map(|line| format!("\"{line}\"")));
            self.block += &format!("  caveat {}\n", lines.join("\n    "));
        }
        self.block += "}\n";
    }

    pub fn instance(&self) -> String {
        format!("{}_circuit()", self.name)
    }

    pub fn text(&self, comments: &[String], system: &str) -> String {
        let file = self.source.path.as_ref().and_then(|path| path.file_name());
        let file = file.map_or("a netlist".into(), |name| name.to_string_lossy());
        let comments: String =
            comments.iter().map(|comment| filled(&format!("# - {comment}"), "#   ")).collect();
        let values: String =
            self.values.iter().map(|(symbol, value)| format!("  {symbol} = {value}\n")).collect();
        format!(
            "{}#\n{comments}\n{}\nvalues {{\n{values}}}\n\n{} = {system}\n",
            filled(&format!("# Imported by twoport from {file}."), "# "),
            self.block,
            self.name
        )
    }
}
