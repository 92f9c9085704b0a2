#include "matching/partners.hpp"

#include <vector>

namespace bidwave {

Matrix exchange_partners(MatrixView covariates, IdMatrixView matched, const Execution& execution) {
  const Index upstream = matched.rows(), downstream = matched.cols();
  require(covariates.rows() == upstream * downstream, "there must be covariates for every pair");

  std::vector<std::vector<Index>> partners(upstream);
  for (Index agent = 0; agent < upstream; ++agent) {
    for (Index partner = 0; partner < downstream; ++partner) {
      if (matched(agent, partner)) partners[agent].push_back(partner);
    }
  }

  Matrix rows = Matrix::Zero(upstream * (upstream - 1) / 2, covariates.cols());
  Index row = 0;
  // A partner of both changes nothing, and skipping it adds no rounding error.
  const auto add_loss = [&](Index holder, Index other) {
    for (const Index partner : partners[holder]) {
      if (matched(other, partner)) continue;
      rows.row(row) += covariates.row(holder * downstream + partner) -
                       covariates.row(other * downstream + partner);
    }
  };
  for (Index first = 0; first < upstream; ++first) {
    execution.checkpoint();
    for (Index second = first + 1; second < upstream; ++second, ++row) {
      add_loss(first, second);
      add_loss(second, first);
    }
  }
  return rows;
}

}  // namespace bidwave
