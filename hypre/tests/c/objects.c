/* Matrices and vectors on three ranks, counted from 1. It passes on hypre too, which shows that it
 * expects what hypre does. With an argument, it also checks what only auxmax does. */
#include "client.h"

enum { BASE = 1, EACH = 4, N = 3 * EACH };
static HYPRE_BigInt first, last;

static HYPRE_IJMatrix new_matrix(void) {
  HYPRE_IJMatrix ij;
  HYPRE_IJMatrixCreate(MPI_COMM_WORLD, first, last, first, last, &ij);
  HYPRE_IJMatrixSetObjectType(ij, HYPRE_PARCSR);
  HYPRE_IJMatrixInitialize(ij);
  return ij;
}

static double entry(HYPRE_IJMatrix ij, HYPRE_BigInt row, HYPRE_BigInt column) {
  HYPRE_Int one = 1;
  double value = NAN;
  HYPRE_IJMatrixGetValues(ij, 1, &one, &row, &column, &value);
  return value;
}

static HYPRE_BigInt next(HYPRE_BigInt i) { return (i - BASE + 1) % N + BASE; }

/* A ring of elements, each [2 -1; -3 4], so a row is (-3, 6, -1). A rank's last reaches the next. */
static void add_ring(HYPRE_IJMatrix ij) {
  for (HYPRE_BigInt i = last; i >= first; i--) {
    HYPRE_Int counts[] = {2, 2};
    const HYPRE_BigInt rows[] = {i, next(i)}, columns[] = {i, next(i), i, next(i)};
    HYPRE_IJMatrixAddToValues(ij, 2, counts, rows, columns, (double[]){2, -1, -3, 4});
  }
  HYPRE_IJMatrixAssemble(ij);
}

static void check_ring(HYPRE_IJMatrix ij, double factor) {
  for (HYPRE_BigInt i = first; i <= last; i++) {
    CHECK(entry(ij, i, i) == 6 * factor && entry(ij, i, next(i)) == -factor);
    CHECK(entry(ij, i, (i - BASE + N - 1) % N + BASE) == -3 * factor);
    CHECK(entry(ij, i, next(next(i))) == 0);
  }
}

static void assembly(int is_auxmax) {
  HYPRE_IJMatrix ij = new_matrix();
  add_ring(ij);
  check_ring(ij, 1);
  HYPRE_IJMatrixInitialize(ij);
  add_ring(ij);
  check_ring(ij, 2);
  HYPRE_IJMatrixSetConstantValues(ij, 0.0);
  HYPRE_IJMatrixInitialize(ij);
  add_ring(ij);
  check_ring(ij, 1);

  /* Setting replaces an own entry, and leaves another rank's alone. */
  HYPRE_Int counts[] = {1, 1};
  HYPRE_BigInt rows[] = {last, next(last)}, far = next(next(last));
  HYPRE_IJMatrixInitialize(ij);
  HYPRE_IJMatrixSetValues(ij, 2, counts, rows, rows, (double[]){7, 8});
  HYPRE_IJMatrixAssemble(ij);
  CHECK(entry(ij, last, last) == 7 && entry(ij, first, first) == 6);
  HYPRE_IJMatrixGetRowCounts(ij, 1, rows, counts);
  CHECK(counts[0] == 3);

  if (is_auxmax) {
    HYPRE_BigInt columns[5];
    double values[5];
    counts[0] = 5;
    HYPRE_IJMatrixGetValues(ij, -1, counts, rows, columns, values);
    CHECK(counts[0] == 3 && columns[0] == last && values[0] == 7 && columns[2] == next(last));

    /* A new entry after assembly, on one rank alone. */
    if (rank == 1) HYPRE_IJMatrixAddToValues(ij, 1, NULL, &last, &far, (double[]){5});
    HYPRE_IJMatrixAssemble(ij);
    CHECK(entry(ij, last, far) == (rank == 1 ? 5 : 0) && entry(ij, last, last) == 7);
  }
  HYPRE_IJMatrixDestroy(ij);
}

/* Entry i is i, of which the rank before adds the half. */
static HYPRE_IJVector counting(HYPRE_ParVector *object) {
  HYPRE_IJVector ij;
  HYPRE_IJVectorCreate(MPI_COMM_WORLD, first, last, &ij);
  HYPRE_IJVectorSetObjectType(ij, HYPRE_PARCSR);
  HYPRE_IJVectorInitialize(ij);
  for (HYPRE_BigInt i = first; i <= last; i++) {
    HYPRE_BigInt other = (i - BASE + EACH) % N + BASE;
    HYPRE_IJVectorSetValues(ij, 1, &i, (double[]){i / 2.0});
    HYPRE_IJVectorAddToValues(ij, 1, &other, (double[]){other / 2.0});
  }
  HYPRE_IJVectorAssemble(ij);
  HYPRE_IJVectorGetObject(ij, (void **)object);
  return ij;
}

