#include "bindings.hpp"

namespace bidwave {

void bind_reverse(py::module_) {}

}  // namespace bidwave
