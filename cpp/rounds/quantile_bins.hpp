// Exact quantiles of more numbers than fit in memory, and then each number's bin between them.
//
// The numbers, which share one sign, are shown three times. The first showing counts them in
// buckets of their leading bits. The second keeps only those in a bucket that holds a quantile, a
// few in a hundred. In the third, the bucket alone gives the bin of all the others.
#pragma once

#include <bit>
#include <cstdint>
#include <vector>

#include "common/execution.hpp"
#include "common/matrix.hpp"

namespace bidwave::rounds {

class QuantileBins {
 public:
  explicit QuantileBins(bool negative) : flip_(negative ? kBuckets - 1 : 0) {}

  void count(double value) { ++counts_[bucket(value)]; }
  // The quantile at a cut is the least number with at least that share at or below it.
  void locate(const VectorView& cuts);

  void keep(double value) {
    if (holds_edge_[bucket(value)]) kept_.push_back(value);
  }
  void find_edges(const Execution& execution);

  // The number of quantiles below the value.
  Index bin(double value) const {
    const std::size_t at = bucket(value);
    Index bin = first_bin_[at];
    if (holds_edge_[at]) {
      while (bin < std::ssize(edges_) && edges_[bin] < value) ++bin;
    }
    return bin;
  }

 private:
  static constexpr int kBits = 18;  // the exponent, and 7 bits of the fraction
  static constexpr std::size_t kBuckets = std::size_t{1} << kBits;

  // Rises with the value.
  std::size_t bucket(double value) const {
    return (std::bit_cast<std::uint64_t>(value) << 1 >> (64 - kBits)) ^ flip_;
  }

  std::size_t flip_;
  std::vector<Index> counts_ = std::vector<Index>(kBuckets);
  std::vector<int> first_bin_ = std::vector<int>(kBuckets);
  std::vector<char> holds_edge_ = std::vector<char>(kBuckets);
  std::vector<Index> ranks_;  // of the quantiles, among the kept numbers
  std::vector<double> kept_, edges_;
};

}  // namespace bidwave::rounds
