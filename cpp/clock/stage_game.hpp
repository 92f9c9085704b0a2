// One round of the clock auction: each firm drops a unit or holds, and of those that try to drop,
// one at random succeeds (Daglish, Ho and Saglam, eq. 13).
//
// If firm j's drop changes firm i's value by D_ij, then i's gain from dropping when the rivals in
// S try is (D_ii + sum_S D_ij) / (|S| + 1) - sum_S D_ij / |S|. Dominated actions are removed, and
// most games end there, at a cost of M 2^M. The rest go to select_equilibria.
#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <vector>

#include "clock/selection.hpp"
#include "clock/selection_cache.hpp"

namespace bidwave::clock {

// The probability that each firm's drop succeeds, and last that every firm holds.
template <int M>
using Transition = std::array<double, M + 1>;

template <int M>
Transition<M> transition_of(const Point& profile) {
  Transition<M> transition{};
  transition[M] = 1;
  for (int firm = 0; firm < M; ++firm) {
    transition[M] *= 1 - profile[firm];
    if (profile[firm] == 0) continue;
    // The distribution of the number of rivals that try too.
    std::array<double, M> rivals{1};
    for (int rival = 0; rival < M; ++rival) {
      const double tries = rival == firm ? 0 : profile[rival];
      for (int count = M - 1; count > 0; --count) {
        rivals[count] = rivals[count] * (1 - tries) + rivals[count - 1] * tries;
      }
      rivals[0] *= 1 - tries;
    }
    for (int count = 0; count < M; ++count) transition[firm] += rivals[count] * (1.0 / (count + 1));
    transition[firm] *= profile[firm];
  }
  return transition;
}

// A plain profile has only the probabilities 0, 1/2 and 1, and its code has them as ternary digits.
inline constexpr int kNotPlain = 255;
inline constexpr std::array<int, kMaxFirms + 1> kTernary{1, 3, 9, 27, 81, 243};

template <int M>
std::vector<Transition<M>> plain_transitions() {
  std::vector<Transition<M>> transitions;
  for (int code = 0; code < kTernary[M]; ++code) {
    Point profile{};
    for (int firm = 0; firm < M; ++firm) profile[firm] = code / kTernary[firm] % 3 / 2.0;
    transitions.push_back(transition_of<M>(profile));
  }
  return transitions;
}

template <int M>
class StageGame {
 public:
  // changes[j][i] is D_ij, and 0 for a firm j that cannot drop.
  using Changes = std::array<std::array<double, M>, M>;

  // `active` has a bit for each firm that can drop.
  void solve(const Changes& changes, unsigned active) {
    // Neighbouring states often lead to the same places, and so play the same game.
    if (active == active_ && changes == changes_) return;
    active_ = active;
    changes_ = changes;
    tabulate_gains();
    remove_dominated();
    if (open_) return select();
    transition_ = plain_[code_];
    for (int firm = 0; firm < M; ++firm) note_deviation(firm, gains_[0][firm], profile_[firm]);
  }

  const Transition<M>& transition() const { return transition_; }
  int code() const { return open_ ? kNotPlain : code_; }

  // The equilibria of the last game. A fair public lottery chooses among them.
  std::vector<Point> lottery() const { return open_ ? lottery_ : std::vector{profile_}; }

  // The most that a firm could win by deviating, in any game so far.
  double max_deviation_gain() const { return max_deviation_gain_; }

 private:
  static constexpr unsigned kSubsets = 1u << M;

  static constexpr std::array<double, kSubsets> kShare = [] {
    std::array<double, kSubsets> share{};
    for (unsigned set = 1; set < kSubsets; ++set) share[set] = 1.0 / std::popcount(set);
    return share;
  }();

