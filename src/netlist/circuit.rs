//! The flat circuit.

use std::collections::HashSet;

use indexmap::IndexMap;

use super::expression::Scope;
use super::formula::{Formula, Probe};
use super::junction::Junction;
use super::number::Number;
use super::waveform::{Cycle, Waveform};
use crate::lang::{Diagnostic, Hint, Result, Span};

pub type Node = usize;
pub const GROUND: Node = 0;

/// Current flows through an element from its first node to its second.
#[derive(Clone)]
pub struct Element {
    /// As in the netlist, behind the names of any subcircuit instances.
    pub name: String,
    /// For the parts that an attribute such as `Rser` adds, the element that has it.
    pub owner: Option<String>,
    /// Set for a parasitic that an attribute adds.
    pub role: Option<Role>,
    pub symbol: String,
    pub kind: ElementKind,
    pub nodes: [Node; 2],
    pub value: Number,
    /// What its line says that the model does not use.
    pub ignored: Vec<String>,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Series,
    Parallel,
}

#[derive(Clone)]
pub enum ElementKind {
    Resistor,
    Inductor,
    Capacitor,
    /// The value is its steady level.
    Source {
        is_voltage: bool,
        waveform: Option<Waveform>,
    },
    Controlled {
        is_voltage: bool,
        control: Control,
    },
    /// One that stays in the power path must be linear, and becomes controlled sources.
    Behavioural {
        is_voltage: bool,
        formula: Formula<Node>,
    },
    Switch(Box<Switch>),
    Short,
    Input,
    Output,
    /// It is an error only if it is still there in the power path.
    Unmodelled {
        error: Diagnostic,
        pins: Vec<Node>,
    },
}

#[derive(Clone)]
pub enum Control {
    Voltage([Node; 2]),
    /// The current through the element of this name.
    Current(String),
}

#[derive(Clone, Default)]
pub struct Switch {
    pub device: Device,
    /// `None` for a diode.
    pub gate: Option<[Node; 2]>,
    /// Whether a lower control voltage turns it on. `None` if the netlist does not say.
    pub inverted: Option<bool>,
    pub threshold: Option<f64>,
    /// It switches this far to either side of the threshold.
    pub hysteresis: f64,
    /// What it has while it conducts. Those of a semiconductor follow from its operating point.
    pub resistance: Option<Number>,
    pub drop: Option<Number>,
    pub off_resistance: Option<Number>,
    /// Whether the off-resistance is low enough to belong in the model.
    pub leaks: bool,
    pub breakdown: Option<f64>,
    /// What its model puts on its gate, in farads.
    pub capacitance: f64,
    /// Set if the netlist does not define its model.
    pub missing_model: Option<String>,
}

#[derive(Clone, Copy, Default)]
pub enum Device {
    /// A switch, or a diode that is made of straight lines.
    #[default]
    Plain,
    Junction(Junction),
    /// `i = gain*(v_gs - threshold - v/2)*v` with `v = triode*v_ds`, behind a resistance.
    Mosfet {
        gain: Option<f64>,
        triode: f64,
        series: f64,
    },
    /// With its forward and reverse current gains, if its model is known.
    Bipolar {
        gains: Option<[f64; 2]>,
        series: f64,
    },
}

impl Device {
    pub const IDEAL_MOSFET: Self = Self::Mosfet { gain: None, triode: 1.0, series: 0.0 };
}

impl Switch {
    pub fn is_transistor(&self) -> bool {
        matches!(self.device, Device::Mosfet { .. } | Device::Bipolar { .. })
    }
}

#[derive(Clone)]
pub struct Coupling {
    pub name: String,
    pub symbol: String,
    pub windings: Vec<String>,
    pub factor: Number,
    pub span: Span,
}

#[derive(Clone)]
pub struct Circuit {
    /// By name in lower case, each with its spelling. Ground is first.
    pub nodes: IndexMap<String, String>,
    pub elements: Vec<Element>,
    pub couplings: Vec<Coupling>,
    pub globals: Vec<String>,
    /// The step of `.tran`, which ngspice gives to an edge of no duration.
    pub time_step: Option<f64>,
    /// The symbols in use, in lower case.
    pub symbols: HashSet<String>,
}

impl Element {
    /// With no value yet.
    pub fn new(
        name: String,
        symbol: String,
        kind: ElementKind,
        nodes: [Node; 2],
        span: &Span,
    ) -> Self {
        let (owner, role, value, ignored) = Default::default();
        Self { name, owner, role, symbol, kind, nodes, value, ignored, span: span.clone() }
    }

