//! Poles, zeros, margins and stability, as text and JSON.

use std::f64::consts::TAU;
use std::io::{Result, Write};

use num_complex::Complex64;
use serde_json::{Value, json};

use super::switched::{Alarm, OrbitFindings, band};
use super::words::hertz;
use crate::numeric::{Crossover, Margins, Roots, Stability, all_decay, fixed, significant};

#[derive(Clone, Debug)]
pub struct Findings {
    pub functions: Vec<Finding>,
    /// Every natural frequency of the system. `None` for a file with formulas only, or a delay.
    pub modes: Option<Vec<Complex64>>,
    /// With a delay, where the modes lie.
    pub counted: Option<Stability>,
    /// The system's name, if some function is not simply one of its own.
    pub system: Option<String>,
    /// The operating-point values that were worked out.
    pub operating_point: Vec<(String, f64)>,
    /// Those of them that only say that the output is open. Text leaves them out.
    pub open_loads: Vec<String>,
    /// Whether the modes that do not decay are at the origin, where averaging leaves a state open.
    pub is_undetermined: bool,
    pub switched: Option<OrbitFindings>,
}

#[derive(Clone, Debug)]
pub struct Finding {
    pub name: String,
    /// `None` if there is a delay.
    pub roots: Option<Roots>,
    /// With a delay, where the poles lie.
    pub counted: Option<Stability>,
    /// `None` if there is a pole at the origin.
    pub dc_gain: Option<f64>,
    pub margins: Margins,
    /// The gain crossovers at which the gain rises.
    pub rising: Vec<Crossover>,
    /// Whether the margins mean something to a reader. JSON has them regardless.
    pub shows_margins: bool,
    pub middlebrook: Option<Middlebrook>,
    /// The end of the band in which it agrees with the switched circuit, in hertz.
    pub valid_up_to: Option<f64>,
}

/// How far the `Z_out` of a source stays below the `Z_in` of its load.
#[derive(Clone, Debug)]
pub struct Middlebrook {
    /// The minor-loop gain, in the model language.
    pub product: String,
    pub margin_db: f64,
    pub hertz: f64,
}

/// One row for each real root or conjugate pair: its place in rad/s, its frequency, Q, and a remark.
pub fn root_rows(roots: &[Complex64]) -> Vec<[String; 4]> {
    let row = |root: &Complex64| {
        let (re, im) = (significant(root.re, 5), significant(root.im, 5));
        let quality = match root.re == 0.0 {
            _ if root.im == 0.0 => String::new(),
            true => "Q infinite".into(),
            false => format!("Q {}", significant(root.norm() / (-2.0 * root.re), 4)),
        };
        let remark = if root.re > 0.0 { "right half plane" } else { "" };
        [
            if root.im == 0.0 { re } else { format!("{re} ± {im}j") },
            hertz(root.norm() / TAU),
            quality,
            remark.into(),
        ]
    };
    roots.iter().filter(|root| root.im >= 0.0).map(row).collect()
}

/// A verdict on roots that are counted, and the reason. `root` is what one is called.
fn counted_verdict(counted: Stability, root: &str) -> (&'static str, String) {
    const OPEN: &str = "Of unknown stability";
    match counted {
        Stability::Stable => {
            ("Stable", format!("with its delay, every {root} is in the left half plane"))
        }
        Stability::Sampled(top) => (
            "Stable",
            format!(
                "every {root} decays up to half the sampling frequency, {}; the rest are its images",
                hertz(top)
            ),
        ),
        Stability::Neutral(top) => (
            OPEN,
            format!(
                "every {root} below {} decays, but above that a delay repeats them without end",
                hertz(top)
            ),
        ),
        Stability::Undecided => {
            (OPEN, format!("a {root} is on the imaginary axis, or its side cannot be told"))
        }
        Stability::OnAxis => {
            ("Not stable", format!("a {root} lies on the imaginary axis, and never decays"))
        }
        Stability::Unstable(1) => {
            ("Unstable", format!("at least 1 {root} is in the right half plane"))
        }
        Stability::Unstable(count) => {
            ("Unstable", format!("at least {count} {root}s are in the right half plane"))
        }
        Stability::Endless => {
            ("Unstable", format!("infinitely many {root}s are in the right half plane"))
        }
    }
}

impl Finding {
    /// Those that can be listed.
    pub fn poles(&self) -> &[Complex64] {
        self.roots.as_ref().map_or(&[], |roots| &roots.poles)
    }

    pub fn zeros(&self) -> &[Complex64] {
        self.roots.as_ref().map_or(&[], |roots| &roots.zeros)
    }

