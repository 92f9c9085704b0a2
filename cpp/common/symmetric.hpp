// Fills a symmetric matrix with a zero diagonal, computing each pair once. Cost: O(n^2).
#pragma once

#include <algorithm>

#include "common/execution.hpp"
#include "common/matrix.hpp"

namespace bidwave {

// value(i, j) is called for i < j, and may read cells (i, j) and (j, i) of `matrix`.
template <class Value>
void fill_symmetric(Matrix& matrix, const Execution& execution, const Value& value) {
  // Square tiles keep the writes down the columns in cache.
  constexpr Index kTile = 32;
  const Index size = matrix.rows();
  execution.for_ranges(size, kTile, [&](Index first, Index end) {
    for (Index tile = first; tile < size; tile += kTile) {
      const Index tile_end = std::min(size, tile + kTile);
      for (Index i = first; i < end; ++i) {
        for (Index j = std::max(tile, i + 1); j < tile_end; ++j) {
          matrix(i, j) = matrix(j, i) = value(i, j);
        }
      }
    }
    for (Index i = first; i < end; ++i) matrix(i, i) = 0;
  });
}

}  // namespace bidwave
