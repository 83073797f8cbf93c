//! The joining of parts by links, and the check that the result determines its signals.

use super::tree::{Leaf, Structure};
use super::wiring::{Link, Wiring};
use super::{ErrorKind, ModelError, Ports, Result, Signal, System, TwoPort};
use crate::algebra::{RatFn, require_at_most};

const MOST_BLOCKS: usize = 20_000;

/// A network as it is being put together.
#[derive(Default)]
pub(super) struct Network {
    parts: Vec<System>,
    leaves: usize,
    pub links: Vec<Link>,
}

impl Network {
    /// Adds a part, and gives its ports in the numbers of the network.
    pub fn add(&mut self, part: System) -> Ports {
        let ports = part.0.ports.map(|signal| signal.shifted(self.leaves));
        self.leaves += part.0.leaves;
        self.parts.push(part);
        ports
    }

    /// Adds a leaf, and gives its inputs and then its outputs.
    pub fn add_leaf(&mut self, leaf: Leaf) -> Vec<Signal> {
        let ports = self.add(System::leaf(leaf));
        [ports.inputs(), ports.outputs()].concat()
    }

    pub fn link(&mut self, from: Signal, to: Signal, gain: RatFn) {
        self.links.extend((!gain.is_zero()).then_some(Link { from, to, gain }));
    }

    pub fn finish(self, wiring: Wiring, ports: Ports) -> Result<System> {
        let Self { parts, links, .. } = self;
        System::new(Structure::Network { wiring, parts, links }, ports).well_posed()
    }
}

impl System {
    /// `self` feeding `load`. Both are two-ports, or both are controllers.
    pub fn series(&self, load: &System) -> Result<Self> {
        self.defaults().require_apart(load.defaults())?;
        self.require_alike_under_load()?;
        self.resettled_with(load)?.map_or_else(|| self.joined(load), Ok)
    }

    /// The connection alone, with no regard to a steady state or to default symbols.
    pub fn joined(&self, load: &System) -> Result<Self> {
        let load_ports = load.0.ports.map(|signal| signal.shifted(self.0.leaves));
        let (links, ports) = match (&self.0.ports, load_ports) {
            (Ports::TwoPort(source), Ports::TwoPort(fed)) => {
                self.require_known(source.output.current)?;
                load.two_port().map_or(Ok(()), |own| load.require_known(own.input.current))?;
                let links = vec![
                    Link::new(source.output.voltage, fed.input.voltage, 1),
                    Link::new(fed.input.current, source.output.current, -1),
                ];
                let controls = [&source.controls[..], &fed.controls].concat();
                (links, Ports::TwoPort(TwoPort { input: source.input, controls, ..fed }))
            }
            (
                &Ports::Controller { input, output: from },
                Ports::Controller { input: to, output },
            ) => (vec![Link::new(from, to, 1)], Ports::Controller { input, output }),
            _ => {
                return Err(ModelError::invalid(
                    "`>>` cannot join a two-port with a controller or a formula",
                    "attach a controller with `close_loop` or `open_loop`, and an impedance with \
                     `series_impedance` or `shunt_impedance`",
                ));
            }
        };
        let parts = vec![self.clone(), load.clone()];
        Self::new(Structure::Network { wiring: Wiring::Series, parts, links }, ports).well_posed()
    }

    /// Fails if the connections made in this node leave its signals undetermined.
    pub(super) fn well_posed(self) -> Result<Self> {
        require_at_most("the number of blocks", self.0.leaves, MOST_BLOCKS)?;
        if self.characteristic()?.reduce_delays()?.is_zero() {
            Err(self.ill_posed())
        } else {
            Ok(self)
        }
    }

    pub(super) fn ill_posed(&self) -> ModelError {
        let part = |index: usize| self.unwrapped().parts()[index].1.title();
        let (message, help) = match self.unwrapped().network() {
            Some((Wiring::Series, _)) => (
                format!("the connection of `{}` to `{}` is ill-posed", part(0), part(1)),
                "1 + Z_out*Y_in is zero at every frequency, or a source is shorted, so the \
                 voltage and current between them are not determined",
            ),
            Some((Wiring::Loop(_), _)) => (
                format!("the loop around `{}` is ill-posed", part(0)),
                "1 + T_loop is zero at every frequency, so the signals in the loop are not determined",
            ),
            Some((Wiring::Connection(joints), _)) => (
                format!("the connection of `{}` and `{}` is ill-posed", part(0), part(1)),
                joints.why_ill_posed(),
            ),
            Some((Wiring::Copies(copies), _)) => (
                format!("the connection of copies of `{}` is ill-posed", part(0)),
                copies.joints.why_ill_posed(),
            ),
            None => (
                format!("`{}` is ill-posed: its inputs do not determine its outputs", self.title()),
                "a short circuit, for one, needs a source impedance in front of it",
            ),
        };
        ModelError::new(ErrorKind::IllPosed, message, help)
    }
}
