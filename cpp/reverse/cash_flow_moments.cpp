#include "reverse/cash_flow_moments.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "reverse/cash_flow_kernel.hpp"

namespace bidwave {
namespace {

constexpr double kLargest = 1e100;
constexpr Index kLargestGroup = 1 << 20;
constexpr Index kGroupsPerTask = 8;

}  // namespace

struct CashFlowMoments::Prediction {
  Vector non_broadcast;
  Vector cash_flow;
  double sigma;
  bool finite;
};

// Which stations hold a group's quartiles. Quartile q lies between ranks 2q and 2q + 1.
struct CashFlowMoments::Quartiles {
  std::array<double, kRanks> weights;
  // The stations that can hold one, and for each rank and draw a place in that list.
  std::vector<std::int32_t> stations;
  std::vector<std::int32_t> holders;
  std::vector<const float*> shocks;
  std::vector<double> cash_flows;
  std::vector<float> offsets;
};

CashFlowMoments::CashFlowMoments(MatrixView linear, MatrixView logarithmic, MatrixView shocks,
                                 IdsView members, CountsView starts)
    : linear_(linear), logarithmic_(logarithmic), members_(members), starts_(starts) {
  const Index stations = linear.rows();
  require(logarithmic.rows() == stations && shocks.rows() == stations,
          "the regressors and the shocks need a row for each station");
  require(shocks.cols() >= 1 && shocks.cols() <= 1'000'000, "the number of draws is out of range");
  require(linear.allFinite() && logarithmic.allFinite() && (shocks.array().abs() <= 100).all(),
          "the regressors must be finite, and the shocks standardised");
  require(all_within(members, 0, stations), "a group has a station that does not exist");
  require(starts.size() >= 1 && starts[0] == 0 && starts[groups()] == members.size() &&
              all_within(starts, 0, members.size() + 1),
          "the groups must cover the list of members");
  for (Index group = 0; group < groups(); ++group) {
    const Index size = starts[group + 1] - starts[group];
    require(size >= 1 && size <= kLargestGroup, "a group needs from one to a million stations");
  }

  draws_ = static_cast<int>(shocks.cols());
  padded_draws_ = (draws_ + kDrawBlock - 1) / kDrawBlock * kDrawBlock;
  shocks_.resize(stations * padded_draws_);
  mean_shock_ = least_shock_ = greatest_shock_ = Vector::Zero(stations);
  for (Index station = 0; station < stations; ++station) {
    auto row = Eigen::RowVectorXf::Map(&shocks_[station * padded_draws_], draws_);
    row = shocks.row(station).cast<float>();
    mean_shock_[station] = row.cast<double>().mean();
    least_shock_[station] = row.minCoeff();
    greatest_shock_[station] = row.maxCoeff();
  }
}

CashFlowMoments::Prediction CashFlowMoments::predict(VectorView parameters) const {
  require(parameters.size() == linear_.cols() + logarithmic_.cols() + 1 && parameters.allFinite(),
          "each regressor needs a finite coefficient, and then comes sigma");
  Prediction prediction;
  prediction.sigma = parameters[parameters.size() - 1];
  require(prediction.sigma >= 0, "sigma cannot be negative");
  prediction.non_broadcast =
      logarithmic_.lazyProduct(parameters.segment(linear_.cols(), logarithmic_.cols()));
  prediction.non_broadcast = prediction.non_broadcast.array().exp();
  prediction.cash_flow = linear_ * parameters.head(linear_.cols()) + prediction.non_broadcast;
  prediction.finite =
      (prediction.cash_flow.array().abs() <= kLargest).all() && prediction.sigma <= kLargest;
  return prediction;
}

void CashFlowMoments::locate(Index group, const Prediction& prediction, Quartiles& found) const {
  const auto members = members_.segment(starts_[group], starts_[group + 1] - starts_[group]);
  const int size = static_cast<int>(members.size());
  RankTask task;
  for (int quartile = 0; quartile < 3; ++quartile) {
    const int quarters = (size - 1) * (quartile + 1);
    task.ranks[2 * quartile] = quarters / 4;
    task.ranks[2 * quartile + 1] = (quarters + 3) / 4;
    found.weights[2 * quartile + 1] = quarters % 4 / 4.0 / draws_;
    found.weights[2 * quartile] = (4 - quarters % 4) / 4.0 / draws_;
  }

  // In no draw does a quartile lie outside [low, high].
  auto& flows = found.cash_flows;
  flows.resize(size);
  double reach = 0;
  for (int at = 0; at < size; ++at) {
    flows[at] = prediction.cash_flow[members[at]];
    reach = std::max({reach, -least_shock_[members[at]], greatest_shock_[members[at]]});
  }
  const double sigma = prediction.sigma;
  const auto first = flows.begin() + task.ranks.front(), last = flows.begin() + task.ranks.back();
  std::nth_element(flows.begin(), last, flows.end());
  std::nth_element(flows.begin(), first, last);
  const double low = *first - sigma * reach, high = *last + sigma * reach;

  found.stations.clear();
  found.shocks.clear();
  flows.clear();
  int below = 0;
  for (const std::int32_t station : members) {
    const double flow = prediction.cash_flow[station];
    if (flow + sigma * greatest_shock_[station] < low) {
      ++below;
    } else if (flow + sigma * least_shock_[station] <= high) {
      found.stations.push_back(station);
      found.shocks.push_back(&shocks_[Index{station} * padded_draws_]);
      flows.push_back(flow);
    }
  }
  for (int& rank : task.ranks) rank -= below;

  task.index_bits = std::max(8, static_cast<int>(std::bit_width(flows.size() - 1)));
  task.limit = static_cast<float>((1 << (31 - task.index_bits)) - 1);
  const double steps = 1.99 * task.limit / std::max(high - low, 1 / kLargest);
  found.offsets.resize(flows.size());
  for (std::size_t at = 0; at < flows.size(); ++at) {
    found.offsets[at] = static_cast<float>((flows[at] - (low + high) / 2) * steps);
  }
  task.offsets = found.offsets;
  task.shocks = found.shocks;
  task.scale = static_cast<float>(std::min(sigma * steps, 1e30));
  task.draws = padded_draws_;
  found.holders.resize(kRanks * padded_draws_);
  find_rank_holders(task, found.holders.data());
}

Matrix CashFlowMoments::moments(VectorView parameters, const Execution& execution) const {
  const Prediction prediction = predict(parameters);
  if (!prediction.finite) return Matrix::Constant(groups(), kMoments, INFINITY);
  Matrix moments = Matrix::Zero(groups(), kMoments);
  execution.for_ranges(groups(), kGroupsPerTask, [&](Index first, Index end) {
    Quartiles found;
    for (Index group = first; group < end; ++group) {
      double cash_flow = 0, non_broadcast = 0;
      for (Index at = starts_[group]; at < starts_[group + 1]; ++at) {
        const std::int32_t station = members_[at];
        cash_flow += prediction.cash_flow[station] + prediction.sigma * mean_shock_[station];
        non_broadcast += prediction.non_broadcast[station];
      }
      const auto size = static_cast<double>(starts_[group + 1] - starts_[group]);
      moments(group, 0) = cash_flow / size;
      moments(group, 4) = non_broadcast / size;

      locate(group, prediction, found);
      for (int rank = 0; rank < kRanks; ++rank) {
        if (found.weights[rank] == 0) continue;
        const std::int32_t* const holders = &found.holders[rank * padded_draws_];
        double flows = 0, shocks = 0;
        for (int draw = 0; draw < draws_; ++draw) {
          flows += found.cash_flows[holders[draw]];
          shocks += found.shocks[holders[draw]][draw];
        }
        moments(group, 1 + rank / 2) += found.weights[rank] * (flows + prediction.sigma * shocks);
      }
    }
  });
  return moments;
}

Matrix CashFlowMoments::jacobian(VectorView parameters, const Execution& execution) const {
  const Prediction prediction = predict(parameters);
  require(prediction.finite, "the cash flows overflow at these parameters");
  const Index sigma = parameters.size() - 1;
  Matrix slopes = Matrix::Zero(groups() * kMoments, parameters.size());
  const auto add = [&](Index moment, std::int32_t station, double weight) {
    auto row = slopes.row(moment);
    row.head(linear_.cols()) += weight * linear_.row(station);
    row.segment(linear_.cols(), logarithmic_.cols()) +=
        weight * prediction.non_broadcast[station] * logarithmic_.row(station);
  };
  execution.for_ranges(groups(), kGroupsPerTask, [&](Index first, Index end) {
    Quartiles found;
    std::vector<double> weights;
    for (Index group = first; group < end; ++group) {
      const Index mean = group * kMoments;
      const double share = 1 / static_cast<double>(starts_[group + 1] - starts_[group]);
      for (Index at = starts_[group]; at < starts_[group + 1]; ++at) {
        add(mean, members_[at], share);
        slopes(mean, sigma) += share * mean_shock_[members_[at]];
      }
      slopes.row(mean + 4).segment(linear_.cols(), logarithmic_.cols()) =
          slopes.row(mean).segment(linear_.cols(), logarithmic_.cols());

      locate(group, prediction, found);
      for (int quartile = 0; quartile < 3; ++quartile) {
        weights.assign(found.stations.size(), 0);
        for (const int rank : {2 * quartile, 2 * quartile + 1}) {
          for (int draw = 0; draw < draws_; ++draw) {
            const std::int32_t holder = found.holders[rank * padded_draws_ + draw];
            weights[holder] += found.weights[rank];
            slopes(mean + 1 + quartile, sigma) += found.weights[rank] * found.shocks[holder][draw];
          }
        }
        for (std::size_t at = 0; at < weights.size(); ++at) {
          if (weights[at] > 0) add(mean + 1 + quartile, found.stations[at], weights[at]);
        }
      }
    }
  });
  return slopes;
}

}  // namespace bidwave
