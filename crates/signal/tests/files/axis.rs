use systolica_signal::ReadOptions;

use crate::{npy::npy, support::*};

fn noise(n: usize) -> f64 {
    ((n * n * 37 + n * 11) % 101) as f64 / 100.0 - 0.5
}

/// 300 rows of a first cell and two signals.
fn capture(header: &str, first: impl Fn(usize) -> String) -> String {
    let row = |n| format!("{},{:.2},{:.2}\n", first(n), noise(n), noise(n + 40));
    header.to_owned() + &String::from_iter((0..300).map(row))
}

fn warnings(text: &str, list: &str) -> Vec<String> {
    let options = if list.is_empty() { ReadOptions::default() } else { columns(list) };
    open_with("a.csv", text, options).unwrap().warnings().to_vec()
}

#[track_caller]
fn assert_one(warnings: &[String], parts: &[&str]) {
    assert!(warnings.len() == 1 && parts.iter().all(|part| warnings[0].contains(part)), "{warnings:?}");
}

#[test]
fn an_axis_among_the_chosen_columns_is_named_with_the_way_to_leave_it_out() {
    for (text, what) in [
        (capture("X,CH1,CH2\n", |n| (4 * n).to_string()), "column 1 (\"X\") rises"),
        (capture("", |n| format!("{:.4}", n as f64 / 360.0)), "column 1 rises"),
        (capture("Time (ms),a,b\n", |n| format!("{:e}", n as f64 * 0.1 - 3.0)), "is a time axis"),
        (capture("Sample Index,a,b\n", |n| (n % 256).to_string()), "is a counter"),
    ] {
        assert_one(&warnings(&text, ""), &[what, "--columns 2-3"]);
        assert_one(&warnings(&text, "1,2"), &[what, "--columns 2-3"]);
        assert!(warnings(&text, "1")[0].ends_with("--columns 2"));
        assert_eq!(warnings(&text, "2-3"), [""; 0]);
    }
    let last = String::from_iter((0..20).map(|n| format!("{},{n}\n", noise(n))));
    assert_one(&warnings(&last, ""), &["column 2 rises", "--columns 1"]);
}

#[test]
fn an_array_may_have_an_axis_too() {
    let times = (0..300).map(|n| (n + usize::from(n > 99)) as f32 / 360.0);
    let data: Vec<_> = times.chain((0..300).map(|n| noise(n) as f32)).flat_map(f32::to_le_bytes).collect();
    let bytes = npy("<f4", "True", "(300, 2)", &data);
    assert!(open("a.npy", &bytes).unwrap().warnings()[0].ends_with("--columns 2"));
    assert_one(open_with("a.npy", &bytes, columns("2")).unwrap().warnings(), &["uneven", "row 101"]);
}

#[test]
fn ramps_that_are_signals_get_no_warning() {
    let gradient = String::from_iter((0..16).map(|y| format!("{y},{},{},7\n", 2 * y, 3 * y)));
    for text in [
        "1\n2\n3\n4\n5\n6\n7\n8\n".to_owned(),
        gradient,
        capture("", |n| (n % 23).to_string()),
        capture("", |n| u8::from(n > 150).to_string()),
        capture("", |n| format!("{:.6}", 1.0 - (n as f64 / -50.0).exp())),
        capture("t,a,b\n", |n| format!("{:.3}", (n as f64 / 9.0).sin())),
    ] {
        assert_eq!(warnings(&text, ""), [""; 0], "{}", &text[..16]);
    }
    let pixels = String::from_iter((0..16).map(|y| format!("{y} 3\n")));
    assert!(open("a.pgm", format!("P2 2 16 255\n{pixels}")).unwrap().warnings().is_empty());
}

