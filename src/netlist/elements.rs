//! From element cards to the flat circuit, with subcircuits expanded.

use std::collections::HashMap;
use std::rc::Rc;

use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::cards::{Card, Fields};
use super::circuit::{Circuit, Control, Coupling, Element, GROUND, Kind, Node, Pulse, Switch};
use super::deck::Deck;
use super::expression::{Number, Scope};
use crate::algebra::deep;
use crate::lang::{Diagnostic, Result, Span};

const MOST_ELEMENTS: usize = 5_000;

impl Circuit {
    pub fn new(deck: &Deck) -> Result<Self> {
        let nodes = [("0".to_owned(), "0".to_owned())].into();
        let circuit = Self {
            nodes,
            elements: Vec::new(),
            couplings: Vec::new(),
            globals: deck.globals.clone(),
            symbols: Default::default(),
        };
        let mut builder = Builder { deck, circuit, open: Vec::new(), names: HashMap::new() };
        builder.body(0, Scope::default())?;
        let circuit = builder.circuit;
        for coupling in &circuit.couplings {
            let is_inductor = |name: &&String| {
                circuit.find(name).is_some_and(|index| {
                    matches!(circuit.elements[index].kind, Kind::Inductor | Kind::Unmodelled { .. })
                })
            };
            if let Some(name) = coupling.windings.iter().find(|name| !is_inductor(name)) {
                return Err(coupling.span.error(format!(
                    "`{}` couples `{name}`, which is not an inductor here",
                    coupling.name
                )));
            }
        }
        Ok(circuit)
    }
}

struct Builder<'a> {
    deck: &'a Deck,
    circuit: Circuit,
    open: Vec<usize>,
    names: HashMap<String, Span>,
}

/// One card in one instance.
struct Line<'a> {
    card: &'a Card,
    fields: Fields,
    scope: &'a Rc<Scope>,
    body: usize,
    name: String,
}

impl Line<'_> {
    fn number(&self, text: &str) -> Result<Number> {
        self.scope.evaluate(text, &self.card.span)
    }

    fn attribute(&self, key: &str) -> Result<Option<Number>> {
        self.fields.get(key).map(|text| self.number(text)).transpose()
    }

    fn word(&self, index: usize, what: &str) -> Result<&str> {
        self.fields
            .words
            .get(index)
            .map(String::as_str)
            .ok_or_else(|| self.card.span.error(format!("`{}` has no {what}", self.name)))
    }

    fn refuse<T>(&self, why: &str) -> Result<T> {
        Err(self.card.span.error(format!("`{}` cannot be modelled: {why}", self.name)))
    }
}

fn starts_like_number(word: &str) -> bool {
    word.trim_start_matches(['+', '-'])
        .starts_with(|letter: char| letter.is_ascii_digit() || ".{'".contains(letter))
}

