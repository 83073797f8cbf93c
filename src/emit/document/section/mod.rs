//! The modelling section of a paper: the blocks, the steady state, the functions and the symbols.

mod blocks;
mod functions;
mod loops;
mod makeup;
mod prose;
mod validity;

use std::collections::BTreeSet;

use super::stress::Line;
use super::{Block, Inline, Page, Paper, Setter, Table, defined};
use crate::algebra::Symbol;
use crate::emit::MatrixSheet;
use crate::emit::math::{Math, Node, Sign};
use crate::forms::{Balance, LoopEquations, Shape, Sheet, Tree};
use crate::model::{Habit, Identity, Outline, Step, Telling};
use crate::numeric::{Margins, with_unit};
use prose::{Prose, TWO_PORTS};
pub use validity::Validity;

/// The equations of one step, and the length of an interval.
pub struct Passage {
    pub step: Step,
    pub length: Option<Tree>,
    pub balances: Vec<Balance>,
}

pub struct Part {
    pub identity: Identity,
    pub telling: Telling<Passage, MatrixSheet>,
    /// The abbreviations in its small-signal model.
    pub definitions: Vec<(Symbol, Tree)>,
}

pub struct SteadyState {
    pub sheet: Sheet,
    /// The name of the conversion ratio, if the sheet has it.
    pub ratio: Option<String>,
    pub is_unloaded: bool,
}

/// A row of the table of symbols.
pub struct Listed {
    pub symbol: Symbol,
    pub owner: String,
    /// Whether it is the steady value of a signal.
    pub is_steady: bool,
    pub value: Option<f64>,
}

#[derive(Default)]
pub struct Section {
    pub notes: Vec<String>,
    /// Each named network in terms of the earlier ones.
    pub makeup: Vec<(Option<String>, Outline)>,
    pub parts: Vec<Part>,
    pub loops: Vec<LoopEquations>,
    pub steady: Option<SteadyState>,
    /// The formulas of the steady-state table, and what each is.
    pub stress: Option<(Sheet, Vec<Line>)>,
    pub functions: Sheet,
    /// Those of each loop gain, with its place among the functions.
    pub margins: Vec<(usize, Margins)>,
    pub symbols: Vec<Listed>,
    pub validity: Option<Validity>,
}

impl Part {
    /// Those of its small-signal equations and its matrices.
    pub fn small_signal_trees(&mut self) -> Vec<&mut Tree> {
        let Telling::Own(passages, matrices) = &mut self.telling else { return Vec::new() };
        let small = passages
            .iter_mut()
            .filter(|own| matches!(own.step, Step::SmallSignal | Step::Modulator));
        let sides =
            small.flat_map(|own| &mut own.balances).flat_map(|own| [&mut own.left, &mut own.right]);
        let entries =
            matrices.iter_mut().flat_map(|own| own.matrices.iter_mut().flatten().flatten());
        sides.chain(entries).collect()
    }

    fn trees(&self) -> Vec<&Tree> {
        let Telling::Own(passages, matrices) = &self.telling else { return Vec::new() };
        let sides = passages.iter().flat_map(|own| {
            own.balances.iter().flat_map(|own| [&own.left, &own.right]).chain(&own.length)
        });
        sides
            .chain(self.definitions.iter().map(|own| &own.1))
            .chain(matrices.iter().flat_map(|own| own.matrices.iter().flatten().flatten()))
            .collect()
    }

    pub fn symbols(&self) -> BTreeSet<Symbol> {
        match &self.telling {
            Telling::Like(_, pairs) => pairs.iter().map(|pair| pair[1].clone()).collect(),
            _ => Tree::symbols(self.trees()).iter().flat_map(Symbol::constituents).collect(),
        }
    }
}

fn primed(tree: &Tree) -> Option<&Symbol> {
    match tree.shape() {
        Shape::Prime(symbol) => Some(symbol),
        _ => tree.children().into_iter().find_map(|own| crate::algebra::deep(|| primed(own))),
    }
}

impl Section {
    fn sheets(&self) -> impl Iterator<Item = &Sheet> {
        let stress = self.stress.iter().map(|own| &own.0);
        let gains = self.loops.iter().map(|own| &own.gains);
        gains.chain(self.steady.iter().map(|own| &own.sheet)).chain(stress).chain([&self.functions])
    }

