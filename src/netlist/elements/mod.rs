//! From element cards to the flat circuit, with subcircuits expanded.

mod logic;
mod passive;
mod sources;
mod switches;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::rc::Rc;

use num_rational::BigRational;
use num_traits::{One, Signed};

use super::Notes;
use super::cards::{Card, Fields};
use super::circuit::{Circuit, Coupling, Element, ElementKind, GROUND, Node};
use super::deck::Deck;
use super::expression::Scope;
use super::number::Number;
use crate::algebra::deep;
use crate::lang::{Result, Span};
use crate::model::ErrorKind;

const MOST_ELEMENTS: usize = 5_000;

impl Circuit {
    pub(super) fn new(deck: &Deck, notes: &mut Notes) -> Result<Self> {
        let nodes = [("0".to_owned(), "0".to_owned())].into();
        let circuit = Self {
            nodes,
            elements: Vec::new(),
            couplings: Vec::new(),
            globals: deck.globals.clone(),
            time_step: None,
            symbols: Default::default(),
        };
        let mut builder = Builder { deck, circuit, open: Vec::new(), names: HashMap::new(), notes };
        builder.body(0, Scope::default())?;
        let mut circuit = builder.circuit;
        circuit.free_derived_symbols();
        for coupling in &circuit.couplings {
            let is_inductor = |name: &&String| {
                circuit.find(name).is_some_and(|index| {
                    matches!(
                        circuit.elements[index].kind,
                        ElementKind::Inductor | ElementKind::Unmodelled { .. }
                    )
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

    /// Renames the elements that have the name of a switch's parameter, such as `r_S1`.
    fn free_derived_symbols(&mut self) {
        let switches = self.elements.iter().filter(|own| own.switch().is_some());
        let derived: HashSet<String> = switches
            .flat_map(|own| ["r", "Vf", "Roff"].map(|prefix| format!("{prefix}_{}", own.symbol)))
            .collect();
        for index in self.all(|own| derived.contains(&own.symbol)) {
            let taken = self.elements[index].symbol.clone();
            self.elements[index].symbol = self.symbol(&taken);
        }
    }
}

struct Builder<'a> {
    deck: &'a Deck,
    circuit: Circuit,
    open: Vec<usize>,
    names: HashMap<String, Span>,
    notes: &'a mut Notes,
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

    /// The multiplier `m`, times that of the subcircuits around.
    fn copies(&self) -> Result<BigRational> {
        let own = self.attribute("m")?.map_or(BigRational::one(), |own| own.value);
        if !own.is_positive() {
            return self.refuse("its multiplier `m` is not positive");
        }
        Ok(Number::derived(own * self.scope.copies(), &[])?.value)
    }

    /// The attributes other than `used`, and the words from `first` on.
    fn unused(&self, used: &[&str], first: usize) -> Vec<String> {
        let keys = self.fields.attributes.iter().map(|entry| &entry.0);
        let words = self.fields.words.iter().skip(first);
        keys.filter(|key| !used.contains(&&key[..])).chain(words).cloned().collect()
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
        scope.functions = self.deck.bodies[body].functions.clone();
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
                return Err(card
                    .span
                    .error(format!(
                        "the circuit has more than the limit of {MOST_ELEMENTS} elements"
                    ))
                    .kind(ErrorKind::Limit));
            }
            self.line(&Line { card, fields, scope: &scope, body, name })?;
        }
        if let (0, Some((step, span))) = (body, &self.deck.time_step) {
            self.circuit.time_step = scope.evaluate(step, span).ok().map(|own| own.float());
        }
        let declared = &self.deck.bodies[body].parameters;
        for (name, (_, span, _)) in BTreeMap::from_iter(&scope.parameters) {
            if name != "m"
                && !declared.contains_key(name)
                && !scope.known.borrow().contains_key(name)
            {
                let instance = scope.path.trim_end_matches('.');
                self.notes.warn(span.error(format!(
                    "{instance} sets {name}, which its subcircuit neither declares nor uses."
                )));
            }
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
        let mut element = self.element(line, ElementKind::Short, nodes);
        let count = self.circuit.elements.len();
        let modelled = match letter {
            b'R' | b'L' | b'C' => self.passive(line, letter, &mut element),
            b'V' | b'I' => self.source(line, letter == b'V', &mut element),
            b'E' | b'F' | b'G' | b'H' => self.controlled(line, letter, &mut element),
            b'B' => self.behavioural(line, &mut element),
            b'A' => self.logic(line, &mut element),
            b'S' | b'M' | b'Q' | b'D' => self.switch(line, letter, &mut element),
            _ => line
                .refuse("the elements that can are R, L, C, K, E, F, G, H, B, V, I, S, M, Q and D"),
        };
        if let Err(error) = modelled {
            self.circuit.elements.truncate(count);
            let pins = match letter {
                // The last word is the model.
                b'A' | b'U' => self.pins(line, &line.fields.words[1..line.fields.words.len() - 1]),
                b'J' | b'Z' => {
                    self.pins(line, &line.fields.words[1..line.fields.words.len().min(4)])
                }
                b'O' | b'T' => {
                    self.pins(line, &line.fields.words[1..line.fields.words.len().min(5)])
                }
                _ => nodes.into(),
            };
            (element.kind, element.nodes) = (ElementKind::Unmodelled { error, pins }, nodes);
        }
        self.circuit.elements.push(element);
        Ok(())
    }

    fn pins(&mut self, line: &Line, names: &[String]) -> Vec<Node> {
        // XSPICE lists the pins of a port in square brackets.
        let name = |word: &'_ String| word.trim_matches(['[', ']', '~']).to_owned();
        names.iter().map(|word| self.circuit.node(&name(word), line.scope)).collect()
    }

    fn element(&mut self, line: &Line, kind: ElementKind, nodes: [Node; 2]) -> Element {
        let symbol = self.circuit.symbol(&line.name);
        Element::new(line.name.clone(), symbol, kind, nodes, &line.card.span)
    }

    fn coupling(&mut self, line: &Line) -> Result<()> {
        let words = &line.fields.words;
        let count = words[1..].iter().take_while(|word| word.starts_with(['L', 'l'])).count();
        let factor = line.number(line.word(1 + count, "coupling factor")?)?;
        if count < 2 || words.len() > count + 2 || factor.value.abs() > BigRational::one() {
            return line.refuse(
                "a coupling takes two or more inductors and one factor of at most 1, and no \
                 core model",
            );
        }
        let unused = line.unused(&[], usize::MAX);
        if !unused.is_empty() {
            self.notes.comment(format!("Not used, of {}: {}.", line.name, unused.join(", ")));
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
            let element = self.element(line, ElementKind::Unmodelled { error, pins }, [GROUND; 2]);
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
        let copies = match self.deck.bodies[body].parameters.contains_key("m") {
            true => line.scope.copies(),
            false => line.copies()?,
        };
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
                    copies: Some(copies),
                    ..Scope::default()
                },
            )
        })
    }
}
