"""Runs a cocotb module on a generated core in Icarus: run.py MANIFEST MODULE."""

import json
import os
import sys
from pathlib import Path

from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner


def main(manifest_path: Path, module: str) -> int:
    manifest = json.loads(manifest_path.read_text())
    runner = get_runner("icarus")
    runner.build(
        sources=[manifest_path.with_name(name) for name in manifest["files"]],
        hdl_toplevel=manifest["top"],
        always=True,
    )
    os.environ["SYSTOLICA_MANIFEST"] = str(manifest_path.resolve())
    tests, failures = get_results(runner.test(test_module=module, hdl_toplevel=manifest["top"], seed=1))
    print(f"{tests} tests, {failures} failures")
    return int(tests == 0 or failures > 0)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), sys.argv[2]))
