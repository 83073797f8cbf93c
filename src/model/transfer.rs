//! The named transfer functions, and any signal over any input.

use super::ports::TwoPort;
use super::{
    Cut, Defaults, ErrorKind, Formula, Function, ModelError, Origin, Quantity, Ratio, Result,
    Signal, System, Transfer,
};
use crate::algebra::{Expr, Fraction};

impl System {
    /// The paper's five functions, as far as the system has them.
    pub fn default_functions(&self) -> Vec<Function> {
        let ports: &[Function] = match self.is_two_port() {
            false => &[],
            true if self.has_unknown_currents() => &[Function::Gv],
            true => &[Function::Zout, Function::Yin, Function::Gv, Function::Gi],
        };
        [self.for_each_control(Function::Gco, Function::GcoAt), ports.into()].concat()
    }

    /// The loop gains that the system has.
    pub fn loop_gains(&self) -> Vec<Function> {
        let all = self.for_each_control(Function::Tloop, Function::TloopAt).into_iter().enumerate();
        all.filter(|(control, _)| self.loop_on(*control).is_some()).map(|entry| entry.1).collect()
    }

    pub(super) fn for_each_control<T>(&self, only: T, numbered: impl Fn(usize) -> T) -> Vec<T> {
        match self.controls().len() {
            1 => vec![only],
            count => (1..=count).map(numbered).collect(),
        }
    }

    /// The index of the control with the given number, or of the only one.
    pub fn control_index(&self, number: Option<usize>, stem: &str) -> Result<usize> {
        let (count, title) = (self.controls().len(), self.title());
        let help =
            || format!("they are counted from the source: write `{stem}1` to `{stem}{count}`");
        match number {
            _ if count == 0 => Err(ModelError::invalid(
                format!("`{title}` has no control input"),
                "a passive two-port has Z_out, Y_in, Z_in, G_v and G_i, and takes no controller",
            )),
            None if count > 1 => {
                Err(ModelError::invalid(format!("`{title}` has {count} control inputs"), help()))
            }
            Some(number) if number == 0 || number > count => Err(ModelError::invalid(
                format!("`{title}` has no control input {number}; it has {count}"),
                help(),
            )),
            _ => Ok(number.map_or(0, |number| number - 1)),
        }
    }

    fn ratio(&self, function: Function) -> Result<Ratio> {
        let ports = || {
            self.two_port().ok_or_else(|| {
                let title = self.title();
                let message =
                    format!("`{title}` has one input and one output, so it has no {function}");
                ModelError::invalid(message, "use it directly, as a formula")
            })
        };
        let between = |pick: fn(&TwoPort) -> [Signal; 2]| {
            ports().map(pick).map(|[signal, input]| Ratio::of(signal, input))
        };
        let number = function.split().1;
        match function {
            Function::Gco | Function::GcoAt(_) => {
                Ok(Ratio::of(self.output(), self.controls()[self.control_index(number, "G_co")?]))
            }
            Function::Tloop | Function::TloopAt(_) => self.loop_gain(number),
            Function::Zout => between(|own| [own.output.voltage, own.output.current]),
            Function::Yin => between(|own| [own.input.current, own.input.voltage]),
            Function::Gv => between(|own| [own.output.voltage, own.input.voltage]),
            Function::Gi => between(|own| [own.input.current, own.output.current]),
            Function::Zn | Function::ZnAt(_) => {
                let (own, free) = (ports()?, self.control_index(number.or(Some(1)), "ctl = ")?);
                self.require_known(own.input.current)?;
                Ok(Ratio::null_impedance(own, own.output.voltage, own.controls[free]))
            }
            Function::Ze => ports()
                .map(|own| Ratio::null_impedance(own, own.output.voltage, own.output.current)),
            Function::Zin => ports().map(|TwoPort { input, .. }| Ratio {
                denominator: input.current,
                ..Ratio::of(input.voltage, input.voltage)
            }),
        }
    }

    pub fn function(&self, function: Function) -> Result<Formula> {
        self.formula(self.ratio(function)?, Some(function), Defaults::default())
    }

    /// Each with its name.
    pub fn functions(&self, functions: Vec<Function>) -> Result<Vec<(String, Formula)>> {
        functions.into_iter().map(|own| Ok((own.to_string(), self.function(own)?))).collect()
    }

