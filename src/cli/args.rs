//! The commands and their flags.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

use super::values::{band, count, number, share, width};

/// Exact, closed-form transfer functions of DC-DC converter systems
#[derive(Parser)]
#[command(
    name = "twoport",
    version,
    after_help = "Example:\n  twoport examples boost > boost.tp\n  \
        twoport derive boost.tp --tf G_co\n\n\
        Exit status: 0 done; 1 a check failed; 2 bad input, bad usage or a limit."
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Print transfer functions in closed form
    #[command(
        after_help = "Example:\n  twoport derive boost.tp --tf G_co --form normalized --format latex"
    )]
    Derive(Derive),
    /// Print A, B, C and D, with named states
    #[command(after_help = "Example:\n  twoport matrices boost.tp --set r_C=0")]
    Matrices(Matrices),
    /// Write the whole derivation, as the modelling section of a paper
    #[command(after_help = "Example:\n  twoport explain boost.tp -o model.tex")]
    Explain(Explain),
    /// Run the asserts, and compare formulas with stored ones
    #[command(after_help = "Example:\n  twoport check boost.tp --snapshots formulas --update")]
    Check(Check),
    /// List the block library, or show one block
    #[command(after_help = "Example:\n  twoport blocks boost")]
    Blocks(Listing),
    /// List the example files, or print one
    #[command(after_help = "Example:\n  twoport examples boost > boost.tp")]
    Examples(Listing),
    /// Print a model file for a SPICE netlist or an LTspice schematic
    #[command(
        after_help = "Example:\n  twoport import buck.cir --input in --output out | twoport derive -"
    )]
    Import(Import),
    /// Frequency response, as CSV or a plot
    #[command(
        after_help = "Example:\n  twoport bode boost.tp --tf G_co --sweep R=10,20,50 -o bode.svg"
    )]
    Bode(Bode),
    /// Step response, as CSV or a plot
    #[command(
        after_help = "Example:\n  twoport step boost.tp --tf Z_out --amplitude -0.5 --until 5ms -o step.png"
    )]
    Step(Step),
    /// Loop gain in the complex plane, as CSV or a plot with the encirclements of -1
    #[command(after_help = "Example:\n  twoport nyquist buck_loop.tp -o nyquist.svg")]
    Nyquist(Nyquist),
    /// Poles, zeros, stability and margins, or a map of the poles and zeros
    #[command(after_help = "Example:\n  twoport analyze boost.tp --tf G_co")]
    #[group(skip)]
    Analyze {
        #[command(flatten)]
        args: Analyze,
        /// One analysis for each value of a symbol, or FROM:TO:COUNT; a plot shows the loci
        #[arg(long, value_name = "K=1:100:25")]
        sweep: Option<String>,
    },
    /// Diagram, formulas, plots and margins on one HTML page
    #[command(after_help = "Example:\n  twoport report boost.tp -o boost.html")]
    Report(Report),
    /// Print shell completions
    #[command(after_help = "Example:\n  twoport completions bash > twoport.bash")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct Input {
    /// The model file, or - for standard input
    pub file: PathBuf,
    /// Which system [default: the last one defined]
    #[arg(long, value_name = "NAME")]
    pub system: Vec<String>,
    /// Substitute exactly; R=inf takes the limit (repeatable)
    #[arg(long, value_name = "NAME=EXPR")]
    pub set: Vec<String>,
    /// Substitute all of the file's values in formulas; curves and poles always have them
    #[arg(long)]
    pub numeric: bool,
}

#[derive(Args)]
pub struct Functions {
    /// G_co, stage.v_C/i_out, a named formula or an expression (repeatable, or with commas)
    #[arg(long, value_name = "WHAT", allow_hyphen_values = true)]
    pub tf: Vec<String>,
}

#[derive(Args)]
pub struct Destination {
    /// The output format [default: from the extension of -o, or else the command's first]
    #[arg(long, value_enum)]
    pub format: Option<Format>,
    /// Write to this file, atomically
    #[arg(short = 'o', long = "out", value_name = "PATH")]
    pub out: Option<PathBuf>,
}

#[derive(Args)]
pub struct Symbolic {
    /// Substitute all values but these
    #[arg(long, value_name = "L,C")]
    pub keep: Vec<String>,
    /// How formulas are arranged
    #[arg(long, value_enum, default_value = "auto")]
    pub form: Form,
    #[command(flatten)]
    pub page: Page,
    /// C: what every name starts with, so that several headers can share a file
    #[arg(long, value_name = "NAME")]
    pub prefix: Option<String>,
    /// Number typeset equations; in LaTeX, label each as eq:NAME
    #[arg(long)]
    pub numbered: bool,
}

