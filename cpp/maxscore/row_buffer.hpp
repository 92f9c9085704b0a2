// A reusable store of rows, column by column, in the form that the kernels read and write.
#pragma once

#include "common/large_buffer.hpp"
#include "common/matrix.hpp"
#include "maxscore/kernels/kernel.hpp"

namespace bidwave {

class RowBuffer {
 public:
  // A stride with room for a kernel to write `rows` rows. It is an odd number of cache lines, which
  // keeps the columns out of each other's cache sets.
  static Index stride_for(Index rows) { return ((rows + 3 * kPadding) / kPadding | 1) * kPadding; }

  // Empties the buffer and makes room for `rows` rows.
  Columns& reset(Index rows, int terms) {
    const Index stride = stride_for(rows);
    if (stride * terms > capacity_) {
      capacity_ = stride * terms;
      memory_ = LargeBuffer(capacity_ * sizeof(double));
    }
    return columns_ = {reinterpret_cast<double*>(memory_.data()), stride, 0};
  }

  const Columns& columns() const { return columns_; }

 private:
  LargeBuffer memory_;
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
