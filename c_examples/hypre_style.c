/* A program written for hypre: PCG with AMS for curl curl u + u = f on the unit square.
 *
 *   mpicc hypre_style.c -I$PREFIX/include/hypre -L$PREFIX/lib -lauxmax_hypre -lm
 *
 * Nodes are numbered row by row. The edges of a row are the N that join its nodes, and then the
 * N + 1 that lead up to the next row. Each rank owns some rows, and assembles the cells above them. */
#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>
#include <math.h>
#include <stdio.h>

enum { N = 64, ROW = 2 * N + 1, EDGES = N * ROW + N };

static HYPRE_IJMatrix new_matrix(const HYPRE_BigInt rows[2], const HYPRE_BigInt columns[2]) {
  HYPRE_IJMatrix matrix;
  HYPRE_IJMatrixCreate(MPI_COMM_WORLD, rows[0], rows[1], columns[0], columns[1], &matrix);
  HYPRE_IJMatrixSetObjectType(matrix, HYPRE_PARCSR);
  HYPRE_IJMatrixInitialize(matrix);
  return matrix;
}

static HYPRE_IJVector new_vector(const HYPRE_BigInt range[2]) {
  HYPRE_IJVector vector;
  HYPRE_IJVectorCreate(MPI_COMM_WORLD, range[0], range[1], &vector);
  HYPRE_IJVectorSetObjectType(vector, HYPRE_PARCSR);
  HYPRE_IJVectorInitialize(vector);
  return vector;
}

static HYPRE_ParCSRMatrix assembled_matrix(HYPRE_IJMatrix matrix) {
  void *object;
  HYPRE_IJMatrixAssemble(matrix);
  HYPRE_IJMatrixGetObject(matrix, &object);
  return object;
}

static HYPRE_ParVector assembled_vector(HYPRE_IJVector vector) {
  void *object;
  HYPRE_IJVectorAssemble(vector);
  HYPRE_IJVectorGetObject(vector, &object);
  return object;
}

/* Adds the cell's matrix, and its load for f = (y, 0). Its top edge may be another rank's. */
static void add_cell(HYPRE_IJMatrix a, HYPRE_IJVector b, int i, int j) {
  const double h = 1.0 / N, circulation[4] = {1, -1, -1, 1}, f = (j + 0.5) * h;
  const HYPRE_BigInt bottom = j * ROW + i, edges[4] = {bottom, bottom + ROW, bottom + N, bottom + N + 1};
  for (int k = 0; k < 4; k++) {
    HYPRE_Int count = 4;
    double row[4];
    for (int l = 0; l < 4; l++) {
      const double mass = k == l ? 1.0 / 3 : k / 2 == l / 2 ? 1.0 / 6 : 0;
      row[l] = circulation[k] * circulation[l] / (h * h) + mass;
    }
    HYPRE_IJMatrixAddToValues(a, 1, &count, &edges[k], edges, row);
  }
  HYPRE_IJVectorAddToValues(b, 2, edges, (double[]){f * h / 2, f * h / 2});
}

static void set_edge(HYPRE_IJMatrix g, HYPRE_BigInt edge, HYPRE_BigInt tail, HYPRE_BigInt head) {
  HYPRE_Int count = 2;
  HYPRE_IJMatrixSetValues(g, 1, &count, &edge, (HYPRE_BigInt[]){tail, head}, (double[]){-1, 1});
}

int main(int argc, char **argv) {
  int rank, ranks;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  HYPRE_Init();

  const int first = (N + 1) * rank / ranks, end = (N + 1) * (rank + 1) / ranks;
  const HYPRE_BigInt nodes[2] = {first * (N + 1), end * (N + 1) - 1};
  const HYPRE_BigInt edges[2] = {first * ROW, (end > N ? EDGES : end * ROW) - 1};
  HYPRE_IJMatrix ij_a = new_matrix(edges, edges), ij_g = new_matrix(edges, nodes);
  HYPRE_IJVector ij_b = new_vector(edges), ij_u = new_vector(edges);
  HYPRE_IJVector ij_x = new_vector(nodes), ij_y = new_vector(nodes);
  for (int j = first; j < end; j++) {
    for (int i = 0; i <= N; i++) {
      const HYPRE_BigInt node = j * (N + 1) + i;
      HYPRE_IJVectorSetValues(ij_x, 1, &node, (double[]){(double)i / N});
      HYPRE_IJVectorSetValues(ij_y, 1, &node, (double[]){(double)j / N});
      if (i < N) set_edge(ij_g, j * ROW + i, node, node + 1);
      if (j < N) set_edge(ij_g, j * ROW + N + i, node, node + N + 1);
      if (i < N && j < N) add_cell(ij_a, ij_b, i, j);
    }
  }
  HYPRE_ParCSRMatrix a = assembled_matrix(ij_a), g = assembled_matrix(ij_g);
  HYPRE_ParVector b = assembled_vector(ij_b), u = assembled_vector(ij_u);
  HYPRE_ParVector x = assembled_vector(ij_x), y = assembled_vector(ij_y);

  HYPRE_Solver ams, pcg;
  HYPRE_AMSCreate(&ams);
  HYPRE_AMSSetDimension(ams, 2);
  HYPRE_AMSSetMaxIter(ams, 1);
  HYPRE_AMSSetTol(ams, 0.0);
  HYPRE_AMSSetDiscreteGradient(ams, g);
  HYPRE_AMSSetCoordinateVectors(ams, x, y, NULL);
  HYPRE_ParCSRPCGCreate(MPI_COMM_WORLD, &pcg);
  HYPRE_ParCSRPCGSetTol(pcg, 1e-8);
  HYPRE_ParCSRPCGSetTwoNorm(pcg, 1);
  HYPRE_ParCSRPCGSetPrecond(pcg, HYPRE_AMSSolve, HYPRE_AMSSetup, ams);
  HYPRE_ParCSRPCGSetup(pcg, a, b, u);
  HYPRE_ParCSRPCGSolve(pcg, a, b, u);

  HYPRE_Int iterations;
  double before, after;
  HYPRE_ParCSRPCGGetNumIterations(pcg, &iterations);
  HYPRE_ParVectorInnerProd(b, b, &before);
  HYPRE_ParCSRMatrixMatvec(-1.0, a, u, 1.0, b);
  HYPRE_ParVectorInnerProd(b, b, &after);
  const double residual = sqrt(after / before);
  if (rank == 0) printf("%d iterations, relative residual %.1e\n", (int)iterations, residual);

  HYPRE_ParCSRPCGDestroy(pcg);
  HYPRE_AMSDestroy(ams);
  HYPRE_IJMatrixDestroy(ij_a);
  HYPRE_IJMatrixDestroy(ij_g);
  HYPRE_IJVectorDestroy(ij_b);
  HYPRE_IJVectorDestroy(ij_u);
  HYPRE_IJVectorDestroy(ij_x);
  HYPRE_IJVectorDestroy(ij_y);
  const int solved = HYPRE_Finalize() == 0 && residual < 2e-8;
  MPI_Finalize();
  return solved ? 0 : 1;
}
