//! Expressions that read the circuit or the time, and the functions that SPICE knows.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use num_rational::BigRational;
use num_traits::{One, Pow, Signed, ToPrimitive, Zero};

use super::number::Number;
use crate::algebra::deep;
use crate::lang::{Diagnostic, Result};

/// What a formula reads. A node is first a name, and then a number.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Probe<N> {
    Voltage(N),
    /// Through the element of this name.
    Current(String),
    Time,
}

#[derive(Clone)]
pub enum Formula<N> {
    Constant(Number),
    Probe(Probe<N>),
    Call(&'static Function, Vec<Formula<N>>),
}

pub struct Function {
    name: &'static str,
    /// `None` for a table: a value, and then pairs.
    arguments: Option<usize>,
    apply: fn(&[f64]) -> f64,
}

const fn function(name: &'static str, arguments: usize, apply: fn(&[f64]) -> f64) -> Function {
    Function { name, arguments: Some(arguments), apply }
}

/// LTspice takes a value above one half as true. A comparison gives 0 or 1 in every dialect.
fn holds(value: f64) -> bool {
    value > 0.5
}

/// The line through `points`, which is level beyond their ends.
pub fn interpolate(points: impl IntoIterator<Item = (f64, f64)>, x: f64) -> f64 {
    let mut last: Option<(f64, f64)> = None;
    for (to, y) in points {
        if x < to {
            return last.map_or(y, |(from, own)| own + (y - own) * (x - from) / (to - from));
        }
        last = Some((to, y));
    }
    last.map_or(0.0, |last| last.1)
}

static FUNCTIONS: &[Function] = &[
    function("+", 2, |x| x[0] + x[1]),
    function("-", 2, |x| x[0] - x[1]),
    function("*", 2, |x| x[0] * x[1]),
    function("/", 2, |x| x[0] / x[1]),
    function("mod", 2, |x| x[0] % x[1]),
    function("pow", 2, |x| x[0].powf(x[1])),
    function("pwr", 2, |x| x[0].abs().powf(x[1])),
    function("pwrs", 2, |x| x[0].abs().powf(x[1]).copysign(x[0])),
    function(">", 2, |x| f64::from(x[0] > x[1])),
    function("<", 2, |x| f64::from(x[0] < x[1])),
    function(">=", 2, |x| f64::from(x[0] >= x[1])),
    function("<=", 2, |x| f64::from(x[0] <= x[1])),
    function("==", 2, |x| f64::from(x[0] == x[1])),
    function("!=", 2, |x| f64::from(x[0] != x[1])),
    function("&", 2, |x| f64::from(holds(x[0]) && holds(x[1]))),
    function("|", 2, |x| f64::from(holds(x[0]) || holds(x[1]))),
    function("inv", 1, |x| f64::from(!holds(x[0]))),
    function("buf", 1, |x| f64::from(holds(x[0]))),
    function("if", 3, |x| if holds(x[0]) { x[1] } else { x[2] }),
    function("ternary_fcn", 3, |x| if x[0] != 0.0 { x[1] } else { x[2] }),
    function("u", 1, |x| f64::from(x[0] > 0.0)),
    function("u2", 1, |x| x[0].clamp(0.0, 1.0)),
    function("uramp", 1, |x| x[0].max(0.0)),
    function("sgn", 1, |x| f64::from(x[0] > 0.0) - f64::from(x[0] < 0.0)),
    function("limit", 3, |x| x[0].max(x[1].min(x[2])).min(x[1].max(x[2]))),
    function("min", 2, |x| x[0].min(x[1])),
    function("max", 2, |x| x[0].max(x[1])),
    function("abs", 1, |x| x[0].abs()),
    function("floor", 1, |x| x[0].floor()),
    function("ceil", 1, |x| x[0].ceil()),
    function("round", 1, |x| x[0].round()),
    function("nint", 1, |x| x[0].round_ties_even()),
    function("int", 1, |x| x[0].trunc()),
    function("sqr", 1, |x| x[0] * x[0]),
    function("sqrt", 1, |x| x[0].sqrt()),
    function("hypot", 2, |x| x[0].hypot(x[1])),
    function("exp", 1, |x| x[0].exp()),
    function("ln", 1, |x| x[0].ln()),
    function("log10", 1, |x| x[0].log10()),
    function("sin", 1, |x| x[0].sin()),
    function("cos", 1, |x| x[0].cos()),
    function("tan", 1, |x| x[0].tan()),
    function("asin", 1, |x| x[0].asin()),
    function("acos", 1, |x| x[0].acos()),
    function("atan", 1, |x| x[0].atan()),
    function("sinh", 1, |x| x[0].sinh()),
    function("cosh", 1, |x| x[0].cosh()),
    function("tanh", 1, |x| x[0].tanh()),
    Function {
        name: "table",
        arguments: None,
        apply: |x| interpolate(x[1..].chunks_exact(2).map(|pair| (pair[0], pair[1])), x[0]),
    },
];

impl Function {
    fn named(name: &str, count: usize) -> Result<&'static Self> {
        let own = match name {
            "**" | "^" => "pow",
            "−" => "-",
            "%" | "fmod" => "mod",
            "<>" => "!=",
            "&&" => "&",
            "||" => "|",
            "log" => "ln",
            "arctan" => "atan",
            "stp" => "u",
            "sign" => "sgn",
            "tbl" => "table",
            other => other,
        };
        let fits = |function: &&Self| {
            function.name == own
                && function.arguments.map_or(count > 1 && count % 2 == 1, |own| own == count)
        };
        FUNCTIONS.iter().find(fits).ok_or_else(|| {
            Diagnostic::new(format!(
                "the function `{name}` with {count} argument(s) is not supported"
            ))
        })
    }

