//! From a line of text to cells, and from a cell to a number.

use std::io::{Cursor, SeekFrom};

use super::unit::{Unit, prefix};

/// In order of preference. A space stands for any run of white space.
pub const SEPARATORS: [u8; 5] = *b";\t,| ";

#[derive(Clone, Copy)]
pub enum Cell {
    Empty,
    Text,
    Number(Number),
}

#[derive(Clone, Copy)]
pub struct Number {
    pub value: f64,
    pub unit: Option<Unit>,
    /// The decimal mark, point or comma, that the spelling implies.
    pub mark: Option<u8>,
    /// Whether that mark could also group thousands, as in `1,000`.
    pub doubtful: bool,
    /// Whether it is the second of a pair, which shares the heading of the first.
    pub second: bool,
}

impl Cell {
    pub fn number(&self) -> Option<Number> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }

    pub fn plain(value: f64) -> Self {
        Self::Number(Number { value, unit: None, mark: None, doubtful: false, second: false })
    }
}

pub fn count_numbers(cells: &[Cell]) -> usize {
    cells.iter().filter_map(Cell::number).count()
}

pub fn is_comment(line: &str) -> bool {
    let line = line.trim_start();
    let spreadsheet_error = ["#N/A", "#VALUE!", "#DIV/0!", "#NUM!", "#REF!", "#NAME?"];
    (line.starts_with(['#', '%', '!']) || line.starts_with("//") || line.starts_with("* "))
        && !spreadsheet_error.iter().any(|error| line.starts_with(error))
}

pub struct Splitter {
    pub separator: u8,
    /// It is given one line at a time, so that a stray quote cannot swallow the rest of the file.
    reader: csv::Reader<Cursor<Vec<u8>>>,
}

impl Splitter {
    pub fn new(separator: u8) -> Self {
        let mut builder = csv::ReaderBuilder::new();
        builder.delimiter(separator).has_headers(false).flexible(true);
        Self { separator, reader: builder.from_reader(Cursor::default()) }
    }

    /// The separator that makes the most rows of numbers, with the fewest broken ones.
    pub fn detect(lines: &[&str]) -> Self {
        let score = |separator: &u8| -> usize {
            let mut splitter = Self::new(*separator);
            let sample = lines.iter().step_by(lines.len() / 500 + 1);
            let score = |line: &&str| {
                let texts = splitter.split(line);
                let digits = texts.iter().filter(|text| text.contains(char::is_numeric)).count();
                let cells = cells(&texts);
                let whole = cells.iter().filter_map(Cell::number).filter(|n| !n.second).count();
                if whole < 2 { 0 } else { 1 + usize::from(count_numbers(&cells) >= digits) }
            };
            sample.map(score).sum()
        };
        Self::new(SEPARATORS.into_iter().rev().max_by_key(score).unwrap_or(b','))
    }

    pub fn split(&mut self, line: &str) -> Vec<String> {
        let spaced = self.separator == b' ';
        let line = if spaced { line.replace(char::is_whitespace, " ") } else { line.into() };
        *self.reader.get_mut() = Cursor::new(line.into_bytes());
        let mut record = csv::StringRecord::new();
        let rewound = self.reader.seek_raw(SeekFrom::Start(0), csv::Position::new());
        if rewound.and_then(|()| self.reader.read_record(&mut record)).is_err() {
            return Vec::new();
        }
        let mut texts: Vec<String> = Vec::new();
        for text in record.iter().map(|text| text.trim().trim_matches(['"', '\'']).trim()) {
            match texts.last_mut() {
                _ if spaced && text.is_empty() => {}
                Some(last) if spaced && is_unit_of(last, text) => *last += &format!(" {text}"),
                _ => texts.push(text.into()),
            }
        }
        texts
    }
}

/// Whether white space parts one cell, as in `100 Hz` or `Gain (dB)`.
fn is_unit_of(before: &str, text: &str) -> bool {
    if before.len() > 100 {
        false
    } else if number(before).is_some() {
        Unit::parse(text).is_some()
    } else {
        text.starts_with(['(', '[']) && !before.ends_with([')', ']']) && pair(text).is_none()
    }
}

