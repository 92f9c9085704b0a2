// What earlier checks have shown. A subset of a feasible set is feasible, and a superset of an
// infeasible one is not. A look-up scans the sets, the most recently useful first.
#pragma once

#include <vector>

#include "reverse/interference.hpp"
#include "reverse/station_set.hpp"

namespace bidwave::reverse {

struct Packing {
  StationSet stations;
  Assignment assignment;
};

// Feasible sets with their assignments. It always holds at least the empty set.
class Packings {
 public:
  explicit Packings(int stations);

  // The packing that lacks the fewest of these stations. It is valid until the next call.
  const Packing& nearest(const StationSet& stations);
  const Packing& add(Packing packing);

 private:
  std::vector<Packing> packings_;  // the most recently useful last
};

// Sets that were not repacked, none within an earlier one.
class Obstacles {
 public:
  bool any_within(const StationSet& stations);
  void add(StationSet obstacle);
  void drop_within(const StationSet& feasible);

 private:
  std::vector<StationSet> obstacles_;
};

}  // namespace bidwave::reverse
