"""The largest jobs that bidwave accepts. Each is checked before the work starts."""

import contextlib
import sys
from pathlib import Path

import psutil

from bidwave import _core
from bidwave._errors import InputError

LICENSES = 100_000
BIDDERS = 100_000
ROWS = 250_000_000
TERMS: int = _core.MAX_TERMS
FILE_BYTES = 2_000_000_000
REPLICATIONS = 1_000_000

# Jobs smaller than this are not worth asking the system about.
_TRIVIAL_BYTES = 100_000_000


def size_text(size: float) -> str:
    """A number of bytes, for a message."""
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.0f} MB"


def available_memory() -> int:
    """The bytes that this process can still take, under its container's and its own limits."""
    used = psutil.Process().memory_info()
    room = [psutil.virtual_memory().available]
    for name in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with contextlib.suppress(OSError, ValueError):
            room.append(int(Path(name).read_text()) - used.rss)
    if sys.platform == "linux":
        address_space = psutil.Process().rlimit(psutil.RLIMIT_AS)[0]
        if address_space != psutil.RLIM_INFINITY:
            room.append(address_space - used.vms)
    return int(max(0, min(room)))


def require_memory(size: float, job: str, remedy: str) -> None:
    """Refuses a job of ``size`` bytes that would not fit."""
    if size > _TRIVIAL_BYTES and size > (available := available_memory()):
        raise InputError(
            f"{job} would need about {size_text(size)} of memory, and "
            f"{size_text(available)} is free; {remedy}"
        )
