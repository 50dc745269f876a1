package baseline

import (
	"math"
	"slices"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/option"
)

const (
	// DefaultCandidates is the paper's m, for its chains and its searches alike.
	DefaultCandidates = 20
	// The default searches' widths over the target's, in two dimensions. Their
	// effect on a candidate's density is held about the same in more.
	globalExcess, localWidth = 0.3, 0.5
	// The chance of a global search falls from 0.99 to 0.01 between half the switch and 1.5 times it.
	switchSharpness = 10
)

// objective ranks candidates from either their density or their gradient. Only
// the best one is then given the other.
type objective interface {
	request(x []float64) *engine.Request
	best(candidates []*engine.Request) (index int, ok bool)
	complete(winner *engine.Request)
	add(p facts.Point)
}

// search adds one point at a time, the best of some random candidates: the
// paper's adaptive Monte Carlo search (its Algorithm 1).
func (b *method) search() {
	narrowing := math.Sqrt(min(1, 2/float64(len(b.Mean))))
	b.SearchCov, b.SearchLocalCov = b.spreadOr(b.SearchCov, 1+globalExcess*narrowing), b.spreadOr(b.SearchLocalCov, localWidth*narrowing)
	chosen, goal := &b.run.Chosen, newSteinPoints(b)
	if b.Method == option.MED {
		goal = newMinimumEnergy(b)
	}
	for i := range chosen.Len() {
		goal.add(chosen.At(i))
	}
	for chosen.Len() < b.Size {
		winner, found := facts.Point{}, false
		for misses := 0; !found; misses++ {
			if misses == maxMisses {
				b.giveUp()
			}
			winner, found = bestValid(goal, b.candidates(goal, misses))
		}
		chosen.Add(winner)
		goal.add(winner)
		b.commit()
	}
}

// candidates evaluates those of one search, and returns the valid ones.
func (b *method) candidates(goal objective, misses int) []*engine.Request {
	centres := &b.run.Chosen
	global := misses == 0 && (centres.Len() == 0 || b.random.Uniform() < b.globalChance())
	requests := make([]*engine.Request, b.candidateCount())
	if centres.Len() == 0 {
		centres = &b.Starts
	}
	for i := range requests {
		if global {
			requests[i] = goal.request(b.draw(b.SearchMean, b.SearchCov, 0))
		} else {
			requests[i] = goal.request(b.draw(b.pick(centres), b.SearchLocalCov, max(0, misses-1)))
		}
	}
	b.model.Evaluate(requests)
	return slices.DeleteFunc(requests, func(r *engine.Request) bool { return !r.Valid() })
}

// bestValid completes the best candidate, or the next best if that shows it to be outside the support.
func bestValid(goal objective, candidates []*engine.Request) (facts.Point, bool) {
	for len(candidates) > 0 {
		i, ok := goal.best(candidates)
		if !ok {
			break
		}
		if goal.complete(candidates[i]); candidates[i].Valid() {
			return candidates[i].Point, true
		}
		candidates = slices.Delete(candidates, i, i+1)
	}
	return facts.Point{}, false
}

// globalChance is the paper's α.
func (b *method) globalChance() float64 {
	if b.Switch == 0 {
		return 0.5
	}
	past := float64(b.run.Chosen.Len()+1)/float64(b.Switch) - 1
	return 1 / (1 + math.Exp(switchSharpness*past))
}

func (b *method) candidateCount() int {
	count, point := DefaultCandidates, b.run.Chosen.Len()
	if b.Candidates != nil {
		count = b.Candidates(point)
	}
	share := b.model.Room()/(b.Size-point) - 1 // one is kept to complete the winner
	return max(1, min(count, share))
}
