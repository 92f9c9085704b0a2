// Checks the breakout search against exhaustive search, on the bans as they were given.
#include "reverse/breakout.hpp"

#include <algorithm>
#include <array>
#include <cstdio>
#include <numeric>

namespace {

using namespace bidwave;
using namespace bidwave::reverse;

constexpr int kStations = 8;

struct World {
  Ids channels;
  std::vector<std::array<int, 2>> domains;
  std::vector<std::array<int, 5>> bans;

  // Whether the first few stations may take these channel numbers.
  bool allows(const std::vector<int>& numbers) const {
    const int count = static_cast<int>(numbers.size());
    for (int station = 0; station < count; ++station) {
      if (!std::ranges::count(domains, std::array{station, numbers[station]})) return false;
    }
    return std::ranges::none_of(bans, [&](const auto& ban) {
      const auto [station, peer, low, high, offset] = ban;
      return peer < count && numbers[station] >= low && numbers[station] <= high &&
             numbers[peer] == numbers[station] + offset;
    });
  }

  bool feasible(std::vector<int> numbers = {}) const {
    if (numbers.size() == kStations) return true;
    numbers.push_back(0);
    return std::ranges::any_of(channels, [&](int number) {
      numbers.back() = number;
      return allows(numbers) && feasible(numbers);
    });
  }
};

// The channels have gaps, and only five at one end of the band are in any domain.
World random_world(Random& random, int width) {
  World world{Ids(width), {}, {}};
  for (int number = 13; int& channel : world.channels) channel = number += 1 + !random.below(5);
  const Ids used = random.below(2) ? world.channels.head(5) : world.channels.tail(5);
  for (int station = 0; station < kStations; ++station) {
    const auto lacking = random.below(10);
    for (int at = 0; at < 5; ++at) {
      if (at != lacking) world.domains.push_back({station, used[at]});
    }
    for (int peer = 0; peer < station; ++peer) {
      for (int offset = -2; offset <= 2; ++offset) {
        if (random.uniform() > (offset == 0 ? 0.9 : 0.3)) continue;
        world.bans.push_back({peer, station, used[random.below(2)], used[4], offset});
      }
    }
  }
  return world;
}

template <std::size_t Columns>
IdMatrix table(const std::vector<std::array<int, Columns>>& rows) {
  return IdMatrix::NullaryExpr(std::ssize(rows), Columns,
                               [&](Index row, Index column) { return rows[row][column]; });
}

}  // namespace

int main() {
  constexpr int kWorlds = 400;
  const Execution execution;
  std::vector<int> stations(kStations);
  std::iota(stations.begin(), stations.end(), 0);
  int wrong = 0, feasible = 0, missed = 0;
  for (int seed = 0; seed < kWorlds; ++seed) {
    Random random(seed, 0);
    const World world = random_world(random, seed % 4 ? 5 : kMaxChannels);
    const Interference interference(kStations, world.channels, table(world.domains),
                                    table(world.bans), execution);
    Assignment start(kStations, kUnplaced);
    for (int station = 0; station < seed % kStations; ++station) {
      start[station] = static_cast<std::int8_t>(lowest(interference.domain(station)));
    }
    Breakout breakout(interference, stations, start, seed);
    const bool found = breakout.run(20'000, execution), exists = world.feasible();
    std::vector<int> numbers;
    for (const int channel : breakout.channels()) numbers.push_back(world.channels[channel]);
    wrong += found != world.allows(numbers);
    feasible += exists;
    missed += exists && !found;
  }
  std::printf("%d wrong; of %d feasible, %d missed\n", wrong, feasible, missed);
  // A local search may miss an assignment, but seldom on so few stations.
  return wrong > 0 || missed > feasible / 20 || feasible < kWorlds / 4 ||
         feasible > 3 * kWorlds / 4;
}
