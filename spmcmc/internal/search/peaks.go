package search

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
)

const (
	maxPeaks, maxUnfinished = 64, 8
	// A peak this far below the heaviest, in log mass, is dropped.
	negligiblePeak = 20
	// NegligibleMode is the same for a mode, whose mass is better known.
	NegligibleMode = 10
)

// Peak is where a climb ended.
type Peak struct {
	Top                      facts.Point
	Centre                   []float64 // of the spread, if that is not the top
	Spread                   linalg.Factor
	LogMass                  float64
	Converged, Saddle, Given bool
	Returns                  int // later climbs that came to it, other than scouts
	AtEdge                   bool
	Lined                    bool // lines have been laid through it
	Scouted                  bool
}

// KnownPeaks returns modes as peaks, each at the nearest of some points.
func KnownPeaks(modes []facts.Mode, points []facts.Point) (peaks []Peak) {
	for _, mode := range modes {
		spread := linalg.Factor(mode.Spread)
		nearest := slices.MinFunc(points, func(a, b facts.Point) int {
			return cmp.Compare(spread.Distance(a.X, mode.Mean), spread.Distance(b.X, mode.Mean))
		})
		if d := len(mode.Mean); linalg.Wide(d) {
			spread = spread.MarginalScales(d)
		}
		peaks = append(peaks, Peak{Top: nearest, Centre: mode.Mean, Spread: spread, LogMass: math.Log(mode.Share), Converged: true})
	}
	return peaks
}

// reach is the first trust region of a climb from near the peak.
func (p *Peak) reach() []float64 {
	reach := p.Spread.MarginalScales(len(p.Top.X))
	floats.Scale(firstReach, reach)
	return reach
}

// holds reports whether a climb from at would end at this peak.
func (p *Peak) holds(at facts.Point) bool {
	distance := p.Spread.Distance(at.X, p.Top.X)
	if !p.Converged || p.Saddle || len(at.Grad) == 0 || at.LogP > p.Top.LogP+0.5 || distance > 1+math.Sqrt(float64(len(at.X)))/2 {
		return false
	}
	// A narrow peak may stand on the flank of a wide one.
	whitened := make([]float64, len(at.X))
	p.Spread.MulT(whitened, at.Grad)
	return floats.Norm(whitened, 2) < 1+3*distance
}

// explains reports whether the density at a far point is just the tail of this peak, so that
// a climb would be wasted: on the user's scales, Newton's step from it comes most of the way here.
func (p *Peak) explains(at facts.Point, box *bounds.Box) bool {
	const leftOver = 0.25
	if len(at.Grad) == 0 {
		return false
	}
	d, user := len(at.X), box.ToUser(at)
	apart, step := floats.SubTo(make([]float64, d), box.Natural(p.Top.X), box.Natural(at.X)), make([]float64, d)
	for i, u := range p.Top.X {
		apart[i], step[i] = apart[i]/box.Slope(i, u), user.Grad[box.Parameter(i)]*box.Slope(i, u)
	}
	p.Spread.MulT(step, step)
	p.Spread.Whiten(apart, apart, make([]float64, d))
	return floats.Distance(step, apart, 2) < leftOver*floats.Norm(apart, 2)
}

// peakSet is where the climbs have ended.
type peakSet struct {
	Peaks []Peak
	Finds int // peaks that were rivals to the highest when they were found
	// Tolerance is how far apart the heights of two climbs to one peak, or to one ridge, may be.
	Tolerance      float64
	Count          int  // of true peaks, dropped ones too
	Strayed        bool // a restart has ended, of its own accord, on no known peak
	SeveralStarts  bool // the user gave them
	Rising, Rugged bool
	Neck           bool // a climb from one of the user's starts went down one
	LostShare      float64
}

func (s *peakSet) clear() {
	*s = peakSet{SeveralStarts: s.SeveralStarts, Rising: s.Rising, Tolerance: s.Tolerance}
}

// add records the end of a climb, unless that is of no use.
func (s *peakSet) add(p Peak, end ending) {
	s.Rising = s.Rising || end == rising
	s.Neck = s.Neck || end == inNeck && p.Given
	useful := end == atPeak || p.Given || end != inNeck && s.leads(p.Top, 0)
	if !useful || s.known(p.Top) {
		return
	}
	p.Converged, p.AtEdge = end == atPeak, end == atEdge
	if p.Converged && !p.Saddle {
		s.Count++
		if s.leads(p.Top, -NegligibleMode) { // the crowd that the search was cut short in counts for nothing now
			s.Rugged = false
		}
		if s.rivals(p) {
			s.Finds++
		}
	}
	s.Peaks = append(s.Peaks, p)
}

// noteReturn counts a climb that has ended on a known peak, or as high and beside it, and reports whether it has.
func (s *peakSet) noteReturn(end Peak) (returned bool) {
	for i := range s.Peaks {
		if p := &s.Peaks[i]; p.holds(end.Top) || p.beside(end) && math.Abs(p.Top.LogP-end.Top.LogP) < NegligibleMode/2 {
			p.Returns++
			returned = true
		}
	}
	return returned
}

