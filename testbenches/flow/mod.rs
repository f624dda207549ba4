//! The cores in other people's flows: their test benches, build tools, compilers, provers and designs.

mod datapaths;
mod formal;
mod rust_hdl;
mod tools;
