/* What the clients share: reading a system, choosing settings, and measuring. */
#ifndef CLIENT_H
#define CLIENT_H

#include <malloc.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>
#include <mpi.h>

typedef struct {
  HYPRE_BigInt first, end;
} Range;

static inline void require(int condition, const char *what) {
  if (!condition) {
    fprintf(stderr, "client: cannot %s\n", what);
    MPI_Abort(MPI_COMM_WORLD, 1);
  }
}

static inline void *allocate(size_t count, size_t size) {
  void *memory = calloc(count + 1, size);
  require(memory != NULL, "allocate memory");
  return memory;
}

static inline FILE *open_own(const char *folder, const char *name, const char *mode) {
  int rank;
  char path[4096];
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  snprintf(path, sizeof path, "%s/%s.%d", folder, name, rank);
  FILE *file = fopen(path, mode);
  require(file != NULL, "open a file");
  return file;
}

static inline HYPRE_BigInt read_integer(FILE *file) {
  int64_t value = 0;
  require(fread(&value, sizeof value, 1, file) == 1, "read an integer");
  return (HYPRE_BigInt)value;
}

static inline Range read_range(FILE *file) {
  Range range;
  range.first = read_integer(file);
  range.end = read_integer(file);
  return range;
}

static inline double *read_reals(FILE *file, size_t count) {
  double *values = allocate(count, sizeof *values);
  require(fread(values, sizeof *values, count, file) == count, "read numbers");
  return values;
}

static inline HYPRE_BigInt *numbers_in(Range range) {
  HYPRE_BigInt *numbers = allocate(range.end - range.first, sizeof *numbers);
  for (HYPRE_BigInt i = range.first; i < range.end; i++) numbers[i - range.first] = i;
  return numbers;
}

/* Takes over `values`. */
static inline HYPRE_IJMatrix make_matrix(Range rows, Range columns, HYPRE_Int *lengths,
                                         HYPRE_BigInt *places, double *values) {
  HYPRE_IJMatrix matrix;
  HYPRE_BigInt *numbers = numbers_in(rows);
  HYPRE_IJMatrixCreate(MPI_COMM_WORLD, rows.first, rows.end - 1, columns.first, columns.end - 1,
                       &matrix);
  HYPRE_IJMatrixSetObjectType(matrix, HYPRE_PARCSR);
  HYPRE_IJMatrixSetRowSizes(matrix, lengths);
  HYPRE_IJMatrixInitialize(matrix);
  HYPRE_IJMatrixSetValues(matrix, (HYPRE_Int)(rows.end - rows.first), lengths, numbers, places,
                          values);
  HYPRE_IJMatrixAssemble(matrix);
  free(numbers), free(values);
  return matrix;
}

/* The rows of a matrix as the file has them. */
typedef struct {
  HYPRE_Int *lengths;
  HYPRE_BigInt *columns;
  double *values;
  size_t entries;
} Arrays;

static inline Arrays read_arrays(FILE *file, size_t rows) {
  Arrays a = {allocate(rows, sizeof *a.lengths), NULL, NULL, 0};
  for (size_t i = 0; i < rows; i++) a.entries += a.lengths[i] = (HYPRE_Int)read_integer(file);
  a.columns = allocate(a.entries, sizeof *a.columns);
  for (size_t k = 0; k < a.entries; k++) a.columns[k] = read_integer(file);
  a.values = read_reals(file, a.entries);
  return a;
}

static inline HYPRE_IJMatrix read_ij_matrix(FILE *file, Range rows, Range columns) {
  Arrays a = read_arrays(file, rows.end - rows.first);
  HYPRE_IJMatrix matrix = make_matrix(rows, columns, a.lengths, a.columns, a.values);
  free(a.lengths), free(a.columns);
  return matrix;
}

static inline HYPRE_ParCSRMatrix matrix_of(HYPRE_IJMatrix matrix) {
  void *object;
  HYPRE_IJMatrixGetObject(matrix, &object);
  return object;
}

static inline HYPRE_ParCSRMatrix read_matrix(FILE *file, Range rows, Range columns) {
  return matrix_of(read_ij_matrix(file, rows, columns));
}

/* Takes over `values`. */
static inline HYPRE_IJVector make_vector(Range range, double *values) {
  HYPRE_IJVector vector;
  HYPRE_BigInt *numbers = numbers_in(range);
  HYPRE_IJVectorCreate(MPI_COMM_WORLD, range.first, range.end - 1, &vector);
  HYPRE_IJVectorSetObjectType(vector, HYPRE_PARCSR);
  HYPRE_IJVectorInitialize(vector);
  HYPRE_IJVectorSetValues(vector, (HYPRE_Int)(range.end - range.first), numbers, values);
  HYPRE_IJVectorAssemble(vector);
  free(numbers), free(values);
  return vector;
}

static inline HYPRE_ParVector vector_of(HYPRE_IJVector vector) {
  void *object;
  HYPRE_IJVectorGetObject(vector, &object);
  return object;
}

static inline HYPRE_ParVector read_vector(FILE *file, Range range) {
  return vector_of(make_vector(range, read_reals(file, range.end - range.first)));
}

