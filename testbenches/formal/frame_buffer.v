// The frame buffer must give each frame once, as a burst that starts LATENCY enabled clocks after its last beat came,
// with element SOURCES[k] at position k. That must hold for any gaps within and between frames, stalls and resets.
// With one page, a frame starts only when the last has left.
module proof #(parameter WIDTH = 1, LANES = 1, BEATS = 2, LATENCY = 2, SOURCES = 32'h01, OVERLAPPED = 1) (
    input wire clk,
    input wire reset_request,
    input wire enable,
    input wire offers,
    input wire [LANES*WIDTH-1:0] in_data,
    input wire [3:0] pick
);
    localparam BEAT = LANES * WIDTH;

    // The first clock is a reset. Before it, the buffer holds anything.
    reg started = 1'b0;
    wire rst = reset_request || !started;
    always @(posedge clk) started <= 1'b1;

    wire [3:0] owed;
    reg [$clog2(BEATS)-1:0] beat;
    wire in_valid = offers && (OVERLAPPED || owed == 0);
    wire completes = enable && in_valid && beat == BEATS - 1;

    wire out_valid;
    wire [BEAT-1:0] out_data;
    part buffer (
        .clk(clk), .rst(rst), .enable(enable),
        .in_valid(in_valid), .in_data(in_data), .out_valid(out_valid), .out_data(out_data)
    );

    // The frame, on the clock of its last beat, and the ages of the frames that are complete.
    reg [(BEATS-1)*BEAT-1:0] earlier;
    wire [BEATS*BEAT-1:0] frame = {in_data, earlier};
    reg [LATENCY+BEATS-1:1] completed;
    always @(posedge clk) begin
        if (enable && in_valid) begin
            beat <= beat + 1'b1;
            if (beat != BEATS - 1) earlier[beat*BEAT +: BEAT] <= in_data;
        end
        if (enable) completed <= {completed, completes};
        if (rst) {beat, completed} <= 0;
    end

    // SOURCES has a hexadecimal digit a position, the first lowest.
    wire [BEATS*BEAT-1:0] permuted;
    genvar position;
    for (position = 0; position < LANES * BEATS; position = position + 1) begin : element
        assign permuted[position*WIDTH +: WIDTH] = frame[(SOURCES >> 4 * position & 15) * WIDTH +: WIDTH];
    end

    order #(.WIDTH(BEAT), .PATIENCE(LATENCY)) order (
        .clk(clk), .rst(rst), .started(started),
        .added(completes ? BEATS[3:0] : 4'd0), .pick(pick), .picked(permuted[pick % BEATS * BEAT +: BEAT]),
        .out_valid(out_valid), .out_ready(enable), .out_data(out_data), .owed(owed)
    );

    always @* if (started) assert (out_valid == |completed[LATENCY +: BEATS]);
endmodule
