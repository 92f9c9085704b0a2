#include "clock/allocations.hpp"

#include "clock/multilinear.hpp"

namespace bidwave::clock {

IdMatrix list_allocations(int firms, int units) {
  require(firms >= 1 && firms <= kMaxFirms && units >= 0, "an auction has at most five firms");
  Index count = 1;
  for (int firm = 1; firm <= firms; ++firm) {
    count = count * (Index{units} + firm) / firm;
    require(count <= INT32_MAX, "there are too many allocations");
  }
  IdMatrix allocations = IdMatrix::Zero(count, firms);
  for (Index row = 1; row < count; ++row) {
    auto next = allocations.row(row);
    next = allocations.row(row - 1);
    int firm = firms - 1;
    while (next.sum() == units) next[firm--] = 0;
    ++next[firm];
  }
  return allocations;
}

}  // namespace bidwave::clock
