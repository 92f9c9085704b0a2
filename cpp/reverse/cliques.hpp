// The clique test. Stations of which no two can share a channel need a channel each, so if they
// cannot be matched to channels they cannot be repacked (Hall's theorem). Maximal cliques are
// listed by Bron and Kerbosch's method, with a limit on the work.
#pragma once

#include <array>
#include <vector>

#include "reverse/interference.hpp"

namespace bidwave::reverse {

// The test looks at the first 64 stations, so that a set of them is one word.
inline constexpr int kCliqueStations = 64;
using Members = std::uint64_t;
using StationGraph = std::array<Members, kCliqueStations>;

// For each station, those with which it can never share a channel.
StationGraph exclusions(const Interference& interference);

// The candidates on which Bron and Kerbosch's method must branch, given the best pivot.
Members branches(const StationGraph& graph, Members candidates, Members done);

// Stations that cannot be matched to channels, or none if it finds no such clique.
std::vector<int> unmatchable_clique(const Interference& interference);

}  // namespace bidwave::reverse
