//! Plots, as SVG and PNG. This file has Bode and step plots.

mod axis;
pub(super) mod canvas;
mod legend;
pub mod nyquist;
mod plane;
pub mod roots;

use std::io::{Error, Result};

use super::curves::{Curve, Domain, Swept};
use super::words::hertz;
use crate::numeric::fixed;
use axis::{Axis, extent};
use canvas::{Canvas, INK, anchor};
use legend::{Pen, legend, on_scale};

const WIDTH: f64 = 720.0;
const TEXT: f64 = 14.0;
const LINE: f64 = 21.0;
const RIGHT: f64 = WIDTH - 36.0;
const GAP: f64 = 22.0;

struct Panel {
    title: String,
    axis: Axis,
    top: f64,
    bottom: f64,
}

impl Panel {
    fn y(&self, value: f64) -> f64 {
        self.bottom - (self.bottom - self.top) * self.axis.share(value).clamp(0.0, 1.0)
    }
}

struct Figure<'a> {
    canvas: Canvas,
    curves: &'a [Curve],
    x: Axis,
    left: f64,
    panels: Vec<Panel>,
}

/// An `svg` element.
pub fn element(domain: Domain, curves: &[Curve]) -> String {
    let column = |index: usize, all: bool| {
        let shown = curves
            .iter()
            .filter(move |curve| all || !curve.look.measured)
            .flat_map(|curve| &curve.rows);
        extent(
            shown
                .filter(|row| domain == Domain::Time || row[0] > 0.0)
                .filter_map(move |row| row.get(index).copied()),
        )
    };
    let unit =
        if curves.iter().all(|curve| curve.look.measured || curve.look.unit == curves[0].look.unit)
        {
            curves[0].look.unit
        } else {
            ""
        };
    let (x, x_title, height, axes) = match domain {
        Domain::Frequency => {
            let marked = curves.iter().any(|curve| {
                curve.look.gain_crossovers.len() + curve.look.phase_crossovers.len() > 0
            });
            let with = |[low, high]: [f64; 2], level: f64| {
                if marked { [low.min(level), high.max(level)] } else { [low, high] }
            };
            let magnitude =
                (format!("Magnitude (dB{unit})"), Axis::decibels(with(column(1, true), 0.0)));
            let phase = ("Phase (°)".into(), Axis::degrees(with(column(2, true), -180.0)));
            (
                Axis::hertz(column(0, false).map(|hertz| if hertz > 0.0 { hertz } else { 1.0 })),
                "Frequency",
                200.0,
                vec![magnitude, phase],
            )
        }
        Domain::Time => {
            let [low, high] = column(1, true);
            let value =
                ("Step response".into(), Axis::linear([low.min(0.0), high.max(0.0)], unit, true));
            (Axis::linear(column(0, false), "s", false), "Time", 290.0, vec![value])
        }
    };
    let canvas = Canvas::new();
    let labels = axes.iter().flat_map(|axis| &axis.1.ticks).filter_map(|tick| tick.1.as_ref());
    let left = 42.0 + labels.map(|label| canvas.width(label, TEXT)).fold(0.0, f64::max);
    let mut figure = Figure { canvas, curves, x, left, panels: Vec::new() };
    let mut top = legend(&mut figure.canvas, curves, left, |own| captions(&curves[own])) + 8.0;
    for (title, axis) in axes {
        figure.panels.push(Panel { title, axis, top, bottom: top + height });
        top += height + GAP;
    }
    (0..figure.panels.len()).for_each(|index| figure.panel(index));
    if domain == Domain::Frequency {
        curves.iter().enumerate().for_each(|(index, curve)| figure.margins(index, curve));
    }
    for (tick, label) in
        figure.x.ticks.iter().filter_map(|(tick, label)| Some((tick, label.as_ref()?)))
    {
        let x = figure.x(*tick).min(WIDTH - 2.0 - figure.canvas.width(label, TEXT) / 2.0);
        figure.canvas.text(label, [x, top - GAP + 16.0], TEXT, anchor::MIDDLE);
    }
    figure.canvas.text(
        x_title,
        [(left + RIGHT) / 2.0, top - GAP + 40.0],
        TEXT + 1.0,
        anchor::MIDDLE,
    );
    figure.canvas.finish([WIDTH, top - GAP + 58.0])
}

pub fn svg(element: &str) -> String {
    element.replacen("<svg ", "<svg xmlns=\"http://www.w3.org/2000/svg\" ", 1)
}

/// At twice the size, which is over 400 dots to the inch across one column.
pub fn png(svg: &str) -> Result<Vec<u8>> {
    use resvg::{tiny_skia, usvg};
    let tree = usvg::Tree::from_str(svg, &usvg::Options::default()).map_err(Error::other)?;
    let size = tree.size().to_int_size();
    let mut image = tiny_skia::Pixmap::new(2 * size.width(), 2 * size.height())
        .ok_or_else(|| Error::other("the image is too large"))?;
    resvg::render(&tree, tiny_skia::Transform::from_scale(2.0, 2.0), &mut image.as_mut());
    image.encode_png().map_err(Error::other)
}

/// The label, with the smallest margins of a loop gain.
fn caption(curve: &Curve) -> String {
    let (gain, phase) = (&curve.look.gain_crossovers, &curve.look.phase_crossovers);
    let least = |list: &[(crate::numeric::Crossover, f64)]| {
        list.iter().map(|entry| entry.0).min_by(|a, b| a.margin.abs().total_cmp(&b.margin.abs()))
    };
    let phase_margin =
        least(gain).map(|c| format!("PM {}° at {}", fixed(c.margin, 1), hertz(c.hertz)));
    let gain_margin =
        least(phase).map(|c| format!("GM {} dB at {}", fixed(c.margin, 1), hertz(c.hertz)));
    let margins: Vec<String> = phase_margin.into_iter().chain(gain_margin).collect();
    if margins.is_empty() {
        curve.label.clone()
    } else {
        format!("{}:  {}", curve.label, margins.join(",  ").replace('-', "−"))
    }
}

