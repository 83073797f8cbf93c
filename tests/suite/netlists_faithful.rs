//! What a netlist says is modelled, or else the import says that it is not.

use twoport::{Document, Format, Import, Request};

use crate::common::*;

const STAGE: &str =
    "V1 in 0 12\nD1 0 sw d\nL1 sw out 100u\nC1 out 0 47u\n.model d D(Vfwd=0.4 Ron=10m)\n";
const SWITCH: &str = "S1 in sw g 0 s\n.model s SW(Vt=2.5 Ron=10m)\n";
const GATE: &str = "Vg g 0 PULSE(0 5 0 10n 10n 4.99u 10u)\n";
const LOAD: &str = "R1 out 0 2\n";

/// The model file, and the warnings or the error.
fn import(parts: &[&str]) -> (String, String) {
    let netlist = format!("title\n{}\n", parts.concat());
    match Import::default().name("x").read("test.cir", netlist.as_bytes()) {
        Ok(own) => {
            let said: Vec<String> =
                own.warnings().iter().map(|own| own.message().to_string()).collect();
            (own.render(Format::Text).unwrap().replace("\n#   ", " "), said.join("\n"))
        }
        Err(error) => (String::new(), error.message().to_string()),
    }
}

#[track_caller]
fn says(parts: &[&str], part: &str) {
    let (text, said) = import(parts);
    assert!(said.contains(part), "{said}\n{text}");
}

#[track_caller]
fn writes(parts: &[&str], part: &str) {
    let (text, said) = import(parts);
    assert!(said.is_empty() && text.contains(part), "{said}\n{text}");
}

#[test]
fn a_junction_damps_with_its_slope() {
    let buck = "Vin in 0 24\nVg g 0 PULSE(0 5 0 10n 10n 1.24u 5u)\nD2 0 sw d\nLo sw out 33u\n\
         Co out 0 470u\nRl out 0 6\n.model d D(Is=1n N=1.7 Rs=10m)\n";
    // Rs + N*25.865 mV/885 mA. With that Q is 4.5, and ngspice rings down with 4.4.
    writes(&[buck, SWITCH], "r_D2 = 59.7 mOhm");
}

/// The drops are those of ngspice's operating point: 0.1507 V, 0.3046 V and 0.1831 V at 3 A.
#[test]
fn a_mosfet_has_the_resistance_that_ngspice_gives_it() {
    let stage = "V1 in 0 12\nD1 0 sw d\nL1 sw out 1m\nC1 out 0 47u\nI1 out 0 3\n.model d D(Vfwd=0.4)\n\
         Vg g sw PULSE(0 10 0 10n 10n 4.99u 10u)\n";
    let line = "M1 in g sw sw n\n";
    writes(&[stage, line, ".model n VDMOS(Vto=2 Kp=5 Mtriode=0.5)"], "r_M1 = 50.2 mOhm");
    writes(&[stage, line, ".model n VDMOS"], "r_M1 = 102 mOhm");
    says(&[stage, line, ".model n VDMOS(Ron=10m)"], "Ron is only a label");
    let sized = "M1 in g sw sw n W=1 L=10u\n.model n NMOS(Vto=2 Tox=100n)";
    writes(&[stage, sized], "r_M1 = 61 mOhm");
}

#[test]
fn a_junction_has_its_knee() {
    let stage = "V1 in 0 12\nD1 0 sw d\nL1 sw out 1m\nC1 out 0 47u\nI1 out 0 3\n";
    // ngspice has 0.981 V at 3 A, and a slope of 25.04 mOhm up to 3.01 A.
    let parts = [stage, SWITCH, GATE, ".model d D(Is=1n N=1.5 Ikf=0.1)"];
    writes(&parts, "r_D1 = 25.1 mOhm");
    writes(&parts, "Vf_D1 = 906 mV");
}

#[test]
fn an_edge_that_a_long_time_step_would_stretch_is_named() {
    let gate = "Vg g 0 PULSE(0 5 0 0 0 5u 10u)\n";
    says(&[STAGE, SWITCH, LOAD, gate, ".tran 1u 10m"], "for the step of .tran, 1 µs");
    writes(&[STAGE, SWITCH, LOAD, gate, ".tran 10n 10m"], "D = 0.5\n");
    writes(&[STAGE, SWITCH, LOAD, gate, ".tran 10m uic"], "D = 0.5\n");
}

