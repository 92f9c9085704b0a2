// The exact maximum of the score, by branch and bound on boxes.
//
// Over a box each row surely holds, surely fails or is open, so no point in it scores above
// sure + open. A box goes when that cannot change the answer; otherwise it is halved, and each
// half looks only at the open rows. The classification is exact for the score as computed in
// double precision (see Kernel::filter), so rounding cannot make a bound wrong.
//
// The most promising boxes are searched depth first, a fixed number at a time and for a fixed
// amount of work, before their findings are merged. The result is therefore the same for any
// number of threads.
#pragma once

#include <span>

#include "maxscore/maximum.hpp"
#include "maxscore/row_index.hpp"

namespace bidwave {

// `start` is a point in one of the boxes, with its score. The search stops once it has looked at
// about `budget` rows; the upper bound is valid either way.
Maximum branch_and_bound(const RowIndex& index, std::span<const Box> boxes, const Candidate& start,
                         std::int64_t budget, bool find_ranges, const Execution& execution);

}  // namespace bidwave
