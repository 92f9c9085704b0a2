#include "clock/selection_cache.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numeric>

#include "clock/selection.hpp"

namespace bidwave::clock {
namespace {

constexpr int kSlotBits = 14;
// Games this close differ only by the rounding of values of the order of 16.
constexpr double kSame = 5e-14;

}  // namespace

void SelectionCache::select(const System& game, std::vector<Point>& equilibria) {
  if (game.size < 4) return select_equilibria(game, equilibria);

  // The key of a firm does not depend on how its rivals are numbered.
  Point keys{};
  for (int firm = 0; firm < game.size; ++firm) {
    double key = 0;
    for (unsigned corner = 0; corner < game.corners(); ++corner) {
      key += game.functions[firm][corner] * (1.37 + std::popcount(corner & ~(1u << firm)));
    }
    keys[firm] = std::floor(key * 1.1e8 + 0.37);
  }
  std::array<int, kMaxFirms> order;
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.begin() + game.size,
                   [&](int one, int other) { return keys[one] < keys[other]; });

  std::array<unsigned, std::size_t{1} << kMaxFirms> source{};
  for (int place = 0; place < game.size; ++place) {
    for (unsigned corner = 0; corner < 1u << place; ++corner) {
      source[corner + (1u << place)] = source[corner] | 1u << order[place];
    }
  }
  System sorted;
  sorted.size = game.size;
  std::uint64_t hash = 0;
  for (int place = 0; place < game.size; ++place) {
    for (unsigned corner = 0; corner < game.corners(); ++corner) {
      sorted.functions[place][corner] = game.functions[order[place]][source[corner]];
    }
    hash = (std::rotl(hash, 23) ^ std::bit_cast<std::uint64_t>(keys[order[place]])) *
           0x9e3779b97f4a7c15;
  }

  entries_.resize(std::size_t{1} << kSlotBits);
  Entry& entry = entries_[hash >> (64 - kSlotBits)];
  const auto same = [](double one, double other) { return std::abs(one - other) <= kSame; };
  bool known = entry.size == game.size;
  for (int place = 0; known && place < game.size; ++place) {
    const auto gains = sorted.functions[place].begin();
    known = std::equal(gains, gains + game.corners(), &entry.gains[place * game.corners()], same);
  }
  if (!known) {
    select_equilibria(sorted, entry.equilibria);
    entry.size = game.size;
    entry.gains.clear();
    for (int place = 0; place < game.size; ++place) {
      const auto gains = sorted.functions[place].begin();
      entry.gains.insert(entry.gains.end(), gains, gains + game.corners());
    }
  }

  equilibria.clear();
  for (const Point& stored : entry.equilibria) {
    Point& profile = equilibria.emplace_back();
    for (int place = 0; place < game.size; ++place) profile[order[place]] = stored[place];
  }
}

}  // namespace bidwave::clock
