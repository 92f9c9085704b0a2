#include "clock/selection.hpp"

#include <bit>
#include <cmath>

#include "clock/cube_search.hpp"
#include "clock/roots.hpp"

namespace bidwave::clock {
namespace {

constexpr double kInterior = 1e-9;
constexpr double kRiskTie = 1e-7;

// The firms in `mixing` mix so that those in `indifferent` are so; of the rest, `dropping` drop.
struct Support {
  unsigned mixing;
  unsigned indifferent;
  unsigned dropping;
};

void add_mixed(const System& game, Support support, double margin, std::vector<Point>& found) {
  System system;
  for (int firm = 0; firm < game.size; ++firm) {
    if (!(support.indifferent >> firm & 1)) continue;
    Corners& function = system.functions[system.size++];
    bool gains = false, loses = false;
    unsigned corner = 0, subset = 0;
    do {
      const double gain = game.functions[firm][subset | support.dropping];
      function[corner++] = std::abs(gain) <= kIndifference ? 0 : gain;
      gains |= gain > kIndifference;
      loses |= gain < -kIndifference;
      subset = (subset - support.mixing) & support.mixing;
    } while (subset);
    if (!(gains && loses)) return;
  }

  std::vector<Point> roots;
  isolated_roots(system, support.mixing == support.indifferent, roots);
  for (const Point& root : roots) {
    Point profile{};
    bool inside = true;
    for (int firm = 0, variable = 0; firm < game.size; ++firm) {
      if (support.mixing >> firm & 1) {
        profile[firm] = root[variable++];
        inside &= profile[firm] > margin && profile[firm] < 1 - margin;
      } else {
        profile[firm] = support.dropping >> firm & 1;
      }
    }
    if (inside && deviation_gain(game, profile) <= kIndifference) add_distinct(found, 0, profile);
  }
}

void add_pure(const System& game, std::vector<Point>& found) {
  Corners risks;
  double highest = 0;
  for (unsigned corner = 0; corner < game.corners(); ++corner) {
    double risk = 1;
    bool stable = true;
    for (int firm = 0; firm < game.size; ++firm) {
      const double gain = game.functions[firm][corner];
      const double loss = corner >> firm & 1 ? gain : -gain;
      stable &= loss >= -kIndifference;
      risk *= loss > kIndifference ? loss : 0;
    }
    risks[corner] = stable ? risk : -1;
    highest = std::max(highest, risks[corner]);
  }
  for (unsigned corner = 0; corner < game.corners(); ++corner) {
    if (risks[corner] < highest * (1 - kRiskTie)) continue;
    Point& profile = found.emplace_back();
    for (int firm = 0; firm < game.size; ++firm) profile[firm] = corner >> firm & 1;
  }
}

// Calls visit(mixing, dropping) for every way to have some firms mix and the others not.
template <class Visit>
void for_each_support(const System& game, const Visit& visit) {
  for (unsigned mixing = 1; mixing < game.corners(); ++mixing) {
    for (unsigned dropping = 0; dropping < game.corners(); ++dropping) {
      if (!(mixing & dropping)) visit(mixing, dropping);
    }
  }
}

}  // namespace

double deviation_gain(const System& game, const Point& profile) {
  double largest = 0;
  for (int firm = 0; firm < game.size; ++firm) {
    const double gain = value_at(game.functions[firm], game.size, profile);
    largest = std::max(largest, deviation_gain(gain, profile[firm]));
  }
  return largest;
}

System game_of(MatrixView gains) {
  require(gains.rows() >= 1 && gains.rows() <= kMaxFirms && gains.cols() == 1 << gains.rows() &&
              gains.allFinite(),
          "a game needs a finite gain for each firm at each corner");
  System game{static_cast<int>(gains.rows()), {}};
  for (int firm = 0; firm < game.size; ++firm) {
    std::copy_n(gains.row(firm).data(), gains.cols(), game.functions[firm].begin());
  }
  return game;
}

void select_equilibria(const System& game, std::vector<Point>& equilibria) {
  const unsigned everyone = game.corners() - 1;
  equilibria.clear();
  add_mixed(game, {everyone, everyone, 0}, kInterior, equilibria);
  if (!equilibria.empty()) return;

  add_pure(game, equilibria);
  if (!equilibria.empty()) return;

  for_each_support(game, [&](unsigned mixing, unsigned dropping) {
    if (mixing != everyone) add_mixed(game, {mixing, mixing, dropping}, kInterior, equilibria);
  });
  if (!equilibria.empty()) return;

  // A continuum ends where a firm that does not mix becomes indifferent too.
  for_each_support(game, [&](unsigned mixing, unsigned dropping) {
    for (unsigned indifferent = 1; indifferent <= everyone; ++indifferent) {
      if (std::popcount(indifferent) != std::popcount(mixing)) continue;
      add_mixed(game, {mixing, indifferent, dropping}, 0, equilibria);
    }
  });
  if (equilibria.empty()) equilibria = search_cube(game);
}

}  // namespace bidwave::clock
