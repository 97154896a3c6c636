/* The kernels that work lane by lane, for the vector size that these macros describe. */

#include "fixed_x86.h"
#include "rows_x86.h"

#undef TARGET
#undef NAME
#undef MM
#undef FLOATS
#undef INTS
#undef HALF
#undef LOW_HALF
#undef HIGH_HALF
#undef LOAD_QUARTER
