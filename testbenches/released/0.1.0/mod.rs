//! Programs that were written against release 0.1.0. They are never edited.

#![allow(dead_code, deprecated, unused_imports, clippy::all)]

pub mod own_core;

mod examples {
    mod in_rust_hdl;
    mod one_core;
    mod own_datapath;
}

mod api {
    mod systolica;
    mod systolica_cores;
    mod systolica_fixed;
    mod systolica_golden;
    mod systolica_netlist;
    mod systolica_report;
    mod systolica_signal;
    mod systolica_sim;
    mod systolica_toolchain;
    mod systolica_tune;
    mod systolica_verify;
    mod systolica_verilog;
}
