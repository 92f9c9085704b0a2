// What a bid less a pass, beta x DS >= DP, says about beta (Xiao and Yuan 2022, appendix 7).
#pragma once

#include <cmath>

namespace bidwave::rounds {

enum Category { kLowerBound, kUpperBound, kUninformative, kContradictory };

// From the expected index at the bid and at the pass, and DP.
inline Category categorize(double at_bid, double at_pass, double cost) {
  // A change in the index smaller than this share of its level is rounding error.
  const double gain = at_bid - at_pass, noise = 1e-11 * std::abs(at_bid);
  if (gain > noise) return cost > 0 ? kLowerBound : kUninformative;
  if (gain < -noise) return cost < 0 ? kUpperBound : kContradictory;
  return cost > 0 ? kContradictory : kUninformative;
}

}  // namespace bidwave::rounds
