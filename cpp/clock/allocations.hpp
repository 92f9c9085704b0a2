// Every way to give at most so many units to the firms: C(units + firms, firms) rows, in
// lexicographic order, so that the first gives out nothing.
#pragma once

#include "common/matrix.hpp"

namespace bidwave::clock {

IdMatrix list_allocations(int firms, int units);

}  // namespace bidwave::clock
