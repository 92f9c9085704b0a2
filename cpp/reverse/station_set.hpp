// A set of stations, one bit each. Sets that are compared must have the same capacity.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "reverse/bits.hpp"

namespace bidwave::reverse {

class StationSet {
 public:
  explicit StationSet(int capacity, std::span<const int> members = {})
      : words_((static_cast<std::size_t>(capacity) + 63) / 64) {
    for (const int station : members) insert(station);
  }

  void insert(int station) { words_[station / 64] |= bit(station); }
  void erase(int station) { words_[station / 64] &= ~bit(station); }
  bool contains(int station) const { return (words_[station / 64] & bit(station)) != 0; }

  StationSet with(int station) const {
    StationSet larger = *this;
    larger.insert(station);
    return larger;
  }

  std::span<const std::uint64_t> words() const { return words_; }

  std::vector<int> members() const {
    std::vector<int> stations;
    for (std::size_t word = 0; word < words_.size(); ++word) {
      for (auto rest = words_[word]; rest; rest &= rest - 1) {
        stations.push_back(static_cast<int>(64 * word) + lowest(rest));
      }
    }
    return stations;
  }

  friend auto operator<=>(const StationSet&, const StationSet&) = default;

 private:
  static std::uint64_t bit(int station) { return only(station % 64); }

  std::vector<std::uint64_t> words_;
};

}  // namespace bidwave::reverse
