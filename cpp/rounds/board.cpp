#include "rounds/board.hpp"

#include "common/random.hpp"

namespace bidwave::rounds {

Board::Board(const Market& market, double step, std::uint64_t seed)
    : market_(market),
      growth_(1 + step),
      seed_(seed),
      lots_(market.lots()),
      standing_(market.lots() + market.packages().size()),
      minimum_(standing_.size()),
      counts_(standing_.size()),
      package_leads_(market.packages().size()),
      package_touched_(market.packages().size()) {
  for (int lot = 0; lot < market.lots(); ++lot) {
    minimum_[lot] = standing_[lot].amount = market.design().opening[lot];
  }
  for (int package = 0; package < std::ssize(market.packages()); ++package) settle_package(package);
}

int Board::sold_as(int lot) const {
  const int package = market_.design().package[lot];
  return package >= 0 && package_leads_[package] ? market_.lots() + package : lot;
}

void Board::award(int lot, int bidder) {
  if (lots_[lot].holder == bidder) return;
  lots_[lot].holder = bidder;
  lots_[lot].since = round_;
}

void Board::settle_package(int package) {
  const std::vector<int>& members = market_.packages()[package];
  const Vector& weight = market_.design().weight;
  const int item = market_.lots() + package;
  double beneath = 0, total_weight = 0;
  bool all_bid = true;
  for (const int lot : members) {
    beneath += standing_[lot].amount;
    total_weight += weight[lot];
    all_bid &= standing_[lot].bidder >= 0;
  }
  const double excess = standing_[item].amount - beneath;
  const bool leads = standing_[item].bidder >= 0 && (all_bid ? excess > 0 : excess >= 0);
  package_leads_[package] = leads;

  minimum_[item] = 0;
  for (const int lot : members) {
    const Standing& own = standing_[lot];
    if (leads) {
      const double share =
          total_weight > 0 ? weight[lot] / total_weight : 1 / static_cast<double>(members.size());
      minimum_[lot] = (own.amount + share * excess) * growth_;
    } else {
      minimum_[lot] = own.bidder >= 0 ? own.amount * growth_ : own.amount;
    }
    minimum_[item] += minimum_[lot];
    award(lot, leads ? standing_[item].bidder : own.bidder);
  }
}

void Board::close_round(std::span<const Bid> bids) {
  const int lots = market_.lots();
  for (Lot& lot : lots_) lot.previous_holder = lot.holder, lot.bids = 0;
  touched_.clear();
  for (const Bid& bid : bids) {
    if (counts_[bid.item]++ == 0) touched_.push_back(bid.item);
  }

  // Each item's count becomes the place of its winning bid. A draw depends only on the seed, the
  // item and the round, so that it is the same whatever happens to other items.
  for (const int item : touched_) {
    int& count = counts_[item];
    if (item < lots) {
      lots_[item].bids += count;
    } else {
      for (const int lot : market_.packages()[item - lots]) lots_[lot].bids += count;
    }
    const auto stream = static_cast<std::uint64_t>(item) << 32 | static_cast<std::uint64_t>(round_);
    if (count > 1) count = 1 + static_cast<int>(Random(seed_, stream).below(count));
  }
  for (const Bid& bid : bids) {
    if (--counts_[bid.item] == 0) standing_[bid.item] = {bid.bidder, minimum_[bid.item]};
  }

  for (const int item : touched_) {
    counts_[item] = 0;
    const int package = item < lots ? market_.design().package[item] : item - lots;
    if (package >= 0) {
      package_touched_[package] = true;
    } else {
      minimum_[item] *= growth_;
      award(item, standing_[item].bidder);
    }
  }
  for (int package = 0; package < std::ssize(package_touched_); ++package) {
    if (package_touched_[package]) settle_package(package);
    package_touched_[package] = false;
  }
  ++round_;
}

}  // namespace bidwave::rounds
