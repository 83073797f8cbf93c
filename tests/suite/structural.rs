//! The structural form: the lines of a paper, read back by the tests' own evaluator.

use proptest::prelude::*;
use twoport::{Form, Model, Request};

use crate::common::*;
use crate::oracle::Generator;

fn lines(model: &Model, functions: &str) -> Vec<String> {
    let text = text(model, &tf(functions).form(Form::Structural));
    text.lines().map(|line| line.split("  #").next().unwrap().to_owned()).collect()
}

#[track_caller]
fn has(lines: &[String], expected: &str) {
    for line in expected.lines().map(str::trim) {
        assert!(lines.iter().any(|own| own == line), "no `{line}` in\n{}", lines.join("\n"));
    }
}

#[test]
fn a_filtered_loop_has_middlebrooks_lines() {
    has(
        &lines(&example("boost_filter"), "Z_out"),
        "G_c = K_i*(1 + s*T_z1)*(1 + s*T_z2)/(s*(1 + s*T_p1)*(1 + s*T_p2))
         T = G_c*G_co_plant
         Z_out_closed = Z_out_plant/(1 + T)
         Y_in_closed = (Y_in_plant + T/Z_N)/(1 + T)
         Z_out_f = (r_Lf + s*L_f) || (r_Cf + 1/(s*C_f))
         T_m = Z_out_f*Y_in_closed
         Z_out = Z_out_closed*(1 + Z_out_f/Z_e)/(1 + T_m)",
    );
}

#[test]
fn a_bus_adds_admittances() {
    has(
        &lines(&example("droop_bus"), "Z_out"),
        "Z_out_c1 = (Z_out_buck1 + R_d1*T_c1)/(1 + T_c1)
         Z_out = 1/(1/Z_out_c1 + 1/Z_out_c2 + Y_load)",
    );
}

#[test]
fn a_typed_formula_keeps_its_shape() {
    let model = model("Z_o = r + s*L\nT = K*(1 + s/w)/s\nZ_cl = Z_o/(1 + T)");
    has(&lines(&model, "Z_cl, T"), "Z_o = r + s*L\nT = K*(1 + s/w)/s\nZ_cl = Z_o/(1 + T)");
    let set = text(&model, &tf("Z_cl").form(Form::Structural).set("r = 0"));
    assert!(set.contains("Z_o = s*L") && set.contains("Z_cl = Z_o/(1 + T)"), "{set}");
}

#[test]
fn each_definition_is_what_it_says() {
    for name in ["boost_load", "boost_filter", "buck_multiloop"] {
        let request = Request::new().form(Form::Structural);
        let (model, file) = (example(name), path(&format!("examples/{name}.tp")));
        let (printed, json) = (text(&model, &request), json(&model, &request));
        let mut asserts = String::new();
        for definition in json["definitions"].as_array().unwrap() {
            assert!(definition["meaning"].as_str().unwrap().len() > 5);
            if let Some(equals) = definition["equals"].as_str() {
                asserts +=
                    &format!("assert x_{} == {equals}\n", definition["name"].as_str().unwrap());
            }
        }
        // The printed names get a prefix, as the file may use them for other things.
        let names: Vec<&str> =
            printed.lines().filter_map(|line| Some(line.split_once(" = ")?.0)).collect();
        let words = printed.split_inclusive(|c: char| !c.is_alphanumeric() && c != '_');
        let prefixed = words.map(|word| {
            let bare = word.trim_end_matches(|c: char| !c.is_alphanumeric() && c != '_');
            if names.contains(&bare) { format!("x_{word}") } else { word.into() }
        });
        asserts += "assert x_Z_out == Z_out(system)\nassert x_Y_in == Y_in(system)";
        let source = std::fs::read_to_string(file).unwrap();
        holds(&format!("{source}\n{}\n{asserts}", prefixed.collect::<String>()));
    }
}

#[test]
fn it_grows_linearly_with_the_blocks() {
    let size = |stages| {
        occurrences(&text(&model(&ladder(stages)), &Request::new().form(Form::Structural)))
    };
    assert!(size(48) < 9 * size(6) + size(6));
}

proptest! {
    #![proptest_config(seeded(50))]

    #[test]
    fn random_systems_match_a_direct_solution(seed: u64, depth in 1usize..4) {
        let mut generator = Generator::new(seed);
        let circuit = generator.system(depth);
        let model = crate::systems::unless_ill_posed(&generator.text)?;
        let (inner, signal) = &circuit.signals[seed as usize % circuit.signals.len()];
        let (mut names, mut expected) = (Vec::new(), Vec::new());
        for (index, &input) in circuit.inputs.iter().enumerate() {
            let name = ["v_in", "i_out"].get(index).map_or_else(|| format!("ctl{}", index - 1), |name| name.to_string());
            let direct = generator.solve(&circuit, input);
            names.extend(["i_in", "v_out", inner].map(|own| format!("{own}/{name}")));
            expected.extend([circuit.outputs[0], circuit.outputs[1], *signal].map(|x| direct[x].clone()));
        }
        for control in 0..circuit.inputs.len() - 2 {
            if let Some(gain) = generator.loop_gain(&circuit, control) {
                names.push(format!("T_loop{}", control + 1));
                expected.push(gain);
            }
        }
        let json = json(&model, &tf(&names.join(", ")).form(Form::Structural));
        if !json.to_string().contains("sqrt") {
            prop_assert_eq!(values(&json, &generator.point), expected);
        }
        // Only a connection of ideal parts lacks a line.
        prop_assert!(json["notes"].is_null() || generator.text.contains("connect"), "{}\n{}", generator.text, json["notes"]);
    }
}

#[test]
fn a_digital_controller_stays_as_typed() {
    let all = lines(&example("digital_loop"), "T_loop");
    assert!(all.iter().any(|line| line.contains("K_p + K_i/(1 - 1/z) + K_d*(1 - 1/z)")), "{all:?}");
}

#[test]
fn a_cable_adds_to_the_impedance_of_its_source() {
    let source =
        "a = close_loop(buck(), K/s)\ncable = series_impedance(R_c + s*L_c)\nx = a >> cable";
    let printed = text(&model(source), &tf("Z_out").form(twoport::Form::Structural));
    assert!(printed.contains("Z_out = Z_out_a + Z_out_cable\n"), "{printed}");
}
