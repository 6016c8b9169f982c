! The functions of auxmax.h, as the module in auxmax.F90 sees them.

  abstract interface
    integer(c_int) function takes_nothing(solver) bind(c)
      import
      type(c_ptr), value :: solver
    end function

    integer(c_int) function takes_square(solver, first_row, rows, entries, starts, columns, &
                                         values) bind(c)
      import
      type(c_ptr), value :: solver, starts, columns, values
      integer(c_int64_t), value :: first_row, rows, entries
    end function

    integer(c_int) function takes_rectangular(solver, first_row, rows, entries, starts, columns, &
                                              values, first_node, nodes) bind(c)
      import
      type(c_ptr), value :: solver, starts, columns, values
      integer(c_int64_t), value :: first_row, rows, entries, first_node, nodes
    end function

    integer(c_int) function takes_numbered(solver, number, first_row, rows, entries, starts, &
                                           columns, values, first_node, nodes) bind(c)
      import
      type(c_ptr), value :: solver, starts, columns, values
      integer(c_int), value :: number
      integer(c_int64_t), value :: first_row, rows, entries, first_node, nodes
    end function

    integer(c_int) function takes_table(solver, dimension, rows, table) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: dimension
      integer(c_int64_t), value :: rows
      real(c_double), intent(in) :: table(*)
    end function

    integer(c_int) function maps_real(solver, rows, input, output) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: rows
      real(c_double), intent(in) :: input(*)
      real(c_double), intent(inout) :: output(*)
    end function

    integer(c_int) function maps_complex(solver, rows, input, output) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: rows
      complex(c_double_complex), intent(in) :: input(*)
      complex(c_double_complex), intent(inout) :: output(*)
    end function

    integer(c_int) function gets_by_index(solver, index, name, value) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: index
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), intent(out) :: value
    end function

    type(c_ptr) function gives_text() bind(c)
      import
    end function
  end interface

  procedure(takes_nothing), bind(c, name='auxmax_setup') :: c_setup
  procedure(takes_nothing), bind(c, name='auxmax_clear_companion') :: c_clear_companion
  procedure(takes_square), bind(c, name='auxmax_set_matrix') :: c_set_matrix
  procedure(takes_square), bind(c, name='auxmax_set_companion') :: c_set_companion
  procedure(takes_square), bind(c, name='auxmax_set_alpha_poisson') :: c_set_alpha_poisson
  procedure(takes_square), bind(c, name='auxmax_set_beta_poisson') :: c_set_beta_poisson
  procedure(takes_rectangular), bind(c, name='auxmax_set_gradient') :: c_set_gradient
  procedure(takes_rectangular), bind(c, name='auxmax_set_curl') :: c_set_curl
  procedure(takes_rectangular), bind(c, name='auxmax_set_face_interpolation') :: &
    c_set_face_interpolation
  procedure(takes_numbered), bind(c, name='auxmax_set_interpolation') :: c_set_interpolation
  procedure(takes_numbered), bind(c, name='auxmax_set_prolongation') :: c_set_prolongation
  procedure(takes_table), bind(c, name='auxmax_set_coordinates') :: c_set_coordinates
  procedure(takes_table), bind(c, name='auxmax_set_constant_fields') :: c_set_constant_fields
  procedure(maps_real), bind(c, name='auxmax_solve') :: c_solve
  procedure(maps_real), bind(c, name='auxmax_apply') :: c_apply
  procedure(maps_complex), bind(c, name='auxmax_solve_complex') :: c_solve_complex
  procedure(maps_complex), bind(c, name='auxmax_apply_complex') :: c_apply_complex
  procedure(gets_by_index), bind(c, name='auxmax_get_result') :: c_get_result
  procedure(gets_by_index), bind(c, name='auxmax_get_hierarchy') :: c_get_hierarchy
  procedure(gives_text), bind(c, name='auxmax_last_error') :: c_last_error
  procedure(gives_text), bind(c, name='auxmax_version') :: c_version

  interface
    integer(c_int) function c_create_fortran(comm, solver) bind(c, name='auxmax_create_fortran')
      import
      integer(c_int), value :: comm
      type(c_ptr), intent(out) :: solver
    end function

    integer(c_int) function c_create_serial(solver) bind(c, name='auxmax_create_serial')
      import
      type(c_ptr), intent(out) :: solver
    end function

    subroutine c_destroy(solver) bind(c, name='auxmax_destroy')
      import
      type(c_ptr), value :: solver
    end subroutine

    integer(c_int) function c_set_index_base(solver, base) bind(c, name='auxmax_set_index_base')
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: base
    end function

    integer(c_int) function c_set_option(solver, name, value) bind(c, name='auxmax_set_option')
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*), value(*)
    end function

    integer(c_int) function c_set_options(solver, words) bind(c, name='auxmax_set_options')
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: words(*)
    end function

    integer(c_int) function c_set_complex_matrix(solver, first_row, rows, entries, starts, &
        columns, values) bind(c, name='auxmax_set_complex_matrix')
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: first_row, rows, entries
      integer(c_int64_t), intent(in) :: starts(*), columns(*)
      complex(c_double_complex), intent(in) :: values(*)
    end function

    integer(c_int) function c_set_face_components(solver, first_row, rows, entries, starts, &
        columns, values, first_node, nodes) bind(c, name='auxmax_set_face_interpolation_components')
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: first_row, rows, first_node, nodes
      integer(c_int64_t), intent(in) :: entries(3)
      type(c_ptr), intent(in) :: starts(3), columns(3), values(3)
    end function

    integer(c_int) function c_eigenmodes(solver, first_row, rows, entries, starts, columns, &
        values, count, eigenvalues, modes) bind(c, name='auxmax_eigenmodes')
      import
      type(c_ptr), value :: solver, starts, columns, values
      integer(c_int64_t), value :: first_row, rows, entries
      integer(c_int), value :: count
      real(c_double), intent(inout) :: eigenvalues(*), modes(*)
    end function

    integer(c_int) function c_set_interpolation_components(solver, dimension, first_row, rows, &
        entries, starts, columns, values, first_node, nodes) &
        bind(c, name='auxmax_set_interpolation_components')
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: dimension
      integer(c_int64_t), value :: first_row, rows, first_node, nodes
      integer(c_int64_t), intent(in) :: entries(*)
      type(c_ptr), intent(in) :: starts(*), columns(*), values(*)
    end function

    integer(c_int) function c_set_grid(solver, x_count, x_lines, y_count, y_lines) &
        bind(c, name='auxmax_set_grid')
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: x_count, y_count
      real(c_double), intent(in) :: x_lines(*), y_lines(*)
    end function

    integer(c_int) function c_set_masses(solver, first_row, rows, entries, starts, columns, &
        values, nodes, lumped) bind(c, name='auxmax_set_masses')
      import
      type(c_ptr), value :: solver, starts, columns, values
      integer(c_int64_t), value :: first_row, rows, entries, nodes
      real(c_double), intent(in) :: lumped(*)
    end function

    integer(c_int) function c_update(solver, entries, values) bind(c, name='auxmax_update')
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: entries
      real(c_double), intent(in) :: values(*)
    end function

    integer(c_int) function c_update_complex(solver, entries, values) &
        bind(c, name='auxmax_update_complex')
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: entries
      complex(c_double_complex), intent(in) :: values(*)
    end function

    integer(c_int) function c_solve_many(solver, count, rows, b, x) bind(c, name='auxmax_solve_many')
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: count
      integer(c_int64_t), value :: rows
      real(c_double), intent(in) :: b(*)
      real(c_double), intent(inout) :: x(*)
    end function

    integer(c_int) function c_solve_many_complex(solver, count, rows, b, x) &
        bind(c, name='auxmax_solve_many_complex')
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: count
      integer(c_int64_t), value :: rows
      complex(c_double_complex), intent(in) :: b(*)
      complex(c_double_complex), intent(inout) :: x(*)
    end function

    type(c_ptr) function c_summary(solver) bind(c, name='auxmax_summary')
      import
      type(c_ptr), value :: solver
    end function

    integer(c_int) function c_get_history(solver, rhs, iteration, value) &
        bind(c, name='auxmax_get_history')
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: rhs, iteration
      real(c_double), intent(out) :: value
    end function

    integer(c_int) function c_get_report(solver, name, value) bind(c, name='auxmax_get_report')
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), intent(out) :: value
    end function

    integer(c_int) function c_get_level(solver, hierarchy, level, name, value) &
        bind(c, name='auxmax_get_level')
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: hierarchy, level
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), intent(out) :: value
    end function

    integer(c_size_t) function c_strlen(text) bind(c, name='strlen')
      import
      type(c_ptr), value :: text
    end function
  end interface
