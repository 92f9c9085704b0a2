// Repacking as satisfiability, for a set of stations that grows. A variable says that a station
// uses a channel, and each ban is a clause of two. A station needs a channel only if its selector
// is assumed, and the count of a tight clique's empty channels binds only if its guard is. So one
// formula decides any subset of its stations, and what the solver has learned stays true.
#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "reverse/sat.hpp"
#include "reverse/station_set.hpp"
#include "reverse/tight_cliques.hpp"

namespace bidwave::reverse {

class Formula {
 public:
  // Empties the solver's slot.
  Formula(const Interference& interference, SatSolver& solver, int slot);

  int slot() const { return slot_; }
  int stations() const { return static_cast<int>(stations_.size()); }
  int cliques() const { return static_cast<int>(guards_.size()); }
  bool holds(int station) const { return selectors_[station] != 0; }

  // Decides the `core`, whose hardest stations come first, spending from `conflicts`. A feasible
  // answer fills `channels`, and an infeasible one leaves in `obstacle` the stations at fault.
  Status solve(std::span<const int> core, std::int64_t& conflicts, Assignment& channels,
               std::vector<int>& obstacle, const Execution& execution);

 private:
  int uses(int station, int channel) const;

  // Ends the clause under way with these literals.
  void add(std::initializer_list<int> clause);
  void add_station(int station);
  void add_clique(std::span<const int> members, ChannelSet channels, int guard);
  void at_most(int count, std::span<const int> literals);
  std::vector<int> assumptions(std::span<const int> core) const;
  Assignment read_model(std::span<const int> core) const;
  std::vector<int> at_fault(std::span<const int> core, const std::vector<int>& assumed) const;

  const Interference* interference_;
  SatSolver* solver_;
  int slot_;
  int variables_ = 0;
  std::vector<int> stations_;
  std::vector<int> selectors_;              // of each station, or 0; its channels' variables follow
  std::map<std::vector<int>, int> guards_;  // of each clique, by its members in rising order
  std::vector<int> clauses_;                // not yet handed to the solver
};

// A formula for each crowded place. Checks there differ by a few stations, so they share most of
// their proofs; but one formula for all places would slow every step of the solver.
class Formulas {
 public:
  Formulas(const Interference& interference, SatSolver& solver)
      : interference_(interference), solver_(solver) {}

  // The formula that holds most of these stations and few others, or else a new one. It is valid
  // until the next call.
  Formula& around(std::span<const int> core);

 private:
  const Interference& interference_;
  SatSolver& solver_;
  std::vector<Formula> formulas_;  // the one last used comes last
};

}  // namespace bidwave::reverse
