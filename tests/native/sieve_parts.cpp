// Checks the rows that fail in each part of a box against their greatest values there.
#include "maxscore/sieve_parts.hpp"

#include <cmath>
#include <cstdio>

#include "common/random.hpp"

namespace {

using namespace bidwave;

// Slopes and tops are small multiples of 1/64, so that single precision is exact.
bool check(const Kernel& kernel, int axes, Index rows, bool twice) {
  Random random(axes, rows);
  const Index stride = (rows / kPanelLanes + 3) * kPanelLanes;
  std::vector<float> slopes((axes + 1) * stride), tops(stride, 1e30f);
  for (Index row = 0; row < rows; ++row) {
    tops[row] = static_cast<float>(random.below(64)) / 64;
    for (int k = 0; k < axes; ++k) {
      slopes[k * stride + row] = (static_cast<float>(random.below(33)) - 16) / (k == 1 ? 16 : 64);
    }
  }
  const OpenRows open{{slopes.data(), stride, rows, axes}, tops.data()};
  PartTally tally(kernel.sifting, open, twice);
  tally.count(open);
  tally.count(open);

  double volume = 0;
  for (int part = 0; part < tally.parts(); ++part) {
    float centres[kMaxTerms], radii[kMaxTerms];
    tally.place(part, centres, radii);
    double share = 1;
    for (int k = 0; k < axes; ++k) share *= radii[k];
    volume += share;
    std::int64_t failing = 0;
    for (Index row = 0; row < rows; ++row) {
      double top = tops[row];
      for (int k = 0; k < axes; ++k) {
        const double slope = slopes[k * stride + row];
        top += slope * centres[k] + std::abs(slope) * (radii[k] - 1);
      }
      failing += top < 0;
    }
    if (tally.failing(part) != 2 * failing) return false;
  }
  return volume == 1;
}

}  // namespace

int main() {
  int wrong = 0;
  for (const char* name : {"portable", "avx2", "avx512"}) {
    const Kernel* kernel = find_kernel(name);
    for (int axes = 2; kernel && axes <= 9; ++axes) {
      for (const Index rows : {1, 1024, 2500}) {
        if (check(*kernel, axes, rows, false) && check(*kernel, axes, rows, true)) continue;
        std::printf("wrong: %s, %d axes, %td rows\n", name, axes, rows);
        ++wrong;
      }
    }
  }
  return wrong > 0;
}
