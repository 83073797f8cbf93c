//! Switches, transistors and diodes, with the defaults of their models.

use std::cell::RefCell;
use std::iter::successors;
use std::rc::Rc;

use num_rational::BigRational;
use num_traits::{One, Signed};

use super::{Builder, Line, starts_like_number};
use crate::lang::{Result, Span};
use crate::netlist::cards::{Fields, Polarity};
use crate::netlist::circuit::{Device, Element, ElementKind, Switch};
use crate::netlist::expression::Scope;
use crate::netlist::junction::{Junction, THERMAL_VOLTAGE};
use crate::netlist::number::Number;
use crate::numeric::to_f64;

/// That of silicon dioxide, in F/m.
const OXIDE_PERMITTIVITY: f64 = 3.453e-11;
/// The base-emitter voltage at which a bipolar transistor turns on.
const BASE_THRESHOLD: f64 = 0.65;
/// Models that are based on others nest at most this deep.
const MOST_BASES: usize = 8;

/// Parameters of LTspice's switch and diode that change conduction, and are not modelled.
const CONDUCTION: [&str; 4] = ["vser", "lser", "ilimit", "oneway"];

/// A `.model` card.
pub(super) struct Model {
    fields: Fields,
    scope: Rc<Scope>,
    span: Span,
    read: RefCell<Vec<String>>,
}

impl Model {
    /// The first of these parameters that it states.
    pub(super) fn number(&self, keys: &[&str]) -> Result<Option<Number>> {
        self.read.borrow_mut().extend(keys.iter().map(|key| key.to_string()));
        let text = keys.iter().find_map(|key| self.fields.get(key));
        text.map(|text| self.scope.evaluate(text, &self.span)).transpose()
    }

    fn float(&self, keys: &[&str]) -> Result<Option<f64>> {
        Ok(self.number(keys)?.map(|number| number.float()))
    }

    /// A parameter that the model file does not use, and that so stays unread.
    fn unused(&self, key: &str) -> Option<f64> {
        Some(self.scope.evaluate(self.fields.get(key)?, &self.span).ok()?.float())
    }

    fn positive(&self, keys: &[&str]) -> Result<Option<Number>> {
        Ok(self.number(keys)?.filter(|number| number.value.is_positive()))
    }

    fn is(&self, kinds: &[&str]) -> bool {
        self.fields.words.iter().skip(2).any(|word| kinds.contains(&&word.to_lowercase()[..]))
    }

    /// What it states and nothing has read, but for the maker's data.
    fn unread(&self) -> Option<String> {
        let labels = ["mfg", "type", "iave", "vpk", "vds", "qg", "vceo", "icrating"];
        let keys = self.fields.attributes.iter().map(|entry| &entry.0);
        let keys =
            keys.filter(|key| !self.read.borrow().contains(key) && !labels.contains(&&key[..]));
        let keys: Vec<&str> = keys.map(String::as_str).collect();
        (!keys.is_empty()).then(|| format!("its model's {}", keys.join(" ")))
    }
}

fn divided(number: Option<Number>, copies: &BigRational) -> Option<Number> {
    number.map(|number| Number { value: &number.value / copies, ..number })
}

fn junction(model: Option<&Model>, size: &BigRational) -> Result<Device> {
    let or = |keys: &[&str], usual: f64| -> Result<f64> {
        let stated = model.map(|model| model.positive(keys)).transpose()?.flatten();
        Ok(stated.map_or(usual, |own| own.float()))
    };
    // In a transistor's model, `Js` is a density.
    let is_diode = model.is_some_and(|model| model.is(&["d"]));
    Ok(Device::Junction(Junction {
        saturation: or(if is_diode { &["is", "js"] } else { &["is"] }, 1e-14)? * to_f64(size),
        thermal: or(&["n"], 1.0)? * THERMAL_VOLTAGE,
        knee: or(&["ikf", "ik"], f64::INFINITY)? * to_f64(size),
        current: 1.0,
    }))
}

