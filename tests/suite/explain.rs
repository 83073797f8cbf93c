//! The modelling section, against the equations of the textbooks.

use twoport::{Document, ErrorKind, Format, Model, Request, Values};

use crate::common::*;

const IDEAL_BOOST: &str = "system = boost(r_L = 0, r_C = 0) >> resistor()";
const SEPIC: &str = "system = steady_state(sepic() >> resistor(), given = [V_in, D])";
const FLYBACK: &str = "plant = peak_current(flyback(r_L = 0)) >> resistor()
    system = close_loop(plant, type2())";
const BUS: &str = "a = close_loop(buck[1](), pi_controller[1](), sense = v_out - R_d*i_out)
    b = close_loop(buck[2](), pi_controller[2]())
    system = connect(a, b, input = separate) >> constant_power_load()";

/// The text on one line, with `^` for each hat.
fn explained(model: &Model, request: &Request) -> String {
    let text = model.explain(request).unwrap().render(Format::Text).unwrap();
    let text = text.replace('î', "i^").replace('\u{302}', "^");
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn assert_says(text: &str, parts: &[&str]) {
    let mut rest = text;
    for part in parts {
        rest = rest.split_once(part).unwrap_or_else(|| panic!("no `{part}` in turn in {text}")).1;
    }
}

#[test]
fn an_ideal_boost_goes_from_its_intervals_to_its_functions() {
    assert_says(
        &explained(&model(IDEAL_BOOST), &Request::new()),
        &[
            "a fraction d of the period, (4) L di_L/dt = v_in (5)",
            "a fraction d' of the period, (6) L di_L/dt = v_in - v_out (7)",
            "(8) L d⟨i_L⟩/dt = ⟨v_in⟩ - d' ⟨v_C⟩ (9) C d⟨v_C⟩/dt = d' ⟨i_L⟩ + ⟨i_out⟩ (10)",
            "0 = V_in - D' V_C (13) 0 = D' I_L - I_load (14)",
            "Linearizing (8)–(11)",
            "L di^_L/dt = v^_in - D' v^_C + V_C d^ (17)",
            "C dv^_C/dt = D' i^_L + i^_out - I_L d^ (18)",
            "A = [ 0 -D'/L ] [ D'/C 0 ]",
            "B = [ 1/L 0 V_C/L ] [ 0 1/C -I_L/C ]",
            "M = 1/D' (",
            "I_L = V_in/(D'^2 R) (",
            "G_co(s) = ",
            "Herbst",
            "Middlebrook and S. Ćuk",
        ],
    );
}

#[test]
fn a_modulator_has_the_equation_of_tan_and_middlebrook() {
    let text = explained(&model("x = peak_current(buck())"), &tf("G_co"));
    assert_says(&text, &["((V_in T_s^2)/(π^2 L)) dd^/dt = c^tl - ((D D' T_s)/(2 L)) v^_in - i^_L"]);
    assert_says(&text, &["x^ = (i^_L, v^_C, d^)^T", "Tan and"]);
}

#[test]
fn blocks_without_intervals_start_where_they_were_written() {
    let text = explained(&model("x = dcm_buck() >> constant_power_load()"), &tf("G_co"));
    assert_says(&text, &["discontinuous conduction", "d_2 = (2 i_L L)/(d T_s (v_in - v_C)) - d ("]);
    assert_says(&text, &["i_in = P/v_load - i_out", "i^_in = -(P/V_load^2) v^_load - i^_out"]);
    let linear = explained(&example("boost_load"), &tf("G_co"));
    assert!(linear.contains("C dv^_C/dt = D' i^_L + i^_out - I_L d^"), "{linear}");
    assert!(![&text, &linear].iter().any(|own| own.contains("interval") || own.contains("Ćuk")));
}

#[test]
fn equal_blocks_are_told_once() {
    let text = explained(&model(&ladder(3)), &tf("G_v"));
    assert_eq!(text.matches("di^_L/dt").count(), 1);
    assert_says(
        &text,
        &["lc_filter_3 obeys (1)–(4), with r_C3, r_L3, L_3 and C_3 in place of r_C1"],
    );
    let unlike = model("x = lc_filter[1]() >> lc_filter[2](r_L = 0) >> lc_filter[3](r_C = r_L3)");
    assert_eq!(explained(&unlike, &tf("G_v")).matches("di^_L/dt").count(), 3);
}

#[test]
fn loops_and_connections_are_described() {
    assert_says(
        &explained(&model(BUS), &tf("Z_out")),
        &[
            "a is buck_1 in a closed loop on v_out and i_out through pi_controller_1",
            "(a and b, with separate inputs and parallel outputs) feeding constant_power_load",
        ],
    );
}

#[test]
fn each_loop_has_its_law() {
    let droop = model(
        "stage = buck()
         ci = close_loop(stage, K_p + K_i/s, sense = i_L, feedforward = -k_f*v_in)
         cv = close_loop(ci, K_v/s, sense = v_out - R_d*i_out, sensor = k_s, reference = V_ref)",
    );
    assert_says(
        &explained(&droop, &tf("Z_out")),
        &[
            "ci is stage in a closed loop on i_L^stage, with",
            "e^^ci = r^^ci - i^_L^stage (",
            "d^^stage = G_c_ci e^^ci - k_f v^_in where",
            "G_c_ci(s) = K_p + K_i/s",
            "whose steady value is V_ref",
            "e^^cv = r^^cv - k_s (v^_out - R_d i^_out) (",
            "r^^ci = G_c_cv e^^cv where",
            "T_cv(s) = ",
        ],
    );
    let stiff = explained(&droop, &tf("Z_out").set("R_d=0"));
    assert!(!stiff.contains("R_d") && stiff.matches("G_c_ci(s)").count() == 1, "{stiff}");
    let open = explained(&model("x = open_loop(buck(), type2())"), &tf("G_co"));
    assert_says(&open, &["The open loop x around buck has the error e.", "= G_c e^ where"]);
}

#[test]
fn a_filtered_loop_has_the_lines_of_the_textbooks() {
    assert_says(
        &explained(&example("boost_filter"), &tf("Z_out")),
        &[
            "For plant,",
            "where",
            "For closed,",
            "T(s) = G_c G_co_plant (",
            "Z_out_closed(s) = Z_out_plant/(1 + T) In these terms",
            "Z_out(s) = (Z_out_closed (1 + Z_out_f/Z_e))/(1 + T_m)",
            "T(s) loop gain of closed (",
        ],
    );
}

fn lossy_flyback() -> Model {
    model(include_str!("../data/lossy_flyback.tp"))
}

#[test]
fn an_approximation_shortens_the_functions_alone() {
    let stage = lossy_flyback();
    let [exact, short] = [tf("G_co"), tf("G_co").approx(0.1).band(10.0, 1e4)]
        .map(|request| explained(&stage, &request));
    let [exact, short] = [&exact, &short].map(|own| own.split_once("Transfer Functions").unwrap());
    assert_eq!(exact.0, short.0);
    assert_says(short.1, &["G_co(s) ≈", "by at most", "from 10 Hz to 10 kHz", "of the exact"]);
}

#[test]
fn a_loop_gain_has_its_margins() {
    // T = k/(s*(1 + s)^2) has a magnitude of 1 at 0.5 rad/s, and of k/2 and -180° at 1 rad/s.
    let source = "x = close_loop(buck(r_L = 0, r_C = 0) >> resistor(), k/s)";
    let values = "values { V_in = 1; D = 1/2; L = 1; C = 1; R = 1/2; k = 5/8 }";
    assert_says(
        &explained(&model(&format!("{source}\n{values}")), &tf("G_v, T_loop")),
        &[
            "T_loop(s) crosses 0 dB with a phase margin of 36.9° at 79.58 mHz",
            "10.1 dB at 159.2 mHz",
        ],
    );
    assert!(!explained(&model(source), &tf("T_loop")).contains("margin"));
}

#[test]
fn helpers_have_plain_names_and_one_definition() {
    let lossy = model("x = steady_state(cuk() >> resistor(), given = [V_in, D])");
    let latex = lossy.explain(&tf("G_v(x)")).unwrap().render(Format::Latex).unwrap();
    let names = ["\\mathrm{ripple", "\\mathrm{stress", "\\mathrm{boundary", "H(s)", "\\Lambda_{2}"];
    assert!(latex.contains("Ripple and Stress") && latex.contains("\\Lambda &="), "{latex}");
    assert!(!names.iter().any(|name| latex.contains(name)), "{latex}");
}

#[test]
fn notes_stand_beside_what_they_are_about() {
    let text = explained(&lossy_flyback(), &tf("2*G_v"));
    assert!(text.starts_with("## Model") && !text.contains("ripple_"), "{text}");
    assert_says(&text, &["Transfer Functions", "Here H(s) is 2*G_v."]);
}

#[test]
fn an_acronym_has_no_subscript() {
    let text = explained(&model("x = close_loop(buck(), tl431_opto())"), &tf("T_loop"));
    assert!(text.contains("CTR current transfer ratio") && !text.contains("C_TR"), "{text}");
}

#[test]
fn what_is_too_long_comes_with_a_way_out() {
    let warnings = |model: &Model, request: &Request| {
        let paper = model.explain(request).unwrap();
        String::from_iter(paper.warnings().iter().map(|own| own.render(false)))
    };
    let bus = example("droop_bus");
    assert!(warnings(&bus, &tf("Z_out")).contains("`Model::stress`"));
    assert!(!explained(&bus, &tf("Z_out")).contains("Ripple and Stress"));
    let (stage, exact) = (lossy_flyback(), tf("G_co, Z_out"));
    assert!(warnings(&stage, &exact).contains("`Request::approx`"));
    assert!(!warnings(&stage, &exact.approx(0.1).band(10.0, 1e4)).contains("abbreviations"));
}

#[test]
fn the_parts_of_a_long_polynomial_are_factored() {
    // With the parts left as they come, there are 62 definitions.
    let printed = text(&lossy_flyback(), &tf("G_co"));
    assert!(printed.lines().count() < 40, "{printed}");
}

#[test]
fn word_has_room_for_a_number_of_three_digits() {
    let folder = Folder::new();
    folder.ok("twoport explain $EXAMPLES/boost.tp -o a.docx");
    let xml = String::from_utf8_lossy(&std::fs::read(folder.path("a.docx")).unwrap()).into_owned();
    let cell =
        xml.split_once("\"EquationNumber\"").unwrap().0.rsplit_once("<w:tcW w:w=\"").unwrap();
    let twips: f64 = cell.1.split_once('"').unwrap().0.parse().unwrap();
    // Five characters of DejaVu Serif at 10 pt take 27 pt, and the cell's margins 11 pt.
    assert!(twips / 20.0 > 27.0 + 11.0);
}

#[test]
fn the_table_has_given_and_solved_values() {
    let source = format!("{IDEAL_BOOST}\nvalues {{ V_in = 12; D = 1/2; R = 8; L = 22u; C = 1m }}");
    let (model, row) = (model(&source), "I_L steady current boost 6 A");
    assert_says(&explained(&model, &Request::new()), &["L inductance boost 22 µH", row]);
    let typed = model.system("system").unwrap().explain(&model.values()).unwrap();
    assert_eq!(
        typed.render(Format::Latex).unwrap(),
        model.explain(&Request::new()).unwrap().render(Format::Latex).unwrap()
    );
    let bare = model.system("system").unwrap().explain(&Values::new()).unwrap();
    assert!(!bare.render(Format::Text).unwrap().contains("Value"));
}

#[test]
fn settings_go_into_every_equation() {
    let lossy = model("system = boost() >> resistor()");
    let set = explained(&lossy, &Request::new().set("r_L=0").set("r_C=0"));
    assert!(set.contains("= ⟨v_in⟩ - d' ⟨v_C⟩ (9)") && !set.contains("r_"), "{set}");
    let limit = explained(&lossy, &tf("G_co").set("L=0"));
    assert!(limit.contains("Its small-signal equations") && !limit.contains("di^_L"), "{limit}");
    for request in [tf("G_co").set("I_L=2"), tf("G_co").set("s=0"), tf("G_co").numeric()] {
        let error = example("boost").explain(&request).err().unwrap();
        assert_eq!(error.kind(), ErrorKind::Usage);
    }
}

#[test]
fn a_parameter_may_not_look_like_a_signal() {
    let error = model("x = buck(L = d)").explain(&Request::new()).err().unwrap();
    assert_eq!(error.kind(), ErrorKind::SymbolClash);
}

#[test]
fn an_open_output_is_said_to_be_open() {
    let says = |source| explained(&model(source), &tf("G_co")).contains("With the output open");
    assert!(says("x = steady_state(buck(), given = [V_in, D])") && !says(IDEAL_BOOST));
}

#[test]
fn a_large_system_gets_its_functions_and_a_note() {
    let text = explained(&model(&ladder(50)), &tf("G_v"));
    assert_says(&text, &["too many blocks", "G_v(s) = "]);
    assert!(!text.contains("/dt"));
}

#[test]
fn every_block_of_the_library_is_explained() {
    for file in files_in("src/lang/library", "tp") {
        let name = file.file_stem().unwrap().to_str().unwrap();
        let text = explained(&model(&format!("x = {name}()")), &Request::new().system("x"));
        assert!(text.contains("(1) ") && !text.contains("??"), "{text}");
    }
}

fn papers() -> Vec<Model> {
    let examples =
        ["boost", "boost_load", "boost_filter", "buck_multiloop", "cascade"].map(example);
    examples.into_iter().chain([SEPIC, FLYBACK, BUS].map(model)).collect()
}

#[test]
#[ignore = "needs LaTeX"]
fn it_fits_an_ieee_column() {
    let folder = Folder::new();
    let preamble = "\\documentclass[journal]{IEEEtran}\\usepackage{amsmath}\\begin{document}";
    for model in papers() {
        let body = model.explain(&Request::new()).unwrap().render(Format::Latex).unwrap();
        folder.write("a.tex", format!("{preamble}\n{body}\\end{{document}}"));
        let compile = "pdflatex -draftmode -interaction=nonstopmode -halt-on-error a.tex";
        let log = folder.ok(&format!("{compile} > first && {compile}"));
        let faults = ["Overfull", "undefined references", "multiply"];
        assert!(!faults.iter().any(|fault| log.contains(fault)) && !body.contains("U+"), "{log}");
    }
}

#[test]
#[ignore = "needs pandoc"]
fn pandoc_finds_every_equation_in_word_and_markdown() {
    let folder = Folder::new();
    for model in papers() {
        let explanation = model.explain(&Request::new()).unwrap();
        let count = explanation.render(Format::Latex).unwrap().matches("\\label").count();
        for (format, name) in [(Format::Markdown, "a.md"), (Format::Docx, "a.docx")] {
            explanation.save(&format.into(), &folder.path(name)).unwrap();
            let html = folder.ok(&format!("pandoc --fail-if-warnings --mathml --to html {name}"));
            assert_eq!(html.matches("display=\"block\"").count(), count, "{name}");
            assert!(html.contains("<mover>") && html.contains("<table") && html.contains("Herbst"));
        }
    }
}

#[test]
fn the_length_of_an_interval_is_no_parameter() {
    let text = explained(&model("x = dcm(buck(r_L = 0, r_C = 0)) >> resistor()"), &tf("G_co"));
    let (equations, table) = text.split_once("Symbol Quantity").unwrap();
    assert!(equations.contains("d_2") && table.contains("D_2") && !table.contains("d_2"), "{text}");
}

#[test]
fn an_imported_flyback_has_the_equations_of_a_textbook() {
    let imported = twoport::Import::default().load(path("examples/flyback.asc")).unwrap();
    let explanation = imported.model().unwrap().explain(&tf("G_co")).unwrap();
    let text = explanation.render(Format::Text).unwrap();
    for equation in ["   L_1 di_m/dt = v_in - r_M1 i_L1\n", " i_C1 = i_out - i_R1\n"] {
        assert!(text.contains(equation), "{text}");
    }
}

#[test]
fn loops_in_parallel_sense_their_own_currents() {
    let text = example("droop_bus").explain(&tf("Z_out")).unwrap().render(Format::Text).unwrap();
    assert!(
        text.contains("R_d1 i\u{302}_out^c1") && text.contains("R_d2 i\u{302}_out^c2"),
        "{text}"
    );
}
