#include "clock/auction.hpp"

#include <algorithm>
#include <cmath>

#include "clock/multilinear.hpp"

namespace bidwave::clock {

Auction::Auction(IdMatrixView allocations, MatrixView payoffs, int units, IdsView caps_in,
                 double price_step_in, Index prices_in, double reserve_price_in)
    : caps(caps_in),
      strides(caps_in.size()),
      price_step(price_step_in),
      prices(prices_in),
      reserve_price(reserve_price_in) {
  require(caps.size() >= 2 && caps.size() <= kMaxFirms, "an auction needs two to five firms");
  require(allocations.cols() == firms() && payoffs.cols() == firms() &&
              payoffs.rows() == allocations.rows() && allocations.rows() <= INT32_MAX,
          "each allocation needs a payoff for each firm");
  require(units >= 1 && all_within(caps, 0, Index{units} + 1) &&
              all_within(allocations, 0, Index{units} + 1),
          "caps and allocations must be from 0 to the number of units");
  require((payoffs.array().abs() <= 1e150).all(), "payoffs must be finite");
  require(price_step >= 1e-150 && price_step <= 1e150 && prices >= 1 && prices <= INT32_MAX,
          "the clock needs a positive step and at least one price");
  require(reserve_price >= 0 && reserve_price <= 1e150, "the reserve price must be 0 or more");

  Index count = 1;
  for (int firm = firms() - 1; firm >= 0; --firm) {
    strides[firm] = static_cast<std::int32_t>(count);
    count *= Index{caps[firm]} + 1;
    require(count <= INT32_MAX, "there are too many vectors of bids");
  }
  allocation_of.assign(count, -1);
  units_sold = allocations.cast<double>().rowwise().sum();
  for (Index row = 0; row < allocations.rows(); ++row) {
    require(units_sold[row] <= units, "an allocation gives out more units than there are");
    if ((allocations.row(row).transpose().array() > caps.array()).any()) continue;
    allocation_of[allocations.row(row).dot(strides)] = static_cast<std::int32_t>(row);
  }
  for (Index bids = 0; bids < count; ++bids) {
    if (allocation_of[bids] >= 0) continue;
    Index demand = 0;
    for (int firm = 0; firm < firms(); ++firm) demand += bids / strides[firm] % (caps[firm] + 1);
    require(demand > units, "an allocation within the caps has no payoffs");
  }

  stakes = payoffs.rowwise() - payoffs.row(allocation_of[0]);
  // The floor keeps payments finite in this unit when next to nothing is at stake.
  money = std::max(stakes.cwiseAbs().maxCoeff() / 16, std::max(price_step, reserve_price) * 1e-12);
  stakes /= money;
}

}  // namespace bidwave::clock
