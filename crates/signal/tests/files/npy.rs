use crate::support::*;

pub fn npy(descr: &str, fortran_order: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let text = format!("{{'descr': '{descr}', 'fortran_order': {fortran_order}, 'shape': {shape}, }}\n");
    [b"\x93NUMPY\x01\0", &(text.len() as u16).to_le_bytes()[..], text.as_bytes(), data].concat()
}

#[test]
fn every_numeric_type_is_read() {
    for (descr, data, value, own) in [
        ("|b1", &[1][..], 1.0, Some("U8F0")),
        ("|u1", &[200], 200.0, Some("U8F0")),
        ("|i1", &[0xfe], -2.0, Some("I8F0")),
        ("<i2", &(-300_i16).to_le_bytes(), -300.0, Some("I16F0")),
        (">u4", &70000_u32.to_be_bytes(), 70000.0, Some("U32F0")),
        (">i8", &(-5_i64).to_be_bytes(), -5.0, None),
        ("<f2", &[0, 0xbe], -1.5, None),
        (">f4", &0.25_f32.to_be_bytes(), 0.25, None),
        ("<f8", &0.1_f64.to_le_bytes(), 0.1, None),
    ] {
        let source = open("a.npy", npy(descr, "False", "(1,)", data)).unwrap();
        assert_eq!((table(&source), source.own_format()), (vec![vec![value]], own.map(format)), "{descr}");
    }
    let wide = open("a.npy", npy("<u8", "False", "(1,)", &u64::MAX.to_le_bytes())).unwrap();
    assert_eq!(codes(&wide, format("U64F0")), [[i128::from(u64::MAX)]]);
}

#[test]
fn long_doubles_are_read_if_they_are_those_of_x86() {
    // -1.5 and 0, with rubbish in the padding as NumPy leaves it.
    let x86 = [0x55 << 80 | 0xbfff << 64 | 0xc << 60, 0x55 << 80].map(u128::to_le_bytes).concat();
    assert_eq!(table(&open("a.npy", npy("<f16", "False", "(2,)", &x86)).unwrap()), [[-1.5], [0.0]]);
    assert_eq!(table(&open("a.npy", npy("<c32", "False", "(1,)", &x86)).unwrap()), [[-1.5, 0.0]]);
    let quadruple = (0xbfff8_u128 << 108).to_le_bytes();
    assert_refused(open("a.npy", npy("<f16", "False", "(1,)", &quadruple)), &["not x86's", "float64"]);
}

#[test]
fn both_orders_agree_over_many_blocks() {
    const ROWS: u32 = 200_000;
    let by_row: Vec<_> = (0..3 * ROWS).flat_map(u32::to_le_bytes).collect();
    let by_column: Vec<_> = (0..3 * ROWS).flat_map(|at| (at % ROWS * 3 + at / ROWS).to_le_bytes()).collect();
    let expected: Vec<_> = (0..ROWS).map(|row| [f64::from(3 * row + 2), f64::from(3 * row)]).collect();
    for (order, data) in [("False", by_row), ("True", by_column)] {
        let source = open_with("a.npy", npy("<u4", order, "(200000, 3)", &data), columns("3,1")).unwrap();
        assert!(table(&source) == expected, "fortran_order {order}");
    }
}

#[test]
fn complex_elements_become_pairs() {
    let data = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0].map(f32::to_be_bytes).concat();
    let source = open("a.npy", npy(">c8", "True", "(2, 2)", &data)).unwrap();
    assert!(source.is_complex());
    assert_eq!(table(&source), [[1.0, 2.0, 5.0, 6.0], [3.0, 4.0, 7.0, 8.0]]);
}

#[test]
fn bad_arrays_are_refused() {
    for (descr, shape, cause) in [
        ("|u1", "(2, 2, 2)", "3 dimensions"),
        ("|u1", "(9,)", "cut short"),
        ("|u1", "(0, 3)", "no samples"),
        ("|u1", "(4294967296, 4294967296)", "impossibly large"),
        ("|u1", "((((((((((((((((((((((((((((((1", "records"),
        ("<U2", "(1,)", "<U2"),
        ("<f8", "(1,)", "row 1, column 1: NaN"),
    ] {
        assert_refused(open("a.npy", npy(descr, "False", shape, &[0xff; 8])), &[cause]);
    }
}

#[test]
fn output_is_a_table_of_float64() {
    let (bytes, notes) = written("a.npy", layout(2, Some("I60F2")), |sink| {
        sink.write_codes(&[1, -6])?;
        sink.write_codes(&[0, (1 << 60) + 1])
    });
    let file = npyz::NpyFile::new(&bytes[..]).unwrap();
    assert_eq!(file.shape(), [2, 2]);
    assert_eq!(file.into_vec::<f64>().unwrap(), [0.25, -1.5, 0.0, 2_f64.powi(58)]);
    assert!(notes[0].starts_with("1 value lost bits"));
}

#[test]
fn headers_from_python_2_are_read() {
    let mut bytes = npy("|i1", "False", "(2L, 1L)", &[1, 2]);
    assert_eq!(table(&open("a.npy", &bytes).unwrap()), [[1.0], [2.0]]);
    // The space before the type becomes the u of a Unicode string.
    bytes[19] = b'u';
    assert_eq!(table(&open("a.npy", &bytes).unwrap()), [[1.0], [2.0]]);
}
