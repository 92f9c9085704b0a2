#include "maxscore/gap_ladder.hpp"

#include <algorithm>
#include <cmath>

namespace bidwave {

// The power of 1 / lead. The first rungs cost little but fetching the rows, and understate it.
double GapLadder::growth() const {
  const double least = 0.25 * axes();
  if (rungs_.size() < 2) return least;
  const Rung &last = rungs_.back(), &before = rungs_[rungs_.size() - 2];
  return std::max(least,
                  std::log(last.growing / before.growing) / std::log(before.lead / last.lead));
}

bool GapLadder::climb(std::int64_t budget, Findings& findings, std::int64_t& work,
                      const Execution& execution) {
  const auto gap = static_cast<double>(upper_bound_ - findings.best.score);
  // A rung is to cost about three times the last, or else half of what is left.
  // With many axes even the first rung may be out of reach, so it is a low one.
  double costlier = rungs_.empty() && axes() > 5 ? 1.4 : 3;
  if (!rungs_.empty()) {
    costlier = std::min(costlier, 0.7 * static_cast<double>(budget) / rungs_.back().work);
  }
  if (gap < 1 || budget <= 0 || costlier < 1.2) return false;
  const double shrink = std::max(0.4, std::pow(costlier, -1 / growth()));
  const auto lead = static_cast<std::int64_t>(std::max(1.0, gap * shrink));

  Sieve sieve(index_, atlas_, findings.best, lead);
  const std::int64_t spent = sieve.run(budget, execution);
  work += spent;
  findings.offer(sieve.findings.best);
  if (!sieve.is_finished() || sieve.upper_bound() >= upper_bound_) return false;
  upper_bound_ = sieve.upper_bound();
  rungs_.push_back({static_cast<double>(lead), static_cast<double>(spent + 1),
                    static_cast<double>(spent + 1 - sieve.crowded_work())});
  return true;
}

double GapLadder::foreseen_work(std::int64_t best_score) const {
  const double roughness = std::cbrt(static_cast<double>(index_.rows() - best_score + 1));
  if (rungs_.empty() || (rungs_.size() == 1 && rungs_[0].lead > 4 * roughness)) return kNoBound;
  const Rung& last = rungs_.back();
  const double factor = std::pow(std::max(1.0, last.lead / roughness), growth());
  return last.work + last.growing * (factor - 1);
}

}  // namespace bidwave
