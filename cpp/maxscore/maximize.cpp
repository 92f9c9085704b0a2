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

}  // namespace

Maximum maximize(const RowIndex& index, std::span<const Box> boxes, const SearchOptions& options,
                 const Execution& execution) {
  require(!boxes.empty(), "there must be a box to search");
  for (const Box& box : boxes) check_box(box, index.terms());
  const auto is_line = [](const Box& box) { return box.free_terms().size() <= 1; };
  if (options.exact && std::all_of(boxes.begin(), boxes.end(), is_line)) {
    return line_search(index, boxes, execution);
  }

  Maximum result;
  if (options.exact) {
    EvolutionOptions brief = options.evolution;
    brief.restarts = 1;
    brief.patience = kStartingPatience;
    const Maximum start = evolve(index, boxes, brief, execution);
    result =
        branch_and_bound(index, boxes, start.best, options.budget, options.find_ranges, execution);
    result.upper_bound = std::min(result.upper_bound, start.upper_bound);
    result.evaluations = start.evaluations;
  }
  if (!options.exact || result.best.score < result.upper_bound) {
    const Maximum evolved = evolve(index, boxes, options.evolution, execution);
    if (!options.exact) result.upper_bound = evolved.upper_bound;
    if (evolved.best.score > result.best.score) result.best = evolved.best;
    result.evaluations += evolved.evaluations;
  }

  centre(index,
         *std::find_if(boxes.begin(), boxes.end(),
                       [&](const Box& box) { return box.contains(result.best.beta); }),
         result);
  if (result.ranges.lower.size() > 0) result.ranges.extend({result.best.beta, result.best.beta});
  return result;
}

}  // namespace bidwave
