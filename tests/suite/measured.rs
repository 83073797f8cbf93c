//! Overlays, in the layouts that instruments and simulators write.

use twoport::{Columns, Curves, Document, Format, Frequencies, Result, Step};

use crate::common::{Folder, model, path, tf};

const LOW_PASS: &str = "H = 1/(1 + s/(2*pi*1000))";
const HERTZ: [f64; 7] = [100.0, 200.0, 500.0, 1e3, 2e3, 5e3, 1e4];

fn bode() -> Curves {
    model(LOW_PASS).bode(&tf("H"), &Frequencies::default().at(&[1e3])).unwrap()
}

fn step() -> Curves {
    model(LOW_PASS).step(&tf("H"), &Step::default().points(2)).unwrap()
}

fn overlay(curves: Curves, name: &str, text: &str, layout: &str) -> Result<Curves> {
    let folder = Folder::new();
    let columns = if layout.is_empty() { Columns::default() } else { layout.parse()? };
    curves.overlay_columns("m", folder.write(name, text).path(name), &columns)
}

/// The low-pass, with `row` filled in at each frequency.
fn sweep(header: &str, row: &str) -> String {
    let line = |(index, hertz): (usize, &f64)| {
        let x = hertz / 1e3;
        let (power, angle) = (1.0 / (1.0 + x * x), -x.atan());
        let fields = [
            ("{hz}", *hertz),
            ("{khz}", x),
            ("{w}", hertz * std::f64::consts::TAU),
            ("{db}", 10.0 * power.log10()),
            ("{mag}", power.sqrt()),
            ("{deg}", angle.to_degrees()),
            ("{rad}", angle),
            ("{re}", power),
            ("{im}", -x * power),
        ];
        let row = row.replace("{n}", &index.to_string()) + "\n";
        fields.iter().fold(row, |row, (key, value)| row.replace(key, &format!("{value:.6}")))
    };
    format!("{header}\n{}", HERTZ.iter().enumerate().map(line).collect::<String>())
}

fn drawn(curves: &Curves) -> Vec<Vec<f64>> {
    curves.rows().last().unwrap().1.to_vec()
}

fn said(curves: &Curves) -> String {
    curves.warnings().iter().map(|warning| format!("{}\n", warning.render(false))).collect()
}

fn is_near(found: &[f64], expected: &[f64], tolerance: f64) -> bool {
    found.len() == expected.len()
        && found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance)
}

fn is_low_pass(curves: &Curves) -> bool {
    let rows = drawn(curves);
    rows.len() == 7 && is_near(&rows[3], &[1e3, -3.01, -45.0], 2e-3)
}

/// Each case is a file, a layout, and a part of the note, or nothing if there must be none.
#[track_caller]
fn all_read(
    start: fn() -> Curves,
    is_right: fn(&Curves) -> bool,
    name: &str,
    cases: &[(String, &str, &str)],
) {
    let failure =
        |(text, layout, note): &(String, &str, &str)| match overlay(start(), name, text, layout) {
            Ok(curves) => {
                let said = said(&curves);
                let right =
                    is_right(&curves) && said.contains(note) && said.is_empty() == note.is_empty();
                (!right).then(|| format!("{text}{:?}\n{said}", drawn(&curves)))
            }
            Err(error) => Some(format!("{text}{error}")),
        };
    let failures: Vec<String> = cases.iter().filter_map(failure).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
}

