//! `sqrt` in formulas, blocks and values, and how it is printed.

use proptest::prelude::*;
use twoport::{Document, Form, Format, Frequencies, Model, Request};

use crate::common::*;
use crate::forms::{FORMS, reads_back, statements};

const DAMPED: &str = "system = damped_lc_filter(R_d = sqrt(L/C)) >> resistor()
    values { L = 10u; C = 4.7u; C_d = 20u; R = 5; r_L = 10m; r_C = 5m }";

fn printed(formula: &str, form: Form) -> String {
    let printed = text(&model(&format!("H = {formula}")), &Request::new().form(form));
    printed.strip_prefix("H = ").unwrap_or(&printed).trim_end().into()
}

fn magnitude(model: &Model, request: &Request) -> f64 {
    let curves = model.bode(request, &Frequencies::default().at(&[0.3])).unwrap();
    10f64.powf(curves.rows().next().unwrap().1[0][1] / 20.0)
}

#[test]
fn identities_hold() {
    holds(
        "assert sqrt(L*C)^2 == L*C
         assert sqrt(L/C) == L/sqrt(L*C)
         assert sqrt(8) == 2*sqrt(2)
         assert sqrt(6) == sqrt(2)*sqrt(3)
         assert sqrt(4.7u*C) == sqrt(470*C)/10000
         assert sqrt(D'^2*R^2) == D'*R
         assert sqrt(R^2 + 2*R*r + r^2) == R + r
         assert sqrt(sqrt(L))^4 == L
         assert sqrt((a - b)^3) == (a - b)*sqrt(a - b)
         assert sqrt((a - b)/(c - d))*sqrt((c - d)/(a - b)) == 1
         assert 1/(sqrt(a) + sqrt(b)) == (sqrt(a) - sqrt(b))/(a - b)
         assert sqrt(L/(1 + sqrt(C)))*sqrt(1 + sqrt(C)) == sqrt(L)
         assert (1 + s*sqrt(2) + s^2)*(1 - s*sqrt(2) + s^2) == 1 + s^4
         assert sqrt(L) || sqrt(L) == sqrt(L/4)",
    );
}

#[test]
fn what_is_no_identity_fails() {
    for claim in [
        "sqrt((a - b)^2) == a - b",
        "sqrt((a - b)^2) == b - a",
        "sqrt(a + b) == sqrt(a) + sqrt(b)",
        "sqrt(3) == -sqrt(3)",
        "sqrt(2) == 1.4142135623730950488",
    ] {
        assert!(!model(&format!("assert {claim}")).check().passed(), "{claim}");
    }
}

#[test]
fn substitutions_limits_and_derivatives_look_inside() {
    holds(
        "assert subs(sqrt(L/C), L = 4*C) == 2
         assert subs(sqrt(a - b), a = b) == 0
         assert subs(sqrt(a + sqrt(b)), b = 4, a = 7) == 3
         assert sensitivity(1/sqrt(L*C), L) == -1/2
         assert sensitivity(sqrt(R + r), r) == r/(2*(R + r))
         assert limit(sqrt(R^2 + R*a) - R, R = inf) == a/2
         assert limit((sqrt(1 + x) - 1)/x, x = 0) == 1/2
         assert limit((sqrt(x) - sqrt(a))/(x - a), x = a) == 1/(2*sqrt(a))
         assert limit(sqrt(R)/(1 + sqrt(R)), R = inf) == 1
         assert dc_gain(sqrt(a)/(sqrt(b) + s)) == sqrt(a/b)
         assert hf_asymptote(((1 + s*sqrt(a))^2 - s^2*a)/s) == 2*sqrt(a)",
    );
}

#[test]
fn what_has_no_value_is_refused() {
    for (formula, message) in [
        ("sqrt(-L)", "negative"),
        ("sqrt(1 + s)", "`s`"),
        ("1/(sqrt(L)^2 - L)", "zero"),
        ("1/((1 + sqrt(L))*(1 - sqrt(L)) + L - 1)", "zero"),
        ("subs(sqrt(a - b), a = 1, b = 2)", "negative"),
        ("limit(sqrt(R), R = inf)", "infinite"),
    ] {
        let error = Model::parse(&format!("H = {formula}")).expect_err(formula);
        assert!(error.to_string().contains(message), "{formula}: {error}");
    }
}

#[test]
fn blocks_take_roots_in_arguments_and_equations() {
    holds(
        "block tank(L, C) { states x; sqrt(L*C)*der(x) = v_in - x; v_out = x + sqrt(L/C)*i_out; i_in = 0 }
         assert G_v(tank()) == 1/(1 + s*sqrt(L*C))
         assert Z_out(tank(L = 4*C)) == 2
         assert G_v(tank() >> resistor(R = sqrt(L/C))) == 1/(2 + 2*s*sqrt(L*C))
         matched = lc_filter(r_L = 0, r_C = 0) >> resistor(R = sqrt(L/C))
         assert G_v(matched) == 1/(1 + s*sqrt(L*C) + s^2*L*C)
         assert G_v(limit(matched, C = 0)) == 1
         x = steady_state(boost(r_L = 0, r_C = 0) >> resistor(R = sqrt(a)), given = [V_in, D])
         assert operating_point(x, I_L) == V_in/(D'^2*sqrt(a))",
    );
}

#[test]
fn the_roots_of_a_term_are_one() {
    for (source, expected) in [
        ("sqrt(L)/sqrt(C)", "sqrt(L/C)"),
        ("L/sqrt(L*C)", "sqrt(L/C)"),
        ("sqrt(L*C)/(L*C)", "1/sqrt(L*C)"),
        ("sqrt(L)^3", "L*sqrt(L)"),
        ("sqrt(2)/2", "1/sqrt(2)"),
        ("D'*R*sqrt(2*C/L)/2", "D'*R*sqrt(C/(2*L))"),
        ("sqrt(4.7u*C)", "sqrt(4.7e-6*C)"),
        ("sqrt(1 - D)*sqrt(R + r_C)", "sqrt(D'*(R + r_C))"),
        ("sqrt(a - b)*sqrt(L)", "sqrt(L*(a - b))"),
        ("sqrt(a - b)*sqrt(c - d)", "sqrt(c - d)*sqrt(a - b)"),
        ("R + sqrt(L/C)", "R + sqrt(L/C)"),
        ("1 + R*sqrt(C/L)", "1 + R*sqrt(C/L)"),
        ("1/(1 + s*C_d*sqrt(L/C))", "1/(1 + s*C_d*sqrt(L/C))"),
        ("(1 - s^2*L*C)/(1 - s*sqrt(L*C))", "1 + s*sqrt(L*C)"),
    ] {
        for form in [Form::Auto, Form::Nested, Form::Factored] {
            assert_eq!(printed(source, form), expected, "{form:?}");
        }
    }
}

#[test]
fn equal_functions_expand_to_the_same_bytes() {
    for [a, b] in [
        ["sqrt(L/C)", "L/sqrt(L*C)"],
        ["1/(sqrt(a) + sqrt(b))", "(sqrt(a) - sqrt(b))/(a - b)"],
        ["1/(1 + s*sqrt(2) + s^2)", "(1 - s*sqrt(2) + s^2)/(1 + s^4)"],
        ["1/(s + sqrt(3))", "(s - sqrt(3))/(s^2 - 3)"],
        ["(1 + sqrt(a))*(1 - sqrt(a))", "1 - a"],
    ] {
        assert_eq!(printed(a, Form::Expanded), printed(b, Form::Expanded));
    }
    assert_eq!(printed("1/(1 + s*sqrt(2) + s^2)", Form::Expanded), "1/(1 + s*sqrt(2) + s^2)");
}

#[test]
fn every_format_has_the_root_and_only_true_symbols() {
    let model = model("H = s*sqrt(L/C)");
    for form in FORMS {
        let derivation = model.derive(&Request::new().form(form)).unwrap();
        assert_eq!(json_of(&derivation)["symbols"], serde_json::json!(["C", "L"]));
        let latex = derivation.render(Format::Latex).unwrap();
        assert!(latex.contains("\\sqrt{") && !latex.contains("sqrt("), "{latex}");
    }
}

#[test]
fn a_system_with_a_root_serves_every_command() {
    let damped = model(DAMPED);
    reads_back(&damped, "G_v, Z_out", Request::new());
    reads_back(&damped, "G_v", Request::new().set("L=3*C"));
    let resistance = format!("R_d = {:?}", (10.0f64 / 4.7).sqrt());
    let plain = model(&DAMPED.replace("R_d = sqrt(L/C)", &resistance));
    let at = |model: &Model| {
        let curves = model.bode(&tf("Z_out"), &Frequencies::default().at(&[1e4])).unwrap();
        curves.rows().next().unwrap().1[0][1]
    };
    close(at(&damped), at(&plain), 1e-12);
    let values = DAMPED.lines().last().unwrap();
    for form in FORMS {
        let request = tf("Z_out").form(form);
        for (request, bound) in [
            (request.clone().numeric(), 1e-4),
            (request.clone().keep("C"), 1e-4),
            (request.approx(0.01), 0.1),
        ] {
            close(at(&model(&(text(&damped, &request) + values))), at(&plain), bound);
        }
    }
    let matrices = damped.matrices(&Request::new()).unwrap().render(Format::Text).unwrap();
    holds(&format!("{}\n{matrices}assert G_v(system) == G_v(x)", DAMPED.replace("system", "x")));
    let folder = Folder::new();
    assert!(damped.update_snapshot(folder.path("a.tpsnap")).unwrap());
    assert!(damped.check_snapshot(folder.path("a.tpsnap")).unwrap().passed());
    assert!(!plain.check_snapshot(folder.path("a.tpsnap")).unwrap().passed());
}

#[test]
fn stability_conditions_and_difference_equations_hold_roots() {
    let routh = model("x = close_loop(1/(1 + s*sqrt(L*C) + s^2*L*C), k/s)").routh(&Request::new());
    let routh = routh.unwrap().render(Format::Text).unwrap();
    assert!(routh.ends_with("exactly when\n#   k*sqrt(L*C) < 1\n"), "{routh}");
    let lag = model("H = 1/(1 + s*sqrt(L*C))").bilinear(&Request::new(), "T").unwrap();
    holds(&format!("{}assert b_0 == T/(T + 2*sqrt(L*C))", lag.render(Format::Text).unwrap()));
}

/// A formula with its value at `VALUES` and `s = 0.6*pi*j`, worked out in floating point.
type Sample = (String, num_complex::Complex64);

const VALUES: &str = "values { L = 2.3; C = 0.7; R = 1.9; D = 0.3; a = 5.1; b = 1.3 }";

fn sample() -> impl Strategy<Value = Sample> {
    let real = |text: &str, value: f64| (text.to_owned(), value.into());
    let root = |text: &str, square: f64| (format!("sqrt({text})"), square.sqrt().into());
    let s = ("s".to_owned(), num_complex::Complex64::new(0.0, 0.6 * std::f64::consts::PI));
    let leaves = vec![
        s.clone(),
        s.clone(),
        s,
        real("L", 2.3),
        real("C", 0.7),
        real("2", 2.0),
        root("L", 2.3),
        root("L*C", 2.3 * 0.7),
        root("L/C", 2.3 / 0.7),
        root("2", 2.0),
        root("0.3*C", 0.21),
        root("D'/(R + L)", 0.7 / 4.2),
        root("a - b", 3.8),
        root("(b - a)/(b - R)", 3.8 / 0.6),
        root("(b - R)^2", 0.36),
        root("1 + sqrt(C)", 1.0 + 0.7f64.sqrt()),
    ];
    prop::sample::select(leaves).prop_recursive(3, 8, 2, |inner| {
        (inner.clone(), 0..5, inner).prop_map(|((a, x), operator, (b, y))| match operator {
            0 => (format!("({a} + {b})"), x + y),
            1 => (format!("({a} - {b})"), x - y),
            2 => (format!("({a}/{b})"), x / y),
            _ => (format!("({a}*{b})"), x * y),
        })
    })
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn every_form_reads_back_and_has_the_value((formula, value) in sample()) {
        prop_assume!(value.norm() > 1e-6 && value.norm() < 1e6);
        let source = Model::parse(&format!("H = {formula}"));
        prop_assume!(!source.as_ref().is_err_and(|error| error.message() == "division by zero"));
        let source = source.unwrap();
        reads_back(&source, "H", Request::new());
        let canonical = text(&source, &tf("H").form(Form::Expanded));
        for form in FORMS {
            let again = model(&(statements(&json(&source, &tf("H").form(form))) + VALUES));
            close(magnitude(&again, &tf("H")), value.norm(), 1e-9);
            prop_assert_eq!(&text(&again, &tf("H").form(Form::Expanded)), &canonical);
        }
        prop_assert!(source.derive(&tf("H")).unwrap().render(Format::C).unwrap().contains("H_at("));
    }
}

#[test]
fn fourth_roots_share_one_radicand() {
    let printed = text(&model("x = sqrt(sqrt(2*L*R*T)/(L*C))"), &tf("x"));
    assert_eq!(printed.matches("sqrt").count(), 2, "{printed}");
    holds(&format!("{printed}\nassert x^4 == 2*R*T/(L*C^2)"));
}
