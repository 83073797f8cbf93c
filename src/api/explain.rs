//! The whole derivation, as the modelling section of a paper.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;
use std::sync::Arc;

use super::case::Case;
use super::derive::conversion_ratio;
use super::error::add_new;
use super::matrices::matrix_sheet;
use super::presentation::Presentation;
use super::selection::Selection;
use super::study::Study;
use super::switched::unsolved;
use super::values::warnings_of;
use super::{Derivation, Document, Error, Format, Model, Output, Request, Result, Values, Warning};
use crate::algebra::{Expr, Symbol, SymbolKind};
use crate::emit::document::section::{Listed, Part, Passage, Section, SteadyState, Validity};
use crate::emit::document::stress::{self, Line};
use crate::emit::print;
use crate::forms::{self, Form, Sheet, Style};
use crate::lang::{Diagnostic, Hint};
use crate::model::{
    Account, ErrorKind, Identity, Laws, LoopLaw, Role, System, Telling, named_symbol,
};
use crate::numeric::switched::Clocking;
use crate::numeric::{Margins, Substitution, to_f64};

/// The width in points at which equations fill a terminal's line.
const TEXT_WIDTH: f64 = 340.0;
const MOST_STATES_IN_TABLE: usize = 24;
/// More fill pages that nobody reads.
const MOST_ABBREVIATIONS: usize = 25;
const MOST_HELPERS_IN_TABLE: usize = 15;
const TOO_MANY: &str = "The system has too many blocks to give the equations of each.";

/// Each block's equations, from its intervals to A, B, C and D; then the steady state, the transfer
/// functions and a table of symbols. Every equation has been checked against the model.
pub struct Explanation {
    section: Section,
    latex_names: Arc<BTreeMap<String, String>>,
    warnings: Vec<Warning>,
}

impl Model {
    /// It ends in the same functions as [`Model::derive`]. Values go into its table, and only what
    /// is [set](Request::set) into its equations. [`Request::approx`] leaves those exact, and
    /// approximates the transfer functions, in the normalized form.
    pub fn explain(&self, request: &Request) -> Result<Explanation> {
        let presentation = request.presentation(self, &BTreeSet::new())?;
        if presentation.keep.is_some() {
            return Err(Error::usage(
                "an explanation is symbolic, and lists the values in a table",
                "set single symbols instead",
            ));
        }
        let values = presentation.values.clone();
        let defined = |x: &Symbol| self.program.formula_named(x.name());
        let mut selection = request.selection(self)?;
        for (name, _) in selection.formulas.iter_mut().filter(|own| own.1.as_transfer().is_some()) {
            *name = forms::joined_call(name).unwrap_or_else(|| name.clone());
        }
        Explanation::of(selection, presentation, &values, &defined)
    }
}

impl super::System {
    /// The derivation of its default functions, with these values in the table of symbols.
    pub fn explain(&self, values: &Values) -> Result<Explanation> {
        let formulas = self.0.functions(self.0.default_functions())?;
        let selection = Selection::within(Some(self.0.clone()), formulas);
        values.require_used([], Some(&self.0), None)?;
        Explanation::of(selection, Presentation::default(), values, &|_| None)
    }
}

fn part(Account { identity, telling }: Account) -> Result<Part> {
    let passage = |Laws { step, length, laws }: &Laws| {
        let length = forms::inline(&Vec::from_iter(length), Form::Auto, Style::Readable)?.pop();
        let balances = laws.iter().map(forms::balance).collect::<std::result::Result<_, _>>()?;
        Ok(Passage { step: *step, length, balances })
    };
    let telling = match telling {
        Telling::Own(steps, matrices) => Telling::Own(
            steps.iter().map(passage).collect::<Result<_>>()?,
            matrices
                .map(|own| matrix_sheet(&own, Form::Auto, Style::Readable, false))
                .transpose()?,
        ),
        Telling::Like(earlier, pairs) => Telling::Like(earlier, pairs),
        Telling::TooLarge => Telling::TooLarge,
    };
    Ok(Part { identity, telling, definitions: Vec::new() })
}

/// The solution for those of its symbols that are `shown` elsewhere, and the conversion ratio.
fn steady_state(system: &System, shown: &BTreeSet<Symbol>) -> Result<Option<SteadyState>> {
    let mut solved = system.operating_point();
    let ratio = conversion_ratio(&mut solved, shown);
    let mut rest = solved.split_off(usize::from(ratio.is_some()));
    rest.retain(|own| shown.contains(&named_symbol(&own.0)));
    if rest.is_empty() {
        return Ok(None);
    }
    let options = forms::Options {
        form: Form::Auto,
        style: Style::Readable,
        tolerance: None,
        values: &Substitution::default(),
        digits: None,
        conversion_ratio: ratio.as_deref(),
    };
    let sheet = forms::present(&[solved, rest].concat(), &options)?.apart_from(shown);
    Ok(Some(SteadyState { sheet, ratio, is_unloaded: system.is_settled_unloaded() }))
}

