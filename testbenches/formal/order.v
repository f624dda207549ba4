// What every queue must do: offer no beat that it does not owe, hold an offer until it is taken, keep none
// waiting for long, and give each beat in its turn. The last is checked of one beat at a time, which may be any.
module order #(parameter WIDTH = 1, PATIENCE = 1, BITS = 4) (
    input wire clk,
    input wire rst,
    input wire started,
    // Beats that become owed in this clock. If `pick` numbers one of them, it is followed, and must be `picked`.
    input wire [BITS-1:0] added,
    input wire [BITS-1:0] pick,
    input wire [WIDTH-1:0] picked,
    input wire out_valid,
    input wire out_ready,
    input wire [WIDTH-1:0] out_data,
    output wire [BITS-1:0] owed
);
    reg is_following, was_waiting;
    // Beats are numbered from the reset, as a FIFO's pointers are, which makes the invariant easy to find.
    reg [BITS-1:0] next_in, next_out, followed;
    reg [WIDTH-1:0] expected;
    reg [3:0] silence;
    wire pop = out_valid && out_ready, is_due = is_following && followed == next_out;
    assign owed = next_in - next_out;

    always @(posedge clk) begin
        next_in <= next_in + added;
        next_out <= next_out + pop;
        was_waiting <= out_valid && !out_ready;
        silence <= owed == 0 || out_valid ? 4'd0 : silence + out_ready;
        if (!is_following) begin
            is_following <= pick < added;
            followed <= next_in + pick;
            expected <= picked;
        end
        else if (pop && is_due) is_following <= 1'b0;
        if (rst) {next_in, next_out, was_waiting, silence, is_following} <= 0;
    end

    always @* if (started) begin
        // The count does not wrap.
        assert ({1'b0, owed} + added < 1 << BITS);
        if (out_valid) assert (owed != 0);
        if (was_waiting) assert (out_valid);
        assert (silence <= PATIENCE);
        if (out_valid && is_due) assert (out_data == expected);
    end
endmodule
