// A stage of the real auction. Unlike the paper's clock it cannot fail: as in the FCC's own
// procedure, a station that is not for sale and cannot be repacked stays in the cleared band. The
// FCC chose those by integer programming. Here they are the ones that do not fit when the stations
// are placed one by one, in the order given.
#pragma once

#include <vector>

#include "reverse/descending_clock.hpp"

namespace bidwave::reverse {

// `staying` are the stations that are not for sale, and all the others bid at most the opening
// price. One of `staying` that finds no channel has the cause kAtOpening, and is among the
// undecided if that was not proved.
Outcome run_stage(Checker& checker, Vector bids, double opening_price,
                  const std::vector<int>& staying);

}  // namespace bidwave::reverse
