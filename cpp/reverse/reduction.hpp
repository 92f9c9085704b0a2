// Shrinks a repacking problem. A station always fits if its peers together cannot block all its
// channels; it is set aside, which may free others. What remains splits into connected
// components. Cost: linear in the links.
#pragma once

#include <vector>

#include "reverse/interference.hpp"

namespace bidwave::reverse {

struct Reduction {
  std::vector<int> set_aside;  // each fits once the components and those after it are placed
  std::vector<std::vector<int>> components;
};

Reduction reduce(const Interference& interference, std::span<const int> stations);

}  // namespace bidwave::reverse
