use crate::support::*;

/// Records of half a second. A signal is its label, its physical range over codes ±100, and its samples in a record.
fn edf(is_bdf: bool, records: i32, signals: &[(&str, [&str; 2], usize)], data: &[u8]) -> Vec<u8> {
    let (count, size) = (signals.len(), 256 * (1 + signals.len()));
    let mut text = format!("{:160}01.03.2410.00.00{size:<8}{:44}{records:<8}0.5     {count:<4}", "", "");
    for (field, width) in [16, 80, 8, 8, 8, 8, 8, 80, 8, 32].into_iter().enumerate() {
        for (label, [low, high], run) in signals {
            let value =
                [label, "", "uV", low, high, "-100", "100", "", &run.to_string(), ""][field].to_owned();
            text += &format!("{value:width$}");
        }
    }
    [if is_bdf { b"\xffBIOSEMI" } else { b"0       " }, text.as_bytes(), data].concat()
}

fn bytes(codes: &[i16]) -> Vec<u8> {
    codes.iter().flat_map(|code| code.to_le_bytes()).collect()
}

/// Two records, with annotations between the signals.
pub fn sample(second_onset: &str) -> Vec<u8> {
    let signals = [("Fp1.", ["-50", "50"], 2), ("EDF Annotations", ["0", "0"], 4), ("ECG", ["400", "0"], 2)];
    let onset = |text: &str| format!("{:\0<8}", format!("{text}\x14\x14")).into_bytes();
    let data = [bytes(&[2, -4]), onset("+0"), bytes(&[0, 100, 6, 7]), onset(second_onset), bytes(&[-100, 1])];
    edf(false, 2, &signals, &data.concat())
}

#[test]
fn signals_are_read_in_physical_units() {
    let source = open("a.edf", sample("+0.5")).unwrap();
    assert_eq!(table(&source), [[1.0, 200.0], [-2.0, 0.0], [3.0, 400.0], [3.5, 198.0]]);
    assert_eq!((source.sample_rate(), source.own_format(), source.warnings()), (Some(4), None, &[][..]));
    assert!(source.notes()[0].ends_with("uV"));
    assert_eq!(table(&open_with("a.edf", sample("+0.5"), columns("ecg,Fp1")).unwrap())[0], [200.0, 1.0]);
    assert!(open("a.edf", sample("+9")).unwrap().warnings()[0].contains("paused"));
}

#[test]
fn bdf_has_24_bits_and_a_status_channel() {
    let signals = [("A1", ["-100", "100"], 1), ("Status", ["-100", "100"], 1)];
    let file = edf(true, -1, &signals, &[0xfe, 0xff, 0xff, 1, 0, 0, 0, 0, 0x40, 2, 0, 0, 9]);
    let source = open("a.bdf", &file).unwrap();
    assert_eq!(
        (table(&source), source.own_format()),
        (vec![vec![-2.0], vec![4194304.0]], Some(format("I24F0")))
    );
    assert_eq!(table(&open_with("a.bdf", &file, columns("Status")).unwrap()), [[1.0], [2.0]]);
}

#[test]
fn bad_files_and_unlike_rates_are_refused() {
    let range = ["-100", "100"];
    let mixed = edf(false, 1, &[("a", range, 2), ("b", range, 1), ("c", range, 2)], &bytes(&[1, 2, 3, 4, 5]));
    assert_refused(open("a.edf", &mixed), &["sample rate", "--columns 1,3"]);
    assert_eq!(table(&open_with("a.edf", &mixed, columns("1,3")).unwrap()), [[1.0, 4.0], [2.0, 5.0]]);
    assert_refused(open("a.edf", edf(false, 3, &[("a", range, 1)], &[0; 5])), &["cut short", "2 of 3"]);
    assert_refused(open("a.edf", edf(false, 1, &[("a", ["1", "1"], 1)], &[0; 2])), &["\"a\"", "range"]);
    assert_refused(open("a.edf", "1,2\n"), &["extension"]);
}
