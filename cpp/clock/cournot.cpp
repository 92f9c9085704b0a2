#include "clock/cournot.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace bidwave::clock {
namespace {

// Maximises gain q - curvature q^2 / 2.
struct Parabola {
  double gain;
  double curvature;
};

struct Outputs {
  double high = 0;
  double low = 0;
  // Derivatives of the outputs in the gains: high in high, either in the other, low in low.
  double high_slope = 0;
  double cross_slope = 0;
  double low_slope = 0;
};

Outputs best_outputs(Parabola high, Parabola low, double high_limit, double total_limit) {
  Outputs best;
  best.high = std::clamp(high.gain / high.curvature, 0.0, high_limit);
  best.low = std::max(low.gain / low.curvature, 0.0);
  const auto inside = [&] { return best.high > 0 && best.high < high_limit; };
  if (best.high + best.low <= total_limit) {
    if (inside()) best.high_slope = 1 / high.curvature;
    if (best.low > 0) best.low_slope = 1 / low.curvature;
    return best;
  }
  const double curvature = high.curvature + low.curvature;
  best.high =
      std::clamp((high.gain - low.gain + low.curvature * total_limit) / curvature, 0.0, high_limit);
  best.low = total_limit - best.high;
  if (inside()) {
    best.high_slope = best.low_slope = 1 / curvature;
    best.cross_slope = -1 / curvature;
  }
  return best;
}

struct Tangent {
  double value;
  double slope;
};

// The root in [0, upper] of a piecewise linear function whose slope is at least 1.
template <class Function>
double increasing_root(double upper, const Function& function) {
  constexpr double kRounding = 2 * std::numeric_limits<double>::epsilon();
  double lower = 0, point = 0;
  for (int step = 0; step < 200; ++step) {
    const Tangent tangent = function(point);
    (tangent.value < 0 ? lower : upper) = point;
    const double next = point - tangent.value / tangent.slope;
    if (std::abs(next - point) <= kRounding * point || upper - lower <= kRounding * upper) break;
    point = next > lower && next < upper ? next : (lower + upper) / 2;
  }
  return point;
}

void check(const Product& product, Index firms) {
  require(product.linear_cost.size() == firms && product.quadratic_cost.size() == firms,
          "each firm needs one cost of each kind");
  require(std::isfinite(product.choke_price) && std::isfinite(product.slope) &&
              product.choke_price >= 0 && product.slope > 0,
          "demand needs a choke price of at least 0 and a positive slope");
  require(product.linear_cost.allFinite() && product.quadratic_cost.allFinite() &&
              product.linear_cost.minCoeff() >= 0 && product.quadratic_cost.minCoeff() >= 0,
          "costs must be finite and not negative");
}

// With the total held fixed, a firm's first-order condition is that of this parabola.
Parabola facing(const Product& product, Index firm, double total) {
  return {product.choke_price - product.linear_cost[firm] - product.slope * total,
          product.slope + 2 * product.quadratic_cost[firm]};
}

double profit(const Product& product, Index firm, double total, double output) {
  return (facing(product, firm, total).gain - product.quadratic_cost[firm] * output) * output;
}

// Equation (9), with the smallest multipliers that the marginal profits allow. Each condition
// "multiplier >= 0, slack >= 0, one of them 0" says that the lesser of the two is 0.
double violation(Parabola high, Parabola low, double x, double y, double high_limit,
                 double total_limit) {
  const double margin_high = high.gain - high.curvature * x;
  const double margin_low = low.gain - low.curvature * y;
  const double lambda = std::max(margin_low, 0.0);
  const double mu = std::max(margin_high - lambda, 0.0);
  const double per_unit = std::min(high.curvature, low.curvature);
  const auto pair = [&](double multiplier, double slack) {
    return std::abs(std::min(multiplier, slack * per_unit));
  };
  return std::max({pair(lambda + mu - margin_high, x), pair(lambda - margin_low, y),
                   pair(mu, high_limit - x), pair(lambda, total_limit - x - y)});
}

}  // namespace

CournotEquilibria solve_cournot(const Product& high, const Product& low, MatrixView new_capacity,
                                VectorView legacy_capacity, const Execution& execution) {
  const Index rows = new_capacity.rows(), firms = new_capacity.cols();
  require(firms >= 1 && legacy_capacity.size() == firms, "each firm needs a legacy capacity");
  check(high, firms);
  check(low, firms);
  require(new_capacity.allFinite() && (new_capacity.array() >= 0).all() &&
              legacy_capacity.allFinite() && legacy_capacity.minCoeff() >= 0,
          "capacities must be finite and not negative");
  const double price_scale =
      std::max({high.choke_price, low.choke_price, std::numeric_limits<double>::min()});

  CournotEquilibria found{Matrix(rows, firms), Matrix(rows, firms), Matrix(rows, firms),
                          Vector::Zero(rows)};
  const auto solve_row = [&](Index row) {
    Outputs sum;
    const auto respond = [&](double total_high, double total_low) {
      sum = {};
      for (Index firm = 0; firm < firms; ++firm) {
        const double limit = new_capacity(row, firm);
        const Outputs best =
            best_outputs(facing(high, firm, total_high), facing(low, firm, total_low), limit,
                         limit + legacy_capacity[firm]);
        sum.high += found.high(row, firm) = best.high;
        sum.low += found.low(row, firm) = best.low;
        sum.high_slope += best.high_slope;
        sum.cross_slope += best.cross_slope;
        sum.low_slope += best.low_slope;
      }
    };
    increasing_root(high.choke_price / high.slope, [&](double total_high) {
      increasing_root(low.choke_price / low.slope, [&](double total_low) {
        respond(total_high, total_low);
        return Tangent{total_low - sum.low, 1 + low.slope * sum.low_slope};
      });
      const double feedback =
          low.slope * sum.cross_slope * sum.cross_slope / (1 + low.slope * sum.low_slope);
      return Tangent{total_high - sum.high, 1 + high.slope * (sum.high_slope - feedback)};
    });
    for (Index firm = 0; firm < firms; ++firm) {
      const double x = found.high(row, firm), y = found.low(row, firm);
      const double limit = new_capacity(row, firm);
      found.profit(row, firm) = profit(high, firm, sum.high, x) + profit(low, firm, sum.low, y);
      const double miss = violation(facing(high, firm, sum.high), facing(low, firm, sum.low), x, y,
                                    limit, limit + legacy_capacity[firm]);
      found.residual[row] = std::max(found.residual[row], miss / price_scale);
    }
  };
  execution.for_ranges(rows, 1024, [&](Index first, Index end) {
    for (Index row = first; row < end; ++row) solve_row(row);
  });
  return found;
}

}  // namespace bidwave::clock
