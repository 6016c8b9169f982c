/* Takes implicit Euler steps of an eddy-current problem through hypre's public interface, each from
 * the solution before it. `make bench` links this one program to hypre and to auxmax.
 *
 *   transient FOLDER [CYCLE AGGRESSIVE_LEVELS]
 *
 * The files are as for client.c, and hold three systems on one pattern: the matrix with the coil's
 * load; the mass term alone; and the part of the matrix that swings with the core's permeability,
 * which may be zero. Rank 0 prints one line for the whole run, and each rank writes its last field. */
#include <math.h>

#include "client.h"

enum { STEPS = 50, STEPS_A_PERIOD = 40 };

/* The matrix `a + factor * swing`. */
static HYPRE_IJMatrix assemble(Arrays a, double factor, Arrays swing, Range edges) {
  double *values = allocate(a.entries, sizeof *values);
  for (size_t k = 0; k < a.entries; k++) values[k] = a.values[k] + factor * swing.values[k];
  return make_matrix(edges, edges, a.lengths, a.columns, values);
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  HYPRE_Init();
  HYPRE_Solver ams = NULL, pcg;
  HYPRE_ParCSRPCGCreate(MPI_COMM_WORLD, &pcg);
  HYPRE_ParCSRPCGSetTol(pcg, 1e-8);
  HYPRE_ParCSRPCGSetTwoNorm(pcg, 1);
  HYPRE_ParCSRPCGSetMaxIter(pcg, 500);

  FILE *input = open_own(argv[1], "system", "rb"), *output = open_own(argv[1], "solution", "wb");
  Range edges = read_range(input), nodes = read_range(input);
  size_t length = edges.end - edges.first;
  Geometry geometry = read_geometry(input, edges, nodes);
  require(read_integer(input) == 3, "find three systems");
  Arrays stiffness = read_arrays(input, length);
  HYPRE_ParVector coil = read_vector(input, edges);
  HYPRE_ParCSRMatrix mass = read_matrix(input, edges, edges);
  HYPRE_ParVector b = read_vector(input, edges);
  Arrays swing = read_arrays(input, length);
  int swings = 0;
  for (size_t k = 0; k < swing.entries; k++) swings |= swing.values[k] != 0;
  MPI_Allreduce(MPI_IN_PLACE, &swings, 1, MPI_INT, MPI_MAX, MPI_COMM_WORLD);

  HYPRE_IJVector x = make_vector(edges, allocate(length, sizeof(double)));
  HYPRE_IJMatrix a = NULL;
  HYPRE_Int iterations = 0, count;
  double setup = 0, solve = 0;
  reset_peak();
  double bytes_before = peak_bytes();
  for (int step = 1; step <= STEPS; step++) {
    double current = sin(2 * acos(-1) * step / STEPS_A_PERIOD);
    HYPRE_ParVectorCopy(coil, b);
    HYPRE_ParCSRMatrixMatvec(1, mass, vector_of(x), current, b);
    if (!a || swings) {
      if (a) HYPRE_IJMatrixDestroy(a);
      a = assemble(stiffness, current * current, swing, edges);
      double start = time_of_all();
      /* hypre's AMS keeps parts of its first matrix, so the runs with options make a new one. */
      if (!ams || argc > 2) {
        if (ams) HYPRE_AMSDestroy(ams);
        set_geometry(ams = create_ams(argc, argv), &geometry);
        HYPRE_ParCSRPCGSetPrecond(pcg, HYPRE_AMSSolve, HYPRE_AMSSetup, ams);
      }
      HYPRE_ParCSRPCGSetup(pcg, matrix_of(a), b, vector_of(x));
      setup += time_of_all() - start;
    }
    double start = time_of_all();
    require(!HYPRE_ParCSRPCGSolve(pcg, matrix_of(a), b, vector_of(x)), "converge");
    solve += time_of_all() - start;
    HYPRE_ParCSRPCGGetNumIterations(pcg, &count);
    iterations += count;
  }
  report(iterations, setup, solve, peak_bytes() - bytes_before);
  write_vector(output, x, edges);
  require(fclose(output) == 0, "write the solution");
  MPI_Finalize();
  return 0;
}
