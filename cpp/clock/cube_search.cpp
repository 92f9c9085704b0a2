#include "clock/cube_search.hpp"

#include <algorithm>
#include <numeric>
#include <optional>

#include "clock/roots.hpp"
#include "clock/selection.hpp"
#include "common/require.hpp"

namespace bidwave::clock {
namespace {

// For all orders together; a fraction of a second.
constexpr int kMostBoxes = 600'000;

struct Box {
  System game;
  Point low{};
  Point high{};

  void keep(int firm, double from, double to) {
    narrow<kMaxFirms>(game, firm, from, to);
    const double start = low[firm], end = high[firm];
    low[firm] = (1 - from) * start + from * end;
    high[firm] = (1 - to) * start + to * end;
  }

  Point centre() const {
    Point point;
    for (int firm = 0; firm < kMaxFirms; ++firm) point[firm] = (low[firm] + high[firm]) / 2;
    return point;
  }

  // Pins each firm that has one best action throughout. False if that action is outside the box.
  bool pin() {
    for (int firm = 0; firm < game.size; ++firm) {
      const auto first = game.functions[firm].begin();
      const auto [least, most] = std::minmax_element(first, first + game.corners());
      if (*least <= kIndifference / 4 && *most >= -kIndifference / 4) continue;
      const double action = *least > 0;
      if (action < low[firm] || action > high[firm]) return false;
      if (low[firm] == high[firm]) continue;
      keep(firm, action, action);
      firm = -1;
    }
    return true;
  }
};

std::optional<Point> search(const System& game, const std::vector<int>& order, int budget) {
  std::vector<Box> open{{{game.size, {}}}};
  for (int firm = 0; firm < game.size; ++firm) {
    std::copy_n(game.functions[firm].begin(), game.corners(), open[0].game.functions[firm].begin());
  }
  std::fill_n(open[0].high.begin(), game.size, 1.0);
  for (; !open.empty() && budget > 0; --budget) {
    Box box = open.back();
    open.pop_back();
    if (!box.pin()) continue;
    if (deviation_gain(game, box.centre()) <= kIndifference) return box.centre();
    const int firm = *std::max_element(order.begin(), order.end(), [&](int one, int other) {
      return box.high[one] - box.low[one] < box.high[other] - box.low[other];
    });
    Box other = box;
    box.keep(firm, 0, 0.5);
    other.keep(firm, 0.5, 1);
    if (deviation_gain(game, box.centre()) > deviation_gain(game, other.centre())) {
      std::swap(box, other);
    }
    open.push_back(other);
    open.push_back(box);
  }
  return std::nullopt;
}

}  // namespace

std::vector<Point> search_cube(const System& game) {
  std::vector<int> order(game.size);
  std::iota(order.begin(), order.end(), 0);
  int budget = kMostBoxes;
  for (int firms = 2; firms <= game.size; ++firms) budget /= firms;
  std::vector<Point> found;
  do {
    if (const auto profile = search(game, order, budget)) add_distinct(found, 0, *profile);
  } while (std::next_permutation(order.begin(), order.end()));
  require(!found.empty(),
          "one round of this auction is too nearly degenerate for an equilibrium to be verified; "
          "change the price step or a payoff slightly");
  return found;
}

}  // namespace bidwave::clock
