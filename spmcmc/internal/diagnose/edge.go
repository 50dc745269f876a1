package diagnose

import (
	"math"

	"spmcmc/spmcmc/internal/markov"
)

// Edge is the evidence for mass against an edge of the support.
type Edge struct {
	Likely     bool // enough to do without the Stein terms
	Clear      bool // enough to warn
	Coordinate int
}

// FindEdge tests Stein's identities E s = 0 and E (x − mean) s = −1 in each
// coordinate. They hold if the density falls to zero at its edges, so proposals
// outside the support are no fault by themselves.
func FindEdge(m *markov.Measure, tally markov.Tally) Edge {
	var edge Edge
	if tally.InvalidShare() < 0.002 {
		return edge
	}
	d, worst := m.Dim(), 0.0
	for j := range d {
		x := m.Estimate(func(i int) float64 { return m.X[i*d+j] })
		s := m.Estimate(func(i int) float64 { return m.Grad[i*d+j] * math.Sqrt(x.Variance) })
		product := m.Estimate(func(i int) float64 { return 1 + (m.X[i*d+j]-x.Mean)*m.Grad[i*d+j] })
		for _, residual := range []markov.Estimate{s, product} {
			size, score := math.Abs(residual.Mean), math.Abs(residual.Mean)/residual.Error
			edge.Likely = edge.Likely || size > 0.03 && score > 3
			if size > 0.15 && score > 4 && score > worst {
				edge.Clear, edge.Coordinate, worst = true, j, score
			}
		}
	}
	return edge
}
