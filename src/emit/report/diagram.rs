//! The block diagram: two-ports in a row, and each controller under what it controls.

use crate::emit::plot::canvas::{Canvas, INK, anchor};
use crate::model::Outline;

const TEXT: f64 = 13.0;
const HALF_HEIGHT: f64 = 26.0;
const WIRE: f64 = 30.0;
const LOOP_MARGIN: f64 = 22.0;
const LOOP_HEIGHT: f64 = 62.0;
const MOST_IN_ROW: usize = 9;
const MOST_DEPTH: usize = 8;
const SIGNAL: &str = "#0072b2";

/// A copy that is small enough to read.
fn abridged(outline: &Outline, depth: usize) -> Outline {
    let gap = |block: String| Outline::Block { name: "…".into(), block };
    match outline {
        Outline::Block { name, block } => {
            Outline::Block { name: name.clone(), block: block.clone() }
        }
        _ if depth == MOST_DEPTH => gap("inner parts".into()),
        Outline::Series(members) if members.len() > MOST_IN_ROW => {
            let shown = |members: &[Outline]| {
                members.iter().map(|member| abridged(member, depth + 1)).collect::<Vec<_>>()
            };
            let middle = gap(format!("{} more", members.len() - 5));
            Outline::Series(
                shown(&members[..3])
                    .into_iter()
                    .chain([middle])
                    .chain(shown(&members[members.len() - 2..]))
                    .collect(),
            )
        }
        Outline::Series(members) => {
            Outline::Series(members.iter().map(|member| abridged(member, depth + 1)).collect())
        }
        Outline::Loop { plant, controller, sensed, closed } => Outline::Loop {
            plant: Box::new(abridged(plant, depth + 1)),
            controller: controller.clone(),
            sensed: sensed.clone(),
            closed: *closed,
        },
    }
}

struct Diagram {
    canvas: Canvas,
    two_port: bool,
    /// The height of the row's middle.
    y: f64,
}

/// What a part took up: its right edge, its lower edge, and where its control input enters.
struct Drawn {
    right: f64,
    bottom: f64,
    control: Option<[f64; 2]>,
}

impl Diagram {
    fn wires(&mut self, from: f64, to: f64) {
        let offsets: &[f64] = if self.two_port { &[-13.0, 13.0] } else { &[0.0] };
        offsets.iter().for_each(|offset| {
            self.canvas.line(&[[from, self.y + offset], [to, self.y + offset]], INK, 1.2, "")
        });
    }

    fn arrow(&mut self, points: &[[f64; 2]]) {
        self.canvas.line(points, SIGNAL, 1.3, "");
        let ([x, y], [from_x, from_y]) = (points[points.len() - 1], points[points.len() - 2]);
        let length = (x - from_x).hypot(y - from_y).max(1e-9);
        let (dx, dy) = (7.0 * (x - from_x) / length, 7.0 * (y - from_y) / length);
        self.canvas.line(
            &[
                [x - dx - dy / 2.0, y - dy + dx / 2.0],
                [x, y],
                [x - dx + dy / 2.0, y - dy - dx / 2.0],
            ],
            SIGNAL,
            1.3,
            "",
        );
    }

    fn label(&self, text: &str) -> (String, f64) {
        let text = self.canvas.fitted(text, TEXT, 190.0);
        let width = self.canvas.width(&text, TEXT);
        (text, width)
    }

