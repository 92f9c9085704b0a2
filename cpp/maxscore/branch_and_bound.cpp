#include "maxscore/branch_and_bound.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <mutex>
#include <queue>

#include "maxscore/incumbent.hpp"
#include "maxscore/settle.hpp"

namespace bidwave {
namespace {

// Work is counted in row visits, each about a nanosecond.
constexpr std::int64_t kNodeWork = 250;
constexpr std::int64_t kDiveWork = 3'000'000;
constexpr int kDivesPerRound = 16;

// A dive copies its open rows at each level. Past these sizes it hands its boxes back instead.
constexpr Index kMostOpenValues = Index{1} << 19;
constexpr int kDeepestDive = 200;

// A full queue ends the search as a spent budget does.
constexpr std::size_t kMostQueuedBoxes = 1'000'000;

// After this many boxes on knife edges, further ones are left unproven: a tie that no number
// attains would otherwise be followed along its whole length.
// Where ties fail there is nothing to find on an edge but rounding error, so fewer are followed.
constexpr std::int64_t kMostKnifeEdges = 20'000;
constexpr std::int64_t kMostStrictKnifeEdges = 200;

constexpr Index kSplitSamplePerTerm = 7;

// A box that can only tie the best is settled by linear programs once it has this few open rows.
constexpr Index kFewOpenRows = 24;

struct Pending {
  Box box;
  std::int64_t bound;
  std::int64_t order = 0;

  // Highest bound first, then oldest: a total order, so that every library's heap agrees.
  bool operator<(const Pending& other) const {
    return std::pair(bound, -order) < std::pair(other.bound, -other.order);
  }
};

// The term whose width accounts for most of the open rows' uncertainty, which is the one whose
// halving decides the most rows.
int widest_term(const Box& box, const Columns& open) {
  const int terms = static_cast<int>(box.lower.size());
  double width[kMaxTerms], part[kMaxTerms], weight[kMaxTerms];
  for (int term = 0; term < terms; ++term) {
    width[term] = box.upper[term] - box.lower[term];
    weight[term] = width[term] > 0 ? 0 : -1;
  }
  const Index step = open.rows / (kSplitSamplePerTerm * terms) + 1;
  for (Index row = 0; row < open.rows; row += step) {
    double reach = 1e-300;
    for (int term = 0; term < terms; ++term) {
      reach += part[term] = std::abs(open.values[term * open.stride + row]) * width[term];
    }
    const double inverse = 1 / reach;
    for (int term = 0; term < terms; ++term) weight[term] += part[term] * inverse;
  }
  return static_cast<int>(std::max_element(weight, weight + terms) - weight);
}

// The open rows of the box at each depth of a dive, and the marks that pick them from its parent's.
struct Level {
  RowBuffer rows;
  std::vector<std::uint8_t> marks;
};
using Workspace = std::deque<Level>;

// A depth-first search of one box.
class Dive {
 public:
  Dive(const RowIndex& index, const Incumbent& best, std::int64_t allowance,
       std::int64_t edges_left)
      : incumbent(best), index_(index), allowance_(allowance), edges_left_(edges_left) {}

  void run(const Box& box, Workspace& levels) {
    box_ = box;
    workspace_ = &levels;
    const Census census = index_.census(box, kMostOpenValues / index_.terms(), workspace(0).rows);
    work += census.visited + index_.rows() / 16;
    const Columns open = workspace(0).rows.columns();
    if (!incumbent.wants(census.bound(), box)) return;
    if (open.rows == census.open) return explore(open, census.sure, 0, 0);
    const int term = widest_term(box, open);
    const auto [first, second] = halve(box.lower[term], box.upper[term]);
    unfinished.assign(2, {box, census.bound()});
    unfinished[0].box.upper[term] = first;
    unfinished[1].box.lower[term] = second;
  }

  Incumbent incumbent;
  std::vector<Pending> unfinished;
  std::int64_t work = 0;
  std::int64_t knife_edges = 0;
  std::int64_t unproven = -1;  // the highest bound of a box that was given up

 private:
  Level& workspace(std::size_t number) {
    if (workspace_->size() <= number) workspace_->resize(number + 1);
    return (*workspace_)[number];
  }

