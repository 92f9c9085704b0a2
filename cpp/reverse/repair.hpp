// Local search for an assignment. A waiting station takes the channel whose occupants weigh least,
// and evicts them; a station gains weight each time it is evicted, so the hard ones come to stay.
// Cost of a step: the station's links.
#pragma once

#include <cstdint>
#include <deque>
#include <utility>
#include <vector>

#include "common/random.hpp"
#include "reverse/interference.hpp"

namespace bidwave::reverse {

class Repair {
 public:
  // Works on these stations of `assignment` and ignores all others. They must break no ban, but
  // may be unplaced. The first `pinned` of them are placed, and are never moved.
  Repair(const Interference& interference, std::span<const int> stations, Assignment& assignment,
         std::uint64_t seed, std::size_t pinned = 0);

  // Takes up to `steps` more steps, updates the assignment, and says whether all are placed.
  bool run(std::int64_t steps, const Execution& execution);

  // The pinned stations, and then the others, the most often evicted first.
  std::vector<int> by_difficulty() const;

 private:
  bool place(int station);
  void nudge_peer(int station);

  std::vector<int> stations_;
  Interference part_;
  Assignment& assignment_;
  Assignment channels_, homes_;
  std::vector<float> weights_;
  std::vector<std::int64_t> evictions_;
  std::deque<int> waiting_;
  std::vector<std::pair<int, ChannelSet>> blockers_;  // of the station being placed
  Random random_;
  std::size_t pinned_;
  std::int64_t steps_ = 0;
};

}  // namespace bidwave::reverse