// unchallenged reports whether the highest peak is merely the start's, on a surface where not every climb leads there.
func (s *peakSet) unchallenged() bool {
	top := s.highest()
	return top != nil && top.Given && s.Strayed && !s.SeveralStarts
}

// beside reports whether two peaks overlap in every coordinate, as the places where climbs stop along one bent valley do.
func (p *Peak) beside(q Peak) bool {
	const deviations = 2.5
	d := len(p.Top.X)
	own, other := p.Spread.MarginalScales(d), q.Spread.MarginalScales(d)
	for i, x := range p.Top.X {
		if math.Abs(x-q.Top.X[i]) > deviations*(own[i]+other[i]) {
			return false
		}
	}
	return true
}

// rivals reports whether a peak suggests that there are higher ones to find: it is apart from the highest, and
// not far below it. One of the very same height is an image of it, or lies along its ridge.
func (s *peakSet) rivals(p Peak) bool {
	top := s.highest()
	if top == nil || !p.Converged || p.Saddle {
		return false
	}
	rise := p.Top.LogP - top.Top.LogP
	return rise > -NegligibleMode && math.Abs(rise) > s.Tolerance && !top.beside(p)
}

// heavy returns the peaks that hold mass, but for those that lie beside a heavier one.
func (s *peakSet) heavy() (peaks []Peak) {
	s.rank()
	for _, p := range s.Peaks {
		if p.Converged && p.LogMass > s.Peaks[0].LogMass-NegligibleMode && !slices.ContainsFunc(peaks, p.beside) {
			peaks = append(peaks, p)
		}
	}
	return peaks
}

// highest returns nil if there is no peak. One that has had its lines yields only to one that is clearly higher.
func (s *peakSet) highest() (top *Peak) {
	standing := func(p *Peak) float64 {
		if p.Lined {
			return p.Top.LogP + s.Tolerance
		}
		return p.Top.LogP
	}
	for i := range s.Peaks {
		if top == nil || standing(&s.Peaks[i]) > standing(top) {
			top = &s.Peaks[i]
		}
	}
	return top
}

// contested reports whether the highest peak has at least this many rivals.
func (s *peakSet) contested(least int) bool {
	s.rank()
	return len(slices.DeleteFunc(slices.Clone(s.Peaks), func(p Peak) bool { return !s.rivals(p) })) >= least
}

// leads reports whether a point is within slack of the highest peak.
func (s *peakSet) leads(at facts.Point, slack float64) bool {
	return !slices.ContainsFunc(s.Peaks, func(p Peak) bool { return p.Top.LogP > at.LogP+slack })
}

// known reports whether a climb from a point would end at a peak that has been found.
func (s *peakSet) known(at facts.Point) bool {
	return slices.ContainsFunc(s.Peaks, func(p Peak) bool { return p.holds(at) })
}

// finish ranks the peaks. If the budget allowed no climb, the start stands for one.
func (s *peakSet) finish(origin facts.Point, scales []float64) {
	if len(s.Peaks) == 0 {
		s.Peaks = []Peak{{Top: origin, Spread: linalg.Independent(scales), Given: true}}
	}
	s.rank()
}

// rank puts the heaviest peak first, and drops those that are negligible or no peaks at all.
// Unfinished climbs stop anywhere, so only several starts of the user's can vouch for more than one.
func (s *peakSet) rank() {
	if len(s.Peaks) == 0 {
		return
	}
	slices.SortStableFunc(s.Peaks, func(a, b Peak) int { return cmp.Compare(b.LogMass, a.LogMass) })
	var kept []Peak
	unfinished, lost, total, margin := 0, 0.0, 0.0, float64(negligiblePeak)
	if d := len(s.Peaks[0].Top.X); linalg.Wide(d) { // a diagonal spread misses the volume by some factor in each coordinate
		margin += float64(d)
	}
	for _, p := range s.Peaks {
		overtopped := slices.ContainsFunc(s.Peaks, func(q Peak) bool { return q.Converged && !q.Saddle && q.Top.LogP >= p.Top.LogP })
		vouched := p.Given && s.SeveralStarts && unfinished < maxUnfinished
		needless := slices.ContainsFunc(kept, func(q Peak) bool {
			apart := max(q.Spread.Distance(p.Top.X, q.Top.X), p.Spread.Distance(p.Top.X, q.Top.X))
			return apart < 1 || !p.Converged && !q.Converged && !vouched || q.Converged && p.LogMass < q.LogMass-margin
		})
		if needless || p.Saddle && p.Converged && overtopped {
			continue
		}
		mass := math.Exp(p.LogMass - s.Peaks[0].LogMass)
		total += mass
		if len(kept) == maxPeaks {
			lost += mass
			continue
		}
		kept = append(kept, p)
		if !p.Converged {
			unfinished++
		}
	}
	s.Peaks = kept
	if lost > 0 {
		s.LostShare += (1 - s.LostShare) * lost / total
	}
}
