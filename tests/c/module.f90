! What the Fortran module adds to the C API, on the three edges of a triangle. The first rank owns
! them, and the others pass empty arrays. Unlike the example, it has integer communicators and
! 64-bit indices.
program module_test
  use, intrinsic :: iso_fortran_env, only: dp => real64, i8 => int64
  use mpi
  use auxmax
  implicit none
  ! The edges run around the triangle, so A = I + (1 1 1)^T (1 1 1), and A exact = load.
  real(dp), parameter :: matrix(9) = [2, 1, 1, 1, 2, 1, 1, 1, 2], exact(3) = [1, 2, 3]
  real(dp), parameter :: load(3) = [7, 8, 9], signs(6) = [-1, 1, -1, 1, -1, 1]
  real(dp), parameter :: corners(2, 3) = reshape([0, 0, 1, 0, 0, 1], [2, 3])
  real(dp), parameter :: tangents(2, 3) = reshape([1, 0, -1, 1, 0, -1], [2, 3])
  integer(i8), parameter :: full(4) = [1, 4, 7, 10], all_edges(9) = [1, 2, 3, 1, 2, 3, 1, 2, 3]
  integer(i8), parameter :: pairs(4) = [1, 3, 5, 7], ends(6) = [1, 2, 2, 3, 3, 1], singles(4) = [1, 2, 3, 4]
  complex(dp), parameter :: factor = (1, 2)
  type(auxmax_solver) :: solver
  type(auxmax_rows) :: a, pi(2)
  real(dp) :: x(3), many(3, 2), lowest(1), value
  complex(dp) :: z(3)
  integer :: rank, n, status, ignored

  call MPI_Init(ignored)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank, ignored)
  n = merge(3, 0, rank == 0)
  call solver%create(MPI_COMM_NULL, status)
  call require(status == AUXMAX_MPI, 'the null communicator is refused')
  call solver%create(MPI_COMM_WORLD)
  call solver%set_option('tolerance  ', '1e-12  ')
  call solver%set_options('tolerant=1', status)
  call require(status == AUXMAX_UNKNOWN_OPTION, 'an unknown option is refused')
  call require(index(auxmax_last_error(), '"tolerant"') > 0, 'the sentence names the option')

  call solver%set_matrix(auxmax_rows(1_i8, full(:n + 1), all_edges(:8), matrix), status)
  call require(status == AUXMAX_SIZE_MISMATCH, 'an array that is too short is refused')
  call solver%set_matrix(auxmax_rows(1_i8, full(:n + 1), all_edges - 1, matrix), status)
  call require(status == AUXMAX_INDEX_OUT_OF_RANGE, 'column 0 is refused')
  a = auxmax_rows(1_i8, full(:n + 1), all_edges, matrix)
  call solver%set_matrix(a)
  call solver%set_gradient(nodal(signs))
  call solver%set_coordinates(corners(:, :n))
  call require_solution('coordinates')
  call solver%set_constant_fields(tangents(:, :n))
  call require_solution('constant fields')
  pi(1) = nodal([1, 1, -1, -1, 0, 0]/2.0_dp)
  pi(2) = nodal([0, 0, 1, 1, -1, -1]/2.0_dp)
  call solver%set_interpolation_components(pi)
  call require_solution('components')
  call solver%set_interpolation(1, pi(1))
  call require_solution('a whole interpolation')

  call solver%set_coordinates(corners(:, :n))
  call solver%setup()
  call solver%eigenmodes(auxmax_rows(1_i8, singles(:n + 1), all_edges, [1, 1, 1]*1.0_dp), lowest, many(:n, :1))
  call require(abs(lowest(1) - 4) < 1e-10_dp, 'the eigenvalue of the field round the triangle')
  call require(all(abs(3*many(:n, 1)**2 - 1) < 1e-10_dp), 'its mode')

  call solver%solve(load(:n), x(:2), status)
  call require(status == AUXMAX_SIZE_MISMATCH, 'vectors of two lengths are refused')
  call solver%update(2*matrix(:3*n))
  call solver%solve(reshape([0*load(:n), 2*load(:n)], [n, 2]), many(:n, :))
  call require(all(abs(many(:n, 2) - exact(:n)) < 1e-10_dp), 'the second of two solutions')
  call solver%get_result(1, 'iterations', value)
  call require(value < 1, 'a zero right-hand side takes no iteration')
  call solver%get_history(2, 0, value)
  call require(abs(value - 1) < 1e-12_dp, 'the history starts at 1')
  call solver%get_report('unknowns', value)
  call require(nint(value) == 3, 'the report counts the unknowns')
  call solver%get_level(1, 1, 'rows', value)
  call require(nint(value) == 3, 'the finest level has the three nodes')

  call solver%set_matrix(auxmax_rows(1_i8, full(:n + 1), all_edges, factor*matrix))
  call solver%set_companion(a)
  call solver%setup()
  call solver%solve(cmplx(load(:n), kind=dp), z(:n))
  call require(all(abs(factor*z(:n) - exact(:n)) < 1e-10_dp), 'the complex solution')
  call solver%destroy()
  call solve_on_faces(merge(4, 0, rank == 0))
  call MPI_Finalize(ignored)

