//! The links of a network, and what they stand for.

use num_traits::Signed;

use super::{ModelError, Result, Rewrite, Signal};
use crate::algebra::{Expr, RatFn};

/// Adds `gain*from` to the input `to`. The gain is free of `s`.
#[derive(Clone, Debug)]
pub(super) struct Link {
    pub from: Signal,
    pub to: Signal,
    pub gain: RatFn,
}

impl Link {
    pub fn new(from: Signal, to: Signal, gain: i32) -> Self {
        Self { from, to, gain: RatFn::integer(gain) }
    }
}

#[derive(Clone, Debug)]
pub enum Wiring {
    /// The parts are the source and the load.
    Series,
    /// The parts are the plant, the controller, the sensor, and then wires and junctions.
    Loop(Box<LoopWiring>),
    /// The parts are two two-ports, and then junctions.
    Connection(Joints),
    /// The first part is one copy.
    Copies(Copies),
}

/// One term of a sum of signals.
#[derive(Clone, Debug)]
pub struct Weighted {
    pub signal: Signal,
    pub weight: Expr,
}

#[derive(Clone, Debug)]
pub struct LoopWiring {
    /// The inputs of the plant that the controller drives.
    pub controls: Vec<Signal>,
    pub closed: bool,
    pub sensed: Vec<Weighted>,
    pub feedforward: Vec<Weighted>,
    /// The input that takes the place of the first control.
    pub reference: Signal,
    /// Its steady value, if the loop takes part in the steady state.
    pub set_point: Option<Expr>,
    /// The input of the controller, and the output of the sensor.
    pub error: Signal,
    pub measured: Signal,
    /// How many of the last links only take out the plant's feedthrough, if that is neglected.
    pub corrections: Option<usize>,
}

/// How the ports on one side of several two-ports are joined.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Joint {
    /// One voltage; the currents add.
    #[default]
    Parallel,
    /// One current; the voltages add.
    Series,
    /// The first part has the port. Each other input has a stiff source of its own, and each other
    /// output is open.
    Separate,
}

impl Joint {
    /// As the model language writes it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Parallel => "parallel",
            Self::Series => "series",
            Self::Separate => "separate",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Joints {
    pub input: Joint,
    pub output: Joint,
}

/// What a joint does with the quantity that is given at a port: `v_in`, or `i_out`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sharing {
    /// Every part gets all of it, and what results adds up.
    Common,
    /// It divides among the parts so that the same results in each.
    Divided,
    First,
}

impl Joints {
    /// At the input, and at the output.
    pub fn sharing(self) -> [Sharing; 2] {
        [(self.input, Joint::Parallel), (self.output, Joint::Series)].map(|(joint, common)| {
            match joint {
                Joint::Separate => Sharing::First,
                _ if joint == common => Sharing::Common,
                _ => Sharing::Divided,
            }
        })
    }

    pub(super) fn why_ill_posed(self) -> &'static str {
        match self.sharing().map(|sharing| sharing == Sharing::Divided) {
            [false, _] => {
                "their outputs are ideal voltage sources in parallel, so nothing decides how they share \
                 the current; add an impedance to each, or for loads write `output = separate`"
            }
            [true, false] => {
                "their input currents do not depend on their voltages, so nothing decides how they share \
                 the voltage in series; put a capacitor across each input"
            }
            [true, true] => {
                "nothing decides how they share the input voltage and the output current; put a \
                 capacitor across each input, and an impedance in each output"
            }
        }
    }
}

#[derive(Clone, Debug)]
pub struct Copies {
    pub joints: Joints,
    pub count: Expr,
    /// With a separate port, the first copy differs from the others. The second part is then those.
    pub has_others: bool,
    /// Whether it is those others. There may be none, and it is then singular on its own.
    pub is_rest: bool,
}

impl Copies {
    pub(super) fn require_count(count: &Expr) -> Result<()> {
        let is_wrong = count.as_constant().is_some_and(|n| !n.is_integer() || !n.is_positive());
        match count.has_s() || is_wrong {
            true => Err(ModelError::invalid(
                "the number of copies is a symbol, or a whole number from 1",
                "",
            )),
            false => Ok(()),
        }
    }
}

impl Wiring {
    pub(super) fn rewritten(&self, rewrite: &Rewrite) -> Result<Self> {
        let sum = |terms: &[Weighted]| -> Result<Vec<Weighted>> {
            terms
                .iter()
                .map(|own| Ok(Weighted { weight: rewrite.apply(&own.weight)?, ..*own }))
                .collect()
        };
        Ok(match self {
            Self::Series | Self::Connection(_) => self.clone(),
            Self::Loop(own) => Self::Loop(Box::new(LoopWiring {
                sensed: sum(&own.sensed)?,
                feedforward: sum(&own.feedforward)?,
                // The DC equations keep the symbols that a steady state has solved for.
                set_point: match rewrite {
                    Rewrite::Settle(_) => own.set_point.clone(),
                    _ => own.set_point.as_ref().map(|value| rewrite.apply(value)).transpose()?,
                },
                ..LoopWiring::clone(own)
            })),
            Self::Copies(own) => {
                let count = rewrite.apply(&own.count)?;
                Copies::require_count(&(&count + &Expr::integer(i32::from(own.is_rest))))?;
                Self::Copies(Copies { count, ..*own })
            }
        })
    }
}
