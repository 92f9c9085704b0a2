// The whole equilibrium of a clock auction, state by state, so that it can be audited.
// State number = price in steps x bid vectors + bid vector. Memory: tens of bytes a state.
#pragma once

#include "clock/auction.hpp"
#include "common/execution.hpp"

namespace bidwave::clock {

struct Strategies {
  // A row for each state: each firm's expected payoff, less its payoff with nothing sold.
  Matrix value;
  // A row for each state: 1 if the firm, having just dropped, drops again.
  IdMatrix drops_again;
  // A row for each equilibrium of each state's lottery: each firm's probability of dropping.
  Matrix profile;
  Counts state_of_profile;
};

Strategies solve_strategies(const Auction& auction, const Execution& execution);

}  // namespace bidwave::clock
