// Finishes a box that has few distinct open rows by reasoning about the rows, not by splitting it.
//
// Splitting never separates rows that meet in a point or run side by side. But if some rows
// conflict, one of them fails: disjoint conflicts lower the box's bound, and trying each row of a
// conflict as the one that fails lists every cell that could match the incumbent.
// Cost: up to (free terms + 1)^k linear programs, if k open rows may fail.
#pragma once

#include "maxscore/incumbent.hpp"
#include "maxscore/row_index.hpp"

namespace bidwave {

enum class Outcome {
  kSettled,    // nothing in the box is left to find
  kTooHard,    // too many rows or linear programs
  kKnifeEdge,  // the answer turns on exact ties, which only smaller boxes can decide
};

// `open` holds the box's open rows, and `sure` others hold throughout it. Adds its cost to `work`.
Outcome settle(const RowIndex& index, const Box& box, const Columns& open, std::int64_t sure,
               Incumbent& incumbent, std::int64_t& work);

}  // namespace bidwave
