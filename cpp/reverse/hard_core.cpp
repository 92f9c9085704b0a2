#include "reverse/hard_core.hpp"

#include <algorithm>
#include <utility>

#include "reverse/repair.hpp"
#include "reverse/sweep.hpp"

namespace bidwave::reverse {
namespace {

constexpr std::size_t kFirstSize = 24;

// A sweep seldom finishes on a large core, so that is left to the solver, if there is one.
constexpr std::size_t kLargeCore = 30;

// On a wide core the solver answers at once or not at all, so it gets this many times less.
constexpr std::int64_t kWideDiscount = 16;

void evict_clashes(const Interference& interference, std::span<const int> stations,
                   Assignment& assignment) {
  for (const int station : stations) {
    if (assignment[station] != kUnplaced &&
        !(interference.free_channels(station, assignment) & only(assignment[station]))) {
      assignment[station] = kUnplaced;
    }
  }
}

}  // namespace

HardCore CoreSearch::decide_alone(std::span<int> core, Assignment& assignment, Budget& budget) {
  const StationSet set(interference_.stations(), core);
  if (const Assignment* known = feasible_.superset_of(set)) {
    put(assignment, core, pick(*known, core));
    return {{Status::kFeasible, Means::kRepair}, {}};
  }
  Repair repair(interference_, core, assignment, random_.next());
  if (repair.run(budget.steps, execution_)) return {{Status::kFeasible, Means::kRepair}, {}};

  std::ranges::copy(repair.by_difficulty(), core.begin());
  HardCore found{kUndecided, {core.begin(), core.end()}};
  Assignment channels;
  if (core.size() < kLargeCore || budget.conflicts == 0) {
    const Interference part = interference_.among(core);
    found.verdict = {sweep_channels(part, budget.states, channels, execution_), Means::kSweep};
  }
  if (found.verdict.status == Status::kUnknown && budget.conflicts > 0) {
    if (core.size() >= kWide) budget.conflicts /= kWideDiscount;
    Formula& formula = formulas_.around(core);
    found.verdict = {formula.solve(core, budget.conflicts, channels, found.stations, execution_),
                     Means::kSolver};
  }
  if (found.verdict.status == Status::kFeasible) {
    put(assignment, core, channels);
    Assignment alone(interference_.stations(), kUnplaced);
    put(alone, core, channels);
    feasible_.add(set, std::move(alone));
  }
  return found;
}

HardCore CoreSearch::decide(std::vector<int>& order, Assignment& assignment, Budget budget) {
  const Assignment start = assignment;
  Means dearest = Means::kRepair;
  for (std::size_t size = kFirstSize;; size += 1 + size / 4) {
    execution_.checkpoint();
    size = std::min(size, order.size());
    const HardCore found = decide_alone(std::span(order).first(size), assignment, budget);
    if (found.verdict.status != Status::kFeasible) return found;
    dearest = std::max(dearest, found.verdict.means);

    // The others go back to where they were, since a failed repair unsettles other crowded places.
    const auto others = std::span(order).subspan(size);
    put(assignment, others, pick(start, others));
    evict_clashes(interference_, others, assignment);
    Repair around(interference_, order, assignment, random_.next(), size);
    if (around.run(kLongerRepair * budget.steps, execution_)) {
      return {{Status::kFeasible, dearest}, {}};
    }
    order = around.by_difficulty();
  }
}

}  // namespace bidwave::reverse