/// A pair gives two cells.
pub fn cells(texts: &[String]) -> Vec<Cell> {
    let (mut cells, mut second) = (Vec::with_capacity(texts.len()), false);
    for text in texts {
        // ngspice prints a complex number as `re,` and `im`.
        let open = text.strip_suffix(',').filter(|_| !cells.is_empty());
        if let Some(number) = number(open.unwrap_or(text)) {
            cells.push(Cell::Number(Number { second, ..number }));
        } else if let Some([first, last]) = pair(text) {
            cells.extend([first, Number { second: true, ..last }].map(Cell::Number));
        } else {
            cells.push(if text.is_empty() { Cell::Empty } else { Cell::Text });
        }
        second = open.is_some();
    }
    cells
}

/// `(-3dB,-45°)`, `5e-1,-5e-1` or `0.5-0.5j`.
fn pair(text: &str) -> Option<[Number; 2]> {
    let inner = text.trim_start_matches('(').trim_end_matches(')');
    let (first, last) = match inner.strip_suffix(['i', 'j']) {
        Some(sum) => {
            let mut signs = sum.rmatch_indices(['+', '-']).map(|sign| sign.0);
            sum.split_at(signs.find(|&at| !sum[..at].ends_with(['e', 'E']))?)
        }
        // Without brackets or points, this would be a row with commas between its cells.
        None if inner.len() < text.len() || inner.matches('.').count() == 2 => {
            inner.split_once(',')?
        }
        None => return None,
    };
    Some([number(first.trim())?, number(&last.replace(' ', ""))?])
}

/// A number with either decimal mark, perhaps with grouped thousands and a prefix or a unit.
pub fn number(text: &str) -> Option<Number> {
    // A comma between cells also cuts a bracketed pair in two.
    let halved = text.starts_with('(') != text.ends_with(')');
    let text = if halved { text.trim_matches(['(', ')']) } else { text };
    let text = text.replace(['−', '–'], "-");
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(&text);
    let is_digit = |c: char| c.is_ascii_digit() || ".,' ’\u{a0}\u{202f}\u{2009}".contains(c);
    let (digits, rest) =
        unsigned.split_at(unsigned.find(|c| !is_digit(c)).unwrap_or(unsigned.len()));
    if digits.is_empty() {
        return Cell::plain(text.parse().ok()?).number();
    }
    let power = rest.strip_prefix(['e', 'E']).map(|power| power.trim_start_matches(['+', '-']));
    let suffix = power.map_or(rest, |power| power.trim_start_matches(|c: char| c.is_ascii_digit()));
    let (sign, exponent) =
        (&text[..text.len() - unsigned.len()], &rest[..rest.len() - suffix.len()]);
    let (digits, mark, doubtful) = ungrouped(digits.trim_end())?;
    let value: f64 = format!("{sign}{digits}{exponent}").parse().ok()?;
    let (factor, unit) = match suffix.trim() {
        "" => (1.0, None),
        suffix if suffix.starts_with(super::unit::CAPITAL_OHMS) => return None,
        suffix => match prefix(suffix) {
            Some(factor) => (factor, None),
            None => (1.0, Some(Unit::parse(suffix)?)),
        },
    };
    let doubtful = doubtful && exponent.is_empty() && factor == 1.0;
    Some(Number { value: value * factor, unit, mark, doubtful, second: false })
}

/// The digits with a decimal point alone, then `Number`'s `mark` and `doubtful`.
fn ungrouped(digits: &str) -> Option<(String, Option<u8>, bool)> {
    let last = digits.rfind(['.', ',']).map(|at| (at, digits.as_bytes()[at]));
    let (whole, fraction, mark) = match last {
        None => (digits, "", None),
        Some((at, mark)) if digits.as_bytes()[..at].contains(&mark) => {
            (digits, "", Some(if mark == b'.' { b',' } else { b'.' }))
        }
        Some((at, mark)) => (&digits[..at], &digits[at + 1..], Some(mark)),
    };
    let groups: Vec<&str> = whole.split(|c: char| !c.is_ascii_digit()).collect();
    let leads = (1..=3).contains(&groups[0].len()) && !groups[0].starts_with('0');
    let grouped = groups.len() > 1;
    let valid = !grouped || (leads && groups[1..].iter().all(|group| group.len() == 3));
    let doubtful = !grouped && leads && fraction.len() == 3;
    valid.then(|| (format!("{}.{fraction}", groups.concat()), mark, doubtful))
}
