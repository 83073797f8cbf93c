//! From equations in descriptor form to a state equation, where one exists.

use std::collections::{BTreeMap, BTreeSet};

use super::{Result, Signal};
use crate::algebra::{Echelon, Field, Poly, RatFn, Rationals, Row, Symbol};

/// A signal, or the numbered state that a leaf needs for a derivative of something else.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Variable {
    Signal(Signal),
    Extra { leaf: usize, number: usize },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Column {
    Derivative(Variable),
    Value(Variable),
    Input(Signal),
}

pub type Form = Row<Column, RatFn>;

/// Each state's derivative and each wanted signal, in terms of states and inputs.
#[derive(Default)]
pub struct Realisation {
    pub derivatives: BTreeMap<Variable, Form>,
    /// The entry of an input holds `s` if the signal is improper.
    pub signals: BTreeMap<Signal, Form>,
    /// States that had a multiple of an input taken off, so that no input is differentiated.
    pub shifted: BTreeSet<Variable>,
}

pub struct Descriptor<'a> {
    /// Each `row = 0` with its leaf. The entries are polynomials in `s`.
    pub equations: Vec<(usize, Row<Signal, RatFn>)>,
    pub inputs: &'a [Signal],
    pub is_state: &'a dyn Fn(Signal) -> bool,
}

/// The coefficient of each power of `s`, in a function whose denominator is free of it.
fn by_power(entry: &RatFn) -> Result<Vec<RatFn>> {
    let coefficients = entry.num().coefficients(&Symbol::s());
    coefficients.iter().map(|coefficient| Ok(RatFn::new(coefficient, entry.den())?)).collect()
}

fn s_to(power: usize) -> RatFn {
    Poly::monomial(1, &[(Symbol::s(), power as u32)]).into()
}

