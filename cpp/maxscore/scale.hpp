// Puts terms of any size on one footing, so that directions can be compared in single precision.
// Any scale gives the same counts, and a good one leaves fewer rows in doubt.
#pragma once

#include <vector>

#include "common/matrix.hpp"
#include "maxscore/kernels/kernel.hpp"

namespace bidwave {

inline bool is_tame(double size) { return size >= 1 / kTameMagnitude && size <= kTameMagnitude; }

// Each term's ninth decile of size, in a sample of the rows.
Vector typical_sizes(const MatrixView& matrix);

// What brings coefficients of this scaled size within [-1, 1]; 0, which decides no row, if none.
inline double unit_for(double size) { return is_tame(size) ? 1 / size : 0; }

// A value within [-1, 1] in single precision. Tiny ones are dropped, as subnormal numbers are slow.
float to_direction(double value);

// The betas' directions one after another, as a Batch takes them.
std::vector<float> directions_of(const Matrix& betas, const Vector& typical);

}  // namespace bidwave
