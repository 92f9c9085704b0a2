#include "bindings.hpp"

namespace bidwave {

void bind_station_values(py::module_) {}

}  // namespace bidwave
