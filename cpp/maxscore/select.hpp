// The rows that belong to a subsample of units. Cost: O(groups + rows selected).
#pragma once

#include "common/matrix.hpp"

namespace bidwave {

// Group g is rows starts[g] .. starts[g + 1] - 1, and involves the units in row g of `units`.
// Returns the rows of the groups whose units are all among those `drawn`, out of `unit_count`.
Matrix select_rows(MatrixView matrix, CountsView starts, IdMatrixView units, Index unit_count,
                   IdsView drawn);

}  // namespace bidwave
