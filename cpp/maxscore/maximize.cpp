#include "maxscore/maximize.hpp"

#include <algorithm>

#include "maxscore/branch_and_bound.hpp"
#include "maxscore/cell.hpp"
#include "maxscore/line_search.hpp"

namespace bidwave {
namespace {

constexpr Index kMostCentringRows = 2048;
constexpr int kStartingPatience = 5;

// Moves the best point to the deepest point of its cell, as seen through the largest window
// around it that has few open rows.
void centre(const RowIndex& index, const Box& box, Maximum& result) {
  const Vector beta = result.best.beta;
  RowBuffer open;
  Vector reach = box.upper - box.lower;
  if (index.rows() > kMostCentringRows) reach /= 64;
  for (int attempt = 0; attempt < 12; ++attempt, reach /= 8) {
    const Box window{box.clamp(beta - reach), box.clamp(beta + reach)};
    if (window.free_terms().empty()) return;
    const Census census = index.census(window, kMostCentringRows, open);
    if (census.open > open.columns().rows) continue;

    const auto rows = as_matrix(open.columns(), index.terms());
    Cell cell(rows, window, index.threshold(), true);
    for (Index row = 0; row < rows.rows(); ++row) {
      cell.choose(row, row_value(rows.row(row), beta) >= index.threshold());
    }
    const Cell::Verdict verdict = cell.examine();
    if (verdict.kind != Cell::Kind::kOpen) {
      // A cell can be too small to show in this window. Only the last one shows a true edge.
      result.interior = false;
      if ((reach.array() < 1e-4 * beta.cwiseAbs().maxCoeff()).all()) return;
      continue;
    }
    const std::int64_t score = index.score(verdict.point);
    if (score >= result.best.score) result.best = {verdict.point, score};
    result.interior = true;
    return;
  }
}

// Without the whole maximising set: the maximisers met by moving a coefficient to a bound, alone or
// with all the free ones in proportion.
Box probe_bounds(const RowIndex& index, const Box& box, const Candidate& best,
                 const Execution& execution) {
  const std::vector<int> free = box.free_terms();
  Matrix probes = best.beta.transpose().replicate(4 * std::ssize(free), 1);
  Index row = 0;
  for (const int term : free) {
    for (const double bound : {box.lower[term], box.upper[term]}) {
      if (std::abs(best.beta[term]) > 1e-12 * std::abs(bound)) {
        probes.row(row) = box.clamp(best.beta * (bound / best.beta[term]));
      }
      probes.col(term).segment(row, 2).setConstant(bound);
      row += 2;
    }
  }
  const Counts scores = index.score(probes, execution);
  Box seen{best.beta, best.beta};
  for (row = 0; row < probes.rows(); ++row) {
    if (scores[row] >= best.score) seen.extend({probes.row(row), probes.row(row)});
  }
  return seen;
}

Maximum search_boxes(const RowIndex& index, std::span<const Box> boxes,
                     const SearchOptions& options, const Execution& execution) {
  if (!options.exact) return evolve(index, boxes, options.evolution, execution);

  EvolutionOptions brief = options.evolution;
  brief.restarts = 1;
  brief.patience = kStartingPatience;
  const Maximum start = evolve(index, boxes, brief, execution);
  Maximum result =
      branch_and_bound(index, boxes, start.best, options.budget, options.find_ranges, execution);
  result.upper_bound = std::min(result.upper_bound, start.upper_bound);
  result.evaluations = start.evaluations;
  if (result.best.score < result.upper_bound) {
    const Maximum evolved = evolve(index, boxes, options.evolution, execution);
    if (evolved.best.score > result.best.score) result.best = evolved.best;
    result.evaluations += evolved.evaluations;
  }
  return result;
}

}  // namespace

Maximum maximize(const RowIndex& index, std::span<const Box> boxes, const SearchOptions& options,
                 const Execution& execution) {
  require(!boxes.empty(), "there must be a box to search");
  for (const Box& box : boxes) check_box(box, index.terms());
  const bool on_lines =
      options.exact && std::all_of(boxes.begin(), boxes.end(),
                                   [](const Box& box) { return box.free_terms().size() <= 1; });
  Maximum result = on_lines ? line_search(index, boxes, execution)
                            : search_boxes(index, boxes, options, execution);

  const Box& box = *std::find_if(boxes.begin(), boxes.end(),
                                 [&](const Box& each) { return each.contains(result.best.beta); });
  if (!on_lines) centre(index, box, result);
  const bool has_ranges = result.ranges.lower.size() > 0;
  if (has_ranges) result.ranges.extend({result.best.beta, result.best.beta});

  const Box seen = has_ranges ? result.ranges : probe_bounds(index, box, result.best, execution);
  for (const int term : box.free_terms()) {
    const double slack = 1e-9 * (box.upper[term] - box.lower[term]);
    if (seen.lower[term] <= box.lower[term] + slack ||
        seen.upper[term] >= box.upper[term] - slack) {
      result.on_bound.push_back(term);
    }
  }
  return result;
}

}  // namespace bidwave
