! The constants of hypre's Fortran interface, in fixed or free form.
      integer HYPRE_PARCSR
      parameter (HYPRE_PARCSR = 5555)
      integer HYPRE_MEMORY_HOST, HYPRE_MEMORY_DEVICE
      parameter (HYPRE_MEMORY_HOST = 0, HYPRE_MEMORY_DEVICE = 1)
      integer HYPRE_EXEC_HOST, HYPRE_EXEC_DEVICE
      parameter (HYPRE_EXEC_HOST = 0, HYPRE_EXEC_DEVICE = 1)

! The code that gives AMS to a Krylov solver's SetPrecond. hypre has none.
      integer HYPRE_PRECOND_AMS
      parameter (HYPRE_PRECOND_AMS = 10)
