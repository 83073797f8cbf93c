//! The forms, approximation, and the symbolic design aids.

use proptest::prelude::*;
use twoport::{Document, Form, Format, Frequencies, Model, Request};

use crate::common::*;
use crate::oracle::Generator;

pub const FORMS: [Form; 5] =
    [Form::Auto, Form::Expanded, Form::Nested, Form::Factored, Form::Normalized];

/// The definitions and functions of `derive`'s JSON, as a model.
pub fn statements(json: &serde_json::Value) -> String {
    let lines = |list: &str, line: fn(&serde_json::Value) -> String| -> String {
        json[list].as_array().unwrap().iter().map(line).collect()
    };
    let definitions = lines("definitions", |d| format!("{} = {}\n", d["name"], d["expr"]));
    let functions = lines("transfer_functions", |f| {
        format!("{} = ({})/({})\n", f["name"], f["numerator"], f["denominator"])
    });
    (definitions + &functions).replace('"', "")
}

#[track_caller]
pub fn reads_back(model: &Model, function: &str, request: Request) {
    let original = model.derive(&request.clone().tf(function)).unwrap().formulas();
    for form in FORMS {
        let printed = text(model, &request.clone().tf(function).form(form));
        let again = Model::parse(&printed).and_then(|model| model.derive(&tf(function)));
        assert_eq!(
            again.unwrap_or_else(|error| panic!("{printed}\n{error}")).formulas(),
            original,
            "{printed}"
        );
    }
}

fn formula() -> impl Strategy<Value = String> {
    let leaves = [
        "s",
        "s",
        "s^2",
        "R",
        "r_C",
        "L",
        "C",
        "D",
        "D'",
        "pi",
        "2",
        "3",
        "4.7u",
        "(1 + s*R*C)",
        "(R || r_C)",
        "(1 + s/a + s^2/b)",
    ];
    prop::sample::select(leaves.to_vec()).prop_map(String::from).prop_recursive(4, 14, 2, |inner| {
        (inner.clone(), prop::sample::select(vec!["+", "-", "*", "*", "/", "||"]), inner)
            .prop_map(|(a, operator, b)| format!("({a} {operator} {b})"))
    })
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn every_form_of_a_formula_reads_back(formula in formula()) {
        let model = Model::parse(&format!("H = {formula}"));
        prop_assume!(!model.as_ref().is_err_and(|error| error.kind() == twoport::ErrorKind::Undefined));
        reads_back(&model.unwrap(), "H", Request::new());
    }
}

proptest! {
    #![proptest_config(seeded(25))]

    #[test]
    fn every_form_of_a_system_reads_back(seed: u64) {
        let mut generator = Generator::new(seed);
        generator.system(2);
        let model = Model::parse(&generator.text);
        prop_assume!(!model.as_ref().is_err_and(|error| error.kind() == twoport::ErrorKind::IllPosed));
        reads_back(&model.unwrap(), "Z_out, G_v", Request::new());
    }
}

#[test]
fn every_form_of_the_examples_reads_back() {
    for name in ["boost", "boost_load", "buck_multiloop", "boost_filter"] {
        let model = example(name);
        reads_back(&model, "G_co, Z_out", Request::new());
        // With values, text is rounded, but for the expanded form. JSON is exact in every form.
        for request in [tf("G_co, Z_out").numeric(), tf("G_co, Z_out").keep("L, C")] {
            let original = model.derive(&request).unwrap().formulas();
            let expanded = text(&model, &request.clone().form(Form::Expanded));
            let exact = FORMS.map(|form| statements(&json(&model, &request.clone().form(form))));
            for printed in exact.iter().chain([&expanded]) {
                let again = Model::parse(printed).unwrap().derive(&tf("G_co, Z_out")).unwrap();
                assert_eq!(again.formulas(), original, "{printed}");
            }
        }
    }
}

#[test]
fn the_default_form_is_short() {
    for (name, system, function, most) in [
        ("boost_load", "system", "G_co", 45),
        ("buck_multiloop", "voltage_loop", "Z_out", 90),
        ("boost_filter", "system", "Z_out", 120),
        ("cascade", "system", "Z_out", 300),
    ] {
        let count = occurrences(&text(&example(name), &tf(function).system(system)));
        assert!(count <= most, "{name}: {count}");
    }
}

