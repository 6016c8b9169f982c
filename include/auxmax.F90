! auxmax for Fortran 2008. Rows, nodes, columns and row starts count from 1, and so do the
! right-hand sides, hierarchies and levels of the queries.
!
! Each procedure of auxmax_solver is the function of auxmax.h with the same name, and is collective
! if that is. Its last argument is an optional `status`; without one, a failure prints its sentence
! and stops the program. Define AUXMAX_NO_MPI to compile this where there is no mpi_f08.
module auxmax
  use, intrinsic :: iso_c_binding
  use, intrinsic :: iso_fortran_env, only: error_unit
#ifndef AUXMAX_NO_MPI
  use mpi_f08, only: MPI_Comm
#endif
  implicit none
  private
  public :: auxmax_solver, auxmax_rows, auxmax_last_error, auxmax_version

  integer, parameter, public :: &
    AUXMAX_OK = 0, AUXMAX_NULL_POINTER = 1, AUXMAX_OUT_OF_ORDER = 2, AUXMAX_SIZE_MISMATCH = 3, &
    AUXMAX_INDEX_OUT_OF_RANGE = 4, AUXMAX_BAD_PARTITION = 5, AUXMAX_NOT_FINITE = 6, &
    AUXMAX_UNKNOWN_OPTION = 7, AUXMAX_INVALID_VALUE = 8, AUXMAX_MISSING_INPUT = 9, &
    AUXMAX_RANKS_DISAGREE = 10, AUXMAX_GRADIENT_MISMATCH = 11, AUXMAX_DEGENERATE_GEOMETRY = 12, &
    AUXMAX_UNSYMMETRIC = 13, AUXMAX_INDEFINITE = 14, AUXMAX_INCOMPATIBLE_RHS = 15, &
    AUXMAX_ROUNDING_FLOOR = 16, AUXMAX_ITERATION_LIMIT = 17, AUXMAX_BREAKDOWN = 18, &
    AUXMAX_IO = 19, AUXMAX_MPI = 20, AUXMAX_INTERNAL = 21, AUXMAX_OUT_OF_MEMORY = 22, &
    AUXMAX_INTERRUPTED = 23

  integer, parameter :: i4 = c_int32_t, i8 = c_int64_t, dp = c_double

  ! Arrays whose sizes do not fit are passed on as a negative size, for all ranks to refuse.
  integer(i8), parameter :: mismatch = -1

  ! A copy of a rank's rows of a matrix: auxmax_rows(first_row, starts, columns, values), with
  ! integers of 32 or 64 bits. Where the columns are nodes, add the rank's first_node and nodes.
  type :: auxmax_rows
    private
    integer(i8) :: first_row = 1, rows = 0, entries = 0, first_node = 1, nodes = mismatch
    integer(i8), allocatable :: starts(:), columns(:)
    real(dp), allocatable :: values(:)
    complex(dp), allocatable :: complex_values(:)
  end type

  interface auxmax_rows
    module procedure real_rows_4, real_rows_8, complex_rows_4, complex_rows_8
  end interface

  type :: auxmax_solver
    ! For the functions of auxmax.h.
    type(c_ptr) :: handle = c_null_ptr
  contains
    procedure, private :: create_on_integer
    generic :: create => create_on_integer
#ifndef AUXMAX_NO_MPI
    procedure, private :: create_on_f08
    generic :: create => create_on_f08
#endif
    procedure :: create_serial, destroy, set_option, set_options
    procedure :: set_matrix, set_gradient, set_coordinates, set_constant_fields
    procedure :: set_interpolation, set_interpolation_components, set_companion, clear_companion
    procedure :: set_curl, set_face_interpolation, set_face_interpolation_components, eigenmodes
    procedure :: set_alpha_poisson, set_beta_poisson, set_prolongation, set_grid, set_masses
    procedure :: setup
    procedure, private :: update_real, update_complex, apply_real, apply_complex
    procedure, private :: solve_real, solve_complex, solve_many, solve_many_complex
    generic :: update => update_real, update_complex
    generic :: solve => solve_real, solve_complex, solve_many, solve_many_complex
    generic :: apply => apply_real, apply_complex
    procedure :: summary, get_result, get_history, get_report, get_hierarchy, get_level
  end type

