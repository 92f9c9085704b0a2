// Sums of a symmetric index of complementarity, over groups of places and over bidders' licenses.
#pragma once

#include "common/execution.hpp"
#include "common/matrix.hpp"

namespace bidwave::rounds {

// Cell (g, h) is the sum of index(c, d) over c in g and d in h (Xiao and Yuan 2022, equation 10).
// On the diagonal each pair within a group counts once. Cost: O(places^2).
Matrix group_index(MatrixView index, IdsView group, Index groups, const Execution& execution);

// `chance` has a row for each (bidder, license) pair, in the order of the bidders, and a column for
// each round. The result has the same shape:
//   result(i l, t) = sum over bidder i's other licenses m of index(l, m) chance(i m, t).
// Cost: O(rounds x the sum over bidders of their pairs^2).
Matrix expected_index(MatrixView index, IdsView bidder, IdsView license, MatrixView chance,
                      const Execution& execution);

}  // namespace bidwave::rounds
