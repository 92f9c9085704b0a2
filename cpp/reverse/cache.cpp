#include "reverse/cache.hpp"

#include <algorithm>
#include <limits>

namespace bidwave::reverse {

bool SetCache::within(const std::uint64_t* inner, const std::uint64_t* outer) const {
  for (std::size_t word = 0; word < width_; ++word) {
    if (inner[word] & ~outer[word]) return false;
  }
  return true;
}

void SetCache::exchange(std::size_t one, std::size_t other) {
  for (std::size_t word = 0; word < width_; ++word) {
    std::swap(words_[one * width_ + word], words_[other * width_ + word]);
  }
  assignments_[one].swap(assignments_[other]);
}

// Scans start from the end. A useful set moves halfway there.
std::size_t SetCache::promote(std::size_t at) {
  const std::size_t later = (at + assignments_.size()) / 2;
  exchange(at, later);
  return later;
}

const Assignment* SetCache::superset_of(const StationSet& stations) {
  for (auto at = assignments_.size(); at-- > 0;) {
    if (within(stations.words().data(), set(at))) return &assignments_[promote(at)];
  }
  return nullptr;
}

bool SetCache::has_subset_of(const StationSet& stations) {
  for (auto at = assignments_.size(); at-- > 0;) {
    if (!within(set(at), stations.words().data())) continue;
    promote(at);
    return true;
  }
  return false;
}

const Assignment& SetCache::nearest(const StationSet& stations) const {
  const auto wanted = stations.words();
  std::size_t best = 0;
  int fewest = std::numeric_limits<int>::max();
  for (auto at = assignments_.size(); at-- > 0 && fewest > 1;) {
    int lacking = 0;
    for (std::size_t word = 0; word < width_ && lacking < fewest; ++word) {
      lacking += size_of(wanted[word] & ~set(at)[word]);
    }
    if (lacking < fewest) {
      fewest = lacking;
      best = at;
    }
  }
  return assignments_[best];
}

const Assignment& SetCache::add(const StationSet& stations, Assignment assignment) {
  words_.insert(words_.end(), stations.words().begin(), stations.words().end());
  return assignments_.emplace_back(std::move(assignment));
}

void SetCache::drop_subsets_of(const StationSet& stations) {
  for (auto at = assignments_.size(); at-- > 0;) {
    if (!within(set(at), stations.words().data())) continue;
    exchange(at, assignments_.size() - 1);
    assignments_.pop_back();
    words_.resize(assignments_.size() * width_);
  }
}

void SetCache::trim(std::size_t most) {
  if (assignments_.size() <= most) return;
  const auto count = std::ssize(assignments_) / 4;
  assignments_.erase(assignments_.begin(), assignments_.begin() + count);
  words_.erase(words_.begin(), words_.begin() + count * static_cast<std::ptrdiff_t>(width_));
}

}  // namespace bidwave::reverse
