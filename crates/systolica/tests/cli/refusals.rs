//! Bad options and input: one message, exit status 2, and nothing written or lost.

use std::fmt::Write;

use crate::Desk;

#[test]
fn every_refusal_gives_cause_place_and_remedy() {
    let desk = Desk::new();
    desk.write("x.csv", "0.5\n1.5\n");
    desk.write("three.csv", "1,2,3\n1,2,3\n");
    desk.write("mine.v", "module mine; endmodule\n");
    desk.write("typo.toml", "core = \"dct\"\nlane = 2\n");
    desk.write("type.toml", "core = \"dct\"\n\nsize = \"big\"\n");
    desk.write("range.toml", "core = \"dct\"\nsize = 130\n");
    desk.write("future.json", "{ \"manifest_version\": 99 }");
    let before = desk.files();

    let mut transcript = String::new();
    for words in [
        "gen",
        "gen dtc",
        "gen dct --size 130",
        "gen dct --size 12 --lanes 2",
        "gen dct --size 12 --keep 13",
        "gen dct --size 12 --keep 4 --pes 5",
        "gen dct --size 256 --pes 1",
        "gen dct2d --keep 4",
        "gen dct2d --level-shift --in-format I8F0",
        "gen fft --size 12",
        "gen fft --real --order bit-reversed",
        "gen fft --size 65536 --norm backward --in-format I32F0 --accuracy rms=100",
        "gen dct --size 8192",
        "gen dct --lanes 16",
        "gen dct --size 4096 --lanes 4096",
        "gen dct --in-format I1.15",
        "gen dct --in-format I20F20",
        "gen dct --accuracy rms=0.1",
        "gen dct --accuracy faithful --guard-bits 0",
        "gen dct2d --size 64",
        "gen dct2d --accuracy ieee1180",
        "gen dct --name module",
        "gen dct --name ../up",
        "gen dct --name mine",
        "gen typo.toml",
        "gen type.toml",
        "gen range.toml",
        "gen future.json",
        "gen absent.json",
        "sim dct",
        "sim dct --input absent.csv",
        "sim dct --input three.csv",
        "sim dct --size 2 --input x.csv --in-format I1F15 --output y.csv --vcd w.vcd",
        "sim dct --input x.csv --stall 1",
        "sim dct --size 2 --input x.csv --in-format I2F6 --output ./x.csv",
        "sim dct --size 2 --input x.csv --in-format I2F6 --output y.mp3",
        "model dct --size 2 --input x.csv --in-format I2F6 --state w.csv",
        "verify dct --with modelsim",
    ] {
        let run = desk.run(words);
        assert_eq!((run.status, run.stdout.as_str()), (Some(2), ""), "{words}");
        assert_eq!(desk.files(), before, "{words}");
        writeln!(transcript, "$ systolica {words}\n{}", run.stderr).unwrap();
    }
    assert_eq!(desk.read("mine.v"), "module mine; endmodule\n");
    assert_eq!(desk.read("x.csv"), "0.5\n1.5\n");
    insta::assert_snapshot!(transcript);
}
