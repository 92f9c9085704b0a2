#include "matching/moves.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "common/large_buffer.hpp"
#include "matching/marginals.hpp"

namespace bidwave {
namespace {

constexpr double kRoundingError = 2 * std::numeric_limits<double>::epsilon();
constexpr Index kRowsPerCheckpoint = Index{1} << 16;
constexpr std::size_t kBytesAhead = 4096;
constexpr Index kParallelRows = 200'000;

// The shape of a move: how many licenses each party passes to the next.
template <bool kOneSided, int... kLots>
struct Ring {
  static constexpr int kParties = sizeof...(kLots);
  static constexpr std::array<int, kParties> kLot{kLots...};
  static constexpr int kLicenses = (kLots + ...);
  static constexpr int kCounted = kOneSided ? 1 : kParties;
  // If turning the ring gives the same row, it is listed once, from its lowest bidder.
  static constexpr bool kTurns = !kOneSided && ((kLots == kLot[0]) && ...);
};

template <class Call>
auto with_ring(Move move, Call call) {
  switch (move) {
    case Move::kSwap:
      return call(Ring<false, 1, 1>{});
    case Move::kTransfer:
      return call(Ring<false, 1, 0>{});
    case Move::kPricedSwap:
      return call(Ring<true, 1, 1>{});
    case Move::kSwap2:
      return call(Ring<false, 2, 2>{});
    case Move::kTransfer2:
      return call(Ring<false, 2, 0>{});
    case Move::kCycle3:
      return call(Ring<false, 1, 1, 1>{});
  }
  throw std::invalid_argument("unknown move");
}

using Package = std::vector<std::int32_t>;

// Some licenses of one winner.
struct Lot {
  std::int32_t owner;
  std::array<std::int32_t, 2> license;
};

double count_lots(const Package& package, int size) {
  const auto held = static_cast<double>(package.size());
  return held == 0 ? 0 : size == 0 ? 1 : size == 1 ? held : held * (held - 1) / 2;
}

// Every lot of one size, by owner.
class Lots {
 public:
  Lots(const std::vector<Package>& packages, int size) : first_{0} {
    for (std::int32_t owner = 0; owner < std::ssize(packages); ++owner) {
      const Package& package = packages[owner];
      if (size == 0 && !package.empty()) lots_.push_back({owner, {}});
      for (std::size_t i = 0; i < package.size(); ++i) {
        if (size == 1) lots_.push_back({owner, {package[i], 0}});
        for (std::size_t j = 0; j < i && size == 2; ++j) {
          lots_.push_back({owner, {package[j], package[i]}});
        }
      }
      first_.push_back(lots_.size());
    }
  }

  // The lots of owners first .. end - 1.
  std::span<const Lot> of(Index first, Index end) const {
    return {lots_.data() + first_[first], lots_.data() + first_[end]};
  }

 private:
  std::vector<Lot> lots_;
  std::vector<std::size_t> first_;
};

// For each bidder, the number of moves in which it is the first party.
template <class Shape>
std::vector<double> moves_from(const std::vector<Package>& packages) {
  const auto lots = [&](Index bidder, int party) {
    return count_lots(packages[bidder], Shape::kLot[party]);
  };
  const Index bidders = std::ssize(packages);
  std::vector<double> moves(bidders);
  double all = 0, later = 0, later_pairs = 0;
  for (Index bidder = 0; bidder < bidders; ++bidder) all += lots(bidder, 1);
  for (Index bidder = bidders - 1; bidder >= 0; --bidder) {
    const double others = Shape::kTurns ? later : all - lots(bidder, 1);
    moves[bidder] = lots(bidder, 0) * (Shape::kParties == 3 ? later_pairs : others);
    later_pairs += 2 * lots(bidder, 1) * later;
    later += lots(bidder, 1);
  }
  return moves;
}

// Works through runs of moves that differ only in the last party's lot, so that the inner loop is
// long and reads few rows of each matrix.
template <class Shape>
class Builder {
  static constexpr int kParties = Shape::kParties;
  static constexpr int kLast = kParties - 1;
  using Passed = std::array<Lot, kParties>;

 public:
  Builder(std::span<const Term> terms, IdsView owner, Index bidders, const MoveOptions& options)
      : terms_(terms),
        options_(options),
        bidders_(bidders),
        packages_(packages_of(owner, bidders)),
        first_lots_(packages_, Shape::kLot[0]),
        other_lots_(packages_, Shape::kLot[1]),
        first_move_{0} {
    marginal_.reserve(terms.size());
    for (std::size_t first = 0; first < terms.size(); first += 2) {
      marginal_.emplace_back(terms.subspan(first, std::min<std::size_t>(2, terms.size() - first)),
                             bidders, owner.size());
    }
    for (const double moves : moves_from<Shape>(packages_)) {
      require(static_cast<double>(first_move_.back()) + moves < 0x1p53, "there are too many moves");
      first_move_.push_back(first_move_.back() + static_cast<Index>(moves));
    }
    const Counts& sample = options.sample;
    require(
        all_within(sample, 0, first_move_.back()) &&
            std::adjacent_find(sample.begin(), sample.end(), std::greater_equal()) == sample.end(),
        "a sample must be ascending numbers of moves");
    if (options.eligibility.binds()) {
      held_ = Vector::Zero(bidders);
      for (Index license = 0; license < owner.size(); ++license) {
        if (owner[license] != kUnsold) held_[owner[license]] += options.eligibility.size[license];
      }
    }
  }

