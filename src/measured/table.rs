//! From text to columns and rows, without titles, comments and repeated headers.

use std::collections::HashSet;
use std::ops::Range;

use super::cells::{Cell, SEPARATORS, Splitter, cells, count_numbers, is_comment};
use super::header;
use super::heading::{Heading, bare_unit};
use super::notes::Notes;
use super::unit::Quantity;

/// Further headers are reported as unreadable rows.
const MOST_TABLES: usize = 200;

#[derive(Default)]
pub struct Table {
    /// One for each column. Its name is empty if the file gives none.
    pub headings: Vec<Heading>,
    /// The columns that hold numbers, in order.
    pub filled: Vec<usize>,
    pub rows: Vec<Row>,
    /// Where the file names its runs: the index of the first row of each, and the name.
    pub runs: Vec<(usize, String)>,
}

pub struct Row {
    /// Its place in the text.
    pub range: Range<usize>,
    pub cells: Vec<Cell>,
}

impl Row {
    pub fn value(&self, column: usize) -> Option<f64> {
        Some(self.cells.get(column)?.number()?.value)
    }

    fn is_data(&self) -> bool {
        count_numbers(&self.cells) > 1
    }

    fn leads_with_number(&self) -> bool {
        let first = self.cells.iter().find(|cell| !matches!(cell, Cell::Empty));
        first.is_some_and(|cell| cell.number().is_some())
    }
}

impl Table {
    pub fn values(&self, column: usize) -> impl Iterator<Item = f64> + Clone {
        self.rows.iter().filter_map(move |row| row.value(column))
    }
}

/// The place of each line. A quoted heading may span several.
pub fn lines(text: &str) -> Vec<Range<usize>> {
    let (mut lines, mut offset, mut open) = (Vec::<Range<usize>>::new(), 0, false);
    for line in text.split_inclusive('\n') {
        let range = offset..offset + line.trim_end().len();
        offset += line.len();
        let odd = line.matches('"').count() % 2 == 1;
        let continues = open && line.starts_with(|c: char| c.is_alphabetic() || "([".contains(c));
        match lines.last_mut() {
            Some(last) if continues && line.contains('"') => {
                last.end = range.end;
                open = !odd;
            }
            _ => {
                lines.push(range);
                open = odd && line.starts_with('"');
            }
        }
    }
    lines
}

/// An empty row, a rule, or the end mark of a network analyser.
fn is_blank(line: &str) -> bool {
    !line.contains(char::is_alphanumeric) || line.eq_ignore_ascii_case("end")
}

/// LTspice starts each run of a `.step` with such a line.
fn run_name(line: &str) -> Option<&str> {
    let name = line.strip_prefix("Step Information:")?;
    Some(name.rsplit_once('(').map_or(name, |parts| parts.0).trim())
}

pub fn read(text: &str, notes: &mut Notes) -> Option<Table> {
    let ranges = lines(text);
    let plain = ranges.iter().map(|range| &text[range.clone()]).filter(|line| !is_comment(line));
    let mut splitter = Splitter::detect(&plain.collect::<Vec<_>>());
    let mut others = SEPARATORS.map(Splitter::new);

    // A header that differs from the one before starts another table.
    let (mut sections, mut has_data) = (vec![Vec::new()], false);
    let (mut titles, mut own_titles) = (HashSet::new(), HashSet::new());
    for range in ranges {
        let line = &text[range.clone()];
        if is_blank(line) {
            continue;
        }
        let is_text = is_comment(line) || run_name(line).is_some();
        let texts = if is_text { Vec::new() } else { splitter.split(line) };
        let mut row = Row { range, cells: cells(&texts) };
        if !is_text && !row.is_data() && line.trim_start().starts_with(char::is_numeric) {
            // Files that were joined may differ in their separators.
            let all = |cells: &Vec<Cell>| cells.len() > 1 && count_numbers(cells) == cells.len();
            let other = others.iter_mut().map(|other| cells(&other.split(line))).find(all);
            row.cells = other.filter(|_| row.cells.len() == 1 && has_data).unwrap_or(row.cells);
        }
        if count_numbers(&row.cells) == 0 && !own_titles.contains(line) && has_data {
            let names = if texts.len() > 1 {
                texts
            } else {
                line.split_whitespace().map(String::from).collect()
            };
            let is_header = !is_text
                && names.len() > 1
                && names.iter().take(2).any(|name| Heading::new(name).is_axis());
            if is_header && sections.len() < MOST_TABLES {
                sections.push(Vec::new());
                (has_data, own_titles) = (false, HashSet::new());
            }
        }
        has_data |= row.is_data() && row.leads_with_number();
        if !has_data {
            titles.insert(line);
            own_titles.insert(line);
        }
        sections.last_mut()?.push(row);
    }
    let tables =
        sections.into_iter().filter_map(|rows| section(text, rows, &titles, &mut splitter, notes));
    let mut table = joined(tables.collect(), notes)?;
    settle_marks(&mut table, notes);
    Some(table)
}

