"""The files that ``bidwave reverse run`` writes."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from bidwave._errors import InputError
from bidwave.cli._outputs import ANY_NAME, PICTURES, check_outputs, write_output, write_plot
from bidwave.data._writing import csv_text
from bidwave.reverse import Payouts


@dataclass(frozen=True)
class Outputs:
    """The paths that the user gave, and the equilibrium that the log and the pictures show."""

    out: Path | None
    log: Path | None
    plot: Path | None
    map: Path | None
    equilibrium: int | None

    def check(self, inputs: list[Path], *, save: Path | None, strategic: bool) -> None:
        """Refuses, before the run, what could not be written after it."""
        if self.equilibrium is not None and not (strategic and (self.log or self.plot or self.map)):
            raise InputError("--equilibrium needs --strategic, and one of --log, --plot and --map")
        check_outputs(
            inputs,
            out=(self.out, (".csv",)),
            log=(self.log, (".csv",)),
            plot=(self.plot, PICTURES),
            map=(self.map, PICTURES),
            save=(save, ANY_NAME),
        )

    def write(self, result: Payouts) -> None:
        """Writes each file that was asked for."""
        write_output(self.out, lambda: csv_text(result.stations.reset_index()))
        write_output(self.log, lambda: csv_text(result.log(equilibrium=self.equilibrium)))
        write_plot(self.plot, partial(result.plot, equilibrium=self.equilibrium))
        write_plot(self.map, partial(result.plot_map, equilibrium=self.equilibrium))
