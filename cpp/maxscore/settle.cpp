#include "maxscore/settle.hpp"

#include <algorithm>
#include <numeric>

#include "maxscore/cell.hpp"

namespace bidwave {
namespace {

constexpr Index kMostDistinctRows = 256;
constexpr int kMostPrograms = 64;
constexpr int kMostCornerTerms = 6;

// The distinct rows, and how often each occurs.
std::pair<Eigen::MatrixXd, Counts> distinct_rows(const Columns& open, int terms) {
  const auto rows = as_matrix(open, terms);
  const auto before = [&](Index a, Index b) {
    int term = 0;
    while (term < terms - 1 && rows(a, term) == rows(b, term)) ++term;
    return rows(a, term) < rows(b, term);
  };
  std::vector<Index> order(open.rows), firsts;
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), before);
  std::vector<std::int64_t> copies;
  for (const Index row : order) {
    if (firsts.empty() || before(firsts.back(), row)) {
      firsts.push_back(row);
      copies.push_back(0);
    }
    ++copies.back();
  }
  return {rows(firsts, Eigen::indexing::all), Counts::Map(copies.data(), std::ssize(copies))};
}

struct Settler {
  const RowIndex& index;
  const Box& box;
  const Columns& open;
  std::int64_t sure;
  Incumbent& incumbent;
  Cell cell;
  Counts copies;
  std::vector<bool> must_hold = std::vector<bool>(copies.size());
  int programs_left = kMostPrograms;
  std::int64_t work = 0;

  std::int64_t try_point(const Vector& beta, bool interior) {
    work += open.rows + 20;
    const std::int64_t score =
        sure + index.kernel().count(open, index.terms(), beta.data(), index.threshold());
    incumbent.offer(beta, score, interior);
    return score;
  }

  // Corners are round numbers, at which whole-number rows tie exactly.
  void try_corners() {
    const std::vector<int> free = box.free_terms();
    if (free.size() > kMostCornerTerms) return;
    for (unsigned corner = 0; corner < 1u << free.size(); ++corner) {
      Vector beta = box.lower;
      for (std::size_t k = 0; k < free.size(); ++k) {
        if (corner >> k & 1) beta[free[k]] = box.upper[free[k]];
      }
      try_point(beta, false);
    }
  }

  // Whether disjoint conflicts bring `bound` down far enough.
  bool conflicts_suffice(std::int64_t bound) {
    Counts left = copies;
    while (incumbent.wants(bound, box)) {
      const Cell::Verdict verdict = cell.examine();
      if (verdict.kind != Cell::Kind::kEmpty) break;
      const std::int64_t lost = left(verdict.conflict).minCoeff();
      bound -= lost;
      for (const Index row : verdict.conflict) cell.choose(row, (left[row] -= lost) > 0);
    }
    for (Index row = 0; row < copies.size(); ++row) cell.choose(row, true);
    return !incumbent.wants(bound, box);
  }

  // Covers every point at which only chosen rows hold. `bound` is the score if all of them do.
  Outcome branch(std::int64_t bound) {
    if (!incumbent.wants(bound, box)) return Outcome::kSettled;
    if (--programs_left < 0) return Outcome::kTooHard;
    const Cell::Verdict verdict = cell.examine();

    if (verdict.kind == Cell::Kind::kEmpty) {
      std::vector<Index> tried;
      for (const Index row : verdict.conflict) {
        if (must_hold[row]) continue;
        cell.choose(row, false);
        const Outcome outcome = branch(bound - copies[row]);
        if (outcome != Outcome::kSettled) return outcome;
        cell.choose(row, true);
        must_hold[row] = true;
        tried.push_back(row);
      }
      for (const Index row : tried) must_hold[row] = false;
      return Outcome::kSettled;
    }

    const bool has_room = verdict.kind == Cell::Kind::kOpen;
    if (bound > incumbent.best().score && !has_room) try_corners();
    try_point(verdict.point, has_room);
    if (bound > incumbent.best().score) return Outcome::kKnifeEdge;
    if (incumbent.wants(bound, box) && (has_room || index.threshold() == 0)) {
      incumbent.cover(cell.extent(), bound);
    }
    return Outcome::kSettled;
  }
};

}  // namespace

Outcome settle(const RowIndex& index, const Box& box, const Columns& open, std::int64_t sure,
               Incumbent& incumbent, std::int64_t& work) {
  auto [rows, copies] = distinct_rows(open, index.terms());
  work += 60 * open.rows;
  if (rows.rows() > kMostDistinctRows) return Outcome::kTooHard;

  Settler settler{index, box, open, sure, incumbent, Cell(std::move(rows), box, index.threshold()),
                  copies};
  const std::int64_t bound = sure + open.rows;
  const Outcome outcome =
      settler.conflicts_suffice(bound) ? Outcome::kSettled : settler.branch(bound);
  work += settler.work + settler.cell.work();
  return outcome;
}

}  // namespace bidwave
