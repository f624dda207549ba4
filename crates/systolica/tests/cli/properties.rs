//! Seeded properties of the whole command. `SYSTOLICA_TEST_SEED` chooses other draws.

use std::{collections::BTreeSet, env, fs, process::Command};

use rand::{RngExt, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;

use crate::{Desk, Run, fixtures, option_table::cores};

const DESIGNS_A_CORE: usize = 10;
const MOST_DRAWS: usize = 2000;
const BAD_OPTIONS_A_CORE: usize = 250;
const DAMAGED_COPIES: usize = 150;

/// Values that are wrong for most options, and at the edge of what others take.
const HOSTILE: &str = "0 -1 1 3 -0 0.5 1e-320 1e-30 1e30 1e308 1e999 nan inf -inf 65537 2147483648 4294967295 \
    4294967296 9223372036854775808 18446744073709551615 99999999999999999999999 x é , 1,,2 1,nan 1e300,1e300 \
    0,0,0,0 I0F0 I1F0 U1F0 I2F0 U2F0 I0F2 I32F0 U32F0 U0F32 I48F0 I64F64 I-20F40 I40F-20 I-200F216 I999F-990 \
    0x0 8x8 64x64 rms= rms=nan rms=-1 rms=1e6 ieee1180";

/// A stream of draws of its own for each `subject`, so that a new core or file changes no other's.
fn rng(subject: &str) -> ChaCha8Rng {
    let seed = env::var("SYSTOLICA_TEST_SEED").map_or(1, |text| text.parse().expect("a whole number"));
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    rng.set_stream(subject.bytes().fold(0, |hash, byte| hash.wrapping_mul(31) + u64::from(byte)));
    rng
}

/// Runs the command under a limit on processor time, which ends one that hangs however busy the machine is.
fn run_limited(desk: &Desk, words: &str) -> Run {
    let mut shell = Command::new("sh");
    shell.args(["-c", "ulimit -t 120 && exec \"$@\" </dev/null", "sh", env!("CARGO_BIN_EXE_systolica")]);
    let output = shell.args(words.split_whitespace()).current_dir(desk.0.path()).output().unwrap();
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Run { status: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
}

/// What is wrong with how `words` ends, if anything: it must succeed, or refuse in one message and write nothing.
fn misconduct(desk: &Desk, words: &str, refusals: &mut usize) -> Option<String> {
    let before = desk.files();
    let Run { status, stdout, stderr } = run_limited(desk, words);
    let new: Vec<_> = desk.files().into_iter().filter(|name| !before.contains(name)).collect();
    new.iter().for_each(|name| fs::remove_file(desk.0.path().join(name)).unwrap());
    let errors = stderr.lines().filter(|line| line.starts_with("error: ")).count();
    *refusals += usize::from(status == Some(2));
    match status {
        Some(0) if errors == 0 => None,
        Some(2) if errors == 1 && stdout.is_empty() && new.is_empty() => None,
        _ => Some(format!("systolica {words}\nended with {status:?} and wrote {new:?}\n{stderr}")),
    }
}

#[test]
fn random_valid_options_of_every_core_verify() {
    let (desk, mut faults) = (Desk::new(), Vec::new());
    for core in cores() {
        let (rng, mut verified) = (&mut rng(&core.name), 0);
        let mut untried: BTreeSet<_> = core.options.iter().map(|option| option.name.as_str()).collect();
        for draw in 0.. {
            if verified >= DESIGNS_A_CORE && untried.is_empty() {
                break;
            }
            assert!(draw < MOST_DRAWS, "{} is always refused with {untried:?}", core.name);
            let (names, words): (Vec<_>, Vec<_>) =
                core.draw(untried.first().copied(), rng).into_iter().unzip();
            // The first design of each core goes through Icarus too, unless that would take minutes.
            let outside = if verified == 0 { "" } else { "--with none" };
            let words =
                format!("verify {} {} --seed {} {outside}", core.name, words.join(" "), rng.random::<u16>());
            let run = run_limited(&desk, &words);
            // Options that do not go together are refused by name, and are drawn again.
            if run.status == Some(2) && run.stderr.starts_with("error: --") {
                continue;
            }
            println!("systolica {words}");
            // Some options cannot do the task even in floating point, such as an unstable step. They must
            // say so and not fail, and they do not count.
            if run.stdout.contains("\nINCONCLUSIVE") && run.stderr.contains("could not be judged") {
                continue;
            }
            // A word that is drawn narrower than its default may lose, if the design passes without it.
            let is_width = |word: &&str| word.contains("-bits=") || word.starts_with("--weight-format=");
            let failures = Vec::from_iter(run.stdout.lines().filter(|line| line.starts_with("FAIL  ")));
            let run = match failures[..] {
                [only] if only.starts_with("FAIL  model ") && only.contains(" loss ") => run_limited(
                    &desk,
                    &Vec::from_iter(words.split(' ').filter(|word| !is_width(word))).join(" "),
                ),
                _ => run,
            };
            if run.status != Some(0) {
                faults.push(format!("systolica {words}\n{}{}", run.stdout, run.stderr));
            }
            untried.retain(|name| !names.contains(name));
            verified += 1;
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn invalid_options_never_panic_or_hang() {
    let (desk, mut faults) = (Desk::new(), Vec::new());
    let hostile: Vec<_> = HOSTILE.split_whitespace().chain([""]).collect();
    for core in cores() {
        let (rng, mut refusals) = (&mut rng(&core.name), 0);
        let input = format!("{}.csv", core.name);
        fixtures::write(&desk.0.path().join(&input), &[&core.name], 32);
        for _ in 0..BAD_OPTIONS_A_CORE {
            // Few sound options, so that the spoilt ones are seldom hidden behind another refusal.
            let mut options = core.draw(None, rng);
            options.retain(|(name, _)| ["samples", "max-iterations"].contains(name) || rng.random_bool(0.3));
            for _ in 0..rng.random_range(1..=2) {
                let spoilt = core.options.choose(rng).unwrap().name.as_str();
                options.retain(|(name, _)| *name != spoilt);
                options.push((spoilt, format!("--{spoilt}={}", hostile.choose(rng).unwrap())));
            }
            let options = Vec::from_iter(options.into_iter().map(|(_, word)| word)).join(" ");
            let words = match *["gen", "model", "sim"].choose(rng).unwrap() {
                "gen" => format!("gen {} {options}", core.name),
                verb => format!("{verb} {} {options} --input {input} --clip --output y.npy", core.name),
            };
            faults.extend(misconduct(&desk, &words, &mut refusals));
        }
        assert!(refusals > BAD_OPTIONS_A_CORE / 2, "{}: only {refusals} draws were invalid", core.name);
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// Harm that disks, transfers and editors do. Half of it is near the start, where the headers are.
fn damage(bytes: &mut Vec<u8>, rng: &mut ChaCha8Rng) {
    let reach = if rng.random() { bytes.len().min(96) } else { bytes.len() };
    let at = rng.random_range(0..=reach);
    let end = bytes.len().min(at + rng.random_range(1..=4));
    let scraps: [&[u8]; _] = [
        b"\0",
        b"\xff\xff\xff\xff",
        b"\0\0\0\x80",
        b"\n",
        b"\r",
        b",",
        b";",
        b"\"",
        b"-",
        b"9999999999",
        b"e400",
        b"nan",
        b"j",
    ];
    match rng.random_range(0..5) {
        0 => bytes.truncate(at),
        1 => _ = bytes.drain(at..end),
        2 => bytes[at..end].iter_mut().for_each(|byte| *byte ^= 1 << rng.random_range(0..8)),
        3 => _ = bytes.splice(at..at, scraps.choose(rng).unwrap().iter().copied()),
        _ => {
            bytes[at..].iter_mut().zip(*scraps.choose(rng).unwrap()).for_each(|(byte, scrap)| *byte = *scrap)
        }
    }
}

#[test]
fn damaged_files_never_panic_or_hang() {
    let (desk, mut faults) = (Desk::new(), Vec::new());
    desk.ok("gen lms --taps 3 --name made");
    desk.write(
        "made.toml",
        "core = \"unit-norm\"\nchannels = 2\nstep = 0.01\ninit = [0.6, 0.8]\nin-format = \"I1F15\"\n",
    );
    fixtures::write(&desk.0.path().join("pair.csv"), &["lms"], 32);
    for (file, words) in [
        ("x.csv", "sim lms --taps 2 --output y.wav --input"),
        ("x.tsv", "model whiten --state s.csv --input"),
        ("x.txt", "model dct --float --input"),
        ("x.wav", "model lms --output y.wav --input"),
        ("x.npy", "model unit-norm --input"),
        ("x.hex", "sim dct --size 2 --in-format I1F15 --input"),
        ("x.png", "model dct2d --size 4 --output y.png --input"),
        ("x.pgm", "model dct2d --size 4 --input"),
        ("x.mif", "model lms --output y.coe --input"),
        ("made.toml", "model --input pair.csv"),
        ("made.json", "model --input pair.csv"),
    ] {
        let (path, words) = (desk.0.path().join(file), format!("{words} {file}"));
        if !path.exists() {
            fixtures::write(&path, &Vec::from_iter(words.split(' ')), 24);
        }
        desk.ok(&words);
        let (sound, rng, mut refusals) = (fs::read(&path).unwrap(), &mut rng(file), 0);
        for _ in 0..DAMAGED_COPIES {
            let mut bytes = sound.clone();
            (0..rng.random_range(1..=3)).for_each(|_| damage(&mut bytes, rng));
            desk.write(file, &bytes);
            let fault = misconduct(&desk, &words, &mut refusals);
            faults.extend(fault.map(|fault| format!("{fault}on {}\n", bytes.escape_ascii())));
        }
        assert!(refusals > DAMAGED_COPIES / 4, "{file}: only {refusals} copies were refused");
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
