#include "maxscore/score.hpp"

#include <cmath>
#include <mutex>
#include <vector>

#include "maxscore/box.hpp"
#include "maxscore/kernels/kernel.hpp"
#include "maxscore/row_index.hpp"

namespace bidwave {
namespace {

// About where building an index costs as much as it saves.
constexpr Index kIndexedPopulation = 80;
// A tile of four terms fills half of the smallest common first-level cache.
constexpr Index kTileRows = 512;
constexpr Index kRowsPerTask = 64 * kTileRows;

}  // namespace

void check_terms(Index terms) {
  require(terms >= 1 && terms <= kMaxTerms, "there must be between 1 and 64 terms");
}

void check_betas(MatrixView betas, Index terms) {
  require(betas.cols() == terms, "there must be one coefficient for each term");
  require((betas.array().abs() <= kMaxMagnitude).all(),
          "coefficients must be finite, and within 1e150 of zero");
}

void transpose_rows(MatrixView matrix, Index first, Index count, double* columns, Index stride) {
  const Index padded = (count + kLeafRows - 1) / kLeafRows * kLeafRows;
  Eigen::Map<Eigen::MatrixXd, 0, Eigen::OuterStride<>> out(columns, padded, matrix.cols(),
                                                           Eigen::OuterStride<>(stride));
  out.topRows(count) = matrix.middleRows(first, count);
  // The sum is a vectorised test that only a NaN or a huge entry can fail.
  require(out.topRows(count).cwiseAbs().sum() <= kMaxMagnitude ||
              (out.topRows(count).array().abs() <= kMaxMagnitude).all(),
          "the inequalities must be finite numbers, within 1e150 of zero");
  out.bottomRows(padded - count).setConstant(std::numeric_limits<double>::quiet_NaN());
}

Counts score(MatrixView matrix, MatrixView betas, Ties ties, const Execution& execution) {
  check_terms(matrix.cols());
  check_betas(betas, matrix.cols());
  const Kernel& kernel = active_kernel();
  const int terms = static_cast<int>(matrix.cols());
  Counts total = Counts::Zero(betas.rows());
  std::mutex mutex;
  const auto add = [&](const Counts& counts) {
    const std::lock_guard lock(mutex);
    total += counts;
  };

  if (betas.rows() >= kIndexedPopulation) {
    // A part at a time, so that the matrix is never copied whole.
    const Index parts = (matrix.rows() + RowIndex::kTreeRows - 1) / RowIndex::kTreeRows;
    execution.for_each(parts, [&](Index part, const Execution& inner) {
      const Index first = part * RowIndex::kTreeRows;
      const Index count = std::min(RowIndex::kTreeRows, matrix.rows() - first);
      add(RowIndex(matrix.middleRows(first, count), ties, inner).score(betas, inner));
    });
    return total;
  }

  execution.for_ranges(matrix.rows(), kRowsPerTask, [&](Index first, Index end) {
    constexpr Index kStride = kTileRows + kPadding;
    std::vector<double> tile(kStride * terms);
    Counts counts = Counts::Zero(betas.rows());
    for (; first < end; first += kTileRows) {
      const Index count = std::min(kTileRows, end - first);
      transpose_rows(matrix, first, count, tile.data(), kStride);
      for (Index beta = 0; beta < betas.rows(); ++beta) {
        counts[beta] += kernel.count({tile.data(), kStride, count}, terms, betas.row(beta).data(),
                                     threshold_for(ties));
      }
    }
    add(counts);
  });
  return total;
}

}  // namespace bidwave
