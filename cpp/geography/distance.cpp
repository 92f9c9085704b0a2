#include "geography/distance.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "common/symmetric.hpp"

namespace bidwave {

Matrix haversine_distances(VectorView latitude, VectorView longitude, const Execution& execution) {
  require(latitude.size() == longitude.size(), "latitudes and longitudes differ in number");
  require((latitude.array().abs() <= 90).all(), "a latitude is not between -90 and 90");
  require((longitude.array().abs() <= 180).all(), "a longitude is not between -180 and 180");

  // The root in the formula is half the chord between two points of the unit sphere, so the
  // sines and cosines are needed once a place, not once a pair.
  const Index places = latitude.size();
  Eigen::Matrix3Xd point(3, places);
  for (Index place = 0; place < places; ++place) {
    const double north = latitude[place] * std::numbers::pi / 180;
    const double east = longitude[place] * std::numbers::pi / 180;
    point.col(place) << std::cos(north) * std::cos(east), std::cos(north) * std::sin(east),
        std::sin(north);
  }

  Matrix km(places, places);
  fill_symmetric(km, execution, [&](Index from, Index to) {
    const double half_chord = (point.col(from) - point.col(to)).norm() / 2;
    return 2 * kEarthRadiusKm * std::asin(std::min(1.0, half_chord));
  });
  return km;
}

}  // namespace bidwave
