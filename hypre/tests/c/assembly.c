/* What a program can see of matrices and vectors. Each scene prints the same on hypre. */
#include "client.h"

#include <pthread.h>

enum { EACH = 6, LONGEST = 4 };
static HYPRE_BigInt first, last;
static HYPRE_ParCSRMatrix a;

static HYPRE_IJMatrix new_matrix(void) {
  HYPRE_IJMatrix ij;
  HYPRE_IJMatrixCreate(MPI_COMM_WORLD, first, last, first, last, &ij);
  HYPRE_IJMatrixSetObjectType(ij, HYPRE_PARCSR);
  HYPRE_IJMatrixInitialize(ij);
  return ij;
}

static void assemble(HYPRE_IJMatrix ij) {
  HYPRE_IJMatrixAssemble(ij);
  HYPRE_IJMatrixGetObject(ij, (void **)&a);
}

/* Entry i is i + 1. */
static HYPRE_IJVector counting(HYPRE_ParVector *object) {
  HYPRE_IJVector ij;
  HYPRE_IJVectorCreate(MPI_COMM_WORLD, first, last, &ij);
  HYPRE_IJVectorSetObjectType(ij, HYPRE_PARCSR);
  HYPRE_IJVectorInitialize(ij);
  for (HYPRE_BigInt i = first; i <= last; i++) HYPRE_IJVectorSetValues(ij, 1, &i, (double[]){i + 1});
  HYPRE_IJVectorAssemble(ij);
  HYPRE_IJVectorGetObject(ij, (void **)object);
  return ij;
}

static double product(void) {
  HYPRE_ParVector x, y;
  HYPRE_IJVector vectors[] = {counting(&x), counting(&y)};
  HYPRE_ParCSRMatrixMatvec(1.0, a, x, 0.0, y);
  const double length = norm(y);
  HYPRE_IJVectorDestroy(vectors[0]);
  HYPRE_IJVectorDestroy(vectors[1]);
  return length;
}

/* A stencil of three points, folded by a mirror at both ends. */
static HYPRE_IJMatrix folded(void) {
  HYPRE_IJMatrix ij = new_matrix();
  const HYPRE_BigInt end = ranks * EACH - 1;
  for (HYPRE_BigInt i = first; i <= last; i++) {
    const HYPRE_BigInt columns[] = {i ? i - 1 : 1, i, i < end ? i + 1 : end};
    HYPRE_IJMatrixSetValues(ij, 1, (HYPRE_Int[]){3}, &i, columns, (double[]){-1, 2.75, -1});
  }
  assemble(ij);
  return ij;
}

static void repeated_column(void) {
  folded();
  result("%.12e", product());
  HYPRE_ParCSRMatrixPrint(a, "folded");
  HYPRE_ParCSRMatrixRead(MPI_COMM_WORLD, "folded", &a);
  result("%.12e", product());
}

static int below(unsigned long long *state, int limit) {
  *state = *state * 6364136223846793005ULL + 1442695040888963407ULL;
  return (int)(*state >> 33) % limit;
}

/* The places come from `pattern`, so that a later round has only entries that the first has made.
 * Whether it sets or adds, and what, comes from `content`. */
