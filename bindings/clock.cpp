#include "bindings.hpp"

namespace bidwave {

void bind_clock(py::module_) {}

}  // namespace bidwave
