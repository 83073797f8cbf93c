//! The names of instances, signals and minors.

use std::collections::{BTreeSet, HashMap};
use std::sync::PoisonError;

use super::signals::Interface;
use super::tree::{MinorKey, Structure};
use super::wiring::Wiring;
use super::{ModelError, Result, Signal, Signals, System};
use crate::algebra::deep;

impl System {
    /// A short name for messages.
    pub fn title(&self) -> String {
        match &self.0.structure {
            Structure::Named(name, _) => name.clone(),
            Structure::Leaf(leaf) => leaf.name(),
            Structure::Settled(_, inner) => deep(|| inner.title()),
            Structure::Network { wiring: Wiring::Loop(own), parts, .. } => {
                format!(
                    "{}_loop({})",
                    if own.closed { "close" } else { "open" },
                    deep(|| parts[0].title())
                )
            }
            Structure::Network { wiring: Wiring::Connection(_) | Wiring::Copies(_), .. } => {
                let mut first = self.parts()[0].1;
                while let Some((Wiring::Connection(_), parts)) = first.network() {
                    first = &parts[0];
                }
                format!("connect({}, ...)", deep(|| first.title()))
            }
            Structure::Network { wiring: Wiring::Series, .. } => {
                let chain = self.chain();
                let gap = if chain.len() > 2 { " >> ... >> " } else { " >> " };
                chain[0].title() + gap + &chain[chain.len() - 1].title()
            }
        }
    }

    /// The name that the user gave it.
    pub fn name(&self) -> Option<&str> {
        match &self.0.structure {
            Structure::Named(name, _) => Some(name),
            Structure::Settled(_, inner) => inner.name(),
            Structure::Leaf(_) | Structure::Network { .. } => None,
        }
    }

    /// Each part that the user gave a name, inner ones first.
    pub fn named_parts(&self) -> Vec<(&str, &System)> {
        let nodes = self.nodes().into_iter().rev();
        let named = nodes.filter_map(|(_, node)| match &node.0.structure {
            Structure::Named(name, _) => Some((&name[..], node)),
            Structure::Leaf(_) | Structure::Network { .. } | Structure::Settled(..) => None,
        });
        named.collect()
    }

    /// A distinct name for each leaf: the one that the user gave it, or else its block and tag.
    pub(super) fn leaf_names(&self) -> Vec<String> {
        let (mut names, mut given) = (Vec::new(), None);
        for (_, node) in self.nodes() {
            match &node.0.structure {
                Structure::Named(name, _) if node.0.leaves == 1 => given = Some(name.clone()),
                Structure::Leaf(leaf) => names.push(given.take().unwrap_or_else(|| leaf.name())),
                _ => {}
            }
        }
        for copy in self.originals().into_keys() {
            if !names[copy].is_empty() {
                names[copy] += "_others";
            }
        }
        let mut counts: HashMap<String, (usize, usize)> = HashMap::new();
        names.iter().for_each(|name| counts.entry(name.clone()).or_default().0 += 1);
        let mut taken: BTreeSet<String> = names.iter().cloned().collect();
        for name in names.iter_mut().filter(|name| !name.is_empty()) {
            if let Some((2.., seen)) = counts.get_mut(name.as_str()) {
                *name = loop {
                    *seen += 1;
                    let numbered = format!("{name}_{seen}");
                    if taken.insert(numbered.clone()) {
                        break numbered;
                    }
                };
            }
        }
        names
    }

    pub fn input_names(&self) -> Vec<String> {
        match self.is_two_port() {
            true => ["v_in".into(), "i_out".into()]
                .into_iter()
                .chain(self.for_each_control("ctl".into(), |number| format!("ctl{number}")))
                .collect(),
            false => vec!["e".into()],
        }
    }

    pub fn output_names(&self) -> Vec<String> {
        if self.is_two_port() { vec!["i_in".into(), "v_out".into()] } else { vec!["u".into()] }
    }

    fn ports(&self) -> Vec<(String, Signal)> {
        let names = self.input_names().into_iter().chain(self.output_names());
        names.zip(self.inputs().iter().chain(self.outputs()).copied()).collect()
    }

