// Decides a few stations exactly, by dynamic programming from the lowest channel to the highest.
// A state holds the channel, the stations still to be placed, and those of them that the last two
// channels ban. Crowded markets are pigeonhole problems, on which a SAT solver tries every order
// of the stations; the states here are their subsets. Crowds and tight cliques prune them.
// Cost: at most the states allowed.
#pragma once

#include <cstdint>

#include "reverse/interference.hpp"

namespace bidwave::reverse {

inline constexpr int kSweepStations = 64;

// A feasible answer fills `assignment`.
Status sweep_channels(const Interference& interference, std::int64_t states, Assignment& assignment,
                      const Execution& execution);

}  // namespace bidwave::reverse
