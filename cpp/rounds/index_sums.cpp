#include "rounds/index_sums.hpp"

#include <algorithm>
#include <vector>

namespace bidwave::rounds {

Matrix group_index(MatrixView index, IdsView group, Index groups, const Execution& execution) {
  const Index places = group.size();
  require(index.rows() == places && index.cols() == places, "the index must be places x places");
  require(groups >= 0 && groups <= 1'000'000 && all_within(group, 0, groups),
          "a place is in an unknown group");
  Matrix sums = Matrix::Zero(groups, groups);
  for (Index from = 0; from < places; ++from) {
    execution.checkpoint();
    for (Index to = from + 1; to < places; ++to) sums(group[from], group[to]) += index(from, to);
  }
  for (Index first = 0; first < groups; ++first) {
    execution.checkpoint();
    for (Index second = first + 1; second < groups; ++second) {
      sums(first, second) = sums(second, first) = sums(first, second) + sums(second, first);
    }
  }
  return sums;
}

Matrix expected_index(MatrixView index, IdsView bidder, IdsView license, MatrixView chance,
                      const Execution& execution) {
  const Index pairs = bidder.size();
  require(index.rows() == index.cols(), "the index must be square");
  require(license.size() == pairs && chance.rows() == pairs, "the pairs differ in number");
  require(all_within(license, 0, index.rows()), "a pair names an unknown license");
  require(std::is_sorted(bidder.begin(), bidder.end()), "pairs must be in the order of bidders");

  // A task takes a band of one bidder's rows, so that no bidder's whole matrix is ever copied.
  constexpr Index kBand = 96;
  struct Band {
    Index first, end, row;
  };
  std::vector<Band> bands;
  for (Index first = 0, end = 0; first < pairs; first = end) {
    while (end < pairs && bidder[end] == bidder[first]) ++end;
    for (Index row = first; row < end; row += kBand) bands.push_back({first, end, row});
  }

  Matrix result(pairs, chance.cols());
  execution.for_each(std::ssize(bands), [&](Index task, const Execution&) {
    const auto [first, end, row] = bands[task];
    Matrix part(std::min(kBand, end - row), end - first);
    for (Index i = 0; i < part.rows(); ++i) {
      for (Index j = 0; j < part.cols(); ++j) {
        part(i, j) = index(license[row + i], license[first + j]);
      }
      part(i, row + i - first) = 0;
    }
    result.middleRows(row, part.rows()).noalias() = part * chance.middleRows(first, part.cols());
  });
  return result;
}

}  // namespace bidwave::rounds