static void random_calls(HYPRE_IJMatrix ij, unsigned long long pattern, unsigned long long *content, int round) {
  /* hypre refuses a list that is longer than its assembled row. */
  for (HYPRE_BigInt i = first; i <= last && round == 0; i++)
    for (HYPRE_BigInt k = 1; k <= LONGEST; k++)
      HYPRE_IJMatrixSetValues(ij, 1, (HYPRE_Int[]){1}, &i, (HYPRE_BigInt[]){(i + 4 * k) % (ranks * EACH)}, (double[]){1});
  for (int call = 0; call < 12; call++) {
    HYPRE_Int counts[3], size = 1 + below(&pattern, 3), at = 0, is_own = 1;
    HYPRE_BigInt rows[3], columns[3 * LONGEST];
    double values[3 * LONGEST];
    for (int k = 0; k < size; k++) {
      rows[k] = below(&pattern, 4) ? first + below(&pattern, EACH) : below(&pattern, ranks * EACH);
      is_own &= rows[k] >= first && rows[k] <= last;
      counts[k] = below(&pattern, LONGEST + 1);
      for (int end = at + counts[k]; at < end; at++) {
        columns[at] = (rows[k] + ranks * EACH - 2 + below(&pattern, 5)) % (ranks * EACH);
        values[at] = below(content, 19) - 9;
      }
    }
    /* Setting another rank's row makes no entry, so a later round cannot add there. */
    const int sets = is_own ? below(content, 2) : below(&pattern, 4) == 0;
    (sets ? HYPRE_IJMatrixSetValues : HYPRE_IJMatrixAddToValues)(ij, size, counts, rows, columns, values);
  }
}

/* A sum that changes with any entry, as GetValues and as GetRow show it, and with any row's length. */
static double checksum(HYPRE_IJMatrix ij) {
  double sum = 0;
  for (HYPRE_BigInt i = first, *columns; i <= last; i++) {
    HYPRE_Int size;
    double value, *values;
    for (HYPRE_BigInt j = 0; j < ranks * EACH; j++) {
      HYPRE_IJMatrixGetValues(ij, 1, (HYPRE_Int[]){1}, &i, &j, &value);
      sum += value * ((i * 7919 + j * 104729) % 10007);
    }
    HYPRE_ParCSRMatrixGetRow(a, i, &size, &columns, &values);
    for (int k = 0; k < size; k++) sum += (values[k] + 100) * ((i * 611953 + columns[k] * 15485) % 9973);
    HYPRE_ParCSRMatrixRestoreRow(a, i, &size, &columns, &values);
  }
  return total(sum);
}

static void random_sequences(void) {
  for (int seed = 0; seed < 40; seed++) {
    unsigned long long content = 1000 * seed + rank + 500;
    HYPRE_IJMatrix ij = new_matrix();
    for (int round = 0; round < 3; round++) {
      if (round) HYPRE_IJMatrixInitialize(ij);
      random_calls(ij, 1000 * seed + rank, &content, round);
      assemble(ij);
      const double sum = checksum(ij);
      result("seed %d, round %d: %.0f %.12e, flag %d", seed, round, sum, product(), take_flag());
    }
    HYPRE_IJMatrixDestroy(ij);
  }
}

enum { THREADS = 4, PASSES = 50000 };
static HYPRE_IJVector shared_vector;
static HYPRE_IJMatrix shared_matrix;

static void *fill(void *row) {
  for (int pass = 0; pass < PASSES; pass++) {
    HYPRE_IJVectorAddToValues(shared_vector, 1, row, (double[]){1});
    HYPRE_IJMatrixAddToValues(shared_matrix, 1, (HYPRE_Int[]){1}, row, row, (double[]){1});
  }
  return NULL;
}

static void filled_by_threads(void) {
  pthread_t threads[THREADS];
  HYPRE_BigInt rows[THREADS];
  HYPRE_ParVector x;
  shared_vector = counting(&x), shared_matrix = folded();
  for (int k = 0; k < THREADS; k++) rows[k] = first + k, pthread_create(&threads[k], NULL, fill, &rows[k]);
  for (int k = 0; k < THREADS; k++) pthread_join(threads[k], NULL);
  const double length = norm(x);
  result("%.12e %.12e, flag %d", length, product(), take_flag());
}