  Inequalities build(const Execution& threads) {
    const Execution execution = first_move_.back() < kParallelRows ? threads.serial() : threads;

    // Counting first lets every bidder's rows be written in place, by any thread.
    std::vector<Index> first_row(bidders_ + 1), first_group(bidders_ + 1);
    execution.for_each(bidders_, [&](Index bidder, const Execution& inner) {
      Index rows = 0, groups = 0;
      each_run(bidder, inner, [&](const Passed&, std::span<const Lot> run) {
        rows += std::ssize(run);
        each_group(run, [&](Index) { ++groups; });
      });
      first_row[bidder + 1] = rows;
      first_group[bidder + 1] = groups;
    });
    std::partial_sum(first_row.begin(), first_row.end(), first_row.begin());
    std::partial_sum(first_group.begin(), first_group.end(), first_group.begin());

    Inequalities result;
    const Index terms = std::ssize(terms_);
    result.matrix.resize(first_row.back(), terms);
    prefer_huge_pages(result.matrix.data(), result.matrix.size() * sizeof(double));
    result.units.resize(first_group.back(),
                        options_.labels == Labels::kBidders ? kParties : Shape::kLicenses);
    result.starts.resize(first_group.back() + 1);
    result.starts[first_group.back()] = first_row.back();

    // A ring that turns involves no bidder below its first. One thread can then work downwards, and
    // use each bidder's pair values for its rows while they are still in cache.
    const bool as_needed = Shape::kTurns && execution.threads() == 1;
    const auto prepare = [&](Index bidder, const Execution&) {
      for (Marginals& marginals : marginal_) marginals.add(bidder, packages_[bidder]);
    };
    if (!as_needed) execution.serial().for_each(bidders_, prepare);

    execution.for_each(bidders_, [&](Index step, const Execution& inner) {
      const Index bidder = execution.threads() == 1 ? bidders_ - 1 - step : step;
      if (as_needed) prepare(bidder, inner);
      Index row = first_row[bidder], group = first_group[bidder];
      each_run(bidder, inner, [&](Passed passed, std::span<const Lot> run) {
        for (Index term = 0; term < terms; term += 2) {
          double* const out = result.matrix.data() + row * terms + term;
          term + 1 < terms ? write_losses<true>(marginal_[term / 2], passed, run, out)
                           : write_losses<false>(marginal_[term / 2], passed, run, out);
        }
        each_group(run, [&](Index first) {
          passed[kLast] = run[first];
          result.starts[group] = row + first;
          label(passed, result.units.row(group++).data());
        });
        row += std::ssize(run);
      });
    });
    return result;
  }

 private:
  static constexpr int previous(int party) { return (party + kLast) % kParties; }

  // Sums start from -0.0, which a compiler may drop; adding 0.0 is not quite the identity.
  template <int kParty>
  static void add_loss(const Marginals::View& value, const Passed& passed, Two& total, Two& size) {
    constexpr int kGiven = Shape::kLot[kParty], kTaken = Shape::kLot[previous(kParty)];
    const auto& given = passed[kParty].license;
    const auto& taken = passed[previous(kParty)].license;
    Two lost = Two::Constant(-0.0), gained = lost;
    for (int g = 0; g < kGiven; ++g) lost += value.own(given[g]);
    for (int t = 0; t < kTaken; ++t) gained += value.marginal(passed[kParty].owner, taken[t]);
    size += lost.abs() + gained.abs();
    if (kGiven == 2) lost -= value.pair(given[0], given[1]);
    for (int g = 0; g < kGiven; ++g) {
      for (int t = 0; t < kTaken; ++t) {
        gained -= kParty == 0 ? value.pair(given[g], taken[t]) : value.pair(taken[t], given[g]);
      }
    }
    if (kTaken == 2) gained += value.pair(taken[0], taken[1]);
    total += lost - gained;
  }

  // The ring's loss, and the sum of the magnitudes of its parts.
  static std::pair<Two, Two> loss(const Marginals::View& value, const Passed& passed) {
    Two total = Two::Constant(-0.0), size = total;
    add_loss<0>(value, passed, total, size);
    if constexpr (Shape::kCounted > 1) add_loss<1>(value, passed, total, size);
    if constexpr (Shape::kCounted > 2) add_loss<2>(value, passed, total, size);
    return {total, size};
  }

