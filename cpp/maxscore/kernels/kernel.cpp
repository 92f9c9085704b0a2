#include "maxscore/kernels/kernel.hpp"

#include <cstdlib>
#include <stdexcept>
#include <string>
#include <string_view>

#if defined(BIDWAVE_X86) && defined(_MSC_VER)
#include <intrin.h>
#endif

namespace bidwave {
namespace {

#if defined(BIDWAVE_X86) && defined(_MSC_VER)
// The processor must have the feature, and the system must save its registers.
bool has_feature(int feature_bit, unsigned saved_registers) {
  constexpr int kFmaAndXsave = (1 << 12) | (1 << 27);
  int registers[4];
  __cpuid(registers, 1);
  if ((registers[2] & kFmaAndXsave) != kFmaAndXsave) return false;
  __cpuidex(registers, 7, 0);
  return (registers[1] >> feature_bit & 1) && (_xgetbv(0) & saved_registers) == saved_registers;
}
bool has_avx2() { return has_feature(5, 0x06); }
bool has_avx512() { return has_feature(16, 0xe6); }
#elif defined(BIDWAVE_X86)
bool has_avx2() {
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
         __builtin_cpu_supports("bmi");
}
bool has_avx512() { return __builtin_cpu_supports("avx512f"); }
#endif

}  // namespace

const Kernel* find_kernel(const char* name) {
  const std::string_view wanted = name;
#ifdef BIDWAVE_X86
  if (wanted == "avx512" && has_avx512()) return &kAvx512Kernel;
  if (wanted == "avx2" && has_avx2()) return &kAvx2Kernel;
#endif
  return wanted == "portable" ? &kPortableKernel : nullptr;
}

const Kernel& active_kernel() {
  // The variable is a ceiling: a setting copied from a newer machine falls back to the next
  // kernel down, which gives the same results.
  const char* setting = std::getenv("BIDWAVE_SIMD");
  const std::string wanted = setting && *setting ? setting : "avx512";
  bool allowed = false;
  for (const char* name : {"avx512", "avx2", "portable"}) {
    allowed = allowed || wanted == name;
    if (const Kernel* kernel = allowed ? find_kernel(name) : nullptr) return *kernel;
  }
  throw std::invalid_argument("BIDWAVE_SIMD must be portable, avx2 or avx512");
}

}  // namespace bidwave
