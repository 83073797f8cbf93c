//! Errors and warnings, and the one place where they are rendered.

use std::fmt;

use codespan_reporting::diagnostic::{Diagnostic as Report, Label, Severity};
use codespan_reporting::files::SimpleFiles;
use codespan_reporting::term::{self, termcolor};

use crate::algebra::{AlgebraError, Limits, checkpoint};
use crate::lang::{Diagnostic, Hint, Span};
use crate::model::{ErrorKind, ModelError};
use crate::numeric::NumericError;

/// The result of anything that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Bad input, a limit, or a failure to read or write. It displays with the source that it is about.
#[derive(Clone)]
pub struct Error {
    diagnostic: Box<Diagnostic>,
    /// The help and the hint, in the words of the library.
    help: Option<String>,
    io: Option<std::io::ErrorKind>,
}

/// Something doubtful that did not stop the work.
#[derive(Clone)]
pub struct Warning(pub(super) Diagnostic);

impl Error {
    /// A request or an option that cannot be met.
    pub(super) fn usage(message: impl Into<String>, help: impl Into<String>) -> Self {
        Diagnostic::new(message).kind(ErrorKind::Usage).help(help).into()
    }

    pub(super) fn with_hint(self, hint: Hint) -> Self {
        self.diagnostic.hint(hint).into()
    }

    /// The same, as it arose at one setting of a sweep. What is wrong with the request is so at all.
    pub(super) fn with_setting(mut self, setting: Option<&String>) -> Self {
        let is_general = matches!(
            self.kind(),
            ErrorKind::Usage | ErrorKind::MissingValue | ErrorKind::Cancelled
        );
        if let Some(setting) = setting.filter(|_| !is_general) {
            self.diagnostic.message.insert_str(0, &format!("with {setting}, "));
        }
        self
    }

    /// What went wrong, for a program to act on.
    pub fn kind(&self) -> ErrorKind {
        self.diagnostic.kind
    }

    /// The part of [`Self::help`] that a front end may word for itself.
    pub fn hint(&self) -> Option<&Hint> {
        self.diagnostic.hint.as_ref()
    }

    /// The cause, in one line.
    pub fn message(&self) -> &str {
        &self.diagnostic.message
    }

    /// A way out, if one is known.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }

    /// The file name, line and column, counted from 1, if the fault has a place.
    pub fn location(&self) -> Option<(&str, usize, usize)> {
        let (span, _) = self.diagnostic.labels.first()?;
        let (line, column) = span.line_and_column();
        Some((&span.source.name, line, column))
    }

    /// The kind of failure, if writing the output failed.
    pub fn io_kind(&self) -> Option<std::io::ErrorKind> {
        self.io
    }

    /// The whole message, with ANSI colours if asked.
    pub fn render(&self, colour: bool) -> String {
        self.render_with(colour, Hint::to_string)
    }

    /// The same, with a hint in the caller's own words.
    pub fn render_with(&self, colour: bool, words: fn(&Hint) -> String) -> String {
        render(&self.diagnostic, Severity::Error, colour, words)
    }
}

impl Warning {
    pub(super) fn new(message: impl Into<String>) -> Self {
        Self(Diagnostic::new(message))
    }

    /// The cause, in one line.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The whole message, with ANSI colours if asked.
    pub fn render(&self, colour: bool) -> String {
        self.render_with(colour, Hint::to_string)
    }

    /// The same, with a hint in the caller's own words.
    pub fn render_with(&self, colour: bool, words: fn(&Hint) -> String) -> String {
        render(&self.0, Severity::Warning, colour, words)
    }
}

/// Adds the warnings that have not been given yet.
pub(super) fn add_new(warnings: &mut Vec<Warning>, more: impl IntoIterator<Item = Warning>) {
    for warning in more {
        let is_new = warnings.iter().all(|old| old.message() != warning.message());
        warnings.extend(is_new.then_some(warning));
    }
}

/// Text from the input may be long, and may hold terminal controls.
pub(super) fn clipped(text: &str, most: usize) -> String {
    let visible = text.chars().map(|letter| if letter.is_control() { ' ' } else { letter });
    visible.take(most).collect::<String>()
        + if text.chars().nth(most).is_some() { " ..." } else { "" }
}

