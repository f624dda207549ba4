// Prints the nine output words of all_systems before each rising edge. Argument: +clocks=N.
#include <cstdio>
#include <cstdlib>

#include "Vtop.h"

int main(int count, char** arguments) {
    Vtop top;
    for (long clock = 0, clocks = std::atol(arguments[count - 1] + 8); clock < clocks; clock++) {
        top.clk = 0;
        top.rst = clock < 4;
        top.eval();
        for (auto* port : {&top.picorv32, &top.serv, &top.vexriscv})
            std::printf("%u %u %u ", port->at(0), port->at(1), port->at(2));
        std::printf("\n");
        top.clk = 1;
        top.eval();
    }
}
