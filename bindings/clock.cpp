#include "bindings.hpp"
#include "clock/allocations.hpp"
#include "clock/cap_moments.hpp"
#include "clock/cournot.hpp"
#include "clock/cube_search.hpp"
#include "clock/outcomes.hpp"
#include "clock/selection.hpp"
#include "clock/strategies.hpp"

namespace bidwave {

void bind_clock(py::module_ module) {
  using namespace clock;

  module.attr("MAX_FIRMS") = kMaxFirms;
  module.def("list_allocations", &list_allocations, WithoutGil());

  py::class_<Product>(module, "Product").def(py::init<double, double, Vector, Vector>());
  py::class_<CournotEquilibria>(module, "CournotEquilibria")
      .def_readonly("high", &CournotEquilibria::high)
      .def_readonly("low", &CournotEquilibria::low)
      .def_readonly("profit", &CournotEquilibria::profit)
      .def_readonly("residual", &CournotEquilibria::residual);
  module.def("solve_cournot", &solve_cournot, WithoutGil());

  py::class_<clock::Auction>(module, "Auction")
      .def(py::init([](IdMatrixView allocations, MatrixView payoffs, int units, IdsView caps,
                       double price_step, Index prices, double reserve_price) {
        const py::gil_scoped_release release;
        return clock::Auction(allocations, payoffs, units, caps, price_step, prices, reserve_price);
      }));

  py::class_<Outcomes>(module, "Outcomes")
      .def_readonly("probability", &Outcomes::probability)
      .def_readonly("allocation", &Outcomes::allocation)
      .def_readonly("price", &Outcomes::price)
      .def_readonly("max_deviation_gain", &Outcomes::max_deviation_gain);
  module.def("solve_outcomes", &solve_outcomes, WithoutGil());

  py::class_<CapMoments>(module, "CapMoments")
      .def_readonly("mean", &CapMoments::mean)
      .def_readonly("variance", &CapMoments::variance)
      .def_readonly("covariance", &CapMoments::covariance)
      .def_readonly("max_deviation_gain", &CapMoments::max_deviation_gain);
  module.def("solve_cap_moments", &solve_cap_moments, WithoutGil());

  py::class_<Strategies>(module, "Strategies")
      .def_readonly("value", &Strategies::value)
      .def_readonly("drops_again", &Strategies::drops_again)
      .def_readonly("profile", &Strategies::profile)
      .def_readonly("state_of_profile", &Strategies::state_of_profile);
  module.def("solve_strategies", &solve_strategies, WithoutGil());

  // Single stage games, given as a row of gains from dropping for each firm.
  module.def("select_equilibria", [](MatrixView gains) {
    std::vector<Point> equilibria;
    select_equilibria(game_of(gains), equilibria);
    return equilibria;
  });
  module.def("search_cube", [](MatrixView gains) { return search_cube(game_of(gains)); });
}

}  // namespace bidwave
