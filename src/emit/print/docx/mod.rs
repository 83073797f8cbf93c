//! A Word file (ECMA-376). Equation numbers and references are fields, which Word can update.

use std::io::{Cursor, Result, Write};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, DateTime, System, ZipWriter};

use super::{REFERENCES, escape, omml};
use crate::emit::document::{Block, Display, Inline, Label, Numbers, Page, Paper, Table};

const HEADER: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\" standalone=\"yes\"?>\n";
const SCHEMAS: &str = "http://schemas.openxmlformats.org";
/// Lengths are in points. US Letter has this much between its margins.
const TEXT_WIDTH: f64 = 468.0;
const MARGIN: f64 = 72.0;
/// Word opens no wider page.
const MOST_PAGE_WIDTH: f64 = 1584.0;
/// With the margins of its cell, it holds three digits even in a wide font that stands in.
const NUMBER_WIDTH: f64 = 48.0;

fn twips(points: f64) -> u32 {
    (20.0 * points) as u32
}

fn run(properties: &str, text: &str) -> String {
    let text = escape(text);
    format!("<w:r><w:rPr>{properties}</w:rPr><w:t xml:space=\"preserve\">{text}</w:t></w:r>")
}

fn paragraph(style: &str, inside: &str) -> String {
    format!("<w:p><w:pPr><w:pStyle w:val=\"{style}\"/></w:pPr>{inside}</w:p>\n")
}

fn plain(style: &str, text: &str) -> String {
    paragraph(style, &run("", text))
}

fn field(instruction: &str, shown: &str) -> String {
    let mark = |kind: &str| format!("<w:r><w:fldChar w:fldCharType=\"{kind}\"/></w:r>");
    let code =
        format!("<w:r><w:instrText xml:space=\"preserve\"> {instruction} </w:instrText></w:r>");
    [mark("begin"), code, mark("separate"), run("", shown), mark("end")].concat()
}

/// `rows` hold the paragraph of each cell. A table that has headings has rules too.
fn grid(widths: &[f64], rows: &[Vec<String>], has_headings: bool) -> String {
    let rule = |side: &str| format!("<w:{side} w:val=\"single\" w:sz=\"4\" w:color=\"auto\"/>");
    let rules = if has_headings { rule("top") + &rule("bottom") } else { String::new() };
    let mut xml = format!(
        "<w:tbl><w:tblPr><w:tblW w:w=\"{}\" w:type=\"dxa\"/><w:jc w:val=\"center\"/>\
         <w:tblBorders>{rules}</w:tblBorders><w:tblLayout w:type=\"fixed\"/></w:tblPr><w:tblGrid>",
        twips(widths.iter().sum())
    );
    xml.extend(widths.iter().map(|width| format!("<w:gridCol w:w=\"{}\"/>", twips(*width))));
    xml += "</w:tblGrid>\n";
    for (index, row) in rows.iter().enumerate() {
        let (repeated, below) = match has_headings && index == 0 {
            true => ("<w:trPr><w:tblHeader/></w:trPr>", rule("bottom")),
            false => ("", String::new()),
        };
        xml += &format!("<w:tr>{repeated}");
        for (cell, width) in row.iter().zip(widths) {
            xml += &format!(
                "<w:tc><w:tcPr><w:tcW w:w=\"{}\" w:type=\"dxa\"/><w:tcBorders>{below}</w:tcBorders>\
                 <w:vAlign w:val=\"center\"/></w:tcPr>{cell}</w:tc>",
                twips(*width)
            );
        }
        xml += "</w:tr>\n";
    }
    xml + "</w:tbl>\n"
}

struct Body {
    numbers: Numbers,
    width: f64,
}

impl Body {
    /// Word limits its name to 40 characters, so it has the number and not the label.
    fn bookmark(&self, label: &Label) -> String {
        format!("eq_{}", self.numbers.equation(label))
    }

    fn inlines(&self, inlines: &[Inline]) -> String {
        let one = |inline: &Inline| match inline {
            Inline::Text(words) => run("", words),
            Inline::Emphasis(words) => run("<w:i/>", words),
            Inline::Math(math) => omml::inline(math),
            Inline::Reference(label) => {
                let instruction = format!("REF {} \\h", self.bookmark(label));
                run("", "(") + &field(&instruction, &self.numbers.equation(label)) + &run("", ")")
            }
            Inline::Citation(key) => run("", &format!("[{}]", self.numbers.source(key))),
        };
        inlines.iter().map(one).collect()
    }

    fn number(&self, label: &Label) -> String {
        let (number, name) = (self.numbers.equation(label), self.bookmark(label));
        let marked = format!(
            "<w:bookmarkStart w:id=\"{number}\" w:name=\"{name}\"/>{}<w:bookmarkEnd w:id=\"{number}\"/>",
            field("SEQ Equation \\* ARABIC", &number)
        );
        paragraph("EquationNumber", &(run("", "(") + &marked + &run("", ")")))
    }

