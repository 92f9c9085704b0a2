#include "rounds/moments.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "rounds/category.hpp"
#include "rounds/quantile_bins.hpp"

namespace bidwave::rounds {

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

  // The inequalities can number hundreds of millions, so they are walked three times and never
  // stored.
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
        for (const Index pass : passes) {
          const double gain = index[bid] - index[pass], cost = price[bid] - price[pass];
          visit(row, categorize(index[bid], index[pass], cost), gain, cost);
        }
      }
    }
  };

  Moments moments;
  std::array<QuantileBins, 2> quantiles{QuantileBins(false), QuantileBins(true)};
  for_each_inequality([&](Index, int category, double gain, double) {
    ++moments.counts[category];
    if (category < 2) quantiles[category].count(gain);
  });
  for (QuantileBins& each : quantiles) each.locate(cuts);
  for_each_inequality([&](Index, int category, double gain, double) {
    if (category < 2) quantiles[category].keep(gain);
  });
  for (QuantileBins& each : quantiles) each.find_edges(execution);

  const Index bins = cuts.size() + 1;
  moments.sums.setZero(chosen.size(), 4 * bins);
  for_each_inequality([&](Index row, int category, double gain, double cost) {
    if (category >= 2) return;
    const Index bin = quantiles[category].bin(gain);
    moments.sums(row, 2 * (category * bins + bin)) += gain;
    moments.sums(row, 2 * (category * bins + bin) + 1) += cost;
  });
  return moments;
}

}  // namespace bidwave::rounds
