// The values of beta that satisfy the greatest weight of bid-pass inequalities (see moments.hpp),
//   score(beta) = sum of w x [beta x DS >= DP],   w = times x |DP| / (floor + variance / DS^2).
// Only lower bounds (DS, DP > 0) and upper bounds (DS, DP < 0) move the score, each at DP / DS.
// variance / DS^2 is the squared relative error that estimated beliefs leave in that ratio.
//
// Lower bounds are few, and all are listed. Upper bounds can number hundreds of millions, but the
// score never recovers once those passed outweigh the lower bounds still to come. So they are
// listed only up to a cap, which doubles until that is so. An upper bound under the cap needs a
// pass whose cost, price - cap x index, is no more than a bid's, and one walk over a pair's
// choices finds those. Cost: O(choices) a cap, and a sort of the bounds under the last.
#pragma once

#include <array>
#include <utility>
#include <vector>

#include "common/execution.hpp"
#include "common/matrix.hpp"

namespace bidwave::rounds {

// A row for each choice: how its expected index moves with each of the beliefs' independent errors
// of variance 1. It has no columns if the beliefs are known.
using Sensitivity = Eigen::Matrix<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using SensitivityView = Eigen::Ref<const Sensitivity>;

struct Tally {
  std::array<std::int64_t, 4> counts{};  // of each category, as in moments.hpp
  Vector variances;                      // variance / DS^2 of each lower bound
};

// `spans` has a row for each pair: where its bids start among the choices, where its passes start,
// and where they end. `price` and `index` have an entry for each choice.
Tally tally_bounds(IdMatrixView spans, VectorView price, VectorView index,
                   SensitivityView sensitivity, const Execution& execution);

// The least and the greatest beta >= 0 with the highest score. Each pair counts `times`. `guess` is
// the first cap, and affects only the time taken.
std::pair<double, double> maximize_score(IdMatrixView spans, VectorView times, VectorView price,
                                         VectorView index, SensitivityView sensitivity,
                                         double floor, double guess, const Execution& execution);

// index + sensitivity x errors, added in a fixed order.
Vector shift_index(VectorView index, SensitivityView sensitivity, VectorView errors);

}  // namespace bidwave::rounds
