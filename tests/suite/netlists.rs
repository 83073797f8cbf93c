//! `twoport import`.

use std::f64::consts::TAU;

use num_complex::Complex64;
use twoport::{Document, Format, Frequencies, Import, Imported, Request};

use crate::common::*;
use crate::oracle::Generator;

fn imported(netlist: &str) -> String {
    Import::new("in", "out")
        .name("x")
        .read("test.cir", format!("title\n{netlist}").as_bytes())
        .unwrap()
        .render(Format::Text)
        .unwrap()
}

#[test]
fn converters_in_each_dialect_give_the_catalogues_formulas() {
    for (file, input, output, block, [load, esr], ideal, duty) in [
        (
            "buck_ngspice",
            "in",
            "out",
            "buck(L1, C1, RL, Resr)",
            ["Rload", ""],
            "r_S1 = 0, r_D1 = 0, Vf_D1 = 0",
            "0.4",
        ),
        ("buck_pmos", "vcc", "vo", "buck(L1, C1, r_L1, r_C1)", ["R1", ""], "r_M1 = 0", "0.3"),
        (
            "sync_buck_ltspice",
            "in",
            "out",
            "buck(L1, C1, r_L1, r_C1)",
            ["R1", ""],
            "r_M1_X1 = 0, r_M2_X1 = 0",
            "0.25",
        ),
        ("sync_boost", "in", "out", "boost(L1, C1, 0, 0)", ["R1", ""], "r_S1 = 0, r_S2 = 0", "0.6"),
        (
            "boost_pspice",
            "1",
            "5",
            "boost(L1, COUT, RDCR, RESR)",
            ["RLOAD", "RESR"],
            "r_S1 = 0, r_D1 = 0, Vf_D1 = 0",
            "0.5",
        ),
        (
            "sepic_kicad",
            "Vin",
            "/Vout",
            "sepic(L1, L2, C1, C2, R1, R2, R3, R4)",
            ["R5", "R4"],
            "",
            "0.45",
        ),
        (
            "cuk_orcad",
            "N00123",
            "VOUT",
            "cuk(L_L1, L_L2, C_C1, C_C2, 0, 0, 0, 0)",
            ["R_R1", ""],
            "",
            "0.4",
        ),
        (
            "flyback_ltspice",
            "in",
            "out,ret",
            "flyback(LP, C1, n, r_LP, r_C1)",
            ["R1", "r_C1"],
            "r_LS = n^2*r_LP, r_S1 = 0, r_D1 = 0, Vf_D1 = 0",
            "0.35",
        ),
    ] {
        let text = Import::new(input, output)
            .name("x")
            .load(path(&format!("tests/data/netlists/{file}.cir")))
            .unwrap()
            .render(Format::Text)
            .unwrap();
        let loaded =
            |block: &str| format!("steady_state({block} >> resistor({load}), given = [V_in, D])");
        let with = |system: &str, values: &str| {
            if values.is_empty() { system.into() } else { format!("subs({system}, {values})") }
        };
        let (theirs, no_esr) =
            (loaded(block), if esr.is_empty() { String::new() } else { format!("{esr} = 0") });
        // A load inside the circuit shares a pulsed current with the ESR, which one outside cannot.
        let pairs = [
            [with(&with("x", ideal), &no_esr), with(&theirs, &no_esr)],
            [with(&loaded(&format!("x_circuit({load} = inf)")), ideal), theirs.clone()],
        ];
        for [ours, theirs] in pairs {
            let asserts = ["G_co", "Z_out", "Y_in", "G_v", "G_i"]
                .map(|name| format!("assert {name}(ours) == {name}(theirs)\n"))
                .concat();
            holds(&format!("{text}ours = {ours}\ntheirs = {theirs}\n{asserts}"));
        }
        assert!(text.contains(&format!("  D = {duty}\n")), "{text}");
        let analysis = model(&text).analyze(&tf("G_co")).unwrap();
        assert!(
            model(&text).warnings().is_empty()
                && analysis.warnings().is_empty()
                && analysis.is_stable() == Some(true),
            "{file}: {:?}",
            analysis.warnings()
        );
        snapshot(&format!("import_{file}"), &text);
    }
}

