#include "maxscore/sieve.hpp"

#include <algorithm>
#include <mutex>

#include "maxscore/far_box.hpp"

namespace bidwave {
namespace {

constexpr double kLongestAxis = 1e125;
constexpr Index kPatchesPerRound = 32;
constexpr std::int64_t kMostSpecks = 100;
// Past this many points of best cells, only the proof goes on.
constexpr std::size_t kMostMaximizers = 200'000;
// A row's label must fit below the walls'.
constexpr Index kMostSiftedRows = 2'000'000'000;

}  // namespace

bool Atlas::suits(const RowIndex& index, std::span<const Box> boxes) {
  const auto suits_box = [&](const Box& box) {
    const Cone cone = Cone::of({&box, 1})[0];
    if (cone.size() <= 2 || (index.wild_rows() > 0 && box.is_bounded())) return false;
    // The axes are about as long as these, and no row's value along one may overflow.
    const Vector sizes = natural_sizes(index, box)(cone.free_terms());
    return is_tame(cone.basis().col(0).cwiseAbs().maxCoeff()) && sizes.maxCoeff() < kLongestAxis &&
           sizes.minCoeff() > 1 / kLongestAxis;
  };
  return index.rows() < kMostSiftedRows && std::all_of(boxes.begin(), boxes.end(), suits_box);
}

Atlas::Atlas(const RowIndex& index, std::span<const Box> boxes, const Candidate& best)
    : boxes_(boxes.begin(), boxes.end()) {
  for (Cone& cone : Cone::of(boxes)) {
    const Frame& frame = frames_.emplace_back(index, std::move(cone), best);
    for (int side = 0; side < frame.cone().sides(); ++side) {
      const int number = frame.cone().number(side);
      boxes_[number] = frame.box(side);
      for (int face = 0; face < 2 * frame.size(); ++face) {
        Box box{-Vector::Ones(frame.size()), Vector::Ones(frame.size())};
        box.lower[face / 2] = box.upper[face / 2] = face % 2 ? -1 : 1;
        faces_.push_back({&frame, side, number, box});
      }
    }
  }
}

Sieve::Sieve(const RowIndex& index, const Atlas& atlas, const Candidate& best, std::int64_t lead)
    : findings{lead, best}, index_(index) {
  const std::int64_t most = index.rows() - (index.threshold() > 0 ? index.zero_rows() : 0);
  for (const Patch& face : atlas.faces()) pending_.push_back({face, most});
  std::reverse(pending_.begin(), pending_.end());
}

bool Sieve::is_finished() const {
  return std::none_of(pending_.rbegin(), pending_.rend(), [&](const PendingPatch& each) {
    return each.bound >= findings.least_wanted();
  });
}

bool Sieve::is_beset_by_ties() const { return findings.specks > kMostSpecks; }

std::int64_t Sieve::upper_bound() const {
  std::int64_t bound = std::max(findings.best.score, findings.least_wanted() - 1);
  for (const PendingPatch& each : pending_) bound = std::max(bound, each.bound);
  for (const KnifeEdge& edge : findings.edges) bound = std::max(bound, edge.bound);
  return bound;
}

std::int64_t Sieve::run(std::int64_t budget, const Execution& execution) {
  // Each thread's memory is touched for the first time only once.
  std::mutex mutex;
  std::vector<LargeBuffer> memories;
  std::int64_t work = 0;
  while (work < budget && !is_finished() && !is_beset_by_ties()) {
    // Near the end of the budget, a round of the largest boxes would overspend it.
    const Index most =
        std::clamp<Index>((budget - work) / (8 * index_.rows() + 1), 2, kPatchesPerRound);
    std::vector<Patch> round;
    for (; std::ssize(round) < most && !pending_.empty(); pending_.pop_back()) {
      if (pending_.back().bound >= findings.least_wanted()) round.push_back(pending_.back().patch);
    }
    const std::int64_t allowance = (budget - work) / std::ssize(round);
    std::vector<DiveReport> reports(round.size());
    execution.for_each(std::ssize(round), [&](Index dive, const Execution& inner) {
      LargeBuffer memory;
      if (const std::lock_guard lock(mutex); !memories.empty()) {
        memory = std::move(memories.back());
        memories.pop_back();
      }
      reports[dive] = sift(index_, round[dive], findings, allowance, memory, inner);
      const std::lock_guard lock(mutex);
      memories.push_back(std::move(memory));
    });

    for (auto report = reports.rbegin(); report != reports.rend(); ++report) {
      findings.merge(report->findings);
      work += report->work;
      if (report->was_crowded) crowded_work_ += report->work;
      pending_.insert(pending_.end(), report->unfinished.rbegin(), report->unfinished.rend());
    }
    if (findings.maximizers.size() > kMostMaximizers)
      findings.lead = std::max<std::int64_t>(findings.lead, 1);
  }
  return work;
}

}  // namespace bidwave
