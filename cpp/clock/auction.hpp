// A clock auction of identical units, in which a firm's payoff depends on the whole allocation.
//
// A state is a price and a vector of bids within the caps. Bid vectors are numbered as NumPy
// would flatten them, the last firm's bid changing fastest.
#pragma once

#include <cstdint>
#include <vector>

#include "common/matrix.hpp"

namespace bidwave::clock {

struct Auction {
  // `allocations` lists every way to give out at most `units`, and `payoffs` has a row for each.
  // There are `prices` prices, which rise from `reserve_price` by `price_step`.
  Auction(IdMatrixView allocations, MatrixView payoffs, int units, IdsView caps, double price_step,
          Index prices, double reserve_price = 0);

  int firms() const { return static_cast<int>(caps.size()); }
  Index bid_vectors() const { return static_cast<Index>(allocation_of.size()); }

  // Caps that leave no excess demand are awarded without bidding, unless the units cost something:
  // then nobody can be made to take them.
  bool awarded_at_once(Index caps_as_bids) const {
    return reserve_price == 0 && allocation_of[caps_as_bids] >= 0;
  }

  Ids caps;
  Ids strides;
  // For each bid vector its row of `allocations`, or -1 under excess demand.
  std::vector<std::int32_t> allocation_of;
  Vector units_sold;
  double price_step;
  Index prices;
  double reserve_price;
  // The solver counts money in sixteenths of the largest stake, so that its tolerance means the
  // same in any currency. `stakes` are payoffs in that unit, less those with nothing sold.
  double money;
  Matrix stakes;
};

}  // namespace bidwave::clock
