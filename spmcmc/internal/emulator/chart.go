package emulator

import (
	"math"
	"slices"

	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
)

// Chart is the coordinates z in which an emulator is fitted. They whiten the site, after each parameter is put on its
// working scale or its natural one. A model is smooth up to a bound on the natural scale, but levels off on the other.
type Chart struct {
	Natural []bool
	// Exact marks the coordinates whose Jacobian the emulator adds itself, and so is not fitted to.
	Exact  []bool
	Centre []float64
	Spread linalg.Factor
}

func newChart(s Site, natural, exact []bool) Chart {
	c := Chart{natural, exact, s.Mean, s.Spread}
	if !slices.Contains(natural, true) {
		return c
	}
	// The scales bend the site's Gaussian, so its moments on them come from draws.
	d, random := len(s.Mean), rng.New(1)
	count := 200 + 20*d
	ys := make([]float64, count*d)
	random.Normals(ys)
	for y := range slices.Chunk(ys, d) {
		linalg.Factor(s.Spread).Colour(y, y, s.Mean)
		c.rescale(s.Box, y, y)
	}
	c.Centre, c.Spread = new(linalg.Pass).Whitening(ys, linalg.Filled(count, 1/float64(count)), d)
	return c
}

// RangesChart has each finite range on its natural scale.
func RangesChart(s Site) Chart { return newChart(s, marked(s, s.Box.Finite), marked(s, s.Box.Finite)) }

// Place returns the z of each row of xs.
func (c Chart) Place(box *bounds.Box, xs []float64) []float64 {
	zs, _ := c.locateAll(box, xs)
	return zs
}

func (c *Chart) rescale(box *bounds.Box, y, x []float64) {
	for i, u := range x {
		y[i] = u
		if c.Natural[i] {
			y[i] = box.Value(i, u)
		}
	}
}

// locate sets z, and returns the exact part of the log density.
func (c *Chart) locate(box *bounds.Box, z, x []float64) (logJacobian float64) {
	c.rescale(box, z, x)
	c.Spread.Whiten(z, z, c.Centre)
	for i, u := range x {
		if c.Exact[i] {
			value, _ := box.LogSlope(i, u)
			logJacobian += value
		}
	}
	return logJacobian
}

// locateAll is locate for each row of xs.
func (c *Chart) locateAll(box *bounds.Box, xs []float64) (zs, logJacobians []float64) {
	d := len(c.Centre)
	zs = make([]float64, len(xs))
	for i := range len(xs) / d {
		logJacobians = append(logJacobians, c.locate(box, linalg.Row(zs, i, d), linalg.Row(xs, i, d)))
	}
	return zs, logJacobians
}

// pullBack turns a gradient in z into one in x, and adds this share of that of the exact part.
func (c *Chart) pullBack(box *bounds.Box, gradient, x []float64, share float64) {
	c.Spread.UnwhitenGradient(gradient)
	for i, u := range x {
		if !c.Natural[i] && !c.Exact[i] {
			continue
		}
		logSlope, derivative := box.LogSlope(i, u)
		if c.Natural[i] {
			gradient[i] *= math.Exp(logSlope)
		}
		if c.Exact[i] {
			gradient[i] += share * derivative
		}
	}
}

// marked returns which of the site's coordinates pass a test.
func marked(s Site, test func(i int) bool) []bool {
	marks := make([]bool, len(s.Mean))
	for i := range marks {
		marks[i] = test(i)
	}
	return marks
}
