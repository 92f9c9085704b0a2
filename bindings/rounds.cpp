#include "bindings.hpp"

namespace bidwave {

void bind_rounds(py::module_) {}

}  // namespace bidwave