#[derive(Args)]
pub struct Page {
    /// The line width that typeset equations fit, in pt, mm, cm or in
    #[arg(long, value_name = "252pt", value_parser = width)]
    pub width: Option<f64>,
    /// LaTeX: write a whole document
    #[arg(long)]
    pub standalone: bool,
}

#[derive(Args)]
pub struct Approx {
    /// Drop what is negligible at the design point, within this relative error
    #[arg(long, value_name = "5%", value_parser = share)]
    pub approx: Option<f64>,
    /// Where that bound holds, in hertz [default: a decade beyond the poles and zeros]
    #[arg(long, value_name = "FROM,TO", value_parser = band, requires = "approx")]
    pub band: Option<[f64; 2]>,
}

#[derive(Args)]
pub struct Derive {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub functions: Functions,
    #[command(flatten)]
    pub symbolic: Symbolic,
    #[command(flatten)]
    pub approx: Approx,
    /// The most terms that an expansion may have [default: 5000000]
    #[arg(long, value_name = "N", value_parser = count)]
    pub max_terms: Option<usize>,
    /// Print the steady state: the conversion ratio M and the operating point
    #[arg(long, group = "instead", conflicts_with = "tf")]
    pub steady_state: bool,
    /// Print each part's ripple, stress and RMS value, and the boundary of continuous conduction
    #[arg(long, group = "instead", conflicts_with = "tf")]
    pub stress: bool,
    /// Print the Routh-Hurwitz conditions for stability
    #[arg(long, groups = ["instead", "solvable"])]
    pub routh: bool,
    /// Print the gains that give the system this characteristic polynomial, up to a factor
    #[arg(long, groups = ["instead", "solvable"], value_name = "POLYNOMIAL")]
    #[arg(requires = "unknowns", allow_hyphen_values = true)]
    pub place: Option<String>,
    /// The gains of --place, or the symbol that --routh solves for
    #[arg(long = "for", value_name = "k_1,k_2", requires = "solvable")]
    pub unknowns: Vec<String>,
    /// Print difference-equation coefficients, for this sampling period
    #[arg(long, group = "instead", value_name = "T_s")]
    pub bilinear: Option<String>,
    #[command(flatten)]
    pub destination: Destination,
}

#[derive(Args)]
pub struct Matrices {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub symbolic: Symbolic,
    #[command(flatten)]
    pub destination: Destination,
}

#[derive(Args)]
pub struct Explain {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub functions: Functions,
    #[command(flatten)]
    pub approx: Approx,
    #[command(flatten)]
    pub page: Page,
    #[command(flatten)]
    pub destination: Destination,
}

#[derive(Args)]
pub struct Check {
    /// The model files, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Compare each file's formulas with those stored in this folder
    #[arg(long, value_name = "DIR")]
    pub snapshots: Option<PathBuf>,
    /// Store the formulas instead
    #[arg(long, requires = "snapshots")]
    pub update: bool,
    /// Write the results to this file, atomically
    #[arg(short = 'o', long = "out", value_name = "PATH")]
    pub out: Option<PathBuf>,
}

#[derive(Args)]
pub struct Listing {
    /// Which one to show
    pub name: Option<String>,
    /// Write to this file, atomically
    #[arg(short = 'o', long = "out", value_name = "PATH")]
    pub out: Option<PathBuf>,
}

#[derive(Args)]
pub struct Import {
    /// The netlist or schematic, or - for standard input
    pub netlist: PathBuf,
    /// The input port: a node, NODE,RETURN, or the element across it [default: the one source]
    #[arg(long, value_name = "PORT")]
    pub input: Option<String>,
    /// The output port, in the same way [default: the one load]
    #[arg(long, value_name = "PORT")]
    pub output: Option<String>,
    /// Leave out on-resistances, forward drops and parasitics such as Rser
    #[arg(long)]
    pub ideal: bool,
    /// The switches and diodes that conduct during the duty cycle
    #[arg(long, value_name = "LIST")]
    pub on: Vec<String>,
    /// Those that conduct for the rest of the period
    #[arg(long, value_name = "LIST")]
    pub off: Vec<String>,
    /// Elements to leave out
    #[arg(long, value_name = "LIST")]
    pub omit: Vec<String>,
    /// The name of the system [default: from the file's name]
    #[arg(long)]
    pub name: Option<String>,
    /// Write to this file, atomically
    #[arg(short = 'o', long = "out", value_name = "PATH")]
    pub out: Option<PathBuf>,
}

