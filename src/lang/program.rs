//! A model file, evaluated statement by statement, with the files that it uses.

mod assembled;
mod latex_name;

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::PathBuf;
use std::sync::Arc;

use indexmap::IndexMap;

use super::ast::{BlockDefinition, Name, Node, Statement};
use super::eval::{Evaluator, Place, Uses, Value, define_block, is_builtin};
use super::library::Library;
use super::{Diagnostic, Result, Source, Span, parse, suggest};
use crate::algebra::{Symbol, Target};
use crate::model::{Block, DesignPoint, ErrorKind, Formula, named_symbol};

const MOST_USE_DEPTH: usize = 64;

pub struct Definition {
    pub value: Value,
    pub span: Span,
    /// Whether it comes from a file that is used.
    pub imported: bool,
}

pub struct Assertion {
    pub sides: [Formula; 2],
    pub line: usize,
    pub span: Span,
}

#[derive(Default)]
pub struct Program {
    pub definitions: IndexMap<String, Definition>,
    pub values: Arc<DesignPoint>,
    /// Those of the main file only.
    pub assertions: Vec<Assertion>,
    pub latex_names: BTreeMap<String, String>,
    pub warnings: Vec<Diagnostic>,
    /// Every file that was read.
    pub files: Vec<PathBuf>,
    /// The main text, and then each that it uses.
    pub sources: Vec<Arc<Source>>,
    /// Formulas from a program, by the text that asks for them.
    pub(super) given: HashMap<String, Formula>,
    pub(super) blocks: BTreeMap<String, (Arc<Block>, Span)>,
    pub(super) library: Library,
    pub(super) uses: Uses,
    /// While loading, the values as written, each with the depth of the file that gave it. They wait
    /// until every definition is known.
    written_values: IndexMap<String, (usize, Name, Node)>,
}

#[derive(Default)]
struct Loader {
    program: Program,
    open: Vec<PathBuf>,
    loaded: Vec<PathBuf>,
    depth: usize,
    /// The sources of an earlier load, which take the place of files.
    stored: Option<Vec<Arc<Source>>>,
}

impl Program {
    pub fn load(source: &Arc<Source>) -> Result<Self> {
        Self::load_with(source, Loader::default())
    }

    fn load_with(source: &Arc<Source>, mut loader: Loader) -> Result<Self> {
        loader.open.extend(source.path.as_ref().and_then(|path| path.canonicalize().ok()));
        loader.file(source)?;
        let mut program = loader.program;
        let values = std::mem::take(&mut program.written_values);
        program.uses.check_prefixes(&program)?;
        let values: Vec<(Name, Node)> =
            values.into_values().map(|entry| (entry.1, entry.2)).collect();
        program.values = Arc::new(program.design_point(&values, false)?);
        program.flag_unused(&values);
        Ok(program)
    }

    /// The design point, or as much of it as there is while the file loads.
    pub(super) fn values_so_far(&self) -> Arc<DesignPoint> {
        if self.written_values.is_empty() {
            return self.values.clone();
        }
        let value = |(_, name, node): &(usize, Name, Node)| {
            let value = Evaluator::new(self, Place::Value).design_value(node).ok()?;
            Some((named_symbol(&name.text), value))
        };
        Arc::new(DesignPoint(self.written_values.values().filter_map(value).collect()))
    }

    /// With `may_scale`, a value may hold its own symbol.
    pub(super) fn design_point(
        &self,
        values: &[(Name, Node)],
        may_scale: bool,
    ) -> Result<DesignPoint> {
        let mut evaluator = Evaluator::new(self, Place::Value);
        let mut point = DesignPoint::default();
        for (name, node) in values {
            let symbol = evaluator.target_symbol(name)?;
            if !symbol.is_free() && !may_scale {
                return Err(name.span.error(format!("`{symbol}` takes no value")));
            }
            let value = evaluator.design_value(node)?;
            if !may_scale && value.symbols().contains(&symbol) {
                return Err(name
                    .span
                    .error(format!("the value of `{symbol}` depends on itself: a cycle")));
            }
            point.0.insert(symbol, value);
        }
        if let Err(cycle) = point.in_order() {
            let named = |symbol: &Symbol| {
                values.iter().find(|value| value.0.text == symbol.name()).map(|value| &value.0)
            };
            let names: Vec<&Name> = cycle.iter().filter_map(named).collect();
            let path: Vec<&str> =
                names.iter().chain(names.first()).map(|name| &name.text[..]).collect();
            let error = Diagnostic::new(format!(
                "values depend on each other in a cycle: {}",
                path.join(" -> ")
            ));
            return Err(names.first().map_or(error.clone(), |name| error.at(&name.span)));
        }
        Ok(point)
    }

