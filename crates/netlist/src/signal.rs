//! Handles to nodes, and the check that a handle is used with the circuit that it came from.

use std::{
    fmt,
    hash::{DefaultHasher, Hash, Hasher},
    sync::atomic::{AtomicU32, Ordering},
};

use crate::{Netlist, Shape};

/// A handle to the value of one node. Two are equal if they have the same place and shape.
///
/// A [`Builder`](crate::Builder)'s handles end with it: the finished netlist numbers its nodes anew.
/// No other builder or circuit accepts them; see [`Netlist::owns`].
#[derive(Clone, Copy)]
pub struct Signal {
    pub(crate) index: u32,
    pub(crate) shape: Shape,
    pub(crate) owner: Owner,
}

impl Signal {
    /// The node's place in [`Netlist::nodes`].
    pub fn index(self) -> usize {
        self.index as usize
    }

    /// Width and signedness.
    pub fn shape(self) -> Shape {
        self.shape
    }

    /// Number of bits.
    pub fn width(self) -> u32 {
        self.shape.width
    }
}

// The owner is left out of these three, as a builder's differs from run to run.

impl PartialEq for Signal {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        (self.index, self.shape) == (other.index, other.shape)
    }
}

impl Eq for Signal {}

impl Hash for Signal {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.index, self.shape).hash(state);
    }
}

impl fmt::Debug for Signal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Signal").field("index", &self.index).field("shape", &self.shape).finish()
    }
}

/// The builder or netlist that gave a handle out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Owner(u32);

impl Owner {
    /// For a builder.
    pub fn unique() -> Self {
        static NEXT: AtomicU32 = AtomicU32::new(0);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }

    /// For a netlist, so that a circuit that is built twice has the same handles.
    pub fn hash_of(contents: impl Hash) -> Self {
        let mut hasher = DefaultHasher::new();
        contents.hash(&mut hasher);
        Self(hasher.finish() as u32)
    }
}

impl Netlist {
    /// Whether `signal` is a handle to one of these nodes.
    ///
    /// It is if it came from this netlist, or from one that was built alike. A handle from this
    /// netlist's builder is one only if its node kept its number, as inputs that are declared first do.
    #[inline]
    pub fn owns(&self, signal: Signal) -> bool {
        signal.owner == self.owner
            || (signal.owner == self.builder && self.unmoved.get(signal.index()) == Some(&true))
    }

    /// The handle to the node at `index`.
    pub(crate) fn signal(&self, index: usize) -> Signal {
        Signal { index: index as u32, shape: self.nodes[index].shape, owner: self.owner }
    }
}
