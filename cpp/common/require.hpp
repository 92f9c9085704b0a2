// Checks at the library's boundary. Bad input throws std::invalid_argument.
#pragma once

#include <stdexcept>

namespace bidwave {

inline void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

}  // namespace bidwave
