"""A small made-up region: four towns on an island, with eight channels between them."""

import numpy as np
import pandas as pd

from bidwave import _core
from bidwave._parallel import execution, stream
from bidwave.data._reading import Reading
from bidwave.output._writing import csv_text
from bidwave.reverse._constraint_files import (
    DOMAIN_FILE,
    INTERFERENCE_FILE,
    SIMULATED_FILE,
    parse_constraints,
)
from bidwave.reverse._constraints import Constraints

_SEED = 7
_NOTE = "These constraints are made up. Delete this file if you put real ones here.\n"
_CHANNELS = range(14, 22)
# Each town's latitude, longitude and population, and the owners of its stations.
_TOWNS = {
    "Alder Bay": (-40.0, -130.0, 5e6, "Heron,Heron,Kestrel,Kestrel,Osprey,Osprey,Osprey,,,,,"),
    "Birch Falls": (-39.55, -129.1, 2e6, "Heron,Plover,Plover,Tern,Tern,,,"),
    "Cedar Point": (-40.7, -129.2, 1.5e6, "Kestrel,Tern,Tern,,,,"),
    "Dune Harbor": (-39.4, -127.7, 8e5, "Plover,Plover,,,,"),
}
# Stations nearer than this cannot use the same channel, and adjacent channels.
_CO_CHANNEL_KM, _ADJACENT_KM = 105, 9


def _tables() -> tuple[pd.DataFrame, str, str]:
    """The stations, and the text of the two constraint files, in the compact dialect."""
    generator = stream(_SEED)
    rows = [
        (town, owner or None, *generator.normal((north, east), 0.16).round(4), people)
        for town, (north, east, people, owners) in _TOWNS.items()
        for owner in owners.split(",")
    ]
    stations = pd.DataFrame(
        rows, columns=["market", "owner", "latitude", "longitude", "population"]
    )
    size = len(stations)
    ids = np.array([str(101 + number) for number in range(size)])
    latitude, longitude = (stations[name].to_numpy(copy=True) for name in ("latitude", "longitude"))
    km = _core.haversine_distances(latitude, longitude, execution(1)) + np.diag([np.inf] * size)
    people = (stations["population"] * generator.uniform(0.3, 1, size)).round(-3)
    stations.insert(0, "station", ids)
    stations = stations.assign(
        population=people.astype(int),
        interference_count=(km < _CO_CHANNEL_KM).sum(axis=1),
        commercial=(stations["owner"].notna() | (generator.random(size) < 0.5)).astype(int),
        value=(people * generator.lognormal(3.4, 0.8, size)).round(-4).astype(int),
        simulated=1,
    )
    domain = [["DOMAIN", name, *map(str, _CHANNELS)] for name in ids]
    interference = [
        [key, str(_CHANNELS[0]), str(_CHANNELS[-1]), name, *ids[near]]
        for key, reach in (("CO", _CO_CHANNEL_KM), ("ADJ+1", _ADJACENT_KM))
        for name, near in zip(ids, km < reach, strict=True)
    ]
    texts = ["".join(",".join(row) + "\n" for row in file) for file in (domain, interference)]
    return stations, texts[0], texts[1]


def example() -> tuple[pd.DataFrame, Constraints]:
    """A small made-up region, ready for ``run(*example())``.

    Returns
    -------
    stations : pandas.DataFrame
        The 33 stations of four towns, with their owners and values.
    constraints : Constraints
        The bans between them, on channels 14 to 21.
    """
    stations, domain, interference = _tables()
    files = (DOMAIN_FILE, domain), (INTERFERENCE_FILE, interference)
    reading = Reading()
    reading.simulated = True
    return stations, parse_constraints(*files, reading, None)


def example_sets() -> pd.DataFrame:
    """Each town's stations, and then ever more of the most valuable ones."""
    stations = _tables()[0]
    ranked = stations.sort_values("value", ascending=False, kind="stable")["station"]
    sets = [*(ids for _, ids in stations.groupby("market")["station"]), ranked[:9], ranked[:18]]
    return pd.DataFrame({"stations": [" ".join(ids) for ids in sets]})


def example_files() -> dict[str, str]:
    """The example as a user's own files would hold it."""
    stations, domain, interference = _tables()
    return {
        "stations.csv": csv_text(stations),
        "sets.csv": csv_text(example_sets()),
        f"constraints/{DOMAIN_FILE}": domain,
        f"constraints/{INTERFERENCE_FILE}": interference,
        f"constraints/{SIMULATED_FILE}": _NOTE,
    }
