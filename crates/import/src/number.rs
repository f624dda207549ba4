//! Numbers as users write them, for ports of any width and for parameters.

/// A whole number, written as `-12`, `0x1f`, `0b101` or `8'hff`.
pub(crate) struct Number {
    is_negative: bool,
    /// Of its magnitude, the lowest first, with no zeros on top.
    bits: Vec<bool>,
}

impl Number {
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim().to_ascii_lowercase();
        let (is_negative, text) = text.strip_prefix('-').map_or((false, &text[..]), |rest| (true, rest));
        let (size, base, digits) = match text.split_once('\'') {
            Some((size, rest)) => {
                let (base, digits) = rest.trim_start_matches('s').split_at_checked(1)?;
                (if size.is_empty() { None } else { Some(size.parse().ok()?) }, base, digits)
            }
            None if ["0x", "0b", "0o"].iter().any(|prefix| text.starts_with(prefix)) => {
                (None, &text[1..2], &text[2..])
            }
            None => (None, "d", text),
        };
        let (_, radix) = [("h", 16), ("x", 16), ("d", 10), ("o", 8), ("b", 2)]
            .into_iter()
            .find(|(name, _)| *name == base)?;
        digits.chars().next()?.to_digit(radix)?;
        let mut bits = Vec::new();
        for digit in digits.chars().filter(|letter| *letter != '_') {
            let mut carry = digit.to_digit(radix)?;
            for bit in &mut bits {
                carry += u32::from(*bit) * radix;
                (*bit, carry) = (carry % 2 == 1, carry / 2);
            }
            bits.extend((0..u32::BITS - carry.leading_zeros()).map(|place| carry >> place & 1 == 1));
        }
        size.is_none_or(|size: usize| bits.len() <= size).then_some(Self { is_negative, bits })
    }

    /// In two's complement, the lowest first; `None` if it does not fit.
    pub fn in_bits(&self, width: usize) -> Option<Vec<bool>> {
        let mut bits = self.bits.clone();
        (bits.len() <= width).then(|| bits.resize(width, false))?;
        if let Some(lowest) = bits.iter().position(|bit| *bit).filter(|_| self.is_negative) {
            bits[lowest + 1..].iter_mut().for_each(|bit| *bit = !*bit);
            return bits[width - 1].then_some(bits);
        }
        Some(bits)
    }
}

/// A parameter's value as a Verilog expression.
pub(crate) fn as_verilog(text: &str) -> Result<String, String> {
    let is_real =
        text.contains(|c: char| c.is_ascii_digit()) && text.parse::<f64>().is_ok_and(f64::is_finite);
    match Number::parse(text) {
        Some(_) if text.contains('\'') && !text.contains(['x', 'X']) => Ok(text.trim().to_owned()),
        Some(Number { is_negative, bits }) => {
            // As wide and as signed as an integer in the source would be.
            let digits = String::from_iter(bits.iter().rev().map(|bit| if *bit { '1' } else { '0' }));
            let is_pattern = !is_negative && text.contains(char::is_alphabetic);
            let (width, sign) = if is_pattern { (bits.len(), "") } else { (bits.len() + 1, "s") };
            Ok(format!("{}{}'{sign}b0{digits}", if is_negative { "-" } else { "" }, width.max(32)))
        }
        None if is_real => Ok(format!("{:e}", text.parse::<f64>().unwrap_or_default())),
        None if text.starts_with(|c: char| c.is_ascii_digit()) && text.contains('\'') => {
            Err(format!("{text} is not a number that fits its size"))
        }
        None => {
            let text = text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(text);
            if text.contains(|c: char| c.is_control() || c == '"' || c == '\\') {
                return Err("a string cannot hold a quote, a backslash or a control character".into());
            }
            Ok(format!("\"{text}\""))
        }
    }
}

/// Lower case, with a digit for every four bits. The lowest bit comes first.
pub(crate) fn hexadecimal(bits: &[bool]) -> String {
    let digit = |bits: &[bool]| bits.iter().rev().fold(0, |high, bit| high << 1 | u32::from(*bit));
    bits.chunks(4).rev().filter_map(|bits| char::from_digit(digit(bits), 16)).collect()
}
