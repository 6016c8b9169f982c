/* ParCSR matrices and vectors: the objects that solvers take. They count from 0. */
#ifndef HYPRE_PARCSR_MV_HEADER
#define HYPRE_PARCSR_MV_HEADER

#include "HYPRE_utilities.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct hypre_ParCSRMatrix_struct *HYPRE_ParCSRMatrix;
typedef struct hypre_ParVector_struct *HYPRE_ParVector;

/* ---- Matrices ---- */

HYPRE_Int HYPRE_ParCSRMatrixDestroy(HYPRE_ParCSRMatrix matrix);
HYPRE_Int HYPRE_ParCSRMatrixGetComm(HYPRE_ParCSRMatrix matrix, MPI_Comm *comm);
HYPRE_Int HYPRE_ParCSRMatrixGetDims(HYPRE_ParCSRMatrix matrix, HYPRE_BigInt *rows,
                                    HYPRE_BigInt *columns);

/* This rank's rows and columns, counted from 0. */
HYPRE_Int HYPRE_ParCSRMatrixGetLocalRange(HYPRE_ParCSRMatrix matrix, HYPRE_BigInt *first_row,
                                          HYPRE_BigInt *last_row, HYPRE_BigInt *first_column,
                                          HYPRE_BigInt *last_column);

/* This rank's first row and one past its last, in an array for the caller to free. */
HYPRE_Int HYPRE_ParCSRMatrixGetRowPartitioning(HYPRE_ParCSRMatrix matrix, HYPRE_BigInt **starts);

/* The same for the columns. */
HYPRE_Int HYPRE_ParCSRMatrixGetColPartitioning(HYPRE_ParCSRMatrix matrix, HYPRE_BigInt **starts);

/* A copy of one of this rank's rows, valid until the next call. Any output may be null. */
HYPRE_Int HYPRE_ParCSRMatrixGetRow(HYPRE_ParCSRMatrix matrix, HYPRE_BigInt row, HYPRE_Int *size,
                                   HYPRE_BigInt **columns, HYPRE_Real **values);

HYPRE_Int HYPRE_ParCSRMatrixRestoreRow(HYPRE_ParCSRMatrix matrix, HYPRE_BigInt row, HYPRE_Int *size,
                                       HYPRE_BigInt **columns, HYPRE_Real **values);

/* y = alpha A x + beta y, where x may be y. Collective. */
HYPRE_Int HYPRE_ParCSRMatrixMatvec(HYPRE_Real alpha, HYPRE_ParCSRMatrix A, HYPRE_ParVector x,
                                   HYPRE_Real beta, HYPRE_ParVector y);

/* The same with the transpose of A. Collective. */
HYPRE_Int HYPRE_ParCSRMatrixMatvecT(HYPRE_Real alpha, HYPRE_ParCSRMatrix A, HYPRE_ParVector x,
                                    HYPRE_Real beta, HYPRE_ParVector y);

/* ---- Vectors ---- */

/* A vector of zeros. `bounds` holds this rank's first index and one past its last, or is null for
 * equal parts. */
HYPRE_Int HYPRE_ParVectorCreate(MPI_Comm comm, HYPRE_BigInt size, HYPRE_BigInt *bounds,
                                HYPRE_ParVector *vector);

HYPRE_Int HYPRE_ParVectorInitialize(HYPRE_ParVector vector);
HYPRE_Int HYPRE_ParVectorDestroy(HYPRE_ParVector vector);
HYPRE_Int HYPRE_ParVectorSetConstantValues(HYPRE_ParVector vector, HYPRE_Real value);

/* Values between -1 and 1, the same on any number of ranks. */
HYPRE_Int HYPRE_ParVectorSetRandomValues(HYPRE_ParVector vector, HYPRE_Int seed);

/* y = x. */
HYPRE_Int HYPRE_ParVectorCopy(HYPRE_ParVector x, HYPRE_ParVector y);

/* x = alpha x. */
HYPRE_Int HYPRE_ParVectorScale(HYPRE_Real alpha, HYPRE_ParVector x);

/* y += alpha x. */
HYPRE_Int HYPRE_ParVectorAxpy(HYPRE_Real alpha, HYPRE_ParVector x, HYPRE_ParVector y);

/* Collective. */
HYPRE_Int HYPRE_ParVectorInnerProd(HYPRE_ParVector x, HYPRE_ParVector y, HYPRE_Real *product);

/* Entries of this rank, by global index from 0; its first `count` if `indices` is null. */
HYPRE_Int HYPRE_ParVectorGetValues(HYPRE_ParVector vector, HYPRE_Int count, HYPRE_BigInt *indices,
                                   HYPRE_Real *values);

/* ---- Files ---- */

/* Writes the file of HYPRE_IJMatrixPrint, with these index bases. */
HYPRE_Int hypre_ParCSRMatrixPrintIJ(HYPRE_ParCSRMatrix matrix, HYPRE_Int row_base,
                                    HYPRE_Int column_base, const char *name);

/* Reads `name.INFO.0`, `name.D.0` and `name.O.0` on rank 0, and so on. */
HYPRE_Int HYPRE_ParCSRMatrixRead(MPI_Comm comm, const char *name, HYPRE_ParCSRMatrix *matrix);

/* Reads `name.INFO.0` and `name.0` on rank 0, and so on. */
HYPRE_Int HYPRE_ParVectorRead(MPI_Comm comm, const char *name, HYPRE_ParVector *vector);

/* Writes this rank's files. */
HYPRE_Int HYPRE_ParCSRMatrixPrint(HYPRE_ParCSRMatrix matrix, const char *name);

HYPRE_Int HYPRE_ParVectorPrint(HYPRE_ParVector vector, const char *name);

#ifdef __cplusplus
}
#endif

#endif
