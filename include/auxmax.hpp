// auxmax for C++17: a solver that owns its handle, takes containers and throws on failure.
//
// Each method is the function of auxmax.h with the same name, and is collective if that is. A
// collective one throws on all ranks or on none.
#ifndef AUXMAX_HPP
#define AUXMAX_HPP

#include <algorithm>
#include <array>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <memory>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "auxmax.h"

namespace auxmax {

using Complex = std::complex<double>;

// A failed call: what() is its sentence.
class Error : public std::runtime_error {
public:
  Error(auxmax_status status, const char *sentence) : runtime_error(sentence), status_(status) {}
  auxmax_status status() const noexcept { return status_; }

private:
  auxmax_status status_;
};

// A view of an array: a contiguous container, or {pointer, size}.
template <class T> struct Span {
  T *data = nullptr;
  std::int64_t size = 0;

  Span() = default;

  template <class Size, class = std::enable_if_t<std::is_integral_v<Size>>>
  Span(T *first, Size count) : data(first), size(static_cast<std::int64_t>(count)) {}

  template <class Container, class = std::enable_if_t<std::is_convertible_v<
                                 decltype(std::data(std::declval<Container &>())), T *>>>
  Span(Container &&items) : Span(std::data(items), std::size(items)) {}
};

// Row starts or column numbers of any integer type. An int64_t array is viewed, another copied.
class Indices {
public:
  template <class Index, class Size, class = std::enable_if_t<std::is_integral_v<Size>>>
  Indices(const Index *first, Size count) {
    static_assert(std::is_integral_v<Index>, "indices are integers");
    if constexpr (std::is_same_v<Index, std::int64_t>)
      view_ = {first, count};
    else
      copy_.assign(first, first + count);
  }

  template <class Container, class = decltype(std::data(std::declval<const Container &>()))>
  Indices(const Container &items) : Indices(std::data(items), std::size(items)) {}

  Span<const std::int64_t> span() const { return copy_.empty() ? view_ : copy_; }

private:
  Span<const std::int64_t> view_;
  std::vector<std::int64_t> copy_;
};

// A rank's rows of a matrix, from row `first` on. It views the arrays, which must outlive it.
template <class T = double> struct Rows {
  std::int64_t first;
  Indices starts, columns;
  Span<const T> values;

  std::int64_t count() const { return std::max<std::int64_t>(starts.span().size - 1, 0); }

  // No more than the arrays hold: if `starts` promises more, all ranks hear of it.
  std::int64_t entries() const {
    std::int64_t promised = count() > 0 ? starts.span().data[count()] : 0;
    return std::min({promised, columns.span().size, values.size});
  }
};

// The nodes that a rank owns.
struct Nodes {
  std::int64_t first, count;
};

class Solver {
public:
  // For one process alone. It never calls MPI.
  Solver() : Solver(Create{}, auxmax_create_serial) {}
#ifdef MPI_VERSION
  explicit Solver(MPI_Comm comm) : Solver(Create{}, auxmax_create, comm) {}
#endif

  // For the functions of auxmax.h. The solver still owns it.
  auxmax_solver *handle() const noexcept { return handle_.get(); }

  void set_option(const std::string &name, const std::string &value) {
    call(auxmax_set_option, name.c_str(), value.c_str());
  }
  void set_options(const std::string &words) { call(auxmax_set_options, words.c_str()); }

  void set_matrix(const Rows<> &a) { call_on(auxmax_set_matrix, a); }
  void set_gradient(const Rows<> &g, Nodes nodes) {
    call_on(auxmax_set_gradient, g, nodes.first, nodes.count);
  }
  void set_coordinates(int dimension, Span<const double> table) {
    call(auxmax_set_coordinates, dimension, rows_of(table.size, dimension), table.data);
  }
  void set_constant_fields(int dimension, Span<const double> table) {
    call(auxmax_set_constant_fields, dimension, rows_of(table.size, dimension), table.data);
  }
  void set_interpolation(int dimension, const Rows<> &pi, Nodes nodes) {
    call_on(after(auxmax_set_interpolation, dimension), pi, nodes.first, nodes.count);
  }
  void set_interpolation_components(const std::vector<Rows<>> &components, Nodes nodes) {
    int dimension = static_cast<int>(components.size());
    call_on_all(after(auxmax_set_interpolation_components, dimension), components, nodes);
  }

  void set_curl(const Rows<> &c, Nodes edges) {
    call_on(auxmax_set_curl, c, edges.first, edges.count);
  }
  void set_face_interpolation(const Rows<> &pi, Nodes nodes) {
    call_on(auxmax_set_face_interpolation, pi, nodes.first, nodes.count);
  }
  void set_face_interpolation_components(const std::array<Rows<>, 3> &components, Nodes nodes) {
    call_on_all(auxmax_set_face_interpolation_components, components, nodes);
  }

  void set_complex_matrix(const Rows<Complex> &a) { call_on(auxmax_set_complex_matrix, a); }
  void set_companion(const Rows<> &companion) { call_on(auxmax_set_companion, companion); }
  void clear_companion() { call(auxmax_clear_companion); }