#[test]
fn the_sample_files_give_the_low_pass() {
    let file = |name: &str| path(&format!("tests/data/responses/{name}"));
    for name in [
        "bracketed.txt",
        "index_first.csv",
        "kilohertz_phase_first.csv",
        "one_port.s1p",
        "real_imag.csv",
        "reference.csv",
        "thousands.csv",
    ] {
        let curves = bode().overlay("m", file(name)).unwrap();
        assert!(is_low_pass(&curves), "{name}: {:?}", drawn(&curves));
        assert_eq!(said(&curves).is_empty(), name != "reference.csv", "{name}: {}", said(&curves));
    }
    let bare = file("no_header_real_imag.txt");
    let curves = bode().overlay("m", &bare).unwrap();
    assert_eq!(drawn(&curves)[3], [1e3, 0.5, -0.5]);
    assert!(said(&curves).contains("column 2 as dB") && said(&curves).contains("`hz,re,im`"));
    let curves = bode().overlay_columns("m", &bare, &"hz,re,im".parse().unwrap()).unwrap();
    assert!(is_low_pass(&curves) && curves.warnings().is_empty());
}

#[test]
fn a_clear_header_needs_no_note() {
    let cases = [
        ("#, Frequency (Hz), Amplitude (Vpp), Gain (dB), Phase (°)", "{n},{hz},0.2,{db},{deg}"),
        ("Sample,Frequency in Hz,Gain in dB,Phase in °,Amplitude in Vpp", "{n},{hz},{db},{deg},1"),
        (
            "Start Frequency,100\nPoints,7\nFrequency(Hz),CH2 Amplitude(dB),CH2 Phase(Deg)",
            "{hz},{db},{deg}",
        ),
        (
            "Frequency (Hz);\"Trace 1: Gain: Real \";\"Trace 1: Gain: Imaginary \";\
             Trace 1: Gain: Magnitude (dB);Trace 2: Gain: Phase (°)",
            "{hz};{re};{im};{db};{deg}",
        ),
        ("Frequency,Gain,Phase\n(kHz),(V/V),(rad)\n", "{khz},{mag},{rad}"),
        ("kHz\tdeg\tdB", "{khz}\t{deg}\t{db}"),
        ("\"Frequency\n(kHz)\",\"Gain\n(dB)\",\"Phase\n(deg)\"", "\"{khz}\",\"{db}\",\"{deg}\""),
        ("# w [rad/s]  |Z| [Ohm]  arg Z [rad]", "{w} {mag} {rad}"),
        ("% Frequency (kHz) Gain (dB) Phase (deg)", "{khz} {db} {deg}"),
        ("FreqKHz|PhaseDeg|GainDB", "{khz}|{deg}|{db}"),
        (",f,re,im", "{n},{hz},{re},{im}"),
        ("freq Gain Phase", "{hz} {db} {deg}"),
        ("Frequency, Mag [B/A], Phase [B-A]", "{hz}, {db}, {deg}"),
        ("BEGIN CH1_DATA\nFreq(Hz),S21(DB),S21(DEG)", "{hz},{db},{deg}"),
        ("Freq.\tV(phase)", "{hz}\t{re},{im}"),
        ("Freq.\tV(s)", "{hz}\t({db}dB,{deg}°)"),
        ("f,re,im\n# a\n# b\n# c\n# d\n# e", "{hz},{re},{im}"),
        ("Frequency kHz Gain dB Phase deg", "{khz} {db} {deg}"),
        (" frequency  v(out)  v(out) ", " {hz}  {re} {im} "),
        ("", "{khz} kHz {db} dB {deg} °"),
    ];
    all_read(bode, is_low_pass, "a.csv", &cases.map(|(header, row)| (sweep(header, row), "", "")));
}

