package baseline

import (
	"math"
	"slices"

	"spmcmc/spmcmc/internal/eval"
	"spmcmc/spmcmc/internal/option"
	"spmcmc/spmcmc/internal/work"
)

const (
	defaultCandidates = 20
	// The default searches' widths over the target's, in two dimensions. Their
	// effect on a candidate's density is held about the same in more.
	globalExcess, localWidth = 0.3, 0.5
	// The chance of a global search falls from 0.99 to 0.01 between half the switch and 1.5 times it.
	switchSharpness = 10
)

// Search adds one point at a time, the best of some random candidates: the
// paper's adaptive Monte Carlo search (its Algorithm 1).
type Search struct {
	Chosen     []eval.Point
	Candidates []eval.Point // valid so far, and each lacking a density or a gradient
	Misses     int          // searches in a row that found no valid candidate

	machine   *Machine
	objective objective
	x         []float64
}

// objective ranks candidates from either their density or their gradient. Only
// the best one is then given the other.
type objective interface {
	ask(b *eval.Batch, x []float64)
	best(candidates []eval.Point) (index int, ok bool)
	askRest(b *eval.Batch, p eval.Point)
	add(p eval.Point)
}

func (s *Search) attach(m *Machine) {
	d, c := len(m.Mean), &m.config
	narrowing := math.Sqrt(min(1, 2/float64(d)))
	c.SearchCov = m.spreadOr(c.SearchCov, 1+globalExcess*narrowing)
	c.SearchLocalCov = m.spreadOr(c.SearchLocalCov, localWidth*narrowing)
	s.machine, s.x = m, make([]float64, d)
	if c.Method == option.MED {
		s.objective = newMinimumEnergy(m.Mean, m.Spread, c.Joint)
	} else {
		s.objective = newSteinPoints(m)
	}
	for _, p := range s.Chosen {
		s.objective.add(p)
	}
}

func (s *Search) consistent() bool { return haveGradients(s.Chosen) && s.Misses >= 0 }

func (s *Search) prepare(work.Env) error {
	if s.Misses >= maxMisses {
		s.Misses = 0
		return errNoSupport
	}
	return nil
}

// Ask implements eval.Machine.
func (s *Search) Ask(b *eval.Batch) {
	m := s.machine
	switch {
	case len(s.Candidates) > 0:
		s.objective.askRest(b, s.Candidates[0])
	case len(s.Chosen) < m.Size:
		global := s.Misses == 0 && (len(s.Chosen) == 0 || m.Random.Uniform() < s.globalChance())
		centres := s.Chosen
		if len(centres) == 0 {
			centres = m.Starts
		}
		for range s.candidateCount() {
			if global {
				m.draw(s.x, m.config.SearchMean, m.config.SearchCov, 0)
			} else {
				m.draw(s.x, m.pick(centres), m.config.SearchLocalCov, max(0, s.Misses-1))
			}
			s.objective.ask(b, s.x)
		}
	}
}

// globalChance is the paper's α.
func (s *Search) globalChance() float64 {
	if s.machine.config.Switch == 0 {
		return 0.5
	}
	past := float64(len(s.Chosen)+1)/float64(s.machine.config.Switch) - 1
	return 1 / (1 + math.Exp(switchSharpness*past))
}

func (s *Search) candidateCount() int {
	m, count := s.machine, defaultCandidates
	if m.config.Candidates != nil {
		count = m.config.Candidates(len(s.Chosen))
	}
	share := m.Budget/(m.Size-len(s.Chosen)) - 1 // one is kept to complete the winner
	return max(1, min(count, share))
}

// Tell implements eval.Machine.
func (s *Search) Tell(b *eval.Batch) {
	if len(s.Candidates) > 0 {
		s.complete(b.At(0))
		return
	}
	whole := true
	for i, row := range b.Rows {
		if p := b.At(i); p.Valid() {
			s.Candidates = slices.Grow(s.Candidates, 1)[:len(s.Candidates)+1]
			s.Candidates[len(s.Candidates)-1].Set(p)
			whole = whole && row.HasDensity && row.HasGradient
		}
	}
	if s.rank() && whole {
		s.complete(s.Candidates[0])
	}
}

// rank moves the best candidate to the front, or counts a miss if there is none.
func (s *Search) rank() bool {
	if len(s.Candidates) > 0 {
		if i, ok := s.objective.best(s.Candidates); ok {
			s.Candidates[0], s.Candidates[i] = s.Candidates[i], s.Candidates[0]
			return true
		}
	}
	s.Candidates = s.Candidates[:0]
	s.Misses++
	return false
}

// complete keeps the best candidate, given what it lacked, or turns to the
// next best if that shows it to be outside the support.
func (s *Search) complete(rest eval.Point) {
	winner := s.Candidates[0].Clone()
	if len(rest.Grad) > 0 {
		winner.Grad = append(winner.Grad[:0], rest.Grad...)
	}
	if winner.LogP = rest.LogP; !winner.Valid() || len(winner.Grad) == 0 {
		s.Candidates = slices.Delete(s.Candidates, 0, 1)
		s.rank()
		return
	}
	s.Chosen, s.Candidates, s.Misses = append(s.Chosen, winner), s.Candidates[:0], 0
	s.objective.add(winner)
}

func (s *Search) points() []eval.Point { return s.Chosen }

func (s *Search) progress() (done, total float64) {
	return float64(len(s.Chosen)), float64(s.machine.Size)
}