    /// Everything but the roots, as pairs of a heading and a value.
    pub fn facts(&self) -> Vec<(&'static str, String)> {
        let dc_gain = match self.dc_gain {
            None => "infinite".into(),
            Some(0.0) => "0".into(),
            Some(gain) => {
                format!("{} ({} dB)", significant(gain, 5), fixed(20.0 * gain.abs().log10(), 2))
            }
        };
        let mut facts = vec![("DC gain", dc_gain)];
        let crossover = |c: &Crossover, what: &str, unit: &str| {
            format!("{}, {what} margin {}{unit}", hertz(c.hertz), fixed(c.margin, 2))
        };
        facts.splice(0..0, self.valid_up_to.map(|top| ("Valid", band(top))));
        if self.shows_margins {
            let Margins { gain_crossovers, phase_crossovers, searched_to } = &self.margins;
            // The usual rule for the sign holds where the gain falls.
            let remark = |c: &Crossover| match self.rising.contains(c) {
                true => " (the gain rises through 1 here, so the sign is no verdict on stability)",
                false => "",
            };
            let gain = |c| ("Gain crossover", crossover(c, "phase", "°") + remark(c));
            facts.extend(gain_crossovers.iter().map(gain));
            facts.extend(
                phase_crossovers.iter().map(|c| ("Phase crossover", crossover(c, "gain", " dB"))),
            );
            facts.extend(searched_to.map(|top| ("Searched up to", hertz(top))));
        }
        if let Some(Middlebrook { product, margin_db, hertz: at }) = &self.middlebrook {
            let verdict = if *margin_db > 0.0 { "met" } else { "not met" };
            let margin = format!("{} dB at {}", fixed(*margin_db, 2), hertz(*at));
            facts.insert(0, ("Minor-loop gain", product.clone()));
            facts.push(("Middlebrook margin", format!("{margin}: |Z_out| < |Z_in| is {verdict}")));
        }
        let growing = self.poles().iter().filter(|pole| pole.re > 0.0).count();
        if growing > 0 {
            let all = self.poles().len();
            let poles = format!("{growing} of its {all} poles are in the right half plane");
            facts.insert(0, ("Stability", format!("this function is unstable: {poles}")));
        }
        if let Some(counted @ (Stability::Unstable(_) | Stability::Endless)) = self.counted {
            let why = counted_verdict(counted, "pole").1;
            facts.insert(0, ("Stability", format!("this function is unstable: {why}")));
        }
        facts
    }
}

impl Findings {
    #[cfg(feature = "plot")]
    pub fn has_delay(&self) -> bool {
        self.counted.is_some() || self.functions.iter().any(|own| own.counted.is_some())
    }

    /// Of the averaged system. `None` if there is no system, or no verdict.
    pub fn is_stable(&self) -> Option<bool> {
        let listed = self.modes.as_deref().filter(|_| !self.is_undetermined).map(all_decay);
        self.counted.map_or(listed, Stability::is_stable)
    }

    /// What a reader must know first: each sentence, and whether it is good news.
    pub fn verdicts(&self) -> Vec<(String, bool)> {
        let alarms = self.switched.iter().flat_map(OrbitFindings::alarms);
        let mut all: Vec<_> = alarms.map(|own| (Alarm::sentence(&own), false)).collect();
        if self.switched.as_ref().is_some_and(OrbitFindings::is_stable)
            && self.is_stable() != Some(true)
        {
            all.push(("The switched circuit is stable.".into(), true));
        }
        let counted = self.counted.map(|counted| counted_verdict(counted, "mode"));
        let averaged = counted.or_else(|| self.listed_verdict()).map(|(verdict, why)| {
            let lower = verdict.to_lowercase();
            match (&self.system, all.is_empty()) {
                (None, true) => format!("{verdict}: {why}."),
                (None, false) => format!("The averaged model is {lower}: {why}."),
                (Some(name), true) => format!("The system `{name}` is {lower}: {why}."),
                (Some(name), false) => format!("The averaged model of `{name}` is {lower}: {why}."),
            }
        });
        let is_good = self.is_stable() == Some(true) && all.is_empty();
        all.extend(averaged.map(|sentence| (sentence, is_good)));
        all
    }

    fn listed_verdict(&self) -> Option<(&'static str, String)> {
        let modes = self.modes.as_ref()?;
        let count = |test: fn(f64) -> bool| modes.iter().filter(|mode| test(mode.re)).count();
        Some(match (count(|re| re > 0.0), count(|re| re == 0.0), modes.len()) {
            (0, 0, 0) => ("Stable", "the system has no dynamics".into()),
            (0, 0, all) => ("Stable", format!("all {all} modes are in the left half plane")),
            (_, open, all) if self.is_undetermined => (
                "Undetermined",
                format!(
                    "averaging leaves {open} of {all} modes open, for the switched circuit to decide"
                ),
            ),
            (0, on_axis, all) => (
                "Not stable",
                format!("{on_axis} of {all} modes lie on the imaginary axis, and never decay"),
            ),
            (growing, _, all) => {
                ("Unstable", format!("{growing} of {all} modes are in the right half plane"))
            }
        })
    }

    /// The modes that do not decay.
    pub fn bad_modes(&self) -> Vec<Complex64> {
        self.modes.iter().flatten().filter(|mode| mode.re >= 0.0).copied().collect()
    }
}

