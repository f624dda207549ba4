//! Each layout follows a public export of that instrument; the values are made up.

use systolica_signal::ReadOptions;

use crate::support::*;

const SIGNAL: [[f64; 2]; 3] = [[0.5, -1.0], [0.25, 2.0], [-0.75, 1.5]];

/// Lines of `row`, where `@n`, `@t`, `@a` and `@b` stand for the count, the time and the two signals.
fn export(header: &str, row: &str) -> String {
    let line = |(n, [a, b]): (usize, [f64; 2])| {
        let cells = [("@n", n.to_string()), ("@t", format!("{:.3e}", (n as f64 - 1.0) * 2e-6))];
        let cells = cells.into_iter().chain([("@a", format!("{a:.2}")), ("@b", format!("{b:.2}"))]);
        cells.fold(format!("{row}\r\n"), |line, (mark, cell)| line.replace(mark, &cell))
    };
    header.to_owned() + &String::from_iter(SIGNAL.into_iter().enumerate().map(line))
}

#[test]
fn scopes_and_simulators_are_read_by_name_and_by_number() {
    let tektronix = "Model,MSO54\nFirmware Version,1.20\n\nChannel,CH1,,Channel,CH2\nSample Interval,2e-06,2e-06\n\
                     Record Length,3,3\nGating,0.0% to 100.0%,0.0% to 100.0%\nVertical Units,V,V\n,,\nLabel,,\nTIME,CH1,CH2\n";
    let siglent = "Record Length,Analog:3\nSample Interval,CH1:2.0E-06 CH2:2.0E-06\nVertical Units,CH1:V CH2:V\n\
                   Horizontal Scale, 0.00001\nModel Number,SDS1104X-E\nSource,CH1,CH2\nSecond,Volt,Volt\n";
    let lecroy = "LECROYHDO6104,1234,Waveform\nSegments,1,SegmentSize,3\nSegment,TrigTime,TimeSinceSegment1\n\
                  #1,01-Mar-2024 10:00:00,0  \nTime,Ampl1,Ampl2\n";
    let open_bci = "%OpenBCI Raw EXG Data\n%Number of channels = 2\n%Sample Rate = 250 Hz\n\
                    Sample Index, EXG Channel 0, EXG Channel 1, Other, Other, Timestamp, Timestamp (Formatted)\n";
    for (text, names) in [
        (export(tektronix, "@t,@a,@b"), "CH1,CH2"),
        (export("x-axis,1,2\nsecond,Volt,Volt\n-4.0E-06,,\n", "@t,@a,@b") + "+4.0E-06,,\n", "CH1,CH2"),
        (export("X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-2.0e-06,2.0e-06\n", "@n,@a,@b,"), "CH1,CH2"),
        (export("X,CH1,CH2,\nSecond,Volt,Volt,\n", "@t,@a,@b,"), "ch1,ch2"),
        (export("Time(s),CH1V,CH2V\n", "@t,@a,@b"), "CH1,CH2V"),
        (export(siglent, "@t,@a,@b"), "CH1,CH2"),
        (export(lecroy, "@t,@a,@b"), "Ampl1,Ampl2"),
        (export("Time,Channel A,Channel B\n(us),(V),(mV)\n\n", "@t,@a,@b"), "Channel A,B"),
        (export("Zeit;Kanal A;Kanal B\n(us);(V);(V)\n\n", "@t;@a;@b").replace('.', ","), "Kanal A,Kanal B"),
        (export("in s,C1 in V,C2 in V\n", "@t,@a,@b"), "C1,C2 in V"),
        (export("[s],CH1[V],CH2[V]\n", "@t,@a,@b"), "CH1,CH2"),
        (export("Time [s],Channel 0,Channel 1\n", "@t,@a,@b"), "Channel 0,Channel 1"),
        (
            export("#Digilent WaveForms\n\nTime (s),Channel 1 (V),Channel 2 (V)\n", "@t,@a,@b"),
            "Channel 1,CH2",
        ),
        (
            export(open_bci, "@n.0, @a, @b, 0.0, 0.0, 1.7E9, 2024-03-01 10:00:00.000"),
            "EXG Channel 0,EXG Channel 1",
        ),
        (export("time\tV(in,n001)\tI(R1)\n", "@t\t@a\t@b"), "V(in,n001),I(R1)"),
        (export("time\tV(in)\tV(out)\nStep Information: R=1K  (Run: 1/1)\n", "@t\t@a\t@b"), "v(in),V(out)"),
    ] {
        for list in [names, "2-3"] {
            let source =
                open_with("a.csv", &text, columns(list)).unwrap_or_else(|error| panic!("{text}{error}"));
            assert_eq!(
                (table(&source), source.warnings()),
                (SIGNAL.map(Vec::from).into(), &[][..]),
                "{text}"
            );
        }
        let with_axis = open_with("a.csv", &text, columns("1-2")).unwrap();
        assert!(with_axis.warnings()[0].contains("--columns 2-3"), "{text}");
    }
    let no_axis = export("CH1V,CH2V,t0 =-2.0e-06, tInc = 2.0e-06,\n", "@a,@b,,");
    assert_eq!(table(&open_with("a.csv", no_axis, columns("CH1,CH2")).unwrap()), SIGNAL);
}