#[test]
fn awkward_circuits_give_the_right_formula() {
    for (netlist, assertion) in [
        ("V1 in 0 1\nC1 in 0 1u\nR1 in 0 1\nR2 in out 1", "Y_in(x) == 1/R1 + s*C1"),
        ("L1 in a 1u\nL2 a out 1u\nR1 out 0 1", "Y_in(x) == 1/(R1 + s*(L1 + L2))"),
        ("C1 in out 1u\nC2 out 0 2u\nC3 in 0 1u", "Y_in(x) == s*(C3 + (C1 || C2))"),
        ("R1 in a 1\nC1 a 0 1u\nL1 a out 1u", "Z_out(x) == s*L1 + (R1 || (1/(s*C1)))"),
        ("R1 in a 1\nL1 a 0 1m\nL2 out 0 4m\nK1 L1 L2 1", "G_v(x) == n*s*L1/(R1 + s*L1)"),
        (
            "L1 in 0 1m\nL2 0 out 4m\nK1 L1 L2 0.5",
            "Z_out(x) - G_v(x) == s*(L2 - M_K1^2/L1) + M_K1/L1",
        ),
        ("R1 in m 1\nR2 m out 1\nE1 out 0 0 m 1e5", "G_v(x) == -E1*R2/(R1 + R2 + E1*R1)"),
        ("G1 out 0 in 0 1m\nR1 out 0 1k", "G_v(x) == -G1*R1"),
        ("Vs in a 0\nR1 a 0 1\nF1 0 b Vs 2\nR2 b 0 1\nH1 out b Vs 3", "G_v(x) == (F1*R2 + H1)/R1"),
        ("V1 0 in 1\nR1 in 0 1\nH1 out 0 V1 3", "subs(G_v(x), H1 = -3) == 3/R1"),
        (
            "V1 in 0 1 Rser=1\nL1 in out 1u Rpar=1k Cpar=1p mfg=\"A, B\"\nR1 out 0 1",
            "Z_in(x) == r_V1 + R1 + ((s*L1) || Rp_L1 || (1/(s*Cp_L1)))",
        ),
    ] {
        holds(&format!("{}assert {assertion}", imported(netlist)));
    }
}

#[test]
fn a_switched_circuit_may_have_dependent_states() {
    let netlist = "V1 in 0 12\nCin in 0 10u\nS1 in sw g 0 m\nD1 0 sw d\nLa sw a 5u\nLb a o 5u\n\
         Ca o 0 10u\nCb o 0 22u\nR1 o 0 2\nLo o out 1u\nVg g 0 PULSE(0 1 0 0 0 5u 10u)";
    holds(&format!(
        "{}y = steady_state(capacitor(Cin, 0) >> buck(La + Lb, Ca + Cb, 0, 0) >> resistor(R1) >> series_impedance(s*Lo), given = [V_in, D])
         assert Y_in(x) == Y_in(y); assert Z_out(x) == Z_out(y); assert G_co(x) == G_co(y)",
        imported(netlist)
    ));
}

#[test]
fn the_user_may_say_what_conducts_and_what_to_omit() {
    let netlist = "two-switch buck-boost\nV1 in 0 12\nS1 in a g 0 m\nD1 0 a d\nL1 a b 10u\nS2 b 0 g 0 m\n\
         D2 b out d\nC1 out 0 10u\nR1 out 0 5\nXctl out g 0 chip";
    let import = Import::new("in", "out").name("x").omit("xctl");
    assert!(
        import
            .read("t", netlist.as_bytes())
            .err()
            .unwrap()
            .to_string()
            .contains("S1 (no PULSE found), D1 (diode), S2")
    );
    let text = import
        .on("S1, S2")
        .off("D1,D2")
        .read("t", netlist.as_bytes())
        .unwrap()
        .render(Format::Text)
        .unwrap();
    holds(&format!("{text}assert operating_point(x, M) == D/D'"));
}

