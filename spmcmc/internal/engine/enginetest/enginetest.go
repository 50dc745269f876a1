// Package enginetest runs an algorithm against a density, for the algorithms' own tests.
package enginetest

import (
	"math"
	"slices"

	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
)

// Density returns the log density at x, and fills the gradient.
type Density func(x, gradient []float64) float64

// At evaluates a copy of x.
func (f Density) At(x ...float64) facts.Point {
	p := facts.Point{X: slices.Clone(x), Grad: make([]float64, len(x))}
	p.LogP = f(p.X, p.Grad)
	return p
}

// Normal is the standard normal.
var Normal Density = func(x, gradient []float64) (sum float64) {
	for i, v := range x {
		sum, gradient[i] = sum-v*v/2, -v
	}
	return sum
}

// Funnel has x₀ ~ N(0, deviation²), and the rest N(0, exp x₀).
func Funnel(deviation float64) Density {
	return func(x, gradient []float64) float64 {
		precision, rest := math.Exp(-x[0]), float64(len(x)-1)
		sum := -x[0]*x[0]/(2*deviation*deviation) - rest*x[0]/2
		gradient[0] = -x[0]/(deviation*deviation) - rest/2
		for i, v := range x[1:] {
			sum, gradient[0], gradient[i+1] = sum-precision*v*v/2, gradient[0]+precision*v*v/2, -precision*v
		}
		return sum
	}
}

// Host answers an algorithm's requests.
type Host struct {
	engine.Config
	Density Density
	// Before, unless nil, sees each batch first. An error from it interrupts the algorithm.
	Before func(batch []float64) error
}

// New returns a host with no bounds and no budget.
func New(d int, mode engine.Mode, density Density) *Host {
	return &Host{Density: density, Config: engine.Config{
		Ledger: engine.NewLedger(&facts.Evaluations{}, d), Mode: mode, Box: bounds.Open(d), MaxEvals: math.MaxInt / 4,
	}}
}

// Run runs or resumes an algorithm. Differences take unit scales unless it sets others.
func (h *Host) Run(algorithm func(*engine.Model)) error {
	gradient := make([]float64, len(h.Box.Lower))
	h.Host = func() error {
		if h.Before != nil {
			if err := h.Before(h.Ledger.Pending.X); err != nil {
				return err
			}
		}
		for x := range slices.Chunk(h.Ledger.Pending.X, len(gradient)) {
			h.Ledger.Answer(h.Density(x, gradient), gradient)
		}
		return nil
	}
	return engine.Run(h.Config, func(m *engine.Model) {
		m.Scales = linalg.Filled(m.Dim(), 1)
		algorithm(m)
	})
}

// Must is Run for an algorithm that nothing should interrupt.
func (h *Host) Must(algorithm func(*engine.Model)) {
	if err := h.Run(algorithm); err != nil {
		panic(err)
	}
}
