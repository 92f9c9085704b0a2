// The moment inequalities that bound a bidder's value of complementarity (Xiao and Yuan 2022,
// equation 17 and appendix 7). A round in which a bidder bid on a license, less one in which it
// passed, gives
//   beta x (change in the expected index) >= change in the minimum bid.
// Category 1, where both changes are positive, bounds beta from below, and category 2, where both
// are negative, from above. Category 3 says nothing, and category 4 holds for no beta >= 0.
// Cost: O(inequalities) time. Only a few in a hundred of them are ever in memory.
#pragma once

#include <array>

#include "common/execution.hpp"
#include "common/matrix.hpp"
#include "rounds/panel.hpp"

namespace bidwave::rounds {

struct Moments {
  // A row for each chosen pair, which holds [category 1, 2][bin][index, price]: the sums of the two
  // changes. The bins lie between quantiles of the category's change in the index, and include
  // their upper ends.
  Matrix sums;
  std::array<std::int64_t, 4> counts{};  // of each category
};

// `action` and `expected` have a row for each pair, and `minimum` one for each license. Only cells
// whose action is kBid or kPass are used. `cuts` are the quantiles, rising from above 0 to below 1.
Moments sum_moments(CodesView action, MatrixView expected, MatrixView minimum, IdsView license,
                    IdsView chosen, VectorView cuts, const Execution& execution);

}  // namespace bidwave::rounds
