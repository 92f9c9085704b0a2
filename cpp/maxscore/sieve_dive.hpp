// A depth-first search of one box of the sieve, for a limited amount of work.
//
// The box's open rows are fetched once, in double precision, and rounded outwards to single (see
// kernels/sifting.hpp). Below that each box costs one pass, which gives the bounds of both halves
// along every axis. The axis that leaves the least to do is the one halved. A box that
// is nearly finished is cut along up to five axes in one more pass, as most boxes are of that kind.
#pragma once

#include "maxscore/sieve_leaf.hpp"

namespace bidwave {

struct PendingPatch {
  Patch patch;
  std::int64_t bound;
};

struct DiveReport {
  Findings findings;
  std::vector<PendingPatch> unfinished{};
  std::int64_t work = 0;     // about a nanosecond each
  bool was_crowded = false;  // the box had more open rows than a dive can hold
};

// `memory` is allocated on first use, and can serve one dive after another. The dive works for
// some multiple of what fetching the rows cost, and not much longer than `most_work`.
DiveReport sift(const RowIndex& index, const Patch& patch, const Findings& known,
                std::int64_t most_work, LargeBuffer& memory, const Execution& execution);

}  // namespace bidwave
