#include "reverse/cash_flow_quartiles.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace bidwave {

ShockTable::ShockTable(MatrixView shocks) {
  require(shocks.cols() >= 1 && shocks.cols() <= 1'000'000, "the number of draws is out of range");
  require((shocks.array().abs() <= 100).all(), "the shocks must be standardised");
  draws = static_cast<int>(shocks.cols());
  padded_draws = (draws + kDrawBlock - 1) / kDrawBlock * kDrawBlock;
  cells.resize(shocks.rows() * padded_draws + kReadAhead);
  for (Index station = 0; station < shocks.rows(); ++station) {
    auto row = Eigen::RowVectorXf::Map(&cells[station * padded_draws], draws);
    row = shocks.row(station).cast<float>();
    summaries.push_back({row.cast<double>().mean(), row.minCoeff(), row.maxCoeff()});
    largest = std::max(largest, double{row.cwiseAbs().maxCoeff()});
  }
}

void QuartileFinder::find(std::span<const Member> group) {
  RankTask task;
  for (int quartile = 0; quartile < 3; ++quartile) {
    const int quarters = static_cast<int>(group.size() - 1) * (quartile + 1);
    task.ranks[2 * quartile] = quarters / 4;
    task.ranks[2 * quartile + 1] = (quarters + 3) / 4;
    weights_[2 * quartile] = (4 - quarters % 4) / 4.0 / table_.draws;
    weights_[2 * quartile + 1] = quarters % 4 / 4.0 / table_.draws;
  }

  // In no draw does a quartile lie outside [low, high]. The margin covers the error of an order
  // found in single precision.
  const double first = group[task.ranks.front()].cash_flow;
  const double last = group[task.ranks.back()].cash_flow;
  const double margin = 3e-7 * std::max({std::abs(first), std::abs(last), 1e-30});
  const double reach = sigma_ * table_.largest * (1 + 1e-9) + margin;
  const double low = first - reach, high = last + reach;

  candidates_.clear();
  shocks_.clear();
  int below = 0;
  for (const Member& member : group) {
    const ShockTable::Summary& shocks = table_.summaries[member.station];
    if (member.cash_flow + sigma_ * shocks.greatest < low) {
      ++below;
    } else if (member.cash_flow + sigma_ * shocks.least <= high) {
      candidates_.push_back(member);
      shocks_.push_back(&table_.cells[Index{member.station} * table_.padded_draws]);
    }
  }
  for (int& rank : task.ranks) rank -= below;

  task.index_bits = std::max(8, static_cast<int>(std::bit_width(candidates_.size() - 1)));
  task.limit = static_cast<float>((1 << (31 - task.index_bits)) - 1);
  const double steps = 1.99 * task.limit / (high - low);
  offsets_.resize(candidates_.size());
  for (std::size_t at = 0; at < candidates_.size(); ++at) {
    offsets_[at] = static_cast<float>((candidates_[at].cash_flow - (low + high) / 2) * steps);
  }
  task.offsets = offsets_;
  task.shocks = shocks_;
  task.scale = static_cast<float>(std::min(sigma_ * steps, 1e30));
  task.draws = table_.padded_draws;
  holders_.resize(kRanks * table_.padded_draws);
  kernel_(task, holders_.data());
}

}  // namespace bidwave
