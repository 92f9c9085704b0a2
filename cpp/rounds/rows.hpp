// Sums and products of rows of the index. They wait on memory, not on arithmetic, so they read four
// rows at once to keep more loads in flight.
#pragma once

#include <array>
#include <span>

#include "rounds/market.hpp"

namespace bidwave::rounds {

// Adds `sign` times these rows.
inline void add_rows(Vector& sum, const Interest& interest, std::span<const int> slots,
                     double sign) {
  for (; slots.size() >= 4; slots = slots.subspan(4)) {
    sum += sign * ((interest.row(slots[0]) + interest.row(slots[1])) +
                   (interest.row(slots[2]) + interest.row(slots[3])));
  }
  for (const int slot : slots) sum += sign * interest.row(slot);
}

// The products of four rows with one vector.
inline std::array<double, 4> products(const std::array<const double*, 4>& rows,
                                      const Vector& weights) {
  using Chunk = Eigen::Array4d;
  std::array<Chunk, 4> sums;
  sums.fill(Chunk::Zero());
  Index at = 0;
  for (; at + 4 <= weights.size(); at += 4) {
    const Chunk chunk = weights.segment<4>(at);
    for (int row = 0; row < 4; ++row) sums[row] += Chunk::Map(rows[row] + at) * chunk;
  }
  std::array<double, 4> result;
  for (int row = 0; row < 4; ++row) {
    result[row] = sums[row].sum();
    for (Index last = at; last < weights.size(); ++last)
      result[row] += rows[row][last] * weights[last];
  }
  return result;
}

}  // namespace bidwave::rounds
