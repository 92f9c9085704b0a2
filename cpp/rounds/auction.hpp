// One simultaneous ascending auction, from the opening prices to a round with no bid (Xiao and
// Yuan 2022, appendix 10). There are no eligibility limits, budgets or withdrawals.
#pragma once

#include <cstdint>

#include "common/execution.hpp"
#include "rounds/bidder.hpp"

namespace bidwave::rounds {

enum class Record { kNothing, kBids, kObservations };

struct Rules {
  BiddingSet set;
  double step;
  std::uint64_t seed;  // for ties
  Record record;
};

struct Outcome {
  int rounds = 0;   // with the closing round
  Ids winner;       // of each lot, or -1
  Ids sold_as;      // the item by which each lot was sold
  Vector price;     // the standing bid on each item, or 0
  Matrix accounts;  // for each bidder: value, payment, overbidding, underbidding

  // Record::kBids: rows of (item, round, bidder, 1 if the bid stood), and their amounts.
  // Record::kObservations: rows of (bidder, item, 1 if held, competitors, 1 if the bidder won it in
  // the end), and their complementarity.
  IdMatrix events;
  Vector amounts;
};

// `values` has an entry for each of the market's pairs, and `beta` one for each bidder.
Outcome run_auction(const Market& market, VectorView values, VectorView beta,
                    const Beliefs& beliefs, const Rules& rules, const Execution& execution);

}  // namespace bidwave::rounds
