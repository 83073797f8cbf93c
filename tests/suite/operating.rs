//! The numeric operating point of networks: its branch, its refusals, and large buses.

use serde_json::Value;
use twoport::Document;

use crate::common::*;

const DROOP_BOOST: &str = "
    c = close_loop(boost(), pi_controller(), sense = v_out - R_d*i_out, reference = V_ref)
    system = c >> constant_power_load()
    values { V_source = 24; V_ref = 48; R_d = 0.5; P = 200; L = 100u; C = 470u; r_L = 50m; r_C = 50m; K_p = 1m; K_i = 0.1 }";

fn shell_with(text: &str) -> Folder {
    let folder = Folder::new();
    folder.write("a.tp", text);
    folder
}

fn point(text: &str) -> Value {
    let folder = shell_with(text);
    let out = folder.ok("twoport analyze a.tp --tf Z_out --format json");
    serde_json::from_str::<Value>(&out).unwrap()["operating_point"].clone()
}

/// `count` parts, `part(k)` each, where `system` has PARTS.
fn network(count: u32, part: impl Fn(f64) -> String, system: &str) -> String {
    let parts: String = (1..=count).map(|k| format!("c{k} = {}\n", part(k.into()))).collect();
    let names: Vec<String> = (1..=count).map(|k| format!("c{k}")).collect();
    format!("{parts}system = {}", system.replace("PARTS", &names.join(", ")))
}

/// The current that brings `power` from `volts` through `ohms`, on the normal branch.
fn drawn(volts: f64, ohms: f64, power: f64) -> f64 {
    2.0 * power / (volts + (volts * volts - 4.0 * ohms * power).sqrt())
}

fn loads(count: u32, filter: f64) -> String {
    let part = |k| {
        format!(
            "close_loop(boost[{k}](L = 50u, C = 100u, r_L = 0.5, r_C = 0) >> resistor(100), 0.5/s, reference = 60 + {k})"
        )
    };
    network(
        count,
        part,
        &format!(
            "lc_filter(10u, 1m, {filter}, 0) >> connect(PARTS, output = separate)\nvalues {{ V_source = 48 }}"
        ),
    )
}

fn bucks(references: [u32; 2]) -> String {
    let part = |k| {
        format!(
            "close_loop(buck[{k}](L = 100u, C = 100u, r_L = 0.1, r_C = 0.1), 1/s, reference = {})",
            references[k as usize - 1]
        )
    };
    network(2, part, "connect(PARTS) >> resistor(2)\nvalues { V_source = 100 }")
}

#[test]
fn a_duty_cycle_out_of_reach_is_refused_and_not_traded_for_the_collapsed_root() {
    let folder = shell_with(DROOP_BOOST);
    let boost = folder.refused("twoport analyze a.tp --set V_source=50");
    assert!(boost.contains("`boost` would need a duty cycle of -0.08"), "{boost}");
    let bus = folder.refused("twoport analyze $EXAMPLES/droop_bus.tp --set V_source2=45");
    assert!(bus.contains("`buck_2` would need a duty cycle of 1.0128"), "{bus}");
    let far = folder.shell("twoport analyze a.tp --set V_source=100");
    assert!(far.err.contains("may be a collapsed operating point"), "{}", far.err);
}

/// Both sides of the size at which Newton's method takes over from elimination.
#[test]
fn regulated_boosts_behind_a_filter_draw_what_their_power_balance_says() {
    for count in [3, 4, 5, 8] {
        let current = |bus, k: u32| drawn(bus, 0.5, f64::from(60 + k).powi(2) / 100.0);
        let sag = |bus| 48.0 - 0.5 * (1..=count).map(|k| current(bus, k)).sum::<f64>();
        let bus = (0..200).fold(48.0, |bus, _| sag(bus));
        let found = point(&loads(count, 0.5));
        for k in 1..=count {
            close(found[format!("I_L{k}")].as_f64().unwrap(), current(bus, k), 1e-9);
        }
    }
}

#[test]
fn a_bus_of_lossy_boosts_settles_where_millman_says() {
    let part = |k| {
        format!(
            "close_loop(boost[{k}](L = 200u, C = 500u, r_L = 0.05, r_C = 0), 0.3/s, sense = v_out - 0.5*i_out, reference = 48 + {k}/100)"
        )
    };
    let found = point(&network(
        9,
        part,
        "connect(PARTS) >> constant_power_load(1800)\nvalues { V_source = 24 }",
    ));
    let bus = 1800.0 / drawn(48.05, 0.5 / 9.0, 1800.0);
    close(found["V_load"].as_f64().unwrap(), bus, 1e-9);
    close(found["I_L1"].as_f64().unwrap(), drawn(24.0, 0.05, bus * (48.01 - bus) / 0.5), 1e-9);
}

