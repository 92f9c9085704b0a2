#include "maxscore/proof.hpp"

#include <algorithm>

#include "maxscore/best_cells.hpp"
#include "maxscore/branch_and_bound.hpp"
#include "maxscore/far_box.hpp"
#include "maxscore/gap_ladder.hpp"
#include "maxscore/local_search.hpp"

namespace bidwave {
namespace {

constexpr std::int64_t kFirstAttempt = 150'000'000;
constexpr std::int64_t kFirstAttemptPerRow = 300;
constexpr std::int64_t kLadderWork = 500'000'000;
constexpr std::int64_t kMeasuringWork = 500'000'000;
// Ties that run off to infinity can be followed for ever.
constexpr std::int64_t kUnboundedTieWork = 300'000'000;

class Proof {
 public:
  Proof(const RowIndex& index, std::span<const Box> boxes, const SearchOptions& options,
        const Execution& execution)
      : index_(index),
        boxes_(boxes),
        options_(options),
        execution_(execution),
        is_bounded_(
            std::all_of(boxes.begin(), boxes.end(), [](auto& box) { return box.is_bounded(); })) {}

  Maximum run() {
    result_.best =
        local_search(index_, boxes_, {1, 0, options_.evolution.seed, options_.hint}, execution_);
    result_.upper_bound = index_.rows() - (index_.threshold() > 0 ? index_.zero_rows() : 0);
    if (Atlas::suits(index_, boxes_)) {
      sift_all();
      return result_;
    }
    std::vector<Box> finite;
    for (const Box& box : boxes_) {
      finite.push_back(finite_box(box, natural_sizes(index_, box), result_.best.beta));
    }
    result_.best = improved(result_.best);
    result_.ranges = decide_exactly(finite, options_.find_ranges);
    return result_;
  }

 private:
  std::int64_t left() const { return options_.budget - result_.work; }

  Candidate improved(Candidate best) {
    const auto offer = [&](const Candidate& other) {
      if (other.score > best.score) best = other;
    };
    if (options_.starts != 1) offer(search_thoroughly(index_, boxes_, options_, execution_));
    if (options_.evolve && is_bounded_) {
      const Maximum evolved = evolve(index_, boxes_, options_.evolution, execution_);
      result_.evaluations += evolved.evaluations;
      offer(evolved.best);
    }
    return best;
  }

  void sift_all() {
    const Atlas atlas(index_, boxes_, result_.best);
    Sieve sieve(index_, atlas, result_.best, options_.find_ranges ? 0 : 1);
    const std::int64_t first =
        std::max(kFirstAttempt, std::min(kFirstAttemptPerRow * index_.rows(), left() / 4));
    result_.work += sieve.run(std::min(first, left() - left() / 8), execution_);
    if (!sieve.is_finished() && !sieve.is_beset_by_ties()) persist(atlas, sieve);

    const Findings& findings = sieve.findings;
    result_.best = findings.best;
    result_.upper_bound = std::min(result_.upper_bound, sieve.upper_bound());
    std::vector<Box> edges(boxes_.size());
    for (const KnifeEdge& edge : findings.edges) {
      if (edge.bound >= findings.least_wanted()) edges[edge.box].extend(edge.around);
      if (index_.threshold() == 0) result_.tie_bound = std::max(result_.tie_bound, edge.bound);
    }
    std::erase_if(edges, [](const Box& box) { return box.lower.size() == 0; });
    if (sieve.is_beset_by_ties()) edges = atlas.boxes();

    const bool is_covered = sieve.is_finished() || sieve.is_beset_by_ties();
    bool has_ranges = is_covered && findings.lead == 0;
    if (is_covered && !edges.empty()) {
      result_.seen = decide_exactly(edges, has_ranges);
      has_ranges = result_.seen.lower.size() > 0;
    }
    if (!options_.find_ranges || result_.best.score > findings.best.score) {
      if (has_ranges) result_.ranges = result_.seen;
      return;
    }
    std::vector<Vector> points{findings.best.beta};
    points.insert(points.end(), findings.maximizers.begin(), findings.maximizers.end());
    const Spread spread =
        spread_of_cells(index_, boxes_, points, findings.best.score,
                        has_ranges ? kMeasuringWork : kMeasuringWork / 10, execution_);
    result_.seen.extend(spread.box);
    if (has_ranges && spread.is_complete) result_.ranges = result_.seen;
  }

  // Goes on with a proof that did not come at once, unless it is out of reach.
  void persist(const Atlas& atlas, Sieve& sieve) {
    Findings& findings = sieve.findings;
    findings.offer(improved(findings.best));
    GapLadder ladder(index_, atlas, std::min(result_.upper_bound, sieve.upper_bound()));
    const auto foreseen = [&] { return ladder.foreseen_work(findings.best.score); };
    const auto climb = [&](std::int64_t budget, double until) {
      const std::int64_t end = result_.work + std::min(budget, left());
      while (foreseen() >= until &&
             ladder.climb(end - result_.work, findings, result_.work, execution_)) {
      }
    };

    const std::int64_t patience = std::max(result_.work, std::max(kLadderWork, left() / 32));
    climb(std::min(patience, left() / 3), static_cast<double>(left()) / 16);
    // On millions of rows, that may have been too few rungs for any forecast.
    if (!options_.may_give_up && foreseen() == kNoBound) climb(left() / 3, kNoBound);
    // A small budget tells little, and a forecast can be out by a factor of two either way.
    if (foreseen() < 1.5 * static_cast<double>(left()) || left() < kLadderWork) {
      // The proof matters more than the ranges, so the last of the budget is kept for it.
      result_.work += sieve.run(left() * 3 / 4, execution_);
      if (!sieve.is_finished()) findings.lead = 1;
      result_.work += sieve.run(left() * 3 / 4, execution_);
      if (!sieve.is_finished() && !sieve.is_beset_by_ties()) climb(left(), 0);
    } else if (options_.may_give_up) {
      result_.gave_up = true;
    } else {
      climb(left(), 0);
    }
    result_.upper_bound = std::max(ladder.upper_bound(), findings.best.score);
  }

  // Settles the boxes in double precision. Returns the ranges there, if it finds them.
  Box decide_exactly(std::span<const Box> boxes, bool find_ranges) {
    const std::int64_t budget = is_bounded_ ? left() : std::min(left(), kUnboundedTieWork);
    const Maximum exact =
        branch_and_bound(index_, boxes, result_.best, budget, find_ranges, execution_);
    result_.best = exact.best;
    result_.upper_bound =
        std::max(exact.best.score, std::min(result_.upper_bound, exact.upper_bound));
    result_.work += exact.work;
    return exact.ranges;
  }

  const RowIndex& index_;
  std::span<const Box> boxes_;
  const SearchOptions& options_;
  const Execution& execution_;
  bool is_bounded_;
  Maximum result_;
};

}  // namespace

Maximum prove(const RowIndex& index, std::span<const Box> boxes, const SearchOptions& options,
              const Execution& execution) {
  return Proof(index, boxes, options, execution).run();
}

Candidate search_thoroughly(const RowIndex& index, std::span<const Box> boxes,
                            const SearchOptions& options, const Execution& execution) {
  const auto free = static_cast<int>(boxes[0].free_terms().size());
  const int starts = options.starts > 0 ? options.starts : thorough_starts(index.rows(), free);
  return local_search(index, boxes, {starts, 0, options.evolution.seed, options.hint}, execution);
}

}  // namespace bidwave
