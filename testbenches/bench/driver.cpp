// The leanest driver that Verilator can have: no checks, and two evaluations a clock. Any stalls are our bench's,
// draw for draw.
// Lanes are whole bytes, so on a little-endian host a beat is copied as it is.
// Arguments: the beats to send, and the beats to wait for. It prints clocks, hash and seconds.
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <iterator>
#include <vector>

#include "Vtop.h"
#include "shape.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif

int main(int, char** arguments) {
    const uint64_t in_beats = std::atoll(arguments[1]), out_beats = std::atoll(arguments[2]);
    std::ifstream file("stimulus.bin", std::ios::binary);
    const std::vector<char> stimulus{std::istreambuf_iterator<char>(file), {}};
    Vtop top;
    uint64_t clocks = 0, hash = 0, sent = 0, place = 0, received = 0;
#if VM_TRACE
    Verilated::traceEverOn(true);
    VerilatedVcdC vcd;
    top.trace(&vcd, 99);
    vcd.open("trace.vcd");
#endif
    const auto settle = [&](bool clk) {
        top.clk = clk;
        top.eval();
#if VM_TRACE
        vcd.dump(10 * clocks + 5 * clk);
#endif
    };
    const auto started = std::chrono::steady_clock::now();
    top.rst = top.m_axis_tready = 1;
    top.s_axis_tvalid = 0;
    settle(0);
    settle(1);
    top.rst = 0;
#if STALL_THRESHOLD
    uint32_t random = FIRST_RANDOM;
    const auto stalls = [&] {
        random ^= random << 13;
        random ^= random >> 17;
        random ^= random << 5;
        return random < STALL_THRESHOLD;
    };
    uint64_t offered = 0;
#endif
    for (clocks = 1; received < out_beats; clocks++) {
        // No beat is offered on the clock after a reset.
#if STALL_THRESHOLD
        if (!stalls() && offered == sent && sent < in_beats && clocks > 1) offered++;
        top.s_axis_tvalid = offered > sent;
        top.m_axis_tready = !stalls();
#else
        top.s_axis_tvalid = sent < in_beats && clocks > 1;
#endif
        std::memcpy(&top.s_axis_tdata, &stimulus[place], IN_BEAT_BYTES);
        settle(0);
        if (top.s_axis_tvalid && top.s_axis_tready) {
            sent++;
            place += IN_BEAT_BYTES;
            if (place == stimulus.size()) place = 0;
        }
        if (top.m_axis_tvalid && (!STALL_THRESHOLD || top.m_axis_tready)) {
            for (int lane = 0; lane < OUT_LANES; lane++) {
                uint64_t bits = 0;
                std::memcpy(&bits, reinterpret_cast<const char*>(&top.m_axis_tdata) + lane * OUT_LANE_BYTES, OUT_LANE_BYTES);
                hash = hash * 1000003 + bits;
            }
            received++;
        }
        settle(1);
    }
#if VM_TRACE
    vcd.close();
#endif
    const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - started;
    std::printf("%llu %llu %f\n", (unsigned long long)clocks, (unsigned long long)hash, seconds.count());
}
