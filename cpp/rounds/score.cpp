#include "rounds/score.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "rounds/category.hpp"

namespace bidwave::rounds {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
// Covers the rounding in a cost, and in a sum of weights.
constexpr double kSlack = 1e-12;

struct Bound {
  double ratio, weight;
};

class Choices {
 public:
  Choices(const IdMatrixView& spans, const VectorView& price, const VectorView& index,
          const SensitivityView& sensitivity, const Execution& execution)
      : spans_(spans),
        price_(price),
        index_(index),
        sensitivity_(sensitivity),
        execution_(execution) {
    require(index.size() == price.size() && sensitivity.rows() == price.size(),
            "each choice needs a price, an index and a row of sensitivity");
    require(price.allFinite() && index.allFinite(), "prices and the index must be finite");
    require(spans.cols() == 3 && all_within(spans, 0, price.size() + 1),
            "a pair's span lies outside the choices");
  }

  Category category(int bid, int pass) const {
    return categorize(index_[bid], index_[pass], price_[bid] - price_[pass]);
  }
  double cost(int bid, int pass) const { return price_[bid] - price_[pass]; }
  double gain(int bid, int pass) const { return index_[bid] - index_[pass]; }
  double ratio(int bid, int pass) const { return cost(bid, pass) / gain(bid, pass); }

  double relative_variance(int bid, int pass) const {
    double sum = 0;
    for (Index at = 0; at < sensitivity_.cols(); ++at) {
      const double part = static_cast<double>(sensitivity_(bid, at)) - sensitivity_(pass, at);
      sum += part * part;
    }
    const double relative = std::sqrt(sum) / gain(bid, pass);
    require(!std::isnan(relative), "the sensitivity must be finite");
    return relative * relative;
  }

  template <class Visit>
  void for_each(const Visit& visit) const {
    for (Index pair = 0; pair < spans_.rows(); ++pair) {
      execution_.checkpoint();
      for (int bid = spans_(pair, 0); bid < spans_(pair, 1); ++bid) {
        for (int pass = spans_(pair, 1); pass < spans_(pair, 2); ++pass) visit(bid, pass);
      }
    }
  }

  // Visits the bounds of one category in which the pass costs no more than the bid at `beta`, and
  // perhaps others. At 0 that is every lower bound; at a cap, every upper bound under it. A visit
  // may lower `beta`.
  template <class Visit>
  void for_each_crossed(Category wanted, const double& beta, const Visit& visit) const {
    std::vector<int> passes;
    for (Index pair = 0; pair < spans_.rows(); ++pair) {
      const int first = spans_(pair, 0), middle = spans_(pair, 1), end = spans_(pair, 2);
      if (first >= middle || middle >= end) continue;
      const double at = beta;
      const auto net = [&](int choice, double side) {
        if (!(at < kInfinity)) return side * kInfinity;
        const double paid = price_[choice], gained = at * index_[choice];
        return paid - gained + side * kSlack * (std::abs(paid) + std::abs(gained));
      };
      double dearest = -kInfinity, cheapest = kInfinity;
      for (int bid = first; bid < middle; ++bid) dearest = std::max(dearest, net(bid, 1));
      passes.clear();
      for (int pass = middle; pass < end; ++pass) {
        if (net(pass, -1) > dearest) continue;
        passes.push_back(pass);
        cheapest = std::min(cheapest, net(pass, -1));
      }
      if (passes.empty()) continue;
      execution_.checkpoint();
      for (int bid = first; bid < middle; ++bid) {
        if (net(bid, 1) < cheapest) continue;
        for (const int pass : passes) {
          if (category(bid, pass) == wanted) visit(pair, bid, pass);
        }
      }
    }
  }

