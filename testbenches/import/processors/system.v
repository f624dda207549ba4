// A RISC-V program in 4 KiB of RAM, and a system around each of three processors that runs it.
// A store to 0x80000000 sets `result`; `hash` takes in every access to memory and its clock.

module board (
    input clk, input rst,
    input valid, input [31:0] address, input [31:0] word, input [3:0] strobes,
    output reg ready, output reg [31:0] read,
    output reg [31:0] result, output reg [31:0] results, output reg [31:0] hash
);
    function [31:0] r(input [6:0] high, input [2:0] kind, input [4:0] rd, input [4:0] a, input [4:0] b);
        r = {high, b, a, kind, rd, 7'h33};
    endfunction
    function [31:0] i(input [6:0] code, input [2:0] kind, input [4:0] rd, input [4:0] a, input [11:0] value);
        i = {value, a, kind, rd, code};
    endfunction
    function [31:0] store(input [2:0] size, input [4:0] b, input [4:0] a, input [11:0] offset);
        store = {offset[11:5], b, a, size, offset[4:0], 7'h23};
    endfunction
    function [31:0] branch(input [2:0] kind, input [4:0] a, input [4:0] b, input [12:0] offset);
        branch = {offset[12], offset[10:5], b, a, kind, offset[4:1], offset[11], 7'h63};
    endfunction
    function [31:0] jal(input [4:0] rd, input [20:0] offset);
        jal = {offset[20], offset[10:1], offset[11], offset[19:12], rd, 7'h6f};
    endfunction
    localparam IMMEDIATE = 7'h13, LOAD = 7'h03, JALR = 7'h67;

    reg [31:0] ram [0:1023];
    initial begin
        ram[0] = {20'h12345, 5'd5, 7'h37};     // x5 = 0x12345000, the random state
        ram[1] = {20'h80000, 5'd6, 7'h37};     // x6 = the result's address
        ram[2] = i(IMMEDIATE, 0, 7, 0, 0);     // x7 = 0, the sum
        ram[3] = i(IMMEDIATE, 0, 8, 0, 4);     // x8 = 4 rounds to a result
        ram[4] = jal(1, 17 * 4);               // call 21
        ram[5] = i(IMMEDIATE, 7, 9, 5, 252);   // x9 = x5 & 252
        ram[6] = store(2, 5, 9, 1024);         // a word,
        ram[7] = store(0, 7, 9, 1025);         // a byte within it,
        ram[8] = i(LOAD, 1, 10, 9, 1024);      // and its low half with a sign
        ram[9] = i(LOAD, 4, 11, 9, 1027);      // and its top byte without
        ram[10] = r(0, 0, 7, 7, 10);           // x7 += x10
        ram[11] = r(32, 5, 12, 5, 11);         // x12 = x5 >>> x11
        ram[12] = branch(4, 12, 7, 2 * 4);     // unless x12 < x7,
        ram[13] = r(32, 0, 7, 7, 12);          //     x7 -= x12
        ram[14] = r(0, 3, 13, 7, 5);           // x13 = x7 < x5, unsigned
        ram[15] = r(0, 6, 11, 11, 13);         // x11 |= x13
        ram[16] = r(0, 4, 7, 7, 11);           // x7 ^= x11
        ram[17] = i(IMMEDIATE, 0, 8, 8, -1);
        ram[18] = branch(1, 8, 0, -14 * 4);    // to 4 while x8 != 0
        ram[19] = store(2, 7, 6, 0);
        ram[20] = jal(0, -17 * 4);             // to 3
        ram[21] = i(IMMEDIATE, 1, 9, 5, 13);   // xorshift32 of x5
        ram[22] = r(0, 4, 5, 5, 9);
        ram[23] = i(IMMEDIATE, 5, 9, 5, 17);
        ram[24] = r(0, 4, 5, 5, 9);
        ram[25] = i(IMMEDIATE, 1, 9, 5, 5);
        ram[26] = r(0, 4, 5, 5, 9);
        ram[27] = i(JALR, 0, 0, 1, 0);
    end

    wire starts = valid && !ready && !rst;
    integer lane;
    always @(posedge clk) begin
        ready <= starts;
        hash <= {hash[30:0], hash[31]} + (starts ? address ^ (strobes != 0 ? word : 32'd0) : 32'd1);
        if (starts) begin
            read <= ram[address[11:2]];
            for (lane = 0; lane < 4; lane = lane + 1)
                if (strobes[lane] && !address[31]) ram[address[11:2]][8 * lane +: 8] <= word[8 * lane +: 8];
            if (address[31] && strobes != 0) begin
                result <= word;
                results <= results + 1;
            end
        end
        if (rst) {result, results, hash} <= 0;
    end
endmodule

module picorv32_system (input clk, input rst, output [31:0] result, output [31:0] results, output [31:0] hash);
    wire valid, ready;
    wire [31:0] address, word, read;
    wire [3:0] strobes;
    picorv32 cpu (
        .clk(clk), .resetn(!rst), .mem_valid(valid), .mem_ready(ready), .mem_addr(address), .mem_wdata(word),
        .mem_wstrb(strobes), .mem_rdata(read), .pcpi_wr(1'b0), .pcpi_rd(32'd0), .pcpi_wait(1'b0), .pcpi_ready(1'b0),
        .irq(32'd0));
    board board (clk, rst, valid, address, word, strobes, ready, read, result, results, hash);
endmodule

module serv_system (input clk, input rst, output [31:0] result, output [31:0] results, output [31:0] hash);
    wire fetches, accesses, writes, ready;
    wire [31:0] pc, address, word, read;
    wire [3:0] strobes;
    serv_rf_top cpu (
        .clk(clk), .i_rst(rst), .i_timer_irq(1'b0), .i_ext_rd(32'd0), .i_ext_ready(1'b0),
        .o_ibus_adr(pc), .o_ibus_cyc(fetches), .i_ibus_rdt(read), .i_ibus_ack(ready && fetches),
        .o_dbus_adr(address), .o_dbus_dat(word), .o_dbus_sel(strobes), .o_dbus_we(writes), .o_dbus_cyc(accesses),
        .i_dbus_rdt(read), .i_dbus_ack(ready && !fetches));
    board board (clk, rst, fetches || accesses, fetches ? pc : address, word, writes && !fetches ? strobes : 4'd0,
        ready, read, result, results, hash);
endmodule

module vexriscv_system (input clk, input rst, output [31:0] result, output [31:0] results, output [31:0] hash);
    wire fetches, accesses, writes, ready;
    wire [29:0] pc, address;
    wire [31:0] word, read;
    wire [3:0] strobes;
    reg was_data;
    always @(posedge clk) was_data <= accesses;
    VexRiscv cpu (
        .clk(clk), .reset(rst), .externalResetVector(32'd0), .timerInterrupt(1'b0), .softwareInterrupt(1'b0),
        .externalInterruptArray(32'd0), .iBusWishbone_ERR(1'b0), .dBusWishbone_ERR(1'b0),
        .iBusWishbone_STB(fetches), .iBusWishbone_ADR(pc), .iBusWishbone_DAT_MISO(read),
        .iBusWishbone_ACK(ready && !was_data),
        .dBusWishbone_STB(accesses), .dBusWishbone_ADR(address), .dBusWishbone_DAT_MISO(read),
        .dBusWishbone_DAT_MOSI(word), .dBusWishbone_SEL(strobes), .dBusWishbone_WE(writes),
        .dBusWishbone_ACK(ready && was_data));
    board board (clk, rst, fetches || accesses, {accesses ? address : pc, 2'b00}, word,
        writes && accesses ? strobes : 4'd0, ready, read, result, results, hash);
endmodule

// All three, so that the test has Verilator build only once.
module all_systems (input clk, input rst, output [95:0] picorv32, output [95:0] serv, output [95:0] vexriscv);
    picorv32_system a (clk, rst, picorv32[0 +: 32], picorv32[32 +: 32], picorv32[64 +: 32]);
    serv_system b (clk, rst, serv[0 +: 32], serv[32 +: 32], serv[64 +: 32]);
    vexriscv_system c (clk, rst, vexriscv[0 +: 32], vexriscv[32 +: 32], vexriscv[64 +: 32]);
endmodule
