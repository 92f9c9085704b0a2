#include "rounds/auction.hpp"

#include <algorithm>
#include <vector>

namespace bidwave::rounds {
namespace {

constexpr int kMostRounds = 1'000'000;
constexpr std::size_t kMostRecords = 50'000'000;

struct PlacedBid {
  Bid bid;
  int round;
  double amount;
  bool stood = false;
};

void store_bids(const std::vector<PlacedBid>& placed, Outcome& outcome) {
  outcome.events.resize(std::ssize(placed), 4);
  outcome.amounts.resize(std::ssize(placed));
  for (Index row = 0; const PlacedBid& each : placed) {
    outcome.events.row(row) << each.bid.item, each.round, each.bid.bidder, each.stood;
    outcome.amounts[row++] = each.amount;
  }
}

void store_observations(const std::vector<Observation>& observations, const Market& market,
                        Outcome& outcome) {
  // A package is won by whoever wins all its lots, by any bids.
  std::vector<int> winner(outcome.winner.begin(), outcome.winner.end());
  for (const std::vector<int>& lots : market.packages()) {
    const auto same = [&](int lot) { return winner[lot] == winner[lots[0]]; };
    winner.push_back(!lots.empty() && std::ranges::all_of(lots, same) ? winner[lots[0]] : -1);
  }
  outcome.events.resize(std::ssize(observations), 5);
  outcome.amounts.resize(std::ssize(observations));
  for (Index row = 0; const auto& [bidder, item, situation] : observations) {
    outcome.events.row(row) << bidder, item, situation.rounds_held > 0, situation.competitors,
        winner[item] == bidder;
    outcome.amounts[row++] = situation.complementarity;
  }
}

void store_results(const Market& market, const Board& board, std::vector<Bidder>& bidders,
                   Outcome& outcome) {
  outcome.rounds = board.round();
  outcome.winner.resize(market.lots());
  outcome.sold_as.resize(market.lots());
  for (int lot = 0; lot < market.lots(); ++lot) {
    outcome.winner[lot] = board.lot(lot).holder;
    outcome.sold_as[lot] = board.sold_as(lot);
  }
  outcome.price.resize(market.lots() + std::ssize(market.packages()));
  for (int item = 0; item < outcome.price.size(); ++item) {
    outcome.price[item] = board.standing_bidder(item) >= 0 ? board.standing_bid(item) : 0;
  }
  outcome.accounts.resize(std::ssize(bidders), 4);
  for (Index row = 0; Bidder& bidder : bidders) {
    const Account account = bidder.account();
    outcome.accounts.row(row++) << account.value, account.payment, account.overbidding,
        account.underbidding;
  }
}

}  // namespace

Outcome run_auction(const Market& market, VectorView values, VectorView beta,
                    const Beliefs& beliefs, const Rules& rules, const Execution& execution) {
  const Index count = std::ssize(market.interests());
  require(values.size() == market.pairs() && values.allFinite(), "each pair needs a finite value");
  require(beta.size() == count && beta.allFinite() && (beta.array() >= 0).all(),
          "each bidder needs a beta that is finite and not negative");
  require(beliefs.base.rows() == market.choice_count() && beliefs.base.cols() == 2 &&
              beliefs.slopes.rows() == 2 * count && beliefs.slopes.cols() == Beliefs::kSlopes,
          "the beliefs do not fit the market");
  require(beliefs.base.allFinite() && beliefs.slopes.allFinite(), "beliefs must be finite");
  require(rules.step >= 1e-6 && rules.step <= 1e6, "the price step is out of range");

  Board board(market, rules.step, rules.seed);
  std::vector<Bidder> bidders;
  bidders.reserve(count);
  for (int id = 0; id < count; ++id) {
    bidders.emplace_back(id, market, board, beliefs, values, beta[id], rules.set);
  }

  std::vector<Bid> bids;
  std::vector<PlacedBid> placed;
  std::vector<Observation> observations;
  // A round of a very large auction can take seconds.
  const bool check_each_bidder = market.pairs() > 100'000;
  while (true) {
    execution.checkpoint();
    bids.clear();
    for (Bidder& bidder : bidders) {
      if (check_each_bidder) execution.checkpoint();
      bidder.bid(bids, rules.record == Record::kObservations ? &observations : nullptr);
    }
    if (bids.empty()) break;
    require(board.round() < kMostRounds && placed.size() + observations.size() < kMostRecords,
            "the auction runs for too many rounds; raise the price step or the opening prices");

    const std::size_t first = placed.size();
    if (rules.record == Record::kBids) {
      for (const Bid& bid : bids) placed.push_back({bid, board.round(), board.minimum(bid.item)});
    }
    board.close_round(bids);
    for (PlacedBid& each : std::span(placed).subspan(first)) {
      each.stood = board.standing_bidder(each.bid.item) == each.bid.bidder;
    }
  }

  Outcome outcome;
  store_results(market, board, bidders, outcome);
  if (rules.record == Record::kBids) store_bids(placed, outcome);
  if (rules.record == Record::kObservations) store_observations(observations, market, outcome);
  return outcome;
}

}  // namespace bidwave::rounds
