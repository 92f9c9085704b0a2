#include "reverse/cash_flow_moments.hpp"

#include <array>
#include <bit>
#include <cmath>
#include <numeric>

namespace bidwave {
namespace {

constexpr double kLargest = 1e30;
constexpr Index kGroupsPerTask = 64;

// The positions in rising order of the values in single precision: a radix sort.
std::vector<std::int32_t> rising_order(const Vector& values) {
  constexpr int kBits = 11, kDigits = 3;
  constexpr std::uint32_t kMask = (1u << kBits) - 1;
  std::vector<std::uint32_t> keys(values.size());
  std::vector<std::array<std::int32_t, kMask + 1>> places(kDigits);
  for (Index at = 0; at < values.size(); ++at) {
    const auto bits = std::bit_cast<std::uint32_t>(static_cast<float>(values[at]));
    keys[at] = bits >> 31 ? ~bits : bits | 1u << 31;
    for (int digit = 0; digit < kDigits; ++digit)
      ++places[digit][keys[at] >> kBits * digit & kMask];
  }
  std::vector<std::int32_t> order(values.size()), next(values.size());
  std::iota(order.begin(), order.end(), 0);
  for (int digit = 0; digit < kDigits; ++digit) {
    auto& place = places[digit];
    std::exclusive_scan(place.begin(), place.end(), place.begin(), 0);
    for (const std::int32_t at : order) next[place[keys[at] >> kBits * digit & kMask]++] = at;
    order.swap(next);
  }
  return order;
}

}  // namespace

struct CashFlowMoments::Prediction {
  Vector non_broadcast;
  Vector cash_flow;
  double sigma;
  bool finite;
};

CashFlowMoments::CashFlowMoments(MatrixView linear, MatrixView logarithmic, MatrixView shocks,
                                 IdsView members, CountsView starts)
    : logarithmic_(logarithmic), shocks_(shocks), starts_(starts) {
  const Index stations = linear.rows();
  require(logarithmic.rows() == stations && shocks.rows() == stations,
          "the regressors and the shocks need a row for each station");
  require(std::max({linear.size(), stations, starts.size()}) <= INT32_MAX,
          "there are too many stations or groups");
  require(linear.allFinite() && logarithmic.allFinite(), "the regressors must be finite");
  require(all_within(members, 0, stations), "a group has a station that does not exist");
  require(starts.size() >= 1 && starts[0] == 0 && starts[groups()] == members.size() &&
              all_within(starts, 0, members.size() + 1),
          "the groups must cover the list of members");
  for (Index group = 0; group < groups(); ++group) {
    const Index size = starts[group + 1] - starts[group];
    require(size >= 1 && size <= QuartileFinder::kLargestGroup,
            "a group needs from one to a million stations");
  }
  linear_ = linear.sparseView();

  first_group_.assign(stations + 1, 0);
  for (const std::int32_t station : members) ++first_group_[station];
  std::partial_sum(first_group_.begin(), first_group_.end(), first_group_.begin());
  groups_of_.resize(members.size());
  for (Index group = 0; group < groups(); ++group) {
    for (Index at = starts[group]; at < starts[group + 1]; ++at) {
      groups_of_[--first_group_[members[at]]] = static_cast<std::int32_t>(group);
    }
  }
}

CashFlowMoments::Prediction CashFlowMoments::predict(VectorView parameters) const {
  require(parameters.size() == linear_.cols() + logarithmic_.cols() + 1 && parameters.allFinite(),
          "each regressor needs a finite coefficient, and then comes sigma");
  Prediction prediction;
  prediction.sigma = parameters[parameters.size() - 1];
  require(prediction.sigma >= 0, "sigma cannot be negative");
  prediction.non_broadcast = logarithmic_ * parameters.segment(linear_.cols(), logarithmic_.cols());
  prediction.non_broadcast = prediction.non_broadcast.array().exp();
  prediction.cash_flow = linear_ * parameters.head(linear_.cols()) + prediction.non_broadcast;
  prediction.finite =
      (prediction.cash_flow.array().abs() <= kLargest).all() && prediction.sigma <= kLargest;
  return prediction;
}

template <class Visit>
void CashFlowMoments::for_each_group(const Prediction& prediction, const Execution& execution,
                                     const Visit& visit) const {
  // One sort of all the stations puts every group in order.
  std::vector<std::int32_t> ordered(groups_of_.size());
  Counts next = starts_;
  for (const std::int32_t station : rising_order(prediction.cash_flow)) {
    for (Index at = first_group_[station], end = first_group_[station + 1]; at < end; ++at) {
      ordered[next[groups_of_[at]]++] = station;
    }
  }
  execution.for_ranges(groups(), kGroupsPerTask, [&](Index first, Index end) {
    QuartileFinder finder(shocks_, prediction.sigma);
    std::vector<Member> members;
    for (Index group = first; group < end; ++group) {
      execution.checkpoint();
      members.resize(starts_[group + 1] - starts_[group]);
      const std::int32_t* station = &ordered[starts_[group]];
      for (Member& member : members) member = {prediction.cash_flow[*station], *station}, ++station;
      finder.find(members);
      visit(group, std::span<const Member>(members), finder);
    }
  });
}

Matrix CashFlowMoments::moments(VectorView parameters, const Execution& execution) const {
  const Prediction prediction = predict(parameters);
  if (!prediction.finite) return Matrix::Constant(groups(), kMoments, INFINITY);
  Matrix moments = Matrix::Zero(groups(), kMoments);
  for_each_group(prediction, execution, [&](Index group, auto members, const auto& finder) {
    double cash_flow = 0, non_broadcast = 0;
    for (const auto& [expected, station] : members) {
      cash_flow += expected + prediction.sigma * shocks_.summaries[station].mean;
      non_broadcast += prediction.non_broadcast[station];
    }
    moments(group, 0) = cash_flow / static_cast<double>(members.size());
    moments(group, 4) = non_broadcast / static_cast<double>(members.size());

    for (int quartile = 1; quartile <= 3; ++quartile) {
      finder.for_each_rank(quartile, [&](double weight, auto holders) {
        double expected = 0;
        double shocks = 0;
        for (std::size_t draw = 0; draw < holders.size(); ++draw) {
          expected += finder.candidates()[holders[draw]].cash_flow;
          shocks += finder.shocks_of(holders[draw])[draw];
        }
        moments(group, quartile) += weight * (expected + prediction.sigma * shocks);
      });
    }
  });
  return moments;
}

Matrix CashFlowMoments::jacobian(VectorView parameters, const Execution& execution) const {
  const Prediction prediction = predict(parameters);
  require(prediction.finite, "the cash flows overflow at these parameters");
  const Index first_logarithmic = linear_.cols(), sigma = parameters.size() - 1;
  Matrix slopes = Matrix::Zero(groups() * kMoments, parameters.size());
  const auto add = [&](Index moment, std::int32_t station, double weight) {
    double* const row = &slopes(moment, 0);
    for (decltype(linear_)::InnerIterator term(linear_, station); term; ++term) {
      row[term.col()] += weight * term.value();
    }
    const double revenue = weight * prediction.non_broadcast[station];
    for (Index term = 0; term < logarithmic_.cols(); ++term) {
      row[first_logarithmic + term] += revenue * logarithmic_(station, term);
    }
  };
  for_each_group(prediction, execution, [&](Index group, auto members, const auto& finder) {
    const Index mean = group * kMoments;
    const double share = 1 / static_cast<double>(members.size());
    for (const Member& member : members) {
      add(mean, member.station, share);
      slopes(mean, sigma) += share * shocks_.summaries[member.station].mean;
    }
    slopes.row(mean + 4).segment(first_logarithmic, logarithmic_.cols()) =
        slopes.row(mean).segment(first_logarithmic, logarithmic_.cols());

    std::vector<double> weights;
    for (int quartile = 1; quartile <= 3; ++quartile) {
      weights.assign(finder.candidates().size(), 0);
      finder.for_each_rank(quartile, [&](double weight, auto holders) {
        double shocks = 0;
        for (std::size_t draw = 0; draw < holders.size(); ++draw) {
          weights[holders[draw]] += weight;
          shocks += finder.shocks_of(holders[draw])[draw];
        }
        slopes(mean + quartile, sigma) += weight * shocks;
      });
      for (std::size_t at = 0; at < weights.size(); ++at) {
        if (weights[at] > 0) add(mean + quartile, finder.candidates()[at].station, weights[at]);
      }
    }
  });
  return slopes;
}

}  // namespace bidwave
