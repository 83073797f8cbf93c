//! From files to cards: logical lines, with comments gone and included files read in.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pest::Parser;

use super::{Notes, asc};
use crate::lang::{Diagnostic, Result, Source, Span};
use crate::model::ErrorKind;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/netlist.pest"]
pub struct Grammar;

const MOST_INCLUDE_DEPTH: usize = 32;
const MOST_CARDS: usize = 1_000_000;
const MOST_NESTING: usize = 50;

#[derive(Clone, Debug)]
pub struct Card {
    /// With single plain spaces.
    pub text: String,
    /// Its first line.
    pub span: Span,
    /// Of a transistor, if its symbol in a schematic shows it.
    pub polarity: Option<Polarity>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Polarity {
    N,
    P,
}

/// A card, split up.
#[derive(Default)]
pub struct Fields {
    pub words: Vec<String>,
    /// With the keys in lower case.
    pub attributes: Vec<(String, String)>,
}

impl Fields {
    pub fn get(&self, key: &str) -> Option<&str> {
        self.attributes.iter().rfind(|entry| entry.0 == key).map(|entry| &entry.1[..])
    }
}

/// The text after the first `key` that stands as a word, without an equals sign.
pub fn after<'a>(text: &'a str, key: &str) -> Option<&'a str> {
    let lower = text.to_ascii_lowercase();
    let rest = |(at, _): (usize, &str)| &text[at + key.len() + 1..];
    let pattern = format!(" {key}");
    let mut found = lower.match_indices(&pattern).map(rest);
    let found = found.find(|rest| rest.trim_start().starts_with(['=', '{', '(', '\'']))?;
    Some(found.trim_start_matches([' ', '=']))
}

/// An expression, and the attributes that follow it.
pub fn split_attributes(text: &str) -> (&str, &str) {
    let is_assignment = |&(at, _): &(usize, &str)| {
        !text[..at].ends_with(['<', '>', '=', '!']) && !text[at + 1..].starts_with('=')
    };
    let key = text.match_indices('=').find(is_assignment);
    let end = key.and_then(|(at, _)| text[..at].trim_end().rfind(' '));
    text.split_at(end.unwrap_or(text.len()))
}

/// The grammar recurses on brackets and on `?`.
pub fn admit_nesting(text: &str, span: &Span) -> Result<()> {
    let depths = text.chars().scan(0, |depth: &mut usize, letter| {
        *depth = (*depth + usize::from("({?".contains(letter)))
            .saturating_sub(usize::from(")}".contains(letter)));
        Some(*depth)
    });
    let braces = text.matches('{').count().saturating_sub(text.matches('}').count());
    match depths.max().unwrap_or(0).max(braces) > MOST_NESTING {
        true => Err(span
            .error(format!("brackets nest deeper than the limit of {MOST_NESTING}"))
            .kind(ErrorKind::Limit)),
        false => Ok(()),
    }
}

impl Card {
    /// The first word, in lower case.
    pub fn keyword(&self) -> String {
        self.text.split([' ', '(']).next().unwrap_or_default().to_lowercase()
    }

    /// All after the first word.
    pub fn rest(&self) -> &str {
        self.text.split_once(' ').map_or("", |parts| parts.1)
    }

    fn parse<'a>(&self, rule: Rule, text: &'a str) -> Result<pest::iterators::Pairs<'a, Rule>> {
        admit_nesting(text, &self.span)?;
        Grammar::parse(rule, text).map_err(|_| self.span.error("this line cannot be read as SPICE"))
    }

    pub fn fields(&self) -> Result<Fields> {
        self.fields_of(&self.text)
    }

    pub fn fields_of(&self, text: &str) -> Result<Fields> {
        let (mut fields, unquoted) =
            (Fields::default(), |text: &str| text.trim_matches('"').to_owned());
        for pair in self.parse(Rule::card, text)? {
            match pair.as_rule() {
                Rule::attribute => {
                    let parts: Vec<&str> = pair.into_inner().map(|part| part.as_str()).collect();
                    let key = parts[0].to_lowercase();
                    fields.attributes.push((
                        key.trim_start_matches("params:").into(),
                        unquoted(parts.get(1).unwrap_or(&"")),
                    ));
                }
                Rule::EOI => {}
                _ if pair.as_str().eq_ignore_ascii_case("params:") => {}
                _ => fields.words.push(unquoted(pair.as_str())),
            }
        }
        Ok(fields)
    }

    /// The names, in lower case, and the values of a `.param` card.
    pub fn parameters(&self) -> Result<Vec<(String, String)>> {
        let pairs = self
            .parse(Rule::parameters, self.rest())?
            .filter(|pair| pair.as_rule() == Rule::parameter);
        let parts =
            pairs.map(|pair| pair.into_inner().map(|part| part.as_str()).collect::<Vec<_>>());
        Ok(parts
            .map(|parts| (parts[0].to_lowercase(), parts[1].trim_end_matches([' ', ',']).into()))
            .collect())
    }
}

