//! One HTML page that needs nothing else: no network, no fonts and no scripts but its own.

mod diagram;

pub use diagram::diagram;

use std::io::{Result, Write};

use num_complex::Complex64;

use super::analysis::{Findings, root_rows};
use super::curves::{Curve, Domain};
use super::document::{self, Block, Inline, Numbers, Page, Setter, Table};
use super::plot;
use super::print::{escape, html, latex};
use crate::forms::Sheet;
use crate::model::Outline;
use crate::numeric::with_unit;

/// The width in points of the formulas on screen.
const SCREEN_WIDTH: f64 = 560.0;

pub struct Report {
    pub title: String,
    /// With whether the system is a two-port.
    pub outline: Option<(Outline, bool)>,
    /// Each symbol, its value, and whether that was worked out from the steady state.
    pub values: Vec<(String, f64, bool)>,
    pub warnings: Vec<String>,
    pub sheet: Sheet,
    pub findings: Findings,
    /// For each finding, its frequency response with that of the circuit, and perhaps its step response.
    pub plots: Vec<(Vec<Curve>, Option<Curve>)>,
}

fn table(caption: &str, columns: usize, rows: Vec<Vec<String>>) -> Option<Block> {
    let row = |row: Vec<String>| row.into_iter().map(|cell| vec![Inline::Text(cell)]).collect();
    let rows: Vec<_> = rows.into_iter().map(row).collect();
    let headings = vec![String::new(); columns];
    (!rows.is_empty()).then(|| Block::Table(Table { caption: caption.into(), headings, rows }))
}

fn root_table(caption: &str, roots: &[Complex64]) -> Option<Block> {
    table(&format!("{caption} (rad/s)"), 4, root_rows(roots).into_iter().map(Vec::from).collect())
}

/// The report numbers nothing.
fn blocks(out: &mut dyn Write, blocks: impl IntoIterator<Item = Block>) -> Result<()> {
    html::blocks(out, &Vec::from_iter(blocks), &Numbers::default())
}

fn design_point(out: &mut dyn Write, report: &Report, setter: &mut Setter) -> Result<()> {
    blocks(out, [Block::Section("Design point".into())])?;
    writeln!(out, "<ul class=\"values\">")?;
    for (name, value, solved) in &report.values {
        let mark = if *solved { " (steady state)" } else { "" };
        let value = Inline::Text(format!(" = {}{mark}", with_unit(name, *value, 5)));
        let item =
            html::inlines(&[Inline::Math(setter.names.get(name)), value], &Numbers::default());
        writeln!(out, "<li title=\"{}\">{item}</li>", escape(name))?;
    }
    writeln!(out, "</ul>")
}

fn formulas(out: &mut dyn Write, sheet: &Sheet, setter: &mut Setter, page: &Page) -> Result<()> {
    let remarks = sheet.functions.iter().flat_map(super::words::remarks);
    let remarks = remarks.map(|remark| Block::text(&format!("{remark}.")));
    let heading = Block::Section("Formulas".into());
    blocks(out, [heading].into_iter().chain(setter.sheet(sheet)).chain(remarks))?;
    let mut source = Vec::new();
    latex::write(&mut source, &document::sheet(sheet, page), page)?;
    let source = escape(&String::from_utf8_lossy(&source));
    writeln!(out, "<details open><summary>LaTeX</summary>\n<button id=\"copy\">Copy</button>")?;
    writeln!(out, "<pre id=\"latex\">{source}</pre></details>")
}

fn responses(out: &mut dyn Write, report: &Report) -> Result<()> {
    for (finding, (bode, step)) in report.findings.functions.iter().zip(&report.plots) {
        blocks(out, [Block::Section(finding.name.clone())])?;
        let bode = plot::element(Domain::Frequency, bode);
        let step = step.iter().map(|step| plot::element(Domain::Time, std::slice::from_ref(step)));
        writeln!(out, "<div class=\"beside\"><div>\n{bode}{}</div><div>", String::from_iter(step))?;
        let facts = finding.facts().into_iter().map(|(name, value)| vec![name.into(), value]);
        let tables = [
            table("", 2, facts.collect()),
            root_table("Poles", finding.poles()),
            root_table("Zeros", finding.zeros()),
        ];
        blocks(out, tables.into_iter().flatten())?;
        writeln!(out, "</div></div>")?;
    }
    Ok(())
}

pub fn write(out: &mut dyn Write, report: &Report, page: &Page) -> Result<()> {
    let (sheet, screen) = (&report.sheet, Page { width: SCREEN_WIDTH, numbered: false, ..*page });
    let values = report.values.iter().map(|value| value.0.clone());
    let mut setter = Setter::new(&screen, sheet.symbols(), document::defined(sheet).chain(values));
    html::page(out, Some(&report.title), include_str!("style.css"), |out| {
        for (verdict, is_good) in report.findings.verdicts() {
            let class = if is_good { "good" } else { "bad" };
            writeln!(out, "<p class=\"{class}\">{}</p>", escape(&verdict))?;
        }
        blocks(out, root_table("Modes", &report.findings.bad_modes()))?;
        let circuit = report.findings.switched.as_ref();
        blocks(out, circuit.map(|own| Block::text(&format!("{}.", own.summary()))))?;
        html::notes(out, circuit.map_or(&[], |own| &own.caveats))?;
        html::notes(out, &report.warnings)?;
        html::notes(out, &sheet.notes)?;
        if let Some((outline, two_port)) = &report.outline {
            blocks(out, [Block::Section("System".into())])?;
            writeln!(out, "{}", diagram::diagram(outline, *two_port))?;
        }
        if !report.values.is_empty() {
            design_point(out, report, &mut setter)?;
        }
        formulas(out, sheet, &mut setter, page)?;
        responses(out, report)?;
        writeln!(out, "<script>\n{COPY}\n</script>")
    })
}

const COPY: &str = "document.getElementById('copy').onclick = event => {
  getSelection().selectAllChildren(document.getElementById('latex'));
  event.target.textContent = document.execCommand('copy') ? 'Copied' : 'Selected';
};";
