// The state of an ascending auction in every round, rebuilt from its bids.
// Cost: O((licenses + bidders + pairs) x rounds), where a pair is a bidder and a license on which
// it ever bid.
#pragma once

#include <cstdint>

#include "common/execution.hpp"
#include "common/matrix.hpp"

namespace bidwave::rounds {

using Codes = Eigen::Matrix<std::uint8_t, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using CodesView = Eigen::Ref<const Codes>;

// What a bidder did about a license in a round.
enum Action : std::uint8_t { kBid = 0, kHold = 1, kPass = 2 };

// Events are rows of (license, round, bidder), sorted. Rounds count from 0.
struct History {
  IdMatrix bids;
  Vector amounts;
  IdMatrix standing;   // known standing winners after a round; bidder -1 is a withdrawal
  Ids winner;          // of each license, or -1 if it is not known
  Vector units;        // what each license takes of a bidder's eligibility
  Vector eligibility;  // of each bidder, at the start
  Index rounds;
  double step;      // the last minimum bid of a license is its last bid times 1 + step
  double activity;  // the share of its eligibility that a bidder must use to keep all of it
};

// Every matrix has a column for each round.
struct Panel {
  // A row for each license. The minimum bid is the lowest bid of the round, or of the next round
  // that has any; NaN if the license never has a bid.
  Matrix minimum;
  IdMatrix standing;  // after the round, or -1

  // A row for each pair, in the order of bidders and then of licenses.
  Ids bidder, license;
  Codes action;
  Codes competitors;  // rivals' bids in the round before, plus 1 if a rival held the license then
  IdMatrix rounds_held;

  // A row for each bidder. Eligibility follows the activity rule, but never falls below what the
  // bidder goes on to use, since waivers are not in the bids.
  Matrix activity, eligibility;

  Index guessed_ties = 0;  // ties whose winner the history does not reveal
};

Panel build_panel(const History& history, const Execution& execution);

}  // namespace bidwave::rounds
