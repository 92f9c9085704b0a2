// Small dense linear programs, by the dual simplex method:
//   maximise c . z  subject to  A z >= b  and  -1 <= z <= 1.
//
// A search solves many thousands of these, of a few variables each, in microseconds. It treats
// the answers as proposals and verifies them, so an inaccurate one cannot make a bound wrong.
// Cost: O(rows x variables) a pivot, and a few pivots a variable.
#pragma once

#include <vector>

#include "common/matrix.hpp"

namespace bidwave {

class LinearProgram {
 public:
  // Maximises `sign` times one variable. Returns false if it finds no solution. A row whose
  // `limit` is minus infinity is switched off.
  bool maximize(const Eigen::MatrixXd& rows, const Vector& limit, Index variable, double sign);

  const Vector& solution() const { return point_; }

  // The rows that hold the solution back, each with its positive multiplier.
  std::vector<std::pair<Index, double>> binding_rows() const;

 private:
  Vector point_, multiplier_, slack_;
  Eigen::RowVectorXd entering_;
  Eigen::MatrixXd edges_;     // the inverse of the basis: one edge direction a column
  std::vector<Index> basis_;  // a row's number, or -1 for a bound
};

}  // namespace bidwave
