// Gives the Verilog of rust_hdl.rs's design the inputs that its simulation had, and prints its outputs.
`timescale 1ns / 1ps

module bench;
    reg clock, reset, in_valid, out_ready;
    reg [31:0] in_data;
    wire in_ready, out_valid, step_valid;
    wire [31:0] out_data, step;

    top chain (
        .clock(clock), .reset(reset), .in_data(in_data), .in_valid(in_valid), .in_ready(in_ready),
        .out_data(out_data), .out_valid(out_valid), .out_ready(out_ready), .step(step), .step_valid(step_valid)
    );

    task cycle(input is_reset, input offers, input [31:0] data, input takes);
        begin
            #1 {clock, reset, in_valid, in_data, out_ready} = {1'b0, is_reset, offers, data, takes};
            #1 if (!reset)
                $display("%0d %0d %0d %0d %0d", in_ready, out_valid, out_valid ? out_data : 0, step_valid, step_valid ? step : 0);
            clock = 1'b1;
        end
    endtask

    initial begin
        `include "script.v"
    end
endmodule
