#include "maxscore/sieve_dive.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <optional>
#include <utility>

#include "maxscore/sieve_parts.hpp"

namespace bidwave {
namespace {

// A box with more open rows than fit in a dive is cut first. A dive has room for this many
// values, or for a share of a larger matrix.
constexpr Index kLeastSiftedValues = Index{1} << 20;
constexpr Index kSiftedShare = 28;
constexpr Index kStackedPanels = 8;
constexpr Index kTalliedBatch = 4096;

constexpr std::int64_t kLeastAllowance = 2'000'000;
constexpr std::int64_t kAllowancePerFetch = 60;
constexpr std::int64_t kWorthAFetch = 20;
constexpr std::int64_t kWorkBetweenCheckpoints = 5'000'000;

// Below this share of the dive's box, single precision blurs the rows, and a new dive takes over.
// It does so sooner where one fetch serves many rows.
constexpr float kLeastRadius = 0x1p-14f;
constexpr float kLeastRadiusOfMany = 0x1p-8f;
constexpr Index kManyRows = 3000;
constexpr Index kManyRowsShare = 2000;
// A box this small, on a cube of side 2, that is still not finished is left as a knife edge.
constexpr double kSpeck = 1e-11;

// Cuts are made at once if this percentage of the rows that they fail one by one covers the excess.
constexpr std::int64_t kEnoughCuts = 35;
constexpr std::int64_t kEnoughOfAllCuts = 45;

Index stride_for(Index rows) { return ((rows / kPanelLanes + 2) | 1) * kPanelLanes; }

// A box of coefficients with a multiple of each point of `box`, which is in the kernel's form.
// Holding the largest term fixed makes it far smaller than one around the points themselves.
Box around_directions(const Eigen::MatrixXd& box, const Vector& typical) {
  const Vector centre = box.col(0);
  const auto edges = box.middleCols(1, box.cols() - 2);
  Index largest;
  centre.cwiseProduct(typical).cwiseAbs().maxCoeff(&largest);
  const Eigen::RowVectorXd growth = edges.row(largest) / centre[largest];
  const double swing = growth.lpNorm<1>();
  Vector reach = edges.cwiseAbs().rowwise().sum();
  if (swing < 0.25)
    reach = (edges - centre.lazyProduct(growth)).cwiseAbs().rowwise().sum() / (1 - swing);
  reach += 4 * box.rightCols(1);
  return {centre - reach, centre + reach};
}

// A box within a dive: one half of its parent, whose rows it has.
struct Half {
  OpenRows rows;
  int axis;
  float step;
  std::int64_t bound;
  int stale;  // halvings since the rows were last thinned out
  int walls;  // the first rows
  int depth;
  int idle;  // halvings since one last lowered the bound
  float* free_memory;
};

class SieveDive {
 public:
  SieveDive(const RowIndex& index, const Patch& patch, const Findings& known,
            const Execution& execution)
      : report{{known.lead, known.best}},
        index_(index),
        kernel_(index.kernel().sifting),
        execution_(execution),
        patch_(patch),
        free_(patch.box.free_terms()),
        axes_(static_cast<int>(free_.size())) {
    std::fill_n(radii_, axes_, 1.0f);
    std::fill_n(centres_, axes_, 0.0f);
  }

  void run(std::int64_t most_work, LargeBuffer& memory) {
    const Index values =
        std::max(kLeastSiftedValues, index_.rows() * index_.terms() / kSiftedShare);
    const Index most_rows = values / (axes_ + 2);
    const Index capacity =
        kStackedPanels * std::min(values, (index_.terms() + 2) * (index_.rows() + 2000));
    if (!memory.data()) memory = LargeBuffer(capacity * sizeof(float));
    Half root{{}, 0, 0, 0, 0, 0, 0, 0, reinterpret_cast<float*>(memory.data())};
    end_of_memory_ = root.free_memory + capacity;

    const std::optional<PartTally> tally = fetch(root, most_rows);
    report.was_crowded = tally.has_value();
    if (root.bound < report.findings.least_wanted()) return;
    fetch_work_ = report.work;
    allowance_ = std::min(most_work, std::max(kLeastAllowance, kAllowancePerFetch * fetch_work_));
    last_work_ = std::min(most_work, 4 * allowance_);
    if (!tally) {
      if ((patch_.box.upper - patch_.box.lower).maxCoeff() > kSpeck) {
        explore(root);
      } else if (!finish(root)) {
        ++report.findings.specks;
        report.findings.add(
            {patch_.number, patch_.frame->around(patch_.box, patch_.side), root.bound});
      }
      return;
    }
    for (int part = 0; part < tally->parts(); ++part) {
      const std::int64_t bound = root.bound - tally->failing(part);
      tally->place(part, centres_, radii_);
      if (bound >= report.findings.least_wanted()) report.unfinished.push_back({here(), bound});
    }
  }