impl Builder<'_> {
    fn body(&mut self, body: usize, mut scope: Scope) -> Result<()> {
        for (name, (text, span)) in &self.deck.bodies[body].parameters {
            scope
                .parameters
                .entry(name.clone())
                .or_insert_with(|| (text.clone(), span.clone(), false));
        }
        let scope = Rc::new(scope);
        self.open.push(body);
        for card in &self.deck.bodies[body].elements {
            let fields = card.fields()?;
            let own = fields
                .words
                .first()
                .filter(|name| name.starts_with(|letter: char| letter.is_ascii_alphabetic()));
            let name = format!(
                "{}{}",
                scope.path,
                own.ok_or_else(|| card.span.error("this line is not an element or a directive"))?
            );
            if let Some(earlier) = self.names.insert(name.to_lowercase(), card.span.clone()) {
                return Err(card
                    .span
                    .error(format!("there are two elements named `{name}`"))
                    .also(&earlier, "this is the other"));
            }
            if self.names.len() > MOST_ELEMENTS {
                return Err(card.span.error(format!(
                    "the circuit has more than the limit of {MOST_ELEMENTS} elements"
                )));
            }
            self.line(&Line { card, fields, scope: &scope, body, name })?;
        }
        self.open.pop();
        Ok(())
    }

    fn node(&mut self, line: &Line, index: usize) -> Result<Node> {
        Ok(self.circuit.node(line.word(index, "second node")?, line.scope))
    }

    fn line(&mut self, line: &Line) -> Result<()> {
        let letter = line.fields.words[0].as_bytes()[0].to_ascii_uppercase();
        match letter {
            b'K' => return self.coupling(line),
            b'X' => return self.instance(line),
            _ => {}
        }
        let nodes =
            [self.node(line, 1)?, self.node(line, if b"MQ".contains(&letter) { 3 } else { 2 })?];
        let mut element = self.element(line, Kind::Short, nodes);
        let count = self.circuit.elements.len();
        let modelled = match letter {
            b'R' | b'L' | b'C' => self.passive(line, letter, &mut element),
            b'V' | b'I' => self.source(line, letter == b'V', &mut element),
            b'E' | b'F' | b'G' | b'H' => self.controlled(line, letter, &mut element),
            b'S' | b'M' | b'Q' | b'D' => {
                self.switch(line, letter).map(|switch| element.kind = Kind::Switch(switch))
            }
            b'B' => line.refuse("it is a behavioural source"),
            _ => {
                line.refuse("the elements that can are R, L, C, K, E, F, G, H, V, I, S, M, Q and D")
            }
        };
        if let Err(error) = modelled {
            self.circuit.elements.truncate(count);
            let pins = match letter {
                b'A' | b'J' | b'O' | b'T' | b'U' | b'Z' => {
                    self.pins(line, &line.fields.words[1..line.fields.words.len().min(5)])
                }
                _ => nodes.into(),
            };
            let formula = line
                .card
                .text
                .split_once('=')
                .filter(|_| b"BE".contains(&letter) && line.fields.get("i").is_none());
            let behaviour = formula.map(|parts| (parts.1.trim().to_owned(), line.scope.clone()));
            (element.kind, element.nodes) = (Kind::Unmodelled { error, pins, behaviour }, nodes);
        }
        self.circuit.elements.push(element);
        Ok(())
    }

    fn pins(&mut self, line: &Line, names: &[String]) -> Vec<Node> {
        names.iter().map(|name| self.circuit.node(name, line.scope)).collect()
    }

    fn element(&mut self, line: &Line, kind: Kind, nodes: [Node; 2]) -> Element {
        let (name, symbol, span) =
            (line.name.clone(), self.circuit.symbol(&line.name), line.card.span.clone());
        Element {
            name,
            owner: None,
            symbol,
            kind,
            nodes,
            value: Number::default(),
            ignored: Vec::new(),
            span,
        }
    }

    /// Adds `Rser`, `Lser`, `Rpar` and `Cpar` as elements of their own, and notes the other attributes.
    fn parasitics(&mut self, line: &Line, element: &mut Element, used: &[&str]) -> Result<()> {
        let parts = [
            ("Rser", "r", Kind::Resistor),
            ("Lser", "Ls", Kind::Inductor),
            ("Rpar", "Rp", Kind::Resistor),
            ("Cpar", "Cp", Kind::Capacitor),
        ];
        let outer = element.nodes;
        let is_used = |key: &str| {
            used.contains(&key) || parts.iter().any(|part| part.0.eq_ignore_ascii_case(key))
        };
        element.ignored = line
            .fields
            .attributes
            .iter()
            .map(|entry| entry.0.clone())
            .filter(|key| !is_used(key))
            .collect();
        for (key, prefix, kind) in parts.clone() {
            let Some(value) =
                line.attribute(&key.to_lowercase())?.filter(|value| !value.value.is_zero())
            else {
                continue;
            };
            let nodes = match key.ends_with("ser") {
                true => {
                    let inner = self.circuit.inner_node();
                    [std::mem::replace(&mut element.nodes[0], inner), inner]
                }
                false => outer,
            };
            let (name, symbol) = (
                format!("{key} of {}", line.name),
                self.circuit.symbol(&format!("{prefix}_{}", element.symbol)),
            );
            self.circuit.elements.push(Element {
                name,
                owner: Some(line.name.clone()),
                symbol,
                kind,
                nodes,
                value,
                ignored: Vec::new(),
                span: element.span.clone(),
            });
        }
        Ok(())
    }

    fn passive(&mut self, line: &Line, letter: u8, element: &mut Element) -> Result<()> {
        let key = char::from(letter).to_ascii_lowercase().to_string();
        let is_model = |word: &&String| {
            self.deck.find(line.body, |body| body.models.get(&word.to_lowercase())).is_some()
        };
        let words: Vec<&String> =
            line.fields.words[3..].iter().filter(|word| !is_model(word)).collect();
        let numbers: Vec<&String> =
            words.iter().copied().filter(|word| starts_like_number(word)).collect();
        if let Some(pair) =
            line.card.text.split([' ', '=']).find(|word| {
                word.split(',').count() == 2 && word.split(',').all(starts_like_number)
            })
            && line.fields.get("tc").is_none()
        {
            return Err(line
                .card
                .span
                .error(format!("`{pair}` is not a number"))
                .help(format!("write `{}`", pair.replace(',', "."))));
        }
        if let [value, next, ..] = words[..]
            && starts_like_number(value)
            && !["noiseless", "off"].contains(&&next.to_lowercase()[..])
            && line.fields.get("tc").is_none()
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
        let text =
            line.fields.get(&key).or(numbers.first().or(words.first()).map(|word| word.as_str()));
        element.value = line.number(
            text.ok_or_else(|| line.card.span.error(format!("`{}` has no value", line.name)))?,
        )?;
        element.kind = [Kind::Resistor, Kind::Inductor, Kind::Capacitor]
            [b"RLC".iter().position(|&own| own == letter).unwrap_or(0)]
        .clone();
        let first = self.circuit.elements.len();
        self.parasitics(line, element, &[&key, "m"])?;
        if let Some(copies) = line.attribute("m")?.filter(|copies| copies.value.is_positive()) {
            for part in self.circuit.elements[first..].iter_mut().chain([element]) {
                part.value.value *= if matches!(part.kind, Kind::Capacitor) {
                    copies.value.clone()
                } else {
                    copies.value.recip()
                };
            }
        }
        Ok(())
    }

    fn source(&mut self, line: &Line, is_voltage: bool, element: &mut Element) -> Result<()> {
        const KEYWORDS: [&str; 12] = [
            "dc", "ac", "pulse", "pwl", "sin", "sine", "exp", "sffm", "am", "load", "trnoise",
            "repeat",
        ];
        let mut groups: Vec<(String, Vec<&str>)> = vec![("dc".into(), Vec::new())];
        for word in &line.fields.words[3..] {
            match groups.last_mut() {
                Some(group) if !KEYWORDS.contains(&&word.to_lowercase()[..]) => group.1.push(word),
                _ => groups.push((word.to_lowercase(), Vec::new())),
            }
        }
        if let [whole, fraction, ..] = groups
            .iter()
            .find(|group| group.0 == "dc" && !group.1.is_empty())
            .map_or(&[][..], |group| &group.1)
        {
            let help =
                format!("write one number, such as `{whole}.{fraction}` or `{whole}{fraction}`");
            return Err(line
                .card
                .span
                .error(format!("`{}` has `{fraction}` after its value", line.name))
                .help(help));
        }
        let dc = groups
            .iter()
            .filter(|group| group.0 == "dc")
            .find_map(|group| group.1.first().copied())
            .or(line.fields.get("dc"));
        let waveform = groups.iter().find(|group| !["dc", "ac", "load"].contains(&&group.0[..]));
        let start =
            waveform.and_then(|(name, words)| words.get(usize::from(name == "pwl")).copied());
        if waveform.is_some() && start.or(dc).is_none() {
            return line.refuse("its waveform has no value at the start");
        }
        element.value = dc.or(start).map_or(Ok(Number::default()), |text| line.number(text))?;
        let (mut pulse, mut reached) = (None, None);
        if let Some((name, words)) = waveform {
            let numbers = || {
                words.iter().map(|word| Ok(line.number(word)?.value)).collect::<Result<Vec<_>>>()
            };
            if let ("pulse", [low, high, delay, rise, fall, width, period, ..]) =
                (&name[..], &if name == "pulse" { numbers()? } else { Vec::new() }[..])
            {
                let [low, high, delay, rise, fall, width, period] =
                    [low, high, delay, rise, fall, width, period].map(BigRational::clone);
                pulse = period.is_positive().then_some(Pulse {
                    levels: [low, high],
                    delay,
                    rise,
                    fall,
                    width,
                    period,
                });
            }
            let level = if name == "pwl" {
                words.last()
            } else {
                words.get(1).filter(|_| name == "pulse" || name == "exp")
            };
            reached = level
                .filter(|_| element.value.value.is_zero())
                .and_then(|level| line.number(level).ok());
        }
        element.kind = Kind::Source {
            is_voltage,
            waveform: waveform.map(|group| group.0.to_uppercase()),
            pulse,
            reached,
        };
        self.parasitics(line, element, &["dc", "ac"])
    }

    fn controlled(&mut self, line: &Line, letter: u8, element: &mut Element) -> Result<()> {
        let special = ["poly", "value", "table", "laplace", "freq", "vol", "cur"];
        let mut words = line.fields.words[3..]
            .iter()
            .chain(line.fields.attributes.iter().map(|entry| &entry.0));
        if let Some(word) = words.find(|word| special.contains(&&word.to_lowercase()[..])) {
            return line.refuse(&format!("it is a `{word}` source, and only a plain gain can be"));
        }
        let (control, gain) = match letter {
            b'E' | b'G' => (Control::Voltage([self.node(line, 3)?, self.node(line, 4)?]), 5),
            _ => (
                Control::Current(format!(
                    "{}{}",
                    line.scope.path,
                    line.word(3, "controlling source")?
                )),
                4,
            ),
        };
        element.value = line.number(line.word(gain, "gain")?)?;
        element.kind = Kind::Controlled { is_voltage: b"EH".contains(&letter), control };
        element.ignored = line.fields.attributes.iter().map(|entry| entry.0.clone()).collect();
        Ok(())
    }

    fn switch(&mut self, line: &Line, letter: u8) -> Result<Switch> {
        let (gate, first) = match letter {
            b'D' => (None, 3),
            b'S' => (Some([self.node(line, 3)?, self.node(line, 4)?]), 5),
            _ => (Some([self.node(line, 2)?, self.node(line, 3)?]), 4),
        };
        // A transistor's model follows its substrate node, if it has one.
        let names = line.fields.words.get(first..).unwrap_or_default();
        let card = names.iter().find_map(|name| {
            self.deck.find(line.body, |body| body.models.get(&name.to_lowercase()))
        });
        let Some(card) = card else {
            let name = names.iter().rfind(|name| {
                !name.chars().all(|c| c.is_ascii_digit() || c == '.')
                    && !name.eq_ignore_ascii_case("off")
            });
            let name = name.cloned().unwrap_or_default();
            let inverted = letter != b'S'
                && ["pmos", "pnp", "pfet"].iter().any(|kind| name.to_lowercase().contains(kind));
            return Ok(Switch { gate, inverted, missing_model: Some(name), ..Switch::default() });
        };
        // Braces around the whole list act as parentheses do.
        let opening = card.text.find(['{', '=']).filter(|&at| card.text[at..].starts_with('{'));
        let model = card.fields_of(&opening.map_or(card.text.clone(), |at| {
            format!("{} {}", &card.text[..at], &card.text[at + 1..])
        }))?;
        let stated = |keys: &[&str]| {
            keys.iter()
                .find_map(|key| model.get(key))
                .map(|text| line.scope.evaluate(text, &card.span))
                .transpose()
        };
        let nonzero = |keys: &[&str]| {
            Ok::<_, Diagnostic>(stated(keys)?.filter(|number| !number.value.is_zero()))
        };
        let mut switch = Switch {
            gate,
            resistance: nonzero(if letter == b'D' { &["ron", "rs"] } else { &["ron"] })?,
            ..Switch::default()
        };
        switch.inverted = model
            .words
            .iter()
            .skip(2)
            .any(|word| ["pmos", "pnp", "pchan"].contains(&&word.to_lowercase()[..]));
        match (letter, stated(&["von"])?, stated(&["voff"])?) {
            (b'D', ..) => switch.drop = nonzero(&["vfwd", "vf"])?,
            (b'S', Some(on), Some(off)) => {
                switch.inverted = on.value < off.value;
                switch.threshold =
                    Some((on.value + off.value) / BigRational::from_integer(2.into()));
            }
            _ => switch.threshold = stated(&["vt", "vto"])?.map(|number| number.value),
        }
        Ok(switch)
    }

    fn coupling(&mut self, line: &Line) -> Result<()> {
        let words = &line.fields.words;
        let count = words[1..].iter().take_while(|word| word.starts_with(['L', 'l'])).count();
        let factor = line.number(line.word(1 + count, "coupling factor")?)?;
        if count < 2 || words.len() > count + 2 || factor.value.abs() > BigRational::one() {
            return line.refuse("a coupling takes two or more inductors and one factor of at most 1, and no core model");
        }
        let windings =
            words[1..=count].iter().map(|word| format!("{}{word}", line.scope.path)).collect();
        let (name, symbol) = (line.name.clone(), self.circuit.symbol(&line.name));
        self.circuit.couplings.push(Coupling {
            name,
            symbol,
            windings,
            factor,
            span: line.card.span.clone(),
        });
        Ok(())
    }

    fn instance(&mut self, line: &Line) -> Result<()> {
        let (name, pins) = line.fields.words[1..]
            .split_last()
            .ok_or_else(|| line.card.span.error(format!("`{}` names no subcircuit", line.name)))?;
        let pins = self.pins(line, pins);
        let Some(&body) =
            self.deck.find(line.body, |body| body.subcircuits.get(&name.to_lowercase()))
        else {
            let error = line.card.span.error(format!(
                "`{}` cannot be modelled: the subcircuit `{name}` is not defined",
                line.name
            ));
            let element =
                self.element(line, Kind::Unmodelled { error, pins, behaviour: None }, [GROUND; 2]);
            self.circuit.elements.push(element);
            return Ok(());
        };
        let own = &self.deck.bodies[body].pins;
        if own.len() != pins.len() {
            return Err(line.card.span.error(format!(
                "`{name}` has {} pins, but `{}` gives {}",
                own.len(),
                line.name,
                pins.len()
            )));
        }
        if self.open.contains(&body) {
            return Err(line
                .card
                .span
                .error(format!("the subcircuit `{name}` holds itself: a cycle")));
        }
        if line.attribute("m")?.is_some_and(|copies| !copies.value.is_one())
            && !self.deck.bodies[body].parameters.contains_key("m")
        {
            return line.refuse("a subcircuit takes no multiplier `m`");
        }
        let argument = |(key, text): &(String, String)| {
            (key.clone(), (text.clone(), line.card.span.clone(), true))
        };
        let (parameters, pins) = (
            line.fields.attributes.iter().map(argument).collect(),
            own.iter().cloned().zip(pins).collect(),
        );
        deep(|| {
            self.body(
                body,
                Scope {
                    outer: Some(line.scope.clone()),
                    parameters,
                    path: format!("{}.", line.name),
                    pins,
                    ..Scope::default()
                },
            )
        })
    }
}
