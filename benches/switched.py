"""Times the switched frequency response of a filtered boost against ngspice transients.

    pip install numpy && python3 benches/switched.py

twoport is timed as a whole process. ngspice runs once for each frequency, with a sine injected into
the output. It is given every advantage: exact gate edges, a start at the operating point, a large
sine, and a coarse time step. The two results must agree to 1 %.
"""

import argparse
import math
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from binary import built

PERIOD = 5e-6
SETTLING = 3e-3
TOLERANCE = 0.01

MODEL = """system = lc_filter[f]() >> boost() >> resistor()
values {
  V_source = 12; D = 0.4; T_s = 5u; R = 12; L = 22u; C = 47u; r_L = 30m; r_C = 20m
  L_f = 4.7u; C_f = 22u; r_Lf = 50m; r_Cf = 0.1
}
"""

DECK = """filtered boost
Vin in 0 12
Lf in a 4.7u ic=2.7
Rlf a mid 50m
Cf mid b 22u ic=11.9
Rcf b 0 0.1
L1 mid c 22u ic=2.2
Rl c sw 30m
S1 sw 0 gate 0 ideal
S2 sw out 0 gate ideal
C1 out d 47u ic=19.6
Rc d 0 20m
R1 out 0 12
Vgate gate 0 pulse(-1 1 0 1n 1n 1.999u 5u)
Itest 0 out sin(0 20 {hertz})
.model ideal sw(ron=1u roff=1g vt=0)
.save v(out)
.tran 100n {end} {start} 100n uic
.control
run
wrdata out.dat v(out)
quit
.endc
.end
"""


def ours(binary: Path, folder: Path, points: int) -> tuple[float, list[tuple[float, complex]]]:
    """The best time of five, and each frequency with its Z_out."""
    (folder / "model.tp").write_text(MODEL)
    grid = ["--from=1k", "--to=90k", f"--points={points}"]
    command = [str(binary), "bode", "model.tp", "--tf=Z_out", "--switched", *grid]
    times = []
    for _ in range(5):
        start = time.perf_counter()
        text = subprocess.run(
            command, cwd=folder, check=True, capture_output=True, text=True
        ).stdout
        times.append(time.perf_counter() - start)
    rows = [line.split(",") for line in text.splitlines() if "switched" in line]
    values = [10 ** (float(row[1]) / 20) * np.exp(1j * math.radians(float(row[2]))) for row in rows]
    return min(times), [(float(row[0]), complex(value)) for row, value in zip(rows, values)]


def transient(folder: Path, hertz: float) -> tuple[float, complex]:
    """The time that ngspice takes, and Z_out from a window of whole periods of the sine."""
    window = max(2, math.ceil(40 * PERIOD * hertz)) / hertz
    (folder / "deck.cir").write_text(
        DECK.format(hertz=hertz, start=SETTLING, end=SETTLING + window)
    )
    start = time.perf_counter()
    subprocess.run(["ngspice", "-b", "deck.cir"], cwd=folder, check=True, capture_output=True)
    seconds = time.perf_counter() - start
    t, v = np.loadtxt(folder / "out.dat", unpack=True)
    hann = 1 - np.cos(2 * np.pi * (t - SETTLING) / window)
    product = (v - v.mean()) * hann * np.exp(-2j * np.pi * hertz * t)
    integral = np.sum(np.diff(t) * (product[1:] + product[:-1]) / 2)
    return seconds, complex(2j * integral / window / 20)


def main() -> None:
    parser = argparse.ArgumentParser(description="Times `bode --switched` against ngspice.")
    parser.add_argument("--binary", type=Path, help="by default, a fresh release build")
    parser.add_argument("--points", type=int, default=200)
    options = parser.parse_args()
    binary = options.binary or built()
    with tempfile.TemporaryDirectory() as folder:
        seconds, exact = ours(binary.resolve(), Path(folder), options.points)
        runs = [transient(Path(folder), hertz) for hertz, _ in exact]
    theirs = sum(run[0] for run in runs)
    error = max(abs(run[1] / value - 1) for run, (_, value) in zip(runs, exact))
    print(f"twoport {seconds:.4f} s, ngspice {theirs:.1f} s, ratio {theirs / seconds:,.0f}")
    print(f"{len(exact)} frequencies; the largest difference is {100 * error:.2f} %")
    if error > TOLERANCE:
        raise SystemExit("twoport and ngspice disagree")


if __name__ == "__main__":
    main()
