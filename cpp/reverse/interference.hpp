// The channels that each station may use, and the pairs of placements that are banned.
// Channels are numbered 0 .. channels() - 1. Memory: one link for each pair of stations that can
// interfere, and one table for each distinct pattern of bans.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "common/execution.hpp"
#include "common/matrix.hpp"
#include "reverse/bits.hpp"

namespace bidwave::reverse {

using ChannelSet = std::uint64_t;
inline constexpr int kMaxChannels = 64;
inline constexpr int kMaxChannelNumber = 9999;
inline constexpr int kMaxStations = 100'000;
inline constexpr int kMaxOffset = 2;  // a ban reaches this many channels either way

// The channel of each station.
using Assignment = std::vector<std::int8_t>;
inline constexpr std::int8_t kUnplaced = -1;

template <class Value>
std::vector<Value> pick(const std::vector<Value>& values, std::span<const int> positions) {
  std::vector<Value> picked;
  picked.reserve(positions.size());
  for (const int at : positions) picked.push_back(values[at]);
  return picked;
}

inline void put(Assignment& assignment, std::span<const int> stations, const Assignment& channels) {
  for (std::size_t at = 0; at < stations.size(); ++at) assignment[stations[at]] = channels[at];
}

enum class Status : std::int8_t { kFeasible, kInfeasible, kUnknown };

struct Link {
  std::int32_t peer;
  std::int32_t pattern;
  std::int16_t most_blocked;  // of the station's channels, by any one placement of the peer
  bool exclusive;             // whether the two can never share a channel
  bool spaced;                // nor take channels that are next to each other among the usable ones
};

class Interference {
 public:
  // `channels` holds the usable channel numbers in rising order. A row of `domains` is (station,
  // channel number). A row of `bans` is (station, peer, low, high, offset): the station on any
  // channel c from low to high bans the peer on c + offset, and the other way round.
  Interference(int stations, IdsView channels, IdMatrixView domains, IdMatrixView bans,
               const Execution& execution);

  int stations() const { return static_cast<int>(domains_.size()); }
  int channels() const { return channels_; }
  ChannelSet domain(int station) const { return domains_[station]; }

  std::span<const Link> links(int station) const {
    return {links_.data() + starts_[station], links_.data() + starts_[station + 1]};
  }

  // The station's channels that the peer bans from `peer_channel`, which may be kUnplaced.
  ChannelSet blocked(const Link& link, int peer_channel) const {
    return (*patterns_)[link.pattern + peer_channel];
  }

  // The station's channels that no placed peer bans.
  ChannelSet free_channels(int station, const Assignment& assignment) const;

  // The constraints among some distinct stations, numbered in the order given.
  Interference among(std::span<const int> members) const;

 private:
  Interference() = default;

  int channels_ = 0;
  std::vector<ChannelSet> domains_;
  std::vector<std::size_t> starts_{0};
  std::vector<Link> links_;
  std::shared_ptr<const std::vector<ChannelSet>> patterns_;
};

// Each (station, peer) that can interfere, in both orders.
IdMatrix linked_pairs(const Interference& interference);

}  // namespace bidwave::reverse
