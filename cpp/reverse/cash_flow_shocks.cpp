#include "reverse/cash_flow_shocks.hpp"

#include <cmath>
#include <numbers>

#include "common/random.hpp"

namespace bidwave {

Matrix normal_shocks(CountsView streams, Index count, std::uint64_t seed,
                     const Execution& execution) {
  require(count >= 0 && count <= INT32_MAX, "the number of draws is out of range");
  Matrix shocks(streams.size(), count);
  execution.for_ranges(streams.size(), 1 + 100'000 / (count + 1), [&](Index first, Index end) {
    for (Index row = first; row < end; ++row) {
      Random random(seed, static_cast<std::uint64_t>(streams[row]));
      for (Index column = 0; column < count; column += 2) {
        const double radius = std::sqrt(-2 * std::log(1 - random.uniform()));
        const double angle = 2 * std::numbers::pi * random.uniform();
        const double one = radius * std::cos(angle), other = radius * std::sin(angle);
        shocks(row, column) = one;
        if (column + 1 < count) shocks(row, column + 1) = other;
      }
    }
  });
  return shocks;
}

}  // namespace bidwave