    pub fn switch(&self) -> Option<&Switch> {
        if let ElementKind::Switch(switch) = &self.kind { Some(switch) } else { None }
    }

    pub fn is_diode(&self) -> bool {
        self.switch().is_some_and(|switch| switch.gate.is_none())
    }

    pub fn is_driven(&self) -> bool {
        self.switch().is_some_and(|switch| switch.gate.is_some())
    }

    pub fn is_inductor(&self) -> bool {
        matches!(self.kind, ElementKind::Inductor)
    }

    pub fn is_capacitor(&self) -> bool {
        matches!(self.kind, ElementKind::Capacitor)
    }

    /// Whether it is a short, a source of no voltage, or a resistor below `limit`.
    pub fn is_below(&self, limit: f64) -> bool {
        match &self.kind {
            ElementKind::Short => true,
            ElementKind::Resistor => self.value.float().abs() < limit,
            ElementKind::Source { is_voltage: true, waveform: None } => self.value.float() == 0.0,
            _ => false,
        }
    }

    pub fn waveform(&self) -> Option<&Waveform> {
        if let ElementKind::Source { waveform, .. } = &self.kind { waveform.as_ref() } else { None }
    }

    pub fn cycle(&self) -> Option<&Cycle> {
        self.waveform()?.cycle.as_ref()
    }

    /// The nodes that it is joined to.
    pub fn pins(&self) -> &[Node] {
        if let ElementKind::Unmodelled { pins, .. } = &self.kind { pins } else { &self.nodes }
    }

    /// What it senses without drawing a current.
    pub fn probes(&self) -> Vec<Probe<Node>> {
        match &self.kind {
            ElementKind::Switch(switch) => {
                switch.gate.into_iter().flatten().map(Probe::Voltage).collect()
            }
            ElementKind::Controlled { control: Control::Voltage(nodes), .. } => {
                nodes.map(Probe::Voltage).into()
            }
            ElementKind::Controlled { control: Control::Current(name), .. } => {
                vec![Probe::Current(name.clone())]
            }
            ElementKind::Behavioural { formula, .. } => formula.probes().cloned().collect(),
            _ => Vec::new(),
        }
    }

    /// A further element that belongs to this one, such as its `Rser`.
    pub fn part(&self, what: &str, symbol: String, kind: ElementKind, nodes: [Node; 2]) -> Self {
        let own = Self::new(format!("{what} of {}", self.name), symbol, kind, nodes, &self.span);
        Self { owner: Some(self.name.clone()), ..own }
    }

    pub fn is_port(&self) -> bool {
        matches!(self.kind, ElementKind::Input | ElementKind::Output)
    }

    /// Whether `name` is this element, its owner, or a subcircuit instance that holds it.
    pub fn answers_to(&self, name: &str) -> bool {
        let own = self.owner.as_ref().unwrap_or(&self.name).to_lowercase();
        !self.is_port()
            && own
                .strip_prefix(&name.to_lowercase())
                .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    }

    /// The node at the other end.
    pub fn across(&self, node: Node) -> Option<Node> {
        self.nodes.iter().position(|&own| own == node).map(|side| self.nodes[1 - side])
    }
}

impl Coupling {
    pub fn holds(&self, element: &Element) -> bool {
        self.windings.iter().any(|winding| winding.eq_ignore_ascii_case(&element.name))
    }
}

/// The names of elements, as a list in a sentence.
pub fn listed<'a>(elements: impl IntoIterator<Item = &'a Element>) -> String {
    elements.into_iter().map(|element| &element.name[..]).collect::<Vec<_>>().join(", ")
}

impl Circuit {
    /// The key of a node's name in a scope, or the node itself if it is a pin or ground.
    fn resolve(&self, name: &str, scope: &Scope) -> std::result::Result<Node, String> {
        let lower = name.to_lowercase();
        match scope.pins.get(&lower) {
            Some(&node) => Ok(node),
            None if ["0", "gnd", "/gnd", "gnd!", "/0"].contains(&&lower[..]) => Ok(GROUND),
            None if self.globals.contains(&lower) || lower.starts_with("$g_") => Err(name.into()),
            None => Err(format!("{}{name}", scope.path)),
        }
    }

    pub fn node(&mut self, name: &str, scope: &Scope) -> Node {
        self.resolve(name, scope).unwrap_or_else(|full| {
            let entry = self.nodes.entry(full.to_lowercase());
            let node = entry.index();
            entry.or_insert(full);
            node
        })
    }

