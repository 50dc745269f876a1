package warmup

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/eval"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
)

const (
	maxPeaks       = 64
	maxUnfinished  = 8
	maxRestarts    = 6
	scoutPairs     = 6
	maxScoutRounds = 4
	// A peak this far below the heaviest, in log mass, is dropped.
	negligible = 20
)

// peak is where a climb ended.
type peak struct {
	Top       eval.Point    // or the heaviest site on the way, if the climb went down a funnel
	Spread    linalg.Factor `shape:"dd"`
	LogMass   float64
	Converged bool
	Saddle    bool
	Given     bool
	Scouted   bool
}

// search climbs from every start, then from points far around what it found.
type search struct {
	Random   rng.Source
	Climbers []*climber
	Peaks    []peak
	Found    int // peaks, dropped ones too
	Rounds   int // of scouts

	Origin   *site // the start, if there is only one
	Restarts int   // pairs of climbers sent from around it
}

func newSearch(starts []eval.Point, scales []float64, bounded []bool, random rng.Source) *search {
	s := &search{Random: random}
	basis := linalg.Diagonal(scales)
	for _, start := range starts {
		c := newClimber(site{start, basis, basis.LogDet()}, false)
		c.Given = true
		c.aim(bounded)
		s.Climbers = append(s.Climbers, c)
	}
	s.Climbers[0].Heaviest = s.Climbers[0].clone() // the probe measured its volume
	if len(starts) == 1 {
		s.Origin = &site{starts[0], basis, basis.LogDet()}
	}
	return s
}

// restart starts two climbers around a lone start, which may lie on a saddle
// or below a poor local peak. The more peaks there are, the more often it does.
func (s *search) restart(bounded []bool) bool {
	if s.Origin == nil || s.Restarts >= min(2*max(s.Found, 1), maxRestarts) {
		return false
	}
	spread := slices.Clone(s.Origin.Basis)
	for i, isBounded := range bounded {
		if isBounded {
			spread[i*len(bounded)+i] = 0.7
		}
	}
	for _, x := range s.scatter(s.Origin.At.X, spread, 1.5+float64(s.Restarts%2), bounded) {
		s.Climbers = append(s.Climbers, newClimber(site{eval.Point{X: x}, s.Origin.Basis, s.Origin.LogVolume}, false))
	}
	s.Restarts++
	return true
}

// scatter returns two opposite points, about this many standard deviations from centre in each coordinate.
func (s *search) scatter(centre []float64, spread linalg.Factor, deviations float64, bounded []bool) [2][]float64 {
	d := len(centre)
	move := make([]float64, d)
	s.Random.Normals(move)
	floats.Scale(deviations*math.Sqrt(float64(d))/floats.Norm(move, 2), move)
	spread.Mul(move, move)
	floats.Scale(boundedShare(move, bounded, 2*maxBoundedMove), move)
	return [2][]float64{floats.AddTo(make([]float64, d), centre, move), floats.SubTo(move, centre, move)}
}

func (s *search) ask(b *eval.Batch, c *Config) {
	for len(s.Climbers) < c.Chains && s.restart(c.Bounded) {
	}
	if len(s.Climbers) == 0 {
		s.sendScouts(c.Bounded)
	}
	for _, climber := range s.Climbers[:min(c.Chains, len(s.Climbers))] {
		before := b.Len()
		climber.ask(b, c.Bounded)
		climber.Asked = b.Len() - before
	}
}

// sendScouts starts climbers around the heaviest peak that has had none.
func (s *search) sendScouts(bounded []bool) {
	s.rank()
	i := slices.IndexFunc(s.Peaks, func(p peak) bool { return !p.Scouted })
	if i < 0 || s.Rounds >= maxScoutRounds {
		return
	}
	s.Rounds++
	p := &s.Peaks[i]
	p.Scouted = true
	for pair := range scoutPairs {
		for _, x := range s.scatter(p.Top.X, p.Spread, 3+0.6*float64(pair), bounded) {
			s.Climbers = append(s.Climbers, newClimber(site{eval.Point{X: x}, p.Spread, p.Spread.LogDet()}, true))
		}
	}
}

func (s *search) tell(answers []eval.Point, c *Config) {
	var going []*climber
	for _, climber := range s.Climbers {
		if asked := climber.Asked; asked > 0 {
			climber.tell(answers[:asked], c.Bounded)
			climber.Asked, answers = 0, answers[asked:]
			if s.over(climber) {
				continue
			}
		}
		going = append(going, climber)
	}
	s.Climbers = going
}

