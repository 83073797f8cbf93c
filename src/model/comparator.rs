//! The schemes of modulation, and what a modulator compares.

use crate::algebra::RatFn;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    /// On at the clock, and off when the sensed signal rises to the command.
    Peak,
    /// Off at the clock, and on when it falls to the command.
    Valley,
    /// On when it falls to the command, and off a fixed time later.
    OnTime,
}

impl Scheme {
    pub const ALL: [Self; 3] = [Self::Peak, Self::Valley, Self::OnTime];

    /// That of its function in the language.
    pub fn name(self) -> &'static str {
        match self {
            Self::Peak => "peak_current",
            Self::Valley => "valley_current",
            Self::OnTime => "on_time",
        }
    }

    /// The name of the time that it keeps fixed.
    pub fn time(self) -> &'static str {
        if self == Self::OnTime { "T_on" } else { "T_s" }
    }

    pub fn has_ramp(self) -> bool {
        self != Self::OnTime
    }
}

/// A scheme as it acts on one stage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Control {
    /// Tan and Middlebrook (1995).
    Peak,
    /// The current starts each period from zero, so the duty cycle follows at once.
    PeakDiscontinuous,
    /// The mirror image of `Peak`.
    Valley,
    /// On-time control of a current (Li and Lee, 2010).
    OnTime,
    /// On-time control of the output ripple of a buck stage, or V² control (Li and Lee, 2010).
    Ripple,
}

impl Control {
    pub fn scheme(self) -> Scheme {
        match self {
            Self::Peak | Self::PeakDiscontinuous => Scheme::Peak,
            Self::Valley => Scheme::Valley,
            Self::OnTime | Self::Ripple => Scheme::OnTime,
        }
    }
}

/// What a modulator compares, in the signals of the block.
#[derive(Clone, Debug)]
pub(super) struct Comparator {
    pub kind: Control,
    /// The number of the input that was the duty cycle, and is now the command.
    pub control: usize,
    /// In the direction in which it rises while the switch is on.
    pub sensed: RatFn,
    pub gain: RatFn,
    /// The period, or the on-time.
    pub time: RatFn,
    pub ramp: RatFn,
}