/// At a duty cycle of one half, these would start with the bus below zero.
#[test]
fn steep_bucks_start_from_an_unloaded_bus() {
    let part = |k| {
        format!(
            "close_loop(buck[{k}](L = 1u, C = 1m, r_L = 0, r_C = 0) >> resistor(0.01), 1/s, reference = 1)"
        )
    };
    let system =
        "lc_filter(10u, 1m, 1, 0) >> connect(PARTS, output = separate)\nvalues { V_source = 48 }";
    let bus = 500.0 / drawn(48.0, 1.0, 500.0);
    close(point(&network(5, part, system))["V_in1"].as_f64().unwrap(), bus, 1e-9);
}

#[test]
fn an_overloaded_large_network_is_refused() {
    let message = shell_with(&loads(8, 5.0)).refused("twoport analyze a.tp");
    assert!(message.contains("does not converge"), "{message}");
}

#[test]
fn lossless_phases_leave_only_their_split_open() {
    let folder = shell_with(
        "a = buck[a](L = 50u, C = 100u, r_L = 0, r_C = 0); b = buck[b](L = 60u, C = 100u, r_L = 0, r_C = 0)
         system = close_loop(connect(a, b) >> resistor(1), 5/s, ctl = [1, 2], reference = 12)
         values { V_source = 48 }",
    );
    folder.ok("twoport bode a.tp --tf Z_out --at 1k");
    assert!(folder.refused("twoport analyze a.tp").contains("leaves I_La open"));
    let out = folder.ok("twoport analyze a.tp --set I_La=5");
    assert!(out.contains("D_b = 0.25") && out.contains("I_Lb = 7"), "{out}");
}

#[test]
fn a_refusal_asks_for_no_more_than_it_needs() {
    let folder = shell_with(&bucks([48, 48]));
    assert!(folder.refused("twoport analyze a.tp").contains("leaves I_L1 open"));
    folder.ok("twoport analyze a.tp --set I_L1=10");
}

#[test]
fn parts_that_hold_one_voltage_at_two_values_are_named() {
    let message = shell_with(&bucks([48, 47])).refused("twoport analyze a.tp");
    assert!(message.contains("`buck_1` and `buck_2` hold the same voltage"), "{message}");
}

#[test]
fn a_rounded_zero_is_zero() {
    assert_eq!(point(&loads(2, 0.5).replace("r_C = 0", "r_C = 0.01"))["I_C2"], 0.0);
}

#[test]
fn what_a_block_assumes_picks_the_root_and_is_checked() {
    let values = "values { V_in = 400; V_out = 48; R = 2; L = 50u; C = 470u; r_C = 5m; r_L = 5m; f_s = 100k }";
    let analysis = |stage: &str, load: &str| {
        let file = model(&format!("x = {stage} >> resistor({load})\n{values}"));
        let own = file.analyze(&tf("G_co")).unwrap();
        let warnings = Vec::from_iter(own.warnings().iter().map(|own| own.message().to_owned()));
        (json_of(&own)["operating_point"]["D"].as_f64().unwrap(), warnings.join("\n"))
    };
    // D*(1 - D) = 2*n*f_s*L*I_load/V_in
    let (shift, warnings) = analysis("dual_active_bridge(n = 0.12)", "2");
    close(shift, (1.0 - (1.0f64 - 4.0 * 0.072).sqrt()) / 2.0, 1e-12);
    assert_eq!(warnings, "");
    let bridge = "full_bridge(n = 0.2, L_k = 10u)";
    assert_eq!(analysis(bridge, "2").1, "");
    assert!(analysis(bridge, "0.1").1.contains("assumes d < 1"));
    assert!(analysis(bridge, "200").1.contains("< i_L"));
}

#[test]
fn a_substitution_that_misses_the_operating_point_is_said_to() {
    let file = model(
        "x = boost(r_C = 0) >> resistor()
         values { V_in = 10; V_out = 24; R = 20; L = 20u; C = 220u; r_L = 0.1 }",
    );
    let warnings = |function: &str| file.analyze(&tf(function)).unwrap().warnings().len();
    let functions = ["subs(G_co, R = 5)", "subs(G_co, R = 20)", "subs(G_co, C = 1m)", "G_co"];
    assert_eq!(functions.map(warnings), [1, 0, 0, 0]);
}

#[test]
fn a_continuous_current_that_is_no_state_is_held_against_its_ripple() {
    let file = model(
        "block b(L, C) {
            states i_L, v_C; control d; continuous i_D
            i_D = i_L; C*der(v_C) = i_L + i_out; v_out = v_C
            during d { L*der(i_L) = v_in - v_C; i_in = i_L }
            during 1 - d { L*der(i_L) = -v_C; i_in = 0 }
        }
        x = b() >> resistor()
        values { V_in = 12; V_out = 5; L = 10u; C = 100u; R = 50; T_s = 4u }",
    );
    let response = file.formula("G_co").unwrap().at(&file.values()).unwrap();
    assert!(response.warnings()[0].message().contains("under half its ripple of 1.17 A"));
}
