#include "maxscore/scale.hpp"

#include <algorithm>
#include <cmath>

namespace bidwave {
namespace {

constexpr Index kSampleRows = 256;

}  // namespace

Vector typical_sizes(const MatrixView& matrix) {
  Vector typical = Vector::Ones(matrix.cols());
  const Index step = matrix.rows() / kSampleRows | 1;
  std::vector<double> sizes;
  for (Index term = 0; term < matrix.cols(); ++term) {
    sizes.clear();
    for (Index row = 0; row < matrix.rows(); row += step) {
      if (std::abs(matrix(row, term)) > 0) sizes.push_back(std::abs(matrix(row, term)));
    }
    if (sizes.empty()) continue;
    const auto end = sizes.end() - std::ssize(sizes) / 10;
    std::nth_element(sizes.begin(), end - 1, sizes.end());
    typical[term] = std::clamp(*(end - 1), 1 / kTameMagnitude, kTameMagnitude);
  }
  return typical;
}

float to_direction(double value) {
  return std::abs(value) < kDirectionFloor ? 0 : static_cast<float>(value);
}

std::vector<float> directions_of(const Matrix& betas, const Vector& typical) {
  const Index terms = betas.cols();
  std::vector<float> directions(betas.size());
  for (Index member = 0; member < betas.rows(); ++member) {
    double scaled[kMaxTerms], largest = 0;
    for (Index term = 0; term < terms; ++term) {
      scaled[term] = betas(member, term) * typical[term];
      largest = std::max(largest, std::abs(scaled[term]));
    }
    const double unit = unit_for(largest);
    for (Index term = 0; term < terms; ++term) {
      directions[member * terms + term] = to_direction(scaled[term] * unit);
    }
  }
  return directions;
}

}  // namespace bidwave
