// Chooses among the equilibria of a game in which each firm drops or holds, and none has a
// dominant action (Daglish, Ho and Saglam, appendix A). The first of these kinds that exists:
//
//   1. isolated equilibria in which every firm mixes;
//   2. pure equilibria of the highest risk measure;
//   3. isolated equilibria in which some firms mix;
//   4. the end points of a continuum of equilibria;
//   5. what a search of the cube finds, under every order of the firms.
//
// Each is checked against the game before it is accepted, and every rule treats firms alike.
#pragma once

#include <algorithm>
#include <vector>

#include "clock/multilinear.hpp"
#include "common/matrix.hpp"

namespace bidwave::clock {

// Gains this small count as none. Payoffs are scaled to match; see Auction.
inline constexpr double kIndifference = 1e-9;

// What a firm that drops with this probability would win by its best deviation.
inline double deviation_gain(double gain_from_dropping, double probability) {
  return std::max(gain_from_dropping * (1 - probability), -gain_from_dropping * probability);
}

// The largest of any firm. Function i of `game` is firm i's gain from dropping.
double deviation_gain(const System& game, const Point& profile);

// A game from a table of gains, with a row for each firm and a column for each corner.
System game_of(MatrixView gains);

// Replaces `equilibria` with at least one profile of probabilities of dropping.
void select_equilibria(const System& game, std::vector<Point>& equilibria);

}  // namespace bidwave::clock
