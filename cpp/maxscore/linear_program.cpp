#include "maxscore/linear_program.hpp"

#include <cmath>
#include <limits>

namespace bidwave {
namespace {

constexpr double kFeasibility = 1e-12;
constexpr double kSmallestPivot = 1e-11;
// A slight pull on the other variables keeps degenerate pivots from cycling.
constexpr double kPerturbation = 1e-12;

}  // namespace

bool LinearProgram::maximize(const Eigen::MatrixXd& rows, const Vector& limit, Index variable,
                             double sign) {
  // The corner that is best if there are no rows.
  const Index size = rows.cols();
  point_.setOnes(size);
  point_[variable] = sign;
  edges_ = (-point_).asDiagonal();
  multiplier_.setLinSpaced(size, kPerturbation, 2 * kPerturbation);
  multiplier_[variable] = 1;
  basis_.assign(size, -1);

  for (Index pivot = 0; pivot < 20 * size + 50; ++pivot) {
    Index row = -1, outside;
    double shortfall = point_.cwiseAbs().maxCoeff(&outside) - 1;
    if (shortfall <= kFeasibility && rows.rows() > 0) {
      slack_.noalias() = rows.lazyProduct(point_) - limit;
      shortfall = -slack_.minCoeff(&row);
    }
    if (shortfall <= kFeasibility) return point_.allFinite();

    if (row >= 0) {
      entering_.noalias() = rows.row(row).lazyProduct(edges_);
    } else {
      entering_ = (point_[outside] > 0 ? -1.0 : 1.0) * edges_.row(outside);
    }
    Index leaving = -1;
    double ratio = std::numeric_limits<double>::infinity();
    for (Index k = 0; k < size; ++k) {
      if (entering_[k] > kSmallestPivot && multiplier_[k] < ratio * entering_[k]) {
        ratio = multiplier_[k] / entering_[k];
        leaving = k;
      }
    }
    if (leaving < 0) return false;

    edges_.col(leaving) /= entering_[leaving];
    point_ += shortfall * edges_.col(leaving);
    for (Index k = 0; k < size; ++k) {
      if (k == leaving) continue;
      edges_.col(k) -= entering_[k] * edges_.col(leaving);
      multiplier_[k] = std::max(0.0, multiplier_[k] - ratio * entering_[k]);
    }
    multiplier_[leaving] = ratio;
    basis_[leaving] = row;
  }
  return false;
}

std::vector<std::pair<Index, double>> LinearProgram::binding_rows() const {
  std::vector<std::pair<Index, double>> binding;
  for (Index k = 0; k < point_.size(); ++k) {
    if (basis_[k] >= 0 && multiplier_[k] > 100 * kPerturbation) {
      binding.emplace_back(basis_[k], multiplier_[k]);
    }
  }
  return binding;
}

}  // namespace bidwave
