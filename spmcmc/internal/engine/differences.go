package engine

import (
	"math"
	"slices"

	"spmcmc/spmcmc/internal/facts"
)

const (
	// differenceStep is in conditional standard deviations. It leaves a truncation
	// error near 1e-7, and stays clear of the noise of ODE solvers.
	differenceStep = 1e-3
	// leastRelativeStep keeps a step from being lost in the rounding of its coordinate.
	leastRelativeStep = 1e-14
	// maxRoundValues splits a round of differences, whose size grows as d² a request.
	maxRoundValues = 1 << 20
)

// shift is one call of a central difference.
type shift struct {
	coordinate      int
	to, logJacobian float64
}

// differentiate finds the gradients that the requests lack, by central differences.
func (m *Model) differentiate(requests []*Request) {
	var lacking []*Request
	x := make([]float64, m.Ledger.dim)
	for _, r := range requests {
		if !r.lacksGradient() {
			continue
		}
		m.Box.Constrain(x, r.X)
		if record := m.Ledger.recall(x, facts.Difference, false); record.kind != 0 {
			m.takeGradient(r, &record)
		} else {
			lacking = append(lacking, r)
		}
	}
	for some := range slices.Chunk(lacking, 1+maxRoundValues/(2*m.Dim()*len(x))) {
		m.differenceRound(some)
	}
}

func (m *Model) differenceRound(requests []*Request) {
	m.round.clear()
	shifts := make([]shift, 0, 2*m.Dim()*len(requests))
	for _, r := range requests {
		u := slices.Clone(r.X)
		for i, centre := range r.X {
			step := max(differenceStep*m.Scales[i], leastRelativeStep*math.Abs(centre))
			for _, side := range [2]float64{step, -step} {
				if u[i] = centre + side; m.call(r, u) {
					shifts = append(shifts, shift{i, u[i], m.Box.LogJacobian(u)})
				}
			}
			u[i] = centre
		}
	}
	records, next := m.fetch(facts.Density, true), 0
	result := facts.Record{Kind: facts.Difference, Point: facts.Point{X: make([]float64, m.Ledger.dim), Grad: make([]float64, m.Ledger.dim)}}
	rise, run := result.Grad, make([]float64, m.Dim())
	for _, r := range requests {
		clear(rise)
		clear(run)
		// Beside an edge of the support a difference is one-sided; with neither side it is NaN.
		for ; next < len(shifts) && m.round.requests[next] == r; next++ {
			if s, logP := shifts[next], records[next].logP; !math.IsInf(logP, 0) && !math.IsNaN(logP) {
				step := s.to - r.X[s.coordinate]
				rise[s.coordinate] += math.Copysign(1, step) * (logP + s.logJacobian - r.LogP)
				run[s.coordinate] += math.Abs(step)
			}
		}
		for i := range run {
			rise[i] /= run[i]
		}
		m.Box.Constrain(result.X, r.X)
		m.Ledger.Recent.Add(result)
		m.takeGradient(r, &answer{kind: facts.Difference, gradient: result.Grad})
	}
	m.Ledger.retire(&m.Ledger.Shifted, &m.Ledger.shifted, false)
}
