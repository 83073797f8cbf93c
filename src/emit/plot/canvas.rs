//! SVG drawing. Text becomes outlines of an embedded font, so no viewer needs any font.

use std::fmt::Write;

use ttf_parser::{Face, OutlineBuilder};

use crate::emit::print::escape;

pub const INK: &str = "#1a1a1a";
const SUBSCRIPT_SCALE: f64 = 0.75;
const SUBSCRIPT_DROP: f64 = 0.2;

/// The share of a text's width that lies left of its anchor.
pub mod anchor {
    pub const START: f64 = 0.0;
    pub const MIDDLE: f64 = 0.5;
    pub const END: f64 = 1.0;
}

pub struct Canvas {
    face: Face<'static>,
    body: String,
}

/// A glyph's outline, moved and scaled.
struct Pen<'a> {
    path: &'a mut String,
    origin: [f64; 2],
    scale: f64,
}

impl Pen<'_> {
    fn step(&mut self, command: char, points: &[[f32; 2]]) {
        self.path.push(command);
        for (index, [x, y]) in points.iter().enumerate() {
            let (x, y) = (
                self.origin[0] + self.scale * f64::from(*x),
                self.origin[1] - self.scale * f64::from(*y),
            );
            let _ = write!(self.path, "{}{x:.2} {y:.2}", if index > 0 { " " } else { "" });
        }
    }
}

impl OutlineBuilder for Pen<'_> {
    fn move_to(&mut self, x: f32, y: f32) {
        self.step('M', &[[x, y]]);
    }
    fn line_to(&mut self, x: f32, y: f32) {
        self.step('L', &[[x, y]]);
    }
    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.step('Q', &[[x1, y1], [x, y]]);
    }
    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.step('C', &[[x1, y1], [x2, y2], [x, y]]);
    }
    fn close(&mut self) {
        self.step('Z', &[]);
    }
}

/// Each character, and whether it is a subscript: what follows `_` after a single letter.
fn runs(text: &str) -> Vec<(char, bool)> {
    let (mut runs, mut word, mut lowered) = (Vec::new(), 0, false);
    for letter in text.chars() {
        let in_word = letter.is_alphanumeric() || letter == '_';
        if letter == '_' && word == 1 && !lowered {
            lowered = true;
        } else {
            lowered &= in_word;
            runs.push((letter, lowered));
        }
        word = if in_word { word + 1 } else { 0 };
    }
    runs
}

impl Canvas {
    pub fn new() -> Self {
        Self {
            face: Face::parse(dejavu::sans::regular(), 0).expect("the embedded font"),
            body: String::new(),
        }
    }

    /// Gives the text's width, and adds its outline to `path` if there is one.
    fn set(&self, text: &str, size: f64, mut path: Option<&mut String>) -> f64 {
        let mut x = 0.0;
        for (letter, lowered) in runs(text) {
            let glyph = self.face.glyph_index(letter).unwrap_or_default();
            let scale = size * if lowered { SUBSCRIPT_SCALE } else { 1.0 }
                / f64::from(self.face.units_per_em());
            if let Some(path) = path.as_deref_mut() {
                self.face.outline_glyph(
                    glyph,
                    &mut Pen {
                        path,
                        origin: [x, if lowered { SUBSCRIPT_DROP * size } else { 0.0 }],
                        scale,
                    },
                );
            }
            x += scale * f64::from(self.face.glyph_hor_advance(glyph).unwrap_or(0));
        }
        x
    }

    pub fn width(&self, text: &str, size: f64) -> f64 {
        self.set(text, size, None)
    }

    /// The text, cut short if it is wider than `room`.
    pub fn fitted(&self, text: &str, size: f64, room: f64) -> String {
        let mut kept: String = text.chars().take(300).collect();
        while self.width(&kept, size) > room && kept.chars().count() > 1 {
            kept = kept.chars().take(kept.chars().count() - 2).chain(['…']).collect();
        }
        kept
    }

    /// `at` is the middle of the text's height. `turn` is in degrees.
    pub fn turned_text(&mut self, text: &str, [x, y]: [f64; 2], size: f64, anchor: f64, turn: i32) {
        let mut path = String::new();
        let shift = -anchor * self.set(text, size, Some(&mut path));
        let place = format!(
            "translate({x:.1} {y:.1}) rotate({turn}) translate({shift:.1} {:.1})",
            0.36 * size
        );
        let _ = writeln!(
            self.body,
            "<path transform=\"{place}\" fill=\"{INK}\" d=\"{path}\"><title>{}</title></path>",
            escape(text)
        );
    }

    pub fn text(&mut self, text: &str, at: [f64; 2], size: f64, anchor: f64) {
        self.turned_text(text, at, size, anchor, 0);
    }

    pub fn line(&mut self, points: &[[f64; 2]], colour: &str, width: f64, dashes: &str) {
        let points: Vec<String> = points.iter().map(|[x, y]| format!("{x:.2},{y:.2}")).collect();
        let dashes = if dashes.is_empty() {
            String::new()
        } else {
            format!(" stroke-dasharray=\"{dashes}\"")
        };
        let style = format!(
            "fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width}\" stroke-linejoin=\"round\"{dashes}"
        );
        let _ = writeln!(self.body, "<polyline points=\"{}\" {style}/>", points.join(" "));
    }

    pub fn rectangle(
        &mut self,
        [left, top]: [f64; 2],
        [right, bottom]: [f64; 2],
        fill: &str,
        stroke: &str,
    ) {
        let size = format!("width=\"{:.1}\" height=\"{:.1}\"", right - left, bottom - top);
        let _ = writeln!(
            self.body,
            "<rect x=\"{left:.1}\" y=\"{top:.1}\" {size} fill=\"{fill}\" stroke=\"{stroke}\"/>"
        );
    }

    pub fn circle(&mut self, [x, y]: [f64; 2], radius: f64, fill: &str, stroke: &str) {
        let _ = writeln!(
            self.body,
            "<circle cx=\"{x:.2}\" cy=\"{y:.2}\" r=\"{radius}\" fill=\"{fill}\" stroke=\"{stroke}\"/>"
        );
    }

    /// An `svg` element, without the namespace that a file of its own needs.
    pub fn finish(self, [width, height]: [f64; 2]) -> String {
        let size = format!("width=\"{width:.0}\" height=\"{height:.0}\"");
        format!(
            "<svg {size} viewBox=\"0 0 {width:.0} {height:.0}\" role=\"img\">\n\
             <rect {size} fill=\"white\"/>\n{}</svg>\n",
            self.body
        )
    }
}
