#include "maxscore/select.hpp"

#include <algorithm>
#include <vector>

namespace bidwave {

Matrix select_rows(MatrixView matrix, CountsView starts, IdMatrixView units, Index unit_count,
                   IdsView drawn) {
  require(starts.size() == units.rows() + 1 && starts[0] >= 0 &&
              std::is_sorted(starts.begin(), starts.end()) && starts[units.rows()] <= matrix.rows(),
          "the groups must be consecutive ranges of the rows");
  require(unit_count >= 0 && all_within(units, 0, unit_count) && all_within(drawn, 0, unit_count),
          "a unit is out of range");

  std::vector<char> is_drawn(unit_count);
  for (const auto unit : drawn) is_drawn[unit] = 1;
  std::vector<Index> kept;
  Index rows = 0;
  for (Index group = 0; group < units.rows(); ++group) {
    char keep = 1;
    for (const auto unit : units.row(group)) keep &= is_drawn[unit];
    if (!keep) continue;
    kept.push_back(group);
    rows += starts[group + 1] - starts[group];
  }

  Matrix selected(rows, matrix.cols());
  rows = 0;
  for (const Index group : kept) {
    const Index size = starts[group + 1] - starts[group];
    selected.middleRows(rows, size) = matrix.middleRows(starts[group], size);
    rows += size;
  }
  return selected;
}

}  // namespace bidwave
