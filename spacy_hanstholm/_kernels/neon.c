/* The operations that vector.h lists, for ARM64. A vector is two registers, so that sums are taken
 * in the same order as with AVX2, and come out the same. */
#include "variants.h"

#ifdef HAS_NEON
#include <arm_neon.h>
#include <math.h>

#define KERNEL static
#if defined(__GNUC__) || defined(__clang__)
#define INLINE static inline __attribute__((always_inline))
INLINE size_t lowest_bit(uint64_t bits) { return (size_t)__builtin_ctzll(bits); }
#else
#include <intrin.h>
#define INLINE static __forceinline
INLINE size_t lowest_bit(uint64_t bits) {
    unsigned long place;
    _BitScanForward64(&place, bits);
    return place;
}
#endif

typedef struct {
    float32x4_t low, high;
} Floats;

typedef struct {
    int16x8_t low, high;
} Shorts;

INLINE Floats floats(float32x4_t low, float32x4_t high) {
    Floats x;
    x.low = low, x.high = high;
    return x;
}

INLINE Shorts shorts(int16x8_t low, int16x8_t high) {
    Shorts x;
    x.low = low, x.high = high;
    return x;
}

#define BOTH(operation, a, b) operation(a.low, b.low), operation(a.high, b.high)

INLINE Floats load(const float *from) { return floats(vld1q_f32(from), vld1q_f32(from + 4)); }
INLINE void store(float *to, Floats x) { vst1q_f32(to, x.low), vst1q_f32(to + 4, x.high); }
INLINE Floats repeat(float x) { return floats(vdupq_n_f32(x), vdupq_n_f32(x)); }
INLINE float first_lane(Floats x) { return vgetq_lane_f32(x.low, 0); }
INLINE Floats add(Floats a, Floats b) { return floats(BOTH(vaddq_f32, a, b)); }
INLINE Floats subtract(Floats a, Floats b) { return floats(BOTH(vsubq_f32, a, b)); }
INLINE Floats multiply(Floats a, Floats b) { return floats(BOTH(vmulq_f32, a, b)); }
INLINE Floats divide(Floats a, Floats b) { return floats(BOTH(vdivq_f32, a, b)); }
INLINE Floats maximum(Floats a, Floats b) { return floats(BOTH(vmaxq_f32, a, b)); }
INLINE Floats magnitude(Floats x) { return floats(vabsq_f32(x.low), vabsq_f32(x.high)); }
INLINE Floats nearest_whole(Floats x) { return floats(vrndnq_f32(x.low), vrndnq_f32(x.high)); }

INLINE Floats multiply_add(Floats a, Floats b, Floats c) {
    return floats(vfmaq_f32(c.low, a.low, b.low), vfmaq_f32(c.high, a.high, b.high));
}

INLINE float32x4_t raise_exponent(float32x4_t x, float32x4_t power) {
    uint32x4_t exponent = vshlq_n_u32(vreinterpretq_u32_s32(vcvtnq_s32_f32(power)), 23);
    return vreinterpretq_f32_u32(vaddq_u32(vreinterpretq_u32_f32(x), exponent));
}

INLINE Floats times_two_to(Floats x, Floats power) {
    return floats(BOTH(raise_exponent, x, power));
}

INLINE float32x4_t masked(uint32x4_t mask, float32x4_t x) {
    return vreinterpretq_f32_u32(vandq_u32(mask, vreinterpretq_u32_f32(x)));
}

INLINE Floats where_above(Floats a, Floats b, Floats x) {
    return floats(masked(vcgtq_f32(a.low, b.low), x.low),
                  masked(vcgtq_f32(a.high, b.high), x.high));
}

/* NEON cannot gather a bit from each lane, but it can add up lanes that each keep their own bit. */
INLINE uint32_t equal_lanes(Floats a, Floats b) {
    static const uint16_t bits[8] = {1, 2, 4, 8, 16, 32, 64, 128};
    uint16x8_t equal = vuzp1q_u16(vreinterpretq_u16_u32(vceqq_f32(a.low, b.low)),
                                  vreinterpretq_u16_u32(vceqq_f32(a.high, b.high)));
    return vaddvq_u16(vandq_u16(equal, vld1q_u16(bits)));
}

