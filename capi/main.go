// Command capi is libspmcmc: the implementation of include/spmcmc.h. Build it
// with build.sh. It holds handles, argument checks and errors, and no mathematics.
//
// Each public function starts in entry.c, because a forked child has to be
// refused before it enters a Go runtime whose threads are gone. From there
// spmcmc_x calls the Go function exported as go_x.
package main

// #cgo CFLAGS: -I${SRCDIR}/../include
import "C"

func main() {}
