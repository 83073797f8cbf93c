//! Plain text for a terminal. Factors stand side by side, and a hat is a combining character.

use std::io::{Result, Write};

use super::REFERENCES;
use crate::emit::document::{Block, Broken, Inline, Numbers, Page, Paper, Table};
use crate::emit::math::{Font, Math, Node, Sign};

const COLUMNS: usize = 88;
const HAT: char = '\u{302}';

fn width(text: &str) -> usize {
    text.chars().filter(|&letter| letter != HAT).count()
}

fn padded(text: &str, columns: usize) -> String {
    format!("{text}{}", " ".repeat(columns.saturating_sub(width(text))))
}

fn text(text: &str) -> String {
    text.replace(|letter: char| letter.is_control() || letter == '\u{a0}', " ")
}

fn items(math: &Math) -> Vec<&Math> {
    match math.node() {
        Node::Row(parts) => parts.iter().flat_map(items).collect(),
        Node::ThinSpace | Node::Space => Vec::new(),
        _ => vec![math],
    }
}

fn is_differential(math: &Math) -> bool {
    matches!(math.scripts().base.node(), Node::Letters(Font::Roman, letter) if letter == "d")
}

/// In brackets, unless it is one thing.
fn operand(own: &Math) -> String {
    match items(own)[..] {
        [only] if !matches!(only.node(), Node::Fraction(..)) => math(own),
        [first, last] if is_differential(first) || math(last) == "(s)" => math(own),
        _ => format!("({})", math(own)),
    }
}

fn row(parts: &[&Math]) -> String {
    let is_sign = |math: &Math| matches!(math.node(), Node::Sign(_));
    let mut line = String::new();
    for (index, part) in parts.iter().enumerate() {
        let mut own = math(part);
        let is_factor = parts.get(index + 1).is_some_and(|next| !is_sign(next));
        if is_factor && matches!(part.node(), Node::Fraction(..)) {
            own = format!("({own})");
        }
        let before = parts[..index].last();
        let is_apart = before.is_some_and(|last| !is_sign(last) && !is_differential(last));
        line += if is_apart && !is_sign(part) && own != "(s)" { " " } else { "" };
        line += &own;
    }
    line
}

fn grid(rows: &[Vec<String>], gap: &str) -> Vec<String> {
    let widest = |column: usize| rows.iter().map(|row| width(&row[column])).max().unwrap_or(0);
    let widths: Vec<usize> = (0..rows.first().map_or(0, Vec::len)).map(widest).collect();
    let cells = |row: &Vec<String>| {
        row.iter().zip(&widths).map(|(cell, own)| padded(cell, *own)).collect::<Vec<_>>().join(gap)
    };
    rows.iter().map(cells).collect()
}

fn math(own: &Math) -> String {
    match own.node() {
        Node::Row(_) | Node::ThinSpace | Node::Space => row(&items(own)),
        Node::Letters(_, letters) | Node::Number(letters) | Node::Text(letters) => text(letters),
        Node::Sign(Sign::COMMA) => ", ".into(),
        Node::Sign(sign) => {
            let mark = sign.character.to_string().replace('−', "-").replace('∥', "||");
            if sign.infix { format!(" {mark} ") } else { mark }
        }
        Node::Fenced { open, inside, close, .. } => {
            open.iter().copied().chain(math(inside).chars()).chain(*close).collect()
        }
        Node::Below(base, script) => {
            format!("{}_{}", math(base), math(script).replace(", ", "_").replace(",", "_"))
        }
        Node::Above(base, script) => format!("{}^{}", math(base), operand(script)),
        Node::Prime(base) => format!("{}'", math(base)),
        Node::Fraction(top, bottom) => format!("{}/{}", operand(top), operand(bottom)),
        Node::Root { index: None, radicand } => format!("sqrt({})", math(radicand)),
        Node::Root { index: Some(index), radicand } => {
            format!("({})^(1/{})", math(radicand), operand(index))
        }
        Node::Accent(_, inside) => {
            let mut inside = math(inside);
            inside.insert(inside.chars().next().map_or(0, char::len_utf8), HAT);
            inside
        }
        Node::Matrix(rows) => {
            let rows: Vec<_> = rows.iter().map(|row| row.iter().map(math).collect()).collect();
            grid(&rows, "   ").iter().map(|row| format!("[ {row} ]")).collect::<Vec<_>>().join("\n")
        }
        Node::Latex { latex, read } => read.as_ref().map_or_else(|| text(latex), math),
    }
}

fn inlines(inlines: &[Inline], numbers: &Numbers) -> String {
    let one = |inline: &Inline| match inline {
        Inline::Text(words) | Inline::Emphasis(words) => text(words),
        Inline::Math(own) => math(own),
        Inline::Reference(label) => format!("({})", numbers.equation(label)),
        Inline::Citation(key) => format!("[{}]", numbers.source(key)),
    };
    inlines.iter().map(one).collect()
}

fn wrapped(paragraph: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in paragraph.split_whitespace() {
        match lines.last_mut().filter(|line| width(line) + width(word) < COLUMNS) {
            Some(line) => *line += &format!(" {word}"),
            None => lines.push(word.into()),
        }
    }
    lines.join("\n")
}

fn equation(equation: &Broken, numbers: &Numbers) -> String {
    let number = equation.label.as_ref().map(|label| format!("({})", numbers.equation(label)));
    let number = padded(&number.unwrap_or_default(), 6);
    let start = format!("{number}{} {} ", math(&equation.left), equation.relation.character);
    let lines = equation.lines.iter().map(|line| math(line).trim().to_owned());
    let right = lines.collect::<Vec<_>>().join("\n");
    let lead = equation.lead().map_or(String::new(), |lead| format!("      {}\n", text(&lead)));
    format!("{lead}{start}{}", right.replace('\n', &format!("\n{}", " ".repeat(width(&start)))))
}

fn table(table: &Table, numbers: &Numbers) -> String {
    let mut rows = vec![table.headings.iter().map(|heading| text(heading)).collect()];
    rows.extend(table.rows.iter().map(|row| row.iter().map(|own| inlines(own, numbers)).collect()));
    let rows = grid(&rows, "  ").into_iter().map(|row| format!("\n  {}", row.trim_end()));
    format!("{}:\n{}", text(&table.caption), String::from_iter(rows))
}

pub fn write(out: &mut dyn Write, paper: &Paper, _: &Page) -> Result<()> {
    let numbers = &Numbers::of(paper);
    let mut parts =
        Vec::from_iter(paper.notes.iter().map(|note| wrapped(&format!("Note: {}", text(note)))));
    parts.extend(paper.blocks.iter().map(|block| match block {
        Block::Section(title) => format!("## {}", text(title)),
        Block::Subsection(title) => format!("### {}", text(title)),
        Block::Paragraph(words) => wrapped(&inlines(words, numbers)),
        Block::Display(own) => {
            own.equations.iter().map(|own| equation(own, numbers)).collect::<Vec<_>>().join("\n")
        }
        Block::Table(own) => table(own, numbers),
    }));
    parts.extend(paper.sources.first().map(|_| format!("## {REFERENCES}")));
    parts.extend(paper.sources.iter().map(|source| {
        wrapped(&format!("[{}] {}", numbers.source(source.key), inlines(&source.entry, numbers)))
    }));
    writeln!(out, "{}", parts.join("\n\n"))
}
