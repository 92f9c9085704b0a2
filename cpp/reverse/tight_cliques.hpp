// Cliques that leave few channels empty. No two members can share a channel, so of the channels
// that they may use, exactly (channels - members) hold none of them. A SAT solver cannot count, and
// takes exponentially long to find this out; told so, it settles crowded markets in a few thousand
// conflicts. Cost: a bounded listing of the maximal cliques among the first 64 stations.
#pragma once

#include <vector>

#include "reverse/cliques.hpp"

namespace bidwave::reverse {

struct TightClique {
  Members members = 0;
  ChannelSet channels = 0;  // the union of their domains

  int spare() const { return size_of(channels) - size_of(members); }
};

// Up to `count` of them, preferring those that have least to spare and are unlike each other.
std::vector<TightClique> tight_cliques(const Interference& interference, std::size_t count);

}  // namespace bidwave::reverse
