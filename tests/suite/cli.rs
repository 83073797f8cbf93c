//! The command line: streams, exit status, and files that must not be damaged.

use crate::common::*;

#[test]
fn a_model_may_come_from_standard_input() {
    assert_eq!(
        Folder::new().ok("echo 'x = resistor()' | twoport derive - --tf Z_in,G_v --tf G_i"),
        "Z_in = R\nG_v = 1\nG_i = -1\n"
    );
}

#[test]
fn slips_in_flags_get_the_near_name() {
    for (flags, hint) in [
        ("--tf Zout", "`Z_out`"),
        ("--tf stage.vC/i_out", "`stage.v_C`"),
        ("--tf v_out/iout", "`i_out`"),
        ("--system plnt", "`plant`"),
        ("--set r_l=0", "`r_L`"),
        ("--keep T_Z1", "`T_z1`"),
        ("--set L=4,7u", "`4.7`"),
        ("--set R", "NAME=EXPR"),
        ("--approx 5", "`5%`"),
        ("--format csv", "text, latex"),
        ("--set R=0 --tf Y_in/Z_out", "`R` makes a denominator zero"),
    ] {
        let message =
            Folder::new().refused(&format!("twoport derive $EXAMPLES/boost_filter.tp {flags}"));
        assert!(message.contains(hint) && !message.contains('\u{1b}'), "{flags}: {message}");
    }
}

#[test]
fn a_failed_run_leaves_the_old_file_and_no_other() {
    let folder = Folder::new();
    folder
        .write("out.txt", "old")
        .write("big.tp", ladder(20))
        .refused("twoport derive big.tp --form expanded -o out.txt");
    folder.refused(
        "trap '' XFSZ; ulimit -f 8; twoport derive $EXAMPLES/cascade.tp --form expanded -o out.txt",
    );
    assert!(folder.refused("twoport derive big.tp -o big.tp").contains("overwrite"));
    assert!(folder.refused("twoport derive big.tp -o missing/out.txt").contains("missing/out.txt"));
    assert_eq!(
        (folder.read("out.txt"), folder.ok("ls -A")),
        ("old".into(), "big.tp\nout.txt\n".into())
    );
}

#[test]
fn output_follows_links_and_keeps_permissions() {
    let folder = Folder::new();
    folder
        .write("real.txt", "old")
        .ok("chmod 640 real.txt && ln -s real.txt link.txt && twoport blocks resistor -o link.txt");
    assert!(
        folder.read("real.txt").contains("block resistor")
            && folder.ok("ls -l real.txt").starts_with("-rw-r-----")
    );
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let run = Folder::new().shell("(twoport derive $EXAMPLES/cascade.tp --form expanded; echo \"status $?\" >&2) | head -c 10");
    assert_eq!(run.err, "status 0\n");
}

#[test]
fn the_example_in_each_help_text_runs() {
    let folder = Folder::new();
    folder.ok("twoport examples boost > boost.tp && twoport examples buck.cir > buck.cir");
    for command in [
        "",
        "derive",
        "matrices",
        "check",
        "blocks",
        "examples",
        "import",
        "bode",
        "step",
        "analyze",
        "report",
        "completions",
    ] {
        let help = folder.ok(&format!("twoport {command} --help"));
        folder.ok(help.split_once("Example:\n").unwrap().1.split("\n\n").next().unwrap());
    }
}

#[test]
fn every_example_is_in_the_binary() {
    let folder = Folder::new();
    for file in [files_in("examples", "tp"), files_in("examples/published", "tp")].concat() {
        assert_eq!(
            folder.ok(&format!("twoport examples {}", file.file_stem().unwrap().display())),
            std::fs::read_to_string(file).unwrap()
        );
    }
}