  template <bool kBoth>
  void write_losses(const Marginals& known, Passed passed, std::span<const Lot> run,
                    double* __restrict out) const {
    const Marginals::View value = known.view();
    const std::size_t step = terms_.size();
    const Two suspect = 2 * Shape::kLicenses * kRoundingError * known.largest();
    // The last party's values are a column of the table, which no processor fetches ahead unasked.
    if (Shape::kCounted > 1 && run.back().owner - run.front().owner < std::ssize(run)) {
      for (Index owner = run.front().owner; owner <= run.back().owner; ++owner) {
        prefetch(&value.marginal(owner, passed[kLast - 1].license[0]));
      }
    }
    for (const Lot& last : run) {
      prefetch(out, kBytesAhead);
      passed[kLast] = last;
      Two total = loss(value, passed).first;
      // Few losses are small enough to need the size of their parts, which doubles the work.
      if ((total.abs() - suspect).minCoeff() < 0) [[unlikely]] {
        total = (total.abs() < kRoundingError * loss(value, passed).second).select(0, total);
      }
      if constexpr (kBoth) {
        Two::Map(out) = total;
      } else {
        *out = total[0];
      }
      out += step;
    }
  }

  // Calls visit(first row) for each stretch of the run that shares its labels.
  template <class Visit>
  void each_group(std::span<const Lot> run, Visit visit) const {
    if (options_.labels == Labels::kNone) return;
    for (Index row = 0; row < std::ssize(run); ++row) {
      if (options_.labels == Labels::kLicenses || row == 0 ||
          run[row].owner != run[row - 1].owner) {
        visit(row);
      }
    }
  }

  void label(const Passed& passed, std::int32_t* units) const {
    for (int party = 0; party < kParties; ++party) {
      if (options_.labels == Labels::kBidders) {
        *units++ = passed[party].owner;
      } else {
        units = std::copy_n(passed[party].license.begin(), Shape::kLot[party], units);
      }
    }
  }

  bool is_eligible(const Passed& passed) const {
    const auto lot_size = [&](int party) {
      double size = 0;
      for (int k = 0; k < Shape::kLot[party]; ++k) {
        size += options_.eligibility.size[passed[party].license[k]];
      }
      return size;
    };
    for (int party = 0; party < Shape::kCounted; ++party) {
      const auto owner = passed[party].owner;
      const double after = held_[owner] - lot_size(party) + lot_size(previous(party));
      if (after > options_.eligibility.limit[owner]) return false;
    }
    return true;
  }

  // Calls visit(lots of the earlier parties, the last party's lots) for the wanted moves in which
  // `bidder` is the first party.
  template <class Visit>
  void each_run(Index bidder, const Execution& execution, Visit visit) const {
    const Counts& sample = options_.sample;
    Index number = first_move_[bidder], since_checkpoint = 0;
    auto sampled = std::lower_bound(sample.begin(), sample.end(), number);
    Passed passed{};
    std::vector<Lot> kept;

    const auto offer = [&](std::span<const Lot> run) {
      const Index first = std::exchange(number, number + std::ssize(run));
      if (sample.size() > 0) {
        for (kept.clear(); sampled != sample.end() && *sampled < number; ++sampled) {
          kept.push_back(run[*sampled - first]);
        }
      } else if (options_.eligibility.binds()) {
        kept.assign(run.begin(), run.end());
      }
      if (options_.eligibility.binds()) {
        std::erase_if(kept,
                      [&](const Lot& last) { return passed[kLast] = last, !is_eligible(passed); });
      }
      since_checkpoint += std::ssize(run) + 1;
      if (since_checkpoint > kRowsPerCheckpoint) {
        since_checkpoint = 0;
        execution.checkpoint();
      }
      if (sample.size() > 0 || options_.eligibility.binds()) run = kept;
      if (!run.empty()) visit(passed, run);
    };
    // The last party is anyone from `lowest` on but the party before it.
    const auto offer_others = [&](Index lowest, Index except) {
      if (lowest < except) offer(other_lots_.of(lowest, except));
      offer(other_lots_.of(except + 1, bidders_));
    };

    for (const Lot& first : first_lots_.of(bidder, bidder + 1)) {
      passed[0] = first;
      if constexpr (kParties == 2) {
        offer_others(Shape::kTurns ? bidder : 0, bidder);
      } else {
        for (const Lot& second : other_lots_.of(bidder + 1, bidders_)) {
          passed[1] = second;
          offer_others(bidder + 1, second.owner);
        }
      }
    }
  }

  std::span<const Term> terms_;
  const MoveOptions& options_;
  Index bidders_;
  std::vector<Package> packages_;
  Lots first_lots_, other_lots_;
  std::vector<Marginals> marginal_;
  std::vector<Index> first_move_;
  Vector held_;
};

}  // namespace

double count_moves(IdsView owner, Index bidders, Move move) {
  check_allocation({}, owner, bidders);
  const auto moves = with_ring(
      move, [&]<class Shape>(Shape) { return moves_from<Shape>(packages_of(owner, bidders)); });
  return std::accumulate(moves.begin(), moves.end(), 0.0);
}

Inequalities build_inequalities(std::span<const Term> terms, IdsView owner, Index bidders,
                                const MoveOptions& options, const Execution& execution) {
  check_allocation(terms, owner, bidders);
  check_eligibility(options.eligibility, bidders, owner.size());
  return with_ring(options.move, [&]<class Shape>(Shape) {
    return Builder<Shape>(terms, owner, bidders, options).build(execution);
  });
}

}  // namespace bidwave