/// The columns that hold a number in most rows of data.
fn filled(rows: &[Row]) -> Vec<usize> {
    let data: Vec<&Row> = rows.iter().filter(|row| row.is_data()).collect();
    // A row that starts with a word is more likely a setting of the instrument.
    let led: Vec<&Row> = data.iter().copied().filter(|row| row.leads_with_number()).collect();
    let data = if 10 * led.len() >= data.len() { led } else { data };
    let mut counts = vec![0; data.iter().map(|row| row.cells.len()).max().unwrap_or(0)];
    for row in &data {
        for (count, cell) in counts.iter_mut().zip(&row.cells) {
            *count += usize::from(cell.number().is_some());
        }
    }
    (0..counts.len()).filter(|&column| 2 * counts[column] >= data.len()).collect()
}

/// Gives the unit of a line such as `# Frequency unit: kHz` to the columns that state none.
/// `None` for any other line, and otherwise whether those of that quantity now have it.
fn apply_setting(line: &str, headings: &mut [Heading]) -> Option<bool> {
    let (key, value) = line.split_once([':', '=', ',', '\t'])?;
    let key = key.trim_end().to_lowercase();
    let quantity = Heading::new(key.strip_suffix("unit").or(key.strip_suffix("units"))?).quantity?;
    let (mut applied, value) = (None, value.trim_matches([' ', '\t', ',', ';', '"']));
    for heading in headings.iter_mut().filter(|heading| heading.is(quantity)) {
        let stated = Heading::new(&format!("{} ({value})", heading.name));
        let fits = bare_unit(value).is_some() && stated.is_axis() == quantity.is_axis();
        if fits && heading.unit.is_none() {
            (heading.quantity, heading.unit) = (stated.quantity, stated.unit);
        }
        applied = Some(applied.unwrap_or(true) && fits && heading.unit == bare_unit(value));
    }
    applied
}

fn section(
    text: &str,
    mut rows: Vec<Row>,
    titles: &HashSet<&str>,
    splitter: &mut Splitter,
    notes: &mut Notes,
) -> Option<Table> {
    let line = |row: &Row| &text[row.range.clone()];
    let mut filled = filled(&rows);
    let (&first, &last) = (filled.first()?, filled.last()?);
    let held = |row: &Row| {
        let within = filled.iter().take_while(|&&column| column < row.cells.len());
        within.filter(|&&column| row.value(column).is_some()).count()
    };
    let is_row = |row: &Row| row.value(first).is_some() && held(row) > 1;
    let start = rows.iter().position(is_row)?;
    let above = rows[..start].iter().enumerate();
    let above =
        above.filter(|(_, row)| row.value(first).is_none() && run_name(line(row)).is_none());
    let above: Vec<(usize, &str)> = above.map(|(index, row)| (index, line(row))).collect();
    let whole = rows.iter().find(|row| held(row) == filled.len()).unwrap_or(&rows[start]);
    let header = header::find(&above, splitter.separator, &whole.cells, &filled);

    // With no header, only its numbers tell a broken first row from a title.
    let is_broken =
        |row: &&Row| held(row) > 1 || (row.cells.len() > 1 && row.value(first).is_some());
    let broken = rows[..start].iter().rev().take_while(is_broken).count();
    let start = header.line.map_or(start - broken, |line| line + 1);
    let mut headings: Vec<Heading> = header.names.iter().map(|name| Heading::new(name)).collect();
    headings.resize(headings.len().max(last + 1), Heading::default());
    for row in &rows[..start] {
        if apply_setting(line(row), &mut headings) == Some(false) {
            notes.at(row.range.clone(), "states a unit that is not applied");
        }
    }
    let label = headings.iter().position(|heading| heading.name == "curve");

    let mut table = Table { headings, ..Table::default() };
    let mut unreadable = Vec::new();
    for row in rows.drain(start..) {
        let line = line(&row);
        // Words that are parted by spaces would put the numbers among them in any column.
        let is_text = row.value(first).is_none() && (!row.is_data() || splitter.separator == b' ');
        if let Some(name) = run_name(line) {
            table.runs.push((table.rows.len(), name.into()));
        } else if is_text || (row.value(first).is_none() && titles.contains(line)) {
            if !is_comment(line) && (table.rows.is_empty() || !titles.contains(line)) {
                unreadable.push(row.range);
            }
        } else {
            unreadable.drain(..).for_each(|range| notes.unreadable(range));
            let name = label.and_then(|column| splitter.split(line).into_iter().nth(column));
            let changed = name.filter(|name| table.runs.last().is_none_or(|run| run.1 != *name));
            table.runs.extend(changed.map(|name| (table.rows.len(), name)));
            table.rows.push(row);
        }
    }

    match &unreadable[..] {
        [] => {}
        [only] => notes.unreadable(only.clone()),
        [first, ..] => {
            notes.at(first.clone(), "and the lines below it are not data, and are left out")
        }
    }

    // A named column may have gaps. Elsewhere, a cell too many or too few shifts the others.
    let is_named =
        |column: usize| table.headings.get(column).is_some_and(|own| !own.name.is_empty());
    let sparse = (first..table.headings.len()).filter(|&column| {
        is_named(column) && table.rows.iter().take(1000).any(|row| row.value(column).is_some())
    });
    filled.extend(sparse);
    filled.sort_unstable();
    filled.dedup();
    let last = *filled.last()?;
    let shifted = table.rows.iter().find(|row| row.value(last + 1).is_some());
    let short =
        |row: &&Row| splitter.separator == b' ' && (4..=last).contains(&(row.cells.len() + 1));
    if let Some(row) = shifted.or_else(|| table.rows.iter().find(short)) {
        notes.at(row.range.clone(), "differs from the other rows in its number of cells");
    }
    filled.retain(|&column| Some(column) != label);

    for &column in &filled {
        let numbers = table.rows.iter().take(100).filter_map(|row| row.cells.get(column)?.number());
        let units: Vec<_> = numbers.map(|number| number.unit).collect();
        let stated: Vec<_> = units.iter().flatten().collect();
        let heading = &mut table.headings[column];
        if 2 * stated.len() > units.len() {
            let unit = *stated[stated.len() / 2];
            let quantity =
                heading.quantity.filter(|own| own.is_measured_in(unit)).unwrap_or(unit.quantity);
            let own = heading.unit.filter(|own| own.quantity == quantity);
            (heading.quantity, heading.unit) = (Some(quantity), own.or(Some(quantity.plain())));
        }
    }
    if let Some([start, increment]) = header.clock {
        let is_count = |row: &Row| row.value(first).is_none_or(|count| count.fract() == 0.0);
        if table.rows.iter().all(is_count) {
            for row in &mut table.rows {
                if let Some(count) = row.value(first) {
                    row.cells[first] = Cell::plain(start + count * increment);
                }
            }
            let time = &mut table.headings[first];
            (time.quantity, time.unit) = (Some(Quantity::Time), Some(Quantity::Time.plain()));
        }
    }
    Some(Table { filled, ..table })
}

