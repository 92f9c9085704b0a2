#include "common/large_buffer.hpp"

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace bidwave {
namespace {

constexpr std::size_t kCacheLine = 64;
constexpr std::size_t kHugePage = std::size_t{2} << 20;

}  // namespace

LargeBuffer::LargeBuffer(std::size_t bytes) {
  const std::size_t alignment = bytes >= kHugePage ? kHugePage : kCacheLine;
  std::size_t room = bytes + alignment;
  memory_.reset(new std::byte[room]);
  void* start = memory_.get();
  start_ = static_cast<std::byte*>(std::align(alignment, bytes, start, room));
  prefer_huge_pages(start_, bytes);
}

void prefer_huge_pages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  if (std::align(kHugePage, kHugePage, start, bytes)) {
    madvise(start, bytes / kHugePage * kHugePage, MADV_HUGEPAGE);
  }
#endif
}

}  // namespace bidwave
