"""Beliefs, complementarity and stand-alone values, estimated in turn from a bid history."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bidwave import _limits
from bidwave._options import one_of, real_number, valid_seed, whole_number
from bidwave._parallel import execution
from bidwave._progress import progress
from bidwave.output._provenance import guarding
from bidwave.rounds import _belief_fit
from bidwave.rounds._auction import Auction
from bidwave.rounds._beliefs import unused_types
from bidwave.rounds._complementarity import Inequalities
from bidwave.rounds._estimate_file import COUNT_COLUMNS, SET_COLUMNS
from bidwave.rounds._evidence import CRITERIA, Evidence
from bidwave.rounds._fitted import MOMENTS_BIAS, Fitted
from bidwave.rounds._links import with_ids
from bidwave.rounds._panel import ACTIVITY, build_panel
from bidwave.rounds._saved import BeliefSource, belief_table, files_among, is_certain
from bidwave.rounds._traits import POOLED
from bidwave.rounds._within_set import USUAL_WITHIN_SET, WITHIN_SET, choose_beta

_COLUMNS = [*SET_COLUMNS[1:], *COUNT_COLUMNS]


def _by_moments(evidence: Evidence, resamples: int, level: float, seed: int) -> pd.DataFrame:
    panel, traits, jobs = evidence.panel, evidence.auction._traits, evidence.jobs
    action, kinds = panel.choices(), traits.type[panel.bidder]
    groups = {POOLED: kinds >= 0} | {name: kinds == at for at, name in enumerate(traits.types)}
    rows = []
    for at, members in enumerate(groups.values()):
        found = Inequalities.of(panel, action, evidence.expected, members, execution(jobs))
        interval = found.interval(resamples, level, seed, at, jobs)
        rows.append([*found.estimate(), *interval, *found.counts])
    return pd.DataFrame(rows, pd.Index(groups, name="type"), _COLUMNS)


def _by_score(evidence: Evidence, resamples: int, level: float, seed: int) -> pd.DataFrame:
    with progress("Weighing the inequalities"):
        score = evidence.score
    sets = score.sets(score.choices.index)
    intervals = score.intervals(sets, resamples, level, seed, evidence.jobs)
    rows = [
        [*ends, *interval, *group.counts]
        for ends, interval, group in zip(sets, intervals, score.groups.values(), strict=True)
    ]
    return pd.DataFrame(rows, pd.Index(score.groups, name="type"), _COLUMNS)


@dataclass(frozen=True)
class Options:
    """Those of ``estimate``. By default there are no intervals."""

    criterion: str = "score"
    within_set: str | None = None
    skip_rounds: int | None = None
    step: float | None = None
    activity: float = ACTIVITY
    strict: bool = False
    resamples: int = 0
    level: float = 0.95
    seed: int = 0


def fit_history(
    auction: Auction, belief: BeliefSource | None, options: Options, jobs: int | None
) -> Fitted:
    """The three steps, with the beliefs taken as known if they are given."""
    criterion, seed = one_of("criterion", options.criterion, CRITERIA), valid_seed(options.seed)
    within_set = USUAL_WITHIN_SET[criterion] if options.within_set is None else options.within_set
    within_set = one_of("within_set", within_set, WITHIN_SET)
    resamples = whole_number("resamples", options.resamples, 0, _limits.REPLICATIONS)
    level = real_number("level", options.level, 0, 1, ends=False)
    known = None if belief is None else belief_table(belief)
    panel = build_panel(
        auction,
        skip_rounds=options.skip_rounds,
        step=options.step,
        activity=options.activity,
        strict=options.strict,
        run=execution(jobs),
    )
    traits, warnings = auction._traits, [*auction.warnings, *panel.warnings]
    if criterion == "moments":
        warnings.append(MOMENTS_BIAS)

    with progress("Fitting the beliefs"):
        table, notes = (
            _belief_fit.fit_beliefs(panel, traits, warnings) if known is None else (known, [])
        )
    warnings += unused_types(table, traits)
    table = table.reindex(columns=_belief_fit.COLUMNS)
    evidence = Evidence(auction, panel, table, known is None, criterion, jobs)
    if criterion == "score" and known is None:
        with progress("Fitting the beliefs to the bids"):
            evidence = evidence.with_revealed_beliefs(warnings)
    sets = (_by_score if criterion == "score" else _by_moments)(evidence, resamples, level, seed)
    usual = pd.Series(choose_beta(sets, USUAL_WITHIN_SET[criterion], criterion, []), sets.index)
    sets.insert(0, "beta", choose_beta(sets, within_set, criterion, warnings))
    with progress("Fitting the values"):
        beta = sets["beta"][traits.types].to_numpy(np.float64)
        values = evidence.values(beta, None, warnings)
        # The point that is taken from each set changes the values, but not which pairs have one.
        centre = usual[traits.types].to_numpy(np.float64)
        central = values if (centre == beta).all() else evidence.values(centre, values.by_size, [])
        pairs = evidence.valued(central, centre)
    return Fitted(
        complementarity=sets,
        beliefs=evidence.table,
        values=values.table,
        fit=values.fit,
        distributions=with_ids(auction._ids, **pairs.distributions(values, beta)).astype(
            {"bidder": object, "license": object}
        ),
        settings={
            "criterion": criterion,
            "belief": "estimated"
            if belief is None
            else "certain"
            if is_certain(belief)
            else "given",
            "rounds": panel.rounds,
            "skip_rounds": panel.skip,
            "panel_rows": len(panel.bidder) * (panel.rounds - panel.skip),
            "step": panel.step,
            "activity": float(options.activity),
            "strict": bool(options.strict),
            "within_set": within_set,
            "values_by_size": values.by_size,
            "resamples": resamples,
            "level": level,
            "seed": seed,
        },
        simulated=auction.simulated,
        warnings=tuple(warnings),
        _notes={"beliefs": notes, "values": values.notes},
        _auction=auction,
        provenance=guarding(auction._for_results, files_among(belief)),
    )
