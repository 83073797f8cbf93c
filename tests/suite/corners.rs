//! Line and load corners: what a setting, a reference or a sweep does to the operating point.

use twoport::{Complex64, Designs, Document, Frequencies, Model, Request};

use crate::common::*;

/// An ideal boost under an integrator, at 20 V. `stage` wraps PLANT.
fn regulated(stage: &str, options: &str, values: &str) -> Model {
    let stage = stage.replace("PLANT", "boost(r_L = 0, r_C = 0) >> resistor()");
    model(&format!(
        "closed = close_loop({stage}, K_i/s{options})
         values {{ V_in = 10; R = 20; L = 20u; C = 220u; K_i = 1 }}
         values {{ {values} }}"
    ))
}

fn said(document: &impl Document) -> Vec<&str> {
    document.warnings().iter().map(|own| own.message()).collect()
}

/// The right-half-plane zero of the loop gain, `D'^2*R/L`, and the warnings.
fn zero(model: &Model, request: Request) -> (f64, String) {
    let analysis = model.analyze(&request.tf("T_loop")).unwrap();
    let zero = json_of(&analysis)["transfer_functions"][0]["zeros"][0][0].as_f64().unwrap();
    (zero, said(&analysis).join("\n"))
}

#[test]
fn a_displaced_value_is_solved_again() {
    let low = || Request::new().set("V_in = 5");
    for stage in ["PLANT", "steady_state(PLANT, given = [V_in, D])"] {
        for (options, values, request) in [
            ("", "D = 0.5", low().set("V_out = 20")),
            (", reference = V_ref", "D = 0.5; V_ref = 20", low()),
            (", reference = 20", "D = 0.5", low()),
            // The divider is that of the design point.
            (", sense = H*v_out, reference = 2", "D = 0.5; V_out = 20; H = 2/V_out", low()),
        ] {
            let (zero, said) = zero(&regulated(stage, options, values), request);
            close(zero, 0.25 * 0.25 * 1e6, 1e-12);
            assert!(said.starts_with("D = 0.5 contradicts the steady state, which has D = 0.75"));
            assert!(said.trim_end().ends_with("that is taken"), "{said}");
            assert_eq!(said.lines().count(), 1, "{said}");
        }
    }
    let (_, said) =
        zero(&regulated("PLANT", "", "D = 0.5; V_out = 24"), Request::new().set("C = 1m"));
    assert!(said.starts_with("V_out = 24 contradicts"), "{said}");
}

#[test]
fn many_designs_displace_the_same_value() {
    let model = regulated("PLANT", ", sense = H*v_out, reference = 20", "D = 0.5; H = 2*D");
    let (gain, s) = (model.formula("T_loop").unwrap(), Complex64::new(0.0, 1e4));
    let sources = [5.0, 10.0, 12.0, 15.0];
    let many = gain.at_each(&model.values(), Designs::new().with("V_in", sources.into())).unwrap();
    let values = many.eval(&[s]).unwrap();
    assert_eq!(many.exact_runs(), 0);
    assert!(many.warnings()[0].message().starts_with("in 3 of 4 designs"), "{:?}", many.warnings());
    for (value, source) in values.into_iter().zip(sources) {
        let lag = s * 1e-6 * (20.0 / source) * (20.0 / source);
        let expected = 400.0 / source * (1.0 - lag) / (s * (1.0 + lag + lag * s * 4.4e-3));
        let exact = gain.at(&model.values().with("V_in", source)).unwrap().eval(s);
        assert!((value / expected - 1.0).norm() + (exact / expected - 1.0).norm() < 1e-9);
    }
}

#[test]
fn an_error_in_a_sweep_names_its_point() {
    let model = model(
        "x = boost(r_L = 1, r_C = 0) >> constant_power_load()
         values { V_in = 10; D = 0.5; L = 1m; C = 1m; P = 1 }",
    );
    // Through 1 Ohm, 10 V deliver 25 W at most.
    let request = Request::new().sweep("P = 10:40:4");
    let errors =
        [model.analyze(&request).err(), model.bode(&request, &Frequencies::default()).err()];
    for error in errors.map(Option::unwrap) {
        assert!(error.message().starts_with("with P = 30, there is no physical"), "{error}");
    }
}

#[test]
fn a_corner_that_the_loop_would_correct_gets_one_warning() {
    let (held, sweep) = (regulated("PLANT", "", "D = 0.5"), tf("Z_out").sweep("V_in = 10,5,15"));
    let expected = "with V_in = 5, `v_out` moves from 20 to 10, as D stays fixed, but the loop \
                    would hold it: set V_out in place of D, or give the loop a `reference`";
    assert_eq!(said(&held.analyze(&sweep).unwrap()), [expected]);
    assert_eq!(said(&held.bode(&sweep, &Frequencies::default()).unwrap()), [expected]);
    let low = tf("Z_out").set("V_in = 5");
    assert!(said(&held.derive(&low.clone().numeric()).unwrap())[0].starts_with("`v_out` moves"));

    let proportional = model(
        "x = close_loop(boost(r_L = 0, r_C = 0) >> resistor(), 1m)
         values { V_in = 10; D = 0.5; R = 20; L = 20u; C = 220u }",
    );
    for (model, request) in [
        (&held, tf("Z_out").set("V_in = 10.05")),
        (&held, tf("Z_out").set("D = 0.6")),
        (&held, tf("Z_out").set("V_out = 30")),
        (&regulated("PLANT", "", "V_out = 20"), low.clone()),
        (&proportional, low),
    ] {
        let said = said(&model.analyze(&request).unwrap()).join("\n");
        assert!(!said.contains("moves"), "{said}");
    }
}

#[test]
fn a_bound_on_what_moves_the_operating_point_points_to_a_sweep() {
    let model = model(
        "x = lc_filter(r_C = 0) >> constant_power_load()
         values { V_source = 10; r_L = 1; L = 1m; C = 1m; P = 9 }",
    );
    let said =
        |symbol| said(&model.routh_for(&Request::new().numeric(), symbol).unwrap()).join("\n");
    assert!(said("P").contains("`P` moves the operating point") && said("P").contains("sweep"));
    assert_eq!(said("C"), "");
}

#[test]
fn the_load_current_of_an_open_output_is_left_out_of_the_text() {
    let inside = "block loaded(L, C, R) {
          states i_L, v_C
          control d
          v_out = v_C
          C*der(v_C) = i_L + i_out - v_C/R
          during d { L*der(i_L) = v_in - v_C; i_in = i_L }
          during 1 - d { L*der(i_L) = -v_C; i_in = 0 }
        }
        values { V_in = 10; D = 0.5; R = 5; L = 1m; C = 1m }";
    for (system, is_shown) in [("loaded()", false), ("loaded() >> resistor(5)", true)] {
        let analysis = model(&format!("{inside}\nx = {system}")).analyze(&tf("G_co")).unwrap();
        let text = analysis.render(twoport::Format::Text).unwrap();
        assert_eq!(text.contains("I_load"), is_shown, "{text}");
        assert_eq!(json_of(&analysis)["operating_point"]["I_load"], f64::from(is_shown));
    }
}

#[test]
fn a_value_that_a_setting_is_written_in_is_not_displaced() {
    let file = model(
        "x = boost(r_L = 0, r_C = 0) >> resistor()
         values { V_in = 12; V_out = 24; L = 1m; C = 1m; R = 5 }",
    );
    let analysis = file.analyze(&tf("G_co").set("D = 0.75").set("R = V_out^2/48")).unwrap();
    let said = analysis.warnings()[0].message();
    assert!(said.contains("contradicts") && !said.contains("that is taken"), "{said}");
}