 private:
  const IdMatrixView& spans_;
  const VectorView &price_, &index_;
  const SensitivityView& sensitivity_;
  const Execution& execution_;
};

// The score, less its level at 0, at 0 and at each lower bound up to the cap. Both lists are
// sorted.
struct Climb {
  std::vector<Bound> steps{{0, 0}};  // beta, and the score there
  double best = 0;
  double reach = 0;  // the most that the score can be beyond the cap

  Climb(const std::vector<Bound>& lower, const std::vector<Bound>& upper, double cap) {
    auto next = upper.begin();
    for (const Bound& bound : lower) {
      // An upper bound still holds at its own ratio.
      for (; next != upper.end() && next->ratio < bound.ratio; ++next) reach -= next->weight;
      reach += bound.weight;
      if (bound.ratio > cap) continue;
      steps.push_back({bound.ratio, reach});
      best = std::max(best, reach);
    }
  }
};

}  // namespace

Tally tally_bounds(IdMatrixView spans, VectorView price, VectorView index,
                   SensitivityView sensitivity, const Execution& execution) {
  const Choices choices(spans, price, index, sensitivity, execution);
  Tally tally;
  std::vector<double> variances;
  choices.for_each([&](int bid, int pass) {
    const Category category = choices.category(bid, pass);
    ++tally.counts[category];
    if (category == kLowerBound) variances.push_back(choices.relative_variance(bid, pass));
  });
  tally.variances = Vector::Map(variances.data(), std::ssize(variances));
  return tally;
}

std::pair<double, double> maximize_score(IdMatrixView spans, VectorView times, VectorView price,
                                         VectorView index, SensitivityView sensitivity,
                                         double floor, double guess, const Execution& execution) {
  const Choices choices(spans, price, index, sensitivity, execution);
  require(times.size() == spans.rows() && times.allFinite() && (times.array() > 0).all(),
          "each pair must count a positive number of times");
  require(floor > 0 && guess >= 0, "the floor must be positive, and the guess not negative");
  const auto list = [&](Category category, double beta, double cap) {
    std::vector<Bound> bounds;
    choices.for_each_crossed(category, beta, [&](Index pair, int bid, int pass) {
      if (const double ratio = choices.ratio(bid, pass); ratio <= cap) {
        const double spread = floor + choices.relative_variance(bid, pass);
        bounds.push_back({ratio, times[pair] * std::abs(choices.cost(bid, pass)) / spread});
      }
    });
    std::ranges::stable_sort(bounds, {}, &Bound::ratio);
    return bounds;
  };

  double low = 0, last = 0;
  if (const std::vector<Bound> lower = list(kLowerBound, 0, kInfinity); !lower.empty()) {
    double tie = 0;
    for (const Bound& bound : lower) tie += kSlack * bound.weight;
    double cap = std::max({guess, lower.front().ratio, std::numeric_limits<double>::min()});
    for (;; cap *= 2) {
      cap = std::min(cap, lower.back().ratio);
      const Climb climb(lower, list(kUpperBound, cap, cap), cap);
      if (cap < lower.back().ratio && climb.reach >= climb.best - tie) continue;
      low = kInfinity;
      for (const auto [beta, score] : climb.steps) {
        if (score >= climb.best - tie) low = std::min(low, beta), last = beta;
      }
      break;
    }
  }

  double high = kInfinity;
  choices.for_each_crossed(kUpperBound, high, [&](Index, int bid, int pass) {
    if (const double ratio = choices.ratio(bid, pass); ratio >= last) high = std::min(high, ratio);
  });
  return {low, high};
}

Vector shift_index(VectorView index, SensitivityView sensitivity, VectorView errors) {
  require(sensitivity.rows() == index.size() && sensitivity.cols() == errors.size(),
          "the sensitivity must be choices x errors");
  const Eigen::RowVectorXf single = errors.cast<float>();
  Vector shifted(index.size());
  for (Index row = 0; row < index.size(); ++row) {
    shifted[row] = index[row] + sensitivity.row(row).dot(single);
  }
  return shifted;
}

}  // namespace bidwave::rounds