  DiveReport report;

 private:
  OpenRows take_rows(Half& half, Index rows) const {
    const Index stride = stride_for(rows);
    float* const start = std::exchange(half.free_memory, half.free_memory + (axes_ + 2) * stride);
    return {{start, stride, 0, axes_}, start + (axes_ + 1) * stride};
  }

  // Sorts the rows against the box. The root gets the open ones, if they fit; else they are
  // tallied.
  std::optional<PartTally> fetch(Half& root, Index most_rows) {
    const Eigen::MatrixXd& axes = patch_.frame->axes();
    const int terms = index_.terms();
    const Vector centre = patch_.box.centre(), radius = patch_.box.upper - centre;
    Eigen::MatrixXd box(terms, axes_ + 2);
    box.col(0) = axes.lazyProduct(centre);
    for (int k = 0; k < axes_; ++k) box.col(k + 1) = axes.col(free_[k]) * radius[free_[k]];
    box.col(axes_ + 1) = axes.cwiseAbs().lazyProduct(centre.cwiseAbs() + radius) *
                         (4 * (terms + 2) * std::numeric_limits<double>::epsilon());

    const Eigen::MatrixXd& walls = patch_.frame->walls(patch_.side);
    root.rows = take_rows(root, std::min(index_.rows(), most_rows) + walls.rows() + 2 * kLeafRows);
    Index possible = 0;
    Eigen::MatrixXd leaf(kLeafRows, terms);
    for (Index first = 0; first < walls.rows(); first += kLeafRows) {
      const Index count = std::min<Index>(kLeafRows, walls.rows() - first);
      leaf.setConstant(std::numeric_limits<double>::quiet_NaN());
      leaf.topRows(count) = walls.middleRows(first, count);
      possible += kernel_.sift_leaf(leaf.data(), terms, box.data(), kWall, root.rows);
    }
    Index& kept = root.rows.slopes.rows;
    root.walls = static_cast<int>(kept);
    report.work += 3000;
    root.bound = -1;
    if (possible + kept < walls.rows()) return {};

    root.bound = index_.find_open(around_directions(box, index_.typical()), leaves_);
    const Index count = std::ssize(leaves_);
    report.work += index_.rows() / 64 + count * (40 + 4 * terms * (axes_ + 2));
    // If the rows may not all fit, interleaved passes make those that do a fair sample.
    const Index passes = count * kLeafRows / (4 * most_rows) + 1;
    std::optional<PartTally> tally;
    for (Index pass = 0, seen = 0; pass < passes; ++pass) {
      execution_.checkpoint();
      for (Index number = pass; number < count; number += passes, ++seen) {
        const Index before = kept;
        root.bound += kernel_.sift_leaf(leaves_[number], terms, box.data(),
                                        static_cast<std::uint32_t>(number * kLeafRows), root.rows);
        root.bound += kept - before;
        if (kept <= (tally ? kTalliedBatch : most_rows)) continue;
        if (!tally) {
          // A wall is no row, and must not be counted as failing.
          std::fill_n(root.rows.tops, root.walls, 1e30f);
          tally.emplace(kernel_, root.rows, count > 2 * seen);
        }
        tally->count(root.rows);
        kept = 0;
      }
    }
    if (tally) {
      tally->count(root.rows);
      report.work += tally->work();
    }
    return tally;
  }

  Patch here() const {
    Patch patch = patch_;
    for (int k = 0; k < axes_; ++k) {
      const double low = patch_.box.lower[free_[k]];
      const double radius = (patch_.box.upper[free_[k]] - low) / 2;
      patch.box.lower[free_[k]] = low + radius * (1.0 + centres_[k] - radii_[k]);
      patch.box.upper[free_[k]] = low + radius * (1.0 + centres_[k] + radii_[k]);
    }
    return patch;
  }

  // The axis that accounts for most of the rows' reach, for when no count tells the axes apart.
  int steepest_axis(const OpenRows& open) const {
    const auto weights = axis_weights(open, radii_);
    return static_cast<int>(std::max_element(weights.begin(), weights.begin() + axes_) -
                            weights.begin());
  }

  static std::uint32_t label(const FloatPanel& rows, Index row) {
    return std::bit_cast<std::uint32_t>(rows.values[rows.columns * rows.stride + row]);
  }

  void thin_out(Half& half) {
    OpenRows open = take_rows(half, half.rows.slopes.rows);
    kernel_.keep_open(half.rows, half.axis, half.step, radii_, open);
    report.work += 15 + half.rows.slopes.rows * (axes_ + 2) / 7;
    int walls = 0;
    while (walls < half.walls && walls < open.slopes.rows && label(open.slopes, walls) >= kWall) {
      ++walls;
    }
    half.rows = open;
    half.walls = walls;
    half.step = 0;
    half.stale = 0;
  }

