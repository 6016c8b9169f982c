/* Assembly of matrices and vectors from entries in the caller's numbering. */
#ifndef HYPRE_IJ_MV_HEADER
#define HYPRE_IJ_MV_HEADER

#include "HYPRE_utilities.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct hypre_IJMatrix_struct *HYPRE_IJMatrix;
typedef struct hypre_IJVector_struct *HYPRE_IJVector;

/* ---- Matrices ---- */

/* A matrix of which this rank owns the rows `first_row` to `last_row`, and which multiplies vectors
 * of which it owns `first_column` to `last_column`. The lowest row and column of any rank are the
 * index bases. Collective. */
HYPRE_Int HYPRE_IJMatrixCreate(MPI_Comm comm, HYPRE_BigInt first_row, HYPRE_BigInt last_row,
                               HYPRE_BigInt first_column, HYPRE_BigInt last_column,
                               HYPRE_IJMatrix *matrix);

HYPRE_Int HYPRE_IJMatrixDestroy(HYPRE_IJMatrix matrix);

/* HYPRE_PARCSR, or -1 to keep the ParCSR matrix when this one is destroyed. */
HYPRE_Int HYPRE_IJMatrixSetObjectType(HYPRE_IJMatrix matrix, HYPRE_Int object_type);

HYPRE_Int HYPRE_IJMatrixGetObjectType(HYPRE_IJMatrix matrix, HYPRE_Int *object_type);

/* An estimate for each of this rank's rows. With it, rows may come in any order at no cost. */
HYPRE_Int HYPRE_IJMatrixSetRowSizes(HYPRE_IJMatrix matrix, const HYPRE_Int *sizes);

/* The same, given apart for this rank's columns and the others. */
HYPRE_Int HYPRE_IJMatrixSetDiagOffdSizes(HYPRE_IJMatrix matrix, const HYPRE_Int *own_sizes,
                                         const HYPRE_Int *other_sizes);

/* Makes room for additions to other ranks' rows. */
HYPRE_Int HYPRE_IJMatrixSetMaxOffProcElmts(HYPRE_IJMatrix matrix, HYPRE_Int count);

/* A matrix always takes values, and keeps those that it has. */
HYPRE_Int HYPRE_IJMatrixInitialize(HYPRE_IJMatrix matrix);

HYPRE_Int HYPRE_IJMatrixInitialize_v2(HYPRE_IJMatrix matrix, HYPRE_MemoryLocation location);
HYPRE_Int HYPRE_IJMatrixMigrate(HYPRE_IJMatrix matrix, HYPRE_MemoryLocation location);

/* These two change nothing: faults are always explained, and no call starts threads. */
HYPRE_Int HYPRE_IJMatrixSetPrintLevel(HYPRE_IJMatrix matrix, HYPRE_Int level);
HYPRE_Int HYPRE_IJMatrixSetOMPFlag(HYPRE_IJMatrix matrix, HYPRE_Int flag);

/* Sets `counts[i]` entries in each of this rank's `rows[i]`; one each if `counts` is null. A new
 * column that one row names twice is stored twice, and stands for the sum. */
HYPRE_Int HYPRE_IJMatrixSetValues(HYPRE_IJMatrix matrix, HYPRE_Int size, HYPRE_Int *counts,
                                  const HYPRE_BigInt *rows, const HYPRE_BigInt *columns,
                                  const HYPRE_Real *values);

/* Adds to entries in the rows of any rank. */
HYPRE_Int HYPRE_IJMatrixAddToValues(HYPRE_IJMatrix matrix, HYPRE_Int size, HYPRE_Int *counts,
                                    const HYPRE_BigInt *rows, const HYPRE_BigInt *columns,
                                    const HYPRE_Real *values);

/* The same two, where row i begins at `starts[i]` of `columns` and `values`. */
HYPRE_Int HYPRE_IJMatrixSetValues2(HYPRE_IJMatrix matrix, HYPRE_Int size, HYPRE_Int *counts,
                                   const HYPRE_BigInt *rows, const HYPRE_Int *starts,
                                   const HYPRE_BigInt *columns, const HYPRE_Real *values);

HYPRE_Int HYPRE_IJMatrixAddToValues2(HYPRE_IJMatrix matrix, HYPRE_Int size, HYPRE_Int *counts,
                                     const HYPRE_BigInt *rows, const HYPRE_Int *starts,
                                     const HYPRE_BigInt *columns, const HYPRE_Real *values);

/* Sets every entry that the matrix has. */
HYPRE_Int HYPRE_IJMatrixSetConstantValues(HYPRE_IJMatrix matrix, HYPRE_Real value);

/* May be repeated after further values, new entries among them. Collective. */
HYPRE_Int HYPRE_IJMatrixAssemble(HYPRE_IJMatrix matrix);

/* Gives 0 for another rank's row. */
HYPRE_Int HYPRE_IJMatrixGetRowCounts(HYPRE_IJMatrix matrix, HYPRE_Int size, HYPRE_BigInt *rows,
                                     HYPRE_Int *counts);

