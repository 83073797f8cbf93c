//! The switched circuit, against an independent solver, ngspice, and identities between systems.

use serde_json::Value;
use twoport::{Complex64, Document, ErrorKind, Format, Frequencies, Model, Request, Step};

use crate::common::*;

fn reference() -> Value {
    serde_json::from_slice(&std::fs::read(path("tests/data/switched.json")).unwrap()).unwrap()
}

fn case(name: &str) -> Model {
    model(reference()[name]["model"].as_str().unwrap())
}

fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|own| own.as_f64().unwrap()).collect()
}

fn complex(list: &Value) -> Vec<Complex64> {
    list.as_array().unwrap().iter().map(numbers).map(|own| Complex64::new(own[0], own[1])).collect()
}

/// The formula's response, and the circuit's.
fn responses(model: &Model, function: &str, hertz: &[f64]) -> [Vec<Complex64>; 2] {
    let curves = model.bode(&tf(function).switched(), &Frequencies::default().at(hertz)).unwrap();
    let value =
        |row: &Vec<f64>| Complex64::from_polar(10f64.powf(row[1] / 20.0), row[2].to_radians());
    let all: Vec<Vec<Complex64>> =
        curves.rows().map(|own| own.1.iter().map(value).collect()).collect();
    all.try_into().unwrap_or_else(|_| panic!("{function}: {:?}", curves.warnings()))
}

#[track_caller]
fn assert_near(found: &[Complex64], expected: &[Complex64], tolerance: f64, what: &str) {
    assert_eq!(found.len(), expected.len(), "{what}");
    for (found, expected) in found.iter().zip(expected) {
        assert!(
            (found - expected).norm() <= tolerance * expected.norm() + 1e-11,
            "{what}: {found} is not {expected}"
        );
    }
}

/// The text, the JSON and the warnings of an analysis.
fn analysis(model: &Model, request: &Request) -> (String, Value, String) {
    let own = model.analyze(request).unwrap();
    let warnings: Vec<&str> = own.warnings().iter().map(|own| own.message()).collect();
    (own.render(Format::Text).unwrap(), json_of(&own), warnings.join("\n"))
}

fn switched(text: &str) -> Value {
    let (_, json, warnings) = analysis(&model(text), &tf("Z_out"));
    assert!(json["switched"].is_object(), "{warnings}");
    json["switched"].clone()
}

#[test]
fn the_reference_cases_match_to_a_millionth() {
    for (name, expected) in reference().as_object().unwrap() {
        let model = case(name);
        let found = &analysis(&model, &tf("G_co")).1["switched"];
        assert_eq!(found["stable"], expected["stable"], "{name}");
        close(found["period_s"].as_f64().unwrap(), expected["period"].as_f64().unwrap(), 1e-8);
        // Which of a conjugate pair comes first is a matter of rounding.
        let [ours, theirs] = [found, expected].map(|own| {
            Vec::from_iter(
                complex(&own["multipliers"]).iter().map(|x| Complex64::new(x.re, x.im.abs())),
            )
        });
        assert_near(&ours, &theirs, 1e-6, name);
        for (signal, mean) in expected["output_means"].as_object().unwrap() {
            close(found["signals"][signal]["mean"].as_f64().unwrap(), mean.as_f64().unwrap(), 1e-7);
        }
        for state in ["i_L", "v_C"] {
            let own = &found["signals"][format!("{}.{state}", expected["stage"].as_str().unwrap())];
            let ripple = own["max"].as_f64().unwrap() - own["min"].as_f64().unwrap();
            close(ripple, expected["states"][state]["peak_to_peak"].as_f64().unwrap(), 2e-6);
        }
        for function in ["G_co", "Z_out", "G_v", "Y_in", "G_i"] {
            let [_, circuit] = responses(&model, function, &numbers(&expected["frequency_hz"]));
            assert_near(
                &circuit,
                &complex(&expected[function]),
                1e-6,
                &format!("{name} {function}"),
            );
        }
    }
}

#[test]
fn the_loop_gain_is_what_injection_measures() {
    let own = &reference()["buck_loop"];
    let expected: Vec<Complex64> = complex(&own["G_co"]).iter().map(|g| g / (1.0 - g)).collect();
    let [_, found] = responses(&case("buck_loop"), "T_loop", &numbers(&own["frequency_hz"]));
    assert_near(&found, &expected, 1e-6, "T_loop");
}

