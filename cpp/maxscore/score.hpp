// The score of a coefficient vector beta: the number of rows x with x . beta >= 0.
// Cost: one pass over the matrix, O(rows x terms) for each beta.
#pragma once

#include <limits>

#include "common/execution.hpp"
#include "common/matrix.hpp"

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

// Copies rows first .. first + count - 1 into columns `stride` apart, checks that they are finite,
// and fills the columns with NaN up to a whole number of leaves.
void transpose_rows(MatrixView matrix, Index first, Index count, double* columns, Index stride);

}  // namespace bidwave