#[test]
fn leakage_that_would_damp_is_named() {
    let forward = "Vin in 0 48\nS1 in p1 g 0 s\nS2 p2 0 g 0 s\nVg g 0 PULSE(0 5 0 10n 10n 1.99u 5u)\n\
         Da 0 p1 d\nDb p2 in d\nLp p1 p2 1m\nLs a 0 250u\nD1 a x d\nD2 0 x d\nLo x out 33u\n\
         Co out 0 470u\nRl out 0 6\n.model d D(Is=1n Rs=10m)\n.model s SW(Vt=2.5 Ron=10m)\n";
    // 40 mOhm on top of 41 mOhm. In ngspice Q falls to 3.2.
    says(&[forward, "K1 Lp Ls 0.9996"], "damping that the leakage of K1 adds");
    writes(&[forward, "K1 Lp Ls 0.99999"], "The means of V_out, I_in, I_Lo, V_Co, ");
}

#[test]
fn a_transistor_that_stays_on_is_held_to_its_drive() {
    let pass = "M2 out ref o2 o2 n\n.model n NMOS(Vto=2 Kp=10 Rd=0.5)\nR1 o2 0 2\nC2 o2 0 10u\n";
    says(&[STAGE, SWITCH, GATE, pass, "Vref ref 0 4"], "`M2` is a follower");
    // Rd + 1/(Kp*(12 V - Vto)).
    writes(&[STAGE, SWITCH, GATE, pass, "Vref ref o2 12"], "r_M2 = 510 mOhm");
    let side = "M2 a b out out p\nVb b 0 1\n.model p PMOS(Vto=-2 Kp=10)\nRa a 0 50";
    says(&[STAGE, SWITCH, GATE, LOAD, side], "M2 is taken as open");
}

#[test]
fn a_slow_gate_is_judged_against_its_pulse() {
    // ngspice has a pulse that is a fifth longer.
    let short = "S1 in sw g 0 s\n.model s SW(Vt=1 Ron=10m)\nVg p 0 PULSE(0 12 0 1n 1n 1u 10u)\n\
         Rg p g 90\nCg g 0 1n\nR1 out 0 1";
    says(&[STAGE, short], "Cg delays the gate of S1");
    let fet = "M1 in g sw sw n\n.model n VDMOS(Vto=2 Kp=20 Cgs=2n Cgdmax=1n)\n\
         Vg p sw PULSE(0 12 0 10n 10n 2.99u 10u)\n";
    says(&[STAGE, LOAD, fet, "Rg p g 1k"], "Its own capacitance delays the gate of M1");
    writes(&[STAGE, LOAD, fet, "Rg p g 2"], "D = 0.3\n");
}

#[test]
fn what_a_drive_assumes_is_said() {
    let driver = "Vp p 0 PULSE(0 5 0 10n 10n 2.99u 10u)\nVcc cc 0 5\nRp cc g 1k\nM9 g p 0 0 BSS84";
    says(&[STAGE, SWITCH, LOAD, driver], "driver M9 is not defined. It is taken as N-type");
    let ramp = "Vr r 0 PULSE(0 1 0 9.98u 10n 10n 10u)\nBg g 0 V=5*(V(c)>V(r))\n";
    for step in ["Vc c 0 PULSE(0.3 0.6 5m 1u 1u 1)", "Vc c 0 PWL(0 0.3 5m 0.3 5.1m 0.6)"] {
        says(&[STAGE, SWITCH, LOAD, ramp, step], "Vc changes the duty cycle of S1");
    }
    writes(&[STAGE, SWITCH, LOAD, ramp, "Vc c 0 PWL(0 0 1m 0.4)"], "is held at 0.4");
    let burst = "Vg g 0 PULSE(0 5 0 10n 10n 5u 10u 3)";
    writes(&[STAGE, SWITCH, LOAD, burst], "Not used, of Vg: its number of cycles");
}

#[test]
fn the_corners_of_a_drive_have_a_limit() {
    let points: String = (0..5_002).map(|own| format!(" {own}n {}", own % 2 * 5)).collect();
    says(&[STAGE, SWITCH, LOAD, &format!("Vg g 0 PWL({points}) r=0")], "limit of 5000 corners");
}

#[test]
fn a_model_has_the_parameters_of_the_body_that_defines_it() {
    let outer = "X1 in sw g hs r=1\n.param r=10m\n.subckt hs a b g r=1\nS1 a b g 0 s\n";
    let card = ".model s SW(Vt=2.5 Ron={r})\n";
    writes(&[STAGE, GATE, LOAD, outer, ".ends\n", card], "r_S1_X1 = 10 mOhm");
    writes(&[STAGE, GATE, LOAD, outer, card, ".ends"], "r_S1_X1 = 1 Ohm");
}