#[test]
fn an_unstable_circuit_is_said_first() {
    let (text, json, warnings) = analysis(&case("peak_buck_loop_unstable"), &Request::new());
    let first = text.lines().next().unwrap();
    assert!(first.contains("unstable") && first.contains("half its switching frequency, 100 kHz"));
    assert!(first.contains("-1.03") && warnings.contains("unstable"), "{text}");
    assert_eq!((&json["stable"], &json["switched"]["stable"]), (&true.into(), &false.into()));

    let (text, _, warnings) = analysis(&case("buck_loop_unstable"), &Request::new());
    assert!(text.contains("-1.11") && warnings.contains("above half the switching frequency"));

    let model = case("peak_buck_loop_unstable");
    let report = model.report(&Request::new()).unwrap().render(Format::Html).unwrap();
    assert!(
        report.contains("class=\"bad\">The switched circuit is unstable")
            && !report.contains("class=\"good\"")
    );
    let section = model.explain(&Request::new()).unwrap().render(Format::Text).unwrap();
    assert!(section.find("unstable").unwrap() < section.find("two-port").unwrap());
    assert!(section.contains("Valid up to"));
}

#[test]
fn the_valid_band_ends_where_the_formula_leaves_the_circuit() {
    let band = |name: &str, function: &str| {
        analysis(&case(name), &tf(function)).1["transfer_functions"][0]["valid_up_to_hz"]
            .as_f64()
            .unwrap()
    };
    assert_eq!([band("boost_loop", "Z_out"), band("peak_buck_loop", "G_v")], [0.0; 2]);
    close(band("buck", "G_co"), 100e3, 1e-12);
    let top = band("peak_buck", "Y_in");
    let [formula, circuit] = responses(&case("peak_buck"), "Y_in", &[top, 1.01 * top]);
    let holds = |k: usize| {
        let ratio = formula[k] / circuit[k];
        (20.0 * ratio.norm().log10()).abs() <= 1.0 && ratio.arg().to_degrees().abs() <= 5.0
    };
    assert!(holds(0) && !holds(1), "{top}");
}

#[test]
fn a_diode_stops_when_its_current_does() {
    let text = reference()["dcm_buck"]["model"].as_str().unwrap().to_owned();
    let (first, json, _) =
        analysis(&model(&text.replace("dcm(buck())", "buck()")), &Request::new());
    assert!(first.starts_with("The switched circuit is in another conduction mode"), "{first}");
    assert!(first.contains("another operating point"));
    let expected = reference()["dcm_buck"]["output_means"]["v_out"].as_f64().unwrap();
    close(json["switched"]["signals"]["v_out"]["mean"].as_f64().unwrap(), expected, 1e-8);

    let (_, _, warnings) = analysis(&model(&text.replace("dcm(", "synchronous(")), &Request::new());
    assert_eq!(warnings, "");
    let (first, ..) = analysis(&model(&text), &Request::new().set("R=1"));
    assert!(first.lines().next().unwrap().contains("(CCM)"), "{first}");
}

const VALUES: &str = "V_source = 12; T_s = 5u; R = 1; K_p = 0.02; K_i = 300; V_ref = 5
    L = 22u; C = 47u; r_L = 30m; r_C = 20m; L_2 = L; C_2 = C; r_L2 = r_L; r_C2 = r_C
    K_p2 = K_p; K_i2 = K_i; L_3 = L; C_3 = C; r_L3 = r_L; r_C3 = r_C; K_p3 = K_p; K_i3 = K_i";