static void products(HYPRE_ParCSRMatrix a) {
  HYPRE_ParVector x, y;
  HYPRE_IJVector ij_x = counting(&x), ij_y = counting(&y);
  double dot, values[EACH], transposed[EACH];
  HYPRE_ParVectorInnerProd(x, y, &dot);
  CHECK(dot == N * (N + 1) * (2 * N + 1) / 6);
  HYPRE_ParCSRMatrixMatvec(2.0, a, x, -1.0, y);
  HYPRE_IJVectorGetValues(ij_y, EACH, NULL, values);
  HYPRE_ParCSRMatrixMatvecT(1.0, a, x, 0.0, y);
  HYPRE_ParVectorScale(0.5, y);
  HYPRE_ParVectorGetValues(y, EACH, NULL, transposed);
  for (int k = 0; k < EACH; k++) {
    const double i = first + k, before = i == BASE ? N : i - 1, after = next(first + k);
    CHECK(values[k] == 2 * (-3 * before + 6 * i - after) - i);
    CHECK(transposed[k] == (-before + 6 * i - 3 * after) / 2);
  }
  HYPRE_IJVectorDestroy(ij_x);
  HYPRE_IJVectorDestroy(ij_y);
}

static void queries(HYPRE_ParCSRMatrix a) {
  HYPRE_BigInt range[4], *columns;
  HYPRE_Int size;
  double *values;
  MPI_Comm comm;
  HYPRE_ParCSRMatrixGetComm(a, &comm);
  HYPRE_ParCSRMatrixGetDims(a, &range[0], &range[1]);
  CHECK(comm == MPI_COMM_WORLD && range[0] == N && range[1] == N);
  HYPRE_ParCSRMatrixGetLocalRange(a, &range[0], &range[1], &range[2], &range[3]);
  CHECK(range[0] == first - BASE && range[3] == last - BASE);
  HYPRE_ParCSRMatrixGetRow(a, range[1], &size, &columns, &values);
  CHECK(size == 3 && values[0] + values[1] + values[2] == 2);
  CHECK(columns[0] + columns[1] + columns[2] == 2 * range[1] - 1 + next(last) - BASE);
  HYPRE_ParCSRMatrixRestoreRow(a, range[1], &size, &columns, &values);
}

/* Files that are there already came from the other library, and are read as they are. */
static void files(HYPRE_IJMatrix ij, HYPRE_ParCSRMatrix a) {
  HYPRE_ParVector x, copy;
  HYPRE_IJVector vector = counting(&x);
  FILE *earlier = fopen("ring.00000", "r");
  MPI_Barrier(MPI_COMM_WORLD);
  if (earlier) {
    fclose(earlier);
  } else {
    HYPRE_IJMatrixPrint(ij, "ring");
    HYPRE_ParCSRMatrixPrint(a, "ring");
    HYPRE_IJVectorPrint(vector, "counting");
    HYPRE_ParVectorPrint(x, "counting");
  }
  products(a = read_matrix("ring"));
  HYPRE_ParCSRMatrixDestroy(a);
  HYPRE_ParCSRMatrixRead(MPI_COMM_WORLD, "ring", &a);
  queries(a);
  HYPRE_ParCSRMatrixDestroy(a);
  for (int format = 0; format < 2; format++) {
    double values[EACH];
    if (format) copy = read_vector("counting");
    else HYPRE_ParVectorRead(MPI_COMM_WORLD, "counting", &copy);
    HYPRE_ParVectorGetValues(copy, EACH, NULL, values);
    CHECK(values[0] == first && values[EACH - 1] == last);
    HYPRE_ParVectorDestroy(copy);
  }
  HYPRE_IJVectorDestroy(vector);
  CHECK(take_flag() == 0);
  CHECK(HYPRE_IJMatrixRead("absent", MPI_COMM_WORLD, HYPRE_PARCSR, &ij) == 12);
}

/* The flag from the missing file stays until it is cleared, and every call returns it. */
static void flag(HYPRE_IJMatrix ij) {
  HYPRE_Int type;
  CHECK(HYPRE_IJMatrixGetObjectType(ij, &type) == 12 && type == HYPRE_PARCSR);
  CHECK(HYPRE_CheckError(HYPRE_GetError(), HYPRE_ERROR_ARG) && HYPRE_GetErrorArg() == 1);
  HYPRE_ClearError(HYPRE_ERROR_ARG);
  CHECK(take_flag() == 8);
}