#[test]
fn suffixes_mean_what_spice_means() {
    let divider =
        Import::new("in", "out").read("t", "t\nR1 in out 1Meg\nR2 out 0 1M".as_bytes()).unwrap();
    let exact = tf("G_v").numeric().form(twoport::Form::Expanded);
    assert_eq!(text(&divider.model().unwrap(), &exact), "G_v = 1/1000000001\n");
    assert!(divider.warnings()[0].message().contains("M is milli"));
    let lag = model(&imported("R1 in out 4k7\nC1 out 0 2n2"));
    assert_eq!(
        text(&lag, &tf("G_v").numeric().form(twoport::Form::Expanded)),
        "G_v = 50000000/(50000000 + 517*s)\n"
    );
    let values =
        imported("L1 in a 50UH\nR1 a b 2R2\nR2 b out {2**3*x}\nR3 out 0 .995\n.param x = y/2 y=1k");
    assert!(
        values.contains("L1 = 50 uH\n  R1 = 2.2 Ohm\n  R2 = 4 kOhm\n  R3 = 995 mOhm"),
        "{values}"
    );
}

#[test]
fn includes_are_read_and_nothing_is_run() {
    let folder = Folder::new();
    folder.write("parts/rc.sub", ".subckt rc a b params: r=1\nR1 a b {r}\nC1 b 0 1u\n.ends");
    folder.write(
        "lag.cir",
        "R9 in 0 1\n.include \"parts/rc.sub\"\n.lib nowhere.lib\nX1 in out rc r=2k\n.control\n\
         shell touch ran\n.endc",
    );
    let run = folder.shell("twoport import lag.cir --input in --output out -o lag.tp");
    assert!(
        run.err.contains("title")
            && run.err.contains("nowhere.lib")
            && !folder.path("ran").exists()
    );
    folder.write("all.tp", "use \"lag.tp\"\nsystem = lag >> resistor()");
    assert_eq!(
        folder.ok("twoport derive all.tp --tf G_v --keep R"),
        "G_v = 5e-4*R/(1 + 5e-4*R + 1e-6*s*R)\n"
    );
}

#[test]
fn a_flat_filter_of_20_elements_is_the_chain_of_its_stages() {
    let node = |k| match k {
        0 => "in".into(),
        10 => "out".into(),
        k => format!("n{k}"),
    };
    let netlist: String = (1..=10)
        .map(|k| format!("L{k} {0} {1} 1u Rser=1\nC{k} {1} 0 1u Rser=1\n", node(k - 1), node(k)))
        .collect();
    let chain: Vec<String> =
        (1..=10).map(|k| format!("lc_filter(L{k}, C{k}, r_L{k}, r_C{k})")).collect();
    let [flat, chained] = [imported(&netlist), format!("x = {}", chain.join(" >> "))]
        .map(|text| json(&model(&text), &Request::new()));
    assert_eq!(values(&flat, &point_for(&flat)), values(&chained, &point_for(&flat)));
}

/// A connected network, in which every node has a resistive path to ground.
fn random_network(seed: u64) -> String {
    let mut random = Generator::new(seed);
    let nodes = ["0", "in", "out", "a", "b", "c", "d"];
    let nodes = &nodes[..4 + random.below(4)];
    let mut netlist: String = (2..nodes.len())
        .map(|k| {
            format!("Rt{k} {} {} {}\n", nodes[k], nodes[random.below(k)], 1 + random.below(500))
        })
        .collect();
    let mut inductors = Vec::new();
    for k in 0..3 + random.below(8) {
        let (from, step, value) =
            (random.below(nodes.len()), 1 + random.below(nodes.len() - 1), 1 + random.below(99));
        let (a, b) = (nodes[from], nodes[(from + step) % nodes.len()]);
        netlist += &match random.below(7) {
            0 => format!("R{k} {a} {b} {value}\n"),
            1 => format!("G{k} {a} {b} out 0 {value}u\n"),
            2..5 => format!("C{k} {a} {b} {value}0n\n"),
            _ => {
                inductors.push(k);
                format!("L{k} {a} m{k} {value}0u\nRs{k} m{k} {b} 0.5\n")
            }
        };
    }
    netlist
        + &inductors.get(..2).map_or(String::new(), |pair| {
            format!("K1 L{} L{} {}\n", pair[0], pair[1], ["0.7", "1"][random.below(2)])
        })
}