    /// Every symbol that the file's formulas, systems or values hold, by name.
    pub fn known_symbols(&self) -> Vec<String> {
        let mut symbols = self.held_symbols();
        symbols.extend(self.values.0.keys().cloned());
        symbols.iter().map(Symbol::to_string).collect()
    }

    /// The same, without those that only have a value.
    pub fn held_symbols(&self) -> BTreeSet<Symbol> {
        let written = self
            .uses
            .free
            .keys()
            .chain(self.uses.defaults.keys())
            .chain(&self.uses.optional)
            .cloned();
        written.chain(self.values.0.values().flat_map(Target::symbols)).collect()
    }

    fn flag_unused(&mut self, values: &[(Name, Node)]) {
        let held = self.held_symbols();
        for (name, _) in values.iter().filter(|value| !held.contains(&named_symbol(&value.0.text)))
        {
            let open =
                held.iter().filter(|symbol| !self.values.0.contains_key(symbol)).map(Symbol::name);
            let warning = name.span.error(format!(
                "`{}` has a value, but no system or formula has that symbol",
                name.text
            ));
            let help = suggest(&name.text, open).map(|near| format!("did you mean `{near}`?"));
            self.warnings.push(Diagnostic { help, ..warning });
        }
    }

    fn evaluate<T>(&mut self, work: impl FnOnce(&mut Evaluator) -> Result<T>) -> Result<T> {
        let mut evaluator = Evaluator::new(self, Place::Formula);
        let result = work(&mut evaluator)?;
        let Evaluator { uses, warnings, .. } = evaluator;
        self.uses.extend(uses);
        self.warnings.extend(warnings);
        Ok(result)
    }

    fn define(&mut self, name: Name, node: &Node, imported: bool) -> Result<()> {
        let (symbol, span) = (named_symbol(&name.text), name.span);
        if !symbol.is_free() {
            return Err(span.error(format!("`{symbol}` is special and cannot be defined")));
        }
        if let Some(earlier) = self.definitions.get(&name.text) {
            let error = span
                .error(format!("`{symbol}` is defined twice"))
                .also(&earlier.span, "first defined here");
            return Err(error.help("a name is defined once; choose another"));
        }
        let value = self.evaluate(|evaluator| evaluator.value(node))?;
        if let Some(used) = self.uses.free.get(&symbol) {
            let error = used
                .error(format!("`{symbol}` is used before its definition"))
                .also(&span, "defined here");
            return Err(error.help(match value {
                Value::Matrix(..) => "define it first; a matrix cannot have the name of a symbol",
                _ => "define it first; to give a symbol a number, use `values { }`",
            }));
        }
        if let Some(instance) = self.uses.defaults.get(&symbol) {
            return Err(super::eval::default_is_defined(&symbol, instance, &span));
        }
        let value = match value {
            Value::System(system) => Value::System(system.named(&name.text)),
            Value::Formula(formula) => formula.named(&name.text).into(),
            matrix @ Value::Matrix(..) => matrix,
        };
        self.definitions.insert(name.text, Definition { value, span, imported });
        Ok(())
    }

    fn add_block(&mut self, definition: &BlockDefinition) -> Result<()> {
        let Name { text: name, span } = &definition.name;
        if let Some((_, earlier)) = self.blocks.get(name) {
            return Err(span
                .error(format!("the block `{name}` is defined twice"))
                .also(earlier, "first defined here"));
        }
        if is_builtin(name) {
            return Err(span
                .error(format!("`{name}` is a function of the language"))
                .help("choose another name"));
        }
        if self.library.was_used(name) {
            let message = format!(
                "the block `{name}` is defined after the library's block of that name was used"
            );
            return Err(span.error(message).help("define it first, or choose another name"));
        }
        let block = define_block(self, definition)?;
        self.blocks.insert(name.clone(), (Arc::new(block), span.clone()));
        Ok(())
    }
}

