// Stands in for the compiler's header, so that the AVX-512 kernel runs on any processor.
#pragma once

#define SIMDE_ENABLE_NATIVE_ALIASES
#define SIMDE_NO_NATIVE
#include <simde/x86/avx512.h>

using __mmask8 = simde__mmask8;
using __mmask16 = simde__mmask16;

// What older releases of SIMDe lack.
#ifndef _mm512_cvtpd_ps
inline simde__m256 _mm512_cvtpd_ps(simde__m512d wide) {
  double doubles[8];
  float floats[8];
  simde_mm512_storeu_pd(doubles, wide);
  for (int lane = 0; lane < 8; ++lane) floats[lane] = static_cast<float>(doubles[lane]);
  return simde_mm256_loadu_ps(floats);
}
#endif
#define _tzcnt_u32 __builtin_ctz
#ifndef _mm_popcnt_u32
#define _mm_popcnt_u32 __builtin_popcount
#endif
