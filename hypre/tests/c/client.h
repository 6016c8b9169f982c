/* What the test clients share. They run in a folder of IJ files, and use hypre's public interface
 * alone unless they say otherwise. */
#define _GNU_SOURCE
#include <HYPRE.h>
#include <HYPRE_IJ_mv.h>
#include <HYPRE_krylov.h>
#include <HYPRE_parcsr_ls.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int rank, ranks;

#define CHECK(condition)                                                                          \
  do {                                                                                            \
    if (!(condition)) {                                                                           \
      fprintf(stderr, "%s:%d: on rank %d, not %s\n", __FILE__, __LINE__, rank, #condition);       \
      MPI_Abort(MPI_COMM_WORLD, 1);                                                               \
    }                                                                                             \
  } while (0)

static inline void start(void) {
  MPI_Init(NULL, NULL);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  HYPRE_Init();
}

static inline int finish(void) {
  CHECK(HYPRE_GetError() == 0);
  HYPRE_Finalize();
  return MPI_Finalize();
}

/* Prints a line that must be the same on every library. */
static inline void result(const char *format, ...) {
  va_list figures;
  va_start(figures, format);
  if (rank == 0) printf("result "), vprintf(format, figures), printf("\n");
  va_end(figures);
}

/* Runs the function of this name, if the first argument names it. */
#define SCENE(name) if (argc > 1 && !strcmp(argv[1], #name)) name()

static inline double total(double own) {
  MPI_Allreduce(MPI_IN_PLACE, &own, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  return own;
}

/* Returns the error flag and clears it. */
static inline int take_flag(void) {
  int flag = (int)HYPRE_GetError();
  HYPRE_ClearAllErrors();
  return flag;
}

/* The object type -1 lets the ParCSR object outlive its IJ handle. */
static inline HYPRE_ParCSRMatrix read_matrix(const char *name) {
  HYPRE_IJMatrix ij;
  void *object;
  CHECK(HYPRE_IJMatrixRead(name, MPI_COMM_WORLD, HYPRE_PARCSR, &ij) == 0);
  HYPRE_IJMatrixGetObject(ij, &object);
  HYPRE_IJMatrixSetObjectType(ij, -1);
  HYPRE_IJMatrixDestroy(ij);
  return object;
}

static inline HYPRE_ParVector read_vector(const char *name) {
  HYPRE_IJVector ij;
  void *object;
  CHECK(HYPRE_IJVectorRead(name, MPI_COMM_WORLD, HYPRE_PARCSR, &ij) == 0);
  HYPRE_IJVectorGetObject(ij, &object);
  HYPRE_IJVectorSetObjectType(ij, -1);
  HYPRE_IJVectorDestroy(ij);
  return object;
}

static inline double norm(HYPRE_ParVector v) {
  double square;
  HYPRE_ParVectorInnerProd(v, v, &square);
  return sqrt(square);
}

/* |b - A x| / |b|, where b is in the file of that name. */
static inline double residual(HYPRE_ParCSRMatrix a, const char *b, HYPRE_ParVector x) {
  HYPRE_ParVector r = read_vector(b);
  double reference = norm(r);
  HYPRE_ParCSRMatrixMatvec(-1.0, a, x, 1.0, r);
  double relative = norm(r) / reference;
  HYPRE_ParVectorDestroy(r);
  return relative;
}

/* AMS as a preconditioner, with no inputs yet. */
static inline HYPRE_Solver one_cycle(void) {
  HYPRE_Solver ams;
  HYPRE_AMSCreate(&ams);
  HYPRE_AMSSetMaxIter(ams, 1);
  HYPRE_AMSSetTol(ams, 0.0);
  HYPRE_AMSSetPrintLevel(ams, 0);
  return ams;
}

/* Solves to 1e-8 from zero with a preconditioner that is set up, and returns the iterations. */
static inline int pcg(HYPRE_Solver ams, HYPRE_ParCSRMatrix a, HYPRE_ParVector b, HYPRE_ParVector x) {
  HYPRE_Solver solver;
  HYPRE_Int iterations;
  HYPRE_ParCSRPCGCreate(MPI_COMM_WORLD, &solver);
  HYPRE_ParCSRPCGSetTol(solver, 1e-8);
  HYPRE_ParCSRPCGSetTwoNorm(solver, 1);
  HYPRE_ParCSRPCGSetPrecond(solver, HYPRE_AMSSolve, HYPRE_ParCSRDiagScaleSetup, ams);
  HYPRE_ParCSRPCGSetup(solver, a, b, x);
  HYPRE_ParVectorSetConstantValues(x, 0.0);
  HYPRE_ParCSRPCGSolve(solver, a, b, x);
  HYPRE_ParCSRPCGGetNumIterations(solver, &iterations);
  HYPRE_ParCSRPCGDestroy(solver);
  return (int)iterations;
}