impl Loader {
    fn file(&mut self, source: &Arc<Source>) -> Result<()> {
        self.program.files.extend(source.path.clone());
        self.program.sources.push(source.clone());
        self.program.warnings.extend(block_comment(source));
        let mut statements = parse::file(source)?;
        statements.sort_by_key(|statement| !matches!(statement, Statement::Values(_)));
        for statement in statements {
            match statement {
                Statement::Use(path, span) => self.import(source.neighbour(&path), &span)?,
                Statement::Values(values) => {
                    values.into_iter().try_for_each(|(name, node)| self.add_value(name, node))?
                }
                Statement::Latex(names) => {
                    for (name, latex, span) in names {
                        latex_name::check(&latex).map_err(|error| error.at(&span))?;
                        if let Some((other, _)) = self
                            .program
                            .latex_names
                            .iter()
                            .find(|e| *e.1 == latex && *e.0 != name.text)
                        {
                            return Err(
                                span.error(format!("`{other}` has this LaTeX name already"))
                            );
                        }
                        self.program.latex_names.insert(name.text, latex);
                    }
                }
                Statement::Block(definition) => self.program.add_block(&definition)?,
                Statement::Assert(sides) if self.depth == 0 => {
                    let span = sides[0].span.to(&sides[1].span);
                    let (start, earlier) = self
                        .program
                        .assertions
                        .last()
                        .map_or((0, 1), |last| (last.span.range.start, last.line));
                    let line = earlier + source.text[start..span.range.start].matches('\n').count();
                    let sides = self.program.evaluate(|evaluator| evaluator.comparable(&sides))?;
                    self.program.assertions.push(Assertion { sides, line, span });
                }
                Statement::Assert(_) => {}
                Statement::Symbols(names) => {
                    let evaluator = Evaluator::new(&self.program, Place::Formula);
                    names.iter().try_for_each(|name| evaluator.target_symbol(name).map(drop))?
                }
                Statement::Define(name, node) => {
                    self.program.define(name, &node, self.depth > 0)?
                }
            }
        }
        Ok(())
    }

    /// A file's value overrides that of a file it uses.
    fn add_value(&mut self, name: Name, node: Node) -> Result<()> {
        match self.program.written_values.get(&name.text) {
            Some((depth, earlier, _)) if *depth == self.depth => Err(name
                .span
                .error(format!("`{}` has two values", name.text))
                .also(&earlier.span, "the first is here")),
            Some((depth, ..)) if *depth < self.depth => Ok(()),
            _ => {
                self.program.written_values.insert(name.text.clone(), (self.depth, name, node));
                Ok(())
            }
        }
    }

    fn import(&mut self, path: PathBuf, span: &Span) -> Result<()> {
        if let Some(stored) = &self.stored {
            // They were read in this order, and a file that was used before has no second entry.
            let next = stored.get(self.program.sources.len());
            if let Some(source) = next.filter(|own| own.path.as_ref() == Some(&path)).cloned() {
                self.depth += 1;
                crate::algebra::deep(|| self.file(&source))?;
                self.depth -= 1;
            }
            return Ok(());
        }
        let identity = path.canonicalize().unwrap_or_else(|_| path.clone());
        if self.open.contains(&identity) {
            return Err(span
                .error(format!("`{}` is used in a cycle", path.display()))
                .help("move what the files share into a third"));
        }
        if self.depth >= MOST_USE_DEPTH {
            return Err(span
                .error(format!("`use` nests deeper than the limit of {MOST_USE_DEPTH}"))
                .kind(ErrorKind::Limit));
        }
        if !self.loaded.contains(&identity) {
            let source = Source::open_included(&path).map_err(|error| error.at(span))?;
            self.open.push(identity);
            self.depth += 1;
            self.file(&source)?;
            self.depth -= 1;
            self.loaded.extend(self.open.pop());
        }
        Ok(())
    }
}

/// MATLAB skips what stands between `%{` and `%}`. Here those two lines alone are comments.
fn block_comment(source: &Arc<Source>) -> Option<Diagnostic> {
    let (at, _) = source.text.match_indices("%{").find(|&(at, _)| {
        let before = source.text[..at].trim_end_matches([' ', '\t']);
        let after = source.text[at + 2..].trim_start_matches([' ', '\t']);
        (before.is_empty() || before.ends_with('\n')) && after.starts_with('\n')
    })?;
    let warning =
        source.span(at..at + 2).error("`%{` starts no block comment, so the lines after it count");
    Some(warning.help("start each of them with `%` or `#`"))
}