/* The other ranks make no call meanwhile. */
static void on_one_rank(void) {
  HYPRE_ParVector x, made, read;
  HYPRE_IJMatrix ij = folded();
  HYPRE_IJVector vector = counting(&x);
  MPI_Comm world;
  MPI_Comm_dup(MPI_COMM_WORLD, &world);
  if (rank > 0) return;
  HYPRE_ParCSRMatrix copy, g;
  HYPRE_BigInt *bounds, *ends = calloc(2 * EACH, sizeof *ends), size[2];
  double values[EACH];
  HYPRE_IJMatrixPrint(ij, "alone");
  HYPRE_IJVectorPrint(vector, "alone-x");
  HYPRE_ParCSRMatrixPrint(a, "alone");
  HYPRE_ParVectorPrint(x, "alone-x");
  HYPRE_ParCSRMatrixRead(world, "alone", &copy);
  HYPRE_ParVectorRead(world, "alone-x", &read);
  HYPRE_ParCSRMatrixGetColPartitioning(copy, &bounds);
  HYPRE_ParVectorCreate(world, ranks * EACH, bounds, &made);
  HYPRE_ParVectorInitialize(made);
  HYPRE_ParCSRDiagScale(NULL, a, read, made);
  HYPRE_ParVectorGetValues(made, EACH, NULL, values);
  for (int k = 0; k < EACH; k++) ends[2 * k + 1] = k + 1;
  HYPRE_AMSConstructDiscreteGradient(a, x, ends, 1, &g);
  HYPRE_ParCSRMatrixGetDims(g, &size[0], &size[1]);
  result("%.12e %d %d", values[EACH - 1], (int)size[0], (int)size[1]);
}

static void vector_from_a_partitioning(void) {
  HYPRE_BigInt *bounds;
  HYPRE_ParVector x;
  folded();
  HYPRE_ParCSRMatrixGetRowPartitioning(a, &bounds);
  CHECK(HYPRE_ParVectorCreate(MPI_COMM_WORLD, ranks * EACH, bounds, &x) == 0);
  HYPRE_ParVectorInitialize(x);
  HYPRE_ParVectorSetConstantValues(x, 1.0);
  const double length = norm(x);
  result("%.12e %.0f", length, total(bounds[0] + 100 * bounds[1]));
}

static void product_in_place(void) {
  HYPRE_ParVector x;
  folded(), counting(&x);
  HYPRE_ParCSRMatrixMatvec(2.0, a, x, 0.0, x);
  result("%.12e", norm(x));
}

static void other_ranks_rows(void) {
  HYPRE_ParVector x;
  HYPRE_IJMatrix ij = folded();
  HYPRE_IJVector vector = counting(&x);
  HYPRE_BigInt rows[] = {first + 1, (last + 1) % (ranks * EACH)};
  HYPRE_Int counts[] = {-1, -1};
  double values[] = {-7, -7};
  HYPRE_IJMatrixGetRowCounts(ij, 2, rows, counts);
  HYPRE_IJMatrixGetValues(ij, 2, (HYPRE_Int[]){1, 1}, rows, rows, values);
  result("%d %d %g %g, flag %d", (int)counts[0], (int)counts[1], values[0], values[1], take_flag());
  HYPRE_IJVectorGetValues(vector, 2, rows, values);
  result("%g %g, flag %d", values[0], values[1], take_flag());
  HYPRE_IJVectorGetValues(vector, EACH + 1, NULL, (double[EACH + 1]){0});
  result("flag %d", take_flag());
}

static void write_file(const char *name, const char *text) {
  FILE *file = fopen(name, "w");
  fputs(text, file);
  fclose(file);
}

static void point_source(void) {
  char name[40], text[80];
  snprintf(name, sizeof name, "point.%05d", rank);
  snprintf(text, sizeof text, "%d %d\n%d 2.5\n", rank * 2000000, rank * 2000000 + 1999999, rank * 2000000 + 7);
  write_file(name, text);
  result("%.12e", norm(read_vector("point")));
}

int main(int argc, char **argv) {
  start();
  first = EACH * rank, last = first + EACH - 1;
  SCENE(repeated_column);
  SCENE(random_sequences);
  SCENE(filled_by_threads);
  SCENE(on_one_rank);
  SCENE(vector_from_a_partitioning);
  SCENE(product_in_place);
  SCENE(other_ranks_rows);
  SCENE(point_source);
  MPI_Barrier(MPI_COMM_WORLD);
  return finish();
}
