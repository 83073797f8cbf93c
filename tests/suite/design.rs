//! Design aids: pole placement, bounds for stability, Nyquist plots, pole maps and ranges.

use proptest::prelude::*;
use twoport::{Complex64, Document, Encirclements, Form, Format, Frequencies, Request};

use crate::common::*;

const LOOPS: &str = "stage = buck(r_L = 0, r_C = 0)
    plant = stage >> resistor()
    state = close_loop(plant, 1, sense = k_1*stage.i_L + k_2*stage.v_C)
    extra = close_loop(plant, 1, sense = k_1*stage.i_L + k_2*stage.v_C + k_3*stage.i_C)
    alike = close_loop(plant, 1, sense = k_1*v_out + k_2*stage.v_C)
    lead = close_loop(plant, type2())
    system = close_loop(plant, pi_controller())
    values { V_in = 12; D = 0.4; L = 10u; C = 100u; R = 2; k_1 = 1; k_2 = 1
             K_p = 0.1; K_i = 100; T_z = 1/(2*pi*1k); T_p = 1u }";
const PAIR: &str = "s^2 + 2*zeta*w*s + w^2";

fn of(system: &str) -> Request {
    Request::new().system(system)
}

#[test]
fn state_feedback_is_placed_in_every_form() {
    let loops = model(LOOPS);
    for form in [
        Form::Auto,
        Form::Expanded,
        Form::Factored,
        Form::Nested,
        Form::Normalized,
        Form::Structural,
    ] {
        let gains =
            loops.place(&of("state").form(form), &format!("3*({PAIR})/w"), "k_1,k_2").unwrap();
        holds(&format!(
            "{}assert k_1 == L*(2*zeta*w - 1/(R*C))/V_in\nassert k_2 == (w^2*L*C - 1)/V_in - k_1/R",
            gains.render(Format::Text).unwrap()
        ));
        assert_eq!(json_of(&gains)["transfer_functions"][1]["name"], "k_2");
        for format in [Format::Latex, Format::Rust, Format::C, Format::Python, Format::Matlab] {
            assert!(gains.render(format).unwrap().contains("zeta"));
        }
    }
    // The file's own values of the gains stay out.
    let numeric = of("state").numeric().set("w=100k").set("zeta=1/2");
    let json = json_of(&loops.place(&numeric, PAIR, "k_2,k_1").unwrap());
    assert_eq!(values(&json, &Point::new()), [ratio(341, 480), ratio(19, 240)]);
}

#[test]
fn placement_says_why_it_fails() {
    let loops = model(LOOPS);
    for (system, target, gains, why) in [
        ("state", "s + w", "k_1,k_2", "degree 1, and the system has 2"),
        ("state", "1/(s + w)^2", "k_1,k_2", "not a polynomial"),
        ("state", "0", "k_1,k_2", "not a polynomial"),
        ("state", "(s + k_1)^2", "k_1,k_2", "holds the gain `k_1`"),
        ("state", PAIR, "k_1", "too few gains"),
        ("extra", PAIR, "k_1,k_2,k_3", "too many gains"),
        ("alike", PAIR, "k_1,k_2", "no values of the gains"),
        ("state", PAIR, "k_1,V_in", "not linear in the gains"),
        ("state", PAIR, "k_1,K_p", "do not depend on `K_p`"),
        ("state", PAIR, "k_1,k_1", "twice"),
        ("state", PAIR, "", "no name"),
    ] {
        let error = loops.place(&of(system), target, gains).err().unwrap();
        assert!(error.message().contains(why), "{why}: {error}");
    }
    let split = model(
        "x = state_space(states = [p, q], A = [-a 0; 0 -b], B = [1 0 1; 0 1 0], C = [1 0; 0 1], D = 0)
        system = close_loop(x, 1, sense = k_1*x.p + k_2*x.q)",
    );
    let error = split.place(&Request::new(), PAIR, "k_1,k_2").err().unwrap();
    assert!(error.help().unwrap().contains("uncontrollable"), "{error}");
    let partial = split.place(&Request::new(), "(s + b)*(s + w)", "k_1").unwrap();
    assert_eq!(partial.render(Format::Text).unwrap(), "k_1 = w - a\n");
}