#[test]
#[ignore = "needs ngspice"]
fn random_networks_match_ngspice() {
    let folder = Folder::new();
    for seed in 0..60 {
        let network = random_network(seed);
        let model = model(&imported(&format!("V1 in 0 0\n{network}")));
        for (sources, functions) in
            [("V1 in 0 0 ac 1", ["G_v", "Y_in"]), ("V1 in 0 0\nI1 0 out 0 ac 1", ["Z_out", "G_i"])]
        {
            let control = ".control\nset numdgt=15\nac dec 2 100 1meg\nlet current=-i(V1)\n\
                 wrdata ac.dat v(out) current\nquit\n.endc\n.end";
            folder
                .write("ac.cir", format!("test\n{sources}\n{network}{control}\n"))
                .ok("ngspice -b ac.cir");
            let numbers: Vec<f64> = folder
                .read("ac.dat")
                .split_whitespace()
                .map(|number| number.parse().unwrap())
                .collect();
            let hertz: Vec<f64> = numbers.iter().copied().step_by(6).collect();
            let curves =
                model.bode(&tf(&functions.join(",")), &Frequencies::default().at(&hertz)).unwrap();
            for (column, (name, rows)) in curves.rows().enumerate() {
                for (row, theirs) in rows.iter().zip(numbers.chunks(6)) {
                    let ours =
                        Complex64::from_polar(10f64.powf(row[1] / 20.0), row[2] / 360.0 * TAU);
                    let theirs = Complex64::new(theirs[3 * column + 1], theirs[3 * column + 2]);
                    assert!(
                        (ours - theirs).norm() <= 1e-6 * theirs.norm() + 1e-13,
                        "{name} at {} Hz: {ours} is not {theirs}\n{network}",
                        row[0]
                    );
                }
            }
        }
    }
}

const BOOST: &str = "V1 in 0 12\nL1 in sw 22u\nD1 sw out diode\nC1 out 0 100u
Vg p 0 PULSE(0 5 0 0 0 1u 4u)\n.model diode D\n.model n NMOS\n.model npn NPN\n.model pnp PNP\n";

#[test]
fn a_load_connected_later_sets_the_operating_point() {
    let text = imported(&format!("{BOOST}M1 sw p 0 0 n"))
        + "catalogue = steady_state(boost(L1, C1, 0, 0) >> resistor(), given = [V_in, D])
           assert subs(G_co(x >> resistor()), Vf_D1 = 0) == G_co(catalogue)";
    assert!(model(&text).check().passed());
}

#[test]
fn transistor_drivers_and_body_diodes_are_seen_through() {
    let fet = ".subckt fet d g s\nM1 a g b b n\nRd d a 10m\nLs b s 2n\nDb s d diode\n.ends";
    for (drive, conducting, duty) in [
        ("Q1 in p e npn\nQ2 0 p e pnp\nRg e g 5\nM1 sw g 0 0 n", "M1.", "0.25"),
        ("Q1 g b 0 npn\nRb p b 1k\nRc in g 470\nM1 sw g 0 0 n", "M1.", "0.75"),
        ("Q1 c p 0 npn\nRc in c 1k\nQ2 in c g npn\nQ3 0 c g pnp\nM1 sw g 0 0 n", "M1.", "0.75"),
        ("X1 sw p 0 fet", "X1.M1.", "0.25"),
    ] {
        let text = imported(&format!("{BOOST}R1 out 0 24\n{drive}\n{fet}"));
        assert!(text.contains(&format!("duty cycle: {conducting}")), "{text}");
        assert!(text.contains(&format!("D = {duty}\n")), "{text}");
    }
}

