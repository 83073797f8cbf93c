//! The steady-state table. A formula that is too wide for its cell follows as an equation.

use super::{Block, Inline, Page, Paper, Setter, Table, defined};
use crate::emit::math::{Font, Math, Names, Signals};
use crate::emit::words::notes;
use crate::forms::{Entry, Sheet};
use crate::model::{Measure, Quantity};
use crate::numeric::{engineering, with_unit};

/// The room that the other columns and the padding take, besides the symbols.
const PADDING: f64 = 26.0;
const VALUES: f64 = 54.0;

/// What one formula of the sheet is.
#[derive(Clone)]
pub struct Line {
    pub measure: Measure,
    /// A signal or a parameter.
    pub subject: String,
    /// At the design point.
    pub value: Option<f64>,
}

impl Line {
    fn symbol(&self) -> Math {
        let marked = |mark: &str| Names::signal(&format!("{}_{mark}", self.subject));
        match self.measure {
            Measure::Ripple => Math::row([delta(), Names::signal(&self.subject)]),
            Measure::Stress => marked("max"),
            Measure::Rms => marked("rms"),
            Measure::Boundary => marked("crit"),
        }
    }

    fn shown_value(&self) -> String {
        let name = self.subject.rsplit('.').next().unwrap_or_default();
        match (self.value, self.measure) {
            (None, _) => "–".into(),
            (Some(value), Measure::Boundary) => with_unit(name, value, 4),
            (Some(value), _) => engineering(value, 4, Quantity::declared_as(name).unit()),
        }
    }
}

fn delta() -> Math {
    Math::letters(Font::Plain, "Δ")
}

/// What the marks mean, and that there is a table.
fn legend(lines: &[Line], has_more: bool) -> Block {
    let mut words = vec![
        "In the table, ".into(),
        Inline::Math(delta()),
        " is the ripple from peak to peak, to leading order in the period. The largest magnitudes \
         (max) and the RMS values leave it out."
            .into(),
    ];
    if lines.iter().any(|line| line.measure == Measure::Boundary) {
        words.push(" At a critical value (crit), continuous conduction ends.".into());
    }
    words.extend(has_more.then(|| " The table uses".into()));
    Block::Paragraph(words)
}

impl Setter {
    /// The letter marks a ripple in the table, so denominators take another.
    pub(super) fn keep_delta_for_ripple(&mut self, sheet: &Sheet) {
        self.names.reserve_initial("Delta");
        for (name, _) in &sheet.definitions {
            if let Some(rest) = name.name().strip_prefix("Delta") {
                self.names.suggest(name.name(), Names::signal(&format!("Lambda{rest}")));
            }
        }
    }

    /// There is one line for each function of the sheet.
    pub fn stress(&mut self, sheet: &Sheet, lines: &[Line]) -> Vec<Block> {
        for (entry, line) in sheet.functions.iter().zip(lines) {
            self.names.suggest(entry.identifier.name(), line.symbol());
        }
        self.keep_delta_for_ripple(sheet);
        let symbols = sheet.functions.iter().map(|own| self.names.get(own.identifier.name()));
        let symbols: Vec<Math> = symbols.collect();
        let has_values = lines.iter().any(|line| line.value.is_some());
        let widest = symbols.iter().map(Math::width).fold(34.0, f64::max);
        let room = self.page_width() - widest - PADDING - if has_values { VALUES } else { 0.0 };

        let mut rest = Sheet { definitions: sheet.definitions.clone(), ..Sheet::default() };
        let (mut rows, mut wide): (Vec<Vec<_>>, _) = (Vec::new(), Vec::new());
        for ((entry, line), symbol) in sheet.functions.iter().zip(lines).zip(symbols) {
            let own = rest.definitions.iter().position(|own| own.0 == entry.identifier);
            let own = own.filter(|_| entry.is_defined());
            let tree = own.map_or_else(|| entry.tree(), |place| rest.definitions[place].1.clone());
            let cell = self.boxed(&tree, Signals::Plain, room);
            match (&cell, own) {
                (Some(_), Some(place)) => drop(rest.definitions.remove(place)),
                (None, None) => {
                    rest.functions.push(Entry::clone(entry));
                    wide.push(rows.len());
                }
                _ => {}
            }
            let cell = cell.map_or_else(|| "see the text".into(), Inline::Math);
            let value = has_values.then(|| Inline::Text(line.shown_value()));
            rows.push(
                [Inline::Math(symbol), cell].into_iter().chain(value).map(|x| vec![x]).collect(),
            );
        }
        let headings = ["Quantity", "Formula"].into_iter().chain(has_values.then_some("Value"));
        let headings = headings.map(String::from).collect();
        self.numbers_halves = true;
        let mut equations = self.functions(&rest);
        for (row, equation) in wide.into_iter().zip(&equations).filter(|_| self.numbered) {
            rows[row][1] = Vec::from_iter(equation.label.clone().map(Inline::Reference));
        }
        let table = Table { caption: "Ripple and Stress".into(), headings, rows };
        equations.extend(self.definitions(&rest));
        self.numbers_halves = false;
        let equations = self.display(equations);
        let blocks =
            [Some(legend(lines, equations.is_some())), equations, Some(Block::Table(table))];
        blocks.into_iter().flatten().collect()
    }
}

/// How many definitions the table needs in a column of a journal.
pub fn helpers(sheet: &Sheet, lines: &[Line]) -> usize {
    let page = Page { width: 252.0, standalone: false, numbered: true, names: &Default::default() };
    let mut setter = Setter::new(&page, sheet.symbols(), defined(sheet));
    setter.stress(sheet, lines);
    sheet.definitions.len() + setter.halves.len()
}

pub fn paper(sheet: &Sheet, lines: &[Line], page: &Page) -> Paper {
    Paper {
        notes: notes(sheet),
        blocks: Setter::new(page, sheet.symbols(), defined(sheet)).stress(sheet, lines),
        ..Paper::default()
    }
}
