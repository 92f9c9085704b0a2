// The descending clock of Doraszelski, Seim, Sinkinson and Wang (2017, appendix B). Stations leave
// in falling order of their bids; one that can no longer be repacked with those that have left is
// frozen, and wins at the price of that moment.
//
// The appendix checks every active station after every exit. But the stations on the air only
// grow, so one that fits at its own turn has fitted all along, and for one that does not,
// bisection finds the exit that froze it. Cost: n + (frozen) log n checks in place of n^2 / 2.
#pragma once

#include <cstdint>
#include <vector>

#include "reverse/checker.hpp"

namespace bidwave::reverse {

// A frozen station's cause is the station whose exit froze it, or else one of these.
inline constexpr std::int32_t kAtOpening = -1;
inline constexpr std::int32_t kOnAir = -2;

struct Outcome {
  Status opening = Status::kFeasible;   // the auction fails unless this is feasible
  std::vector<std::int32_t> cause;      // for each station
  std::vector<std::int32_t> undecided;  // the stations frozen by a check that was not decided

  friend auto operator<=>(const Outcome&, const Outcome&) = default;
};

// Checks are counted as the appendix would make them.
struct Tally {
  std::int64_t checks = 0, freezes = 0, undecided = 0;
};

class DescendingClock {
 public:
  // A bid is the base clock price below which a station leaves; it may be infinite. A station
  // that bids exactly the opening price takes part. Of equal bids, the later station leaves first.
  DescendingClock(Checker& checker, VectorView bids, double opening_price);

  int stations() const { return checker_.stations(); }
  double price(std::int32_t cause) const { return cause < 0 ? opening_price_ : bids_[cause]; }
  const Tally& tally() const { return tally_; }

  Outcome run();

  // With some stations withheld. Only the `checked` ones are checked; the others leave or are
  // frozen as they were in `naive`.
  Outcome run(const StationSet& withheld, const StationSet& checked, const Outcome& naive);

 private:
  struct Freeze {
    std::size_t exits;
    Status status;  // feasible if the station is never frozen
  };
  Freeze first_freeze(int station, const std::vector<StationSet>& on_air);

  Checker& checker_;
  Vector bids_;
  double opening_price_;
  std::vector<int> order_;  // of the stations that accept the opening price
  Tally tally_;
};

}  // namespace bidwave::reverse