    fn introduction(&self, prose: &mut Prose) {
        if !self.parts.is_empty() {
            prose.say("Each block is a two-port").cite(&TWO_PORTS).say(" with the inputs ");
            prose.names(["v_in", "i_out"]).say(" and the outputs ").names(["i_in", "v_out"]);
            prose.say(". Both currents flow inward, and a hat marks a small deviation from the ");
            prose.say("steady state. ");
        }
        let trees = self.parts.iter().flat_map(Part::trees);
        let primes = trees.chain(self.sheets().flat_map(Sheet::trees)).filter_map(primed);
        if let Some(duty) = primes.min() {
            let duty = prose.setter.names.get(duty.name());
            let (prime, one) = (Node::Prime(duty.clone()).into(), Math::integer(1));
            let rule = Math::row([prime, Sign::EQUALS.into(), one, Sign::MINUS.into(), duty]);
            prose.say("A prime marks the complement, as in ").math(rule).say(".");
        }
        prose.end();
        makeup::describe(prose, &self.makeup);
    }

    fn steady_state(&self, prose: &mut Prose) {
        let Some(SteadyState { sheet, ratio, is_unloaded }) = &self.steady else { return };
        prose.heading("Steady State");
        prose.say(if *is_unloaded { "With the output open, the" } else { "The" });
        prose.say(" DC equations of all blocks together give ");
        if let Some(ratio) = ratio {
            prose.say("the conversion ratio ").names([ratio]).say(" and ");
        }
        prose.say("the operating point,");
        let blocks = prose.setter.sheet(sheet);
        prose.add(blocks);
        prose.notes(sheet);
    }

    fn table(&self, prose: &mut Prose) {
        let row = |Listed { symbol, owner, is_steady, value }: &Listed| {
            let habit = Habit::of(symbol.name()).map(|own| own.quantity);
            let quantity = match is_steady {
                true => format!("steady {}", habit.unwrap_or("value")),
                false => habit.unwrap_or("parameter").into(),
            };
            let value = value.map_or("–".into(), |value| with_unit(symbol.name(), value, 4));
            let name = Inline::Math(prose.setter.names.get(symbol.name()));
            [name, Inline::Text(quantity), owner[..].into(), Inline::Text(value)]
                .map(|x| vec![x])
                .into()
        };
        let mut rows: Vec<Vec<_>> = self.symbols.iter().map(row).collect();
        let mut headings = Vec::from(["Symbol", "Quantity", "Block", "Value"].map(String::from));
        let has_values = self.symbols.iter().any(|own| own.value.is_some());
        let has_owners = self.symbols.iter().any(|own| !own.owner.is_empty());
        for (column, _) in [(3, has_values), (2, has_owners)].into_iter().filter(|own| !own.1) {
            headings.remove(column);
            rows.iter_mut().for_each(|row| drop(row.remove(column)));
        }
        let caption = if has_values { "Symbols and Values" } else { "Symbols" }.into();
        prose.add((!rows.is_empty()).then_some(Block::Table(Table { caption, headings, rows })));
    }

    pub fn paper(&self, page: &Page) -> Paper {
        let symbols = self.parts.iter().flat_map(Part::symbols);
        let symbols =
            symbols.chain(Tree::symbols(self.loops.iter().flat_map(LoopEquations::trees)));
        let symbols = symbols.chain(self.sheets().flat_map(Sheet::symbols));
        let abbreviations = self.parts.iter().flat_map(|own| &own.definitions);
        let names =
            self.sheets().flat_map(defined).chain(abbreviations.map(|own| own.0.to_string()));
        let mut prose = Prose::new(Setter::new(page, symbols, names));
        if let (Some(steady), Some(_)) = (&self.steady, &self.stress) {
            prose.setter.keep_delta_for_ripple(&steady.sheet);
        }
        prose.add([Block::Section("Model".into())]);
        self.validity.iter().for_each(|own| own.alarms(&mut prose));
        self.introduction(&mut prose);
        blocks::describe(&mut prose, &self.parts);
        loops::describe(&mut prose, &self.loops);
        self.steady_state(&mut prose);
        if let Some((sheet, lines)) = &self.stress {
            prose.heading("Ripple and Stress");
            let blocks = prose.setter.stress(sheet, lines);
            prose.add(blocks);
            prose.notes(sheet);
        }
        functions::describe(&mut prose, &self.functions, &self.margins);
        self.table(&mut prose);
        self.validity.iter().for_each(|own| own.describe(&mut prose));
        let is_approximate = self.functions.functions.iter().any(|own| own.approximation.is_some());
        if is_approximate && self.validity.as_ref().is_some_and(|own| !own.bands.is_empty()) {
            prose.say("These bands are those of the exact functions, not of the approximations.");
        }
        Paper { notes: self.notes.clone(), breaks_anywhere: true, ..prose.finish() }
    }
}
