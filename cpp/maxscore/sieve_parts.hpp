// Bounds for the parts of a box that has too many open rows for a dive to hold.
//
// Fetching a row from memory costs some thirty times as much as testing it against a part. So such
// a box is cut into as many as 64 parts, and each batch of rows is counted against them all before
// it is dropped. Most parts then go without a fetch of their own.
#pragma once

#include <array>
#include <vector>

#include "common/matrix.hpp"
#include "maxscore/kernels/kernel.hpp"

namespace bidwave {

// For each axis, its share of the reach of a sample of the rows, summed over that sample.
std::array<float, kMaxTerms> axis_weights(const OpenRows& open, const float* radii);

class PartTally {
 public:
  // The box is [-1, 1] on each axis. `sample` has some of its open rows, which show the axes to
  // cut. With `twice`, each part is cut again.
  PartTally(const SiftingKernel& kernel, const OpenRows& sample, bool twice);

  void count(const OpenRows& batch);

  int parts() const { return static_cast<int>(failing_.size()); }
  // The rows counted so far that fail throughout the part.
  std::int64_t failing(int part) const { return failing_[part]; }
  void place(int part, float* centres, float* radii) const;
  std::int64_t work() const { return work_; }

 private:
  const SiftingKernel& kernel_;
  int axes_;
  // A part's number has a bit for each outer cut, and then one for each inner cut.
  Cuts outer_{}, inner_{};
  std::vector<std::int64_t> failing_;
  std::int64_t work_ = 0;
};

}  // namespace bidwave
