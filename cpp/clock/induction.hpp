// Backward induction over the clock auction (Daglish, Ho and Saglam, eqs. 11 to 17).
//
// Prices fall from the highest, and within a price smaller bids come first. If all hold, the
// auction ends or the price rises; above the highest price nothing is sold. A firm that has just
// dropped may drop again before the others can react, and does while that pays it, so a drop
// leads to a "landing": the bids at which it stops.
//
// Cost: one stage game a state. Memory: one price's worth of values, overwritten in place.
#pragma once

#include <type_traits>
#include <utility>

#include "clock/auction.hpp"
#include "clock/stage_game.hpp"
#include "common/execution.hpp"

namespace bidwave::clock {

template <int M>
struct SolvedState {
  Index price = 0;
  std::int32_t bids = 0;
  // Where each firm's drop leads; `bids` itself if it cannot drop.
  std::array<std::int32_t, M> landing{};
  // A bit for each firm that, having dropped to here, drops again.
  unsigned drops_again = 0;
  // In the unit and from the origin of Auction::stakes.
  std::array<double, M> value{};
  StageGame<M> game;
};

// Calls visit(state) for each state in turn. Returns the largest gain from a one-shot deviation.
template <int M, class Visit>
double induct(const Auction& auction, const Execution& execution, Visit&& visit) {
  const auto count = static_cast<std::int32_t>(auction.bid_vectors());
  std::vector<std::array<double, M>> values(count);
  std::vector<std::array<std::int32_t, M>> stops(count);
  std::array<std::int32_t, M> caps, strides;
  std::copy_n(auction.caps.begin(), M, caps.begin());
  std::copy_n(auction.strides.begin(), M, strides.begin());
  SolvedState<M> state;
  double gain_from_stopping = 0;

  for (state.price = auction.prices - 1; state.price >= 0; --state.price) {
    const double price = auction.reserve_price / auction.money +
                         static_cast<double>(state.price) * (auction.price_step / auction.money);
    std::array<std::int32_t, M> bids{};
    for (std::int32_t here = 0; here < count; ++here) {
      if (here % 256 == 0) execution.checkpoint();
      std::array<double, M> hold = values[here];
      if (const std::int32_t row = auction.allocation_of[here]; row >= 0) {
        for (int firm = 0; firm < M; ++firm) {
          hold[firm] = auction.stakes(row, firm) - price * bids[firm];
        }
      }

      typename StageGame<M>::Changes changes{};
      unsigned active = 0;
      for (int dropper = 0; dropper < M; ++dropper) {
        state.landing[dropper] = here;
        if (bids[dropper] == 0) continue;
        active |= 1u << dropper;
        const std::int32_t landing = stops[here - strides[dropper]][dropper];
        state.landing[dropper] = landing;
        for (int firm = 0; firm < M; ++firm) {
          changes[dropper][firm] = values[landing][firm] - hold[firm];
        }
      }
      state.game.solve(changes, active);

      const Transition<M>& transition = state.game.transition();
      // Where someone surely drops, `hold` may be a vast payment that would swamp the others.
      std::array<double, M> value;
      for (int firm = 0; firm < M; ++firm) value[firm] = transition[M] * hold[firm];
      for (int dropper = 0; dropper < M; ++dropper) {
        for (int firm = 0; firm < M; ++firm) {
          value[firm] += transition[dropper] * values[state.landing[dropper]][firm];
        }
      }
      state.value = values[here] = value;
      state.drops_again = 0;
      for (int firm = 0; firm < M; ++firm) {
        const double gain = values[state.landing[firm]][firm] - value[firm];
        const bool again = gain > kIndifference;
        stops[here][firm] = again ? state.landing[firm] : here;
        state.drops_again |= unsigned{again} << firm;
        gain_from_stopping = std::max(gain_from_stopping, again ? 0 : gain);
      }
      state.bids = here;
      visit(std::as_const(state));

      for (int firm = M - 1; firm >= 0 && ++bids[firm] > caps[firm]; --firm) bids[firm] = 0;
    }
  }
  return std::max(gain_from_stopping, state.game.max_deviation_gain()) * auction.money;
}

// Calls task(std::integral_constant<int, M>) for the auction's number of firms.
template <class Task>
auto with_firm_count(const Auction& auction, const Task& task) {
  if (auction.firms() == 2) return task(std::integral_constant<int, 2>());
  if (auction.firms() == 3) return task(std::integral_constant<int, 3>());
  if (auction.firms() == 4) return task(std::integral_constant<int, 4>());
  return task(std::integral_constant<int, 5>());
}

}  // namespace bidwave::clock