#[test]
fn stability_conditions_become_bounds_where_the_sign_is_known() {
    let loops = model(LOOPS);
    let solved = |request: &Request, symbol| {
        loops.routh_for(request, symbol).unwrap().render(Format::Text).unwrap()
    };
    assert!(solved(&of("system"), "K_i").ends_with("  K_i < (1 + K_p*V_in)/(V_in*R*C)\n"));
    assert!(solved(&of("system"), "K_p").ends_with("  (K_i*V_in*R*C - 1)/V_in < K_p\n"));
    assert!(solved(&of("system").numeric(), "K_i").ends_with("  K_i < 916.667\n"));
    let open = solved(&of("system"), "V_in");
    assert!(open.contains("not known") && open.ends_with("-1 < (K_p - K_i*R*C)*V_in\n"), "{open}");
    assert!(solved(&of("lead"), "K_i").contains("not linear in K_i"));
    let json = json_of(&loops.routh_for(&of("system"), "K_i").unwrap());
    assert_eq!(json["conditions"][0]["less"], "K_i");
    assert!(loops.routh_for(&of("system"), "k_1").is_err());
    assert!(loops.routh_for(&of("system"), "K_i,K_p").is_err());
}

#[test]
fn a_numeric_range_ends_where_the_modes_cross_the_axis() {
    let boost = example("boost_filter");
    let text =
        boost.routh_for(&Request::new().numeric(), "K_i").unwrap().render(Format::Text).unwrap();
    let note = text.lines().find(|line| line.contains("Solved numerically")).unwrap();
    let limit: f64 = note.rsplit(' ').next().unwrap().trim_end_matches('.').parse().unwrap();
    for (share, stable) in [(0.9999, true), (1.0001, false)] {
        let request = tf("T_loop").set(&format!("K_i={}", share * limit));
        assert_eq!(boost.analyze(&request).unwrap().is_stable(), Some(stable));
    }
}

fn count(gain: &str) -> Encirclements {
    let curve =
        model(&format!("T = {gain}")).nyquist(&Request::new(), &Frequencies::default()).unwrap();
    let svg = curve.render(Format::Svg).unwrap();
    assert!(!svg.contains("NaN") && !svg.contains("inf"), "{gain}");
    curve.encirclements()[0]
}

#[test]
fn encirclements_of_textbook_loops() {
    for (gain, turns, poles) in [
        ("0", 0, 0),
        ("-2", 0, 0),
        ("7/(s + 1)^3", 0, 0),
        ("9/(s + 1)^3", 2, 0),
        ("2/(s - 1)", -1, 1),
        ("0.5/(s - 1)", 0, 1),
        ("-1/s", 1, 0),
        ("1/(s^2*(s + 1))", 2, 0),
        ("(s + 1)/s^2", 0, 0),
        ("1/((s^2 + 1)*(s + 1))", 2, 0),
        ("s/(s^2 + 1)", 0, 0),
        ("-s", 1, 0),
        ("2*(1 - s)/(1 + s)", 1, 0),
    ] {
        assert_eq!(
            count(gain),
            Encirclements::Counted { clockwise: turns, unstable_poles: poles },
            "{gain}"
        );
    }
    for gain in ["-1", "8/(s + 1)^3", "1/s^2", "-1/(s + 1)", "(1 - s)/(1 + s)"] {
        assert_eq!(count(gain), Encirclements::Marginal, "{gain}");
    }
    assert_eq!(count("1e-30/((s^2 + 2)*(s + 1))"), Encirclements::Unknown);
}

proptest! {
    #![proptest_config(seeded(300))]

    /// Small coefficients put many roots on the axis and at the origin.
    #[test]
    fn the_count_agrees_with_the_closed_loops_poles(
        sides in proptest::array::uniform2(proptest::collection::vec(-3..6, 1..5)),
        undamped in 0..3,
    ) {
        prop_assume!(sides.iter().all(|side| side.iter().any(|&c| c != 0)));
        let [num, den] = sides.map(|side| side.iter().fold("0".into(), |all: String, c| format!("({all})*s + ({c})")));
        let loops = model(&format!("T = ({num})/(({den})*(s^2 + 2)^{undamped})"));
        let found = loops.nyquist(&Request::new(), &Frequencies::default().at(&[1.0])).unwrap();
        let closed = loops.formula("1 + T").unwrap();
        let response = closed.at(&Default::default()).unwrap();
        let roots = response.zeros().unwrap();
        let vanishes = response.eval(Complex64::new(1e9, 0.0)).norm() < 1e-6;
        match found.encirclements()[0] {
            Encirclements::Counted { clockwise, unstable_poles } => {
                prop_assert!(!vanishes && roots.iter().all(|root| root.re != 0.0));
                let growing = roots.iter().filter(|root| root.re > 0.0).count();
                prop_assert_eq!(clockwise + unstable_poles as i64, growing as i64);
            }
            other => {
                prop_assert_eq!(other, Encirclements::Marginal);
                prop_assert!(vanishes || roots.iter().any(|root| root.re == 0.0));
            }
        }
    }
}

