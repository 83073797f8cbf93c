//! `ripple`, `stress`, `rms`, `boundary` and `derive --stress`.

use serde_json::Value;
use twoport::{Document, Format, Import, Request};

use crate::common::*;

const BOOST: &str = "x = boost(r_L = 0, r_C = 0) >> resistor()\n";
const BUCK: &str = "x = buck(r_L = 0, r_C = 0) >> resistor()\n";
const IDEAL: &str = "r_L1 = 0, r_L2 = 0, r_C1 = 0, r_C2 = 0";

/// Two phases of a buck, half a period apart, below a duty cycle of 1/2.
const INTERLEAVED: &str = "block phases(L, C, r) {
    states i_1, i_2, v_C
    control d
    C*der(v_C) = i_C; i_C = i_1 + i_2 + i_out; v_out = v_C
    during d       { L*der(i_1) = v_in - v_C - r*i_1; L*der(i_2) = -v_C - r*i_2; i_in = i_1 }
    during 1/2 - d { L*der(i_1) = -v_C - r*i_1;       L*der(i_2) = -v_C - r*i_2; i_in = 0 }
    during d       { L*der(i_1) = -v_C - r*i_1; L*der(i_2) = v_in - v_C - r*i_2; i_in = i_2 }
    during 1/2 - d { L*der(i_1) = -v_C - r*i_1;       L*der(i_2) = -v_C - r*i_2; i_in = 0 }
}\n";

/// A quadratic boost, with conditions as the importer writes them.
const QUADRATIC: &str = "block quadratic(L1, L2, C1, C2, R) {
    states i_L1, i_L2, v_C1, v_C2
    control d
    i_in = i_L1; v_out = v_C2
    during d {
        L1*der(i_L1) = v_in; L2*der(i_L2) = v_C1
        C1*der(v_C1) = -i_L2; C2*der(v_C2) = i_out - v_C2/R
        i_D1 = 0; i_D3 = 0; v_D1 = -v_C1
        reverse v_D1
    }
    during 1 - d {
        L1*der(i_L1) = v_in - v_C1; L2*der(i_L2) = v_C1 - v_C2
        C1*der(v_C1) = i_L1 - i_L2; C2*der(v_C2) = i_L2 + i_out - v_C2/R
        i_D1 = i_L1; i_D3 = i_L2; v_D1 = 0
        forward i_D1; forward i_D3
    }
}
x = quadratic()\n";

fn refusal(text: &str) -> String {
    twoport::Model::parse(text).err().unwrap_or_else(|| panic!("{text}")).render(false)
}

