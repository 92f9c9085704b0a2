// Means and variances of a clock auction's outcome under every vector of caps, from one backward
// induction: caps are only the bids at which the auction starts (Daglish, Ho and Saglam,
// section 4). Each state's moments follow from its successors' by the law of total variance,
// which loses no digits to cancellation.
//
// Memory: that of one price.
#pragma once

#include "clock/auction.hpp"
#include "common/execution.hpp"

namespace bidwave::clock {

// A row for each bid vector. The columns are total surplus, revenue and each firm's units.
struct CapMoments {
  Matrix mean;
  Matrix variance;
  // Of total surplus and revenue.
  Vector covariance;
  double max_deviation_gain = 0;
};

// `surplus` has an entry for each of the auction's allocations.
CapMoments solve_cap_moments(const Auction& auction, VectorView surplus,
                             const Execution& execution);

}  // namespace bidwave::clock
