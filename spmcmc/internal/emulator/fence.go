package emulator

import "spmcmc/spmcmc/internal/linalg"

const (
	// A fit is not believed past fenceGrowth times the range of its runs along an axis, which counts as at least ±usualRange.
	// A multiple, since the last few hundredths of a bent ridge may lie many standard deviations out.
	fenceGrowth, usualRange = 1.75, 2
	// Past that it falls like a normal with this standard deviation.
	fenceWidth = 0.5
)

// Fence is the range of z in which an emulator is valid.
type Fence struct{ Lowest, Highest []float64 }

// newFence surrounds the rows of zs that count.
func newFence(zs []float64, d int, counts func(row int) bool) Fence {
	f := Fence{linalg.Filled(d, -usualRange), linalg.Filled(d, usualRange)}
	for i := range len(zs) / d {
		for j := 0; j < d && counts(i); j++ {
			f.Lowest[j], f.Highest[j] = min(f.Lowest[j], zs[i*d+j]), max(f.Highest[j], zs[i*d+j])
		}
	}
	return f
}

// fall returns what to add to the log density at z, and adds to its gradient. The zero Fence adds nothing.
func (f *Fence) fall(z, gradient []float64) (value float64) {
	for j := range f.Lowest {
		beyond := (z[j] - linalg.Clamp(z[j], fenceGrowth*f.Lowest[j], fenceGrowth*f.Highest[j])) / fenceWidth
		value -= beyond * beyond / 2
		gradient[j] -= beyond / fenceWidth
	}
	return value
}
