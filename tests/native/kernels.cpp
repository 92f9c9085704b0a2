// Checks each kernel's loops against a plain evaluation of every row. Where SIMDe is installed
// this includes the AVX-512 kernel's source on emulated instructions, whatever the processor.
#include <cmath>
#include <cstdio>
#include <vector>

#include "common/random.hpp"
#include "maxscore/row_buffer.hpp"
#include "maxscore/row_tree.hpp"
#include "maxscore/score.hpp"

namespace bidwave {
extern const Kernel kEmulatedKernel;
}

namespace {

using namespace bidwave;

// Halves tie often. Returns whether the kernel was right.
bool check(const Kernel& kernel, Index count, int terms, bool halves, double threshold) {
  Random random(count, terms);
  const auto draw = [&] {
    const double value = random.uniform(-1, 1);
    return halves ? std::round(2 * value) / 2 : value;
  };
  const Matrix rows = Matrix::NullaryExpr(count, terms, draw);
  const Vector beta = Vector::NullaryExpr(terms, draw);
  const Vector upper = beta + Vector::NullaryExpr(terms, draw).cwiseAbs() / 2;

  std::int64_t holding = 0, sure = 0;
  std::vector<Index> open;
  for (Index row = 0; row < count; ++row) {
    const auto rising = rows.row(row).transpose().array() > 0;
    const bool always = row_value(rows.row(row), rising.select(beta, upper)) >= threshold;
    holding += row_value(rows.row(row), beta) >= threshold;
    sure += always;
    if (!always && row_value(rows.row(row), rising.select(upper, beta)) >= threshold) {
      open.push_back(row);
    }
  }

  const Index stride = count + kLeafRows;
  Eigen::MatrixXd values = Eigen::MatrixXd::Constant(stride, terms, std::nan(""));
  values.topRows(count) = rows;
  const Columns columns{values.data(), stride, count};
  RowBuffer buffer;
  Columns& kept = buffer.reset(count, terms);

  const RowTree tree(rows, Vector::Ones(terms), kernel, nullptr);
  const Eigen::VectorXf direction = beta.cast<float>();
  std::int64_t through_tree = threshold > 0 ? 0 : tree.zero_rows();
  kernel.count_tree(tree.view(), terms, {1, beta.data(), direction.data(), &through_tree},
                    threshold);

  // With these ends, each half is the whole box.
  std::vector<std::uint8_t> marks(2 * stride);
  Sorting sorted[] = {{0, 0, marks.data() + stride}, {0, 0, marks.data()}};
  const int split = static_cast<int>(count % terms);
  kernel.sort_halves(columns, terms, {beta.data(), upper.data(), split, upper[split], beta[split]},
                     threshold, sorted);
  for (const Sorting& half : sorted) {
    RowBuffer copy;
    kernel.copy_marked(columns, terms, half.marks, copy.reset(half.open, terms));
    if (half.sure != sure || half.open != std::ssize(open)) return false;
    if (as_matrix(copy.columns(), terms) != rows(open, Eigen::indexing::all)) return false;
  }

  return kernel.count(columns, terms, beta.data(), threshold) == holding &&
         through_tree == holding &&
         kernel.filter(columns, terms, beta.data(), upper.data(), threshold, kept) == sure &&
         kept.rows == std::ssize(open) &&
         as_matrix(kept, terms) == rows(open, Eigen::indexing::all);
}

}  // namespace

int main() {
  std::vector<const Kernel*> kernels{find_kernel("portable"), find_kernel("avx2"),
                                     find_kernel("avx512")};
#ifdef BIDWAVE_EMULATED
  kernels.push_back(&kEmulatedKernel);
#endif
  int failures = 0;
  for (const Kernel* kernel : kernels) {
    if (kernel == nullptr) continue;
    int wrong = 0;
    for (const Index count : {13, 64, 1001, 20'003}) {
      for (int terms = 1; terms <= 9; ++terms) {
        for (const Ties ties : {Ties::kSatisfied, Ties::kViolated}) {
          wrong += !check(*kernel, count, terms, false, threshold_for(ties));
          wrong += !check(*kernel, count, terms, true, threshold_for(ties));
        }
      }
    }
    std::printf("%s kernel: %d cases wrong\n", kernel->name, wrong);
    failures += wrong;
  }
  return failures > 0;
}