// over reports whether a climber should stop, and records any new peak.
func (s *search) over(c *climber) bool {
	d := len(c.At.X)
	if !c.At.Valid() || s.offCliff(c.At) || slices.ContainsFunc(s.Peaks, func(p peak) bool { return p.holds(c.At) }) {
		return true
	}
	if !c.Given && (c.Stage == finished && c.inNeck() || slices.ContainsFunc(s.Peaks, func(p peak) bool { return p.outweighs(c) })) {
		return true
	}
	if c.Stage == finished {
		if c.Converged || c.Given || s.leads(c, 0) {
			s.record(c)
		}
		return true
	}
	if c.Scout && c.Spent > 20+3*d && !s.leads(c, 10+float64(d)) {
		return true
	}
	limit := 300 + 30*d
	if len(s.Peaks) > 0 && !s.leads(c, 0) {
		limit /= 3
	} else if c.Gain > 1 { // out of an exponential tail, each step is short
		limit *= 4
	}
	if c.Spent > limit && (c.Given || s.leads(c, 0)) {
		s.record(c)
	}
	return c.Spent > limit
}

func (s *search) offCliff(at eval.Point) bool {
	return s.Origin != nil && at.OffCliff(s.Origin.At) || len(s.Peaks) > 0 && at.OffCliff(s.Peaks[0].Top)
}

// leads reports whether the climber is within slack of the highest peak.
func (s *search) leads(c *climber, slack float64) bool {
	return !slices.ContainsFunc(s.Peaks, func(p peak) bool { return p.Top.LogP > c.At.LogP+slack })
}

// outweighs reports whether a climber that is higher than the peak is only in a neck.
func (p peak) outweighs(c *climber) bool {
	measured := &c.Yardstick
	return c.MeasuredLogP == measured.At.LogP && measured.At.LogP > p.Top.LogP && p.LogMass > measured.logMass()+neckMargin(len(c.At.X))
}

// holds reports whether a climb from at would end at this peak.
func (p *peak) holds(at eval.Point) bool {
	distance := p.Spread.Distance(at.X, p.Top.X)
	drop := p.Top.LogP - at.LogP
	if !p.Converged || p.Saddle || drop < -0.5 || distance > 1+math.Sqrt(float64(len(at.X)))/2 {
		return false
	}
	// A narrow peak may stand on the flank of a wide one.
	whitened := make([]float64, len(at.X))
	p.Spread.MulT(whitened, at.Grad)
	return floats.Norm(whitened, 2) < 1+3*distance
}

func (s *search) record(c *climber) {
	spread := linalg.Triangular(c.Basis)
	if !spread.Usable() {
		spread = linalg.Identity(len(c.At.X))
	}
	p := peak{Top: c.At, Spread: spread, LogMass: c.logMass(), Converged: c.Converged, Saddle: c.Saddle, Given: c.Given}
	if wide := linalg.Triangular(c.Heaviest.Basis); c.inNeck() && wide.Usable() {
		p = peak{Top: c.Heaviest.At, Spread: wide, LogMass: c.Heaviest.logMass(), Given: c.Given}
		p.Scouted = true // scouts would all go down the same neck
	}
	s.Peaks = append(s.Peaks, p)
	if p.Converged && !p.Saddle {
		s.Found++
	}
}

// rank puts the heaviest peak first, and drops those that are negligible or no peaks at all.
func (s *search) rank() {
	slices.SortStableFunc(s.Peaks, func(a, b peak) int { return cmp.Compare(b.LogMass, a.LogMass) })
	var kept []peak
	unfinished := 0
	for _, p := range s.Peaks {
		overtopped := slices.ContainsFunc(s.Peaks, func(q peak) bool { return q.Converged && !q.Saddle && q.Top.LogP >= p.Top.LogP })
		near := slices.ContainsFunc(kept, func(q peak) bool {
			apart := max(q.Spread.Distance(p.Top.X, q.Top.X), p.Spread.Distance(p.Top.X, q.Top.X))
			// Unfinished climbs stop anywhere, so only the user's starts can vouch for two of them.
			return apart < 1 || !p.Converged && !q.Converged && !(p.Given && unfinished < maxUnfinished && s.Origin == nil)
		})
		if !(p.Saddle && p.Converged && overtopped) && !near && len(kept) < maxPeaks &&
			!slices.ContainsFunc(kept, func(q peak) bool { return q.Converged && p.LogMass < q.LogMass-negligible }) {
			if kept = append(kept, p); !p.Converged {
				unfinished++
			}
		}
	}
	s.Peaks = kept
}

// close ends the search, taking unfinished climbs as they stand, but a scout's only if it leads.
func (s *search) close() {
	for _, c := range s.Climbers {
		if c.Stage != arriving && (!c.Scout || s.leads(c, 0)) {
			s.record(c)
		}
	}
	s.Climbers = nil
	s.rank()
}
