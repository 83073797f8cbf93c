//! The structural form: each loop and each connection is one line in the functions of its parts.
//!
//! Every function of a part has its exact value from the model. A line stands only if it has that
//! value, and otherwise the function is written out, with a note.

mod chain;
mod connection;
mod feedback;
mod impedance;
mod label;
mod parts;
mod piece;
mod stage;
mod typed;
mod write;

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::graph::Builder;
use super::{Options, Shape, Sheet, Style, Tree, auto, digits, lowest_terms, verify_equal};
use crate::algebra::{AlgebraError, Expr, Symbol, checkpoint, deep};
use crate::model::{Formula, ModelError, Ratio, Rewrite, Signal, System};
use crate::numeric::{NumericError, Result};
use label::{Label, Naming};
use parts::{Part, Parts, View};
use piece::Piece;

/// The most symbols in a value that needs no name.
const INLINE_SYMBOLS: usize = 12;

/// The systems that the user's file names, and the values that went into the formulas.
pub struct NamedParts<'a> {
    pub systems: &'a BTreeMap<String, System>,
    pub rewrites: &'a [Rewrite],
}

pub fn present(
    formulas: &[(String, Formula)],
    named: &NamedParts,
    options: &Options,
) -> Result<Sheet> {
    let mut lines = Lines {
        style: options.style,
        builder: Builder::flat(options.style),
        parts: Parts::default(),
        definitions: Vec::new(),
        indices: FxHashMap::default(),
        known: FxHashMap::default(),
        typed: typed::Known::default(),
    };
    let pieces = formulas.iter().map(|formula| lines.formula(&formula.1, 0));
    let pieces = pieces.collect::<Result<Vec<_>>>()?;
    let values: Vec<(String, Expr)> =
        formulas.iter().map(|(name, own)| (name.clone(), own.value().clone())).collect();
    let sheet = write::sheet(&lines, &pieces, &values, named, options)?;
    match options.digits {
        Some(fewest) => digits::shortened(sheet, &values, options.values, fewest),
        None => Ok(sheet),
    }
}

struct Definition {
    label: Label,
    value: Expr,
    body: Body,
}

enum Body {
    Line(Tree),
    /// It is written from its value, as a function of a single part is.
    Whole,
    /// The same, for want of a line.
    Unresolved,
}

/// What has been asked of a part, by its identity.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Function(usize, Signal, Signal),
    /// The same for the plant of a loop, with the feedforward in place.
    Forward([usize; 2], Signal, Signal),
    NullImpedance(usize, Signal),
    LoopGain(usize),
    MinorLoopGain(usize, usize),
    Determinant(usize),
    /// An entry of the inverse of a connection's matrix.
    Inverse(usize, usize, usize),
}

/// The definitions so far. They have provisional names, and some may end up unused.
struct Lines {
    style: Style,
    builder: Builder,
    parts: Parts,
    definitions: Vec<Definition>,
    indices: FxHashMap<Symbol, usize>,
    known: FxHashMap<Key, Piece>,
    typed: typed::Known,
}

/// None for a line that would divide by zero, or by what has no finite value.
fn unless_singular<T>(result: Result<T>) -> Result<Option<T>> {
    use AlgebraError::{DivisionByZero, InfiniteLimit};
    match result {
        Err(NumericError::Model(
            ModelError::Algebra(DivisionByZero | InfiniteLimit) | ModelError::Invalid { .. },
        )) => Ok(None),
        other => other.map(Some),
    }
}

impl Lines {
    fn provisional(index: usize) -> Symbol {
        Symbol::auxiliary(&index.to_string())
    }

    fn add(&mut self, label: Label, value: Expr, body: Body) -> Piece {
        let name = Self::provisional(self.definitions.len());
        self.indices.insert(name.clone(), self.definitions.len());
        self.definitions.push(Definition { label, value: value.clone(), body });
        Piece::new(Tree::new(Shape::Defined(name, value.has_s())), value)
    }

    /// Gives the piece a name, unless it is one already.
    fn define(&mut self, label: Label, piece: Piece) -> Piece {
        match piece.is_plain() {
            true => piece,
            false => self.add(label, piece.value.clone(), Body::Line(piece.term.tree(self.style))),
        }
    }

    /// The definition for which a piece stands.
    fn index(&self, piece: &Piece) -> Option<usize> {
        match piece.single()?.shape() {
            Shape::Defined(name, _) => Some(self.indices[name]),
            _ => None,
        }
    }

    /// The line, if it has the value.
    fn checked(
        &mut self,
        value: Expr,
        label: impl Fn() -> Label,
        line: impl FnOnce(&mut Self) -> Result<Option<Piece>>,
    ) -> Result<Piece> {
        if let Some(number) = Piece::number(&value) {
            return Ok(number);
        }
        let line = unless_singular(deep(|| line(self)))?.flatten();
        Ok(match line.filter(|line| verify_equal(&value, &line.value).is_ok()) {
            Some(line) => Piece { value, ..line },
            None => self.add(label(), value, Body::Unresolved),
        })
    }