impl Descriptor<'_> {
    /// `None` if the equations do not determine the signals.
    pub fn realise(&self, wanted: &[Signal]) -> Result<Option<Realisation>> {
        let mut rows = self.first_order()?;
        let echelon = loop {
            let differentiated =
                |column: &Column| if let Column::Derivative(x) = column { Some(*x) } else { None };
            let states: BTreeSet<Variable> =
                rows.iter().flat_map(Row::keys).filter_map(differentiated).collect();
            let echelon = Echelon::new(&Rationals, rows.clone(), |column| match column {
                Column::Value(variable) if !states.contains(variable) => Some(0),
                Column::Derivative(_) => Some(1),
                _ => None,
            })?;
            let Some((_, constraint)) = echelon.rest.first() else {
                break echelon;
            };
            // The states are dependent: the last of them follows from the others and the inputs.
            let last = constraint
                .iter()
                .rev()
                .find_map(|(c, e)| if let Column::Value(x) = c { Some((*x, e)) } else { None });
            let Some((state, coefficient)) = last else {
                return Ok(None);
            };
            let (scale, mut slope) = (Rationals.minus_inverse(coefficient)?, Form::new());
            for (column, entry) in
                constraint.iter().filter(|entry| *entry.0 != Column::Value(state))
            {
                match column {
                    Column::Value(other) => {
                        slope.insert(Column::Derivative(*other), entry.mul(&scale)?)
                    }
                    input => slope.insert(*input, entry.mul(&scale)?.mul(&s_to(1))?),
                };
            }
            for row in &mut rows {
                Rationals.eliminate(row, &Column::Derivative(state), &slope)?;
            }
        };

        let mut realisation = Realisation::default();
        for &signal in wanted {
            let form = Form::from([(self.column(signal), RatFn::one())]);
            realisation.signals.insert(signal, echelon.reduce(&Rationals, form)?);
        }
        for (column, form) in echelon.solved {
            if let Column::Derivative(state) = column {
                realisation.derivatives.insert(state, form);
            }
        }
        let columns = realisation
            .derivatives
            .values()
            .chain(realisation.signals.values())
            .flat_map(Row::keys);
        let closed = columns.into_iter().all(|column| match column {
            Column::Value(state) => realisation.derivatives.contains_key(state),
            column => matches!(column, Column::Input(_)),
        });
        if !closed {
            return Ok(None);
        }
        realisation.absorb_input_derivatives()?;
        Ok(Some(realisation))
    }

    fn column(&self, signal: Signal) -> Column {
        if self.inputs.contains(&signal) {
            Column::Input(signal)
        } else {
            Column::Value(Variable::Signal(signal))
        }
    }

    /// The equations with no derivative but the first of a state. An equation with any other
    /// becomes a chain of extra states, in observer form.
    fn first_order(&self) -> Result<Vec<Form>> {
        let (mut rows, mut extras) = (Vec::new(), BTreeMap::<usize, usize>::new());
        for (leaf, row) in &self.equations {
            let entries = row.iter().map(|(&signal, entry)| Ok((signal, by_power(entry)?)));
            let entries: Vec<(Signal, Vec<RatFn>)> = entries.collect::<Result<_>>()?;
            let unknowns = || entries.iter().filter(|entry| !self.inputs.contains(&entry.0));
            let plain = unknowns()
                .all(|(signal, powers)| powers.len() <= 1 + usize::from((self.is_state)(*signal)));
            let lead = unknowns()
                .map(|entry| &entry.1)
                .max_by_key(|powers| powers.len())
                .filter(|_| !plain);
            let order = lead.map_or(0, |powers| powers.len() - 1);
            let scale = lead.map_or(Ok(RatFn::one()), |powers| powers[order].recip())?;
            let mut chain = vec![Form::new(); order + 1];
            for (signal, powers) in &entries {
                for (power, entry) in powers.iter().enumerate().filter(|entry| !entry.1.is_zero()) {
                    let link = power.min(order);
                    let term = match self.column(*signal) {
                        Column::Value(state) if power > link => {
                            (Column::Derivative(state), RatFn::one())
                        }
                        column => (column, s_to(power - link)),
                    };
                    Rationals.add_row(
                        &mut chain[link],
                        &Form::from([term]),
                        &entry.mul(&scale)?,
                    )?;
                }
            }
            let count = extras.entry(*leaf).or_default();
            for link in 1..=order {
                *count += 1;
                let state = Variable::Extra { leaf: *leaf, number: *count };
                chain[link].insert(Column::Value(state), RatFn::integer(-1));
                chain[link - 1].insert(Column::Derivative(state), RatFn::one());
            }
            rows.extend(chain);
        }
        Ok(rows)
    }
}

impl Realisation {
    /// Where `der(x)` holds `b*der(u)`, takes `x - b*u` as the state.
    fn absorb_input_derivatives(&mut self) -> Result<()> {
        let s = Symbol::s();
        loop {
            let entries = self
                .derivatives
                .iter()
                .flat_map(|(state, form)| form.iter().map(move |e| (*state, e)));
            let highest = entries.max_by_key(|(_, entry)| entry.1.num().degree(&s));
            let Some((state, (&input, entry))) = highest.filter(|(_, entry)| entry.1.contains(&s))
            else {
                return Ok(());
            };
            let mut powers = by_power(entry)?;
            let shift = powers.pop().unwrap_or_default().mul(&s_to(powers.len() - 1))?;
            let shift = Form::from([(input, shift)]);
            if let Some(own) = self.derivatives.get_mut(&state) {
                Rationals.add_row(own, &shift, &s_to(1).neg())?;
            }
            for form in self.derivatives.values_mut().chain(self.signals.values_mut()) {
                if let Some(scale) = form.get(&Column::Value(state)).cloned() {
                    Rationals.add_row(form, &shift, &scale)?;
                }
            }
            self.shifted.insert(state);
        }
    }

    /// A signal that depends on the derivative of an input, and that input.
    pub fn improper(&self) -> Option<[Signal; 2]> {
        self.signals.iter().find_map(|(signal, form)| {
            form.iter().find_map(|(column, entry)| match column {
                Column::Input(input) if entry.num().has_s() => Some([*signal, *input]),
                _ => None,
            })
        })
    }
}
