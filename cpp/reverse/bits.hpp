// Sets of up to 64 things, held in one word.
#pragma once

#include <bit>
#include <cstdint>

namespace bidwave::reverse {

constexpr std::uint64_t only(int member) { return std::uint64_t{1} << member; }

// The set of 0 .. count - 1.
constexpr std::uint64_t first_few(int count) {
  return count >= 64 ? ~std::uint64_t{0} : only(count) - 1;
}

constexpr int lowest(std::uint64_t set) { return std::countr_zero(set); }

// In a portable build std::popcount is a call into the compiler's library, and much slower.
constexpr int size_of(std::uint64_t set) {
  set -= (set >> 1) & 0x5555555555555555;
  set = (set & 0x3333333333333333) + ((set >> 2) & 0x3333333333333333);
  return static_cast<int>((((set + (set >> 4)) & 0x0f0f0f0f0f0f0f0f) * 0x0101010101010101) >> 56);
}

}  // namespace bidwave::reverse