/// Whether the lines of a span are few, short and plain enough to show.
fn is_showable(span: &Span) -> bool {
    let text = &span.source.text;
    let start = text[..span.range.start].rfind('\n').map_or(0, |end| end + 1);
    let end =
        text[span.range.end..].find('\n').map_or(text.len(), |length| span.range.end + length);
    end - start < 1000
        && !text[start..end].contains(|letter: char| letter.is_control() && !letter.is_whitespace())
}

fn help(diagnostic: &Diagnostic, words: fn(&Hint) -> String) -> Option<String> {
    let parts = diagnostic.help.clone().into_iter().chain(diagnostic.hint.as_ref().map(words));
    parts.reduce(|help, hint| format!("{help}; {hint}"))
}

fn render(
    diagnostic: &Diagnostic,
    severity: Severity,
    colour: bool,
    words: fn(&Hint) -> String,
) -> String {
    let (mut files, mut known) = (SimpleFiles::new(), Vec::new());
    let mut report = Report::new(severity).with_message(clipped(&diagnostic.message, 20_000));
    for (index, (span, remark)) in diagnostic.labels.iter().enumerate() {
        if !is_showable(span) {
            report.notes.push(
                format!("at {span:?}: {} {remark}", clipped(span.text(), 60)).trim_end().into(),
            );
            continue;
        }
        let file = known
            .iter()
            .position(|source| std::sync::Arc::ptr_eq(source, &span.source))
            .unwrap_or_else(|| {
                known.push(span.source.clone());
                files.add(&span.source.name, &span.source.text)
            });
        let label = if index == 0 { Label::primary } else { Label::secondary };
        report.labels.push(label(file, span.range.clone()).with_message(remark));
    }
    report
        .notes
        .extend(help(diagnostic, words).map(|help| format!("help: {}", clipped(&help, 1000))));
    let mut buffer = if colour { termcolor::Buffer::ansi() } else { termcolor::Buffer::no_color() };
    let config = term::Config {
        chars: term::Chars::ascii(),
        start_context_lines: 1,
        end_context_lines: 0,
        ..Default::default()
    };
    match term::emit_to_write_style(&mut buffer, &config, &files, &report) {
        Ok(()) => String::from_utf8_lossy(buffer.as_slice()).trim_end().into(),
        Err(_) => diagnostic.message.clone(),
    }
}

macro_rules! shown_rendered {
    ($($format:ident for $type:ty),*) => {$(
        impl fmt::$format for $type {
            fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str(&self.render(false))
            }
        }
    )*};
}

shown_rendered!(Display for Error, Debug for Error, Display for Warning, Debug for Warning);

impl std::error::Error for Error {}

#[doc(hidden)]
impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        let help = help(&diagnostic, Hint::to_string);
        Self { diagnostic: Box::new(diagnostic), help, io: None }
    }
}

#[doc(hidden)]
impl From<NumericError> for Error {
    fn from(error: NumericError) -> Self {
        match error {
            NumericError::Model(error) => Diagnostic::from(error).into(),
            NumericError::Missing(_) => Diagnostic::new(error.to_string())
                .kind(ErrorKind::MissingValue)
                .hint(Hint::SetValues)
                .into(),
        }
    }
}

#[doc(hidden)]
impl From<ModelError> for Error {
    fn from(error: ModelError) -> Self {
        Diagnostic::from(error).into()
    }
}

#[doc(hidden)]
impl From<AlgebraError> for Error {
    fn from(error: AlgebraError) -> Self {
        Diagnostic::from(error).into()
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self {
            io: Some(error.kind()),
            ..Diagnostic::new(error.to_string()).kind(ErrorKind::Io).into()
        }
    }
}

impl Limits {
    /// Does `work` under these limits. They hold for all that it asks of twoport on this thread.
    ///
    /// ```
    /// use twoport::{CancelToken, ErrorKind, Formula, Limits};
    ///
    /// let token = CancelToken::new();
    /// token.cancel(); // from any thread
    /// let result = Limits::new().cancel_token(&token).run(|| Formula::from("(a + s)^99").terms());
    /// assert_eq!(result.unwrap_err().kind(), ErrorKind::Cancelled);
    /// ```
    pub fn run<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        // A step that has a fallback may have taken the cancellation for a limit, and gone on.
        self.enter(|| {
            let result = work();
            checkpoint()?;
            result
        })
    }
}
