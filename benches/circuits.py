"""The benchmark systems as linear equations, over any polynomial ring with `+`, `-` and `*`."""

from collections.abc import Callable
from typing import Any

Row = dict[int, Any]


class Circuit:
    """Rows that sum to zero, over signals numbered from the source to the load."""

    def __init__(self, symbol: Callable[[str], Any]) -> None:
        self.symbol = symbol
        self.s = symbol("s")
        self.signals = 2
        # The voltage at the present port, and the current that leaves it toward the load.
        self.v, self.i = 0, 1
        self.rows: list[Row] = [{self.v: 1}]

    def new(self, count: int) -> range:
        self.signals += count
        return range(self.signals - count, self.signals)

    def parts(self, tag: str) -> tuple[Any, Any, Any]:
        """The inductor's impedance, the capacitor's `s*C`, and its series resistance."""
        L, C, r_L, r_C = (self.symbol(name + tag) for name in ("L_", "C_", "r_L", "r_C"))
        return r_L + self.s * L, self.s * C, r_C

    def lc_filter(self, tag: str) -> None:
        z, y, r_C = self.parts(tag)
        v, i = self.new(2)
        self.rows += [{self.v: 1, self.i: -z, v: -1}, {self.i: 1 + y * r_C, i: -1 - y * r_C, v: -y}]
        self.v, self.i = v, i

    def regulated_boost(self) -> None:
        z, y, r_C = self.parts("1")
        s = self.s
        D, V, I_L, K = map(self.symbol, ("D_1", "V_out1", "I_L1", "K_i"))
        z1, z2, p1, p2 = (1 + s * self.symbol(T) for T in ("T_z1", "T_z2", "T_p1", "T_p2"))
        d, v_C, v, i = self.new(4)
        off = 1 - D
        self.rows += [
            {self.v: 1, self.i: -z - off * r_C, d: V, v_C: -off, i: off * r_C},
            {self.i: off, d: -I_L, v_C: -y, i: -1},
            {v_C: 1 + y * r_C, v: -1},
            {d: s * p1 * p2, v: K * z1 * z2},
        ]
        self.v, self.i = v, i

    def regulated_buck(self) -> None:
        z, y, r_C = self.parts("2")
        s = self.s
        L, D, V, I_L, T, m_a, pi = map(
            self.symbol, ("L_2", "D_2", "V_in2", "I_L2", "T_s2", "m_a2", "pi")
        )
        K_c, K_v, T_z, T_p = map(self.symbol, ("K_ic", "K_iv", "T_zv", "T_pv"))
        d, i_L, peak, reference, v, i = self.new(6)
        lag = 2 * V * T * T * s + pi * pi * T * (2 * L * m_a + (1 - 2 * D) * V)
        gain = 2 * L * pi * pi
        self.rows += [
            {self.i: -1, d: I_L, i_L: D},
            {self.v: D, d: V, i_L: -z, v: -1},
            {self.v: pi * pi * D * (1 - D) * T, d: lag, i_L: gain, peak: -gain},
            {i_L: K_c, peak: s, reference: -K_c},
            {reference: s * (1 + s * T_p), v: K_v * (1 + s * T_z)},
            {i_L: 1 + y * r_C, i: -1 - y * r_C, v: -y},
        ]
        self.v, self.i = v, i

    def resistor(self) -> None:
        (i,) = self.new(1)
        R = self.symbol("R")
        self.rows.append({self.v: 1, self.i: -R, i: R})
        self.i = i

    def output_impedance(self) -> list[list[Row]]:
        """Two matrices, whose determinants are the numerator and the denominator."""
        return [[*self.rows, {self.v: 1}], [*self.rows, {self.i: -1}]]


def build(name: str, symbol: Callable[[str], Any]) -> Circuit:
    """`cascade`, or `ladderN`."""
    circuit = Circuit(symbol)
    if name == "cascade":
        circuit.lc_filter("f")
        circuit.regulated_boost()
        circuit.regulated_buck()
    else:
        for stage in range(int(name.removeprefix("ladder"))):
            circuit.lc_filter(str(stage + 1))
        circuit.resistor()
    return circuit


def symbols(name: str) -> list[str]:
    names: dict[str, int] = {}
    build(name, lambda symbol: names.setdefault(symbol, 2))
    return list(names)


def determinant(rows: list[Row]) -> Any:
    """Laplace expansion by rows. Minors are shared, and those that can only be 0 are dropped."""
    minors: dict[frozenset[int], Any] = {frozenset(): 1}
    for index, row in enumerate(rows):
        finished = set().union(*rows[: index + 1]).difference(*rows[index + 1 :])
        larger: dict[frozenset[int], Any] = {}
        for columns, minor in minors.items():
            for column in row.keys() - columns:
                key = columns | {column}
                if finished <= key:
                    sign = (-1) ** sum(other > column for other in columns)
                    term = minor * (sign * row[column])
                    larger[key] = larger[key] + term if key in larger else term
        minors = larger
    (value,) = minors.values()
    return value
