// select_equilibria, with a memory of recent games of four or five firms. Those take tens of
// microseconds, and they recur: at neighbouring prices and bids, and with like firms exchanged.
#pragma once

#include <vector>

#include "clock/multilinear.hpp"

namespace bidwave::clock {

class SelectionCache {
 public:
  void select(const System& game, std::vector<Point>& equilibria);

 private:
  struct Entry {
    int size = 0;
    std::vector<double> gains;
    std::vector<Point> equilibria;
  };

  std::vector<Entry> entries_;
};

}  // namespace bidwave::clock
