#include "rounds/bidder.hpp"

#include <algorithm>

namespace bidwave::rounds {
namespace {

// Covers the rounding in a running sum, so that a bound stays a bound and a tie stays a tie.
constexpr double kMargin = 1e-9;

// A product with a whole row beats picking out its cells once this share of them is needed.
constexpr std::size_t kCellsPerPick = 4;

// Visits the elements once each, in order, which std::erase_if does not promise; and says whether
// it removed any.
template <class Element, class Test>
bool remove_where(std::vector<Element>& elements, const Test& test) {
  auto kept = elements.begin();
  for (Element& element : elements) {
    if (!test(element)) *kept++ = element;
  }
  const bool removed = kept != elements.end();
  elements.erase(kept, elements.end());
  return removed;
}

}  // namespace

Bidder::Bidder(int id, const Market& market, const Board& board, const Beliefs& beliefs,
               const VectorView& values, BiddingSet set)
    : id_(id),
      market_(market),
      interest_(market.interests()[id]),
      board_(board),
      beliefs_(beliefs),
      set_(set),
      uses_complementarity_(beliefs.use_complementarity(id)),
      value_(interest_.beta * interest_.inner),
      reach_(interest_.reach * (1 + kMargin)),
      counted_(Vector::Zero(interest_.slots())),
      complementarity_(counted_),
      chance_(counted_),
      live_(interest_.wanted),
      last_bid_(interest_.slots(), -1) {
  Index pair = interest_.first_pair;
  for (const int slot : interest_.pair_slot) value_[slot] += values[pair++];
  for (const Package& package : interest_.packages) {
    package_value_.push_back(value_(package.slots).sum() + interest_.beta * package.inner);
  }
}

bool Bidder::holds(const Package& package) const {
  return board_.standing_bidder(package.item) == id_ &&
         board_.sold_as(interest_.lots[package.slots[0]]) == package.item;
}

Situation Bidder::situation(int slot) const {
  const Board::Lot& lot = board_.lot(interest_.lots[slot]);
  const int rival_bids = lot.bids - (last_bid_[slot] == board_.round() - 1);
  return {rival_bids + (lot.previous_holder >= 0 && lot.previous_holder != id_),
          lot.holder == id_ ? board_.round() - lot.since : 0, complementarity_[slot]};
}

// A package is as contested as its most contested lot, and as new as its newest.
Situation Bidder::situation(const Package& package) const {
  Situation whole{0, holds(package) ? board_.round() : 0, 0};
  for (const int slot : package.slots) {
    const Situation part = situation(slot);
    whole.competitors = std::max(whole.competitors, part.competitors);
    whole.rounds_held = std::min(whole.rounds_held, part.rounds_held);
  }
  whole.complementarity = package.outer.dot(counted_);
  return whole;
}

double Bidder::chance(int slot) const {
  return beliefs_.chance(id_, interest_.first_choice + slot, board_.round(), situation(slot));
}

double Bidder::chance(const Package& package) const {
  const Index choice = interest_.slots() + (&package - interest_.packages.data());
  return beliefs_.chance(id_, interest_.first_choice + choice, board_.round(), situation(package));
}

void Bidder::set_chance(int slot, double chance) {
  changes_.push_back({slot, chance - chance_[slot]});
  chance_[slot] = chance;
}

double Bidder::expected_index(Doubtful& lot) const {
  const Row row = interest_.row(lot.slot);
  if ((changes_.size() - lot.seen) * kCellsPerPick > interest_.lots.size()) {
    lot.expected = row.dot(chance_);
  } else {
    double sum = lot.expected;
    for (const Change& change : std::span(changes_).subspan(lot.seen)) {
      sum += row[change.slot] * change.amount;
    }
    lot.expected = sum;
  }
  lot.seen = changes_.size();
  return lot.expected;
}

// Sorts the live lots into those held, those that pay alone, and those in doubt. Outside packages
// prices only rise, so a lot that cannot pay now is gone for good, and helps no other lot.
void Bidder::sort_lots() {
  held_.clear();
  chosen_.clear();
  doubtful_.clear();
  packages_.clear();
  remove_where(live_, [&](int slot) {
    const int lot = interest_.lots[slot];
    const double shortfall = board_.minimum(lot) - value_[slot];
    if (holds(slot)) {
      held_.push_back(slot);
    } else if (shortfall < 0) {
      chosen_.push_back(slot);
    } else if (shortfall <= interest_.beta * reach_[slot]) {
      doubtful_.push_back({slot, shortfall});
    } else if (market_.design().package[lot] < 0) {
      if (interest_.beta > 0) reach_ -= interest_.row(slot);
      return true;
    }
    return false;
  });
  for (std::size_t at = 0; at < package_value_.size(); ++at) {
    const Package& package = interest_.packages[at];
    const double most = package_value_[at] + interest_.beta * package.reach * (1 + kMargin);
    if (most > board_.minimum(package.item) && !holds(package)) packages_.push_back(&package);
  }
}

// Called only when the sums are needed, so a lot that was won and lost meanwhile costs nothing.
void Bidder::count_holdings() {
  for (const int slot : counted_slots_) {
    if (holds(slot)) continue;
    complementarity_ -= interest_.row(slot);
    counted_[slot] = 0;
  }
  for (const int slot : held_) {
    if (counted_[slot] != 0) continue;
    complementarity_ += interest_.row(slot);
    counted_[slot] = 1;
  }
  counted_slots_ = held_;
}

void Bidder::believe() {
  chance_.setZero();
  changes_.clear();
  for (const Package& package : interest_.packages) {
    if (!holds(package)) continue;
    const double shared = chance(package);
    for (const int slot : package.slots) set_chance(slot, shared);
  }
  for (const int slot : held_) {
    const int lot = interest_.lots[slot];
    if (interest_.packages.empty() || board_.sold_as(lot) == lot) set_chance(slot, chance(slot));
  }
  for (const int slot : chosen_) set_chance(slot, chance(slot));
}

void Bidder::grow_set() {
  const auto joins = [&](Doubtful& lot) {
    if (!(interest_.beta * expected_index(lot) > lot.shortfall)) return false;
    set_chance(lot.slot, chance(lot.slot));
    chosen_.push_back(lot.slot);
    return true;
  };
  while (remove_where(doubtful_, joins)) {
  }
}

void Bidder::shrink_set() {
  for (const Doubtful& lot : doubtful_) set_chance(lot.slot, chance(lot.slot));
  const auto leaves = [&](Doubtful& lot) {
    if (interest_.beta * expected_index(lot) >= lot.shortfall) return false;
    set_chance(lot.slot, 0);
    return true;
  };
  while (remove_where(doubtful_, leaves)) {
  }
  for (const Doubtful& lot : doubtful_) chosen_.push_back(lot.slot);
}

void Bidder::choose_packages() {
  const double beta = interest_.beta;
  remove_where(packages_, [&](const Package* package) {
    const double price = board_.minimum(package->item);
    const double profit = package_value_[package - interest_.packages.data()] +
                          beta * package->outer.dot(chance_) - price;
    if (!(profit > 0)) return true;

    double apart = 0;
    for (const int slot : package->slots) {
      if (chance_[slot] == 0) continue;
      const int lot = interest_.lots[slot];
      const Row row = interest_.row(slot);
      double inside = 0;
      for (const int other : package->slots) inside += row[other] * chance_[other];
      const double cost = holds(slot) ? board_.standing_bid(lot) : board_.minimum(lot);
      apart += chance_[slot] * (value_[slot] + beta * (row.dot(chance_) - inside / 2) - cost);
    }
    const double together = chance(*package);
    if (together * (profit + kMargin * price) < apart) return true;

    for (const int slot : package->slots) chance_[slot] = together;
    const int over = package->item - market_.lots();
    std::erase_if(chosen_,
                  [&](int slot) { return market_.design().package[interest_.lots[slot]] == over; });
    return false;
  });
}

void Bidder::observe(std::vector<Observation>& observations) const {
  for (const int slot : held_) {
    const int lot = interest_.lots[slot];
    if (board_.sold_as(lot) == lot) observations.push_back({id_, lot, situation(slot)});
  }
  for (const int slot : chosen_) {
    observations.push_back({id_, interest_.lots[slot], situation(slot)});
  }
  for (const Package& package : interest_.packages) {
    if (holds(package) || std::ranges::binary_search(packages_, &package)) {
      observations.push_back({id_, package.item, situation(package)});
    }
  }
}

void Bidder::bid(std::vector<Bid>& bids, std::vector<Observation>* observations) {
  sort_lots();
  const bool in_doubt = !doubtful_.empty() || !packages_.empty();
  if (observations || (in_doubt && uses_complementarity_)) count_holdings();
  if (in_doubt) {
    believe();
    set_ == BiddingSet::kMinimum ? grow_set() : shrink_set();
    choose_packages();
  }
  if (observations) observe(*observations);

  for (const int slot : chosen_) {
    bids.push_back({id_, interest_.lots[slot]});
    last_bid_[slot] = board_.round();
  }
  for (const Package* package : packages_) {
    bids.push_back({id_, package->item});
    for (const int slot : package->slots) last_bid_[slot] = board_.round();
  }
}

Account Bidder::account() {
  // Summed afresh, so that the accounts carry none of the running sums' rounding.
  sort_lots();
  counted_slots_.clear();
  counted_.setZero();
  complementarity_.setZero();
  count_holdings();

  Account account;
  const double beta = interest_.beta;
  const auto add_exposure = [&](int item, bool won, double contribution) {
    if (won) {
      account.overbidding += std::max(0.0, board_.standing_bid(item) - contribution);
      account.payment += board_.standing_bid(item);
    } else {
      account.underbidding += std::max(0.0, contribution - board_.minimum(item));
    }
  };
  for (const int slot : interest_.wanted) {
    const int lot = interest_.lots[slot];
    if (holds(slot)) account.value += value_[slot] + beta * complementarity_[slot] / 2;
    if (board_.sold_as(lot) == lot) {
      add_exposure(lot, holds(slot), value_[slot] + beta * complementarity_[slot]);
    }
  }
  for (std::size_t at = 0; at < package_value_.size(); ++at) {
    const Package& package = interest_.packages[at];
    if (board_.sold_as(interest_.lots[package.slots[0]]) != package.item) continue;
    add_exposure(package.item, holds(package),
                 package_value_[at] + beta * package.outer.dot(counted_));
  }
  return account;
}

}  // namespace bidwave::rounds
