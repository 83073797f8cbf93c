//! Many designs in floating point, against the exact route, and the language's functions by name.

use twoport::{Call, Complex64, Designs, ErrorKind, Model, builtins};

use crate::common::*;

#[test]
fn a_loop_at_many_designs_is_compiled_and_agrees_with_the_exact_route() {
    let model = Model::load(path("examples/buck_loop.tp")).unwrap();
    let (gain, s) = (model.formula("T_loop").unwrap(), Complex64::new(0.0, 1e5));
    let (sources, capacitors) = ([4.0, 9.0, 12.0], [80e-6, 120e-6]);
    let designs = Designs::new().with_shape("V_source", sources.into(), &[3, 1]);
    let many = gain.at_each(&model.values(), designs.with("C", capacitors.into())).unwrap();
    let (values, margins) = (many.eval(&[s]).unwrap(), many.margins().unwrap());
    let poles = many.poles().unwrap();
    assert_eq!((many.shape(), many.warnings().len(), many.exact_runs()), (&[3, 2][..], 1, 0));
    // A buck cannot make 5 V from 4 V.
    assert!(values[..2].iter().all(|value| value.is_nan()));
    for design in 2..6 {
        let own = model.values().with("V_source", sources[design / 2]);
        let exact = gain.at(&own.with("C", capacitors[design % 2])).unwrap();
        let least = exact.margins().unwrap().least().gain_crossover;
        assert!((values[design] / exact.eval(s) - 1.0).norm() < 1e-9);
        assert!((margins[design].gain_crossover.margin / least.margin - 1.0).abs() < 1e-9);
        assert_eq!(poles.width, exact.poles().unwrap().len());
        let pairs = poles.roots[design * poles.width..].iter().zip(exact.poles().unwrap());
        assert!(pairs.into_iter().all(|(a, b)| (a - b).norm() <= 1e-9 * b.norm()));
    }
}

#[test]
fn each_listed_function_and_parameter_exists() {
    for builtin in builtins() {
        let names = [builtin.required(), builtin.optional(), builtin.by_name()].concat();
        let call = names.iter().fold(Call::new(builtin.name()), |call, name| call.set(name, "1"));
        if let Err(error) = call.evaluate() {
            let is_about_it = error.message().contains(&format!("`{}`", builtin.name()));
            assert!(error.kind() != ErrorKind::UnknownName || !is_about_it, "{error}");
        }
    }
}

#[test]
fn a_sweep_of_frequencies_agrees_with_the_exact_route() {
    // The terms cancel at the resonance, and `s = 0` and the infinite frequency have no quotient.
    let text = "H = s^2*(1 + s*T)/(1 + s*T/Q + (s*T)^2)^3 + 1/(1 + 1e4*s*T)^2\nvalues { T = 1m }";
    let model = model(text);
    let (formula, qualities) = (model.formula("H").unwrap(), [0.5, 30.0, 1e5]);
    let many =
        formula.at_each(&model.values(), Designs::new().with("Q", qualities.into())).unwrap();
    let omegas = (-12..=12).map(|power| 1e3 * 3f64.powi(power)).chain([0.0, 1e200]);
    let points = Vec::from_iter(omegas.map(|omega| Complex64::new(0.0, omega)));
    let values = many.eval(&points).unwrap();
    for (design, quality) in qualities.into_iter().enumerate() {
        let exact = formula.at(&model.values().with("Q", quality)).unwrap();
        for (s, value) in points.iter().zip(&values[design * points.len()..]) {
            let expected = exact.eval(*s);
            assert!((value - expected).norm() <= 1e-9 * expected.norm(), "{quality}, {s}");
        }
    }
}
