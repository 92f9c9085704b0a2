// Uninitialised memory for a large array that is read at random.
//
// It starts on a cache line, and on Linux asks for huge pages: with small ones, page faults and
// address translation can cost as much as the arithmetic.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

namespace bidwave {

class LargeBuffer {
 public:
  LargeBuffer() = default;
  explicit LargeBuffer(std::size_t bytes);

  std::byte* data() const { return start_; }

 private:
  std::unique_ptr<std::byte[]> memory_;
  std::byte* start_ = nullptr;
};

// Asks for huge pages under memory that has not been written yet. It changes only speed.
void prefer_huge_pages(void* start, std::size_t bytes);

// Starts to bring memory into the cache, where the compiler can say so. Any address is safe.
inline void prefetch([[maybe_unused]] const void* address, [[maybe_unused]] std::size_t ahead = 0) {
#ifdef __GNUC__
  // NOLINTNEXTLINE(performance-no-int-to-ptr): a pointer may not be moved past its array
  __builtin_prefetch(reinterpret_cast<void*>(reinterpret_cast<std::uintptr_t>(address) + ahead));
#endif
}

}  // namespace bidwave
