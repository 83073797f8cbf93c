//! Helpers, among them an evaluator of the JSON output that shares no code with the product.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use num_traits::{Pow, ToPrimitive};
use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;
use twoport::{BigRational, Document, Format, Model, Request};

pub const PAPER_EXAMPLES: [&str; 4] = ["boost_load", "buck_multiloop", "boost_filter", "cascade"];

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2019), failure_persistence: None, ..Config::default() }
}

pub fn path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(relative)
}

/// The files of a folder that have this extension, in order.
pub fn files_in(folder: &str, extension: &str) -> Vec<PathBuf> {
    let all = std::fs::read_dir(path(folder)).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> =
        all.filter(|file| file.extension().is_some_and(|own| own == extension)).collect();
    files.sort();
    assert!(!files.is_empty());
    files
}

pub fn example(name: &str) -> Model {
    Model::load(path(&format!("examples/{name}.tp"))).unwrap()
}

pub fn model(text: &str) -> Model {
    Model::parse(text).unwrap()
}

pub fn tf(functions: &str) -> Request {
    Request::new().tf(functions)
}

pub fn text(model: &Model, request: &Request) -> String {
    model.derive(request).unwrap().render(Format::Text).unwrap()
}

pub fn json_of(document: &impl Document) -> Value {
    serde_json::from_str(&document.render(Format::Json).unwrap()).unwrap()
}

pub fn json(model: &Model, request: &Request) -> Value {
    json_of(&model.derive(request).unwrap())
}

/// Runs the asserts of a model, of which there must be some.
#[track_caller]
pub fn holds(text: &str) {
    let check = model(text).check();
    assert!(!check.outcomes.is_empty());
    assert!(
        check.passed(),
        "{:#?}",
        check.outcomes.iter().filter(|outcome| !outcome.passed).collect::<Vec<_>>()
    );
}

#[track_caller]
pub fn close(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance * expected.abs(), "{found} is not {expected}");
}

pub fn ladder(stages: usize) -> String {
    let chain: String = (1..=stages).map(|k| format!("lc_filter[{k}]() >> ")).collect();
    let value =
        |k| format!("L_{k} = {}u; C_{k} = {}u; r_L{k} = 10m; r_C{k} = 5m\n", 10 + k % 7, 4 + k % 5);
    format!(
        "system = {chain}resistor()\nvalues {{ R = 5\n{}}}\n",
        (1..=stages).map(value).collect::<String>()
    )
}

pub type Point = HashMap<String, BigRational>;

pub fn ratio(numerator: i64, denominator: i64) -> BigRational {
    BigRational::new(numerator.into(), denominator.into())
}

/// Distinct fractions for the symbols of a JSON document, and for `s` and `pi`.
pub fn point_for(json: &Value) -> Point {
    let symbols = json["symbols"].as_array().unwrap().iter().map(|name| name.as_str().unwrap());
    let value = |name: &str| {
        ratio(name.bytes().fold(7, |hash, byte| (hash * 31 + i64::from(byte)) % 1009) + 1, 1013)
    };
    symbols.chain(["s", "pi"]).map(|name| (name.into(), value(name))).collect()
}

/// Only what the interface allows in JSON: integers, names, `+ - * / ^` and parentheses.
pub fn evaluate(text: &str, point: &Point) -> BigRational {
    let mut parser = Evaluator { rest: text, point };
    let value = parser.sum();
    assert_eq!(parser.rest, "");
    value
}

struct Evaluator<'a> {
    rest: &'a str,
    point: &'a Point,
}

impl<'a> Evaluator<'a> {
    fn eat(&mut self, token: char) -> bool {
        self.rest.trim_start().strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn word(&mut self) -> &'a str {
        let rest = self.rest.trim_start();
        let word;
        (word, self.rest) = rest.split_at(
            rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(rest.len()),
        );
        word
    }

    fn sum(&mut self) -> BigRational {
        let mut sum = if self.eat('-') { -self.product() } else { self.product() };
        loop {
            match ['+', '-'].into_iter().find(|&sign| self.eat(sign)) {
                Some('+') => sum += self.product(),
                Some(_) => sum -= self.product(),
                None => return sum,
            }
        }
    }

    fn product(&mut self) -> BigRational {
        let mut product = self.power();
        loop {
            match ['*', '/'].into_iter().find(|&sign| self.eat(sign)) {
                Some('*') => product *= self.power(),
                Some(_) => product /= self.power(),
                None => return product,
            }
        }
    }

    fn power(&mut self) -> BigRational {
        let base = if self.eat('(') {
            (self.sum(), assert!(self.eat(')'))).0
        } else {
            let word = self.word();
            word.parse().unwrap_or_else(|_| {
                self.point.get(word).unwrap_or_else(|| panic!("no symbol `{word}`")).clone()
            })
        };
        if self.eat('^') { Pow::pow(base, self.word().parse::<u32>().unwrap()) } else { base }
    }
}

/// The value of each function of `derive`'s JSON.
pub fn values(json: &Value, point: &Point) -> Vec<BigRational> {
    let mut point = point.clone();
    for definition in json["definitions"].as_array().unwrap() {
        let value = evaluate(definition["expr"].as_str().unwrap(), &point);
        assert!(point.insert(definition["name"].as_str().unwrap().into(), value).is_none());
    }
    let side = |function: &Value, key: &str| evaluate(function[key].as_str().unwrap(), &point);
    json["transfer_functions"]
        .as_array()
        .unwrap()
        .iter()
        .map(|f| side(f, "numerator") / side(f, "denominator"))
        .collect()
}

pub fn float(value: &BigRational) -> f64 {
    value.to_f64().unwrap()
}

/// Every name in the statements of a text, on either side of `=`, but for the function's own.
pub fn occurrences(text: &str) -> usize {
    let words = text
        .lines()
        .filter(|line| !line.starts_with('#'))
        .flat_map(|line| line.split(|c: char| !c.is_alphanumeric() && c != '_'));
    words.filter(|word| word.starts_with(char::is_alphabetic)).count() - 1
}

pub struct Run {
    pub status: i32,
    pub out: String,
    pub err: String,
}

/// A scratch folder in which programs run.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// A command line for `sh`, with the binary on the path and `$EXAMPLES` set.
    pub fn shell(&self, line: &str) -> Run {
        let binaries = Path::new(env!("CARGO_BIN_EXE_twoport")).parent().unwrap().display();
        let mut command = Command::new("sh");
        command
            .args(["-c", line])
            .current_dir(self.0.path())
            .stdin(Stdio::null())
            .env("EXAMPLES", path("examples"));
        let output = command
            .env("PATH", format!("{binaries}:{}", std::env::var("PATH").unwrap()))
            .output()
            .unwrap();
        let [out, err] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Run { status: output.status.code().unwrap_or(-1), out, err }
    }

    /// The output of a command that must succeed.
    #[track_caller]
    pub fn ok(&self, line: &str) -> String {
        let run = self.shell(line);
        assert_eq!(
            run.status,
            0,
            "{line}\n{}{}",
            run.out.chars().rev().take(3000).collect::<Vec<_>>().iter().rev().collect::<String>(),
            run.err
        );
        run.out
    }

    /// The message of a command that must refuse its input.
    #[track_caller]
    pub fn refused(&self, line: &str) -> String {
        let run = self.shell(line);
        assert_eq!((run.status, &run.out[..]), (2, ""), "{line}\n{}", run.err);
        run.err
    }
}

/// Snapshots live at the top level, under plain names.
pub fn snapshot(name: &str, text: &str) {
    insta::with_settings!({ snapshot_path => "../../snapshots", prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!(name, text);
    });
}
