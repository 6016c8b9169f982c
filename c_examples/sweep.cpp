// A frequency sweep with two ports, against its closed form.
//
// The unit cube is a square guide along z that is shorted at both ends and filled with a lossy
// dielectric. Each port is a sheet of current across it, with the shape of its first mode, so the field
// is E_y = f(z) sin(pi x), where -f'' + (pi^2 - k^2 epsilon) f = delta(z - z_port).
//
//   sweep [CELLS]
//
// It prints the response at one port to the current in the other, and checks that the error of all
// four responses falls as the square of the mesh width.
#include <mpi.h>

#include <algorithm>
#include <auxmax.hpp>
#include <complex>

#include "cube.h"

using Complex = std::complex<double>;

constexpr double pi = 3.14159265358979323846;
constexpr Complex epsilon{1, -0.1};
constexpr int ports = 2;
constexpr double port_at[ports] = {0.25, 0.5};

// The integral of one port's current times the other's field.
static Complex exact_response(double k, int p, int q) {
  Complex gamma = std::sqrt(pi * pi - k * k * epsilon);
  auto [near, far] = std::minmax(port_at[p], port_at[q]);
  return std::sinh(gamma * near) * std::sinh(gamma * (1 - far)) / (2.0 * gamma * std::sinh(gamma));
}

// This rank's rows of the ports' right-hand sides, one after the other.
static std::vector<Complex> currents(const Cube &cube, int n) {
  std::vector<Complex> b(ports * cube.edges);
  for (int p = 0; p < ports; p++)
    for (int x = 1; x < n; x++)
      for (int y = 0; y < n; y++) {
        int64_t row = edge_number(n, {{x, y, int(port_at[p] * n)}}, 1) - cube.first_edge;
        if (0 <= row && row < cube.edges)
          b[p * cube.edges + row] = std::sin(pi * x / n) / n;
      }
  return b;
}

// Returns the largest relative error of a response.
static double sweep(int n, int rank, int ranks, bool prints) {
  // The two matrices have one pattern, so K - k^2 epsilon M is a sum of their values.
  Cube cube = cube_assemble(n, 1, 0, rank, ranks), mass = cube_assemble(n, 0, 1, rank, ranks);
  const Csr &a = cube.matrix, &g = cube.gradient;
  std::vector<Complex> values(a.values, a.values + a.entries), b = currents(cube, n), x(b.size());

  auxmax::Solver solver(MPI_COMM_WORLD);
  solver.set_complex_matrix({
      cube.first_edge, {a.starts, cube.edges + 1}, {a.columns, a.entries}, values});
  solver.set_gradient(
      {cube.first_edge, {g.starts, cube.edges + 1}, {g.columns, g.entries}, {g.values, g.entries}},
      {cube.first_node, cube.nodes});
  solver.set_coordinates(3, {cube.coordinates, 3 * cube.nodes});

  double worst = 0;
  for (double k = 0.25; k <= 6; k += 0.25) {
    for (int64_t entry = 0; entry < a.entries; entry++)
      values[entry] = a.values[entry] - k * k * epsilon * mass.matrix.values[entry];
    solver.update(values);
    solver.solve_many(ports, b, x);

    Complex response[ports][ports] = {};
    for (int p = 0; p < ports; p++)
      for (int q = 0; q < ports; q++) {
        for (int64_t row = 0; row < cube.edges; row++)
          response[p][q] += b[p * cube.edges + row] * x[q * cube.edges + row];
        MPI_Allreduce(MPI_IN_PLACE, &response[p][q], 2, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
        Complex exact = exact_response(k, p, q);
        worst = std::max(worst, std::abs(response[p][q] - exact) / std::abs(exact_response(k, 0, 1)));
      }
    if (prints)
      printf("%5.2f %10.5f %10.5f %10.5f %10.5f %10d\n", k, response[0][1].real(),
             response[0][1].imag(), exact_response(k, 0, 1).real(), exact_response(k, 0, 1).imag(),
             solver.iterations());
  }
  cube_free(&cube);
  cube_free(&mass);
  return worst;
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  int rank, ranks;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  // The ports must lie in planes of nodes on both meshes.
  int n = std::max(argc > 1 ? atoi(argv[1]) / 8 : 2, 1) * 8;

  bool is_right = false;
  try {
    if (rank == 0)
      printf("    k       real  imaginary      exact      exact iterations\n");
    double fine = sweep(n, rank, ranks, rank == 0), coarse = sweep(n / 2, rank, ranks, false);
    is_right = 3.5 < coarse / fine && coarse / fine < 4.5;
    if (rank == 0)
      printf("the largest error is %.2g with %d cells and %.2g with %d\n", coarse, n / 2, fine, n);
  } catch (const std::exception &error) {
    fprintf(stderr, "auxmax: %s\n", error.what());
  }
  MPI_Finalize();
  return is_right ? EXIT_SUCCESS : EXIT_FAILURE;
}
