/* The build of hypre that libauxmax_hypre stands in for. */
#ifndef HYPRE_CONFIG_HEADER
#define HYPRE_CONFIG_HEADER

#define HYPRE_RELEASE_NAME "auxmax"
#define HYPRE_RELEASE_VERSION "2.26.0"
#define HYPRE_RELEASE_NUMBER 22600
#define HYPRE_HAVE_MPI 1
#define HYPRE_USING_HOST_MEMORY 1

/* Installing with HYPRE_INDICES defines one of these: 64 bits for global numbers, or for all. */
/* #undef HYPRE_MIXEDINT */
/* #undef HYPRE_BIGINT */

#endif
