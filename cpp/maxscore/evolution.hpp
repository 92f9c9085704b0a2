// Differential evolution (Storn and Price 1997) for the score.
//
// Each member in turn is challenged by a trial, made by moving towards one of the better members
// and along the difference of two others. A trial that ties wins too, so the population keeps
// drifting across a plateau. For the same reason a run does not stop when its members score
// alike, only when none of them has improved for `patience` generations.
//
// Cost: population x generations scores, for each restart and box.
#pragma once

#include <span>

#include "maxscore/maximum.hpp"
#include "maxscore/row_index.hpp"

namespace bidwave {

struct EvolutionOptions {
  int population = 50;
  int generations = 0;  // run exactly this many; 0 leaves it to `patience`
  int patience = 30;
  int restarts = 1;  // independent runs in each box
  std::uint64_t seed = 0;
};

// The best point of all runs, the earliest among equals. It proves no bound.
Maximum evolve(const RowIndex& index, std::span<const Box> boxes, const EvolutionOptions& options,
               const Execution& execution);

}  // namespace bidwave
