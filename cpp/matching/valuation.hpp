// The terms of a bidder's value for a package of licenses.
//
// A term gives bidder a, for package J, the sum over l in J of linear(a, l), plus the sum over
// J's unordered pairs of pairs(i, j). Either matrix may be empty. `pairs` is symmetric with a
// zero diagonal.
#pragma once

#include <span>
#include <vector>

#include "common/matrix.hpp"

namespace bidwave {

// The owner of a license that nobody holds.
inline constexpr std::int32_t kUnsold = -1;

struct Term {
  MatrixView linear;  // bidders x licenses
  MatrixView pairs;   // licenses x licenses
};

// The licenses' sizes, and the most that each bidder may hold. Both are empty if there is no limit.
struct Eligibility {
  Vector size;
  Vector limit;

  bool binds() const { return limit.size() > 0; }
};

// Throws unless `owner` names one of `bidders`, or kUnsold, for each license of the terms.
void check_allocation(std::span<const Term> terms, IdsView owner, Index bidders);
// The same, and unless the values are finite and the pairs symmetric. Cost: O(licenses^2).
void check_values(const Term& term, IdsView owner, Index bidders);
void check_eligibility(const Eligibility& eligibility, Index bidders, Index licenses);

// Each bidder's licenses, in order.
std::vector<std::vector<std::int32_t>> packages_of(IdsView owner, Index bidders);

// Entry l is what license l adds to the rest of the bidder's package:
// linear(bidder, l) + the sum of pairs(l, k) over k in the package. Cost: O(package x licenses).
void write_marginal_values(const Term& term, Index bidder, std::span<const std::int32_t> package,
                           Eigen::Ref<Eigen::RowVectorXd> marginal);

// Each bidder's package value, term by term. Cost: O(sum of squared package sizes) a term.
Matrix package_values(std::span<const Term> terms, IdsView owner, Index bidders);

}  // namespace bidwave
