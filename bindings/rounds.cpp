#include "bindings.hpp"
#include "rounds/auction.hpp"
#include "rounds/index_sums.hpp"
#include "rounds/moments.hpp"
#include "rounds/panel.hpp"
#include "rounds/score.hpp"

namespace bidwave {
namespace {

void bind_estimation(py::module_& module) {
  using namespace rounds;
  using namespace py::literals;

  module.def("group_index", &group_index, WithoutGil());
  module.def("expected_index", &expected_index, WithoutGil());

  py::class_<History>(module, "History")
      .def(py::init<IdMatrix, Vector, IdMatrix, Ids, Vector, Vector, Index, double, double>(),
           "bids"_a, "amounts"_a, "standing"_a, "winner"_a, "units"_a, "eligibility"_a, "rounds"_a,
           "step"_a, "activity"_a);
  py::class_<Panel>(module, "Panel")
      .def_readonly("minimum", &Panel::minimum)
      .def_readonly("standing", &Panel::standing)
      .def_readonly("bidder", &Panel::bidder)
      .def_readonly("license", &Panel::license)
      .def_readonly("action", &Panel::action)
      .def_readonly("competitors", &Panel::competitors)
      .def_readonly("rounds_held", &Panel::rounds_held)
      .def_readonly("activity", &Panel::activity)
      .def_readonly("eligibility", &Panel::eligibility)
      .def_readonly("guessed_ties", &Panel::guessed_ties);
  module.def("build_panel", &build_panel, WithoutGil());

  py::class_<Moments>(module, "Moments")
      .def_readonly("sums", &Moments::sums)
      .def_readonly("counts", &Moments::counts);
  module.def("sum_moments", &sum_moments, WithoutGil());

  py::class_<Tally>(module, "Tally")
      .def_readonly("counts", &Tally::counts)
      .def_readonly("variances", &Tally::variances);
  module.def("tally_bounds", &tally_bounds, WithoutGil());
  module.def("maximize_score", &maximize_score, WithoutGil());
  module.def("shift_index", &shift_index, WithoutGil());
}

// The market reads the index in place, so the array is never converted, and is kept alive.
std::unique_ptr<rounds::Market> make_market(const py::array_t<double, py::array::c_style>& index,
                                            rounds::Design design, IdsView bidder, IdsView license,
                                            Index bidders, const Execution& execution) {
  require(index.ndim() == 2, "the index must be a matrix");
  const Eigen::Map<const Matrix> view(index.data(), index.shape(0), index.shape(1));
  const py::gil_scoped_release released;
  return std::make_unique<rounds::Market>(view, std::move(design), bidder, license, bidders,
                                          execution);
}

void bind_simulation(py::module_& module) {
  using namespace rounds;
  using namespace py::literals;

  py::enum_<BiddingSet>(module, "BiddingSet")
      .value("minimum", BiddingSet::kMinimum)
      .value("maximum", BiddingSet::kMaximum);
  py::enum_<Record>(module, "Record")
      .value("nothing", Record::kNothing)
      .value("bids", Record::kBids)
      .value("observations", Record::kObservations);

  module.attr("SHARE_INDEX_FROM") = kShareIndexFrom;
  py::class_<Design>(module, "Design").def(py::init<Ids, Ids, Vector, Vector>());
  py::class_<Beliefs>(module, "Beliefs").def(py::init<Matrix, Matrix, double>());
  py::class_<Rules>(module, "Rules").def(py::init<BiddingSet, double, std::uint64_t, Record>());
  py::class_<Market>(module, "Market")
      .def(py::init(&make_market), "index"_a.noconvert(), "design"_a, "bidder"_a, "license"_a,
           "bidders"_a, "run"_a, py::keep_alive<1, 2>())
      .def("choices", &Market::choices);
  py::class_<Outcome>(module, "Outcome")
      .def_readonly("rounds", &Outcome::rounds)
      .def_readonly("winner", &Outcome::winner)
      .def_readonly("sold_as", &Outcome::sold_as)
      .def_readonly("price", &Outcome::price)
      .def_readonly("accounts", &Outcome::accounts)
      .def_readonly("events", &Outcome::events)
      .def_readonly("amounts", &Outcome::amounts);
  module.def("run_auction", &run_auction, WithoutGil());
}

}  // namespace

void bind_rounds(py::module_ module) {
  bind_estimation(module);
  bind_simulation(module);
}

}  // namespace bidwave