/* Reads the entries that SetValues would set. With `size` negated it reads whole rows, of at most
 * `counts[i]` entries, and fills in `counts` and `columns` too. Other ranks' rows are passed over. */
HYPRE_Int HYPRE_IJMatrixGetValues(HYPRE_IJMatrix matrix, HYPRE_Int size, HYPRE_Int *counts,
                                  HYPRE_BigInt *rows, HYPRE_BigInt *columns, HYPRE_Real *values);

HYPRE_Int HYPRE_IJMatrixGetLocalRange(HYPRE_IJMatrix matrix, HYPRE_BigInt *first_row,
                                      HYPRE_BigInt *last_row, HYPRE_BigInt *first_column,
                                      HYPRE_BigInt *last_column);

/* The HYPRE_ParCSRMatrix, which this matrix owns. It counts rows and columns from 0. */
HYPRE_Int HYPRE_IJMatrixGetObject(HYPRE_IJMatrix matrix, void **object);

/* ---- Vectors ---- */

/* A vector of zeros, of which this rank owns `first` to `last`. The lowest index of any rank is the
 * index base. Collective. */
HYPRE_Int HYPRE_IJVectorCreate(MPI_Comm comm, HYPRE_BigInt first, HYPRE_BigInt last,
                               HYPRE_IJVector *vector);

HYPRE_Int HYPRE_IJVectorDestroy(HYPRE_IJVector vector);

/* HYPRE_PARCSR, or -1 to keep the ParCSR vector when this one is destroyed. */
HYPRE_Int HYPRE_IJVectorSetObjectType(HYPRE_IJVector vector, HYPRE_Int object_type);

HYPRE_Int HYPRE_IJVectorGetObjectType(HYPRE_IJVector vector, HYPRE_Int *object_type);

/* A vector always takes values, and keeps those that it has. */
HYPRE_Int HYPRE_IJVectorInitialize(HYPRE_IJVector vector);

HYPRE_Int HYPRE_IJVectorInitialize_v2(HYPRE_IJVector vector, HYPRE_MemoryLocation location);
HYPRE_Int HYPRE_IJVectorMigrate(HYPRE_IJVector vector, HYPRE_MemoryLocation location);

/* Changes nothing: faults are always explained. */
HYPRE_Int HYPRE_IJVectorSetPrintLevel(HYPRE_IJVector vector, HYPRE_Int level);

/* Makes room for additions to other ranks' entries. */
HYPRE_Int HYPRE_IJVectorSetMaxOffProcElmts(HYPRE_IJVector vector, HYPRE_Int count);

/* Sets entries of this rank; its first `count` if `indices` is null. */
HYPRE_Int HYPRE_IJVectorSetValues(HYPRE_IJVector vector, HYPRE_Int count,
                                  const HYPRE_BigInt *indices, const HYPRE_Real *values);

/* Adds to entries of any rank. */
HYPRE_Int HYPRE_IJVectorAddToValues(HYPRE_IJVector vector, HYPRE_Int count,
                                    const HYPRE_BigInt *indices, const HYPRE_Real *values);

/* Collective. */
HYPRE_Int HYPRE_IJVectorAssemble(HYPRE_IJVector vector);

/* Reads entries of this rank; its first `count` if `indices` is null. */
HYPRE_Int HYPRE_IJVectorGetValues(HYPRE_IJVector vector, HYPRE_Int count,
                                  const HYPRE_BigInt *indices, HYPRE_Real *values);

HYPRE_Int HYPRE_IJVectorGetLocalRange(HYPRE_IJVector vector, HYPRE_BigInt *first,
                                      HYPRE_BigInt *last);

/* The HYPRE_ParVector, which this vector owns. */
HYPRE_Int HYPRE_IJVectorGetObject(HYPRE_IJVector vector, void **object);

/* Collective. */
HYPRE_Int HYPRE_IJVectorInnerProd(HYPRE_IJVector x, HYPRE_IJVector y, HYPRE_Real *product);

/* ---- Files ---- */

/* Reads `name.00000` on rank 0, `name.00001` on rank 1 and so on. Collective. */
HYPRE_Int HYPRE_IJMatrixRead(const char *name, MPI_Comm comm, HYPRE_Int object_type,
                             HYPRE_IJMatrix *matrix);

HYPRE_Int HYPRE_IJVectorRead(const char *name, MPI_Comm comm, HYPRE_Int object_type,
                             HYPRE_IJVector *vector);

/* Reads one Matrix Market file, of which the ranks get equal shares. Collective. */
HYPRE_Int HYPRE_IJMatrixReadMM(const char *name, MPI_Comm comm, HYPRE_Int object_type,
                               HYPRE_IJMatrix *matrix);

/* Writes this rank's file. A matrix is counted from 0, a vector from its base. */
HYPRE_Int HYPRE_IJMatrixPrint(HYPRE_IJMatrix matrix, const char *name);

HYPRE_Int HYPRE_IJVectorPrint(HYPRE_IJVector vector, const char *name);

#ifdef __cplusplus
}
#endif

#endif
