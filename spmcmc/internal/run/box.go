package run

import (
	"fmt"
	"math"

	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/option"
)

// NewLimits returns those of the options "lower", "upper" and "periodic", and refuses
// named points that are outside them. Messages count parameters from base.
func NewLimits(o option.Set, name string, points []float64, d, base int) (l bounds.Limits, err error) {
	if l.Lower, err = o.Vector("lower", d); err == nil {
		l.Upper, err = o.Vector("upper", d)
	}
	if err != nil {
		return l, fault.Value("bounds: %v", err)
	}
	for i := range d {
		if l.Lower[i] > l.Upper[i] || l.Fixed(i) && math.IsInf(l.Lower[i], 0) {
			return l, fault.Value("the bounds of parameter %d are reversed or equal and infinite: lower is %v and upper is %v", i+base, l.Lower[i], l.Upper[i])
		}
	}
	l.Periodic = make([]bool, d)
	for _, index := range o.Get("periodic").Data {
		i := int(index)
		if i < 0 || i >= d {
			return l, fault.Value("periodic names parameter %d, but the parameters are %d to %d", i+base, base, d-1+base)
		}
		if period := l.Upper[i] - l.Lower[i]; math.IsInf(period, 0) {
			return l, fault.Value("periodic parameter %d needs finite bounds, which give its period; it has (%v, %v)", i+base, l.Lower[i], l.Upper[i])
		}
		l.Periodic[i] = !l.Fixed(i)
	}
	return l, checkInside(name, points, l, base)
}

// checkInside refuses points that are not finite, or are beyond the bounds of a parameter that is not periodic.
func checkInside(name string, points []float64, l bounds.Limits, base int) error {
	d := len(l.Lower)
	for k, x := range points {
		lower, upper, finite := l.Lower[k%d], l.Upper[k%d], !math.IsNaN(x) && !math.IsInf(x, 0)
		if finite && (x >= lower && x <= upper || l.Periodic[k%d]) {
			continue
		}
		which, what := describeRow(name, k/d, len(points)/d, base), fmt.Sprintf("parameter %d is %v", k%d+base, x)
		if !finite {
			return fault.Value("%s must be finite, but %s", which, what)
		}
		return fault.Value("%s lies outside the bounds: %s, with bounds (%v, %v)", which, what, lower, upper)
	}
	return nil
}

func describeRow(name string, row, rows, base int) string {
	if rows == 1 {
		return name
	}
	return fmt.Sprintf("row %d of %s", row+base, name)
}
