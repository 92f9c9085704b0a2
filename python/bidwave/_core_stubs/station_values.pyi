from bidwave._core import Execution, _Counts, _Floats, _Ids

def normal_shocks(streams: _Counts, count: int, seed: int, run: Execution, /) -> _Floats: ...

class CashFlowMoments:
    def __init__(
        self,
        linear: _Floats,
        logarithmic: _Floats,
        shocks: _Floats,
        members: _Ids,
        starts: _Counts,
        /,
    ) -> None: ...
    def moments(self, parameters: _Floats, run: Execution, /) -> _Floats: ...
    def jacobian(self, parameters: _Floats, run: Execution, /) -> _Floats: ...
