// The dense types that cross the library's boundary. Matrices are row-major, as NumPy's are.
#pragma once

#include <Eigen/Core>
#include <cstdint>

#include "common/require.hpp"

namespace bidwave {

using Index = Eigen::Index;
using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using Vector = Eigen::VectorXd;
using Counts = Eigen::Matrix<std::int64_t, Eigen::Dynamic, 1>;
using Ids = Eigen::Matrix<std::int32_t, Eigen::Dynamic, 1>;
using IdMatrix = Eigen::Matrix<std::int32_t, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

using MatrixView = Eigen::Ref<const Matrix>;
using VectorView = Eigen::Ref<const Vector>;
using CountsView = Eigen::Ref<const Counts>;
using IdsView = Eigen::Ref<const Ids>;
using IdMatrixView = Eigen::Ref<const IdMatrix>;

// Whether every id lies in [first, end).
template <class Derived>
bool all_within(const Eigen::MatrixBase<Derived>& ids, Index first, Index end) {
  return ids.size() == 0 || (ids.minCoeff() >= first && ids.maxCoeff() < end);
}

}  // namespace bidwave
