//! `dcm`, the modulators and the bridges, against their published laws and their switched circuits.

use serde_json::Value;
use twoport::{
    Block, Complex64, CurrentMode, Designs, Document, ErrorKind, Format, Function, Model, Request,
    Values,
};

use crate::common::*;

fn cases(text: &str) -> serde_json::Map<String, Value> {
    serde_json::from_str(text).unwrap()
}

fn analysis(model: &Model) -> Value {
    json_of(&model.analyze(&Request::new()).unwrap())
}

fn steady(text: &str, symbol: &str) -> f64 {
    analysis(&model(text))["operating_point"][symbol].as_f64().unwrap()
}

/// The largest errors of a function at the frequencies of a case, in decibels and degrees.
fn errors(case: &Value, function: &str) -> [f64; 2] {
    let model = model(case["model"].as_str().unwrap());
    let formula = model.formula(&format!("{function}(system)")).unwrap();
    let response = model.system("system").unwrap().response(&formula, &model.values()).unwrap();
    let number = |value: &Value| value.as_f64().unwrap();
    let exact = case[function].as_array().unwrap().iter();
    let exact = exact.map(|pair| Complex64::new(number(&pair[0]), number(&pair[1])));
    let hertz = case["frequency_hz"].as_array().unwrap().iter().map(number);
    hertz.zip(exact).fold([0.0; 2], |[decibels, degrees], (hertz, exact)| {
        let ratio = response.eval(Complex64::new(0.0, std::f64::consts::TAU * hertz)) / exact;
        let own = [20.0 * ratio.norm().log10(), ratio.arg().to_degrees()].map(f64::abs);
        [decibels.max(own[0]), degrees.max(own[1])]
    })
}

#[track_caller]
fn within(case: &Value, function: &str, limits: [f64; 2]) {
    let found = errors(case, function);
    assert!(found[0] < limits[0] && found[1] < limits[1], "{found:?} in {}", case["model"]);
}

#[track_caller]
fn refused(text: &str, words: &str) {
    let error = Model::parse(text).expect_err("an error").to_string();
    assert!(error.contains(words), "{error}");
}

#[test]
fn the_averaged_models_follow_the_switched_circuits() {
    let cases = cases(include_str!("../data/switched.json"));
    for case in cases.values() {
        let point = &analysis(&model(case["model"].as_str().unwrap()))["operating_point"];
        close(
            point["V_out"].as_f64().unwrap(),
            case["output_means"]["v_out"].as_f64().unwrap(),
            0.01,
        );
    }
    for (name, limits) in [
        ("dcm_buck", [0.6, 2.0]),
        ("dcm_boost", [0.8, 0.5]),
        ("peak_buck", [0.5, 3.3]),
        ("valley_buck", [0.5, 3.3]),
        ("cot_buck", [0.25, 1.9]),
        ("v2_buck", [1.2, 4.8]),
    ] {
        within(&cases[name], "G_co", limits);
        within(&cases[name], "Z_out", if name == "v2_buck" { [1.8, 4.8] } else { [0.02, 0.1] });
    }
    let ringing = model(cases["v2_buck_unstable"]["model"].as_str().unwrap());
    assert!(!ringing.system("system").unwrap().is_stable(&ringing.values()).unwrap());
}

/// The file has exact responses, by matrix exponentials from circuit equations with three intervals.
#[test]
fn a_discontinuous_flyback_and_sepic_follow_their_circuits() {
    for case in cases(include_str!("../data/stages/discontinuous.json")).values() {
        let output = steady(case["model"].as_str().unwrap(), "V_out");
        close(output, case["output_means"]["v_out"].as_f64().unwrap(), 0.002);
        within(case, "G_co", [0.2, 0.1]);
        within(case, "Z_out", [0.02, 0.1]);
    }
}

