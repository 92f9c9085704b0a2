#include "bindings.hpp"
#include "reverse/cash_flow_moments.hpp"
#include "reverse/cash_flow_shocks.hpp"

namespace bidwave {

void bind_station_values(py::module_ module) {
  module.def("normal_shocks", &normal_shocks, WithoutGil());

  py::class_<CashFlowMoments>(module, "CashFlowMoments")
      .def(py::init([](MatrixView linear, MatrixView logarithmic, MatrixView shocks,
                       IdsView members, CountsView starts) {
        const py::gil_scoped_release release;
        return CashFlowMoments(linear, logarithmic, shocks, members, starts);
      }))
      .def("moments", &CashFlowMoments::moments, WithoutGil())
      .def("jacobian", &CashFlowMoments::jacobian, WithoutGil());
}

}  // namespace bidwave
