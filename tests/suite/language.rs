//! The rules of the language. What it refuses is in `tests/errors/`.

use twoport::{Document, Form, Model, Request};

use crate::common::*;

#[test]
fn operators_bind_as_documented() {
    holds(
        "assert -a^2 == -(a*a)
         assert a^-2*b == b/(a*a)
         assert 2**3 == 8
         assert a/b*c == (a*c)/b
         assert a - b - c == a - (b + c)
         assert a + b || c == a + b*c/(b + c)
         assert -a || b == -a*b/(b - a)
         assert a || b || c == 1/(1/a + 1/b + 1/c)
         assert a || 0 == 0
         assert D'^2 == (1 - D)*(1 - D)
         assert a*-b == -(a*b)",
    );
}

#[test]
fn statements_go_on_in_brackets_and_after_operators() {
    holds("x = a + # more\n\n  b; y = (a\n + b\n)\nassert x ==\n y");
}

#[test]
fn keywords_are_not_reserved() {
    holds(
        "block = 1; values = 2; use = 3; controller = type1(); assertion = 4\nassert block + values + use + assertion == 10",
    );
}

#[test]
fn numbers_take_prefixes() {
    holds(
        "assert 4.7u == 47/10000000\nassert 4.7µ == 4u7\nassert 4k7 == 4700\nassert 1Meg == 1M\nassert 1M/1m == 1e9\nassert .5 == 1/2",
    );
}

#[test]
fn values_take_units_and_follow_each_other() {
    let model = model(
        "H = a*b*c*d*e
         values { a = 1.5 A/T; T = 1/50 kHz; b = 2 A/us; c = 10 mOhm, d = 2 ms; e = sqrt(4 uH*1 uF) }",
    );
    assert_eq!(text(&model, &Request::new().numeric().form(Form::Expanded)), "H = 6\n");
    assert_eq!(text(&model, &Request::new().keep("T")), "H = 1.2e-4/T\n");
    assert_eq!(text(&model, &Request::new().numeric().set("T=10 us")), "H = 12\n");
    assert_eq!(text(&model, &Request::new().numeric().set("c=3*c")), "H = 18\n");
}

#[test]
fn an_irrational_value_is_rounded_and_marked() {
    let (model, request) = (model("H = a; values { a = sqrt(2) }"), Request::new().numeric());
    let note = "# Approximate: irrational values are rounded to 20 digits (a).\n";
    assert_eq!(
        text(&model, &request.clone().form(Form::Expanded)),
        format!("{note}H = 1767766952966368811/1250000000000000000\n")
    );
    let printed = text(&model, &request);
    assert!(printed.starts_with(note) && printed.ends_with("\nH = 1.41421\n"), "{printed}");
}

#[test]
fn settings_apply_in_any_order_and_take_limits() {
    let model = example("boost_load");
    let settings = ["R=inf", "I_L=V_out/(D'*R)", "r_C=0", "r_L=0"];
    let request = settings.iter().fold(tf("G_co"), |request, setting| request.set(setting));
    assert_eq!(text(&model, &request), "G_co = D'*V_out/(D'^2 + s^2*L*C)\n");
}