    /// Exact wherever the result is rational.
    fn of_numbers(&self, numbers: &[&Number]) -> Result<Number> {
        let values: Vec<&BigRational> = numbers.iter().map(|number| &number.value).collect();
        let truth = |holds: bool| BigRational::from_integer(u8::from(holds).into());
        let power = |x: &BigRational, y: &BigRational| {
            let fits =
                |e: &i32| y.is_integer() && e.unsigned_abs() <= 100 && (*e >= 0 || !x.is_zero());
            y.to_i32().filter(fits).map(|exponent| Pow::pow(x, exponent))
        };
        let exact = match (self.name, &values[..]) {
            ("+", &[x, y]) => Some(x + y),
            ("-", &[x, y]) => Some(x - y),
            ("*", &[x, y]) => Some(x * y),
            ("/" | "mod", &[_, y]) if y.is_zero() => {
                return Err(Diagnostic::new("division by zero"));
            }
            ("/", &[x, y]) => Some(x / y),
            ("mod", &[x, y]) => Some(x % y),
            ("pow", &[x, y]) => power(x, y),
            ("pwr", &[x, y]) => power(&x.abs(), y),
            ("sqr", &[x]) => Some(x * x),
            (">", &[x, y]) => Some(truth(x > y)),
            ("<", &[x, y]) => Some(truth(x < y)),
            (">=", &[x, y]) => Some(truth(x >= y)),
            ("<=", &[x, y]) => Some(truth(x <= y)),
            ("==", &[x, y]) => Some(truth(x == y)),
            ("!=", &[x, y]) => Some(truth(x != y)),
            ("abs", &[x]) => Some(x.abs()),
            ("floor", &[x]) => Some(x.floor()),
            ("ceil", &[x]) => Some(x.ceil()),
            ("round", &[x]) => Some(x.round()),
            ("int", &[x]) => Some(x.trunc()),
            ("min", &[x, y]) => Some(x.min(y).clone()),
            ("max", &[x, y]) => Some(x.max(y).clone()),
            ("limit", &[x, a, b]) => Some(x.clamp(a.min(b), a.max(b)).clone()),
            _ => None,
        };
        if let Some(value) = exact {
            return Number::derived(value, numbers);
        }
        let floats: Vec<f64> = numbers.iter().map(|number| number.float()).collect();
        let mut result = Number::rounded((self.apply)(&floats), 15)?;
        if self.name == "sqrt" {
            result.rounded = numbers[0].rounded || &result.value * &result.value != *values[0];
        }
        Ok(result)
    }
}

