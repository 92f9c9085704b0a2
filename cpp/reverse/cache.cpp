#include "reverse/cache.hpp"

#include <algorithm>
#include <limits>

namespace bidwave::reverse {
namespace {

// Beyond this a scan costs more than the repair that it might save.
constexpr std::size_t kMostPackings = 4096;

template <class Item>
Item& move_to_back(std::vector<Item>& items, std::size_t at) {
  std::rotate(items.begin() + at, items.begin() + at + 1, items.end());
  return items.back();
}

}  // namespace

Packings::Packings(int stations) {
  packings_.push_back({StationSet(stations), Assignment(stations, kUnplaced)});
}

const Packing& Packings::nearest(const StationSet& stations) {
  std::size_t best = 0;
  int fewest = std::numeric_limits<int>::max();
  for (auto at = packings_.size(); at-- > 0 && fewest > 0;) {
    if (const int lacking = stations.count_outside(packings_[at].stations); lacking < fewest) {
      fewest = lacking;
      best = at;
    }
  }
  return move_to_back(packings_, best);
}

const Packing& Packings::add(Packing packing) {
  std::erase_if(packings_, [&](const auto& old) { return old.stations.within(packing.stations); });
  if (packings_.size() >= kMostPackings) {
    packings_.erase(packings_.begin(), packings_.begin() + kMostPackings / 4);
  }
  return packings_.emplace_back(std::move(packing));
}

bool Obstacles::any_within(const StationSet& stations) {
  for (auto at = obstacles_.size(); at-- > 0;) {
    if (!obstacles_[at].within(stations)) continue;
    move_to_back(obstacles_, at);
    return true;
  }
  return false;
}

void Obstacles::add(StationSet obstacle) {
  std::erase_if(obstacles_, [&](const auto& old) { return obstacle.within(old); });
  obstacles_.push_back(std::move(obstacle));
}

void Obstacles::drop_within(const StationSet& feasible) {
  std::erase_if(obstacles_, [&](const auto& old) { return old.within(feasible); });
}

}  // namespace bidwave::reverse
