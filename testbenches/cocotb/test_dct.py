"""A DCT over AXI4-Stream, against the transform's definition."""

import math
import random
from typing import Any

import cocotb
from cocotb.triggers import ClockCycles

from bench import INPUT, MANIFEST, OUTPUT, Streams

SIZE = INPUT.frame_len


def noise() -> list[int]:
    return [random.randrange(INPUT.lowest, -INPUT.lowest) for _ in range(SIZE)]


async def check(streams: Streams, frames: list[list[int]]) -> None:
    for frame, result in zip(frames, await streams.process(frames), strict=True):
        for k, code in enumerate(result):
            total = sum(x * math.cos(math.pi * k * (t + 0.5) / SIZE) for t, x in enumerate(frame))
            exact = total * INPUT.lsb * math.sqrt((2 if k else 1) / SIZE)
            assert abs(code - exact / OUTPUT.lsb) <= MANIFEST["error_bound_lsb"], f"coefficient {k}"


@cocotb.test(timeout_time=1, timeout_unit="ms")
@cocotb.parametrize(stall=[0.0, 0.3, 0.8])
async def every_coefficient_is_within_the_bound(dut: Any, stall: float) -> None:
    streams = Streams(dut, stall)
    await streams.reset()
    extremes = [[INPUT.lowest] * SIZE, [-INPUT.lowest - 1] * SIZE]
    await check(streams, extremes + [noise() for _ in range(20)])


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def a_reset_drops_a_frame_that_is_part_way_in(dut: Any) -> None:
    streams = Streams(dut, 0.0)
    await streams.reset()
    await streams.source.send(INPUT.pack(noise()[: SIZE // 2]))
    await streams.source.wait()
    await ClockCycles(dut.clk, 3)
    await streams.reset()
    await check(streams, [noise(), noise()])
