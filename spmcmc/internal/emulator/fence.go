package emulator

import (
	"math"

	"spmcmc/spmcmc/internal/linalg"
)

const (
	// A fit is not believed past fenceGrowth times the range of its runs along an axis, which counts as at least ±usualRange.
	// A multiple, since the last few hundredths of a bent ridge may lie many standard deviations out.
	fenceGrowth, usualRange, radiusGrowth = 1.75, 2, 1.15
	// Past that it falls like a normal with this standard deviation.
	fenceWidth = 0.5
)

// Fence is the range of z in which an emulator is valid. It is a box with its corners cut off, since in many coordinates those are far from any run.
type Fence struct {
	Lowest, Highest []float64
	Radius          float64 // in units of the box
}

// newFence surrounds the rows of zs that count.
func newFence(zs []float64, d int, counts func(row int) bool) Fence {
	// However near the runs lie, there is room for a flattened normal's draws.
	normalRadius := 1.2*math.Sqrt(float64(d)) + 2.3
	f := Fence{linalg.Filled(d, -usualRange), linalg.Filled(d, usualRange), normalRadius / usualRange}
	for i := range len(zs) / d {
		for j := 0; j < d && counts(i); j++ {
			f.Lowest[j], f.Highest[j] = min(f.Lowest[j], zs[i*d+j]), max(f.Highest[j], zs[i*d+j])
		}
	}
	for i := range len(zs) / d {
		if counts(i) {
			f.Radius = max(f.Radius, radiusGrowth*f.radius(linalg.Row(zs, i, d)))
		}
	}
	return f
}

// side is how far the runs go along an axis, in the direction of z.
func (f *Fence) side(j int, z float64) float64 {
	if z < 0 {
		return -f.Lowest[j]
	}
	return f.Highest[j]
}

// reaches returns how many times as far as a normal's the runs go along each axis, or 1.
func (f *Fence) reaches() (multiples []float64) {
	const normalRange = 5
	for j, highest := range f.Highest {
		multiples = append(multiples, max(highest, -f.Lowest[j], normalRange)/normalRange)
	}
	return multiples
}

func (f *Fence) radius(z []float64) float64 {
	square := 0.0
	for j := range f.Lowest {
		share := z[j] / f.side(j, z[j])
		square += share * share
	}
	return math.Sqrt(square)
}

// fall returns what to add to the log density at z, and adds to its gradient. The zero Fence adds nothing.
func (f *Fence) fall(z, gradient []float64) (value float64) {
	const width = fenceWidth / usualRange
	radius := f.radius(z)
	outside := max(0, radius-f.Radius) / width
	for j := range f.Lowest {
		beyond := (z[j] - linalg.Clamp(z[j], fenceGrowth*f.Lowest[j], fenceGrowth*f.Highest[j])) / fenceWidth
		value -= beyond * beyond / 2
		gradient[j] -= beyond / fenceWidth
		if side := f.side(j, z[j]); outside > 0 {
			gradient[j] -= outside / width * z[j] / (side * side * radius)
		}
	}
	return value - outside*outside/2
}
