// The input FIFO is a queue, and refuses no beat as long as no more than WAITING wait behind the one on offer.
module proof #(parameter WIDTH = 1, WAITING = 1) (
    input wire clk,
    input wire reset_request,
    input wire in_valid,
    input wire [WIDTH-1:0] in_data,
    input wire out_ready,
    input wire [3:0] pick
);
    // The first clock is a reset. Before it, the FIFO holds anything.
    reg started = 1'b0;
    wire rst = reset_request || !started;
    always @(posedge clk) started <= 1'b1;

    wire in_ready, out_valid;
    wire [WIDTH-1:0] out_data;
    part fifo (
        .clk(clk), .rst(rst),
        .in_valid(in_valid), .in_ready(in_ready), .in_data(in_data),
        .out_valid(out_valid), .out_ready(out_ready), .out_data(out_data)
    );

    wire [3:0] owed;
    order #(.WIDTH(WIDTH), .PATIENCE(1)) order (
        .clk(clk), .rst(rst), .started(started),
        .added({3'd0, in_valid && in_ready}), .pick(pick), .picked(in_data),
        .out_valid(out_valid), .out_ready(out_ready), .out_data(out_data), .owed(owed)
    );

    reg may_refuse;
    always @(posedge clk) may_refuse <= rst || owed > WAITING + 1;
    always @* if (started) assert (in_ready || may_refuse);
endmodule
