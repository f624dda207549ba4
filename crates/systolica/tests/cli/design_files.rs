//! TOML designs as people save and mistype them.

use std::fmt::Write;

use crate::Desk;

#[test]
fn a_design_gives_the_same_core_however_it_is_saved() {
    let desk = Desk::new();
    desk.ok("gen lms --taps 2 --step 0.25 --init 1,0.5 --in-format I1F11 --out clean");
    let text = "# 5 µs\ncore = \"lms\"\ntaps = 2\n\nstep = 0.25\ninit = [1, 0.5]\nin_format = 'q1.11'\n";
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let spellings: [Vec<u8>; _] = [
        text.replace('\n', "\r").into(),
        format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
        text.chars().map(|c| c as u8).collect(),
        utf16(&format!("\u{feff}{text}"), u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
    ];
    for bytes in spellings {
        desk.write("MINE.TOML", &bytes);
        desk.ok("gen MINE.TOML");
        assert_eq!(desk.read("lms.json"), desk.read("clean/lms.json"), "{}", bytes.escape_ascii());
    }
}

#[test]
fn every_mistake_has_its_place_and_remedy() {
    let (desk, mut transcript) = (Desk::new(), String::new());
    for lines in [
        "Core = \"lms\"",
        "taps = 4",
        "core = lms",
        "core = \"unit_norm\"",
        "core = \"lms\" | weight_fromat = \"I3F21\"",
        "core = \"lms\" | nme = \"echo\"",
        "core = \"lms\" | name = \"wire\"",
        "core = \"lms\" | step = nan",
        "core = \"lms\" | step = 0,5",
        "core = \"lms\" | step = \"0.5\"",
        "core = \"lms\" | taps = -1",
        "core = \"lms\" | taps = 9000",
        "core = \"lms\" | taps = 2 | taps = 3",
        "core = \"lms\" | max-step = 1 | max_step = 1",
        "core = \"lms\" | init = 0.5",
        "core = \"lms\" | complex = \"yes\"",
        "core = \"lms\" | rule = \"NLMS\"",
        "core = \"lms\" | in-format = 16",
        "core = \"lms\" | [options] | taps = 4",
    ] {
        desk.write("d.toml", lines.replace(" | ", "\n"));
        let run = desk.run("gen d.toml");
        assert_eq!((run.status, desk.files().len()), (Some(2), 1), "{lines}");
        writeln!(transcript, "{lines}\n{}", run.stderr).unwrap();
    }
    insta::assert_snapshot!(transcript);
}
