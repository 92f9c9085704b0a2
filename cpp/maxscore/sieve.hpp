// Branch and bound over directions, which needs no bounds and does not depend on units.
//
// The boxes lie on the faces of a cube, in the axes of a Frame. A box goes when the rows that could
// hold in it are too few. Its bound allows for rounding, so it is valid for exact arithmetic and
// for the score as computed alike. The sieve therefore cannot decide exact ties: it reports where
// they could matter, for branch_and_bound.hpp to decide.
//
// Boxes are searched depth first, a fixed number at a time and for a fixed amount of work, before
// their findings are merged. The result is therefore the same for any number of threads.
#pragma once

#include <deque>
#include <span>

#include "maxscore/sieve_dive.hpp"

namespace bidwave {

// The frames of some boxes. It must outlive any Sieve made from it.
class Atlas {
 public:
  // Whether the boxes and the rows are of a kind and size that the sieve can take.
  static bool suits(const RowIndex& index, std::span<const Box> boxes);

  Atlas(const RowIndex& index, std::span<const Box> boxes, const Candidate& best);

  // Each face of the cube, for each box.
  const std::vector<Patch>& faces() const { return faces_; }

  // The boxes, in order, with finite bounds.
  const std::vector<Box>& boxes() const { return boxes_; }

 private:
  std::deque<Frame> frames_;
  std::vector<Patch> faces_;
  std::vector<Box> boxes_;
};

class Sieve {
 public:
  Sieve(const RowIndex& index, const Atlas& atlas, const Candidate& best, std::int64_t lead);

  // Goes on for about `budget` more work, or until it is finished or beset by ties. Returns the
  // work done.
  std::int64_t run(std::int64_t budget, const Execution& execution);

  bool is_finished() const;
  bool is_beset_by_ties() const;

  // No point in the boxes scores more, knife edges included.
  std::int64_t upper_bound() const;

  // The work spent on boxes too crowded for a dive. It hardly depends on the lead.
  std::int64_t crowded_work() const { return crowded_work_; }

  // Between runs, a better point may be offered to these, and their lead raised.
  Findings findings;

 private:
  const RowIndex& index_;
  std::vector<PendingPatch> pending_;  // a stack
  std::int64_t crowded_work_ = 0;
};

}  // namespace bidwave
