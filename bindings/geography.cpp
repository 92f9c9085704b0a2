#include "bindings.hpp"
#include "geography/complementarity.hpp"
#include "geography/distance.hpp"

namespace bidwave {

void bind_geography(py::module_& module) {
  module.def("haversine_distances", &haversine_distances, WithoutGil());
  module.def("gravity_index", &gravity_index, WithoutGil());
  module.def("flow_index", &flow_index, WithoutGil());
}

}  // namespace bidwave