#[test]
fn a_guess_is_reported() {
    let cases = [
        ("Frequency,Magnitude,Phase", "{hz},{mag},{deg}", "`Magnitude` as a linear value"),
        ("Frequency,Magnitude,Phase", "{hz},{mag},{rad}", "`Phase` as radians"),
        ("frequency vdb(out) frequency vp(out)", "{hz} {db} {hz} {rad}", "`vp(out)` as radians"),
        ("frequency db(v(a)/v(b)) cph(v(a))", "{hz} {db} {rad}", "as radians"),
        ("", "{hz} {db} {hz} {rad}", "column 4 as radians"),
        ("", "{n},{hz},{db},{deg}", "column 2 as Hz"),
        ("", "{hz},{db},{deg},7", "leaving out column 4"),
        ("f,H", "{hz},({re}{im}j)", "`H` as the real part"),
        ("Measured frequency response", "{hz} {db} {deg}", "column 1 as Hz"),
        ("w,mag,phase", "{w},{mag},{deg}", "`w` as rad/s"),
        ("Frequency (K Hz),Gain (dB),Phase (deg)", "{khz},{db},{deg}", "as kHz"),
        ("a,b,c", "{hz},{db},{deg}", "`b` as dB"),
        ("Freq.\tV(in)\tV(out)", "{hz}\t(0dB,0°)\t({db}dB,{deg}°)", "leaving out `V(in)`"),
        (
            "% Frequency (Hz), Channel 1 Magnitude (dBm), Channel 1 Phase (deg), \
             Math Magnitude (dB), Math Phase (deg)",
            "{hz}, -10, 0, {db}, {deg}",
            "`Channel 1`",
        ),
    ];
    let cases = cases.map(|(header, row, note)| (sweep(header, row), "", note));
    all_read(bode, is_low_pass, "a.csv", &cases);

    let resonant = "Frequency,Gain,Phase\n100,0,-0.02\n1000,14,-1.57\n10000,-40,-3.12\n";
    let curves = overlay(bode(), "a.csv", resonant, "").unwrap();
    assert!(is_near(&drawn(&curves)[1], &[1e3, 14.0, -90.0], 0.1));

    // Positive decibels are not taken for a linear gain.
    let text = "Frequency,Gain,Phase\n10,60,-90\n100,40,-90\n1000,20,-90\n";
    assert_eq!(drawn(&overlay(bode(), "a.csv", text, "").unwrap())[1], [100.0, 40.0, -90.0]);
}

#[test]
fn a_layout_or_a_channel_decides() {
    let two = sweep("f,A gain (dB),A phase (deg),B gain (dB),B phase (deg)", "{hz},1,2,{db},{deg}");
    let cases = [
        (sweep("", "{n},{khz},{mag},{rad}"), "-,khz,mag,rad", ""),
        (sweep("Time,Real,Imag", "{deg},{w},{db}"), "deg, rad/s, dB", ""),
        (two.clone(), "hz,-,-,db,deg", ""),
        (two.clone(), "b", ""),
    ];
    all_read(bode, is_low_pass, "a.csv", &cases);
    for (layout, cause) in [
        ("hz,db,dgr", "`dgr` is not a kind of column"),
        ("hz,db,re", "do not make one response"),
        ("hz,db,deg,deg", "do not make one response"),
        ("hz", "do not make one response"),
        ("s,v", "needs a column with a frequency"),
        ("hz,-,-,-,db,deg", "no numbers in column 6"),
        ("C", "no channel `C`"),
    ] {
        let error = overlay(bode(), "a.csv", &two, layout).err().unwrap();
        assert!(error.message().contains(cause), "{error}");
    }
}

#[test]
fn decimal_marks_follow_the_rest_of_the_file() {
    let commas = |row| sweep("f (Hz);dB;deg", row).replace('.', ",");
    let cases = [
        (commas("{hz};{db};{deg}"), "", ""),
        (commas("{hz} {db} {deg}"), "", ""),
        (commas("{hz};{db};{deg}").replace("1000,000000", "1.000"), "", "grouping thousands"),
        (commas("{hz};{db};{deg}").replace("1000,000000", "1 000,0"), "", ""),
    ];
    all_read(bode, is_low_pass, "a.csv", &cases);
    let curves = overlay(step(), "a.csv", "t;y\n1;1,500\n", "").unwrap();
    assert_eq!(drawn(&curves), [[1.0, 1.5]]);
    assert!(said(&curves).contains("read as a decimal mark"));
}