  bool finish(Half half) {
    thin_out(half);
    Eigen::MatrixXd open(half.rows.slopes.rows - half.walls, index_.terms());
    for (Index row = 0; row < open.rows(); ++row) {
      const std::uint32_t place = label(half.rows.slopes, half.walls + row);
      for (int term = 0; term < open.cols(); ++term) {
        open(row, term) = leaves_[place / kLeafRows][term * kLeafRows + place % kLeafRows];
      }
    }
    return finish_patch(index_, here(), open, half.walls > 0, half.bound, report.findings,
                        report.work);
  }

  bool must_hand_back(const Half& half) {
    if (report.work > next_checkpoint_) {
      execution_.checkpoint();
      next_checkpoint_ = report.work + kWorkBetweenCheckpoints;
    }
    const Index many = std::max(kManyRows, index_.rows() / kManyRowsShare);
    return report.work > last_work_ || half.depth > kMostHalvings - kMostCuts ||
           radii_[half.axis] < (half.rows.slopes.rows > many ? kLeastRadiusOfMany : kLeastRadius) ||
           end_of_memory_ - half.free_memory < (2 * axes_ + 6) * stride_for(half.rows.slopes.rows);
  }

  // Sets a count so high that the half goes, if a wall fails throughout it.
  void count_walls(const Half& half, std::int32_t* failing) const {
    const FloatPanel& rows = half.rows.slopes;
    for (int wall = 0; wall < half.walls; ++wall) {
      for (int k = 0; k < axes_; ++k) {
        const float change = rows.values[k * rows.stride + wall] * radii_[k];
        if (std::abs(change) > half.rows.tops[wall]) failing[2 * k + (change < 0)] = kEveryRow;
      }
    }
  }

  // The axis whose halves have least left to lose, or -1 if no halving lowers a bound.
  int best_axis(const std::int32_t* failing, std::int64_t excess) const {
    // Each key is the rows gained, and then the axis. Rows beyond the excess gain nothing.
    std::int64_t best = 0;
    for (int k = 0; k < axes_; ++k) {
      const std::int64_t lower = std::min<std::int64_t>(failing[2 * k], excess);
      const std::int64_t upper = std::min<std::int64_t>(failing[2 * k + 1], excess);
      const std::int64_t gain =
          2 * (lower + upper) + ((lower == excess) + (upper == excess)) * excess;
      best = std::max(best, gain * kMaxTerms + k);
    }
    return best < kMaxTerms ? -1 : static_cast<int>(best % kMaxTerms);
  }

  // The fewest axes whose halving, all at once, is likely to dispose of most of the box. None if
  // too many would be needed.
  Cuts cuts_to_finish(const Half& half, const std::int32_t* failing, std::int64_t excess) const {
    Cuts cuts{};
    if (half.walls > 0 || half.rows.slopes.rows > kMostCountedAtOnce || excess < 3) return cuts;
    std::int32_t keys[kMaxTerms];
    for (int k = 0; k < axes_; ++k) keys[k] = (failing[2 * k] + failing[2 * k + 1]) * kMaxTerms + k;
    std::int64_t lost = 0;
    while (cuts.count < std::min(axes_, kMostCuts)) {
      std::int32_t best = 0;
      for (int k = 0; k < axes_; ++k) best = std::max(best, keys[k]);
      if (best < kMaxTerms) break;
      const int axis = best % kMaxTerms;
      keys[axis] = 0;
      cuts.axis[cuts.count] = axis;
      cuts.radius[cuts.count++] = radii_[axis];
      lost += best / kMaxTerms;
      if (lost * kEnoughCuts >= 100 * excess) return cuts;
    }
    if (lost * kEnoughOfAllCuts < 100 * excess) cuts.count = 0;
    return cuts;
  }

  void explore_parts(const Half& whole, const Cuts& cuts) {
    const Index rows = whole.rows.slopes.rows;
    std::int32_t failing[1 << kMostCuts];
    kernel_.count_parts(whole.rows, cuts, failing);
    report.work += 30 + ((rows + 64) << cuts.count) / 24;
    float centres[kMostCuts];
    for (int cut = 0; cut < cuts.count; ++cut) {
      centres[cut] = centres_[cuts.axis[cut]];
      radii_[cuts.axis[cut]] /= 2;
    }
    for (int part = 0; part < 1 << cuts.count; ++part) {
      if (whole.bound - failing[part] < report.findings.least_wanted()) continue;
      for (int cut = 0; cut < cuts.count; ++cut) {
        centres_[cuts.axis[cut]] =
            centres[cut] + cuts.radius[cut] * (part >> cut & 1 ? 0.5f : -0.5f);
      }
      Half half = whole;
      half.rows.tops = whole.free_memory;
      half.free_memory += stride_for(rows);
      half.bound -= kernel_.enter_part(whole.rows, cuts, part, half.rows.tops);
      report.work += 15 + rows * cuts.count / 20;
      half.axis = cuts.axis[0];
      half.stale += cuts.count;
      half.depth += cuts.count;
      half.idle = 0;
      if (half.bound >= report.findings.least_wanted()) explore(half);
    }
    for (int cut = 0; cut < cuts.count; ++cut) {
      centres_[cuts.axis[cut]] = centres[cut];
      radii_[cuts.axis[cut]] = cuts.radius[cut];
    }
  }

