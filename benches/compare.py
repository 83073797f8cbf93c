"""Times twoport against FLINT and SymPy, and prints the tables of docs/performance.md.

    pip install python-flint sympy && python3 benches/compare.py

twoport is timed as a whole process that writes a file. The others get finished equations and print
nothing. Each Z_out from FLINT is compared with that from twoport. The times of the library alone
come from `cargo bench`.
"""

import multiprocessing
import random
import re
import resource
import subprocess
import tempfile
import time
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import Any

import circuits
from binary import ROOT, chosen_binary
from flint import fmpz_mpoly_ctx
from sympy import ZZ, ring

RUNS = 5
SYMPY_SECONDS = 30
LADDER = "lc_filter[#]()"
CONVERTER = "lc_filter[f#]() >> close_loop(boost_herbst[#](), type3[c#]())"


def chain(stage: str, count: int) -> str:
    stages = (stage.replace("#", str(k + 1)) for k in range(count))
    return f"system = {' >> '.join(stages)} >> resistor()"


def ladder_with_values(count: int) -> str:
    values = (
        f"L_{k} = {10 + k % 7}u; C_{k} = {4 + k % 5}u; r_L{k} = 10m; r_C{k} = 5m\n"
        for k in range(1, count + 1)
    )
    return f"{chain(LADDER, count)}\nvalues {{ R = 5\n{''.join(values)}}}"


def loaded_bus(count: int) -> str:
    """Different regulated bucks on one filter, each with a load."""
    numbers = range(1, count + 1)
    loads = (f"close_loop(buck[{k}](), pi_controller[{k}]()) >> resistor[{k}]()" for k in numbers)
    values = (
        f"L_{k} = {100 + 3 * k}u; C_{k} = {220 + 7 * k}u; r_L{k} = 20m; r_C{k} = 30m\n"
        f"R_{k} = {50 + k}/10; K_p{k} = 2m; K_i{k} = {5 + k % 4}; V_in{k} = 48; D_{k} = 1/4\n"
        for k in numbers
    )
    return (
        f"system = lc_filter[f]() >> connect({', '.join(loads)}, output = separate)\n"
        f"values {{ L_f = 2u; C_f = 4700u; r_Lf = 0; r_Cf = 10m\n{''.join(values)}}}"
    )


def processor_time() -> float:
    """That of this process and of those that it has waited for, over all their threads."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def best(work: Callable[[], Any]) -> tuple[float, Any]:
    """The least processor time of several runs, which a busy machine spares, and the result."""
    times = []
    for _ in range(RUNS):
        start = processor_time()
        result = work()
        times.append(processor_time() - start)
    return min(times), result


def ours(binary: Path, model: str, *options: str, job: str = "derive") -> tuple[float, str]:
    """Seconds, and the text that twoport wrote."""
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "model.tp"), Path(folder, "out")
        source.write_text(model)
        command = [binary, job, source, "-o", target, *options]
        seconds, _ = best(lambda: subprocess.run(list(map(str, command)), check=True))
        return seconds, target.read_text()


def flint_ring(names: list[str]) -> dict[str, Any]:
    return dict(zip(names, fmpz_mpoly_ctx.get(tuple(names), "lex").gens()))


def output_impedance(name: str, generators: dict[str, Any]) -> list[Any]:
    matrices = circuits.build(name, generators.__getitem__).output_impedance()
    top, bottom = map(circuits.determinant, matrices)
    common = top.gcd(bottom)
    return [top // common, bottom // common]


def sympy_seconds(name: str) -> str:
    """The same method in SymPy's sparse polynomial ring, which is its fastest route."""
    names = circuits.symbols(name)
    generators = dict(zip(names, ring(names, ZZ)[1:]))
    process = multiprocessing.get_context("fork").Process(
        target=output_impedance, args=(name, generators)
    )
    start = processor_time()
    process.start()
    process.join(SYMPY_SECONDS)
    if process.is_alive():
        process.kill()
        process.join()
        return f"over {SYMPY_SECONDS}"
    return f"{processor_time() - start:.2f}" if process.exitcode == 0 else "fails"


