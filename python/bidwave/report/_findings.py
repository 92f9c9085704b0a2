"""What an estimate found, in plain words."""

from typing import TYPE_CHECKING

from bidwave.report._table import percent, significant

if TYPE_CHECKING:
    from bidwave.matching._counterfactual import Counterfactual
    from bidwave.matching._estimate_result import Estimate

_MEANINGS = {
    "size": "the match of larger bidders with more people",
    "gravity": "holding licenses that lie near each other",
    "flow": "holding licenses that people travel between",
    "incumbent": "a big bidder's holding the licenses it bid on",
}


def _name(result: "Estimate", term: str) -> str:
    meaning = _MEANINGS.get(term.partition("(")[0]) if result.data["kind"] == "auctions" else None
    return f"{meaning}, {term}," if meaning else term


def _fit(result: "Estimate") -> str:
    proof = (
        "No coefficients within the bounds explain more: the maximum is proved."
        if result.certified
        else "That is the best found, and is not proved: the maximum may be as high as "
        f"{percent(result.upper_bound / result.inequalities, 1)}."
    )
    return (
        f"The model explains {percent(result.share_satisfied, 1)} of the outcome: of "
        f"{result.inequalities:,} exchanges that did not happen, {result.satisfied:,} would have "
        f"brought no gain. {proof}"
    )


def _coefficient(result: "Estimate", term: str) -> str:
    value, intervals = result.coefficients[term], result.intervals
    subject = _name(result, term)
    if subject != term:
        subject = subject[0].upper() + subject[1:]
    text = (
        f"{subject} {'adds to' if value >= 0 else 'takes from'} value, with a weight of "
        f"{significant(value, 3)} where that of {result.normalized} is "
        f"{result._coefficient_text(result.normalized)}."
    )
    if intervals is not None:
        low, high = intervals.loc[term]
        text += (
            f" Its {100 * result.settings['level']:g}% interval runs from {significant(low, 3)} "
            f"to {significant(high, 3)}" + (", which includes zero." if low <= 0 <= high else ".")
        )
    return text


def _efficiency(counterfactual: "Counterfactual") -> str | None:
    if counterfactual.efficiency is None or counterfactual.efficiency.isna().any(axis=None):
        return None
    limited, free = (counterfactual._efficiency_text(name) for name in ("eligible", "unlimited"))
    return (
        f"At these weights, the auction reached {limited} of the greatest surplus possible within "
        f"the bidders' eligibility, and {free} of the greatest without limits. Surplus here leaves "
        "out private values and the value common to all bidders."
    )


def findings(result: "Estimate", counterfactual: "Counterfactual | None") -> list[str]:
    """A few sentences each on the fit, the coefficients and the efficiency."""
    sentences: list[str | None] = [
        _fit(result),
        *(_coefficient(result, term) for term in result._free_terms()),
    ]
    if counterfactual is not None:
        sentences.append(_efficiency(counterfactual))
    if result.warnings:
        sentences.append("Read the warnings below before quoting these figures.")
    return [sentence for sentence in sentences if sentence]
