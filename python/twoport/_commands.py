"""The commands of the command line, as methods. A flag is a keyword of the same name."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from ._documents import Analysis, Curves, Derivation, Explanation, Form, Matrices, Nyquist, Report
from ._errors import UsageError
from ._handle import Handle
from ._request import answer

if TYPE_CHECKING:
    from ._convert import FormulaLike, Path
    from ._formula import Formula
    from ._system import System
    from ._values import ValuesLike

Names: TypeAlias = "str | Formula | Iterable[str | Formula] | None"
Functions: TypeAlias = Names
Number: TypeAlias = "float | str"
Part: TypeAlias = "str | System | None"
Sweep: TypeAlias = "str | Mapping[str, Iterable[Any]] | None"


class Commands(Handle):
    """What a model, a system and a formula have in common.

    `values` is the design point, by default that of the file that the object comes from. Any
    further keyword sets a symbol, as `--set` does. `tf` lists functions, as text or as formulas.
    """

    __slots__ = ()

    def derive(
        self, values: ValuesLike = None, /, *, tf: Functions = None, system: Names = None,
        form: Form = "auto", numeric: bool = False, keep: Names = None, approx: float | None = None,
        band: tuple[Number, Number] | None = None, max_terms: int | None = None,
        steady_state: bool = False,
        stress: bool = False, **settings: FormulaLike,
    ) -> Derivation:  # fmt: skip
        """Formulas in closed form, or the `steady_state`, or the table of ripple and `stress`.

        `numeric` puts the values in, and `keep` all but those. `approx=0.05` drops what is
        negligible at the design point, within that error over the `band` in hertz.
        """
        if steady_state + stress + (tf is not None) > 1:
            raise UsageError("give one of `tf`, `steady_state` and `stress`")
        command = "steady" if steady_state else "stress" if stress else "derive"
        return answer(
            Derivation, command, self, values, settings, tf=tf,
            system=system, form=form, numeric=numeric, keep=keep, approx=approx, band=band,
            max_terms=max_terms,
        )  # fmt: skip

    def explain(
        self, values: ValuesLike = None, /, *, tf: Functions = None, system: Names = None,
        approx: float | None = None, band: tuple[Number, Number] | None = None,
        **settings: FormulaLike,
    ) -> Explanation:  # fmt: skip
        """The whole derivation, as the modelling section of a paper.

        `approx` and `band` shorten its transfer functions. The equations stay exact.
        """
        return answer(
            Explanation, "explain", self, values, settings, tf=tf, system=system, approx=approx,
            band=band,
        )  # fmt: skip

    def routh(
        self, values: ValuesLike = None, /, *, solve_for: Names = None, tf: Functions = None,
        system: Names = None, numeric: bool = False, keep: Names = None, **settings: FormulaLike,
    ) -> Derivation:  # fmt: skip
        """The Routh-Hurwitz conditions for stability, or bounds on one symbol."""
        return answer(
            Derivation, "routh", self, values, settings, solve_for=solve_for, tf=tf, system=system,
            numeric=numeric, keep=keep,
        )  # fmt: skip

    def place(
        self, polynomial: FormulaLike, solve_for: Names, values: ValuesLike = None, /, *,
        tf: Functions = None, system: Names = None, form: Form = "auto", numeric: bool = False,
        keep: Names = None, **settings: FormulaLike,
    ) -> Derivation:  # fmt: skip
        """The gains that give the system this characteristic polynomial, up to a factor."""
        return answer(
            Derivation, "place", self, values, settings, tf=tf, system=system, form=form,
            numeric=numeric, keep=keep, target=polynomial, solve_for=solve_for,
        )  # fmt: skip

    def bilinear(
        self, period: FormulaLike, values: ValuesLike = None, /, *, tf: Functions = None,
        system: Names = None, form: Form = "auto", numeric: bool = False, keep: Names = None,
        **settings: FormulaLike,
    ) -> Derivation:  # fmt: skip
        """The coefficients of a difference equation, for this sampling period."""
        return answer(
            Derivation, "bilinear", self, values, settings, tf=tf, system=system, form=form,
            numeric=numeric, keep=keep, target=period,
        )  # fmt: skip

    def analyze(
        self, values: ValuesLike = None, /, *, tf: Functions = None, system: Names = None,
        source: Part = None, load: Part = None, margins: bool = False, sweep: Sweep = None,
        **settings: FormulaLike,
    ) -> Analysis:  # fmt: skip
        """Poles, zeros, margins and stability, checked against the switched circuit."""
        return answer(
            Analysis, "analyze", self, values, settings, tf=tf, system=system, source=source,
            load=load, margins=margins, sweep=sweep,
        )  # fmt: skip

    def report(
        self, values: ValuesLike = None, /, *, tf: Functions = None, system: Names = None,
        source: Part = None, load: Part = None, margins: bool = False, form: Form = "auto",
        numeric: bool = False, keep: Names = None, approx: float | None = None,
        band: tuple[Number, Number] | None = None, **settings: FormulaLike,
    ) -> Report:  # fmt: skip
        """Diagram, formulas, plots and margins on one HTML page."""
        return answer(
            Report, "report", self, values, settings, tf=tf, system=system, source=source,
            load=load, margins=margins, form=form, numeric=numeric, keep=keep, approx=approx,
            band=band,
        )  # fmt: skip

    def bode(
        self, values: ValuesLike = None, /, *, tf: Functions = None, system: Names = None,
        at: Iterable[Number] | None = None, start: Number | None = None, stop: Number | None = None,
        points: int | None = None, sweep: Sweep = None, margins: bool = False,
        switched: bool = False, overlay: Mapping[str, Path] | None = None,
        columns: str | None = None, **settings: FormulaLike,
    ) -> Curves:  # fmt: skip
        """Frequency responses, `at` given frequencies in hertz or from `start` to `stop`.

        `switched` adds those of the switched circuit, and `overlay` the data in measured files.
        """
        return answer(
            Curves, "bode", self, values, settings, tf=tf, system=system, at=at, start=start,
            stop=stop, points=points, sweep=sweep, margins=margins, switched=switched,
            overlays=(overlay, columns),
        )  # fmt: skip

    def nyquist(
        self, values: ValuesLike = None, /, *, tf: Functions = None, system: Names = None,
        source: Part = None, load: Part = None, at: Iterable[Number] | None = None,
        start: Number | None = None, stop: Number | None = None, points: int | None = None,
        sweep: Sweep = None, **settings: FormulaLike,
    ) -> Nyquist:  # fmt: skip
        """Loop gains in the complex plane, with their encirclements of -1."""
        return answer(
            Nyquist, "nyquist", self, values, settings, tf=tf, system=system, source=source,
            load=load, at=at, start=start, stop=stop, points=points, sweep=sweep,
        )  # fmt: skip

    def step(
        self, values: ValuesLike = None, /, *, tf: Functions = None, system: Names = None,
        amplitude: float | None = None, until: Number | None = None, points: int | None = None,
        sweep: Sweep = None, switched: bool = False, overlay: Mapping[str, Path] | None = None,
        columns: str | None = None, **settings: FormulaLike,
    ) -> Curves:  # fmt: skip
        """Step responses, `until` a time in seconds."""
        return answer(
            Curves, "step", self, values, settings, tf=tf, system=system, amplitude=amplitude,
            until=until, points=points, sweep=sweep, switched=switched, overlays=(overlay, columns),
        )  # fmt: skip

    def step_info(
        self, values: ValuesLike = None, /, *, tf: Functions = None, system: Names = None,
        amplitude: float | None = None, sweep: Sweep = None, **settings: FormulaLike,
    ) -> Analysis:  # fmt: skip
        """Final value, peak, overshoot, rise time and settling time."""
        return answer(
            Analysis, "stepinfo", self, values, settings, tf=tf, system=system, amplitude=amplitude,
            sweep=sweep,
        )  # fmt: skip


class SystemCommands(Commands):
    """Those that need a system."""

    __slots__ = ()

    def matrices(
        self, values: ValuesLike = None, /, *, system: Names = None, form: Form = "auto",
        numeric: bool = False, keep: Names = None, **settings: FormulaLike,
    ) -> Matrices:  # fmt: skip
        """A, B, C and D, with named states. `numeric` puts the values in."""
        return answer(
            Matrices, "matrices", self, values, settings, system=system, form=form, numeric=numeric,
            keep=keep,
        )  # fmt: skip