    fn draw(&mut self, outline: &Outline, left: f64) -> Drawn {
        match outline {
            Outline::Block { name, block } => {
                let lines: Vec<(String, f64)> = [name, block]
                    .iter()
                    .take(if name == block { 1 } else { 2 })
                    .map(|text| self.label(text))
                    .collect();
                let right = left + 24.0 + lines.iter().map(|line| line.1).fold(50.0, f64::max);
                self.canvas.rectangle(
                    [left, self.y - HALF_HEIGHT],
                    [right, self.y + HALF_HEIGHT],
                    "#f3f6f9",
                    INK,
                );
                for (index, (text, _)) in lines.iter().enumerate() {
                    let y = self.y + 18.0 * index as f64 - 9.0 * (lines.len() - 1) as f64;
                    self.canvas.text(
                        text,
                        [(left + right) / 2.0, y],
                        TEXT - 2.0 * index as f64,
                        anchor::MIDDLE,
                    );
                }
                Drawn { right, bottom: self.y + HALF_HEIGHT, control: None }
            }
            Outline::Series(members) => {
                let mut all = self.draw(&members[0], left);
                for member in &members[1..] {
                    self.wires(all.right, all.right + WIRE);
                    let next = self.draw(member, all.right + WIRE);
                    all = Drawn {
                        right: next.right,
                        bottom: all.bottom.max(next.bottom),
                        control: None,
                    };
                }
                all
            }
            Outline::Loop { plant, controller, sensed, closed } => {
                let inner = self.draw(plant, left);
                let ((name, name_width), (signal, signal_width)) =
                    (self.label(controller), self.label(sensed));
                let [x, top] = inner.control.unwrap_or([left + 18.0, self.y + HALF_HEIGHT]);
                let (y, box_left) = (inner.bottom + LOOP_HEIGHT - 26.0, left + 36.0);
                let (box_right, sum) = (box_left + name_width + 20.0, box_left + name_width + 50.0);
                let right = (inner.right + LOOP_MARGIN).max(sum + signal_width + 44.0);
                self.wires(inner.right, right);
                self.canvas.rectangle(
                    [box_left, y - 14.0],
                    [box_right, y + 14.0],
                    "#eaf3fa",
                    SIGNAL,
                );
                self.canvas.text(&name, [(box_left + box_right) / 2.0, y], TEXT, anchor::MIDDLE);
                match inner.control {
                    Some(_) => self.arrow(&[
                        [box_left, y],
                        [left + 18.0, y],
                        [left + 18.0, y - 25.0],
                        [x, y - 25.0],
                        [x, top],
                    ]),
                    None => self.arrow(&[[box_left, y], [x, y], [x, top]]),
                }
                self.canvas.circle([sum, y], 8.0, "white", SIGNAL);
                self.arrow(&[[sum - 8.0, y], [box_right, y]]);
                if *closed {
                    let tap = right - LOOP_MARGIN / 2.0;
                    self.arrow(&[
                        [tap, self.y + if self.two_port { 19.0 } else { 0.0 }],
                        [tap, y],
                        [sum + 8.0, y],
                    ]);
                    self.canvas.text("−", [sum + 15.0, y + 10.0], TEXT, anchor::MIDDLE);
                    self.canvas.text(&signal, [tap - 6.0, y - 12.0], TEXT - 1.0, anchor::END);
                }
                self.arrow(&[[sum, y + 24.0], [sum, y + 8.0]]);
                Drawn { right, bottom: y + 26.0, control: Some([sum, y + 8.0]) }
            }
        }
    }
}

/// An `svg` element.
pub fn diagram(outline: &Outline, two_port: bool) -> String {
    let mut diagram = Diagram { canvas: Canvas::new(), two_port, y: HALF_HEIGHT + 10.0 };
    let ([input, output], y) =
        (if two_port { ["v_in", "v_out"] } else { ["in", "out"] }, diagram.y);
    diagram.canvas.text(input, [22.0, y - if two_port { 0.0 } else { 12.0 }], TEXT, anchor::MIDDLE);
    diagram.wires(14.0, 48.0);
    let drawn = diagram.draw(&abridged(outline, 0), 48.0);
    diagram.wires(drawn.right, drawn.right + 38.0);
    diagram.canvas.text(
        output,
        [drawn.right + 26.0, y - if two_port { 0.0 } else { 12.0 }],
        TEXT,
        anchor::MIDDLE,
    );
    diagram.canvas.finish([drawn.right + 52.0, drawn.bottom + 10.0])
}