/* The ring's edges, given backwards. hypre frees the array, and auxmax does not. */
static void gradient(HYPRE_ParCSRMatrix a, int is_auxmax) {
  HYPRE_ParVector x, y;
  HYPRE_IJVector ij_x = counting(&x), ij_y = counting(&y);
  for (int orientation = 1; orientation <= 2; orientation++) {
    HYPRE_BigInt *ends = malloc(2 * EACH * sizeof *ends);
    for (int k = 0; k < EACH; k++)
      ends[2 * k] = next(first + k) - BASE, ends[2 * k + 1] = first + k - BASE;
    HYPRE_ParCSRMatrix g;
    double lengths[EACH];
    HYPRE_AMSConstructDiscreteGradient(a, x, ends, orientation, &g);
    HYPRE_ParCSRMatrixMatvec(1.0, g, x, 0.0, y);
    HYPRE_IJVectorGetValues(ij_y, EACH, NULL, lengths);
    for (int k = 0; k < EACH; k++)
      CHECK(lengths[k] == (first + k == N ? N - 1 : orientation == 1 ? -1 : 1));
    HYPRE_ParCSRMatrixDestroy(g);
    if (is_auxmax) free(ends);
  }
  HYPRE_IJVectorDestroy(ij_x);
  HYPRE_IJVectorDestroy(ij_y);
}

/* The ring as a mesh that AMS is to build for itself, from each rank's vertices and one more. */
static void mesh_given_by_its_edges(void) {
  HYPRE_Int HYPRE_AMSFEISetup(), HYPRE_AMSFEIDestroy(HYPRE_Solver);
  HYPRE_BigInt ends[2 * EACH], numbers[EACH + 1];
  double points[3 * (EACH + 1)];
  HYPRE_IJMatrix ij = new_matrix();
  for (int k = 0; k <= EACH; k++) {
    numbers[k] = (first - BASE + k) % N;
    points[3 * k] = cos(numbers[k] / 2.0), points[3 * k + 1] = sin(numbers[k] / 2.0);
    points[3 * k + 2] = numbers[k] % 2;
  }
  for (int k = 0; k < EACH; k++) {
    const HYPRE_BigInt edges[] = {first + k, next(first + k)};
    ends[2 * k] = k, ends[2 * k + 1] = k + 1;
    HYPRE_IJMatrixAddToValues(ij, 2, (HYPRE_Int[]){2, 2}, edges,
                              (HYPRE_BigInt[]){edges[0], edges[1], edges[0], edges[1]},
                              (double[]){2, 1, 1, 2});
  }
  HYPRE_ParCSRMatrix a;
  HYPRE_ParVector b, x;
  HYPRE_IJVector ij_b = counting(&b), ij_x = counting(&x);
  HYPRE_IJMatrixAssemble(ij);
  HYPRE_IJMatrixGetObject(ij, (void **)&a);
  HYPRE_Solver ams = one_cycle();
  HYPRE_AMSFEISetup(ams, a, b, x, ends, numbers, (HYPRE_Int)EACH, (HYPRE_Int)EACH,
                    (HYPRE_Int)EACH + 1, points);
  CHECK(HYPRE_AMSSetup(ams, a, b, x) == 0 && pcg(ams, a, b, x) <= N);
  HYPRE_ParCSRMatrixMatvec(-1.0, a, x, 1.0, b);
  CHECK(norm(b) < 1e-6);
  HYPRE_AMSFEIDestroy(ams);
  CHECK(HYPRE_AMSSetup(ams, a, b, x) && take_flag() == HYPRE_ERROR_GENERIC);
  HYPRE_IJVectorDestroy(ij_b);
  HYPRE_IJVectorDestroy(ij_x);
  HYPRE_IJMatrixDestroy(ij);
  HYPRE_AMSDestroy(ams);
}

/* One rank's fault is every rank's, and the matrix can still be used. */
static void faults(void) {
  HYPRE_IJMatrix ij = new_matrix(), unmade;
  const HYPRE_BigInt beyond = N + BASE;
  if (rank == 2) CHECK(HYPRE_IJMatrixSetValues(ij, 1, NULL, &first, &beyond, (double[]){1}) != 0);
  HYPRE_ClearAllErrors();
  HYPRE_IJMatrixAssemble(ij);
  CHECK(take_flag() == HYPRE_ERROR_GENERIC);
  add_ring(ij);
  check_ring(ij, 1);
  HYPRE_IJMatrixCreate(MPI_COMM_WORLD, first + (rank == 1), last, first, last, &unmade);
  CHECK(take_flag() == HYPRE_ERROR_GENERIC);
  HYPRE_IJVectorAssemble((HYPRE_IJVector)ij);
  CHECK(take_flag() == 12);
  HYPRE_IJMatrixDestroy(ij);
}

int main(int argc, char **argv) {
  const int is_auxmax = argc > 1 && argv[1][0];
  start();
  first = BASE + EACH * rank, last = first + EACH - 1;
  assembly(is_auxmax);
  HYPRE_IJMatrix ij = new_matrix();
  HYPRE_ParCSRMatrix a;
  add_ring(ij);
  HYPRE_IJMatrixGetObject(ij, (void **)&a);
  products(a);
  queries(a);
  gradient(a, is_auxmax);
  files(ij, a);
  flag(ij);
  HYPRE_IJMatrixDestroy(ij);
  if (is_auxmax) mesh_given_by_its_edges(), faults();
  return finish();
}
