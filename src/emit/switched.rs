//! What the switched circuit says of a model, in words and as JSON.

use std::f64::consts::TAU;

use num_complex::Complex64;
use serde_json::{Value, json};

use super::words::hertz;
use crate::numeric::switched::{
    Contradiction, Summary, Switched, TOLERANCE, all_shrink, any_grows,
};
use crate::numeric::{engineering, significant};

/// What the periodic steady state of the switched circuit shows.
#[derive(Clone, Debug)]
pub struct OrbitFindings {
    pub period: f64,
    /// The lowest switching frequency.
    pub hertz: f64,
    /// Whether some clock ticks more than once in the period.
    pub is_multirate: bool,
    pub multipliers: Vec<Complex64>,
    pub signals: Vec<(String, Summary)>,
    pub contradictions: Vec<Contradiction>,
    /// How the circuit that was solved differs from the real one, as its blocks say.
    pub caveats: Vec<String>,
}

/// One way in which the circuit is not what the model says.
pub struct Alarm {
    /// It completes "the switched circuit is".
    pub brief: &'static str,
    pub detail: String,
}

impl Alarm {
    pub fn sentence(&self) -> String {
        format!("The switched circuit is {}: {}.", self.brief, self.detail)
    }
}

/// "1 dB and 5°".
pub fn tolerance(conjunction: &str) -> String {
    format!("{} dB {conjunction} {}°", TOLERANCE[0], TOLERANCE[1])
}

pub fn band(top: f64) -> String {
    match top > 0.0 {
        true => format!(
            "up to {}, within {} of the switched circuit",
            engineering(top, 3, "Hz"),
            tolerance("and")
        ),
        false => {
            format!("nowhere: over {} from the switched circuit at low frequency", tolerance("or"))
        }
    }
}

impl OrbitFindings {
    pub fn of(switched: &Switched) -> Self {
        Self {
            period: switched.orbit.period(),
            hertz: switched.hertz,
            is_multirate: switched.orbit.is_multirate(),
            multipliers: switched.multipliers.clone(),
            signals: switched.signals(),
            contradictions: switched.contradictions(),
            caveats: switched.system.caveats(),
        }
    }

    pub fn is_stable(&self) -> bool {
        all_shrink(&self.multipliers)
    }

    /// The largest multiplier, with enough digits to tell it from 1.
    pub fn largest(&self) -> String {
        let own = self.multipliers.first().copied().unwrap_or_default();
        let digits = (2.0 - (1.0 - own.norm()).abs().log10()).clamp(3.0, 10.0) as usize;
        match own.im == 0.0 {
            true => significant(own.re, digits),
            false => format!("of magnitude {}", significant(own.norm(), digits)),
        }
    }

    /// Any instability comes first.
    pub fn alarms(&self) -> Vec<Alarm> {
        self.instability().into_iter().chain(self.contradictions.iter().map(alarm)).collect()
    }

    pub fn instability(&self) -> Option<Alarm> {
        any_grows(&self.multipliers).then(|| {
            let own = self.multipliers[0];
            let at = hertz(own.arg().abs() / TAU / self.period);
            let how = match (own.im == 0.0, own.re < 0.0) {
                // Over several cycles, a multiplier tells its frequency only up to aliasing.
                _ if self.is_multirate => "a disturbance grows in each common period".into(),
                (true, false) => "it drifts away from its operating point".into(),
                (true, true) => {
                    format!("it oscillates at half its switching frequency, {at}")
                }
                _ => format!("it oscillates at {at}"),
            };
            Alarm {
                brief: "unstable",
                detail: format!("{how} (largest Floquet multiplier {})", self.largest()),
            }
        })
    }

    pub fn stability(&self) -> &'static str {
        match (self.is_stable(), any_grows(&self.multipliers)) {
            (true, _) => "stable",
            (_, true) => "unstable",
            _ => "neutral, with a mode that neither grows nor decays",
        }
    }

    pub fn summary(&self) -> String {
        let output = self.signals.iter().find(|own| own.0 == "v_out").map(|(_, own)| {
            let [mean, ripple] = [(own.mean, 5), (own.max - own.min, 3)]
                .map(|(value, digits)| engineering(value, digits, "V"));
            format!("; v_out = {mean}, ripple {ripple}")
        });
        let (at, largest) = (engineering(self.hertz, 4, "Hz"), self.largest());
        format!(
            "Switched circuit at {at}: {}, largest multiplier {largest}{}",
            self.stability(),
            output.unwrap_or_default()
        )
    }

    pub fn json(&self) -> Value {
        let signal = |(name, own): &(String, Summary)| {
            (
                name.clone(),
                json!({"mean": own.mean, "min": own.min, "max": own.max, "rms": own.rms}),
            )
        };
        json!({
            "stable": self.is_stable(),
            "period_s": self.period,
            "multipliers": self.multipliers.iter().map(|own| json!([own.re, own.im])).collect::<Value>(),
            "warnings": self.alarms().iter().map(Alarm::sentence).collect::<Value>(),
            "caveats": self.caveats,
            "signals": self.signals.iter().map(signal).collect::<serde_json::Map<_, _>>(),
        })
    }
}

fn alarm(contradiction: &Contradiction) -> Alarm {
    const MODE: &str = "in another conduction mode";
    let (brief, detail) = match contradiction {
        Contradiction::Discontinuous { stage, idle } => (
            MODE,
            format!(
                "the diode of `{stage}` stops for {} % of each period, which is discontinuous conduction \
                 (DCM); `dcm(stage)` models that under duty or peak current control, and \
                 `synchronous(stage)` has no diode",
                significant(100.0 * idle, 2)
            ),
        ),
        Contradiction::Continuous { stage } => (
            MODE,
            format!(
                "the diode of `{stage}` never stops, which is continuous conduction (CCM); the model is for DCM"
            ),
        ),
        Contradiction::Reversed { stage, label } => (
            "taken as synchronous",
            format!(
                "`{label}` of `{stage}` flows backwards, which its diode cannot carry; \
                 `synchronous(stage)` says that a switch is meant"
            ),
        ),
        Contradiction::Diode { stage, interval, label } => (
            MODE,
            format!(
                "`{label}` of `{stage}` changes sign in interval {interval}, so a diode does not \
                 conduct as the model assumes"
            ),
        ),
        Contradiction::Mean { signal, averaged, switched } => {
            let [averaged, switched] = [averaged, switched].map(|own| significant(*own, 4));
            (
                "at another operating point",
                format!(
                    "`{signal}` has a mean of {switched} there, and of {averaged} in the model"
                ),
            )
        }
    };
    Alarm { brief, detail }
}
