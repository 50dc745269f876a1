package diagnose

import (
	"math"

	"spmcmc/spmcmc/internal/archive"
)

// Breach is the evidence that Stein's identity fails, and the KSD with it. The
// cause is mass against an edge, a jump in the density, or a gradient wrong in places.
type Breach struct {
	Likely     bool // enough to do without the Stein terms
	Clear      bool // enough to warn
	AtEdge     bool
	Coordinate int
}

// FindBreach tests the weighted archive. Proposals outside the support are no
// fault by themselves, as the density may fall to zero before its edge. Chains
// that are not stationary are biased anyway, so less can be said of them.
func FindBreach(m *archive.Measure, stationary bool) Breach {
	var b Breach
	tally := m.Tally
	if tally.Invalid >= 5 {
		density, coordinate := m.SharpestEdge()
		b.Likely, b.Clear, b.Coordinate = density > 0.02, density > 0.04, coordinate
	}
	// Without an edge to blame, poor mixing must be ruled out as well.
	leastSize, leastScore := 0.15, 8.0
	if b.AtEdge = b.Clear || tally.InvalidShare() > 0.01; b.AtEdge {
		leastScore = 4.5
	}
	if !stationary {
		leastSize = 0.3
	}
	for j := 0; j < m.Dim && m.Pass.Going(0); j++ {
		for k, residual := range m.SteinResiduals(j) {
			// Chains restarted at outlying points are too wide and off centre. Only an edge makes the second residual positive.
			if !stationary && (k == 0 || residual.Mean < 0) {
				continue
			}
			size, score := math.Abs(residual.Mean), math.Abs(residual.Mean)/residual.Error
			b.Likely = b.Likely || size > leastSize/3 && score > 0.65*leastScore
			if !b.Clear && size > leastSize && score > leastScore && (stationary || b.AtEdge) {
				b.Clear, b.Coordinate = true, j
			}
		}
	}
	return b
}
