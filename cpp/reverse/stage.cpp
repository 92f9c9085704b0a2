#include "reverse/stage.hpp"

#include <algorithm>

namespace bidwave::reverse {

Outcome run_stage(Checker& checker, Vector bids, double opening_price,
                  const std::vector<int>& staying) {
  const int stations = checker.stations();
  const auto known = [&](int station) { return station >= 0 && station < stations; };
  require(bids.size() == stations, "each station needs one bid");
  require(std::ranges::all_of(staying, known), "an unknown station is not for sale");

  StationSet placed(stations), bidding(stations);
  for (int station = 0; station < stations; ++station) bidding.insert(station);
  Outcome unplaced;
  unplaced.cause.assign(stations, kAtOpening);
  for (const int station : staying) {
    const Status status = checker.check(placed.with(station), Effort::kShared).status;
    if (status == Status::kFeasible) placed.insert(station);
    if (status == Status::kUnknown) unplaced.undecided.push_back(station);
    bidding.erase(station);
    bids[station] = 0;
  }
  require((bids.array() <= opening_price).all(), "a bid is above the opening price");

  // The placed stations are withheld. The unplaced are not checked, and so keep their cause.
  Outcome outcome = DescendingClock(checker, bids, opening_price).run(placed, bidding, unplaced);
  outcome.undecided.insert(outcome.undecided.end(), unplaced.undecided.begin(),
                           unplaced.undecided.end());
  return outcome;
}

}  // namespace bidwave::reverse