/// A loop of gain 1 whose reference is the circuit's command plus its output sets that command.
#[test]
fn the_steady_commands_give_the_circuits_duty_cycles() {
    let mut all = cases(include_str!("../data/switched.json"));
    all.extend(cases(include_str!("../data/stages/discontinuous.json")));
    for name in ["peak_boost", "valley_buck", "cot_buck", "v2_buck", "peak_flyback", "peak_sepic"] {
        let (case, text) = (&all[name], all[name]["model"].as_str().unwrap());
        let (plant, values) = text.strip_prefix("system = ").unwrap().split_once('\n').unwrap();
        let (values, duty) = values.split_once("  D = ").unwrap();
        let reference = case["ctl"].as_f64().unwrap() + steady(text, "V_out");
        let closed =
            format!("system = close_loop({plant}, 1, reference = {reference})\n{values}}}");
        close(steady(&closed, "D"), duty.lines().next().unwrap().parse().unwrap(), 0.002);
    }
}

#[test]
fn the_modulators_have_their_published_laws() {
    let block = |name: &str, law: &str| {
        format!(
            "block {name}(L, C, r_L, r_C, D, V_in, I_L, T_s, T_on, m_a) {{
                states i_L, v_C, d
                control ctl
                L*der(i_L) = D*v_in + V_in*d - r_L*i_L - v_out
                C*der(v_C) = i_L + i_out
                v_out = v_C + r_C*(i_L + i_out)
                i_in = D*i_L + I_L*d
                {law}
            }}\n"
        )
    };
    let valley = "V_in/L*(T_s/pi)^2*der(d) = ctl - i_L - T_s*(m_a + (2*D - 1)*V_in/L/2)*d + D*D'*T_s/2*v_in/L";
    let on_time = "V_in/L*(T_on/pi)^2*der(d) = ctl - i_L - V_in/L*T_on/2*d + D'*T_on/2*v_in/L";
    holds(&format!(
        "{}{}
        assert G_co(valley_current(buck())) == G_co(valley())
        assert Y_in(valley_current(buck())) == Y_in(valley())
        assert G_co(on_time(buck(), gain = R_i)) == G_co(timed())/R_i
        assert Y_in(on_time(buck())) == Y_in(timed())

        stage = buck()
        x = on_time(stage, sense = v_out)
        T = T_on/D;  tau = r_C*C - T_on/2
        k = (T_on/pi)^2 + (T/pi)^2 + tau*T_on/2 + s*((T/pi)^2*T_on/2 + (T_on/pi)^2*tau) + s^2*(T_on*T/pi^2)^2
        k_v = D'*T_on*(r_C*C/2 + (1 - 2*D)*T/12)
        assert L*C*(1 - G_co(x)) == V_in*k*tf(x, stage.d/ctl)
        assert -L*C*G_v(x) == V_in*k*tf(x, stage.d/v_in) - k_v",
        block("valley", valley),
        block("timed", on_time),
    ));
}

#[test]
fn discontinuous_ratios_have_their_closed_forms() {
    let ratio = |stage: &str| {
        format!("operating_point(steady_state(dcm({stage}) >> resistor(), given = [V_in, D]), M)")
    };
    let [one, two] = ["r_L = 0, r_C = 0", "r_L1 = 0, r_L2 = 0, r_C1 = 0, r_C2 = 0"];
    let mut text = String::from("K = 2*L/(R*T_s);  K_e = 2*(L_1 || L_2)/(R*T_s)\n");
    for (stage, losses, expected) in [
        ("buck", one, "2/(1 + sqrt(1 + 4*K/D^2))"),
        ("forward", one, "2*n/(1 + sqrt(1 + 4*K/D^2))"),
        ("boost", one, "(1 + sqrt(1 + 4*D^2/K))/2"),
        ("buck_boost", one, "-D/sqrt(K)"),
        ("flyback", one, "D/sqrt(K)"),
        ("sepic", two, "D/sqrt(K_e)"),
        ("zeta", two, "D/sqrt(K_e)"),
        ("cuk", two, "-D/sqrt(K_e)"),
    ] {
        text += &format!("assert {} == {expected}\n", ratio(&format!("{stage}({losses})")));
    }
    holds(&text);
}