def assert_same(binary: Path, model: str, names: list[str], sides: list[Any]) -> None:
    """Both results have one value at a random point."""
    chance = random.Random(1)
    point = {name: chance.randrange(2, 1000) for name in names}
    settings = [f"--set={name}={point[name]}" for name in names if name not in ("s", "pi")]
    _, text = ours(binary, model, "--tf=Z_out", "--form=expanded", *settings)
    formula = re.sub(r"\d+", r"Fraction(\g<0>)", text.split("=")[1]).replace("^", "**")
    value = eval(f"({formula})", {"Fraction": Fraction, **point})
    top, bottom = (int(side(*point.values())) for side in sides)
    if value != Fraction(top, bottom):
        raise SystemExit("twoport and FLINT disagree")


def expansions(binary: Path) -> None:
    print("| Z_out, expanded | Terms | twoport | FLINT | Ratio | SymPy |\n" + "|---" * 6 + "|")
    models = {f"ladder{count}": chain(LADDER, count) for count in (3, 6, 8)}
    for name, model in {"cascade": (ROOT / "examples/cascade.tp").read_text(), **models}.items():
        names = circuits.symbols(name)
        seconds, _ = ours(binary, model, "--tf=Z_out", "--form=expanded")
        theirs, sides = best(lambda: output_impedance(name, flint_ring(names)))  # noqa: B023
        assert_same(binary, model, names, sides)
        cells = f"{sum(map(len, sides)):,} | {seconds:.3f} | {theirs:.3f} | {theirs / seconds:.1f}"
        print(f"| {name} | {cells} | {sympy_seconds(name)} |", flush=True)


def library() -> None:
    print("\n| The cascade's Z_out, expanded, in the library | twoport | FLINT | Ratio |")
    print("|---" * 4 + "|")
    command = ["cargo", "bench", "--bench=speed", "--", "--output-format=bencher", "library/"]
    report = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout
    names = circuits.symbols("cascade")
    theirs, _ = best(lambda: output_impedance("cascade", flint_ring(names)))
    for name, nanoseconds in re.findall(r"library/(\w+) \.\.\. bench: +([\d,]+)", report):
        seconds = int(nanoseconds.replace(",", "")) / 1e9
        cells = f"{seconds:.4f} | {theirs:.3f} | {theirs / seconds:.1f}"
        print(f"| {name.replace('_', ' ')} | {cells} |", flush=True)


def numbers(binary: Path) -> None:
    print("\n| Model | Work | twoport | Times the nested `derive` |\n" + "|---" * 4 + "|")
    approximation = ["derive", "--tf=Z_out", "--approx=5%"]
    for name, model, jobs in (
        ("ladder50", ladder_with_values(50), [["analyze"], ["bode"], approximation]),
        ("bus50", loaded_bus(50), [["analyze", "--tf=Z_out"], ["bode", "--tf=Z_out"]]),
    ):
        for job, *options in jobs:
            seconds, _ = ours(binary, model, *options, job=job)
            unit, _ = ours(binary, model, *options[:1], "--form=nested")
            work = " ".join([job, *options])
            print(f"| {name} | `{work}` | {seconds:.3f} | {seconds / unit:.1f} |", flush=True)


def nested(binary: Path) -> None:
    print("\n| Z_out, nested | Bytes | twoport |\n|---|---|---|")
    for name, stage, counts in (("ladder", LADDER, (10, 100, 1000)), ("chain", CONVERTER, (3, 30))):
        for count in counts:
            seconds, text = ours(binary, chain(stage, count), "--tf=Z_out", "--form=nested")
            print(f"| {name}{count} | {len(text):,} | {seconds:.3f} |", flush=True)


def cancellations(binary: Path) -> None:
    print("\n| Cancelling | Factor | Inputs | twoport | FLINT `gcd` |\n" + "|---" * 5 + "|")
    x = flint_ring([*circuits.symbols("ladder5"), "a", "b"])
    top, bottom = output_impedance("ladder5", x)
    first, second = (x["a"] + x["s"] * x[f"L_{k}"] + x["b"] * x["R"] for k in (1, 2))
    for name, a, b in (
        ("a large factor", bottom * first, bottom * second),
        ("a small factor", top * first, bottom * first),
    ):
        seconds, _ = ours(binary, f"H = ({a})/({b})", "--form=expanded")
        theirs, common = best(lambda: a.gcd(b))  # noqa: B023
        sizes = f"{len(common):,} | {len(a):,} and {len(b):,}"
        print(f"| {name} | {sizes} | {seconds:.3f} | {theirs:.3f} |", flush=True)


def main() -> None:
    binary = chosen_binary("Times twoport against FLINT and SymPy.")
    for table in (expansions, nested, cancellations, numbers):
        table(binary)
    library()


if __name__ == "__main__":
    main()
