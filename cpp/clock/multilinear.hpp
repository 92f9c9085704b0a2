// Functions on the unit cube that are linear in each variable, as a firm's gain from dropping is
// in its rivals' probabilities. One is held as its values at the corners: bit j of a corner's
// number is variable j.
#pragma once

#include <array>
#include <cstddef>

namespace bidwave::clock {

inline constexpr int kMaxFirms = 5;

using Point = std::array<double, kMaxFirms>;
using Corners = std::array<double, std::size_t{1} << kMaxFirms>;

// As many functions as variables.
struct System {
  int size = 0;
  std::array<Corners, kMaxFirms> functions;

  unsigned corners() const { return 1u << size; }
};

// Cost: 2^size.
inline double value_at(const Corners& function, int size, const Point& point) {
  Corners folded;
  const double* values = function.data();
  for (int variable = size - 1; variable >= 0; --variable) {
    const unsigned half = 1u << variable;
    const double weight = point[variable];
    for (unsigned corner = 0; corner < half; ++corner) {
      folded[corner] = (1 - weight) * values[corner] + weight * values[corner + half];
    }
    values = folded.data();
  }
  return values[0];
}

// Narrows one of N variables to [low, high], which then stands for [0, 1]. With the variable a
// constant, the loops unroll and vectorise.
template <int N, int Variable = 0>
void narrow(System& system, int variable, double low, double high) {
  if constexpr (Variable + 1 < N) {
    if (variable > Variable) return narrow<N, Variable + 1>(system, variable, low, high);
  }
  constexpr unsigned kBit = 1u << Variable;
  for (int row = 0; row < N; ++row) {
    Corners& function = system.functions[row];
    for (unsigned block = 0; block < 1u << N; block += 2 * kBit) {
      for (unsigned corner = block; corner < block + kBit; ++corner) {
        const double at_zero = function[corner], at_one = function[corner + kBit];
        function[corner] = (1 - low) * at_zero + low * at_one;
        function[corner + kBit] = (1 - high) * at_zero + high * at_one;
      }
    }
  }
}

}  // namespace bidwave::clock