  // Returns true if the bound has stopped falling. The box at which it stopped then goes to linear
  // programs as a whole, which spares doing so for each of its many parts.
  bool explore(Half& half) {
    if (half.depth > 0 && must_hand_back(half)) {
      report.unfinished.push_back({here(), half.bound});
      return false;
    }
    if (half.idle > axes_ + 1) return true;
    const std::int64_t excess = half.bound - report.findings.least_wanted() + 1;
    // Copying a row costs more than testing it again, so decided rows are dropped only in bulk.
    const Index rows = half.rows.slopes.rows;
    if (rows > 2 * kPanelLanes && half.stale >= (30 * excess > rows ? 3 : 6)) thin_out(half);

    std::int32_t failing[2 * kMaxTerms];
    float* const tops = half.free_memory;
    half.free_memory += stride_for(half.rows.slopes.rows);
    kernel_.enter_half(half.rows, half.axis, half.step, radii_, tops, failing);
    report.work += 40 + half.rows.slopes.rows * (axes_ + 2) / 14 + half.walls * axes_;
    half.rows.tops = tops;
    half.step = 0;
    count_walls(half, failing);
    if (const Cuts cuts = cuts_to_finish(half, failing, excess); cuts.count >= kFewestCuts) {
      explore_parts(half, cuts);
      return false;
    }
    int axis = best_axis(failing, excess);
    if (axis < 0) axis = steepest_axis(half.rows);

    const int first = failing[2 * axis + 1] < failing[2 * axis];
    const std::int64_t work_before = report.work;
    bool tried = false;
    for (const int side : {first, 1 - first}) {
      const std::int32_t lost = failing[2 * axis + side];
      if (lost == kEveryRow || half.bound - lost < report.findings.least_wanted()) continue;
      if (report.work > allowance_ && report.work - work_before > kWorthAFetch * fetch_work_) {
        Patch patch = here();
        (side ? patch.box.lower : patch.box.upper)[free_[axis]] = patch.box.centre()[free_[axis]];
        report.unfinished.push_back({patch, half.bound - lost});
        continue;
      }
      if (!descend(half, axis, side, lost, lost == 0 ? half.idle + 1 : 0)) continue;
      if (half.idle > 0) return true;
      if (!std::exchange(tried, true) && finish(half)) return false;
      descend(half, axis, side, lost, 0);
    }
    return false;
  }

  bool descend(const Half& parent, int axis, int side, std::int32_t lost, int idle) {
    const float radius = radii_[axis], centre = centres_[axis], step = side ? radius : -radius;
    radii_[axis] = radius / 2;
    centres_[axis] = centre + step / 2;
    Half half{parent.rows,
              axis,
              step,
              parent.bound - lost,
              parent.stale + 1,
              parent.walls,
              parent.depth + 1,
              idle,
              parent.free_memory};
    const bool stuck = explore(half);
    radii_[axis] = radius;
    centres_[axis] = centre;
    return stuck;
  }

  // Labels from this on are walls'. It is above any row's, and its bits are not a NaN's.
  static constexpr std::uint32_t kWall = 0x7f000000;
  static constexpr std::int32_t kEveryRow = (1 << 30) - 1;

  const RowIndex& index_;
  const SiftingKernel& kernel_;
  const Execution& execution_;
  const Patch& patch_;
  std::vector<int> free_;
  int axes_;
  std::vector<const double*> leaves_;
  float* end_of_memory_ = nullptr;
  // Past the allowance, boxes that repay a fetch of their own are handed back; at last, all are.
  std::int64_t fetch_work_ = 0, allowance_ = 0, last_work_ = 0;
  std::int64_t next_checkpoint_ = 0;
  // The box in hand, where the dive's own is [-1, 1] on each axis.
  float centres_[kMaxTerms], radii_[kMaxTerms];
};

}  // namespace

DiveReport sift(const RowIndex& index, const Patch& patch, const Findings& known,
                std::int64_t most_work, LargeBuffer& memory, const Execution& execution) {
  SieveDive dive(index, patch, known, execution);
  dive.run(most_work, memory);
  return std::move(dive.report);
}

}  // namespace bidwave
