#include "reverse/descending_clock.hpp"

#include <algorithm>
#include <cmath>

namespace bidwave::reverse {

DescendingClock::DescendingClock(Checker& checker, VectorView bids, double opening_price)
    : checker_(checker), bids_(bids), opening_price_(opening_price) {
  require(bids.size() == stations(), "each station needs one bid");
  require((bids.array() >= 0).all(), "a bid must be 0 or more");
  require(std::isfinite(opening_price) && opening_price > 0, "the opening price must be positive");
  for (int station = stations(); station-- > 0;) {
    if (bids[station] <= opening_price) order_.push_back(station);
  }
  std::ranges::stable_sort(order_, std::greater{}, [&](int station) { return bids_[station]; });
}

Outcome DescendingClock::run() {
  return run(StationSet(stations()), StationSet(stations(), order_), {});
}

Outcome DescendingClock::run(const StationSet& withheld, const StationSet& checked,
                             const Outcome& naive) {
  // on_air[k] holds the stations to be repacked after k exits, and exits[k] the last of them.
  std::vector<StationSet> on_air{withheld};
  std::vector<std::int32_t> exits{kAtOpening};
  for (int station = 0; station < stations(); ++station) {
    if (bids_[station] > opening_price_) on_air[0].insert(station);
  }

  Outcome outcome;
  outcome.cause.assign(stations(), kOnAir);
  outcome.opening = checker_.check(on_air[0], Effort::kShared).status;
  ++tally_.checks;
  tally_.undecided += outcome.opening == Status::kUnknown;
  if (outcome.opening != Status::kFeasible) return outcome;

  for (const int station : order_) {
    if (withheld.contains(station)) continue;
    if (checked.contains(station)) {
      const Freeze freeze = first_freeze(station, on_air);
      tally_.checks += static_cast<std::int64_t>(freeze.exits) + 1;
      if (freeze.status != Status::kFeasible) {
        outcome.cause[station] = exits[freeze.exits];
        ++tally_.freezes;
      }
      if (freeze.status == Status::kUnknown) {
        outcome.undecided.push_back(station);
        ++tally_.undecided;
      }
    } else {
      outcome.cause[station] = naive.cause[station];
    }
    if (outcome.cause[station] == kOnAir) {
      on_air.push_back(on_air.back().with(station));
      exits.push_back(station);
    }
  }
  return outcome;
}

// Quick checks find the first round that is in doubt, and only that one gets a full check. So a
// station costs at most one full check that does not end feasible, as it does in the appendix.
DescendingClock::Freeze DescendingClock::first_freeze(int station,
                                                      const std::vector<StationSet>& on_air) {
  const auto status = [&](std::size_t exits, Effort effort) {
    return checker_.check(on_air[exits].with(station), effort).status;
  };
  const std::size_t turn = on_air.size() - 1;
  for (std::size_t low = 0; low <= turn; ++low) {
    if (status(turn, Effort::kQuick) == Status::kFeasible) break;
    for (std::size_t high = turn; low < high;) {
      const std::size_t middle = (low + high) / 2;
      if (status(middle, Effort::kQuick) == Status::kFeasible) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    if (const Status found = status(low, Effort::kShared); found != Status::kFeasible) {
      return {low, found};
    }
  }
  return {turn, Status::kFeasible};
}

}  // namespace bidwave::reverse