#include "auxmax_c.inc"

contains

  function real_rows_8(first_row, starts, columns, values, first_node, nodes) result(a)
    integer(i8), intent(in) :: first_row, starts(:), columns(:)
    real(dp), intent(in) :: values(:)
    integer(i8), intent(in), optional :: first_node, nodes
    type(auxmax_rows) :: a
    call take_pattern(a, first_row, starts, columns, size(values, kind=i8))
    allocate (a%values, source=values)
    if (present(first_node) .and. present(nodes)) then
      a%first_node = first_node
      a%nodes = nodes
    end if
  end function

  function real_rows_4(first_row, starts, columns, values, first_node, nodes) result(a)
    integer(i4), intent(in) :: first_row, starts(:), columns(:)
    real(dp), intent(in) :: values(:)
    integer(i4), intent(in), optional :: first_node, nodes
    type(auxmax_rows) :: a
    a = real_rows_8(int(first_row, i8), int(starts, i8), int(columns, i8), values)
    if (present(first_node) .and. present(nodes)) then
      a%first_node = first_node
      a%nodes = nodes
    end if
  end function

  function complex_rows_8(first_row, starts, columns, values) result(a)
    integer(i8), intent(in) :: first_row, starts(:), columns(:)
    complex(dp), intent(in) :: values(:)
    type(auxmax_rows) :: a
    call take_pattern(a, first_row, starts, columns, size(values, kind=i8))
    allocate (a%complex_values, source=values)
  end function

  function complex_rows_4(first_row, starts, columns, values) result(a)
    integer(i4), intent(in) :: first_row, starts(:), columns(:)
    complex(dp), intent(in) :: values(:)
    type(auxmax_rows) :: a
    a = complex_rows_8(int(first_row, i8), int(starts, i8), int(columns, i8), values)
  end function

  ! The arrays may be longer than `starts` says. If they are shorter, all ranks hear of it.
  subroutine take_pattern(a, first_row, starts, columns, value_count)
    type(auxmax_rows), intent(inout) :: a
    integer(i8), intent(in) :: first_row, starts(:), columns(:), value_count
    a%first_row = first_row
    a%rows = max(size(starts, kind=i8) - 1, 0_i8)
    if (a%rows > 0) a%entries = min(starts(a%rows + 1) - 1, size(columns, kind=i8), value_count)
    allocate (a%starts, source=starts)
    allocate (a%columns, source=columns)
  end subroutine

  subroutine create_on_integer(self, comm, status)
    class(auxmax_solver), intent(out) :: self
    integer, intent(in) :: comm
    integer, intent(out), optional :: status
    call begin(self, c_create_fortran(int(comm, c_int), self%handle), status)
  end subroutine

#ifndef AUXMAX_NO_MPI
  subroutine create_on_f08(self, comm, status)
    class(auxmax_solver), intent(out) :: self
    type(MPI_Comm), intent(in) :: comm
    integer, intent(out), optional :: status
    call self%create(comm%MPI_VAL, status)
  end subroutine