#[test]
fn a_diode_may_always_conduct_but_never_backwards() {
    let import = |netlist: String, on, off| {
        Import::new("in", "out").on(on).off(off).read("test.cir", netlist.as_bytes())
    };
    let buck = "buck\nV1 in 0 12\nD0 in a d\nC0 a 0 10u\nS1 a sw g 0 s\nL1 sw out 22u\nC1 out 0 47u
R1 out 0 2\nVg g 0 PULSE(0 1 0 0 0 1u 4u)\n.model d D(Ron=20m)\n.model s SW(Vt=2.5)\n";
    let good = import(format!("{buck}D1 0 sw d"), "S1,D0", "D1,D0").unwrap();
    assert!(good.warnings()[0].message().contains("never reaches the threshold of S1"));
    let error = import(format!("{buck}D1 sw 0 d"), "S1,D0", "D1,D0").err().unwrap();
    assert_eq!(error.message(), "`D1` would carry its steady current backwards");
}

fn circuit(name: &str) -> std::path::PathBuf {
    let folder = if name.ends_with(".asc") { "schematics" } else { "circuits" };
    path(&format!("tests/data/{folder}/{name}"))
}

fn messages(imported: &Imported) -> String {
    imported.warnings().iter().map(|warning| format!("{}\n", warning.message())).collect()
}

/// The warnings, or the error.
fn said(result: twoport::Result<Imported>) -> String {
    result.map_or_else(|error| error.to_string(), |imported| messages(&imported))
}

/// The steady output voltage of a model, at its own values.
fn output_voltage(text: &str) -> f64 {
    let probed = format!("{text}probe = V_out");
    let shown = crate::common::text(&model(&probed), &tf("probe").numeric());
    let number = shown.lines().find_map(|line| line.strip_prefix("probe = ")).unwrap();
    number.split('/').map(|part| part.parse::<f64>().unwrap()).reduce(|a, b| a / b).unwrap()
}

/// The cause that each circuit without a confirmed model must name.
fn cause(name: &str) -> &'static str {
    match name {
        "quadratic_boost_l2_dcm.cir" => "`D3` runs dry",
        "multiplier_boost_small_caps.cir" => "passes charge between capacitors",
        "dual_active_bridge.cir" => "the current of L1 alternates",
        "phase_shifted_full_bridge.cir" => "L1 is taken as a short",
        "pmos_missing_model.cir" => "The polarity of M1 is unknown",
        "high_side_follower.cir" => "`Q1` is a follower",
        "gate_never_low.cir" => "`S1` never opens",
        "pulse_as_switch_node.cir" => "the waveform of `V2`",
        "linear_unknown_lib_section.cir" => "no library section `tpy`",
        other => panic!("{other} has no known cause"),
    }
}

fn expected() -> impl Iterator<Item = (String, serde_json::Value, Import)> {
    let text = std::fs::read_to_string(circuit("expected.json")).unwrap();
    let all: serde_json::Map<String, serde_json::Value> = serde_json::from_str(&text).unwrap();
    all.into_iter().map(|(name, case)| {
        let port = |place: usize| case["ports"][place].as_str().unwrap();
        let import = Import::new(port(1), port(3)).name("x");
        (name, case, import)
    })
}