/// The parts that are `omitted` from a schematic need no symbol.
pub fn read(source: &Arc<Source>, omitted: &[String], notes: &mut Notes) -> Result<Vec<Card>> {
    refuse_other_formats(source)?;
    let mut reader = Reader { cards: Vec::new(), open: Vec::new(), lines: 0, omitted, notes };
    reader.file(source, None, true)?;
    Ok(reader.cards)
}

fn refuse_other_formats(source: &Source) -> Result<()> {
    let start = source.text.trim_start();
    let kicad = "in the schematic editor, use File > Export > Netlist and choose the SPICE tab";
    let (what, export) = match () {
        () if start.starts_with("(export")
            || start.starts_with("<?xml") && start.contains("<export") =>
        {
            ("a KiCad netlist for board layout", kicad)
        }
        () if start.starts_with("(kicad_") || start.starts_with("EESchema") => {
            ("a KiCad schematic or board", kicad)
        }
        () if start.starts_with("[Main]") => (
            "a Micro-Cap schematic",
            "in Micro-Cap, use File > Translate > Schematic to SPICE Text File",
        ),
        _ => return Ok(()),
    };
    Err(Diagnostic::new(format!("`{}` is {what}, not a SPICE netlist", source.name)).help(export))
}

/// LTspice ships the models of its own parts so.
fn is_encrypted(path: &Path) -> bool {
    let mut start = Vec::new();
    let file = path.is_file().then(|| std::fs::File::open(path).ok()).flatten();
    file.is_some_and(|file| file.take(64).read_to_end(&mut start).is_ok())
        && ["<Binary File>", "* LTspice Encrypted File"]
            .iter()
            .any(|mark| start.trim_ascii_start().starts_with(mark.as_bytes()))
}

/// A dollar sign starts a comment, but for the names that PSpice gives to nodes.
fn is_remark(text: &str) -> bool {
    let is_node = |start: &str| ["$g_", "$n_", "$d_"].contains(&&start.to_lowercase()[..]);
    text.starts_with('$') && !text.get(..3).is_some_and(is_node)
}

/// The line without its comment, and with plain single spaces.
fn cleaned(line: &str) -> String {
    let line: String =
        line.chars().map(|letter| if letter.is_whitespace() { ' ' } else { letter }).collect();
    let mut quoted = false;
    let comment = line.char_indices().find(|&(at, letter)| {
        quoted ^= letter == '"';
        let (before, rest) = (line[..at].chars().next_back().unwrap_or(' '), &line[at..]);
        !quoted && (letter == ';' || before == ' ' && (is_remark(rest) || rest.starts_with("//")))
    });
    let code = line[..comment.map_or(line.len(), |comment| comment.0)]
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ");
    if code.starts_with(['*', '#']) { String::new() } else { code }
}

struct Reader<'a> {
    cards: Vec<Card>,
    open: Vec<(PathBuf, Option<String>)>,
    lines: usize,
    omitted: &'a [String],
    notes: &'a mut Notes,
}

