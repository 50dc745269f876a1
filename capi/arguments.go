package main

// #include "bridge.h"
import "C"

import (
	"math"
	"unsafe"

	"spmcmc/spmcmc"
)

//export go_check_size
func go_check_size(name *C.const_char, rows, cols C.size_t) (s C.spmcmc_status) {
	defer guard(&s)
	checkedShape(text("name", name), rows, cols)
	return
}

func notNull[T any](name string, pointer *T) *T {
	if pointer == nil {
		refuse(C.SPMCMC_ERROR_VALUE, "%s is NULL", name)
	}
	return pointer
}

// setIfWanted fills an optional output.
func setIfWanted[T any](output *T, value T) {
	if output != nil {
		*output = value
	}
}

func text(name string, pointer *C.const_char) string { return C.GoString(notNull(name, pointer)) }

func size(name string, value C.size_t) int {
	if value > math.MaxInt {
		refuse(C.SPMCMC_ERROR_LIMIT, "%s is too large: %d (was it negative?)", name, value)
	}
	return int(value)
}

func checkedShape(name string, rows, cols C.size_t) (int, int) {
	r, c := size(name, rows), size(name, cols)
	check(spmcmc.CheckSize(name, r, c))
	return r, c
}

// matrix views the caller's array, which must not be kept past the call.
func matrix(name string, values *C.double, rows, cols C.size_t) spmcmc.Matrix {
	r, c := checkedShape(name, rows, cols)
	if r*c == 0 {
		return spmcmc.Matrix{Rows: r, Cols: c, Data: []float64{}}
	}
	return spmcmc.Matrix{Rows: r, Cols: c, Data: unsafe.Slice((*float64)(notNull(name, values)), r*c)}
}

func vector(name string, values *C.double, count C.size_t) []float64 {
	return matrix(name, values, count, 1).Data
}

// optionalMatrix views an array that may be NULL.
func optionalMatrix(name string, values *C.double, rows, cols C.size_t) spmcmc.Matrix {
	if values == nil {
		return spmcmc.Matrix{}
	}
	return matrix(name, values, rows, cols)
}

func optional(name string, values *C.double, rows, cols C.size_t) []float64 {
	return optionalMatrix(name, values, rows, cols).Data
}

// copyOut fills a buffer whose capacity the caller has stated.
func copyOut(name string, buffer *C.double, capacity C.size_t, values []float64) {
	if capacity < C.size_t(len(values)) {
		refuse(C.SPMCMC_ERROR_BUFFER, "the buffer for %s has a capacity of %d doubles, but %d are needed", name, capacity, len(values))
	}
	if len(values) > 0 {
		copy(unsafe.Slice((*float64)(notNull("the buffer for "+name, buffer)), len(values)), values)
	}
}
