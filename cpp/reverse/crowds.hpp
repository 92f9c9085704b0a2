// Crowds: cliques that need more room than a channel each. No two members can share a channel, and
// the `wide` ones cannot be beside any other member either, so each needs an empty channel next to
// it. They are found greedily among the first 64 stations. Cost: O(stations^3) word operations.
#pragma once

#include <array>
#include <vector>

#include "reverse/cliques.hpp"

namespace bidwave::reverse {

struct Crowd {
  Members members = 0, wide = 0;

  // The channels that its stations in `waiting` take, with one more after the last.
  int need(Members waiting) const {
    const Members narrow = waiting & members & ~wide;
    return 2 * size_of(waiting & wide) + size_of(narrow) + (narrow != 0);
  }

  // From each channel up, those that a member may use, with one more after each run of them.
  std::array<std::uint8_t, kMaxChannels + 1> room{};
};

// Up to `count` crowds, those with the least room to spare first.
std::vector<Crowd> tightest_crowds(const Interference& interference, std::size_t count);

}  // namespace bidwave::reverse
