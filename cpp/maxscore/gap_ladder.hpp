// Narrows the gap of a search that may be out of reach, and foresees what its proof would cost.
//
// Proving that no point beats the best by `lead` rows is far cheaper than proving that none beats
// it at all. Each rung proves a smaller lead. The cost grows as a power of 1 / lead, down to about
// the cube root of the rows violated, which is the height of the score's own roughness.
#pragma once

#include "maxscore/sieve.hpp"

namespace bidwave {

class GapLadder {
 public:
  GapLadder(const RowIndex& index, const Atlas& atlas, std::int64_t upper_bound)
      : index_(index), atlas_(atlas), upper_bound_(upper_bound) {}

  // Takes one more rung, if that can be done within `budget`, and adds its cost to `work`.
  // Offers `findings` any better point that it meets.
  bool climb(std::int64_t budget, Findings& findings, std::int64_t& work,
             const Execution& execution);

  std::int64_t upper_bound() const { return upper_bound_; }

  // The work of the whole proof, or infinity until there are rungs enough to judge by.
  double foreseen_work(std::int64_t best_score) const;

 private:
  struct Rung {
    double lead, work;
    double growing;  // the part of the work that a smaller lead multiplies
  };

  double growth() const;
  int axes() const { return atlas_.faces()[0].frame->size() - 1; }

  const RowIndex& index_;
  const Atlas& atlas_;
  std::int64_t upper_bound_;
  std::vector<Rung> rungs_;
};

}  // namespace bidwave