    /// Any signal over an input.
    pub fn transfer(&self, signal: Signal, input: Signal) -> Result<Formula> {
        if !self.inputs().contains(&input) {
            return Err(ModelError::invalid(
                format!("`{}` is not an input of `{}`", self.signal_name(input), self.title()),
                format!("its inputs are {}", self.input_names().join(", ")),
            ));
        }
        let function = self.function_between(signal, input);
        self.formula(Ratio::of(signal, input), function, Defaults::default())
    }

    /// The name of a signal over an input, if it has one.
    pub fn function_between(&self, signal: Signal, input: Signal) -> Option<Function> {
        let is_it = |function: &Function| {
            self.ratio(*function)
                .is_ok_and(|own| (own.numerator, own.denominator) == (signal, input))
        };
        self.default_functions().into_iter().find(is_it)
    }

    /// One signal over another, while all the inputs together hold `nulls` at zero.
    pub fn nulled(
        &self,
        numerator: Signal,
        denominator: Signal,
        nulls: Vec<Signal>,
    ) -> Result<Formula> {
        let mut drives = self.inputs().to_vec();
        // An input that is held at zero takes no part, and so may be an unknown current.
        drives.retain(|drive| !nulls.contains(drive) || [numerator, denominator].contains(drive));
        let mut own = nulls.clone();
        own.retain(|null| !self.inputs().contains(null) || drives.contains(null));
        let distinct = nulls.iter().collect::<std::collections::BTreeSet<_>>().len();
        if nulls.len() + 1 != self.inputs().len() || distinct < nulls.len() {
            let (title, count) = (self.title(), self.inputs().len());
            let message = format!(
                "`{title}` has {count} inputs, so `null` lists {} different signals",
                count - 1
            );
            let help = format!(
                "its inputs are {}; list those that stay at zero too",
                self.input_names().join(", ")
            );
            return Err(ModelError::invalid(message, help).in_argument("null"));
        }
        if own.is_empty() && drives == [denominator] {
            return self.transfer(numerator, denominator);
        }
        self.formula(
            Ratio { numerator, denominator, drives, nulls: own },
            None,
            Defaults::default(),
        )
    }

    /// The minor-loop gain at a cut through one port of `part`: the input port, or else the output.
    ///
    /// A test signal added to what the port is given comes back as minus that gain times what is there.
    pub fn return_ratio(&self, part: &System, at_input: bool) -> Result<Formula> {
        let found = self.nodes().into_iter().find_map(|(offset, node)| {
            let ports =
                node.two_port().filter(|_| node.is(part) || self.has_settled(part, node))?;
            Some(ports.sides()[usize::from(!at_input)].given.shifted(offset))
        });
        let Some(given) = found.filter(|given| !self.inputs().contains(given)) else {
            let side = if at_input { "input" } else { "output" };
            let message = format!(
                "nothing in `{}` is connected to the {side} of `{}`",
                self.title(),
                part.title()
            );
            return Err(ModelError::invalid(message, "choose a system that has it on a bus"));
        };
        let (whole, there) = (self.checked_determinant()?, self.minor(vec![given], vec![given])?);
        let gain = (&whole - &there).div(&there)?;
        self.check_injection(given, &(&gain + &Expr::one()).pow(-1)?)?;
        let all = if self.is_copied(given.leaf) { "all copies of " } else { "" };
        let (own, rest) = (format!("{all}{}", part.title()), "the rest".into());
        let (source, load) = if at_input { (rest, own) } else { (own, rest) };
        let cut = Cut { system: self.clone(), at: given, source, load };
        Ok(Formula::of(gain.reduce_roots()?, Origin::Cut(cut), Defaults::default()))
    }

    /// Whether `node` is what a steady state of this system made of `part`.
    fn has_settled(&self, part: &System, node: &System) -> bool {
        self.0.settled && node.name().is_some() && node.name() == part.name() && self.holds(part)
    }

    /// A controller as a formula. It stands for the instance, and so keeps its default symbols.
    pub fn gain(&self) -> Result<Formula> {
        self.formula(self.ratio(Function::Gco)?, None, self.defaults().clone())
    }

