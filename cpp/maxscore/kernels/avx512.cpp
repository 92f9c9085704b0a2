// The kernel for processors with AVX-512F.

// GCC 12 reports the placeholder vectors inside its own intrinsics as uninitialised.
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic ignored "-Wuninitialized"
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif

#include <immintrin.h>

#include "maxscore/kernels/loops.hpp"

namespace bidwave {
namespace {

struct Avx512 {
  static constexpr int kDoubles = 8;
  static constexpr int kFloats = 16;
  using Doubles = __m512d;
  using Floats = __m512;
  using Tally = std::int64_t;

  static Doubles broadcast(double value) { return _mm512_set1_pd(value); }
  static Doubles load(const double* from) { return _mm512_loadu_pd(from); }
  static Doubles add(Doubles a, Doubles b) { return _mm512_add_pd(a, b); }
  static Doubles multiply(Doubles a, Doubles b) { return _mm512_mul_pd(a, b); }
  static Doubles divide(Doubles a, Doubles b) { return _mm512_div_pd(a, b); }
  static Doubles min(Doubles a, Doubles b) { return _mm512_min_pd(a, b); }
  static Doubles max(Doubles a, Doubles b) { return _mm512_max_pd(a, b); }
  static Doubles absolute(Doubles a) { return _mm512_abs_pd(a); }
  static unsigned at_least(Doubles a, Doubles b) { return _mm512_cmp_pd_mask(a, b, _CMP_GE_OQ); }
  static void store(double* to, Doubles a) { _mm512_storeu_pd(to, a); }
  static void store(float* to, Doubles a) { _mm256_storeu_ps(to, _mm512_cvtpd_ps(a)); }
  // Compressing in a register and then storing is much faster than compressing to memory.
  static void store_selected(double* to, Doubles a, unsigned mask) {
    store(to, _mm512_maskz_compress_pd(static_cast<__mmask8>(mask), a));
  }

  static Tally no_tally() { return 0; }
  static Tally tally(Tally sum, Doubles a, Doubles b) { return sum + bit_count(at_least(a, b)); }
  static std::int64_t total(Tally sum) { return sum; }

  static Floats broadcast(float value) { return _mm512_set1_ps(value); }
  static Floats load(const float* from) { return _mm512_loadu_ps(from); }
  static Floats multiply_add(Floats a, Floats b, Floats c) { return _mm512_fmadd_ps(a, b, c); }
  static Floats min(Floats a, Floats b) { return _mm512_min_ps(a, b); }
  static Floats absolute(Floats a) { return _mm512_abs_ps(a); }
  static unsigned signs(Floats a) { return above(broadcast(0.0f), a); }
  static unsigned above(Floats a, Floats b) { return _mm512_cmp_ps_mask(a, b, _CMP_GT_OQ); }

  static int lowest_bit(unsigned bits) { return static_cast<int>(_tzcnt_u32(bits)); }
  static int bit_count(unsigned bits) { return _mm_popcnt_u32(bits); }
};

}  // namespace

constinit const Kernel kAvx512Kernel = make_kernel<Avx512>("avx512");

}  // namespace bidwave
