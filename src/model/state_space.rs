//! The fold that gives A, B, C and D.
//!
//! The parts stand side by side, and each link is closed as static feedback. For the two links of
//! a series connection that is the paper's formula, with its divisor `1 + D_11*D_22`; for a loop it
//! is `A - B*K`. Where a part has no matrices of its own, the whole is reduced from descriptor form.

use super::descriptor::{Column, Descriptor, Form, Realisation, Variable};
use super::tree::Structure;
use super::{ModelError, Result, Signal, System};
use crate::algebra::{AlgebraError, Field, RatFn, Rationals, Row, deep, require_at_most};

const MOST_STATES: usize = 2_000;

#[derive(Clone, Debug, Default)]
pub struct StateSpace {
    pub states: Vec<String>,
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
    pub a: Vec<Vec<RatFn>>,
    pub b: Vec<Vec<RatFn>>,
    pub c: Vec<Vec<RatFn>>,
    pub d: Vec<Vec<RatFn>>,
    /// How the states differ from those that the blocks declare.
    pub notes: Vec<String>,
}

impl StateSpace {
    /// Takes out the column of `i_out` and the row of `i_in`.
    fn remove_currents(&mut self) {
        self.inputs.remove(1);
        self.outputs.remove(0);
        self.c.remove(0);
        self.d.remove(0);
        self.b.iter_mut().chain(&mut self.d).for_each(|row| drop(row.remove(1)));
    }

    /// Makes a two-port of one input and one output, with zeros for `i_out` and `i_in`.
    pub(super) fn pad_currents(&mut self) {
        self.b.iter_mut().chain(&mut self.d).for_each(|row| row.push(RatFn::zero()));
        self.c.insert(0, vec![RatFn::zero(); self.states.len()]);
        self.d.insert(0, vec![RatFn::zero(); 2]);
    }
}

fn dense<'a>(forms: impl Iterator<Item = &'a Form>, columns: &[Column]) -> Vec<Vec<RatFn>> {
    let zero = RatFn::zero();
    forms
        .map(|form| {
            columns.iter().map(|column| form.get(column).unwrap_or(&zero).clone()).collect()
        })
        .collect()
}

impl System {
    pub fn matrices(&self) -> Result<StateSpace> {
        let realisation = self.realise(self.outputs())?;
        let (names, leaves) = (self.leaf_names(), self.leaves());
        let name = |state: &Variable| match *state {
            Variable::Signal(Signal { leaf, index }) => {
                format!("{}.{}", names[leaf], leaves[leaf].signals.names[index])
            }
            Variable::Extra { leaf, number } => {
                let free = (1..)
                    .map(|n| format!("x_{n}"))
                    .filter(|name| leaves[leaf].signals.index(name).is_none());
                format!("{}.{}", names[leaf], free.into_iter().nth(number - 1).unwrap_or_default())
            }
        };
        let place = |state: &Variable| match *state {
            Variable::Signal(Signal { leaf, index }) => {
                (leaf, 0, leaves[leaf].signals.states.iter().position(|&i| i == index))
            }
            Variable::Extra { leaf, number } => (leaf, number, None),
        };
        let mut states: Vec<Variable> = realisation.derivatives.keys().copied().collect();
        states.sort_by_key(place);

        let declared = leaves.iter().enumerate().flat_map(|(leaf, block)| {
            block.signals.states.iter().map(move |&index| Variable::Signal(Signal { leaf, index }))
        });
        let dependent = declared.filter(|state| !realisation.derivatives.contains_key(state));
        let mut notes: Vec<String> = dependent
            .map(|state| {
                format!(
                    "{} is left out: it follows from the other states and the inputs",
                    name(&state)
                )
            })
            .collect();
        if self.originals().len() + self.hidden_modes()?.len() > 0 {
            notes.push(
                "Equal copies share their states, so the modes between them are left out".into(),
            );
        }
        let shifted =
            realisation.shifted.iter().filter(|state| matches!(state, Variable::Signal(_)));
        notes.extend(shifted.map(|state| {
            format!("{} stands for that signal less its direct share of the inputs", name(state))
        }));

        let state_columns: Vec<Column> = states.iter().map(|&state| Column::Value(state)).collect();
        let input_columns: Vec<Column> =
            self.inputs().iter().map(|&input| Column::Input(input)).collect();
        let derivatives = || states.iter().map(|state| &realisation.derivatives[state]);
        let outputs = || self.outputs().iter().map(|output| &realisation.signals[output]);
        let mut matrices = StateSpace {
            states: states.iter().map(name).collect(),
            inputs: self.input_names(),
            outputs: self.output_names(),
            a: dense(derivatives(), &state_columns),
            b: dense(derivatives(), &input_columns),
            c: dense(outputs(), &state_columns),
            d: dense(outputs(), &input_columns),
            notes,
        };
        self.check_matrices(&matrices)?;
        if self.has_unknown_currents() {
            matrices.remove_currents();
        }
        Ok(matrices)
    }

