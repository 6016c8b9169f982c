// What the C++ wrapper adds to the C API: containers, index types, exceptions and ownership.
#include <auxmax.hpp>
#include <numeric>

#include "../../c_examples/cube_faces.h"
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

  // Beside the identity as M, the matrix has the eigenvalue 1 / 5 from its mass term.
  std::vector<int> steps(b.size() + 1), diagonal(b.size());
  std::iota(steps.begin(), steps.end(), 0);
  std::iota(diagonal.begin(), diagonal.end(), static_cast<int>(cube.first_edge));
  Vector ones(b.size(), 1), eigenvalues(1);
  auxmax::Rows<> mass{cube.first_edge, steps, diagonal, ones};
  Vector mode(b.size());
  solver.eigenmodes(mass, eigenvalues, mode);
  REQUIRE(std::abs(eigenvalues[0] - 0.2 - 40 * std::pow(std::sin(std::acos(-1.0) / 10), 2)) < 1e-8);
  EXPECT(AUXMAX_SIZE_MISMATCH, status_of([&] { solver.eigenmodes(mass, eigenvalues, shorter); }),
         "`count`");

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

static void test_faces(const Cube &cube) {
  Faces all = faces_assemble(&cube, 5);
  Narrow a(all.matrix, all.faces), c(all.curl, all.faces), g(cube.gradient, cube.edges);
  Vector x(all.faces);
  auxmax::Solver solver(MPI_COMM_WORLD);
  solver.set_matrix({all.first_face, a.starts, a.columns, a.values});
  solver.set_curl({all.first_face, c.starts, c.columns, c.values}, {cube.first_edge, cube.edges});
  solver.set_gradient({cube.first_edge, g.starts, g.columns, g.values}, {cube.first_node, cube.nodes});
  solver.set_coordinates(3, Vector(cube.coordinates, cube.coordinates + 3 * cube.nodes));
  solver.setup();
  solver.solve(Vector(all.rhs, all.rhs + all.faces), x);
  for (size_t i = 0; i < x.size(); i++)
    REQUIRE(std::abs(x[i] - all.exact[i]) <= 0.04 * std::abs(all.exact[i]));
  faces_free(&all);
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  Cube cube = cube_assemble(5, 1, 1, rank_in(MPI_COMM_WORLD), size_of(MPI_COMM_WORLD));
  test(cube, rank_in(MPI_COMM_WORLD) == size_of(MPI_COMM_WORLD) - 1);
  test_faces(cube);
  cube_free(&cube);
  MPI_Finalize();
}
