//! From an LTspice schematic to the lines of its netlist, each with its place in the schematic.

mod nets;
mod parts;
mod records;
mod symbols;

use std::collections::{BTreeSet, HashMap, HashSet, VecDeque};
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

use super::Notes;
use super::cards::Card;
use crate::lang::{Diagnostic, Hint, Result, Source, Span};
use crate::model::ErrorKind;
use nets::Nets;
use parts::Placed;
use records::{Point, Sheet, records};
use symbols::{Symbol, find_file, library_name, stem};

const MOST_PARTS: usize = 5_000;
/// The models that LTspice defines by itself, each named after its type.
const DEFAULT_MODELS: [&str; 7] = ["D", "NMOS", "PMOS", "NPN", "PNP", "NJF", "PJF"];
/// The folders of LTspice's library whose parts sense and drive, and carry no power.
const CONTROL_FOLDERS: [&str; 3] = ["opamps/", "comparators/", "digital/"];
/// How far the pins of such a part lie from its position, at most.
const REACH: i64 = 192;

pub fn is_schematic(source: &Arc<Source>) -> bool {
    let keywords: Vec<String> = records(source).take(2).map(|record| record.keyword).collect();
    matches!(&keywords[..], [first, second]
        if first == "VERSION" && ["SHEET", "WIRE", "FLAG", "SYMBOL"].contains(&&second[..]))
}

/// The lines are as a netlist would hold them, comments and continuations included. A part whose
/// symbol is missing is an error, unless it is among those `omitted` or cannot carry power.
pub fn lines(source: &Arc<Source>, omitted: &[String], notes: &mut Notes) -> Result<Vec<Card>> {
    let mut writer = Writer {
        omitted,
        notes,
        lines: Vec::new(),
        defaults: Vec::new(),
        libraries: HashSet::new(),
        blocks: HashMap::new(),
        block_names: Names::default(),
        pending: VecDeque::new(),
        parts: 0,
        lacking: BTreeSet::new(),
    };
    writer.sheet(source, None)?;
    while let Some(block) = writer.pending.pop_front() {
        let source = Source::open_included(&block.path).map_err(|error| error.at(&block.span))?;
        writer.notes.files.push(block.path.clone());
        writer.sheet(&source, Some(&block))?;
    }
    let Writer { mut defaults, lines, .. } = writer;
    let defines = |line: &Card, default: &Card| {
        let start = |card: &Card| -> Vec<String> {
            card.text.split_whitespace().take(2).map(str::to_lowercase).collect()
        };
        start(line) == start(default)
    };
    defaults.retain(|default| !lines.iter().any(|line| defines(line, default)));
    defaults.extend(lines);
    Ok(defaults)
}

/// A name as one word of SPICE.
fn word(name: &str) -> String {
    let breaks = |letter: char| letter.is_whitespace() || ",(){}=\"';".contains(letter);
    let word = name.replace(breaks, "_").replace('§', "");
    let is_lost = word.is_empty() || word == "$" || word.starts_with("//");
    if is_lost { format!("_{word}") } else { word }
}

/// Names that are in use, whatever their case.
#[derive(Default)]
struct Names(HashSet<String>);

impl Names {
    fn new(names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Self(names.into_iter().map(|name| name.as_ref().to_lowercase()).collect())
    }

    fn has(&self, name: &str) -> bool {
        self.0.contains(&name.to_lowercase())
    }

    fn fresh(&mut self, stem: &str) -> String {
        let numbered = (self.0.len()..).map(|number| format!("{stem}_{number}"));
        let mut choices = [stem.to_owned()].into_iter().chain(numbered);
        choices.find(|name| self.0.insert(name.to_lowercase())).unwrap_or_default()
    }
}

/// A schematic that is used as a subcircuit.
struct Block {
    name: String,
    path: PathBuf,
    symbol: Rc<Symbol>,
    /// Its first use.
    span: Span,
}

