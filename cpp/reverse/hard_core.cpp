#include "reverse/hard_core.hpp"

#include <algorithm>
#include <utility>

#include "reverse/repair.hpp"
#include "reverse/sweep.hpp"

namespace bidwave::reverse {
namespace {

constexpr std::size_t kFirstSize = 8;

// A sweep seldom finishes on a large core, so there the solver has a short turn before it.
constexpr std::size_t kLargeCore = 34;
constexpr std::int64_t kTrialConflicts = 4000;

// Decides the core alone, and leaves it sorted by difficulty.
Verdict decide(const Interference& interference, std::span<int> core, Assignment& assignment,
               SatSolver& solver, Budget& budget, Random& random, const Execution& execution) {
  Repair repair(interference, core, assignment, random.next());
  if (repair.run(budget.steps, execution)) return {Status::kFeasible, Means::kRepair};

  std::ranges::copy(repair.by_difficulty(), core.begin());
  const Interference part = interference.among(core);
  Assignment channels;
  Verdict verdict = kUndecided;
  if (core.size() >= kLargeCore) {
    std::int64_t trial = std::min(kTrialConflicts, budget.conflicts / 4);
    budget.conflicts -= trial;
    verdict = {solve_by_sat(part, solver, trial, channels, execution), Means::kSolver};
    budget.conflicts += trial;
  }
  if (verdict.status == Status::kUnknown) {
    verdict = {sweep_channels(part, budget.states, channels, execution), Means::kSweep};
  }
  if (verdict.status == Status::kUnknown) {
    verdict = {solve_by_sat(part, solver, budget.conflicts, channels, execution), Means::kSolver};
  }
  if (verdict.status == Status::kFeasible) put(assignment, core, channels);
  return verdict;
}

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

HardCore decide_hard_core(const Interference& interference, std::vector<int> order,
                          Assignment& assignment, SatSolver& solver, Budget budget, Random& random,
                          const Execution& execution) {
  // Half the conflicts are kept for a wider core, which is sometimes the easier to refute.
  std::int64_t reserve = budget.conflicts / 2;
  budget.conflicts -= reserve;
  std::vector<int> undecided;
  Means dearest = Means::kRepair;

  for (std::size_t size = kFirstSize;;) {
    execution.checkpoint();
    size = std::min(size, order.size());
    const auto core = std::span(order).first(size);
    if (size == order.size()) budget.conflicts += std::exchange(reserve, 0);
    const auto [status, means] =
        decide(interference, core, assignment, solver, budget, random, execution);
    if (status == Status::kInfeasible) return {{status, means}, {core.begin(), core.end()}};
    evict_clashes(interference, std::span(order).subspan(size), assignment);

    if (status == Status::kUnknown) {
      if (undecided.empty()) undecided.assign(core.begin(), core.end());
      if (reserve == 0) return {kUndecided, undecided};
      budget.conflicts += std::exchange(reserve, 0);
      size *= 3;
      continue;
    }
    undecided.clear();
    dearest = std::max(dearest, means);
    Repair around(interference, order, assignment, random.next(), size);
    if (around.run(std::min(kQuickSteps, budget.steps), execution)) {
      return {{Status::kFeasible, dearest}, {}};
    }
    order = around.by_difficulty();
    size += 1 + size / 32;
  }
}

}  // namespace bidwave::reverse
