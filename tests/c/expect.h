// Assertions for the tests of the C API, which run under mpirun.
#ifndef EXPECT_H
#define EXPECT_H

#include "../../c_examples/cube_mpi.h"

#define REQUIRE(condition) require(condition, #condition, __FILE__, __LINE__)

// A collective call gives this status, and all ranks get one sentence, which has these words.
#define EXPECT(status, call, words) expect(call, status, words, __FILE__, __LINE__)
#define SUCCEEDS(call) EXPECT(AUXMAX_OK, call, "")

static inline void require(int holds, const char *what, const char *file, int line) {
  if (!holds) {
    fprintf(stderr, "%s:%d: failed: %s\nlast error: %s\n", file, line, what, auxmax_last_error());
    exit(EXIT_FAILURE);
  }
}

// FNV-1a, continued from `hash`.
static inline uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t count) {
  for (size_t i = 0; i < count; i++)
    hash = (hash ^ ((const unsigned char *)bytes)[i]) * 0x100000001b3;
  return hash;
}

static inline int is_same_on_all_ranks(auxmax_status status) {
  const char *sentence = status == AUXMAX_OK ? "" : auxmax_last_error();
  int64_t hash = (int64_t)(hash_bytes(status, sentence, strlen(sentence)) >> 1);
  int64_t bounds[2] = {hash, -hash};
  MPI_Allreduce(MPI_IN_PLACE, bounds, 2, MPI_INT64_T, MPI_MAX, MPI_COMM_WORLD);
  return bounds[0] == -bounds[1];
}

static inline void expect(auxmax_status got, auxmax_status wanted, const char *words,
                          const char *file, int line) {
  if (got != wanted)
    fprintf(stderr, "the status is %d, not %d\n", got, wanted);
  require(got == wanted, "the status", file, line);
  require(strstr(auxmax_last_error(), words) != NULL, words, file, line);
  require(is_same_on_all_ranks(got), "the ranks agree", file, line);
}

static inline int rank_in(MPI_Comm comm) {
  int rank;
  MPI_Comm_rank(comm, &rank);
  return rank;
}

static inline int size_of(MPI_Comm comm) {
  int size;
  MPI_Comm_size(comm, &size);
  return size;
}

// Sets up and solves, and checks the residual.
static inline void require_solution(auxmax_solver *solver, const Cube *cube, MPI_Comm comm) {
  double *x = (double *)zeros(cube->edges, sizeof(double));
  REQUIRE(auxmax_set_options(solver, "tolerance=1e-8 max_iterations=40") == AUXMAX_OK);
  REQUIRE(auxmax_setup(solver) == AUXMAX_OK);
  REQUIRE(auxmax_solve(solver, cube->edges, cube->rhs, x) == AUXMAX_OK);
  REQUIRE(cube_residual(cube, comm, cube->rhs, x) <= 1e-8);
  free(x);
}

#endif
