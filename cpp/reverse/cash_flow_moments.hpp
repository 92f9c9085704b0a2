// Simulated moments of stations' cash flows (Doraszelski, Seim, Sinkinson and Wang 2017, A.2.3).
//
// In draw s, station i has the cash flow x_i . b + exp(z_i . g) + sigma e_is, whose second term is
// its non-broadcast revenue. A group's moments are the mean and the three quartiles of cash flow,
// each averaged over the draws, and the mean of non-broadcast revenue. Quartiles interpolate as
// NumPy's do. Cost: n log(n)^2 a draw for a group of n.
#pragma once

#include <Eigen/SparseCore>
#include <vector>

#include "common/execution.hpp"
#include "common/matrix.hpp"
#include "reverse/cash_flow_quartiles.hpp"

namespace bidwave {

class CashFlowMoments {
 public:
  static constexpr int kMoments = 5;

  // `linear` is x, `logarithmic` z and `shocks` e. Group g has the stations members[starts[g]] up
  // to members[starts[g + 1]].
  CashFlowMoments(MatrixView linear, MatrixView logarithmic, MatrixView shocks, IdsView members,
                  CountsView starts);

  // `parameters` are b, g and sigma. A row for each group; all infinite if the model overflows.
  Matrix moments(VectorView parameters, const Execution& execution) const;

  // A row for each moment of each group, and a column for each parameter. A quartile moves with
  // the stations that hold it.
  Matrix jacobian(VectorView parameters, const Execution& execution) const;

 private:
  struct Prediction;

  Index groups() const { return starts_.size() - 1; }
  Prediction predict(VectorView parameters) const;
  // Calls visit(group, its members in order of cash flow, its quartiles) for each group.
  template <class Visit>
  void for_each_group(const Prediction& prediction, const Execution& execution,
                      const Visit& visit) const;

  // Most of x is zeros, as it is mostly indicators.
  Eigen::SparseMatrix<double, Eigen::RowMajor> linear_;
  Eigen::MatrixXd logarithmic_;
  ShockTable shocks_;
  Counts starts_;
  // The groups of station i are groups_of_[first_group_[i]] up to groups_of_[first_group_[i + 1]].
  std::vector<std::int32_t> groups_of_;
  std::vector<Index> first_group_;
};

}  // namespace bidwave
