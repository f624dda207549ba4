//! The parts of Yosys's JSON that we read.

use std::{collections::BTreeMap, fmt, marker::PhantomData};

use serde::{
    Deserialize, Deserializer,
    de::{self, MapAccess, Visitor},
};

#[derive(Debug, Deserialize)]
pub(crate) struct Design {
    pub modules: BTreeMap<String, Module>,
}

#[derive(Debug, Deserialize)]
pub(crate) struct Module {
    pub attributes: Attributes,
    pub ports: Entries<Port>,
    pub cells: Entries<Cell>,
    pub netnames: Entries<Wire>,
}

#[derive(Debug, Deserialize)]
pub(crate) struct Attributes {
    /// As [`FileNames::place`](crate::error::FileNames::place) takes it.
    #[serde(default)]
    pub src: String,
    /// Bits, the highest first.
    pub init: Option<String>,
    pub blackbox: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Direction {
    Input,
    Output,
    Inout,
}

#[derive(Debug, Deserialize)]
pub(crate) struct Port {
    pub direction: Direction,
    pub bits: Vec<Net>,
}

#[derive(Debug, Deserialize)]
pub(crate) struct Cell {
    #[serde(rename = "type")]
    pub kind: String,
    /// Each as bits, the highest first.
    pub parameters: Entries<String>,
    pub attributes: Attributes,
    #[serde(default)]
    pub port_directions: Entries<Direction>,
    pub connections: Entries<Vec<Net>>,
}

impl Cell {
    pub fn parameter(&self, name: &str) -> &str {
        self.parameters.get(name).map_or("", String::as_str)
    }

    /// A parameter of up to 32 bits, with its sign; 0 if there is none.
    pub fn integer(&self, name: &str) -> i32 {
        u32::from_str_radix(self.parameter(name), 2).unwrap_or(0) as i32
    }

    pub fn flag(&self, name: &str) -> bool {
        self.parameter(name).contains('1')
    }
}

#[derive(Debug, Deserialize)]
pub(crate) struct Wire {
    pub hide_name: u8,
    pub bits: Vec<Net>,
    #[serde(default)]
    pub signed: u8,
    pub attributes: Attributes,
}

/// One bit of a wire. Yosys numbers those of a module from 2, and we move them up past the four constants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Net(pub u32);

impl Net {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1);
    pub const X: Self = Self(2);
    pub const Z: Self = Self(3);
    pub const CONSTANTS: usize = 4;

    pub fn of_digit(digit: u8) -> Self {
        match digit {
            b'0' => Self::ZERO,
            b'1' => Self::ONE,
            b'z' => Self::Z,
            _ => Self::X,
        }
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn is_constant(self) -> bool {
        self.index() < Self::CONSTANTS
    }
}

impl<'de> Deserialize<'de> for Net {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct NetVisitor;
        impl Visitor<'_> for NetVisitor {
            type Value = Net;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a bit's number or a constant")
            }

            fn visit_u64<E: de::Error>(self, number: u64) -> Result<Net, E> {
                u32::try_from(number).map(|number| Net(number.saturating_add(2))).map_err(E::custom)
            }

            fn visit_str<E: de::Error>(self, digit: &str) -> Result<Net, E> {
                Ok(digit.bytes().next().map_or(Net::X, Net::of_digit))
            }
        }
        deserializer.deserialize_any(NetVisitor)
    }
}

/// An object's entries in their order, which for ports is that of the source.
#[derive(Debug)]
pub(crate) struct Entries<T>(Vec<(String, T)>);

impl<T> Default for Entries<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Entries<T> {
    pub fn iter(&self) -> impl Iterator<Item = (&str, &T)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value))
    }

    pub fn get(&self, name: &str) -> Option<&T> {
        self.iter().find(|(other, _)| *other == name).map(|(_, value)| value)
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Entries<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct EntriesVisitor<T>(PhantomData<T>);
        impl<'de, T: Deserialize<'de>> Visitor<'de> for EntriesVisitor<T> {
            type Value = Entries<T>;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("an object")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Entries<T>, A::Error> {
                std::iter::from_fn(|| map.next_entry().transpose()).collect::<Result<_, _>>().map(Entries)
            }
        }
        deserializer.deserialize_map(EntriesVisitor(PhantomData))
    }
}
