// Local search by the breakout method (Morris 1993). Every station has a channel, and some pairs
// clash. Each step makes the move that lowers the weight of the clashes most; when none does, the
// clashing pairs gain weight. It suits wide areas that are tight throughout, where a repair fails.
// Cost of a step: the links of one station, and the channels of those that clash.
#pragma once

#include <cstdint>
#include <vector>

#include "common/random.hpp"
#include "reverse/interference.hpp"

namespace bidwave::reverse {

class Breakout {
 public:
  // Works on these stations of `start`, which may be unplaced, and ignores all others. Each must
  // have a channel in its domain.
  Breakout(const Interference& interference, std::span<const int> stations, const Assignment& start,
           std::uint64_t seed);

  // Takes up to `steps` more steps, and says whether no pair clashes.
  bool run(std::int64_t steps, const Execution& execution);

  // The channel of each station, in the order given.
  const Assignment& channels() const { return channels_; }

 private:
  // One direction of a pair that can interfere. Its twin is the other.
  struct Edge {
    std::int32_t station, peer, twin, weight;
  };
  struct Move {
    int station, channel;
    std::int32_t change;
  };

  std::span<const Edge> edges(int station) const {
    return {edges_.data() + starts_[station], edges_.data() + starts_[station + 1]};
  }
  // For each of the station's edges, the peer's channels that it bans from `channel`. A window is
  // a set of the channels within kMaxOffset of that one, from the lowest.
  std::uint8_t* windows(int station, int channel) {
    return windows_.data() + starts_[station] * width_ + channel * std::ssize(edges(station));
  }
  std::int32_t* costs(int station) { return costs_.data() + station * stride_ + kMaxOffset; }

  void lift(int station);
  void drop(int station, int channel);
  void reweigh(int edge, std::int32_t change);
  Move best_move();
  void fade();

  std::ptrdiff_t width_, stride_;  // the number of channels, and the same with padding
  std::vector<Edge> edges_;
  std::vector<int> starts_{0};
  std::vector<std::uint8_t> windows_;
  std::vector<std::int32_t> costs_;   // of each station on each channel, the others staying put
  std::vector<int> clashes_, heavy_;  // edges, one for each pair
  Assignment channels_, left_;        // where each station is, and where it last was
  std::vector<std::int64_t> barred_;  // the step until which it may not go back
  Random random_;
  std::int64_t steps_ = 0;
};

}  // namespace bidwave::reverse
