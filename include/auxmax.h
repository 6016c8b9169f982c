// auxmax: algebraic multigrid for curl(alpha curl u) + beta u on edge elements.
//
// Create a solver; set the matrix, the discrete gradient and one form of the geometry; set up;
// solve or apply any number of times; destroy.
//
// Statuses. A call returns AUXMAX_OK, which is 0, or a status that auxmax_last_error explains.
// After a failure the solver can be corrected and used.
//
// Ownership. The caller owns every array and string that it passes. auxmax copies what it needs
// before a call returns, keeps no pointer, and writes only to the outputs. A pointer must point to
// as many items as the call's sizes say, and may be NULL where that is none. Strings that auxmax
// returns are its own: do not free them.
//
// Ranks. All ranks of a solver make each collective call, in the same order, and all get the same
// status and sentence: a mistake on one rank is returned on all. Only a NULL solver, which leads to
// no other rank, is refused on its rank alone. A local call does not communicate.
//
// Threads. One thread may use a solver at a time. auxmax calls MPI only from the calling thread.
//
// Matrices. A rank passes the `rows` rows from `first_row`, with `entries` entries in all. Its row
// i has those from `starts[i]` up to `starts[i + 1]` of `columns` and `values`; `starts[0]` is 0
// and `starts[rows]` is `entries`. Columns are global numbers; they need no order, and repeated
// ones add up. The ranks' ranges must cover all rows once, in any order; empty ones are allowed.
// Nodes are shared out in the same way, independently of the rows.
//
// MPI. This header includes <mpi.h> where the compiler finds it, unless AUXMAX_NO_MPI is defined.
// Only auxmax_create needs it.

#ifndef AUXMAX_H
#define AUXMAX_H

// cbindgen writes this file from src/capi: edit that, and run `make header`.

#include <stdint.h>

#if !defined(AUXMAX_NO_MPI) && defined(__has_include)
#if __has_include(<mpi.h>)
#include <mpi.h>
#endif
#endif

// A real part followed by an imaginary one.
#ifdef __cplusplus
extern "C++" {
#include <complex>
}
typedef std::complex<double> auxmax_complex;
#else
typedef double _Complex auxmax_complex;
#endif

// The result of a call. The numbers never change; later versions may add more.
typedef enum {
  // Success.
  AUXMAX_OK = 0,
  // A required pointer is null.
  AUXMAX_NULL_POINTER = 1,
  // A call came before one that it depends on.
  AUXMAX_OUT_OF_ORDER = 2,
  // A size is negative, or two that must agree do not.
  AUXMAX_SIZE_MISMATCH = 3,
  // A column number, a row start or the index of a query is out of range.
  AUXMAX_INDEX_OUT_OF_RANGE = 4,
  // The ranks' ranges leave a gap or overlap.
  AUXMAX_BAD_PARTITION = 5,
  // An input holds NaN or an infinity.
  AUXMAX_NOT_FINITE = 6,
  // No option or query has this name.
  AUXMAX_UNKNOWN_OPTION = 7,
  // An option or argument has a value that it cannot take.
  AUXMAX_INVALID_VALUE = 8,
  // The chosen method needs an input that was not given.
  AUXMAX_MISSING_INPUT = 9,
  // The ranks made different calls, or have different options.
  AUXMAX_RANKS_DISAGREE = 10,
  // The discrete gradient does not belong to the matrix.
  AUXMAX_GRADIENT_MISMATCH = 11,
  // The coordinates or interpolations describe no geometry.
  AUXMAX_DEGENERATE_GEOMETRY = 12,
  // The method needs a symmetric matrix.
  AUXMAX_UNSYMMETRIC = 13,
  // The method needs a positive semidefinite matrix.
  AUXMAX_INDEFINITE = 14,
  // The system is singular and the right-hand side is not in its range.
  AUXMAX_INCOMPATIBLE_RHS = 15,
  // The tolerance is below what rounding allows.
  AUXMAX_ROUNDING_FLOOR = 16,
  // The iteration limit came before the tolerance.
  AUXMAX_ITERATION_LIMIT = 17,
  // The Krylov method broke down.
  AUXMAX_BREAKDOWN = 18,
  // A file could not be read or written.
  AUXMAX_IO = 19,
  // MPI is not running, or the communicator is not valid.
  AUXMAX_MPI = 20,
  // A defect in auxmax.
  AUXMAX_INTERNAL = 21,
  // A rank cannot get the memory that the call may need.
  AUXMAX_OUT_OF_MEMORY = 22,
  // The caller's monitor stopped the solve. Only Rust and Python set one.
  AUXMAX_INTERRUPTED = 23,
} auxmax_status;

