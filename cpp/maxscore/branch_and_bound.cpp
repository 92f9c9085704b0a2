#include "maxscore/branch_and_bound.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <mutex>
#include <queue>
#include <utility>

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
constexpr std::size_t kStackedCopies = 4;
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

// A dive's memory: its root's rows, and a stack for the rows and marks of the boxes below.
struct Workspace {
  RowBuffer root;
  LargeBuffer stack;
  std::size_t capacity = 0;
};

// A box within a dive. `rows` has all its open rows, and perhaps some that it has decided.
struct Node {
  Columns rows;
  std::int64_t sure_elsewhere;
  Sorting sorted;
  int depth;
  int idle;  // halvings since one last decided a row
  std::size_t stack_used;
};

// A depth-first search of one box.
class Dive {
 public:
  Dive(const RowIndex& index, const Incumbent& best, std::int64_t allowance,
       std::int64_t edges_left)
      : incumbent(best), index_(index), allowance_(allowance), edges_left_(edges_left) {}

  void run(const Box& box, Workspace& workspace) {
    const Index most_rows = std::min(index_.rows(), kMostOpenValues / index_.terms());
    const Census census = index_.census(box, most_rows, workspace.root);
    work += census.visited + index_.rows() / 16;
    if (!incumbent.wants(census.bound(), box)) return;

    const Columns open = workspace.root.columns();
    if (open.rows < census.open) {
      const int term = widest_term(box, open);
      const auto [first, second] = halve(box.lower[term], box.upper[term]);
      unfinished.assign(2, {box, census.bound()});
      unfinished[0].box.upper[term] = first;
      unfinished[1].box.lower[term] = second;
      return;
    }

    if (workspace.capacity == 0) {
      workspace.capacity = kStackedCopies * bytes_for(most_rows + 1000);
      workspace.stack = LargeBuffer(workspace.capacity);
    }
    box_ = box;
    workspace_ = &workspace;
    explore({open, census.sure, {0, open.rows, nullptr}, 0, 0, 0});
  }

  Incumbent incumbent;
  std::vector<Pending> unfinished;
  std::int64_t work = 0;
  std::int64_t knife_edges = 0;
  std::int64_t unproven = -1;  // the highest bound of a box that was given up

 private:
  std::size_t bytes_for(Index rows) const {
    return RowBuffer::stride_for(rows) * index_.terms() * sizeof(double);
  }

  template <class Value>
  Value* take(Node& node, std::size_t bytes) const {
    const std::size_t start =
        std::exchange(node.stack_used, node.stack_used + (bytes + 63) / 64 * 64);
    return reinterpret_cast<Value*>(workspace_->stack.data() + start);
  }

  void drop_decided_rows(Node& node) const {
    Columns open{take<double>(node, bytes_for(node.sorted.open)),
                 RowBuffer::stride_for(node.sorted.open), 0};
    index_.kernel().copy_marked(node.rows, index_.terms(), node.sorted.marks, open);
    node.rows = open;
    node.sure_elsewhere += std::exchange(node.sorted.sure, 0);
  }

  void explore(Node node) {
    const int terms = index_.terms();
    const std::int64_t open = node.sorted.open;
    const std::int64_t bound = node.sure_elsewhere + node.sorted.sure + open;
    if (!incumbent.wants(bound, box_)) return;
    if (open == 0) {
      incumbent.offer(box_.centre(), bound, true);
      return incumbent.cover(box_, bound);
    }
    const bool out_of_room = node.stack_used + 2 * bytes_for(node.rows.rows) > workspace_->capacity;
    if (node.depth > 0 && (work > allowance_ || node.depth > kDeepestDive || out_of_room)) {
      return unfinished.push_back({box_, bound});
    }

    const bool stuck = node.idle > 0 && node.idle % (2 * terms) == 0;
    const bool to_settle = stuck || (bound == incumbent.best().score && open <= kFewOpenRows);
    // Copying a row costs more than testing it again, so decided rows are dropped only in bulk.
    if (to_settle ? open < node.rows.rows : 3 * open < 2 * node.rows.rows) drop_decided_rows(node);
    if (to_settle) {
      const Outcome outcome = settle(index_, box_, node.rows, node.sure_elsewhere, incumbent, work);
      if (outcome == Outcome::kSettled) return;
      if (outcome == Outcome::kKnifeEdge && ++knife_edges > edges_left_ && stuck) {
        unproven = std::max(unproven, bound);
        return;
      }
    }
    if (node.depth == 0 || stuck) try_point(node);

    const int term = widest_term(box_, node.rows);
    const double low = box_.lower[term], high = box_.upper[term];
    const auto [first, second] = halve(low, high);
    Sorting halves[2];
    for (Sorting& half : halves) half.marks = take<std::uint8_t>(node, node.rows.rows / 2 + 1);
    index_.kernel().sort_halves(node.rows, terms,
                                {box_.lower.data(), box_.upper.data(), term, first, second},
                                index_.threshold(), halves);
    work += 2 * node.rows.rows + kNodeWork;

    const int better = halves[1].sure + halves[1].open > halves[0].sure + halves[0].open;
    for (const int side : {better, 1 - better}) {
      box_.lower[term] = side ? second : low;
      box_.upper[term] = side ? high : first;
      explore({node.rows, node.sure_elsewhere, halves[side], node.depth + 1,
               halves[side].open == open ? node.idle + 1 : 0, node.stack_used});
    }
    box_.lower[term] = low;
    box_.upper[term] = high;
  }

  void try_point(const Node& node) {
    Vector beta = box_.lower;
    for (const int term : box_.free_terms()) {
      beta[term] = simplest_between(box_.lower[term], box_.upper[term]);
    }
    work += node.rows.rows / 2;
    const std::int64_t holding =
        index_.kernel().count(node.rows, index_.terms(), beta.data(), index_.threshold());
    incumbent.offer(beta, node.sure_elsewhere + holding, false);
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
