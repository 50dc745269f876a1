package surrogate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/emulator"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
)

const (
	// A far point of the search that is this much below the bulk says nothing of the posterior.
	forgotten = 250
	// A value this far below the highest may stand for "impossible".
	cliffDepth = 1e4
	// A patch is fitted to the points that have at least this membership of it.
	leastMembership = 0.01
)

// bulkDepth is the mean and two standard deviations of the log density below its peak, and a little more.
func bulkDepth(mean, scatter float64) float64 { return mean + 2*scatter + 2 }

func gaussianBulk(d int) float64 { return bulkDepth(float64(d)/2, math.Sqrt(float64(d)/2)) }

// fit returns the surrogate of all the evaluations.
func (l *learner) fit() *patchwork {
	return l.fitTo(len(l.LogP), l.Patches, func(k int, p *patch, seen *observations, pass *linalg.Pass) {
		var r rival
		if k < len(l.Rivals) {
			r = l.Rivals[k]
		}
		if l.wantsNetwork(r, p.runs) {
			p.network = emulator.TrainNetwork(p.Site, seen.thinned(emulator.FewestForNetwork(len(p.Mean))).possible(), r.Network, pass)
			p.learned = r.Lead > 0
		}
		if !p.learned || r.Lead < clearLead {
			p.process = l.fitProcess(p, seen, pass)
		}
	})
}

// lastTested returns nil if no surrogate has been.
func (l *learner) lastTested() *patchwork {
	if l.tested != nil || l.Tested == 0 {
		return l.tested
	}
	l.tested = l.fitTo(l.Tested, l.TestedPatches, func(k int, p *patch, seen *observations, pass *linalg.Pass) {
		if k < len(l.TestedNetworks) && l.TestedNetworks[k] != nil {
			p.network, p.learned = l.TestedNetworks[k], true
		} else {
			p.process = l.fitProcess(p, seen, pass)
		}
	})
	return l.tested
}

// fitTo returns the surrogate of the first count evaluations. emulate gives each patch its emulators.
func (l *learner) fitTo(count int, modes []facts.Mode, emulate func(k int, p *patch, seen *observations, pass *linalg.Pass)) *patchwork {
	s, pass, failures := l.unfitted(count, modes), linalg.NewPass(l.model.Env), l.failures(count)
	for k, p := range s.patches {
		seen := l.observe(s, k, count, failures)
		p.runs = len(seen.possible().LogP)
		emulate(k, p, seen, pass)
		l.model.Check(pass.Err())
		p.Emulator = p.process
		if p.learned {
			p.Emulator = p.network.On(p.Site)
		}
		p.support = seen.support(p.Site, l.blindToValleys(p), pass)
	}
	l.model.Check(pass.Err())
	return s
}

// blindToValleys reports whether a patch has only a process of the log density. That cannot
// follow a thin, bent valley, and so learns nothing from a value that is off a cliff.
func (l *learner) blindToValleys(p *patch) bool { return !p.learned && !l.model.GivesResiduals() }

// unfitted returns patches that have their sites.
func (l *learner) unfitted(count int, modes []facts.Mode) *patchwork {
	d := l.model.Dim()
	sites := make([]emulator.Site, len(modes))
	for k, mode := range modes {
		sites[k] = emulator.Site{Mode: mode, Box: l.model.Box, Top: math.Inf(-1), Bulk: gaussianBulk(d)}
		sites[k].Bulk = max(sites[k].Bulk, mode.Bulk)
	}
	s := newPatchwork(sites)
	for i, logP := range l.LogP[:count] {
		own := s.owner(linalg.Row(l.X, i, d))
		own.Top = max(own.Top, logP)
	}
	for _, p := range s.patches {
		if math.IsInf(p.Top, -1) {
			p.Top = floats.Max(l.LogP[:count]) - forgotten
		}
	}
	return s
}

func (l *learner) fitProcess(p *patch, seen *observations, pass *linalg.Pass) emulator.Emulator {
	residuals := l.model.GivesResiduals()
	runs := seen.aboveCliffs()
	if residuals { // they are smooth where the log density plunges
		runs = seen.possible()
	}
	// A climb's runs lie too close together to show how the residuals bend.
	if len(runs.LogP) == 0 || residuals && seen.drawn <= 2*len(p.Mean) {
		return emulator.Gaussian(p.Site)
	}
	return emulator.FitProcess(p.Site, runs, pass)
}

