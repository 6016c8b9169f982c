! The program of hypre_style.c through hypre's Fortran names, with edges and nodes counted from 1.
!
!   mpifort hypre_style.f90 -I$PREFIX/include/hypre -L$PREFIX/lib -lauxmax_hypre
!
! hypre's Fortran interface cannot give AMS to a Krylov solver. Here the code HYPRE_PRECOND_AMS does.
module hypre_constants
  implicit none
  include 'HYPREf.h'
end module

program hypre_style
  use, intrinsic :: iso_fortran_env, only: int64, real64
  use hypre_constants
  use mpi
  implicit none

  integer, parameter :: n = 64, row = 2*n + 1
  integer(int64), parameter :: none = 0
  real(real64), parameter :: h = 1.0_real64/n
  integer(int64) :: ij_a, ij_g, ij_b, ij_u, ij_x, ij_y, a, g, b, u, x, y, ams, pcg
  integer :: rank, ranks, first, last, nodes(2), edges(2), i, j, node, iterations, ierr, flag
  real(real64) :: before, after, residual

  call MPI_Init(ierr)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank, ierr)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks, ierr)
  call HYPRE_Init(ierr)

  first = (n + 1)*rank/ranks
  last = (n + 1)*(rank + 1)/ranks - 1
  nodes = [first*(n + 1) + 1, (last + 1)*(n + 1)]
  edges = [first*row + 1, min((last + 1)*row, n*row + n)]
  call create_matrix(edges, edges, ij_a, a)
  call create_matrix(edges, nodes, ij_g, g)
  call create_vector(edges, ij_b, b)
  call create_vector(edges, ij_u, u)
  call create_vector(nodes, ij_x, x)
  call create_vector(nodes, ij_y, y)
  do j = first, last
    do i = 0, n
      node = j*(n + 1) + i + 1
      call HYPRE_IJVectorSetValues(ij_x, 1, [node], [i*h], ierr)
      call HYPRE_IJVectorSetValues(ij_y, 1, [node], [j*h], ierr)
      if (i < n) call set_edge(j*row + i + 1, node, node + 1)
      if (j < n) call set_edge(j*row + n + i + 1, node, node + n + 1)
      if (i < n .and. j < n) call add_cell(j*row + i + 1, (j + 0.5_real64)*h)
    end do
  end do
  call HYPRE_IJMatrixAssemble(ij_a, ierr)
  call HYPRE_IJMatrixAssemble(ij_g, ierr)
  call HYPRE_IJVectorAssemble(ij_b, ierr)
  call HYPRE_IJVectorAssemble(ij_u, ierr)
  call HYPRE_IJVectorAssemble(ij_x, ierr)
  call HYPRE_IJVectorAssemble(ij_y, ierr)

  call HYPRE_AMSCreate(ams, ierr)
  call HYPRE_AMSSetDimension(ams, 2, ierr)
  call HYPRE_AMSSetMaxIter(ams, 1, ierr)
  call HYPRE_AMSSetTol(ams, 0.0_real64, ierr)
  call HYPRE_AMSSetDiscreteGradient(ams, g, ierr)
  call HYPRE_AMSSetCoordinateVectors(ams, x, y, none, ierr)
  call HYPRE_ParCSRPCGCreate(MPI_COMM_WORLD, pcg, ierr)
  call HYPRE_ParCSRPCGSetTol(pcg, 1e-8_real64, ierr)
  call HYPRE_ParCSRPCGSetTwoNorm(pcg, 1, ierr)
  call HYPRE_ParCSRPCGSetPrecond(pcg, HYPRE_PRECOND_AMS, ams, ierr)
  call HYPRE_ParCSRPCGSetup(pcg, a, b, u, ierr)
  call HYPRE_ParCSRPCGSolve(pcg, a, b, u, ierr)

  call HYPRE_ParCSRPCGGetNumIterations(pcg, iterations, ierr)
  call HYPRE_ParVectorInnerProd(b, b, before, ierr)
  call HYPRE_ParCSRMatrixMatvec(-1.0_real64, a, u, 1.0_real64, b, ierr)
  call HYPRE_ParVectorInnerProd(b, b, after, ierr)
  residual = sqrt(after/before)
  if (rank == 0) print '(i0, a, es8.1)', iterations, ' iterations, relative residual', residual

  call HYPRE_ParCSRPCGDestroy(pcg, ierr)
  call HYPRE_AMSDestroy(ams, ierr)
  call HYPRE_IJMatrixDestroy(ij_a, ierr)
  call HYPRE_IJMatrixDestroy(ij_g, ierr)
  call HYPRE_IJVectorDestroy(ij_b, ierr)
  call HYPRE_IJVectorDestroy(ij_u, ierr)
  call HYPRE_IJVectorDestroy(ij_x, ierr)
  call HYPRE_IJVectorDestroy(ij_y, ierr)
  call HYPRE_Finalize(flag)
  call MPI_Finalize(ierr)
  if (flag /= 0 .or. iterations > 40 .or. .not. residual < 2e-8_real64) error stop 1

contains

  subroutine create_matrix(rows, columns, ij, object)
    integer, intent(in) :: rows(2), columns(2)
    integer(int64), intent(out) :: ij, object
    call HYPRE_IJMatrixCreate(MPI_COMM_WORLD, rows(1), rows(2), columns(1), columns(2), ij, ierr)
    call HYPRE_IJMatrixSetObjectType(ij, HYPRE_PARCSR, ierr)
    call HYPRE_IJMatrixInitialize(ij, ierr)
    call HYPRE_IJMatrixGetObject(ij, object, ierr)
  end subroutine

  subroutine create_vector(range, ij, object)
    integer, intent(in) :: range(2)
    integer(int64), intent(out) :: ij, object
    call HYPRE_IJVectorCreate(MPI_COMM_WORLD, range(1), range(2), ij, ierr)
    call HYPRE_IJVectorSetObjectType(ij, HYPRE_PARCSR, ierr)
    call HYPRE_IJVectorInitialize(ij, ierr)
    call HYPRE_IJVectorGetObject(ij, object, ierr)
  end subroutine

  subroutine set_edge(edge, tail, head)
    integer, intent(in) :: edge, tail, head
    call HYPRE_IJMatrixSetValues(ij_g, 1, [2], [edge], [tail, head], [-1.0_real64, 1.0_real64], ierr)
  end subroutine

  ! Adds the matrix of the cell above an edge, and its load for the field (f, 0).
  subroutine add_cell(bottom, f)
    integer, intent(in) :: bottom
    real(real64), intent(in) :: f
    integer, parameter :: circulation(4) = [1, -1, -1, 1]
    integer, parameter :: mass(4, 4) = reshape([2, 1, 0, 0, 1, 2, 0, 0, 0, 0, 2, 1, 0, 0, 1, 2], [4, 4])
    integer :: sides(4), k
    sides = bottom + [0, row, n, n + 1]
    do k = 1, 4
      call HYPRE_IJMatrixAddToValues(ij_a, 1, [4], sides(k:k), sides, &
                                     circulation(k)*circulation/h**2 + mass(:, k)/6.0_real64, ierr)
    end do
    call HYPRE_IJVectorAddToValues(ij_b, 2, sides, [f*h/2, f*h/2], ierr)
  end subroutine

end program
