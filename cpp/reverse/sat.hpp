// The SAT solver that the caller supplies. It holds several formulas at once, each in a numbered
// slot, and keeps what it learns about each. Literals are numbered as in DIMACS files.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "reverse/interference.hpp"

namespace bidwave::reverse {

class SatSolver {
 public:
  virtual ~SatSolver() = default;

  // Puts an empty formula in the slot.
  virtual void restart(int slot) = 0;

  // Each clause ends with 0.
  virtual void add(int slot, const std::vector<int>& clauses) = 0;

  // Searches for at most so many conflicts. Returns the answer, and the conflicts that it took.
  virtual std::pair<Status, int> solve(int slot, const std::vector<int>& assumptions,
                                       int conflicts) = 0;

  // The literals that hold, after a feasible answer.
  virtual std::vector<int> model(int slot) = 0;

  // Those of the assumptions that cannot hold together, after an infeasible answer.
  virtual std::vector<int> failed(int slot, const std::vector<int>& assumptions) = 0;
};

}  // namespace bidwave::reverse
