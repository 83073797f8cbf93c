//! Independent, controlled and behavioural sources.

use num_rational::BigRational;
use num_traits::One;

use super::passive::PARASITICS;
use super::{Builder, Line};
use crate::lang::Result;
use crate::netlist::asc::is_schematic;
use crate::netlist::cards::{after, split_attributes};
use crate::netlist::circuit::{Control, Element, ElementKind};
use crate::netlist::formula::{Formula, Probe};
use crate::netlist::number::Number;
use crate::netlist::waveform::Waveform;

const WAVEFORMS: [&str; 9] =
    ["pulse", "pwl", "sin", "sine", "exp", "sffm", "am", "trnoise", "trrandom"];
const OTHER_KEYWORDS: [&str; 5] = ["dc", "ac", "load", "distof1", "distof2"];

/// Whether a `^` outside braces is in a schematic, or has a voltage or a current for its exponent.
fn may_be_xor(text: &str, is_drawn: bool) -> bool {
    let mut depth = 0;
    text.char_indices().any(|(at, letter)| {
        depth += i32::from(letter == '{') - i32::from(letter == '}');
        letter == '^' && depth == 0 && {
            let rest = text[at + 1..].trim_start_matches([' ', '(', '!', '~']);
            is_drawn || ["v(", "V(", "i(", "I("].iter().any(|own| rest.starts_with(own))
        }
    })
}

/// The numbers of a `PWL`, in which `+1u` is a time after the one before.
fn corners(line: &Line, words: &[&str]) -> Result<Vec<Number>> {
    let mut numbers: Vec<Number> = Vec::new();
    for word in words {
        let mut number = line.number(word)?;
        if let [.., time, _] = &numbers[..]
            && numbers.len().is_multiple_of(2)
            && word.starts_with('+')
        {
            number.value += &time.value;
        }
        numbers.push(number);
    }
    Ok(numbers)
}

fn waveform(line: &Line, name: &str, words: &[&str]) -> Result<Option<(Waveform, Number)>> {
    if name != "pwl" {
        let numbers = words.iter().map(|word| line.number(word)).collect::<Result<Vec<_>>>()?;
        return Ok(Waveform::new(name, &numbers, None));
    }
    let (words, repeat) = match words {
        [first, second, inner @ .., last]
            if [first, second, last].map(|word| word.to_lowercase())
                == ["repeat", "forever", "endrepeat"] =>
        {
            (inner, Some(Number::default()))
        }
        _ => (words, line.attribute("r")?.filter(|from| from.float() >= 0.0)),
    };
    let mut numbers = corners(line, words)?;
    let delay = line.attribute("td")?.unwrap_or_default().value;
    numbers.iter_mut().step_by(2).for_each(|time| time.value += &delay);
    Ok(Waveform::new(name, &numbers, repeat.map(|from| Number::exact(from.value + delay))))
}