struct Writer<'a> {
    omitted: &'a [String],
    notes: &'a mut Notes,
    lines: Vec<Card>,
    /// The models and libraries that symbols bring. They come first, so that others replace them.
    defaults: Vec<Card>,
    libraries: HashSet<String>,
    /// The subcircuit's name for each symbol's file.
    blocks: HashMap<PathBuf, String>,
    block_names: Names,
    pending: VecDeque<Block>,
    parts: usize,
    /// The files of symbols that were not found.
    lacking: BTreeSet<String>,
}

fn line(text: String, span: &Span) -> Card {
    Card { text, span: span.clone(), polarity: None }
}

/// The words of a sheet's values and directives, among them the nets that they name.
fn mentioned(sheet: &Sheet) -> Names {
    let values = sheet.parts.iter().flat_map(|part| part.attributes.values());
    let is_circuit = |text: &&String| {
        let start = text.trim_start().to_lowercase();
        ![";", "*", ".meas", ".ic", ".save", ".plot", ".four"].iter().any(|s| start.starts_with(s))
    };
    let texts = values.chain(sheet.directives.iter().map(|line| &line.0).filter(is_circuit));
    Names::new(texts.flat_map(|text| text.split([' ', '(', ')', ','])))
}

impl Writer<'_> {
    fn place<'a>(&mut self, sheet: &'a Sheet, source: &Source) -> Result<Vec<Placed<'a>>> {
        let (mut symbols, mut placed) = (HashMap::new(), Vec::new());
        for part in &sheet.parts {
            self.parts += 1;
            if self.parts > MOST_PARTS {
                let message =
                    format!("the schematic has more than the limit of {MOST_PARTS} parts");
                return Err(part.span.error(message).kind(ErrorKind::Limit));
            }
            if !symbols.contains_key(&part.symbol) {
                let symbol = Symbol::find(&part.symbol, source).map_err(|e| e.at(&part.span))?;
                self.notes.files.extend(symbol.iter().filter_map(|symbol| symbol.path.clone()));
                symbols.insert(&part.symbol, symbol.map(Rc::new));
            }
            placed.push(Placed { part, symbol: symbols[&part.symbol].clone() });
        }
        let lacking = placed.iter().filter(|own| own.symbol.is_none());
        self.lacking.extend(lacking.map(|own| format!("`{}.asy`", stem(&own.part.symbol))));
        Ok(placed)
    }

    fn sheet(&mut self, source: &Arc<Source>, block: Option<&Block>) -> Result<()> {
        let sheet = Sheet::read(source)?;
        let mut parts = self.place(&sheet, source)?;
        let pins: Vec<Point> = parts.iter().flat_map(Placed::pins).collect();
        let jumpers: Vec<[Point; 2]> = parts.iter().filter_map(Placed::jumper).collect();
        parts.retain(|placed| placed.jumper().is_none() && !placed.is_picture());

        let ports = block.iter().flat_map(|block| &block.symbol.pins);
        let (ports, mentioned) = (Names::new(ports.map(|pin| &pin.name)), mentioned(&sheet));
        let rank = |name: &str| 2 * u8::from(ports.has(name)) + u8::from(mentioned.has(name));
        let mut nets = Nets::new(&sheet, &pins, &jumpers, rank);
        self.describe(&nets, &mentioned, source);
        if let Some(block) = block {
            self.open(block, &sheet, &mut nets);
        }

        let drawn: Result<Vec<&str>> = parts.iter().map(Placed::drawn_name).collect();
        let (mut names, loose) = (Names::new(drawn?), nets.loose_ends());
        for placed in &parts {
            let (drawn, mut name) = (placed.drawn_name()?, placed.spice_name()?);
            if name != drawn {
                name = names.fresh(&name);
                self.notes.comment(format!("The part {drawn} is called {name} here."));
            }
            match &placed.symbol {
                Some(symbol) => self.element(placed, symbol, &name, &mut nets, &loose)?,
                None => self.stand_in(placed, &name, &mut nets, &loose)?,
            }
        }
        for (text, span) in &sheet.directives {
            if !text.trim().eq_ignore_ascii_case(".end") {
                self.lines.push(line(text.replace('§', ""), span));
            }
        }
        self.lines.extend(block.map(|block| line(".ends".into(), &block.span)));
        Ok(())
    }

    /// Says what a reader of the drawing could take another way.
    fn describe(&mut self, nets: &Nets, mentioned: &Names, source: &Source) {
        let few = |items: Vec<String>| {
            let more = if items.len() > 8 { ", and more" } else { "" };
            format!("{}{more}", items[..items.len().min(8)].join(", "))
        };
        if !nets.aliases.is_empty() {
            let pairs = nets.aliases.iter().map(|(label, name)| format!("{label} is {name}"));
            self.notes.comment(format!("Each net takes one name: {}.", few(pairs.collect())));
        }
        if !nets.taps.is_empty() {
            let points = few(nets.taps.iter().map(|[x, y]| format!("({x}, {y})")).collect());
            self.notes.comment(format!("What ends on the middle of a wire joins it: {points}."));
        }
        let numbers = nets.numbered.iter().filter(|name| mentioned.has(name));
        let lost = nets.aliases.iter().map(|pair| &pair.0).filter(|name| mentioned.has(name));
        let doubtful: Vec<String> = numbers.chain(lost).cloned().collect();
        if !doubtful.is_empty() {
            self.notes.warn(Diagnostic::new(format!(
                "Text in {} names {}, which may mean another net than in LTspice. Give each \
                 such net exactly one label.",
                source.name,
                few(doubtful)
            )));
        }
    }

    /// Starts a subcircuit. Each pin is the net of its name; a short joins pins that share a net.
    fn open(&mut self, block: &Block, sheet: &Sheet, nets: &mut Nets) {
        let labels: HashMap<String, Point> =
            sheet.flags.iter().map(|flag| (flag.name.to_lowercase(), flag.at)).collect();
        let (mut pins, mut shorts) = (Vec::<String>::new(), Vec::new());
        for pin in &block.symbol.pins {
            let net = labels.get(&pin.name.to_lowercase()).and_then(|&at| nets.at(at));
            match net.unwrap_or_else(|| word(&pin.name)) {
                net if net == "0" || pins.contains(&net) => {
                    let own = format!("pin:{}", pin.order);
                    shorts.push(format!("Vpin:{} {own} {net} 0", pin.order));
                    pins.push(own);
                }
                net => pins.push(net),
            }
        }
        let texts =
            [format!(".subckt {} {}", block.name, pins.join(" "))].into_iter().chain(shorts);
        self.lines.extend(texts.map(|text| line(text, &block.span)));
    }

    fn element(
        &mut self,
        placed: &Placed,
        symbol: &Rc<Symbol>,
        name: &str,
        nets: &mut Nets,
        loose: &BTreeSet<Point>,
    ) -> Result<()> {
        let part = placed.part;
        let net = |pin| (nets.at(pin).unwrap_or_default(), loose.contains(&pin));
        let nodes = placed.nodes(placed.pins().into_iter().map(net).collect());
        let mut fields = placed.fields().join(" ").replace('§', "");
        if let Some(path) = placed.block() {
            let settings = placed.fields().into_iter().filter(|field| field.contains('='));
            let settings = settings.collect::<Vec<_>>().join(" ");
            fields = format!("{} {settings}", self.block(path, symbol, &part.span));
        } else if placed.attribute("prefix").is_none() {
            let file = format!("{}.asc", stem(&part.symbol));
            fields = self.missing(placed, name, &file, "the schematic of its block")?;
        } else if fields.is_empty() && !"VIB".contains(placed.letter()) {
            return Err(part.span.error(format!("`{name}` has no value")));
        }
        if let Some(file) = placed.library() {
            self.library(file, symbol, &part.span);
        }
        let model = fields.split(' ').next().unwrap_or_default().to_uppercase();
        let default = format!(".model {model} {model}");
        if "DMQJ".contains(placed.letter())
            && DEFAULT_MODELS.contains(&&model[..])
            && self.defaults.iter().all(|line| line.text != default)
        {
            self.defaults.insert(0, line(default, &part.span));
        }
        self.lines.push(Card {
            text: format!("{name} {} {fields}", nodes.join(" ")),
            span: part.value_span.as_ref().unwrap_or(&part.span).clone(),
            polarity: placed.polarity(),
        });
        Ok(())
    }

    /// The name of the subcircuit, which is written once, however it is reached.
    fn block(&mut self, path: PathBuf, symbol: &Rc<Symbol>, span: &Span) -> String {
        let identity = path.canonicalize().unwrap_or(path.clone());
        let name = self.blocks.entry(identity).or_insert_with(|| {
            let file = path.file_name().unwrap_or_default().to_string_lossy();
            let name = self.block_names.fresh(&word(&file));
            let (symbol, span) = (symbol.clone(), span.clone());
            self.pending.push_back(Block { name: name.clone(), path, symbol, span });
            name
        });
        name.clone()
    }

    /// Reads a symbol's library once, from beside the symbol if it is there.
    fn library(&mut self, file: &str, symbol: &Symbol, span: &Span) {
        let folders = [&symbol.path, &span.source.path];
        let mut folders = folders.into_iter().filter_map(|path| path.as_deref()?.parent());
        let bare = file.rsplit(['/', '\\']).next().unwrap_or(file);
        let found = folders.find_map(|at| find_file(at, file).or_else(|| find_file(at, bare)));
        let found = found.and_then(|path| path.canonicalize().ok());
        let file = found.map_or(file.into(), |path| path.display().to_string());
        if self.libraries.insert(file.clone()) {
            self.defaults.push(line(format!(".lib \"{file}\""), span));
        }
    }

    /// For a part that is omitted, the name of a subcircuit that nothing defines.
    fn missing(&self, placed: &Placed, name: &str, file: &str, what: &str) -> Result<String> {
        let mut omitted = self.omitted.iter().flat_map(|path| path.split('.'));
        let mut files = self.lacking.clone();
        files.insert(format!("`{file}`"));
        let files = Vec::from_iter(files).join(", ");
        match omitted.any(|own| own.eq_ignore_ascii_case(name)) {
            true => Ok(format!("missing:{}", word(file))),
            false => Err((placed.part.span)
                .error(format!("`{name}` needs `{file}`, {what}, which is missing"))
                .help(format!("copy {files} into the folder of the schematic"))
                .hint(Hint::OmitElement(name.into()))),
        }
    }

    /// A part whose pins are unknown calls an undefined subcircuit on the loose ends around it.
    fn stand_in(
        &mut self,
        placed: &Placed,
        name: &str,
        nets: &mut Nets,
        loose: &BTreeSet<Point>,
    ) -> Result<()> {
        let (part, known) = (placed.part, library_name(&placed.part.symbol));
        let file = format!("{}.asy", stem(&part.symbol));
        let subcircuit = match self.missing(placed, name, &file, "the file of its symbol") {
            Err(_) if CONTROL_FOLDERS.iter().any(|folder| known.starts_with(folder)) => {
                self.notes.warn(part.span.error(format!(
                    "The symbol {file} is missing, so {name} is taken to join the loose ends \
                     around it, and is not modelled."
                )));
                format!("missing:{}", word(&file))
            }
            other => other?,
        };
        let [x, y] = part.at;
        let near = loose.range([x - REACH, y]..=[x + REACH, y + REACH]);
        let near = near.filter(|point| (point[1] - y).abs() <= REACH).take(64);
        let mut nodes: Vec<String> = near.filter_map(|&point| nets.at(point)).collect();
        nodes.resize(nodes.len().max(2), "0".into());
        self.lines.push(line(format!("{name} {} {subcircuit}", nodes.join(" ")), &part.span));
        Ok(())
    }
}
