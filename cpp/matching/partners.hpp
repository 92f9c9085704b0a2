// The inequalities of a general two-sided market (Fox 2018): one row for each pair of upstream
// agents u and v, who exchange their whole sets of partners D(u) and D(v):
//   sum over d in D(u) of (x(u, d) - x(v, d))  +  sum over d in D(v) of (x(v, d) - x(u, d)).
// Cost: O(upstream agents x matches) a term.
#pragma once

#include "common/execution.hpp"
#include "common/matrix.hpp"

namespace bidwave {

// Row u * downstream + d of `covariates` is x(u, d), and matched(u, d) is 1 if they are partners.
// Rows come in the order (0, 1), (0, 2), ..., (1, 2), ...
Matrix exchange_partners(MatrixView covariates, IdMatrixView matched, const Execution& execution);

}  // namespace bidwave
