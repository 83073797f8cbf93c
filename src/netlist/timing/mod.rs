//! From the times at which the switches close to intervals, whose lengths are formulas in duty cycles.

mod groups;

use std::collections::BTreeSet;

use num_rational::BigRational;
use num_traits::One;

use super::Notes;
use super::drive::Window;
use super::number::Number;
use crate::algebra::RatFn;
use crate::lang::{Diagnostic, Result};
use crate::model::{ErrorKind, named_symbol};
use crate::numeric::to_f64;
pub use groups::Grouper;
use groups::{Group, SAME, apart};

const MOST_INTERVALS: usize = 64;
/// Edges that coincide are put in the order that a duty cycle this much shorter gives them.
const SHORTER: f64 = 1e-5;

#[derive(Clone)]
pub struct Interval {
    pub length: RatFn,
    /// Where it lies in the period of the drive.
    pub window: Window,
    /// The names of the driven switches that are closed.
    pub closed: BTreeSet<String>,
}

pub struct Control {
    pub name: String,
    /// `None` if the drive does not give it.
    pub value: Option<BigRational>,
    /// What it is the duty cycle of.
    pub meaning: Vec<String>,
}

pub struct Timing {
    pub intervals: Vec<Interval>,
    pub controls: Vec<Control>,
    /// Whether the output hardly moves with the one duty cycle.
    pub is_uncontrolled: bool,
}

/// A fraction with a small denominator if there is one within `tolerance`, or else a short decimal.
fn simple(value: f64, tolerance: f64) -> BigRational {
    let near = |below: u32| {
        let above = (value * f64::from(below)).round();
        let fits = (above / f64::from(below) - value).abs() < tolerance;
        fits.then(|| BigRational::new((above as i64).into(), below.into()))
    };
    (1..=16).find_map(near).unwrap_or_else(|| Number::rounded(value, 6).unwrap_or_default().value)
}

/// An edge, as a share of the period from the first.
#[derive(Clone)]
struct Edge {
    time: f64,
    form: RatFn,
}

impl Edge {
    fn fixed(time: BigRational) -> Self {
        Self { time: to_f64(&time), form: time.into() }
    }

    fn plus(&self, other: &Edge) -> Result<Self> {
        let turns = (self.time + other.time).floor();
        let form = self.form.add(&other.form)?.sub(&RatFn::integer(turns as i64))?;
        Ok(Self { time: self.time + other.time - turns, form })
    }
}

/// The start and the width of each group's first pulse, and the controls that they are written in.
struct Layout {
    pulses: Vec<[Edge; 2]>,
    controls: Vec<Control>,
}

fn share(of: usize) -> BigRational {
    BigRational::new(1.into(), of.into())
}

impl Layout {
    /// With `merge`, groups of one width share their duty cycle.
    fn of_widths(groups: &[Group], merge: bool) -> Result<Self> {
        let (mut duties, mut owners) = (Vec::<f64>::new(), Vec::new());
        for group in groups {
            let known = duties.iter().position(|own| merge && (own - group.duty()).abs() < SAME);
            owners.push(known.unwrap_or(duties.len()));
            duties.extend(known.is_none().then(|| group.duty()));
        }
        let control = |(index, &duty): (usize, &f64)| Control {
            name: if duties.len() == 1 { "d".into() } else { format!("d_{}", index + 1) },
            value: Some(simple(duty, 1e-7)),
            meaning: (groups.iter().zip(&owners).filter(|own| *own.1 == index))
                .flat_map(|own| own.0.meaning())
                .collect(),
        };
        let controls: Vec<Control> = duties.iter().enumerate().map(control).collect();
        let mut pulses: Vec<[Edge; 2]> = Vec::new();
        for (group, &owner) in groups.iter().zip(&owners) {
            let width = Edge {
                time: (duties[owner] - SHORTER * (1 + owner) as f64) / group.count as f64,
                form: RatFn::symbol(&named_symbol(&controls[owner].name))
                    .mul(&share(group.count).into())?,
            };
            // A pulse that starts as one of another duty cycle ends goes on doing so.
            let follows = |&other: &usize| {
                owners[other] != owner
                    && apart(groups[other].main().end(), group.main().start, 1.0).abs() < SAME
            };
            let phase = (group.main().start - groups[0].main().start).rem_euclid(1.0);
            let start = match (0..pulses.len()).find(follows) {
                Some(other) => pulses[other][0].plus(&pulses[other][1])?,
                None => Edge::fixed(simple(phase, 2.0 * SAME) % BigRational::one()),
            };
            pulses.push([start, width]);
        }
        Ok(Self { pulses, controls })
    }

