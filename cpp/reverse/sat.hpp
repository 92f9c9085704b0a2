// Repacking as satisfiability, for a solver that the caller supplies. A variable says that a
// station may use a channel. Each station needs one such, and each ban is a clause of two.
#pragma once

#include <cstdint>
#include <vector>

#include "reverse/interference.hpp"

namespace bidwave::reverse {

// Literals are numbered as in DIMACS files.
class SatSolver {
 public:
  virtual ~SatSolver() = default;

  // Starts on a new formula. Each clause ends with 0.
  virtual void load(const std::vector<int>& clauses) = 0;

  // Searches on, for at most so many conflicts.
  virtual Status solve(int conflicts) = 0;

  // The literals that hold, after a feasible answer.
  virtual std::vector<int> model() = 0;
};

// Decides all the stations, spending from `conflicts`. A feasible answer fills `assignment`.
Status solve_by_sat(const Interference& interference, SatSolver& solver, std::int64_t& conflicts,
                    Assignment& assignment, const Execution& execution);

}  // namespace bidwave::reverse