#[test]
fn copies_are_the_same_circuit_as_their_parts_written_out() {
    let part = |tag: &str, droop: f64| {
        format!(
            "close_loop(buck{tag}(), type1{tag}(), sense = v_out - {droop}*i_out, reference = V_ref)"
        )
    };
    for droop in [0.05, -0.05] {
        let [a, b, c] = ["", "[2]", "[3]"].map(|tag| part(tag, droop));
        let files = [format!("connect({a}, copies = 3)"), format!("connect({a}, {b}, {c})")]
            .map(|bus| format!("x = {bus} >> resistor()\nvalues {{ {VALUES} }}"));
        let [copies, written] = [0, 1].map(|k| switched(&files[k]));
        assert_eq!(
            (&copies["stable"], &written["stable"]),
            (&(droop > 0.0).into(), &(droop > 0.0).into())
        );
        assert_near(
            &complex(&copies["multipliers"])[..1],
            &complex(&written["multipliers"])[..1],
            1e-6,
            "multipliers",
        );
        let [copies, written] =
            [0, 1].map(|k| responses(&model(&files[k]), "Z_out", &[300.0, 3e4]));
        assert_near(&copies[1], &written[1], 1e-5, "Z_out");
    }
}

#[test]
fn a_constant_power_load_is_linearised() {
    let file = |power: f64| {
        format!("x = buck() >> constant_power_load({power})\nvalues {{ {VALUES}; D = 0.4 }}")
    };
    for (power, stable) in [(2.0, true), (10.0, false)] {
        let (_, json, _) = analysis(&model(&file(power)), &tf("Z_out"));
        // An open-loop buck is linear and time-invariant behind its switch.
        let modes = complex(&json["modes"]);
        let largest = modes.iter().map(|mode| (mode * 5e-6).exp().norm()).fold(0.0, f64::max);
        close(complex(&json["switched"]["multipliers"])[0].norm(), largest, 1e-10);
        assert_eq!(json["switched"]["stable"], stable);
    }
}

const THREE_LEVEL: &str = "block three_level(L, C, C_f) {
  states i_L, v_out, v_f
  control d
  C*der(v_out) = i_L + i_out
  during d       { L*der(i_L) = v_in - v_f - v_out; C_f*der(v_f) = i_L;  i_in = i_L }
  during 1/2 - d { L*der(i_L) = -v_out;             der(v_f) = 0;        i_in = 0 }
  during d       { L*der(i_L) = v_f - v_out;        C_f*der(v_f) = -i_L; i_in = 0 }
  during 1/2 - d { L*der(i_L) = -v_out;             der(v_f) = 0;        i_in = 0 }
}
x = three_level() >> resistor()
values { V_in = 48; D = 0.2; L = 4u; C = 2u; C_f = 10u; R = 2; T_s = 5u }";

#[test]
fn the_circuit_decides_what_averaging_leaves_open() {
    let (text, json, _) = analysis(&model(THREE_LEVEL), &tf("G_co"));
    assert!(
        text.starts_with("The switched circuit is stable.\nThe averaged model is undetermined"),
        "{text}"
    );
    assert!(json["stable"].is_null());
    close(json["switched"]["signals"]["three_level.v_f"]["mean"].as_f64().unwrap(), 24.0, 1e-6);
    let open =
        format!("x = open_loop(buck() >> resistor(), type1())\nvalues {{ {VALUES}; D = 0.4 }}");
    assert!(analysis(&model(&open), &tf("G_co")).0.starts_with("Not stable"));
}

#[test]
fn without_an_orbit_the_averaged_results_stand() {
    for (system, values, why) in [
        ("buck() >> buck[2]()", "D = 0.5; D_2 = 0.5; T_s2 = 3.1415u", "no common one"),
        ("close_loop(buck(), exp(-s*T_s)*K_i/s)", "D = 0.4", "delay"),
    ] {
        let file = model(&format!("x = {system} >> resistor()\nvalues {{ {VALUES}; {values} }}"));
        let (text, json, warnings) = analysis(&file, &tf("Z_out"));
        assert!(text.starts_with("Stable") && json["switched"].is_null(), "{text}");
        assert!(
            warnings.contains("not solved") && warnings.contains(why) && !warnings.contains('\n'),
            "{warnings}"
        );
        let curves = file.bode(&tf("Z_out").switched(), &Frequencies::default()).unwrap();
        assert_eq!((curves.rows().count(), curves.warnings().len()), (1, 1));
    }
    let refusal = |name| {
        example(name).bode(&Request::new().switched(), &Frequencies::default()).err().unwrap()
    };
    assert_eq!(
        [refusal("boost").kind(), refusal("cascade").kind()],
        [ErrorKind::MissingValue, ErrorKind::Usage]
    );
}

