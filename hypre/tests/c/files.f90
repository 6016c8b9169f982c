! The Fortran routines whose arguments are not those of C. It prints the same on hypre.
program files
  use mpi
  implicit none
  integer(8) :: x, a
  integer :: ierr, rows, columns
  double precision :: square
  character(len=8) :: scene
  character(len=6) :: name

  call get_command_argument(1, scene)
  call MPI_Init(ierr)
  call HYPRE_Init(ierr)
  name = 'copy' // char(0)
  if (scene == 'print') then
    call HYPRE_IJVectorRead('alpha.b' // char(0), MPI_COMM_WORLD, 5555, a, ierr)
    call HYPRE_IJVectorGetObject(a, x, ierr)
    ierr = -1
    call HYPRE_ParVectorPrint(x, name, 5, ierr)
    print '(a, i0)', 'result ', ierr
    call HYPRE_IJMatrixRead('alpha' // char(0), MPI_COMM_WORLD, 5555, x, ierr)
    call HYPRE_IJMatrixGetObject(x, a, ierr)
    ierr = -1
    call HYPRE_ParCSRMatrixPrint(a, name, 5, ierr)
    call HYPRE_ParCSRMatrixRead(MPI_COMM_WORLD, name, a, ierr)
    call HYPRE_ParCSRMatrixGetDims(a, rows, columns, ierr)
    print '(a, 3(i0, 1x))', 'result ', rows, columns, ierr
  else
    open (10, file='pair.INFO.0')
    write (10, '(i0)') 2, 0, 2
    open (10, file='pair.0')
    write (10, '(i0)') 2, 3, 4
    close (10)
    x = 0
    square = 0
    call HYPRE_ParVectorRead(MPI_COMM_WORLD, x, 'pair' // char(0), ierr)
    call HYPRE_ParVectorInnerProd(x, x, square, ierr)
    print '(a, f0.1, 1x, i0)', 'result ', square, ierr
  end if
  call HYPRE_Finalize(ierr)
  call MPI_Finalize(ierr)
end program
