#include "clock/cap_moments.hpp"

#include "clock/induction.hpp"

namespace bidwave::clock {
namespace {

template <int M>
CapMoments solve(const Auction& auction, VectorView surplus, const Execution& execution) {
  using Row = Eigen::Array<double, 1, M + 2>;
  const Index count = auction.bid_vectors();
  CapMoments moments{Matrix::Zero(count, M + 2), Matrix::Zero(count, M + 2), Vector::Zero(count)};
  const auto mean = [&](Index bids) { return Eigen::Map<Row>(&moments.mean(bids, 0)); };
  const auto variance = [&](Index bids) { return Eigen::Map<Row>(&moments.variance(bids, 0)); };
  const auto award = [&](std::int32_t bids, Index price) {
    const std::int32_t row = auction.allocation_of[bids];
    mean(bids)[0] = surplus[row];
    mean(bids)[1] = (auction.reserve_price + static_cast<double>(price) * auction.price_step) *
                    auction.units_sold[row];
    for (int firm = 0; firm < M; ++firm) {
      mean(bids)[2 + firm] = bids / auction.strides[firm] % (auction.caps[firm] + 1);
    }
    variance(bids).setZero();
    moments.covariance[bids] = 0;
  };

  moments.mean.col(0).setConstant(surplus[auction.allocation_of[0]]);
  moments.max_deviation_gain = induct<M>(auction, execution, [&](const SolvedState<M>& state) {
    // The state's own row now holds what follows if all hold.
    if (auction.allocation_of[state.bids] >= 0) award(state.bids, state.price);
    const Transition<M>& transition = state.game.transition();
    if (transition[M] == 1) return;
    const auto target = [&](int move) { return move < M ? state.landing[move] : state.bids; };
    Row centre = Row::Zero(), spread = Row::Zero();
    double covariance = 0;
    for (int move = 0; move <= M; ++move) centre += transition[move] * mean(target(move));
    for (int move = 0; move <= M; ++move) {
      const Row gap = mean(target(move)) - centre;
      spread += transition[move] * (variance(target(move)) + gap * gap);
      covariance += transition[move] * (moments.covariance[target(move)] + gap[0] * gap[1]);
    }
    mean(state.bids) = centre;
    variance(state.bids) = spread;
    moments.covariance[state.bids] = covariance;
  });
  for (std::int32_t bids = 0; bids < count; ++bids) {
    if (auction.awarded_at_once(bids)) award(bids, 0);
  }
  return moments;
}

}  // namespace

CapMoments solve_cap_moments(const Auction& auction, VectorView surplus,
                             const Execution& execution) {
  require(surplus.size() == auction.stakes.rows() && surplus.allFinite(),
          "each allocation needs a finite total surplus");
  return with_firm_count(auction,
                         [&](auto firms) { return solve<firms()>(auction, surplus, execution); });
}

}  // namespace bidwave::clock
