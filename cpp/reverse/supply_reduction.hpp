// Strategic supply reduction. Each owner of several stations withholds some of them at the outset,
// and earns the sum of payout - value over those that it sells. The auction is run for every
// profile, on one checker, so that the profiles share their checks. A profile is an equilibrium
// if no owner gains by changing its own choice.
#pragma once

#include <cstdint>
#include <vector>

#include "reverse/descending_clock.hpp"

namespace bidwave::reverse {

inline constexpr std::int64_t kMaxProfiles = 10'000'000;

// An owner never withholds all its stations. Its choice k withholds stations[i] for each bit i of
// k; or, under the remedy, the first k stations. A profile's number has a digit for each owner's
// choice, and the first owner's digit is the lowest.
struct Game {
  std::vector<std::vector<int>> owners;
  bool remedy = false;
  std::vector<int> checked;  // besides the owners' stations; the rest do as under naive bidding
  Vector values, volumes;
};

struct Equilibria {
  std::vector<Outcome> outcomes;  // all distinct; the first is that of naive bidding
  std::vector<std::int64_t> profiles;
  std::vector<std::int32_t> outcome_of;  // for each of those profiles
};

// There are none if the auction fails under naive bidding, or if there are no owners.
Equilibria find_equilibria(DescendingClock& clock, const Game& game, const Execution& execution);

}  // namespace bidwave::reverse
