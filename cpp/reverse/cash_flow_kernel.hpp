// Finds which station holds given ranks in each of many draws.
//
// A sorting network has no branches, so it sorts one draw in each lane of a vector register at
// once. A key is a 32-bit integer: the value in its high bits and the station in its low ones.
// Cost: about n log2(n)^2 / 4 comparisons for each vector of draws.
#pragma once

#include <array>
#include <cstdint>
#include <span>

namespace bidwave {

inline constexpr int kDrawBlock = 16;
inline constexpr int kRanks = 6;
// This many more shocks must follow the last station's.
inline constexpr int kReadAhead = 16;

struct RankTask {
  // In draw s, station i has the value offsets[i] + scale x shocks[i][s], cut to +-limit and to a
  // whole number. Ties go by i.
  std::span<const float> offsets;
  std::span<const float* const> shocks;
  float scale;
  // The bits that number a station. limit x 2^index_bits must be below 2^31.
  int index_bits;
  float limit;
  // A multiple of kDrawBlock.
  int draws;
  std::array<int, kRanks> ranks;
};

// holders[r x draws + s] becomes the station with ranks[r] others below it in draw s.
using RankKernel = void (*)(const RankTask& task, std::int32_t* holders);

// For this processor, within the ceiling of BIDWAVE_SIMD. All give the same answer.
RankKernel rank_kernel();

}  // namespace bidwave
