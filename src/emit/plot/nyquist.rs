//! Nyquist plots: to scale around -1, and the whole contour with its radius compressed.

use std::f64::consts::LN_2;

use super::axis::Axis;
use super::canvas::{Canvas, INK, anchor};
use super::legend::{Pen, legend, on_scale};
use super::plane::{Plane, cross, distance};
use super::{RIGHT, TEXT, WIDTH};
use crate::emit::curves::Curve;
use crate::numeric::{Encirclements, Polar};

const LEFT: f64 = 58.0;
const SIDE: f64 = 300.0;
/// The logarithm of a magnitude that is drawn as infinite.
const HUGE: f64 = 700.0;

/// The half of a curve that has positive frequencies, with a continuous phase.
pub struct Contour {
    /// At the frequencies that were asked for.
    pub near: Vec<Polar>,
    /// From the real axis to the real axis.
    pub whole: Vec<Polar>,
    pub count: Encirclements,
}

/// The textbook's letters for the counts, with subscripts if a curve's label uses one of them.
fn letters(curves: &[Curve]) -> [&'static str; 3] {
    let plain = ["N", "P", "Z"];
    let mut words = curves.iter().flat_map(|own| own.label.split([' ', ',', '=']));
    if words.any(|word| plain.contains(&word)) { ["N_cw", "P_ol", "Z_cl"] } else { plain }
}

fn verdict(count: Encirclements, [n, p, z]: [&str; 3]) -> String {
    match count {
        Encirclements::Counted { clockwise, unstable_poles } => {
            let closed = clockwise + unstable_poles as i64;
            let verdict = if closed == 0 { "stable" } else { "unstable" };
            format!("{n} = {clockwise}, {p} = {unstable_poles}, {z} = {closed}: {verdict}")
                .replace('-', "−")
        }
        Encirclements::Marginal => "passes through −1: not stable".into(),
        Encirclements::Unknown => "the encirclements cannot be counted".into(),
    }
}

/// A line for each run of curves with the same count.
fn captions(curves: &[Curve], contours: &[Contour], letters: [&str; 3]) -> Vec<String> {
    let all: Vec<(&Curve, &Contour)> = curves.iter().zip(contours).collect();
    let caption = |run: &[(&Curve, &Contour)]| {
        let last = on_scale(run[run.len() - 1].0).filter(|_| run.len() > 1);
        let end = last.map_or(String::new(), |own| format!(" to {}", own.settings[own.index]));
        format!("{}{end}:  {}", run[0].0.label, verdict(run[0].1.count, letters))
    };
    all.chunk_by(|a, b| a.1.count == b.1.count).map(caption).collect()
}

/// The points of a curve, with steps of at most a few degrees. At a pole on the axis, the phase
/// falls by half a turn, and this draws that arc.
fn traced(values: &[Polar], place: impl Fn(f64, f64) -> [f64; 2]) -> Vec<[f64; 2]> {
    let ln = |value: &Polar| value.ln.clamp(-HUGE, HUGE);
    let mut points = Vec::from_iter(values.first().map(|first| place(ln(first), first.angle)));
    for (from, to) in values.iter().zip(values.iter().skip(1)) {
        let steps = ((to.angle - from.angle).abs() / 0.05).ceil().clamp(1.0, 250.0);
        for share in (1..=steps as usize).map(|step| step as f64 / steps) {
            let between = |from: f64, to: f64| from + share * (to - from);
            let point = place(between(ln(from), ln(to)), between(from.angle, to.angle));
            let is_apart = points.last().is_none_or(|&last| distance(last, point) > 0.3);
            points.extend(is_apart.then_some(point));
        }
    }
    points
}

/// Points the way along the line, at the middle of its length.
fn arrow(canvas: &mut Canvas, points: &[[f64; 2]], colour: &str) {
    let lengths = points.windows(2).scan(0.0, |sum, pair| {
        *sum += distance(pair[0], pair[1]);
        Some((*sum, pair))
    });
    let total = lengths.clone().last().map_or(0.0, |last| last.0);
    let mut beyond = lengths.filter(|own| total > 40.0 && own.0 >= total / 2.0);
    if let Some((length, &[from, to])) = beyond.next() {
        let [dx, dy] = [0, 1].map(|k| (to[k] - from[k]) / distance(from, to));
        let [x, y] = [to[0] - dx * (length - total / 2.0), to[1] - dy * (length - total / 2.0)];
        let barb = |side: f64| [x - 8.0 * dx + side * dy, y - 8.0 * dy - side * dx];
        canvas.line(&[barb(4.5), [x, y], barb(-4.5)], colour, 1.8, "");
    }
}

