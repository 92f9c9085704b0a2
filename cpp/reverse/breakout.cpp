#include "reverse/breakout.hpp"

#include <algorithm>
#include <array>

namespace bidwave::reverse {
namespace {

// A pair starts with this weight, and loses a tenth of what it has gained at every fading.
constexpr std::int32_t kBaseWeight = 30;
constexpr std::int64_t kFading = 300;
constexpr std::int32_t kOutOfDomain = 1 << 30;

// Adds the weight to the cells in a window. Rows are padded so that this takes whole vectors.
constexpr int kWindow = 2 * kMaxOffset + 1, kPaddedWindow = 8;
static_assert(kWindow <= kPaddedWindow);
constexpr auto kWindowMasks = [] {
  std::array<std::array<std::int32_t, kPaddedWindow>, 1 << kWindow> masks{};
  for (int window = 0; window < 1 << kWindow; ++window) {
    for (int at = 0; at < kWindow; ++at) masks[window][at] = -((window >> at) & 1);
  }
  return masks;
}();

void charge(std::int32_t* cells, int window, std::int32_t weight) {
  const auto masks = kWindowMasks[window];
  for (int at = 0; at < kPaddedWindow; ++at) cells[at] += weight & masks[at];
}

}  // namespace

Breakout::Breakout(const Interference& interference, std::span<const int> stations,
                   const Assignment& start, std::uint64_t seed)
    : width_(interference.channels()),
      stride_(width_ + kPaddedWindow),
      costs_(stations.size() * stride_),
      channels_(stations.size(), kUnplaced),
      left_(channels_),
      barred_(stations.size()),
      random_(seed, 0) {
  const Interference part = interference.among(stations);
  const int count = part.stations();
  for (int station = 0; station < count; ++station) {
    starts_.push_back(starts_.back() + static_cast<int>(part.links(station).size()));
  }
  edges_.resize(starts_.back());
  windows_.resize(edges_.size() * width_);
  for (int station = 0; station < count; ++station) {
    for (int channel = 0; channel < width_; ++channel) {
      costs(station)[channel] = part.domain(station) & only(channel) ? 0 : kOutOfDomain;
    }
    for (int at = 0; const Link& link : part.links(station)) {
      const auto theirs = part.links(link.peer);
      const auto back = std::ranges::find(theirs, station, &Link::peer);
      const int twin = starts_[link.peer] + static_cast<int>(back - theirs.begin());
      edges_[starts_[station] + at] = {station, link.peer, twin, kBaseWeight};
      for (int channel = 0; channel < width_; ++channel) {
        const auto window = std::rotr(part.blocked(*back, channel), channel - kMaxOffset);
        windows(station, channel)[at] = static_cast<std::uint8_t>(window);
      }
      ++at;
    }
  }
  for (int station = 0; station < count; ++station) {
    if (start[stations[station]] != kUnplaced) drop(station, start[stations[station]]);
  }
  for (int station = 0; station < count; ++station) {
    if (channels_[station] != kUnplaced) continue;
    const std::span row(costs(station), width_);
    drop(station, static_cast<int>(std::ranges::min_element(row) - row.begin()));
  }
}

bool Breakout::run(std::int64_t steps, const Execution& execution) {
  for (; steps > 0 && !clashes_.empty(); --steps) {
    if (++steps_ % kFading == 0) {
      execution.checkpoint();
      fade();
    }
    const Move best = best_move();
    if (best.change <= 0) {
      lift(best.station);
      drop(best.station, best.channel);
    }
    if (best.change < 0) continue;
    for (const int edge : clashes_) {
      if (edges_[edge].weight == kBaseWeight) heavy_.push_back(edge);
      reweigh(edge, 1);
    }
  }
  return clashes_.empty();
}

void Breakout::lift(int station) {
  const int channel = left_[station] = channels_[station];
  barred_[station] = steps_ + 2 + random_.below(5);
  std::erase_if(clashes_, [&](int edge) {
    return edges_[edge].station == station || edges_[edge].peer == station;
  });
  std::int32_t* const first = costs(0) + channel - kMaxOffset;
  for (const std::uint8_t* window = windows(station, channel); const Edge edge : edges(station)) {
    charge(first + edge.peer * stride_, *window++, -edge.weight);
  }
}

void Breakout::drop(int station, int channel) {
  channels_[station] = static_cast<std::int8_t>(channel);
  std::int32_t* const first = costs(0) + channel - kMaxOffset;
  const std::uint8_t* const banned = windows(station, channel);
  for (const std::uint8_t* window = banned; const Edge edge : edges(station)) {
    charge(first + edge.peer * stride_, *window++, edge.weight);
  }
  if (costs(station)[channel] == 0) return;
  for (const std::uint8_t* window = banned; const Edge edge : edges(station)) {
    const int there = channels_[edge.peer];
    const ChannelSet blocked = std::rotl(ChannelSet{*window++}, channel - kMaxOffset);
    if ((blocked >> (there & 63) & 1) && there != kUnplaced) clashes_.push_back(edge.twin);
  }
}

void Breakout::reweigh(int edge, std::int32_t change) {
  for (const int at : {edge, edges_[edge].twin}) {
    Edge& side = edges_[at];
    side.weight += change;
    const int channel = channels_[side.station];
    const int window = windows(side.station, channel)[at - starts_[side.station]];
    charge(costs(side.peer) + channel - kMaxOffset, window, change);
  }
}

// Of the moves that add no weight, with ties broken at random. If there is none, `change` is 1.
Breakout::Move Breakout::best_move() {
  Move best{0, 0, 1};
  std::int64_t ties = 0;
  for (const int edge : clashes_) {
    for (const int station : {edges_[edge].station, edges_[edge].peer}) {
      const std::span<const std::int32_t> row(costs(station), width_);
      const std::int32_t now = row[channels_[station]], most = now + std::min(best.change, 0);
      // Most stations have no such move, and a count without branches shows that soonest.
      int cheap = 0;
      for (const std::int32_t cost : row) cheap += cost <= most;
      if (cheap == (now <= most)) continue;

      const int barred = steps_ < barred_[station] ? left_[station] : int{kUnplaced};
      for (int channel = 0; channel < width_; ++channel) {
        const std::int32_t change = row[channel] - now;
        if (change > std::min(best.change, 0)) continue;
        if (channel == channels_[station] || channel == barred) continue;
        ties = change < best.change ? 1 : ties + 1;
        if (random_.below(ties) == 0) best = {station, channel, change};
      }
    }
  }
  return best;
}

void Breakout::fade() {
  for (const int edge : heavy_) reweigh(edge, -(edges_[edge].weight - kBaseWeight + 9) / 10);
  std::erase_if(heavy_, [&](int edge) { return edges_[edge].weight == kBaseWeight; });
}

}  // namespace bidwave::reverse
