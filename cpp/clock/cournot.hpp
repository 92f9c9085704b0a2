// The Cournot equilibrium in two products under capacity limits (Daglish, Ho and Saglam, eq. 9).
//
// Firm i sells x of the high product and y of the low one, with x <= K_i and x + y <= T_i. Each
// product has the price a - b Q and the cost c q + d q^2. The game has a strictly concave
// potential, so its equilibrium is unique. Given the two totals Q, each firm's outputs are
// piecewise linear in them, and Newton's method lands exactly on the totals that add up.
// Cost: a few dozen passes over the firms for each allocation.
#pragma once

#include "common/execution.hpp"
#include "common/matrix.hpp"

namespace bidwave::clock {

struct Product {
  double choke_price;
  double slope;
  Vector linear_cost;
  Vector quadratic_cost;
};

// A row for each allocation, and in the matrices a column for each firm.
struct CournotEquilibria {
  Matrix high;
  Matrix low;
  Matrix profit;
  // The largest violation of the optimality conditions, as a share of the higher choke price.
  Vector residual;
};

// K_i is the row of `new_capacity`, and T_i adds `legacy_capacity` to it.
CournotEquilibria solve_cournot(const Product& high, const Product& low, MatrixView new_capacity,
                                VectorView legacy_capacity, const Execution& execution);

}  // namespace bidwave::clock
