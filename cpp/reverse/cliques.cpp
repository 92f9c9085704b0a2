#include "reverse/cliques.hpp"

#include <algorithm>
#include <array>

namespace bidwave::reverse {
namespace {

constexpr int kMostNodes = 20'000;

// The station that holds each channel.
using Matching = std::array<std::int8_t, kMaxChannels>;

class CliqueSearch {
 public:
  explicit CliqueSearch(const Interference& interference)
      : interference_(interference), apart_(exclusions(interference)) {}

  Members run() {
    Matching empty;
    empty.fill(kUnplaced);
    return extend(empty, first_few(std::min(interference_.stations(), kCliqueStations)), 0);
  }

 private:
  // Kuhn's augmenting path. After a failure, `reached` has one more station than channels.
  bool augment(int station, Matching& matching, ChannelSet& tried, Members& reached) const {
    reached |= only(station);
    for (auto rest = interference_.domain(station) & ~tried; rest; rest &= rest - 1) {
      if (auto& holder = matching[lowest(rest)]; holder == kUnplaced) {
        holder = static_cast<std::int8_t>(station);
        return true;
      }
    }
    while (const auto rest = interference_.domain(station) & ~tried) {
      const int channel = lowest(rest);
      tried |= only(channel);
      if (augment(matching[channel], matching, tried, reached)) {
        matching[channel] = static_cast<std::int8_t>(station);
        return true;
      }
    }
    return false;
  }

  Members extend(const Matching& matching, Members candidates, Members done) {
    if (!candidates || ++nodes_ > kMostNodes) return 0;
    for (auto rest = branches(apart_, candidates, done); rest; rest &= rest - 1) {
      const int station = lowest(rest);
      Matching larger = matching;
      ChannelSet tried = 0;
      Members reached = 0;
      if (!augment(station, larger, tried, reached)) return reached;
      const Members peers = apart_[station];
      if (const Members found = extend(larger, candidates & peers, done & peers)) return found;
      candidates &= ~only(station);
      done |= only(station);
    }
    return 0;
  }

  const Interference& interference_;
  StationGraph apart_;
  int nodes_ = 0;
};

}  // namespace

StationGraph exclusions(const Interference& interference) {
  StationGraph apart{};
  const int size = std::min(interference.stations(), kCliqueStations);
  for (int station = 0; station < size; ++station) {
    for (int peer = 0; peer < size; ++peer) {
      if (peer != station && !(interference.domain(station) & interference.domain(peer))) {
        apart[station] |= only(peer);
      }
    }
    for (const Link& link : interference.links(station)) {
      if (link.exclusive && link.peer < size) apart[station] |= only(link.peer);
    }
  }
  return apart;
}

Members branches(const StationGraph& graph, Members candidates, Members done) {
  Members covered = 0;
  for (auto rest = candidates | done; rest; rest &= rest - 1) {
    const Members shared = candidates & graph[lowest(rest)];
    if (size_of(shared) > size_of(covered)) covered = shared;
  }
  return candidates & ~covered;
}

std::vector<int> unmatchable_clique(const Interference& interference) {
  std::vector<int> stations;
  for (auto rest = CliqueSearch(interference).run(); rest; rest &= rest - 1) {
    stations.push_back(lowest(rest));
  }
  return stations;
}

}  // namespace bidwave::reverse