// observation is an evaluation that bears on a patch.
type observation struct {
	x, residuals []float64
	logP         float64
	// A failure, or a value that a model gives in place of one, is impossible. Any very low value is offCliff.
	impossible, offCliff bool
	searched             bool
}

type observations struct {
	all   []observation
	drawn int // the possible ones since the search
}

// observe gathers what patch k is fitted to, from the first count evaluations.
func (l *learner) observe(s *patchwork, k, count int, failures *failures) *observations {
	p, d, seen := s.patches[k], l.model.Dim(), &observations{}
	sentinels := l.sentinels(count, p.Top-cliffDepth)
	for i, logP := range l.LogP[:count] {
		o := observation{x: linalg.Row(l.X, i, d), logP: logP, offCliff: p.Excess(logP) > cliffDepth, searched: i < l.Searched}
		membership, failed := s.locate(o.x)[k], math.IsInf(logP, -1)
		if membership < leastMembership || i < l.Searched && p.Excess(logP) > forgotten && !p.near() || failed && !failures.believed(o.x) {
			continue
		}
		o.impossible = failed || sentinels[i]
		if !o.impossible && l.model.GivesResiduals() {
			o.residuals, _ = l.model.Outputs(o.x)
			if o.residuals == nil { // cutting an angle's circle has moved the point by a rounding error
				continue
			}
		}
		if p.Excess(logP) == 0 && (i >= l.Searched || !l.model.GivesResiduals()) { // a Jacobian's runs are all but one point
			s.informed += membership
		}
		if !o.impossible && i >= l.Searched {
			seen.drawn++
		}
		seen.all = append(seen.all, o)
	}
	return seen
}

// sentinels marks the evaluations below a level that stand for "impossible": they are all alike, or are lower than any misfit would be.
func (l *learner) sentinels(count int, level float64) map[int]bool {
	const absurd = 1e12
	marks, first := map[int]bool{}, map[float32]int{}
	for i, logP := range l.LogP[:count] {
		if logP >= level || math.IsInf(logP, -1) {
			continue
		}
		// To seven digits, since a prior may have been added to the model's −1e10.
		value := float32(logP - l.model.Box.LogJacobian(linalg.Row(l.X, i, l.model.Dim())))
		if j, repeated := first[value]; repeated {
			marks[i], marks[j] = true, true
		} else {
			marks[i], first[value] = logP < level-absurd, i
		}
	}
	return marks
}

// thinned leaves only as many of a search's points as make up a count, and a few more. They lie in clumps, which would outweigh the rest.
func (seen *observations) thinned(count int) *observations {
	const few = 100
	stride, kept := 1+(len(seen.all)-seen.drawn)/(few+max(0, count-seen.drawn)), &observations{drawn: seen.drawn}
	for i, o := range seen.all {
		if !o.searched || i%stride == 0 {
			kept.all = append(kept.all, o)
		}
	}
	return kept
}

// possible returns the runs that gave a value, with their residuals if they have any.
func (seen *observations) possible() emulator.Runs {
	return seen.runs(func(o observation) bool { return !o.impossible })
}

func (seen *observations) aboveCliffs() emulator.Runs {
	return seen.runs(func(o observation) bool { return !o.impossible && !o.offCliff })
}

func (seen *observations) runs(wanted func(observation) bool) (runs emulator.Runs) {
	for _, o := range seen.all {
		if wanted(o) {
			runs.Add(o.x, o.logP, o.residuals)
		}
	}
	return runs
}

func (seen *observations) support(site emulator.Site, aboveCliffs bool, pass *linalg.Pass) *emulator.Support {
	var xs []float64
	var worked []bool
	edged := false
	for _, o := range seen.all {
		outside := o.impossible || aboveCliffs && o.offCliff
		xs, worked, edged = append(xs, o.x...), append(worked, !outside), edged || outside
	}
	if !edged {
		return nil
	}
	return emulator.FitSupport(site, xs, worked, pass)
}
