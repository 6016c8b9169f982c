// What the C++ wrapper adds to the C API: containers, index types, exceptions and ownership.
#include <auxmax.hpp>

#include "expect.h"

using auxmax::Complex;
using Vector = std::vector<double>;

static_assert(!std::is_copy_constructible_v<auxmax::Solver>);
static_assert(std::is_nothrow_move_constructible_v<auxmax::Solver>);

// A matrix as many codes hold it, with int indices.
struct Narrow {
  std::vector<int> starts, columns;
  Vector values;
  Narrow(const Csr &a, int64_t rows)
      : starts(a.starts, a.starts + rows + 1), columns(a.columns, a.columns + a.entries),
        values(a.values, a.values + a.entries) {}
};

template <class Call> static auxmax_status status_of(Call call) {
  try {
    call();
    return AUXMAX_OK;
  } catch (const auxmax::Error &error) {
    REQUIRE(std::string(error.what()) == auxmax_last_error());
    return error.status();
  }
}

static void test(const Cube &cube, bool errs) {
  Narrow a(cube.matrix, cube.edges), g(cube.gradient, cube.edges);
  auxmax::Rows<> matrix{cube.first_edge, a.starts, a.columns, a.values};
  auxmax::Rows<> gradient{cube.first_edge, g.starts, g.columns, g.values};
  auxmax::Nodes nodes{cube.first_node, cube.nodes};
  Vector b(cube.rhs, cube.rhs + cube.edges), x(b.size()), shorter(b.size() - errs);

  auxmax::Solver first(MPI_COMM_WORLD);
  first.set_matrix(matrix);
  auxmax::Solver solver = std::move(first);
  solver.set_option("tolerance", "1e-8");
  solver.set_gradient(gradient, nodes);
  solver.set_coordinates(3, Vector(cube.coordinates, cube.coordinates + 3 * cube.nodes));
  solver.setup();
  solver.solve(b, x);
  REQUIRE(cube_residual(&cube, MPI_COMM_WORLD, b.data(), x.data()) <= 1e-8);
  REQUIRE(solver.history().front() == 1 && solver.history().back() <= 1e-8);
  REQUIRE(solver.level(0, 0, "rows") > 0 && solver.hierarchy(0, "levels") > 0);

  // Containers that are too short on one rank.
  EXPECT(AUXMAX_SIZE_MISMATCH, status_of([&] { solver.solve(b, shorter); }), "`rows`");
  EXPECT(AUXMAX_SIZE_MISMATCH, status_of([&] { solver.solve_many(1, shorter, x); }), "`rows`");
  auxmax::Rows<> cut = matrix;
  cut.values.size -= errs;
  EXPECT(AUXMAX_SIZE_MISMATCH, status_of([&] { solver.set_matrix(cut); }), "`entries`");
  EXPECT(AUXMAX_INVALID_VALUE, status_of([&] { solver.set_interpolation_components({}, nodes); }),
         "`dimension`");
  EXPECT(AUXMAX_OUT_OF_ORDER, status_of([&] { solver.set_prolongation(2, gradient, nodes); }),
         "prolongation 2");

  // (1 + i) A z = b is solved by z = x / (1 + i).
  std::vector<Complex> values, load(b.begin(), b.end()), z(b.size());
  for (double value : a.values)
    values.push_back(Complex(1, 1) * value);
  solver.set_complex_matrix({cube.first_edge, a.starts, a.columns, values});
  solver.set_companion(matrix);
  solver.setup();
  solver.solve(load, z);
  for (size_t i = 0; i < z.size(); i++)
    REQUIRE(std::abs(Complex(1, 1) * z[i] - x[i]) < 1e-6);
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  Cube cube = cube_assemble(5, 1, 1, rank_in(MPI_COMM_WORLD), size_of(MPI_COMM_WORLD));
  test(cube, rank_in(MPI_COMM_WORLD) == size_of(MPI_COMM_WORLD) - 1);
  cube_free(&cube);
  MPI_Finalize();
}
