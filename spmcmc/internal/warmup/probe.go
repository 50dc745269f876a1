package warmup

import (
	"math"
	"slices"

	"spmcmc/spmcmc/internal/eval"
	"spmcmc/spmcmc/internal/linalg"
)

const (
	maxProbeRounds = 16
	// maxBoundedMove limits a step in a log or logit coordinate, where a long
	// one would overflow the user's model.
	maxBoundedMove = 2.0
)

// probe finds each coordinate's scale at a point from densities alone: the
// step over which the log density bends by about 1.
type probe struct {
	At     eval.Point
	Steps  []float64 `shape:"d"`
	Scales []float64 `shape:"d"`
	Open   []int     // coordinates still being searched
	Shrunk []int     // those whose step has been too long
	Rounds int
}

func newProbe(at eval.Point, bounded []bool) *probe {
	p := &probe{At: at}
	for i, x := range at.X {
		step := 0.1
		if !bounded[i] && x != 0 {
			step = max(0.1*math.Abs(x), 1e-10)
		}
		p.Steps, p.Open = append(p.Steps, step), append(p.Open, i)
	}
	p.Scales = slices.Clone(p.Steps)
	return p
}

func (p *probe) ask(b *eval.Batch) {
	x := slices.Clone(p.At.X)
	for _, i := range p.Open {
		for _, side := range [2]float64{1, -1} {
			x[i] = p.At.X[i] + side*p.Steps[i]
			b.Add(x, eval.WithoutGradient)
		}
		x[i] = p.At.X[i]
	}
}

func (p *probe) tell(answers []eval.Point, bounded []bool) {
	var open []int
	p.Rounds++
	for k, i := range p.Open {
		if !p.resolve(i, answers[2*k].LogP-p.At.LogP, answers[2*k+1].LogP-p.At.LogP, bounded[i]) && p.Rounds < maxProbeRounds {
			open = append(open, i)
		}
	}
	p.Open = open
}

// resolve takes the rises on either side, and reports whether coordinate i is done.
func (p *probe) resolve(i int, right, left float64, bounded bool) bool {
	step, level := p.Steps[i], max(1, 1e-9*math.Abs(p.At.LogP))
	bend := math.Abs(right + left)
	shrunk := slices.Contains(p.Shrunk, i)
	if bend > 30*level {
		factor := linalg.Clamp(math.Sqrt(level/bend), 0.01, 1)
		if oneSide := math.Abs(max(right, left)); math.IsInf(bend, 0) {
			// At an edge of the support, the other side must do.
			if factor = 0.1; oneSide < level && p.Rounds > 2 {
				p.Scales[i] = step
				return true
			}
		}
		p.Steps[i] *= factor
		p.Scales[i], p.Shrunk = p.Steps[i], append(p.Shrunk, i)
		return false
	}
	steep := math.Abs(right-left) > 100*level
	if bend > 0.01*level || steep || shrunk || bounded && step >= 1 {
		p.Scales[i] = step * min(1/math.Sqrt(bend), 10)
		if bounded {
			p.Scales[i] = min(p.Scales[i], maxBoundedMove)
		}
		return true
	}
	p.Steps[i] *= 10
	return false
}