#[test]
fn formulas_of_parts_are_measured_on_their_own_circuits() {
    let model = example("switched_boost");
    let hertz = [100.0, 3e3];
    for function in
        ["G_co(plant)", "Z_out(lc_filter[f]())*Y_in(closed)", "Z_N(plant)", "Z_in", "1 + 2*T_loop"]
    {
        let [formula, circuit] = responses(&model, function, &hertz);
        assert_near(&circuit, &formula, 0.1, function);
        assert!((circuit[1] - formula[1]).norm() > 1e-7 * formula[1].norm(), "{function}");
    }
}

/// The mean of a waveform over the period that is centred on `time`.
fn mean_around(rows: &[Vec<f64>], time: f64, period: f64) -> f64 {
    let start = rows.partition_point(|row| row[0] < time - 0.500001 * period);
    let pairs = rows[start..].windows(2).take_while(|pair| pair[1][0] < time + 0.500001 * period);
    pairs.map(|pair| (pair[1][0] - pair[0][0]) * (pair[0][1] + pair[1][1]) / 2.0).sum::<f64>()
        / period
}

#[test]
fn the_papers_experiments_are_those_of_ngspice() {
    let (buck, boost) = ("switched_buck", "switched_boost");
    for (data, name, request, amplitude, period) in [
        ("buck_current_step", buck, tf("stage.i_L/ctl").system("loaded_current_loop"), -0.4, 20e-6),
        ("buck_reference_step", buck, tf("G_co").set("V_out=13"), -1.0, 20e-6),
        ("buck_load_step", buck, tf("Z_out"), -0.6, 20e-6),
        ("boost_load_step", boost, tf("Z_out").system("closed"), -1.2, 10e-6),
        ("boost_filter_load_step", boost, tf("Z_out"), -1.2, 10e-6),
        ("cascade_load_step", "switched_cascade", tf("boost_stage.v_out/i_out"), -0.6, 20e-6),
    ] {
        let text =
            std::fs::read_to_string(path(&format!("tests/data/switched/{data}.csv"))).unwrap();
        let pair = |line: &str| line.split(',').map(|cell| cell.parse().unwrap()).collect();
        let simulated: Vec<Vec<f64>> = text.lines().skip(1).map(pair).collect();
        let step = Step::default().amplitude(amplitude).until(simulated.len() as f64 * period);
        let curves = example(name).step(&request.switched(), &step).unwrap();
        let peak = simulated.iter().map(|row| row[1].abs()).fold(0.0, f64::max);
        let error = |curve: usize, at: &dyn Fn(&[Vec<f64>], f64) -> f64| {
            let rows = curves.rows().nth(curve).unwrap().1;
            simulated.iter().map(|row| (at(rows, row[0]) - row[1]).abs()).fold(0.0, f64::max) / peak
        };
        let formula = error(0, &|rows, time| {
            let next = rows.partition_point(|row| row[0] < time);
            let (a, b) = (&rows[next - 1], &rows[next]);
            a[1] + (b[1] - a[1]) * (time - a[0]) / (b[0] - a[0])
        });
        let circuit = error(1, &|rows, time| mean_around(rows, time, period));
        println!("{data}: formula {:.2} %, circuit {:.2} %", 100.0 * formula, 100.0 * circuit);
        assert!(circuit < 0.005 && formula < 0.07, "{data}");
    }
}

#[test]
fn a_step_that_is_no_small_signal_is_said_to_be() {
    let step = |amplitude| {
        let step = Step::default().amplitude(amplitude).until(2e-3).points(401);
        case("buck").step(&tf("G_co").switched(), &step).unwrap()
    };
    assert!(step(1.0).warnings()[0].message().contains("saturates"));
    let small = step(0.01);
    let [(_, formula), (label, circuit)] = small.rows().collect::<Vec<_>>()[..] else { panic!() };
    assert!(small.warnings().is_empty() && label == "G_co switched" && circuit.len() == 401);
    for (formula, circuit) in formula.iter().zip(circuit) {
        assert!((formula[0] - circuit[0]).abs() < 1e-15 && (formula[1] - circuit[1]).abs() < 0.012);
    }
}