  // `idle` counts the halvings since one last decided a row.
  void explore(const Columns& open, std::int64_t sure, int depth, int idle) {
    const std::int64_t bound = sure + open.rows;
    if (open.rows == 0) {
      incumbent.offer(box_.centre(), sure, true);
      return incumbent.cover(box_, sure);
    }
    if (depth > 0 && (work > allowance_ || depth > kDeepestDive)) {
      return unfinished.push_back({box_, bound});
    }

    const int terms = index_.terms();
    const bool stuck = idle > 0 && idle % (2 * terms) == 0;
    if (stuck || (bound == incumbent.best().score && open.rows <= kFewOpenRows)) {
      const Outcome outcome = settle(index_, box_, open, sure, incumbent, work);
      if (outcome == Outcome::kSettled) return;
      if (outcome == Outcome::kKnifeEdge) {
        ++knife_edges;
        if (knife_edges > edges_left_ && stuck) {
          unproven = std::max(unproven, bound);
          return;
        }
      }
    }
    if (depth == 0 || stuck) try_point(open, sure);

    const int term = widest_term(box_, open);
    const double low = box_.lower[term], high = box_.upper[term];
    const auto [first, second] = halve(low, high);
    Level& level = workspace(depth + 1);
    const auto mark_count = static_cast<std::size_t>(open.rows / 2 + kPadding);
    if (level.marks.size() < 2 * mark_count) level.marks.resize(2 * mark_count);
    Sorting sorted[] = {{0, 0, level.marks.data()}, {0, 0, level.marks.data() + mark_count}};
    index_.kernel().sort_halves(open, terms,
                                {box_.lower.data(), box_.upper.data(), term, first, second},
                                index_.threshold(), sorted);
    work += 2 * open.rows + kNodeWork;

    const int better = sorted[1].sure + sorted[1].open > sorted[0].sure + sorted[0].open;
    for (const int side : {better, 1 - better}) {
      const Sorting& half = sorted[side];
      box_.lower[term] = side ? second : low;
      box_.upper[term] = side ? high : first;
      // Half of all boxes go here, before their rows are copied.
      if (!incumbent.wants(sure + half.sure + half.open, box_)) continue;
      if (half.open == open.rows) {
        explore(open, sure, depth + 1, idle + 1);
        continue;
      }
      Columns& child = level.rows.reset(half.open, terms);
      index_.kernel().copy_marked(open, terms, half.marks, child);
      explore(child, sure + half.sure, depth + 1, 0);
    }
    box_.lower[term] = low;
    box_.upper[term] = high;
  }

  void try_point(const Columns& open, std::int64_t sure) {
    Vector beta = box_.lower;
    for (const int term : box_.free_terms()) {
      beta[term] = simplest_between(box_.lower[term], box_.upper[term]);
    }
    work += open.rows / 2;
    incumbent.offer(
        beta, sure + index_.kernel().count(open, index_.terms(), beta.data(), index_.threshold()),
        false);
  }

  const RowIndex& index_;
  std::int64_t allowance_;
  std::int64_t edges_left_;
  Box box_;
  Workspace* workspace_ = nullptr;
};

// Lends workspaces to dives, so that memory is touched for the first time only once a thread.
class WorkspacePool {
 public:
  Workspace take() {
    const std::lock_guard lock(mutex_);
    if (idle_.empty()) return {};
    Workspace workspace = std::move(idle_.back());
    idle_.pop_back();
    return workspace;
  }
  void give(Workspace workspace) {
    const std::lock_guard lock(mutex_);
    idle_.push_back(std::move(workspace));
  }

 private:
  std::mutex mutex_;
  std::deque<Workspace> idle_;
};

}  // namespace

Maximum branch_and_bound(const RowIndex& index, std::span<const Box> boxes, const Candidate& start,
                         std::int64_t budget, bool find_ranges, const Execution& execution) {
  for (const Box& box : boxes) check_box(box, index.terms());
  check_betas(start.beta.transpose(), index.terms());

  Incumbent incumbent(start, find_ranges);
  std::priority_queue<Pending> queue;
  std::int64_t queued = 0, work = 0, knife_edges = 0, unproven = -1;
  for (const Box& box : boxes) queue.push({box, index.rows(), queued++});
  const auto drop_unwanted = [&] {
    while (!queue.empty() && !incumbent.wants(queue.top().bound, queue.top().box)) queue.pop();
    return !queue.empty();
  };

  const std::int64_t most_edges = index.threshold() > 0 ? kMostStrictKnifeEdges : kMostKnifeEdges;
  WorkspacePool pool;
  while (drop_unwanted() && work < budget && queue.size() < kMostQueuedBoxes) {
    std::vector<Box> round;
    for (; round.size() < kDivesPerRound && drop_unwanted(); queue.pop()) {
      round.push_back(queue.top().box);
    }
    const std::int64_t allowance = std::min(kDiveWork, (budget - work) / kDivesPerRound);
    std::vector<Dive> dives(round.size(),
                            Dive(index, incumbent, allowance, most_edges - knife_edges));
    execution.for_each(std::ssize(round), [&](Index dive, const Execution&) {
      Workspace workspace = pool.take();
      dives[dive].run(round[dive], workspace);
      pool.give(std::move(workspace));
    });

    for (Dive& dive : dives) {
      incumbent.merge(dive.incumbent);
      work += dive.work + kNodeWork;
      knife_edges += dive.knife_edges;
      unproven = std::max(unproven, dive.unproven);
      for (Pending& pending : dive.unfinished) {
        pending.order = queued++;
        queue.push(std::move(pending));
      }
    }
    // The proof matters more than the ranges, so the last of the budget is kept for it.
    if (work > budget - budget / 4 && drop_unwanted()) incumbent.give_up_ranges();
  }

  Maximum result;
  result.best = incumbent.best();
  result.work = work;
  if (drop_unwanted()) unproven = std::max(unproven, queue.top().bound);
  result.upper_bound = std::max(result.best.score, unproven);
  if (incumbent.tracks_ranges() && unproven < result.best.score) result.ranges = incumbent.ranges();
  return result;
}

}  // namespace bidwave
