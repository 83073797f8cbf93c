//! The model language: from text to systems, formulas and a design point.

mod ast;
mod builtins;
mod call;
mod diagnostic;
mod eval;
mod grammar;
mod hint;
mod library;
mod number;
mod parse;
mod polynomial;
mod precedence;
mod prepare;
mod program;
mod query;
mod read;
mod source;
mod syntax_error;
mod unicode;

pub use builtins::{BUILTINS, Builtin, Further, Gives};
pub use call::Given;
pub use diagnostic::{Diagnostic, Result, suggest};
pub use eval::Value;
pub use hint::Hint;
pub use library::{LIBRARY, LibraryBlock};
pub use number::decimal;
pub use program::{Assertion, Program};
pub use query::split_list;
pub use source::{Source, Span};
pub use unicode::{ascii_name, identifier};
