#include "rounds/moments.hpp"

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

namespace bidwave::rounds {
namespace {

// A change in the index smaller than this share of its level is rounding error.
constexpr double kNoise = 1e-11;

// Puts the elements at the sorted `ranks` in their places, within values[first, end).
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

std::vector<double> quantiles(std::vector<double> values, const VectorView& cuts,
                              const Execution& execution) {
  if (values.empty()) return {};
  const Index size = std::ssize(values);
  std::vector<Index> ranks;
  for (const double cut : cuts) {
    const auto rank = static_cast<Index>(std::ceil(cut * static_cast<double>(size) - 1e-6)) - 1;
    ranks.push_back(std::clamp<Index>(rank, 0, size - 1));
  }
  std::vector<Index> distinct = ranks;
  distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
  select(values, 0, size, distinct, execution);
  std::vector<double> result;
  for (const Index rank : ranks) result.push_back(values[rank]);
  return result;
}

}  // namespace

Moments sum_moments(CodesView action, MatrixView expected, MatrixView minimum, IdsView license,
                    IdsView chosen, VectorView cuts, const Execution& execution) {
  const Index pairs = action.rows(), rounds = action.cols();
  require(expected.rows() == pairs && license.size() == pairs && expected.cols() == rounds &&
              minimum.cols() == rounds,
          "the panel's parts differ in shape");
  require(all_within(license, 0, minimum.rows()) && all_within(chosen, 0, pairs),
          "a license or a pair is unknown");
  require((cuts.array() > 0 && cuts.array() < 1).all() && std::is_sorted(cuts.begin(), cuts.end()),
          "the quantiles must rise from above 0 to below 1");

  // The inequalities can number tens of millions, so they are walked three times and never stored.
  std::vector<Index> passes;
  const auto for_each_inequality = [&](const auto& visit) {
    for (Index row = 0; row < chosen.size(); ++row) {
      const Index pair = chosen[row];
      const auto index = expected.row(pair), price = minimum.row(license[pair]);
      passes.clear();
      for (Index round = 0; round < rounds; ++round) {
        if (action(pair, round) == kPass) passes.push_back(round);
      }
      for (Index bid = 0; bid < rounds; ++bid) {
        if (action(pair, bid) != kBid) continue;
        execution.checkpoint();
        const double noise = kNoise * std::abs(index[bid]);
        for (const Index pass : passes) {
          const double gain = index[bid] - index[pass], cost = price[bid] - price[pass];
          const int category = gain > noise    ? (cost > 0 ? 0 : 2)
                               : gain < -noise ? (cost < 0 ? 1 : 3)
                                               : (cost > 0 ? 3 : 2);
          visit(row, category, gain, cost);
        }
      }
    }
  };

  Moments moments;
  for_each_inequality([&](Index, int category, double, double) { ++moments.counts[category]; });

  std::array<std::vector<double>, 2> edges;
  for (int category : {0, 1}) edges[category].reserve(moments.counts[category]);
  for_each_inequality([&](Index, int category, double gain, double) {
    if (category < 2) edges[category].push_back(gain);
  });
  for (auto& gains : edges) gains = quantiles(std::move(gains), cuts, execution);

  const Index bins = cuts.size() + 1;
  moments.sums.setZero(chosen.size(), 4 * bins);
  for_each_inequality([&](Index row, int category, double gain, double cost) {
    if (category >= 2) return;
    const Index bin = std::ranges::lower_bound(edges[category], gain) - edges[category].begin();
    moments.sums(row, 2 * (category * bins + bin)) += gain;
    moments.sums(row, 2 * (category * bins + bin) + 1) += cost;
  });
  return moments;
}

}  // namespace bidwave::rounds
