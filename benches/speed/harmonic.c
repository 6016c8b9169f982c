/* Solves a complex system as hypre's users do: GMRES on its real form, with AMS on the companion
 * applied to each part.
 *
 *   client-harmonic FOLDER [CYCLE AGGRESSIVE_LEVELS]
 *
 * The files are those of client.c. Their first system is the companion, and their second the real
 * form, in which each unknown's two parts are neighbours. Only the second is solved. */
#include <_hypre_parcsr_mv.h>

#include "client.h"

typedef struct {
  HYPRE_Solver ams;
  HYPRE_ParCSRMatrix companion;
  HYPRE_ParVector r, z;
} Blocks;

static double *entries_of(HYPRE_ParVector vector) {
  return hypre_VectorData(hypre_ParVectorLocalVector(vector));
}

static HYPRE_Int set_up(HYPRE_Solver solver, HYPRE_ParCSRMatrix a, HYPRE_ParVector b,
                        HYPRE_ParVector x) {
  (void)a, (void)b, (void)x;
  Blocks *blocks = (Blocks *)solver;
  return HYPRE_AMSSetup(blocks->ams, blocks->companion, blocks->r, blocks->z);
}

static HYPRE_Int apply(HYPRE_Solver solver, HYPRE_ParCSRMatrix a, HYPRE_ParVector b,
                       HYPRE_ParVector x) {
  (void)a;
  Blocks *blocks = (Blocks *)solver;
  HYPRE_Int rows = hypre_VectorSize(hypre_ParVectorLocalVector(blocks->r));
  double *r = entries_of(blocks->r), *z = entries_of(blocks->z);
  for (int part = 0; part < 2; part++) {
    for (HYPRE_Int i = 0; i < rows; i++) r[i] = entries_of(b)[2 * i + part];
    HYPRE_ParVectorSetConstantValues(blocks->z, 0.0);
    HYPRE_AMSSolve(blocks->ams, blocks->companion, blocks->r, blocks->z);
    for (HYPRE_Int i = 0; i < rows; i++) entries_of(x)[2 * i + part] = z[i];
  }
  return 0;
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  HYPRE_Init();
  Blocks blocks = {.ams = create_ams(argc, argv)};
  FILE *input = open_own(argv[1], "system", "rb"), *output = open_own(argv[1], "solution", "wb");
  Range edges = read_range(input), nodes = read_range(input);
  Range parts = {2 * edges.first, 2 * edges.end};
  size_t length = edges.end - edges.first;
  Geometry geometry = read_geometry(input, edges, nodes);
  set_geometry(blocks.ams, &geometry);
  require(read_integer(input) == 2, "find two systems");
  blocks.companion = read_matrix(input, edges, edges);
  blocks.r = read_vector(input, edges);
  blocks.z = vector_of(make_vector(edges, allocate(length, sizeof(double))));
  HYPRE_ParCSRMatrix a = read_matrix(input, parts, parts);
  HYPRE_ParVector b = read_vector(input, parts);
  HYPRE_IJVector x = make_vector(parts, allocate(2 * length, sizeof(double)));

  HYPRE_Solver gmres;
  HYPRE_ParCSRGMRESCreate(MPI_COMM_WORLD, &gmres);
  HYPRE_ParCSRGMRESSetTol(gmres, 1e-8);
  HYPRE_ParCSRGMRESSetKDim(gmres, 100);
  HYPRE_ParCSRGMRESSetMaxIter(gmres, 500);
  HYPRE_ParCSRGMRESSetPrecond(gmres, apply, set_up, (HYPRE_Solver)&blocks);

  reset_peak();
  double bytes_before = peak_bytes(), start = time_of_all();
  HYPRE_ParCSRGMRESSetup(gmres, a, b, vector_of(x));
  double ready = time_of_all();
  HYPRE_ParCSRGMRESSolve(gmres, a, b, vector_of(x));
  double solved = time_of_all();

  HYPRE_Int iterations;
  HYPRE_ParCSRGMRESGetNumIterations(gmres, &iterations);
  report(iterations, ready - start, solved - ready, peak_bytes() - bytes_before);
  write_vector(output, x, parts);
  fclose(input);
  require(fclose(output) == 0, "write the solution");
  HYPRE_Finalize();
  MPI_Finalize();
  return 0;
}
