#include "reverse/crowds.hpp"

#include <algorithm>

namespace bidwave::reverse {
namespace {

// The candidate with the most peers among the candidates.
int best_linked(const StationGraph& graph, Members candidates) {
  int best = 0, most = -1;
  for (auto rest = candidates; rest; rest &= rest - 1) {
    if (const int peers = size_of(graph[lowest(rest)] & candidates); peers > most) {
      most = peers;
      best = lowest(rest);
    }
  }
  return best;
}

Members greedy_clique(const StationGraph& graph, Members candidates) {
  Members clique = 0;
  while (candidates) {
    const int station = best_linked(graph, candidates);
    clique |= only(station);
    candidates &= graph[station];
  }
  return clique;
}

Crowd make_crowd(const Interference& interference, Members members, Members wide) {
  Crowd crowd{members, wide};
  ChannelSet usable = 0;
  for (auto rest = members; rest; rest &= rest - 1) usable |= interference.domain(lowest(rest));
  for (int channel = interference.channels(); channel-- > 0;) {
    const auto pair = (usable >> channel) & 3;
    const int more = pair == 3 ? 1 : pair == 1 ? 2 : 0;
    crowd.room[channel] = static_cast<std::uint8_t>(crowd.room[channel + 1] + more);
  }
  return crowd;
}

}  // namespace

std::vector<Crowd> tightest_crowds(const Interference& interference, std::size_t count) {
  const int size = std::min(interference.stations(), kCliqueStations);
  StationGraph exclusive{}, spaced{};
  for (int station = 0; station < size; ++station) {
    for (const Link& link : interference.links(station)) {
      if (link.peer >= size) continue;
      if (link.exclusive) exclusive[station] |= only(link.peer);
      if (link.spaced) spaced[station] |= only(link.peer);
    }
  }

  std::vector<Crowd> crowds;
  for (int seed = 0; seed < size; ++seed) {
    const Members plain = only(seed) | greedy_clique(exclusive, exclusive[seed]);
    crowds.push_back(make_crowd(interference, plain, 0));
    Members wide = only(seed);
    for (Members around = spaced[seed]; around;) {
      crowds.push_back(make_crowd(interference, wide | greedy_clique(exclusive, around), wide));
      const int next = best_linked(spaced, around);
      wide |= only(next);
      around &= spaced[next];
    }
  }

  std::vector<Crowd> tightest;
  const auto spare = [](const Crowd& crowd) { return crowd.room[0] - crowd.need(crowd.members); };
  while (tightest.size() < count && !crowds.empty()) {
    const Members members =
        tightest.emplace_back(*std::ranges::min_element(crowds, {}, spare)).members;
    std::erase_if(crowds, [&](const Crowd& crowd) { return crowd.members == members; });
  }
  return tightest;
}

}  // namespace bidwave::reverse
