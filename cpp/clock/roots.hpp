// The isolated roots of a multilinear system inside the unit cube.
//
// A multilinear function takes its extremes over a box at the corners, so a box whose corners
// agree in sign holds no root. J^-1 F, with J the Jacobian at the centre, is multilinear too and
// nearly the identity, so its corners bound each coordinate of a root. Boxes are narrowed to those
// bounds, or else split, and Newton's method finishes. No step depends on the variables' order.
#pragma once

#include <vector>

#include "clock/multilinear.hpp"

namespace bidwave::clock {

// Appends the roots. With `hollow`, function i does not depend on variable i, and systems of two
// and three have a closed form.
void isolated_roots(System system, bool hollow, std::vector<Point>& roots);

// Appends a point unless one from `first` on is the same but for rounding.
void add_distinct(std::vector<Point>& points, std::size_t first, const Point& point);

}  // namespace bidwave::clock
