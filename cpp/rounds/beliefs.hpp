// A bidder's chance of winning, in the end, an item on which it bids or which it holds: a probit
// (Xiao and Yuan 2022, equation 11).
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>

#include "common/matrix.hpp"

namespace bidwave::rounds {

// What changes from round to round.
struct Situation {
  int competitors;
  int rounds_held;         // 0 for a new bid
  double complementarity;  // the index between the item and the bidder's other holdings
};

struct Beliefs {
  enum Slope {
    kComplementarity,
    kSquared,
    kOneCompetitor,
    kTwoCompetitors,
    kMoreCompetitors,
    kRound,
    kRoundsHeld,
    kAboveThreshold,
    kSlopes
  };

  Matrix base;  // a row for each of the market's choices: the fixed terms for a bid, and a holding
  Matrix slopes;  // two rows for each bidder: for a bid, and for a holding
  double threshold;

  bool use_complementarity(Index bidder) const {
    const auto rows = slopes.middleRows(2 * bidder, 2);
    return !(rows.leftCols(2).isZero(0) && rows.col(kAboveThreshold).isZero(0));
  }

  double chance(Index bidder, Index choice, int round, const Situation& now) const {
    const int holding = now.rounds_held > 0;
    const double* slope = &slopes(2 * bidder + holding, 0);
    double z =
        base(choice, holding) + slope[kRound] * round + slope[kRoundsHeld] * now.rounds_held +
        (slope[kComplementarity] + slope[kSquared] * now.complementarity) * now.complementarity;
    if (now.competitors > 0) z += slope[kOneCompetitor + std::min(now.competitors, 3) - 1];
    if (now.complementarity > threshold) z += slope[kAboveThreshold];
    // From here on the normal distribution function rounds to 1.
    return z > 8.3 ? 1 : std::erfc(-z / std::numbers::sqrt2) / 2;
  }
};

}  // namespace bidwave::rounds