#[test]
fn the_default_form_writes_what_an_author_would() {
    for (source, expected) in [
        ("R_1*R_2/(R_1 + R_2 + s*C*R_1*R_2)", "(R_1 || R_2)/(1 + s*C*(R_1 || R_2))"),
        ("R_1*R_2*R_3/(R_1*R_2 + R_2*R_3 + R_3*R_1)", "R_1 || R_2 || R_3"),
        ("V*(D^2 - 2*D + 1)/(s*C*R + s*C*r_C + 1)", "D'^2*V/(1 + s*C*(R + r_C))"),
        ("-(a - b)/(1 + s*T)", "(b - a)/(1 + s*T)"),
        ("(s*T - 1)/(-1 - s*a)", "(1 - s*T)/(1 + s*a)"),
    ] {
        assert_eq!(
            text(&model(&format!("H = {source}")), &Request::new()),
            format!("H = {expected}\n")
        );
    }
}

#[test]
fn the_factored_form_is_complete() {
    let product = text(
        &model("H = (a^2 + b^2 + s^2*c^2)*(a^2*s^2 - b^4)*(a*b + s^2 + a^2 + b^2)^2"),
        &Request::new().form(Form::Expanded),
    );
    let factored = text(&model(&product), &Request::new().form(Form::Factored));
    assert_eq!(
        factored,
        "H = -(b^2 - s*a)*(b^2 + s*a)*(a^2 + b^2 + s^2*c^2)*(a^2 + b^2 + a*b + s^2)^2\n"
    );
}

#[test]
fn the_ideal_boost_is_its_row_of_the_textbook() {
    let request =
        tf("G_co").set("r_L=0").set("r_C=0").set("I_L=V_out/(D'*R)").form(Form::Normalized);
    let expected = "G_co0 = V_out/D'\nomega_z = D'^2*R/L\nomega_0 = D'/sqrt(L*C)\nQ = D'*R*sqrt(C/L)\n\n\
                    G_co = G_co0*(1 - s/omega_z)/(1 + s/(Q*omega_0) + s^2/omega_0^2)\n";
    assert_eq!(text(&example("boost_load"), &request), expected);
}

#[test]
fn definitions_avoid_the_users_symbols() {
    reads_back(
        &model("H = Q*omega_0*H_0/((1 + s*a_1 + s^3*omega_z)*(1 + s/Q + s^2*b))*(1 + s*Delta)"),
        "H",
        Request::new(),
    );
}

/// The largest error of the printed approximation on a dense grid, and the error and band that it reports.
fn measured(source: &str, request: &Request) -> (f64, f64) {
    let derivation = model(source).derive(request).unwrap();
    let report = &json_of(&derivation)["transfer_functions"][0];
    let (name, band) = (report["name"].as_str().unwrap(), &report["approximation"]["band_hz"]);
    let printed = derivation
        .render(Format::Text)
        .unwrap()
        .replace(&format!("\n{name} = "), "\napproximate = ");
    let grid = Frequencies::default()
        .from(band[0].as_f64().unwrap())
        .to(band[1].as_f64().unwrap())
        .points(4000);
    let error = model(&format!("{source}\n{printed}"))
        .bode(&tf(&format!("approximate/{name} - 1")), &grid)
        .unwrap();
    let worst = error
        .rows()
        .next()
        .unwrap()
        .1
        .iter()
        .map(|row| 10f64.powf(row[1] / 20.0))
        .fold(0.0, f64::max);
    (worst, report["approximation"]["error"].as_f64().unwrap())
}

