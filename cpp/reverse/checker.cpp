#include "reverse/checker.hpp"

#include <algorithm>
#include <optional>

#include "reverse/breakout.hpp"
#include "reverse/cliques.hpp"
#include "reverse/reduction.hpp"
#include "reverse/repair.hpp"
#include "reverse/sweep.hpp"

namespace bidwave::reverse {
namespace {

// With more feasible sets than this, a scan costs more than the repair that it might save.
constexpr std::size_t kMostSets = 4096;
constexpr std::size_t kMostRemembered = 100'000;

// The repair and the sweep of a quick check. Most repairs that succeed at all do so this soon.
constexpr std::int64_t kQuickSteps = 250;
constexpr std::size_t kQuickStations = 14;
constexpr std::int64_t kQuickStates = 300;

// What a hard check tries before it spends the rest of its budget. A trial takes no more than an
// eighth of the conflicts.
constexpr Budget kTrials[] = {{2000, 150, 0}, {4000, 10'000, 6000}};

std::vector<Budget> growing_budgets(Budget whole) {
  std::vector<Budget> budgets;
  const std::int64_t eighth = whole.conflicts / 8;
  for (const Budget& trial : kTrials) {
    budgets.push_back({std::min(trial.conflicts, eighth), std::min(trial.steps, whole.steps),
                       std::min(trial.states, whole.states)});
    whole.conflicts -= budgets.back().conflicts;
  }
  budgets.push_back(whole);
  return budgets;
}

// The breakout search gets about as long as the solver's conflicts would take, so that one option
// sets the effort of both. A budget with no steps rules out all local search.
std::int64_t breakout_steps(Budget budget) {
  constexpr std::int64_t kStepsPerConflict = 60, kMostConflicts = std::int64_t{1} << 50;
  return budget.steps == 0 ? 0 : kStepsPerConflict * std::min(budget.conflicts, kMostConflicts);
}

// Places the station on its lowest free channel, if it has one.
bool fit(const Interference& interference, int station, Assignment& assignment) {
  const ChannelSet channels = interference.free_channels(station, assignment);
  if (channels) assignment[station] = static_cast<std::int8_t>(lowest(channels));
  return channels != 0;
}

}  // namespace

Checker::Checker(const Interference& interference, SatSolver& solver, Budget budget,
                 const Execution& execution)
    : interference_(interference),
      budget_(budget),
      execution_(execution),
      feasible_(stations()),
      infeasible_(stations()),
      undecided_(stations()),
      cores_(interference, solver, feasible_, execution) {
  feasible_.add(StationSet(stations()), Assignment(stations(), kUnplaced));
  require(budget.conflicts >= 0 && budget.steps >= 0 && budget.states >= 0,
          "a budget cannot be negative");
  for (int station = 0; station < stations(); ++station) {
    if (!interference.domain(station)) infeasible_.add(StationSet(stations()).with(station));
  }
}

Verdict Checker::check(const StationSet& set, Effort effort) {
  if (infeasible_.has_subset_of(set)) return {Status::kInfeasible, Means::kCache};
  assignment_ = feasible_.superset_of(set);
  if (assignment_) return {Status::kFeasible, Means::kCache};
  auto& tried = effort == Effort::kQuick ? not_quick_ : given_up_;
  if (tried.contains(set)) return kUndecided;
  if (effort == Effort::kQuick && undecided_.has_subset_of(set)) return kUndecided;

  execution_.checkpoint();
  const auto members = set.members();
  Assignment assignment(stations(), kUnplaced);
  put(assignment, members, pick(feasible_.nearest(set), members));
  const Verdict verdict = complete(members, assignment, effort);
  if (verdict.status == Status::kFeasible) {
    undecided_.drop_subsets_of(set);
    feasible_.drop_subsets_of(set);
    feasible_.trim(kMostSets);
    assignment_ = &feasible_.add(set, std::move(assignment));
  } else if (verdict.status == Status::kUnknown) {
    if (tried.size() >= kMostRemembered) tried.clear();
    tried.insert(set);
  }
  return verdict;
}

Verdict Checker::complete(std::span<const int> members, Assignment& assignment, Effort effort) {
  const auto unplaced = [&](int station) { return assignment[station] == kUnplaced; };
  bool fitted = true;
  for (const int station : members) {
    if (unplaced(station)) fitted &= fit(interference_, station, assignment);
  }
  Verdict verdict{Status::kFeasible, Means::kFit};
  if (fitted) return verdict;

  const Reduction reduction = reduce(interference_, members);
  for (const int station : reduction.set_aside) assignment[station] = kUnplaced;
  for (const auto& component : reduction.components) {
    if (std::ranges::none_of(component, unplaced)) continue;
    const Verdict part = pack(component, assignment, effort);
    if (part.status == Status::kInfeasible) return part;
    if (part.status == Status::kUnknown) verdict.status = Status::kUnknown;
    verdict.means = std::max(verdict.means, part.means);
  }
  if (verdict.status == Status::kUnknown) return kUndecided;
  for (auto at = reduction.set_aside.size(); at-- > 0;) {
    fit(interference_, reduction.set_aside[at], assignment);
  }
  return verdict;
}

// Nobody knows beforehand which means will work, so they take turns, with growing budgets.
Verdict Checker::pack(std::span<const int> component, Assignment& assignment, Effort effort) {
  constexpr Verdict kRepaired{Status::kFeasible, Means::kRepair};
  const Assignment start = assignment;
  Repair repair(interference_, component, assignment, random_.next());
  const auto repaired = [&](std::int64_t steps) {
    return repair.run(std::min(steps, kLongerRepair * budget_.steps), execution_);
  };
  if (repaired(4 * std::ssize(component))) return kRepaired;

  const auto hardest = repair.by_difficulty();
  const auto front = [&](std::size_t size) {
    return std::span(hardest).first(std::min(size, hardest.size()));
  };
  const auto clique = unmatchable_clique(interference_.among(front(kCliqueStations)));
  if (!clique.empty()) return refuted(pick(hardest, clique), Means::kClique);

  Assignment channels;
  const auto few = front(kQuickStations);
  const auto states = std::min(kQuickStates, budget_.states);
  const Status swept = sweep_channels(interference_.among(few), states, channels, execution_);
  if (swept == Status::kInfeasible) return refuted(few, Means::kSweep);
  if (swept == Status::kFeasible && few.size() == component.size()) {
    put(assignment, few, channels);
    return {swept, Means::kSweep};
  }
  if (repaired(kQuickSteps)) return kRepaired;
  if (effort == Effort::kQuick) return kUndecided;

  auto order = repair.by_difficulty();
  HardCore core;
  std::optional<Breakout> breakout;
  const auto budgets = growing_budgets(budget_);
  for (const Budget& budget : budgets) {
    if (repaired(kLongerRepair * budget.steps)) return kRepaired;
    assignment = start;
    core = cores_.decide(order, assignment, budget);
    if (core.verdict.status == Status::kFeasible) return core.verdict;
    if (core.verdict.status == Status::kInfeasible)
      return refuted(core.stations, core.verdict.means);
    if (effort == Effort::kShared && undecided_.has_subset_of(StationSet(stations(), component))) {
      return kUndecided;
    }
    // A small component that has come this far is usually infeasible, so the solver goes first.
    if (component.size() < kWide && &budget != &budgets.back()) continue;
    if (!breakout) breakout.emplace(interference_, component, start, random_.next());
    if (breakout->run(breakout_steps(budget), execution_)) {
      put(assignment, component, breakout->channels());
      return kRepaired;
    }
  }
  undecided_.add(StationSet(stations(), core.stations));
  return kUndecided;
}

Verdict Checker::refuted(std::span<const int> obstacle, Means means) {
  infeasible_.add(StationSet(stations(), obstacle));
  return {Status::kInfeasible, means};
}

std::vector<std::tuple<Status, Means, Assignment>> check_sets(
    Checker& checker, const std::vector<std::vector<int>>& sets) {
  std::vector<std::tuple<Status, Means, Assignment>> answers;
  for (const auto& set : sets) {
    const auto known = [&](int station) { return station >= 0 && station < checker.stations(); };
    require(std::ranges::all_of(set, known), "a set names an unknown station");
    const auto [status, means] = checker.check(StationSet(checker.stations(), set), Effort::kFull);
    answers.emplace_back(
        status, means,
        status == Status::kFeasible ? pick(checker.assignment(), set) : Assignment{});
  }
  return answers;
}

}  // namespace bidwave::reverse
