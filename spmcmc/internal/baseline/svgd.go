package baseline

import (
	"cmp"
	"math"
	"slices"

	"spmcmc/spmcmc/internal/eval"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/stein"
	"spmcmc/spmcmc/internal/work"
)

const (
	defaultIterations = 200
	defaultStep       = 0.03 // in whitened coordinates
	// AdaGrad's constants, as Liu and Wang have them.
	momentum, fudge = 0.9, 1e-6
)

// Swarm is Stein variational gradient descent (Liu and Wang, 2016).
//
// It moves on gradients alone, and asks for densities only at the first and
// last positions. If either shows a particle outside the support, it asks for
// them at every step and refuses the moves that would leave.
type Swarm struct {
	Particles []eval.Point
	History   []float64 `shape:"nd"` // AdaGrad's mean squares
	Moves     []float64 `shape:"nd"` // where each particle goes next, once prepared
	Steps     int
	Planned   int // the steps to take
	Misses    int // rounds of drawing particles that left some outside the support
	Guarded   bool
	Scored    bool // the particles have their densities

	machine *Machine
	metric  linalg.Factor // AdaGrad works in the coordinates that this whitens
	step    float64
	xs, ss  []float64
}

func (s *Swarm) attach(m *Machine) {
	m.config.SearchCov = m.spreadOr(m.config.SearchCov, 1)
	s.machine, s.metric, s.step = m, m.Spread, defaultStep
	if m.config.StepSize > 0 {
		s.metric, s.step = linalg.Identity(len(m.Mean)), m.config.StepSize
	}
}

func (s *Swarm) consistent(n, d int) bool {
	fits := func(values []float64) bool { return len(values) == 0 || len(values) == len(s.Particles)*d }
	return len(s.Particles) <= n && haveGradients(s.Particles) && fits(s.History) && fits(s.Moves) &&
		(len(s.Moves) == 0 || len(s.Particles) == n) && s.Misses >= 0
}

func (s *Swarm) drawing() bool { return len(s.Particles) < s.machine.Size }

func (s *Swarm) prepare(env work.Env) error {
	if s.Misses >= maxMisses {
		s.Misses = 0
		return errNoSupport
	}
	if s.drawing() || s.Steps >= s.Planned || len(s.Moves) > 0 {
		return nil
	}
	s.xs, s.ss = flatten(s.xs, s.ss, s.Particles)
	moves := slices.Grow(s.Moves, len(s.xs))[:len(s.xs)]
	if err := s.direction(moves, env); err != nil {
		return err
	}
	s.adaGrad(moves)
	s.Moves = moves
	return nil
}

func (s *Swarm) direction(out []float64, env work.Env) error {
	if poll := env.Poll; poll != nil {
		env.Poll = func(_, _ float64) error { return poll(s.progress()) }
	}
	return stein.SVGDDirection(s.machine.kernel, s.xs, s.ss, out, env)
}

// adaGrad turns each particle's direction into its next position.
func (s *Swarm) adaGrad(directions []float64) {
	memory, d := momentum, len(s.machine.Mean)
	if len(s.History) == 0 {
		memory, s.History = 0, make([]float64, len(directions))
	}
	z := make([]float64, d)
	for i, p := range s.Particles {
		move, history := linalg.Row(directions, i, d), linalg.Row(s.History, i, d)
		s.metric.MulT(z, move)
		for k, g := range z {
			history[k] = memory*history[k] + (1-memory)*g*g
			z[k] = s.step * g / (fudge + math.Sqrt(history[k]))
		}
		s.metric.Colour(move, z, p.X)
	}
}

// Ask implements eval.Machine.
func (s *Swarm) Ask(b *eval.Batch) {
	if s.drawing() {
		s.askDraws(b)
		return
	}
	for x := range slices.Chunk(s.Moves, b.Dim) {
		if s.Guarded || s.Steps+1 == s.Planned {
			b.Add(x, eval.WithGradient)
		} else {
			b.AddGradient(x)
		}
	}
}

func (s *Swarm) askDraws(b *eval.Batch) {
	const patience = maxMisses / 2 // rounds before closing in on the starts
	m, x := s.machine, make([]float64, b.Dim)
	for range m.Size - len(s.Particles) {
		if s.Misses < patience {
			m.draw(x, m.config.SearchMean, m.config.SearchCov, 0)
		} else {
			m.draw(x, m.pick(m.Starts), m.config.SearchCov, s.Misses-patience)
		}
		b.Add(x, eval.WithGradient)
	}
}

// Tell implements eval.Machine.
func (s *Swarm) Tell(b *eval.Batch) {
	if s.drawing() {
		s.tellDraws(b)
		return
	}
	s.Steps, s.Moves, s.Scored = s.Steps+1, s.Moves[:0], true
	lost := false
	for i := range min(b.Len(), len(s.Particles)) {
		if p := b.At(i); p.Valid() && len(p.Grad) > 0 {
			s.Particles[i].Set(p)
			s.Scored = s.Scored && b.Rows[i].HasDensity
		} else {
			lost = true
		}
	}
	if lost && !s.Guarded {
		// Others may have left the support unseen, so none can be trusted.
		s.Particles, s.History, s.Steps, s.Guarded = nil, nil, 0, true
	}
}

func (s *Swarm) tellDraws(b *eval.Batch) {
	for i := range b.Len() {
		if p := b.At(i); p.Valid() && len(p.Grad) > 0 && s.drawing() {
			s.Particles = append(s.Particles, p.Clone())
		}
	}
	if s.drawing() {
		s.Misses, s.Guarded = s.Misses+1, true
		return
	}
	m := s.machine
	s.Planned, s.Misses, s.Scored = min(s.iterations(), m.Budget/m.Size), 0, true
}

func (s *Swarm) iterations() int { return cmp.Or(s.machine.config.Iterations, defaultIterations) }

func (s *Swarm) points() []eval.Point {
	if !s.Scored || s.drawing() {
		return nil
	}
	return s.Particles
}

func (s *Swarm) progress() (done, total float64) {
	return float64(s.Steps), float64(cmp.Or(s.Planned, s.iterations()))
}
