//! Output formats, and what every result can do.

use std::io::Write;
use std::path::Path;

use super::{Error, Result, Warning};
use crate::emit::code::Language;
use crate::emit::latex::Page;
use crate::forms::Style;
use crate::lang::Program;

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
    /// The report. It needs the `plot` feature.
    Html,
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

    pub(super) fn style(self) -> Style {
        match self {
            Self::Json => Style::Plain,
            _ if self.language().is_some() => Style::Code,
            _ => Style::Readable,
        }
    }

    pub(super) fn refuse(self, what: &str, choices: &str) -> Error {
        Error::new(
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
    width: f64,
    pub(super) name: String,
}

impl From<Format> for Output {
    fn from(format: Format) -> Self {
        Self { format, standalone: false, width: 252.0, name: String::new() }
    }
}

impl Output {
    /// For LaTeX, a whole document.
    pub fn standalone(self) -> Self {
        Self { standalone: true, ..self }
    }

    /// For LaTeX, the line width to fit, in points. The default is 252, an IEEE column.
    pub fn width(self, points: f64) -> Self {
        Self { width: points, ..self }
    }

    pub(super) fn page<'a>(&self, program: &'a Program) -> Result<Page<'a>> {
        if !(120.0..=4000.0).contains(&self.width) {
            return Err(Error::new(
                format!("a width of {}pt is outside the limits of 120pt to 4000pt", self.width),
                "an IEEE column is 252pt",
            ));
        }
        Ok(Page { width: self.width, standalone: self.standalone, names: &program.latex_names })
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
            Error::new(format!("{} is not text", output.format.name()), "use `write` or `save`")
        })
    }

    /// Writes it to a file atomically: after a failure, the old file is as it was.
    fn save(&self, output: &Output, path: &Path) -> Result<()> {
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        replace_file(path, |out| self.write(&Output { name, ..output.clone() }, out))
    }
}

/// Fills a temporary file beside `path`, and renames it. A link is followed, permissions stay, and
/// a device or a pipe is simply written to.
pub(super) fn replace_file(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    let describe = |error: Error| match error.io_kind() {
        Some(kind) => {
            let cause = error.message().split(" at path ").next().unwrap_or_default();
            std::io::Error::new(kind, format!("cannot write `{}`: {cause}", path.display())).into()
        }
        None => error,
    };
    let buffered = |file: &std::fs::File| -> Result<()> {
        let mut out = std::io::BufWriter::with_capacity(1 << 16, file);
        fill(&mut out)?;
        Ok(out.flush()?)
    };
    let replace = || -> Result<()> {
        let existing = path.metadata().ok();
        if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
            return buffered(&std::fs::OpenOptions::new().write(true).open(path)?);
        }
        if existing.is_some() {
            std::fs::OpenOptions::new().append(true).open(path)?;
        }
        let target = path.canonicalize().unwrap_or_else(|_| path.into());
        let folder = target
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty())
            .unwrap_or(Path::new("."));
        let create =
            |path: &Path| std::fs::OpenOptions::new().write(true).create_new(true).open(path);
        let temporary = tempfile::Builder::new().prefix(".twoport").make_in(folder, create)?;
        buffered(temporary.as_file())?;
        existing.map_or(Ok(()), |metadata| {
            temporary.as_file().set_permissions(metadata.permissions())
        })?;
        temporary.persist(target).map(drop).map_err(|failure| failure.error.into())
    };
    replace().map_err(describe)
}
