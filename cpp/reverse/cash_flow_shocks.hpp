// Standard normal draws with a stream for each station, so that a station's draws depend neither
// on the other stations nor on how many are asked for. Cost: a logarithm and a sine for each two.
#pragma once

#include <cstdint>

#include "common/execution.hpp"
#include "common/matrix.hpp"

namespace bidwave {

// A row for each stream, with `count` draws.
Matrix normal_shocks(CountsView streams, Index count, std::uint64_t seed,
                     const Execution& execution);

}  // namespace bidwave
