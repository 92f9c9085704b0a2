#include "rounds/bidder.hpp"

#include <algorithm>

#include "rounds/rows.hpp"

namespace bidwave::rounds {
namespace {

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
               const VectorView& values, double beta, BiddingSet set)
    : id_(id),
      market_(market),
      interest_(market.interests()[id]),
      board_(board),
      beliefs_(beliefs),
      beta_(beta),
      set_(set),
      uses_complementarity_(beliefs.use_complementarity(id)),
      value_(beta_ * interest_.inner),
      reach_(interest_.reach * (1 + kMargin)),
      counted_(Vector::Zero(interest_.slots())),
      complementarity_(counted_),
      chance_(counted_),
      live_(interest_.wanted),
      last_bid_(interest_.slots(), -1) {
  Index pair = interest_.first_pair;
  for (const int slot : interest_.pair_slot) value_[slot] += values[pair++];
  for (const Package& package : interest_.packages) {
    package_value_.push_back(value_(package.slots).sum() + beta_ * package.inner);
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
  // A small package takes its lots' sums, less their parts within it; a large one sums afresh.
  if (package.slots.size() * package.slots.size() > counted_slots_.size()) {
    for (const int slot : counted_slots_) whole.complementarity += package.outer[slot];
    return whole;
  }
  for (const int slot : package.slots) {
    whole.complementarity += complementarity_[slot];
    if (counted_[slot] == 0) continue;
    const Row row = interest_.row(slot);
    for (const int other : package.slots) whole.complementarity -= row[other];
  }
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
  highest_chance_ = std::max(highest_chance_, chance);
}

// What a bid gains over its minimum, or a bound on that with the same sign; or nothing, if only a
// product with the whole row can tell.
std::optional<double> Bidder::quick_gain(Doubtful& lot) const {
  const auto gain_at = [&](double index) { return beta_ * index - lot.shortfall; };
  if (const double most = gain_at(highest_chance_ * reach_[lot.slot]); most < 0) return most;
  const std::size_t unseen = changes_.size() - lot.seen;
  if (!interest_.neighbors.empty() && unseen > Interest::Neighbors::kCount) {
    const Interest::Neighbors& near = interest_.neighbors[lot.slot];
    std::array<double, 4> sums{};
    for (int rank = 0; rank < Interest::Neighbors::kCount; ++rank) {
      sums[rank % 4] += near.index[rank] * chance_[near.slots[rank]];
    }
    const double least = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    if (gain_at(least) > 0) return gain_at(least);
    if (const double most = gain_at(least + highest_chance_ * near.rest); most < 0) return most;
  }

  if (unseen * kCellsPerPick > interest_.lots.size()) return std::nullopt;
  const Row row = interest_.row(lot.slot);
  double sum = 0;
  for (const Change& change : std::span(changes_).subspan(lot.seen)) {
    sum += row[change.slot] * change.amount;
  }
  lot.expected += sum;
  lot.seen = changes_.size();
  return gain_at(lot.expected);
}

// Sorts the live lots into those held, those that pay alone, and those in doubt. Outside packages
// prices only rise, so a lot that cannot pay now is gone for good, and helps no other lot.
void Bidder::sort_lots() {
  held_.clear();
  chosen_.clear();
  doubtful_.clear();
  packages_.clear();
  lost_.clear();
  remove_where(live_, [&](int slot) {
    const int lot = interest_.lots[slot];
    const double shortfall = board_.minimum(lot) - value_[slot];
    if (holds(slot)) {
      held_.push_back(slot);
    } else if (shortfall < 0) {
      chosen_.push_back(slot);
    } else if (shortfall <= beta_ * reach_[slot]) {
      doubtful_.push_back({slot, shortfall});
    } else if (market_.design().package[lot] < 0) {
      lost_.push_back(slot);
      return true;
    }
    return false;
  });
  if (beta_ > 0) add_rows(reach_, interest_, lost_, -1);
  for (std::size_t at = 0; at < package_value_.size(); ++at) {
    const Package& package = interest_.packages[at];
    const double most = package_value_[at] + beta_ * package.reach * (1 + kMargin);
    if (most > board_.minimum(package.item) && !holds(package)) packages_.push_back(&package);
  }
}

// Called only when the sums are needed, so a lot that was won and lost meanwhile costs nothing.
void Bidder::count_holdings() {
  gained_.clear();
  lost_.clear();
  for (const int slot : counted_slots_) {
    if (!holds(slot)) lost_.push_back(slot), counted_[slot] = 0;
  }
  for (const int slot : held_) {
    if (counted_[slot] == 0) gained_.push_back(slot), counted_[slot] = 1;
  }
  if (gained_.size() + lost_.size() >= held_.size()) {
    complementarity_.setZero();
    add_rows(complementarity_, interest_, held_, 1);
  } else {
    add_rows(complementarity_, interest_, gained_, 1);
    add_rows(complementarity_, interest_, lost_, -1);
  }
  counted_slots_ = held_;
}

void Bidder::believe() {
  chance_.setZero();
  highest_chance_ = 0;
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

void Bidder::decide(Doubtful& lot, double gain) {
  const bool growing = set_ == BiddingSet::kMinimum;
  lot.moved = growing ? gain > 0 : gain < 0;
  if (!lot.moved) return;
  set_chance(lot.slot, growing ? chance(lot.slot) : 0);
  if (growing) chosen_.push_back(lot.slot);
}

// The minimum set grows from no doubtful lot, and the maximum shrinks from all. The order of the
// moves does not change where they end.
void Bidder::find_fixed_point() {
  if (set_ == BiddingSet::kMaximum) {
    for (const Doubtful& lot : doubtful_) set_chance(lot.slot, chance(lot.slot));
  }
  do {
    undecided_.clear();
    for (Doubtful& lot : doubtful_) {
      const std::optional<double> gain = quick_gain(lot);
      gain ? decide(lot, *gain) : undecided_.push_back(&lot);
    }
    for (std::size_t first = 0; first < undecided_.size(); first += 4) {
      const auto lots =
          std::span(undecided_).subspan(first, std::min<std::size_t>(4, undecided_.size() - first));
      std::array<const double*, 4> rows;
      for (std::size_t at = 0; at < 4; ++at) {
        rows[at] = interest_.row(lots[std::min(at, lots.size() - 1)]->slot).data();
      }
      const std::array<double, 4> sums = products(rows, chance_);
      const std::size_t seen = changes_.size();
      for (std::size_t at = 0; at < lots.size(); ++at) {
        lots[at]->expected = sums[at];
        lots[at]->seen = seen;
        decide(*lots[at], beta_ * sums[at] - lots[at]->shortfall);
      }
    }
  } while (std::erase_if(doubtful_, [](const Doubtful& lot) { return lot.moved; }) > 0);
  if (set_ == BiddingSet::kMaximum) {
    for (const Doubtful& lot : doubtful_) chosen_.push_back(lot.slot);
  }
}

// Whether a bid on the package, with the chance `together`, is expected to pay, and to pay no less
// than the holdings and chosen bids beneath it.
bool Bidder::prefers(const Package& package, double together) const {
  double alone = 0, lowest = 1, highest = 0;
  for (const int slot : package.slots) {
    const int lot = interest_.lots[slot];
    const double cost = holds(slot) ? board_.standing_bid(lot) : board_.minimum(lot);
    alone += chance_[slot] * (value_[slot] - cost);
    lowest = std::min(lowest, chance_[slot]);
    highest = std::max(highest, chance_[slot]);
  }
  // `outside` is the expected index between the whole package and the bidder's other lots, and
  // `apart` all the index that it can expect without the package.
  const double beta = beta_, price = board_.minimum(package.item);
  const double surplus = package_value_[&package - interest_.packages.data()] - price;
  const auto wins = [&](double outside, double apart) {
    return together * (surplus + beta * outside + kMargin * price) >= alone + beta * apart;
  };
  const auto wins_at_chance = [&](double outside, double each) {
    return wins(outside, each * (outside + each * package.inner));
  };

  // Both sides are linear in `outside`, so its bounds often settle the choice.
  const double most = highest_chance_ * package.reach;
  if (!wins_at_chance(0, lowest) && !wins_at_chance(most, lowest)) return false;
  if (surplus > 0 && wins_at_chance(0, highest) && wins_at_chance(most, highest)) return true;
  const double outside = package.outer.dot(chance_);
  if (!(surplus + beta * outside > 0) || !wins_at_chance(outside, lowest)) return false;
  if (wins_at_chance(outside, highest)) return true;

  double apart = 0;
  for (std::size_t at = 0; at < package.slots.size(); ++at) {
    const int slot = package.slots[at];
    if (chance_[slot] == 0) continue;
    const Row row = interest_.row(slot);
    // A pair within the package counts once.
    double counted = 0;
    for (const int other : std::span(package.slots).first(at)) {
      counted += row[other] * chance_[other];
    }
    apart += chance_[slot] * (row.dot(chance_) - counted);
    if (!wins(outside, apart)) return false;
  }
  return wins(outside, apart);
}

void Bidder::choose_packages() {
  remove_where(packages_, [&](const Package* package) {
    const double together = chance(*package);
    if (!prefers(*package, together)) return true;
    for (const int slot : package->slots) set_chance(slot, together);
    return false;
  });
  if (packages_.empty()) return;
  std::erase_if(chosen_, [&](int slot) {
    const int over = market_.design().package[interest_.lots[slot]];
    return std::ranges::binary_search(packages_, market_.lots() + over, {}, &Package::item);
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
    find_fixed_point();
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
  count_holdings();

  Account account;
  const double beta = beta_;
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
