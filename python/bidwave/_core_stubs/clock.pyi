from bidwave._core import Execution, _Counts, _Floats, _Ids

MAX_FIRMS: int

def list_allocations(firms: int, units: int, /) -> _Ids: ...

class Product:
    def __init__(
        self, choke_price: float, slope: float, linear_cost: _Floats, quadratic_cost: _Floats, /
    ) -> None: ...

class CournotEquilibria:
    high: _Floats
    low: _Floats
    profit: _Floats
    residual: _Floats

def solve_cournot(
    high: Product, low: Product, new_capacity: _Floats, legacy_capacity: _Floats, run: Execution, /
) -> CournotEquilibria: ...

class Auction:
    def __init__(
        self,
        allocations: _Ids,
        payoffs: _Floats,
        units: int,
        caps: _Ids,
        price_step: float,
        prices: int,
        reserve_price: float,
        /,
    ) -> None: ...

class Outcomes:
    probability: _Floats
    allocation: _Counts
    price: _Counts
    max_deviation_gain: float

def solve_outcomes(auction: Auction, run: Execution, /) -> Outcomes: ...

class CapMoments:
    mean: _Floats
    variance: _Floats
    covariance: _Floats
    max_deviation_gain: float

def solve_cap_moments(auction: Auction, surplus: _Floats, run: Execution, /) -> CapMoments: ...

class Strategies:
    value: _Floats
    drops_again: _Ids
    profile: _Floats
    state_of_profile: _Counts

def solve_strategies(auction: Auction, run: Execution, /) -> Strategies: ...
def select_equilibria(gains: _Floats, /) -> list[list[float]]: ...
def search_cube(gains: _Floats, /) -> list[list[float]]: ...
