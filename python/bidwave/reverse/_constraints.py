"""The channels that stations may use, and the bans between them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

import numpy as np

from bidwave._core import reverse as core
from bidwave._errors import InputError, counted, quoted
from bidwave._options import whole_number
from bidwave._parallel import execution
from bidwave.data._ids import Positions
from bidwave.output._provenance import Provenance, fingerprint, paths

Channels: TypeAlias = str | Iterable[int]

CREDIT = "The model is that of Doraszelski, Seim, Sinkinson and Wang (2017)."
FIRST_UHF = 14


@dataclass(frozen=True, repr=False, eq=False)
class Constraints:
    """Repacking constraints, from :func:`read_constraints`.

    Attributes
    ----------
    stations
        Their ids.
    dialect
        How the interference file was read: ``"paired"`` or ``"compact"``.
    warnings
        What was odd about the files.
    """

    stations: tuple[str, ...]
    dialect: str
    warnings: tuple[str, ...]
    _domains: Positions  # rows of station, channel
    _bans: Positions  # rows of station, peer, lowest channel, highest channel, the peer's offset
    _files: tuple[Path, ...] = ()
    _simulated: bool = False

    def __repr__(self) -> str:
        return f"<Constraints among {counted(len(self.stations), 'station')}, {self.dialect}>"

    def _for_results(self) -> Provenance:
        return Provenance(
            inputs=paths(self._files),
            sha256=fingerprint(list(self.stations), self._domains, self._bans),
            simulated=self._simulated,
            description=f"Constraints among {counted(len(self.stations), 'station')}",
        )

    def _among(self, members: Positions, channels: Positions) -> "Constraints":
        """What bears on these stations and channels, with the stations in the order given."""
        position = np.full(len(self.stations), -1, np.int32)
        position[members] = np.arange(len(members))
        kept = position >= 0
        domains = self._domains[kept[self._domains[:, 0]]]
        domains = domains[np.isin(domains[:, 1], channels)]
        domains[:, 0] = position[domains[:, 0]]
        bans = self._bans[kept[self._bans[:, 0]]]
        bans = bans[kept[bans[:, 1]] & (bans[:, 2] <= channels[-1]) & (bans[:, 3] >= channels[0])]
        bans[:, :2] = position[bans[:, :2]]
        stations = tuple(self.stations[at] for at in members)
        return replace(self, stations=stations, _domains=domains, _bans=bans)

    def _interference(self, channels: Positions) -> core.Interference:
        return core.Interference(
            len(self.stations), channels, self._domains, self._bans, execution(1)
        )


def channel_numbers(channels: Channels) -> Positions:
    """Channels given as numbers, or as text like ``"14-36,38-51"``, in rising order."""
    numbers: set[int] = set()
    if isinstance(channels, str):
        for part in channels.split(","):
            ends = re.fullmatch(r"\s*([0-9]{1,4})\s*(?:[-\u2013]\s*([0-9]{1,4})\s*)?", part)
            if not ends or int(ends[2] or ends[1]) < int(ends[1]):
                raise InputError(
                    f"channels must be rising ranges like 14-29 or 14-36,38; not {quoted(channels)}"
                )
            numbers.update(range(int(ends[1]), int(ends[2] or ends[1]) + 1))
    elif isinstance(channels, Iterable):
        numbers = {whole_number("a channel", one, 0, core.MAX_CHANNEL_NUMBER) for one in channels}
    if not 1 <= len(numbers) <= core.MAX_CHANNELS:
        raise InputError(
            f'channels must name from 1 to {core.MAX_CHANNELS} channels, as "14-29" does; '
            f"{quoted(channels)} names {len(numbers):,}"
        )
    return np.array(sorted(numbers), np.int32)


def channel_text(channels: Positions) -> str:
    """Rising channel numbers as ranges."""
    runs = np.split(channels, np.flatnonzero(np.diff(channels) > 1) + 1)
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def require_usable(constraints: Constraints, channels: Positions) -> None:
    """Refuses channels that no station may use, which is surely a slip."""
    if not np.isin(constraints._domains[:, 1], channels).any():
        known = np.unique(constraints._domains[:, 1])
        raise InputError(
            f"no station may use any of channels {channel_text(channels)}; the domains have "
            f"{channel_text(known) if len(known) else 'none'}"
        )
