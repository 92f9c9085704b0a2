// The score of a coefficient vector beta: the number of rows x with x . beta >= 0.
//
// A population is tried in single precision first, and a leaf of rows is evaluated in double if any
// comes within rounding error of zero.
// Cost: one pass over the matrix, O(rows x terms) for each beta.
#pragma once

#include <limits>

#include "common/execution.hpp"
#include "common/matrix.hpp"
#include "maxscore/kernels/kernel.hpp"

namespace bidwave {

// Whether a row with x . beta == 0 holds.
enum class Ties { kSatisfied, kViolated };

// The least value at which a row holds.
inline double threshold_for(Ties ties) {
  return ties == Ties::kSatisfied ? 0.0 : std::numeric_limits<double>::denorm_min();
}

// Scores each row of `betas`. A large population goes through a RowIndex, which repays its cost.
Counts score(MatrixView matrix, MatrixView betas, Ties ties, const Execution& execution);

// Throws unless there is at least one term and at most kMaxTerms.
void check_terms(Index terms);

// Throws unless each beta has `terms` finite coefficients within kMaxMagnitude.
void check_betas(MatrixView betas, Index terms);

// Copies up to a leaf of rows, from `first` on, into `leaf`. Throws unless they are finite and
// within kMaxMagnitude.
void read_leaf(const MatrixView& matrix, Index first, const Kernel& kernel, double* leaf);

}  // namespace bidwave
