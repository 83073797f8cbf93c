//! The typed API: it agrees with the language, never panics, and can be cancelled.

use proptest::prelude::*;
use twoport::{
    BigRational, Block, CancelToken, Complex64, CurrentMode, Derivation, Document, ErrorKind, Form,
    Format, Formula, Function, Limits, Loop, Model, Quantity, Request, Result, Role, Step, System,
    Value, Values,
};

use crate::common::*;

fn block(name: &str) -> System {
    Block::named(name).unwrap().instance().build().unwrap()
}

/// Makes the same choices through the API and as text.
struct Twin {
    choices: Vec<usize>,
    count: usize,
}

impl Twin {
    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.choices.pop().unwrap_or(0) % options.len()]
    }

    fn instance(&mut self, blocks: &[(&str, &str)]) -> (Result<System>, String) {
        self.count += 1;
        let ((name, parameter), tag) = (self.pick(blocks), self.count.to_string());
        let instance = Block::named(name).unwrap().instance().tag(&tag);
        match self.pick(&["", "0", "3", "inf", "2*x"]) {
            "" => (instance.build(), format!("{name}[{tag}]()")),
            text => {
                let value = if text == "inf" { Value::Infinite } else { text.into() };
                (
                    instance.set(parameter, value).build(),
                    format!("{name}[{tag}]({parameter} = {text})"),
                )
            }
        }
    }

    fn system(&mut self, depth: usize) -> (Result<System>, String) {
        match if depth == 0 { 0 } else { self.pick(&[1, 1, 2, 2, 3, 0]) } {
            0 => self.instance(&[
                ("buck", "r_C"),
                ("boost", "r_L"),
                ("lc_filter", "r_C"),
                ("resistor", "R"),
            ]),
            1 => {
                let ((a, left), (b, right)) = (self.system(depth - 1), self.system(depth - 1));
                (a.and_then(|a| a.then(&b?)), format!("({left} >> {right})"))
            }
            2 => {
                let (plant, inner) = self.system(depth - 1);
                let (controller, gain) =
                    self.instance(&[("type2", "T_p"), ("pi_controller", "K_p")]);
                let (sense, number) = (self.pick(&["v_out", "i_in"]), self.pick(&[1, 1, 2]));
                let options = Loop::default().sense(sense).control(number);
                let closed = plant.and_then(|plant| plant.close_loop(&controller?, options));
                (closed, format!("close_loop({inner}, {gain}, sense = {sense}, ctl = {number})"))
            }
            _ => {
                let (stage, inner) = self.system(0);
                let mode = CurrentMode::default().ramp("ramp");
                (
                    stage.and_then(|own| own.peak_current(mode)),
                    format!("peak_current({inner}, m_a = ramp)"),
                )
            }
        }
    }
}

fn hostile_names() -> impl Strategy<Value = String> {
    prop_oneof!["\\PC{0,4}", "[sRLD1_.'(/ ω\u{3a2}-]{0,4}", Just("ctl1".into()), Just("pi".into())]
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn built_systems_equal_the_same_systems_in_text(choices in prop::collection::vec(0..60usize, 60)) {
        let (built, text) = Twin { choices, count: 0 }.system(2);
        match (built, Model::parse(&format!("system = {text}"))) {
            (Ok(built), Ok(parsed)) => {
                for function in [Function::GcoAt(1), Function::Zout, Function::Yin, Function::Gv, Function::Tloop] {
                    let [own, other] = [built.function(function), parsed.formula(&function.to_string())];
                    prop_assert_eq!(own.map_err(|e| e.kind()), other.map_err(|e| e.kind()), "{}", text);
                }
            }
            (built, parsed) => {
                prop_assert_eq!(built.err().map(|e| e.kind()), parsed.err().map(|e| e.kind()), "{}", text)
            }
        }
    }

    #[test]
    fn bad_input_gives_errors_and_good_input_reads_back(
        name in hostile_names(), number in any::<f64>(), exponent in prop_oneof![any::<i32>(), -3..3],
    ) {
        let plant = block("buck").then(&block("resistor")).unwrap();
        let formula = Formula::symbol(&name) * number + Formula::from(name.as_str()) / exponent;
        let values = Values::new().with(&name, number);
        for formula in [formula.pow(exponent), formula.sqrt(), formula.limit(&name, number)].into_iter().flatten() {
            prop_assert_eq!(formula.to_string().parse::<Formula>().unwrap(), formula.clone());
            if let Ok(response) = formula.at(&values) {
                let _ = (response.eval(number.into()), response.margins(), response.step(&Step::default().until(number)));
            }
        }
        let _ = (plant.transfer(&name, "ctl"), plant.named(&name), plant.steady_state(&[&name]));
        let _ = (plant.substitute(&name, number), plant.function(Function::GcoAt(exponent as usize)));
        let _ = plant.close_loop(&plant, Loop::default().sense(&name).control(exponent as usize));
        let _ = plant.peak_current(CurrentMode::default().sense(&name).period(number).gain(exponent));
        let _ = Block::named("boost").unwrap().instance().tag(&name).set("L", formula.clone()).build();
        let _ = System::state_space(&[&name], &[vec![formula.clone()]], &[vec![]], &[], &[vec![formula]]);
    }
}

