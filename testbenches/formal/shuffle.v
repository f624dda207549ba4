// The shuffle network must give each frame once, LATENCY enabled clocks after it came, as its perfect
// shuffle: the two halves interleaved. That must hold for any gaps between frames, stalls and resets.
module proof #(parameter WIDTH = 1, LANES = 1, BEATS = 2, LATENCY = 1) (
    input wire clk,
    input wire reset_request,
    input wire enable,
    input wire frame_starts,
    input wire [LANES*WIDTH-1:0] in_data
);
    localparam BEAT = LANES * WIDTH, INDEX = $clog2(BEATS), AGES = LATENCY + BEATS;

    // The first clock is a reset. Before it, the network holds anything.
    reg started = 1'b0;
    wire rst = reset_request || !started;

    // A frame that has started goes on to its end.
    reg [INDEX-1:0] beat;
    wire in_valid = frame_starts || beat != 0;

    wire out_valid;
    wire [INDEX-1:0] in_beat;
    wire [BEAT-1:0] out_data;
    part network (
        .clk(clk), .rst(rst), .enable(enable),
        .in_valid(in_valid), .in_beat(in_beat), .in_data(in_data),
        .out_valid(out_valid), .out_data(out_data)
    );

    // What went in, by its age in enabled clocks; age 0 is now.
    reg [AGES*BEAT-1:0] past_data;
    reg [LATENCY*INDEX-1:0] past_beat;
    reg [LATENCY-1:0] past_valid;
    wire [(AGES+1)*BEAT-1:0] data_at = {past_data, in_data};
    wire [(LATENCY+1)*INDEX-1:0] beat_at = {past_beat, beat};
    wire [LATENCY:0] valid_at = {past_valid, in_valid};

    always @(posedge clk) begin
        started <= 1'b1;
        if (enable) begin
            beat <= beat + in_valid;
            past_data <= data_at;
            past_beat <= beat_at;
            past_valid <= valid_at;
        end
        if (rst) begin
            beat <= 0;
            past_valid <= 0;
        end
    end

    always @* if (started) begin
        assert (out_valid == valid_at[LATENCY]);
        // Induction needs this: two counters that are out of step could stay so, unseen, through any gap.
        assert (in_beat == beat);
    end

    genvar position;
    for (position = 0; position < LANES * BEATS; position = position + 1) begin : element
        localparam SOURCE = position / 2 + position % 2 * LANES * BEATS / 2;
        localparam AGE = LATENCY + position / LANES - SOURCE / LANES;
        always @* if (started && out_valid && beat_at[LATENCY*INDEX +: INDEX] == position / LANES)
            assert (out_data[position % LANES * WIDTH +: WIDTH] == data_at[AGE*BEAT + SOURCE % LANES * WIDTH +: WIDTH]);
    end
endmodule
