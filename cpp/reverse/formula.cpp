#include "reverse/formula.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

namespace bidwave::reverse {
namespace {

// A solver cannot be interrupted, so it works in slices.
constexpr std::int64_t kSlice = 4000;

// The cliques that one check counts, and those that a formula may gather.
constexpr std::size_t kCountedCliques = 16;
constexpr int kMostCliques = 150;

constexpr std::size_t kMostFormulas = 24;

}  // namespace

Formula::Formula(const Interference& interference, SatSolver& solver, int slot)
    : interference_(&interference),
      solver_(&solver),
      slot_(slot),
      selectors_(interference.stations()) {
  solver.restart(slot);
}

int Formula::uses(int station, int channel) const {
  return selectors_[station] + 1 + size_of(interference_->domain(station) & first_few(channel));
}

void Formula::add(std::initializer_list<int> clause) {
  clauses_.insert(clauses_.end(), clause);
  clauses_.push_back(0);
}

void Formula::add_station(int station) {
  const ChannelSet domain = interference_->domain(station);
  const int selector = selectors_[station] = ++variables_;
  variables_ += size_of(domain);
  stations_.push_back(station);
  for (int one = selector + 1; one <= variables_; ++one) clauses_.push_back(one);
  add({-selector});

  // One channel at most, or a station could fill the channels that its cliques leave empty.
  for (int one = selector + 1; one <= variables_; ++one) {
    add({selector, -one});
    for (int other = selector + 1; other < one; ++other) add({-one, -other});
  }
  for (const Link& link : interference_->links(station)) {
    if (!holds(link.peer)) continue;
    for (auto theirs = interference_->domain(link.peer); theirs; theirs &= theirs - 1) {
      const int channel = lowest(theirs);
      for (auto ours = interference_->blocked(link, channel) & domain; ours; ours &= ours - 1) {
        add({-uses(station, lowest(ours)), -uses(link.peer, channel)});
      }
    }
  }
}

// Each channel has a member on it or counts as empty, and no more may be empty than can be spared.
void Formula::add_clique(std::span<const int> members, ChannelSet channels, int guard) {
  const int spare = size_of(channels) - static_cast<int>(members.size());
  if (spare < 0) return add({-guard});
  std::vector<int> empty;
  for (; channels; channels &= channels - 1) {
    for (const int station : members) {
      if (interference_->domain(station) & only(lowest(channels))) {
        clauses_.push_back(uses(station, lowest(channels)));
      }
    }
    if (spare > 0) clauses_.push_back(empty.emplace_back(++variables_));
    add({-guard});
  }
  at_most(spare, empty);
}

// A sequential counter: variable over + k says that more than k of the literals so far hold.
void Formula::at_most(int count, std::span<const int> literals) {
  int before = 0;
  for (const int literal : literals) {
    const int over = variables_ + 1;
    variables_ += count;
    add({-literal, over});
    for (int k = 0; before && k < count; ++k) {
      add({-(before + k), over + k});
      if (k + 1 < count) add({-(before + k), -literal, over + k + 1});
    }
    if (before) add({-(before + count - 1), -literal});
    before = over;
  }
}

// What is not in the core is switched off, or the solver might try to place it.
std::vector<int> Formula::assumptions(std::span<const int> core) const {
  const StationSet wanted(interference_->stations(), core);
  const auto present = [&](int station) { return wanted.contains(station); };
  std::vector<int> literals;
  for (const int station : stations_) {
    if (!present(station)) literals.push_back(-selectors_[station]);
  }
  for (const auto& [members, guard] : guards_) {
    literals.push_back(std::ranges::all_of(members, present) ? guard : -guard);
  }
  for (const int station : core) literals.push_back(selectors_[station]);
  return literals;
}

// The solver is not ours, so its model is checked as it is read.
Assignment Formula::read_model(std::span<const int> core) const {
  std::vector<char> truth(variables_ + 1);
  for (const int literal : solver_->model(slot_)) {
    if (literal > 0 && literal <= variables_) truth[literal] = true;
  }
  Assignment assignment(interference_->stations(), kUnplaced);
  for (const int station : core) {
    auto rest = interference_->free_channels(station, assignment);
    while (rest && !truth[uses(station, lowest(rest))]) rest &= rest - 1;
    if (!rest) throw std::runtime_error("the SAT solver's model breaks a constraint");
    assignment[station] = static_cast<std::int8_t>(lowest(rest));
  }
  return pick(assignment, core);
}

std::vector<int> Formula::at_fault(std::span<const int> core,
                                   const std::vector<int>& assumed) const {
  const auto failed = solver_->failed(slot_, assumed);
  const auto has_failed = [&](int literal) { return std::ranges::count(failed, literal) > 0; };
  StationSet stations(interference_->stations());
  for (const int station : core) {
    if (has_failed(selectors_[station])) stations.insert(station);
  }
  for (const auto& [members, guard] : guards_) {
    if (!has_failed(guard)) continue;
    for (const int station : members) stations.insert(station);
  }
  return stations.members();
}

Status Formula::solve(std::span<const int> core, std::int64_t& conflicts, Assignment& channels,
                      std::vector<int>& obstacle, const Execution& execution) {
  for (const int station : core) {
    if (!holds(station)) add_station(station);
  }
  const auto hardest = core.first(std::min<std::size_t>(core.size(), kCliqueStations));
  for (const TightClique& clique : tight_cliques(interference_->among(hardest), kCountedCliques)) {
    std::vector<int> members;
    for (auto rest = clique.members; rest; rest &= rest - 1) members.push_back(core[lowest(rest)]);
    std::ranges::sort(members);
    if (guards_.contains(members)) continue;
    const int guard = guards_[members] = ++variables_;
    add_clique(members, clique.channels, guard);
  }
  const auto assumed = assumptions(core);
  solver_->add(slot_, std::exchange(clauses_, {}));

  Status status = Status::kUnknown;
  while (status == Status::kUnknown && conflicts > 0) {
    execution.checkpoint();
    const auto slice = static_cast<int>(std::min(kSlice, conflicts));
    const auto [answer, spent] = solver_->solve(slot_, assumed, slice);
    status = answer;
    conflicts -= status == Status::kUnknown ? slice : std::min(slice, spent);
  }
  if (status == Status::kFeasible) channels = read_model(core);
  if (status == Status::kInfeasible) obstacle = at_fault(core, assumed);
  return status;
}

Formula& Formulas::around(std::span<const int> core) {
  const int size = static_cast<int>(core.size());
  auto best = formulas_.end();
  int most = size / 2;
  for (auto formula = formulas_.begin(); formula != formulas_.end(); ++formula) {
    const auto held = static_cast<int>(
        std::ranges::count_if(core, [&](int station) { return formula->holds(station); }));
    // Other stations and cliques slow the solver even when they are switched off.
    const bool lean = formula->stations() - held <= 2 * size && formula->cliques() <= kMostCliques;
    if (lean && held >= most) {
      most = held;
      best = formula;
    }
  }
  if (best == formulas_.end() && formulas_.size() < kMostFormulas) {
    return formulas_.emplace_back(interference_, solver_, static_cast<int>(formulas_.size()));
  }
  if (best == formulas_.end()) {
    best = formulas_.begin();
    *best = Formula(interference_, solver_, best->slot());
  }
  std::rotate(best, best + 1, formulas_.end());
  return formulas_.back();
}

}  // namespace bidwave::reverse
