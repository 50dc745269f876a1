// Package baseline holds the methods that the paper compares SP-MCMC with and
// that need no Markov chain: Stein Points, MED and SVGD.
package baseline

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/eval"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/option"
	"spmcmc/spmcmc/internal/rng"
	"spmcmc/spmcmc/internal/stein"
	"spmcmc/spmcmc/internal/work"
)

// Config is what the options choose. A zero or nil field takes its default.
type Config struct {
	Method string // option.SteinPoints, option.MED or option.SVGD
	Joint  bool   // a gradient comes with every density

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

// Machine is one run of a baseline, as an eval.Machine. Attach it before use,
// and call Prepare before each Ask.
type Machine struct {
	Starts []eval.Point
	Mean   []float64     `shape:"d"`
	Spread linalg.Factor `shape:"dd"`
	Random rng.Source
	Budget int // requests left to plan with
	Size   int

	// Exactly one of these is set.
	Search *Search
	Swarm  *Swarm

	config Config
	kernel *stein.Kernel
	method method
}

type method interface {
	eval.Machine
	attach(m *Machine)
	prepare(env work.Env) error
	points() []eval.Point
	progress() (done, total float64)
}

// New returns a machine of size 0. The starts are valid points, mean and spread
// estimate the target's, and budget is the most requests to make, or 0 for any number.
func New(method string, starts []eval.Point, mean []float64, spread linalg.Factor, budget int, random rng.Source) *Machine {
	if budget == 0 {
		budget = math.MaxInt
	}
	m := &Machine{Mean: slices.Clone(mean), Spread: slices.Clone(spread), Random: random, Budget: budget}
	for _, start := range starts {
		m.Starts = append(m.Starts, start.Clone())
	}
	if method == option.SVGD {
		m.Swarm = &Swarm{}
	} else {
		m.Search = &Search{}
	}
	return m
}

// Attach gives the machine the state that checkpoints do not hold.
func (m *Machine) Attach(kernel *stein.Kernel, config Config) {
	if config.SearchMean == nil {
		config.SearchMean = m.Mean
	}
	m.kernel, m.config = kernel, config
	if m.Swarm != nil {
		m.method = m.Swarm
	} else {
		m.method = m.Search
	}
	m.method.attach(m)
}

// Consistent reports whether a decoded machine can be used.
func (m *Machine) Consistent(d int) bool {
	if len(m.Starts) == 0 || m.Size < 0 || (m.Search == nil) == (m.Swarm == nil) {
		return false
	}
	if m.Swarm != nil {
		return m.Swarm.consistent(m.Size, d)
	}
	return m.Search.consistent()
}

// SetSize sets the number of points to make.
func (m *Machine) SetSize(n int) error {
	if m.Swarm != nil && m.Size > 0 && n != m.Size {
		return errFixedSwarm(m.Size, n)
	}
	m.Size = n
	return nil
}

// Prepare does the work between a Tell and the next Ask that is slow or can
// fail. It may be called again, after an error too.
func (m *Machine) Prepare(env work.Env) error { return m.method.prepare(env) }

// Ask implements eval.Machine.
func (m *Machine) Ask(b *eval.Batch) { m.method.Ask(b) }

// Tell implements eval.Machine.
func (m *Machine) Tell(b *eval.Batch) {
	m.Budget -= b.Len()
	m.method.Tell(b)
}

// Points returns the points so far, each with its density and gradient, in the machine's storage.
func (m *Machine) Points() []eval.Point { return m.method.points() }

// Progress says how much of the run is done.
func (m *Machine) Progress() (done, total float64) { return m.method.progress() }

// spreadOr returns given, or if that is nil the target's spread times scale.
func (m *Machine) spreadOr(given linalg.Factor, scale float64) linalg.Factor {
	if given != nil {
		return given
	}
	return floats.ScaleTo(make([]float64, len(m.Spread)), scale, m.Spread)
}

// draw fills x from the Gaussian with this centre and factor, shrunk by half for each miss.
func (m *Machine) draw(x, centre []float64, factor linalg.Factor, misses int) {
	m.Random.Normals(x)
	floats.Scale(math.Ldexp(1, -misses), x)
	factor.Colour(x, x, centre)
}

func (m *Machine) pick(points []eval.Point) []float64 { return points[m.Random.IntN(len(points))].X }

func haveGradients(points []eval.Point) bool {
	return !slices.ContainsFunc(points, func(p eval.Point) bool { return len(p.Grad) == 0 })
}

// flatten lays out the points' locations and gradients as matrices, reusing xs and ss.
func flatten(xs, ss []float64, points []eval.Point) ([]float64, []float64) {
	xs, ss = xs[:0], ss[:0]
	for _, p := range points {
		xs, ss = append(xs, p.X...), append(ss, p.Grad...)
	}
	return xs, ss
}
