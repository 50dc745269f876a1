package transform

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
)

// linkSearch chooses a child's parents greedily.
type linkSearch struct {
	Draws
	axes    []axisFit
	parents []Term
	// The parents' values in each draw, and their squares less what a line explains.
	linear, curved []float64
}

func newLinkSearch(draws Draws, axes []axisFit, parents []int, pass *linalg.Pass) *linkSearch {
	count := len(parents)
	s := &linkSearch{Draws: draws, axes: axes, linear: make([]float64, count*len(draws.Weights)), curved: make([]float64, count*len(draws.Weights))}
	for k := 0; k < count && pass.Going(k); k++ {
		j, axis := parents[k], axes[parents[k]]
		x, _ := draws.column(j)
		floats.AddConst(-axis.mean, x)
		variance, skew := 0.0, 0.0
		for i, weight := range draws.Weights {
			variance, skew = variance+weight*x[i]*x[i], skew+weight*x[i]*x[i]*x[i]
		}
		width := cmp.Or(math.Sqrt(variance), 1)
		s.parents = append(s.parents, Term{Coordinate: j, Centre: axis.mean, Width: width})
		for i, v := range x {
			v /= width
			s.linear[i*count+k], s.curved[i*count+k] = v, v*v-1-v*skew/(width*width*width)
		}
	}
	return s
}

// candidate is a term, and the divergence that a score test expects it to remove.
type candidate struct {
	Term
	scales bool
	gain   float64
}

func (c candidate) bends() bool { return c.scales || c.Squared }

// best returns the child's link, or a zero one if no bend helps.
func (s *linkSearch) best(child int) linkFit {
	if !(s.axes[child].divergence > leastBendGain) || !linalg.Finite([]float64{math.Log(s.axes[child].scale)}) {
		return linkFit{}
	}
	// A skewed or heavy margin would draw many terms by chance, and need none. A deep funnel's
	// margins are heavy too, and a margin removes most of their divergence, but what it leaves is still large.
	const marginShare, large = 0.2, 1
	_, leftByMargin := learnMargin(s.Draws, child)
	if leftByMargin < marginShare*min(s.axes[child].divergence, large) {
		return linkFit{}
	}
	f := newLinkFit(child, s.axes[child])
	for range maxTerms {
		candidates := s.screen(f)
		if f.straight() && !slices.ContainsFunc(candidates, candidate.bends) {
			return linkFit{}
		}
		next := f
		for _, c := range candidates[:min(len(candidates), termsTried)] {
			if c.gain < candidates[0].gain/2 {
				break
			}
			if trial := f.extended(c).optimised(s.Draws); trial.divergence < next.divergence {
				next = trial
			}
		}
		if f.divergence-next.divergence < max(leastTermGain, leastTermShare*f.divergence) {
			break
		}
		f = next
	}
	straight := newLinkFit(child, s.axes[child])
	for _, term := range slices.Concat(f.Scales, f.Shifts) {
		term.Squared = false
		straight = straight.extended(candidate{Term: term})
	}
	if f.straight() || !helps(min(straight.optimised(s.Draws).divergence, leftByMargin), f.divergence, len(f.Coefficients), s.Size) {
		return linkFit{}
	}
	return f
}

func (l *Link) straight() bool {
	return len(l.Scales) == 0 && !slices.ContainsFunc(l.Shifts, func(t Term) bool { return t.Squared })
}

// extended adds a candidate's term, and with a square the parent itself, unless the link has them.
func (f linkFit) extended(c candidate) linkFit {
	if c.scales {
		return f.with(c.Term, true)
	}
	plain := c.Term
	plain.Squared = false
	for _, term := range []Term{plain, c.Term} {
		if !slices.Contains(f.Shifts, term) {
			f = f.with(term, false)
		}
	}
	return f
}

// screen returns the terms whose gain stands clear of chance, the best first.
func (s *linkSearch) screen(f linkFit) (candidates []candidate) {
	d := len(s.parents)
	// A term's gain is (Σ residual × slope)² / Σ slope², where its slope is the residual's in its coefficient.
	type sums struct{ scale, line, curve [2]float64 }
	all := make([]sums, d)
	for i, weight := range s.Weights {
		c, residual, widening := f.residual(s.Draws, i)
		scale, shift := [2]float64{weight * residual * widening, weight * widening * widening}, [2]float64{weight * residual / c.deviation, weight / (c.deviation * c.deviation)}
		curved := linalg.Row(s.curved, i, d)
		for j, v := range linalg.Row(s.linear, i, d) {
			t, w := &all[j], curved[j]
			t.scale[0], t.scale[1] = t.scale[0]+scale[0]*v, t.scale[1]+scale[1]*v*v
			t.line[0], t.line[1] = t.line[0]+shift[0]*v, t.line[1]+shift[1]*v*v
			t.curve[0], t.curve[1] = t.curve[0]+shift[0]*w, t.curve[1]+shift[1]*w*w
		}
	}
	// The best of d scores reaches 2 log d by chance.
	least := max(leastTermGain, f.divergence*min(leastBendShare, (significance+2*math.Log(float64(d)))/s.Size))
	gain := func(sums [2]float64) float64 { return sums[0] * sums[0] / sums[1] }
	for j, parent := range s.parents {
		square := parent
		square.Squared = true
		line, curve := gain(all[j].line), gain(all[j].curve)
		if parent.Coordinate == f.Child.Coordinate {
			continue
		}
		if scale := gain(all[j].scale); scale > least && !slices.Contains(f.Scales, parent) {
			candidates = append(candidates, candidate{parent, true, scale})
		}
		if curve > least && !slices.Contains(f.Shifts, square) {
			candidates = append(candidates, candidate{square, false, line + curve})
		} else if line > least && !slices.Contains(f.Shifts, parent) {
			candidates = append(candidates, candidate{parent, false, line})
		}
	}
	slices.SortStableFunc(candidates, func(a, b candidate) int { return cmp.Compare(b.gain, a.gain) })
	return candidates
}