impl Reader<'_> {
    /// The logical lines of a file, up to `.end`.
    fn join(&mut self, source: &Arc<Source>, has_title: bool) -> Result<Vec<Card>> {
        let (mut cards, mut offset, mut in_control) = (Vec::<Card>::new(), 0, false);
        let is_drawn = has_title && asc::is_schematic(source);
        let lines: Box<dyn Iterator<Item = Card>> = match is_drawn {
            true => Box::new(asc::lines(source, self.omitted, self.notes)?.into_iter()),
            false => Box::new(source.text.split_inclusive('\n').map(|line| {
                let span = source.span(offset..offset + line.trim_end().len());
                offset += line.len();
                Card { text: line.into(), span, polarity: None }
            })),
        };
        let has_title = has_title && !is_drawn;
        for (number, line) in lines.enumerate() {
            let card = Card { text: cleaned(&line.text), ..line };
            self.lines += 1;
            if self.lines > MOST_CARDS {
                return Err(card
                    .span
                    .error(format!("the netlist is longer than the limit of {MOST_CARDS} lines"))
                    .kind(ErrorKind::Limit));
            }
            match &card.keyword()[..] {
                keyword
                    if has_title
                        && number == 0
                        && (keyword == ".title" || !keyword.starts_with('.')) =>
                {
                    let words: Vec<&str> = card.text.split(' ').collect();
                    let is_like_element = words.len() > 3
                        && words[3..]
                            .iter()
                            .any(|word| word.starts_with(|c: char| c.is_ascii_digit()));
                    if is_like_element && words[0].contains(|c: char| c.is_ascii_digit()) {
                        self.notes.warn(card.span.error(format!(
                            "The first line is the title, and not an element: {}",
                            card.text
                        )));
                    }
                }
                ".endc" => in_control = false,
                _ if in_control || card.text.is_empty() => {}
                ".control" => {
                    in_control = true;
                    self.notes.comment("The .control block is skipped.".into());
                }
                ".end" => break,
                _ => match (card.text.strip_prefix('+'), cards.last_mut()) {
                    (Some(more), Some(last)) => last.text += &format!(" {}", more.trim_start()),
                    (Some(_), None) => {}
                    (None, _) => cards.push(card),
                },
            }
        }
        Ok(cards)
    }

    /// With a `section`, only the cards between its `.lib` and `.endl`.
    fn file(&mut self, source: &Arc<Source>, section: Option<&str>, has_title: bool) -> Result<()> {
        self.notes.files.extend(source.path.clone());
        let cards = self.join(source, has_title)?;
        let has_sections = cards.iter().any(|card| card.keyword() == ".endl");
        let starts_section = |card: &Card| {
            has_sections && card.keyword() == ".lib" && !card.rest().contains([' ', '.'])
        };
        let sections = cards.iter().filter(|card| starts_section(card));
        let sections: Vec<String> = sections.map(|card| card.rest().to_lowercase()).collect();
        if let Some(name) = section.filter(|name| sections.iter().all(|own| own != name)) {
            return Err(Diagnostic::unknown("library section", name, &sections));
        }
        if section.is_none() && has_sections {
            self.notes.warn(Diagnostic::new(format!(
                "No section of {} is named, so all are left out: {}.",
                source.name,
                sections.join(", ")
            )));
        }
        let mut inside: Option<String> = None;
        for card in cards {
            match &card.keyword()[..] {
                ".lib" if inside.is_none() && starts_section(&card) => {
                    inside = Some(card.rest().to_lowercase())
                }
                ".endl" => inside = None,
                _ if has_sections && inside.as_deref() != section => {}
                ".include" | ".inc" | ".lib" => self.include(&card.span.source, &card)?,
                _ => self.cards.push(card),
            }
        }
        Ok(())
    }

    fn include(&mut self, from: &Source, card: &Card) -> Result<()> {
        let rest = card.rest();
        let (name, section) = match rest
            .strip_prefix(['"', '\''])
            .and_then(|quoted| quoted.split_once(['"', '\'']))
        {
            Some((name, section)) => (name, section.trim()),
            None if card.keyword() == ".lib" && !from.neighbour(rest).exists() => {
                rest.rsplit_once(' ').filter(|p| !p.1.contains('.')).unwrap_or((rest, ""))
            }
            None => (rest, ""),
        };
        let (path, section) =
            (from.neighbour(name), (!section.is_empty()).then(|| section.to_lowercase()));
        let Some(identity) = path.canonicalize().ok().filter(|_| !name.is_empty()) else {
            self.notes.warn(
                card.span.error(format!(
                    "The file {name} is missing, so whatever it defines is left out."
                )),
            );
            return Ok(());
        };
        let key = (identity, section.clone());
        if self.open.contains(&key) {
            return Err(card.span.error(format!("`{name}` is included in a cycle")));
        }
        if self.open.len() >= MOST_INCLUDE_DEPTH {
            return Err(card
                .span
                .error(format!("includes nest deeper than the limit of {MOST_INCLUDE_DEPTH}"))
                .kind(ErrorKind::Limit));
        }
        if is_encrypted(&path) {
            let message =
                format!("The file {name} is encrypted, so whatever it defines is left out.");
            self.notes.warn(card.span.error(message));
            return Ok(());
        }
        self.open.push(key);
        Source::open_included(&path)
            .and_then(|source| self.file(&source, section.as_deref(), false))
            .map_err(|error| error.at(&card.span))?;
        self.open.pop();
        Ok(())
    }
}
