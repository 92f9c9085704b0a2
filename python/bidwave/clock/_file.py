"""Reading a market from a TOML file, whose keys are the fields of the market's classes."""

import dataclasses
import os
import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from bidwave._errors import InputError, listed, printable, quoted, suggestion
from bidwave.clock._market import CostType, Demand, Firm, Market
from bidwave.clock._payoff_market import PayoffMarket
from bidwave.data._reading import Reading
from bidwave.data._text import decode
from bidwave.output._provenance import paths

_Part = TypeVar("_Part")
_MOST_BYTES = 1_000_000
_RULES = ("units", "price_step", "max_price", "reserve_price")


@contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _check_keys(table: dict[str, Any], known: Collection[str], required: Collection[str]) -> None:
    for key in table:
        if key not in known:
            hint = suggestion(key, known) or f"; the keys here are {listed(known)}"
            if key in (*_RULES, "payoffs"):
                hint = "; move it above the first [heading]"
            raise InputError(f"unknown key {quoted(key)}{hint}")
    for key in required:
        if key not in table:
            raise InputError(f"{key} is missing")


def _build(kind: type[_Part], table: object) -> _Part:
    if not isinstance(table, dict):
        raise InputError("this must be a table of keys and values under its own [heading]")
    fields = dataclasses.fields(kind)  # type: ignore[arg-type]
    required = [field.name for field in fields if field.default is dataclasses.MISSING]
    _check_keys(table, [field.name for field in fields], required)
    return kind(**table)


def _numbered(value: object, heading: str) -> list[tuple[int, dict[str, Any]]]:
    if not (isinstance(value, list) and all(isinstance(table, dict) for table in value)):
        raise InputError(f"each of the {heading} needs its own [[{heading}]] heading")
    return list(enumerate(value, 1))


def _firm(table: dict[str, Any]) -> Firm:
    types = []
    for number, costs in _numbered(table.get("types", []), "firms.types"):
        with _within(f"type {number}"):
            types.append(_build(CostType, costs))
    return _build(Firm, table | {"types": types})


def _market(content: dict[str, Any], reading: Reading) -> Market:
    parts = ("high", "low", "firms")
    _check_keys(content, (*_RULES, *parts, "payoffs"), ("units", "price_step", *parts))
    for name in ("high", "low"):
        with _within(f"[{name}]"):
            content[name] = _build(Demand, content[name])
    firms = []
    for number, table in _numbered(content["firms"], "firms"):
        with _within(f"firm {number}"):
            firms.append(_firm(table))
    content["firms"] = firms
    return Market(**content, _warnings=tuple(reading.warnings), _files=paths(reading.files))


def _payoff_market(content: dict[str, Any], folder: Path, reading: Reading) -> PayoffMarket:
    _check_keys(content, (*_RULES, "firms", "payoffs"), ("units", "price_step", "firms"))
    if not isinstance(content["payoffs"], str):
        raise InputError('payoffs must name a table, as in payoffs = "slots.csv"')
    if isinstance(content["firms"], list) and any(isinstance(f, dict) for f in content["firms"]):
        raise InputError('with payoffs, list the firms by name, as in firms = ["A", "B"]')
    content["payoffs"] = folder / content["payoffs"]
    return PayoffMarket(
        **content,
        columns=reading.columns,
        decimal=reading.decimal,
        encoding=reading.encoding,
        _warnings=tuple(reading.warnings),
        _files=paths(reading.files),
    )


def _parse(path: Path, reading: Reading) -> dict[str, Any]:
    name = printable(path.name)
    try:
        with path.open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{printable(path)} cannot be opened: {reason}") from None
    reading.files.append(path)
    if len(data) > _MOST_BYTES or data.startswith(b"PK\3\4"):
        raise InputError(f"{name} is not a market file, which is a few lines of TOML text")
    text = re.sub(r"\r+\n?", "\n", decode(data, name, reading)[0])
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        line = re.search(r"at line (\d+)", str(error))
        shown = f", in {quoted(text.split(chr(10))[int(line[1]) - 1].strip())}" if line else ""
        raise InputError(f"{name} is not valid TOML: {error}{shown}") from None


def read_market(
    path: str | os.PathLike[str],
    *,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Market | PayoffMarket:
    """Reads a market from a TOML file. One with the key ``payoffs`` names a table beside it.

    Parameters
    ----------
    path
        The file. Its keys are the fields of `Market` or of `PayoffMarket`.
    columns, decimal
        For the table of payoffs, as in `bidwave.read_auction`.
    encoding
        Of the file and the table, if it is not detected.

    Returns
    -------
    Market or PayoffMarket
        The latter if the file has the key ``payoffs``.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a TOML file, not {type(path).__name__}")
    reading = Reading(columns=columns, decimal=decimal, encoding=encoding)
    content = _parse(Path(path), reading)
    with _within(printable(Path(path).name)):
        if "payoffs" in content:
            return _payoff_market(content, Path(path).parent, reading)
        return _market(content, reading)
