// The best score that an exact search has seen, and where it is reached.
#pragma once

#include "maxscore/maximum.hpp"

namespace bidwave {

class Incumbent {
 public:
  // With `track_ranges`, boxes that can only tie the best are still wanted until `ranges` covers
  // them.
  Incumbent(const Candidate& start, bool track_ranges)
      : best_(start), ranges_{start.beta, start.beta}, track_ranges_(track_ranges) {}

  const Candidate& best() const { return best_; }
  const Box& ranges() const { return ranges_; }
  bool tracks_ranges() const { return track_ranges_; }
  void give_up_ranges() { track_ranges_ = false; }

  // Whether a box in which no point scores above `bound` can still change the answer.
  bool wants(std::int64_t bound, const Box& box) const {
    if (bound != best_.score) return bound > best_.score;
    if (!track_ranges_) return false;
    // The allowance ends the search around the outermost corners of the maximising set.
    const auto allowance = 1e-9 * (ranges_.upper - ranges_.lower).array();
    return (box.lower.array() < ranges_.lower.array() - allowance).any() ||
           (box.upper.array() > ranges_.upper.array() + allowance).any();
  }

  // Records an exactly computed score. Among equals, a point inside a cell beats one on an edge.
  void offer(const Vector& beta, std::int64_t score, bool interior) {
    if (score < best_.score) return;
    if (score > best_.score) ranges_ = {};
    if (score > best_.score || (interior && !interior_)) {
      best_ = {beta, score};
      interior_ = interior;
    }
    ranges_.extend({beta, beta});
  }

  // Records that a cell with this extent scores `score`.
  void cover(const Box& extent, std::int64_t score) {
    if (score == best_.score) ranges_.extend(extent);
  }

  void merge(const Incumbent& other) {
    offer(other.best_.beta, other.best_.score, other.interior_);
    cover(other.ranges_, other.best_.score);
  }

 private:
  Candidate best_;
  Box ranges_;
  bool track_ranges_;
  bool interior_ = true;
};

}  // namespace bidwave
