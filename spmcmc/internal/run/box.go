package run

import (
	"fmt"
	"math"

	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/option"
)

// NewBox returns the box of the options "lower" and "upper", and refuses named
// points that are not inside it. Messages count parameters from base.
func NewBox(o option.Set, name string, points []float64, d, base int) (*bounds.Box, error) {
	lower, err := o.Vector("lower", d)
	if err != nil {
		return nil, fault.Value("bounds: %v", err)
	}
	upper, err := o.Vector("upper", d)
	if err != nil {
		return nil, fault.Value("bounds: %v", err)
	}
	for i := range d {
		if !(lower[i] < upper[i]) {
			return nil, fault.Value("the bounds of parameter %d are reversed or equal: lower is %v and upper is %v", i+base, lower[i], upper[i])
		}
	}
	box := bounds.New(lower, upper, points...)
	return box, checkInside(name, points, box, d, base)
}

// checkInside refuses points that are not finite and strictly inside the box.
func checkInside(name string, points []float64, box *bounds.Box, d, base int) error {
	for k, x := range points {
		lower, upper := box.Limits(k % d)
		if x > lower && x < upper {
			continue
		}
		what := fmt.Sprintf("parameter %d is %v", k%d+base, x)
		switch which := describeRow(name, k/d, len(points)/d, base); {
		case math.IsNaN(x) || math.IsInf(x, 0):
			return fault.Value("%s must be finite, but %s", which, what)
		case x == lower || x == upper:
			return fault.Value("%s lies on its bounds, and must be strictly inside them: %s, with bounds (%v, %v)", which, what, lower, upper)
		default:
			return fault.Value("%s lies outside the bounds: %s, with bounds (%v, %v)", which, what, lower, upper)
		}
	}
	return nil
}

func describeRow(name string, row, rows, base int) string {
	if rows == 1 {
		return name
	}
	return fmt.Sprintf("row %d of %s", row+base, name)
}
