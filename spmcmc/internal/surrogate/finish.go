package surrogate

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
)

// finish takes draws from the last surrogate that was tested, and corrects the draws' weights by one that has also
// seen that test. If the surrogate still missed, the rounds' own importance weights take its place.
func (l *learner) finish() Posterior {
	s, weighted := l.lastFit(), l.verdict().Weighted
	p := l.testedPosterior(s, weighted)
	pass := linalg.NewPass(l.model.Env)
	var tally facts.Tally
	for i := range p.Stretches {
		tally.Add(p.Stretches[i].Tally)
		if !weighted {
			correct(&p.Stretches[i], s, pass)
		}
	}
	l.model.Check(pass.Err())
	if weighted {
		p.Stretches = slices.Clone(lateRounds(l.Rounds))
	}
	candidates := l.candidates(s)
	if candidates.Len() == 0 {
		l.model.Check(errNoFit)
	}
	l.Weighted, l.Tally, l.Candidates = weighted, tally, candidates
	return p
}

// lastFit is the fit that has seen the last test. But networks that hardly missed would gain too little for their training.
func (l *learner) lastFit() *patchwork {
	const slightMisfit = 0.03
	if l.Chose != nil && l.Misfit < slightMisfit && len(l.TestedNetworks) > 0 && !slices.Contains(l.TestedNetworks, nil) {
		return l.lastTested()
	}
	return l.fit()
}

// testedPosterior returns a copy of the very draws that the points have tested, or else makes some.
func (l *learner) testedPosterior(later *patchwork, weighted bool) Posterior {
	if l.Chose != nil {
		p := *l.Chose
		p.Stretches = slices.Clone(p.Stretches)
		for i := range p.Stretches {
			s := &p.Stretches[i]
			s.Weights, s.Points.Grad = slices.Clone(s.Weights), slices.Clone(s.Points.Grad)
		}
		return p
	}
	goal := l.finalGoal(later)
	if weighted { // the chains then only describe the modes
		goal = l.roundGoal(later, l.Size)
	}
	return l.sample(cmp.Or(l.lastTested(), later).below(later), 1, goal)
}

// correct reweights a stretch for a later surrogate, but by a bounded factor, as nothing has tested that one.
func correct(stretch *facts.Stretch, later *patchwork, pass *linalg.Pass) {
	const mostCorrection = 1
	const outside = 1e-9 // not zero, as a whole stretch may lie there
	for i := 0; i < len(stretch.Weights) && pass.Going(i); i++ {
		p := stretch.Points.At(i)
		stretch.Weights[i] *= math.Exp(linalg.Clamp(later.at(p.X, p.Grad)-p.LogP, -mostCorrection, mostCorrection))
		if !later.inside(p.X) {
			stretch.Weights[i] *= outside
		}
	}
	floats.Scale(1/floats.Sum(stretch.Weights), stretch.Weights)
}

// candidates returns the latest evaluated points that are not far below their patch's top, or else the highest.
func (l *learner) candidates(s *patchwork) (candidates facts.Points) {
	const usualCount, forEachPoint = 4000, 4
	d, most := l.model.Dim(), max(usualCount, forEachPoint*l.Size)
	ranks, order := make([]float64, len(l.LogP)), make([]int, len(l.LogP))
	for i, logP := range l.LogP {
		p := s.owner(linalg.Row(l.X, i, d))
		ranks[i] = p.Top - logP
		if ranks[i] <= 2*p.Bulk {
			ranks[i] = -1 - float64(i)
		}
	}
	floats.Argsort(ranks, order)
	gradient := make([]float64, d)
	for k, i := range order {
		if ranks[k] > 0 && candidates.Len() >= l.Size || ranks[k] > cliffDepth || candidates.Len() == most {
			break
		}
		x := linalg.Row(l.X, i, d)
		s.at(x, gradient)
		if linalg.Finite(gradient) && l.exact(x) {
			candidates.Add(facts.Point{X: x, LogP: l.LogP[i], Grad: gradient})
		}
	}
	return candidates
}

// exact reports whether a point can be returned with all that the model gave there.
func (l *learner) exact(x []float64) bool {
	residuals, _ := l.model.Outputs(x)
	return residuals != nil || !l.model.GivesResiduals()
}
