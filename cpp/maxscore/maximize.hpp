// The maximum of the score over a union of boxes: picks the method, and moves the answer away
// from the edges of its cell.
#pragma once

#include <span>

#include "maxscore/evolution.hpp"

namespace bidwave {

struct SearchOptions {
  // Whether to prove the maximum. If not, only differential evolution runs.
  bool exact = true;
  std::int64_t budget = 3'000'000'000;
  bool find_ranges = true;
  // An exact search starts from one short run, and uses these in full only if it finds no proof.
  EvolutionOptions evolution;
};

// Where boxes tie, the earlier one is preferred.
Maximum maximize(const RowIndex& index, std::span<const Box> boxes, const SearchOptions& options,
                 const Execution& execution);

}  // namespace bidwave