#[test]
fn nyquist_shows_the_loop_gain_or_that_of_a_cut() {
    let folder = Folder::new();
    folder.write("h.tp", "T = 2*pi/s");
    assert_eq!(folder.ok("twoport nyquist h.tp --at 0,2"), "frequency_hz,real,imag\n2,0,-0.5\n");
    let same = |file: &str, a: &str, b: &str| {
        let [a, b] = [a, b].map(|flags| {
            folder.ok(&format!("twoport nyquist $EXAMPLES/{file}.tp --at 1k {flags}"))
        });
        assert_eq!(a, b);
    };
    same("buck_loop", "", "--tf T_loop");
    same("droop_bus", "--source sources", "--tf '-Z_out(sources)*P/V_load^2'");
    let svg = folder.ok("twoport nyquist $EXAMPLES/buck_loop.tp --format svg");
    assert!(svg.contains("<title>T_loop:  N = 0, P = 0, Z = 0: stable<"));
    folder.write("p.tp", "T = P/(1 + s)");
    let swept = folder.ok("twoport nyquist p.tp --sweep P=1,2 --format svg");
    assert!(swept.contains("N_cw = 0, P_ol = 0, Z_cl = 0: stable"), "{swept}");
}

#[test]
fn a_range_is_exact_and_has_both_ends() {
    let lag = model("H = K/(1 + s)\nvalues { K = 1 }");
    let labels = |sweep: &str| {
        let curves = lag.bode(&Request::new().sweep(sweep), &Frequencies::default().at(&[0.0]))?;
        Ok::<_, twoport::Error>(
            curves.rows().map(|own| own.0[7..].to_owned()).collect::<Vec<_>>().join(" "),
        )
    };
    assert_eq!(labels("K=10u:20 uH:3,5,2:-1:2").unwrap(), "10u 15u 20u 5 2 -1");
    assert_eq!(labels("K=1:1.000001:3").unwrap(), "1 1.0000005 1.000001");
    for bad in
        ["1:2", "1:2:1", "1:2:2.5", "1:2:1e30", "1:1:3", ":2:3", "a:2:3", "1:inf:3", "1:2:3:4"]
    {
        assert!(labels(&format!("K={bad}")).is_err(), "{bad}");
    }
    // Only an exact third puts the pole at the origin.
    let third = model("H = 1/(s + 3*K - 1)").analyze(&Request::new().sweep("K=0:1:4")).unwrap();
    let point = &json_of(&third)["sweep"][1];
    assert_eq!(point["setting"], "K = 0.333333");
    assert_eq!(point["analysis"]["transfer_functions"][0]["poles"][0][0], 0.0);
}

#[test]
fn pole_maps_show_the_modes_and_where_they_are_stable() {
    let folder = Folder::new();
    folder.write("loops.tp", LOOPS);
    let svg = folder.ok("twoport analyze loops.tp --sweep K_i=100:2k:20 --format svg");
    // Routh's bound is 916.667.
    for label in ["Modes of the system", "Zeros of G_co", "stable from K_i = 100 to K_i = 900<"] {
        assert!(svg.contains(label), "{label}");
    }
    let bode = folder.ok("twoport bode loops.tp --tf T_loop --sweep K_i=100:2k:20 --format svg");
    assert_eq!(bode.matches("<title>T_loop").count(), 1);
    for formula in ["0", "5", "1/s^2", "1/(1 + s^2)", "(s - 1e15)/(s + 1e-15)"] {
        folder.write("h.tp", format!("H = {formula}"));
        let svg = folder.ok("twoport analyze h.tp --format svg");
        assert!(svg.contains("Poles of H") && !svg.contains("NaN"), "{formula}");
    }
    folder.ok("twoport analyze loops.tp -o poles.png");
    assert!(std::fs::read(folder.path("poles.png")).unwrap().starts_with(b"\x89PNG"));
}
