//! `verify --report`.

use std::fs;

use crate::{Desk, Run};

#[test]
fn each_kind_of_core_gets_its_own_figures_and_nothing_from_outside() {
    let desk = Desk::new();
    for (design, wanted) in [
        ("dct --size 16", &["Power", "data:image/png", ">stage3<", "stage3.butterfly.y"][..]),
        ("dct2d", &["alt=\"Input", "alt=\"Error", ">transposer<"]),
        ("lms", &["Learning curve", "error power", "Weights", ">cell*<"]),
        ("unit-norm", &["Learning curve", "output power", "Weights"]),
        ("fastica --channels 2 --samples 256", &["lane 1", "2 of 2 outputs", ">sequencer<"]),
    ] {
        let words = format!("verify {design} --with none --report r.html");
        desk.ok(&words);
        let page = desk.read("r.html");
        let command = format!("systolica {words}");
        let always = [">PASS<", "not checked", "% of values", "spare bits", "m_axis_tvalid", &command];
        for text in always.iter().chain(wanted) {
            assert!(page.contains(text), "{design} lacks {text}");
        }
        let page = page
            .replace("xmlns=\"http://www.w3.org/2000/svg\"", "")
            .replace("src=\"data:", "")
            .replace("url(#", "");
        for text in ["://", "src=", "href=", "url(", "<script", "@import"] {
            assert!(!page.contains(text), "{design} has {text}");
        }
    }
}

#[test]
fn names_full_of_html_stay_text_and_the_command_repeats_the_run() {
    let (desk, file, column) = (Desk::new(), "<img src=x onerror=alert(1)>'$(id)'.csv", "<b>volts</b>&amp");
    desk.write(file, format!("t,{column}\n{}", "1,0.5\n2,-0.25\n".repeat(8)));
    let mut command = desk.command("verify dct --with none --report r.html");
    assert_eq!(Run::of(command.args(["--input", file, "--columns", column]), "").status, Some(0));
    let page = desk.read("r.html");
    assert!(!page.contains("<img src=x") && !page.contains("<b>"));

    let shown = page.split_once("<code>").unwrap().1.split_once("</code>").unwrap().0;
    let typed = shown.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&");
    fs::remove_file(desk.0.path().join("r.html")).unwrap();
    assert_eq!(desk.shell(&typed).status, Some(0), "{typed}");
    assert_eq!(desk.read("r.html"), page);
}

#[test]
fn a_failure_is_on_the_page_and_the_input_is_not_written_over() {
    let desk = Desk::new();
    desk.ok("gen dct --out .");
    desk.write("dct.v", desk.read("dct.v").replacen(" + ", " - ", 1));
    assert_eq!(desk.run("verify dct.json --with icarus --report r.html").status, Some(1));
    assert!(desk.read("r.html").contains("verdict fail\">FAIL<"));
    let run = desk.run("verify dct.json --report dct.v");
    assert_eq!(
        (run.status, run.stderr.contains("--report dct.v is also an input")),
        (Some(2), true),
        "{}",
        run.stderr
    );
}
