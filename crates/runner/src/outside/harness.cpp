// Clocks harness.v under Verilator, and traces it from the clock given as +trace_from.
#include <cstdint>
#include <cstdlib>
#include <cstring>

#include "Vtop.h"
#include "verilated.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif

int main(int argc, char** argv) {
    VerilatedContext context;
    context.commandArgs(argc, argv);
    Vtop top{&context};
#if VM_TRACE
    const uint64_t trace_from = std::strtoull(std::strchr(context.commandArgsPlusMatch("trace_from="), '=') + 1, nullptr, 16);
    VerilatedVcdC trace;
    context.traceEverOn(true);
    top.trace(&trace, 99);
    trace.open("trace.vcd");
#endif
    for (uint64_t half = 0; !context.gotFinish(); half++) {
        top.clk = half % 2 == 0 && half > 0;
        top.eval();
#if VM_TRACE
        if (half / 2 >= trace_from) trace.dump(half * 5000);
#endif
    }
    top.final();
}
