#include "maxscore/select.hpp"

#include <algorithm>
#include <vector>

#include "common/large_buffer.hpp"

namespace bidwave {
namespace {

constexpr std::size_t kRangesAhead = 8;

}  // namespace

Matrix select_rows(MatrixView matrix, CountsView starts, IdMatrixView units, Index unit_count,
                   IdsView drawn) {
  require(starts.size() == units.rows() + 1, "there must be a start for each group, and an end");
  require(unit_count >= 0 && all_within(drawn, 0, unit_count), "a unit is out of range");

  std::vector<char> is_drawn(unit_count);
  for (const auto unit : drawn) is_drawn[unit] = 1;
  std::vector<std::pair<Index, Index>> kept;  // ranges of rows
  Index rows = 0;
  for (Index group = 0; group < units.rows(); ++group) {
    // Groups in a row mostly share their first unit, so stopping early is well predicted.
    const std::int32_t* unit = units.data() + group * units.outerStride();
    const std::int32_t* const last = unit + units.cols();
    for (; unit < last; ++unit) {
      require(*unit >= 0 && *unit < unit_count, "a unit is out of range");
      if (!is_drawn[*unit]) break;
    }
    if (unit < last) continue;
    const Index first = starts[group], end = starts[group + 1];
    require(0 <= first && first <= end && end <= matrix.rows(),
            "each group must be a range of the rows");
    if (kept.empty() || kept.back().second != first) kept.emplace_back(first, first);
    kept.back().second = end;
    rows += end - first;
  }

  Matrix selected(rows, matrix.cols());
  double* out = selected.data();
  for (std::size_t range = 0; range < kept.size(); ++range) {
    prefetch(matrix.data() +
             kept[std::min(range + kRangesAhead, kept.size() - 1)].first * matrix.outerStride());
    for (Index row = kept[range].first; row < kept[range].second; ++row) {
      for (Index term = 0; term < matrix.cols(); ++term) *out++ = matrix(row, term);
    }
  }
  return selected;
}

}  // namespace bidwave
