#include "reverse/repair.hpp"

#include <algorithm>
#include <array>
#include <limits>
#include <numeric>

namespace bidwave::reverse {
namespace {

// Weights are halved this often, so that old evictions are forgotten.
constexpr std::int64_t kHalfLife = 32768;

// A repair that goes on longer than this nudges stations, and draws them back to where they began:
// left alone it would dissolve an assignment that was hard to find.
constexpr std::int64_t kShortRepair = 500;
constexpr float kHomeDiscount = 0.68f;

constexpr float kImmovable = 1e30f;  // finite, since a weight may be multiplied by 0
constexpr float kBit[] = {0, 1};

}  // namespace

Repair::Repair(const Interference& interference, std::span<const int> stations,
               Assignment& assignment, std::uint64_t seed, std::size_t pinned)
    : stations_(stations.begin(), stations.end()),
      part_(interference.among(stations)),
      assignment_(assignment),
      channels_(pick(assignment, stations)),
      homes_(channels_),
      weights_(stations.size(), 1),
      evictions_(stations.size()),
      blockers_(stations.size()),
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
      for (float& weight : std::span(weights_).subspan(pinned_)) weight = (weight + 1) / 2;
    }
    if (!place(waiting_.front())) {
      evictions_[waiting_.front()] = std::numeric_limits<std::int64_t>::max();
      break;
    }
    if (steps_ > kShortRepair) nudge_peer(waiting_.front());
    waiting_.pop_front();
  }
  put(assignment_, stations_, channels_);
  return waiting_.empty();
}

bool Repair::place(int station) {
  const auto links = part_.links(station);
  std::array<float, kMaxChannels + 2> cost;
  std::fill_n(cost.begin(), part_.channels() + 2, 0.0f);
  const ChannelSet domain = part_.domain(station);
  std::size_t count = 0;
  for (const Link& link : links) {
    const ChannelSet blocked = part_.blocked(link, channels_[link.peer]) & domain;
    blockers_[count] = {link.peer, blocked};
    count += blocked != 0;
  }
  const auto blockers = std::span(blockers_).first(count);
  for (const auto& [peer, blocked] : blockers) {
    // A peer bans a run of up to three channels as a rule, which this takes without a branch.
    const float weight = weights_[peer];
    const int first = lowest(blocked);
    const ChannelSet run = blocked >> first;
    cost[first] += weight;
    cost[first + 1] += weight * kBit[(run >> 1) & 1];
    cost[first + 2] += weight * kBit[(run >> 2) & 1];
    for (auto rest = run >> 3; rest; rest &= rest - 1) cost[first + 3 + lowest(rest)] += weight;
  }

  if (steps_ > kShortRepair && homes_[station] != kUnplaced) cost[homes_[station]] *= kHomeDiscount;

  // Costs are scaled by up to two at random; with less noise the search runs in circles.
  int best = int{kUnplaced};
  float least = kImmovable;
  std::uint64_t noise = random_.next();
  for (auto rest = domain; rest; rest &= rest - 1) {
    noise = noise * 0x5851f42d4c957f2d + 1;
    const float noisy =
        (cost[lowest(rest)] + 0.01f) * static_cast<float>(1024 + static_cast<int>(noise >> 54));
    best = noisy < least ? lowest(rest) : best;
    least = std::min(least, noisy);
  }
  if (best == kUnplaced) return false;

  channels_[station] = static_cast<std::int8_t>(best);
  if (cost[best] == 0) return true;
  for (const auto& [peer, blocked] : blockers) {
    if (!(blocked & only(best))) continue;
    channels_[peer] = kUnplaced;
    weights_[peer] += 1;
    ++evictions_[peer];
    waiting_.push_back(peer);
  }
  return true;
}

// A station that is never evicted would never move, though it may have other free channels.
void Repair::nudge_peer(int station) {
  const auto links = part_.links(station);
  if (links.empty()) return;
  const int peer = links[random_.below(std::ssize(links))].peer;
  if (channels_[peer] == kUnplaced || weights_[peer] == kImmovable) return;
  ChannelSet others = part_.free_channels(peer, channels_) & ~only(channels_[peer]);
  if (!others) return;
  for (auto skipped = random_.below(size_of(others)); skipped > 0; --skipped) others &= others - 1;
  channels_[peer] = static_cast<std::int8_t>(lowest(others));
}

std::vector<int> Repair::by_difficulty() const {
  std::vector<int> order(stations_.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(std::span(order).subspan(pinned_), std::greater{},
                           [&](int at) { return evictions_[at]; });
  return pick(stations_, order);
}

}  // namespace bidwave::reverse
