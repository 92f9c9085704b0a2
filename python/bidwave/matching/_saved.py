"""Estimates as JSON files. Every later release must open what this one writes."""

import json
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bidwave import _limits
from bidwave._errors import InputError, printable
from bidwave.data._writing import write_file
from bidwave.matching._diagnostics import PROFILE_COLUMNS
from bidwave.matching._estimate_result import Estimate, describe, input_files
from bidwave.matching._inequalities import Data, as_markets
from bidwave.matching._maximum import pairs_frame
from bidwave.matching._model import Model
from bidwave.matching._region import Region
from bidwave.matching._subsampling import Subsamples
from bidwave.report._result import plain

FORMAT = "bidwave-estimate"
FORMAT_VERSION = 1


def save_result(result: Estimate, path: str | os.PathLike[str]) -> None:
    """The keys of ``to_dict()``, with the format, the subsample draws and the region's points."""
    saved = {"format": FORMAT, "format_version": FORMAT_VERSION, **result.to_dict()}
    if result.subsamples is not None:
        saved["subsamples"]["draws"] = plain(result.subsamples.draws.to_numpy())
    if result.region is not None:
        saved["region"]["points"] = plain(result.region.points.to_numpy())
    write_file(
        path, json.dumps(saved, indent=1, allow_nan=False) + "\n", input_files(result._markets)
    )


def _from_version_1(saved: dict[str, Any]) -> Estimate:
    names = list(saved["coefficients"])

    def frame(rows: Any) -> pd.DataFrame:
        return pd.DataFrame(np.array(rows, dtype=float), columns=names)

    subsamples = region = profile = None
    if drawn := saved["subsamples"]:
        fields = {name: drawn[name] for name in Subsamples.__dataclass_fields__}
        subsamples = Subsamples(**fields | {"draws": frame(drawn["draws"])})
    if covered := saved["region"]:
        region = Region(covered["covers"], frame(covered["points"]), int(covered["candidates"]))
    if saved["profile"] is not None:
        profile = pd.DataFrame(saved["profile"], columns=PROFILE_COLUMNS)
    counts = ("satisfied", "inequalities", "zero_rows", "upper_bound", "evaluations")
    return Estimate(
        coefficients=pd.Series(
            [float(value) for value in saved["coefficients"].values()],
            pd.Index(names, name="term"),
            name="coefficient",
        ),
        **{name: int(saved[name]) for name in counts},  # type: ignore[arg-type]
        normalized=saved["normalized"],
        ranges=pairs_frame([saved["ranges"][name] for name in names], names)
        if saved["ranges"]
        else None,
        maximizing_intervals=tuple(
            (float(low), float(high)) for low, high in saved["maximizing_intervals"]
        ),
        profile=profile,
        warnings=tuple(map(str, saved["warnings"])),
        subsamples=subsamples,
        region=region,
        settings=dict(saved["settings"]),
        data=dict(saved["data"]),
        version=str(saved["version"]),
    )


def _read_json(path: Path, name: str) -> Any:
    try:
        size = path.stat().st_size
        _limits.require_memory(10 * size, f"reading {name}", "is it a saved result?")
        return json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{name} cannot be opened: {error.strerror}") from None
    except (ValueError, RecursionError):
        raise InputError(
            f"{name} is not a saved result: it is not complete JSON. Write one with --out or save()"
        ) from None


def load_result(
    path: str | os.PathLike[str], *, data: Data | None = None, model: Model | None = None
) -> Estimate:
    """Reads an estimate that ``save()`` or ``--out`` wrote.

    The file holds the whole result, but not the data. For counterfactuals and maps pass ``data``,
    which must be those of the estimate; pass ``model`` too if it had your own matrices as terms.
    """
    name = printable(path)
    saved = _read_json(Path(path), name)
    if not isinstance(saved, dict) or saved.get("format") != FORMAT:
        raise InputError(f"{name} is not a saved result; write one with --out or save()")
    if saved.get("format_version") != FORMAT_VERSION:
        raise InputError(
            f"{name} has format version {printable(saved.get('format_version'))}, and this bidwave "
            f"reads up to version {FORMAT_VERSION}; upgrade bidwave"
        )
    try:
        result = _from_version_1(saved)
        result.to_text()
        fingerprint = result.data["sha256"]
    except (KeyError, TypeError, ValueError, AttributeError, IndexError, ArithmeticError) as error:
        raise InputError(
            f"{name} is damaged ({type(error).__name__}: {printable(error)[:80]}); estimate again"
        ) from None

    markets = None if data is None else as_markets(data)
    if markets is not None and describe(markets)["sha256"] != fingerprint:
        raise InputError(
            f"{name} was estimated on other data ({printable(result.data['description'])}); pass "
            "the same tables, with the same where()"
        )
    return replace(result, _markets=markets, _model=model)