/// The steady-state table, and why it lacks the rows that it does.
fn stress_table(
    system: &System,
    presentation: Presentation,
    defined: &dyn Fn(&Symbol) -> Option<Expr>,
) -> Result<(Sheet, Vec<Line>, Vec<String>)> {
    if system.states() > MOST_STATES_IN_TABLE {
        return Err(Error::usage("the system is too large", ""));
    }
    let (mut table, gaps) = super::stress::table(system, presentation, defined)?;
    // The page has its own.
    table.notes.retain(|note| note != super::stress::LEGEND);
    let (sheet, lines) = (table.sheet(Style::Readable)?, table.lines().unwrap_or_default());
    match stress::helpers(&sheet, lines) {
        ..=MOST_HELPERS_IN_TABLE => Ok((sheet, lines.to_vec(), gaps)),
        count => {
            let message = format!("it would take {count} definitions");
            Err(Error::usage(message, "").with_hint(Hint::DeriveStress))
        }
    }
}

/// Refuses a setting that the equations of the blocks cannot take.
fn check_settings(settings: &Substitution, system: &System) -> Result<()> {
    for symbol in settings.values.keys().chain(&settings.infinite) {
        let why = match system.eliminated_in_favour_of(symbol) {
            _ if symbol.is_s() => "the equations are in time",
            Some(_) => "`steady_state` has solved for it",
            None => continue,
        };
        return Err(Error::usage(
            format!("`{symbol}` cannot be set here, as {why}"),
            "set a parameter, or a symbol that is given",
        ));
    }
    Ok(())
}

/// The symbols by block, parameters first.
fn table(
    parts: &[Part],
    mut shown: BTreeSet<Symbol>,
    owners: &[(Symbol, String)],
    number: impl Fn(&Symbol) -> Option<f64>,
) -> Vec<Listed> {
    let owner = |symbol: &Symbol| owners.iter().find(|own| own.0 == *symbol).map(|own| &own.1);
    // The length of an interval in time, such as `d` or `d_2`, is a parameter only to the algebra.
    for Identity { controls, triangle, .. } in parts.iter().map(|own| &own.identity) {
        for length in controls.iter().chain(triangle.iter().map(|[second, _]| second)) {
            shown.retain(|symbol| symbol.name() != length || owner(symbol).is_some());
        }
    }
    shown.retain(|symbol| matches!(symbol.kind(), SymbolKind::Parameter { .. }));
    let listed = |symbol: Symbol| {
        let point = parts.iter().map(|own| &own.identity).find(|own| own.point.contains(&symbol));
        let owner = owner(&symbol).or(point.map(|own| &own.name)).cloned().unwrap_or_default();
        Listed { owner, is_steady: point.is_some(), value: number(&symbol), symbol }
    };
    let mut rows: Vec<Listed> = shown.into_iter().map(listed).collect();
    rows.sort_by_cached_key(|own| {
        let block = owners.iter().position(|first| first.1 == own.owner);
        (block.is_none(), block, own.is_steady)
    });
    rows
}

/// Those of each loop gain whose symbols all have values, with its place.
fn margins(selection: &Selection, values: &Values) -> Result<Vec<(usize, Margins)>> {
    let mut found = Vec::new();
    for (place, (name, formula)) in selection.formulas.iter().enumerate() {
        if formula.role() != Role::LoopGain {
            continue;
        }
        let mut alone = selection.clone();
        alone.formulas = vec![(name.clone(), formula.clone())];
        let numbers = alone.numbers(values, BTreeSet::new());
        match numbers.and_then(|own| Case::new(name.clone(), formula, &own)?.margins().cloned()) {
            Ok(margins) => found.push((place, margins)),
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
            Err(_) => {}
        }
    }
    Ok(found)
}

/// What the switched circuit says, if every symbol has a value and it can be solved.
fn validity(
    selection: Selection,
    values: &Values,
    warnings: &mut Vec<Warning>,
) -> Result<Option<Validity>> {
    let study = match Study::new(selection, values, Vec::new()) {
        Ok(study) => study.with_circuit()?,
        Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
        Err(error) => {
            warnings.push(unsolved(&error));
            return Ok(None);
        }
    };
    let names = study.cases.iter().map(|case| case.label.clone());
    let bands = names.zip(study.bands()?).filter_map(|(name, top)| Some((name, top?))).collect();
    add_new(warnings, study.warnings);
    Ok(study.orbit.map(|orbit| Validity { orbit, bands }))
}

