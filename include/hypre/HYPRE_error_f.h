! The bits of the error flag, for Fortran in fixed or free form.
      integer HYPRE_ERROR_GENERIC, HYPRE_ERROR_MEMORY
      parameter (HYPRE_ERROR_GENERIC = 1, HYPRE_ERROR_MEMORY = 2)
      integer HYPRE_ERROR_ARG, HYPRE_ERROR_CONV
      parameter (HYPRE_ERROR_ARG = 4, HYPRE_ERROR_CONV = 256)
