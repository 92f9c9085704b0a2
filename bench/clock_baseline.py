"""The clock auction for two or three firms in plain Python, written from the rules of play.

It is the benchmark's baseline, and the tests' slow twin of the solver. It stops at a round that
has only a continuum of equilibria.
"""

import itertools
import math
from collections import defaultdict
from operator import mul

EPS = 1e-9
RIVALS = ((1, 2), (0, 2), (0, 1))


def best_response(high, low, high_limit, total_limit):
    """Maximises the sum of gain * q - curvature * q**2 over two products."""
    x = min(max(high[0] / (2 * high[1]), 0), high_limit)
    y = max(low[0] / (2 * low[1]), 0)
    if x + y > total_limit:
        x = (high[0] - low[0] + 2 * low[1] * total_limit) / (2 * (high[1] + low[1]))
        x = min(max(x, 0), high_limit)
        y = total_limit - x
    return x, y


def cournot_profits(market, allocation):
    """Firms take turns at their best responses, which climbs the game's potential."""
    high, low = market.high, market.low
    xs, ys, profits = ([0.0] * len(allocation) for _ in range(3))
    moved = math.inf
    while moved > 1e-14:
        moved = 0
        for i, (firm, units) in enumerate(zip(market.firms, allocation, strict=True)):
            a = high.choke_price - firm.cost_high - high.slope * (sum(xs) - xs[i])
            b = low.choke_price - firm.cost_low - low.slope * (sum(ys) - ys[i])
            c, d = high.slope + firm.quadratic_high, low.slope + firm.quadratic_low
            limit = units * firm.capacity_new
            x, y = best_response((a, c), (b, d), limit, limit + firm.legacy * firm.capacity_legacy)
            moved = max(moved, abs(x - xs[i]), abs(y - ys[i]))
            xs[i], ys[i], profits[i] = x, y, (a - c * x) * x + (b - d * y) * y
    return profits


def gains_table(own, one, other=0.0):
    """A firm's gain from dropping when no rival tries, the second, the first, and both.

    The arguments are the changes in its value if it, its first or its second rival drops.
    """
    return own, (own - other) / 2, (own - one) / 2, own / 3 - (one + other) / 6


def corner_gains(table, rivals, profile, free):
    """The gains at each pure choice of the ``free`` rivals, with the others at ``profile``."""
    none, second, first, both = table
    one, other = rivals
    if other in free:
        if one in free:
            return table
        p = profile[one]
        return none + p * (first - none), second + p * (both - second)
    q = profile[other] if other < len(profile) else 0
    holds, drops = none + q * (second - none), first + q * (both - first)
    return (holds, drops) if one in free else (holds + profile[one] * (drops - holds),)


def mixed_profiles(games, profile, mixers):
    tables = [
        [0 if abs(g) <= EPS else g for g in corner_gains(games[i], RIVALS[i], profile, mixers)]
        for i in mixers
    ]
    if not all(min(table) < 0 < max(table) for table in tables):
        return []
    if len(mixers) == 2:
        odds = [[-table[0] / table[1] for table in reversed(tables)]]
    else:
        odds = three_odds(*tables)
    found = []
    for root in odds:
        trial = list(profile)
        for i, value in zip(mixers, root, strict=True):
            trial[i] = value / (1 + value) if value > 0 else 0
        if all(EPS < trial[i] < 1 - EPS for i in mixers):
            found.append(trial)
    return found


def three_odds(f, g, h):
    """Roots of f(y, z), g(x, z) and h(x, y), each given by its terms in 1, second, first, both."""

    def eliminated(z):
        x, x_under, y, y_under = g[0] + g[1] * z, g[2] + g[3] * z, f[0] + f[1] * z, f[2] + f[3] * z
        return h[0] * x_under * y_under - h[1] * y * x_under - h[2] * x * y_under + h[3] * x * y

    c, up, down = eliminated(0), eliminated(1), eliminated(-1)
    a, b = (up + down) / 2 - c, (up - down) / 2
    noise = 1e-11 * math.prod(max(map(abs, table)) for table in (f, g, h))
    a, b, c = (0 if abs(term) < noise else term for term in (a, b, c))
    if a == 0:
        roots = [-c / b] if b else []
    else:
        root = math.sqrt(b * b - 4 * a * c) if b * b >= 4 * a * c else math.nan
        roots = {(-b + root) / (2 * a), (-b - root) / (2 * a)}
    return [
        (-(g[0] + g[1] * z) / (g[2] + g[3] * z), -(f[0] + f[1] * z) / (f[2] + f[3] * z), z)
        for z in roots
        if z > 0 and g[2] + g[3] * z and f[2] + f[3] * z
    ]


