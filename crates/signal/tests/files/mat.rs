use std::io::Write;

use flate2::{Compression, write::ZlibEncoder};

use crate::support::*;

const INT16: (u32, u32) = (10, 3);
/// Doubles that are whole numbers, as MATLAB stores them.
const SMALL_DOUBLE: (u32, u32) = (6, 3);

fn element(kind: u32, data: &[u8]) -> Vec<u8> {
    let size = data.len() as u32;
    let tag = if (1..=4).contains(&size) { vec![size << 16 | kind] } else { vec![kind, size] };
    let mut bytes: Vec<_> = tag.into_iter().flat_map(u32::to_le_bytes).chain(data.iter().copied()).collect();
    bytes.resize(bytes.len().next_multiple_of(8), 0);
    bytes
}

fn array(name: &str, flags: u32, shape: &[u32], body: &[u8]) -> Vec<u8> {
    let words = |words: &[u32]| Vec::from_iter(words.iter().flat_map(|word| word.to_le_bytes()));
    let head = [element(6, &words(&[flags, 0])), element(5, &words(shape)), element(1, name.as_bytes())];
    element(14, &[&head.concat(), body].concat())
}

fn matrix(name: &str, (class, kind): (u32, u32), shape: &[u32], parts: &[&[i16]]) -> Vec<u8> {
    let part =
        |values: &&[i16]| element(kind, &Vec::from_iter(values.iter().flat_map(|value| value.to_le_bytes())));
    array(
        name,
        class | if parts.len() == 2 { 0x800 } else { 0 },
        shape,
        &Vec::from_iter(parts.iter().flat_map(part)),
    )
}

fn compressed(variable: &[u8]) -> Vec<u8> {
    let mut stream = ZlibEncoder::new(Vec::new(), Compression::fast());
    stream.write_all(variable).unwrap();
    let stream = stream.finish().unwrap();
    [&15_u32.to_le_bytes()[..], &(stream.len() as u32).to_le_bytes(), &stream].concat()
}

fn file(variables: &[Vec<u8>]) -> Vec<u8> {
    [format!("{:124}\0\x01IM", "MATLAB 5.0 MAT-file").into_bytes(), variables.concat()].concat()
}

/// A signal among settings, plain and compressed, and a file of level 4.
pub fn samples() -> [Vec<u8>; 3] {
    let fields =
        [element(5, &2_u32.to_le_bytes()), element(1, b"x\0"), matrix("", INT16, &[1, 3], &[&[7, -8, 9]])];
    let variables = [
        array("unit", 4, &[1, 1], &element(16, b"V")),
        array("run", 2, &[1, 1], &fields.concat()),
        matrix("Fs", SMALL_DOUBLE, &[1, 1], &[&[360]]),
    ];
    let level4 = [&[30, 1, 3, 0, 4].map(u32::to_le_bytes).concat()[..], b"val\0", &[7, 0, 0xf8, 0xff, 9, 0]];
    [file(&variables), file(&variables.map(|variable| compressed(&variable))), level4.concat()]
}

#[test]
fn the_one_signal_is_found_among_settings() {
    for (bytes, rate) in samples().into_iter().zip([Some(360), Some(360), None]) {
        let source = open("a.mat", bytes).unwrap();
        assert_eq!(table(&source), [[7.0], [-8.0], [9.0]]);
        assert_eq!((source.own_format(), source.sample_rate()), (Some(format("I16F0")), rate));
    }
}

#[test]
fn variables_and_their_parts_are_chosen_by_name() {
    let bytes = file(&[
        compressed(&matrix("X", SMALL_DOUBLE, &[2, 3], &[&[1, 2, 3, 4, 5, 6]])),
        matrix("z", INT16, &[1, 2], &[&[7, 8], &[-1, -2]]),
        matrix("cube", INT16, &[2, 2, 2], &[&[0; 8]]),
        array("c", 1, &[1, 1], &matrix("", INT16, &[2, 1], &[&[9, 0]])),
    ]);
    let pick = |list| open_with("a.mat", &bytes, columns(list));
    assert_eq!(table(&pick("X").unwrap()), [[1.0, 3.0, 5.0], [2.0, 4.0, 6.0]]);
    assert_eq!(pick("X").unwrap().own_format(), None);
    assert_eq!(table(&pick("c{1},X(:,2:end)").unwrap()), [[9.0, 3.0, 5.0], [0.0, 4.0, 6.0]]);
    assert_eq!(table(&pick("X(2,:),X(1,:)").unwrap()), [[2.0, 1.0], [4.0, 3.0], [6.0, 5.0]]);
    assert_eq!(table(&pick("z,X(:,1)").unwrap()), [[7.0, -1.0, 1.0, 0.0], [8.0, -2.0, 2.0, 0.0]]);
    assert!(pick("z").unwrap().is_complex());
    assert_refused(open("a.mat", &bytes), &["several", "--columns", "X (2×3), z (1×2), c{1} (2×1)"]);
    assert_refused(pick("y"), &["\"y\"", "X (2×3)"]);
    assert_refused(pick("X(:,4)"), &["2×3"]);
    assert_refused(pick("z,X(1,:)"), &["one length"]);
    assert_refused(pick("cube"), &["reshape"]);
}

#[test]
fn long_variables_are_read_in_blocks_either_way() {
    let values: Vec<_> = (0..3 * 50_000_i32).map(|n| (n.wrapping_mul(n) >> 7) as i16).collect();
    let at = |index: usize| f64::from(values[index]);
    let tall = open("a.mat", file(&[compressed(&matrix("X", INT16, &[50_000, 3], &[&values]))])).unwrap();
    assert!(table(&tall).into_iter().eq((0..50_000).map(|n| [n, n + 50_000, n + 100_000].map(at))));
    let wide = file(&[matrix("X", INT16, &[3, 50_000], &[&values])]);
    assert!(open("a.mat", &wide).unwrap().notes()[0].ends_with("--columns 'X(1:3,:)'"));
    assert!(
        table(&open_with("a.mat", wide, columns("X(1:3,:)")).unwrap())
            .concat()
            .into_iter()
            .eq((0..150_000).map(at))
    );
}

#[test]
fn a_vector_of_times_is_judged_too() {
    let signal = matrix("x", INT16, &[1, 4], &[&[3, -1, 4, 1]]);
    let bytes = file(&[matrix("t", INT16, &[1, 4], &[&[0, 10, 20, 55]]), signal]);
    assert!(open_with("a.mat", &bytes, columns("x")).unwrap().warnings()[0].contains("uneven"));
    assert!(open_with("a.mat", &bytes, columns("t,x")).unwrap().warnings()[0].ends_with("--columns 'x'"));
}

#[test]
fn bad_files_are_refused() {
    assert_refused(open("a.mat", format!("{:124}\0\x02IM", "MATLAB 7.3 MAT-file")), &["7.3", "'-v7'"]);
    assert_refused(open("a.mat", "# Created by Octave 8\n"), &["Octave", "'-v7'"]);
    assert_refused(open("a.mat", "1.0 2.0\n"), &["-ascii"]);
    assert_refused(open("a.mat", &samples()[0][..300]), &["cut short"]);
    let mut bytes = file(&[compressed(&matrix("x", INT16, &[3, 1], &[&[1, 2, 3]]))]);
    *bytes.last_mut().unwrap() ^= 1;
    assert_refused(open("a.mat", bytes), &["decompressed"]);
}