#[test]
fn what_changes_the_circuit_and_is_not_modelled_is_said() {
    let limited = "S1 in sw g 0 s\n.model s SW(Vt=2.5 Ron=10m Vser=2 Ilimit=1)";
    says(&[STAGE, GATE, LOAD, limited], "conducts with vser, ilimit");
    let xor =
        "Va a 0 PULSE(0 1 0 1n 1n 5u 10u)\nVb b 0 PULSE(0 1 0 1n 1n 2u 10u)\nBg g 0 V=V(a)^V(b)";
    says(&[STAGE, SWITCH, LOAD, xor], "exclusive-or");
    for (line, part) in [
        ("Rx out 0 1 k tc=0", "has `k` after its value"),
        (".options temp=125", "temperature is not applied"),
        ("X1 out 0 ld rr=5\n.subckt ld a b r=9\nR1 a b {r}\n.ends", "X1 sets rr"),
    ] {
        says(&[STAGE, SWITCH, GATE, LOAD, line], part);
    }
}

#[test]
fn odd_lines_are_read() {
    for (line, part) in [
        ("I1 out 0 DC 0.1 AC 1 0 junk load", "Not used, of I1: junk, load."),
        ("Rx out 0 1k tc=0.01,0.02", "Rx = 1 kOhm"),
        ("r_S1 out 0 1k", "r_S1_2 = 1 kOhm"),
        ("Cx out 0 0\nLx out a 0\nCa a 0 1u", "Cx is open."),
    ] {
        writes(&[STAGE, SWITCH, GATE, LOAD, line], part);
    }
}

#[test]
fn edges_that_coincide_bound_the_duty_cycle_and_give_no_false_band() {
    let boost = "L2 out b 100u\nS2 b 0 h 0 s\nVh h 0 PULSE(0 5 5u 10n 10n 4.99u 10u)\nD2 b o2 d\n\
         C2 o2 0 47u\nR1 o2 0 20";
    let (text, said) = import(&[STAGE, SWITCH, GATE, boost]);
    assert!(text.contains("These intervals hold for 0 <= D <= 1/2."), "{said}\n{text}");
    let report = |request| model(&text).analyze(&request).unwrap().render(Format::Text).unwrap();
    assert!(report(tf("G_co")).contains("up to"));
    assert!(report(tf("G_co").set("D=0.49")).contains("up to"));
}

#[test]
fn the_ports_are_found_among_other_things_on_the_sheet() {
    let at_out = "The output port is at out.";
    let stray = "Rp sw 0 10k\nCp sw 0 10p\n";
    let renamed = |parts: &[&str]| parts.concat().replace("out", "a");
    writes(&[&renamed(&[STAGE, SWITCH, GATE, LOAD, stray])], "The output port is at a.");
    let stepped = "R1 a b 2\nS2 b 0 h 0 s\nVh h 0 5\nR2 a c 4\nS3 c 0 h 0 s\n";
    writes(&[&renamed(&[STAGE, SWITCH, GATE]), stepped], "The output port is at a.");
    let supply = "X1 in dc v=-{-12}\n.subckt dc p v=1\nV1 p 0 {v}\n.ends\n";
    writes(&[&STAGE.replace("V1 in 0 12\n", supply), SWITCH, GATE, LOAD], "V_in = 12 V");
    writes(&[STAGE, SWITCH, GATE, LOAD, "V9 x 0 5\nR9 x y 1k\nC9 y 0 1u\nR8 y 0 1k"], at_out);

    let filter = "V9 x 0 5\nL9 x y 1m\nC9 y 0 1u\nS9 y 0 h 0 s\nVh h 0 0";
    writes(
        &[&renamed(&[STAGE, SWITCH, GATE, LOAD]).replace(" in ", " e "), filter],
        "V1 is the input",
    );

    let boost = "V2 b 0 5\nL2 b x 100u\nS2 x 0 g 0 s\nD2 x y d\nC2 y 0 47u\nR2 y 0 20\n";
    let two =
        format!("title\n{}{boost}", renamed(&[STAGE, SWITCH, GATE, LOAD]).replace(" in ", " e "));
    let unclear = Import::default().read("two.cir", two.as_bytes()).err().unwrap();
    assert!(unclear.message().contains("not clear where the input port is"), "{unclear}");
    let chosen = Import::default().output("y").read("two.cir", two.as_bytes()).unwrap();
    assert!(chosen.render(Format::Text).unwrap().contains("V2 is the input port"));
}

#[test]
fn an_encrypted_library_is_left_out() {
    let netlist = ["title\n", STAGE, SWITCH, GATE, LOAD, ".lib part.sub\n"].concat();
    let folder = Folder::new();
    folder.write("part.sub", "\r\n<Binary File>\r\n\x1a\0\x01").write("a.cir", &netlist);
    let run = folder.shell("twoport import a.cir");
    assert!(run.status == 0 && run.err.contains("part.sub is encrypted"), "{}", run.err);
}

