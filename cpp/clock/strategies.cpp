#include "clock/strategies.hpp"

#include "clock/induction.hpp"

namespace bidwave::clock {
namespace {

template <int M>
Strategies strategies_of(const Auction& auction, const Execution& execution) {
  const Index states = auction.bid_vectors() * auction.prices;
  Strategies found{Matrix(states, M), IdMatrix(states, M), {}, {}};
  std::vector<double> profiles;
  std::vector<std::int64_t> owners;
  induct<M>(auction, execution, [&](const SolvedState<M>& state) {
    const Index number = state.price * auction.bid_vectors() + state.bids;
    for (int firm = 0; firm < M; ++firm) {
      found.value(number, firm) = state.value[firm] * auction.money;
      found.drops_again(number, firm) = state.drops_again >> firm & 1;
    }
    for (const Point& profile : state.game.lottery()) {
      profiles.insert(profiles.end(), profile.begin(), profile.begin() + M);
      owners.push_back(number);
    }
  });
  found.profile = Matrix::Map(profiles.data(), std::ssize(owners), M);
  found.state_of_profile = Counts::Map(owners.data(), std::ssize(owners));
  return found;
}

}  // namespace

Strategies solve_strategies(const Auction& auction, const Execution& execution) {
  return with_firm_count(auction,
                         [&](auto firms) { return strategies_of<firms()>(auction, execution); });
}

}  // namespace bidwave::clock
