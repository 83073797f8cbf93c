//! LTspice's logic gates, as behavioural sources.

use super::{Builder, Line};
use crate::lang::Result;
use crate::netlist::circuit::{Element, ElementKind, Node};
use crate::netlist::formula::{Formula, Probe};
use crate::netlist::number::Number;

/// A longer delay, in seconds, would move the edges.
const MOST_DELAY: f64 = 5e-8;

impl Builder<'_> {
    /// The pins are five inputs, the inverted output, the output, and the common, to which any
    /// that is not used is tied. `element` becomes a source of the gate's state, 0 or 1.
    pub(super) fn logic(&mut self, line: &Line, element: &mut Element) -> Result<()> {
        let words = &line.fields.words;
        let kind = words.get(9).map_or(String::new(), |word| word.to_lowercase());
        if !["buf", "and", "or", "xor", "schmitt"].contains(&&kind[..]) {
            return line
                .refuse("of the special functions, only LTspice's plain logic gates can be");
        }
        for key in ["td", "trise", "tfall", "tau"] {
            if line.attribute(key)?.is_some_and(|time| time.float() > MOST_DELAY) {
                return line.refuse(&format!("its `{key}` delays its output"));
            }
        }
        let pins = self.pins(line, &words[1..9]);
        let (common, state) = (pins[7], self.circuit.inner_node());
        let call = |name: &str, a, b| Formula::call(name, vec![a, b]);
        let voltage = |node: Node| Formula::Probe(Probe::Voltage(node));
        let constant = |value: f64| Number::rounded(value, 9).map(Formula::Constant);
        let stated =
            |key, usual| line.attribute(key).map(|own| own.map_or(usual, |own| own.float()));
        let [high, low] = [stated("vhigh", 1.0)?, stated("vlow", 0.0)?];
        let formula = if kind == "schmitt" {
            let [threshold, hysteresis] = [stated("vt", 0.5)?, stated("vh", 0.0)?];
            let lowered = call("*", constant(2.0 * hysteresis)?, voltage(state))?;
            let limit = call("-", constant(threshold + hysteresis)?, lowered)?;
            call(">", call("-", voltage(pins[0]), voltage(pins[1]))?, limit)?
        } else {
            let (threshold, mut count) = (stated("ref", high.midpoint(low))?, constant(0.0)?);
            let inputs: Vec<Node> =
                pins[..5].iter().copied().filter(|&pin| pin != common).collect();
            for &pin in &inputs {
                let level = call("-", voltage(pin), voltage(common))?;
                count = call("+", count, call(">", level, constant(threshold)?)?)?;
            }
            match &kind[..] {
                "and" => call("==", count, constant(inputs.len() as f64)?)?,
                "xor" => call("==", count, constant(1.0)?)?,
                _ => call(">", count, constant(0.0)?)?,
            }
        };
        element.kind = ElementKind::Behavioural { is_voltage: true, formula };
        element.nodes = [state, crate::netlist::circuit::GROUND];
        for (what, pin, [on, off]) in
            [("the inverted output", pins[5], [low, high]), ("the output", pins[6], [high, low])]
        {
            if pin != common {
                let formula =
                    Formula::call("if", vec![voltage(state), constant(on)?, constant(off)?])?;
                let kind = ElementKind::Behavioural { is_voltage: true, formula };
                let symbol = self.circuit.symbol(&element.symbol);
                self.circuit.elements.push(element.part(what, symbol, kind, [pin, common]));
            }
        }
        Ok(())
    }
}
