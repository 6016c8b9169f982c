! The Fortran module under MPI: curl curl u + u = f on the unit square, with natural boundaries,
! n by n edge elements and lumped quadrature. Each rank assembles some lines of the grid.
program module_example
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use mpi_f08
  use auxmax
  implicit none
  integer, parameter :: n = 24
  real(dp), parameter :: h = 1.0_dp/n
  type(auxmax_solver) :: solver
  integer, allocatable :: starts(:), columns(:), ends(:)
  real(dp), allocatable :: values(:), points(:, :), b(:), x(:)
  integer :: rank, ranks, bottom, top, edges, i
  real(dp) :: residual

  call MPI_Init()
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks)
  bottom = (n + 1)*rank/ranks
  top = (n + 1)*(rank + 1)/ranks - 1
  call assemble()
  b = [(cos(real(edge(0, bottom, 0) + i, dp)), i=1, edges)]
  allocate (x(edges))

  call solver%create(MPI_COMM_WORLD)
  call solver%set_options('tolerance=1e-8')
  call solver%set_matrix(auxmax_rows(edge(0, bottom, 0), starts, columns, values))
  call solver%set_gradient(auxmax_rows(edge(0, bottom, 0), [(2*i + 1, i=0, edges)], ends, &
                                       [([-1.0_dp, 1.0_dp], i=1, edges)], &
                                       first_node=node(0, bottom), nodes=size(points, 2)))
  call solver%set_coordinates(points)
  call solver%setup()
  call solver%solve(b, x)
  if (rank == 0) print '(a)', solver%summary()
  call solver%destroy()

  residual = relative_residual()
  if (rank == 0) print '(a, es8.2)', 'this program finds a relative residual of ', residual
  call MPI_Finalize()
  if (.not. residual <= 1e-8_dp) error stop 1

contains

  integer function node(i, j)
    integer, intent(in) :: i, j
    node = j*(n + 1) + i + 1
  end function

  ! The edge from node (i, j) along x (axis 0) or y (axis 1).
  integer function edge(i, j, axis)
    integer, intent(in) :: i, j, axis
    edge = j*(2*n + 1) + axis*n + i + 1
  end function

  subroutine assemble()
    integer :: i, j, axis
    starts = [1]
    allocate (columns(0), values(0), ends(0), points(2, (top - bottom + 1)*(n + 1)))
    do j = bottom, top
      do i = 0, n
        points(:, (j - bottom)*(n + 1) + i + 1) = [i*h, j*h]
      end do
      do axis = 0, merge(1, 0, j < n)
        do i = 0, n - 1 + axis
          columns = [columns, edge(i, j, axis)]
          values = [values, 1.0_dp]
          call add_cell(i, j, 1 - 2*axis)
          call add_cell(i - axis, j - 1 + axis, 2*axis - 1)
          starts = [starts, size(columns) + 1]
          ends = [ends, node(i, j), node(i + 1 - axis, j + axis)]
        end do
      end do
    end do
    edges = size(starts) - 1
  end subroutine

  ! Adds the circulation around a cell to the present row. Repeated columns add up.
  subroutine add_cell(i, j, direction)
    integer, intent(in) :: i, j, direction
    if (min(i, j) < 0 .or. max(i, j) >= n) return
    columns = [columns, edge(i, j, 0), edge(i + 1, j, 1), edge(i, j + 1, 0), edge(i, j, 1)]
    values = [values, direction*[1, 1, -1, -1]/h**2]
  end subroutine

  ! For so small a problem, the check can afford all of x on each rank.
  real(dp) function relative_residual()
    real(dp) :: whole(2*n*(n + 1)), squares(2)
    integer :: row, from, to
    whole = 0
    whole(edge(0, bottom, 0):edge(0, bottom, 0) + edges - 1) = x
    call MPI_Allreduce(MPI_IN_PLACE, whole, size(whole), MPI_DOUBLE_PRECISION, MPI_SUM, &
                       MPI_COMM_WORLD)
    squares = 0
    do row = 1, edges
      from = starts(row)
      to = starts(row + 1) - 1
      squares = squares + [b(row) - sum(values(from:to)*whole(columns(from:to))), b(row)]**2
    end do
    call MPI_Allreduce(MPI_IN_PLACE, squares, 2, MPI_DOUBLE_PRECISION, MPI_SUM, MPI_COMM_WORLD)
    relative_residual = sqrt(squares(1)/squares(2))
  end function

end program
