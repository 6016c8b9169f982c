/* Number types, start-up and the error flag. */
#ifndef HYPRE_UTILITIES_HEADER
#define HYPRE_UTILITIES_HEADER

#include <float.h>
#include <mpi.h>
#include <stdlib.h>
#include "HYPRE_config.h"

#ifdef __cplusplus
extern "C" {
#endif

#ifdef HYPRE_BIGINT
typedef long long HYPRE_Int;
#define HYPRE_MPI_INT MPI_LONG_LONG_INT
#else
typedef int HYPRE_Int;
#define HYPRE_MPI_INT MPI_INT
#endif

/* A global row or column number. */
#if defined(HYPRE_BIGINT) || defined(HYPRE_MIXEDINT)
typedef long long HYPRE_BigInt;
#define HYPRE_MPI_BIG_INT MPI_LONG_LONG_INT
#else
typedef int HYPRE_BigInt;
#define HYPRE_MPI_BIG_INT MPI_INT
#endif

typedef double HYPRE_Real;
typedef double HYPRE_Complex;
#define HYPRE_REAL_MAX DBL_MAX
#define HYPRE_REAL_MIN DBL_MIN
#define HYPRE_REAL_EPSILON DBL_EPSILON
#define HYPRE_REAL_MIN_EXP DBL_MIN_EXP
#define HYPRE_MPI_REAL MPI_DOUBLE
#define HYPRE_MPI_COMPLEX MPI_DOUBLE

#define HYPRE_MAX_FILE_NAME_LEN 1024

typedef enum { HYPRE_MEMORY_UNDEFINED = -1, HYPRE_MEMORY_HOST, HYPRE_MEMORY_DEVICE } HYPRE_MemoryLocation;
typedef enum { HYPRE_EXEC_UNDEFINED = -1, HYPRE_EXEC_HOST, HYPRE_EXEC_DEVICE } HYPRE_ExecutionPolicy;

/* ---- Start-up ---- */

/* The library needs neither call. */
HYPRE_Int HYPRE_Init(void);
HYPRE_Int HYPRE_Initialize(void);

HYPRE_Int HYPRE_Finalize(void);

/* As in any hypre built for CPUs, "device" means the host. */
HYPRE_Int HYPRE_DeviceInitialize(void);

HYPRE_Int HYPRE_SetMemoryLocation(HYPRE_MemoryLocation location);
HYPRE_Int HYPRE_SetExecutionPolicy(HYPRE_ExecutionPolicy policy);
HYPRE_Int HYPRE_SetSpGemmUseVendor(HYPRE_Int use_vendor);
#define HYPRE_SetSpGemmUseCusparse HYPRE_SetSpGemmUseVendor

/* A line that names auxmax, for the caller to free. */
HYPRE_Int HYPRE_Version(char **text);

/* The release of hypre whose interface this is. Any output may be null. */
HYPRE_Int HYPRE_VersionNumber(HYPRE_Int *major, HYPRE_Int *minor, HYPRE_Int *patch,
                              HYPRE_Int *number);

/* ---- The error flag ---- */

#define HYPRE_ERROR_GENERIC 1
#define HYPRE_ERROR_MEMORY 2
#define HYPRE_ERROR_ARG 4
#define HYPRE_ERROR_CONV 256

HYPRE_Int HYPRE_GetError(void);
HYPRE_Int HYPRE_ClearAllErrors(void);

/* Clears the bits of `code`, and returns 0. */
HYPRE_Int HYPRE_ClearError(HYPRE_Int code);

/* Returns the bits of `code` that are set in `flag`. */
HYPRE_Int HYPRE_CheckError(HYPRE_Int flag, HYPRE_Int code);

/* Returns the position, from 1, of the argument that raised HYPRE_ERROR_ARG. */
HYPRE_Int HYPRE_GetErrorArg(void);

/* Puts `flag` into words, which take at most 128 bytes. */
void HYPRE_DescribeError(HYPRE_Int flag, char *description);

/* Raises the bits of `code`. */
void hypre_error_handler(const char *file, HYPRE_Int line, HYPRE_Int code, const char *message);

#ifdef __cplusplus
}
#endif

#endif