#endif

  subroutine create_serial(self, status)
    class(auxmax_solver), intent(out) :: self
    integer, intent(out), optional :: status
    call begin(self, c_create_serial(self%handle), status)
  end subroutine

  subroutine begin(self, created, status)
    class(auxmax_solver), intent(inout) :: self
    integer(c_int), intent(in) :: created
    integer, intent(out), optional :: status
    call finish(created, status)
    if (created == AUXMAX_OK) call finish(c_set_index_base(self%handle, 1_c_int), status)
  end subroutine

  subroutine destroy(self)
    class(auxmax_solver), intent(inout) :: self
    call c_destroy(self%handle)
    self%handle = c_null_ptr
  end subroutine

  subroutine set_option(self, name, value, status)
    class(auxmax_solver), intent(inout) :: self
    character(*), intent(in) :: name, value
    integer, intent(out), optional :: status
    call finish(c_set_option(self%handle, c_text(name), c_text(value)), status)
  end subroutine

  subroutine set_options(self, words, status)
    class(auxmax_solver), intent(inout) :: self
    character(*), intent(in) :: words
    integer, intent(out), optional :: status
    call finish(c_set_options(self%handle, c_text(words)), status)
  end subroutine

  ! Real or complex.
  subroutine set_matrix(self, a, status)
    class(auxmax_solver), intent(inout) :: self
    type(auxmax_rows), intent(in), target :: a
    integer, intent(out), optional :: status
    if (allocated(a%complex_values)) then
      call finish(c_set_complex_matrix(self%handle, a%first_row, a%rows, a%entries, a%starts, &
                                       a%columns, a%complex_values), status)
    else
      call set_square(self, c_set_matrix, a, status)
    end if
  end subroutine

  subroutine set_companion(self, a, status)
    class(auxmax_solver), intent(inout) :: self
    type(auxmax_rows), intent(in), target :: a
    integer, intent(out), optional :: status
    call set_square(self, c_set_companion, a, status)
  end subroutine

  subroutine set_alpha_poisson(self, a, status)
    class(auxmax_solver), intent(inout) :: self
    type(auxmax_rows), intent(in), target :: a
    integer, intent(out), optional :: status
    call set_square(self, c_set_alpha_poisson, a, status)
  end subroutine

  subroutine set_beta_poisson(self, a, status)
    class(auxmax_solver), intent(inout) :: self
    type(auxmax_rows), intent(in), target :: a
    integer, intent(out), optional :: status
    call set_square(self, c_set_beta_poisson, a, status)
  end subroutine

  subroutine set_square(self, set, a, status)
    class(auxmax_solver), intent(inout) :: self
    procedure(takes_square) :: set
    type(auxmax_rows), intent(in), target :: a
    integer, intent(out), optional :: status
    call finish(set(self%handle, a%first_row, a%rows, a%entries, starts_of(a), columns_of(a), &
                    values_of(a)), status)
  end subroutine

  subroutine clear_companion(self, status)
    class(auxmax_solver), intent(inout) :: self
    integer, intent(out), optional :: status
    call finish(c_clear_companion(self%handle), status)
  end subroutine

  subroutine set_gradient(self, g, status)
    class(auxmax_solver), intent(inout) :: self
    type(auxmax_rows), intent(in), target :: g
    integer, intent(out), optional :: status
    call set_rectangular(self, c_set_gradient, g, status)
  end subroutine

  ! The first_node and the nodes of `c` are the rank's edges.
  subroutine set_curl(self, c, status)
    class(auxmax_solver), intent(inout) :: self
    type(auxmax_rows), intent(in), target :: c
    integer, intent(out), optional :: status
    call set_rectangular(self, c_set_curl, c, status)
  end subroutine

  subroutine set_face_interpolation(self, pi, status)
    class(auxmax_solver), intent(inout) :: self
    type(auxmax_rows), intent(in), target :: pi
    integer, intent(out), optional :: status
    call set_rectangular(self, c_set_face_interpolation, pi, status)
  end subroutine

  subroutine set_rectangular(self, set, a, status)
    class(auxmax_solver), intent(inout) :: self
    procedure(takes_rectangular) :: set
    type(auxmax_rows), intent(in), target :: a
    integer, intent(out), optional :: status
    call finish(set(self%handle, a%first_row, a%rows, a%entries, starts_of(a), columns_of(a), &
                    values_of(a), a%first_node, a%nodes), status)
  end subroutine

  subroutine set_face_interpolation_components(self, pi, status)
    class(auxmax_solver), intent(inout) :: self
    type(auxmax_rows), intent(in), target :: pi(3)
    integer, intent(out), optional :: status
    integer(i8) :: entries(3)
    integer :: c
    entries = pi%entries
    call finish(c_set_face_components( &
                self%handle, shared(pi%first_row), shared(pi%rows), entries, &
                [(starts_of(pi(c)), c=1, 3)], [(columns_of(pi(c)), c=1, 3)], &
                [(values_of(pi(c)), c=1, 3)], shared(pi%first_node), shared(pi%nodes)), status)
  end subroutine

  ! Finds as many modes as there are eigenvalues, one in each column of `modes`.
  subroutine eigenmodes(self, mass, eigenvalues, modes, status)
    class(auxmax_solver), intent(inout) :: self
    type(auxmax_rows), intent(in), target :: mass
    real(dp), intent(inout) :: eigenvalues(:), modes(:, :)
    integer, intent(out), optional :: status
    integer(c_int) :: count
    count = int(shared([size(eigenvalues, kind=i8), size(modes, 2, i8)]), c_int)
    call finish(c_eigenmodes(self%handle, mass%first_row, shared([mass%rows, size(modes, 1, i8)]), &
                             mass%entries, starts_of(mass), columns_of(mass), values_of(mass), &
                             count, eigenvalues, modes), status)
  end subroutine

  ! table(c, i) is coordinate c of the rank's node i.
  subroutine set_coordinates(self, table, status)
    class(auxmax_solver), intent(inout) :: self
    real(dp), intent(in) :: table(:, :)
    integer, intent(out), optional :: status
    call finish(c_set_coordinates(self%handle, size(table, 1, c_int), size(table, 2, i8), table), &
                status)
  end subroutine

  ! table(c, i) is the coefficient, on the rank's edge i, of the unit field along axis c.
  subroutine set_constant_fields(self, table, status)
    class(auxmax_solver), intent(inout) :: self
    real(dp), intent(in) :: table(:, :)
    integer, intent(out), optional :: status
    call finish(c_set_constant_fields(self%handle, size(table, 1, c_int), size(table, 2, i8), &
                                      table), status)
  end subroutine

  subroutine set_interpolation(self, dimension, pi, status)
    class(auxmax_solver), intent(inout) :: self
    integer, intent(in) :: dimension
    type(auxmax_rows), intent(in), target :: pi
    integer, intent(out), optional :: status
    call set_numbered(self, c_set_interpolation, dimension, pi, status)
  end subroutine

  ! Into mesh `level` from the next coarser one. Mesh 1 is that of the matrix.
  subroutine set_prolongation(self, level, p, status)
    class(auxmax_solver), intent(inout) :: self
    integer, intent(in) :: level
    type(auxmax_rows), intent(in), target :: p
    integer, intent(out), optional :: status
    call set_numbered(self, c_set_prolongation, level - 1, p, status)
  end subroutine

  subroutine set_numbered(self, set, number, a, status)
    class(auxmax_solver), intent(inout) :: self
    procedure(takes_numbered) :: set
    integer, intent(in) :: number
    type(auxmax_rows), intent(in), target :: a
    integer, intent(out), optional :: status
    call finish(set(self%handle, int(number, c_int), a%first_row, a%rows, a%entries, starts_of(a), &
                    columns_of(a), values_of(a), a%first_node, a%nodes), status)
  end subroutine

  subroutine set_interpolation_components(self, pi, status)
    class(auxmax_solver), intent(inout) :: self
    type(auxmax_rows), intent(in), target :: pi(:)
    integer, intent(out), optional :: status
    integer(i8) :: entries(size(pi))
    type(c_ptr) :: starts(size(pi)), columns(size(pi)), values(size(pi))
    integer :: c
    do c = 1, size(pi)
      entries(c) = pi(c)%entries
      starts(c) = starts_of(pi(c))
      columns(c) = columns_of(pi(c))
      values(c) = values_of(pi(c))
    end do
    call finish(c_set_interpolation_components( &
                self%handle, size(pi, kind=c_int), shared(pi%first_row), shared(pi%rows), entries, &
                starts, columns, values, shared(pi%first_node), shared(pi%nodes)), status)
  end subroutine

  subroutine set_grid(self, x_lines, y_lines, status)
    class(auxmax_solver), intent(inout) :: self
    real(dp), intent(in) :: x_lines(:), y_lines(:)
    integer, intent(out), optional :: status
    call finish(c_set_grid(self%handle, size(x_lines, kind=i8), x_lines, size(y_lines, kind=i8), &
                           y_lines), status)
  end subroutine

  subroutine set_masses(self, m, lumped, status)
    class(auxmax_solver), intent(inout) :: self
    type(auxmax_rows), intent(in), target :: m
    real(dp), intent(in) :: lumped(:)
    integer, intent(out), optional :: status
    call finish(c_set_masses(self%handle, m%first_row, m%rows, m%entries, starts_of(m), &
                             columns_of(m), values_of(m), size(lumped, kind=i8), lumped), status)
  end subroutine

  subroutine setup(self, status)
    class(auxmax_solver), intent(inout) :: self
    integer, intent(out), optional :: status
    call finish(c_setup(self%handle), status)
  end subroutine

  subroutine update_real(self, values, status)
    class(auxmax_solver), intent(inout) :: self
    real(dp), intent(in) :: values(:)
    integer, intent(out), optional :: status
    call finish(c_update(self%handle, size(values, kind=i8), values), status)
  end subroutine

  subroutine update_complex(self, values, status)
    class(auxmax_solver), intent(inout) :: self
    complex(dp), intent(in) :: values(:)
    integer, intent(out), optional :: status
    call finish(c_update_complex(self%handle, size(values, kind=i8), values), status)
  end subroutine

  subroutine solve_real(self, b, x, status)
    class(auxmax_solver), intent(inout) :: self
    real(dp), intent(in) :: b(:)
    real(dp), intent(inout) :: x(:)
    integer, intent(out), optional :: status
    call finish(c_solve(self%handle, shared([shape(b, i8), shape(x, i8)]), b, x), status)
  end subroutine

  subroutine solve_complex(self, b, x, status)
    class(auxmax_solver), intent(inout) :: self
    complex(dp), intent(in) :: b(:)
    complex(dp), intent(inout) :: x(:)
    integer, intent(out), optional :: status
    call finish(c_solve_complex(self%handle, shared([shape(b, i8), shape(x, i8)]), b, x), status)
  end subroutine

  ! Each column of b is a right-hand side.
  subroutine solve_many(self, b, x, status)
    class(auxmax_solver), intent(inout) :: self
    real(dp), intent(in) :: b(:, :)
    real(dp), intent(inout) :: x(:, :)
    integer, intent(out), optional :: status
    integer(i8) :: rows
    rows = merge(size(b, 1, i8), mismatch, all(shape(b) == shape(x)))
    call finish(c_solve_many(self%handle, size(b, 2, c_int), rows, b, x), status)
  end subroutine

  subroutine solve_many_complex(self, b, x, status)
    class(auxmax_solver), intent(inout) :: self
    complex(dp), intent(in) :: b(:, :)
    complex(dp), intent(inout) :: x(:, :)
    integer, intent(out), optional :: status
    integer(i8) :: rows
    rows = merge(size(b, 1, i8), mismatch, all(shape(b) == shape(x)))
    call finish(c_solve_many_complex(self%handle, size(b, 2, c_int), rows, b, x), status)
  end subroutine

  subroutine apply_real(self, r, z, status)
    class(auxmax_solver), intent(inout) :: self
    real(dp), intent(in) :: r(:)
    real(dp), intent(inout) :: z(:)
    integer, intent(out), optional :: status
    call finish(c_apply(self%handle, shared([shape(r, i8), shape(z, i8)]), r, z), status)
  end subroutine

  subroutine apply_complex(self, r, z, status)
    class(auxmax_solver), intent(inout) :: self
    complex(dp), intent(in) :: r(:)
    complex(dp), intent(inout) :: z(:)
    integer, intent(out), optional :: status
    call finish(c_apply_complex(self%handle, shared([shape(r, i8), shape(z, i8)]), r, z), status)
  end subroutine

  function summary(self) result(text)
    class(auxmax_solver), intent(in) :: self
    character(:), allocatable :: text
    text = fortran_text(c_summary(self%handle))
  end function

  subroutine get_result(self, rhs, name, value, status)
    class(auxmax_solver), intent(in) :: self
    integer, intent(in) :: rhs
    character(*), intent(in) :: name
    real(dp), intent(out) :: value
    integer, intent(out), optional :: status
    call finish(c_get_result(self%handle, int(rhs - 1, c_int), c_text(name), value), status)
  end subroutine

  ! Iteration 0 is the initial guess.
  subroutine get_history(self, rhs, iteration, value, status)
    class(auxmax_solver), intent(in) :: self
    integer, intent(in) :: rhs, iteration
    real(dp), intent(out) :: value
    integer, intent(out), optional :: status
    call finish(c_get_history(self%handle, int(rhs - 1, c_int), int(iteration, c_int), value), &
                status)
  end subroutine

  subroutine get_report(self, name, value, status)
    class(auxmax_solver), intent(in) :: self
    character(*), intent(in) :: name
    real(dp), intent(out) :: value
    integer, intent(out), optional :: status
    call finish(c_get_report(self%handle, c_text(name), value), status)
  end subroutine

  subroutine get_hierarchy(self, hierarchy, name, value, status)
    class(auxmax_solver), intent(in) :: self
    integer, intent(in) :: hierarchy
    character(*), intent(in) :: name
    real(dp), intent(out) :: value
    integer, intent(out), optional :: status
    call finish(c_get_hierarchy(self%handle, int(hierarchy - 1, c_int), c_text(name), value), status)
  end subroutine

  subroutine get_level(self, hierarchy, level, name, value, status)
    class(auxmax_solver), intent(in) :: self
    integer, intent(in) :: hierarchy, level
    character(*), intent(in) :: name
    real(dp), intent(out) :: value
    integer, intent(out), optional :: status
    call finish(c_get_level(self%handle, int(hierarchy - 1, c_int), int(level - 1, c_int), &
                            c_text(name), value), status)
  end subroutine

  function auxmax_last_error() result(text)
    character(:), allocatable :: text
    text = fortran_text(c_last_error())
  end function

  function auxmax_version() result(text)
    character(:), allocatable :: text
    text = fortran_text(c_version())
  end function

  subroutine finish(outcome, status)
    integer(c_int), intent(in) :: outcome
    integer, intent(out), optional :: status
    if (present(status)) then
      status = outcome
    else if (outcome /= AUXMAX_OK) then
      write (error_unit, '(2a)') 'auxmax: ', auxmax_last_error()
      error stop 1
    end if
  end subroutine

  ! The size that several arrays must share.
  pure integer(i8) function shared(sizes)
    integer(i8), intent(in) :: sizes(:)
    shared = merge(minval(sizes), mismatch, minval(sizes) == maxval(sizes))
  end function

  ! An array that is missing, as the real values of complex rows are, is a null pointer.
  type(c_ptr) function starts_of(a)
    type(auxmax_rows), intent(in), target :: a
    starts_of = c_null_ptr
    if (a%rows > 0) starts_of = c_loc(a%starts)
  end function

  type(c_ptr) function columns_of(a)
    type(auxmax_rows), intent(in), target :: a
    columns_of = c_null_ptr
    if (a%entries > 0) columns_of = c_loc(a%columns)
  end function

  type(c_ptr) function values_of(a)
    type(auxmax_rows), intent(in), target :: a
    values_of = c_null_ptr
    if (a%entries > 0 .and. allocated(a%values)) values_of = c_loc(a%values)
  end function

  pure function c_text(text)
    character(*), intent(in) :: text
    character(len_trim(text) + 1, c_char) :: c_text
    c_text = trim(text)//c_null_char
  end function

  function fortran_text(address) result(text)
    type(c_ptr), intent(in) :: address
    character(:), allocatable :: text
    character(kind=c_char), pointer :: letters(:)
    call c_f_pointer(address, letters, [c_strlen(address)])
    allocate (character(size(letters)) :: text)
    text = transfer(letters, text)
  end function

end module
