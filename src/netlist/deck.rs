//! The cards sorted into the main circuit and its subcircuits, each with its models and parameters.

use std::collections::{BTreeSet, HashMap};

use super::Notes;
use super::cards::Card;
use super::expression::UserFunction;
use crate::lang::{Result, Span};

#[derive(Default)]
pub struct Body {
    /// The body in which this one is defined.
    pub outer: Option<usize>,
    pub pins: Vec<String>,
    pub elements: Vec<Card>,
    /// All keys are in lower case.
    pub parameters: HashMap<String, (String, Span)>,
    pub functions: HashMap<String, UserFunction>,
    pub models: HashMap<String, Card>,
    pub subcircuits: HashMap<String, usize>,
}

/// The main circuit is body 0.
pub struct Deck {
    pub bodies: Vec<Body>,
    pub globals: Vec<String>,
    /// The step of `.tran`, as written.
    pub time_step: Option<(String, Span)>,
}

/// Whether it reads as `name(a, b)`.
fn is_signature(text: &str) -> bool {
    text.trim_end().ends_with(')')
        && text.split_once('(').is_some_and(|(name, _)| !name.trim().contains([' ', '{']))
}

/// From `.func name(a, b) {body}`, with or without an equals sign.
fn function(card: &Card) -> Result<(String, UserFunction)> {
    let text = card.rest();
    let parts = text.split_once('(').and_then(|(name, rest)| Some((name, rest.split_once(')')?)));
    let (name, (arguments, body)) =
        parts.ok_or_else(|| card.span.error("a function is written `.func name(a, b) {a*b}`"))?;
    let arguments = arguments.split([',', ' ']).filter(|name| !name.is_empty());
    let function = UserFunction {
        arguments: arguments.map(str::to_lowercase).collect(),
        body: body.trim_start_matches([' ', '=']).into(),
        span: card.span.clone(),
    };
    Ok((name.trim().to_lowercase(), function))
}

/// The temperature that a directive sets.
fn temperature(card: &Card) -> Option<String> {
    match &card.keyword()[..] {
        ".temp" => Some(card.rest().into()),
        ".options" | ".option" | ".opt" => card.fields().ok()?.get("temp").map(String::from),
        _ => None,
    }
}

impl Deck {
    pub fn new(cards: Vec<Card>, notes: &mut Notes) -> Result<Self> {
        let mut deck = Self { bodies: vec![Body::default()], globals: Vec::new(), time_step: None };
        let (mut open, mut skipped) = (Vec::<(usize, Span)>::new(), BTreeSet::new());
        let mut steps = Vec::new();
        for card in cards {
            let (current, keyword) = (open.last().map_or(0, |entry| entry.0), card.keyword());
            let name = || card.rest().split([' ', '(']).next().unwrap_or_default().to_lowercase();
            let located = |(name, value): (String, String)| (name, (value, card.span.clone()));
            // LTspice's `.tran` may give the last time alone.
            if keyword == ".tran"
                && let Ok([_, step, last, ..]) = card.fields().map(|own| own.words).as_deref()
                && !last.starts_with(char::is_alphabetic)
            {
                deck.time_step = Some((step.clone(), card.span.clone()));
            }
            match &keyword[..] {
                ".subckt" => {
                    let (fields, index) = (card.fields()?, deck.bodies.len());
                    let pins = fields.words.iter().skip(2).map(|pin| pin.to_lowercase()).collect();
                    let parameters = fields.attributes.into_iter().map(located).collect();
                    deck.bodies[current].subcircuits.insert(name(), index);
                    deck.bodies.push(Body {
                        outer: Some(current),
                        pins,
                        parameters,
                        ..Body::default()
                    });
                    open.push((index, card.span));
                }
                ".ends" => drop(open.pop()),
                ".model" => drop(deck.bodies[current].models.insert(name(), card)),
                ".func" => deck.bodies[current].functions.extend([function(&card)?]),
                ".param" if card.rest().split('=').next().is_some_and(is_signature) => {
                    deck.bodies[current].functions.extend([function(&card)?])
                }
                ".step" => steps.push(card),
                _ if temperature(&card).is_some_and(|own| !["25", "27"].contains(&&own[..])) => {
                    notes.warn(card.span.error(
                        "The temperature is not applied: all values are those at 27 degrees Celsius.",
                    ))
                }
                ".param" | ".params" => deck.bodies[current]
                    .parameters
                    .extend(card.parameters()?.into_iter().map(located)),
                ".global" => deck.globals.extend(card.rest().split(' ').map(str::to_lowercase)),
                ".if" | ".alter" | ".alias" | ".connect" => {
                    return Err(card
                        .span
                        .error(format!("`{keyword}` changes the circuit, and is not supported"))
                        .help("write out the circuit that you mean"));
                }
                _ if keyword.starts_with('.') => drop(skipped.insert(keyword)),
                _ => deck.bodies[current].elements.push(card),
            }
        }
        if let Some((_, span)) = open.pop() {
            return Err(span.error("this subcircuit has no `.ends`"));
        }
        steps.iter().try_for_each(|card| deck.step(card, notes))?;
        if !skipped.is_empty() {
            notes.comment(format!(
                "These directives are skipped: {}.",
                Vec::from_iter(skipped).join(" ")
            ));
        }
        Ok(deck)
    }

    /// A stepped parameter takes its first value, as in the simulator's first run.
    fn step(&mut self, card: &Card, notes: &mut Notes) -> Result<()> {
        let is_keyword = |word: &&String| {
            ["lin", "oct", "dec", "list"].iter().any(|own| own.eq_ignore_ascii_case(word))
        };
        let words = card.fields()?.words;
        let words: Vec<&String> = words.iter().skip(1).filter(|word| !is_keyword(word)).collect();
        let message = match words[..] {
            [kind, name, first, ..] if kind.eq_ignore_ascii_case("param") => {
                let value = (first.clone(), card.span.clone());
                self.bodies[0].parameters.insert(name.to_lowercase(), value);
                format!("The parameter {name} is stepped, and takes its first value, {first}.")
            }
            _ => format!("This is not applied: {}.", card.text),
        };
        notes.warn(card.span.error(message));
        Ok(())
    }

    /// Looks in a body, and then in those around it.
    pub fn find<'a, T>(&'a self, body: usize, look: impl Fn(&'a Body) -> Option<T>) -> Option<T> {
        std::iter::successors(Some(body), |&body| self.bodies[body].outer)
            .find_map(|body| look(&self.bodies[body]))
    }
}
