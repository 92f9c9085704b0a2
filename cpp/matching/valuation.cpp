#include "matching/valuation.hpp"

namespace bidwave {

void check_allocation(std::span<const Term> terms, IdsView owner, Index bidders) {
  const Index licenses = owner.size();
  require(bidders >= 0 && all_within(owner, kUnsold, bidders),
          "an owner is not one of the bidders");
  for (const Term& term : terms) {
    require(term.linear.size() == 0 ||
                (term.linear.rows() == bidders && term.linear.cols() == licenses),
            "a linear term must be bidders x licenses");
    require(
        term.pairs.size() == 0 || (term.pairs.rows() == licenses && term.pairs.cols() == licenses),
        "a pair term must be licenses x licenses");
  }
}

void check_values(const Term& term, IdsView owner, Index bidders) {
  check_allocation({&term, 1}, owner, bidders);
  require(term.linear.allFinite() && term.pairs.allFinite(), "values must be finite");
  require(term.pairs.size() == 0 ||
              (term.pairs == term.pairs.transpose() && term.pairs.diagonal().isZero(0)),
          "pair values must be symmetric, with a zero diagonal");
}

void check_eligibility(const Eligibility& eligibility, Index bidders, Index licenses) {
  if (!eligibility.binds()) return;
  require(eligibility.size.size() == licenses && eligibility.limit.size() == bidders,
          "eligibility needs a size for each license and a limit for each bidder");
  require(eligibility.size.allFinite() && eligibility.limit.allFinite() &&
              (eligibility.size.array() >= 0).all() && (eligibility.limit.array() >= 0).all(),
          "sizes and eligibility limits must be finite and not negative");
}

std::vector<std::vector<std::int32_t>> packages_of(IdsView owner, Index bidders) {
  std::vector<std::vector<std::int32_t>> packages(bidders);
  for (std::int32_t license = 0; license < owner.size(); ++license) {
    if (owner[license] != kUnsold) packages[owner[license]].push_back(license);
  }
  return packages;
}

void write_marginal_values(const Term& term, Index bidder, std::span<const std::int32_t> package,
                           Eigen::Ref<Eigen::RowVectorXd> marginal) {
  const auto rows = package.first(term.pairs.size() > 0 ? package.size() : 0);
  // Two rows at a time keep two streams from memory going.
  if (rows.size() % 2) {
    marginal = term.pairs.row(rows[0]);
  } else {
    marginal.setZero();
  }
  for (std::size_t k = rows.size() % 2; k < rows.size(); k += 2) {
    marginal += term.pairs.row(rows[k]) + term.pairs.row(rows[k + 1]);
  }
  if (term.linear.size() > 0) marginal += term.linear.row(bidder);
}

Matrix package_values(std::span<const Term> terms, IdsView owner, Index bidders) {
  check_allocation(terms, owner, bidders);
  const auto packages = packages_of(owner, bidders);
  Matrix values = Matrix::Zero(bidders, std::ssize(terms));
  for (Index column = 0; column < values.cols(); ++column) {
    const Term& term = terms[column];
    for (Index bidder = 0; bidder < bidders; ++bidder) {
      const auto& package = packages[bidder];
      for (std::size_t i = 0; i < package.size(); ++i) {
        if (term.linear.size() > 0) values(bidder, column) += term.linear(bidder, package[i]);
        for (std::size_t j = 0; j < i && term.pairs.size() > 0; ++j) {
          values(bidder, column) += term.pairs(package[i], package[j]);
        }
      }
    }
  }
  return values;
}

}  // namespace bidwave