/// The curves of a long sweep have their function's name, and the one with the least phase margin.
fn captions(curves: &[Curve]) -> Vec<String> {
    let Some(swept) = on_scale(&curves[0]) else { return vec![caption(&curves[0])] };
    if curves[0].look.circuit_of.is_some() {
        return vec![format!("{} switched", swept.function)];
    }
    let margins = curves.iter().flat_map(|curve| {
        curve.look.gain_crossovers.iter().map(move |entry| (entry.0, on_scale(curve)))
    });
    vec![match margins.min_by(|a, b| a.0.margin.total_cmp(&b.0.margin)) {
        Some((least, Some(Swept { function, index, settings }))) => {
            let margin = fixed(least.margin, 1).replace('-', "−");
            format!(
                "{function}:  least PM {margin}° at {}, for {}",
                hertz(least.hertz),
                settings[*index]
            )
        }
        _ => swept.function.clone(),
    }]
}

impl Figure<'_> {
    fn x(&self, value: f64) -> f64 {
        self.left + (RIGHT - self.left) * self.x.share(value)
    }

    fn panel(&mut self, index: usize) {
        let panel = &self.panels[index];
        for (tick, label) in &self.x.ticks {
            let (x, colour) = (self.x(*tick), if label.is_some() { "#cccccc" } else { "#ececec" });
            self.canvas.line(&[[x, panel.top], [x, panel.bottom]], colour, 0.8, "");
        }
        for (tick, label) in &panel.axis.ticks {
            let y = panel.y(*tick);
            self.canvas.line(&[[self.left, y], [RIGHT, y]], "#cccccc", 0.8, "");
            self.canvas.text(
                label.as_deref().unwrap_or(""),
                [self.left - 7.0, y],
                TEXT,
                anchor::END,
            );
        }
        self.canvas.turned_text(
            &panel.title,
            [17.0, (panel.top + panel.bottom) / 2.0],
            TEXT + 1.0,
            anchor::MIDDLE,
            -90,
        );
        self.canvas.rectangle([self.left, panel.top], [RIGHT, panel.bottom], "none", INK);
        let mut order: Vec<(usize, &Curve)> = self.curves.iter().enumerate().collect();
        order.sort_by_key(|entry| (!entry.1.look.measured, entry.1.look.circuit_of.is_none()));
        for (number, curve) in order {
            let visible = curve.rows.iter().filter(|row| {
                self.x.holds(row[0]) && row.get(index + 1).is_some_and(|value| !value.is_nan())
            });
            let mut points: Vec<[f64; 2]> =
                visible.map(|row| [self.x(row[0]), panel.y(row[index + 1])]).collect();
            points.sort_by(|a, b| a[0].total_cmp(&b[0]));
            let pen = Pen::of(number, curve);
            pen.draw(&mut self.canvas, &points);
            let colour = &pen.colour;
            if points.len() <= 20 && !pen.marks {
                points.iter().for_each(|&point| self.canvas.circle(point, 3.0, colour, colour));
            }
        }
    }

    /// A bar for each margin, from the curve to 0 dB or to an odd multiple of 180 degrees.
    /// In a long sweep, a dot on the curve stands for it.
    fn margins(&mut self, index: usize, curve: &Curve) {
        let colour = &Pen::of(index, curve).colour;
        for (kind, crossovers) in
            [&curve.look.gain_crossovers, &curve.look.phase_crossovers].into_iter().enumerate()
        {
            for (crossover, phase) in crossovers.iter().filter(|entry| self.x.holds(entry.0.hertz))
            {
                let (x, [upper, lower]) =
                    (self.x(crossover.hertz), [&self.panels[0], &self.panels[1]]);
                let (name, bar, crossing) = match kind {
                    0 => (
                        "PM",
                        [*phase, phase - crossover.margin].map(|value| lower.y(value)),
                        upper.y(0.0),
                    ),
                    _ => (
                        "GM",
                        [-crossover.margin, 0.0].map(|value| upper.y(value)),
                        lower.y(*phase),
                    ),
                };
                if on_scale(curve).is_some() {
                    self.canvas.circle([x, bar[0]], 2.2, colour, colour);
                    continue;
                }
                self.canvas.line(&[[x, upper.top], [x, lower.bottom]], "#666666", 0.8, "3 3");
                self.canvas.line(&bar.map(|y| [x, y]), INK, 2.4, "");
                [bar[0], crossing]
                    .into_iter()
                    .for_each(|y| self.canvas.circle([x, y], 3.2, "white", colour));
                let formulas = self.curves.iter().filter(|own| own.look.circuit_of.is_none());
                if formulas.count() == 1 && (bar[0] - bar[1]).abs() > TEXT {
                    let (shift, anchor) = if (kind == 0 || x > RIGHT - 36.0) && x > self.left + 36.0
                    {
                        (-6.0, anchor::END)
                    } else {
                        (6.0, anchor::START)
                    };
                    self.canvas.text(
                        name,
                        [x + shift, (bar[0] + bar[1]) / 2.0],
                        TEXT - 2.0,
                        anchor,
                    );
                }
            }
        }
    }
}
