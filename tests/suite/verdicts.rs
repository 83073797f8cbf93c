//! What a number or a verdict is about: roles, directions, and settings that do nothing.

use twoport::{Document, ErrorKind, Format, Frequencies, Import, Model, Request};

use crate::common::*;

fn analysis(model: &Model, request: &Request) -> String {
    model.analyze(request).unwrap().render(Format::Text).unwrap()
}

#[test]
fn an_unstable_function_of_a_stable_system_is_called_so() {
    let model = model(
        "src = lc_filter(r_C = 0); Z_bus = Z_out(src) || (-V^2/P)
         values { L = 1m; C = 100u; r_L = 0.1; V = 48; P = 1k }",
    );
    let text = analysis(&model, &tf("Z_bus"));
    assert!(
        text.starts_with("The system `src` is stable") && text.contains("function is unstable")
    );
    assert!(text.contains("2120.1 ± 2251.9j") && !text.contains("margin"), "{text}");
    let json = json_of(&model.analyze(&tf("Z_bus, Z_out")).unwrap());
    let functions = &json["transfer_functions"];
    assert_eq!(
        [&json["stable"], &functions[0]["stable"], &functions[1]["stable"]],
        [true, false, true]
    );
}

#[test]
fn a_middlebrook_margin_follows_from_how_the_formula_was_made() {
    let margin = |formula: &str| {
        json_of(&example("buck_loop").analyze(&tf(formula)).unwrap())["transfer_functions"][0]["middlebrook"].clone()
    };
    let expected = margin("Z_out(filter)*Y_in(closed)");
    assert!(expected["margin_db"].is_number());
    for same in [
        "Y_in(closed)*Z_out(filter)",
        "Z_out(filter)/Z_in(closed)",
        "tf(filter, v_out/i_out)*Z_in(closed)^-1",
    ] {
        assert_eq!(margin(same), expected);
    }
    for other in
        ["Z_out(filter)+Y_in(closed)", "Z_out(filter)/Y_in(closed)", "Z_out(filter)*Y_in(closed)*s"]
    {
        assert!(margin(other).is_null(), "{other}");
    }
}

#[test]
fn margins_are_shown_for_loop_gains_and_plain_formulas() {
    let source = std::fs::read_to_string(path("examples/buck_loop.tp")).unwrap();
    let model = model(&format!(
        "{source}\nT = T_loop(system); plain = 1k/s; T_loop_like = 50*Z_out(system)"
    ));
    let plot = |name| {
        let curves = model.bode(&tf(name), &Frequencies::default()).unwrap();
        curves.render(Format::Svg).unwrap().contains("PM ")
    };
    let listed = |request| analysis(&model, &request).contains("phase margin");
    assert_eq!(["T", "plain", "T_loop_like"].map(plot), [true, true, false]);
    assert_eq!(["T", "plain", "T_loop_like"].map(tf).map(listed), [true, true, false]);
    assert!(listed(tf("T_loop_like").margins()));
    let json = json_of(&model.analyze(&tf("T_loop_like")).unwrap());
    assert!(json["transfer_functions"][0]["gain_crossovers"][0].is_object());
}

#[test]
fn peak_current_does_not_depend_on_how_the_inductor_was_drawn() {
    for inductor in ["L1 sw out", "L1 out sw"] {
        let netlist = format!(
            "t\nV1 in 0 12\nVg g 0 PULSE(0 1 0 1n 1n 3u 5u)\nS1 in sw g 0 m\nD1 0 sw d\n{inductor} 5u\n\
             C1 out 0 400u\nR1 out 0 1\n.model m sw vt=0.5 ron=1n\n.model d d(ron=1n vfwd=0)\n"
        );
        let imported =
            Import::new("in", "out").name("stage").read("n", netlist.as_bytes()).unwrap();
        let text = imported.render(Format::Text).unwrap();
        let model =
            model(&format!("{text}\nx = peak_current(stage, sense = i_L1, T_s = 5u, m_a = 1e6)"));
        let text = analysis(&model, &tf("G_co"));
        assert!(text.starts_with("Stable") && text.contains("Q 1.00"), "{text}");
    }
    for stage in ["buck", "boost", "buck_boost", "flyback"] {
        let gain = |sign| format!("G_co(peak_current({stage}(), sense = {sign}i_L))");
        holds(&format!("assert {} == {}", gain(""), gain("-")));
    }
}

