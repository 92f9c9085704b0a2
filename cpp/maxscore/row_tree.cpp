#include "maxscore/row_tree.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <memory>
#include <utility>

#include "maxscore/score.hpp"

namespace bidwave {
namespace {

constexpr int kDigitBits = 12;
constexpr int kKeyBits = 2 * kDigitBits;
constexpr std::uint32_t kDigits = 1u << kDigitBits;

// Magnitudes are coded on a logarithmic scale over this many halvings, and linearly below them:
// the terms of real rows differ by orders of magnitude, and the smallest rarely decide a sign.
constexpr int kOctaveBits = 2;
constexpr float kLinearBelow = 1.0f / (1 << (1 << kOctaveBits));

// The bounds of a box that no test can decide.
constexpr float kUnbounded = 1e20f;

using Bounds = Eigen::Array<float, Eigen::Dynamic, Eigen::Dynamic>;  // terms x boxes

// Maps directions to positions on a Z-order curve, along which neighbours are mostly near.
class Curve {
 public:
  explicit Curve(int terms)
      : terms_(std::min(terms, kKeyBits)),
        bits_(std::min(kDigitBits, kKeyBits / terms_)),
        spread_(std::size_t{1} << bits_) {
    for (std::uint32_t code = 1; code < spread_.size(); ++code) {
      spread_[code] = spread_[code >> 1] << terms_ | (code & 1);
    }
  }

  void keys(const float* direction, std::uint32_t* key) const {
    const std::int32_t half = 1 << (bits_ - 1);
    const int shift = 23 + kOctaveBits - (bits_ - 1);
    std::fill_n(key, kLeafRows, 0);
    for (int term = 0; term < terms_; ++term, direction += kLeafRows) {
      std::int32_t code[kLeafRows];
      for (int row = 0; row < kLeafRows; ++row) {
        // The bits of a float are a piecewise linear logarithm.
        const float size = std::abs(direction[row]) * (0.999f - kLinearBelow) + kLinearBelow;
        const std::int32_t level =
            (std::bit_cast<std::int32_t>(size) - std::bit_cast<std::int32_t>(kLinearBelow)) >>
            shift;
        const std::int32_t negative = -std::int32_t{direction[row] < 0};
        code[row] = (half + (level ^ negative)) & (2 * half - 1);
      }
      for (int row = 0; row < kLeafRows; ++row) key[row] = key[row] << 1 | spread_[code[row]];
    }
    // Read as a Gray code, each half runs backwards from where the last ended, so it jumps less.
    for (int row = 0; row < kLeafRows; ++row) {
      for (int step = 1; step < kKeyBits; step *= 2) key[row] ^= key[row] >> step;
    }
  }

