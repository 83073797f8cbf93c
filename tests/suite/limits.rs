//! Past a limit the answer is a refusal that names it. Each runs under a cap on memory and processor time.

use crate::common::*;

const CAPPED: &str = "ulimit -v 4000000; ulimit -t 60; twoport";

#[test]
fn each_limit_is_refused_by_name() {
    let squares: String = (1..60).map(|k| format!("a{k} = a{0}*a{0}\n", k - 1)).collect();
    let states: Vec<String> = (0..600).map(|k| format!("x{k}")).collect();
    let product: Vec<String> = (0..60).map(|k| format!("(a{k} + b{k})")).collect();
    let doubling: String = (1..40).map(|k| format!("x{k} = x{0} >> x{0}\n", k - 1)).collect();
    for (text, command, name) in [
        (format!("H = {}1{}", "(".repeat(100_000), ")".repeat(100_000)), "derive", "nest"),
        ("H = s^1000000000000".into(), "derive", "exponent"),
        ("H = 1e999999999".into(), "derive", "exponent"),
        (format!("H = {}", "9".repeat(200_000)), "derive", "digits"),
        ("H = (9^9999)^9999".into(), "derive", "bits"),
        (format!("a0 = 1 + s\n{squares}"), "derive", "degree"),
        (format!("a0 = 3\n{squares}"), "derive", "bits"),
        (format!("H = a59\nvalues {{ a0 = 3\n{squares}}}"), "derive --numeric", "bits"),
        (format!("block b() {{ states {} }}", states.join(", ")), "derive", "states"),
        (format!("H = {}", product.join("*")), "derive --form expanded", "term limit"),
        ("H = (a + b + c + d + s)^500".into(), "derive --form expanded", "term limit"),
        (format!("x0 = transformer(2)\n{doubling}"), "derive", "blocks"),
        ("H = 1/(1 + s + s^900)".into(), "analyze", "order"),
        ("H = 1/(1 + s)".into(), "bode --points 1e9", "points"),
    ] {
        let message =
            Folder::new().write("m.tp", &text).refused(&format!("{CAPPED} {command} m.tp"));
        assert!(
            message.contains("limit") && message.contains(name) && message.len() < 2000,
            "{name}: {message:.300}"
        );
    }
    assert!(
        Folder::new().refused(&format!("{CAPPED} derive /dev/zero")).contains("file size limit")
    );
}

#[test]
fn netlists_have_limits_too() {
    let levels: String =
        (1..30).map(|k| format!(".subckt s{k} a\nX1 a s{0}\nX2 a s{0}\n.ends\n", k - 1)).collect();
    for text in [
        format!("t\n.subckt s0 a\nR1 a 0 1\n.ends\n{levels}X1 in s29"),
        format!("t\nR1 in 0 {{{}1}}", "(".repeat(10_000)),
    ] {
        assert!(
            Folder::new()
                .write("n.cir", text)
                .refused(&format!("{CAPPED} import n.cir --input in --output in"))
                .contains("limit")
        );
    }
}

#[test]
fn cycles_among_files_are_errors() {
    let folder = Folder::new();
    folder
        .write("a.tp", "use \"b.tp\"")
        .write("b.tp", "use \"./a.tp\"")
        .write("n.cir", "t\n.include n.cir");
    assert!(folder.refused("twoport derive a.tp").contains("cycle"));
    assert!(folder.refused("twoport import n.cir --input a --output b").contains("cycle"));
}

#[test]
fn depth_below_the_limits_needs_no_large_stack() {
    let nested = format!("H = {}s{}", "(1 + a*".repeat(190), ")".repeat(190));
    let chained: String = (1..3000).map(|k| format!("a{k} = 1 + s*a{}\n", k - 1)).collect();
    let loops: String =
        (1..300).map(|k| format!("x{k} = close_loop(x{}, K{k})\n", k - 1)).collect();
    for (source, function) in [
        (nested, "H"),
        (chained, "a2999"),
        (format!("x0 = buck()\n{loops}"), "G_co"),
        (format!("H = {}s", "-".repeat(50_000)), "H"),
    ] {
        assert!(text(&model(&source), &tf(function)).contains(&format!("{function} = ")));
    }
}

#[test]
fn inputs_that_crashed_stay_fixed() {
    let folder = Folder::new();
    for entry in std::fs::read_dir(path("tests/data/crashes")).unwrap() {
        let file = entry.unwrap().path();
        let command = if file.extension().unwrap() == "tp" {
            "derive --numeric"
        } else {
            "import --input in --output out"
        };
        let run = folder.shell(&format!("{CAPPED} {command} '{}'", file.display()));
        assert!(
            [0, 2].contains(&run.status) && !run.err.contains("internal error"),
            "{}: {}",
            file.display(),
            run.err
        );
    }
}
