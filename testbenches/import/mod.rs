//! Verilog that is read through Yosys, against the simulators that read it themselves.

mod generator;
mod mutants;
mod processors;
mod random_verilog;
mod stand_ins;
