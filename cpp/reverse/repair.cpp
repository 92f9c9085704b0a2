#include "reverse/repair.hpp"

#include <algorithm>
#include <array>
#include <limits>
#include <numeric>

namespace bidwave::reverse {
namespace {

// Weights are halved this often, so that old evictions are forgotten.
constexpr std::int64_t kHalfLife = 8192;
constexpr float kImmovable = std::numeric_limits<float>::infinity();

}  // namespace

Repair::Repair(const Interference& interference, std::span<const int> stations,
               Assignment& assignment, std::uint64_t seed, std::size_t pinned)
    : stations_(stations.begin(), stations.end()),
      part_(interference.among(stations)),
      assignment_(assignment),
      channels_(pick(assignment, stations)),
      weights_(stations.size(), 1),
      evictions_(stations.size()),
      random_(seed, 0),
      pinned_(pinned) {
  std::fill_n(weights_.begin(), pinned, kImmovable);
  for (int station = 0; station < part_.stations(); ++station) {
    if (channels_[station] == kUnplaced) waiting_.push_back(station);
  }
}

bool Repair::run(std::int64_t steps, const Execution& execution) {
  for (; steps > 0 && !waiting_.empty(); --steps) {
    if (++steps_ % kHalfLife == 0) {
      execution.checkpoint();
      for (float& weight : weights_) weight = (weight + 1) / 2;
    }
    if (!place(waiting_.front())) {
      evictions_[waiting_.front()] = std::numeric_limits<std::int64_t>::max();
      break;
    }
    waiting_.pop_front();
  }
  put(assignment_, stations_, channels_);
  return waiting_.empty();
}

bool Repair::place(int station) {
  const auto links = part_.links(station);
  std::array<float, kMaxChannels> cost;
  std::fill_n(cost.begin(), part_.channels(), 0.0f);
  for (const Link& link : links) {
    const float weight = weights_[link.peer];
    for (auto rest = part_.blocked(link, channels_[link.peer]); rest; rest &= rest - 1) {
      cost[lowest(rest)] += weight;
    }
  }

  // Costs are scaled by up to two at random; with less noise the search runs in circles.
  int best = int{kUnplaced};
  float least = kImmovable;
  std::uint64_t noise = random_.next();
  for (auto rest = part_.domain(station); rest; rest &= rest - 1) {
    noise = noise * 0x5851f42d4c957f2d + 1;
    const float noisy =
        (cost[lowest(rest)] + 0.01f) * static_cast<float>(1024 + static_cast<int>(noise >> 54));
    best = noisy < least ? lowest(rest) : best;
    least = std::min(least, noisy);
  }
  if (best == kUnplaced) return false;

  channels_[station] = static_cast<std::int8_t>(best);
  if (cost[best] == 0) return true;
  for (const Link& link : links) {
    if (!(part_.blocked(link, channels_[link.peer]) & only(best))) continue;
    channels_[link.peer] = kUnplaced;
    weights_[link.peer] += 1;
    ++evictions_[link.peer];
    waiting_.push_back(link.peer);
  }
  return true;
}

std::vector<int> Repair::by_difficulty() const {
  std::vector<int> order(stations_.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(std::span(order).subspan(pinned_), std::greater{},
                           [&](int at) { return evictions_[at]; });
  return pick(stations_, order);
}

}  // namespace bidwave::reverse
