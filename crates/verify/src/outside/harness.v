// Drives a core exactly as the built-in bench does, and logs its ports on every clock.
// The monitor judges the log afterwards; this only has to know when to stop.
// The module names end in an underscore, which no core's name can.
`timescale 1ns / 1ps
`include "shape.vh"

module harness_ (input wire clk);
    reg rst = 1'b1;
    reg in_valid = 1'b0, out_ready = 1'b0, source_done = 1'b0;
    reg [`IN_LANES*`IN_BITS-1:0] in_data = {`IN_LANES{{`IN_BITS{`IDLE_BIT}}}};
    reg [`IN_LANES*`IN_BITS-1:0] next_data = {`IN_LANES{{`IN_BITS{`IDLE_BIT}}}};
    wire [`OUT_LANES*`OUT_BITS-1:0] out_data;
    wire in_ready, out_valid, out_last;
    integer place_in_frame = 0;

    `TOP core (
        .clk(clk), .rst(rst),
        .s_axis_tdata(in_data), .s_axis_tvalid(in_valid), .s_axis_tready(in_ready),
        .s_axis_tlast(place_in_frame == `IN_BEATS - 1),
        .m_axis_tdata(out_data), .m_axis_tvalid(out_valid), .m_axis_tready(out_ready),
        .m_axis_tlast(out_last)
    );

    reg [31:0] random, threshold;
    reg [63:0] beats_left, beats_until_reset, most_beats_out, trace_from, last_clock;
    reg [63:0] clock = 0, quiet = 0, beats_out = 0;
    reg [`IN_BITS-1:0] code;
    reg accepted, taken, resets, stall_in;
    integer stimulus, log, lane, found;

    initial begin
        found = $value$plusargs("random=%h", random) + $value$plusargs("threshold=%h", threshold)
            + $value$plusargs("beats=%h", beats_left) + $value$plusargs("reset_after=%h", beats_until_reset)
            + $value$plusargs("most_beats_out=%h", most_beats_out)
            + $value$plusargs("trace_from=%h", trace_from) + $value$plusargs("last_clock=%h", last_clock);
        if (found != 7) $finish;
        stimulus = $fopen("stimulus.hex", "r");
        log = $fopen("ports.log", "w");
`ifndef VERILATOR
        wait (clock == trace_from);
        $dumpfile("trace.vcd");
        $dumpvars(0, core);
`endif
    end

    task draw;
        begin
            random = random ^ (random << 13);
            random = random ^ (random >> 17);
            random = random ^ (random << 5);
        end
    endtask

    always @(posedge clk) begin
        $fwrite(log, "%b", {rst, source_done, in_valid, in_ready, out_valid, out_ready, out_last});
        if (out_valid)
            for (lane = 0; lane < `OUT_LANES; lane = lane + 1)
                $fwrite(log, " %h", out_data[lane*`OUT_BITS +: `OUT_BITS]);
        $fwrite(log, "\n");

        accepted = in_valid && in_ready === 1'b1;
        taken = out_ready && out_valid === 1'b1;
        if (rst || accepted || taken) quiet = 0;
        else if (out_ready && (in_valid || source_done)) quiet = quiet + 1;
        if (taken) beats_out = beats_out + 1;
        if (clock[5:0] == 0) $fflush(log);
        clock <= clock + 1;
        if (quiet > `PATIENCE || beats_out > most_beats_out || clock == last_clock) begin
            $fflush(log);
            $finish;
        end

        resets = accepted && beats_until_reset == 1;
        rst <= resets;
        if (accepted) begin
            if (beats_until_reset != 0) beats_until_reset = beats_until_reset - 1;
            place_in_frame <= resets || place_in_frame == `IN_BEATS - 1 ? 0 : place_in_frame + 1;
            in_valid <= 1'b0;
            for (lane = 0; lane < `IN_LANES; lane = lane + 1)
                next_data[lane*`IN_BITS +: `IN_BITS] = {`IN_BITS{`IDLE_BIT}};
        end
        draw;
        stall_in = random < threshold;
        draw;
        out_ready <= random >= threshold;
        if (!stall_in && (accepted || !in_valid) && !resets) begin
            if (beats_left == 0) source_done <= 1'b1;
            else begin
                beats_left = beats_left - 1;
                in_valid <= 1'b1;
                for (lane = 0; lane < `IN_LANES; lane = lane + 1) begin
                    // Version 5.006 of Verilator loses a file handle that only $fscanf reads.
                    if (stimulus == 0 || $fscanf(stimulus, "%h", code) != 1) $finish;
                    next_data[lane*`IN_BITS +: `IN_BITS] = code;
                end
            end
        end
        in_data <= next_data;
    end
endmodule

`ifndef VERILATOR
// Clock n is sampled by the rising edge at 10 (n + 1) ns, as in the built-in waveforms.
module clocked_harness_;
    reg clk = 1'b0;
    initial #5 forever #5 clk = ~clk;
    harness_ harness (.clk(clk));
endmodule
`endif
