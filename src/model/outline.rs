//! The shape of a system, for drawing or describing it.

use super::wiring::{Joints, Wiring};
use super::{Composition, System};
use crate::algebra::deep;

pub enum Outline {
    Block {
        name: String,
        #[cfg_attr(not(feature = "plot"), expect(dead_code, reason = "only the diagram shows it"))]
        block: String,
    },
    Series(Vec<Outline>),
    Loop {
        plant: Box<Outline>,
        controller: String,
        sensed: Vec<String>,
        feedforward: Vec<String>,
        closed: bool,
    },
    Connection {
        parts: Vec<Outline>,
        joints: Joints,
        /// How many there are of the one part.
        copies: Option<String>,
    },
}

impl System {
    fn signal_list(&self, terms: &[super::Weighted]) -> Vec<String> {
        terms.iter().map(|term| self.signal_name(term.signal)).collect()
    }

    #[cfg(feature = "plot")]
    pub fn outline(&self) -> Outline {
        self.outline_of(&Self::outline)
    }

    /// Each network that has a name, and last the whole, in which named parts stay closed.
    pub fn named_outlines(&self) -> Vec<(Option<String>, Outline)> {
        fn closed(part: &System) -> Outline {
            match part.name() {
                Some(name) => Outline::Block { name: name.into(), block: String::new() },
                None => opened(part),
            }
        }
        // A controller that was written in place has no name to tell.
        fn opened(part: &System) -> Outline {
            let mut outline = part.outline_of(&closed);
            if let (Outline::Loop { controller: title, .. }, Composition::Loop { controller, .. }) =
                (&mut outline, part.composition())
                && controller.name().is_none()
                && controller.written().is_some()
            {
                title.clear();
            }
            outline
        }
        fn visit(node: &System, is_whole: bool, found: &mut Vec<(Option<String>, Outline)>) {
            let (name, parts) = (node.name().map(String::from), node.unwrapped().parts());
            parts.iter().for_each(|part| deep(|| visit(part.1, false, found)));
            let is_new = name.is_some() && found.iter().all(|own| own.0 != name);
            if !parts.is_empty() && (is_whole || is_new) {
                found.push((name, opened(node)));
            }
        }
        let mut found = Vec::new();
        visit(self, true, &mut found);
        found
    }

    fn outline_of(&self, inner: &dyn Fn(&System) -> Outline) -> Outline {
        deep(|| match self.unwrapped().network() {
            Some((Wiring::Series, parts)) => {
                let flat = parts.iter().flat_map(|part| match inner(part) {
                    Outline::Series(chain) => chain,
                    single => vec![single],
                });
                Outline::Series(flat.collect())
            }
            Some((Wiring::Loop(own), parts)) => Outline::Loop {
                plant: Box::new(inner(&parts[0])),
                controller: parts[1].title(),
                sensed: parts[0].signal_list(&own.sensed),
                feedforward: parts[0].signal_list(&own.feedforward),
                closed: own.closed,
            },
            Some((Wiring::Connection(joints), _)) => Outline::Connection {
                parts: self.connected_parts().iter().map(|part| inner(part.1)).collect(),
                joints: *joints,
                copies: None,
            },
            Some((Wiring::Copies(own), parts)) => Outline::Connection {
                parts: vec![inner(&parts[0])],
                joints: own.joints,
                copies: Some(match (own.count.as_symbol(), own.count.as_constant()) {
                    (Some(symbol), _) => symbol.to_string(),
                    (_, Some(number)) => number.to_string(),
                    _ => "several".into(),
                }),
            },
            None => Outline::Block {
                name: self.leaf_names().remove(0),
                block: self.leaves()[0].block.clone(),
            },
        })
    }
}
