// Simulated moments of stations' cash flows (Doraszelski, Seim, Sinkinson and Wang 2017, A.2.3).
//
// In draw s, station i has the cash flow x_i . b + exp(z_i . g) + sigma e_is, whose second term is
// its non-broadcast revenue. A group's moments are the mean and the three quartiles of cash flow,
// each averaged over the draws, and the mean of non-broadcast revenue. Quartiles interpolate as
// NumPy's do.
//
// Stations are ranked on a grid across the group's quartiles, of 2^32 / n steps or at most 2^24.
// Two within one step can change places, which moves a quartile in that draw by under a step.
#pragma once

#include <vector>

#include "common/execution.hpp"
#include "common/matrix.hpp"

namespace bidwave {

class CashFlowMoments {
 public:
  static constexpr int kMoments = 5;

  // `linear` is x, `logarithmic` z and `shocks` e, which is rounded to single precision. Group g
  // has the stations members[starts[g]] up to members[starts[g + 1]].
  CashFlowMoments(MatrixView linear, MatrixView logarithmic, MatrixView shocks, IdsView members,
                  CountsView starts);

  // `parameters` are b, g and sigma. A row for each group; all infinite if the model overflows.
  Matrix moments(VectorView parameters, const Execution& execution) const;

  // A row for each moment of each group, and a column for each parameter. A quartile moves with
  // the stations that hold it.
  Matrix jacobian(VectorView parameters, const Execution& execution) const;

 private:
  struct Prediction;
  struct Quartiles;

  Index groups() const { return starts_.size() - 1; }
  Prediction predict(VectorView parameters) const;
  void locate(Index group, const Prediction& prediction, Quartiles& quartiles) const;

  Matrix linear_;
  Matrix logarithmic_;
  Ids members_;
  Counts starts_;
  int draws_;
  int padded_draws_;
  std::vector<float> shocks_;
  Vector mean_shock_;
  Vector least_shock_;
  Vector greatest_shock_;
};

}  // namespace bidwave
