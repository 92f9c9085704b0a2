// Scores one generation after another of a population that is drawing together.
//
// A box around the directions of most of the members decides nearly every row. Members within it
// are scored on the few rows left open, and the others through the index. The box is drawn again
// whenever scoring has cost several times what drawing it does. The counts are the index's.
#pragma once

#include "maxscore/row_index.hpp"

namespace bidwave {

class Neighbourhood {
 public:
  explicit Neighbourhood(const RowIndex& index) : index_(index) {}

  // There must be a beta, and all must pass check_betas(). They are gathering around `leader`.
  Counts score(const Matrix& betas, const Vector& leader, const Execution& execution);

  // How many betas so far lay within a box.
  Index spared() const { return spared_; }

 private:
  void find_directions(const Matrix& betas);
  void redraw(const Vector& leader);
  bool contains(Index member) const;

  const RowIndex& index_;
  Matrix directions_;  // in the index's scale, with magnitudes that sum to 1; NaN if there is none
  Box box_;            // of directions; empty if none is in use
  std::int64_t sure_ = 0;
  RowBuffer open_;
  Index spared_ = 0;

  // Costs are in rows looked at.
  Index cost_through_index_ = 0;
  Index cost_since_drawn_ = 0;
};

}  // namespace bidwave
