#include "reverse/checker.hpp"

#include <algorithm>

#include "reverse/cliques.hpp"
#include "reverse/reduction.hpp"
#include "reverse/repair.hpp"

namespace bidwave::reverse {
namespace {

constexpr std::size_t kMostRemembered = 100'000;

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
      solver_(solver),
      budget_(budget),
      execution_(execution),
      feasible_(interference.stations()) {
  require(budget.conflicts >= 0 && budget.steps >= 0 && budget.states >= 0,
          "a budget cannot be negative");
  for (int station = 0; station < stations(); ++station) {
    if (!interference.domain(station)) infeasible_.add(StationSet(stations()).with(station));
  }
}

Verdict Checker::check(const StationSet& set, Effort effort) {
  if (infeasible_.any_within(set)) return {Status::kInfeasible, Means::kCache};
  const Packing& nearest = feasible_.nearest(set);
  if (set.within(nearest.stations)) {
    assignment_ = &nearest.assignment;
    return {Status::kFeasible, Means::kCache};
  }
  auto& tried = effort == Effort::kQuick ? not_quick_ : given_up_;
  if (tried.contains(set)) return kUndecided;
  if (effort == Effort::kQuick && undecided_.any_within(set)) return kUndecided;

  execution_.checkpoint();
  const auto members = set.members();
  Assignment assignment(stations(), kUnplaced);
  put(assignment, members, pick(nearest.assignment, members));
  const Verdict verdict = complete(members, assignment, effort);
  if (verdict.status == Status::kFeasible) {
    undecided_.drop_within(set);
    assignment_ = &feasible_.add({set, std::move(assignment)}).assignment;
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

Verdict Checker::pack(std::span<const int> component, Assignment& assignment, Effort effort) {
  constexpr Verdict kRepaired{Status::kFeasible, Means::kRepair};
  const Budget small{0, std::min(kQuickSteps, budget_.steps), budget_.states / 8};
  Repair repair(interference_, component, assignment, random_.next());
  if (repair.run(small.steps, execution_)) return kRepaired;

  const auto hardest = repair.by_difficulty();
  const auto front =
      std::span(hardest).first(std::min<std::size_t>(hardest.size(), kCliqueStations));
  if (const auto clique = unmatchable_clique(interference_.among(front)); !clique.empty()) {
    return refuted(pick(hardest, clique), Means::kClique);
  }
  if (effort == Effort::kQuick) return kUndecided;

  const auto decide = [&](Budget budget) {
    return decide_hard_core(interference_, repair.by_difficulty(), assignment, solver_, budget,
                            random_, execution_);
  };
  HardCore core = decide(small);
  if (core.verdict.status == Status::kUnknown) {
    if (effort == Effort::kShared && undecided_.any_within(StationSet(stations(), component))) {
      return kUndecided;
    }
    if (repair.run(2 * budget_.steps, execution_)) return kRepaired;
    core = decide(budget_);
  }
  if (core.verdict.status == Status::kUnknown)
    undecided_.add(StationSet(stations(), core.stations));
  if (core.verdict.status != Status::kInfeasible) return core.verdict;
  return refuted(core.stations, core.verdict.means);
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
