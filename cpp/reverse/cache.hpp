// What earlier checks have shown. A subset of a feasible set is feasible, and a superset of an
// infeasible one is not. A look-up scans the sets, those that were lately useful first.
#pragma once

#include <vector>

#include "reverse/interference.hpp"
#include "reverse/station_set.hpp"

namespace bidwave::reverse {

// Sets of stations, each with an assignment that may be empty, side by side in memory.
// What a look-up returns is valid until the next call.
class SetCache {
 public:
  explicit SetCache(int stations) : width_(StationSet(stations).words().size()) {}

  const Assignment* superset_of(const StationSet& stations);
  bool has_subset_of(const StationSet& stations);

  // That of the set which lacks the fewest of these stations. The cache must not be empty.
  const Assignment& nearest(const StationSet& stations) const;

  const Assignment& add(const StationSet& stations, Assignment assignment = {});
  void drop_subsets_of(const StationSet& stations);

  // If there are more than `most` sets, forgets the quarter that was of least use.
  void trim(std::size_t most);

 private:
  const std::uint64_t* set(std::size_t at) const { return words_.data() + at * width_; }
  bool within(const std::uint64_t* inner, const std::uint64_t* outer) const;
  void exchange(std::size_t one, std::size_t other);
  std::size_t promote(std::size_t at);

  std::size_t width_;
  std::vector<std::uint64_t> words_;
  std::vector<Assignment> assignments_;
};

}  // namespace bidwave::reverse
