#include "reverse/sat.hpp"

#include <algorithm>
#include <stdexcept>

namespace bidwave::reverse {
namespace {

// A solver cannot be interrupted, so it works in slices, each of which is charged in full.
constexpr std::int64_t kFirstSlice = 250, kLongestSlice = 4000;

class Variables {
 public:
  explicit Variables(const Interference& interference) : interference_(interference) {
    for (int station = 0; station < interference.stations(); ++station) {
      first_.push_back(count_ + 1);
      count_ += size_of(interference.domain(station));
    }
  }

  int operator()(int station, int channel) const {
    return first_[station] + size_of(interference_.domain(station) & first_few(channel));
  }

  int count() const { return count_; }

 private:
  const Interference& interference_;
  std::vector<int> first_;
  int count_ = 0;
};

std::vector<int> encode(const Interference& interference, const Variables& variable) {
  std::vector<int> clauses;
  for (int station = 0; station < interference.stations(); ++station) {
    const ChannelSet domain = interference.domain(station);
    for (auto rest = domain; rest; rest &= rest - 1) {
      clauses.push_back(variable(station, lowest(rest)));
    }
    clauses.push_back(0);
    for (const Link& link : interference.links(station)) {
      if (link.peer > station) continue;
      for (auto theirs = interference.domain(link.peer); theirs; theirs &= theirs - 1) {
        const int channel = lowest(theirs);
        for (auto ours = interference.blocked(link, channel) & domain; ours; ours &= ours - 1) {
          clauses.insert(clauses.end(),
                         {-variable(station, lowest(ours)), -variable(link.peer, channel), 0});
        }
      }
    }
  }
  return clauses;
}

// The solver is not ours, so its model is checked as it is read.
Assignment decode(const Interference& interference, const Variables& variable,
                  const std::vector<int>& model) {
  std::vector<char> holds(variable.count() + 1);
  for (const int literal : model) {
    if (literal > 0 && literal <= variable.count()) holds[literal] = true;
  }
  Assignment assignment(interference.stations(), kUnplaced);
  for (int station = 0; station < interference.stations(); ++station) {
    auto rest = interference.free_channels(station, assignment);
    while (rest && !holds[variable(station, lowest(rest))]) rest &= rest - 1;
    if (!rest) throw std::runtime_error("the SAT solver's model breaks a constraint");
    assignment[station] = static_cast<std::int8_t>(lowest(rest));
  }
  return assignment;
}

}  // namespace

Status solve_by_sat(const Interference& interference, SatSolver& solver, std::int64_t& conflicts,
                    Assignment& assignment, const Execution& execution) {
  if (conflicts <= 0) return Status::kUnknown;
  const Variables variable(interference);
  solver.load(encode(interference, variable));
  Status status = Status::kUnknown;
  for (auto slice = kFirstSlice; status == Status::kUnknown && conflicts > 0; slice *= 2) {
    execution.checkpoint();
    slice = std::min({slice, conflicts, kLongestSlice});
    status = solver.solve(static_cast<int>(slice));
    conflicts -= slice;
  }
  if (status == Status::kFeasible) assignment = decode(interference, variable, solver.model());
  return status;
}

}  // namespace bidwave::reverse
