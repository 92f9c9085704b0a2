// Which stations hold the quartiles of a group's cash flows, in each draw of their errors.
//
// Stations too far from the quartiles to hold one are only counted. The n others are ranked on a
// grid across the quartiles, of about 2^32 / n steps and at most 2^24. Two within a step can change
// places, which moves a quartile in that draw by less than the step: a few dollars.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "common/matrix.hpp"
#include "reverse/cash_flow_kernel.hpp"

namespace bidwave {

// Standard normal draws in single precision, a row for each station.
struct ShockTable {
  explicit ShockTable(MatrixView shocks);

  struct Summary {
    double mean;
    float least;
    float greatest;
  };

  int draws;
  int padded_draws;
  std::vector<float> cells;
  std::vector<Summary> summaries;
  double largest = 0;
};

struct Member {
  double cash_flow;
  std::int32_t station;
};

class QuartileFinder {
 public:
  static constexpr Index kLargestGroup = 1 << 20;

  QuartileFinder(const ShockTable& shocks, double sigma) : table_(shocks), sigma_(sigma) {}

  // `group` is in rising order of expected cash flow, at least in single precision.
  void find(std::span<const Member> group);

  // The stations that could hold a quartile of the last group.
  std::span<const Member> candidates() const { return candidates_; }
  const float* shocks_of(int candidate) const { return shocks_[candidate]; }

  // Calls visit(weight, holders) for the one or two ranks between which quartile 1, 2 or 3 lies.
  // The holders are a candidate for each draw, and the weights average over the draws.
  template <class Visit>
  void for_each_rank(int quartile, const Visit& visit) const {
    for (const int rank : {2 * quartile - 2, 2 * quartile - 1}) {
      if (weights_[rank] == 0) continue;
      visit(weights_[rank], std::span(holders_).subspan(rank * table_.padded_draws, table_.draws));
    }
  }

 private:
  const ShockTable& table_;
  double sigma_;
  RankKernel kernel_ = rank_kernel();
  std::array<double, kRanks> weights_{};
  std::vector<Member> candidates_;
  std::vector<const float*> shocks_;
  std::vector<float> offsets_;
  std::vector<std::int32_t> holders_;
};

}  // namespace bidwave