// A solver for one distributed system.
typedef struct auxmax_solver auxmax_solver;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The cause of this thread's last failed call and, where there is one, the remedy, as a sentence.
// It is empty before the first failure, and valid until the next one. Local.
const char *auxmax_last_error(void);

// The version of the library, such as "1.2.3". Local.
const char *auxmax_version(void);

#if defined(MPI_VERSION)
// Makes a solver on the ranks of `comm`, with the options in the environment's AUXMAX_OPTIONS.
// It communicates on a duplicate, so `comm` may be freed. After a failure `*solver` is NULL.
// Collective.
auxmax_status auxmax_create(MPI_Comm comm, auxmax_solver **solver);
#endif

// As auxmax_create, from the integer that MPI_Comm_c2f gives and Fortran uses. Collective.
auxmax_status auxmax_create_fortran(int comm, auxmax_solver **solver);

// As auxmax_create, for one process alone. Such a solver never calls MPI.
auxmax_status auxmax_create_serial(auxmax_solver **solver);

// Frees a solver, before or after MPI_Finalize. NULL is allowed. Collective.
void auxmax_destroy(auxmax_solver *solver);

// Sets one of the options that `auxmax options` lists. Collective.
auxmax_status auxmax_set_option(auxmax_solver *solver, const char *name, const char *value);

// Sets options from words such as "tolerance=1e-8 threads=2": all of them, or none. Collective.
auxmax_status auxmax_set_options(auxmax_solver *solver, const char *words);

// With `base` 1, later calls count rows, nodes, columns and row starts from 1, as Fortran does.
// The default is 0. The indices of queries, and the rows that sentences name, always count from 0.
// Collective.
auxmax_status auxmax_set_index_base(auxmax_solver *solver, int base);

// Sets this rank's rows of the matrix, with both triangles. Collective.
auxmax_status auxmax_set_matrix(auxmax_solver *solver,
                                int64_t first_row,
                                int64_t rows,
                                int64_t entries,
                                const int64_t *starts,
                                const int64_t *columns,
                                const double *values);

// Sets the discrete gradient, which has a row for each row of the matrix and a column for each
// node. This rank owns the `nodes` nodes from `first_node`. Collective.
auxmax_status auxmax_set_gradient(auxmax_solver *solver,
                                  int64_t first_row,
                                  int64_t rows,
                                  int64_t entries,
                                  const int64_t *starts,
                                  const int64_t *columns,
                                  const double *values,
                                  int64_t first_node,
                                  int64_t nodes);

// Sets the geometry of lowest-order elements: `table[dimension * i + c]` is coordinate `c` of the
// rank's node `i`. This and the next three calls replace each other. Collective.
auxmax_status auxmax_set_coordinates(auxmax_solver *solver,
                                     int dimension,
                                     int64_t nodes,
                                     const double *table);

// Sets the geometry of lowest-order elements: `table[dimension * i + c]` is the coefficient, on
// the rank's edge `i`, of the constant unit field along axis `c`. Collective.
auxmax_status auxmax_set_constant_fields(auxmax_solver *solver,
                                         int dimension,
                                         int64_t rows,
                                         const double *table);

// Sets the geometry of elements of any order, with hanging nodes or not: the interpolation Pi of
// nodal vector fields into the edge space. Its columns go node by node, `dimension` for each.
// `first_node` and `nodes` are as for the gradient. Collective.
auxmax_status auxmax_set_interpolation(auxmax_solver *solver,
                                       int dimension,
                                       int64_t first_row,
                                       int64_t rows,
                                       int64_t entries,
                                       const int64_t *starts,
                                       const int64_t *columns,
                                       const double *values,
                                       int64_t first_node,
                                       int64_t nodes);

// As auxmax_set_interpolation, with one matrix of the gradient's shape for each component:
// `entries`, `starts`, `columns` and `values` have `dimension` items each. Collective.
auxmax_status auxmax_set_interpolation_components(auxmax_solver *solver,
                                                  int dimension,
                                                  int64_t first_row,
                                                  int64_t rows,
                                                  const int64_t *entries,
                                                  const int64_t *const *starts,
                                                  const int64_t *const *columns,
                                                  const double *const *values,
                                                  int64_t first_node,
                                                  int64_t nodes);

// Checks the system and builds its preconditioner. If only the values of the matrix have changed
// since the last time, this does what auxmax_update does. Collective.
auxmax_status auxmax_setup(auxmax_solver *solver);

// Takes new values for the matrix, in the order of the old ones, and sets up again. It keeps the
// orderings, and each coarsening that still fits. Collective.
auxmax_status auxmax_update(auxmax_solver *solver, int64_t entries, const double *values);

