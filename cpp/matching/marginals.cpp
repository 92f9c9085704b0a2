#include "matching/marginals.hpp"

namespace bidwave {

Marginals::Marginals(std::span<const Term> terms, Index bidders, Index licenses)
    : terms_(terms),
      table_(bidders * licenses * sizeof(Two)),
      own_(licenses),
      rows_(Matrix::Zero(3, licenses)) {}

void Marginals::add(Index bidder, std::span<const std::int32_t> package) {
  if (package.empty()) return;
  for (Index k = 0; k < std::ssize(terms_); ++k) {
    write_marginal_values(terms_[k], bidder, package, rows_.row(k));
  }
  Two* const values = reinterpret_cast<Two*>(table_.data()) + bidder * rows_.cols();
  Eigen::Matrix2Xd::Map(reinterpret_cast<double*>(values), 2, rows_.cols()) = rows_.topRows<2>();
  for (const auto license : package) own_[license] = values[license];
  // A sum vectorises better than a maximum, and serves as well for a bound.
  largest_ = largest_.max(Two(rows_.row(0).lpNorm<1>(), rows_.row(1).lpNorm<1>()));
}

Marginals::View Marginals::view() const {
  const double* const zeros = rows_.row(2).data();
  View view{
      reinterpret_cast<const Two*>(table_.data()), own_.data(), rows_.cols(), {zeros, zeros}, {}};
  for (std::size_t k = 0; k < terms_.size(); ++k) {
    if (terms_[k].pairs.size() == 0) continue;
    view.pairs[k] = terms_[k].pairs.data();
    view.stride[k] = terms_[k].pairs.outerStride();
  }
  return view;
}

}  // namespace bidwave
