//! The cards sorted into the main circuit and its subcircuits, each with its models and parameters.

use std::collections::{BTreeSet, HashMap};

use super::Notes;
use super::cards::Card;
use crate::lang::{Result, Span};

#[derive(Default)]
pub struct Body {
    /// The body in which this one is defined.
    pub outer: Option<usize>,
    pub pins: Vec<String>,
    pub elements: Vec<Card>,
    /// All keys are in lower case.
    pub parameters: HashMap<String, (String, Span)>,
    pub models: HashMap<String, Card>,
    pub subcircuits: HashMap<String, usize>,
}

/// The main circuit is body 0.
pub struct Deck {
    pub bodies: Vec<Body>,
    pub globals: Vec<String>,
}

impl Deck {
    pub fn new(cards: Vec<Card>, notes: &mut Notes) -> Result<Self> {
        let mut deck = Self { bodies: vec![Body::default()], globals: Vec::new() };
        let (mut open, mut skipped) = (Vec::<(usize, Span)>::new(), BTreeSet::new());
        for card in cards {
            let (current, keyword) = (open.last().map_or(0, |entry| entry.0), card.keyword());
            let name = || card.rest().split([' ', '(']).next().unwrap_or_default().to_lowercase();
            let located = |(name, value): (String, String)| (name, (value, card.span.clone()));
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
        if !skipped.is_empty() {
            notes.comment(format!(
                "These directives are skipped: {}.",
                Vec::from_iter(skipped).join(" ")
            ));
        }
        Ok(deck)
    }

    /// Looks in a body, and then in those around it.
    pub fn find<'a, T>(&'a self, body: usize, look: impl Fn(&'a Body) -> Option<T>) -> Option<T> {
        std::iter::successors(Some(body), |&body| self.bodies[body].outer)
            .find_map(|body| look(&self.bodies[body]))
    }
}