  void tabulate_gains() {
    std::array<std::array<double, M>, kSubsets> sums;
    sums[0] = {};
    for (int dropper = 0; dropper < M; ++dropper) {
      for (unsigned set = 0; set < 1u << dropper; ++set) {
        for (int firm = 0; firm < M; ++firm) {
          sums[set + (1u << dropper)][firm] = sums[set][firm] + changes_[dropper][firm];
        }
      }
    }
    for (int firm = 0; firm < M; ++firm) {
      const unsigned bit = 1u << firm;
      for (unsigned block = 0; block < kSubsets; block += 2 * bit) {
        for (unsigned set = block; set < block + bit; ++set) {
          gains_[set][firm] = gains_[set + bit][firm] =
              sums[set + bit][firm] * kShare[set + bit] - sums[set][firm] * kShare[set];
        }
      }
    }
  }

  // Afterwards gains_[S], for S within open_, are expectations over the settled firms' actions.
  void remove_dominated() {
    open_ = active_;
    code_ = 0;
    profile_ = {};
    for (unsigned before = 0; open_ && open_ != before;) {
      before = open_;
      std::array<double, M> least = gains_[0], most = gains_[0];
      for (unsigned set = open_; set; set = (set - 1) & open_) {
        for (int firm = 0; firm < M; ++firm) {
          least[firm] = std::min(least[firm], gains_[set][firm]);
          most[firm] = std::max(most[firm], gains_[set][firm]);
        }
      }
      for (int firm = 0; firm < M; ++firm) {
        if (!(before >> firm & 1)) continue;
        if (least[firm] > kIndifference) {
          settle(firm, 2);
        } else if (most[firm] < -kIndifference) {
          settle(firm, 0);
        } else if (least[firm] >= -kIndifference && most[firm] <= kIndifference) {
          settle(firm, 1);
        }
      }
    }
  }

  void settle(int settled, int halves) {
    const unsigned bit = 1u << settled;
    const double drops = profile_[settled] = halves / 2.0;
    code_ += halves * kTernary[settled];
    open_ &= ~bit;
    if (halves == 0) return;
    for (unsigned set = open_;; set = (set - 1) & open_) {
      for (int firm = 0; firm < M; ++firm) {
        gains_[set][firm] = (1 - drops) * gains_[set][firm] + drops * gains_[set | bit][firm];
      }
      if (!set) break;
    }
  }

  void select() {
    std::array<Corners, M> gains;
    unsigned corner = 0, set = 0;
    do {
      for (int firm = 0; firm < M; ++firm) gains[firm][corner] = gains_[set][firm];
      ++corner;
      set = (set - open_) & open_;
    } while (set);
    System game;
    for (int firm = 0; firm < M; ++firm) {
      if (open_ >> firm & 1)
        std::copy_n(gains[firm].begin(), corner, game.functions[game.size++].begin());
    }

    cache_.select(game, lottery_);
    transition_ = {};
    for (Point& profile : lottery_) {
      const Point chosen = profile;
      profile = profile_;
      for (int firm = 0, place = 0; firm < M; ++firm) {
        if (open_ >> firm & 1) profile[firm] = chosen[place++];
        note_deviation(firm, value_at(gains[firm], game.size, chosen), profile[firm]);
      }
      const Transition<M> moves = transition_of<M>(profile);
      for (int move = 0; move <= M; ++move) transition_[move] += moves[move];
    }
    for (double& probability : transition_) probability /= static_cast<double>(lottery_.size());
  }

  void note_deviation(int firm, double gain, double probability) {
    if (!(active_ >> firm & 1)) return;
    max_deviation_gain_ = std::max(max_deviation_gain_, deviation_gain(gain, probability));
  }

  const std::vector<Transition<M>> plain_ = plain_transitions<M>();
  SelectionCache cache_;
  Changes changes_{};
  unsigned active_ = kSubsets;
  std::array<std::array<double, M>, kSubsets> gains_{};
  unsigned open_ = 0;
  int code_ = 0;
  Point profile_{};
  std::vector<Point> lottery_;
  Transition<M> transition_{};
  double max_deviation_gain_ = 0;
};

}  // namespace bidwave::clock