    fn once(&mut self, key: Key, make: impl FnOnce(&mut Self) -> Result<Piece>) -> Result<Piece> {
        if let Some(known) = self.known.get(&key) {
            return Ok(known.clone());
        }
        checkpoint()?;
        let piece = make(self)?;
        self.known.insert(key, piece.clone());
        Ok(piece)
    }

    /// A value with no structure to show: as it is if it is short, and otherwise under a name.
    fn inline(&mut self, value: &Expr) -> Result<Piece> {
        let term = match value.as_symbol().is_some() || value.as_constant().is_some() {
            true => Some(self.builder.term(value)?),
            false => auto::flat(&lowest_terms(value)?.0, &mut self.builder, self.style)?,
        };
        Ok(match term.filter(|term| term.weight() <= INLINE_SYMBOLS) {
            Some(term) => Piece { term, value: value.clone() },
            None => {
                self.add(Label::given("F", "a part of the formula"), value.clone(), Body::Whole)
            }
        })
    }

    fn sum(&self, terms: impl IntoIterator<Item = Piece>) -> Piece {
        Piece::sum(terms, self.style)
    }

    fn one_plus(&self, gain: Piece) -> Piece {
        self.sum([Piece::integer(1), gain])
    }

    /// Any signal of a part over one of its inputs.
    fn function(&mut self, part: &Rc<Part>, signal: Signal, input: Signal) -> Result<Piece> {
        if part.system.inputs().contains(&signal) {
            return Ok(Piece::integer((signal == input).into()));
        }
        self.once(Key::Function(part.id(), signal, input), |lines| {
            let value = part.system.unchecked(&Ratio::of(signal, input))?;
            let label = || Label::of_function(part, signal, input);
            let line = lines.checked(value.clone(), label, |lines| match &part.view {
                View::Whole => lines.whole(part, label(), value.clone()).map(Some),
                View::Chain(source, load) => {
                    lines.in_chain([source, load], signal, input).map(Some)
                }
                View::Loop { .. } => lines.in_loop(part, signal, input),
                View::Connection(..) => lines.in_connection(part, signal, input),
            })?;
            Ok(if line.is_plain() { line } else { lines.define(label(), line) })
        })
    }

    /// A function of a part that has no parts.
    fn whole(&mut self, part: &Part, label: Label, value: Expr) -> Result<Piece> {
        let is_it = |own: &&Formula| verify_equal(&value, own.value()).is_ok();
        if let Some(written) = part.system.written().filter(is_it) {
            return self.formula(written, 0);
        }
        let is_immittance = label.call.as_ref().and_then(|call| part.system.is_impedance(&call.0));
        let network = match is_immittance.filter(|_| part.is_passive()) {
            Some(is_impedance) => unless_singular(self.network(&value, is_impedance))?.flatten(),
            None if part.system.is_two_port() => None,
            None => unless_singular(self.actions(&value))?.flatten(),
        };
        Ok(match network.filter(|own| verify_equal(&value, &own.value).is_ok()) {
            Some(network) => self.define(label, Piece { value, ..network }),
            None => self.add(label, value, Body::Whole),
        })
    }

    /// Any ratio of a system's signals.
    fn ratio(&mut self, system: &System, ratio: &Ratio) -> Result<Option<Piece>> {
        let (part, &Ratio { numerator, denominator, .. }) = (self.parts.of(system), ratio);
        if let Some(found) = system.loop_with_error(denominator) {
            return self.loaded_loop_gain(&part, found);
        }
        let is_port = |own: &crate::model::TwoPort| {
            [numerator, denominator] == [own.input.voltage, own.input.current]
                && ratio.drives[0] == own.input.voltage
                && ratio.nulls == [own.output.voltage]
        };
        if system.two_port().is_some_and(is_port)
            && let Some(impedance) = self.null_impedance(&part, ratio.drives[1])?
        {
            return Ok(Some(impedance));
        }
        let mut side = |signal| match (&ratio.drives[..], &ratio.nulls[..]) {
            (&[drive], []) => self.function(&part, signal, drive).map(Some),
            (&[first, second], &[null]) => {
                let mut product = |a, b| -> Result<Piece> {
                    Ok(self.function(&part, signal, a)? * &self.function(&part, null, b)?)
                };
                let terms = [product(first, second)?, -product(second, first)?];
                Ok(Some(self.sum(terms)))
            }
            _ => Ok(None),
        };
        match (side(numerator)?, side(denominator)?) {
            _ if matches!(part.view, View::Whole) && !ratio.nulls.is_empty() => {
                let label = Label::new("G", &part, "a ratio of signals");
                Ok(Some(self.add(label, system.unchecked(ratio)?, Body::Whole)))
            }
            (Some(above), Some(below)) => Ok(Some(above.over(&below)?)),
            _ => Ok(None),
        }
    }

    /// Gives a definition another name, unless it has the user's.
    fn relabel(&mut self, piece: &Piece, change: impl FnOnce(&mut Label)) -> bool {
        let label = self.index(piece).map(|index| &mut self.definitions[index].label);
        label.filter(|label| label.naming != Naming::Given).map(change).is_some()
    }
}
