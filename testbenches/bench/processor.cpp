// Verilator's side of a processor's lap: reset on the first 4 clocks, and two evaluations a clock.
// Argument: the clocks. It prints those, the hash of the bus and the seconds.
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <cstdlib>

#include "Vtop.h"

int main(int, char** arguments) {
    const uint64_t clocks = std::atoll(arguments[1]);
    Vtop top;
    const auto started = std::chrono::steady_clock::now();
    for (uint64_t clock = 0; clock < clocks; clock++) {
        top.rst = clock < 4;
        top.clk = 0;
        top.eval();
        top.clk = 1;
        top.eval();
    }
    const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - started;
    std::printf("%llu %u %f\n", (unsigned long long)clocks, top.hash, seconds.count());
}
