#include "maxscore/row_index.hpp"

#include <algorithm>
#include <cmath>
#include <mutex>

namespace bidwave {
namespace {

constexpr Index kScaleSample = 256;
constexpr Index kBetasPerTask = kBatchSize;
// Below this many row evaluations, starting a thread costs more than it saves.
constexpr Index kParallelEvaluations = 20'000'000;

// Each term's ninth decile of size. Any scale gives the same counts, and a good one tighter boxes.
Vector typical_sizes(const MatrixView& matrix) {
  Vector typical = Vector::Ones(matrix.cols());
  const Index step = matrix.rows() / kScaleSample | 1;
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

// What brings coefficients of this scaled size within [-1, 1]; 0, which decides no box, if none.
double unit_for(double size) {
  return size >= 1 / kTameMagnitude && size <= kTameMagnitude ? 1 / size : 0;
}

float to_direction(double value) {
  return std::abs(value) < kDirectionFloor ? 0 : static_cast<float>(value);
}

}  // namespace

RowIndex::RowIndex(MatrixView matrix, Ties ties, const Execution& execution)
    : RowIndex(matrix, nullptr, ties, execution) {}

RowIndex RowIndex::in_place(Eigen::Ref<Matrix> matrix, Ties ties, const Execution& execution) {
  const bool contiguous = matrix.outerStride() == matrix.cols();
  return RowIndex(matrix, contiguous ? matrix.data() : nullptr, ties, execution);
}

RowIndex::RowIndex(MatrixView matrix, double* storage, Ties ties, const Execution& execution)
    : kernel_(&active_kernel()), threshold_(threshold_for(ties)), rows_(matrix.rows()) {
  check_terms(matrix.cols());
  typical_ = typical_sizes(matrix);
  const Vector scale = typical_.cwiseInverse();
  trees_.resize((rows_ + kTreeRows - 1) / kTreeRows);
  execution.for_ranges(rows_, kTreeRows, [&](Index first, Index end) {
    double* const place = storage && end - first == kTreeRows ? storage + first * terms() : nullptr;
    trees_[first / kTreeRows] =
        RowTree(matrix.middleRows(first, end - first), scale, *kernel_, place);
  });
  for (const RowTree& tree : trees_) zero_rows_ += tree.zero_rows();
}

void RowIndex::add_scores(const RowTree& tree, MatrixView betas, std::int64_t* counts) const {
  if (tree.leaves() == 0) return;
  const TreeView view = tree.view();
  const int size = terms();
  std::vector<float> directions(betas.size());
  const Matrix packed = betas;
  for (Index member = 0; member < betas.rows(); ++member) {
    double scaled[kMaxTerms], largest = 0;
    for (int term = 0; term < size; ++term) {
      scaled[term] = packed(member, term) * typical_[term];
      largest = std::max(largest, std::abs(scaled[term]));
    }
    const double unit = unit_for(largest);
    for (int term = 0; term < size; ++term) {
      directions[member * size + term] = to_direction(scaled[term] * unit);
    }
  }
  const Batch batch{static_cast<int>(betas.rows()), packed.data(), directions.data(), counts};
  kernel_->count_tree(view, size, batch, threshold_);
}

Counts RowIndex::score(MatrixView betas, const Execution& execution) const {
  check_betas(betas, terms());
  Counts total = Counts::Constant(betas.rows(), zero_rows_holding());
  const Index trees = std::ssize(trees_);
  if (execution.threads() == 1 || rows_ * betas.rows() < kParallelEvaluations) {
    for (const RowTree& tree : trees_) {
      for (Index first = 0; first < betas.rows(); first += kBetasPerTask) {
        execution.checkpoint();
        add_scores(tree, betas.middleRows(first, std::min(kBetasPerTask, betas.rows() - first)),
                   total.data() + first);
      }
    }
    return total;
  }

  const Index size = std::min(kBetasPerTask, betas.rows() * trees / execution.threads() + 1);
  const Index batches = (betas.rows() + size - 1) / size;
  std::mutex mutex;
  execution.for_each(trees * batches, [&](Index task, const Execution&) {
    const Index first = task % batches * size;
    Counts counts = Counts::Zero(std::min(size, betas.rows() - first));
    add_scores(trees_[task / batches], betas.middleRows(first, counts.size()), counts.data());
    const std::lock_guard lock(mutex);
    total.segment(first, counts.size()) += counts;
  });
  return total;
}

std::int64_t RowIndex::score(const Vector& beta) const {
  std::int64_t count = zero_rows_holding();
  for (const RowTree& tree : trees_) add_scores(tree, beta.transpose(), &count);
  return count;
}

Census RowIndex::census(const Box& box, Index limit, RowBuffer& open) const {
  const Eigen::ArrayXd lower = box.lower.array() * typical_.array();
  const Eigen::ArrayXd upper = box.upper.array() * typical_.array();
  const double unit = unit_for(lower.abs().max(upper.abs()).maxCoeff());
  float centre[kMaxTerms], radius[kMaxTerms];
  for (int term = 0; term < terms(); ++term) {
    centre[term] = to_direction((upper[term] + lower[term]) / 2 * unit);
    radius[term] = to_direction((upper[term] - lower[term]) / 2 * unit);
  }

  Census census{zero_rows_holding()};
  std::vector<const double*> leaves;
  for (const RowTree& tree : trees_) census.sure += tree.find_open(centre, radius, leaves);
  census.visited = std::ssize(leaves) * kLeafRows;

  // If the rows may not all fit, the leaves are taken in interleaved passes, so that those that do
  // fit are a fair sample.
  const Index passes = census.visited / std::max<Index>(1, limit) + 1;
  Columns& kept = open.reset(std::min<Index>(limit, census.visited) + kLeafRows, terms());
  for (Index pass = 0; pass < std::min(passes, std::ssize(leaves)); ++pass) {
    for (Index leaf = pass; leaf < std::ssize(leaves); leaf += passes) {
      const Index before = kept.rows;
      census.sure += kernel_->filter({const_cast<double*>(leaves[leaf]), kLeafRows, kLeafRows},
                                     terms(), box.lower.data(), box.upper.data(), threshold_, kept);
      census.open += kept.rows - before;
      if (kept.rows > limit) kept.rows = before;
    }
  }
  return census;
}

}  // namespace bidwave