impl Explanation {
    fn of(
        selection: Selection,
        presentation: Presentation,
        values: &Values,
        defined: &dyn Fn(&Symbol) -> Option<Expr>,
    ) -> Result<Self> {
        let (original, latex_names) = (selection.system.clone(), presentation.latex_names.clone());
        let settings = presentation.substitution(original.as_ref(), &BTreeSet::new())?;
        let stress = original.as_ref().filter(|own| own.is_switched()).map(|own| {
            let mut presentation =
                Presentation { form: Form::Auto, approx: None, band: None, ..presentation.clone() };
            presentation.values.design = values.design_under(&presentation.values.settings).into();
            stress_table(own, presentation, defined)
        });
        let is_exact = presentation.approx.is_none();
        let form = if is_exact { Form::Structural } else { Form::Normalized };
        let derivation = Derivation::functions(selection.clone(), presentation)?.form(form);
        let (mut section, mut owners, mut settled) = (Section::default(), Vec::new(), None);
        let mut laws = Vec::new();
        if let Some(original) = &original {
            check_settings(&settings, original)?;
            let system = settings.apply_to_system(original)?;
            match system.accounts()? {
                Some(accounts) => {
                    section.parts = accounts.into_iter().map(part).collect::<Result<_>>()?;
                    section.makeup = system.named_outlines();
                    laws = system.loop_laws()?;
                }
                None => section.notes.push(TOO_MANY.into()),
            }
            (owners, settled) = (system.owners()?, system.at_some_steady_state());
        }

        let mut shown: BTreeSet<Symbol> = section.parts.iter().flat_map(Part::symbols).collect();
        shown.extend(laws.iter().flat_map(LoopLaw::symbols));
        section.functions = derivation.sheet(Style::Readable)?.apart_from(&shown);
        shown.extend(section.functions.symbols().iter().flat_map(Symbol::constituents));
        let mut taken = &shown | &section.functions.names();
        section.loops = forms::loop_equations(laws, &mut section.functions, &mut taken)?;
        section.steady = settled.map(|own| steady_state(&own, &taken)).transpose()?.flatten();
        if let Some(SteadyState { sheet, .. }) = &section.steady {
            shown.extend(sheet.symbols().iter().flat_map(Symbol::constituents));
            taken.extend(&shown | &sheet.names());
        }
        let mut warnings = derivation.warnings().to_vec();
        let Sheet { definitions, meanings, .. } = &section.functions;
        let is_abbreviation = |name| meanings.get(name).is_none_or(|own| own.is_abbreviation);
        let count = definitions.iter().filter(|own| is_abbreviation(&own.0)).count();
        if count > MOST_ABBREVIATIONS {
            let message = format!("the exact transfer functions take {count} abbreviations");
            warnings.push(Warning(Diagnostic::new(message).hint(Hint::Approximate)));
        }
        match stress.transpose() {
            Ok(None) => {}
            Ok(Some((sheet, lines, gaps))) => {
                warnings.extend(gaps.iter().map(|gap| Warning::new(format!("there is {gap}"))));
                let earlier = section.steady.as_ref().map_or(&[][..], |own| &own.sheet.definitions);
                let sheet = sheet.after(earlier, &taken);
                shown.extend(sheet.symbols().iter().flat_map(Symbol::constituents));
                taken.extend(&shown | &sheet.names());
                section.stress = Some((sheet, lines));
            }
            Err(error) if matches!(error.kind(), ErrorKind::Cancelled) => return Err(error),
            Err(error) => {
                let own =
                    Diagnostic::new(format!("there is no table of stresses: {}", error.message()));
                warnings
                    .push(Warning(error.hint().cloned().into_iter().fold(own, Diagnostic::hint)));
            }
        }
        for part in &mut section.parts {
            part.definitions = forms::abbreviate(part.small_signal_trees(), &mut taken)?;
        }

        let numbers = values.remaining(original.as_ref(), &shown).unwrap_or_else(|error| {
            warnings.push(Warning::new(format!("the table has no values: {}", error.message())));
            Substitution::default()
        });
        warnings.extend(warnings_of(&numbers));
        section.margins = margins(&selection, values)?;
        if original.as_ref().is_some_and(|own| Clocking::of(own, &numbers).has_circuit) {
            section.validity = validity(selection, values, &mut warnings)?;
        }
        let solved = original.as_ref().map(System::operating_point).unwrap_or_default();
        section.symbols = table(&section.parts, shown, &owners, |symbol| {
            let solution = solved.iter().find(|own| own.0 == symbol.name());
            Some(to_f64(&numbers.number(solution.map_or(&Expr::symbol(symbol), |own| &own.1))?))
        });
        Ok(Self { section, latex_names, warnings })
    }
}

impl Document for Explanation {
    fn write(&self, output: &Output, out: &mut dyn Write) -> Result<()> {
        let output = output.clone().numbered();
        let (print, output) = match (output.format, output.format.printer()) {
            (_, Some(print)) => (print, output),
            (Format::Text, _) => (print::plain::write as print::Printer, output.width(TEXT_WIDTH)),
            (other, _) => {
                return Err(other.refuse("an explanation", "text, latex, markdown, docx and html"));
            }
        };
        output.typeset(print, &self.latex_names, out, |page| Ok(self.section.paper(page)))
    }

    fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
