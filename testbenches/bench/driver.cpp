// The leanest driver that Verilator can have: no stalls, no checks, two evaluations a clock.
// Lanes are whole bytes, so on a little-endian host a beat is copied as it is.
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <fstream>
#include <iterator>
#include <vector>

#include "Vtop.h"
#include "shape.h"

int main() {
    std::ifstream file("stimulus.bin", std::ios::binary);
    const std::vector<char> stimulus{std::istreambuf_iterator<char>(file), {}};
    Vtop top;
    const auto clock = [&] {
        top.clk = 1;
        top.eval();
        top.clk = 0;
    };
    uint64_t clocks = 1, hash = 0, sent = 0, received = 0;
    const auto started = std::chrono::steady_clock::now();
    top.clk = 0;
    top.rst = top.m_axis_tready = 1;
    top.s_axis_tvalid = 0;
    top.eval();
    clock();
    top.rst = 0;
    for (; received < OUT_BEATS; clocks++) {
        top.s_axis_tvalid = sent < stimulus.size();
        if (top.s_axis_tvalid) std::memcpy(&top.s_axis_tdata, &stimulus[sent], IN_BEAT_BYTES);
        top.eval();
        if (top.s_axis_tvalid && top.s_axis_tready) sent += IN_BEAT_BYTES;
        if (top.m_axis_tvalid) {
            for (int lane = 0; lane < OUT_LANES; lane++) {
                uint64_t bits = 0;
                std::memcpy(&bits, reinterpret_cast<const char*>(&top.m_axis_tdata) + lane * OUT_LANE_BYTES, OUT_LANE_BYTES);
                hash = hash * 1000003 + bits;
            }
            received++;
        }
        clock();
    }
    const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - started;
    std::printf("%llu %llu %f\n", (unsigned long long)clocks, (unsigned long long)hash, seconds.count());
}
