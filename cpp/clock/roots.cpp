#include "clock/roots.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

namespace bidwave::clock {
namespace {

// A sum this small beside its terms is taken for 0.
constexpr double kCancelled = 1e-9;

bool changes_sign(const System& system) {
  for (int row = 0; row < system.size; ++row) {
    const auto values = Eigen::ArrayXd::Map(system.functions[row].data(), system.corners());
    if (!(values.minCoeff() < 0 && values.maxCoeff() > 0)) return false;
  }
  return true;
}

double crossing(double at_zero, double at_one) { return at_zero / (at_zero - at_one); }

template <class... Terms>
double sum(Terms... terms) {
  const double total = (terms + ...);
  return std::abs(total) <= kCancelled * (std::abs(terms) + ...) ? 0 : total;
}

// a + b s + c t + d s t, in the odds s and t of two variables. The coefficients are the corners.
struct Bilinear {
  double a, b, c, d;

  Bilinear(const Corners& function, unsigned s, unsigned t)
      : a(function[0]), b(function[s]), c(function[t]), d(function[s | t]) {}

  // The s that makes it 0: NaN if any does, and not a positive number if none does.
  double solve(double t) const { return -sum(a, c * t) / sum(b, d * t); }
};

// In odds, a root on the boundary is exactly 0 or infinite, and cannot pass for one inside.
void roots_of_three(const System& system, std::vector<Point>& roots) {
  const Bilinear f(system.functions[0], 2, 4), g(system.functions[1], 1, 4);
  const Bilinear h(system.functions[2], 1, 2), h_swapped(system.functions[2], 2, 1);
  // Put y from f(y, z) = 0 and x from g(x, z) = 0 into h(x, y) = 0.
  const double constant = sum(h.a * g.b * f.b, -h.b * g.a * f.b, -h.c * g.b * f.a, h.d * g.a * f.a);
  const double square = sum(h.a * g.d * f.d, -h.b * g.c * f.d, -h.c * g.d * f.c, h.d * g.c * f.c);
  const double linear = sum(h.a * g.b * f.d, h.a * g.d * f.b, -h.b * g.a * f.d, -h.b * g.c * f.b,
                            -h.c * g.b * f.c, -h.c * g.d * f.a, h.d * g.a * f.c, h.d * g.c * f.a);
  const double discriminant = sum(linear * linear, -4 * square * constant);
  if (discriminant < 0) return;
  const double half = -(linear + std::copysign(std::sqrt(discriminant), linear)) / 2;
  const auto inside = [](double odds) { return odds > 0 && std::isfinite(odds); };
  const std::size_t first = roots.size();
  for (const double z : {half / square, constant / half}) {
    if (!inside(z)) continue;
    double x = g.solve(z), y = f.solve(z);
    if (std::isnan(x)) x = h.solve(y);
    if (std::isnan(y)) y = h_swapped.solve(x);
    if (inside(x) && inside(y)) add_distinct(roots, first, {x / (1 + x), y / (1 + y), z / (1 + z)});
  }
}

template <int N>
class Subdivision {
 public:
  Subdivision(const System& system, std::vector<Point>& roots)
      : whole_(system), roots_(roots), first_(roots.size()) {
    Box cube{system, {}, {}};
    cube.width.fill(1);
    search(cube, 0);
  }

 private:
  using Square = std::array<std::array<double, N>, N>;
  static constexpr unsigned kCorners = 1u << N;
  // A curve of roots would be split for ever.
  static constexpr int kDeepest = 5;
  // Off centre, since roots at 1/2 are common and one on a cut would be missed.
  static constexpr double kCut = 0.4871393;

  struct Box {
    System system;
    Point low;
    Point width;

    void keep(int variable, double from, double to) {
      narrow<N>(system, variable, from, to);
      low[variable] += from * width[variable];
      width[variable] *= to - from;
    }
    double widest() const { return *std::max_element(width.begin(), width.begin() + N); }
  };

  // Gauss-Jordan elimination. Fails if the matrix is singular but for rounding.
  static bool invert(Square matrix, Square& inverse) {
    inverse = {};
    for (int row = 0; row < N; ++row) inverse[row][row] = 1;
    for (int column = 0; column < N; ++column) {
      int pivot = column;
      for (int row = column + 1; row < N; ++row) {
        if (std::abs(matrix[row][column]) > std::abs(matrix[pivot][column])) pivot = row;
      }
      if (matrix[pivot][column] == 0) return false;
      std::swap(matrix[pivot], matrix[column]);
      std::swap(inverse[pivot], inverse[column]);
      const double scale = 1 / matrix[column][column];
      for (int at = 0; at < N; ++at) matrix[column][at] *= scale, inverse[column][at] *= scale;
      for (int row = 0; row < N; ++row) {
        const double factor = row == column ? 0 : matrix[row][column];
        for (int at = 0; at < N; ++at) {
          matrix[row][at] -= factor * matrix[column][at];
          inverse[row][at] -= factor * inverse[column][at];
        }
      }
    }
    for (const auto& row : inverse) {
      for (const double entry : row) {
        if (!(std::abs(entry) < 1e7)) return false;
      }
    }
    return true;
  }