#[test]
fn a_lossy_closed_form_takes_the_root_that_the_numbers_do() {
    for stage in ["buck()", "boost()", "buck_boost()", "flyback(n = 2)", "flyback(n = 2, r_L = 0)"]
    {
        let values = "values { V_in = 12; D = 0.25; L = 4.7u; C = 22u; r_L = 0.1; r_C = 0.2; R = 80; T_s = 5u }";
        let output = steady(&format!("system = dcm({stage}) >> resistor()\n{values}"), "V_out");
        let model = model(&format!(
            "x = dcm(steady_state({stage} >> resistor(), given = [V_in, D]))\n{values}"
        ));
        let formula = model.formula("operating_point(x, V_out)").unwrap();
        close(formula.at(&model.values()).unwrap().dc_gain().unwrap(), output, 1e-9);
    }
}

#[test]
fn the_dcm_blocks_are_lossless_cases_of_dcm_and_have_its_circuit() {
    for stage in ["buck", "boost", "buck_boost"] {
        let settled =
            |stage: String| format!("steady_state({stage} >> resistor(), given = [V_in, D])");
        let [a, b] =
            [format!("dcm({stage}(r_L = 0, r_C = 0))"), format!("dcm_{stage}(r_L = 0, r_C = 0)")]
                .map(settled);
        let asserts =
            ["G_co", "Z_out", "Y_in", "G_v"].map(|f| format!("assert {f}(a) == {f}(b)\n"));
        holds(&format!("a = {a}\nb = {b}\n{}", asserts.concat()));
    }
    let text = cases(include_str!("../data/switched.json"))["dcm_boost"]["model"].clone();
    let circuit = |text: &str| {
        let printed = model(text).analyze(&Request::new()).unwrap().render(Format::Text).unwrap();
        printed.lines().find(|line| line.starts_with("Switched circuit at")).unwrap().to_owned()
    };
    let text = text.as_str().unwrap();
    assert_eq!(circuit(text), circuit(&text.replace("dcm(boost())", "dcm_boost()")));
}

const BACKWARDS: &str = "block backwards(L, C, r_L, r_C) {
    states j, w
    control q
    continuous j
    C*der(w) = j - i_out
    v_out = -w + r_C*(i_out - j)
    during 1 - q { L*der(j) = v_out - r_L*j; i_in = 0; forward -j }
    during q { L*der(j) = v_out - v_in - r_L*j; i_in = -j; reverse -v_in }
}\n";

#[test]
fn the_direction_of_a_current_and_the_order_of_the_intervals_do_not_matter() {
    let mut text = String::from(BACKWARDS);
    for wrapper in [
        "dcm(#)",
        "peak_current(dcm(#), sense = @)",
        "valley_current(#, sense = @)",
        "on_time(#, sense = @)",
        "on_time(#, sense = v_out)",
    ] {
        let function = |stage: &str, current: &str| {
            let stage = wrapper.replace('#', stage).replace('@', current);
            format!("G_co(steady_state({stage} >> resistor(), given = [V_in, D]))")
        };
        let [own, usual] = [
            function("backwards(r_L = 0, r_C = 0, Q = D)", "j"),
            function("buck(r_L = 0, r_C = 0)", "i_L"),
        ];
        text += &format!("assert {own} == {usual}\n");
    }
    holds(&text);
}

#[test]
fn dcm_reaches_into_a_chain_and_solves_its_steady_state_again() {
    holds(
        "stage = flyback(r_L = 0, r_C = 0)
        filter = lc_filter[f](r_L = 0)
        inner = steady_state(filter >> dcm(stage, T_s = 1/f_s) >> resistor(), given = [V_in, D])
        outer = dcm(steady_state(filter >> stage >> resistor(), given = [V_in, D]), T_s = 1/f_s)
        assert G_co(inner) == G_co(outer)
        assert dc_gain(tf(peak_current(outer, m_a = 0), stage.i_pk/ctl)) == 1",
    );
}