    /// Every signal under its instance's name.
    fn inner_signals(&self) -> Vec<(String, Signal)> {
        let (mut signals, originals) = (Vec::new(), self.originals());
        for (leaf, (name, block)) in self.leaf_names().into_iter().zip(self.leaves()).enumerate() {
            let is_shown =
                block.signals.interface != Interface::Junction && !originals.contains_key(&leaf);
            let own =
                block.signals.names.iter().enumerate().filter(|_| is_shown && !name.is_empty());
            signals.extend(
                own.map(|(index, signal)| (format!("{name}.{signal}"), Signal { leaf, index })),
            );
        }
        signals
    }

    /// The ports, and then every signal under its instance's name.
    pub fn named_signals(&self) -> Vec<(String, Signal)> {
        let all = self.ports().into_iter().chain(self.inner_signals());
        all.filter(|entry| !self.is_unknown(entry.1)).collect()
    }

    /// The states that its two-ports declare.
    pub fn power_states(&self) -> Vec<Signal> {
        let leaves = self.leaves();
        let is_state = |own: &Signal| {
            let signals = &leaves[own.leaf].signals;
            signals.is_two_port() && signals.states.contains(&own.index)
        };
        self.inner_signals().into_iter().map(|entry| entry.1).filter(is_state).collect()
    }

    /// A few names, for a message.
    pub(super) fn some_signals(&self) -> String {
        let is_state = |x: &Signal| self.leaves()[x.leaf].signals.states.contains(&x.index);
        let states = self.inner_signals().into_iter().filter(|entry| is_state(&entry.1)).take(4);
        self.ports()
            .into_iter()
            .take(8)
            .chain(states)
            .map(|entry| entry.0)
            .collect::<Vec<_>>()
            .join(", ")
    }

    pub fn signal_name(&self, signal: Signal) -> String {
        let found =
            self.ports().into_iter().chain(self.inner_signals()).find(|entry| entry.1 == signal);
        found.map_or_else(|| "the error".into(), |entry| entry.0)
    }

    /// Its name behind that of its instance, even if it is a port.
    pub(super) fn inner_name(&self, signal: Signal) -> String {
        let found = self.inner_signals().into_iter().find(|entry| entry.1 == signal);
        found.map_or_else(|| self.signal_name(signal), |entry| entry.0)
    }

    /// A port, a signal that only one block has, or a signal behind instance names and dots.
    pub fn signal(&self, path: &str) -> Result<Signal> {
        let signal = self.find_signal(path)?;
        self.require_known(signal).map(|()| signal)
    }

    /// Whether the path names a signal, or one that only holds a place.
    pub fn has_signal(&self, path: &str) -> bool {
        self.find_signal(path).is_ok()
    }

    /// Whether a signal that is more than observed has this name.
    pub fn depends_on_signal(&self, name: &str) -> bool {
        let has = |own: &Signals| own.index(name).is_some() && !own.is_observed(name);
        self.ports().iter().any(|port| port.0 == name)
            || name == "ctl1"
            || self.leaves().iter().any(|leaf| has(&leaf.signals))
    }

    /// Whether it is the name of a signal, or of several.
    pub fn names_signal(&self, path: &str) -> bool {
        self.has_signal(path) || self.signals_named(path) > 0
    }

    /// An observed signal leaves its bare name to any other.
    pub fn is_observed(&self, signal: Signal) -> bool {
        self.leaves()[signal.leaf].signals.observed.contains(&signal.index)
    }

    /// How many signals have this name behind that of their instance.
    pub fn signals_named(&self, name: &str) -> usize {
        self.inner_signals().iter().filter(|own| own.0.ends_with(&format!(".{name}"))).count()
    }