fn diode(model: &Model, size: &BigRational, switch: &mut Switch) -> Result<()> {
    switch.breakdown = model.float(&["bv", "vrev"])?.map(f64::abs);
    // Any of these selects LTspice's diode of straight lines.
    if model.number(&["ron", "roff", "vfwd", "vf", "vrev", "rrev"])?.is_some() {
        switch.resistance = divided(model.positive(&["ron", "rs"])?, size);
        switch.off_resistance = divided(model.positive(&["roff"])?, size);
        switch.drop = model.positive(&["vfwd", "vf"])?;
        return Ok(());
    }
    switch.resistance = divided(model.positive(&["rs"])?, size);
    switch.device = junction(Some(model), size)?;
    Ok(())
}

fn controlled_switch(model: &Model, copies: &BigRational, switch: &mut Switch) -> Result<()> {
    let levels = [model.float(&["von"])?, model.float(&["voff"])?];
    let stated = model.float(&["vt"])?;
    // PSpice's switch moves smoothly between two levels, and has its own defaults.
    let is_smooth = stated.is_none() && (model.is(&["vswitch"]) || levels != [None; 2]);
    let [on, off] = [levels[0].unwrap_or(1.0), levels[1].unwrap_or(0.0)];
    switch.threshold = Some(if is_smooth { on.midpoint(off) } else { stated.unwrap_or(0.0) });
    // In LTspice, a negative `Vh` makes the transition smooth, with no hysteresis.
    switch.hysteresis = model.float(&["vh"])?.unwrap_or(0.0).max(0.0);
    let ohms = |value: u64| Number::exact(BigRational::from_integer(value.into()));
    let mut resistances = [
        model.number(&["ron"])?.unwrap_or(ohms(1)),
        model.number(&["roff"])?.unwrap_or(ohms(10u64.pow(if is_smooth { 6 } else { 12 }))),
    ];
    let is_swapped = resistances[0].value > resistances[1].value;
    resistances.sort_by(|a, b| a.value.cmp(&b.value));
    switch.inverted = Some(is_swapped != (is_smooth && on < off));
    [switch.resistance, switch.off_resistance] =
        resistances.map(|own| divided(Some(own).filter(|own| own.value.is_positive()), copies));
    Ok(())
}

fn mosfet(line: &Line, model: &Model, copies: &BigRational, switch: &mut Switch) -> Result<()> {
    let is_p = model.is(&["pmos", "pchan", "vdmosp"]);
    let is_vertical = model.is(&["vdmos", "vdmosn", "vdmosp"]);
    let level = model.float(&["level"])?.unwrap_or(1.0);
    let mut sides = [None; 2];
    for (side, key) in sides.iter_mut().zip(["w", "l"]) {
        *side = line.attribute(key)?.map(|own| own.float()).or(model.float(&[key])?);
    }
    let [width, length] = sides.map(|side| side.unwrap_or(if is_vertical { 1.0 } else { 1e-4 }));
    let usual = match model.float(&["tox"])?.filter(|&own| own > 0.0) {
        _ if is_vertical => Some(1.0),
        // With neither a gain nor a size, the author meant a switch and not SPICE's tiny default.
        _ if sides[0].is_none() => None,
        // The mobility is in cm^2/(V*s).
        Some(oxide) => {
            Some(1e-4 * model.float(&["uo", "u0"])?.unwrap_or(600.0) * OXIDE_PERMITTIVITY / oxide)
        }
        None => Some(2e-5),
    };
    let gain = model.float(&["kp"])?.or(usual).filter(|_| level <= 3.0);
    let series = model.float(&["rd"])?.unwrap_or(0.0) + model.float(&["rs"])?.unwrap_or(0.0);
    let gain = gain.map(|gain| gain * width / length * to_f64(copies));
    // `Ron` is only a label to the simulator, but it is the best there is without a gain.
    switch.resistance = divided(model.positive(&["ron"])?.filter(|_| gain.is_none()), copies);
    let triode = model.positive(&["mtriode"])?.map_or(1.0, |own| own.float());
    switch.device = Device::Mosfet { gain, triode, series: series / to_f64(copies) };
    switch.threshold = model.float(&["vto", "vt0", "vth0"])?.or(gain.map(|_| 0.0));
    switch.inverted = Some(is_p);
    switch.capacitance =
        to_f64(copies) * ["cgs", "cgdmax"].iter().filter_map(|key| model.unused(key)).sum::<f64>();
    Ok(())
}

