// What is for sale under one design, and what each bidder could want of it. It is prepared once,
// and then serves any number of auctions on any number of threads.
//
// A lot is what one bid buys: a license, or a pure package. Under mixed bidding the lots are
// licenses, and packages stand over them. An item is a lot, or such a package numbered after the
// lots. A bidder gains nothing, not even complementarity, from a license that it does not value.
// Cost: O(the sum over bidders of their licenses^2), in time and memory.
#pragma once

#include <array>
#include <vector>

#include "common/execution.hpp"
#include "common/matrix.hpp"

namespace bidwave::rounds {

using Row = Eigen::Map<const Vector>;

// Covers the rounding in a sum, so that a bound stays a bound and a tie stays a tie.
inline constexpr double kMargin = 1e-9;

// A bidder that values this share of the licenses reads their index in place: its rows are hardly
// longer, and such bidders then share the cache.
inline constexpr double kShareIndexFrom = 0.7;

// A bidder's own numbering of the lots, as slots, so that its rows of the index are short.
struct Interest {
  struct Package {
    int item;
    std::vector<int> slots;
    double inner;  // the index among its slots
    Vector outer;  // the index between it and each slot outside it
    double reach;  // the sum of `outer` over wanted slots
  };

  // The wanted slots most tied to one slot, which often decide a bid without the rest.
  struct Neighbors {
    static constexpr int kCount = 16;
    std::array<int, kCount> slots;
    std::array<double, kCount> index;
    double rest;  // the index with all other wanted slots, rounded up
  };

  std::vector<int> lots;       // of each slot
  std::vector<int> wanted;     // the slots that hold a license which the bidder values
  std::vector<int> pair_slot;  // of each of the bidder's values
  Vector inner;                // the index within each slot
  Vector reach;                // the index between each slot and all wanted ones
  std::vector<Package> packages;
  std::vector<Neighbors> neighbors;  // of each slot; empty if rows are short anyway
  Index first_pair = 0;
  Index first_choice = 0;  // its slots, and then its packages, among all bidders' choices

  Matrix own_index;                      // between slots; empty if the licenses' own index serves
  const double* shared_index = nullptr;  // with the same shape

  Index slots() const { return std::ssize(lots); }
  Row row(Index slot) const {
    return {(shared_index ? shared_index : own_index.data()) + slot * slots(), slots()};
  }
};

struct Design {
  Ids lot;         // of each license
  Ids package;     // over each lot, or -1
  Vector opening;  // the first minimum bid of each lot
  Vector weight;   // by which the lots of a package share its excess
};

class Market {
 public:
  // `index` is symmetric with a zero diagonal, and must outlive the market. The pairs (`bidder`,
  // `license`) are those that have a value, sorted.
  Market(const Eigen::Map<const Matrix>& index, Design design, IdsView bidder, IdsView license,
         Index bidders, const Execution& execution);

  const Design& design() const { return design_; }
  const std::vector<Interest>& interests() const { return interests_; }
  const std::vector<std::vector<int>>& packages() const { return packages_; }  // their lots
  int lots() const { return static_cast<int>(design_.opening.size()); }
  Index pairs() const { return pairs_; }
  Index choice_count() const { return choice_count_; }

  // Rows of (bidder, item): everything for which a belief is needed.
  IdMatrix choices() const;

 private:
  Design design_;
  std::vector<Interest> interests_;
  std::vector<std::vector<int>> packages_;
  Index pairs_;
  Index choice_count_ = 0;
};

}  // namespace bidwave::rounds
