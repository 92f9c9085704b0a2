#include "maxscore/evolution.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/random.hpp"
#include "maxscore/neighbourhood.hpp"

namespace bidwave {
namespace {

constexpr int kMaxGenerations = 2000;
constexpr double kCrossover = 0.9;
constexpr double kLeaders = 0.2;
constexpr double kStartingOctaves = 14;

class Run {
 public:
  Run(const RowIndex& index, const Box& box, int population, Random random)
      : index_(index),
        neighbourhood_(index),
        box_(box),
        free_(box.free_terms()),
        random_(random),
        members_(population, index.terms()),
        ranking_(population) {
    std::iota(ranking_.begin(), ranking_.end(), 0);
    // Only ratios of coefficients matter, and the region where the fixed one counts can be a
    // speck in the box. So half of the members start at magnitudes spread on a logarithmic scale.
    const Vector origin = box.clamp(Vector::Zero(index.terms()));
    for (Index member = 0; member < population; ++member) {
      const double shrink = member % 2 ? std::exp2(-kStartingOctaves * random_.uniform()) : 1;
      for (int term = 0; term < index.terms(); ++term) {
        const double anywhere = random_.uniform(box.lower[term], box.upper[term]);
        members_(member, term) = std::clamp(origin[term] + shrink * (anywhere - origin[term]),
                                            box.lower[term], box.upper[term]);
      }
    }
    trials_ = members_;
  }

  Maximum finish(const EvolutionOptions& options, const Execution& execution) {
    Maximum result;
    scores_ = index_.score(members_, execution);
    result.evaluations = members_.rows();
    const int limit = options.generations > 0 ? options.generations : kMaxGenerations;
    for (int generation = 0, idle = 0; generation < limit && !free_.empty(); ++generation) {
      idle = advance(execution) ? 0 : idle + 1;
      result.evaluations += members_.rows();
      if (options.generations == 0 && idle >= options.patience) break;
    }
    const Index best = std::max_element(scores_.begin(), scores_.end()) - scores_.begin();
    result.best = {members_.row(best).transpose(), scores_[best]};
    return result;
  }

 private:
  // One generation. Returns whether any member improved.
  bool advance(const Execution& execution) {
    const Index population = members_.rows();
    const Index leaders =
        std::max<Index>(2, std::lround(kLeaders * static_cast<double>(population)));
    // The best first, and the earliest among equals.
    std::partial_sort(ranking_.begin(), ranking_.begin() + leaders, ranking_.end(),
                      [&](int a, int b) { return scores_[a] + (a < b) > scores_[b]; });
    for (Index member = 0; member < population; ++member) {
      breed(member, ranking_[random_.below(leaders)]);
    }

    const Counts trial_scores = neighbourhood_.score(trials_, members_.row(ranking_[0]), execution);
    const bool improved = (trial_scores.array() > scores_.array()).any();
    for (Index member = 0; member < population; ++member) {
      const Matrix& winner = trial_scores[member] < scores_[member] ? members_ : trials_;
      scores_[member] = std::max(scores_[member], trial_scores[member]);
      for (const int term : free_) members_(member, term) = winner(member, term);
    }
    return improved;
  }

  // The random choices select values rather than branches, which no processor could predict.
  void breed(Index member, Index leader) {
    Random random = random_;
    const Index population = members_.rows(), free = std::ssize(free_);
    const Index first = random.below(population);
    Index second = first + 1 + random.below(population - 1);
    second -= second >= population ? population : 0;
    const Index forced = random.below(free);
    const double step = random.uniform(0.5, 1.0);
    bool crosses[kMaxTerms];
    crosses[forced] = true;
    for (Index k = 0; k + 1 < free; ++k) crosses[k + (k >= forced)] = random.uniform() < kCrossover;
    random_ = random;

    for (Index k = 0; k < free; ++k) {
      const int term = free_[k];
      const double current = members_(member, term);
      const double pull =
          members_(leader, term) - current + members_(first, term) - members_(second, term);
      double value = current + step * pull * crosses[k];
      // Going halfway to a bound, not onto it, keeps the members apart.
      if (value < box_.lower[term]) value = (current + box_.lower[term]) / 2;
      if (value > box_.upper[term]) value = (current + box_.upper[term]) / 2;
      trials_(member, term) = value;
    }
  }

  const RowIndex& index_;
  Neighbourhood neighbourhood_;
  const Box& box_;
  std::vector<int> free_;
  Random random_;
  Matrix members_, trials_;
  Counts scores_;
  std::vector<int> ranking_;
};

}  // namespace

Maximum evolve(const RowIndex& index, std::span<const Box> boxes, const EvolutionOptions& options,
               const Execution& execution) {
  require(!boxes.empty(), "there must be a box to search");
  for (const Box& box : boxes) check_box(box, index.terms());
  require(options.population >= 4, "the population must be at least 4");
  require(options.generations >= 0 && options.patience >= 1 && options.restarts >= 1,
          "generations, patience and restarts must be positive");

  std::vector<Maximum> runs(boxes.size() * options.restarts);
  execution.for_each(std::ssize(runs), [&](Index run, const Execution& inner) {
    const Box& box = boxes[run / options.restarts];
    const Random random(options.seed, run % options.restarts);
    runs[run] = Run(index, box, options.population, random).finish(options, inner);
  });

  Maximum result;
  result.upper_bound = index.rows() - (index.threshold() > 0 ? index.zero_rows() : 0);
  for (const Maximum& run : runs) {
    result.evaluations += run.evaluations;
    if (run.best.score > result.best.score) result.best = run.best;
  }
  return result;
}

}  // namespace bidwave
