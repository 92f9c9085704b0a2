// Checks the scores of a shrinking population against a plain evaluation of every row.
#include "maxscore/neighbourhood.hpp"

#include <cmath>
#include <cstdio>

#include "common/random.hpp"

namespace {

using namespace bidwave;

enum class Kind { kPlain, kWhole, kNearlyTied, kScales, kUnderflowing };

// Returns whether every count was right, and the box was put to use wherever it may be.
bool check(Kind kind, int terms, Ties ties, double first_spread) {
  Random random(static_cast<int>(kind), terms);
  const auto draw = [&] { return random.uniform(-1, 1); };
  Matrix rows = Matrix::NullaryExpr(3000, terms, draw);
  Vector leader = Vector::NullaryExpr(terms, draw);
  if (kind == Kind::kWhole) {
    rows = (6 * rows).array().round();
    leader = (3 * leader).array().round() + 0.5;
  } else if (kind == Kind::kNearlyTied) {
    auto tied = rows.topRows(60);
    tied.col(0) = -(tied.rightCols(terms - 1) * leader.tail(terms - 1)) / leader[0];
  } else if (kind == Kind::kScales) {
    const Vector scale = (40 * Vector::NullaryExpr(terms, draw)).array().exp();
    rows = rows * scale.asDiagonal();
    leader = leader.cwiseQuotient(scale);
  } else if (kind == Kind::kUnderflowing) {
    rows.topRows(60) *= 1e-310;
  }

  const Execution execution(terms % 2 + 1);
  const RowIndex index(rows, ties, execution);
  Neighbourhood neighbourhood(index);
  for (int generation = 0; generation < 120; ++generation) {
    Matrix betas(20, terms);
    for (Index member = 0; member < betas.rows(); ++member) {
      const double spread = member == 0 ? 3 : first_spread * std::exp2(-0.5 * generation);
      const double multiple = member == 1 && generation % 7 == 0 ? 0 : std::exp(40 * draw());
      for (int term = 0; term < terms; ++term) {
        betas(member, term) = multiple * leader[term] * (1 + spread * draw());
      }
    }
    const Counts counts = neighbourhood.score(betas, leader, execution);
    for (Index member = 0; member < betas.rows(); ++member) {
      const Vector beta = betas.row(member);
      std::int64_t holding = 0;
      for (const auto row : rows.rowwise()) holding += row_value(row, beta) >= index.threshold();
      if (counts[member] != holding) return false;
    }
  }
  return kind == Kind::kUnderflowing || neighbourhood.spared() > 1000;
}

}  // namespace

int main() {
  int wrong = 0;
  for (int kind = 0; kind <= static_cast<int>(Kind::kUnderflowing); ++kind) {
    for (const int terms : {2, 3, 4, 5, 9}) {
      for (const Ties ties : {Ties::kSatisfied, Ties::kViolated}) {
        // With no spread, the members differ from the leader by rounding alone.
        for (const double spread : {1.0, 0.0}) {
          if (check(static_cast<Kind>(kind), terms, ties, spread)) continue;
          std::printf("wrong: kind %d, %d terms, spread %g\n", kind, terms, spread);
          ++wrong;
        }
      }
    }
  }
  return wrong > 0;
}
