"""Normal draws that belong to a station, wherever it stands in a table."""

import hashlib
from collections.abc import Iterable

import numpy as np

from bidwave import _core
from bidwave._options import Floats


def normal_shocks(labels: Iterable[str], count: int, seed: int, run: _core.Execution) -> Floats:
    """``count`` draws for each label."""
    digests = b"".join(
        hashlib.blake2b(label.encode(errors="surrogatepass"), digest_size=8).digest()
        for label in labels
    )
    streams = np.frombuffer(digests, dtype="<i8").astype(np.int64)
    return _core.station_values.normal_shocks(streams, count, seed, run)
