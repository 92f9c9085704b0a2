// The loops of kernel.hpp, written once over a set of vector operations `V`.
//
// Everything here has internal linkage and calls nothing from the standard library: the linker
// could otherwise hand a wider kernel's copy of a shared function to a processor without it.
#pragma once

#include <limits>

#include "maxscore/kernels/kernel.hpp"

namespace bidwave {
namespace {

constexpr double kNotARow = std::numeric_limits<double>::quiet_NaN();

// kTerms fixes the number of terms at compile time, so that coefficients stay in registers.
// 0 leaves it to run time.
template <class V, int kTerms>
struct Loops {
  using Doubles = typename V::Doubles;
  using Floats = typename V::Floats;
  using Tally = typename V::Tally;
  static constexpr int kRoom = kTerms ? kTerms : kMaxTerms;

  struct Point {
    Point(const double* beta, int terms) {
      coefficient[0] = V::broadcast(beta[0]);
      for (int k = 1; k < terms; ++k) coefficient[k] = V::broadcast(beta[k]);
    }
    Doubles coefficient[kRoom];
  };

  static Doubles value(const double* row, std::ptrdiff_t stride, int terms, const Point& point) {
    Doubles sum = V::multiply(V::load(row), point.coefficient[0]);
    for (int k = 1; k < terms; ++k) {
      sum = V::add(sum, V::multiply(V::load(row + k * stride), point.coefficient[k]));
    }
    return sum;
  }

  static std::int64_t count(Columns rows, int terms, const double* beta, double threshold) {
    if (kTerms) terms = kTerms;
    const Point point(beta, terms);
    const Doubles least = V::broadcast(threshold);
    Tally holding = V::no_tally();
    for (std::ptrdiff_t row = 0; row < rows.rows; row += V::kDoubles) {
      holding = V::tally(holding, value(rows.values + row, rows.stride, terms, point), least);
    }
    return V::total(holding);
  }

  // Sets a bit of `holds` for each box of the group whose rows all hold, and of `fails` for each
  // whose rows all fail.
  static void test_group(const float* group, int terms, const Floats* direction,
                         const Floats* magnitude, unsigned& holds, unsigned& fails) {
    holds = fails = 0;
    for (int lane = 0; lane < kFanOut; lane += V::kFloats) {
      Floats centre = V::broadcast(0.0f);
      Floats radius = V::broadcast(kAbsoluteSlack);
      for (int k = 0; k < terms; ++k) {
        centre = V::multiply_add(V::load(group + k * kFanOut + lane), direction[k], centre);
        radius =
            V::multiply_add(V::load(group + (terms + k) * kFanOut + lane), magnitude[k], radius);
      }
      holds |= V::above(centre, radius) << lane;
      fails |= V::above(V::negate(centre), radius) << lane;
    }
  }

  static std::int64_t count_tree(const TreeView& tree, int terms, const double* beta,
                                 const float* scaled, double threshold, std::int32_t* scratch) {
    if (kTerms) terms = kTerms;
    Floats direction[kRoom], magnitude[kRoom];
    for (int k = 0; k < terms; ++k) {
      direction[k] = V::broadcast(scaled[k]);
      magnitude[k] = V::broadcast(scaled[k] < 0 ? -scaled[k] : scaled[k]);
    }

    // Level by level, not depth first: the open leaves then go through one loop with no branches.
    std::int32_t* open = scratch;
    std::int32_t* below = scratch + tree.boxes[0];
    open[0] = 0;
    std::int32_t open_count = 1;
    std::int64_t sure = 0;
    std::int64_t box_rows = kLeafRows;
    for (int level = 1; level < tree.levels; ++level) box_rows *= kFanOut;
    for (int level = tree.levels - 1; level >= 0; --level, box_rows /= kFanOut) {
      std::int32_t below_count = 0;
      for (std::int32_t item = 0; item < open_count; ++item) {
        const std::int32_t first = open[item] * kFanOut;
        const std::int32_t left = tree.boxes[level] - first;
        unsigned holds, fails;
        test_group(tree.groups[level] + std::ptrdiff_t{first} * 2 * terms, terms, direction,
                   magnitude, holds, fails);
        sure += V::bit_count(holds) * box_rows;
        unsigned undecided = ~(holds | fails) & ((1u << (left < kFanOut ? left : kFanOut)) - 1);
        for (; undecided; undecided &= undecided - 1) {
          below[below_count++] = first + V::bit_count((undecided & (0 - undecided)) - 1);
        }
      }
      std::int32_t* const spent = open;
      open = below;
      below = spent;
      open_count = below_count;
    }

    const Point point(beta, terms);
    const Doubles least = V::broadcast(threshold);
    Tally holding = V::no_tally();
    for (std::int32_t item = 0; item < open_count; ++item) {
      const double* leaf = tree.leaves + std::ptrdiff_t{open[item]} * kLeafRows * terms;
      for (int row = 0; row < kLeafRows; row += V::kDoubles) {
        holding = V::tally(holding, value(leaf + row, kLeafRows, terms, point), least);
      }
    }
    return sure + V::total(holding);
  }