/// The weight of each probe, and under `None` the constant part.
pub type Weights<N> = BTreeMap<Option<Probe<N>>, BigRational>;

impl<N: Clone + Ord> Formula<N> {
    /// A function of constants is a constant.
    pub fn call(name: &str, arguments: Vec<Self>) -> Result<Self> {
        let function = Function::named(name, arguments.len())?;
        match arguments.iter().map(Self::as_number).collect::<Option<Vec<_>>>() {
            Some(numbers) => function.of_numbers(&numbers).map(Self::Constant),
            None => Ok(Self::Call(function, arguments)),
        }
    }

    pub fn as_number(&self) -> Option<&Number> {
        if let Self::Constant(number) = self { Some(number) } else { None }
    }

    /// Itself and all that it holds.
    fn parts(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let part = pending.pop()?;
            if let Self::Call(_, arguments) = part {
                pending.extend(arguments);
            }
            Some(part)
        })
    }

    pub fn size(&self) -> usize {
        self.parts().count()
    }

    pub fn probes(&self) -> impl Iterator<Item = &Probe<N>> {
        self.parts().filter_map(|part| if let Self::Probe(own) = part { Some(own) } else { None })
    }

    pub fn map<M>(self, change: &mut impl FnMut(Probe<N>) -> Probe<M>) -> Formula<M> {
        deep(|| match self {
            Self::Constant(number) => Formula::Constant(number),
            Self::Probe(probe) => Formula::Probe(change(probe)),
            Self::Call(function, arguments) => {
                Formula::Call(function, arguments.into_iter().map(|own| own.map(change)).collect())
            }
        })
    }

    pub fn value(&self, read: &impl Fn(&Probe<N>) -> f64) -> f64 {
        match self {
            Self::Constant(number) => number.float(),
            Self::Probe(probe) => read(probe),
            Self::Call(function, arguments) => deep(|| {
                (function.apply)(&arguments.iter().map(|own| own.value(read)).collect::<Vec<_>>())
            }),
        }
    }

    /// `None` unless it is linear in its probes.
    pub fn weights(&self) -> Option<Weights<N>> {
        let (name, a, b) = match self {
            Self::Constant(number) => return Some([(None, number.value.clone())].into()),
            Self::Probe(probe) => return Some([(Some(probe.clone()), BigRational::one())].into()),
            Self::Call(function, arguments) => (function.name, &arguments[0], arguments.get(1)?),
        };
        let scaled = |formula: &Self, scale: BigRational| -> Option<Weights<N>> {
            let own = deep(|| formula.weights())?;
            Some(own.into_iter().map(|(probe, weight)| (probe, weight * &scale)).collect())
        };
        let one = BigRational::one;
        match (name, a.as_number(), b.as_number()) {
            ("+" | "-", ..) => {
                let mut sum = scaled(a, one())?;
                for (probe, weight) in scaled(b, if name == "+" { one() } else { -one() })? {
                    *sum.entry(probe).or_default() += weight;
                }
                Some(sum)
            }
            ("*", Some(scale), _) => scaled(b, scale.value.clone()),
            ("*", _, Some(scale)) => scaled(a, scale.value.clone()),
            ("/", _, Some(scale)) if !scale.value.is_zero() => scaled(a, scale.value.recip()),
            _ => None,
        }
    }

    /// The periods of its parts that repeat in time, such as `time*f - floor(time*f)`.
    pub fn periods(&self) -> Vec<BigRational> {
        let period = |part: &Self| {
            let Self::Call(function, arguments) = part else { return None };
            let turn = match function.name {
                "floor" | "ceil" | "round" | "nint" | "int" => 1.0,
                "sin" | "cos" => TAU,
                "mod" => arguments[1].as_number()?.float(),
                _ => return None,
            };
            let rate = arguments[0].weights()?.get(&Some(Probe::Time))?.to_f64()?;
            let frequency = Number::rounded((rate / turn).abs(), 12).ok()?.value;
            frequency.is_positive().then(|| frequency.recip())
        };
        self.parts().filter_map(period).collect()
    }
}
