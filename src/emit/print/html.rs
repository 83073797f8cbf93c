//! One HTML page that needs nothing else: no network, no fonts and no scripts.

use std::io::{Result, Write};

use super::{REFERENCES, escape, mathml};
use crate::emit::document::{Block, Display, Inline, Line, Numbers, Page, Paper, Table};
use crate::emit::math::Math;

pub fn inlines(inlines: &[Inline], numbers: &Numbers) -> String {
    let one = |inline: &Inline| match inline {
        Inline::Text(words) => escape(words),
        Inline::Emphasis(words) => format!("<em>{}</em>", escape(words)),
        Inline::Math(math) => mathml::inline(math),
        Inline::Reference(label) => {
            format!("(<a href=\"#eq:{}\">{}</a>)", label.name(), numbers.equation(label))
        }
        Inline::Citation(key) => format!("[<a href=\"#{key}\">{}</a>]", numbers.source(key)),
    };
    inlines.iter().map(one).collect()
}

/// Browsers do not align or break MathML, so each line is a row of a table.
fn display(out: &mut dyn Write, display: &Display, numbers: &Numbers) -> Result<()> {
    writeln!(out, "<div class=\"formula\"><table>")?;
    for equation in &display.equations {
        let rows = equation.rows();
        for (index, line) in rows.iter().enumerate() {
            let (left, class, right) = match *line {
                Line::Left(left) => (None, "", left.clone()),
                Line::First(left, sign, right) => {
                    (left, "", Math::row([sign.into(), right.clone()]))
                }
                Line::Further(right) => (None, " class=\"further\"", right.clone()),
            };
            let (left, right) = (left.map(mathml::displayed), mathml::displayed(&right));
            write!(out, "<tr><td>{}</td><td{class}>{right}</td>", left.unwrap_or_default())?;
            let meaning = equation.meaning.as_deref().filter(|_| index == 0);
            write!(out, "<td class=\"meaning\">{}</td>", escape(meaning.unwrap_or("")))?;
            if let Some(label) = equation.label.as_ref().filter(|_| index + 1 == rows.len()) {
                let (name, number) = (label.name(), numbers.equation(label));
                write!(out, "<td class=\"number\" id=\"eq:{name}\">({number})</td>")?;
            }
            writeln!(out, "</tr>")?;
        }
    }
    writeln!(out, "</table></div>")
}

fn table(out: &mut dyn Write, table: &Table, numbers: &Numbers) -> Result<()> {
    writeln!(out, "<table><caption>{}</caption>", escape(&table.caption))?;
    if table.has_headings() {
        let cells = table.headings.iter().map(|heading| format!("<th>{}</th>", escape(heading)));
        writeln!(out, "<tr>{}</tr>", cells.collect::<String>())?;
    }
    for row in &table.rows {
        let cells = row.iter().map(|cell| format!("<td>{}</td>", inlines(cell, numbers)));
        writeln!(out, "<tr>{}</tr>", cells.collect::<String>())?;
    }
    writeln!(out, "</table>")
}

pub fn blocks(out: &mut dyn Write, blocks: &[Block], numbers: &Numbers) -> Result<()> {
    blocks.iter().try_for_each(|block| match block {
        Block::Section(title) => writeln!(out, "<h2>{}</h2>", escape(title)),
        Block::Subsection(title) => writeln!(out, "<h3>{}</h3>", escape(title)),
        Block::Paragraph(words) => writeln!(out, "<p>{}</p>", inlines(words, numbers)),
        Block::Display(own) => display(out, own, numbers),
        Block::Table(own) => table(out, own, numbers),
    })
}

pub fn notes(out: &mut dyn Write, notes: &[String]) -> Result<()> {
    notes.iter().try_for_each(|note| writeln!(out, "<p class=\"warning\">{}</p>", escape(note)))
}

/// The page around what `body` writes, with `style` added to the common rules.
pub fn page(
    out: &mut dyn Write,
    title: Option<&str>,
    style: &str,
    body: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    writeln!(out, "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">")?;
    writeln!(out, "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">")?;
    writeln!(out, "<title>{}</title>", escape(title.unwrap_or("Formulas")))?;
    writeln!(out, "<style>\n{}{style}</style>\n</head>\n<body>", include_str!("style.css"))?;
    title.iter().try_for_each(|title| writeln!(out, "<h1>{}</h1>", escape(title)))?;
    body(out)?;
    writeln!(out, "</body>\n</html>")
}

pub fn write(out: &mut dyn Write, paper: &Paper, _: &Page) -> Result<()> {
    let numbers = &Numbers::of(paper);
    page(out, None, "body { max-width: 760px; }\n", |out| {
        notes(out, &paper.notes)?;
        blocks(out, &paper.blocks, numbers)?;
        paper.sources.iter().take(1).try_for_each(|_| writeln!(out, "<h2>{REFERENCES}</h2>"))?;
        paper.sources.iter().try_for_each(|source| {
            let (key, entry) = (source.key, inlines(&source.entry, numbers));
            writeln!(out, "<p id=\"{key}\">[{}] {entry}</p>", numbers.source(key))
        })
    })
}