 private:
  int terms_;
  int bits_;
  std::vector<std::uint32_t> spread_;
};

struct Keyed {
  std::uint32_t key;
  std::int32_t row;
};
using Histogram = std::array<std::int32_t, kDigits>;

void to_offsets(Histogram& histogram) {
  std::int32_t total = 0;
  for (auto& count : histogram) total += std::exchange(count, total);
}

// The rows that are not all zero: those of tame size along the curve, then the others.
std::vector<std::int32_t> order_rows(const MatrixView& rows, const Vector& scale,
                                     const Kernel& kernel, Index& tame_rows) {
  const int terms = static_cast<int>(rows.cols());
  const Curve curve(terms);
  std::vector<double> leaf(kLeafRows * terms);
  std::vector<float> direction(kLeafRows * terms);
  std::vector<std::int32_t> wild;
  const std::unique_ptr<Keyed[]> keyed(new Keyed[2 * rows.rows()]);
  Histogram low{}, high{};

  tame_rows = 0;
  for (Index first = 0; first < rows.rows(); first += kLeafRows) {
    const Index count = std::min<Index>(kLeafRows, rows.rows() - first);
    double magnitude[kLeafRows];
    std::uint32_t key[kLeafRows];
    read_leaf(rows, first, kernel, leaf.data());
    kernel.directions(leaf.data(), terms, scale.data(), direction.data(), magnitude);
    curve.keys(direction.data(), key);
    for (Index i = 0; i < count; ++i) {
      const auto row = static_cast<std::int32_t>(first + i);
      if (is_tame(magnitude[i])) {
        keyed[tame_rows++] = {key[i], row};
        ++low[key[i] % kDigits];
        ++high[key[i] / kDigits];
      } else if (!rows.row(row).isZero(0)) {
        wild.push_back(row);
      }
    }
  }

  to_offsets(low);
  to_offsets(high);
  Keyed* const by_low = keyed.get() + rows.rows();
  std::vector<std::int32_t> order(tame_rows);
  for (Index i = 0; i < tame_rows; ++i) by_low[low[keyed[i].key % kDigits]++] = keyed[i];
  for (Index i = 0; i < tame_rows; ++i) order[high[by_low[i].key / kDigits]++] = by_low[i].row;
  order.insert(order.end(), wild.begin(), wild.end());
  return order;
}

void gather(const MatrixView& rows, const std::vector<std::int32_t>& order, double* leaf) {
  const Index terms = rows.cols();
  for (Index first = 0; first < std::ssize(order); first += kLeafRows) {
    const Index count = std::min<Index>(kLeafRows, std::ssize(order) - first);
    const double* source[kLeafRows];
    for (Index row = 0; row < count; ++row) source[row] = rows.row(order[first + row]).data();
    // Term by term, so that a whole leaf's cache misses overlap.
    for (Index term = 0; term < terms; ++term, leaf += kLeafRows) {
      for (Index row = 0; row < count; ++row) leaf[row] = source[row][term];
      std::fill(leaf + count, leaf + kLeafRows, std::numeric_limits<double>::quiet_NaN());
    }
  }
}

Index groups_for(Index boxes) { return (boxes + kFanOut - 1) / kFanOut; }

// Centres and radii in the kernels' layout. Unused places stay zero, which no test decides.
std::vector<float> to_groups(const Bounds& lower, const Bounds& upper) {
  const Index terms = lower.rows();
  const float relative = 2 * relative_slack(static_cast<int>(terms));
  std::vector<float> groups(groups_for(lower.cols()) * 2 * terms * kFanOut);
  for (Index box = 0; box < lower.cols(); ++box) {
    float* const place = &groups[box / kFanOut * 2 * terms * kFanOut + box % kFanOut];
    for (Index term = 0; term < terms; ++term) {
      const float centre = (lower(term, box) + upper(term, box)) / 2;
      const float radius = (upper(term, box) - lower(term, box)) / 2;
      // Tiny values are dropped, as arithmetic on subnormal numbers is slow.
      place[term * kFanOut] = std::abs(centre) < kDirectionFloor ? 0 : centre;
      place[(terms + term) * kFanOut] =
          std::max(kDirectionFloor, radius + relative * (radius + std::abs(centre)));
    }
  }
  return groups;
}

}  // namespace

RowTree::RowTree(MatrixView rows, const Vector& scale, const Kernel& kernel, double* storage)
    : terms_(static_cast<int>(rows.cols())) {
  Index tame_rows;
  const std::vector<std::int32_t> order = order_rows(rows, scale, kernel, tame_rows);
  const Index kept = std::ssize(order);
  zero_rows_ = rows.rows() - kept;
  wild_rows_ = kept - tame_rows;
  boxes_[0] = static_cast<std::int32_t>((kept + kLeafRows - 1) / kLeafRows);

  const Index values = leaves() * kLeafRows * terms_;
  memory_ = LargeBuffer(values * (sizeof(double) + (storage ? 0 : sizeof(float))));
  leaves_ = reinterpret_cast<double*>(memory_.data());
  gather(rows, order, leaves_);
  if (storage) {
    std::copy_n(leaves_, values, storage);
    leaves_ = storage;
    memory_ = {};
  } else {
    directions_ = reinterpret_cast<float*>(leaves_ + values);
  }
  if (kept > 0) bound_leaves(scale, kernel, tame_rows);
}

void RowTree::bound_leaves(const Vector& scale, const Kernel& kernel, Index tame_rows) {
  // A box counts as a full set of rows once decided, so a part-filled one is left unbounded.
  Bounds lower = Bounds::Constant(terms_, leaves(), -kUnbounded), upper = -lower;
  const Index size = Index{kLeafRows} * terms_, bounded = tame_rows / kLeafRows;
  std::vector<float> spare(size);
  if (directions_) std::fill(directions_ + bounded * size, directions_ + leaves() * size, 0.0f);
  for (Index leaf = 0; leaf < bounded; ++leaf) {
    double magnitude[kLeafRows];
    Eigen::Map<Eigen::Array<float, kLeafRows, Eigen::Dynamic>> direction(
        directions_ ? directions_ + leaf * size : spare.data(), kLeafRows, terms_);
    kernel.directions(leaves_ + leaf * size, terms_, scale.data(), direction.data(), magnitude);
    for (int term = 0; term < terms_; ++term) {
      lower(term, leaf) = direction.col(term).minCoeff();
      upper(term, leaf) = direction.col(term).maxCoeff();
    }
  }

  while (true) {
    boxes_[levels_] = static_cast<std::int32_t>(lower.cols());
    groups_[levels_++] = to_groups(lower, upper);
    if (lower.cols() <= kFanOut) return;
    Bounds least = Bounds::Constant(terms_, groups_for(lower.cols()), -kUnbounded);
    Bounds most = -least;
    for (Index group = 0; group < lower.cols() / kFanOut; ++group) {
      least.col(group) = lower.middleCols(group * kFanOut, kFanOut).rowwise().minCoeff();
      most.col(group) = upper.middleCols(group * kFanOut, kFanOut).rowwise().maxCoeff();
    }
    lower = std::move(least);
    upper = std::move(most);
  }
}

TreeView RowTree::view() const {
  TreeView tree{leaves_, directions_, levels_, {}, {}};
  for (int level = 0; level < levels_; ++level) {
    tree.groups[level] = groups_[level].data();
    tree.boxes[level] = boxes_[level];
  }
  return tree;
}

std::int64_t RowTree::find_open(const float* centre, const float* radius,
                                std::vector<const double*>& open) const {
  using Lanes = Eigen::Array<float, kFanOut, 1>;
  std::int64_t sure = 0;
  const auto visit = [&](const auto& self, int level, Index group) -> void {
    const float* const boxes = &groups_[level][group * 2 * terms_ * kFanOut];
    Lanes middle = Lanes::Zero(), reach = Lanes::Constant(kAbsoluteSlack);
    for (int term = 0; term < terms_; ++term) {
      const auto row_centre = Lanes::Map(boxes + term * kFanOut);
      const auto row_radius = Lanes::Map(boxes + (terms_ + term) * kFanOut);
      middle += row_centre * centre[term];
      reach +=
          row_radius * (std::abs(centre[term]) + radius[term]) + row_centre.abs() * radius[term];
    }
    const Index first = group * kFanOut;
    for (Index box = first; box < std::min<Index>(first + kFanOut, boxes_[level]); ++box) {
      if (middle[box - first] > reach[box - first]) {
        sure += std::int64_t{kLeafRows} << (level * std::countr_zero(unsigned{kFanOut}));
      } else if (middle[box - first] >= -reach[box - first]) {
        if (level > 0) {
          self(self, level - 1, box);
        } else {
          open.push_back(leaves_ + box * kLeafRows * terms_);
        }
      }
    }
  };
  if (levels_ > 0) visit(visit, levels_ - 1, 0);
  return sure;
}

}  // namespace bidwave