  static std::int64_t filter(Columns rows, int terms, const double* lower, const double* upper,
                             double threshold, Columns& open) {
    if (kTerms) terms = kTerms;
    const Point low(lower, terms), high(upper, terms);
    const Doubles least = V::broadcast(threshold);
    const std::ptrdiff_t stride = open.stride;
    double* out = open.values + open.rows;
    std::int64_t sure = 0;
    for (std::ptrdiff_t row = 0; row < rows.rows; row += V::kDoubles) {
      Doubles entry[kRoom];
      Doubles smallest = least, largest = least;
      for (int k = 0; k < terms; ++k) {
        entry[k] = V::load(rows.values + k * rows.stride + row);
        const Doubles at_low = V::multiply(entry[k], low.coefficient[k]);
        const Doubles at_high = V::multiply(entry[k], high.coefficient[k]);
        smallest = k ? V::add(smallest, V::min(at_low, at_high)) : V::min(at_low, at_high);
        largest = k ? V::add(largest, V::max(at_low, at_high)) : V::max(at_low, at_high);
      }
      const unsigned holds = V::at_least(smallest, least);
      const unsigned undecided = V::at_least(largest, least) & ~holds;
      for (int k = 0; k < terms; ++k) V::store_selected(out + k * stride, entry[k], undecided);
      out += V::bit_count(undecided);
      sure += V::bit_count(holds);
    }
    for (int k = 0; k < terms; ++k) {
      for (int pad = 0; pad < kPadding; ++pad) out[k * stride + pad] = kNotARow;
    }
    open.rows = out - open.values;
    return sure;
  }

  static void directions(const double* leaf, int terms, const double* scale, float* direction,
                         double* magnitude) {
    if (kTerms) terms = kTerms;
    const Point scales(scale, terms);
    for (int row = 0; row < kLeafRows; row += V::kDoubles) {
      Doubles entry[kRoom];
      Doubles largest = V::broadcast(0.0);
      for (int k = 0; k < terms; ++k) {
        entry[k] = V::multiply(V::load(leaf + k * kLeafRows + row), scales.coefficient[k]);
        largest = V::max(largest, V::absolute(entry[k]));
      }
      V::store(magnitude + row, largest);
      const Doubles inverse = V::divide(V::broadcast(1.0), V::max(largest, V::broadcast(1e-300)));
      for (int k = 0; k < terms; ++k) {
        V::store(direction + k * kLeafRows + row, V::multiply(entry[k], inverse));
      }
    }
  }
};

template <class V, class Call>
auto with_terms(int terms, Call call) {
  switch (terms) {
    case 2:
      return call(Loops<V, 2>{});
    case 3:
      return call(Loops<V, 3>{});
    case 4:
      return call(Loops<V, 4>{});
    case 5:
      return call(Loops<V, 5>{});
    case 6:
      return call(Loops<V, 6>{});
    case 7:
      return call(Loops<V, 7>{});
    default:
      return call(Loops<V, 0>{});
  }
}

template <class V>
constexpr Kernel make_kernel(const char* name) {
  return {
      name,
      [](Columns rows, int terms, const double* beta, double threshold) {
        return with_terms<V>(terms,
                             [&](auto loops) { return loops.count(rows, terms, beta, threshold); });
      },
      [](const TreeView& tree, int terms, const double* beta, const float* direction,
         double threshold, std::int32_t* scratch) {
        return with_terms<V>(terms, [&](auto loops) {
          return loops.count_tree(tree, terms, beta, direction, threshold, scratch);
        });
      },
      [](Columns rows, int terms, const double* lower, const double* upper, double threshold,
         Columns& open) {
        return with_terms<V>(terms, [&](auto loops) {
          return loops.filter(rows, terms, lower, upper, threshold, open);
        });
      },
      [](const double* leaf, int terms, const double* scale, float* direction, double* magnitude) {
        with_terms<V>(
            terms, [&](auto loops) { loops.directions(leaf, terms, scale, direction, magnitude); });
      },
  };
}

}  // namespace
}  // namespace bidwave