    pub fn existing_node(&self, name: &str, scope: &Scope) -> Option<Node> {
        self.resolve(name, scope)
            .map_or_else(|full| self.nodes.get_index_of(&full.to_lowercase()), Some)
    }

    /// A node inside an element, which no netlist can name.
    pub fn inner_node(&mut self) -> Node {
        self.nodes.insert_full(format!(" {}", self.nodes.len()), String::new()).0
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.elements.iter().position(|element| element.name.eq_ignore_ascii_case(name))
    }

    /// The element whose current `sensor` reads.
    pub fn sensed(&self, sensor: &Element, name: &str) -> Result<usize> {
        self.find(name).ok_or_else(|| {
            let message =
                format!("`{}` cannot be modelled: there is no source `{name}`", sensor.name);
            sensor.span.error(message)
        })
    }

    /// A new name in the model language. Names that start with `v_` or `i_` are left to signals.
    pub fn symbol(&mut self, name: &str) -> String {
        let parts: Vec<String> = name
            .rsplit('.')
            .map(|part| {
                crate::lang::ascii_name(part)
                    .replace(|c: char| !c.is_ascii_alphanumeric() && c != '_', "")
            })
            .collect();
        let mut stem = parts.join("_");
        while stem.to_lowercase().starts_with("v_") || stem.to_lowercase().starts_with("i_") {
            stem.remove(1);
        }
        let mut choices =
            [stem.clone()].into_iter().chain((2..).map(|number| format!("{stem}_{number}")));
        choices.find(|choice| self.symbols.insert(choice.to_lowercase())).unwrap_or(stem)
    }

    /// For each node, the elements that end there.
    pub fn incidence(&self) -> Vec<Vec<usize>> {
        let mut incidence = vec![Vec::new(); self.nodes.len()];
        for (index, element) in self.elements.iter().enumerate() {
            element.pins().iter().for_each(|&node| incidence[node].push(index));
        }
        incidence
    }

    /// The indices of the elements that pass the test.
    pub fn all(&self, passes: impl Fn(&Element) -> bool) -> Vec<usize> {
        (0..self.elements.len()).filter(|&index| passes(&self.elements[index])).collect()
    }

    /// The input port and the output port.
    pub fn ports(&self) -> [usize; 2] {
        let input = self.all(|element| matches!(element.kind, ElementKind::Input));
        let output = self.all(|element| matches!(element.kind, ElementKind::Output));
        [input[0], output[0]]
    }

    /// The couplings that hold an element.
    pub fn couplings_of(&self, element: &Element) -> impl Iterator<Item = &Coupling> {
        self.couplings.iter().filter(|coupling| coupling.holds(element))
    }

    /// Takes elements out, and gives them back. Their couplings go too.
    pub fn remove(&mut self, mut goes: impl FnMut(usize, &Element) -> bool) -> Vec<Element> {
        let mut indices = 0..;
        let gone: Vec<Element> = self
            .elements
            .extract_if(.., |element| goes(indices.next().unwrap_or(0), element))
            .collect();
        for coupling in &mut self.couplings {
            coupling.windings.retain(|winding| {
                gone.iter().all(|element| !element.name.eq_ignore_ascii_case(winding))
            });
        }
        self.couplings.retain(|coupling| coupling.windings.len() > 1);
        gone
    }

    pub fn require_models(&self) -> Result<()> {
        for element in &self.elements {
            if let ElementKind::Unmodelled { error, .. } = &element.kind {
                let error = error.clone().at(&element.span);
                return Err(match error.help {
                    Some(_) => error,
                    None => (error.help("replace it with elements that can be modelled"))
                        .hint(Hint::OmitElement(element.name.clone())),
                });
            }
        }
        Ok(())
    }

    /// Warnings about the spelling of the values that are used.
    pub fn remarks(&self) -> impl Iterator<Item = Diagnostic> {
        self.elements.iter().filter_map(|element| {
            let (text, doubt) = element.value.doubtful.as_ref()?;
            Some(element.span.error(format!("In {text}, of {}, {doubt}.", element.name)))
        })
    }
}

/// A port, by its nodes.
pub fn described(circuit: &Circuit, [hot, back]: [Node; 2]) -> String {
    let [hot, named] = [hot, back].map(|node| &circuit.nodes[node]);
    if back == GROUND { hot.clone() } else { format!("{hot}, with {named} as its return") }
}
