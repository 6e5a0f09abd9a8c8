// exp, expm1, log and floor from arithmetic and bit operations alone, good to about 1 ulp.
// The polynomials are Chebyshev fits, evaluated by Estrin's scheme to keep dependency chains short.

// Adding this rounds to a whole number and leaves that number in the low bits.
DEVICE real rounder() { return number(0x1.8p52); }
// ln 2 in two parts. The first ends in 21 zero bits, so its product with an exponent is exact.
DEVICE real ln2_high() { return number(0.6931471803691238); }
DEVICE real ln2_low() { return number(1.9082149292705877e-10); }

DEVICE real line(real x, double constant, double slope) { return fma(x, number(slope), number(constant)); }
DEVICE real cubic(real x, real x2, double a, double b, double c, double d) {
  return fma(line(x, c, d), x2, line(x, a, b));
}

DEVICE real floor(real x) {
  const real nearest = (x + rounder()) - rounder();
  return select(abs(x) < number(0x1p51), select(x < nearest, nearest - number(1), nearest), x);
}

// 2^k, from the sum of k and rounder().
DEVICE real power_of_two(real rounded) { return from_bits((bits_of(rounded) << 52) + bits_of(number(1))); }

// Splits exp(x) into 2^k (1 + rest), and returns rest. `rounded` is k + rounder().
DEVICE real exp_parts(real x, real& rounded) {
  rounded = fma(x, number(1.4426950408889634), rounder());
  const real k = rounded - rounder();
  const real r = fma(-k, ln2_low(), fma(-k, ln2_high(), x));
  const real r2 = r * r, r4 = r2 * r2;
  const real low = cubic(r, r2, 0.5, 0.1666666666666667, 0.04166666666666667, 0.008333333333326136);
  const real middle = cubic(r, r2, 0.0013888888888883748, 0.00019841269874820627,
                            2.4801587325547743e-05, 2.7557255400206422e-06);
  const real high = fma(number(2.0914686968086876e-09), r2, line(r, 2.75572736431103e-07, 2.5105217004720745e-08));
  return fma(fma(fma(high, r4, middle), r4, low), r2, r);
}

// exp where 2^k may not be a normal number: the scale is applied in two halves.
static RARELY_CALLED real exp_of_extreme(real x) {
  real rounded;
  const real rest = exp_parts(min(max(x, number(-750)), number(750)), rounded);
  const real k = rounded - rounder();
  const real half = fma(k, number(0.5), rounder());
  const real scale = power_of_two(half);
  return fma(scale, rest, scale) * power_of_two((k - (half - rounder())) + rounder());
}

// Returns exp(x) - one.
DEVICE real exp_less(real x, double one) {
  real rounded;
  const real rest = exp_parts(x, rounded);
  const real scale = power_of_two(rounded);
  const real result = fma(scale, rest, scale - number(one));
  const mask ordinary = abs(x) < number(708);
  return all(ordinary) ? result : select(ordinary, result, exp_of_extreme(x) - number(one));
}

DEVICE real exp(real x) { return exp_less(x, 0); }
DEVICE real expm1(real x) { return exp_less(x, 1); }

// log(x / 2^shift) for a positive normal x. It needs no division, the scarcest unit in these kernels.
DEVICE real log_of_normal(real x, double shift) {
  const unsigned long long root_half = 0x3fe6a09e667f3bcd;
  const bits moved = bits_of(x) + (0x3ff0000000000000 - root_half);
  const real k = from_bits((moved >> 52) | bits_of(number(0x1p52))) - number(0x1p52 + 1023 + shift);
  const real f = from_bits((moved & 0x000fffffffffffff) + root_half) - number(1);
  const real f2 = f * f, f4 = f2 * f2, f8 = f4 * f4;
  const real a = cubic(f, f2, 0.33333333333333337, -0.2499999999999993, 0.19999999999993223, -0.16666666666697305);
  const real b = cubic(f, f2, 0.1428571428759174, -0.12499999997109267, 0.11111110909841072, -0.0999999999631727);
  const real c = cubic(f, f2, 0.09090919875998202, -0.08333345056413204, 0.0769198812013375, -0.0714223204915847);
  const real d = cubic(f, f2, 0.06671985555271291, -0.06265031869518063, 0.05837018351464999, -0.05368280388050548);
  const real e = cubic(f, f2, 0.0537187789066478, -0.06129561980727906, 0.0566642324205218, -0.025061228095282464);
  const real tail = fma(fma(e, f8, fma(d, f4, c)), f8, fma(b, f4, a));
  return fma(k, ln2_high(), fma(fma(tail, f, number(-0.5)), f2, k * ln2_low()) + f);
}

static RARELY_CALLED real log_of_extreme(real x) {
  const real subnormal = log_of_normal(x * number(0x1p54), 54);
  const real not_positive = select(x == number(0), -infinity(), not_a_number());
  return select(x == infinity(), x, select(number(0) < x, subnormal, not_positive));
}

DEVICE real log(real x) {
  const real result = log_of_normal(x, 0);
  const mask ordinary = (number(0x1p-1022) <= x) & (x < infinity());
  return all(ordinary) ? result : select(ordinary, result, log_of_extreme(x));
}
