#include "maxscore/select.hpp"

#include <algorithm>
#include <vector>

namespace bidwave {

Matrix select_rows(MatrixView matrix, CountsView starts, IdMatrixView units, Index unit_count,
                   IdsView drawn) {
  require(starts.size() == units.rows() + 1, "there must be a start for each group, and an end");
  require(unit_count >= 0 && all_within(drawn, 0, unit_count), "a unit is out of range");

  std::vector<char> is_drawn(unit_count);
  for (const auto unit : drawn) is_drawn[unit] = 1;
  std::vector<Index> kept;
  Index rows = 0;
  for (Index group = 0; group < units.rows(); ++group) {
    // Groups in a row mostly share their first unit, so stopping early is well predicted.
    const std::int32_t* const first = units.data() + group * units.outerStride();
    const bool keep = std::all_of(first, first + units.cols(), [&](std::int32_t unit) {
      require(unit >= 0 && unit < unit_count, "a unit is out of range");
      return is_drawn[unit];
    });
    if (!keep) continue;
    require(0 <= starts[group] && starts[group] <= starts[group + 1] &&
                starts[group + 1] <= matrix.rows(),
            "each group must be a range of the rows");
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