  void polish(const Box& box) {
    Point point{};
    for (int at = 0; at < N; ++at) point[at] = box.low[at] + box.width[at] / 2;
    for (int step = 0; step < 12; ++step) {
      Square jacobian, inverse;
      Point values;
      for (int row = 0; row < N; ++row) {
        values[row] = value_at(whole_.functions[row], N, point);
        for (int at = 0; at < N; ++at) {
          // The function is linear in each variable, so a difference is its derivative.
          Point moved = point;
          moved[at] += 1;
          jacobian[row][at] = value_at(whole_.functions[row], N, moved) - values[row];
        }
      }
      if (!invert(jacobian, inverse)) return;
      double moved = 0;
      for (int at = 0; at < N; ++at) {
        double change = 0;
        for (int row = 0; row < N; ++row) change += inverse[at][row] * values[row];
        point[at] -= change;
        moved = std::max(moved, std::abs(change));
        if (!(point[at] > -0.1 && point[at] < 1.1)) return;
      }
      if (moved < 1e-10) {
        const auto inside = [](double value) { return value > 1e-13 && value < 1 - 1e-13; };
        if (std::all_of(point.begin(), point.begin() + N, inside)) {
          add_distinct(roots_, first_, point);
        }
        return;
      }
    }
  }

  // Narrows the box to where its roots can be. False if it has none.
  static bool contract(Box& box) {
    Square jacobian{}, inverse;
    for (int row = 0; row < N; ++row) {
      // Summing out one variable after another gives every slope at the centre.
      Corners folded = box.system.functions[row];
      for (int at = N - 1; at >= 0; --at) {
        const unsigned half = 1u << at;
        for (unsigned corner = 0; corner < half; ++corner) {
          jacobian[row][at] += folded[corner + half] - folded[corner];
          folded[corner] += folded[corner + half];
        }
        jacobian[row][at] /= kCorners / 2.0 * box.width[at];
      }
    }
    if (!invert(jacobian, inverse)) return true;
    Point from, to;
    for (int at = 0; at < N; ++at) {
      using Values = Eigen::Array<double, kCorners, 1>;
      Values step = Values::Zero();
      for (int row = 0; row < N; ++row) {
        step += inverse[at][row] / box.width[at] * Values::Map(box.system.functions[row].data());
      }
      // Along an edge in this variable the step is linear, and a root of the system lies between
      // the edges' own roots if all of them rise.
      const unsigned bit = 1u << at;
      double least = INFINITY, most = -INFINITY;
      bool rising = true;
      for (unsigned block = 0; block < kCorners; block += 2 * bit) {
        for (unsigned corner = block; corner < block + bit; ++corner) {
          const double start = step[corner], end = step[corner + bit];
          rising &= end - start > 1e-6;
          const double root = crossing(start, end);
          least = std::min(least, root);
          most = std::max(most, root);
        }
      }
      const double slack = 1e-8 / box.width[at];
      if (step.minCoeff() > slack || step.maxCoeff() < -slack) return false;
      from[at] = rising ? std::max(0.0, least - slack) : 0;
      to[at] = rising ? std::min(1.0, most + slack) : 1;
      if (from[at] >= to[at]) return false;
    }
    for (int at = 0; at < N; ++at) {
      if (to[at] - from[at] < 1) box.keep(at, from[at], to[at]);
    }
    return changes_sign(box.system);
  }

  void search(Box& box, int depth) {
    for (double before = 2; box.widest() < 0.8 * before;) {
      before = box.widest();
      if (!contract(box)) return;
      if (box.widest() < 1e-4) return polish(box);
    }
    if (depth == kDeepest) return polish(box);
    split(box, 0, 0.43 * box.widest(), depth + 1);
  }

  // Cuts every variable from `variable` on that is wider than `width`.
  void split(Box& box, int variable, double width, int depth) {
    while (variable < N && box.width[variable] <= width) ++variable;
    if (variable == N) return search(box, depth);
    Box lower = box;
    lower.keep(variable, 0, kCut);
    if (changes_sign(lower.system)) split(lower, variable + 1, width, depth);
    box.keep(variable, kCut, 1);
    if (changes_sign(box.system)) split(box, variable + 1, width, depth);
  }

  const System& whole_;
  std::vector<Point>& roots_;
  std::size_t first_;
};

}  // namespace

void add_distinct(std::vector<Point>& points, std::size_t first, const Point& point) {
  const auto close = [](double one, double other) { return std::abs(one - other) < 1e-8; };
  for (std::size_t at = first; at < points.size(); ++at) {
    if (std::equal(point.begin(), point.end(), points[at].begin(), close)) return;
  }
  points.push_back(point);
}

void isolated_roots(System system, bool hollow, std::vector<Point>& roots) {
  if (!changes_sign(system)) return;
  auto& functions = system.functions;
  if (system.size == 1) return roots.push_back({crossing(functions[0][0], functions[0][1])});
  if (hollow && system.size == 2) {
    return roots.push_back(
        {crossing(functions[1][0], functions[1][1]), crossing(functions[0][0], functions[0][2])});
  }
  if (hollow && system.size == 3) return roots_of_three(system, roots);

  for (int row = 0; row < system.size; ++row) {
    double largest = 0;
    for (unsigned corner = 0; corner < system.corners(); ++corner) {
      largest = std::max(largest, std::abs(functions[row][corner]));
    }
    for (unsigned corner = 0; corner < system.corners(); ++corner) {
      functions[row][corner] /= largest;
    }
  }
  if (system.size == 2) Subdivision<2>(system, roots);
  if (system.size == 3) Subdivision<3>(system, roots);
  if (system.size == 4) Subdivision<4>(system, roots);
  if (system.size == 5) Subdivision<5>(system, roots);
}

}  // namespace bidwave::clock