#[test]
fn each_circuit_gives_the_simulated_output_or_names_the_cause() {
    for (name, case, import) in expected() {
        let result = import.load(circuit(&name));
        if case["must"] != "model" {
            let said = said(result);
            assert!(said.contains(cause(&name)), "{name}: {said}");
            continue;
        }
        let imported = result.unwrap_or_else(|error| panic!("{name}: {error}"));
        assert_eq!(messages(&imported), "", "{name}");
        let text = imported.render(Format::Text).unwrap();
        if let Some(theirs) = case["v_out"].as_f64() {
            let ours = output_voltage(&text);
            assert!((ours / theirs - 1.0).abs() < 0.005, "{name}: {ours} is not {theirs}");
            assert!(
                text.contains("Confirmed on the periodic orbit") && text.contains("steady_state("),
                "{text}"
            );
        } else {
            let curves = model(&text).bode(&tf("G_v"), &Frequencies::default().at(&[1e3])).unwrap();
            let row = curves.rows().next().unwrap().1[0].clone();
            let ours = Complex64::from_polar(10f64.powf(row[1] / 20.0), row[2].to_radians());
            let [real, imaginary] = [0, 1].map(|part| case["G_v_at_1k"][part].as_f64().unwrap());
            assert!((ours - Complex64::new(real, imaginary)).norm() < 1e-5, "{name}: {ours}");
        }
    }
}

#[test]
fn ideal_circuits_give_the_closed_forms() {
    for (name, case, import) in expected().filter(|own| own.1["M"].is_string()) {
        let imported = import.ideal().load(circuit(&name)).unwrap();
        assert_eq!(messages(&imported), "", "{name}");
        let mut text = imported.render(Format::Text).unwrap();
        for (ours, key) in [("operating_point(x, M)", "M"), ("G_co(x)", "G_co")] {
            let pairs = case["equal"].as_array().into_iter().flatten();
            let ours = pairs.fold(ours.to_owned(), |ours, pair| {
                format!(
                    "subs({ours}, {} = {})",
                    pair[1].as_str().unwrap(),
                    pair[0].as_str().unwrap()
                )
            });
            text += &format!("assert {ours} == {}\n", case[key].as_str().unwrap());
        }
        holds(&text);
    }
}

fn stage(name: &str, import: Import) -> twoport::Result<Imported> {
    import.name("x").load(path(&format!("tests/data/stages/{name}.cir")))
}

#[test]
fn other_stages_have_their_textbook_ratios() {
    for (name, ratio) in [
        ("dead_time_buck", "D"),
        ("clamped_flyback", "n*D/D'"),
        ("active_clamp_forward", "n*D"),
        ("full_bridge", "2*n*D"),
        ("two_phases_at_one_half", "D*R1/(R1 + (RL0 || RL1))"),
        ("overlapping_phases", "D*R1/(R1 + (RL0 || RL1 || RL2))"),
        ("switched_capacitor", "1/2"),
        ("tapped_boost", "(1 + n*D)/D'"),
        ("coupled_multiplier", "(2 + n)/D'"),
        ("quasi_z_source", "1/(1 - 2*D)"),
        ("unequal_switched_inductors", "(1 + D)/D'"),
    ] {
        let text = stage(name, Import::default().ideal()).unwrap().render(Format::Text).unwrap();
        holds(&format!("{text}assert operating_point(x, M) == {ratio}"));
    }
}

#[test]
fn other_stages_are_confirmed_or_refused() {
    for name in [
        "snubbed_dcm_buck",
        "dcm_cuk",
        "dcm_forward",
        "battery_charger",
        "two_output_flyback",
        "push_pull",
        "half_bridge",
    ] {
        assert_eq!(said(stage(name, Import::default())), "", "{name}");
        // The file opens in symbols too, and its closed form is the root that the circuit runs at.
        let model = stage(name, Import::default()).unwrap().model().unwrap();
        let warnings =
            model.formula("G_co").unwrap().at(&model.values()).unwrap().warnings().to_vec();
        assert!(warnings.is_empty(), "{name}: {warnings:?}");
    }
    assert!(said(stage("llc", Import::default())).contains("the current of Lr alternates"));
    assert!(said(stage("dcm_two_phases", Import::default())).contains("runs dry"));
}

