#include "clock/outcomes.hpp"

#include <deque>
#include <numeric>

#include "clock/induction.hpp"

namespace bidwave::clock {
namespace {

struct Move {
  std::uint8_t code;
  std::uint8_t drops_again;
};

template <int M>
Outcomes solve(const Auction& auction, const Execution& execution) {
  const Index count = auction.bid_vectors();
  std::vector<Move> moves(count * auction.prices);
  std::deque<Transition<M>> unusual;
  Outcomes outcomes;
  outcomes.max_deviation_gain = induct<M>(auction, execution, [&](const SolvedState<M>& state) {
    moves[state.price * count + state.bids] = {static_cast<std::uint8_t>(state.game.code()),
                                               static_cast<std::uint8_t>(state.drops_again)};
    if (state.game.code() == kNotPlain) unusual.push_back(state.game.transition());
  });

  std::vector<double> probabilities;
  std::vector<std::int64_t> allocations, prices;
  const auto record = [&](double probability, Index bids, Index price) {
    if (probability == 0) return;
    probabilities.push_back(probability);
    allocations.push_back(auction.allocation_of[bids]);
    prices.push_back(price);
  };

  // This visits the states in exactly the reverse order, so `unusual` is read from its end.
  const auto plain = plain_transitions<M>();
  auto next_unusual = unusual.crbegin();
  std::vector<double> mass(count);
  bool running = !auction.awarded_at_once(count - 1);
  if (running) {
    mass.back() = 1;
  } else {
    record(1, count - 1, 0);
  }
  for (Index price = 0; price < auction.prices && running; ++price) {
    execution.checkpoint();
    running = false;
    const Move* const round = &moves[price * count];
    for (Index bids = count - 1; bids >= 0; --bids) {
      const int code = round[bids].code;
      const Transition<M>& transition = code == kNotPlain ? *next_unusual++ : plain[code];
      if (mass[bids] == 0) continue;
      for (int firm = 0; firm < M; ++firm) {
        if (transition[firm] == 0) continue;
        Index landing = bids - auction.strides[firm];
        while (round[landing].drops_again >> firm & 1) landing -= auction.strides[firm];
        mass[landing] += mass[bids] * transition[firm];
      }
      mass[bids] *= transition[M];
      if (auction.allocation_of[bids] >= 0) record(std::exchange(mass[bids], 0), bids, price);
      running |= mass[bids] > 0;
    }
  }
  record(std::accumulate(mass.begin(), mass.end(), 0.0), 0, auction.prices);

  outcomes.probability = Vector::Map(probabilities.data(), std::ssize(probabilities));
  outcomes.allocation = Counts::Map(allocations.data(), std::ssize(allocations));
  outcomes.price = Counts::Map(prices.data(), std::ssize(prices));
  return outcomes;
}

}  // namespace

Outcomes solve_outcomes(const Auction& auction, const Execution& execution) {
  return with_firm_count(auction, [&](auto firms) { return solve<firms()>(auction, execution); });
}

}  // namespace bidwave::clock
