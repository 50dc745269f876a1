// Package emulator fits cheap, smooth stand-ins for the log density around one mode, from runs of the model.
// It knows nothing of how the runs were chosen.
//
// Every kind has the form s(z) − ½‖a(z)‖², since where a log density is a thin, bent valley, a is nearly linear.
// A Process has no a, or takes it from the model's residuals. A Network learns one from the log density alone.
package emulator

import (
	"math"

	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
)

// Emulator stands in for the log density in the working coordinates. It is not safe for concurrent use.
type Emulator interface {
	// At returns the value, and sets the gradient. Away from the runs, where the fit is not valid, it is made to fall.
	At(x, gradient []float64) float64
	// Roughness is the standard deviation by which it misses the runs in the bulk, though it was fitted to them.
	Roughness() float64
	// Cost is about the multiplications in one call of At.
	Cost() float64
}

// Site is where an emulator is fitted: a mode, with its highest log density and how far below that its bulk reaches.
type Site struct {
	facts.Mode
	Box       *bounds.Box
	Top, Bulk float64
}

// Excess is how far a log density lies below the bulk.
func (s Site) Excess(logP float64) float64 { return max(0, s.Top-s.Bulk-logP) }

// squash draws in log densities below the bulk, where only their order of magnitude matters. It also returns its slope.
func (s Site) squash(logP float64) (value, slope float64) {
	deep := s.Excess(logP) / s.Bulk
	if deep == 0 {
		return logP - s.Top, 1
	}
	return -s.Bulk * (1 + math.Log1p(deep)), 1 / (1 + deep)
}

// capped draws in a value above the highest that has been seen, and returns its slope too. The search has climbed
// to the peak, so a fit that soars is wrong, and would otherwise outgrow its fence and take every draw to one false spike.
func (s Site) capped(value float64) (drawn, slope float64) {
	const headroom = 1.5
	over := value - s.Top - headroom
	if !(over > 0) {
		return value, 1
	}
	return s.Top + headroom + over/(1+over), 1 / ((1 + over) * (1 + over))
}

// Miss is by how much an emulator's value misses a true one, on a scale that forgives those far below the bulk.
func (s Site) Miss(emulated, logP float64) float64 {
	got, _ := s.squash(emulated)
	want, _ := s.squash(logP)
	return got - want
}

// Runs are valid evaluations in the working coordinates, the latest last.
type Runs struct {
	X, LogP   []float64
	Residuals [][]float64 // nil if the model gives none
}

// Add appends a run. It keeps r, which may be nil.
func (runs *Runs) Add(x []float64, logP float64, r []float64) {
	runs.X, runs.LogP = append(runs.X, x...), append(runs.LogP, logP)
	if r != nil {
		runs.Residuals = append(runs.Residuals, r)
	}
}

func (runs Runs) latest(count, d int) Runs {
	from := max(0, len(runs.LogP)-count)
	return Runs{runs.X[from*d:], runs.LogP[from:], runs.Residuals[min(from, len(runs.Residuals)):]}
}

// Gaussian returns the site's own shape, which serves until there are runs to fit.
func Gaussian(s Site) Emulator { return gaussian{s} }

type gaussian struct{ Site }

func (g gaussian) At(x, gradient []float64) float64 {
	value := g.Top
	linalg.Factor(g.Spread).Whiten(gradient, x, g.Mean)
	for i, z := range gradient {
		value -= z * z / 2
		gradient[i] = -z
	}
	linalg.Factor(g.Spread).UnwhitenGradient(gradient)
	return value
}

func (gaussian) Roughness() float64 { return 0 }
func (g gaussian) Cost() float64    { return float64(len(g.Spread)) }
