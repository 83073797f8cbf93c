//! The public API. It joins the layers, and is all that the command line uses.
//!
//! `system`, `formula`, `values` and `response` are the typed values. `request` parses text into
//! the same values, and each of the other files is one kind of result.

mod analyze;
mod assembled;
mod blocks;
mod call;
mod case;
mod check;
mod curves;
mod derivation;
mod derive;
mod design;
mod difference;
mod error;
mod explain;
mod formula;
mod import;
mod matrices;
mod model;
mod nyquist;
mod operators;
mod orbit;
mod output;
mod overlay;
mod presentation;
#[cfg(feature = "plot")]
mod report;
mod request;
mod response;
mod responses;
mod save;
mod selection;
mod snapshot;
mod stages;
mod step;
mod stress;
mod study;
mod sweep;
mod switched;
mod system;
mod text;
mod unknown;
mod values;

pub use crate::algebra::{CancelToken, Limits};
pub use crate::forms::Form;
pub use crate::lang::{Builtin, Further, Gives, Hint};
pub use crate::model::{ErrorKind, Function, Joint, Quantity, Role, Units};
pub use crate::numeric::switched::Summary;
pub use crate::numeric::{
    Crossover, Encirclements, LeastMargins, Margins, RootTable, Sample, StepInfo,
};
pub use analyze::Analysis;
pub use blocks::{Block, Instance, blocks};
pub use call::{Argument, Call, Object, builtins};
pub use check::{Check, Outcome};
pub use curves::{Curves, Frequencies};
pub use derivation::Derivation;
pub use error::{Error, Result, Warning};
pub use explain::Explanation;
pub use formula::{Formula, Value};
pub use import::{Import, Imported};
pub use matrices::Matrices;
pub use model::{Model, quantity};
pub use nyquist::Nyquist;
pub use orbit::Orbit;
pub use output::{Document, Format, Output};
pub use overlay::Columns;
#[cfg(feature = "plot")]
pub use report::Report;
pub use request::Request;
pub use response::Response;
pub use responses::{Designs, Responses};
pub use stages::CurrentMode;
pub use step::{Step, StepSummary};
pub use system::{Loop, System};
pub use values::Values;