#[test]
fn what_has_no_model_is_refused() {
    for (system, words) in [
        ("dcm(peak_current(buck()))", "put `dcm` inside"),
        ("dcm(dcm_buck())", "in discontinuous conduction already"),
        ("dcm(buck[1]() >> buck[2]())", "has several"),
        ("dcm(synchronous(buck()))", "which current its diode stops"),
        ("dcm(buck(), T_s = s)", "depends on `s`"),
        ("peak_current(dcm(buck()), T_s = T)", "another period"),
        ("valley_current(dcm(buck()))", "no model in discontinuous conduction"),
        ("on_time(boost(r_C = 0), sense = v_out)", "buck stages alone"),
        ("synchronous(resistor())", "needs a switched block"),
    ] {
        refused(&format!("x = {system}"), words);
    }
    let typed = |declaration: &str| {
        format!(
            "block typed(L, C, T_s) {{
                states i_L, v_C; control d; {declaration}
                d_2 = 2*L*i_L/(d*T_s*v_in) - d;  v_out = v_C
                during d           {{ L*der(i_L) = v_in;   C*der(v_C) = i_out;       i_in = i_L }}
                during d_2         {{ L*der(i_L) = -v_out; C*der(v_C) = i_L + i_out; i_in = 0 }}
                during 1 - d - d_2 {{ der(i_L) = 0;        C*der(v_C) = i_out;       i_in = 0 }}
            }}\n"
        )
    };
    refused(&typed("discontinuous d_2"), "dcm(typed())");
    refused(&typed(""), "dcm(typed())");
    let right = typed("discontinuous d_2").replace("= i_L", "= i_L/(d + d_2)");
    holds(&format!(
        "{right}x = steady_state(typed() >> resistor(), given = [V_in, D])
        assert operating_point(x, M) == D*sqrt(R*T_s/(2*L))"
    ));
    refused(
        "block b(L) { states i_L; control d; averages buck; v_out = v_in; i_in = i_L; L*der(i_L) = d }",
        "lacks the parameter `C`",
    );
}

#[test]
fn a_synchronous_stage_stays_continuous_at_light_load() {
    let warnings = |stage: &str| {
        let text = format!(
            "system = {stage} >> resistor()
            values {{ V_in = 12; D = 0.25; L = 4.7u; C = 22u; r_L = 30m; r_C = 20m; R = 10; T_s = 5u }}"
        );
        model(&text).analyze(&Request::new()).unwrap().warnings().len()
    };
    assert!(warnings("buck()") > 0);
    assert_eq!(warnings("synchronous(buck())"), 0);
}

/// The means are those that ngspice gives for the netlists in `tests/data/stages`.
#[test]
fn the_bridges_have_the_means_of_their_circuits() {
    for (stage, values, [v_out, i_in]) in [
        ("dual_active_bridge(n = 2, L = 20u)", "V_in = 100; D = 0.2; R = 100", [199.969, 4.00322]),
        (
            "full_bridge(n = 0.25, L_k = 20u, L = 300u, r_L = 0)",
            "V_in = 400; D = 0.7; R = 4",
            [62.2412, 2.42517],
        ),
    ] {
        let text = format!(
            "system = {stage} >> resistor()\nvalues {{ {values}; C = 10u; r_C = 0; f_s = 100k }}"
        );
        close(steady(&text, "V_out"), v_out, 1e-3);
        close(steady(&text, "I_in"), i_in, 3e-3);
    }
}

const PARTS: &str = "V_in = 12; V_out = 5; L = 10u; C = 100u; r_L = 10m; r_C = 5m; m_a = 100k";

#[test]
fn a_frequency_gives_the_period_of_a_modulator_and_of_dcm() {
    for (stage, load) in [("peak_current(buck())", 1), ("dcm(buck())", 50), ("dcm_buck()", 50)] {
        let with = |clock: &str| {
            model(&format!(
                "system = {stage} >> resistor()\nvalues {{ {PARTS}; R = {load}; {clock} }}"
            ))
        };
        let (by_period, by_frequency) = (with("T_s = 4u"), with("f_s = 250k"));
        let s = Complex64::new(0.0, 3e5);
        let at = |model: &Model, values: Values| {
            model.formula("G_co").unwrap().at(&values).map(|response| response.eval(s))
        };
        let expected = at(&by_period, by_period.values()).unwrap();
        assert_eq!(at(&by_frequency, by_frequency.values()).unwrap(), expected);

        // It follows a frequency that varies, also where the file has none.
        for own in [with("f_s = 1M"), with("")] {
            let designs = Designs::new().with("f_s", vec![200e3, 250e3]);
            let many = own.formula("G_co").unwrap().at_each(&own.values(), designs).unwrap();
            assert!((many.eval(&[s]).unwrap()[1] / expected - 1.0).norm() < 1e-9);
            assert_eq!(many.exact_runs(), 0);
        }
        let circular = with("f_s = 1/T_s");
        assert_eq!(at(&circular, circular.values()).unwrap_err().kind(), ErrorKind::MissingValue);
    }
}