fn bipolar(model: &Model, size: &BigRational, switch: &mut Switch) -> Result<()> {
    let gains = [model.float(&["bf"])?.unwrap_or(100.0), model.float(&["br"])?.unwrap_or(1.0)];
    let series = model.float(&["rc"])?.unwrap_or(0.0) + model.float(&["re"])?.unwrap_or(0.0);
    switch.device = Device::Bipolar { gains: Some(gains), series: series / to_f64(size) };
    switch.inverted = Some(model.is(&["pnp", "lpnp"]));
    Ok(())
}

impl Builder<'_> {
    /// The first of these names that is a model.
    pub(super) fn model<'a>(
        &self,
        line: &Line,
        mut names: impl Iterator<Item = &'a String>,
    ) -> Result<Option<Model>> {
        let find =
            |name: &str| self.deck.find(line.body, |body| body.models.get(&name.to_lowercase()));
        let Some((name, mut card)) = names.find_map(|name| Some((name, find(name)?))) else {
            return Ok(None);
        };
        // Its parameters are those of the body that defines it, and not of the one that uses it.
        let defines =
            |body: &usize| self.deck.bodies[*body].models.contains_key(&name.to_lowercase());
        let home = successors(Some(line.body), |&body| self.deck.bodies[body].outer).find(defines);
        let scopes = successors(Some(line.scope), |scope| scope.outer.as_ref());
        let scope = scopes.zip(self.open.iter().rev()).find(|own| Some(*own.1) == home);
        let scope = scope.map_or(line.scope, |own| own.0);
        let (span, mut fields) = (card.span.clone(), Fields::default());
        for _ in 0..MOST_BASES {
            // Braces around the whole list act as parentheses do.
            let opening = card.text.find(['{', '=']).filter(|&at| card.text[at..].starts_with('{'));
            let own = card.fields_of(&opening.map_or(card.text.clone(), |at| {
                format!("{} {}", &card.text[..at], &card.text[at + 1..])
            }))?;
            let base = own.words.get(2).and_then(|word| {
                let rest = word.to_lowercase().strip_prefix("ako:")?.to_owned();
                Some(if rest.is_empty() { own.words.get(3)?.clone() } else { rest })
            });
            fields.words.extend(own.words);
            fields.attributes.splice(0..0, own.attributes);
            match base.map(|base| find(&base)) {
                Some(Some(base)) => card = base,
                Some(None) => break,
                None => {
                    let (scope, read) = (scope.clone(), RefCell::default());
                    return Ok(Some(Model { fields, scope, span, read }));
                }
            }
        }
        Ok(None)
    }

    pub(super) fn switch(&mut self, line: &Line, letter: u8, element: &mut Element) -> Result<()> {
        let (gate, first) = match letter {
            b'D' => (None, 3),
            b'S' => (Some([self.node(line, 3)?, self.node(line, 4)?]), 5),
            _ => (Some([self.node(line, 2)?, self.node(line, 3)?]), 4),
        };
        // A transistor's model follows its substrate node, if it has one.
        let words = line.fields.words.get(first..).unwrap_or_default();
        let is_flag = |word: &str| ["off", "on"].contains(&&word.to_lowercase()[..]);
        let is_area = |word: &str| {
            starts_like_number(word) && !word.contains(['N', 'n', 'S']) && line.number(word).is_ok()
        };
        let defined = words.iter().rposition(|word| {
            self.deck.find(line.body, |body| body.models.get(&word.to_lowercase())).is_some()
        });
        let place = defined.or(words.iter().rposition(|word| !is_flag(word) && !is_area(word)));
        let name = place.map(|place| &words[place]);
        let mut rest = place.map_or(&[][..], |place| &words[place + 1..]);
        let mut size = line.copies()?;
        let mut area = line.attribute("area")?;
        if let Some((word, others)) = rest.split_first().filter(|own| is_area(own.0)) {
            (area, rest) = (Some(line.number(word)?), others);
        }
        size *= area.map_or(BigRational::one(), |area| area.value);
        if !size.is_positive() {
            return line.refuse("its area is not positive");
        }
        element.ignored = line.unused(&["m", "area", "w", "l"], usize::MAX);
        element.ignored.extend_from_slice(rest);

        let mut switch = Switch { gate, ..Switch::default() };
        let model = self.model(line, name.into_iter())?;
        match (&model, letter) {
            (Some(model), b'D') => diode(model, &size, &mut switch)?,
            (Some(model), b'S') => controlled_switch(model, &size, &mut switch)?,
            (Some(model), b'M') => mosfet(line, model, &size, &mut switch)?,
            (Some(model), _) => bipolar(model, &size, &mut switch)?,
            (None, _) => {
                let name = name.cloned().unwrap_or_default();
                let names =
                    |kinds: [&str; 3]| kinds.iter().any(|own| name.to_lowercase().contains(own));
                switch.device = match letter {
                    b'M' => Device::IDEAL_MOSFET,
                    b'Q' => Device::Bipolar { gains: None, series: 0.0 },
                    _ => Device::Plain,
                };
                switch.inverted = match line.card.polarity {
                    Some(drawn) => Some(drawn == Polarity::P),
                    None if !switch.is_transistor() || names(["nmos", "npn", "nfet"]) => {
                        Some(false)
                    }
                    None => names(["pmos", "pnp", "pfet"]).then_some(true),
                };
                switch.missing_model = Some(name);
            }
        }
        if letter == b'Q' {
            let sign = |inverted| if inverted { -BASE_THRESHOLD } else { BASE_THRESHOLD };
            switch.threshold = switch.inverted.map(sign);
        }
        let bulk = words.first().filter(|_| place > Some(0));
        let is_tied = bulk.is_none_or(|bulk| bulk.eq_ignore_ascii_case(&line.fields.words[3]));
        if let Some(is_p) = switch.inverted.filter(|_| letter == b'M' && is_tied) {
            self.body_diode(element, model.as_ref(), is_p, &size)?;
        }
        // A switch that its own voltage closes is a diode.
        if let Some(gate) = gate.filter(|gate| {
            letter == b'S'
                && gate[0] != gate[1]
                && gate.iter().all(|own| element.nodes.contains(own))
        }) {
            element.nodes = if switch.inverted == Some(true) { [gate[1], gate[0]] } else { gate };
            switch.gate = None;
        }
        if let Some(model) = &model {
            let has_gain = matches!(switch.device, Device::Mosfet { gain: Some(_), .. });
            if has_gain && model.unused("kp").is_none() && model.unused("ron").is_some() {
                self.notes.warn(element.span.error(format!(
                    "In the model of {}, Ron is only a label. As in a simulator, the resistance \
                     comes from the default Kp.",
                    element.name
                )));
            }
            let is_stated =
                |key: &&str| model.is(&[*key]) || model.unused(key).is_some_and(|own| own != 0.0);
            let stated: Vec<&str> = CONDUCTION.into_iter().filter(is_stated).collect();
            if !stated.is_empty() {
                self.notes.warn(element.span.error(format!(
                    "The model of {} changes how it conducts with {}, which is left out.",
                    element.name,
                    stated.join(", ")
                )));
            }
        }
        element.ignored.extend(model.and_then(|model| model.unread()));
        element.kind = ElementKind::Switch(Box::new(switch));
        Ok(())
    }

    fn body_diode(
        &mut self,
        transistor: &Element,
        model: Option<&Model>,
        is_p: bool,
        size: &BigRational,
    ) -> Result<()> {
        let resistance = model.map(|model| model.positive(&["rb"])).transpose()?.flatten();
        let (device, resistance) = (junction(model, size)?, divided(resistance, size));
        let switch = Switch { device, resistance, ..Switch::default() };
        let [drain, source] = transistor.nodes;
        let nodes = if is_p { [drain, source] } else { [source, drain] };
        let symbol = self.circuit.symbol(&format!("Db_{}", transistor.symbol));
        let kind = ElementKind::Switch(Box::new(switch));
        self.circuit.elements.push(transistor.part("the body diode", symbol, kind, nodes));
        Ok(())
    }
}
