//! Resistors, inductors and capacitors, and the parasitics that LTspice writes as attributes.

use num_rational::BigRational;
use num_traits::Zero;

use super::{Builder, Line, starts_like_number};
use crate::lang::Result;
use crate::model::ErrorKind;
use crate::netlist::cards::{after, split_attributes};
use crate::netlist::circuit::{Element, ElementKind, Role};
use crate::netlist::formula::Probe;
use crate::netlist::number::Number;

pub(super) const PARASITICS: [&str; 4] = ["rser", "lser", "rpar", "cpar"];

/// Gives it the value of that many in parallel.
fn multiply(element: &mut Element, copies: &BigRational) {
    element.value.value *= if element.is_capacitor() { copies.clone() } else { copies.recip() };
}

impl Builder<'_> {
    /// Adds `Rser`, `Lser`, `Rpar` and `Cpar` as elements of their own.
    pub(super) fn parasitics(&mut self, line: &Line, element: &mut Element) -> Result<()> {
        let parts = [
            ("Rser", "r", ElementKind::Resistor, Role::Series),
            ("Lser", "Ls", ElementKind::Inductor, Role::Series),
            ("Rpar", "Rp", ElementKind::Resistor, Role::Parallel),
            ("Cpar", "Cp", ElementKind::Capacitor, Role::Parallel),
        ];
        let outer = element.nodes;
        for (key, prefix, kind, role) in parts {
            let Some(value) =
                line.attribute(&key.to_lowercase())?.filter(|value| !value.value.is_zero())
            else {
                continue;
            };
            let nodes = match role {
                Role::Series => {
                    let inner = self.circuit.inner_node();
                    [std::mem::replace(&mut element.nodes[0], inner), inner]
                }
                Role::Parallel => outer,
            };
            let symbol = self.circuit.symbol(&format!("{prefix}_{}", element.symbol));
            let mut part =
                Element { value, role: Some(role), ..element.part(key, symbol, kind, nodes) };
            multiply(&mut part, &line.copies()?);
            self.circuit.elements.push(part);
        }
        Ok(())
    }

    pub(super) fn passive(&mut self, line: &Line, letter: u8, element: &mut Element) -> Result<()> {
        let key = char::from(letter).to_ascii_lowercase().to_string();
        // LTspice needs no braces round an expression after `R=`.
        if let Some((text, attributes)) = after(&line.card.text, &key).map(split_attributes)
            && text.contains([' ', '('])
            && !text.starts_with(['{', '\''])
        {
            let mut fields = line.card.fields_of(attributes)?;
            fields.words = line.fields.words[..3].into();
            fields.attributes.push((key, text.into()));
            return self.value(&Line { fields, name: line.name.clone(), ..*line }, letter, element);
        }
        self.value(line, letter, element)
    }

    fn value(&mut self, line: &Line, letter: u8, element: &mut Element) -> Result<()> {
        let key = char::from(letter).to_ascii_lowercase().to_string();
        let is_model = |word: &&String| {
            self.deck.find(line.body, |body| body.models.get(&word.to_lowercase())).is_some()
        };
        let words: Vec<&String> =
            line.fields.words[3..].iter().filter(|word| !is_model(word)).collect();
        let is_split =
            |word: &&str| word.split(',').count() == 2 && word.split(',').all(starts_like_number);
        // A comma inside an expression separates arguments.
        let plain = line.card.text.split(['{', '\'', '"', '(']).next().unwrap_or_default();
        // `tc` takes two numbers.
        let tc = after(&line.card.text, "tc").map(|rest| line.card.text.len() - rest.len());
        let plain = tc.and_then(|at| plain.get(..at)).unwrap_or(plain);
        let follows_tc = |word: &str| {
            tc.is_some_and(|at| {
                line.card.text[at..].split([' ', ',', '(', ')']).skip(1).any(|own| own == word)
            })
        };
        if let Some(pair) = plain.split([' ', '=']).find(is_split) {
            return Err(line
                .card
                .span
                .error(format!("`{pair}` is not a number"))
                .kind(ErrorKind::Syntax)
                .help(format!("write `{}`", pair.replace(',', "."))));
        }
        if let [value, next, ..] = words[..]
            && starts_like_number(value)
            && !["noiseless", "off"].contains(&&next.to_lowercase()[..])
            && !follows_tc(next)
        {
            return Err(line
                .card
                .span
                .error(format!("`{}` has `{next}` after its value", line.name))
                .help(format!("a scale factor touches its number, as in `{value}{next}`")));
        }
        if line.fields.get("q").or(line.fields.get("flux")).is_some() {
            return line.refuse("it is nonlinear");
        }
        let word = words.iter().find(|word| starts_like_number(word)).or(words.first());
        let text = line.fields.get(&key).or(word.map(|word| word.as_str()));
        let text =
            text.ok_or_else(|| line.card.span.error(format!("`{}` has no value", line.name)))?;
        let formula = line.scope.formula(text, &line.card.span)?;
        element.value = match formula.as_number() {
            Some(number) => number.clone(),
            None if formula.probes().all(|probe| *probe == Probe::Time) => Number {
                doubtful: Some((text.into(), "the time is taken as zero")),
                ..Number::rounded(formula.value(&|_| 0.0), 15)?
            },
            None => {
                return line.refuse("it is nonlinear, as its value follows a voltage or a current");
            }
        };
        element.kind = match letter {
            b'R' => ElementKind::Resistor,
            b'L' => ElementKind::Inductor,
            _ => ElementKind::Capacitor,
        };
        element.ignored = line.unused(&[&[&key, "m", "scale"], &PARASITICS[..]].concat(), 3);
        element.ignored.retain(|word| word != text);
        let model = line.fields.words[3..].iter().find(is_model);
        let model = self.model(line, model.into_iter())?;
        let scale = model.map(|model| model.number(&[&key])).transpose()?.flatten();
        if scale.as_ref().is_some_and(|scale| scale.float() != 1.0) {
            return line.refuse(
                "its model states a value too, which PSpice takes as a factor and ngspice \
                 overrides",
            );
        }
        if let Some(scale) = line.attribute("scale")? {
            element.value.value *= scale.value;
        }
        multiply(element, &line.copies()?);
        match letter {
            _ if !element.value.value.is_zero() => {}
            b'L' => element.kind = ElementKind::Short,
            b'C' => element.kind = ElementKind::Source { is_voltage: false, waveform: None },
            _ => {}
        }
        self.parasitics(line, element)
    }
}
