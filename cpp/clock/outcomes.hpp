// The exact distribution of a clock auction's outcomes: backward induction, and then probability
// pushed forward from the caps at the first price.
//
// Memory: two bytes a state, and 8 (firms + 1) more for one that dominance does not settle.
#pragma once

#include "clock/auction.hpp"
#include "common/execution.hpp"

namespace bidwave::clock {

struct Outcomes {
  Vector probability;
  // Rows of the auction's allocations.
  Counts allocation;
  // In steps above the reserve price. Auction::prices, with nothing sold, if the clock ran out.
  Counts price;
  double max_deviation_gain = 0;
};

Outcomes solve_outcomes(const Auction& auction, const Execution& execution);

}  // namespace bidwave::clock
