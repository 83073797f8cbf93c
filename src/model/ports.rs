//! Signals by number: the ports of a system, and the ratios that make its transfer functions.

/// A signal of one leaf. Leaves are numbered from 0 in the order of the tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Signal {
    pub leaf: usize,
    pub index: usize,
}

impl Signal {
    /// In the numbers of a system, from those of its part that starts at this leaf.
    pub fn shifted(self, offset: usize) -> Self {
        Self { leaf: self.leaf + offset, ..self }
    }

    pub fn unshifted(self, offset: usize) -> Self {
        Self { leaf: self.leaf - offset, ..self }
    }
}

/// The current flows into the port.
#[derive(Clone, Copy, Debug)]
pub struct Port {
    pub voltage: Signal,
    pub current: Signal,
}

/// What a block says of the currents at its terminals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Currents {
    Modelled,
    /// A two-port given from `v_in` to `v_out` only. Its `i_out` and `i_in` keep their places among
    /// the signals, but mean nothing, so no result may rest on them.
    Unknown,
}

/// The voltage of the input port and the current of the output port are given. The others follow.
#[derive(Clone, Debug)]
pub struct TwoPort {
    pub input: Port,
    pub output: Port,
    /// From the source to the load.
    pub controls: Vec<Signal>,
    pub currents: Currents,
}

/// The two signals of a port, by which of them the two-port takes as its input.
#[derive(Clone, Copy)]
pub struct Side {
    pub given: Signal,
    pub result: Signal,
}

impl TwoPort {
    /// The input port, and the output port.
    pub fn sides(&self) -> [Side; 2] {
        [
            Side { given: self.input.voltage, result: self.input.current },
            Side { given: self.output.current, result: self.output.voltage },
        ]
    }

    pub(super) fn with_sides(self, [input, output]: [Side; 2]) -> Ports {
        Ports::TwoPort(Self {
            input: Port { voltage: input.given, current: input.result },
            output: Port { voltage: output.result, current: output.given },
            ..self
        })
    }
}

#[derive(Clone, Debug)]
pub enum Ports {
    TwoPort(TwoPort),
    Controller {
        input: Signal,
        output: Signal,
    },
    /// Those of a junction, which stands only inside a network.
    Inner {
        inputs: Vec<Signal>,
        outputs: Vec<Signal>,
    },
}

impl Ports {
    pub(super) fn inputs(&self) -> Vec<Signal> {
        match self {
            Self::TwoPort(own) => {
                [&[own.input.voltage, own.output.current], &own.controls[..]].concat()
            }
            Self::Controller { input, .. } => vec![*input],
            Self::Inner { inputs, .. } => inputs.clone(),
        }
    }

    pub(super) fn outputs(&self) -> Vec<Signal> {
        match self {
            Self::TwoPort(own) => vec![own.input.current, own.output.voltage],
            Self::Controller { output, .. } => vec![*output],
            Self::Inner { outputs, .. } => outputs.clone(),
        }
    }

    pub(super) fn map(&self, new: impl Fn(Signal) -> Signal) -> Self {
        let port = |port: Port| Port { voltage: new(port.voltage), current: new(port.current) };
        match self {
            Self::TwoPort(own) => Self::TwoPort(TwoPort {
                input: port(own.input),
                output: port(own.output),
                controls: own.controls.iter().copied().map(&new).collect(),
                currents: own.currents,
            }),
            Self::Controller { input, output } => {
                Self::Controller { input: new(*input), output: new(*output) }
            }
            Self::Inner { inputs, outputs } => Self::Inner {
                inputs: inputs.iter().copied().map(&new).collect(),
                outputs: outputs.iter().copied().map(&new).collect(),
            },
        }
    }
}

/// One signal over another, when test signals are added to the inputs in `drives`, in the proportion
/// that holds the signals in `nulls` at zero. There is one drive more than there are nulls.
#[derive(Clone, Debug)]
pub struct Ratio {
    pub numerator: Signal,
    pub denominator: Signal,
    pub drives: Vec<Signal>,
    pub nulls: Vec<Signal>,
}

impl Ratio {
    pub fn of(signal: Signal, input: Signal) -> Self {
        Self { numerator: signal, denominator: input, drives: vec![input], nulls: Vec::new() }
    }

    /// The input impedance, while `input` holds `signal` at zero.
    pub fn null_impedance(ports: &TwoPort, signal: Signal, input: Signal) -> Self {
        let Port { voltage, current } = ports.input;
        Self {
            numerator: voltage,
            denominator: current,
            drives: vec![voltage, input],
            nulls: vec![signal],
        }
    }
}
