#include "maxscore/row_index.hpp"

#include <algorithm>
#include <cmath>
#include <mutex>

namespace bidwave {
namespace {

constexpr Index kScaleSample = 1024;
constexpr Index kBetasPerTask = 512;
// Below this many row evaluations, starting a thread costs more than it saves.
constexpr Index kParallelEvaluations = 20'000'000;

// Any positive scale gives the same counts. A good one gives tighter boxes.
Vector typical_scale(const MatrixView& matrix) {
  Vector scale = Vector::Ones(matrix.cols());
  const Index step = matrix.rows() / kScaleSample | 1;
  std::vector<double> sizes;
  for (Index term = 0; term < matrix.cols(); ++term) {
    sizes.clear();
    for (Index row = 0; row < matrix.rows(); row += step) {
      if (std::abs(matrix(row, term)) > 0) sizes.push_back(std::abs(matrix(row, term)));
    }
    if (sizes.empty()) continue;
    const auto median = sizes.begin() + std::ssize(sizes) / 2;
    std::nth_element(sizes.begin(), median, sizes.end());
    scale[term] = 1 / std::clamp(*median, 1 / kTameMagnitude, kTameMagnitude);
  }
  return scale;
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
  scale_ = typical_scale(matrix);
  trees_.resize((rows_ + kTreeRows - 1) / kTreeRows);
  execution.for_ranges(rows_, kTreeRows, [&](Index first, Index end) {
    double* const place = storage && end - first == kTreeRows ? storage + first * terms() : nullptr;
    trees_[first / kTreeRows] =
        RowTree(matrix.middleRows(first, end - first), scale_, *kernel_, place);
  });
  for (const RowTree& tree : trees_) zero_rows_ += tree.zero_rows();
}

void RowIndex::add_scores(const RowTree& tree, MatrixView betas, std::int64_t* counts) const {
  if (tree.leaves() == 0) return;
  const TreeView view = tree.view();
  const std::unique_ptr<std::int32_t[]> scratch(new std::int32_t[2 * tree.leaves()]);
  for (Index member = 0; member < betas.rows(); ++member) {
    const double* const beta = betas.row(member).data();
    double scaled[kMaxTerms], size = 0;
    for (int term = 0; term < terms(); ++term) {
      scaled[term] = beta[term] / scale_[term];
      size = std::max(size, std::abs(scaled[term]));
    }
    const double unit = unit_for(size);
    float direction[kMaxTerms];
    for (int term = 0; term < terms(); ++term) direction[term] = to_direction(scaled[term] * unit);
    counts[member] +=
        kernel_->count_tree(view, terms(), beta, direction, threshold_, scratch.get());
  }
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
  const Eigen::ArrayXd lower = box.lower.array() / scale_.array();
  const Eigen::ArrayXd upper = box.upper.array() / scale_.array();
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
