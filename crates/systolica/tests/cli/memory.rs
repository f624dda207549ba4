//! Streaming cores run in memory that does not grow with the input.

use std::{
    fs::File,
    io::{BufRead, BufReader, BufWriter, Write},
    process::{Command, Stdio},
};

use crate::Desk;

const PERIOD: usize = 4000;

/// A 16-bit WAV file that repeats every [`PERIOD`] samples.
fn write_wav(desk: &Desk, name: &str, channels: u16, samples: usize) {
    let level = |t: usize| (9000.0 * ((t * t) as f64 / 97.0).sin()) as i16;
    let period: Vec<_> = (0..PERIOD).flat_map(|t| level(t).to_le_bytes()).collect();
    let bytes = 2 * samples as u32;
    let fields = [
        16,
        1 | u32::from(channels) << 16,
        8000,
        16_000 * u32::from(channels),
        u32::from(2 * channels) | 16 << 16,
    ];
    let fields = fields.map(u32::to_le_bytes).concat();
    let header =
        [b"RIFF", &(bytes + 36).to_le_bytes()[..], b"WAVEfmt ", &fields, b"data", &bytes.to_le_bytes()];
    let mut file = BufWriter::new(File::create(desk.0.path().join(name)).unwrap());
    file.write_all(&header.concat()).unwrap();
    (0..samples / PERIOD).for_each(|_| file.write_all(&period).unwrap());
    file.flush().unwrap();
}

/// The most memory, in bytes, that `words` holds at once. `take` gets each line that it prints.
fn peak_bytes(desk: &Desk, words: &str, mut take: impl FnMut(&[u8])) -> u64 {
    let mut time = Command::new(if cfg!(target_os = "linux") { "time" } else { "gtime" });
    time.args(["-f", "%M", "-o", "peak", env!("CARGO_BIN_EXE_systolica")]).args(words.split(' '));
    time.current_dir(desk.0.path())
        .stdout(Stdio::piped())
        .stderr(File::create(desk.0.path().join("log")).unwrap());
    let mut child = time.spawn().expect("GNU time is missing; run scripts/setup");
    let (mut output, mut line) =
        (BufReader::with_capacity(1 << 16, child.stdout.take().unwrap()), Vec::new());
    while output.read_until(b'\n', &mut line).unwrap() > 0 {
        take(&line);
        line.clear();
    }
    assert!(child.wait().unwrap().success(), "{words}\n{}", desk.read("log"));
    1024 * desk.read("peak").trim().parse::<u64>().unwrap()
}

#[test]
fn a_hundred_million_samples_pass_through_sim_dct_in_under_100_mb() {
    const SAMPLES: usize = 100_000_000;
    let desk = Desk::new();
    write_wav(&desk, "short.wav", 1, PERIOD);
    write_wav(&desk, "long.wav", 1, SAMPLES);
    let model = desk.ok("model dct --input short.wav");
    let (mut expected, mut frames) = (model.split_inclusive('\n').cycle(), 0);
    let peak = peak_bytes(&desk, "sim dct --input long.wav", |line| {
        assert!(line == expected.next().unwrap().as_bytes(), "frame {frames} is not the model's");
        frames += 1;
    });
    println!("{frames} frames in {peak} bytes");
    assert_eq!(frames, SAMPLES / 8);
    assert!(peak < 100_000_000, "{peak} bytes");
}

#[test]
fn no_streaming_run_holds_its_input() {
    const SAMPLES: usize = 2_000_000;
    let desk = Desk::new();
    // The short file fills the reader's buffer too.
    for (name, samples) in [("short", 600_000), ("long", 600_000 + SAMPLES)] {
        write_wav(&desk, &format!("{name}.wav"), 2, samples);
        desk.ok(&format!("model dct --size 2 --input {name}.wav --output {name}.csv"));
        desk.write(&format!("{name}.hea"), format!("{name} 1\n{name}.wav 16+44 32768\n"));
    }
    for words in [
        "model dct --size 2 --output y.npy --input NAME.csv",
        "model dct --size 2 --output y.coe --input NAME.hea",
        "sim lms --taps 2 --output y.wav --input NAME.wav",
        "sim unit-norm --output y.hex --input NAME.wav",
        "model whiten --samples 500 --output y.wav --input NAME.wav",
        "verify dct --size 2 --with none --input NAME.wav",
    ] {
        let [short, long] =
            ["short", "long"].map(|name| peak_bytes(&desk, &words.replace("NAME", name), |_| ()));
        // The file itself has two bytes a sample.
        assert!(long < short + SAMPLES as u64, "{words}: {short} bytes, and then {long}");
    }
}
