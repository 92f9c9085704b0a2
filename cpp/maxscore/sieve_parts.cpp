#include "maxscore/sieve_parts.hpp"

#include <algorithm>
#include <cmath>

namespace bidwave {
namespace {

constexpr int kMostTalliedCuts = 6;
// So many rows stay in the first cache while every part is counted.
constexpr Index kTalliedAtOnce = 1024;
// An axis with less than this share of the steepest one's weight is not worth a cut.
constexpr float kLeastWeightCut = 0.4f;

// The steepest axes, whose radii are then halved.
Cuts steepest_cuts(const OpenRows& sample, float* radii, int most) {
  std::array<float, kMaxTerms> weights = axis_weights(sample, radii);
  const int axes = sample.slopes.columns;
  const float least = kLeastWeightCut * *std::max_element(weights.begin(), weights.begin() + axes);
  Cuts cuts{};
  while (cuts.count < std::min({most, axes, kMostCuts})) {
    const auto axis = std::max_element(weights.begin(), weights.begin() + axes) - weights.begin();
    if (cuts.count >= kFewestCuts && weights[axis] < least) break;
    cuts.axis[cuts.count] = static_cast<int>(axis);
    cuts.radius[cuts.count++] = radii[axis];
    radii[axis] /= 2;
    weights[axis] = -1;
  }
  return cuts;
}

}  // namespace

std::array<float, kMaxTerms> axis_weights(const OpenRows& open, const float* radii) {
  const FloatPanel& rows = open.slopes;
  std::array<float, kMaxTerms> weight;
  float part[kMaxTerms];
  for (int k = 0; k < rows.columns; ++k) weight[k] = 1e-3f * radii[k];
  for (Index row = 0; row < rows.rows; row += rows.rows / (rows.rows > 4096 ? 512 : 16) + 1) {
    if (open.tops[row] >= kFailedTop) continue;
    float reach = 1e-20f;
    for (int k = 0; k < rows.columns; ++k) {
      reach += part[k] = std::abs(rows.values[k * rows.stride + row]) * radii[k];
    }
    for (int k = 0; k < rows.columns && open.tops[row] < 2 * (reach + kTopMargin); ++k) {
      weight[k] += part[k] / reach;
    }
  }
  return weight;
}

PartTally::PartTally(const SiftingKernel& kernel, const OpenRows& sample, bool twice)
    : kernel_(kernel), axes_(sample.slopes.columns) {
  float radii[kMaxTerms];
  std::fill_n(radii, axes_, 1.0f);
  outer_ = steepest_cuts(sample, radii, kMostTalliedCuts);
  if (twice && outer_.count + kFewestCuts <= kMostTalliedCuts) {
    inner_ = steepest_cuts(sample, radii, kMostTalliedCuts - outer_.count);
  }
  failing_.assign(std::size_t{1} << (outer_.count + inner_.count), 0);
}

void PartTally::count(const OpenRows& batch) {
  float tops[kTalliedAtOnce + 2 * kPanelLanes];
  std::int32_t failing[1 << kMostCuts];
  for (Index first = 0; first < batch.slopes.rows; first += kTalliedAtOnce) {
    OpenRows some = batch;
    some.slopes.values += first;
    some.tops += first;
    some.slopes.rows = std::min(kTalliedAtOnce, batch.slopes.rows - first);
    if (inner_.count == 0) kernel_.count_parts(some, outer_, failing);
    for (int outer = 0; outer < 1 << outer_.count; ++outer) {
      if (inner_.count == 0) {
        failing_[outer] += failing[outer];
        continue;
      }
      const std::int32_t lost = kernel_.enter_part(some, outer_, outer, tops);
      kernel_.count_parts({some.slopes, tops}, inner_, failing);
      for (int inner = 0; inner < 1 << inner_.count; ++inner) {
        failing_[outer | inner << outer_.count] += lost + failing[inner];
      }
    }
  }
  work_ += batch.slopes.rows * parts() / 16;
}

void PartTally::place(int part, float* centres, float* radii) const {
  std::fill_n(centres, axes_, 0.0f);
  std::fill_n(radii, axes_, 1.0f);
  for (const Cuts* cuts : {&outer_, &inner_}) {
    for (int cut = 0; cut < cuts->count; ++cut, part >>= 1) {
      const int axis = cuts->axis[cut];
      radii[axis] /= 2;
      centres[axis] += part & 1 ? radii[axis] : -radii[axis];
    }
  }
}

}  // namespace bidwave