fn figure(json: &Value, signal: &str, key: &str) -> f64 {
    json["signals"][signal][key].as_f64().unwrap()
}

#[test]
fn a_diode_that_has_stopped_conducts_again() {
    // The output falls below the input before the next cycle, and the diode then holds it there.
    let own = switched(
        "x = dcm(boost(r_L = 0, r_C = 0)) >> resistor()
         values { T_s = 10u; L = 1u; C = 1u; V_in = 12; D = 0.03; R = 20 }",
    );
    // From the input the output rings down by at most its current times sqrt(L/C).
    assert!((11.4..12.0).contains(&figure(&own, "v_out", "min")), "{own}");
    assert!(figure(&own, "boost.i_L", "min") > -1e-9);
}

#[test]
fn reversed_power_stops_no_diode() {
    let file = |duty: f64| {
        model(&format!("x = buck() >> battery(5, 0.1)\nvalues {{ {VALUES}; D = {duty} }}"))
    };
    for (duty, crosses_zero) in [(0.415, true), (0.38, false)] {
        let (_, json, warnings) = analysis(&file(duty), &tf("G_co"));
        close(figure(&json["switched"], "buck.i_L", "mean"), (12.0 * duty - 5.0) / 0.13, 1e-6);
        assert_eq!(warnings.contains("changes sign"), crosses_zero, "{warnings}");
        assert!(warnings.contains("flows backwards") && warnings.contains("`synchronous(stage)`"));
    }
}

#[test]
fn a_current_that_is_only_negative_is_not_reversed() {
    let drawn = "block drawn(L, C) {
        states j, v_C
        control d
        continuous j
        v_out = v_C
        C*der(v_C) = i_out - j
        during d { L*der(j) = v_out - v_in; i_in = -j }
        during 1 - d { L*der(j) = v_out; i_in = 0 }
    }";
    for (system, source) in [
        ("synchronous(buck()) >> battery(5, 0.1)", 12),
        ("buck() >> resistor()", -12),
        ("boost() >> resistor()", -12),
        ("buck_boost() >> resistor()", 12),
        ("cuk(L_1 = L, C_1 = C, r_L1 = r_L, r_C1 = r_C) >> resistor()", -12),
        ("drawn() >> resistor()", 12),
    ] {
        let file = model(&format!("{drawn}\nx = {system}\nvalues {{ {VALUES}; D = 0.38 }}"));
        let (_, json, warnings) = analysis(&file, &tf("G_co").set(&format!("V_source = {source}")));
        assert!(
            json["switched"].is_object() && !warnings.contains("backwards"),
            "{system}: {warnings}"
        );
    }
}

#[test]
fn limits_keep_the_dc_circuit() {
    let filter = "L_f = 1u; C_f = 22u; r_Lf = 10m; r_Cf = 3m; R_df = 1";
    let point = |capacitor: &str| {
        let text = format!(
            "x = damped_lc_filter[f]() >> buck() >> resistor()\nvalues {{ {VALUES}; {filter}; D = 0.4; C_df = {capacitor} }}"
        );
        analysis(&model(&text), &tf("G_co")).1["operating_point"]["V_out"].as_f64().unwrap()
    };
    close(point("inf"), point("1m"), 1e-12);

    let file = |controller: &str| {
        format!(
            "x = close_loop(buck() >> resistor(), {controller})\nvalues {{ {VALUES}; V_out = 5; T_z = 1u; T_p = 0 }}"
        )
    };
    let [set, passed] =
        ["type2()", "type2(T_p = 0)"].map(|own| complex(&switched(&file(own))["multipliers"]));
    assert_near(&set, &passed, 1e-9, "multipliers");
}

#[test]
fn a_load_is_linearised_again_where_the_circuit_is() {
    let file = |stage: &str| {
        format!("x = {stage} >> constant_power_load(1.45)\nvalues {{ {VALUES}; D = 0.4 }}")
    };
    let [wrong, right] = ["buck()", "dcm(buck())"].map(|own| switched(&file(own)));
    close(figure(&wrong, "v_out", "mean"), figure(&right, "v_out", "mean"), 1e-4);
    assert_eq!((&wrong["stable"], &right["stable"]), (&true.into(), &true.into()));
    assert!(right["signals"]["buck.i_pk"].is_null() && right["signals"]["buck.d_2"].is_object());
}

