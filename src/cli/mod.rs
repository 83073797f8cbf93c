//! The command line: arguments, files, diagnostics and progress. It uses the public API alone.

mod args;
mod check;
mod convert;
mod destination;
mod hints;
mod listings;
mod terminal;
mod values;

use std::ffi::OsString;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use crate::{Columns, Document, Error, Format, Limits, Model, Output, Request, Result};
use clap::{CommandFactory, Parser};

use args::{Cli, Command};
use destination::{guard, implied_format, refuse_model_file};
use terminal::{Progress, Stdin, deliver, print};

/// Runs the command, whose name comes first in `arguments`, and gives its exit status. The process
/// is to end then: the binary and the Python package's command do nothing else.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let status = match Cli::try_parse_from(arguments).map(|cli| run(cli.command)) {
        Ok(Ok(passed)) => u8::from(!passed),
        Ok(Err(error)) if error.io_kind() == Some(ErrorKind::BrokenPipe) => 0,
        Ok(Err(error)) => {
            terminal::fail(&error);
            2
        }
        Err(help) => {
            let _ = help.print();
            2 * u8::from(help.use_stderr())
        }
    };
    // Only a Rust program does this on its way out.
    let _ = std::io::stdout().flush();
    status
}

fn usage(message: String) -> Error {
    std::io::Error::new(ErrorKind::InvalidInput, message).into()
}

fn load(file: &Path) -> Result<Model> {
    let model = match file == Path::new("-") {
        true => Model::read("<stdin>", &mut Stdin::then("reading"))?,
        false => (Progress::start("reading"), Model::load(file)?).1,
    };
    terminal::warn(&model.warnings());
    Ok(model)
}

/// Whether every check passed.
fn run(command: Command) -> Result<bool> {
    match command {
        Command::Check(args) => return check::run(&args),
        Command::Blocks(args) => {
            print(listings::show_blocks(args.name.as_deref())?, args.out.as_deref())
        }
        Command::Examples(args) => {
            print(listings::show_examples(args.name.as_deref())?, args.out.as_deref())
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "twoport", &mut script);
            print(String::from_utf8_lossy(&script).into(), None)
        }
        Command::Import(args) => import(&args),
        Command::Derive(args) => {
            let request = args
                .approx
                .add_to(args.symbolic.add_to(args.functions.add_to(args.input.request())));
            let unknowns = args.unknowns.join(",");
            let derive = |model: &Model| match (&args.place, &args.bilinear) {
                (Some(polynomial), _) => model.place(&request, polynomial, &unknowns),
                (_, Some(period)) => model.bilinear(&request, period),
                _ if !args.unknowns.is_empty() => model.routh_for(&request, &unknowns),
                _ if args.routh => model.routh(&request),
                _ if args.stress => model.stress(&request),
                _ if args.steady_state => model.operating_point(&request),
                _ => model.derive(&request),
            };
            let limits = args.max_terms.into_iter().fold(Limits::new(), Limits::max_terms);
            limits.run(|| {
                answer(&args.input, &args.destination, FORMULAS, Some(&args.symbolic), derive)
            })
        }
        Command::Matrices(args) => {
            let request = args.symbolic.add_to(args.input.request());
            answer(&args.input, &args.destination, FORMULAS, Some(&args.symbolic), |model| {
                model.matrices(&request)
            })
        }
        Command::Explain(args::Explain { input, functions, approx, page, destination }) => {
            let request = approx.add_to(functions.add_to(input.request()));
            let output = page.output(destination.format(PAPERS, page.standalone)?);
            answer_as(&input, &destination, &output, false, |model| model.explain(&request))
        }
        Command::Bode(args) => {
            let grid = args.range.grid(args.curves.cases.points);
            let grid = if args.margins { grid.margins() } else { grid };
            args.curves.answer(|model, request| model.bode(request, &grid))
        }
        Command::Nyquist(args::Nyquist { cases, cut, range, destination }) => {
            answer(&cases.input, &destination, CURVES, None, |model| {
                model.nyquist(&cut.add_to(cases.request()), &range.grid(cases.points))
            })
        }
        Command::Step(args) => {
            let mut step =
                args.amplitude.into_iter().fold(crate::Step::default(), crate::Step::amplitude);
            step = args.until.into_iter().fold(step, crate::Step::until);
            step = args.curves.cases.points.into_iter().fold(step, crate::Step::points);
            let curves = &args.curves;
            match args.info {
                true => answer(&curves.cases.input, &curves.destination, FIGURES, None, |model| {
                    model.step_info(&curves.cases.request(), &step)
                }),
                false => curves.answer(|model, request| model.step(request, &step)),
            }
        }
        Command::Analyze { args, sweep } => {
            let request = convert::each(args.request(), sweep.as_slice(), Request::sweep);
            answer(&args.input, &args.destination, ANALYSES, None, |model| model.analyze(&request))
        }
        Command::Report(args::Report { analyze, symbolic, approx }) => {
            let request = approx.add_to(symbolic.add_to(analyze.request()));
            answer(
                &analyze.input,
                &analyze.destination,
                &[Format::Html],
                Some(&symbolic),
                |model| model.report(&request),
            )
        }
    }
    .map(|()| true)
}

