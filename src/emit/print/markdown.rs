//! Markdown with `$` and `$$`, as pandoc, GitHub and notebooks read it.

use std::io::{Result, Write};

use super::tex::Dialect;
use super::{LINES_PER_DISPLAY, REFERENCES};
use crate::emit::document::{Block, Broken, Display, Inline, Numbers, Page, Paper, Table};

fn text(text: &str) -> String {
    let mut escaped = String::new();
    for letter in text.chars() {
        // The slash of `://` and the point of `www.` would make a link.
        if "\\`*_{}[]<>#$|&~^@".contains(letter)
            || letter == '/' && escaped.ends_with(':')
            || letter == '.' && escaped.ends_with("www")
        {
            escaped.push('\\');
        }
        escaped.push(if letter.is_control() { ' ' } else { letter });
    }
    escaped
}

/// Keeps the start of a paragraph from reading as a list, a rule or code.
fn paragraph(line: &str) -> String {
    let line = line.trim();
    let word = line.split(' ').next().unwrap_or("");
    match word.len() {
        _ if word.starts_with(['-', '+', '=', ':', '%', '(']) => format!("\\{line}"),
        end if word.ends_with(['.', ')']) && !word.contains(['$', '\\']) => {
            format!("{}\\{}", &line[..end - 1], &line[end - 1..])
        }
        _ => line.into(),
    }
}

fn inlines(inlines: &[Inline], numbers: &Numbers) -> String {
    let one = |inline: &Inline| match inline {
        Inline::Text(words) => text(words),
        Inline::Emphasis(words) => format!("*{}*", text(words)),
        Inline::Math(math) => format!("${}$", Dialect::Markdown.math(math).trim()),
        Inline::Reference(label) => format!("({})", numbers.equation(label)),
        Inline::Citation(key) => format!("\\[{}\\]", numbers.source(key)),
    };
    inlines.iter().map(one).collect()
}

/// A `$$` block takes one number and no text, so either of those starts a new one.
fn display(display: &Display, numbers: &Numbers) -> Vec<String> {
    let together =
        |a: &Broken, b: &Broken| a.label.is_none() && b.label.is_none() && b.meaning.is_none();
    let mut parts = Vec::new();
    for group in display.equations.chunk_by(together) {
        parts.extend(group[0].lead().map(|lead| paragraph(&text(&lead))));
        let lines = group.iter().flat_map(Broken::rows);
        let rows: Vec<String> = lines.map(|line| Dialect::Markdown.line(&line)).collect();
        let last = (rows.len() - 1) / LINES_PER_DISPLAY;
        for (index, rows) in rows.chunks(LINES_PER_DISPLAY).enumerate() {
            let label = group[0].label.as_ref().filter(|_| index == last);
            let tag =
                label.map_or(String::new(), |own| format!(" \\tag{{{}}}", numbers.equation(own)));
            let rows = rows.join(" \\\\\n  ");
            parts.push(format!("$$\n\\begin{{aligned}}\n  {rows}\n\\end{{aligned}}{tag}\n$$"));
        }
    }
    parts
}

fn table(table: &Table, numbers: &Numbers) -> Vec<String> {
    let row = |cells: Vec<String>| format!("| {} |", cells.join(" | "));
    let mut rows = vec![
        row(table.headings.iter().map(|heading| text(heading)).collect()),
        row(vec!["---".into(); table.headings.len()]),
    ];
    let cells = |own: &Vec<Vec<Inline>>| own.iter().map(|cell| inlines(cell, numbers)).collect();
    rows.extend(table.rows.iter().map(cells).map(row));
    vec![paragraph(&text(&table.caption)), rows.join("\n")]
}

pub fn write(out: &mut dyn Write, paper: &Paper, _: &Page) -> Result<()> {
    let numbers = &Numbers::of(paper);
    let mut parts =
        Vec::from_iter(paper.notes.iter().map(|note| format!("> {}", paragraph(&text(note)))));
    parts.extend(paper.blocks.iter().flat_map(|block| match block {
        Block::Section(title) => vec![format!("## {}", text(title))],
        Block::Subsection(title) => vec![format!("### {}", text(title))],
        Block::Paragraph(words) => vec![paragraph(&inlines(words, numbers))],
        Block::Display(own) => display(own, numbers),
        Block::Table(own) => table(own, numbers),
    }));
    parts.extend(paper.sources.first().map(|_| format!("## {REFERENCES}")));
    parts.extend(paper.sources.iter().map(|source| {
        format!("\\[{}\\] {}", numbers.source(source.key), inlines(&source.entry, numbers))
    }));
    writeln!(out, "{}", parts.join("\n\n"))
}
