// Arithmetic that spares the FP64 units, of which a workstation card has two in an SM.

constexpr bool IS_DOUBLE = sizeof(real) == 8;
[[maybe_unused]] constexpr real EPS = IS_DOUBLE ? 2.220446049250313e-16 : 1.1920928955078125e-7;

// The power of two that brings a positive x to between 1 and 2. It scales without rounding.
__device__ inline f64 inverse_power_of_two(f64 x) {
    return same_bits<f64>((2046ull << 52) - (same_bits<u64>(x) & 2047ull << 52));
}
__device__ inline f32 inverse_power_of_two(f32 x) {
    return same_bits<f32>((254u << 23) - (same_bits<u32>(x) & 255u << 23));
}

__device__ inline int exponent_of(f64 x) { return (int)(same_bits<u64>(x) >> 52 & 2047) - 1023; }
__device__ inline int exponent_of(f32 x) { return (int)(same_bits<u32>(x) >> 23 & 255) - 127; }

// abs(x) / 2^exponent_of(x), cut to the digits of an f32.
__device__ inline f32 mantissa_of(f64 x) { return same_bits<f32>(127u << 23 | (u32)(same_bits<u64>(x) >> 29 & 0x7FFFFF)); }

// True also for -0.
__device__ inline bool has_sign(f64 x) { return same_bits<i64>(x) < 0; }
__device__ inline bool has_sign(f32 x) { return same_bits<i32>(x) < 0; }

// An integer that orders numbers as their values do, with both zeros equal.
__device__ inline i64 order_key(f64 x) { return has_sign(x) ? -same_bits<i64>(fabs(x)) : same_bits<i64>(x); }
__device__ inline i32 order_key(f32 x) { return has_sign(x) ? -same_bits<i32>(fabs(x)) : same_bits<i32>(x); }

// Whether 0 <= x < limit.
__device__ inline bool is_below(f64 x, f64 limit) { return same_bits<u64>(x) < same_bits<u64>(limit); }
__device__ inline bool is_below(f32 x, f32 limit) { return same_bits<u32>(x) < same_bits<u32>(limit); }

// The next four are good to about one rounding, for normal numbers. Each takes the hardware's f32
// estimate and one step of iteration, which is far less than an IEEE division or square root costs.

__device__ inline f32 reciprocal(f32 x) {
    const f32 estimate = __fdividef(1.0f, x);
    return fma(fma(-x, estimate, 1.0f), estimate, estimate);
}

__device__ inline f64 reciprocal(f64 x) {
    const u64 of_mantissa = (u64)same_bits<u32>(__fdividef(1.0f, mantissa_of(x))) << 29;
    const f64 estimate = same_bits<f64>(of_mantissa + ((2046ull - 127) << 52) - (same_bits<u64>(x) & 4095ull << 52));
    const f64 error = fma(-x, estimate, 1.0);
    return fma(fma(error, error, error), estimate, estimate);
}

__device__ inline f32 inverse_sqrt(f32 x) {
    const f32 estimate = rsqrtf(x);
    return fma(fma(-x * estimate, estimate, 1.0f), 0.5f * estimate, estimate);
}

__device__ inline f64 inverse_sqrt(f64 x) {
    const int exponent = exponent_of(x);
    const u64 of_mantissa = (u64)same_bits<u32>(rsqrtf(mantissa_of(x) * (exponent & 1 ? 2.0f : 1.0f))) << 29;
    const f64 estimate = same_bits<f64>(of_mantissa + ((u64)(1023 - 127 - (exponent >> 1)) << 52));
    const f64 error = fma(-x * estimate, estimate, 1.0);
    return fma(fma(error, 0.375, 0.5), error * estimate, estimate);
}

// Sums of squares below this count as 0. Matrices are scaled to about 1, so it is far below rounding.
[[maybe_unused]] constexpr real LEAST_SQUARE = IS_DOUBLE ? 1e-280 : 1e-35;

__device__ inline real square_root(real x) { return is_below(x, LEAST_SQUARE) ? 0 : x * inverse_sqrt(x); }

template <typename T> struct Complex {
    T re, im;
    __device__ Complex conjugate() const { return {re, -im}; }
    __device__ Complex<f32> rounded() const { return {(f32)re, (f32)im}; }
    __device__ T size() const { return fabs(re) + fabs(im); }
    __device__ T square() const { return fma(re, re, im * im); }
    __device__ Complex operator+(Complex b) const { return {re + b.re, im + b.im}; }
    __device__ Complex operator-(Complex b) const { return {re - b.re, im - b.im}; }
    __device__ Complex operator*(T b) const { return {re * b, im * b}; }
    __device__ Complex operator*(Complex b) const { return {fma(re, b.re, -im * b.im), fma(re, b.im, im * b.re)}; }
    __device__ Complex operator/(Complex b) const { return *this * (b.conjugate() * reciprocal(b.square())); }
};