#[test]
fn every_kind_of_error_can_be_told() {
    let (buck, s) = (block("buck"), Formula::s());
    let kind = |result: Result<System>| result.unwrap_err().kind();
    assert_eq!(kind(buck.then(&block("lc_filter"))), ErrorKind::SymbolClash);
    assert_eq!(kind(buck.named("two words")), ErrorKind::Syntax);
    assert_eq!(kind(buck.steady_state(&["V_inn"])), ErrorKind::UnknownName);
    assert_eq!(kind(buck.steady_state(&["D"])), ErrorKind::OperatingPoint);
    assert_eq!(kind(buck.then(&block("type1"))), ErrorKind::Invalid);
    assert_eq!(kind(System::controller(1 / (&s - &s))), ErrorKind::Undefined);
    assert_eq!(kind(System::controller(f64::NAN)), ErrorKind::Usage);
    assert_eq!(
        kind(System::controller(BigRational::new_raw(1.into(), 0.into()))),
        ErrorKind::Undefined
    );
    let (one, minus) = (System::controller(1).unwrap(), System::controller(-1).unwrap());
    assert_eq!(kind(one.close_loop(&minus, Loop::default())), ErrorKind::IllPosed);
    assert_eq!(
        System::controller(&s).unwrap().matrices().err().unwrap().kind(),
        ErrorKind::Improper
    );
    assert_eq!(buck.modes(&Values::new()).unwrap_err().kind(), ErrorKind::MissingValue);
    assert_eq!((1 + &s).pow(i32::MIN).unwrap_err().kind(), ErrorKind::Limit);
    assert_eq!(Model::load("no such file").unwrap_err().kind(), ErrorKind::Io);
    assert_eq!("1 +".parse::<Formula>().unwrap_err().kind(), ErrorKind::Syntax);
}

#[test]
fn a_response_has_the_values_of_its_formula() {
    let lag = Formula::from("K/((1 + s*T)*(1 + s)^2)");
    let response = lag.at(&Values::new().with("K", 4).with("T", "K/4")).unwrap();
    let s = Complex64::new(-0.3, 2.0);
    assert!((response.eval(s) - 4.0 / (1.0 + s).powi(3)).norm() < 1e-14);
    assert_eq!(response.poles().unwrap(), [Complex64::from(-1.0); 3]);
    assert!(response.is_stable().unwrap() && response.zeros().unwrap().is_empty());
    // The phase is -180° at sqrt(3) rad/s, where the magnitude is K/8.
    close(response.margins().unwrap().phase_crossovers[0].margin, 20.0 * 2f64.log10(), 1e-12);
    let last = *response.step(&Step::default().until(2.0).points(5)).unwrap().last().unwrap();
    close(last.value, 4.0 * (1.0 - 5.0 * (-2f64).exp()), 1e-12);
}

#[test]
fn a_part_may_take_the_operating_point_of_the_whole() {
    let model = example("boost_filter");
    let (whole, values) = (model.system("system").unwrap(), model.values().with("R", 10));
    let gain = model.system("plant").unwrap().function(Function::Gco).unwrap();
    let found = whole.response(&gain, &values).unwrap().dc_gain().unwrap();
    let request = tf("G_co(plant)").set("R=10");
    assert_eq!(
        json_of(&model.analyze(&request).unwrap())["transfer_functions"][0]["dc_gain"],
        found
    );
}

