// Package simd holds the loops over pairs of points: one query against a span
// of a table. Each has a portable form, and vector forms chosen at run time.
package simd

import (
	"os"
	"strings"
	"unsafe"

	"spmcmc/spmcmc/internal/fault"
)

// pathVariable names the environment variable that forces a path.
const pathVariable = "SPMCMC_SIMD"

type path struct {
	name               string
	width, singleWidth int // points in a block of float64s, and in one of float32s
}

var (
	portable          = &path{"portable", 1, 1}
	active, errActive = choose(os.Getenv(pathVariable))
)

func supported() []*path { return append(vectorPaths(), portable) }

func choose(name string) (*path, error) {
	for _, p := range supported() {
		if name == "" || name == p.name {
			return p, nil
		}
	}
	return portable, fault.Value("%s is %q, but this processor has only: %s",
		pathVariable, name, strings.Join(Paths(), ", "))
}

// Path names the path in use, or says why the one that was forced cannot be.
func Path() (string, error) { return active.name, errActive }

// Paths names those that this processor can run, fastest first.
func Paths() []string {
	var names []string
	for _, p := range supported() {
		names = append(names, p.name)
	}
	return names
}

// With runs f on the named path. It is for tests and benchmarks: nothing else
// may be using the package meanwhile.
func With(name string, f func()) {
	defer func(p *path, err error) { active, errActive = p, err }(active, errActive)
	active, errActive = choose(name)
	f()
}

// aligned returns n zeros that start on a cache line, so no vector straddles two.
func aligned[T float32 | float64](n int) []T {
	const lineBytes = 64
	data := make([]T, n+lineBytes/4)
	skip := int(-uintptr(unsafe.Pointer(&data[0])) % lineBytes / unsafe.Sizeof(data[0]))
	return data[skip : skip+n : skip+n]
}
