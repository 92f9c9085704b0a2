#include "rounds/quantile_bins.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

namespace bidwave::rounds {
namespace {

// Puts the elements at the sorted, distinct `ranks` in their places, within values[first, end).
void select(std::vector<double>& values, Index first, Index end, std::span<const Index> ranks,
            const Execution& execution) {
  if (ranks.empty()) return;
  execution.checkpoint();
  const std::size_t middle = ranks.size() / 2;
  const Index rank = ranks[middle];
  std::nth_element(values.begin() + first, values.begin() + rank, values.begin() + end);
  select(values, first, rank, ranks.first(middle), execution);
  select(values, rank + 1, end, ranks.subspan(middle + 1), execution);
}

}  // namespace

void QuantileBins::locate(const VectorView& cuts) {
  const Index size = std::reduce(counts_.begin(), counts_.end());
  if (size == 0) return;
  for (const double cut : cuts) {
    // A product that should be whole may have been rounded up.
    const auto rank = static_cast<Index>(std::ceil(cut * static_cast<double>(size) - 1e-4)) - 1;
    ranks_.push_back(std::clamp<Index>(rank, 0, size - 1));
  }
  Index below = 0, kept = 0;
  int cut = 0;
  for (std::size_t at = 0; at < kBuckets; ++at) {
    first_bin_[at] = cut;
    for (; cut < cuts.size() && ranks_[cut] < below + counts_[at]; ++cut) {
      ranks_[cut] -= below - kept;
      holds_edge_[at] = true;
    }
    below += counts_[at];
    if (holds_edge_[at]) kept += counts_[at];
  }
  kept_.reserve(kept);
}

void QuantileBins::find_edges(const Execution& execution) {
  std::vector<Index> distinct = ranks_;
  distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
  select(kept_, 0, std::ssize(kept_), distinct, execution);
  for (const Index rank : ranks_) edges_.push_back(kept_[rank]);
}

}  // namespace bidwave::rounds
