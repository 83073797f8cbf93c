//! LaTeX that needs only amsmath.

use std::io::{Result, Write};

use super::LINES_PER_DISPLAY;
use super::tex::Dialect;
use crate::emit::document::{Block, Display, Inline, Page, Paper, Table};
use crate::emit::math::glyphs::letter_name;
use crate::emit::math::width;
use crate::emit::words::inert;

/// A float cannot break, so a table with more lines is set in place.
const MOST_FLOATING_LINES: usize = 40;
/// In a paragraph, a word that is wider may be broken anywhere.
const WIDEST_WORD: f64 = 100.0;

fn character(letter: char) -> String {
    match letter {
        '_' | '{' | '}' | '#' | '$' | '%' | '&' => format!("\\{letter}"),
        '\\' => "\\textbackslash{}".into(),
        '^' => "\\textasciicircum{}".into(),
        '~' => "\\textasciitilde{}".into(),
        '<' | '>' | '|' => format!("\\ensuremath{{{letter}}}"),
        // After `\\` or `\item`, these would start an argument. The last makes ligatures.
        '[' | '*' | '`' => format!("{{{letter}}}"),
        '"' | '”' => "''".into(),
        '“' => "``".into(),
        '’' => "'".into(),
        '–' => "--".into(),
        '—' => "---".into(),
        '\u{a0}' => "~".into(),
        'Ć' => "\\'{C}".into(),
        '°' => "\\ensuremath{^\\circ}".into(),
        '\u{b5}' => character('μ'),
        '\u{2126}' => character('Ω'),
        _ if letter.is_whitespace() || letter.is_control() => " ".into(),
        // The default font encoding has the letters of Latin-1, but for those of Icelandic.
        ' '..='ÿ' if letter.is_ascii() || letter >= 'À' && !"ÐðÞþ".contains(letter) => {
            letter.into()
        }
        _ => match letter_name(letter) {
            Some(name) => format!("\\ensuremath{{\\{name}}}"),
            None => format!("U+{:04X}", u32::from(letter)),
        },
    }
}

fn text(text: &str, widest: f64) -> String {
    let word = |word: &str| {
        let between = if width::text(word) > widest { "\\allowbreak{}" } else { "" };
        word.chars().map(character).collect::<Vec<_>>().join(between)
    };
    text.split(' ').map(word).collect::<Vec<_>>().join(" ")
}

fn inlines(inlines: &[Inline], widest: f64) -> String {
    let one = |inline: &Inline| match inline {
        Inline::Text(words) => text(words, widest),
        Inline::Emphasis(words) => format!("\\emph{{{}}}", text(words, widest)),
        Inline::Math(math) => format!("${}$", Dialect::Latex.math(math)),
        Inline::Reference(label) => format!("\\eqref{{eq:{}}}", label.name()),
        Inline::Citation(key) => format!("\\cite{{{key}}}"),
    };
    inlines.iter().map(one).collect()
}

fn display(out: &mut dyn Write, display: &Display) -> Result<()> {
    let numbered = display.equations.iter().any(|equation| equation.label.is_some());
    let mut rows = Vec::new();
    for equation in &display.equations {
        let mut own: Vec<String> =
            equation.rows().iter().map(|line| Dialect::Latex.line(line)).collect();
        match (&equation.meaning, equation.lead()) {
            (Some(words), _) if display.meanings_beside => {
                own[0] += &format!(" && \\text{{{}}}", text(words, f64::INFINITY));
            }
            (_, Some(lead)) => {
                let lead = text(&lead, WIDEST_WORD);
                own[0].insert_str(0, &format!("\\intertext{{\\raggedright {lead}}}\n  "));
            }
            _ => {}
        }
        let last = own.len() - 1;
        for (index, row) in own.iter_mut().enumerate().filter(|_| numbered) {
            *row += &match equation.label.as_ref().filter(|_| index == last) {
                Some(label) => format!(" \\label{{eq:{}}}", label.name()),
                None => " \\nonumber".into(),
            };
        }
        rows.extend(own);
    }
    let leads = display.equations.iter().filter(|own| own.meaning.is_some()).count();
    let (long, name) = (rows.len() + leads > 12, if numbered { "align" } else { "align*" });
    write!(out, "{}", if long { "\\begingroup\\allowdisplaybreaks\n" } else { "" })?;
    for part in rows.chunks(LINES_PER_DISPLAY) {
        writeln!(out, "\\begin{{{name}}}\n  {}\n\\end{{{name}}}", part.join(" \\\\\n  "))?;
    }
    write!(out, "{}", if long { "\\endgroup\n" } else { "" })
}