#[derive(Args)]
pub struct Cases {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub functions: Functions,
    /// One curve for each value of a symbol; R=5:20:16 is 16 values in even steps
    #[arg(long, value_name = "R=5,10,20")]
    pub sweep: Option<String>,
    /// This many even points [default: as many as the poles need]
    #[arg(long, value_name = "N", value_parser = count)]
    pub points: Option<usize>,
}

#[derive(Args)]
pub struct Curves {
    #[command(flatten)]
    pub cases: Cases,
    /// Add the exact response of the switched circuit
    #[arg(long)]
    pub switched: bool,
    /// Add your own data, from a table or a Touchstone file (repeatable)
    #[arg(long, value_name = "[LABEL=]FILE")]
    pub overlay: Vec<String>,
    /// The columns of the overlays, or a channel such as CH2: once for all, or once for each
    #[arg(long, value_name = "hz,db,deg", requires = "overlay", allow_hyphen_values = true)]
    pub columns: Vec<String>,
    #[command(flatten)]
    pub destination: Destination,
}

#[derive(Args)]
pub struct Range {
    /// Exactly these frequencies, in hertz
    #[arg(long, value_name = "1k,10k", value_delimiter = ',', value_parser = number)]
    #[arg(conflicts_with_all = ["from", "to", "points"], allow_hyphen_values = true)]
    pub at: Vec<f64>,
    /// The lowest frequency [default: below the poles and zeros]
    #[arg(long, value_name = "F", value_parser = number, allow_hyphen_values = true)]
    pub from: Option<f64>,
    /// The highest frequency [default: above them]
    #[arg(long, value_name = "F", value_parser = number, allow_hyphen_values = true)]
    pub to: Option<f64>,
}

#[derive(Args)]
pub struct Bode {
    #[command(flatten)]
    pub curves: Curves,
    #[command(flatten)]
    pub range: Range,
    /// Mark the margins on every curve, and not only on loop gains and plain formulas
    #[arg(long)]
    pub margins: bool,
}

#[derive(Args)]
pub struct Step {
    #[command(flatten)]
    pub curves: Curves,
    /// The height of the step; more load is negative in i_out [default: 1]
    #[arg(long, value_name = "X", value_parser = number, allow_hyphen_values = true)]
    pub amplitude: Option<f64>,
    /// The last time [default: when it has settled]
    #[arg(long, value_name = "T", value_parser = number, allow_hyphen_values = true)]
    pub until: Option<f64>,
    /// Print the final value, peak, overshoot, rise time and settling time, as text or JSON
    #[arg(long, conflicts_with_all = ["overlay", "switched"])]
    pub info: bool,
}

#[derive(Args)]
pub struct Cut {
    /// The part whose Z_out is in the minor-loop gain [default with --load: all the rest]
    #[arg(long, value_name = "NAME")]
    pub source: Option<String>,
    /// The part whose Y_in is in the minor-loop gain [default with --source: all the rest]
    #[arg(long, value_name = "NAME")]
    pub load: Option<String>,
}

#[derive(Args)]
pub struct Nyquist {
    #[command(flatten)]
    pub cases: Cases,
    #[command(flatten)]
    pub cut: Cut,
    #[command(flatten)]
    pub range: Range,
    #[command(flatten)]
    pub destination: Destination,
}

#[derive(Args)]
pub struct Analyze {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub functions: Functions,
    #[command(flatten)]
    pub cut: Cut,
    /// Show the margins of every function, and not only of loop gains and plain formulas
    #[arg(long)]
    pub margins: bool,
    #[command(flatten)]
    pub destination: Destination,
}

#[derive(Args)]
pub struct Report {
    #[command(flatten)]
    pub analyze: Analyze,
    #[command(flatten)]
    pub symbolic: Symbolic,
    #[command(flatten)]
    pub approx: Approx,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Form {
    Auto,
    Expanded,
    Nested,
    Factored,
    #[value(alias = "normalised")]
    Normalized,
    Structural,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    Text,
    #[value(alias = "tex")]
    Latex,
    #[value(alias = "md")]
    Markdown,
    Docx,
    Json,
    #[value(alias = "rs")]
    Rust,
    #[value(alias = "h")]
    C,
    #[value(alias = "py")]
    Python,
    #[value(alias = "m", alias = "octave")]
    Matlab,
    Csv,
    Svg,
    Png,
    #[value(alias = "htm")]
    Html,
}