    /// Two legs at one half, whose control is the shift between them. The bridge is active for `d`.
    fn of_shift(groups: &[Group], inverse: bool) -> Result<Self> {
        let shift = 2.0 * (groups[1].main().start - groups[0].main().start).rem_euclid(1.0);
        let duty = RatFn::symbol(&named_symbol("d"));
        let (value, form) =
            if inverse { (1.0 - shift, RatFn::one().sub(&duty)?) } else { (shift, duty) };
        let start = Edge { time: shift / 2.0, form: form.mul(&share(2).into())? };
        let [a, b] = [0, 1].map(|own| groups[own].meaning().join(", "));
        let control = Control {
            name: "d".into(),
            value: Some(simple(value, 1e-7)),
            meaning: vec![format!("the bridge, which the phase shift between {a} and {b} sets")],
        };
        let half = Edge::fixed(share(2));
        let pulses = vec![[Edge::fixed(BigRational::default()), half.clone()], [start, half]];
        Ok(Self { pulses, controls: vec![control] })
    }

    fn timing(self, groups: &[Group]) -> Result<Timing> {
        let (mut edges, mut windows) = (Vec::<Edge>::new(), Vec::new());
        for (group, [start, width]) in groups.iter().zip(&self.pulses) {
            let mut own = Vec::new();
            for pulse in 0..group.count {
                let start = start.plus(&Edge::fixed(
                    share(group.count) * BigRational::from_integer(pulse.into()),
                ))?;
                own.push(Window { start: start.time, width: width.time });
                edges.extend([start.plus(width)?, start]);
            }
            windows.push(own);
        }
        edges.push(Edge::fixed(BigRational::one()));
        edges.sort_by(|a, b| a.time.total_cmp(&b.time));
        edges.dedup_by(|a, b| a.form == b.form);
        if edges.len() > MOST_INTERVALS + 1 {
            let message =
                format!("the drive makes more than the limit of {MOST_INTERVALS} intervals");
            return Err(Diagnostic::new(message).kind(ErrorKind::Limit));
        }
        let interval = |pair: &[Edge]| {
            let (from, to) = (pair[0].time, pair[1].time);
            let closed = groups.iter().zip(&windows).flat_map(|(group, windows)| {
                group.closed(windows.iter().any(|own| own.holds(from.midpoint(to))))
            });
            let window = Window { start: groups[0].main().start + from, width: to - from };
            Ok(Interval {
                length: pair[1].form.sub(&pair[0].form)?,
                window,
                closed: closed.collect(),
            })
        };
        Ok(Timing {
            intervals: edges.windows(2).map(interval).collect::<Result<_>>()?,
            controls: self.controls,
            is_uncontrolled: false,
        })
    }
}

impl Timing {
    /// `output` gives the magnitude of the output voltage under a timing. In every converter that
    /// grows with the duty cycle of the main switch, which tells it from a synchronous rectifier.
    pub fn new(
        grouper: &Grouper,
        output: &mut dyn FnMut(&Timing) -> Result<f64>,
        notes: &mut Notes,
    ) -> Result<Self> {
        const STEP: f64 = 2e-3;
        let mut groups = grouper.groups(notes)?;
        let is_known = grouper.is_known();
        let is_leg_at_half =
            |own: &&Group| own.is_pair() && own.count == 1 && (own.duty() - 0.5).abs() < 0.03;
        let is_shifted =
            |own: &Group| apart(groups[0].main().start, own.main().start, 0.5).abs() > 0.01;
        let is_bridge = grouper.has_transformer()
            && groups.iter().filter(is_leg_at_half).count() > 1
            && groups.iter().any(is_shifted);
        if is_bridge && groups.len() == 2 {
            if (groups[1].main().start - groups[0].main().start).rem_euclid(1.0) > 0.5 {
                groups[1].turn();
            }
            let before = output(&Layout::of_shift(&groups, false)?.timing(&groups)?)?;
            let mut later = groups.clone();
            later[1].windows[0].start += STEP;
            let inverse = output(&Layout::of_shift(&later, false)?.timing(&later)?)? < before;
            return Layout::of_shift(&groups, inverse)?.timing(&groups);
        }
        if is_bridge {
            notes.warn(Diagnostic::new(
                "The phase shifts between the legs are held fixed: the controls of the model \
                 are the widths of the pulses.",
            ));
        }
        let open: Vec<usize> = (0..groups.len())
            .filter(|&own| groups[own].is_pair() && !groups[own].is_chosen)
            .collect();
        let mut under =
            |groups: &[Group]| output(&Layout::of_widths(groups, false)?.timing(groups)?);
        let before = if open.is_empty() { 0.0 } else { under(&groups)? };
        let mut turned = groups.clone();
        for index in open {
            let mut wider = groups.clone();
            wider[index].windows[0].width += STEP / groups[index].count as f64;
            if under(&wider)? < before * (1.0 - 1e-6) {
                turned[index].turn();
            }
        }
        let mut timing = Layout::of_widths(&turned, true)?.timing(&turned)?;
        if let [only] = &turned[..] {
            let mut narrower = [only.clone()];
            narrower[0].windows[0].width *= 1.0 - STEP;
            timing.is_uncontrolled =
                (under(&narrower)? / under(&turned)? - 1.0).abs() < 0.005 * STEP;
        }
        timing.controls.iter_mut().filter(|_| !is_known).for_each(|control| control.value = None);
        Ok(timing)
    }
}