fn table(out: &mut dyn Write, table: &Table, page: &Page) -> Result<()> {
    let widths = table.columns(page.width);
    let columns: String = widths.iter().map(|width| format!("p{{{width}pt}}")).collect();
    let row = |cells: &Vec<Vec<Inline>>| {
        let cell = |(cell, width): (&Vec<Inline>, &f64)| {
            match &cell[..] {
                // A fraction that has a cell to itself is set in full size, with room around it.
                [Inline::Math(math)] if math.has_fraction() => format!(
                    "\\raggedright \\raisebox{{0pt}}[\\dimexpr\\height+2pt][\\dimexpr\\depth+2pt]\
                     {{$\\displaystyle {}$}}",
                    Dialect::Latex.math(math)
                ),
                _ => format!("\\raggedright {}", inlines(cell, *width)),
            }
        };
        let cells: Vec<String> = cells.iter().zip(&widths).map(cell).collect();
        format!("  {} \\tabularnewline\n", cells.join(" & "))
    };
    let headings = table.headings.iter().map(|heading| vec![heading[..].into()]).collect();
    let head = if table.has_headings() { row(&headings) + "  \\hline\n" } else { String::new() };
    let mut parts = vec![format!("  \\hline\n{head}")];
    parts.extend(table.rows.iter().map(row));
    parts.last_mut().into_iter().for_each(|last| *last += "  \\hline\n");
    let tabular = |rows: &str| format!("\\begin{{tabular}}{{{columns}}}\n{rows}\\end{{tabular}}");
    let caption = text(&table.caption, WIDEST_WORD);
    if table.lines(&widths) <= MOST_FLOATING_LINES {
        writeln!(out, "\\begin{{table}}[!ht]\n\\centering\n\\caption{{{caption}}}")?;
        return writeln!(out, "{}\n\\end{{table}}", tabular(&parts.concat()));
    }
    // Short tables that touch look like one, and a page can end between them.
    writeln!(out, "\\begin{{center}}\n{caption}\\par\\nopagebreak\\smallskip")?;
    for rows in parts.chunks(4) {
        writeln!(out, "\\nointerlineskip\n{}\\par", tabular(&rows.concat()))?;
    }
    writeln!(out, "\\end{{center}}")
}

fn preamble(out: &mut dyn Write, page: &Page) -> Result<()> {
    let (text_width, paper_width) = (page.width, page.width + 48.0);
    let size = format!(
        "textwidth={text_width}pt,paperwidth={paper_width}pt,paperheight=720pt,vmargin=24pt"
    );
    writeln!(out, "\\documentclass{{article}}\n\\usepackage{{amsmath}}")?;
    writeln!(out, "\\usepackage[{size}]{{geometry}}\n\\pagestyle{{empty}}")?;
    writeln!(out, "\\setlength{{\\parindent}}{{0pt}}\n\\begin{{document}}")?;
    // As IEEEtran does, or prose would overfill a narrow column.
    writeln!(out, "\\sloppy")
}

pub fn write(out: &mut dyn Write, paper: &Paper, page: &Page) -> Result<()> {
    paper.notes.iter().try_for_each(|note| writeln!(out, "% {}", inert(note)))?;
    if page.standalone {
        preamble(out, page)?;
    }
    if paper.breaks_anywhere {
        writeln!(out, "\\begingroup\\allowdisplaybreaks")?;
    }
    for (index, block) in paper.blocks.iter().enumerate() {
        match (paper.blocks[..index].last(), block) {
            (None, _) | (_, Block::Display(_)) | (Some(Block::Display(_)), Block::Paragraph(_)) => {
            }
            _ => writeln!(out)?,
        }
        let heading = |title: &str| text(title, WIDEST_WORD / 1.5);
        match block {
            Block::Section(title) => writeln!(out, "\\section{{{}}}", heading(title))?,
            Block::Subsection(title) => writeln!(out, "\\subsection{{{}}}", heading(title))?,
            Block::Paragraph(words) => writeln!(out, "{}", inlines(words, WIDEST_WORD))?,
            Block::Display(own) => display(out, own)?,
            Block::Table(own) => table(out, own, page)?,
        }
    }
    if paper.breaks_anywhere {
        writeln!(out, "\\endgroup")?;
    }
    if !paper.sources.is_empty() {
        writeln!(out, "\n\\begin{{thebibliography}}{{{}}}", paper.sources.len())?;
        for source in &paper.sources {
            writeln!(
                out,
                "\\bibitem{{{}}} {}",
                source.key,
                inlines(&source.entry, 2.0 * WIDEST_WORD)
            )?;
        }
        writeln!(out, "\\end{{thebibliography}}")?;
    }
    if page.standalone { writeln!(out, "\\end{{document}}") } else { Ok(()) }
}