#[test]
fn ripple_control_keeps_its_output_at_light_load() {
    let text = reference()["v2_buck"]["model"].as_str().unwrap().replace("R = 1\n", "R = 100\n");
    let own = switched(&text);
    close(figure(&own, "v_out", "mean"), 3.3, 0.02);
    assert!(own["period_s"].as_f64().unwrap() > 20.0 * 2e-6);
}

#[test]
fn an_interval_of_no_length_keeps_both_of_its_edges() {
    let at =
        |duty: &str| model(&THREE_LEVEL.replace("D = 0.2", duty).replace("C_f = 10u", "C_f = 1m"));
    let [_, edge] = responses(&at("D = 0.5"), "G_co", &[1e3, 3e4]);
    let [formula, near] = responses(&at("D = 0.499999"), "G_co", &[1e3, 3e4]);
    assert_near(&edge, &near, 1e-4, "at the end of the range");
    assert_near(&edge, &formula, 1e-2, "the formula");
}

#[test]
fn equal_phases_have_equal_multipliers() {
    let phases = Vec::from_iter((1..=8).map(|k| format!("buck[{k}](L, C, r_L, r_C, D = D_{k})")));
    let duties = String::from_iter((1..=8).map(|k| format!("; D_{k} = 0.4")));
    let own = switched(&format!(
        "x = connect({}) >> resistor(0.1)\nvalues {{ {VALUES}{duties} }}",
        phases.join(", ")
    ));
    // Seven currents circulate between the inductors.
    let circulating = (-5e-6f64 * 0.03 / 22e-6).exp();
    let multipliers = complex(&own["multipliers"]);
    assert_eq!(multipliers.iter().filter(|own| (*own - circulating).norm() < 1e-8).count(), 7);
}

#[test]
fn every_numeric_command_warns_of_an_unstable_circuit() {
    let fast = |values: &str| {
        model(&format!(
            "system = close_loop(peak_current(buck(), sense = i_L) >> resistor(), type2())
             values {{ V_in = 12; V_out = 5; R = 2; T_s = 5u; m_a = 0; L = 22u; C = 47u; r_L = 30m
                       r_C = 20m; T_z = 79.58u; T_p = 936.2n; {values} }}"
        ))
    };
    let warnings = |model: &Model, request: &Request| {
        let (grid, step) = (Frequencies::default().at(&[1e3]), Step::default());
        let documents: [&dyn Document; 4] = [
            &model.bode(request, &grid).unwrap(),
            &model.nyquist(request, &grid).unwrap(),
            &model.step(request, &step).unwrap(),
            &model.step_info(request, &step).unwrap(),
        ];
        documents.map(|own| Vec::from_iter(own.warnings().iter().map(|x| x.message().to_owned())))
    };
    let (unstable, request) = (fast("K_i = 80k"), tf("T_loop"));
    let expected = analysis(&unstable, &request).2;
    assert!(expected.starts_with("the switched circuit is unstable"), "{expected}");
    assert_eq!(warnings(&unstable, &request), [[&expected[..]]; 4]);
    let swept = format!("with K_i = 80k, {expected}");
    assert_eq!(warnings(&unstable, &request.clone().sweep("K_i=10k:80k:8")), [[&swept[..]]; 4]);
    assert!(warnings(&fast("K_i = 10k"), &request).concat().is_empty());

    let no_period = model(
        "x = buck(r_L = 0, r_C = 0) >> resistor()
         values { V_in = 12; D = 0.5; R = 2; L = 22u; C = 47u }",
    );
    assert!(warnings(&no_period, &tf("G_co")).concat().is_empty());
}

#[test]
fn a_frequency_that_the_period_of_a_tagged_stage_overrules_is_warned_of() {
    let model = model(
        "x = buck[1](L, C, r_L = 0, r_C = 0) >> resistor()
         values { V_in1 = 12; D_1 = 0.5; R = 2; L = 22u; C = 47u; T_s1 = 5u; f_s1 = 100k }",
    );
    let warnings = analysis(&model, &tf("G_co")).2;
    assert!(warnings.starts_with("T_s1 is not 1/f_s1"), "{warnings}");
}
