//! The catalogue against cycle-by-cycle simulations of the switched circuits, in ngspice.

use twoport::{Request, Step};

use crate::common::*;

const PERIOD: f64 = 5e-6;
/// Periods to settle before the step, and to follow after it.
const BEFORE: usize = 700;
const AFTER: usize = 300;

/// `on` and `off` are the gates, `in` and `out` the ports. Every inductor has 100 mOhm, and every capacitor 50 mOhm.
const PARTS: &str = "
.model ideal sw(ron=1u roff=1g vt=0.5 vh=0.07)
.model latch sw(ron=1m roff=1g vt=0 vh=0.5)
.subckt coil a b l=100u
L1 a m {l}
R1 m b 0.1
.ends
.subckt cap a b c=47u
C1 a m {c}
R1 m b 0.05
.ends
.subckt transformer p q a b
E1 a m p q 0.5
V1 b m 0
F1 p q V1 0.5
.ends
Vin in 0 12
Xout out 0 cap
Boff off 0 v=1-v(on)
";

const VALUES: &str =
    "V_in = 12; T_s = 5u; r_L = 0.1; r_C = 0.05; L = 100u; C = 47u; n = 0.5; m_a = 1e5
    L_1 = L; L_2 = L; C_1 = C; C_2 = C; r_L1 = r_L; r_L2 = r_L; r_C1 = r_C; r_C2 = r_C";

const BOOST: &str = "Vi in x 0\nX1 x sw coil\nS1 sw 0 on 0 ideal\nS2 sw out off 0 ideal";

/// The duty cycle steps from 0.4 by 0.002.
fn duty_step(before: usize) -> String {
    let pulse = |name, duty: f64| {
        format!("V{name} {name} 0 pulse(0 1 0 1n 1n {} {PERIOD})\n", duty * PERIOD - 1e-9)
    };
    format!(
        "{}{}Bon on 0 v=time<{} ? v(p1) : v(p2)\n",
        pulse("p1", 0.4),
        pulse("p2", 0.402),
        (before as f64 - 0.1) * PERIOD
    )
}

/// The mean of the output voltage over each period, from the last one before the step.
fn simulate(circuit: &str, before: usize, step: f64) -> Vec<f64> {
    let (folder, end) = (Folder::new(), (before + AFTER) as f64 * PERIOD);
    let run = format!(
        ".options method=gear reltol=1e-4\n.save v(out)\n.tran {step} {end} 0 {step} uic\n.control\nset numdgt=12\nrun\nwrdata out.dat v(out)\nquit\n.endc\n.end\n"
    );
    folder
        .write("test.cir", format!("test{PARTS}{circuit}\n{run}"))
        .ok("ngspice -b test.cir > log 2>&1; ! grep -i -e error -e abort log");
    let numbers: Vec<f64> =
        folder.read("out.dat").split_whitespace().map(|number| number.parse().unwrap()).collect();
    let mut means = vec![0.0; before + AFTER + 1];
    for pair in numbers.windows(4).step_by(2) {
        means[((pair[0] + pair[2]) / 2.0 / PERIOD) as usize] +=
            (pair[2] - pair[0]) * (pair[1] + pair[3]) / 2.0 / PERIOD;
    }
    means.split_off(before - 1)
}

/// The largest error over the peak deviation. `model` gives the values that depend on the level before the step.
fn error(name: &str, means: &[f64], model_text: &str, amplitude: f64) -> f64 {
    let step =
        Step::default().amplitude(amplitude).until(AFTER as f64 * PERIOD).points(2 * AFTER + 1);
    let curves = model(&format!("{model_text}\nvalues {{ {VALUES} }}"))
        .step(&Request::new(), &step)
        .unwrap();
    let predicted = curves.rows().next().unwrap().1.iter().skip(1).step_by(2).map(|row| row[1]);
    let simulated = means[1..=AFTER].iter().map(|mean| mean - means[0]);
    let peak = simulated.clone().map(f64::abs).fold(0.0, f64::max);
    let error = predicted.zip(simulated).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max) / peak;
    println!("{name}: {:.2} %", 100.0 * error);
    error
}

#[test]
#[ignore = "needs ngspice"]
fn the_catalogue_follows_a_duty_step() {
    for (name, circuit) in [
        ("buck", "S1 in sw on 0 ideal\nS2 sw 0 off 0 ideal\nX1 sw out coil"),
        ("boost", BOOST),
        ("buck_boost", "S1 in sw on 0 ideal\nS2 sw out off 0 ideal\nX1 sw 0 coil"),
        (
            "flyback",
            "X1 in sw coil\nS1 sw 0 on 0 ideal\nX2 in sw 0 a transformer\nS2 a out off 0 ideal",
        ),
        (
            "forward",
            "X2 in 0 a 0 transformer\nS1 a sw on 0 ideal\nS2 sw 0 off 0 ideal\nX1 sw out coil",
        ),
        ("sepic", "X1 in a coil\nS1 a 0 on 0 ideal\nX2 a b cap\nX3 b 0 coil\nS2 b out off 0 ideal"),
        ("cuk", "X1 in a coil\nS1 a 0 on 0 ideal\nX2 a b cap\nS2 b 0 off 0 ideal\nX3 b out coil"),
        ("zeta", "S1 in a on 0 ideal\nX1 a 0 coil\nX2 a b cap\nS2 b 0 off 0 ideal\nX3 b out coil"),
    ] {
        // A coupling capacitor rings with the two inductors for long after start-up.
        let before = if circuit.contains("cap") { 6 * BEFORE } else { BEFORE };
        let means =
            simulate(&format!("{circuit}\nR1 out 0 3\n{}", duty_step(before)), before, 2e-7);
        assert!(
            error(
                name,
                &means,
                &format!("x = {name}() >> resistor(3)\nvalues {{ D = 0.4 }}"),
                0.002
            ) < 0.02,
            "{name}"
        );
    }
}

#[test]
#[ignore = "needs ngspice"]
fn the_dcm_buck_follows_a_duty_step() {
    let circuit = "S1 in sw on 0 ideal\nD1 0 sw rectifier\n.model rectifier d(is=1n n=0.01)\nRsw sw 0 100k\nX1 sw out coil l=5u\nR1 out 0 10\n";
    let means = simulate(&format!("{circuit}{}", duty_step(BEFORE)), BEFORE, 1e-8);
    assert!(
        error(
            "dcm_buck",
            &means,
            "x = dcm_buck(L = 5u) >> resistor(10)\nvalues { D = 0.4 }",
            0.002
        ) < 0.05
    );
}

#[test]
#[ignore = "needs ngspice"]
fn the_peak_current_boost_follows_a_reference_step() {
    let modulator = format!(
        "Vref ref 0 pwl(0 4 {0} 4 {1} 4.1)\nVramp ramp 0 pulse(0 0.5 0 4.998u 1n 1p {PERIOD})\nVclock clock 0 pulse(0 1 0 1n 1n 50n {PERIOD})
Bgate gate 0 v=v(clock)-0.285*(1+tanh(500*(i(Vi)+v(ramp)-v(ref)+0.002)))\nVone one 0 1\nSq one on gate 0 latch\nRq on 0 1k",
        (BEFORE as f64 - 0.01) * PERIOD,
        BEFORE as f64 * PERIOD,
    );
    let means = simulate(&format!("{BOOST}\nR1 out 0 10\n{modulator}"), BEFORE, 1e-8);
    let text = format!(
        "x = peak_current(boost(), sense = i_L) >> resistor(10)\nvalues {{ V_out = {} }}",
        means[0]
    );
    assert!(error("peak-current boost", &means, &text, 0.1) < 0.05);
}