#[test]
fn the_warning_on_conduction_takes_the_period_of_the_modulator() {
    // The ripple is 1.17 A at 4 us and 0.29 A at 1 us, about a mean of 0.25 A.
    for (period, warns) in [("4u", true), ("1u", false)] {
        let own = model(&format!(
            "system = peak_current(buck(), T_s = T_c) >> resistor()
            values {{ {PARTS}; R = 20; T_c = {period}; T_s = 2u }}"
        ));
        let (gain, designs) =
            (own.formula("G_co").unwrap(), Designs::new().with("R", vec![2.0, 3.0, 20.0]));
        let (one, many) =
            (gain.at(&own.values()).unwrap(), gain.at_each(&own.values(), designs).unwrap());
        for warnings in [one.warnings(), &many.warnings()] {
            assert_eq!(warnings.iter().any(|own| own.to_string().contains("(DCM)")), warns);
        }
    }
}

#[test]
fn the_new_names_leave_a_files_own_alone() {
    holds(
        "on_time = 2*dcm;  synchronous = 3*full_bridge
        assert on_time*synchronous == 6*dcm*full_bridge
        block valley_current(forward, period) {
            control reverse
            signals averages
            period - averages = 0
            i_in = 0
            during reverse { forward - v_out = 0 }
            during 1 - reverse { v_out = 0 }
        }
        assert G_co(valley_current()) == forward",
    );
}

#[test]
fn programs_reach_the_same_models() {
    let stage = Block::named("buck").unwrap().instance().build().unwrap();
    let mode = CurrentMode::default;
    for (system, text) in [
        (stage.dcm(), "dcm(buck())"),
        (
            stage.dcm_with_period("T").and_then(|own| own.peak_current(mode())),
            "peak_current(dcm(buck(), T_s = T))",
        ),
        (stage.valley_current(mode().ramp(0)), "valley_current(buck(), m_a = 0)"),
        (
            stage.on_time(mode().sense("v_out").on_time("T")),
            "on_time(buck(), sense = v_out, T_on = T)",
        ),
        (stage.synchronous(), "buck()"),
    ] {
        let expected = model(&format!("G = G_co({text})")).formula("G").unwrap();
        assert_eq!(system.unwrap().function(Function::Gco).unwrap(), expected);
    }
    assert!(stage.on_time(mode().period("T")).is_err());
}

#[test]
fn explain_names_each_law_and_its_source() {
    for (stage, words) in [
        ("valley_current(buck())", ["Under valley current control", "Tan"]),
        ("on_time(buck())", ["constant on-time current control", "New modeling approach"]),
        ("on_time(buck(), sense = v_out)", ["of the output ripple", "Modeling of V²"]),
        ("peak_current(dcm(flyback()))", ["follows at once", "Greuel"]),
    ] {
        let paper = model(&format!("system = {stage} >> resistor()")).explain(&tf("G_co")).unwrap();
        let text = paper.render(Format::Markdown).unwrap().replace('\n', " ");
        assert!(words.iter().all(|own| text.contains(own)), "{text}");
        assert_eq!(text.contains("Tan and"), stage.starts_with("valley"));
    }
}

#[test]
fn sensing_a_winding_suggests_the_continuous_current() {
    let text = "block wound(L, L_3, C, R) {
          states i_m, i_L3, v_C
          control d
          continuous i_m
          i_in = i_L1
          L_3*der(i_L3) = v_C - v_out
          v_out = R*(i_L3 + i_out)
          during d { i_L1 = i_m; L*der(i_m) = v_in; C*der(v_C) = -i_L3 }
          during 1 - d { i_L1 = 0; L*der(i_m) = -v_C; C*der(v_C) = i_m - i_L3 }
        }
        x = peak_current(wound(), sense = i_L1)";
    let error = twoport::Model::parse(text).err().unwrap();
    assert!(error.help().is_some_and(|help| help.ends_with("`i_m`")), "{error}");
}
