#include "rounds/panel.hpp"

#include <algorithm>
#include <limits>
#include <tuple>
#include <vector>

namespace bidwave::rounds {
namespace {

enum Column { kLicense, kRound, kBidder };
constexpr int kNever = std::numeric_limits<int>::max();

void check_events(const IdMatrix& events, const History& history, int least_bidder) {
  require(events.cols() == 3, "an event is a license, a round and a bidder");
  require(all_within(events.col(kLicense), 0, history.units.size()) &&
              all_within(events.col(kRound), 0, history.rounds) &&
              all_within(events.col(kBidder), least_bidder, history.eligibility.size()),
          "an event names an unknown license, round or bidder");
  const auto key = [&](Index row) {
    return std::tuple(events(row, kLicense), events(row, kRound), events(row, kBidder));
  };
  for (Index row = 1; row < events.rows(); ++row) {
    require(key(row - 1) < key(row), "events must be sorted and distinct");
  }
}

// Of the highest among bids [first, end), the likeliest to have stood. One whose bidder joined the
// license's next bidding did not. One whose bidder came back later is likelier than one whose
// bidder was never seen again, as a loser that still wanted the license would not have waited.
int tie_winner(const History& history, Index first, Index end, int next_bidding,
               const std::vector<int>& returns, bool& guessed) {
  const double highest = history.amounts.segment(first, end - first).maxCoeff();
  const int final_winner = history.winner[history.bids(first, kLicense)];
  int best = -1, best_rank = kNever, plausible = 0, tied = 0;
  for (Index bid = first; bid < end; ++bid) {
    const int bidder = history.bids(bid, kBidder);
    if (history.amounts[bid] < highest) continue;
    if (next_bidding == kNever && bidder == final_winner) return bidder;
    const bool lost = next_bidding != kNever && returns[bidder] == next_bidding;
    const int rank = lost ? kNever : std::min(returns[bidder], kNever - 1);
    ++tied;
    plausible += !lost;
    if (best < 0 || rank < best_rank) best = bidder, best_rank = rank;
  }
  guessed = tied > 1 && plausible != 1;
  return best;
}

// Fills the minimum bids and standing winners, and returns the bids on each license in each round.
IdMatrix trace_licenses(const History& history, Panel& panel, const Execution& execution) {
  constexpr int kUnchanged = -2;
  const IdMatrix& bids = history.bids;
  const Index licenses = history.units.size(), rounds = history.rounds;
  IdMatrix counts = IdMatrix::Zero(licenses, rounds);
  panel.minimum.setConstant(licenses, rounds, std::numeric_limits<double>::quiet_NaN());
  panel.standing.setConstant(licenses, rounds, kUnchanged);
  for (const auto& known : history.standing.rowwise()) {
    panel.standing(known[kLicense], known[kRound]) = known[kBidder];
  }

  // Backwards, since both the minimum bid and the winner of a tie show only in later rounds.
  std::vector<int> returns(history.eligibility.size());
  int next_bidding = kNever;
  for (Index end = bids.rows(), first = end; end > 0; end = first) {
    const int license = bids(end - 1, kLicense), round = bids(end - 1, kRound);
    while (first > 0 && bids(first - 1, kLicense) == license && bids(first - 1, kRound) == round) {
      --first;
    }
    const auto amounts = history.amounts.segment(first, end - first);
    if (end == bids.rows() || bids(end, kLicense) != license) {
      execution.checkpoint();
      std::ranges::fill(returns, kNever);
      next_bidding = kNever;
      panel.minimum.row(license).setConstant(amounts.maxCoeff() * (1 + history.step));
    }
    const bool earlier = first > 0 && bids(first - 1, kLicense) == license;
    const int since = earlier ? bids(first - 1, kRound) + 1 : 0;
    panel.minimum.row(license).segment(since, round + 1 - since).setConstant(amounts.minCoeff());
    counts(license, round) = static_cast<int>(end - first);
    if (panel.standing(license, round) == kUnchanged) {
      bool guessed = false;
      panel.standing(license, round) =
          tie_winner(history, first, end, next_bidding, returns, guessed);
      panel.guessed_ties += guessed;
    }
    for (Index bid = first; bid < end; ++bid) returns[bids(bid, kBidder)] = round;
    next_bidding = round;
  }

  for (Index license = 0; license < licenses; ++license) {
    int holder = -1;
    for (int& cell : panel.standing.row(license))
      holder = cell = cell == kUnchanged ? holder : cell;
  }
  return counts;
}

void trace_pairs(const History& history, const IdMatrix& counts, Panel& panel,
                 const Execution& execution) {
  const IdMatrix& bids = history.bids;
  const Index licenses = history.units.size(), rounds = history.rounds;
  const auto key = [&](Index bid) { return bids(bid, kBidder) * licenses + bids(bid, kLicense); };
  std::vector<Index> keys(bids.rows());
  for (Index bid = 0; bid < bids.rows(); ++bid) keys[bid] = key(bid);
  std::ranges::sort(keys);
  keys.erase(std::unique(keys.begin(), keys.end()), keys.end());

  const Index pairs = std::ssize(keys);
  panel.bidder.resize(pairs);
  panel.license.resize(pairs);
  panel.action.setConstant(pairs, rounds, kPass);
  panel.competitors.resize(pairs, rounds);
  panel.rounds_held.resize(pairs, rounds);
  panel.activity.setZero(history.eligibility.size(), rounds);
  for (Index bid = 0; bid < bids.rows(); ++bid) {
    panel.action(std::ranges::lower_bound(keys, key(bid)) - keys.begin(), bids(bid, kRound)) = kBid;
  }

  for (Index pair = 0; pair < pairs; ++pair) {
    execution.checkpoint();
    const int bidder = panel.bidder[pair] = static_cast<int>(keys[pair] / licenses);
    const int license = panel.license[pair] = static_cast<int>(keys[pair] % licenses);
    int holder = -1, held = 0, rivals = 0;
    for (Index round = 0; round < rounds; ++round) {
      std::uint8_t& action = panel.action(pair, round);
      held = holder == bidder ? held + 1 : 0;
      if (held > 0 && action == kPass) action = kHold;
      if (action != kPass) panel.activity(bidder, round) += history.units[license];
      panel.rounds_held(pair, round) = held;
      panel.competitors(pair, round) = static_cast<std::uint8_t>(std::min(rivals, 255));
      rivals = counts(license, round) - (action == kBid) + (holder >= 0 && holder != bidder);
      holder = panel.standing(license, round);
    }
  }
}

void trace_eligibility(const History& history, Panel& panel) {
  panel.eligibility = panel.activity;
  for (Index bidder = 0; bidder < panel.activity.rows(); ++bidder) {
    auto row = panel.eligibility.row(bidder);
    for (Index round = history.rounds - 1; round > 0; --round) {
      row[round - 1] = std::max(row[round - 1], row[round]);
    }
    double allowed = history.eligibility[bidder];
    for (Index round = 0; round < history.rounds; ++round) {
      allowed = row[round] = std::max(row[round], allowed);
      if (history.activity > 0) {
        allowed = std::min(allowed, panel.activity(bidder, round) / history.activity);
      }
    }
  }
}

}  // namespace

Panel build_panel(const History& history, const Execution& execution) {
  require(history.rounds >= 1 && history.rounds <= 1'000'000, "there are too few or many rounds");
  require(history.amounts.size() == history.bids.rows() && history.amounts.allFinite(),
          "each bid needs a finite amount");
  require(history.winner.size() == history.units.size(), "each license needs a winner, or -1");
  check_events(history.bids, history, 0);
  check_events(history.standing, history, -1);

  Panel panel;
  const IdMatrix counts = trace_licenses(history, panel, execution);
  trace_pairs(history, counts, panel, execution);
  trace_eligibility(history, panel);
  return panel;
}

}  // namespace bidwave::rounds
