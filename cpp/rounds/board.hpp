// The auctioneer's side: standing bids, provisional winners and minimum bids.
//
// Every bid is at the minimum, and ties are drawn at random. Packages follow hierarchical package
// bidding, as in the FCC's Auction 73. A package's standing bid competes with the sum of the
// standing bids on its lots, in which a lot with no bid counts at its opening price. The package
// needs more than that sum, or as much if some lot has no bid. Its excess is then shared among its
// lots by weight, and a lot's next minimum bid is (standing bid + share) x (1 + step). A package's
// minimum bid is the sum of its lots'. Bids that lose to the other level stay in force.
// Cost of a round: O(bids + lots).
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "rounds/market.hpp"

namespace bidwave::rounds {

struct Bid {
  int bidder, item;
};

class Board {
 public:
  // What bidders see of a lot.
  struct Lot {
    int holder = -1;           // by its own bid or by its package's
    int since = 0;             // the round in which the holder took it
    int previous_holder = -1;  // going into the last round
    int bids = 0;              // in the last round, on it or on its package
  };

  Board(const Market& market, double step, std::uint64_t seed);

  int round() const { return round_; }  // from 1
  const Lot& lot(int lot) const { return lots_[lot]; }
  double minimum(int item) const { return minimum_[item]; }
  double standing_bid(int item) const { return standing_[item].amount; }
  int standing_bidder(int item) const { return standing_[item].bidder; }

  // The item by which a lot is now being sold: itself or its package.
  int sold_as(int lot) const;

  // Takes a round's bids, in the order of their bidders, and opens the next round.
  void close_round(std::span<const Bid> bids);

 private:
  struct Standing {
    int bidder = -1;
    double amount = 0;  // the opening price until there is a bid
  };

  void award(int lot, int bidder);
  void settle_package(int package);

  const Market& market_;
  double growth_;
  std::uint64_t seed_;
  int round_ = 1;
  std::vector<Lot> lots_;
  std::vector<Standing> standing_;
  std::vector<double> minimum_;
  std::vector<int> counts_, touched_;
  std::vector<char> package_leads_, package_touched_;
};

}  // namespace bidwave::rounds
