#include "rounds/market.hpp"

#include <algorithm>
#include <map>
#include <numeric>

namespace bidwave::rounds {
namespace {

using IndexMap = Eigen::Map<const Matrix>;

void place_on_shared_index(Interest& interest, const IndexMap& index, const IdsView& licenses) {
  interest.shared_index = index.data();
  interest.lots.resize(index.rows());
  std::iota(interest.lots.begin(), interest.lots.end(), 0);
  interest.wanted.assign(licenses.begin(), licenses.end());
  interest.pair_slot = interest.wanted;
  interest.inner.setZero(interest.slots());
}

void place_on_own_index(Interest& interest, const IndexMap& index, const IdsView& licenses,
                        const Ids& lot, const Execution& execution) {
  std::vector<int>& lots = interest.lots;
  for (const int license : licenses) lots.push_back(lot[license]);
  std::ranges::sort(lots);
  lots.erase(std::unique(lots.begin(), lots.end()), lots.end());
  for (const int license : licenses) {
    const auto slot = std::ranges::lower_bound(lots, lot[license]) - lots.begin();
    interest.pair_slot.push_back(static_cast<int>(slot));
  }
  interest.wanted.resize(lots.size());
  std::iota(interest.wanted.begin(), interest.wanted.end(), 0);

  Matrix& own = interest.own_index;
  own.setZero(interest.slots(), interest.slots());
  for (Index i = 0; i < licenses.size(); ++i) {
    execution.checkpoint();
    for (Index j = 0; j < licenses.size(); ++j) {
      own(interest.pair_slot[i], interest.pair_slot[j]) += index(licenses[i], licenses[j]);
    }
  }
  interest.inner = own.diagonal() / 2;
  own.diagonal().setZero();
}

void add_reach_and_packages(Interest& interest, const Design& design, const Execution& execution) {
  std::map<int, std::vector<int>> members;
  interest.reach.setZero(interest.slots());
  for (const int slot : interest.wanted) {
    interest.reach += interest.row(slot);
    const int package = design.package[interest.lots[slot]];
    if (package >= 0) members[package].push_back(slot);
  }
  for (auto& [package, slots] : members) {
    execution.checkpoint();
    Vector outer = Vector::Zero(interest.slots());
    for (const int slot : slots) outer += interest.row(slot);
    const double inner = outer(slots).sum() / 2;
    outer(slots).setZero();
    const double reach = outer(interest.wanted).sum();
    const int item = static_cast<int>(design.opening.size()) + package;
    interest.packages.push_back({item, std::move(slots), inner, std::move(outer), reach});
  }
}

void add_neighbors(Interest& interest, const Execution& execution) {
  constexpr int kCount = Interest::Neighbors::kCount;
  if (interest.wanted.size() < 6 * kCount) return;
  interest.neighbors.resize(interest.lots.size());
  std::vector<int> others = interest.wanted;
  for (const int slot : interest.wanted) {
    execution.checkpoint();
    const Row row = interest.row(slot);
    std::partial_sort(others.begin(), others.begin() + kCount, others.end(),
                      [&](int first, int second) { return row[first] > row[second]; });
    Interest::Neighbors& near = interest.neighbors[slot];
    near.rest = interest.reach[slot] * (1 + kMargin);
    for (int rank = 0; rank < kCount; ++rank) {
      near.slots[rank] = others[rank];
      near.rest -= near.index[rank] = row[others[rank]];
    }
  }
}

}  // namespace

Market::Market(const IndexMap& index, Design design, IdsView bidder, IdsView license, Index bidders,
               const Execution& execution)
    : design_(std::move(design)), pairs_(bidder.size()) {
  const Index licenses = design_.lot.size();
  const auto within = [](const auto& values, double least) {
    return (values.array() >= least && values.array() <= 1e150).all();
  };
  require(index.rows() == licenses && index.cols() == licenses,
          "the index must be licenses x licenses");
  require(within(index, 0) && index.diagonal().isZero(0),
          "the index must be finite and not negative, with a zero diagonal");
  require(design_.package.size() == lots() && design_.weight.size() == lots(),
          "the lots differ in number");
  require(all_within(design_.lot, 0, lots()) && all_within(design_.package, -1, lots()),
          "a lot or a package is unknown");
  require(within(design_.opening, 1e-150), "opening prices must be finite and above 0");
  require(within(design_.weight, 0), "weights must be finite and not negative");
  require(bidders >= 0 && bidders <= 100'000'000, "there are too many bidders");
  interests_.resize(bidders);
  require(license.size() == pairs_ && all_within(bidder, 0, bidders) &&
              all_within(license, 0, licenses),
          "a value names an unknown bidder or license");
  for (Index pair = 1; pair < pairs_; ++pair) {
    require(std::pair(bidder[pair - 1], license[pair - 1]) < std::pair(bidder[pair], license[pair]),
            "values must be sorted by bidder and license, and distinct");
  }

  for (int lot = 0; lot < lots(); ++lot) {
    const int package = design_.package[lot];
    if (package >= std::ssize(packages_)) packages_.resize(package + 1);
    if (package >= 0) packages_[package].push_back(lot);
  }

  bool lots_are_licenses = licenses == lots();
  for (Index each = 0; each < licenses; ++each) lots_are_licenses &= design_.lot[each] == each;
  Index end = 0;
  for (Index each = 0; each < bidders; ++each) {
    Interest& interest = interests_[each];
    interest.first_pair = end;
    while (end < pairs_ && bidder[end] == each) ++end;
    const IdsView valued = license.segment(interest.first_pair, end - interest.first_pair);
    if (lots_are_licenses &&
        static_cast<double>(valued.size()) >= kShareIndexFrom * static_cast<double>(licenses)) {
      place_on_shared_index(interest, index, valued);
    } else {
      place_on_own_index(interest, index, valued, design_.lot, execution);
    }
    add_reach_and_packages(interest, design_, execution);
    add_neighbors(interest, execution);
    interest.first_choice = choice_count_;
    choice_count_ += interest.slots() + std::ssize(interest.packages);
  }
}

IdMatrix Market::choices() const {
  IdMatrix rows(choice_count_, 2);
  Index row = 0;
  for (int bidder = 0; bidder < std::ssize(interests_); ++bidder) {
    for (const int lot : interests_[bidder].lots) rows.row(row++) << bidder, lot;
    for (const auto& package : interests_[bidder].packages) rows.row(row++) << bidder, package.item;
  }
  return rows;
}

}  // namespace bidwave::rounds