fn root_table(out: &mut dyn Write, heading: &str, roots: &[Complex64]) -> Result<()> {
    let rows = root_rows(roots);
    let width = rows.iter().map(|row| row[0].chars().count()).max().unwrap_or(0);
    for (index, [place, frequency, quality, remark]) in rows.iter().enumerate() {
        let heading = if index == 0 { heading } else { "" };
        let line = format!(
            "  {heading:<20}{place:<width$}  {frequency:>10}  {quality}{}{remark}",
            if quality.is_empty() { "" } else { "  " }
        );
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}

pub fn text(out: &mut dyn Write, findings: &Findings) -> Result<()> {
    let mut gap = "";
    for (verdict, _) in findings.verdicts() {
        writeln!(out, "{verdict}")?;
        gap = "\n";
    }
    root_table(out, "Modes (rad/s)", &findings.bad_modes())?;
    if let Some(own) = &findings.switched {
        writeln!(out, "{}", own.summary())?;
        own.caveats.iter().try_for_each(|caveat| writeln!(out, "  Caveat: {caveat}"))?;
    }
    if !findings.operating_point.is_empty() {
        let values: Vec<String> = findings
            .operating_point
            .iter()
            .filter(|own| !findings.open_loads.contains(&own.0))
            .map(|(name, value)| format!("{name} = {}", significant(*value, 5)))
            .collect();
        writeln!(out, "Operating point: {}", values.join(", "))?;
    }
    for finding in &findings.functions {
        writeln!(out, "{}{}", std::mem::replace(&mut gap, "\n"), finding.name)?;
        finding
            .facts()
            .iter()
            .try_for_each(|(heading, value)| writeln!(out, "  {heading:<20}{value}"))?;
        root_table(out, "Poles (rad/s)", finding.poles())?;
        root_table(out, "Zeros (rad/s)", finding.zeros())?;
    }
    Ok(())
}

pub fn json(out: &mut dyn Write, findings: &Findings) -> Result<()> {
    let roots =
        |roots: &[Complex64]| roots.iter().map(|root| json!([root.re, root.im])).collect::<Value>();
    let crossovers = |list: &[Crossover], key: &str| {
        list.iter().map(|c| json!({"frequency_hz": c.hertz, key: c.margin})).collect::<Value>()
    };
    let function = |finding: &Finding| {
        let mut entry = json!({
            "name": finding.name,
            "dc_gain": finding.dc_gain,
            "poles": finding.roots.as_ref().map(|own| roots(&own.poles)),
            "zeros": finding.roots.as_ref().map(|own| roots(&own.zeros)),
            "gain_crossovers": crossovers(&finding.margins.gain_crossovers, "phase_margin_deg"),
            "phase_crossovers": crossovers(&finding.margins.phase_crossovers, "gain_margin_db"),
            "stable": finding.counted.map_or(Some(all_decay(finding.poles())), Stability::is_stable),
            "valid_up_to_hz": finding.valid_up_to,
        });
        if let Some(top) = finding.margins.searched_to {
            entry["searched_to_hz"] = json!(top);
        }
        if let Some(Middlebrook { product, margin_db, hertz }) = &finding.middlebrook {
            entry["middlebrook"] =
                json!({"product": product, "margin_db": margin_db, "frequency_hz": hertz});
        }
        entry
    };
    write!(out, "{{\n  \"version\": {}", super::json::VERSION)?;
    super::json::values(
        out,
        "transfer_functions",
        &findings.functions.iter().map(function).collect::<Vec<_>>(),
    )?;
    let point: Value = findings
        .operating_point
        .iter()
        .map(|(name, value)| (name.clone(), json!(value)))
        .collect::<serde_json::Map<_, _>>()
        .into();
    let modes = findings.modes.as_deref();
    let (modes, stable) = (json!(modes.map(roots)), json!(findings.is_stable()));
    let switched = json!(findings.switched.as_ref().map(OrbitFindings::json));
    writeln!(out, ",\n  \"operating_point\": {point},\n  \"modes\": {modes},")?;
    writeln!(out, "  \"stable\": {stable},\n  \"switched\": {switched}\n}}")
}

/// The analysis at each setting of a sweep, under a heading.
pub fn swept_text(out: &mut dyn Write, settings: &[String], points: &[Findings]) -> Result<()> {
    for (index, (setting, findings)) in settings.iter().zip(points).enumerate() {
        writeln!(out, "{}With {setting}:", if index > 0 { "\n" } else { "" })?;
        text(out, findings)?;
    }
    Ok(())
}

pub fn swept_json(out: &mut dyn Write, settings: &[String], points: &[Findings]) -> Result<()> {
    write!(out, "{{\"version\": {}, \"sweep\": [", super::json::VERSION)?;
    for (index, (setting, findings)) in settings.iter().zip(points).enumerate() {
        let comma = if index > 0 { ", " } else { "" };
        write!(out, "{comma}{{\"setting\": {}, \"analysis\": ", json!(setting))?;
        json(out, findings)?;
        write!(out, "}}")?;
    }
    writeln!(out, "]}}")
}
