// Decides a component on which quick repair has failed. The obstacle is nearly always a few crowded
// stations, so it decides the hardest ones alone. If they cannot be repacked, neither can the
// rest. If they can, it repairs the rest around them, and takes in whoever is then in the way.
#pragma once

#include <cstdint>
#include <vector>

#include "common/random.hpp"
#include "reverse/cache.hpp"
#include "reverse/formula.hpp"

namespace bidwave::reverse {

// The means that settled a check, from the cheapest.
enum class Means : std::int8_t { kCache, kFit, kRepair, kClique, kSweep, kSolver, kNone };

struct Verdict {
  Status status;
  Means means;
};

inline constexpr Verdict kUndecided{Status::kUnknown, Means::kNone};

// Work is counted and never timed, so that runs repeat.
struct Budget {
  std::int64_t conflicts;  // of the solver, in all
  std::int64_t steps;      // of one repair
  std::int64_t states;     // of one sweep
};

// A repair of the whole component takes this many times the steps of one on a core.
inline constexpr std::int64_t kLongerRepair = 2;

// From this many stations on, local search does better than the solver.
inline constexpr std::size_t kWide = 160;

struct HardCore {
  Verdict verdict;
  std::vector<int> stations;  // those that were refuted, or left undecided
};

class CoreSearch {
 public:
  // Cores are looked up among the `feasible` sets, and join them if they were hard to place.
  CoreSearch(const Interference& interference, SatSolver& solver, SetCache& feasible,
             const Execution& execution)
      : interference_(interference),
        formulas_(interference, solver),
        feasible_(feasible),
        execution_(execution) {}

  // `order` lists the component, the hardest stations first, and is revised. `assignment` is a
  // start that breaks no ban; after a feasible verdict it places the whole component.
  HardCore decide(std::vector<int>& order, Assignment& assignment, Budget budget);

 private:
  // Leaves the core sorted by difficulty.
  HardCore decide_alone(std::span<int> core, Assignment& assignment, Budget& budget);

  const Interference& interference_;
  Formulas formulas_;
  SetCache& feasible_;
  const Execution& execution_;
  Random random_{0, 1};
};

}  // namespace bidwave::reverse
