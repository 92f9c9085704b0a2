// Indices of geographic complementarity. With population shares q and weights w, the index of a
// package J is
//   sum over i, j in J, j != i, of  q_i w_ij / (sum over all k != i of w_ik).
// Each function returns the symmetric matrix S whose sum over J's unordered pairs is that index.
// A place with no weight to any other spreads its weight evenly, so the index of all places is
// the sum of q. Cost: O(n^2).
#pragma once

#include "common/execution.hpp"
#include "common/matrix.hpp"

namespace bidwave {

// Up to this decay, a distance on Earth raised to it is well within the range of a double.
inline constexpr double kMaxDecay = 50;

// w_ij = q_j / max(km_ij, min_km)^decay, and 0 where that distance is 0. `km` is symmetric.
Matrix gravity_index(VectorView share, MatrixView km, double decay, double min_km,
                     const Execution& execution);

// w_ij = the sum of the trips from i to j. Trips within one place are ignored.
Matrix flow_index(VectorView share, IdsView origin, IdsView destination, VectorView trips,
                  const Execution& execution);

}  // namespace bidwave