#[test]
fn the_ideal_boost_has_the_textbooks_formulas_however_it_is_wrapped() {
    let stage = "boost(r_L = 0, r_C = 0)";
    for system in [
        format!("{stage} >> resistor()"),
        format!("steady_state({stage} >> resistor(), given = [V_in, D])"),
        format!("close_loop({stage} >> resistor(), pi_controller(), reference = V_ref)"),
        format!("peak_current({stage}) >> resistor()"),
        format!("valley_current({stage}) >> resistor()"),
        format!("connect({stage}, copies = 1) >> resistor()"),
    ] {
        holds(&format!(
            "x = {system}
             assert ripple(x, i_L) == V_in*D*T_s/L
             assert stress(x, v_S) == V_in/D'
             assert rms(x, i_S) == sqrt(D)*V_in/(D'^2*R)
             assert boundary(x, L) == D*D'^2*R*T_s/2"
        ));
    }
    let file = model(BOOST);
    assert_eq!(text(&file, &tf("ripple(x, i_L)")).lines().last(), Some("H = D*V_in*T_s/L"));
}

#[test]
fn the_order_of_a_ripple_follows_from_the_circuit() {
    holds(&format!(
        "{BUCK}
         assert ripple(x, v_out) == V_in*D*D'*T_s^2/(8*L*C)
         assert ripple(x, i_in) == D*V_in/R
         assert ripple(x, v_in) == 0
         assert rms(x, i_C) == 0
         assert boundary(x, R) == 2*L/(D'*T_s)
         assert boundary(x, D) == 1 - 2*L/(R*T_s)"
    ));
    holds(
        "x = buck(r_L = 0) >> resistor()
         assert ripple(x, v_out) == (r_C || R)*ripple(x, i_L)",
    );
    holds(
        "x = boost(r_L = 0, r_C = 0) >> capacitor[o](r_C = 0) >> resistor()
         assert ripple(x, v_out) == V_in*D*T_s/(D'*R*(C + C_o))",
    );
    holds(
        "f = lc_filter[f](r_L = 0, r_C = 0)
         x = f >> buck(r_L = 0, r_C = 0) >> resistor()
         assert ripple(x, f.v_C) == V_in*D^2*D'*T_s/(R*C_f)
         assert ripple(x, i_in) == ripple(x, f.v_C)*T_s/(8*L_f)",
    );
}

#[test]
fn signs_follow_the_converter_and_the_given_symbols() {
    holds(
        "x = steady_state(buck_boost(r_L = 0, r_C = 0) >> resistor(), given = [V_in, V_out])
         assert stress(x, v_C) == -V_out
         assert stress(x, v_S) == V_in - V_out
         assert rms(x, v_out) == -V_out",
    );
    holds(&format!("{BUCK} values {{ V_in = -12; D = 0.4 }}\n assert stress(x, v_S) == -V_in"));
    holds("x = boost(r_L = 0, r_C = 0)\n assert stress(x, i_S) == I_load/D'");
    holds(&format!("{BUCK} values {{ f_s = 1k }}\n assert ripple(x, i_L) == V_in*D*D'/(L*f_s)"));
    holds(
        "x = on_time(buck(r_L = 0, r_C = 0)) >> resistor()
         assert ripple(x, i_L) == V_in*D'*T_on/L",
    );
}

#[test]
fn the_design_point_decides_a_maximum_and_other_values_cannot_overturn_it() {
    let sepic = format!("x = sepic({IDEAL}) >> resistor()\n");
    assert!(refusal(&format!("{sepic} y = stress(x, i_C1)")).contains("depends on the values"));
    for (duty, current) in [(0.3, "D*V_in/(D'*R)"), (0.7, "D^2*V_in/(D'^2*R)")] {
        let file =
            format!("{sepic} y = stress(x, i_C1)\n values {{ D = {duty}; V_in = 9; R = 5 }}\n");
        holds(&format!("{file} assert y == {current}"));
        assert!(text(&model(&file), &tf("y")).contains("the design point decides"));
        let other = tf("y").set(&format!("D={}", 1.0 - duty));
        assert!(model(&file).derive(&other).err().unwrap().message().contains("does not hold"));
    }
    let lossy = "x = buck() >> resistor()\n y = subs(ripple(x, v_out), r_C = 0)";
    assert!(refusal(lossy).contains("leading term"));
}

#[test]
fn more_than_two_intervals() {
    holds(&format!(
        "{INTERLEAVED} x = phases() >> resistor()
         assert ripple(x, i_1) == V_in*D*D'*T_s/L
         assert ripple(x, i_C) == V_in*D*(1 - 2*D)*T_s/L
         assert ripple(x, v_C) == ripple(x, i_C)*T_s/(16*C)
         assert rms(x, i_in) == sqrt(2*D)*D*V_in/(2*R + r)"
    ));
}

#[test]
fn each_diode_has_its_boundary() {
    holds(&format!(
        "{QUADRATIC}
         assert boundary(x, L1) == D*D'^4*R*T_s/2
         assert boundary(x, L2) == D*D'^2*R*T_s/2
         assert boundary(x, C1) == D*T_s/(2*D'^2*R)
         assert boundary(x, R) == 2*L2/(D*D'^2*T_s)
         values {{ L1 = 100u; L2 = 100u; D = 0.5; R = 50; T_s = 10u; V_in = 12 }}"
    ));
    let table = model(QUADRATIC).stress(&Request::new()).unwrap().render(Format::Text).unwrap();
    for row in ["boundary_L1", "boundary_L2", "stress_v_D1", "rms_i_D3"] {
        assert!(table.contains(&format!("\n{row} = ")), "{table}");
    }
    holds(&format!(
        "x = cuk({IDEAL}) >> resistor()\n assert boundary(x, R) == 2*(L_1 || L_2)/(D'^2*T_s)"
    ));
}

#[test]
fn one_line_names_several_continuous_currents() {
    let file = |line: &str| INTERLEAVED.replace("control d", &format!("control d\n{line}"));
    let boundary = |line| {
        let text = format!("{} x = phases() >> resistor()\n b = boundary(x, L)", file(line));
        model(&text).formula("b").unwrap()
    };
    assert_eq!(boundary("continuous i_1, i_2"), boundary("continuous i_1; continuous i_2"));
}

#[test]
fn discontinuous_conduction_counts_the_triangle() {
    for stage in ["dcm(boost(r_L = 0, r_C = 0))", "dcm_boost(r_L = 0, r_C = 0)"] {
        holds(&format!(
            "x = {stage} >> resistor()
             assert stress(x, i_S) == V_in*D*T_s/L
             assert rms(x, i_S) == V_in*D*T_s/L*sqrt(D/3)
             assert boundary(x, L) == D*D'^2*R*T_s/2"
        ));
    }
}

#[test]
fn what_has_no_formula_is_refused_with_its_cause() {
    for (text, cause) in [
        ("y = ripple(lc_filter(), i_L)", "no block with intervals"),
        ("y = ripple(full_bridge() >> resistor(), i_L)", "no block with intervals"),
        ("y = rms(buck() >> resistor(), ctl)", "no voltage or current"),
        ("y = boundary(buck() >> resistor(), C)", "does not depend on `C`"),
        ("y = boundary(buck() >> resistor(), 2*L)", "expected a symbol"),
        ("y = boundary(boost(r_L = 0, r_C = 0) >> resistor(), D)", "no closed form"),
        ("y = boundary(synchronous(buck()) >> resistor(), L)", "no diode"),
        ("y = ripple(series_impedance(Z = s*L_s) >> buck() >> resistor(), buck.v_in)", "impulses"),
        ("a = boost[1]()\n y = ripple(a >> full_bridge[2]() >> resistor(), a.v_C)", "averaged"),
        (
            "a = boost[1]()\n y = ripple(a >> buck[2]() >> resistor(), a.v_C)
             values { T_s1 = 1u; T_s2 = 3u }",
            "one clock",
        ),
    ] {
        assert!(refusal(text).contains(cause), "{}", refusal(text));
    }
}

#[test]
fn the_new_names_leave_old_files_alone() {
    holds("ripple = 2*rms\n stress = 3\n assert ripple*stress == 6*rms");
    holds(
        "block boundary(R) { i_in = v_in/R - i_out; v_out = v_in }\n assert Y_in(boundary()) == 1/R",
    );
    holds(
        "plant = buck() >> resistor()
         k = 2*i_D
         assert T_loop(close_loop(plant, 1, sense = i_D*v_out)) == k/2*G_co(plant)",
    );
    let file = model("x = steady_state(boost() >> resistor(), given = [V_in, D])");
    let point = file.operating_point(&Request::new()).unwrap().render(Format::Text).unwrap();
    assert!(!point.contains("V_S") && !point.contains("I_D"), "{point}");
    let used = "block b(R) { observed i_R; R*i_R = v_in; i_in = i_R - i_out; v_out = v_in }";
    assert!(refusal(used).contains("`observed`"));
}

#[test]
fn the_switch_and_the_diode_keep_kirchhoffs_laws_in_the_small_signal_model() {
    for (stage, voltage, current) in [
        ("buck()", "v_in", "i_L"),
        ("pcm_buck()", "v_in", "i_L"),
        ("dcm_buck()", "v_in", "i_L"),
        ("boost(r_C = 0)", "v_out", "i_L"),
        ("dcm_boost()", "v_out", "i_L"),
        ("boost_herbst()", "v_out", "i_L"),
    ] {
        let of = |signal: &str| format!("tf(x, {signal}/ctl)");
        holds(&format!(
            "x = {stage}\n assert {} - {} == {}\n assert {} + {} == {}",
            of("v_S"),
            of("v_D"),
            of(voltage),
            of("i_S"),
            of("i_D"),
            of(current)
        ));
    }
}

/// Compares every row of the table with the periodic orbit, and gives the names of the rows.
#[track_caller]
fn agrees_with_the_orbit(file: &str, tolerance: f64) -> Vec<String> {
    let file = model(file);
    let table = file.stress(&Request::new()).unwrap();
    let analysis = json_of(&file.analyze(&tf("G_v")).unwrap());
    let signals = analysis["switched"]["signals"].as_object().expect("an orbit");
    let of = |subject: &str| -> &Value {
        let flat = |name: &String| name.replace('.', "_");
        let exact = signals.iter().find(|own| flat(own.0) == subject);
        exact.or(signals.iter().find(|own| own.0.ends_with(&format!(".{subject}")))).unwrap().1
    };
    let mut names = Vec::new();
    for formula in table.formulas() {
        let name = formula.name().to_owned();
        let (measure, subject) = name.split_once('_').unwrap();
        let number = |key: &str| of(subject)[key].as_f64().unwrap();
        let expected = match measure {
            "ripple" => number("max") - number("min"),
            "stress" => number("max").max(-number("min")),
            "rms" => number("rms"),
            _ => continue,
        };
        let found = formula.at(&file.values()).unwrap().eval(0.0.into()).re;
        assert!((found / expected - 1.0).abs() < tolerance, "{name} is {found}, not {expected}");
        names.push(name);
    }
    names
}

const COMMON: &str = "V_in = 24; D = 0.35; R = 8; T_s = 200n";
const ONE: &str = "L = 100u; C = 47u; r_L = 50m; r_C = 10m";
const TWO: &str = "L_1 = 150u; L_2 = 220u; C_1 = 10u; C_2 = 47u; \
                   r_L1 = 50m; r_L2 = 70m; r_C1 = 20m; r_C2 = 10m";

#[test]
fn every_library_converter_agrees_with_its_orbit() {
    for (stage, values) in [
        ("buck()", ONE),
        ("boost()", ONE),
        ("buck_boost()", ONE),
        ("flyback(n = 2)", ONE),
        ("forward(n = 1/2)", ONE),
        ("peak_current(boost(), m_a = 1M)", ONE),
        ("sepic()", TWO),
        ("cuk()", TWO),
        ("zeta()", TWO),
    ] {
        let file = format!("x = {stage} >> resistor()\n values {{ {COMMON}; {values} }}");
        let rows = agrees_with_the_orbit(&file, 0.01).join(" ");
        assert!(
            ["ripple_v_C", "stress_v_D", "rms_i_S"].iter().all(|own| rows.contains(own)),
            "{rows}"
        );
    }
}

#[test]
fn discontinuous_conduction_agrees_with_its_orbit() {
    let one = "L = 5u; C = 470u";
    for (stage, values) in [
        ("dcm_buck(r_L = 0, r_C = 0)", one),
        ("dcm_boost(r_L = 0, r_C = 0)", one),
        ("dcm_buck_boost(r_L = 0, r_C = 0)", one),
        ("dcm(flyback(n = 2, r_L = 0, r_C = 0))", one),
        ("dcm(buck(r_L = 2m, r_C = 2m))", one),
        ("peak_current(dcm(boost(r_L = 0, r_C = 0)), m_a = 0)", one),
        (&format!("dcm(sepic({IDEAL}))"), "L_1 = 15u; L_2 = 8u; C_1 = 470u; C_2 = 470u"),
    ] {
        let values = format!("V_in = 24; D = 0.3; R = 50; T_s = 5u; {values}");
        let file = format!("x = {stage} >> resistor()\n values {{ {values} }}");
        let rows = agrees_with_the_orbit(&file, 0.01).join(" ");
        assert!(
            ["ripple_v_C", "rms_i_S", "rms_i_D"].iter().all(|own| rows.contains(own)),
            "{rows}"
        );
    }
}

#[test]
fn networks_agree_with_their_orbits() {
    let filter = "lc_filter[f](L = 10u, C = 22u, r_L = 0.1, r_C = 0)";
    let second = "buck[2](L = 47u, C = 22u, r_L = 30m, r_C = 5m)";
    for (system, values, row) in [
        (format!("{filter} >> buck()"), "", "ripple_lc_filter_f_i_L"),
        (format!("buck(r_C = 0) >> {filter}"), "", "ripple_lc_filter_f_v_C"),
        (format!("boost(r_C = 0) >> {filter}"), "", "ripple_lc_filter_f_v_C"),
        ("buck(r_C = 0) >> capacitor[o](C = 20u, r_C = 0)".into(), "", "ripple_capacitor_o_v_C"),
        (format!("boost() >> {second}"), "D_2 = 0.2", "rms_boost_i_C"),
        (format!("boost() >> {second}"), "D_2 = 0.8", "ripple_boost_v_C"),
        (format!("connect(buck(), {second})"), "D_2 = 0.3505", "ripple_buck_2_i_L"),
        ("connect(boost(), copies = 2)".into(), "", "rms_i_C"),
        ("phases(r = r_L)".into(), "", "ripple_v_C"),
    ] {
        let values = format!("values {{ {COMMON}; {ONE}; {values} }}");
        let file = format!("{INTERLEAVED} x = {system} >> resistor()\n {values}");
        let rows = agrees_with_the_orbit(&file, 0.04);
        assert!(rows.iter().any(|own| own == row), "{system}: {rows:?}");
    }
}

#[test]
fn imported_converters_agree_with_their_orbits() {
    for (name, rows) in [
        ("quadratic_boost", ["ripple_i_L2", "stress_v_S1", "rms_i_D1"]),
        ("interleaved_buck", ["ripple_i_L1", "stress_v_S2", "rms_i_S1"]),
        ("switched_inductor_boost", ["ripple_i_L1", "stress_v_S1", "rms_i_S1"]),
        ("exponential_diode", ["ripple_i_L1", "stress_v_D1", "rms_i_D1"]),
        ("four_switch_buck_boost", ["ripple_i_L1", "stress_v_S1", "rms_i_S1"]),
    ] {
        let file = path(&format!("tests/data/circuits/{name}.cir"));
        let text = Import::default().load(file).unwrap().render(Format::Text).unwrap();
        // The formulas are to leading order in the period.
        let text = text.replace("  T_s = ", "  T_s = 1/100*");
        let found = agrees_with_the_orbit(&text, 0.01);
        assert!(rows.iter().all(|row| found.iter().any(|own| own == row)), "{name}: {found:?}");
    }
}

#[test]
fn the_diode_stops_at_the_boundary() {
    for stage in ["buck()", "boost()", "flyback(n = 2)"] {
        let text = format!("x = {stage} >> resistor()\n L_crit = boundary(x, L)");
        let file = model(&format!("{text}\n values {{ {COMMON}; {ONE} }}"));
        let critical = file.formula("L_crit").unwrap().at(&file.values()).unwrap();
        let critical = critical.eval(0.0.into()).re;
        for (share, flows) in [(1.02, true), (0.98, false)] {
            let request = tf("G_v").set(&format!("L={:e}", share * critical));
            let analysis = json_of(&file.analyze(&request).unwrap());
            let signals = analysis["switched"]["signals"].as_object().unwrap();
            let current = signals.iter().find(|own| own.0.ends_with(".i_L")).unwrap().1;
            assert_eq!(current["min"].as_f64().unwrap() > 1e-6, flows, "{stage}: {current}");
        }
    }
}

#[test]
fn the_table_comes_in_every_format_and_in_an_explanation() {
    let folder = Folder::new();
    folder.write("m.tp", format!("x = boost() >> resistor()\n values {{ {COMMON}; {ONE} }}"));
    let table = |more: &str| folder.ok(&format!("twoport derive m.tp --stress {more}"));
    let ideal = table("--set r_L=0 --set r_C=0");
    holds(&format!("{ideal} assert rms_i_S == sqrt(D)*V_in/(D'^2*R)"));
    for format in ["json", "rust", "c", "python", "matlab"] {
        assert!(
            table(&format!("--format {format}")).to_lowercase().contains("rms_i_s"),
            "{format}"
        );
    }
    for format in ["latex", "markdown", "html"] {
        assert!(table(&format!("--format {format}")).contains("Ripple and Stress"), "{format}");
    }
    table("-o m.docx");
    assert!(folder.ok("twoport explain m.tp").contains("Ripple and Stress"));
    snapshot("stress_latex", &table("--set r_L=0 --set r_C=0 --format latex"));
}

#[test]
fn other_values_overturn_no_formula_in_silence() {
    let boost = "x = boost(r_L = 0, r_C = 0) >> resistor()\na = stress(x, i_C)\nvalues { D = 0.3 }";
    let set =
        |setting| model(boost).derive(&tf("a").set(setting)).map(drop).map_err(|own| own.kind());
    assert_eq!([set("D=0.4"), set("D=0.7")], [Ok(()), Err(twoport::ErrorKind::OperatingPoint)]);

    let buck = model(
        "x = steady_state(buck(r_L = 0) >> resistor(), given = [V_in, V_out])
         values { V_in = 12; V_out = 5; R = 5; L = 22u; C = 47u; r_C = 0.1; T_s = 5u }",
    );
    assert!(text(&buck, &tf("ripple(x, v_out)").set("r_C=1u")).contains("comes from losses"));
    assert!(text(&buck, &tf("rms(x, i_C)")).contains("all ripple"));
    // With 2*L above R*T_s, it conducts continuously at any input voltage.
    assert!(buck.derive(&tf("boundary(x, V_in)")).is_err());
}
