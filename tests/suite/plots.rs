//! Plots and the report.

use twoport::{Document, Format, Frequencies, Model, Request};

use crate::common::*;

fn labels(svg: &str) -> Vec<&str> {
    svg.split("<title>").skip(1).map(|rest| rest.split_once('<').unwrap().0).collect()
}

#[test]
fn a_bode_plot_has_units_margins_and_no_fonts() {
    let svg = example("buck_loop")
        .bode(&tf("T_loop"), &Frequencies::default())
        .unwrap()
        .render(Format::Svg)
        .unwrap();
    let labels = labels(&svg);
    assert!(["1 kHz", "−180", "PM"].iter().all(|label| labels.contains(label)), "{labels:?}");
    assert!(labels[0].starts_with("T_loop:  PM 66.4° at 48.3 kHz"));
    let phases = labels
        .iter()
        .skip_while(|label| !label.starts_with("Magnitude"))
        .skip(1)
        .take_while(|label| !label.starts_with("Phase"));
    assert!(
        phases
            .map(|label| label.replace('−', "-").parse::<i32>().unwrap())
            .all(|degrees| degrees % 45 == 0)
    );
    assert!(!svg.contains("<text") && !svg.contains("font"));
}

#[test]
fn degenerate_responses_plot() {
    let folder = Folder::new();
    for formula in ["0", "5", "-1/s", "s^2", "1/(1 + s^2)", "1/(s - 1)", "1e-40/(1 + s*1e-15)"] {
        folder.write("h.tp", format!("H = {formula}"));
        for command in ["bode", "bode --margins", "bode --at 1", "step", "report"] {
            let (name, flags) = command.split_once(' ').unwrap_or((command, ""));
            let page = folder.ok(&format!(
                "twoport {name} h.tp {flags} {}",
                if name == "report" { "" } else { "--format svg" }
            ));
            assert!(page.contains("<polyline") && !page.contains("NaN"), "{command} of {formula}");
        }
    }
}

#[test]
fn the_extension_chooses_png() {
    let folder = Folder::new();
    folder.ok("twoport step $EXAMPLES/boost.tp -o plot.png");
    assert!(std::fs::read(folder.path("plot.png")).unwrap().starts_with(b"\x89PNG"));
}

fn hostile_report() -> String {
    let text = std::fs::read_to_string(path("examples/buck_loop.tp")).unwrap()
        + "latex { R = \"\\text{</math><script>document.title=1</script>}\" }";
    Model::read("<img src=x onerror='document.title=1'>", text.as_bytes())
        .unwrap()
        .report(&Request::new())
        .unwrap()
        .render(Format::Html)
        .unwrap()
}

#[test]
fn the_report_is_self_contained_and_escaped() {
    let page = hostile_report();
    assert!(
        !page.contains("<img")
            && page.matches("<script").count() == 1
            && !page.contains("href=")
            && !page.contains("url(")
    );
    let plain = example("cascade").report(&Request::new()).unwrap().render(Format::Html).unwrap();
    assert!(
        plain.contains("<mfrac")
            && plain.contains("\\begin{align*}")
            && !plain.contains("<code>")
            && !plain.contains("http")
    );
}

#[test]
#[ignore = "needs a browser"]
fn the_report_renders_in_chromium() {
    let probe = "<script>const tall = tag => [...document.querySelectorAll(tag)].filter(e => e.getBoundingClientRect().height > 20).length;
        document.getElementById('copy').click();
        document.body.dataset.probe = [document.title[0], tall('svg'), tall('mfrac') > 3, document.documentElement.scrollWidth <= innerWidth,
        performance.getEntriesByType('resource').length, String(getSelection()).includes('align')].join()</script></body>";
    let folder = Folder::new();
    let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync";
    let command = format!(
        "chromium {flags} $([ $(id -u) = 0 ] && echo --no-sandbox) --user-data-dir=profile --window-size=1200,900 --dump-dom \"file://$PWD/report.html\""
    );
    let dom = folder.write("report.html", hostile_report().replace("</body>", probe)).ok(&command);
    let found =
        dom.split("data-probe=\"").nth(1).unwrap().split('"').next().unwrap().replace("&lt;", "<");
    // The diagram, seven Bode plots and two steps.
    assert_eq!(found, "<,10,true,true,0,true");
}
