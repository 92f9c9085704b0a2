#include "geography/complementarity.hpp"

#include <cmath>
#include <limits>

#include "common/symmetric.hpp"

namespace bidwave {
namespace {

constexpr Index kRowsPerTask = 64;
constexpr double kInfinity = std::numeric_limits<double>::infinity();

bool is_amount(const VectorView& values) {
  return (values.array() >= 0 && values.array() < kInfinity).all();
}

// Turns weights, whose diagonal is 0, into S in place.
void weights_to_index(Matrix& weight, const VectorView& share, const Execution& execution) {
  const Index places = share.size();
  Vector scale(places);
  execution.for_ranges(places, kRowsPerTask, [&](Index first, Index end) {
    for (Index place = first; place < end; ++place) {
      double total = weight.row(place).sum();
      if (total == 0) {
        weight.row(place).setOnes();
        total = static_cast<double>(std::max<Index>(1, places - 1));
      }
      scale[place] = share[place] / total;
      require(std::isfinite(total) && std::isfinite(scale[place]),
              "the weights of an index are too large or too small to add up");
    }
  });
  fill_symmetric(weight, execution, [&](Index i, Index j) {
    return scale[i] * weight(i, j) + scale[j] * weight(j, i);
  });
}

void raise(Eigen::ArrayXd& base, double exponent) {
  if (exponent == 2) {
    base = base.square();
  } else if (exponent == 4) {
    base = base.square().square();
  } else if (exponent != 1) {
    for (double& value : base) value = value > 0 ? std::pow(value, exponent) : 0;
  }
}

}  // namespace

Matrix gravity_index(VectorView share, MatrixView km, double decay, double min_km,
                     const Execution& execution) {
  const Index places = share.size();
  require(km.rows() == places && km.cols() == places, "distances must be places x places");
  require(is_amount(share), "population shares must be finite and not negative");
  require(decay >= 0 && decay < kInfinity, "the decay must be finite and not negative");
  require(min_km >= 0 && min_km < kInfinity, "min_km must be finite and not negative");

  Matrix weight(places, places);
  execution.for_ranges(places, kRowsPerTask, [&](Index first, Index end) {
    Eigen::ArrayXd nearness(places);
    for (Index from = first; from < end; ++from) {
      require(is_amount(km.row(from)), "distances must be finite and not negative");
      for (Index to = 0; to < places; ++to) {
        const double distance = std::max(km(from, to), min_km);
        nearness[to] = distance > 0 && share[to] > 0 ? distance : kInfinity;
      }
      nearness[from] = kInfinity;
      // Only ratios within a row matter. Measuring from the nearest place keeps a steep decay
      // from underflowing every weight.
      const double nearest = nearness.minCoeff();
      nearness = (nearest < kInfinity ? nearest : 0) / nearness;
      raise(nearness, decay);
      weight.row(from) = nearness * share.array();
    }
  });
  weights_to_index(weight, share, execution);
  return weight;
}

Matrix flow_index(VectorView share, IdsView origin, IdsView destination, VectorView trips,
                  const Execution& execution) {
  const Index places = share.size();
  require(origin.size() == trips.size() && destination.size() == trips.size(),
          "origins, destinations and trips differ in number");
  require(all_within(origin, 0, places) && all_within(destination, 0, places),
          "a flow names an unknown place");
  require(is_amount(share) && is_amount(trips), "shares and trips must be finite and not negative");

  Matrix weight = Matrix::Zero(places, places);
  for (Index flow = 0; flow < trips.size(); ++flow) {
    if (origin[flow] != destination[flow]) weight(origin[flow], destination[flow]) += trips[flow];
  }
  weights_to_index(weight, share, execution);
  return weight;
}

}  // namespace bidwave