    fn formula(&self, ratio: Ratio, function: Option<Function>, own: Defaults) -> Result<Formula> {
        let value = self.derive(&ratio)?.reduce_roots()?;
        let transfer = Transfer { system: self.clone(), ratio, function };
        Ok(Formula::of(value, Origin::Transfer(transfer), own))
    }

    pub fn quantity(&self, signal: Signal) -> Quantity {
        let ports = self.two_port().into_iter().flat_map(|own| [own.input, own.output]);
        let mut known = ports.flat_map(|port| {
            [(port.voltage, Quantity::Voltage), (port.current, Quantity::Current)]
        });
        let declared =
            || Quantity::declared_as(&self.leaves()[signal.leaf].signals.names[signal.index]);
        known.find(|entry| entry.0 == signal).map_or_else(declared, |entry| entry.1)
    }

    /// The quotient of two minors, with none of the checks that [`Self::derive`] makes.
    pub fn unchecked(&self, ratio: &Ratio) -> Result<Expr> {
        let Fraction { numerator, denominator } = self.minors_of(ratio)?;
        Ok(numerator.div(&denominator)?.reduce_roots()?)
    }

    fn minors_of(&self, ratio: &Ratio) -> Result<Fraction<Expr>> {
        let minor = |own| self.minor_of([&[own], &ratio.nulls[..]].concat(), ratio.drives.clone());
        Fraction::new(ratio.numerator, ratio.denominator).try_map(minor)
    }

    /// The value alone.
    pub fn derive(&self, ratio: &Ratio) -> Result<Expr> {
        for &signal in
            ratio.drives.iter().chain(&ratio.nulls).chain([&ratio.numerator, &ratio.denominator])
        {
            self.require_known(signal)?;
        }
        self.clone().well_posed()?;
        let Fraction { numerator, denominator } = self.minors_of(ratio)?;
        if numerator.is_zero() && denominator.is_zero() && !ratio.nulls.is_empty() {
            let message = "the function is not determined, as both of its signals are zero or free";
            let help =
                "the inputs must be able to hold the listed signals at zero, each on its own";
            return Err(ModelError::new(ErrorKind::Undefined, message, help));
        }
        if denominator.is_zero() {
            let name = self.signal_name(ratio.denominator);
            let message =
                format!("the function is infinite, as `{name}` is zero at every frequency");
            return Err(ModelError::new(
                ErrorKind::Undefined,
                message,
                "ask for its reciprocal, such as Y_in for Z_in",
            ));
        }
        let formula = numerator.div(&denominator)?;
        self.check_ratio(ratio, &formula)?;
        self.label_minors();
        Ok(formula)
    }

    /// What comes back over what goes on, at the error of a loop.
    fn loop_gain(&self, number: Option<usize>) -> Result<Ratio> {
        let is_loop = |node: &System| node.as_loop().is_some();
        let outermost: Vec<_> =
            self.nodes_where(|node| !is_loop(node)).into_iter().filter(|n| is_loop(n.1)).collect();
        let found = match (number, &outermost[..]) {
            (_, []) => None,
            (None, [only]) => only.1.loop_ratio(only.0),
            _ => self.loop_on(self.control_index(number, "T_loop")?),
        };
        found.ok_or_else(|| {
            let place =
                number.map_or(String::new(), |number| format!(" on control input {number}"));
            let message = format!("`{}` has no loop{place}", self.title());
            ModelError::invalid(message, "make one with `close_loop` or `open_loop`")
        })
    }

    fn loop_on(&self, control: usize) -> Option<Ratio> {
        self.nodes().into_iter().find_map(|(offset, node)| {
            let reference = node.as_loop()?.reference.shifted(offset);
            node.loop_ratio(offset).filter(|_| reference == self.controls()[control])
        })
    }

    fn loop_ratio(&self, offset: usize) -> Option<Ratio> {
        let own = self.as_loop()?;
        Some(Ratio::of(own.measured.shifted(offset), own.error.shifted(offset)))
    }

    /// Whether the input is the error of an open loop, from which the way leads once around it.
    pub(super) fn is_open_error(&self, input: Signal) -> bool {
        self.nodes().into_iter().any(|(offset, node)| {
            let open = node.as_loop().filter(|own| !own.closed);
            open.is_some_and(|own| own.reference.shifted(offset) == input)
        })
    }
}
