state <- new.env(parent = emptyenv())

.onLoad <- function(libname, pkgname) {
  .Call(C_set_library_path, file.path(libname, pkgname, "core", "libspmcmc.so"))
}

# The SPMCMC_GRADIENT_* constants of spmcmc.h.
gradient_modes <- c(none = 0L, separate = 1L, joint = 2L)

free_handle <- function(handle) .Call(C_free_handle, handle)