#[test]
fn ngspice_pages_make_one_table() {
    let page = |names: &str, row: &str| {
        let header = format!("Index   frequency   {names}\n------------");
        let text =
            sweep(&format!("   rc\n   AC Analysis  Dec 20 2020\n------------\n{header}"), row);
        text.replace("\n4\t", &format!("\n\u{c}\n{header}\n4\t"))
    };
    let (input, output) =
        (page("v(in)", "{n}\t{hz}\t1.0,\t0.0\t"), page("v(out)", "{n}\t{hz}\t{re},\t{im}\t"));
    let polar = page("vdb(out)", "{n}\t{hz}\t{db}\t") + &page("vp(out)", "{n}\t{hz}\t{rad}\t");
    let cases =
        [(output.clone(), "", ""), (input + &output, "", "`v(in)`"), (polar, "", "radians")];
    all_read(bode, is_low_pass, "a.txt", &cases);
}

#[test]
fn touchstone_files_follow_their_options() {
    let version_2 = "[Version] 2.0\n# Hz S RI R 50\n[Number of Ports] 2\n\
                     [Two-Port Data Order] 12_21\n[Reference]\n50 50\n[Network Data]";
    let cases = [
        (
            sweep("# khz s db r 50", "{khz} 0 0 {db} {deg} -9 0 0 0 ! a") + "0.1 1 1 1 1\n",
            "",
            "`S21`",
        ),
        (sweep("#Hz MA", "{hz} 1 0 1 0 {mag} {deg} 1 0"), "S12", ""),
        (sweep(version_2, "{hz} 1 0 1 0\n{re} {im} 1 0") + "[End]\n", "", "`S21`"),
    ];
    all_read(bode, is_low_pass, "a.s2p", &cases);
    for text in ["# Z RI R 10\n1 1 0\n", "# Z DB R 10\n1 0 0\n"] {
        assert_eq!(drawn(&overlay(bode(), "a.s1p", text, "").unwrap()), [[1e9, 20.0, 0.0]]);
    }
    let error = overlay(bode(), "a.s1p", "! a\n# Hz S XY\n1 1 0\n", "").err().unwrap();
    assert_eq!(error.location().unwrap().1, 2);
}

#[test]
fn oscilloscope_records_give_seconds_and_values() {
    let rigol = "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-1e-3,1e-3\n";
    let cases = [
        ("Time,Channel A\n(ms),(mV)\n\n-1,0\n0,250\n1,500\n", "", ""),
        ("x-axis,1,2\nsecond,Volt,Volt\n-1E-3,9,0\n0,9,.25\n+1E-3,9,.5\n", "2", ""),
        ("Record Length,3\nSource,CH1\nSecond,Value\n-1e-3,0\n0,.25\n1e-3,.5\n", "", ""),
        ("in s,C1 in mV\n-1e-3,0\n0,250\n1e-3,500\n", "", ""),
        ("V_sec (mV),Time (ms)\n0,-1\n250,0\n500,1\n", "", ""),
        ("time,V_pv\n-1e-3,0\n0,.25\n1e-3,.5\n", "", ""),
        ("Time (ticks),y\n-1e-3,0\n0,.25\n1e-3,.5\n", "", "`Time (ticks)` as seconds"),
        ("t_us;I(mA)\n-1000;0\n0;250\n1000;500\n", "", ""),
        ("Model,X\nScale,1,1\nTIME,CH1,CH2\n-1e-3,0,9\n0,.25,9\n1e-3,.5,9\n", "", "out `CH2`"),
        ("Record Length,3,,-1e-3,0,\nSource,CH1,,0,.25,\n,,,1e-3,.5,\n", "", "column 4 as seconds"),
        (&format!("{rigol}0,0,9,\n1,.25,9,\n2,.5,9,\n"), "", "out `CH2 (Volt)`"),
        (&format!("{rigol}0,9,0,\n1,9,.25,\n2,9,.5,\n"), "ch2", ""),
        ("-1 9 0\n0 9 250\n1 9 500\n", "ms,-,mv", ""),
    ];
    let is_ramp = |curves: &Curves| {
        is_near(&drawn(curves).concat(), &[-1e-3, 0.0, 0.0, 0.25, 1e-3, 0.5], 1e-12)
    };
    all_read(
        step,
        is_ramp,
        "a.csv",
        &cases.map(|(text, layout, note)| (text.into(), layout, note)),
    );
}