const FORMULAS: &[Format] = &[
    Format::Text,
    Format::Latex,
    Format::Markdown,
    Format::Docx,
    Format::Html,
    Format::Json,
    Format::Rust,
    Format::C,
    Format::Python,
    Format::Matlab,
];
const PAPERS: &[Format] =
    &[Format::Text, Format::Latex, Format::Markdown, Format::Docx, Format::Html];
const FIGURES: &[Format] = &[Format::Text, Format::Json];
const ANALYSES: &[Format] = &[Format::Text, Format::Json, Format::Svg, Format::Png];
const CURVES: &[Format] = &[Format::Csv, Format::Svg, Format::Png];

fn import(args: &args::Import) -> Result<()> {
    implied_format(args.out.as_deref(), &[Format::Text])?;
    let import = args.import();
    let imported = match args.netlist == Path::new("-") {
        true => import.read("<stdin>", &mut Stdin::then("importing"))?,
        false => (Progress::start("importing"), import.load(&args.netlist)?).1,
    };
    guard(args.out.as_deref(), imported.files().iter().chain([&args.netlist]))?;
    deliver(&imported, &Format::Text.into(), args.out.as_deref())
}

/// Loads the model, works out one document, and writes it in one of `formats`.
fn answer<D: Document>(
    input: &args::Input,
    destination: &args::Destination,
    formats: &[Format],
    symbolic: Option<&args::Symbolic>,
    work: impl FnOnce(&Model) -> Result<D>,
) -> Result<()> {
    let format =
        destination.format(formats, symbolic.is_some_and(|symbolic| symbolic.page.standalone))?;
    let mut output = Output::from(format);
    if let Some(symbolic) = symbolic {
        output = symbolic.page.output(format);
        output = if symbolic.numbered { output.numbered() } else { output };
    }
    if let Some(prefix) = symbolic.and_then(|symbolic| symbolic.prefix.as_ref()) {
        if format != Format::C {
            return Err(usage("`--prefix` is for C alone".into()));
        }
        output = output.prefix(prefix);
    }
    let is_model = format == Format::Text && formats == FORMULAS;
    answer_as(input, destination, &output, is_model, work)
}

fn answer_as<D: Document>(
    input: &args::Input,
    destination: &args::Destination,
    output: &Output,
    is_model: bool,
    work: impl FnOnce(&Model) -> Result<D>,
) -> Result<()> {
    let model = load(&input.file)?;
    guard(destination.out.as_deref(), model.files().iter().chain([&input.file]))?;
    refuse_model_file(destination.out.as_deref().filter(|_| !is_model))?;
    let document = (Progress::start("deriving"), work(&model)?).1;
    let result = deliver(&document, output, destination.out.as_deref());
    // The process is about to end, and freeing a large graph takes a noticeable time.
    std::mem::forget((model, document));
    result
}

impl args::Curves {
    fn answer(&self, work: impl FnOnce(&Model, &Request) -> Result<crate::Curves>) -> Result<()> {
        let overlays: Vec<(&str, PathBuf)> = self.overlay.iter().map(|o| labelled(o)).collect();
        guard(self.destination.out.as_deref(), overlays.iter().map(|overlay| &overlay.1))?;
        let mut layouts =
            self.columns.iter().map(|text| text.parse()).collect::<Result<Vec<_>>>()?;
        if layouts.len() > 1 && layouts.len() != overlays.len() {
            return Err(usage("give `--columns` once for all overlays, or once for each".into()));
        }
        layouts.extend(layouts.is_empty().then(Columns::default));
        let request = self.cases.request();
        let request = if self.switched { request.switched() } else { request };
        answer(&self.cases.input, &self.destination, CURVES, None, |model| {
            let mut overlays = overlays.iter().zip(layouts.iter().cycle());
            overlays.try_fold(work(model, &request)?, |curves, ((label, path), layout)| {
                curves.overlay_columns(label, path, layout)
            })
        })
    }
}

/// The label and the file of `[LABEL=]FILE`.
fn labelled(overlay: &str) -> (&str, PathBuf) {
    let stem = Path::new(overlay).file_stem().and_then(|stem| stem.to_str()).unwrap_or(overlay);
    let parts = overlay.split_once('=').filter(|_| !Path::new(overlay).exists());
    let (label, path) = parts.unwrap_or((stem, overlay));
    (label, path.into())
}