#[test]
fn each_duty_cycle_is_a_control_of_its_own() {
    for (name, ratio, values) in [
        ("two_duty_cascade.cir", "D_1*D_2", "D_1 = 0.8\n  D_2 = 0.25\n"),
        ("four_switch_buck_boost.cir", "D_1/(1 - D_2)", "D_1 = 0.8\n  D_2 = 0.4\n"),
        ("phase_shifted_full_bridge.cir", "n*D", "D = 0.7\n"),
        ("slow_gate_edges.cir", "D", "D = 0.264\n"),
    ] {
        let imported = Import::default().ideal().name("x").load(circuit(name)).unwrap();
        let text = imported.render(Format::Text).unwrap();
        assert!(text.contains(values), "{text}");
        holds(&format!("{text}assert operating_point(x, M) == {ratio}"));
    }
}

const BUCK: &str = "V1 in 0 12\nS1 in sw g 0 s\nD1 0 sw d\nL1 sw out 100u\nC1 out 0 22u\nR1 out 0 2.5\n\
     .model d D\n";

#[test]
fn the_drive_is_evaluated() {
    for (drive, duty) in [
        // On at 0.7 of the rise, and off at 0.3 of the fall.
        ("Vg g 0 PULSE(0 1 0 8u 1u 1u 10u)\n.model s SW(Vt=0.5 Vh=0.2)", "0.41"),
        ("Vg g 0 SIN(0 1 100k)\n.model s SW(Vt=0.5)", "1/3"),
        ("Vp p 0 PULSE(0 1 0 0 0 3u 10u)\nA1 p 0 0 0 0 g 0 0 BUF\n.model s SW(Vt=0.5)", "0.7"),
        (
            "Vp p 0 PULSE(0 1 0 8u 1u 1u 10u)\nA1 p 0 0 0 0 0 g 0 SCHMITT Vh=0.2\n.model s SW(Vt=0.5)",
            "0.41",
        ),
        ("Vg g 0 PWL(0 0 1n 1 2u 1 2.001u 0 10u 0) r=0\n.model s SW(Vt=0.5)", "0.2"),
        ("Bg g 0 V=if(time - floor(time/10u)*10u < 3u, 1, 0)\n.model s SW(Vt=0.5)", "0.3"),
        (
            "Va a 0 PULSE(0 1 0 0 0 6u 10u)\nVb b 0 PULSE(0 1 2u 0 0 6u 10u)\n\
             Bg g 0 V=V(a) & V(b)\n.model s SW(Vt=0.5)",
            "0.4",
        ),
        (
            "Vr r 0 PULSE(0 1 0 10u 0 1f 10u)\nEg g 0 TABLE {0.25 - V(r)} = (-1m,0) (1m,2)\n\
             .model s SW(Vt=1)",
            "0.25",
        ),
    ] {
        let text = imported(&format!("{BUCK}{drive}"));
        let value =
            text.split("\n  D = ").nth(1).and_then(|rest| rest.split_whitespace().next()).unwrap();
        let number = |text: &str| {
            text.split('/').map(|own| own.parse::<f64>().unwrap()).reduce(|a, b| a / b).unwrap()
        };
        assert!((number(value) - number(duty)).abs() < 2e-5, "{drive}: {value}");
    }
}

#[test]
fn a_controller_is_set_aside_and_the_duty_cycle_stays_a_symbol() {
    for controller in [
        "Ra out fb 10k\nRb fb 0 1k\nCc fb comp 1n\nXu fb comp g in 0 chip",
        "Ra out fb 10k\nRb fb 0 1k\nVr ref 0 1\nEa e 0 ref fb 10\n\
         Vs saw 0 PULSE(0 1 0 9u 0.5u 0.5u 10u)\nBg g 0 V=V(e)>V(saw)",
    ] {
        let netlist = format!("t\n{BUCK}{controller}\n.model s SW(Vt=0.5)");
        let imported = Import::default().ideal().name("x").read("t", netlist.as_bytes()).unwrap();
        assert!(messages(&imported).contains("Not confirmed: the drive of S1 is unknown"));
        let text = imported.render(Format::Text).unwrap();
        assert!(text.contains("x_circuit(L1, C1, R1)") && !text.contains("  D = "), "{text}");
        holds(&format!("{text}assert operating_point(x, M) == D"));
    }
}