/// With leakage, an RCD clamp, and a secondary that is tied to ground through 10 MOhm.
const ISOLATED: &str = "title\nV1 in 0 48\nL1 in sw 200u\nL2 back a 50u\nK1 L1 L2 0.98\n\
     S1 sw 0 g 0 s\nVg g 0 PULSE(0 5 0 10n 10n 1.69u 5u)\nD2 sw c d\nC2 c in 47n\nR2 c in 4.7k\n\
     D1 a top d\nC1 top back 220u\nR1 top back 4\nRy back 0 10Meg\nCy back 0 2.2n\n\
     .model s SW(Vt=2.5 Ron=10m)\n.model d D(Vfwd=0.4 Ron=10m)\n";

#[test]
fn an_isolated_output_has_its_own_return() {
    for import in [Import::default(), Import::default().output("top")] {
        let text = import.read("a.cir", ISOLATED.as_bytes()).unwrap().render(Format::Text).unwrap();
        assert!(text.contains("The output port is at top, with back as its return"), "{text}");
    }
}

#[test]
fn an_isolated_output_that_is_found_by_its_name_has_its_own_return() {
    let switched = ISOLATED
        .replace("R1 top back 4", "R1 top x 4\nS2 x back h 0 s\nVh h 0 5")
        .replace("top", "out");
    for netlist in [switched.replace("Ry back 0 10Meg\n", ""), switched] {
        let imported = Import::default().read("a.cir", netlist.as_bytes()).unwrap();
        let text = imported.render(Format::Text).unwrap();
        assert!(text.contains("The output port is at out, with back as its return"), "{text}");
    }
}

#[test]
fn an_isolated_output_with_no_usual_name_and_a_switched_load_has_to_be_named() {
    let netlist = ISOLATED.replace("R1 top back 4", "R1 top x 4\nS2 x back h 0 s\nVh h 0 5");
    let Err(error) = Import::default().read("a.cir", netlist.as_bytes()) else {
        panic!("a port was guessed");
    };
    assert!(error.to_string().contains("no element looks like the output port"), "{error}");
    let named = Import::default().output("top").read("a.cir", netlist.as_bytes()).unwrap();
    assert!(named.render(Format::Text).unwrap().contains("at top, with back as its return"));
}

#[test]
fn what_the_model_lacks_is_said_wherever_its_circuit_is_used() {
    let folder = Folder::new();
    folder.write("a.cir", ISOLATED).shell("twoport import a.cir -o a.tp");
    folder.write("b.tp", "use \"a.tp\"\nb = peak_current(a, sense = i_m, m_a = 60k)");
    for command in ["analyze b.tp", "bode b.tp --switched", "explain b.tp", "derive a.tp --stress"]
    {
        let run = folder.shell(&format!("twoport {command} 2>&1 | tr '\\n' ' '"));
        for part in ["the leakage of K1", "understates the peak voltage of S1"] {
            assert!(run.out.contains(part), "{command}: {}", run.out);
        }
    }
    assert!(!folder.ok("twoport derive b.tp --tf G_co").contains("leakage"));
}

#[test]
fn tied_states_and_pulses_of_charge_qualify_the_table_of_stresses() {
    let table = |import: Import| {
        let model = import.load(path("tests/data/circuits/multiplier_boost.cir")).unwrap().model();
        model.unwrap().stress(&Request::new()).unwrap().render(Format::Text).unwrap()
    };
    let (ideal, lossy) = (table(Import::default().ideal()), table(Import::default()));
    assert!(ideal.contains("to other states for the whole period"), "{ideal}");
    assert!(
        lossy.contains("far from these formulas") && lossy.contains("stress_i_D3 is"),
        "{lossy}"
    );
}

#[test]
fn a_named_node_keeps_ground_unless_it_is_isolated() {
    let at = |netlist: String, node| {
        let imported = Import::default().output(node).read("a.cir", netlist.as_bytes()).unwrap();
        imported.render(Format::Text).unwrap()
    };
    let cable = ["title\n", STAGE, SWITCH, GATE, "Rc out far 50m\nC2 far 0 10u\nR1 far 0 2\n"];
    assert!(at(cable.concat(), "out").contains("The output port is at out. Loads"));
    let drawn = ISOLATED.replace("C1 top back", "Re top c1 20m\nC1 c1 back");
    assert!(at(drawn, "top").contains("at top, with back as its return"));
}

#[test]
fn a_forward_that_runs_dry_has_no_voltages_that_its_intervals_leave_open() {
    let imported = Import::default().load(path("tests/data/stages/dcm_forward.cir")).unwrap();
    let model = imported.model().unwrap();
    assert!(model.formula("v_S2/ctl").is_err() && model.formula("v_D2/ctl").is_ok());
    assert!(model.analyze(&tf("G_co")).unwrap().warnings().is_empty());
}
