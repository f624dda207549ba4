//! Run-time formats against the `fixed` crate's compile-time ones, on seeded random codes.

use fixed::{traits::Fixed, types::*};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use systolica_fixed::{Format, FormatError, Overflow, Rounding, Value};

const ROUNDINGS: [Rounding; 5] =
    [Rounding::Floor, Rounding::TowardZero, Rounding::HalfUp, Rounding::HalfAway, Rounding::HalfEven];

/// The ends of the range, then random codes, many with cleared low bits so that ties occur.
fn samples<F: Fixed>(seed: u64) -> Vec<F>
where
    F::Bits: TryFrom<i128>,
{
    let format = Format::of::<F>();
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut codes = vec![format.min_code(), format.min_code() + 1, 0, 1, format.max_code()];
    codes.extend((0..2000).map(|_| {
        let cleared = rng.random_range(0..format.width());
        format.wrap(rng.random::<i128>() << cleared) >> rng.random_range(0..format.width())
    }));
    codes.into_iter().map(|code| F::from_bits(F::Bits::try_from(code).ok().unwrap())).collect()
}

fn rounded_by_fixed(number: I64F64, frac_bits: u32, rounding: Rounding) -> I64F64 {
    let steps = number << frac_bits;
    let whole = match rounding {
        Rounding::Floor => steps.floor(),
        Rounding::TowardZero => steps.round_to_zero(),
        Rounding::HalfUp => (steps + I64F64::from_num(0.5)).floor(),
        Rounding::HalfAway => steps.round(),
        Rounding::HalfEven => steps.round_ties_even(),
    };
    whole >> frac_bits
}

fn check_pair<A: Fixed, B: Fixed>()
where
    A::Bits: TryFrom<i128> + TryInto<i128>,
    B::Bits: TryFrom<i128> + TryInto<i128>,
{
    for (a, b) in samples::<A>(1).into_iter().zip(samples::<B>(2)) {
        let (x, y) = (Value::from_fixed(a), Value::from_fixed(b));
        let (wide_a, wide_b) = (a.to_num::<I64F64>(), b.to_num::<I64F64>());
        assert_eq!((x + y).to_fixed(), Some(wide_a + wide_b));
        assert_eq!((x - y).to_fixed(), Some(wide_a - wide_b));
        assert_eq!((x * y).to_fixed(), Some(wide_a * wide_b));
        assert_eq!((-x).to_fixed(), Some(-wide_a));
        for result in [x + y, x - y, x * y, -x] {
            assert!(result.format().holds(result.code()), "{result:?}");
        }
        for rounding in ROUNDINGS {
            let rounded = rounded_by_fixed(wide_a, B::FRAC_NBITS, rounding);
            let convert = |overflow| x.convert(y.format(), rounding, overflow).to_fixed::<B>();
            assert_eq!(
                convert(Overflow::Saturate),
                Some(B::saturating_from_num(rounded)),
                "{a} {rounding:?}"
            );
            assert_eq!(convert(Overflow::Wrap), Some(B::wrapping_from_num(rounded)), "{a} {rounding:?}");
        }
        let exact = B::checked_from_num(a).filter(|b| b.to_num::<I64F64>() == wide_a);
        assert_eq!(x.to_fixed::<B>(), exact, "{x:?} in {}", y.format());

        let number = x.to_f64();
        assert_eq!(number, a.to_num::<f64>());
        assert_eq!(x.to_string().parse::<I64F64>(), Ok(wide_a));
        let code_of = |b: B| Value::from_fixed(b).code();
        assert_eq!(
            y.format().nearest_code(number),
            B::checked_from_num(number).map(code_of),
            "{number} in {}",
            y.format()
        );
        assert_eq!(y.format().clipped_code(number), code_of(B::saturating_from_num(number)));
    }
}

#[test]
fn arithmetic_and_conversions_agree_with_the_fixed_crate() {
    macro_rules! every_pair {
        ($($a:ty),*) => { $( every_pair!(@ $a: I1F15, I8F0, I4F4, I0F8, U8F0, U3F13, I12F20, U16F16); )* };
        (@ $a:ty: $($b:ty),*) => { $( check_pair::<$a, $b>(); )* };
    }
    every_pair!(I1F15, I8F0, I4F4, I0F8, U8F0, U3F13, I12F20, U16F16);
}

#[test]
fn the_widest_codes_convert_without_overflow() {
    for a in samples::<I64F64>(3) {
        let convert = |format, overflow| Value::from_fixed(a).convert(format, Rounding::Floor, overflow);
        let finer = Format::of::<I8F120>();
        assert_eq!(convert(finer, Overflow::Saturate).to_fixed(), Some(I8F120::saturating_from_num(a)));
        assert_eq!(convert(finer, Overflow::Wrap).to_fixed(), Some(I8F120::wrapping_from_num(a)));
    }
    assert_eq!(Rounding::HalfEven.drop_bits(i128::MAX, 127), 1);
    assert_eq!(Rounding::HalfAway.drop_bits(i128::MIN, 128), -1);
    assert_eq!(Rounding::HalfUp.drop_bits(i128::MIN, 200), 0);
}

#[test]
fn rounding_comes_before_saturation() {
    let nearly_one = Value::from_fixed(I1F15::MAX);
    let result = nearly_one.convert(Format::signed(1, 7), Rounding::HalfEven, Overflow::Saturate);
    assert_eq!(result.code(), 127);
}

#[test]
fn text_is_exact() {
    assert_eq!(Value::from_fixed(I1F15::DELTA).to_string(), "0.000030517578125");
    assert_eq!(Value::from_fixed(I1F15::MIN).to_string(), "-1");
    assert_eq!(Value::from_fixed(I1F31::DELTA).to_string(), "0.0000000004656612873077392578125");
}

#[test]
fn names_parse_in_any_case() {
    for name in ["I1F15", "i1f15", "Q1.15", "q1.15"] {
        assert_eq!(name.parse(), Ok(Format::of::<I1F15>()));
    }
    assert_eq!("uq8.0".parse::<Format>().unwrap().to_string(), "U8F0");
    for format in [Format::signed(-16, 32), Format::unsigned(24, -8)] {
        assert_eq!(format.to_string().parse(), Ok(format));
    }
    for name in ["", "Q15", "I--1F15", "I1F", "I+1F15", "F15", "I1F15x", "Ｉ1F15"] {
        assert_eq!(name.parse::<Format>(), Err(FormatError::Syntax(name.into())));
    }
    for name in ["I0F0", "I100F29", "U128F0", "I99999999999F1"] {
        assert_eq!(name.parse::<Format>(), Err(FormatError::Width(name.into())));
    }
}

#[test]
fn holding_gives_a_width_that_is_enough_and_needed() {
    for low in -40..=0 {
        for high in 0..40 {
            let format = Format::holding(low, high, 0);
            assert!(format.holds(low) && format.holds(high));
            if format.width() > 1 {
                let narrower = Format::new(true, format.width() - 1, 0);
                assert!(!(narrower.holds(low) && narrower.holds(high)));
            }
        }
    }
}
