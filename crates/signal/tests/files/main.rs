//! Files made here, read and written through the public interface.

mod atomic;
mod axis;
mod damage;
mod hex;
mod npy;
mod picture;
mod sink;
mod support;
mod text;
mod wav;
