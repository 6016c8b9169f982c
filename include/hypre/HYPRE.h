/* hypre's interface as libauxmax_hypre provides it. Unless it says otherwise, a function returns
 * the error flag, which collects bits until it is cleared. */
#ifndef HYPRE_HEADER
#define HYPRE_HEADER

#include "HYPRE_utilities.h"

/* The object type of IJ matrices and vectors. */
#define HYPRE_PARCSR 5555

/* No object type, in hypre's spelling. */
#define HYPRE_UNITIALIZED -999

#endif