// Solves A x = b, for this rank's `rows` numbers of both. It starts from zero, or from `x` under
// the option initial_guess=on.
//
// AUXMAX_OK means that the true residual was computed and is within the tolerance. If the
// iteration falls short, `x` holds the best iterate; after any other failure it is untouched.
// Collective.
auxmax_status auxmax_solve(auxmax_solver *solver, int64_t rows, const double *b, double *x);

// As auxmax_solve, for `count` right-hand sides, which share each pass over the matrices. Number
// `k` begins at `b[k * rows]` and its solution at `x[k * rows]`. Each has its own result; the
// status is that of the first that fell short. Collective.
auxmax_status auxmax_solve_many(auxmax_solver *solver,
                                int count,
                                int64_t rows,
                                const double *b,
                                double *x);

// z = B r: the preconditioner alone, for a Krylov method of the caller's. B is linear, symmetric
// and, if A is, positive definite. It stays the same until the next setup. Collective.
auxmax_status auxmax_apply(auxmax_solver *solver, int64_t rows, const double *r, double *z);

// The last setup's report and the last solve's results, as lines of text for people. The solver
// owns the text, which is valid until this is called again. Local.
const char *auxmax_summary(auxmax_solver *solver);

// A figure of right-hand side number `rhs` of the last solve, from 0: "status", "iterations",
// "gmres_iterations", which are those after COCG had stalled, or "residual", which is true and
// relative; or of all that were solved along with it: "seconds", "reductions", "messages_sent" or
// "bytes_sent". Local.
auxmax_status auxmax_get_result(auxmax_solver *solver, int rhs, const char *name, double *value);

// The relative residual of right-hand side number `rhs` after `iteration` iterations, from 0 to
// the result's "iterations". Local.
auxmax_status auxmax_get_history(auxmax_solver *solver, int rhs, int iteration, double *value);

// A figure of the last setup: "unknowns", "entries" (of the free rows), "ranks", "threads",
// "boundary_rows", "nodes", "air_nodes", "flat_nodes", "hierarchies", "reused_ordering",
// "reused_coarsening", "memory" (bytes on the busiest rank), "seconds", or "seconds.PHASE" for
// a phase that the summary names. Local.
auxmax_status auxmax_get_report(auxmax_solver *solver, const char *name, double *value);

// A figure of one multigrid hierarchy, counted from 0 in the order of the summary: "levels",
// "grid_complexity" or "operator_complexity". Local.
auxmax_status auxmax_get_hierarchy(auxmax_solver *solver,
                                   int hierarchy,
                                   const char *name,
                                   double *value);

// A figure of one level of a hierarchy, 0 being the finest: "rows", "entries", "holders" (the
// ranks, or threads of ranks, that have rows), or the most "messages" or "bytes" that one of them
// sends in a product with the level's matrix. Local.
auxmax_status auxmax_get_level(auxmax_solver *solver,
                               int hierarchy,
                               int level,
                               const char *name,
                               double *value);

// As auxmax_set_matrix, for a complex symmetric matrix such as K + i w M. Until a real matrix is
// set again, use the calls that end in _complex. Collective.
auxmax_status auxmax_set_complex_matrix(auxmax_solver *solver,
                                        int64_t first_row,
                                        int64_t rows,
                                        int64_t entries,
                                        const int64_t *starts,
                                        const int64_t *columns,
                                        const auxmax_complex *values);

// Sets a real positive semidefinite matrix to build the preconditioner on, in place of a complex
// or indefinite one: K + w^2 M + w C for K - w^2 M + i w C, with the same rows on each rank and
// the same Dirichlet rows. It is optional, and usually slower than none. Collective.
auxmax_status auxmax_set_companion(auxmax_solver *solver,
                                   int64_t first_row,
                                   int64_t rows,
                                   int64_t entries,
                                   const int64_t *starts,
                                   const int64_t *columns,
                                   const double *values);

// Forgets the companion, which otherwise outlasts updates and new matrices. Collective.
auxmax_status auxmax_clear_companion(auxmax_solver *solver);

// As auxmax_update, for a complex matrix. Collective.
auxmax_status auxmax_update_complex(auxmax_solver *solver,
                                    int64_t entries,
                                    const auxmax_complex *values);

// As auxmax_solve, for a complex matrix. Collective.
auxmax_status auxmax_solve_complex(auxmax_solver *solver,
                                   int64_t rows,
                                   const auxmax_complex *b,
                                   auxmax_complex *x);

// As auxmax_solve_many, for a complex matrix: several ports, say. Collective.
auxmax_status auxmax_solve_many_complex(auxmax_solver *solver,
                                        int count,
                                        int64_t rows,
                                        const auxmax_complex *b,
                                        auxmax_complex *x);

// As auxmax_apply, for a complex matrix. The preconditioner is complex symmetric. Collective.
auxmax_status auxmax_apply_complex(auxmax_solver *solver,
                                   int64_t rows,
                                   const auxmax_complex *r,
                                   auxmax_complex *z);

