//! Ways out of an error that depend on how twoport is called.

use std::fmt;

/// A way out that each front end words for itself. It displays in the terms of this library.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Hint {
    /// Give the missing values.
    SetValues,
    /// Say which function is meant.
    ChooseFunction,
    /// Name each system inside the functions.
    CompareSystems,
    /// List the frequencies.
    ChooseFrequencies,
    /// Take the nested form, or allow more terms.
    NestOrRaiseLimit,
    /// Approximate something smaller.
    ApproximateNested,
    /// Ask for an approximation within a band.
    Approximate,
    /// Ask for the table of ripple and stress alone.
    DeriveStress,
    /// Store the snapshot.
    StoreSnapshot,
    /// Name the source or the load alone, for a cut between it and all the rest.
    NameOneSide,
    /// Look at the library's blocks.
    ListBlocks,
    /// Say what the columns of a file are, as one of these examples does.
    NameColumns(Vec<String>),
    /// Say which switches conduct when.
    NameSwitches,
    /// Leave this element out of the netlist.
    OmitElement(String),
    /// Give the return node of the output port.
    NameReturnNode,
    /// Say where the ports of a netlist are.
    NamePorts,
}

impl fmt::Display for Hint {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&match self {
            Self::SetValues => "give each in `values { }`, or set it".into(),
            Self::ChooseFunction => "choose it with `Request::tf`".into(),
            Self::CompareSystems => {
                "name the systems in the functions, as in `Z_out(a), Z_out(b)`".into()
            }
            Self::ChooseFrequencies => "list frequencies with `Frequencies::at`".into(),
            Self::NestOrRaiseLimit => {
                "`Form::Nested` works at any size; `max_terms` raises the limit".into()
            }
            Self::ApproximateNested => {
                "approximate `Form::Nested`, or put the values in first".into()
            }
            Self::Approximate => "`Request::approx` and `Request::band` give short ones".into(),
            Self::DeriveStress => "`Model::stress` gives it".into(),
            Self::StoreSnapshot => "store it with `Model::update_snapshot`".into(),
            Self::NameOneSide => {
                "`Request::source` or `Request::load` alone takes all the rest".into()
            }
            Self::ListBlocks => "`blocks()` lists the library".into(),
            Self::NameColumns(examples) => {
                format!("for another reading, give `Columns` such as `{}`", examples.join("` or `"))
            }
            Self::NameSwitches => {
                "say what conducts when with `Import::on` and `Import::off`".into()
            }
            Self::OmitElement(name) => format!("leave out `{name}` with `Import::omit`"),
            Self::NamePorts => "name the ports with `Import::input` and `Import::output`".into(),
            Self::NameReturnNode => {
                "if its return is not ground, name the port `NODE,RETURN`".into()
            }
        })
    }
}