impl Builder<'_> {
    pub(super) fn source(
        &mut self,
        line: &Line,
        is_voltage: bool,
        element: &mut Element,
    ) -> Result<()> {
        let mut groups: Vec<(String, Vec<&str>)> = vec![("dc".into(), Vec::new())];
        for word in &line.fields.words[3..] {
            let lower = word.to_lowercase();
            let is_keyword =
                WAVEFORMS.contains(&&lower[..]) || OTHER_KEYWORDS.contains(&&lower[..]);
            match groups.last_mut() {
                Some(group) if !is_keyword => group.1.push(word),
                _ => groups.push((lower, Vec::new())),
            }
        }
        let dc = groups.iter().find(|group| group.0 == "dc" && !group.1.is_empty());
        let dc = dc.map_or(&[][..], |group| &group.1);
        if let [whole, fraction, ..] = dc {
            let help =
                format!("write one number, such as `{whole}.{fraction}` or `{whole}{fraction}`");
            return Err(line
                .card
                .span
                .error(format!("`{}` has `{fraction}` after its value", line.name))
                .help(help));
        }
        if ["wavefile", "file"].iter().any(|key| line.fields.get(key).is_some()) {
            return line.refuse("its waveform is in a file");
        }
        let dc = dc.first().copied().or(line.fields.get("dc"));
        element.value = dc.map_or(Ok(Number::default()), |text| line.number(text))?;
        let used = [&["dc", "ac", "m", "r", "td"], &PARASITICS[..]].concat();
        element.ignored = line.unused(&used, usize::MAX);
        let first = groups.iter().position(|group| WAVEFORMS.contains(&&group.0[..]));
        for (place, (keyword, words)) in groups.iter().enumerate() {
            match &keyword[..] {
                "dc" => {}
                "ac" => {
                    let read = words.iter().take(2).take_while(|word| line.number(word).is_ok());
                    element.ignored.extend(words[read.count()..].iter().map(|own| own.to_string()));
                }
                _ if Some(place) == first => {}
                _ => element.ignored.push([&[&keyword[..]], &words[..]].concat().join(" ")),
            }
        }
        let mut own = None;
        // In a transient, the waveform takes the place of the DC value.
        if let Some((name, words)) = first.map(|place| &groups[place]) {
            match waveform(line, name, words)? {
                Some((waveform, level)) => (own, element.value) = (Some(waveform), level),
                None if dc.is_some() => {}
                None => return line.refuse("its waveform has no value at the start"),
            }
            if name == "pulse" && words.len() > 7 {
                element.ignored.push("its number of cycles".into());
            }
        }
        if !is_voltage {
            element.value.value *= line.copies()?;
        }
        element.kind = ElementKind::Source { is_voltage, waveform: own };
        self.parasitics(line, element)
    }

    pub(super) fn controlled(
        &mut self,
        line: &Line,
        letter: u8,
        element: &mut Element,
    ) -> Result<()> {
        let (is_voltage, senses_voltage) = (b"EH".contains(&letter), b"EG".contains(&letter));
        let text = &line.card.text;
        if let Some(word) = ["laplace", "freq"].iter().find(|key| after(text, key).is_some()) {
            return line.refuse(&format!("it is a `{word}` source"));
        }
        if let Some(rest) = ["value", "vol", "cur"].iter().find_map(|key| after(text, key)) {
            return self.expression(line, is_voltage, rest, element);
        }
        if let Some(rest) = after(text, "table") {
            let (input, points) = match rest.split_once('}').filter(|_| rest.starts_with('{')) {
                Some((input, points)) => (format!("{input}}}"), points),
                None => (format!("v({},{})", line.word(3, "node")?, line.word(4, "node")?), rest),
            };
            let points = line.card.fields_of(points.trim_start_matches([' ', '=']))?.words;
            let table = format!("table({input},{})", points.join(","));
            return self.expression(line, is_voltage, &table, element);
        }
        if after(text, "poly").is_some() {
            return self.expression(line, is_voltage, &polynomial(line, senses_voltage)?, element);
        }
        let (control, gain) = match senses_voltage {
            true => (Control::Voltage([self.node(line, 3)?, self.node(line, 4)?]), 5),
            false => {
                let name = line.word(3, "controlling source")?;
                (Control::Current(format!("{}{name}", line.scope.path)), 4)
            }
        };
        element.value = line.number(line.word(gain, "gain")?)?;
        if !is_voltage {
            element.value.value *= line.copies()?;
        }
        if !senses_voltage {
            element.value.value /= line.scope.copies();
        }
        element.kind = ElementKind::Controlled { is_voltage, control };
        element.ignored = line.unused(if is_voltage { &[] } else { &["m"] }, gain + 1);
        Ok(())
    }

    pub(super) fn behavioural(&mut self, line: &Line, element: &mut Element) -> Result<()> {
        let text = &line.card.text;
        let parts = text.split_once('=').map(|(head, rest)| (head.trim_end().to_lowercase(), rest));
        match parts {
            Some((_, rest)) if may_be_xor(rest, is_schematic(&line.card.span.source)) => line
                .refuse("`^` is exclusive-or in LTspice and a power elsewhere; write `!=` or `**`"),
            Some((head, rest)) if head.ends_with(" v") || head.ends_with(" i") => {
                self.expression(line, head.ends_with('v'), rest, element)
            }
            _ => line.refuse("a behavioural source needs `V=` or `I=`"),
        }
    }

    fn expression(
        &mut self,
        line: &Line,
        is_voltage: bool,
        text: &str,
        element: &mut Element,
    ) -> Result<()> {
        let (text, attributes) = split_attributes(text.trim());
        let line =
            &Line { fields: line.card.fields_of(attributes)?, name: line.name.clone(), ..*line };
        if line.fields.get("laplace").is_some() {
            return line.refuse("it is a `laplace` source");
        }
        let mut formula = line.scope.formula(text, &line.card.span)?;
        let senses_current = formula.probes().any(|probe| matches!(probe, Probe::Current(_)));
        if senses_current && !line.scope.copies().is_one() {
            return line.refuse("it senses a current in a subcircuit that has a multiplier");
        }
        let copies = if is_voltage { BigRational::one() } else { line.copies()? };
        if !copies.is_one() {
            formula = Formula::call("*", vec![Formula::Constant(Number::exact(copies)), formula])?;
        }
        let formula = formula.map(&mut |probe| match probe {
            Probe::Voltage(name) => Probe::Voltage(self.circuit.node(&name, line.scope)),
            Probe::Current(name) => Probe::Current(format!("{}{name}", line.scope.path)),
            Probe::Time => Probe::Time,
        });
        (element.kind, element.value) = match formula.as_number().cloned() {
            Some(value) => (ElementKind::Source { is_voltage, waveform: None }, value),
            None => (ElementKind::Behavioural { is_voltage, formula }, Number::default()),
        };
        element.ignored = line.unused(&[&["m"], &PARASITICS[..]].concat(), 0);
        self.parasitics(line, element)
    }
}

/// A `POLY` as an expression. With several controls, it must be of the first degree.
fn polynomial(line: &Line, senses_voltage: bool) -> Result<String> {
    let count: usize = line.word(4, "dimension")?.parse().unwrap_or(0);
    let width = 1 + usize::from(senses_voltage);
    let parts = line.fields.words[5..].split_at_checked(count.saturating_mul(width));
    let Some((controls, factors)) = parts.filter(|parts| count > 0 && !parts.1.is_empty()) else {
        return line.refuse("its `poly` lacks controls or coefficients");
    };
    let probe = |own: &[String]| format!("{}({})", ["i", "v"][width - 1], own.join(","));
    let probes: Vec<String> = controls.chunks(width).map(probe).collect();
    if let ([gain], [only]) = (factors, &probes[..]) {
        return Ok(format!("({gain})*{only}"));
    }
    let mut sum = format!("({})", factors[0]);
    for (place, factor) in factors[1..].iter().enumerate() {
        sum += &match probes.get(place) {
            _ if line.number(factor)?.float() == 0.0 => continue,
            Some(probe) => format!("+({factor})*{probe}"),
            None if count == 1 => format!("+({factor})*{}**{}", probes[0], place + 1),
            None => return line.refuse("its `poly` multiplies its controls"),
        };
    }
    Ok(sum)
}