def equilibria(games, active):
    profile, free = [0] * len(games), list(active)
    while free:
        fixed = {}
        for i in free:
            gains = corner_gains(games[i], RIVALS[i], profile, free)
            least, most = min(gains), max(gains)
            if least > EPS or most < -EPS or (least >= -EPS and most <= EPS):
                fixed[i] = 1 if least > EPS else 0 if most < -EPS else 0.5
        if not fixed:
            break
        for i, action in fixed.items():
            profile[i] = action
            free.remove(i)
    if not free:
        return [profile]

    def losses(trial):
        return [corner_gains(games[i], RIVALS[i], trial, ())[0] * (2 * trial[i] - 1) for i in free]

    def stable(trials):
        return [trial for trial in trials if min(losses(trial)) >= -EPS]

    def choices(firms):
        for choice in itertools.product((0, 1), repeat=len(firms)):
            actions = dict(zip(firms, choice, strict=True))
            yield [actions.get(i, p) for i, p in enumerate(profile)]

    if found := stable(mixed_profiles(games, profile, free)):
        return found
    if pure := stable(choices(free)):
        risks = [math.prod(loss if loss > EPS else 0 for loss in losses(p)) for p in pure]
        return [p for p, risk in zip(pure, risks, strict=True) if risk >= max(risks) * (1 - 1e-7)]
    found = [
        mixed
        for i in free
        for trial in choices([i])
        for mixed in stable(mixed_profiles(games, trial, [j for j in free if j != i]))
    ]
    if not found:
        raise NotImplementedError("this round has only a continuum of equilibria")
    return found


def transition(lottery, known):
    """The chance that each firm's drop succeeds, and last that all hold."""
    key = tuple(map(tuple, lottery))
    if key not in known:
        chances = [0.0] * (len(lottery[0]) + 1)
        for profile in lottery:
            for tries in itertools.product((0, 1), repeat=len(profile)):
                weight = math.prod(p if t else 1 - p for p, t in zip(profile, tries, strict=True))
                movers = [i for i, t in enumerate(tries) if t] or [-1]
                for mover in movers:
                    chances[mover] += weight / len(movers) / len(lottery)
        known[key] = chances
    return known[key]


def solve(market, prices):
    """The probability of each (allocation, price in steps)."""
    firms, units = range(len(market.firms)), market.units
    vectors = list(itertools.product(range(units + 1), repeat=len(firms)))
    profits = {bids: cournot_profits(market, bids) for bids in vectors if sum(bids) <= units}
    below = {
        bids: {j: (*bids[:j], bids[j] - 1, *bids[j + 1 :]) for j in firms if bids[j]}
        for bids in vectors
    }
    value, moves, known = dict.fromkeys(vectors, profits[vectors[0]]), {}, {}
    for step in reversed(range(prices)):
        stops = {}
        for bids in vectors:
            hold = value[bids]
            if bids in profits:
                hold = [profits[bids][i] - step * market.price_step * bids[i] for i in firms]
            landings = [stops[below[bids][j]][j] if bids[j] else bids for j in firms]
            after = [value[landings[j]] if bids[j] else hold for j in firms]
            changes = [[values[i] - hold[i] for values in after] for i in firms]
            games = [gains_table(row[i], *row[:i], *row[i + 1 :]) for i, row in enumerate(changes)]
            chances = transition(equilibria(games, below[bids]), known)
            value[bids] = now = [hold[i] + sum(map(mul, chances, changes[i])) for i in firms]
            stops[bids] = [landings[j] if after[j][j] > now[j] + EPS else bids for j in firms]
            moves[step, bids] = chances, landings

    mass, outcomes = defaultdict(float, {vectors[-1]: 1.0}), {}
    for step in range(prices):
        for bids in reversed(vectors):
            if here := mass.pop(bids, 0):
                chances, landings = moves[step, bids]
                for j in below[bids]:
                    mass[landings[j]] += here * chances[j]
                if bids in profits:
                    outcomes[bids, step] = here * chances[-1]
                else:
                    mass[bids] = here * chances[-1]
    outcomes[vectors[0], prices] = sum(mass.values())
    return {outcome: chance for outcome, chance in outcomes.items() if chance}