    /// The row of D for each of the signals.
    pub(super) fn feedthrough(&self, signals: &[Signal]) -> Result<Vec<Vec<RatFn>>> {
        let realisation = self.realise(signals)?;
        let columns: Vec<Column> =
            self.inputs().iter().map(|&input| Column::Input(input)).collect();
        Ok(dense(signals.iter().map(|signal| &realisation.signals[signal]), &columns))
    }

    fn realise(&self, wanted: &[Signal]) -> Result<Realisation> {
        self.clone().well_posed()?;
        if self.has_delay() {
            return Err(AlgebraError::Delayed("A, B, C and D").into());
        }
        require_at_most("the number of states in matrices", self.states(), MOST_STATES)?;
        if let Some(folded) = self.fold(0, wanted)? {
            return Ok(folded);
        }
        let singular =
            || ModelError::NoStateSpace("the equations do not determine the states".into());
        let realisation = self.reduce(0, wanted)?.ok_or_else(singular)?;
        match realisation.improper() {
            None => Ok(realisation),
            Some(signals) => {
                let [signal, input] = signals.map(|signal| self.signal_name(signal));
                Err(ModelError::NoStateSpace(format!(
                    "`{signal}` depends on the derivative of `{input}`, so the system is improper"
                )))
            }
        }
    }

    /// Reduces all the equations at once. Signals are numbered from the leaf `offset`.
    fn reduce(&self, offset: usize, wanted: &[Signal]) -> Result<Option<Realisation>> {
        let mut equations = Vec::new();
        let all = self.equations(|poly| Some(RatFn::from(poly.clone())), |gain| Some(gain.clone()));
        for equation in all.into_iter().flatten() {
            let mut row = Row::new();
            for (signal, entry) in equation.terms {
                Rationals.add_row(
                    &mut row,
                    &Row::from([(signal.shifted(offset), entry)]),
                    &RatFn::one(),
                )?;
            }
            equations.push((equation.leaf + offset, row));
        }
        let leaves = self.leaves();
        let is_state =
            |signal: Signal| leaves[signal.leaf - offset].signals.states.contains(&signal.index);
        let inputs: Vec<Signal> = self.inputs().iter().map(|input| input.shifted(offset)).collect();
        Descriptor { equations, inputs: &inputs, is_state: &is_state }.realise(wanted)
    }

    /// `None` if a part is improper, or a link closes a singular algebraic loop.
    fn fold(&self, offset: usize, wanted: &[Signal]) -> Result<Option<Realisation>> {
        let node = self.unwrapped();
        let Structure::Network { links, .. } = &node.0.structure else {
            return Ok(node.reduce(offset, wanted)?.filter(|leaf| leaf.improper().is_none()));
        };
        let needed: Vec<Signal> = wanted
            .iter()
            .copied()
            .chain(links.iter().map(|link| link.from.shifted(offset)))
            .collect();
        let mut whole = Realisation::default();
        for (start, part) in node.parts() {
            let leaves = offset + start..offset + start + part.0.leaves;
            let own: Vec<Signal> =
                needed.iter().copied().filter(|signal| leaves.contains(&signal.leaf)).collect();
            let Some(mut part) = deep(|| part.fold(leaves.start, &own))? else {
                return Ok(None);
            };
            whole.derivatives.append(&mut part.derivatives);
            whole.signals.append(&mut part.signals);
            whole.shifted.append(&mut part.shifted);
        }
        for link in links {
            // With y = d*u + rest and u = k*y + u', u = (k*rest + u')/(1 - k*d).
            let input = Column::Input(link.to.shifted(offset));
            let mut rest = whole.signals[&link.from.shifted(offset)].clone();
            let direct = rest.remove(&input).unwrap_or_default();
            let Ok(scale) = RatFn::one().sub(&link.gain.mul(&direct)?)?.recip() else {
                return Ok(None);
            };
            let mut value = Form::from([(input, scale.clone())]);
            Rationals.add_row(&mut value, &rest, &link.gain.mul(&scale)?)?;
            for form in whole.derivatives.values_mut().chain(whole.signals.values_mut()) {
                Rationals.eliminate(form, &input, &value)?;
            }
        }
        whole.signals.retain(|signal, _| wanted.contains(signal));
        for form in whole.derivatives.values_mut().chain(whole.signals.values_mut()) {
            links
                .iter()
                .for_each(|link| drop(form.remove(&Column::Input(link.to.shifted(offset)))));
        }
        Ok(Some(whole))
    }
}
