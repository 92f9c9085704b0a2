// The inequalities that say an allocation is at least as good as each of its neighbours.
//
// Every move is a ring of winners, each of whom passes a lot of 0, 1 or 2 licenses to the next.
// With M the marginal values and S the pair values, a winner who gives G and takes T loses
//   sum_G M - S(G) - (sum_T M - sum_{G x T} S + S(T)),
// where S(G) is the pair value within a lot. A row is that loss, summed over the ring, for each
// term. Cost: O(1) a row and term, after O(licenses^2) a term for M.
#pragma once

#include <span>

#include "common/execution.hpp"
#include "matching/valuation.hpp"

namespace bidwave {

enum class Move {
  kSwap,        // lots of 1 and 1
  kTransfer,    // 1 and 0
  kPricedSwap,  // 1 and 1, counting only the first winner's loss
  kSwap2,       // 2 and 2
  kTransfer2,   // 2 and 0
  kCycle3,      // 1, 1 and 1
};

// What to record about each row, so that subsamples can select it and reports can name it.
enum class Labels { kNone, kBidders, kLicenses };

struct MoveOptions {
  Move move = Move::kSwap;
  // If it binds, a row is kept only if each package after the move is within its limit.
  Eligibility eligibility;
  Labels labels = Labels::kNone;
  // If not empty, only the moves with these numbers, which ascend and are below count_moves().
  Counts sample;
};

struct Inequalities {
  Matrix matrix;
  // Group g is rows starts[g] .. starts[g + 1] - 1. Row g of `units` is its ring of bidders, or
  // the licenses of its one row, lot by lot.
  Counts starts;
  IdMatrix units;
};

// The number of moves before any eligibility limit. It is exact below 2^53. Cost: O(licenses).
double count_moves(IdsView owner, Index bidders, Move move);

// A loss smaller than the rounding error of its own parts is recorded as exactly 0.
Inequalities build_inequalities(std::span<const Term> terms, IdsView owner, Index bidders,
                                const MoveOptions& options, const Execution& execution);

}  // namespace bidwave
