// The output queue never overflows, for a core that sees has_room a clock late, promises a beat a clock after
// it starts one, and delivers it at any time from then on. It is a queue, and has room whenever little is owed.
module proof #(parameter WIDTH = 1) (
    input wire clk,
    input wire reset_request,
    input wire wants_to_start,
    input wire wants_to_deliver,
    input wire [WIDTH-1:0] in_data,
    input wire in_last,
    input wire out_ready,
    input wire [3:0] pick
);
    // The first clock is a reset. Before it, the queue holds anything.
    reg started = 1'b0;
    wire rst = reset_request || !started;
    always @(posedge clk) started <= 1'b1;

    wire has_room, out_valid, out_last;
    wire [7:0] out_lane;
    reg may_start, promised;
    reg [3:0] in_flight;
    wire in_valid = wants_to_deliver && (promised || in_flight != 0);
    always @(posedge clk) begin
        may_start <= has_room;
        promised <= may_start && wants_to_start;
        in_flight <= in_flight + promised - in_valid;
        if (rst) {may_start, promised, in_flight} <= 0;
    end

    part core (
        .clk(clk), .rst(rst),
        .in_valid(in_valid), .in_data(in_data), .in_last(in_last), .promised(promised), .has_room(has_room),
        .m_axis_tvalid(out_valid), .m_axis_tready(out_ready), .m_axis_tdata(out_lane), .m_axis_tlast(out_last)
    );

    wire [3:0] owed;
    order #(.WIDTH(WIDTH + 1), .PATIENCE(1)) order (
        .clk(clk), .rst(rst), .started(started),
        .added({3'd0, in_valid}), .pick(pick), .picked({in_last, in_data}),
        .out_valid(out_valid), .out_ready(out_ready), .out_data({out_last, out_lane[WIDTH-1:0]}), .owed(owed)
    );

    reg may_be_full;
    always @(posedge clk) may_be_full <= rst || owed != 0 || in_flight != 0;
    always @* if (started) assert (has_room || may_be_full);

    // Induction needs the rest, which is proven too: how the queue's counters and words stand for what is owed.
    (* hierconn *) wire [3:0] \core.queue.written , \core.queue.read , \core.queue.owed , \order.next_in , \order.followed ;
    (* hierconn *) wire \core.queue.popped , \order.is_following ;
    (* hierconn *) wire [WIDTH:0] \order.expected ;
    (* hierconn *) wire [WIDTH-1:0] \core.queue.words0[0] , \core.queue.words0[1] , \core.queue.words0[2] , \core.queue.words0[3] ,
        \core.queue.words0[4] , \core.queue.words0[5] , \core.queue.words0[6] , \core.queue.words0[7] ;
    (* hierconn *) wire \core.queue.words1[0] , \core.queue.words1[1] , \core.queue.words1[2] , \core.queue.words1[3] ,
        \core.queue.words1[4] , \core.queue.words1[5] , \core.queue.words1[6] , \core.queue.words1[7] ;
    wire [8*WIDTH-1:0] words = {
        \core.queue.words0[7] , \core.queue.words0[6] , \core.queue.words0[5] , \core.queue.words0[4] ,
        \core.queue.words0[3] , \core.queue.words0[2] , \core.queue.words0[1] , \core.queue.words0[0] 
    };
    wire [7:0] lasts = {
        \core.queue.words1[7] , \core.queue.words1[6] , \core.queue.words1[5] , \core.queue.words1[4] ,
        \core.queue.words1[3] , \core.queue.words1[2] , \core.queue.words1[1] , \core.queue.words1[0] 
    };
    wire [3:0] stored = \core.queue.written - \core.queue.read , from_newest = \order.next_in - \order.followed ;
    wire [2:0] place = \order.followed ;
    always @* if (started) begin
        assert (\core.queue.written == \order.next_in );
        assert (owed == {1'b0, stored} + out_valid);
        assert (\core.queue.owed == {2'd0, in_flight} + stored + \core.queue.popped );
        assert (\core.queue.owed + promised + may_start + has_room <= 7);
        if (\order.is_following ) assert (from_newest >= 1 && from_newest <= owed);
        if (\order.is_following && from_newest <= stored)
            assert ({lasts[place], words[place*WIDTH +: WIDTH]} == \order.expected );
    end
endmodule