    /// Word makes an equation small if text shares its paragraph, so a number has its own cell.
    fn display(&self, display: &Display) -> String {
        let mut xml = String::new();
        let widths = [self.width - NUMBER_WIDTH, NUMBER_WIDTH];
        let groups = display
            .equations
            .chunk_by(|a, b| a.label.is_some() && b.label.is_some() && b.meaning.is_none());
        for group in groups {
            xml.extend(group[0].lead().map(|lead| plain("Lead", &lead)));
            let rows = group.iter().map(|equation| {
                let number = equation.label.iter().map(|label| self.number(label));
                let math = paragraph("Equation", &omml::displayed(equation));
                [math].into_iter().chain(number).collect()
            });
            let rows: Vec<Vec<String>> = rows.collect();
            xml += &match group[0].label {
                Some(_) => grid(&widths, &rows, false),
                None => rows.concat().concat(),
            };
        }
        xml
    }

    fn table(&self, table: &Table) -> String {
        // A font that stands in for a missing one may be this much wider.
        const SLACK: f64 = 1.3;
        let columns = table.columns(self.width / SLACK);
        let widths: Vec<f64> = columns.iter().map(|own| own * SLACK + 12.0).collect();
        let headings = table.headings.iter().map(|heading| plain("Cell", heading)).collect();
        let mut rows = Vec::from_iter(table.has_headings().then_some(headings));
        let cell = |cell: &Vec<Inline>| paragraph("Cell", &self.inlines(cell));
        rows.extend(table.rows.iter().map(|row| row.iter().map(cell).collect()));
        plain("Caption", &table.caption) + &grid(&widths, &rows, table.has_headings())
    }

    fn paper(&self, paper: &Paper) -> String {
        let mut xml = String::from_iter(paper.notes.iter().map(|note| plain("Note", note)));
        xml.extend(paper.blocks.iter().map(|block| match block {
            Block::Section(title) => plain("Heading1", title),
            Block::Subsection(title) => plain("Heading2", title),
            Block::Paragraph(words) => paragraph("Normal", &self.inlines(words)),
            Block::Display(own) => self.display(own),
            Block::Table(own) => self.table(own),
        }));
        xml.extend(paper.sources.first().map(|_| plain("Heading1", REFERENCES)));
        xml.extend(paper.sources.iter().map(|source| {
            let number = self.inlines(&[Inline::Citation(source.key), " ".into()]);
            paragraph("Normal", &(number + &self.inlines(&source.entry)))
        }));
        // LibreOffice drops an equation in a table that opens the file, and Word cannot end with one.
        let opening = if xml.starts_with("<w:tbl>") { "<w:p/>" } else { "" };
        format!("{opening}{xml}<w:p/>")
    }
}

fn document(paper: &Paper, page: &Page) -> String {
    // Cambria Math is a little wider than the font of the estimates.
    let width = (1.15 * page.width).clamp(TEXT_WIDTH, MOST_PAGE_WIDTH - 2.0 * MARGIN);
    let body = Body { numbers: Numbers::of(paper), width }.paper(paper);
    let (page_width, margin) = (twips(width + 2.0 * MARGIN), twips(MARGIN));
    format!(
        "<w:document xmlns:w=\"{SCHEMAS}/wordprocessingml/2006/main\" \
         xmlns:m=\"{SCHEMAS}/officeDocument/2006/math\"><w:body>\n{body}\
         <w:sectPr><w:pgSz w:w=\"{page_width}\" w:h=\"15840\"/><w:pgMar w:top=\"{margin}\" \
         w:right=\"{margin}\" w:bottom=\"{margin}\" w:left=\"{margin}\" w:header=\"720\" \
         w:footer=\"720\" w:gutter=\"0\"/></w:sectPr></w:body></w:document>"
    )
}

/// Each part is a kind and a path.
fn relationships(parts: &[(&str, &str)]) -> String {
    let one = |(kind, target): &(&str, &str)| {
        let schema = format!("{SCHEMAS}/officeDocument/2006/relationships/{kind}");
        format!("<Relationship Id=\"{kind}\" Type=\"{schema}\" Target=\"{target}\"/>")
    };
    let all: String = parts.iter().map(one).collect();
    format!("<Relationships xmlns=\"{SCHEMAS}/package/2006/relationships\">{all}</Relationships>")
}

/// The same paper gives the same bytes: the archive has no date and no trace of the platform.
pub fn write(out: &mut dyn Write, paper: &Paper, page: &Page) -> Result<()> {
    let parts = [
        ("[Content_Types].xml", include_str!("types.xml").into()),
        ("_rels/.rels", relationships(&[("officeDocument", "word/document.xml")])),
        (
            "word/_rels/document.xml.rels",
            relationships(&[("styles", "styles.xml"), ("settings", "settings.xml")]),
        ),
        ("word/document.xml", document(paper, page)),
        ("word/styles.xml", include_str!("styles.xml").into()),
        ("word/settings.xml", include_str!("settings.xml").into()),
    ];
    let options = SimpleFileOptions::default()
        .compression_method(CompressionMethod::Stored)
        .last_modified_time(DateTime::default())
        .system(System::Dos);
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, xml) in parts {
        archive.start_file(name, options)?;
        write!(archive, "{HEADER}{xml}")?;
    }
    out.write_all(archive.finish()?.get_ref())
}
