// The packet logic must pass each beat on once, and follow a packet that ends inside a frame with just the zeros that
// complete it, and one clock of frame_error. Of each frame that leaves the core, it must say whether it ended a packet.
// The core takes beats and gives frames when it likes, and holds up to FRAMES.
module proof #(parameter WIDTH = 1, BEATS = 2, FRAMES = 1) (
    input wire clk,
    input wire reset_request,
    input wire in_valid,
    input wire [WIDTH-1:0] in_data,
    input wire in_last,
    input wire wants_to_take,
    input wire wants_to_give,
    input wire [2:0] pick
);
    // The first clock is a reset. Before it, the logic holds anything.
    reg started = 1'b0;
    wire rst = reset_request || !started;
    always @(posedge clk) started <= 1'b1;

    wire [2:0] frames;
    wire out_ready = wants_to_take && frames < FRAMES;
    wire in_ready, out_valid, is_padding, frame_error, oldest_ends;
    wire [WIDTH-1:0] out_data;
    part packets (
        .clk(clk), .rst(rst),
        .in_valid(in_valid), .in_ready(in_ready), .in_data(in_data), .in_last(in_last),
        .out_valid(out_valid), .out_ready(out_ready), .out_data(out_data), .is_padding(is_padding),
        .frame_error(frame_error), .frame_leaves(wants_to_give && frames != 0), .oldest_ends(oldest_ends)
    );

    // Beats that the core has taken of its frame, and zeros that it is owed.
    reg [2:0] beat, zeros;
    reg was_short;
    wire push = in_valid && in_ready, pop = out_valid && out_ready;
    always @(posedge clk) begin
        if (pop) beat <= beat == BEATS - 1 ? 3'd0 : beat + 3'd1;
        if (push) zeros <= in_last ? BEATS - 1 - beat : 0;
        else if (pop) zeros <= zeros - 3'd1;
        was_short <= push && in_last && beat != BEATS - 1;
        if (rst) {beat, zeros, was_short} <= 0;
    end

    always @* if (started) begin
        assert (in_ready == (out_ready && zeros == 0));
        assert (out_valid == (in_valid || zeros != 0));
        if (out_valid) assert (out_data == (zeros == 0 ? in_data : 0));
        assert (is_padding == (zeros != 0));
        assert (frame_error == was_short);
    end

    order #(.BITS(3)) order (
        .clk(clk), .rst(rst), .started(started),
        .added({2'd0, pop && beat == BEATS - 1}), .pick(pick), .picked(zeros != 0 || in_last),
        .out_valid(frames != 0), .out_ready(wants_to_give), .out_data(oldest_ends), .owed(frames)
    );
endmodule
