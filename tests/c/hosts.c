// Hosts that trap floating-point exceptions, have MPI's errors returned, or are short of memory.
#define _GNU_SOURCE
#include <fenv.h>
#include <malloc.h>
#include <sys/resource.h>
#include <unistd.h>

#include "expect.h"

static Cube cube;
static auxmax_solver *solver;
static double *b, *x;
enum { SIDES = 3 };

static auxmax_status set_matrix(void) {
  const Csr *a = &cube.matrix;
  return auxmax_set_matrix(solver, cube.first_edge, cube.edges, a->entries, a->starts, a->columns,
                           a->values);
}

static auxmax_status set_up(void) { return auxmax_setup(solver); }
static auxmax_status update(void) {
  return auxmax_update(solver, cube.matrix.entries, cube.matrix.values);
}
static auxmax_status apply(void) { return auxmax_apply(solver, cube.edges, b, x); }
static auxmax_status solve(void) { return auxmax_solve(solver, cube.edges, b, x); }
static auxmax_status solve_many(void) { return auxmax_solve_many(solver, SIDES, cube.edges, b, x); }

// Calls `step` with more and more address space to spare on the last rank, until it succeeds. No
// limit may end the process, so the one that is first accepted must be enough.
static void under_rising_limits(auxmax_status (*step)(void)) {
  struct rlimit generous, tight;
  REQUIRE(getrlimit(RLIMIT_AS, &generous) == 0);
  tight = generous;
  int refusals = 0;
  for (rlim_t spare = 500000;; spare += spare / 16, refusals++) {
    unsigned long pages;
    FILE *sizes = fopen("/proc/self/statm", "r");
    REQUIRE(fscanf(sizes, "%lu", &pages) == 1 && fclose(sizes) == 0);
    tight.rlim_cur = pages * (rlim_t)sysconf(_SC_PAGESIZE) + spare;
    if (rank_in(MPI_COMM_WORLD) == size_of(MPI_COMM_WORLD) - 1)
      REQUIRE(setrlimit(RLIMIT_AS, &tight) == 0);
    const auxmax_status status = step();
    REQUIRE(setrlimit(RLIMIT_AS, &generous) == 0 && is_same_on_all_ranks(status));
    if (status == AUXMAX_OK)
      break;
    REQUIRE(strstr(auxmax_last_error(), "raise its memory limit") && status == AUXMAX_OUT_OF_MEMORY);
  }
  // An update may find its room by giving up the old preconditioner.
  REQUIRE(refusals > 0 || step == update);
}

static void short_of_memory(const char *options) {
  REQUIRE(auxmax_create(MPI_COMM_WORLD, &solver) == AUXMAX_OK);
  REQUIRE(auxmax_set_options(solver, options) == AUXMAX_OK);
  under_rising_limits(set_matrix);
  cube_hand_over(&cube, solver);
  auxmax_status (*steps[])(void) = {set_up, apply, solve, update, solve_many};
  for (int k = 0; k < 5; k++)
    under_rising_limits(steps[k]);
  REQUIRE(cube_residual(&cube, MPI_COMM_WORLD, b, x) <= 1e-6);
  auxmax_destroy(solver);
}

static void with_traps(void) {
  const int traps = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW;
  feclearexcept(traps);
  // Some processors have none.
  const int enabled = feenableexcept(traps) < 0 ? 0 : traps;
  REQUIRE(auxmax_create(MPI_COMM_WORLD, &solver) == AUXMAX_OK);
  REQUIRE(auxmax_set_options(solver, "threads=2") == AUXMAX_OK);
  cube_hand_over(&cube, solver);
  require_solution(solver, &cube, MPI_COMM_WORLD);
  b[0] = INFINITY;
  REQUIRE(solve() == AUXMAX_NOT_FINITE);
  REQUIRE(fegetexcept() == enabled && !fetestexcept(traps));
  fedisableexcept(traps);
  auxmax_destroy(solver);
}

// MPI's profiling interface shows which communicator the library makes.
static MPI_Comm duplicate;

int MPI_Comm_dup(MPI_Comm comm, MPI_Comm *made) {
  const int status = PMPI_Comm_dup(comm, made);
  duplicate = *made;
  return status;
}

static void with_errors_returned(void) {
  MPI_Errhandler ours, hosts;
  MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
  REQUIRE(auxmax_create(MPI_COMM_WORLD, &solver) == AUXMAX_OK);
  MPI_Comm_get_errhandler(duplicate, &ours);
  MPI_Comm_get_errhandler(MPI_COMM_WORLD, &hosts);
  REQUIRE(ours == MPI_ERRORS_ARE_FATAL && hosts == MPI_ERRORS_RETURN);
  auxmax_destroy(solver);
}

int main(int argc, char **argv) {
  int level;
  // Large blocks then go back to the system, and no step can live on what an earlier one freed.
  mallopt(M_MMAP_THRESHOLD, 1 << 16);
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &level);
  const int ranks = size_of(MPI_COMM_WORLD);
  cube = cube_assemble(ranks == 1 ? 20 : 28, 1, 1, rank_in(MPI_COMM_WORLD), ranks);
  b = zeros(SIDES * cube.edges, sizeof(double)), x = zeros(SIDES * cube.edges, sizeof(double));
  for (int64_t i = 0; i < SIDES * cube.edges; i++)
    b[i] = cube.rhs[i % cube.edges];
  short_of_memory("tolerance=1e-6");
  short_of_memory("tolerance=1e-6 cycle=SGPGS krylov=gmres restart=200");
  with_errors_returned();
  with_traps();
  return MPI_Finalize();
}