// Says that the matrix is that of (alpha div u, div v) + (beta u, v) on face elements in three
// dimensions. The discrete curl has a row for each row of the matrix and a column for each edge, of
// which this rank owns `edges` from `first_edge`. The gradient and the geometry are then those of
// these edges. Collective.
auxmax_status auxmax_set_curl(auxmax_solver *solver,
                              int64_t first_row,
                              int64_t rows,
                              int64_t entries,
                              const int64_t *starts,
                              const int64_t *columns,
                              const double *values,
                              int64_t first_edge,
                              int64_t edges);

// As auxmax_set_interpolation in three dimensions, into the faces. Lowest-order elements need none.
// Collective.
auxmax_status auxmax_set_face_interpolation(auxmax_solver *solver,
                                            int64_t first_row,
                                            int64_t rows,
                                            int64_t entries,
                                            const int64_t *starts,
                                            const int64_t *columns,
                                            const double *values,
                                            int64_t first_node,
                                            int64_t nodes);

// As auxmax_set_face_interpolation, with one matrix for each component: `entries`, `starts`,
// `columns` and `values` have three items each. Collective.
auxmax_status auxmax_set_face_interpolation_components(auxmax_solver *solver,
                                                       int64_t first_row,
                                                       int64_t rows,
                                                       const int64_t *entries,
                                                       const int64_t *const *starts,
                                                       const int64_t *const *columns,
                                                       const double *const *values,
                                                       int64_t first_node,
                                                       int64_t nodes);

// Finds the `count` lowest non-zero eigenvalues of A u = lambda M u, where A is the curl-curl matrix
// that was set up, and the first arguments are this rank's rows of M. Mode `k` begins at
// `modes[k * rows]`. The modes are orthonormal in M and zero on the Dirichlet rows of A, and each has
// its own result.
//
// AUXMAX_OK means that each residual is within the tolerance, relative to lambda M u. If the iteration
// falls short, the outputs hold its last approximations; after any other failure they are untouched.
// Collective.
auxmax_status auxmax_eigenmodes(auxmax_solver *solver,
                                int64_t first_row,
                                int64_t rows,
                                int64_t entries,
                                const int64_t *starts,
                                const int64_t *columns,
                                const double *values,
                                int count,
                                double *eigenvalues,
                                double *modes);

// Sets the nodal matrix of (alpha grad u, grad v) + (beta u, v), with a row for each owned node,
// to stand for Pi^T A Pi in each component. Kolev and Vassilevski's variants 3 to 5 need it.
// Collective.
auxmax_status auxmax_set_alpha_poisson(auxmax_solver *solver,
                                       int64_t first_row,
                                       int64_t rows,
                                       int64_t entries,
                                       const int64_t *starts,
                                       const int64_t *columns,
                                       const double *values);

// As auxmax_set_alpha_poisson, with the matrix of (beta grad u, grad v), to stand for G^T A G.
// Collective.
auxmax_status auxmax_set_beta_poisson(auxmax_solver *solver,
                                      int64_t first_row,
                                      int64_t rows,
                                      int64_t entries,
                                      const int64_t *starts,
                                      const int64_t *columns,
                                      const double *values);

// Sets the nodal prolongation into mesh `level` from mesh `level + 1`, of which this rank owns the
// `nodes` nodes from `first_node`. Mesh 0 is that of the matrix. Set the levels in order; setting
// one takes away those below it. Kolev and Vassilevski's variants 3 and 4 need one. Collective.
auxmax_status auxmax_set_prolongation(auxmax_solver *solver,
                                      int level,
                                      int64_t first_row,
                                      int64_t rows,
                                      int64_t entries,
                                      const int64_t *starts,
                                      const int64_t *columns,
                                      const double *values,
                                      int64_t first_node,
                                      int64_t nodes);

// Says that the mesh is the rectangular grid with these lines, for Jones and Lee's methods. Every
// rank gives them all, in ascending order. Collective.
auxmax_status auxmax_set_grid(auxmax_solver *solver,
                              int64_t x_count,
                              const double *x_lines,
                              int64_t y_count,
                              const double *y_lines);

// Sets the edge mass matrix M, and the lumped mass D of each of the rank's `nodes` nodes. With
// method=muenger the system is then (A + M G D^-1 G^T M) x = b. Collective.
auxmax_status auxmax_set_masses(auxmax_solver *solver,
                                int64_t first_row,
                                int64_t rows,
                                int64_t entries,
                                const int64_t *starts,
                                const int64_t *columns,
                                const double *values,
                                int64_t nodes,
                                const double *lumped);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* AUXMAX_H */
