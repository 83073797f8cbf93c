//! Texts, and positions in them.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub struct Source {
    pub name: String,
    /// The file, if the text came from one.
    pub path: Option<PathBuf>,
    /// Lines end in `\n` alone.
    pub text: String,
}

impl Source {
    pub fn new(name: &str, text: &str) -> Arc<Self> {
        Arc::new(Self { name: name.into(), path: None, text: normalised(text.into()) })
    }

    /// The text that a file of this name had.
    pub fn stored(name: &str, text: &str) -> Arc<Self> {
        Arc::new(Self { name: name.into(), path: Some(name.into()), text: normalised(text.into()) })
    }

    /// The path of a file that this one refers to. Either kind of slash separates folders.
    pub fn neighbour(&self, relative: &str) -> PathBuf {
        let folder = self.path.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
        folder.join(relative.replace('\\', "/"))
    }

    pub fn span(self: &Arc<Self>, range: Range<usize>) -> Span {
        Span { source: self.clone(), range }
    }
}

pub(super) fn normalised(mut text: String) -> String {
    if text.contains('\r') {
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    }
    // Byte-order marks also turn up where files were joined, and DOS ended a file with U+001A.
    if !text.is_ascii() {
        text = text.replace('\u{feff}', "");
    }
    text.truncate(text.trim_end_matches(['\u{1a}', '\0']).len());
    text
}

#[derive(Clone)]
pub struct Span {
    pub source: Arc<Source>,
    pub range: Range<usize>,
}

impl Span {
    pub fn text(&self) -> &str {
        &self.source.text[self.range.clone()]
    }

    pub fn to(&self, end: &Span) -> Span {
        self.source.span(self.range.start..end.range.end)
    }

    /// Both count from 1.
    pub fn line_and_column(&self) -> (usize, usize) {
        let before = &self.source.text[..self.range.start];
        let start = before.rfind('\n').map_or(0, |end| end + 1);
        (before.matches('\n').count() + 1, before[start..].chars().count() + 1)
    }
}

impl PartialEq for Span {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.source, &other.source) && self.range == other.range
    }
}

impl fmt::Debug for Span {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (line, column) = self.line_and_column();
        write!(f, "{}:{line}:{column}", self.source.name)
    }
}