#[test]
fn an_unreadable_row_is_reported_with_its_line() {
    let good = sweep("f (Hz),Gain (dB),Phase (deg)", "{hz},{db},{deg}");
    for bad in ["150,over,-8", "150,-1", "lost", "#N/A,-1,-8", "150,9.9e37,-8", "150,\"-1,-8"] {
        for line in [2, 3, 9] {
            let mut lines: Vec<&str> = good.lines().collect();
            lines.insert(line - 1, bad);
            let curves = overlay(bode(), "a.csv", &lines.join("\n"), "").unwrap();
            assert!(is_low_pass(&curves), "{bad} {line}");
            assert_eq!(curves.warnings().len(), 1, "{bad} {line}");
            assert!(
                said(&curves).starts_with(&format!("warning: line {line} of")),
                "{}",
                said(&curves)
            );
        }
    }
    let curves = overlay(bode(), "a.csv", &(good + &"1,x,x\n".repeat(50)), "").unwrap();
    assert!(curves.warnings().len() == 11 && said(&curves).contains("40 more"));
}

#[test]
fn each_run_is_a_curve() {
    let run = |name: &str| {
        sweep(&format!("Step Information: {name}  (Run: 1/2)"), "{hz}\t({db}dB,{deg}°)")
    };
    let stepped = format!("Freq.\tV(out)\n{}{}", run("R=1"), run("R=2K"));
    let repeated = sweep("hz,db,deg", "{hz},{db},{deg}").repeat(2);
    for (text, labels) in [(stepped, ["m: R=1", "m: R=2K"]), (repeated, ["m: run 1", "m: run 2"])] {
        let curves = overlay(bode(), "a.txt", &text, "").unwrap();
        assert!(curves.rows().skip(1).map(|curve| curve.0).eq(labels));
        assert!(is_low_pass(&curves) && curves.warnings().is_empty(), "{}", said(&curves));
    }
}

#[test]
fn our_own_output_reads_back() {
    let model = model("H = s/(1 + s/1000)^4; G = 1/(1 + s)");
    for functions in ["H", "H, G"] {
        let at = Frequencies::default().at(&[1.0, 400.0]);
        let responses = [
            (model.bode(&tf(functions), &at).unwrap(), bode()),
            (model.step(&tf(functions), &Step::default().points(9)).unwrap(), step()),
        ];
        for (written, start) in responses {
            let read = overlay(start, "a.csv", &written.render(Format::Csv).unwrap(), "").unwrap();
            assert_eq!(
                (said(&read), read.rows().count()),
                (String::new(), written.rows().count() + 1)
            );
            for (read, written) in read.rows().skip(1).zip(written.rows()) {
                assert!(is_near(&read.1.concat(), &written.1.concat(), 1e-9));
            }
        }
    }
}

#[test]
fn a_wrapped_phase_is_made_continuous() {
    let curves = overlay(bode(), "a.csv", "hz,db,deg\n3,0,120\n2,0,175\n1,0,-170\n", "").unwrap();
    assert_eq!(drawn(&curves), [[3.0, 0.0, -240.0], [2.0, 0.0, -185.0], [1.0, 0.0, -170.0]]);
    assert!(said(&curves).contains("wraps"));

    let noisy = overlay(bode(), "a.csv", "hz,db,deg\n1,0,95\n2,0,-100\n3,0,-90\n", "").unwrap();
    assert_eq!(drawn(&noisy)[2], [3.0, 0.0, -90.0]);
}

