/* Solves a system by PCG and AMS through hypre's public interface. `make bench` links this one
 * program to hypre and to auxmax, so both get the same work.
 *
 *   client FOLDER [CYCLE AGGRESSIVE_LEVELS [singular]]
 *
 * Rank r reads FOLDER/system.r, whose layout exchange.rs gives, and writes FOLDER/solution.r. One
 * solver is set up for each of the systems there in turn. For each, rank 0 prints the iterations,
 * the seconds of setup and of solve, and the bytes by which these two raised the resident memory of
 * all ranks together. With WARM_BYTES in its environment, a rank first uses that much memory and
 * frees it. */
#include "client.h"

/* Reads the next system, sets `pcg` up for it, solves, and reports. */
static void solve_next(HYPRE_Solver pcg, Range edges, FILE *input, FILE *output) {
  size_t length = edges.end - edges.first;
  HYPRE_IJMatrix a = read_ij_matrix(input, edges, edges);
  HYPRE_IJVector b = make_vector(edges, read_reals(input, length));
  HYPRE_IJVector x = make_vector(edges, allocate(length, sizeof(double)));

  warm_pages();
  reset_peak();
  double bytes_before = peak_bytes(), start = time_of_all();
  HYPRE_ParCSRPCGSetup(pcg, matrix_of(a), vector_of(b), vector_of(x));
  double set_up = time_of_all();
  HYPRE_ParCSRPCGSolve(pcg, matrix_of(a), vector_of(b), vector_of(x));
  double solved = time_of_all(), bytes = peak_bytes() - bytes_before;

  HYPRE_Int iterations;
  HYPRE_ParCSRPCGGetNumIterations(pcg, &iterations);
  report(iterations, set_up - start, solved - set_up, bytes);
  write_vector(output, x, edges);
  HYPRE_IJMatrixDestroy(a), HYPRE_IJVectorDestroy(b), HYPRE_IJVectorDestroy(x);
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  HYPRE_Init();
  HYPRE_Solver ams = create_ams(argc, argv), pcg;
  HYPRE_ParCSRPCGCreate(MPI_COMM_WORLD, &pcg);
  HYPRE_ParCSRPCGSetTol(pcg, 1e-8);
  HYPRE_ParCSRPCGSetTwoNorm(pcg, 1);
  HYPRE_ParCSRPCGSetMaxIter(pcg, 500);
  HYPRE_ParCSRPCGSetPrecond(pcg, HYPRE_AMSSolve, HYPRE_AMSSetup, ams);

  FILE *input = open_own(argv[1], "system", "rb"), *output = open_own(argv[1], "solution", "wb");
  Range edges = read_range(input), nodes = read_range(input);
  Geometry geometry = read_geometry(input, edges, nodes);
  set_geometry(ams, &geometry);
  for (HYPRE_BigInt left = read_integer(input); left > 0; left--)
    solve_next(pcg, edges, input, output);
  fclose(input);
  require(fclose(output) == 0, "write the solution");

  HYPRE_ParCSRPCGDestroy(pcg);
  HYPRE_AMSDestroy(ams);
  HYPRE_Finalize();
  MPI_Finalize();
  return 0;
}
