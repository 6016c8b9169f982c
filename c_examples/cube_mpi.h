// What the MPI examples share: the distributed algebra of cube.h, which owes nothing to auxmax and
// so can check it, and the calls that hand a cube over.
#ifndef CUBE_MPI_H
#define CUBE_MPI_H

#include <auxmax.h>
#include <mpi.h>
#include <string.h>

#include "cube.h"

// A failure is the same on all ranks, so all can leave in good order.
static inline void check(auxmax_status status) {
  if (status != AUXMAX_OK) {
    int rank;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    if (rank == 0)
      fprintf(stderr, "auxmax: %s\n", auxmax_last_error());
    MPI_Finalize();
    exit(EXIT_FAILURE);
  }
}

// Gives a solver the matrix, the gradient and the coordinates.
static inline void cube_hand_over(const Cube *cube, auxmax_solver *solver) {
  const Csr *a = &cube->matrix, *g = &cube->gradient;
  check(auxmax_set_matrix(solver, cube->first_edge, cube->edges, a->entries, a->starts,
                          a->columns, a->values));
  check(auxmax_set_gradient(solver, cube->first_edge, cube->edges, g->entries, g->starts,
                            g->columns, g->values, cube->first_node, cube->nodes));
  check(auxmax_set_coordinates(solver, 3, cube->nodes, cube->coordinates));
}

static inline double cube_dot(const Cube *cube, MPI_Comm comm, const double *x, const double *y) {
  double sum = 0;
  for (int64_t i = 0; i < cube->edges; i++)
    sum += x[i] * y[i];
  MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, comm);
  return sum;
}

// y = A x, with a layer of x from the rank below and one from the rank above.
static inline void cube_multiply(const Cube *cube, MPI_Comm comm, const double *x, double *y) {
  int rank, ranks, layer = (int)cube->layer;
  MPI_Comm_rank(comm, &rank);
  MPI_Comm_size(comm, &ranks);
  int below = rank > 0 ? rank - 1 : MPI_PROC_NULL;
  int above = rank + 1 < ranks ? rank + 1 : MPI_PROC_NULL;
  int sent = cube->edges < layer ? (int)cube->edges : layer;
  double *wide = (double *)zeros(cube->edges + 2 * layer, sizeof(double));
  memcpy(wide + layer, x, (size_t)cube->edges * sizeof(double));
  MPI_Sendrecv(x, sent, MPI_DOUBLE, below, 0, wide + layer + cube->edges, layer, MPI_DOUBLE, above,
               0, comm, MPI_STATUS_IGNORE);
  MPI_Sendrecv(x + cube->edges - sent, sent, MPI_DOUBLE, above, 0, wide, layer, MPI_DOUBLE, below,
               0, comm, MPI_STATUS_IGNORE);
  cube_multiply_rows(cube, cube->first_edge - layer, wide, y);
  free(wide);
}

// |b - A x| / |b|
static inline double cube_residual(const Cube *cube, MPI_Comm comm, const double *b,
                                   const double *x) {
  double *r = (double *)zeros(cube->edges, sizeof(double));
  cube_multiply(cube, comm, x, r);
  for (int64_t i = 0; i < cube->edges; i++)
    r[i] = b[i] - r[i];
  double residual = sqrt(cube_dot(cube, comm, r, r) / cube_dot(cube, comm, b, b));
  free(r);
  return residual;
}

#endif
