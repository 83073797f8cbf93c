//! Poles, zeros, margins and stability, as text and JSON.

use std::f64::consts::TAU;
use std::io::{Result, Write};

use num_complex::Complex64;
use serde_json::{Value, json};

use crate::numeric::{Analysis, Crossover, Stability, engineering, significant};

#[derive(Clone, Debug)]
pub struct Findings {
    pub functions: Vec<Finding>,
    /// `None` for a file with formulas only.
    pub stability: Option<Stability>,
    /// The operating-point values that were worked out.
    pub operating_point: Vec<(String, f64)>,
}

#[derive(Clone, Debug)]
pub struct Finding {
    pub name: String,
    pub analysis: Analysis,
    /// For a minor-loop gain: what it is the product of, its peak in decibels, and where that is.
    pub minor_loop: Option<(String, f64, f64)>,
}

pub fn hertz(value: f64) -> String {
    if value.is_finite() { engineering(value, 4, "Hz") } else { "high frequency".into() }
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

impl Finding {
    /// Everything but the roots, as pairs of a heading and a value.
    pub fn facts(&self) -> Vec<(&'static str, String)> {
        let Analysis { dc_gain, gain_crossovers, phase_crossovers, .. } = &self.analysis;
        let mut facts = vec![(
            "DC gain",
            match dc_gain {
                None => "infinite".into(),
                Some(gain) if *gain == 0.0 => "0".into(),
                Some(gain) => format!(
                    "{} ({:.2} dB)",
                    significant(*gain, 5),
                    (2000.0 * gain.abs().log10()).round() / 100.0 + 0.0
                ),
            },
        )];
        facts.extend(gain_crossovers.iter().map(|c| {
            ("Gain crossover", format!("{}, phase margin {:.2}°", hertz(c.hertz), c.margin))
        }));
        facts.extend(phase_crossovers.iter().map(|c| {
            ("Phase crossover", format!("{}, gain margin {:.2} dB", hertz(c.hertz), c.margin))
        }));
        if let Some((product, peak, at)) = &self.minor_loop {
            let verdict = if *peak < 0.0 { "met" } else { "not met" };
            facts.insert(0, ("Minor-loop gain", product.clone()));
            facts.push((
                "Middlebrook margin",
                format!("{:.2} dB at {}: |Z_out| < |Z_in| is {verdict}", -peak, hertz(*at)),
            ));
        }
        facts
    }
}

impl Findings {
    pub fn verdict(&self) -> Option<String> {
        let modes = &self.stability.as_ref()?.modes;
        let count = |test: fn(f64) -> bool| modes.iter().filter(|mode| test(mode.re)).count();
        Some(match (count(|re| re > 0.0), count(|re| re == 0.0), modes.len()) {
            (0, 0, 0) => "Stable: the system has no dynamics.".into(),
            (0, 0, all) => format!("Stable: all {all} modes are in the left half plane."),
            (0, on_axis, all) => format!(
                "Not stable: {on_axis} of {all} modes lie on the imaginary axis, and never decay."
            ),
            (growing, _, all) => {
                format!("Unstable: {growing} of {all} modes are in the right half plane.")
            }
        })
    }

    /// The modes that do not decay.
    pub fn bad_modes(&self) -> Vec<Complex64> {
        self.stability
            .iter()
            .flat_map(|stability| &stability.modes)
            .filter(|mode| mode.re >= 0.0)
            .copied()
            .collect()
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
    if let Some(verdict) = findings.verdict() {
        writeln!(out, "{verdict}")?;
        root_table(out, "Modes (rad/s)", &findings.bad_modes())?;
        gap = "\n";
    }
    if !findings.operating_point.is_empty() {
        let values: Vec<String> = findings
            .operating_point
            .iter()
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
        root_table(out, "Poles (rad/s)", &finding.analysis.poles)?;
        root_table(out, "Zeros (rad/s)", &finding.analysis.zeros)?;
    }
    Ok(())
}

pub fn json(out: &mut dyn Write, findings: &Findings) -> Result<()> {
    let roots =
        |roots: &[Complex64]| roots.iter().map(|root| json!([root.re, root.im])).collect::<Value>();
    let crossovers = |list: &[Crossover], key: &str| {
        list.iter().map(|c| json!({"frequency_hz": c.hertz, key: c.margin})).collect::<Value>()
    };
    let function = |Finding { name, analysis, minor_loop }: &Finding| {
        let mut entry = json!({
            "name": name,
            "dc_gain": analysis.dc_gain,
            "poles": roots(&analysis.poles),
            "zeros": roots(&analysis.zeros),
            "gain_crossovers": crossovers(&analysis.gain_crossovers, "phase_margin_deg"),
            "phase_crossovers": crossovers(&analysis.phase_crossovers, "gain_margin_db"),
        });
        if let Some((product, peak, at)) = minor_loop {
            entry["middlebrook"] =
                json!({"product": product, "margin_db": -peak, "frequency_hz": at});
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
    let stability = findings.stability.as_ref();
    let (modes, stable) =
        (json!(stability.map(|all| roots(&all.modes))), json!(stability.map(Stability::is_stable)));
    writeln!(
        out,
        ",\n  \"operating_point\": {point},\n  \"modes\": {modes},\n  \"stable\": {stable}\n}}"
    )
}