#[test]
fn a_formula_knows_its_role_and_its_units() {
    let model = example("buck_loop");
    let formula = |text| model.formula(text).unwrap();
    let minor = Role::MinorLoopGain { source: "filter".into(), load: "closed".into() };
    assert_eq!(formula("Y_in(closed)*Z_out(filter)").role().unwrap(), minor);
    assert_eq!(formula("subs(T_loop, R = 1)").role().unwrap(), Role::LoopGain);
    for scaled in ["2*G_v", "G_v + 0", "-G_v/2"] {
        assert_eq!(formula(scaled).role().unwrap(), Role::Response, "{scaled}");
    }
    assert_eq!(formula("G_v/s").role().unwrap(), Role::Plain);
    assert_eq!(formula("1/(1 + s)").role().unwrap(), Role::Plain);
    let units = formula("Z_out(filter) || (-R)").units().unwrap();
    assert_eq!((units.output, units.input), (Quantity::Voltage, Quantity::Current));
}

#[test]
fn matrices_and_averages_are_typed() {
    let rows = |rows: &[&str]| -> Vec<Vec<Formula>> {
        rows.iter().map(|row| row.split(' ').map(Formula::from).collect()).collect()
    };
    let position = |a: &[&str], c: &[&str]| {
        System::state_space(&["i_L", "v_C"], &rows(a), &rows(&["1/L 0", "0 1/C"]), &rows(c), &[])
            .unwrap()
    };
    let (on, off) = (
        position(&["0 0", "0 0"], &["1 0", "0 1"]),
        position(&["0 -1/L", "1/C 0"], &["1 0", "0 1"]),
    );
    let matrices = System::average(&on, &off).build().unwrap().matrices().unwrap();
    assert_eq!(matrices.a(), rows(&["0 -D'/L", "D'/C 0"]));
    assert_eq!(matrices.b(), rows(&["1/L 0 V_C/L", "0 1/C -I_L/C"]));
}

#[test]
fn a_large_formula_reads_back_and_handles_cross_threads() {
    fn handle<T: Clone + Send + Sync + 'static>(_: &T) {}
    let system = example("cascade").system("system").unwrap();
    let impedance = system.function(Function::Zout).unwrap();
    assert_eq!(impedance.to_string().parse::<Formula>().unwrap(), impedance);
    let small = Formula::from(0.1234567890123) * Formula::s() + 1e-30;
    assert_eq!(small.to_string().parse::<Formula>().unwrap(), small);
    handle(&system);
    handle(&impedance);
    handle(&Values::new());
    handle(&small.at(&Values::new()).unwrap());
}

#[test]
fn another_thread_cancels_a_derivation() {
    let (token, impedance) = (CancelToken::new(), model(&ladder(10)).formula("Z_out").unwrap());
    let (started, has_started) = std::sync::mpsc::channel();
    let limits = Limits::new().max_terms(20_000_000).cancel_token(&token);
    let worker = std::thread::spawn(move || {
        // Left alone, this expansion runs long, and ends with a result or another error.
        limits.run(|| {
            let derivation = Derivation::of([&impedance])?.form(Form::Expanded);
            started.send(()).unwrap();
            derivation.render(Format::Text).map(drop)
        })
    });
    has_started.recv().unwrap();
    // So that the cancel finds it under way.
    std::thread::sleep(std::time::Duration::from_millis(20));
    token.cancel();
    assert_eq!(worker.join().unwrap().unwrap_err().kind(), ErrorKind::Cancelled);
    assert!(example("boost").derive(&Request::new()).is_ok());
}

#[test]
fn only_the_command_line_names_flags() {
    let found = Folder::new().shell(&format!(
        "cd '{}' && grep -rnE '[`\" ]--[a-z]' --include=*.rs --exclude=tests.rs . | grep -v '^./cli/'",
        path("src").display()
    ));
    assert_eq!((found.out, found.err), (String::new(), String::new()));
}

#[test]
fn a_value_for_a_symbol_that_nothing_has_is_refused() {
    let model = example("switched_boost");
    let (system, gain) = (model.main_system().unwrap(), model.formula("G_co").unwrap());
    let slip = model.values().with("V_inn", 5);
    let many = twoport::Designs::new().with("V_inn", vec![5.0, 6.0]);
    let errors = [
        gain.at(&slip).err(),
        gain.at_each(&model.values(), many).err(),
        system.modes(&slip).err(),
        system.orbit(&slip).err(),
        system.stress_table(&slip).err(),
        model.analyze(&Request::new().at(&slip)).err(),
    ];
    for error in errors.map(Option::unwrap) {
        assert_eq!(error.kind(), ErrorKind::UnknownName);
        assert_eq!(error.help(), Some("did you mean `V_in`?"));
    }
    let shared = Values::new().with("a", 2).with("b", 3);
    assert!(Formula::from("a").at(&shared).is_err());
    assert_eq!(Formula::from("a").at(&shared.as_design().unwrap()).unwrap().dc_gain(), Some(2.0));
}
