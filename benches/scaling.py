"""Times commands at a usual size and at ten times that, and prints a table of docs/performance.md.

python3 benches/scaling.py
"""

import math
import os
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

from binary import ROOT, chosen_binary

RUNS = 3


def filtered(count: int) -> str:
    """A regulated buck behind filters."""
    numbers = range(1, count + 1)
    filters = "".join(f"lc_filter[{k}]() >> " for k in numbers)
    values = "".join(
        f"L_{k} = {k}u; C_{k} = {40 + k}u; r_L{k} = 5m; r_C{k} = 0.1\n" for k in numbers
    )
    return (
        f"system = {filters}close_loop(buck() >> resistor(), pi_controller())\n"
        f"values {{ V_in = 12; D = 0.4; L = 10u; C = 100u; r_L = 20m; r_C = 20m; R = 2\n"
        f"K_p = 10m; K_i = 100; T_s = 2u\n{values}}}"
    )


def phases(count: int) -> str:
    """The netlist of an interleaved buck, with six elements for each phase."""
    lines = ["buck", "V1 in 0 12", "C1 out 0 100u", f"R1 out 0 {1 / count}"]
    for k in range(count):
        lines += [
            f"Vg{k} g{k} 0 PULSE(0 5 {10 * k / count}u 1n 1n 0.799u 10u)",
            f"S{k} in x{k} g{k} 0 s\nD{k} 0 x{k} d\nL{k} x{k} y{k} 22u\nRL{k} y{k} out 20m",
            f"Rg{k} g{k} 0 10k",
        ]
    return "\n".join([*lines, ".model s SW(Vt=2.5 Ron=10m)", ".model d D(Vfwd=0.3 Ron=10m)\n"])


def sweep(count: int) -> str:
    """A measured low-pass response."""
    ratios = (10 ** (6 * k / count - 3) for k in range(count))
    rows = (
        f"{1e3 * x},{-10 * math.log10(1 + x * x)},{-math.degrees(math.atan(x))}" for x in ratios
    )
    return "\n".join(["Frequency (Hz),Gain (dB),Phase (deg)", *rows])


# What grows, its usual size, the text of `{file}` at a size, and the command.
JOBS: list[tuple[str, int, Callable[[int], str], str]] = [
    ("filters", 2, filtered, "derive {file} --tf Z_out --form structural"),
    ("filters", 1, filtered, "derive {file} --stress"),
    ("filters", 2, filtered, "explain {file} --format docx"),
    ("filters", 2, filtered, "analyze {file}"),
    ("filters", 2, filtered, "nyquist {file} --format svg"),
    ("filters", 2, filtered, "step {file} --tf Z_out --info"),
    ("filters", 2, filtered, "bode {file} --tf Z_out --switched"),
    ("filters", 2, filtered, "step {file} --tf Z_out --amplitude 0.1 --until 1ms --switched"),
    ("points", 200, lambda _: filtered(1), "bode {file} --tf Z_out --switched --points {size}"),
    ("values", 10, lambda _: filtered(1), "analyze {file} --sweep K_i=10:200:{size} --format svg"),
    ("phases", 1, phases, "import {file}"),
    ("rows", 1000, sweep, "bode examples/boost.tp --overlay {file} --format svg"),
]


def measure(command: list[str]) -> tuple[float, float]:
    """The least processor time of several runs, and the peak memory in megabytes."""
    results = []
    for _ in range(RUNS):
        process = subprocess.Popen(command, cwd=ROOT, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        if status != 0:
            raise SystemExit(f"this fails: {' '.join(command)}")
        results.append((usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e3))
    return min(results)


def main() -> None:
    binary = chosen_binary("Times twoport's commands at two sizes.")
    print("| Command | Usual size | Time | At ten times that | Memory there |\n" + "|---" * 5 + "|")
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "input"), Path(folder, "output")
        for what, usual, text, line in JOBS:
            results = []
            for size in (usual, 10 * usual):
                source.write_text(text(size))
                words = [word.format(file=source, size=size) for word in line.split()]
                results.append(measure([str(binary), *words, "-o", str(target)]))
            (small, _), (large, megabytes) = results
            flags = (
                "--form",
                "structural",
                "--stress",
                "--info",
                "--switched",
                "--sweep",
                "--overlay",
            )
            name = " ".join([words[0], *(word for word in words if word in flags)])
            cells = f"{what}: {usual:,} | {small:.2f} | {large:.2f} | {megabytes:.0f} MB"
            print(f"| `{name}` | {cells} |", flush=True)


if __name__ == "__main__":
    main()
