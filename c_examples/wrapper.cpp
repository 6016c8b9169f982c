// The C++ wrapper under MPI: containers in, exceptions out, and a solver that frees itself.
#include <auxmax.hpp>
#include <iostream>

#include "cube_mpi.h"

static auxmax::Rows<> rows_of(const Cube &cube, const Csr &csr) {
  return {cube.first_edge,
          {csr.starts, cube.edges + 1},
          {csr.columns, csr.entries},
          {csr.values, csr.entries}};
}

static double solve(const Cube &cube, bool prints) {
  std::vector<double> b(cube.rhs, cube.rhs + cube.edges), x(b.size());

  auxmax::Solver solver(MPI_COMM_WORLD);
  solver.set_options("tolerance=1e-8");
  solver.set_matrix(rows_of(cube, cube.matrix));
  solver.set_gradient(rows_of(cube, cube.gradient), {cube.first_node, cube.nodes});
  solver.set_coordinates(3, {cube.coordinates, 3 * cube.nodes});
  solver.setup();
  solver.solve(b, x);

  if (prints)
    std::cout << solver.summary() << '\n';
  return cube_residual(&cube, MPI_COMM_WORLD, b.data(), x.data());
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  int rank, ranks;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  Cube cube = cube_assemble(8, 1, 1, rank, ranks);

  double residual = 1;
  try {
    residual = solve(cube, rank == 0);
    if (rank == 0)
      std::cout << "this program finds a relative residual of " << residual << '\n';
  } catch (const auxmax::Error &error) {
    if (rank == 0)
      std::cerr << "auxmax: " << error.what() << '\n';
  }

  cube_free(&cube);
  MPI_Finalize();
  return residual <= 1e-8 ? EXIT_SUCCESS : EXIT_FAILURE;
}
