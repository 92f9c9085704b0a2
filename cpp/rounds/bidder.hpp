// One bidder in a simulated auction (Xiao and Yuan 2022, section 6.3).
//
// With q the chance of winning each lot that it holds or bids on, and 0 for others, a bid on l pays
// if   value_l + beta x sum over m of index(l, m) q_m   exceeds the minimum bid. Bids are
// complements, so the sets that agree with this rule have a least and a greatest member (Jia 2008),
// and every optimal set lies between them. Under mixed bidding the bidder then takes the packages
// in turn, and bids on one in place of its lots if that is expected to pay, and to pay no less.
//
// Most lots need no sum: they pay alone, or could not pay with every other lot won. A round costs
// O(live lots + doubtful lots x active lots).
#pragma once

#include <optional>
#include <vector>

#include "rounds/beliefs.hpp"
#include "rounds/board.hpp"
#include "rounds/market.hpp"

namespace bidwave::rounds {

enum class BiddingSet { kMinimum, kMaximum };

// A bid or a holding, as its bidder saw it.
struct Observation {
  int bidder, item;
  Situation situation;
};

struct Account {
  double value = 0, payment = 0;
  double overbidding = 0;   // losses on items won, at the prices paid (equation 26)
  double underbidding = 0;  // gains on items not won, at their next minimum bids (equation 27)
};

class Bidder {
 public:
  // `values` has an entry for each of the market's pairs.
  Bidder(int id, const Market& market, const Board& board, const Beliefs& beliefs,
         const VectorView& values, double beta, BiddingSet set);

  // Appends this round's bids, and its observations if they are wanted.
  void bid(std::vector<Bid>& bids, std::vector<Observation>* observations);

  Account account();

 private:
  using Package = Interest::Package;
  struct Doubtful {
    int slot;
    double shortfall;      // of the stand-alone value from the minimum bid
    double expected = 0;   // the sum in the rule
    std::size_t seen = 0;  // how many changes that sum includes
    bool moved = false;    // into a minimum set, or out of a maximum one
  };
  struct Change {
    int slot;
    double amount;
  };

  bool holds(int slot) const { return board_.lot(interest_.lots[slot]).holder == id_; }
  bool holds(const Package& package) const;
  Situation situation(int slot) const;
  Situation situation(const Package& package) const;
  double chance(int slot) const;
  double chance(const Package& package) const;
  void set_chance(int slot, double chance);
  std::optional<double> quick_gain(Doubtful& lot) const;
  bool prefers(const Package& package, double together) const;

  void sort_lots();
  void count_holdings();
  void believe();
  void decide(Doubtful& lot, double gain);
  void find_fixed_point();
  void choose_packages();
  void observe(std::vector<Observation>& observations) const;

  int id_;
  const Market& market_;
  const Interest& interest_;
  const Board& board_;
  const Beliefs& beliefs_;
  double beta_;
  BiddingSet set_;
  bool uses_complementarity_;

  Vector value_;  // of each slot alone
  std::vector<double> package_value_;
  Vector reach_;            // the index between each slot and the live ones, rounded up
  Vector counted_;          // 1 for the holdings that `complementarity_` includes
  Vector complementarity_;  // the index between each slot and those holdings
  Vector chance_;           // q
  double highest_chance_ = 0;
  std::vector<int> gained_, lost_;
  std::vector<int> live_, held_, chosen_, last_bid_, counted_slots_;
  std::vector<const Package*> packages_;  // those that may pay, and then those chosen
  std::vector<Doubtful> doubtful_;
  std::vector<Doubtful*> undecided_;
  std::vector<Change> changes_;  // to q, in this round
};

}  // namespace bidwave::rounds