contains

  type(auxmax_rows) function nodal(values)
    real(dp), intent(in) :: values(:)
    nodal = auxmax_rows(1_i8, pairs(:n + 1), ends, values, 1_i8, int(n, i8))
  end function

  ! The faces of a tetrahedron point outwards, so A = I + (1 1 1 1)^T (1 1 1 1).
  subroutine solve_on_faces(m)
    integer, intent(in) :: m
    integer(i8) :: i
    integer(i8), parameter :: rims(12) = [4, 6, 5, 3, 6, 2, 1, 5, 3, 2, 4, 1]
    integer(i8), parameter :: tips(12) = [1, 2, 1, 3, 1, 4, 2, 3, 2, 4, 3, 4]
    real(dp), parameter :: senses(12) = [1, 1, -1, 1, -1, -1, 1, 1, -1, 1, -1, -1]
    real(dp), parameter :: points(3, 4) = reshape([0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1], [3, 4])
    real(dp), parameter :: fluxes(4) = [1, 2, 3, 4]
    real(dp) :: u(4)
    call solver%create(MPI_COMM_WORLD)
    call solver%set_matrix(auxmax_rows(1_i8, [(4*i + 1, i=0, m)], [(mod(i, 4_i8) + 1, i=0, 15)], &
                                       [(merge(2, 1, mod(i, 5_i8) == 0)*1.0_dp, i=0, 15)]))
    call solver%set_curl(auxmax_rows(1_i8, [(3*i + 1, i=0, m)], rims, senses, 1_i8, 3_i8*m/2))
    call solver%set_gradient(auxmax_rows(1_i8, [(2*i + 1, i=0, 3*m/2)], tips, [signs, signs], 1_i8, 1_i8*m))
    call solver%set_coordinates(points(:, :m))
    call solver%setup()
    call solver%solve(fluxes(:m) + 10, u(:m))
    call require(all(abs(u(:m) - fluxes(:m)) < 1e-5_dp), 'the fluxes through the faces')
    call solver%destroy()
  end subroutine

  subroutine require_solution(form)
    character(*), intent(in) :: form
    call solver%setup()
    call solver%solve(load(:n), x(:n))
    call require(all(abs(x(:n) - exact(:n)) < 1e-10_dp), 'the solution from '//form)
  end subroutine

  subroutine require(holds, what)
    logical, intent(in) :: holds
    character(*), intent(in) :: what
    if (holds) return
    print '(4a)', 'failed: ', what, '; last error: ', auxmax_last_error()
    error stop 1
  end subroutine

end program
