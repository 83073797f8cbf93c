//! Output formats, and what every result can do.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::Path;

use super::save::replace_file;
use super::{Error, Result, Warning};
use crate::emit::code::{Language, Module};
use crate::emit::document::{Page, Paper};
use crate::emit::print::{self, Printer};
use crate::forms::Style;

/// What a result is written as. Each kind of result has some of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// For formulas and matrices, valid model language.
    Text,
    /// A fragment that needs amsmath.
    Latex,
    /// For programs.
    Json,
    /// Rust with no dependencies.
    Rust,
    /// C99.
    C,
    /// Python 3.10 or later.
    Python,
    /// A function file for MATLAB or Octave.
    Matlab,
    /// A table of numbers.
    Csv,
    /// A plot. It needs the `plot` feature.
    Svg,
    /// A plot. It needs the `plot` feature.
    Png,
    /// A page with MathML.
    Html,
    /// Markdown with equations in `$$`.
    Markdown,
    /// A Word file with editable equations. It needs the `docx` feature.
    Docx,
}

impl Format {
    pub(super) fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    pub(super) fn language(self) -> Option<Language> {
        match self {
            Self::Rust => Some(Language::Rust),
            Self::C => Some(Language::C),
            Self::Python => Some(Language::Python),
            Self::Matlab => Some(Language::Matlab),
            _ => None,
        }
    }

    /// Only the typeset formats have one.
    pub(super) fn printer(self) -> Option<Printer> {
        match self {
            Self::Latex => Some(print::latex::write),
            Self::Markdown => Some(print::markdown::write),
            Self::Html => Some(print::html::write),
            #[cfg(feature = "docx")]
            Self::Docx => Some(print::docx::write),
            _ => None,
        }
    }

    pub(super) fn style(self) -> Style {
        match self {
            Self::Json => Style::Plain,
            _ if self.language().is_some() => Style::Code,
            _ => Style::Readable,
        }
    }

    pub(super) fn refuse_formulas(self, what: &str) -> Error {
        self.refuse(what, "text, latex, markdown, docx, html, json, rust, c, python and matlab")
    }

    /// For a result that is a plot in all but these formats.
    pub(super) fn refuse_plot(self, what: &str, others: &str) -> Error {
        let plots = if cfg!(feature = "plot") { "" } else { "and with the `plot` feature " };
        self.refuse(what, &format!("{others}, {plots}svg and png"))
    }

    pub(super) fn refuse(self, what: &str, choices: &str) -> Error {
        if self == Self::Docx && self.printer().is_none() {
            return Error::usage(
                "this build cannot write Word files",
                "turn on the `docx` feature",
            );
        }
        Error::usage(
            format!("{what} cannot be written as {}", self.name()),
            format!("the formats are {choices}"),
        )
    }
}

/// A format with its options. A plain [`Format`] converts to one.
#[derive(Clone, Debug)]
pub struct Output {
    pub(super) format: Format,
    standalone: bool,
    numbered: bool,
    width: f64,
    /// The stem of the `.m` file that is being saved.
    name: String,
    prefix: Option<String>,
}

impl From<Format> for Output {
    fn from(format: Format) -> Self {
        Self {
            format,
            standalone: false,
            numbered: false,
            width: 252.0,
            name: String::new(),
            prefix: None,
        }
    }
}

impl Output {
    /// For LaTeX, a whole document.
    pub fn standalone(self) -> Self {
        Self { standalone: true, ..self }
    }

    /// For the typeset formats, a number for each equation. In LaTeX, each has a `\label{eq:NAME}`.
    pub fn numbered(self) -> Self {
        Self { numbered: true, ..self }
    }

    /// For the typeset formats, the line width to fit, in points. The default is 252, an IEEE column.
    pub fn width(self, points: f64) -> Self {
        Self { width: points, ..self }
    }

    /// For C, what every name starts with, so that several headers can share a file. `buck` gives
    /// `buck_params`, `buck_defaults` and `buck_G_co_at`. Writing code fails unless it is C, and the
    /// prefix is up to 32 letters, digits and `_`, with a letter first.
    pub fn prefix(self, prefix: &str) -> Self {
        Self { prefix: Some(prefix.into()), ..self }
    }

    pub(super) fn module(&self) -> Module {
        Module::new(&self.name, self.prefix.as_deref())
    }

    pub(super) fn page<'a>(&self, names: &'a BTreeMap<String, String>) -> Result<Page<'a>> {
        if !(120.0..=4000.0).contains(&self.width) {
            return Err(Error::usage(
                format!("a width of {}pt is outside the limits of 120pt to 4000pt", self.width),
                "an IEEE column is 252pt",
            ));
        }
        let Self { width, standalone, numbered, .. } = *self;
        Ok(Page { width, standalone, numbered, names })
    }

    /// Writes an `svg` element as a file of its own, or as a PNG.
    #[cfg(feature = "plot")]
    pub(super) fn plot(&self, element: &str, out: &mut dyn Write) -> Result<()> {
        let svg = crate::emit::plot::svg(element);
        let png = (self.format == Format::Png).then(|| crate::emit::plot::png(&svg)).transpose()?;
        Ok(out.write_all(png.as_deref().unwrap_or(svg.as_bytes()))?)
    }

    /// Lays a paper out for this page, and prints it.
    pub(super) fn typeset(
        &self,
        print: Printer,
        names: &BTreeMap<String, String>,
        out: &mut dyn Write,
        paper: impl FnOnce(&Page) -> Result<Paper>,
    ) -> Result<()> {
        let page = self.page(names)?;
        Ok(print(out, &paper(&page)?, &page)?)
    }
}

/// A result that can be written out.
pub trait Document {
    /// Writes it. All checks come first, so nothing is written if one fails.
    fn write(&self, output: &Output, out: &mut dyn Write) -> Result<()>;

    /// What the user should know about it.
    fn warnings(&self) -> &[Warning];

    /// Writes it to a string.
    fn render(&self, output: impl Into<Output>) -> Result<String>
    where
        Self: Sized,
    {
        let (output, mut bytes) = (output.into(), Vec::new());
        self.write(&output, &mut bytes)?;
        String::from_utf8(bytes).map_err(|_| {
            Error::usage(format!("{} is not text", output.format.name()), "use `write` or `save`")
        })
    }

    /// Writes it to a file atomically: after a failure, the old file is as it was.
    fn save(&self, output: &Output, path: &Path) -> Result<()> {
        let is_function_file = path.extension().is_some_and(|own| own.eq_ignore_ascii_case("m"));
        let stem = path.file_stem().filter(|_| is_function_file);
        let name = stem.unwrap_or_default().to_string_lossy().into_owned();
        replace_file(path, |out| self.write(&Output { name, ..output.clone() }, out))
    }
}
