// Whether a set of stations can be repacked. The cheapest means come first: the cache, fitting
// into the nearest known assignment, reduction, local repair and the clique test; and then, on the
// stations that repair found hardest, the sweep and a SAT solver; and last the breakout search.
// What a checker has learned can decide a later check, so it serves one thread, and an answer
// depends on the order of checks.
#pragma once

#include <cstdint>
#include <set>
#include <tuple>
#include <vector>

#include "reverse/cache.hpp"
#include "reverse/hard_core.hpp"

namespace bidwave::reverse {

enum class Effort {
  kQuick,   // under a millisecond or so, with no solver
  kShared,  // full, but none is spent on a superset of a set that was left undecided
  kFull,
};

// The constraints, the solver and the execution must outlive the checker.
class Checker {
 public:
  Checker(const Interference& interference, SatSolver& solver, Budget budget,
          const Execution& execution);

  int stations() const { return interference_.stations(); }

  Verdict check(const StationSet& stations, Effort effort);

  // After a feasible verdict, an assignment for those stations and perhaps for others.
  const Assignment& assignment() const { return *assignment_; }

 private:
  Verdict complete(std::span<const int> stations, Assignment& assignment, Effort effort);
  Verdict pack(std::span<const int> component, Assignment& assignment, Effort effort);
  Verdict refuted(std::span<const int> obstacle, Means means);

  const Interference& interference_;
  Budget budget_;
  const Execution& execution_;
  SetCache feasible_, infeasible_, undecided_;
  CoreSearch cores_;
  std::set<StationSet> not_quick_, given_up_;
  const Assignment* assignment_ = nullptr;
  Random random_{0, 0};
};

// For each set, its status, the means, and if it is feasible the channel of each of its stations.
std::vector<std::tuple<Status, Means, Assignment>> check_sets(
    Checker& checker, const std::vector<std::vector<int>>& sets);

}  // namespace bidwave::reverse