INLINE Floats keep_first(Floats x, int n) {
    static const int32_t lanes[8] = {0, 1, 2, 3, 4, 5, 6, 7};
    int32x4_t end = vdupq_n_s32(n);
    float32x4_t none = vdupq_n_f32(-INFINITY);
    return floats(vbslq_f32(vcltq_s32(vld1q_s32(lanes), end), x.low, none),
                  vbslq_f32(vcltq_s32(vld1q_s32(lanes + 4), end), x.high, none));
}

INLINE Floats load_first(const float *from, int n) {
    float copy[8];
    for (int i = 0; i < 8; i++) copy[i] = i < n ? from[i] : -INFINITY;
    return load(copy);
}

INLINE Floats add_lanes(Floats x) {
    float32x4_t total = vaddq_f32(x.low, x.high);
    total = vaddq_f32(total, vextq_f32(total, total, 2));
    total = vaddq_f32(total, vrev64q_f32(total));
    return floats(total, total);
}

INLINE Floats highest_lane(Floats x) { return repeat(vmaxvq_f32(vmaxq_f32(x.low, x.high))); }

INLINE void store_four_totals(float *to, const Floats *x) {
    Floats first = floats(BOTH(vpaddq_f32, x[0], x[1]));
    Floats second = floats(BOTH(vpaddq_f32, x[2], x[3]));
    Floats halves = floats(BOTH(vpaddq_f32, first, second));
    vst1q_f32(to, vaddq_f32(halves.low, halves.high));
}

INLINE Floats widen(int16x8_t x) {
    return floats(vcvtq_f32_s32(vmovl_s16(vget_low_s16(x))), vcvtq_f32_s32(vmovl_high_s16(x)));
}

INLINE int16x8_t narrow(Floats x) {
    return vqmovn_high_s32(vqmovn_s32(vcvtnq_s32_f32(x.low)), vcvtnq_s32_f32(x.high));
}

INLINE Floats load_bytes(const int8_t *from) { return widen(vmovl_s8(vld1_s8(from))); }
INLINE Floats low_floats(Shorts x) { return widen(x.low); }
INLINE Floats high_floats(Shorts x) { return widen(x.high); }
INLINE Shorts to_shorts(Floats low, Floats high) { return shorts(narrow(low), narrow(high)); }

INLINE Shorts load_shorts(const int16_t *at) { return shorts(vld1q_s16(at), vld1q_s16(at + 8)); }
INLINE void store_shorts(int16_t *to, Shorts x) { vst1q_s16(to, x.low), vst1q_s16(to + 8, x.high); }
INLINE Shorts repeat_short(int16_t x) { return shorts(vdupq_n_s16(x), vdupq_n_s16(x)); }
INLINE Shorts add_shorts(Shorts a, Shorts b) { return shorts(BOTH(vqaddq_s16, a, b)); }
INLINE Shorts scale_shorts(Shorts a, Shorts b) { return shorts(BOTH(vqrdmulhq_s16, a, b)); }

INLINE Shorts repeat_rounded(float x) {
    int16x8_t whole = vdupq_lane_s16(vqmovn_s32(vcvtnq_s32_f32(vdupq_n_f32(x))), 0);
    return shorts(whole, whole);
}

INLINE void load_high_bytes(const int8_t *from, Shorts *pair) {
    int8x16_t low = vld1q_s8(from), high = vld1q_s8(from + 16);
    pair[0] = shorts(vshll_n_s8(vget_low_s8(low), 8), vshll_n_s8(vget_low_s8(high), 8));
    pair[1] = shorts(vshll_high_n_s8(low, 8), vshll_high_n_s8(high, 8));
}

INLINE uint8x16_t own_bits(Shorts x) {
    static const uint8_t bits[16] = {1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128};
    int8x16_t bytes = vqmovn_high_s16(vqmovn_s16(x.low), x.high);
    return vandq_u8(vtstq_s8(bytes, bytes), vld1q_u8(bits));
}

INLINE uint32_t nonzero_lanes(Shorts low, Shorts high) {
    uint8x16_t bits = vpaddq_u8(own_bits(low), own_bits(high));
    bits = vpaddq_u8(bits, bits);
    return vgetq_lane_u32(vreinterpretq_u32_u8(vpaddq_u8(bits, bits)), 0);
}

#include "vector.h"

const Kernels hanstholm_neon = VECTOR_KERNELS("neon");
#endif
