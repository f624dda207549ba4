//! Files made here, read and written through the public interface.

mod atomic;
mod axis;
mod damage;
mod edf;
mod hex;
mod instrument;
mod iq;
mod mat;
mod memory;
mod npy;
mod picture;
mod sink;
mod support;
mod text;
mod wav;
mod wfdb;
