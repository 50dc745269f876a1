// Package baseline holds the methods that the paper compares SP-MCMC with and
// that need no Markov chain: Stein Points, MED and SVGD.
package baseline

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/option"
	"spmcmc/spmcmc/internal/rng"
	"spmcmc/spmcmc/internal/stein"
)

// Config is what the options choose. A zero or nil field after the first group takes its default.
type Config struct {
	Method string // option.SteinPoints, option.MED or option.SVGD
	Size   int
	Kernel *stein.Kernel
	// Starts are valid points, and Mean and Spread estimate the target's.
	Starts facts.Points
	Mean   []float64
	Spread linalg.Factor

	// The Gaussian that is searched, or from which SVGD's particles start.
	SearchMean []float64
	SearchCov  linalg.Factor

	SearchLocalCov linalg.Factor   // of the search around the points so far
	Switch         int             // the point at which the two searches are equally likely
	Candidates     func(j int) int // how many to try for point j, counting from 0
	Herding        bool

	// Whitened, if set, is the kernel by which Stein Points chooses, in whitened
	// coordinates. Otherwise the KSD heeds only the target's narrowest directions.
	Whitened *stein.Kernel

	Iterations int
	StepSize   float64 // AdaGrad's master step, in the parameters' units
}

// State is what a baseline holds beyond its points.
type State struct {
	Random  rng.Source
	History []float64 // AdaGrad's mean squares
	Guarded bool      // SVGD has seen a particle outside the support
}

// method is one call of Run.
type method struct {
	Config
	*State
	model *engine.Model
	run   *facts.Run
	// random is the stream of the step under way, which becomes the state's when that is committed.
	random rng.Source
}

// Run makes a run's chosen points.
func Run(m *engine.Model, c Config, s *State, run *facts.Run) {
	if c.SearchMean == nil {
		c.SearchMean = c.Mean
	}
	if b := (&method{c, s, m, run, s.Random}); c.Method == option.SVGD {
		b.descend()
	} else {
		b.search()
	}
}

func (b *method) commit() {
	b.Random = b.random
	b.model.Commit()
}

// giveUp commits first, so that running again tries other points.
func (b *method) giveUp() {
	b.commit()
	b.model.Check(errNoSupport)
}

// spreadOr returns given, or if that is nil the target's spread times scale.
func (b *method) spreadOr(given linalg.Factor, scale float64) linalg.Factor {
	if given != nil {
		return given
	}
	return floats.ScaleTo(make([]float64, len(b.Spread)), scale, b.Spread)
}

// draw returns a point from the Gaussian with this centre and factor, shrunk by half for each miss.
func (b *method) draw(centre []float64, factor linalg.Factor, misses int) []float64 {
	x := make([]float64, len(centre))
	b.random.Normals(x)
	floats.Scale(math.Ldexp(1, -misses), x)
	factor.Colour(x, x, centre)
	return x
}

func (b *method) pick(points *facts.Points) []float64 {
	return points.At(b.random.IntN(points.Len())).X
}
