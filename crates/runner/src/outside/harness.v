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
    wire in_ready, out_valid, out_last, frame_error;
    reg [63:0] place_in_packet = 0, packet_beats = `IN_BEATS;
    wire in_last = place_in_packet + 1 == packet_beats;
    reg [31:0] read_address = 0, next_address;
    reg read_offered = 1'b0, is_reading = 1'b0;
    wire [31:0] read_data;
    wire [1:0] read_response;
    wire read_accepted, read_done;
    // The address, and then the word.
    reg [63:0] write_access = 0, next_access;
    reg address_offered = 1'b0, word_offered = 1'b0, is_writing = 1'b0;
    wire address_accepted, word_accepted, write_done;

    `TOP core (
        .clk(clk), `OTHER_PORTS,
`ifdef ADDRESS_BITS
        .s_axil_awaddr(write_access[32 +: `ADDRESS_BITS]), .s_axil_awprot(3'd0),
        .s_axil_awvalid(address_offered), .s_axil_awready(address_accepted),
        .s_axil_wdata(write_access[31:0]), .s_axil_wstrb({4{word_offered}}),
        .s_axil_wvalid(word_offered), .s_axil_wready(word_accepted),
        .s_axil_bresp(), .s_axil_bvalid(write_done), .s_axil_bready(1'b1),
        .s_axil_araddr(read_address[`ADDRESS_BITS-1:0]), .s_axil_arprot(3'd0),
        .s_axil_arvalid(read_offered), .s_axil_arready(read_accepted),
        .s_axil_rdata(read_data), .s_axil_rresp(read_response), .s_axil_rvalid(read_done), .s_axil_rready(1'b1),
`endif
        `IN_PORTS, .s_axis_tvalid(in_valid), .s_axis_tready(in_ready), .s_axis_tlast(in_last),
        .m_axis_tdata(out_data), .m_axis_tvalid(out_valid), .m_axis_tready(out_ready),
        .m_axis_tlast(out_last)
    );

    reg [31:0] random, threshold;
    reg [63:0] writes_left, beats_left, beats_until_reset, trace_from, last_clock;
    reg [63:0] clock = 0, quiet = 0, beats_in = 0, beats_out = 0, read_wait = 0, write_wait = 0;
    reg [`IN_BITS-1:0] code;
    reg [63:0] gap_count, packet_count, gaps_read = 0, packets_read = 0, due_in = 0, listed;
    reg accepted, taken, resets, stall_in, is_due, was_ready = 1'b0;
    integer gaps, packets, writes, stimulus, log, readout, replies, lane, found;

    initial begin
        found = $value$plusargs("random=%h", random) + $value$plusargs("threshold=%h", threshold)
            + $value$plusargs("beats=%h", beats_left) + $value$plusargs("reset_after=%h", beats_until_reset)
            + $value$plusargs("trace_from=%h", trace_from) + $value$plusargs("last_clock=%h", last_clock)
            + $value$plusargs("writes=%h", writes_left) + $value$plusargs("gaps=%h", gap_count)
            + $value$plusargs("packets=%h", packet_count);
        if (found != 9) $finish;
        gaps = $fopen("gaps.hex", "r");
        packets = $fopen("packets.hex", "r");
        writes = $fopen("writes.hex", "r");
        stimulus = $fopen("stimulus.hex", "r");
        log = $fopen("ports.log", "w");
        readout = $fopen("readout.hex", "r");
        replies = $fopen("replies.log", "w");
`ifndef VERILATOR
        wait (clock == trace_from);
        $dumpfile("trace.vcd");
        $dumpvars(0, core);
`endif
    end

    task stop;
        begin
            $fflush(log);
            $fflush(replies);
            $finish;
        end
    endtask

    // One clock of writing the registers in writes.hex, before the stream starts.
    task write_registers;
        begin
            write_wait = write_wait + 1;
            if (address_accepted) address_offered <= 1'b0;
            if (word_accepted) word_offered <= 1'b0;
            if (!is_writing) begin
                found = $fscanf(writes, "%h", next_access);
                if (writes == 0 || found != 1) stop;
                write_access <= next_access;
                address_offered <= 1'b1;
                word_offered <= 1'b1;
                is_writing = 1'b1;
                write_wait = 0;
            end
            else if (write_done) begin
                writes_left = writes_left - 1;
                is_writing = 1'b0;
            end
            else if (write_wait > `PATIENCE) stop;
        end
    endtask

    // One clock of reading the addresses in readout.hex, after the stream has ended.
    task read_registers;
        begin
            read_wait = read_wait + 1;
            if (read_accepted) read_offered <= 1'b0;
            if (!is_reading) begin
                // Version 5.006 of Verilator may copy a condition, and a $fscanf in it would then read twice.
                found = $fscanf(readout, "%h", next_address);
                if (readout == 0 || found != 1) stop;
                read_address <= next_address;
                read_offered <= 1'b1;
                is_reading = 1'b1;
                read_wait = 0;
            end
            else if (read_done) begin
                $fwrite(replies, "%b %h\n", read_response, read_data);
                is_reading = 1'b0;
            end
            else if (read_wait > `PATIENCE) stop;
        end
    endtask

    // One clock of a source that cannot wait, whose gaps are in gaps.hex.
    task keep_pace;
        begin
            was_ready = !rst && (was_ready || in_ready === 1'b1);
            is_due = was_ready && due_in == 0;
            if (rst) {gaps_read, due_in} = 0;
            else if (is_due) begin
                if (gaps_read % gap_count == 0) found = $fseek(gaps, 0, 0);
                found = $fscanf(gaps, "%h", listed);
                if (gaps == 0 || found != 1) stop;
                gaps_read = gaps_read + 1;
                due_in = listed - 1;
            end
            else if (was_ready) due_in = due_in - 1;
        end
    endtask

    // Takes the next packet's length from packets.hex.
    task start_packet;
        begin
            if (rst) packets_read = 0;
            if (packets_read % packet_count == 0) found = $fseek(packets, 0, 0);
            found = $fscanf(packets, "%h", listed);
            if (packets == 0 || found != 1) stop;
            packets_read = packets_read + 1;
            packet_beats <= listed;
        end
    endtask

    task draw;
        begin
            random = random ^ (random << 13);
            random = random ^ (random >> 17);
            random = random ^ (random << 5);
        end
    endtask

    always @(posedge clk) begin
        $fwrite(log, "%b", {rst, source_done, in_valid, in_ready, out_valid, out_ready, out_last, in_last, frame_error});
        if (out_valid)
            for (lane = 0; lane < `OUT_LANES; lane = lane + 1)
                $fwrite(log, " %h", out_data[lane*`OUT_BITS +: `OUT_BITS]);
        $fwrite(log, "\n");

        accepted = in_valid && in_ready === 1'b1;
        taken = out_ready && out_valid === 1'b1;
        if (rst || accepted || taken) quiet = 0;
        else if (out_ready && (in_valid || source_done)) quiet = quiet + 1;
        beats_in = rst ? 0 : accepted ? beats_in + 1 : beats_in;
        // The core completes a short frame.
        if (accepted && in_last) beats_in = (beats_in + `IN_BEATS - 1) / `IN_BEATS * `IN_BEATS;
        beats_out = rst ? 0 : taken ? beats_out + 1 : beats_out;
        if (clock[5:0] == 0) $fflush(log);
        clock <= clock + 1;
        if (beats_out > (beats_in / `IN_BEATS + 1) * `OUT_BEATS || clock == last_clock) stop;
        else if (in_valid || beats_out < beats_in / `IN_BEATS * `OUT_BEATS) begin
            if (quiet > `PATIENCE) stop;
        end
        else if (quiet > `AFTERWARDS) read_registers;

        resets = accepted && beats_until_reset == 1;
        rst <= resets;
        if (accepted) begin
            if (beats_until_reset != 0) beats_until_reset = beats_until_reset - 1;
            place_in_packet <= resets || in_last ? 0 : place_in_packet + 1;
            in_valid <= 1'b0;
            for (lane = 0; lane < `IN_LANES; lane = lane + 1)
                next_data[lane*`IN_BITS +: `IN_BITS] = {`IN_BITS{`IDLE_BIT}};
        end
        if (packet_count != 0 && (rst || (accepted && in_last))) start_packet;
        is_due = 1'b1;
        if (gap_count != 0) keep_pace;
        draw;
        stall_in = random < threshold;
        draw;
        out_ready <= random >= threshold;
        if (writes_left != 0) begin
            if (!rst) write_registers;
        end
        else if (is_due && !stall_in && (accepted || !in_valid) && !resets && !rst) begin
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
