// The stream buffer must behave as a queue of two beats, whatever its neighbours do and whenever it is reset.
// A queue gives each beat once and in order, and this one offers its oldest beat at once.
module proof #(parameter WIDTH = 1) (
    input wire clk,
    input wire reset_request,
    input wire in_valid,
    input wire [WIDTH-1:0] in_data,
    input wire out_ready
);
    // The first clock is a reset. Before it, the buffer holds anything.
    reg started = 1'b0;
    wire rst = reset_request || !started;

    wire in_ready, out_valid;
    wire [WIDTH-1:0] out_data;
    part buffer (
        .clk(clk), .rst(rst),
        .in_valid(in_valid), .in_ready(in_ready), .in_data(in_data),
        .out_valid(out_valid), .out_ready(out_ready), .out_data(out_data)
    );

    reg [1:0] count;
    reg [WIDTH-1:0] oldest, newest;
    reg was_reset;
    wire push = in_valid && in_ready, pop = out_valid && out_ready;
    wire [1:0] staying = count - pop;

    always @(posedge clk) begin
        started <= 1'b1;
        was_reset <= rst;
        count <= rst ? 2'd0 : staying + push;
        if (pop) oldest <= newest;
        if (push && staying == 0) oldest <= in_data;
        if (push && staying == 1) newest <= in_data;
    end

    always @* if (started) begin
        assert (count <= 2);
        assert (out_valid == (count != 0));
        if (out_valid) assert (out_data == oldest);
        // It refuses a beat only when it must, so it cannot pass by doing nothing.
        assert (in_ready == (count < 2 && !was_reset));
    end
endmodule
