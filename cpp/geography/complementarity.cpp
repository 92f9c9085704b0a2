#include "geography/complementarity.hpp"

#include <cmath>
#include <limits>

namespace bidwave {
namespace {

constexpr Index kRowsPerTask = 64;
constexpr double kInfinity = std::numeric_limits<double>::infinity();

bool is_amount(const VectorView& values) {
  return (values.array() >= 0 && values.array() < kInfinity).all();
}

// Each place's share over its total weight, and what it gives to every other place if it has none.
struct Spread {
  Spread(const VectorView& share, const Eigen::ArrayXd& total)
      : scale((total > 0).select(share.array() / total, 0)),
        even((total > 0).select(
            0, share.array() / static_cast<double>(std::max<Index>(1, share.size() - 1)))) {
    require(total.allFinite() && scale.allFinite(),
            "the weights of an index are too large or too small to add up");
  }
  Eigen::ArrayXd scale, even;
};

// Writes 1 / max(km, min_km)^decay, or 0 where that distance is 0. Returns whether all were valid.
template <class Power>
bool write_nearness(const double* km, Index count, double min_km, double* nearness, Power power) {
  const Eigen::Map<const Eigen::ArrayXd> distance(km, count);
  Eigen::Map<Eigen::ArrayXd>(nearness, count) = power(distance.max(min_km)).inverse();
  const double shortest = distance.minCoeff();
  // Outside the diagonal a zero is rare, so it is looked for only after the vectorised pass.
  for (Index place = 0; shortest == 0 && min_km == 0 && place < count; ++place) {
    if (km[place] == 0) nearness[place] = 0;
  }
  return shortest >= 0 && distance.sum() < kInfinity;
}

}  // namespace

Matrix gravity_index(VectorView share, MatrixView km, double decay, double min_km,
                     const Execution& execution) {
  const Index places = share.size();
  require(km.rows() == places && km.cols() == places, "distances must be places x places");
  require(is_amount(share), "population shares must be finite and not negative");
  require(decay >= 0 && decay <= kMaxDecay, "the decay must be from 0 to 50");
  require(min_km >= 0 && min_km < kInfinity, "min_km must be finite and not negative");

  Matrix index(places, places);
  Eigen::ArrayXd total(places);
  const auto write = [&](Index from, Index first, Index count) {
    if (count == 0) return true;
    const auto with = [&](auto power) {
      return write_nearness(km.row(from).data() + first, count, min_km, &index(from, first), power);
    };
    if (decay == 2) return with([](const auto& d) { return d.square(); });
    if (decay == 4) return with([](const auto& d) { return d.square().square(); });
    return with(
        [&](const auto& d) { return d.unaryExpr([&](double x) { return std::pow(x, decay); }); });
  };
  execution.for_ranges(places, kRowsPerTask, [&](Index first, Index end) {
    for (Index from = first; from < end; ++from) {
      require(write(from, 0, from) && write(from, from + 1, places - from - 1),
              "distances must be finite and not negative");
      index(from, from) = 0;
      total[from] = index.row(from).dot(share);
    }
  });

  const Spread spread(share, total);
  execution.for_ranges(places, kRowsPerTask, [&](Index first, Index end) {
    for (Index from = first; from < end; ++from) {
      auto row = index.row(from).transpose().array();
      row = row * (spread.scale[from] * share.array() + share[from] * spread.scale) +
            (spread.even[from] + spread.even);
      index(from, from) = 0;
    }
  });
  return index;
}

Matrix flow_index(VectorView share, IdsView origin, IdsView destination, VectorView trips,
                  const Execution& execution) {
  const Index places = share.size();
  require(origin.size() == trips.size() && destination.size() == trips.size(),
          "origins, destinations and trips differ in number");
  require(all_within(origin, 0, places) && all_within(destination, 0, places),
          "a flow names an unknown place");
  require(is_amount(share) && is_amount(trips), "shares and trips must be finite and not negative");

  Eigen::ArrayXd total = Eigen::ArrayXd::Zero(places);
  for (Index flow = 0; flow < trips.size(); ++flow) {
    if (origin[flow] != destination[flow]) total[origin[flow]] += trips[flow];
  }
  const Spread spread(share, total);
  Matrix index(places, places);
  execution.for_ranges(places, kRowsPerTask, [&](Index first, Index end) {
    for (Index from = first; from < end; ++from) index.row(from) = spread.even[from] + spread.even;
  });
  for (Index flow = 0; flow < trips.size(); ++flow) {
    const Index from = origin[flow], to = destination[flow];
    index(to, from) = index(from, to) += spread.scale[from] * trips[flow];
  }
  index.diagonal().setZero();
  return index;
}

}  // namespace bidwave