#[test]
fn an_approximation_keeps_its_bound_and_reports_its_error() {
    let resonant = "system = lc_filter[1]() >> lc_filter[2]()
                    values { L_1 = 1m; C_1 = 1m; L_2 = 1u; C_2 = 1u; r_L1 = 1m; r_C1 = 1u; r_L2 = 1m; r_C2 = 1u }";
    for source in [include_str!("../../examples/boost_filter.tp"), resonant] {
        for form in FORMS {
            let (found, reported) = measured(source, &tf("Z_out").form(form).approx(0.05));
            assert!(
                found <= reported * 1.001 && reported <= 0.05 && found > 0.0,
                "{form:?}: {found} {reported}"
            );
        }
    }
    let (found, reported) = measured(
        include_str!("../../examples/cascade.tp"),
        &tf("G_v").numeric().approx(0.01).band(10.0, 1e4),
    );
    assert!(found <= reported * 1.001 && reported <= 0.01);
}

#[test]
fn an_approximation_shrinks_the_expansion_fivefold() {
    let size = |request: Request| {
        occurrences(&text(&example("boost_filter"), &request.form(Form::Expanded)))
    };
    assert!(5 * size(tf("Z_out").approx(0.05)) <= size(tf("Z_out")));
}

#[test]
fn separated_roots_get_formulas_of_their_own() {
    let source = "H = 1/(1 + s*L/R + s^2*L*C)\nvalues { L = 1m; R = 1; C = 1u }";
    let printed = text(&model(source), &Request::new().form(Form::Normalized).approx(0.01));
    assert!(printed.starts_with("omega_p1 = R/L\nomega_p2 = 1/(R*C)\n"), "{printed}");
}

fn routh(source: &str) -> String {
    model(source).routh(&Request::new()).unwrap().render(Format::Text).unwrap()
}

#[test]
fn routh_gives_the_known_conditions() {
    assert!(
        routh("x = close_loop(Vg/(1 + s*L/R + s^2*L*C), ki/s)")
            .ends_with("exactly when\n#   ki*Vg*R*C < 1\n")
    );
    assert!(routh("x = lc_filter() >> resistor()").contains("always stable"));
    assert!(routh("x = lc_filter(r_L = 0, r_C = 0)").contains("never stable"));
}

#[test]
fn routh_agrees_with_the_roots() {
    for (name, gain) in [("boost_filter", "K_i"), ("buck_multiloop", "K_iv")] {
        let (model, mut seen) = (example(name), Vec::new());
        let conditions =
            json_of(&model.routh(&Request::new().keep(gain).set("pi=355/113")).unwrap());
        for value in [1, 30, 1000, 100_000] {
            let mut point = Point::from([(gain.into(), ratio(value, 1))]);
            for definition in conditions["definitions"].as_array().unwrap() {
                point.insert(
                    definition["name"].as_str().unwrap().into(),
                    evaluate(definition["expr"].as_str().unwrap(), &point),
                );
            }
            let holds = |condition: &serde_json::Value| {
                ["less", "greater"]
                    .map(|side| evaluate(condition[side].as_str().unwrap(), &point))
                    .is_sorted()
            };
            let stable = model
                .analyze(&tf("G_v").set(&format!("{gain}={value}")))
                .unwrap()
                .is_stable()
                .unwrap();
            assert_eq!(
                conditions["conditions"].as_array().unwrap().iter().all(holds),
                stable,
                "{name} at {value}"
            );
            seen.push(stable);
        }
        assert!(seen.contains(&true) && seen.contains(&false));
    }
}

#[test]
fn the_bilinear_transform_of_a_pi_controller_is_the_trapezoid_rule() {
    let printed = model("c = pi_controller()")
        .bilinear(&Request::new(), "T")
        .unwrap()
        .render(Format::Text)
        .unwrap();
    holds(&format!(
        "{printed}assert b_0 == K_p + K_i*T/2\nassert b_1 == K_i*T/2 - K_p\nassert a_0 == 1\nassert a_1 == -1"
    ));
}

#[test]
fn only_a_function_of_frequency_has_a_band() {
    let both = model("x = R + r\ny = R/(1 + s*T)\nvalues { R = 1; r = 1m; T = 1n }");
    let has_band = |name| text(&both, &tf(name).approx(0.01).band(1.0, 10.0)).contains("10 Hz");
    assert_eq!(["x", "y"].map(has_band), [false, true]);
}