#[test]
fn tektronix_settings_beside_the_samples_are_passed_over() {
    let settings = ["Record Length,3.000000e+00,", "Source,CH@,", ",,"];
    let line = |(at, [a, b]): (usize, [f64; 2])| {
        let half =
            |number, value| format!("{},  0.00{at}000,  {value:.5},", settings[at].replace('@', number));
        format!("{},{}\n", half("1", a), half("2", b))
    };
    let text = String::from_iter(SIGNAL.into_iter().enumerate().map(line));
    for options in [ReadOptions::default(), columns("CH1,CH2"), columns("5,11")] {
        let source = open_with("a.csv", &text, options).unwrap();
        assert_eq!((table(&source), source.warnings()), (SIGNAL.map(Vec::from).into(), &[][..]));
    }
}

#[test]
fn exports_that_are_not_one_stretch_are_refused() {
    let stepped = "time\tV(a)\nStep Information: R=1  (Run: 1/2)\n0\t1\n1\t2\nStep Information: R=2  (Run: 2/2)\n0\t3\n1\t4\n";
    assert_refused(open("a.txt", stepped), &["line 5", "Select Steps"]);
    assert_refused(open("a.csv", "x-axis,1\nsecond,Volt\n0,1\n1,\n2,3\n"), &["line 4, column 2", "gap"]);
}

fn ila(radix: &str, words: [&str; 3]) -> String {
    let header = "Sample in Buffer,Sample in Window,TRIGGER,top/u0/adc[11:0],state[7:0]\nRadix - UNSIGNED,UNSIGNED,UNSIGNED";
    let row = |(n, word): (usize, &str)| format!("{n},{n},{},{word},\",\"\n", u8::from(n == 0));
    format!("{header},{radix},ASCII\n{}", String::from_iter(words.into_iter().enumerate().map(row)))
}

/// The values of `adc`, and the warnings.
fn adc(text: &str, in_format: Option<&str>) -> (Vec<f64>, String) {
    let source =
        open_with("a.csv", text, ReadOptions { hex_format: in_format.map(format), ..columns("adc") })
            .unwrap();
    (table(&source).concat(), source.warnings().concat())
}