static inline void write_vector(FILE *file, HYPRE_IJVector vector, Range range) {
  size_t length = range.end - range.first;
  HYPRE_BigInt *numbers = numbers_in(range);
  double *values = allocate(length, sizeof *values);
  HYPRE_IJVectorGetValues(vector, (HYPRE_Int)length, numbers, values);
  require(fwrite(values, sizeof *values, length, file) == length, "write the solution");
  free(numbers), free(values);
}

/* The gradient, and the interpolations or else the coordinates. */
typedef struct {
  int dimension;
  HYPRE_ParCSRMatrix gradient, pi[3];
  HYPRE_ParVector axes[3];
} Geometry;

static inline Geometry read_geometry(FILE *file, Range edges, Range nodes) {
  Geometry geometry = {.dimension = (int)read_integer(file)};
  int interpolations = (int)read_integer(file);
  geometry.gradient = read_matrix(file, edges, nodes);
  for (int k = 0; k < geometry.dimension; k++)
    if (interpolations > 0) geometry.pi[k] = read_matrix(file, edges, nodes);
    else geometry.axes[k] = read_vector(file, nodes);
  return geometry;
}

static inline void set_geometry(HYPRE_Solver ams, const Geometry *g) {
  HYPRE_AMSSetDimension(ams, g->dimension);
  HYPRE_AMSSetDiscreteGradient(ams, g->gradient);
  if (g->pi[0]) HYPRE_AMSSetInterpolations(ams, NULL, g->pi[0], g->pi[1], g->pi[2]);
  else HYPRE_AMSSetCoordinateVectors(ams, g->axes[0], g->axes[1], g->axes[2]);
}

/* The settings that make hypre fastest, with a choice of cycle and of aggressive coarsening. */
static inline void tune(HYPRE_Solver ams, int cycle, int aggressive_levels) {
  enum { HMIS = 10, L1_GAUSS_SEIDEL = 8, EXTENDED_I = 6, ENTRIES_PER_ROW = 4 };
  const double strength = 0.25;
  HYPRE_AMSSetCycleType(ams, cycle);
  HYPRE_AMSSetAlphaAMGOptions(ams, HMIS, aggressive_levels, L1_GAUSS_SEIDEL, strength, EXTENDED_I,
                              ENTRIES_PER_ROW);
  HYPRE_AMSSetBetaAMGOptions(ams, HMIS, aggressive_levels, L1_GAUSS_SEIDEL, strength, EXTENDED_I,
                             ENTRIES_PER_ROW);
  HYPRE_AMSSetAlphaAMGCoarseRelaxType(ams, L1_GAUSS_SEIDEL);
  HYPRE_AMSSetBetaAMGCoarseRelaxType(ams, L1_GAUSS_SEIDEL);
}

static inline double peak_bytes(void) {
  FILE *status = fopen("/proc/self/status", "r");
  require(status != NULL, "read the memory in use");
  char line[256];
  double kilobytes = 0;
  while (fgets(line, sizeof line, status) && sscanf(line, "VmHWM: %lf", &kilobytes) != 1) continue;
  fclose(status);
  return 1024 * kilobytes;
}

/* A virtual machine may have to fetch a page from its host, unless it was in use a moment ago. */
static inline void warm_pages(void) {
  const char *text = getenv("WARM_BYTES");
  size_t bytes = text ? strtoull(text, NULL, 10) : 0;
  char *memory = allocate(bytes, 1);
  for (size_t at = 0; at < bytes; at += 4096) ((volatile char *)memory)[at] = 1;
  free(memory);
}

/* Gives back what reading the input left free, and starts the peak from there. */
static inline void reset_peak(void) {
  malloc_trim(0);
  FILE *control = fopen("/proc/self/clear_refs", "w");
  require(control != NULL && fputs("5", control) >= 0 && fclose(control) == 0,
          "reset the peak of memory");
}

static inline double time_of_all(void) {
  MPI_Barrier(MPI_COMM_WORLD);
  return MPI_Wtime();
}

/* AMS as a preconditioner. The arguments are those of the clients. */
static inline HYPRE_Solver create_ams(int argc, char **argv) {
  require(argc == 2 || argc == 4 || argc == 5, "understand the arguments");
  HYPRE_Solver ams;
  HYPRE_AMSCreate(&ams);
  HYPRE_AMSSetMaxIter(ams, 1);
  HYPRE_AMSSetTol(ams, 0.0);
  HYPRE_AMSSetPrintLevel(ams, 0);
  if (argc >= 4) tune(ams, atoi(argv[2]), atoi(argv[3]));
  if (argc == 5) HYPRE_AMSSetBetaPoissonMatrix(ams, NULL);
  return ams;
}

/* Prints the line of one solve. `bytes` are this rank's. */
static inline void report(HYPRE_Int iterations, double setup, double solve, double bytes) {
  int rank;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Allreduce(MPI_IN_PLACE, &bytes, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  if (rank == 0) printf("%d %g %g %g\n", (int)iterations, setup, solve, bytes);
}

#endif