/// ngspice prints a wide table in parts, one below the other. Of unrelated tables, the longest
/// is kept.
fn joined(mut tables: Vec<Table>, notes: &mut Notes) -> Option<Table> {
    let longest = (0..tables.len()).rev().max_by_key(|&index| tables[index].rows.len())?;
    let mut table = tables.remove(longest);
    for other in tables {
        let axis =
            |table: &Table| table.filled.iter().copied().find(|&c| table.headings[c].is_axis());
        let same = axis(&table).zip(axis(&other)).is_some_and(|(own, theirs)| {
            table.rows.len() == other.rows.len() && table.values(own).eq(other.values(theirs))
        });
        if same {
            let width = table.headings.len();
            table.filled.extend(other.filled.iter().map(|column| width + column));
            table.headings.extend(other.headings);
            for (row, more) in table.rows.iter_mut().zip(other.rows) {
                row.cells.resize(width, Cell::Empty);
                row.cells.extend(more.cells);
            }
        } else if let Some(row) = other.rows.first() {
            notes.at(row.range.clone(), "starts another table, which is left out");
        }
    }
    Some(table)
}

/// Decides whether `1,000` and `1.000` are one or a thousand, from the other numbers of the table.
fn settle_marks(table: &mut Table, notes: &mut Notes) {
    let filled = &table.filled;
    let has = |mark: u8, doubtful: bool| {
        table.rows.iter().position(|row| {
            let mut numbers = filled.iter().filter_map(|&column| row.cells.get(column)?.number());
            numbers.any(|number| number.mark == Some(mark) && number.doubtful == doubtful)
        })
    };
    let [point, comma] = [b'.', b','].map(|mark| has(mark, false).is_some());
    let (grouping, remark) = match (point, comma) {
        (true, false) => (Some(b','), None),
        (false, true) => {
            (Some(b'.'), Some((b'.', "has a point that is read as grouping thousands")))
        }
        (false, false) if has(b'.', true).is_some() => {
            (Some(b','), Some((b',', "has a comma that is read as grouping thousands")))
        }
        _ => (None, Some((b',', "has a comma that is read as a decimal mark"))),
    };
    if let Some((row, remark)) = remark.and_then(|(mark, remark)| Some((has(mark, true)?, remark)))
    {
        notes.at(table.rows[row].range.clone(), remark);
    }
    for cell in table.rows.iter_mut().flat_map(|row| &mut row.cells) {
        match cell {
            Cell::Number(number) if number.doubtful && number.mark == grouping => {
                number.value = (number.value * 1000.0).round();
            }
            _ => {}
        }
    }
}