#[test]
fn the_radix_of_an_ila_export_is_obeyed() {
    for (radix, words) in [
        ("HEX", ["010", "1e1", "ffe"]),
        ("BINARY", ["000000010000", "000111100001", "111111111110"]),
        ("OCTAL", ["0020", "0741", "7776"]),
    ] {
        let text = ila(radix, words);
        for text in [text.clone(), text.replace(',', ";"), text.replace(',', "\t")] {
            let (values, warning) = adc(&text, None);
            assert!(values == [16.0, 481.0, 4094.0] && warning.contains("--in-format I12F0"), "{text}");
        }
        for (in_format, values) in [
            ("U12F0", [16.0, 481.0, 4094.0]),
            ("I12F0", [16.0, 481.0, -2.0]),
            ("I16F0", [16.0, 481.0, -2.0]),
            ("I11F1", [8.0, 240.5, -1.0]),
            ("I1F15", [16.0, 481.0, -2.0].map(|code| code / 32768.0)),
        ] {
            assert_eq!(adc(&text, Some(in_format)), (values.into(), String::new()), "{radix} {in_format}");
        }
    }
    assert_eq!(adc(&ila("HEX", ["010", "012", "009"]), None), (vec![16.0, 18.0, 9.0], String::new()));
    for rearranged in ["adc[7:0]\nHEX\n10\n09\n", "adc,n\nHEX,Radix - UNSIGNED\n10,0\n09,1\n"] {
        assert_eq!(adc(rearranged, None).0, [16.0, 9.0]);
    }
}

#[test]
fn decimals_of_an_ila_export_are_codes_only_where_they_cannot_be_numbers() {
    let (signed, unsigned) = (ila("SIGNED", ["16", "-2", "8"]), ila("UNSIGNED", ["16", "4094", "8"]));
    for (text, in_format, values) in [
        (&signed, None, [16.0, -2.0, 8.0]),
        (&signed, Some("I8F4"), [16.0, -2.0, 8.0]),
        (&signed, Some("I4F8"), [16.0, -2.0, 8.0].map(|code| code / 256.0)),
        (&unsigned, Some("I16F0"), [16.0, 4094.0, 8.0]),
        (&unsigned, Some("I12F0"), [16.0, -2.0, 8.0]),
        (&ila("SIGNED", ["0.5", "-2", "8"]), Some("I1F11"), [0.5, -2.0, 8.0]),
    ] {
        assert_eq!(adc(text, in_format), (values.into(), String::new()), "{in_format:?}");
    }
}

#[test]
fn bad_buses_are_refused_and_a_missing_radix_is_never_guessed_in_silence() {
    let pick = |text: &str, list| open_with("a.csv", text, columns(list));
    assert_refused(pick(&ila("HEX", ["010", "1000", "0"]), "4"), &["line 4, column 4", "12 bits"]);
    assert_refused(pick(&ila("BINARY", ["0", "1", "2"]), "4"), &["line 5, column 4", "not a binary"]);
    assert_refused(pick(&ila("HEX", ["0"; 3]), "state"), &["ASCII"]);
    assert_refused(pick(&ila("HEX", ["0"; 3]).replace("11:0", "63:0"), "4"), &["64 bits"]);
    for (words, values, warning) in [
        (["010", "012"], [16.0, 18.0], "read as hex"),
        (["110", "112"], [110.0, 112.0], "read as decimal"),
        (["-5", "112"], [-5.0, 112.0], ""),
    ] {
        let text = format!("Sample in Buffer,TRIGGER,adc[11:0]\n0,1,{}\n1,0,{}\n", words[0], words[1]);
        let found = adc(&text, None);
        assert!(
            found.0 == values && found.1.contains(warning) && found.1.is_empty() == warning.is_empty(),
            "{text}"
        );
    }
}

pub const SIGNAL_TAP: &str = "Groups:\nf:u0|adc[4..0] =, f:u0|adc[4], f:u0|adc[3],  hex\n\
    y[7..0] =, y[7], y[6],  signed decimal\n\nData:\ntime unit: ns, f:u0|adc[4..0], f:u0|adc[4], y[7..0], \n\
    0, XX, X, X, \n20, 10, 1, -71, \n40, 0A, 0, 5, \n60, XX, X, X, \n";

#[test]
fn signal_tap_gives_its_radixes_above_the_data() {
    for list in ["adc,y", "2,4", "f:u0|adc[4..0],y[7..0]"] {
        let source = open_with("a.csv", SIGNAL_TAP, columns(list)).unwrap();
        assert_eq!(table(&source), [[16.0, -71.0], [10.0, 5.0]]);
        assert!(source.notes().iter().any(|note| note.starts_with("2 rows with no samples")));
    }
    assert_eq!(adc(SIGNAL_TAP, Some("I8F0")).0, [-16.0, 10.0]);
}
