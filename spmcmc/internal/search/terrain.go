package search

import (
	"math"
	"slices"

	"spmcmc/spmcmc/internal/bounds"
)

// terrain is where the search may roam, by what the user said of each coordinate.
type terrain struct {
	box      *bounds.Box
	anywhere bool      // between finite bounds
	origin   []float64 // the first start
}

// period is that of a periodic coordinate whose circle has not been cut, and otherwise 0.
func (t terrain) period(i int) float64 {
	p := t.box.Parameter(i)
	if !t.box.Periodic[p] || t.box.Bounded(i) {
		return 0
	}
	return t.box.Upper[p] - t.box.Lower[p]
}

// closed reports whether a coordinate has a finite range, all of which may be tried.
func (t terrain) closed(i int) bool { return t.anywhere && (t.box.Finite(i) || t.period(i) > 0) }

// across returns the value that is a share of the way across a closed coordinate.
func (t terrain) across(i int, share float64) float64 {
	if t.box.Finite(i) {
		return t.box.Quantile(i, share)
	}
	return t.box.Lower[t.box.Parameter(i)] + share*t.period(i)
}

// away returns the value that is this many widths from u. With no bounds it keeps its sign, on which a model may rely.
func (t terrain) away(i int, u, widths float64) float64 {
	if t.box.Bounded(i) || t.period(i) > 0 || u == 0 {
		return u + widths*t.width(i, u)
	}
	return u * math.Exp(math.Copysign(1, u)*widths)
}

// width is a large move from u, for a coordinate of which nothing has been measured.
func (t terrain) width(i int, u float64) float64 {
	switch {
	case t.box.Bounded(i):
		return 1
	case t.period(i) > 0:
		return t.period(i) / (2 * math.Pi)
	case t.origin[i] == 0:
		return max(1, math.Abs(u))
	}
	return max(math.Abs(t.origin[i]), math.Abs(u))
}

func (t terrain) widths(x []float64) []float64 {
	widths := make([]float64, len(x))
	for i, u := range x {
		widths[i] = t.width(i, u)
	}
	return widths
}

// turned returns x with each angle within half a turn of the start's.
func (t terrain) turned(x []float64) []float64 { return t.wrapped(x, t.origin) }

// wrapped returns x with each angle within half a turn of centre's.
func (t terrain) wrapped(x, centre []float64) []float64 {
	x = slices.Clone(x)
	for i := range x {
		if period := t.period(i); period > 0 {
			x[i] = centre[i] + math.Remainder(x[i]-centre[i], period)
		}
	}
	return x
}
