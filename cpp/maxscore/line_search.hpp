// The exact maximum of the score over one free coefficient.
//
// Each open row starts or stops holding at one breakpoint, so sorting the breakpoints gives the
// score everywhere. A breakpoint is the very double at which the row's computed value changes
// sides. Stretches whose bound falls short of the best are dropped before any sorting.
// Cost: at worst O(rows log rows).
#pragma once

#include <span>

#include "maxscore/maximum.hpp"
#include "maxscore/row_index.hpp"

namespace bidwave {

// Each box has at most one free term. The point returned is the middle of the first maximising
// interval that is more than a tie.
Maximum line_search(const RowIndex& index, std::span<const Box> boxes, const Execution& execution);

}  // namespace bidwave
