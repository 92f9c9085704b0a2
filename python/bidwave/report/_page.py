"""The report: one HTML page that needs no other file and no network."""

import base64
import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import resources
from typing import TYPE_CHECKING

from bidwave._errors import InputError, listed
from bidwave.report._auction_plots import plot_eligibility, plot_winners
from bidwave.report._axes import picture
from bidwave.report._findings import findings
from bidwave.report._table import Table

if TYPE_CHECKING:
    from bidwave.data._auction import Auction
    from bidwave.matching._estimate_result import Estimate

_MOST_TERMS_PLOTTED = 8
_MOST_GROUPS = 60
_MOST_GROUPINGS = 3


@dataclass(frozen=True)
class _Picture:
    address: str
    description: str
    wide: bool


@dataclass(frozen=True)
class _Section:
    title: str
    tables: list[Table]
    pictures: list[_Picture]
    note: str = ""


def _pictures(
    *plots: Callable[..., object], size: tuple[float, float] = (5, 3.45)
) -> list[_Picture]:
    """Those of the plots that the data allow."""
    pictures = []
    for plot in plots:
        with contextlib.suppress(InputError):
            svg, title = picture(plot, "svg", size)
            address = "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
            pictures.append(_Picture(address, title, size[0] > 5))
    return pictures


def _groupings(auction: "Auction") -> list[str]:
    """The user's own columns that sort the licenses into a few groups."""
    from bidwave.data._auction_tables import LICENSES

    table = auction._tables.licenses
    taken = (*LICENSES.required, *LICENSES.optional, "observed", "separate", "single")
    return [
        name
        for name, column in table.items()
        if name not in taken and column.notna().all() and column.dtype.kind != "f"
        if 2 < column.nunique() <= min(_MOST_GROUPS, len(table) / 3)
    ][:_MOST_GROUPINGS]


def _settings_table(result: "Estimate") -> Table:
    rows = []
    for source in result.data["sources"]:
        rows.append(["data", source["path"] or "tables in memory"])
        rows += [["where", f"{column} = {listed(values)}"] for column, values in source["where"]]
        rows += [[name, str(value)] for name, value in source["options"].items() if value]
    for name, value in result.settings.items():
        if name == "bounds":
            rows += [
                [f"bounds of {term}", f"{low:g} to {high:g}"] for term, (low, high) in value.items()
            ]
        elif value is not None:
            rows.append([name, str(value)])
    rows += [["SHA-256 of the data", result.data["sha256"]], ["bidwave version", result.version]]
    notes = [
        "The names are those of the arguments of bidwave.estimate. Any others are at their "
        "defaults."
    ]
    return Table(
        "What is needed to repeat this estimate", ["Setting", "Value"], rows, notes=notes, labels=2
    )


def render(result: "Estimate", jobs: int | None) -> str:
    """The page. Sections that need the auction itself are left out if it is not at hand."""
    import jinja2

    terms = result._free_terms()[:_MOST_TERMS_PLOTTED]
    score_plots = _pictures(*(partial(result.plot, term) for term in terms), result.plot_surface)
    sections = [
        _Section("The estimate", result._tables(), []),
        _Section(
            "How sharply the data pick it",
            [],
            score_plots + _pictures(*(partial(result.plot_subsamples, term) for term in terms)),
            "A level stretch of the score means that the data cannot tell those coefficients "
            "apart.",
        ),
    ]

    counterfactual, omitted = None, ""
    try:
        auction = result._auction()
        counterfactual = result.counterfactual(by=_groupings(auction), swaps=5, jobs=jobs)
    except InputError as error:
        if result.data["kind"] == "auctions":
            omitted = f"This page has no map or efficiency figures: {error}."
    else:
        wide = (7.6, 3.6)
        sections.append(
            _Section(
                "Efficiency", counterfactual._tables(), _pictures(counterfactual.plot, size=wide)
            )
        )
        outcome = _pictures(partial(plot_winners, auction), size=(7.6, 5.4)) + _pictures(
            partial(plot_eligibility, auction),
            result.plot_valuations,
            lambda ax: result.tax_curve(jobs=jobs).plot(ax=ax),
        )
        sections.append(_Section("The auction", result.summarize()._tables(), outcome))

    source = resources.files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    template = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    ).from_string(source)
    return template.render(
        result=result,
        findings=findings(result, counterfactual),
        sections=[section for section in sections if section.tables or section.pictures],
        settings=_settings_table(result),
        omitted=omitted,
    )
