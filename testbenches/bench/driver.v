// The same driver for Icarus. It prints clocks and hash.
`include "shape.vh"
module driver;
    reg clk = 0, rst = 1, was_reset = 1;
    reg [8*`IN_BEAT_BYTES-1:0] stimulus [0:`STIMULUS_BEATS-1];
    reg [63:0] in_beats, out_beats, clocks = 0, hash = 0, sent = 0, received = 0;
    wire [8*`OUT_LANES*`OUT_LANE_BYTES-1:0] data;
    wire ready, valid;
    wire offers = !rst && !was_reset && sent < in_beats;
    integer lane;

    core core (
`ifdef HAS_REGISTERS
        .s_axil_awvalid(1'b0), .s_axil_wvalid(1'b0), .s_axil_arvalid(1'b0), .s_axil_bready(1'b0), .s_axil_rready(1'b0),
`endif
        .clk(clk), .rst(rst), .s_axis_tdata(stimulus[sent % `STIMULUS_BEATS]), .s_axis_tvalid(offers), .s_axis_tready(ready),
        .s_axis_tlast(1'b0), .m_axis_tdata(data), .m_axis_tvalid(valid), .m_axis_tready(1'b1));

    initial begin
        $readmemh("stimulus.hex", stimulus);
        if ($value$plusargs("in=%d", in_beats) && $value$plusargs("out=%d", out_beats)) forever #1 clk = !clk;
    end

    always @(posedge clk) begin
        rst <= 0;
        was_reset <= rst;
        clocks = clocks + 1;
        if (offers && ready) sent <= sent + 1;
        if (!rst && valid) begin
            for (lane = 0; lane < `OUT_LANES; lane = lane + 1)
                hash = hash * 1000003 + data[8*`OUT_LANE_BYTES*lane +: 8*`OUT_LANE_BYTES];
            received = received + 1;
        end
        // A slow core's run ends on a count of clocks, before its first result.
        if (received == out_beats || clocks == `MOST_CLOCKS) begin
            $display("%0d %0d", clocks, hash);
            $finish;
        end
    end
endmodule
