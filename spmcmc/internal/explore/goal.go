package explore

import (
	"math"

	"spmcmc/spmcmc/internal/archive"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
)

// Effort is the factor by which chains in d dimensions run longer than in a few.
func Effort(d int) float64 { return max(1, math.Sqrt(float64(d)/30)) }

// Goal says when the archive is good enough.
type Goal struct {
	Points, Dim int
	// Limit is the most requests to make. Unless the goal is Adaptive, they are all made.
	Limit    int
	Adaptive bool
	// Until Cheap requests are spent, an adaptive goal is ambitious.
	Cheap int
	// Focused points are so good in their focus that the archive's own error would be the floor, so it must be larger.
	Focused bool
	// Thorough chains are cheap. Where jumps leave some weight uncovered, an ambitious goal has them travel thoroughFactor times as far.
	Thorough bool
	// Warm is the requests that came before the chains'.
	Warm int
}

// Progress is how an archive stands against a goal.
type Progress struct {
	Met bool
	// Total guesses the requests that the goal needs, and Error is the estimate of ErrorRatio, or NaN.
	Total int
	Error float64
}

const (
	// An archive worth E independent draws adds about archiveError × n/E to the error ratio of n points.
	archiveError = 1.0
	// An adequate archive has drawsPerPoint in a typical coordinate and worstDrawsPerPoint in the worst. Past
	// usualPoints each needs only laterShare of that, as the control variates do more of the work.
	drawsPerPoint, worstDrawsPerPoint, usualPoints, laterShare = 7, 1.25, 200, 0.5
	// However few the points, the chains must see the whole posterior, so it counts as at least FewestPoints.
	FewestPoints = 70
	// An ambitious archive adds at most this share of the least error that the points could have, and is at most mostAmbition times as large.
	ambition, mostAmbition = 0.3, 4.5
	// A focus may be the worst coordinate, which then needs this many times the draws of a typical one.
	// But the whole run takes at most about this many times the requests of one with no focus.
	focusedFactor = 3.7
	// See Goal.Thorough.
	thoroughFactor = 6
	// The halves of an archive may differ by this many standard errors of an adequate one.
	driftTolerance = 2
)

// LeastError is about the error ratio of the best n points of a Gaussian. It is fitted to our benchmarks.
func LeastError(n, d int) float64 {
	return (0.45 + 0.5/float64(d)) * math.Pow(float64(n), -1/float64(d))
}

// ErrorRatio estimates the energy distance of n points from the measure to the posterior, over that of n independent draws.
func ErrorRatio(m *archive.Measure, n int) float64 {
	return LeastError(n, m.Dim) + archiveError*float64(n)/m.Typical
}

func (g Goal) weight() float64 {
	n := float64(max(g.Points, FewestPoints))
	return min(n, usualPoints) + laterShare*max(0, n-usualPoints)
}

// Usual is about the requests that a posterior near a Gaussian needs.
func (g Goal) Usual() int { return int(mostAmbition * drawsPerPoint * g.weight() * Effort(g.Dim)) }

// typicalDraws returns those of an adequate archive, or of an ambitious one.
func (g Goal) typicalDraws(ambitious bool) float64 {
	draws := drawsPerPoint * g.weight()
	if ambitious {
		draws *= linalg.Clamp(archiveError/(drawsPerPoint*ambition*LeastError(usualPoints, g.Dim)), 1, mostAmbition)
	}
	return draws
}

// Share returns how much of an adequate archive, or of an ambitious one, a measure is. It leaves a focus aside.
func (g Goal) Share(m *archive.Measure, ambitious bool) float64 {
	least := worstDrawsPerPoint * g.weight()
	drift, _ := m.Drift()
	share := min(m.Typical/g.typicalDraws(ambitious), m.Least/least, math.Pow(driftTolerance*2/drift, 2)/least)
	if m.Uncovered > archive.MostUncovered { // or else coverage is met, and does not grow with the run
		if g.Thorough && ambitious {
			return min(share, m.Travel/archive.LeastTravel/thoroughFactor)
		}
		return min(share, m.Coverage())
	}
	return share
}

// needed guesses the requests that an adaptive goal needs.
func (g Goal) needed(m *archive.Measure, spent, next float64) float64 {
	if !g.Focused {
		return spent / g.Share(m, spent+next <= float64(g.Cheap))
	}
	lengthened := func(plain float64) float64 { return focusedFactor*(plain+float64(g.Warm)) - float64(g.Warm) }
	ambitious := spent+next <= lengthened(float64(g.Cheap))
	plain := spent / g.Share(m, ambitious)
	return max(plain, min(spent*focusedFactor*g.typicalDraws(ambitious)/m.Least, lengthened(plain)))
}

// travelLags reports whether more stretches like this one would reach a usual effective size before
// their local moves had gone far enough. More jumps are then of no use.
func travelLags(s *facts.Stretch) bool {
	const clearlyUncovered = 10 * archive.MostUncovered
	return s.Uncovered > clearlyUncovered && s.Travel/archive.LeastTravel < s.Worth/(drawsPerPoint*usualPoints)
}

// Judge takes the measure, or nil, after spent requests, and the length of the stretch that would come next.
func (g Goal) Judge(m *archive.Measure, spent, next int) Progress {
	p := Progress{Met: spent >= g.Limit, Total: g.Limit, Error: math.NaN()}
	if m != nil {
		p.Error = ErrorRatio(m, g.Points)
	}
	if g.Adaptive {
		p.Total = min(g.Usual(), g.Limit)
		if m != nil {
			needed := g.needed(m, float64(spent), float64(next))
			p.Met = p.Met || needed <= float64(spent)
			p.Total = int(min(max(needed, float64(spent+next)), float64(g.Limit)))
		}
	}
	return p
}
