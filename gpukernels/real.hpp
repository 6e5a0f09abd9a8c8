// `real` holds one number for each of LANES draws: a double on CUDA, a SIMD vector on a CPU.
//
// Everything here is correctly rounded or exact, which is why all targets give the same bits.
// There is no #include: NVRTC has no standard headers, and the C library differs between machines.

typedef long long index;

#ifdef EPISWEEP_CUDA

#define DEVICE static __device__ __forceinline__
#define RARELY_CALLED __device__ __noinline__
#define OUT_OF_LINE __device__ __noinline__
#define UNROLL _Pragma("unroll")
#define ROLLED _Pragma("unroll 1")
#define IN_PAIRS ROLLED
constexpr int LANES = 1;
typedef double real;
typedef bool mask;
typedef unsigned long long bits;

DEVICE real number(double x) { return x; }
DEVICE double lane_of(real x, int) { return x; }
DEVICE bool holds_in(mask condition, int) { return condition; }
DEVICE void set_lane(real& x, int, double value) { x = value; }
DEVICE bool all(mask condition) { return condition; }
DEVICE real fma(real a, real b, real c) { return __fma_rn(a, b, c); }
DEVICE real sqrt(real x) { return __dsqrt_rn(x); }
DEVICE bits bits_of(real x) { return __double_as_longlong(x); }
DEVICE real from_bits(bits x) { return __longlong_as_double(x); }

#else

#define DEVICE static inline __attribute__((always_inline))
#define RARELY_CALLED __attribute__((noinline, cold))
#define OUT_OF_LINE __attribute__((noinline))
constexpr int LANES = EPISWEEP_LANES;
typedef double real __attribute__((vector_size(8 * LANES)));
typedef unsigned long long bits __attribute__((vector_size(8 * LANES)));
typedef decltype(real() < real()) mask;

DEVICE real number(double x) { return x - real(); }
DEVICE double lane_of(const real& x, int lane) { return ((const double*)&x)[lane]; }
DEVICE bool holds_in(mask condition, int lane) { return condition[lane]; }
DEVICE void set_lane(real& x, int lane, double value) { ((double*)&x)[lane] = value; }
DEVICE bits bits_of(real x) { return (bits)x; }
DEVICE real from_bits(bits x) { return (real)x; }

#if defined(__clang__) && __clang_major__ >= 17
#define UNROLL _Pragma("unroll")
#define ROLLED _Pragma("nounroll")
#define IN_PAIRS _Pragma("unroll 2")
DEVICE bool all(mask condition) { return __builtin_reduce_and(condition) < 0; }
DEVICE real fma(real a, real b, real c) { return __builtin_elementwise_fma(a, b, c); }
#else
#define UNROLL _Pragma("GCC unroll 64")
#define ROLLED _Pragma("GCC unroll 1")
#define IN_PAIRS _Pragma("GCC unroll 2")
DEVICE bool all(mask condition) {
  index every = -1;
  UNROLL for (int lane = 0; lane < LANES; ++lane) every &= condition[lane];
  return every;
}
DEVICE real fma(real a, real b, real c) {
#if !defined(__clang__) && EPISWEEP_LANES == 8
  return __builtin_ia32_vfmaddpd512_mask(a, b, c, -1, 4);
#elif !defined(__clang__) && EPISWEEP_LANES == 4
  return __builtin_ia32_vfmaddpd256(a, b, c);
#else
  UNROLL for (int lane = 0; lane < LANES; ++lane) c[lane] = __builtin_fma(a[lane], b[lane], c[lane]);
  return c;
#endif
}
#endif

DEVICE real sqrt(real x) {
#if defined(__clang__) && __clang_major__ >= 18
  return __builtin_elementwise_sqrt(x);
#else
  UNROLL for (int lane = 0; lane < LANES; ++lane) x[lane] = __builtin_sqrt(x[lane]);
  return x;
#endif
}

#endif

DEVICE real infinity() { return from_bits(bits() + 0x7ff0000000000000); }
DEVICE real not_a_number() { return from_bits(bits() + 0x7ff8000000000000); }
DEVICE real select(mask condition, real then, real otherwise) { return condition ? then : otherwise; }
DEVICE real abs(real x) { return from_bits(bits_of(x) & 0x7fffffffffffffff); }
DEVICE mask is_finite(real x) { return abs(x) < infinity(); }
// A NaN in the first operand comes through; one in the second does not.
DEVICE real max(real a, real b) { return select(a < b, b, a); }
DEVICE real min(real a, real b) { return select(b < a, b, a); }
