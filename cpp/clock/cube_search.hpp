// Finds equilibria of any game in which each firm drops or holds, however degenerate.
//
// A box of profiles holds no equilibrium if some firm gains from dropping throughout it and never
// drops for certain, or the reverse. Other boxes are halved until a centre is an equilibrium to
// within kIndifference. The search runs once for each order of the firms, so it favours none.
#pragma once

#include <vector>

#include "clock/multilinear.hpp"

namespace bidwave::clock {

// Function i of `game` is firm i's gain from dropping. Throws rather than return nothing.
std::vector<Point> search_cube(const System& game);

}  // namespace bidwave::clock