#[test]
fn uneven_steps_are_told_from_rounded_times() {
    let spellings: [fn(f64) -> String; _] =
        [|t| format!("{t:.3}"), |t| format!("{t:.3e}"), |t| format!("{t}"), |t| format!("{}", t as f32)];
    for (header, spell) in
        ["time,a,b\n", ""].into_iter().flat_map(|header| spellings.map(|one| (header, one)))
    {
        for rate in [128.0, 250.0, 360.0, 1000.0] {
            let timed =
                |at: fn(usize) -> usize| warnings(&capture(header, |n| spell(at(n) as f64 / rate)), "2");
            assert_eq!(timed(|n| n), [""; 0], "{rate}");
            assert_one(&timed(|n| n + usize::from(n >= 200)), &["uneven", "row 201"]);
            assert_one(&timed(|n| n + 9 * usize::from(n >= 20)), &["uneven", "row 21"]);
        }
    }
    assert_eq!(warnings(&capture("time,a,b\n", |n| format!("{:.3}", n as f64 / 8000.0)), "2"), [""; 0]);
    assert_one(&warnings(&capture("time,a,b\n", |n| (n * n).to_string()), "2"), &["uneven"]);
    assert_one(&warnings(&capture("time,a,b\n", |n| (n % 150).to_string()), "2"), &["-149.0 before row 151"]);
    let lossy = capture("Sample Index,a,b\n", |n| ((n + usize::from(n > 9)) % 256).to_string());
    assert_one(&warnings(&lossy, "2"), &["uneven", "row 11"]);
}

#[test]
fn a_number_that_is_also_a_name_is_pointed_out() {
    for header in ["x-axis,1,2\nsecond,Volt,Volt\n", "x-axis,1,2\n"] {
        let text = capture(header, |n| format!("{n}E-06"));
        let both = warnings(&text, "1,2");
        assert!(both[0].contains("time axis") && both[1].ends_with("--columns '\"1\",\"2\"'"), "{both:?}");
        assert_one(&warnings(&text, "2"), &["reads \"1\"", "at 3"]);
        assert_eq!(warnings(&text, "2,3"), [""; 0]);
        let by_name = open_with("a.csv", &text, columns("\"1\",\"2\"")).unwrap();
        assert_eq!(table(&by_name), table(&open_with("a.csv", &text, columns("2,3")).unwrap()));
        assert!(by_name.warnings().is_empty());
    }
}

#[test]
fn clock_times_and_nameless_counters_are_known() {
    for date in ["", "2024-02-29T", "2024-12-31 "] {
        let stamp = |n: usize| format!("{date}09:{:02}:{:02}.{}", n / 240, n / 4 % 60, n % 4 * 250);
        assert_eq!(warnings(&capture("time,a,b\n", stamp), "2"), [""; 0]);
        assert_one(&warnings(&capture("time,a,b\n", |n| stamp(n + n / 200)), "2"), &["0.5 before row 201"]);
    }
    let open_bci = capture("%OpenBCI Raw EEG Data\n", |n| (n % 256).to_string());
    assert_one(&warnings(&open_bci, ""), &["--columns 2-3"]);
}

#[test]
fn uneven_times_are_known_by_their_name_or_their_steady_rise() {
    let time = |n| format!("{:.3}", (0..n).map(|k| 1.0 + 1.8 * noise(k)).sum::<f64>());
    for name in ["millis", "secs", "Elapsed", "ElapsedMs", "t_usec", "ms", "TimeUS"] {
        let text = String::from_iter((0..12).map(|n| format!("{},{}\n", noise(n), time(n))));
        assert_one(&warnings(&format!("a,{name}\n{text}"), "a"), &["uneven", name]);
    }
    let unnamed = capture("", time);
    assert!(warnings(&unnamed, "")[0].ends_with("--columns 2-3"));
    assert_one(&warnings(&unnamed, "2-3"), &["uneven"]);
}

#[test]
fn a_counter_may_count_down() {
    for (header, what) in [("n,a,b\n", "is a counter"), ("", "falls like a counter")] {
        for text in
            [capture(header, |n| (300 - n).to_string()), capture(header, |n| (255 - n % 256).to_string())]
        {
            assert_one(&warnings(&text, ""), &[what, "--columns 2-3"]);
            assert_eq!(warnings(&text, "2-3"), [""; 0]);
        }
    }
    assert_eq!(warnings(&capture("", |n| format!("{:.6}", (n as f64 / -50.0).exp())), ""), [""; 0]);
}
