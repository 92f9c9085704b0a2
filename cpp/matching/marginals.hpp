// What each license adds to each bidder's package, for two terms side by side, so that one vector
// instruction and one cache line serve both. Cost: O(package x licenses) a bidder.
#pragma once

#include "common/large_buffer.hpp"
#include "matching/valuation.hpp"

namespace bidwave {

using Two = Eigen::Array2d;

class Marginals {
 public:
  // The tables by plain pointer, which a compiler can keep in registers across a loop's writes.
  struct View {
    const Two& marginal(Index bidder, Index license) const {
      return table[bidder * licenses + license];
    }
    const Two& own(Index license) const { return owned[license]; }
    Two pair(Index i, Index j) const {
      return {pairs[0][i * stride[0] + j], pairs[1][i * stride[1] + j]};
    }

    const Two* table;
    const Two* owned;
    Index licenses;
    const double* pairs[2];
    Index stride[2];
  };

  // For one term or two. What is missing counts as zero.
  Marginals(std::span<const Term> terms, Index bidders, Index licenses);

  // Fills in one bidder's values.
  void add(Index bidder, std::span<const std::int32_t> package);

  View view() const;

  // At least the magnitude of any value filled in so far.
  const Two& largest() const { return largest_; }

 private:
  std::span<const Term> terms_;
  LargeBuffer table_;
  std::vector<Two> own_;  // each license's value to its own winner, gathered to stay in cache
  Matrix rows_;           // one bidder's values, a row a term, and then a row of zeros
  Two largest_ = Two::Zero();
};

}  // namespace bidwave