#[test]
fn tags_and_arguments_name_the_symbols() {
    let symbols = |source: &str| json(&model(source), &Request::new())["symbols"].to_string();
    assert_eq!(symbols("x = lc_filter[f]()"), r#"["C_f","L_f","r_Cf","r_Lf"]"#);
    assert_eq!(symbols("x = type2[v]()"), r#"["K_iv","T_pv","T_zv"]"#);
    assert_eq!(symbols("x = lc_filter(a, b, r_C = 0)"), r#"["a","b","r_L"]"#);
    assert_eq!(symbols("x = resistor() >> resistor(R = R)"), r#"["R"]"#);
}

#[test]
fn matrices_follow_matlab() {
    holds(
        "A = [0 -1/L   % the inductor
              1/C ...
              0];
         mine = state_space(states = [i_L v_C], A = A, B = [1/L, 0; 0, 1/C], C = [1 0; 0 2 - 1], D = [0 0; 0 0;])
         ideal = lc_filter(r_L = 0, r_C = 0)
         assert G_v(mine) == G_v(ideal)
         assert tf(mine, mine.i_L/i_out) == tf(ideal, i_L/i_out)",
    );
}

#[test]
fn a_block_is_a_set_of_equations_in_any_order() {
    holds(
        "block mine(L, C, r_L, r_C) {
           i_in = i_L
           v_out - v_C = r_C*i_C
           states v_C, i_L
           i_C = der(C*v_C)
           i_C = i_L + i_out
           v_in = L*der(i_L) + r_L*i_L + v_out
         }
         assert Z_out(mine()) == Z_out(lc_filter())
         assert tf(mine(), i_C/v_in) == Y_in(lc_filter())",
    );
}

#[test]
fn use_is_relative_and_reads_a_file_once() {
    let folder = Folder::new();
    folder
        .write("lib/parts.tp", "load = resistor()\nvalues { R = 1 }")
        .write("lib/more.tp", "use \"parts.tp\"\nY = Y_in(load)");
    folder.write("main.tp", "use \"lib/more.tp\"\nuse \"lib/parts.tp\"\nvalues { R = 4 }");
    assert_eq!(
        text(&Model::load(folder.path("main.tp")).unwrap(), &tf("Y").numeric()),
        "Y = 1/4\n"
    );
}

#[test]
fn design_aids_are_functions() {
    holds(
        "H = K*(1 + s*a)/(s*(1 + s*b)^2)
         assert dc_gain(s*H) == K
         assert lf_asymptote(H) == K/s
         assert hf_asymptote(H) == K*a/(b^2*s^2)
         assert sensitivity(H, b) == -2*s*b/(1 + s*b)
         assert limit((x^2 - 1)/(x - 1), x = 1) == 2
         assert subs(a/b, a = b, b = a) == b/a",
    );
}

#[test]
fn a_value_that_nothing_uses_is_flagged() {
    let warnings = model("x = lc_filter(); values { r_l = 1; C = 1/f; f = 2 }").warnings();
    assert_eq!(warnings.len(), 1);
    assert!(warnings[0].to_string().contains("did you mean `r_L`?"));
    for name in PAPER_EXAMPLES.into_iter().chain(["boost", "buck_loop"]) {
        let model = example(name);
        assert!(
            model.warnings().is_empty() && model.analyze(&tf("G_v")).unwrap().warnings().is_empty(),
            "{name}"
        );
    }
}

#[test]
fn matlabs_zeros_and_eye_are_matrices() {
    let text = "A = [0 -1/L; 1/Cf 0]; B = [1/L 0; 0 1/Cf]
        assert G_v(state_space(A, B, eye(2), zeros(2, 2))) == 1/(1 + s^2*L*Cf)
        assert Y_in(state_space(A, B, eye(2, 2), 0)) == s*Cf/(1 + s^2*L*Cf)";
    assert!(model(text).check().passed());
}

#[track_caller]
fn refusal(source: &str) -> String {
    Model::parse(source).expect_err(source).to_string()
}

#[test]
fn a_function_that_is_not_rational_is_refused() {
    for call in ["abs(a)", "tan(a)", "atan(s)", "log10(a)", "max(a, b)"] {
        for source in [format!("H = {call}"), format!("H = x; values {{ x = {call} }}")] {
            let error = refusal(&source);
            assert!(error.contains("exact and rational") && !error.contains("pade"), "{error}");
        }
    }
}

#[test]
fn a_value_with_s_is_pointed_to_subs() {
    let model = model("H = 1/(R + G)\nK = L");
    let error = |setting| model.derive(&tf("H").set(setting)).err().unwrap().to_string();
    for setting in ["G=s*L", "G=1/s"] {
        assert!(error(setting).contains("`subs(") && !error(setting).contains("unit"));
    }
    assert!(error("G=2 A / s").contains("`2 A/s`"));
    assert!(text(&model, &tf("subs(H, G = s*L)")).ends_with("= 1/(R + s*L)\n"));
}

/// A boost converter into `R`, from `v_in` to `v_out` only.
const ONE_INPUT: &str = "
    on = state_space(states = [i_L v_C], A = [-r/L 0; 0 -1/(R*C)], B = [1/L; 0], C = [0 1], D = 0)
    off = state_space(states = [i_L v_C], A = [-r/L -1/L; 1/C -1/(R*C)], B = [1/L; 0], C = [0 1])
    x = average(on, off)\n";

#[test]
fn average_takes_one_input_and_one_output() {
    holds(&format!(
        "{ONE_INPUT}
         mine = steady_state(x, given = [V_in, D])
         full = steady_state(boost(r_L = r, r_C = 0) >> resistor(), given = [V_in, D])
         assert G_v(mine) == G_v(full)
         assert G_co(mine) == G_co(full)
         assert tf(mine, i_L/ctl) == tf(full, i_L/ctl)
         assert G_v(close_loop(mine, K/s)) == G_v(close_loop(full, K/s))
         assert G_co(peak_current(mine)) == G_co(peak_current(full))"
    ));
}

#[test]
fn unknown_currents_are_never_made_up() {
    let (column, row) = ("add a second column to `B` and `D`", "add a first row to `C` and `D`");
    for (formula, help) in [
        ("Z_out(x)", column),
        ("G_i(x)", column),
        ("tf(x, v_C/i_out)", column),
        ("x >> resistor()", column),
        ("steady_state(x, given = [V_in, D]) >> resistor()", column),
        ("Z_out(close_loop(subs(x, r = 0), K/s))", column),
        ("Z_out(peak_current(x))", column),
        ("Y_in(x)", row),
        ("Z_in(x)", row),
        ("tf(x, x.i_in/ctl)", row),
        ("lc_filter[f]() >> x", row),
        ("close_loop(x, K, sense = i_in)", row),
        ("steady_state(x, given = [V_in, D, I_load])", "no operating-point symbol `I_load`"),
        ("average(on, lc_filter())", "the same inputs and outputs"),
        ("average(1/(s + a), 1/(s + b))", "no states to average"),
    ] {
        let error = refusal(&format!("{ONE_INPUT}y = {formula}"));
        assert!(error.contains(help), "{error}");
    }
    let values = "values { L = 1m; C = 1m; R = 10; r = 0.1; V_in = 10";
    let converter = model(&format!("{ONE_INPUT}{values}; D = 0.5 }}"));
    let functions = &json(&converter, &Request::new())["transfer_functions"];
    let names: Vec<_> = functions.as_array().unwrap().iter().map(|f| &f["name"]).collect();
    assert_eq!(names, ["G_co", "G_v"]);
    let matrices = json_of(&converter.matrices(&Request::new()).unwrap());
    assert_eq!(matrices["inputs"].to_string(), r#"["v_in","ctl"]"#);
    assert_eq!(matrices["outputs"].to_string(), r#"["v_out"]"#);
    let analysis = json_of(&converter.analyze(&Request::new()).unwrap()).to_string();
    assert!(analysis.contains("I_L") && !analysis.contains("I_in") && !analysis.contains("I_load"));
    // Two duty cycles give this output, and only the input current tells which is meant.
    let undecided = model(&format!("{ONE_INPUT}{values}; V_out = 40 }}"));
    assert!(undecided.analyze(&Request::new()).is_err());
}

#[test]
fn matrices_take_matlabs_operators() {
    holds(
        r"P = [a b; c d]; Q = [e f; g h]; v = [x; y]
         assert k*P + (1 - k)*Q == [k*a + k'*e, k*b + k'*f; k*c + k'*g, k*d + k'*h]
         assert P*Q == [a*e + b*g, a*f + b*h; c*e + d*g, c*f + d*h]
         assert P.*Q - P./Q == [a*e - a/e, b*f - b/f; c*g - c/g, d*h - d/h]
         assert 1 - v/k == [1 - x/k; 1 - y/k]
         assert -v.^2 == [-x^2; -y^2]
         assert 2.^[1 -2] == [2 1/4]
         assert 1./[a b] == [1/a 1/b]
         assert P' == [a c; b d]
         assert P.'' == P
         assert (P*v)' == v'*P'
         assert [1/L 0]' == [1/L; 0]
         assert [v' k'] == [x, y, 1 - k]
         assert [k'] == 1 - k
         assert k.' == k
         assert v'*v == x^2 + y^2
         assert [P v; v' 0] == [a b x; c d y; x y 0]
         assert [v zeros(2,1) [1; 2] []] == [x 0 1; y 0 2]
         assert [v -v] == [x -x; y -y]
         assert P^3 == P*P*P
         assert P^-2*P*P == P^0
         assert P*(P\v) == v
         assert k*P\v == inv(P)*v/k
         assert v'/P*P == v'
         assert a\b == b/a
         assert 2.**3 + 2.^3 + 2.*3 + 1./2 == 22.5",
    );
    assert!(!model("assert [a b; c d]' == [a b; c d]").check().passed());
}

#[test]
fn matrices_take_matlabs_functions_and_indices() {
    holds(
        "M = [a/b 1 0; c d/(1 + e) 2; 0 f 1/g]; P = [a b; c d]; row = [a b c]
         assert inv(M)*M == eye(size(M))
         assert M*inv(M) == diag(ones(1, length(row)))
         assert det([a/k b; c d]) == a*d/k - b*c
         assert diag(P) == transpose([a d])
         assert [P(2) P(1, 2) P(2, :) size(row, 2)] == [c b c d 3]
         assert P(:) == [a; c; b; d]
         assert simplify(subs(P, a = 0)) == [0 b; c d]
         assert tf([a 1], [b c 0]) == (a*s + 1)/(b*s^2 + c*s)
         assert ss(-a, 1, b, 0) == b/(s + a)",
    );
}

#[test]
fn matlabs_function_names_are_not_reserved() {
    holds(
        "block diag(R) { i_in = v_in/R - i_out; v_out = v_in }
         inv = [a b]; det = 2; eye = [1 2]
         assert Y_in(diag()) == 1/R
         assert inv(2)*det*ones*size*ss == 2*b*ss*size*ones
         assert eye(2) == [1 0; 0 1]",
    );
}

#[test]
fn bad_matrix_arithmetic_is_refused() {
    let doubled: String = (0..12).map(|n| format!("m{} = [m{n} m{n}]\n", n + 1)).collect();
    for (source, cause) in [
        ("[a b] + [a; b]", "1 by 2 and 2 by 1"),
        ("[a b]*[a b]", "1 by 2 and 1 by 2"),
        ("1/[a b]", "`./` divides"),
        ("[a b]/0", "division by zero"),
        ("[a b]./[1 0]", "division by zero"),
        ("[a b]^2", "only a square matrix"),
        ("[a b; 1 2]\\[1 2]", "same number of rows"),
        ("2^[1 2]", "cannot be a matrix"),
        ("[a b].^[1 2]'", "two ways"),
        ("[a b].^0.5", "must be an integer"),
        ("inv([a b; 2*a 2*b])", "has no inverse"),
        ("[[a; b] c]", "same number of rows"),
        ("(a + b)'", "a name or a matrix"),
        ("[a b] || c", "this is a matrix"),
        ("[a b]; y = x(3)", "from 1 to 2"),
        ("[a b]; y = x(0, 1)", "from 1 to 1"),
        ("sqrt(:)", "is an index"),
        ("ss(-1, [1 1], [1; 1], 0)", "one input and one output"),
        ("ones(501)", "limit of 500"),
        ("inv(eye(13))", "limited to 12"),
        ("ones(400)*ones(400)", "limit"),
        ("[1e9999 1; 1 3]^9999", "limit"),
        (&format!("1; m0 = [a]\n{doubled}"), "limit of 500"),
        (&format!("[a b]{}", "'".repeat(100_000)), "too many primes"),
        (&format!("{}?{}", "[a - ".repeat(100), "]".repeat(100)), "unexpected `?`"),
        (&format!("{}?{}", "inv(".repeat(100), ")".repeat(100)), "unexpected `?`"),
    ] {
        let error = refusal(&format!("x = {source}"));
        assert!(error.contains(cause) && error.contains("<model>:"), "{error}");
    }
}

#[test]
fn an_averaging_script_can_be_pasted() {
    holds(
        r"%% Boost converter
         clear all, close all; clc
         syms R L C D V_in
         s = tf('s');
         A1 = [0 0; 0 -1/(R*C)];   % switch on
         A2 = [0 -1./L; 1./C -1/(R*C)]
         B = [1/L 0]'   % the same in both
         E = [0 1];
         A = D*A1 + (1-D)*A2   % averaged state matrix
         X = -inv(A)*B*V_in;
         Gvd = simplify(E/(s*eye(2) - A)*((A1-A2)*X));
         plant = steady_state(boost(r_L = 0, r_C = 0) >> resistor(), given = [V_in, D])
         assert X(2) == V_in/D'
         assert Gvd == G_co(plant)",
    );
    holds("clear = 1; clc = 2; syms = 3; close_all = 4\nassert clear + clc + syms == 6");
    for (source, cause) in [
        ("D = 50 % duty cycle", "unexpected `%`"),
        ("x = a % b", "unexpected `%`"),
        ("R = 5; syms R", "not a symbol"),
        ("G = 1/s; bode(G)", "calls that plot"),
        ("A = eye(2); x = A(1:2)", "no ranges"),
    ] {
        let error = refusal(source);
        assert!(error.contains(cause), "{error}");
    }
    assert!(model("%{\nx = 1\n%}").warnings()[0].to_string().contains("no block comment"));
}

#[test]
fn minus_infinity_is_read_with_a_warning() {
    for text in ["a = limit(sqrt(x^2 + 1)/x, x = -inf)", "a = resistor(R = -Inf)"] {
        assert_eq!(model(text).warnings()[0].message(), "the limit is taken towards plus infinity");
    }
    holds("assert limit((2*x + 1)/x, x = -inf) == 2");
}

#[test]
fn a_value_may_call_what_looks_at_the_values() {
    model("x = buck() >> resistor()\na = ripple(x, i_L)\nvalues { q = ripple(x, i_L) }");
    let cycle = "x = peak_current(buck())\nvalues { V_in = dc_gain(G_v(peak_current(buck()))) }";
    assert!(Model::parse(cycle).unwrap_err().message().contains("depends on itself"));
}
