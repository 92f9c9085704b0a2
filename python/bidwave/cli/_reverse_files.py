"""The files that ``bidwave reverse run`` writes."""

import io
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from bidwave._errors import InputError, printable
from bidwave.cli import _common as common
from bidwave.data._writing import check_target, csv_text, write_file
from bidwave.report._axes import SIZE
from bidwave.reverse import Payouts


@dataclass(frozen=True)
class Outputs:
    """The paths that the user gave, and the equilibrium that the log and the pictures show."""

    out: Path | None
    log: Path | None
    plot: Path | None
    map: Path | None
    equilibrium: int | None

    def check(self, inputs: list[Path], *, strategic: bool) -> None:
        """Refuses, before the run, what could not be written after it."""
        if self.equilibrium is not None and not (strategic and (self.log or self.plot or self.map)):
            raise InputError("--equilibrium needs --strategic, and one of --log, --plot and --map")
        taken = {path.resolve() for path in inputs}
        for option, suffix in (("out", ".csv"), ("log", ".csv"), ("plot", ".svg"), ("map", ".svg")):
            if (path := getattr(self, option)) is None:
                continue
            if (target := check_target(path, inputs)) in taken:
                raise InputError(f"{printable(path)} is given twice; write --{option} elsewhere")
            if path.suffix.lower() != suffix:
                raise InputError(
                    f"--{option} needs a name ending in {suffix}, not {printable(path)}"
                )
            taken.add(target)

    def write(self, result: Payouts) -> None:
        """Writes each file that was asked for."""
        texts: list[tuple[Path | None, Callable[[], str]]] = [
            (self.out, lambda: csv_text(result.stations.reset_index())),
            (self.log, lambda: csv_text(result.log(equilibrium=self.equilibrium))),
            (self.plot, lambda: self._picture(result.plot)),
            (self.map, lambda: self._picture(result.plot_map)),
        ]
        for path, text in texts:
            if path is not None:
                write_file(path, text())
                common.wrote(path)

    def _picture(self, draw: Callable[..., object]) -> str:
        from matplotlib.figure import Figure

        figure, picture = Figure(SIZE, layout="constrained"), io.StringIO()
        draw(equilibrium=self.equilibrium, ax=figure.add_subplot())
        figure.savefig(picture, format="svg", metadata={"Date": None})
        return picture.getvalue()
