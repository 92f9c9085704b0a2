// Finds the b for which (1, b) satisfies the most of three inequalities.
#include <cstdio>

#include "maxscore/maximize.hpp"

int main() {
  const bidwave::Matrix rows{{-1, 1}, {3, -1}, {5, 1}};
  const bidwave::Execution execution;
  const bidwave::RowIndex index(rows, bidwave::Ties::kSatisfied, execution);
  const bidwave::Box box{Eigen::Vector2d(1, -100), Eigen::Vector2d(1, 100)};
  const bidwave::Maximum found = bidwave::maximize(index, {&box, 1}, {}, execution);
  std::printf("b = %g satisfies %d rows\n", found.best.beta[1], static_cast<int>(found.best.score));
  return found.best.beta[1] == 2 && found.best.score == 3 ? 0 : 1;
}
