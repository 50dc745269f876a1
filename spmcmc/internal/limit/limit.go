// Package limit refuses sizes before they are allocated, since Go cannot
// recover from running out of memory.
package limit

import "spmcmc/spmcmc/internal/fault"

// The stated limits.
const (
	SamplerDim = 10_000
	SquareDim  = 2000 // past this, results have no d × d diagnostics
	Points     = 10_000_000
	Starts     = 100_000
	Values     = 1 << 36 // in any one array
)

// small is a size, in bytes, not worth asking the system about.
const small = 8 << 20

// Count refuses a count that is below 1 or above most.
func Count(name string, count, most int) error {
	switch {
	case count < 1:
		return fault.Value("%s must be at least 1, not %d", name, count)
	case count > most:
		return fault.New(fault.ErrLimit, "%s is %d, past the limit of %d", name, count, most)
	}
	return nil
}

// Memory refuses work that needs more float64 values than would fit.
func Memory(what string, values float64) error {
	bytes := 8 * values
	if bytes < small {
		return nil
	}
	if free := available(); bytes > free {
		return fault.New(fault.ErrLimit, "%s would need about %.0f MB of memory, and only %.0f MB is free", what, bytes/1e6, max(free, 0)/1e6)
	}
	return nil
}