#[test]
fn a_negative_input_reverses_the_sensed_current() {
    let modes = |volts: i32| {
        let model = model(&format!(
            "x = peak_current(boost()) >> resistor()
             values {{ V_in = {volts}; D = 0.6; L = 20u; C = 100u; R = 10; r_L = 0; r_C = 0; T_s = 5u; m_a = 1 A/us }}"
        ));
        json_of(&model.analyze(&tf("G_co")).unwrap())["modes"].clone()
    };
    assert_eq!(modes(-12), modes(12));
}

#[test]
fn a_sweep_without_effect_names_the_cause() {
    let model = model(
        "x = steady_state(boost(r_L = 0, r_C = 0) >> resistor(), given = [V_in, D])
         values { V_in = 12; D = 0.5; L = 1m; C = 1m; R = 5; spare = 1 }",
    );
    let sweep = |sweep| model.bode(&Request::new().sweep(sweep), &Frequencies::default());
    let error = sweep("V_out=20,30").err().unwrap();
    assert_eq!(error.kind(), ErrorKind::Usage);
    assert!(error.help().unwrap().contains("V_in, D"));
    assert_eq!(sweep("spare=1,2").unwrap().warnings().len(), 1);
    assert!(sweep("D=0.3,0.4").unwrap().warnings().is_empty());
}

#[test]
fn the_sampling_period_can_be_set_and_may_hit_a_pole() {
    let difference = model("H = K/s").bilinear(&Request::new().set("T_s=10u"), "T_s").unwrap();
    assert_eq!(difference.formulas()[..2], ["5e-6*K".into(), "5e-6*K".into()]);
    assert!(difference.warnings().is_empty());
    let error = model("H = 1/(s - 2000)").bilinear(&Request::new(), "1m").err().unwrap();
    assert!(error.kind() == ErrorKind::Undefined && error.message().contains("pole at s = 2/T"));
}

#[test]
fn a_rounded_zero_has_no_sign() {
    let text = analysis(&model("H = -1.0001/(1 + s)"), &Request::new());
    assert!(text.contains("gain margin 0.00 dB") && !text.contains("-0.00"), "{text}");
}

#[test]
fn a_difference_that_was_only_sampled_says_so() {
    let sums: Vec<String> = (0..24).map(|k| format!("(a{k} + b{k})")).collect();
    let large = format!("p = {}; q = (p + c)*(p - c); r = p^2 - c^2", sums.join("*"));
    for assertion in ["assert q - r == 0", "d = q - r; assert x*d + 1 == 1"] {
        let outcome = &model(&format!("{large}; {assertion}")).check().outcomes[0];
        assert!(outcome.passed && outcome.details[0].contains("random points"));
    }
    assert!(
        model("assert (a + b)^2 - a^2 - 2*a*b - b^2 == 0").check().outcomes[0].details.is_empty()
    );
}

#[test]
fn the_term_limit_reaches_the_bilinear_transform() {
    let sums: Vec<String> = (0..15).map(|k| format!("(a{k} + b{k})")).collect();
    let model = model(&format!("H = 1/(1 + s*{})", sums.join("*")));
    assert_eq!(model.bilinear(&Request::new(), "T").err().unwrap().kind(), ErrorKind::Limit);
    assert!(model.bilinear(&Request::new().max_terms(100_000), "T").is_ok());
}

#[test]
fn a_crossover_at_which_the_gain_rises_is_marked() {
    let analysis = model("T = 10*s/(1 + s)^2").analyze(&tf("T")).unwrap();
    let text = analysis.render(twoport::Format::Text).unwrap();
    let lines = text.lines().filter(|line| line.contains("Gain crossover"));
    let marks = lines.map(|line| (line.contains("margin -"), line.contains("the gain rises")));
    assert_eq!(Vec::from_iter(marks), [(true, true), (false, false)], "{text}");
}