#[test]
fn a_file_of_another_kind_is_refused() {
    for (start, text, cause) in [
        (bode(), "Time (s),a,b\n0,1,2\n", "and no frequency"),
        (step(), "Frequency,Gain,Phase\n1,2,3\n", "and no time"),
        (bode(), "1,2\n3,4\n", "no columns for a magnitude and a phase"),
        (bode(), "words\n", "no row of 3 numbers"),
        (step(), "", "no row of 2 numbers"),
    ] {
        let error = overlay(start, "a.csv", text, "").err().unwrap();
        assert!(error.message().contains(cause), "{error}");
    }
}

#[test]
fn units_and_conventions_are_applied_or_reported() {
    let case = |header, row, note| (sweep(header, row), "", note);
    let negated = |header, row| sweep(header, row).replace("=-", "");
    let lag = negated("Frequency,Gain (dB),Phase lag (deg)", "{hz},{db},={deg}");
    let cases = [
        case("Frequency (mrad/s),Gain (dB),Phase (deg)", "{w}e3,{db},{deg}", ""),
        case("Angular frequency,Gain (dB),Phase (deg)", "{w},{db},{deg}", ""),
        case("# Frequency unit: kHz\nFrequency,Gain (dB),Phase (deg)", "{khz},{db},{deg}", ""),
        case(
            "# Frequency unit: kHz\nf (Hz),Gain (dB),Phase (deg)",
            "{hz},{db},{deg}",
            "not applied",
        ),
        case("Frequency,Magnitude (V/mV),Phase (deg)", "{hz},{mag}e-3,{deg}", ""),
        case("Frequency,Admittance (S),Phase (deg)", "{hz},{mag},{deg}", ""),
        case("Frequency,Magnitude (mS),Phase (deg)", "{hz},{mag}e3,{deg}", ""),
        case("FREQUENCY (HZ),Z (MOHM),PHASE (DEG)", "{hz},{mag}e3,{deg}", "in milliohms"),
        case("Frequency (Hz),Z (MOhm),Phase (deg)", "{hz},{mag}e-6,{deg}", ""),
        case("Frequency,Gain (Np),Phase (deg)", "{hz},{db},{deg}", "no known unit"),
        case("Frequency,Gain (dB),Phase lag (deg)", "{hz},{db},{deg}", "with its sign"),
        (negated("freq/Hz\tRe(Z)/Ohm\t-Im(Z)/Ohm", "{hz}\t{re}\t={im}"), "", ""),
        (negated("f (Hz),|Z| (Ohm),-Phase (deg)", "{hz},{mag},={deg}"), "", ""),
        case("Freq.\t-V(out)/V(in)", "{hz}\t({db}dB,{deg}°)", "is read with"),
        case("Freq (Hz),R (Ohm),X (Ohm)", "{hz},{re},{im}", ""),
        case("f (Hz),X (mOhm),R (mOhm)", "{hz},{im}e3,{re}e3", ""),
        case("Freq(Hz),Z'(Ohm),Z''(Ohm)", "{hz},{re},{im}", ""),
        (negated("Freq (Hz),Z′ (Ω),−Z″ (Ω)", "{hz},{re},={im}"), "", ""),
        case(
            "f (Hz),X (V),Y (V),R (V),Theta (deg)",
            "{hz},{re},{im},{mag},{deg}",
            "`R (V)` as a linear",
        ),
        (lag, "", "as a negative phase"),
    ];
    all_read(bode, is_low_pass, "m.csv", &cases);
    let note = |curves, text| said(&overlay(curves, "m.csv", text, "").unwrap());
    assert!(note(bode(), "f,Gain (dB),Phase (deg)\n1,0,359\n10,-3,315\n").contains("0° to 360°"));
    assert!(note(step(), "Time (s),P (mW)\n0,0\n1,2\n").contains("`mW`"));
    assert!(note(step(), "Time (min),V(out)\n0,0\n1,2\n").contains("`min`"));
}
