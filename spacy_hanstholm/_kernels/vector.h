/* The vector kernels, written once. The file that includes this one defines KERNEL and INLINE, which
 * start a function, the types Floats (8 lanes) and Shorts (16 lanes of 16 bits), and these:
 *
 *   load, store, repeat, first_lane, add, subtract, multiply, divide, maximum, magnitude
 *   multiply_add(a, b, c)         a * b + c, rounded once
 *   nearest_whole(x)              ties go to the even number, as in all rounding here
 *   times_two_to(x, power)        for a whole power that keeps the result a normal number
 *   where_above(a, b, x)          x where a > b, and 0 elsewhere
 *   equal_lanes(a, b)             a bit for each lane
 *   keep_first(x, n)              minus infinity in the other lanes
 *   load_first(from, n)           the same, and it reads only n floats
 *   add_lanes(x)                  ((0 + 4) + (2 + 6)) + ((1 + 5) + (3 + 7)), in every lane
 *   highest_lane(x)               in every lane
 *   store_four_totals(to, x)      ((0 + 1) + (2 + 3)) + ((4 + 5) + (6 + 7)), for x[0] to x[3]
 *   load_bytes(from)              8 signed bytes as Floats
 *
 *   load_shorts, store_shorts, repeat_short, low_floats, high_floats
 *   add_shorts(a, b)              saturating
 *   scale_shorts(a, b)            a * b / 32768, with ties rounded up
 *   repeat_rounded(x)             a float as Shorts, saturating
 *   to_shorts(low, high)          two Floats, rounded
 *   load_high_bytes(from, pair)   256 times bytes 0-7 and 16-23, and 256 times 8-15 and 24-31
 *   nonzero_lanes(low, high)      a bit for each lane of two Shorts
 *   lowest_bit(bits)              the place of the lowest that is set
 */
#include <stddef.h>

#include "vector_fixed.h"
#include "vector_rows.h"
#include "vector_scores.h"

#define VECTOR_KERNELS(name)                                                                       \
    {name,   sum_floats, sum_bytes,  dot_rows, add_to_rows, rectify,                               \
     spread, add_up,     sum_active, argmax,   softmax,     rank}