  void set_alpha_poisson(const Rows<> &a) { call_on(auxmax_set_alpha_poisson, a); }
  void set_beta_poisson(const Rows<> &a) { call_on(auxmax_set_beta_poisson, a); }
  void set_prolongation(int level, const Rows<> &p, Nodes coarse) {
    call_on(after(auxmax_set_prolongation, level), p, coarse.first, coarse.count);
  }
  void set_grid(Span<const double> x_lines, Span<const double> y_lines) {
    call(auxmax_set_grid, x_lines.size, x_lines.data, y_lines.size, y_lines.data);
  }
  void set_masses(const Rows<> &edge_mass, Span<const double> lumped) {
    call_on(auxmax_set_masses, edge_mass, lumped.size, lumped.data);
  }

  void setup() { call(auxmax_setup); }
  void update(Span<const double> values) { call(auxmax_update, values.size, values.data); }
  void update(Span<const Complex> values) { call(auxmax_update_complex, values.size, values.data); }

  // A solve that falls short throws too; `x` then holds the best iterate, and result() its figures.
  void solve(Span<const double> b, Span<double> x) { map(auxmax_solve, b, x); }
  void solve(Span<const Complex> b, Span<Complex> x) { map(auxmax_solve_complex, b, x); }
  void solve_many(int count, Span<const double> b, Span<double> x) {
    call(auxmax_solve_many, count, rows_of(common(b.size, x.size), count), b.data, x.data);
  }
  void solve_many(int count, Span<const Complex> b, Span<Complex> x) {
    call(auxmax_solve_many_complex, count, rows_of(common(b.size, x.size), count), b.data, x.data);
  }
  void apply(Span<const double> r, Span<double> z) { map(auxmax_apply, r, z); }
  void apply(Span<const Complex> r, Span<Complex> z) { map(auxmax_apply_complex, r, z); }

  // As many modes are found as `eigenvalues` has room for.
  void eigenmodes(const Rows<> &mass, Span<double> eigenvalues, Span<double> modes) {
    bool fits = modes.size == eigenvalues.size * mass.count();
    int count = static_cast<int>(fits ? eigenvalues.size : mismatch);
    call_on(auxmax_eigenmodes, mass, count, eigenvalues.data, modes.data);
  }

  std::string summary() const { return auxmax_summary(handle()); }
  int iterations(int rhs = 0) const { return static_cast<int>(result("iterations", rhs)); }
  double residual(int rhs = 0) const { return result("residual", rhs); }
  std::vector<double> history(int rhs = 0) const {
    std::vector<double> residuals;
    for (int iteration = 0; iteration <= iterations(rhs); iteration++)
      residuals.push_back(get(auxmax_get_history, rhs, iteration));
    return residuals;
  }
  double result(const char *name, int rhs = 0) const { return get(auxmax_get_result, rhs, name); }
  double report(const char *name) const { return get(auxmax_get_report, name); }
  double hierarchy(int index, const char *name) const {
    return get(auxmax_get_hierarchy, index, name);
  }
  double level(int hierarchy, int depth, const char *name) const {
    return get(auxmax_get_level, hierarchy, depth, name);
  }

private:
  struct Create {};
  struct Destroy {
    void operator()(auxmax_solver *solver) const noexcept { auxmax_destroy(solver); }
  };
  std::unique_ptr<auxmax_solver, Destroy> handle_;

  // Containers whose sizes do not fit are passed on as a negative size, for all ranks to refuse.
  static constexpr std::int64_t mismatch = -1;
  static std::int64_t common(std::int64_t a, std::int64_t b) { return a == b ? a : mismatch; }
  static std::int64_t rows_of(std::int64_t size, int width) {
    return width > 0 && size % width == 0 ? size / width : mismatch;
  }

  static void check(auxmax_status status) {
    if (status != AUXMAX_OK)
      throw Error(status, auxmax_last_error());
  }

  template <class F, class... A> Solver(Create, F create, A... arguments) {
    auxmax_solver *solver = nullptr;
    check(create(arguments..., &solver));
    handle_.reset(solver);
  }

  template <class F, class List> void call_on_all(F function, const List &components, Nodes nodes) {
    std::vector<std::int64_t> entries;
    std::vector<const std::int64_t *> starts, columns;
    std::vector<const double *> values;
    std::int64_t first = components.empty() ? 0 : components[0].first;
    std::int64_t rows = components.empty() ? 0 : components[0].count();
    for (const Rows<> &pi : components) {
      rows = pi.first == first ? common(rows, pi.count()) : mismatch;
      entries.push_back(pi.entries());
      starts.push_back(pi.starts.span().data);
      columns.push_back(pi.columns.span().data);
      values.push_back(pi.values.data);
    }
    call(function, first, rows, entries.data(), starts.data(), columns.data(), values.data(),
         nodes.first, nodes.count);
  }

  template <class F, class... A> void call(F function, A... arguments) const {
    check(function(handle(), arguments...));
  }

  template <class F, class T, class... A> void call_on(F function, const Rows<T> &a, A... more) {
    call(function, a.first, a.count(), a.entries(), a.starts.span().data, a.columns.span().data,
         a.values.data, more...);
  }

  // A function with a number between the handle and its matrix.
  template <class F> struct After {
    F function;
    int number;
    template <class... A> auxmax_status operator()(auxmax_solver *solver, A... rest) const {
      return function(solver, number, rest...);
    }
  };
  template <class F> static After<F> after(F function, int number) { return {function, number}; }

  template <class F, class T> void map(F function, Span<const T> input, Span<T> output) {
    call(function, common(input.size, output.size), input.data, output.data);
  }

  template <class F, class... A> double get(F function, A... arguments) const {
    double value = 0;
    call(function, arguments..., &value);
    return value;
  }
};

} // namespace auxmax

#endif
