//! `twoport check`.

use crate::common::*;

fn details(text: &str) -> Vec<String> {
    let outcome = model(text).check().outcomes.remove(0);
    assert!(!outcome.passed);
    outcome.details
}

#[test]
fn a_failure_shows_the_coefficient_that_differs() {
    let found =
        details("assert G_v(lc_filter(r_C = 0) >> resistor()) == 1/(1 + r_L/R + s*L/R + s^2*L*C)");
    assert_eq!(found[0], "denominator, coefficient of s^1: left has L + R*r_L*C, right has L");
    assert!(found[1].starts_with("at R = ") && found.len() == 2, "{found:?}");
}

#[test]
fn a_failure_shows_a_simple_ratio() {
    assert_eq!(
        details("x = boost_herbst() >> resistor()\nassert G_v(x) == G_i(x)")[0],
        "ratio left/right = -1"
    );
}

#[test]
fn a_tiny_difference_is_a_failure() {
    details("assert (1 + s)^40 == (1 + s)^40 + s^20/10^60");
}

#[test]
fn an_identity_too_large_to_expand_says_how_it_was_decided() {
    let stages = |range: std::ops::Range<usize>| {
        range.map(|k| format!("lc_filter[{k}]()")).collect::<Vec<_>>().join(" >> ")
    };
    let outcome = model(&format!(
        "assert Z_out({}) == Z_out({} >> ({}))",
        stages(0..30),
        stages(0..9),
        stages(9..30)
    ))
    .check()
    .outcomes
    .remove(0);
    assert!(outcome.passed && outcome.details[0].contains("random points"));
}

#[test]
fn snapshots_compare_mathematically() {
    let (folder, command) = (Folder::new(), "twoport check m.tp --snapshots stored");
    let status = |text: &str| folder.write("m.tp", text).shell(command);
    let missing = status("f = 1/(1 + s*T)\nx = lc_filter() >> (resistor() >> capacitor[2]())");
    assert!(missing.status == 1 && missing.out.contains("missing"));
    folder.ok(&format!("{command} --update"));
    let stored = folder.read("stored/m.tpsnap");

    assert_eq!(
        status("y = (lc_filter() >> capacitor[2]()) >> resistor()\nf = 1 - s*T/(s*T + 1)").status,
        0
    );
    assert!(folder.ok(&format!("{command} --update")).starts_with("unchanged"));
    let changed = status("f = 1/(1 + 2*s*T)\nx = lc_filter() >> resistor() >> capacitor[2]()");
    assert!(
        changed.status == 1 && changed.out.contains("now has 2*T, stored has T"),
        "{}",
        changed.out
    );
    assert_eq!(status("x = lc_filter() >> resistor() >> capacitor[2]()").status, 1);
    assert_eq!(
        status("f = 1/(1 + s*T); g = 1\nx = lc_filter() >> resistor() >> capacitor[2]()").status,
        1
    );

    assert_eq!(
        folder.write("m.tp", "f = 2\nassert f == 3").shell(&format!("{command} --update")).status,
        1
    );
    assert_eq!(folder.read("stored/m.tpsnap"), stored);
}

#[test]
fn a_snapshot_of_a_large_system_is_small() {
    let folder = Folder::new();
    folder
        .write("ladder.tp", ladder(60))
        .ok("twoport check ladder.tp $EXAMPLES/cascade.tp --snapshots . --update");
    folder.ok("twoport check ladder.tp $EXAMPLES/cascade.tp --snapshots .");
    assert!(
        folder.read("cascade.tpsnap").len() < 10_000 && folder.read("ladder.tpsnap").len() < 50_000
    );
}

#[test]
fn a_stored_snapshot_of_format_1_stays_readable() {
    let check = example("boost_filter").check_snapshot(path("tests/data/format_1.tpsnap")).unwrap();
    assert!(check.passed() && check.outcomes.len() == 6);
}

#[test]
fn a_later_format_is_refused_and_kept() {
    let (folder, later) = (Folder::new(), "# twoport snapshot, format 99\n");
    folder.write("m.tp", "f = 1").write("m.tpsnap", later);
    assert!(folder.refused("twoport check m.tp --snapshots . --update").contains("format 99"));
    assert_eq!(folder.read("m.tpsnap"), later);
}
