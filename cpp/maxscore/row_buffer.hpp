// A reusable store of rows, column by column, in the form that the kernels read and write.
#pragma once

#include <algorithm>
#include <memory>

#include "common/matrix.hpp"
#include "maxscore/kernels/kernel.hpp"

namespace bidwave {

class RowBuffer {
 public:
  // Empties the buffer and makes room for Kernel::filter to add `rows` rows.
  Columns& reset(Index rows, int terms) {
    // A stride of an odd number of cache lines keeps the columns out of each other's cache sets.
    const Index stride = ((rows + 3 * kPadding) / kPadding | 1) * kPadding;
    if (stride * terms > capacity_) {
      capacity_ = stride * terms + stride * terms / 4;
      values_.reset(new double[capacity_]);
    }
    return columns_ = {values_.get(), stride, 0};
  }

  const Columns& columns() const { return columns_; }

 private:
  std::unique_ptr<double[]> values_;
  Index capacity_ = 0;
  Columns columns_{};
};

// The rows of `columns` as a matrix, without copying.
inline auto as_matrix(const Columns& columns, int terms) {
  return Eigen::Map<const Eigen::MatrixXd, 0, Eigen::OuterStride<>>(
      columns.values, columns.rows, terms, Eigen::OuterStride<>(columns.stride));
}

// The value of one row, exactly as the kernels compute it.
template <class Row>
double row_value(const Row& row, const Vector& beta) {
  double sum = row(0) * beta[0];
  for (Index term = 1; term < beta.size(); ++term) sum += row(term) * beta[term];
  return sum;
}

}  // namespace bidwave
