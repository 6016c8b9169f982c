/* Reads and writes the fields of hypre's objects. It is compiled against the host's own headers,
 * so no offset is written down anywhere. It calls nothing, because hypre's symbols may not be in
 * scope. layout.rs declares the same structs and functions, and documents them. */
#include <stdint.h>

#include <_hypre_parcsr_ls.h>

#if defined(HYPRE_SINGLE) || defined(HYPRE_LONG_DOUBLE) || defined(HYPRE_COMPLEX)
#error "the overlay needs a hypre built for real numbers in double precision"
#endif
#if defined(HYPRE_USING_GPU) || defined(HYPRE_SEQUENTIAL)
#error "the overlay needs a hypre built for CPUs, with MPI"
#endif

struct amg_settings {
  int32_t coarsening, aggressive_levels, relaxation, coarse_relaxation, interpolation, max_entries;
  double threshold;
};

struct ams_settings {
  int32_t dimension, cycle, beta_is_zero, projection_frequency, smoother, sweeps, chebyshev_order;
  double weight, omega, chebyshev_fraction;
  struct amg_settings alpha, beta;
};

struct iteration {
  int32_t limit, print_level;
  double tolerance;
};

enum { VECTORS = 7 };

struct ams {
  struct ams_settings settings;
  struct iteration iteration;
  void *gradient, *interpolation, *components[3], *alpha, *beta, *vectors[VECTORS];
  int32_t set_up_by_hypre;
};

struct block {
  const HYPRE_Int *starts, *columns;
  const double *values;
};

struct matrix {
  MPI_Comm comm;
  int64_t first_row, rows, first_column, columns, ghosts;
  struct block local, ghost;
  const HYPRE_BigInt *ghost_columns;
};

struct vector {
  double *values;
  int64_t length;
};

const int64_t auxmax_hypre_release = HYPRE_RELEASE_NUMBER;

#define AMG_SETTINGS(ams, B)                                                                      \
  {ams->B##_coarsen_type, ams->B##_agg_levels, ams->B##_relax_type, ams->B##_coarse_relax_type,   \
   ams->B##_interp_type,  ams->B##_Pmax,       ams->B##_theta}

struct ams auxmax_read_ams(const hypre_AMSData *ams) {
  /* What hypre owns is left from its own Setup, and is no input. */
  const int given_pi = !ams->owns_Pi;
  return (struct ams){
      .settings = {.dimension = ams->dim,
                   .cycle = ams->cycle_type,
                   .beta_is_zero = ams->beta_is_zero,
                   .projection_frequency = ams->projection_frequency,
                   .smoother = ams->A_relax_type,
                   .sweeps = ams->A_relax_times,
                   .chebyshev_order = ams->A_cheby_order,
                   .weight = ams->A_relax_weight,
                   .omega = ams->A_omega,
                   .chebyshev_fraction = ams->A_cheby_fraction,
                   .alpha = AMG_SETTINGS(ams, B_Pi),
                   .beta = AMG_SETTINGS(ams, B_G)},
      .iteration = {ams->maxit, ams->print_level, ams->tol},
      .gradient = ams->G,
      .interpolation = given_pi ? ams->Pi : NULL,
      .components = {given_pi ? ams->Pix : NULL, given_pi ? ams->Piy : NULL,
                     given_pi ? ams->Piz : NULL},
      .alpha = ams->owns_A_Pi ? NULL : ams->A_Pi,
      .beta = ams->owns_A_G ? NULL : ams->A_G,
      .vectors = {ams->x, ams->y, ams->z, ams->Gx, ams->Gy, ams->Gz, ams->interior_nodes},
      .set_up_by_hypre = ams->r0 != NULL,
  };
}


void auxmax_write_alpha(hypre_AMSData *ams, hypre_ParCSRMatrix *matrix) {
  ams->A_Pi = matrix, ams->owns_A_Pi = 0;
}

void auxmax_write_beta(hypre_AMSData *ams, hypre_ParCSRMatrix *matrix) {
  ams->A_G = matrix, ams->owns_A_G = 0, ams->beta_is_zero = matrix == NULL;
}

void auxmax_write_result(hypre_AMSData *ams, HYPRE_Int iterations, double residual) {
  ams->num_iterations = iterations, ams->rel_resid_norm = residual;
}

static struct block block_of(const hypre_CSRMatrix *block) {
  return (struct block){hypre_CSRMatrixI(block), hypre_CSRMatrixJ(block),
                        hypre_CSRMatrixData(block)};
}

struct matrix auxmax_read_matrix(const hypre_ParCSRMatrix *matrix) {
  const hypre_CSRMatrix *local = hypre_ParCSRMatrixDiag(matrix);
  const hypre_CSRMatrix *ghost = hypre_ParCSRMatrixOffd(matrix);
  return (struct matrix){
      .comm = hypre_ParCSRMatrixComm(matrix),
      .first_row = hypre_ParCSRMatrixFirstRowIndex(matrix),
      .rows = hypre_CSRMatrixNumRows(local),
      .first_column = hypre_ParCSRMatrixFirstColDiag(matrix),
      .columns = hypre_CSRMatrixNumCols(local),
      .ghosts = hypre_CSRMatrixNumCols(ghost),
      .local = block_of(local),
      .ghost = block_of(ghost),
      .ghost_columns = hypre_ParCSRMatrixColMapOffd(matrix),
  };
}

struct vector auxmax_read_vector(const hypre_ParVector *vector) {
  const hypre_Vector *local = hypre_ParVectorLocalVector(vector);
  return (struct vector){hypre_VectorData(local),
                         (int64_t)hypre_VectorSize(local) * hypre_VectorNumVectors(local)};
}