    fn find_signal(&self, path: &str) -> Result<Signal> {
        let unknown = || {
            let known = self.named_signals().into_iter().map(|entry| entry.0).collect();
            ModelError::Unknown { what: "signal", name: path.into(), known }
        };
        if let Some(port) = self.ports().into_iter().find(|port| port.0 == path) {
            return Ok(port.1);
        }
        match path {
            "ctl" | "ctl1" => {
                return Ok(self.controls()[self.control_index(path[3..].parse().ok(), "ctl")?]);
            }
            "v_out" => return Ok(self.output()),
            _ => {}
        }
        let mut found: Vec<Signal> = Vec::new();
        if let Some((instance, rest)) = path.split_once('.') {
            for (offset, node) in self.nodes() {
                if matches!(&node.0.structure, Structure::Named(name, _) if name == instance) {
                    match node.find_signal(rest) {
                        Err(ModelError::Unknown { .. }) => {}
                        signal => found.push(signal?.shifted(offset)),
                    }
                }
            }
        }
        let originals = self.originals();
        found.retain(|signal| !originals.contains_key(&signal.leaf));
        if found.is_empty() {
            let matches = |name: &str| {
                name == path || name.split_once('.').is_some_and(|(_, own)| own == path)
            };
            found.extend(
                self.inner_signals()
                    .into_iter()
                    .filter(|entry| matches(&entry.0))
                    .map(|entry| entry.1),
            );
        }
        if found.len() > 1 && !path.contains('.') {
            let others = Vec::from_iter(found.iter().copied().filter(|&x| !self.is_observed(x)));
            found = if others.len() == 1 { others } else { found };
        }
        match found[..] {
            [] => Err(unknown()),
            [signal] => Ok(signal),
            _ => {
                let names: Vec<String> =
                    found.iter().take(4).map(|&signal| self.signal_name(signal)).collect();
                let message = format!("`{}` has {} signals `{path}`", self.title(), found.len());
                Err(ModelError::invalid(message, format!("say which: {}", names.join(", "))))
            }
        }
    }

    /// Labels the minors found so far after the part of the system that each comes from.
    pub(super) fn label_minors(&self) {
        self.label_as(None);
    }

    /// Returns the names of the first and last member of a chain, or one name twice.
    fn label_as(&self, given: Option<&str>) -> [String; 2] {
        let inner = |part: &System, given| deep(|| part.label_as(given));
        let ends = match &self.0.structure {
            Structure::Named(name, part) => return inner(part, Some(name)),
            Structure::Settled(_, part) => return inner(part, given),
            Structure::Leaf(leaf) => {
                [0, 1].map(|_| if leaf.tag.is_empty() { &leaf.block } else { &leaf.tag }.clone())
            }
            Structure::Network { wiring, parts, .. } => {
                let ends: Vec<[String; 2]> = parts.iter().map(|part| inner(part, None)).collect();
                match wiring {
                    Wiring::Series | Wiring::Connection(_) => {
                        [ends[0][0].clone(), ends[1][1].clone()]
                    }
                    Wiring::Copies(_) => ends[0].clone(),
                    Wiring::Loop(_) => [0, 1].map(|_| format!("loop_{}", ends[0][0])),
                }
            }
        };
        let ends = given.map_or(ends, |name| [name.into(), name.into()]);
        let owner = if ends[0] == ends[1] { ends[0].clone() } else { ends.join("_") };
        let minors = self.0.minors.lock().unwrap_or_else(PoisonError::into_inner);
        let mut by_size: Vec<_> = minors.iter().collect();
        by_size.sort_by_key(|(key, _)| key.0.len());
        for (key, minor) in by_size {
            minor.label(|| format!("{} {owner}", self.minor_role(key)));
        }
        ends
    }

    /// `Delta` for the denominator, `N` for a function's numerator, and `M` for a higher minor.
    fn minor_role(&self, (rows, columns): &MinorKey) -> &'static str {
        let place = |list: &[Signal], signal| list.iter().position(|other| other == signal);
        match (&rows[..], &columns[..]) {
            ([], _) => "Delta",
            ([row], [column]) if self.is_two_port() => {
                match (place(self.outputs(), row), place(self.inputs(), column)) {
                    (Some(0), Some(0)) => "N_Y",
                    (Some(0), Some(1)) => "N_i",
                    (Some(0), Some(_)) => "N_ci",
                    (Some(1), Some(0)) => "N_v",
                    (Some(1), Some(1)) => "N_Z",
                    (Some(1), Some(_)) => "N_co",
                    _ => "N",
                }
            }
            ([_], _) => "N",
            ([_, _], [first, second])
                if self.controls().contains(first) || self.controls().contains(second) =>
            {
                "M_c"
            }
            _ => "M",
        }
    }
}