/// The share of the disc's radius for a magnitude: a half for 1, and all of it for infinity.
fn compressed(ln: f64) -> f64 {
    1.0 - 1.0 / (1.0 + ln.exp().ln_1p() / LN_2)
}

/// An `svg` element.
pub fn element(curves: &[Curve], contours: &[Contour]) -> String {
    let mut canvas = Canvas::new();
    let letters @ [n, p, z] = letters(curves);
    let lines =
        |own: std::ops::Range<usize>| captions(&curves[own.clone()], &contours[own], letters);
    let top = legend(&mut canvas, curves, LEFT, lines) + 10.0;
    let plane = Plane {
        axes: [[-3.0, 2.0], [-2.5, 2.5]].map(|range| Axis::linear(range, "", false)),
        corners: [[LEFT, top], [LEFT + SIDE, top + SIDE]],
    };
    plane.draw(&mut canvas, ["Real", "Imaginary"]);
    let (radius, centre) = (SIDE / 2.0, [RIGHT + 10.0 - SIDE / 2.0, top + SIDE / 2.0]);
    let on_disc = |ln: f64, angle: f64| {
        let size = radius * compressed(ln);
        [centre[0] + size * angle.cos(), centre[1] - size * angle.sin()]
    };
    // Far outside the frame, only the direction matters.
    let on_plane = |ln: f64, angle: f64| {
        let size = ln.min(20.0).exp();
        plane.at(size * angle.cos(), size * angle.sin())
    };
    canvas.circle(plane.at(0.0, 0.0), SIDE / 5.0, "none", "#aaaaaa");
    for [dx, dy] in [[radius, 0.0], [0.0, radius]] {
        let ends = [-1.0, 1.0].map(|side| [centre[0] + side * dx, centre[1] + side * dy]);
        canvas.line(&ends, "#777777", 0.8, "");
    }
    for (size, label) in [(0.1, "0.1"), (1.0, "1"), (10.0, "10"), (f64::INFINITY, "∞")] {
        let ln = f64::ln(size);
        let colour = if size == 1.0 { "#aaaaaa" } else { "#d8d8d8" };
        canvas.circle(centre, (radius * compressed(ln)).round(), "none", colour);
        let [x, y] = on_disc(ln, 0.8);
        canvas.text(label, [x + 3.0, y - 6.0], TEXT - 3.0, anchor::START);
    }
    let title = "Whole contour, magnitude compressed";
    canvas.text(title, [centre[0], top + SIDE + 38.0], TEXT, anchor::MIDDLE);

    for mirrored in [true, false] {
        for (index, (curve, contour)) in curves.iter().zip(contours).enumerate() {
            let (pen, side) = (Pen::of(index, curve), if mirrored { -1.0 } else { 1.0 });
            let pen = if mirrored { Pen { weight: pen.weight * 0.4, ..pen } } else { pen };
            let near = traced(&contour.near, |ln, angle| on_plane(ln, side * angle));
            let mut pieces = plane.clipped(&near);
            pieces.push(traced(&contour.whole, |ln, angle| on_disc(ln, side * angle)));
            for piece in &mut pieces {
                if mirrored {
                    piece.reverse();
                }
                pen.draw(&mut canvas, piece);
                if on_scale(curve).is_none_or(|swept| swept.index == 0) {
                    arrow(&mut canvas, piece, &pen.colour);
                }
            }
        }
    }
    for [x, y] in [plane.at(-1.0, 0.0), on_disc(0.0, std::f64::consts::PI)] {
        cross(&mut canvas, [x, y], 4.5, INK, 2.0);
        canvas.text("−1", [x - 5.0, y - 12.0], TEXT - 2.0, anchor::END);
    }
    let key = [
        &format!(
            "{n}: clockwise encirclements of −1.  {p}, {z} = {n} + {p}: right-half-plane poles of T \
             and of 1/(1 + T)."
        ),
        "Thin lines are negative frequencies. The contour passes poles on the axis to their right.",
    ];
    for (line, y) in key.into_iter().zip([64.0, 81.0]) {
        canvas.text(line, [LEFT, top + SIDE + y], TEXT - 2.0, anchor::START);
    }
    canvas.finish([WIDTH, top + SIDE + 96.0])
}