#[test]
fn lists_that_contradict_the_circuit_are_errors() {
    for (name, on, off, message) in [
        ("quadratic_boost.cir", "S1,D1", "D2,D3", "would carry its steady current backwards"),
        ("inverted_switch.cir", "S1,S2", "", "conduct by turns"),
        ("interleaved_buck.cir", "S1,S2", "D1,D2", "switch at different times"),
    ] {
        let error = Import::default().on(on).off(off).load(circuit(name)).err().unwrap();
        assert!(error.message().contains(message), "{name}: {error}");
    }
    let agreeing = Import::default().on("S1,D2").off("D1,D3").load(circuit("quadratic_boost.cir"));
    assert_eq!(said(agreeing), "");
}

#[test]
fn the_diodes_conditions_stay_in_the_model() {
    for (name, load) in [
        ("quadratic_boost.cir", "R1=5k"),
        ("interleaved_buck.cir", "R1=100"),
        ("multiplier_boost.cir", "R1=5k"),
    ] {
        let model = Import::default().load(circuit(name)).unwrap().model().unwrap();
        let warnings =
            |request: &Request| format!("{:?}", model.analyze(request).unwrap().warnings());
        assert_eq!(warnings(&tf("G_co")), "[]", "{name}");
        assert!(warnings(&tf("G_co").set(load)).contains("conduction"), "{name}");
    }
}

#[test]
fn devices_take_their_sizes_and_operating_points() {
    let stage = "V1 in 0 12\nL1 in sw 100u\nC1 out 0 47u\nR1 out 0 24\n\
         Vg g 0 PULSE(0 10 0 1n 1n 4.999u 10u)\n";
    for (devices, values) in [
        // 1/(Kp*W/L*m*(10 V - Vto)), and Rs over the area plus 25.865 mV/1.93 A.
        (
            "M1 sw g 0 0 n W=2 L=1 m=5\nD1 sw out d 4\n.model n NMOS(Vto=2 Kp=5)\n.model d D(Rs=0.1)",
            ["r_M1 = 2.5 mOhm", "r_D1 = 38.4 mOhm"],
        ),
        // 25.865 mV*N*(ln(1.93 A/Is) - 1).
        (
            "S1 sw 0 g 0 s\nD1 sw out d\n.model s SW(Vt=5 Ron=1m Roff=100)\n.model d D(Is=1n N=1.5)",
            ["Roff_S1 = 100 Ohm", "Vf_D1 = 791 mV"],
        ),
    ] {
        let text = imported(&format!("{stage}{devices}"));
        assert!(
            values.iter().all(|value| text.contains(value)) && text.contains("Confirmed"),
            "{text}"
        );
    }
}

#[test]
fn nothing_on_a_line_is_dropped_in_silence() {
    let text = imported(
        "R1 in out 1k tc1=0.01 noiseless\nX1 out 0 load m=4\n.subckt load a b\nR1 a b 8k\n\
         B1 a b I=V(a,b)/1k\n.ends",
    );
    for part in ["Not used, of R1: tc1, noiseless.", "R1_X1 = 2 kOhm", "B1_X1 = 0.004"] {
        assert!(text.contains(part), "{text}");
    }
    let endless = "t\n.func f(x) {f(x) + f(x)}\nR1 in out {f(1)}\nR2 out 0 1";
    assert!(said(Import::new("in", "out").read("t", endless.as_bytes())).contains("limit"));
}

#[test]
fn the_search_over_diodes_has_a_limit() {
    let diodes: String = (2..=101).map(|number| format!("D{number} 0 sw d\n")).collect();
    let netlist = format!("t\n{BUCK}{diodes}Vg g 0 PULSE(0 1 0 0 0 4u 10u)\n.model s SW(Vt=0.5)");
    assert!(said(Import::default().read("t", netlist.as_bytes())).contains("limit of 100 diodes"));
}
