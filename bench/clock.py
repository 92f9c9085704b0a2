"""The clock auction against plain Python, and its time and memory against its size."""

import sys
from dataclasses import replace
from functools import partial

import timing

# isort: split
import clock_baseline
from bidwave import clock


def market(units: int = 9, firms: int = 3, price_step: float = 0.1) -> clock.Market:
    paper = clock.example()
    return replace(paper, units=units, price_step=price_step, firms=paper.firms[:1] * firms)


def against_python() -> None:
    print(f"\n{'One market of the paper':<52}{'plain Python':>15}{'bidwave':>14}")
    for scenario in (0, 7):
        paper = replace(clock.example(scenario), max_price=7)
        plain, *ours = timing.best_times(
            partial(clock_baseline.solve, paper, 71), *[partial(clock.solve, paper)] * 4, rounds=2
        )
        timing.print_ratio(f"scenario {scenario}, 71,000 states", plain, min(ours))


def against_size() -> None:
    markets = {f"{units} units": market(units) for units in (9, 12, 16, 21)}
    markets |= {f"step {step}": market(price_step=step) for step in (0.05, 0.02, 0.01)}
    markets["4 firms, 9 units"] = market(firms=4)
    markets["5 firms, 6 units"] = market(6, 5)
    times = timing.best_times(*(partial(clock.solve, each) for each in markets.values()), rounds=3)
    print(f"\n{'Size':<20}{'states':>12}{'ms':>10}{'ns a state':>12}")
    for (name, each), seconds in zip(markets.items(), times, strict=True):
        states = clock.solve(each).states
        print(f"{name:<20}{states:>12,}{1e3 * seconds:>10,.0f}{1e9 * seconds / states:>12,.0f}")


def all_caps() -> None:
    print(f"\n{'Optimal caps over 8 markets':<52}{'one thread':>15}{'two threads':>14}")
    for units in (9, 21):
        uncertain = replace(clock.example(efficient=(0.5, 0.5, 0.5)), units=units)
        jobs = (partial(clock.optimal_caps, uncertain, jobs=threads) for threads in (1, 2))
        timing.print_ratio(f"{units} units", *timing.best_times(*jobs, rounds=3))


def memory() -> None:
    print("\nIn a new process")
    for arguments in ("9, 3", "21, 3", "45, 3", "9, 5"):
        seconds, peak = timing.in_new_process(
            "from clock import clock, market\n"
            f"print(end=format(clock.solve(market({arguments})).states, '>12,'))"
        )
        print(f" states (units, firms = {arguments}): {seconds:.1f} s, {1e3 * peak:.0f} MB")


if __name__ == "__main__":
    sys.stdout.reconfigure(line_buffering=True)
    timing.print_machine()
    # First, since a child's peak memory is never reported as less than its parent's.
    memory()
    against_python()
    against_size()
    all_caps()
