// The AXI4-Lite slave must answer each request once, after it has been taken, and hold the answer until that is taken.
// No request waits for long, whatever the other channel does. Responses follow the map, and only a write that is
// whole changes anything. The master keeps AXI's rule, that an offer stands until it is taken, and is otherwise free.
module proof #(parameter WIDTH = 1, PATIENCE = 1) (
    input wire clk,
    input wire reset_request,
    input wire [2:0] offers,
    input wire [15:0] new_awaddr, new_araddr,
    input wire [31:0] new_wdata,
    input wire [3:0] new_wstrb,
    input wire bready, rready,
    input wire [3:0] weight,
    input wire saturates
);
    localparam [1:0] OKAY = 2'b00, SLVERR = 2'b10;

    // The first clock is a reset. Before it, the slave holds anything.
    reg started = 1'b0;
    wire rst = reset_request || !started;
    always @(posedge clk) started <= 1'b1;

    reg awvalid, wvalid, arvalid;
    reg [15:0] awaddr, araddr;
    reg [31:0] wdata;
    reg [3:0] wstrb;
    wire awready, wready, arready, bvalid, rvalid, freeze, load;
    wire [1:0] bresp, rresp;
    wire [31:0] rdata;
    always @(posedge clk) begin
        if (!awvalid || awready) {awvalid, awaddr} <= {offers[0], new_awaddr};
        if (!wvalid || wready) {wvalid, wdata, wstrb} <= {offers[1], new_wdata, new_wstrb};
        if (!arvalid || arready) {arvalid, araddr} <= {offers[2], new_araddr};
        if (rst) {awvalid, wvalid, arvalid} <= 0;
    end

    part slave (
        .clk(clk), .rst(rst), .weight(weight), .saturates(saturates), .freeze(freeze), .load(load),
        .s_axil_awaddr(awaddr), .s_axil_awprot(3'd0), .s_axil_awvalid(awvalid), .s_axil_awready(awready),
        .s_axil_wdata(wdata), .s_axil_wstrb(wstrb), .s_axil_wvalid(wvalid), .s_axil_wready(wready),
        .s_axil_bresp(bresp), .s_axil_bvalid(bvalid), .s_axil_bready(bready),
        .s_axil_araddr(araddr), .s_axil_arprot(3'd0), .s_axil_arvalid(arvalid), .s_axil_arready(arready),
        .s_axil_rdata(rdata), .s_axil_rresp(rresp), .s_axil_rvalid(rvalid), .s_axil_rready(rready)
    );

    // The map, by word: control, status, step, iterations, exponent and an unused half; three weights and another.
    wire [13:0] written_word = awaddr[15:2], read_word = araddr[15:2];
    wire is_whole = wstrb == 4'hf, at_weight = written_word >= 14'h1000 && written_word < 14'h1003;
    wire takes_write = awvalid && awready, takes_read = arvalid && arready;

    reg owes_write, owes_read, write_is_okay, read_is_okay, reads_zero, reads_control, frozen, owes_load;
    reg b_waited, r_waited;
    reg [33:0] last_answer;
    reg [4:0] write_wait, read_wait;
    wire is_stalled = (bvalid && !bready) || (rvalid && !rready);
    always @(posedge clk) begin
        if (bvalid && bready) owes_write <= 1'b0;
        if (rvalid && rready) owes_read <= 1'b0;
        if (load) owes_load <= 1'b0;
        if (takes_write) begin
            owes_write <= 1'b1;
            write_is_okay <= wstrb == 0 || (is_whole && (written_word < 3 || at_weight));
            owes_load <= is_whole && at_weight;
            if (is_whole && written_word == 0) frozen <= wdata[0];
        end
        if (takes_read) begin
            owes_read <= 1'b1;
            read_is_okay <= read_word < 6 || read_word[13:2] == 12'h400;
            reads_zero <= read_word == 5 || read_word == 14'h1003;
            reads_control <= read_word == 0;
        end
        {b_waited, r_waited, last_answer} <= {bvalid && !bready, rvalid && !rready, rresp, rdata};
        write_wait <= (awvalid && wvalid || owes_write) && !bvalid ? write_wait + !is_stalled : 5'd0;
        read_wait <= (arvalid || owes_read) && !rvalid ? read_wait + !is_stalled : 5'd0;
        if (rst) {owes_write, owes_read, owes_load, frozen, b_waited, r_waited, write_wait, read_wait} <= 0;
    end

    always @* if (started) begin
        // This slave takes an address with its data, and one request at a time.
        assert (takes_write == (wvalid && wready));
        if (takes_write || takes_read) assert (!owes_write && !owes_read && takes_write != takes_read);
        if (bvalid) assert (owes_write && !owes_load && bresp == (write_is_okay ? OKAY : SLVERR));
        if (rvalid) assert (owes_read && rresp == (read_is_okay ? OKAY : SLVERR));
        if (rvalid && reads_zero) assert (rdata == 0);
        if (rvalid && reads_control) assert (rdata == frozen);
        if (b_waited) assert (bvalid);
        if (r_waited) assert (rvalid && {rresp, rdata} == last_answer);
        if (load) assert (owes_load);
        if (bvalid || !owes_write) assert (freeze == frozen);
        assert (write_wait <= PATIENCE && read_wait <= PATIENCE);
    end
endmodule
